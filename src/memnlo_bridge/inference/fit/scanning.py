"""A likelihood scan of kappa_lambda over one sample of weighed events."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from memnlo_bridge.core.arrays import Floats, Mask, as_floats
from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.core.polynomial import QUADRATIC
from memnlo_bridge.events import Events
from memnlo_bridge.method.integrators.integrand import Status
from memnlo_bridge.method.processes import check_disjoint
from memnlo_bridge.method.results import CrossSection, Weights
from memnlo_bridge.method.storage import check_together
from memnlo_bridge.runtime import Executor

from .goodness import Goodness, Sample, goodness_of_fit
from .intervals import WILKS, Fit, Threshold, fit
from .likelihood import TERMS, Likelihood
from .model import (
    DEFAULT_LUMINOSITY,
    Model,
    events_per_fb,
    exposure,
    fiducial_cross_sections,
    normalised_by_ours,
    process_of,
    weighted_as_data,
)
from .nuisances import Nuisances, check_known, checked_nuisances, groups_of

KAPPA_RANGE = (-5.0, 10.0)
GRID_POINTS = 601
MANY_EVENTS = 2000
"""A sample of this size gets more precise cross sections."""
PURE_SIGNAL = (
    "No background is fitted: every event is taken as signal. For data, weigh the backgrounds too, "
    "as `memnlo run --backgrounds all` does."
)


@dataclass(frozen=True, eq=False)
class Scan:
    """The likelihoods of kappa_lambda, and their fits.

    Attributes
    ----------
    kappa : ndarray, shape (m,)
        The scanned values.
    curves : dict of str to ndarray, shape (m,)
        -ln L above its minimum: "kinematic" and, with a yield term, "yield" and "extended".
    fits : dict of str to Fit
        Under the same names.
    likelihood : Likelihood
        What the curves are values of.
    events_used : int
        In the kinematic term.
    expected : dict of str to float
        The events of each process at kappa_lambda = 1.
    luminosity : float or None
        Of the yield term, in 1/fb.
    order : str
        Of the signal's weights.
    notes : tuple of str
        What the result assumes and leaves out.
    model : object
        The card, cross sections and yields, for `neyman`.
    nuisances : dict of str to float
        Each one's value at the `headline` fit, in standard deviations.
    intervals : str
        What the intervals of the `headline` fit come from.
    thresholds : tuple of callable
        For each kappa_lambda, how far its -ln L may rise inside its 68% and its 95% interval.
    goodness : Goodness or None
        Whether that likelihood describes the events, if it was tested.
    """

    kappa: Floats
    curves: dict[str, Floats]
    fits: dict[str, Fit]
    likelihood: Likelihood
    events_used: int
    expected: dict[str, float]
    luminosity: float | None
    order: str
    notes: tuple[str, ...]
    model: Model | None = None
    nuisances: dict[str, float] = field(default_factory=dict)
    intervals: str = "likelihood-ratio"
    thresholds: tuple[Threshold, ...] = WILKS
    goodness: Goodness | None = None

    @property
    def headline(self) -> str:
        """The name of the fit that uses the most."""
        return "extended" if "extended" in self.fits else "kinematic"

    def from_curvature(self) -> "Scan":
        """With the paper's intervals in every fit."""
        limits = float(self.kappa[0]), float(self.kappa[-1])
        fits = {name: one.from_curvature(limits) for name, one in self.fits.items()}
        note = "The intervals are from the curvature at the minimum, and miss any second solution."
        notes = (*self.notes, note)
        return replace(self, fits=fits, intervals="curvature", thresholds=WILKS, notes=notes)

    def __str__(self) -> str:
        lines = [f"kappa_lambda from {self.events_used} events, with weights at {self.order}:"]
        lines += [f"  {name:<10} {result}" for name, result in self.fits.items()]
        if self.luminosity is not None:
            expected = ", ".join(f"{name} {count:.4g}" for name, count in self.expected.items())
            observed = self.likelihood.observed
            lines.append(f"Observed: {observed:.4g}. Expected at kappa_lambda = 1: {expected}.")
        if self.nuisances:
            pulls = ", ".join(f"{name} {value:+.2f}" for name, value in self.nuisances.items())
            lines.append(f"Profiled, in standard deviations at the {self.headline} fit: {pulls}.")
        return "\n".join([*lines, *self.notes])

    __repr__ = __str__

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values."""
        fits = {
            name: asdict(result) | {"sigma": result.sigma if result.sigma < np.inf else None}
            for name, result in self.fits.items()
        }
        return {
            "fits": fits,
            "intervals": self.intervals,
            "nuisances": self.nuisances,
            "order": self.order,
            "events_used": self.events_used,
            "observed": self.likelihood.observed,
            "expected": self.expected if self.luminosity is not None else None,
            "luminosity": self.luminosity,
            "notes": list(self.notes),
            "goodness_of_fit": self.goodness and asdict(self.goodness),
            "kappa": self.kappa.tolist(),
            "curves": {name: curve.tolist() for name, curve in self.curves.items()},
        }


def scan(
    events: Events,
    weights: Weights | Sequence[Weights] | Mapping[str, Weights],
    *,
    luminosity: float | None = None,
    kappa_range: tuple[float, float] = KAPPA_RANGE,
    cross_sections: Mapping[str, CrossSection] | None = None,
    workers: int | Executor = 1,
    nuisances: Nuisances = (),
    goodness: bool = True,
) -> Scan:
    """Fit kappa_lambda with the likelihood that the weights give.

    Parameters
    ----------
    events : Events
        The n events, which pass the card's selection.
    weights : Weights, or a sequence or dict of them
        Each of length n: the signal's, and those of any backgrounds.
    luminosity : float, optional
        In 1/fb, in place of the card's. It says that the events are one experiment's data.
    kappa_range : (float, float)
        The ends of the scan.
    cross_sections : dict of str to CrossSection, optional
        The fiducial one of each process. They are computed unless they are given.
    workers : int or Executor
        The number of processes, or -1 for one on each core.
    nuisances : str, list of str or dict
        To profile: {"tth": 0.1} or "tth=0.1" for the relative uncertainty of a rate; "scales",
        "pdf" or another name for variations of the weights.
    goodness : bool
        Whether to test that the likelihood describes the events, and warn if it does not.

    Returns
    -------
    Scan
        The curves and their fits.

    Examples
    --------
    >>> import memnlo_bridge as mb
    >>> events = mb.generate("hh", 300, "lo", kappa_lambda=4.0)
    >>> found = scan(events, mb.weights(events, "hh", "lo")).fits["kinematic"]
    >>> abs(found.best - 4) < 3 * found.sigma < 1
    True
    """
    listed, notes = _listed(events, weights), []
    if (invalid := listed[0].status == Status.INVALID_EVENT).any():
        notes.append(
            f"{invalid.sum()} rows lack one of the four objects, or have one that no detector "
            "could measure. They are neither fitted nor counted as observed."
        )
        if invalid.all():
            raise InputError(f"No event can be fitted. {notes[0]}")
        events = replace(events[~invalid], sample=events.sample)
        listed = [one.take(~invalid) for one in listed]
    free = listed[0].card.couplings
    if free != QUADRATIC.couplings:
        listed = [one.restricted() for one in listed]
    card = listed[0].card
    card = card if luminosity is None else card.updated({"luminosity": luminosity})
    grid = grid_of(kappa_range, GRID_POINTS)
    sizes = checked_nuisances(nuisances)
    check_known(sizes, {one.process: one.variations for one in listed})
    if not cross_sections and (
        own := set(sizes) - {*groups_of(sizes), *(w.process for w in listed)}
    ):
        raise InputError(f"The nuisance {min(own)} needs cross_sections with that variation.")
    sigmas = cross_sections or fiducial_cross_sections(
        {process_of(one): one.order for one in listed},
        listed[0].card,
        len(events) >= MANY_EVENTS,
        Executor.of(workers),
        groups_of(sizes),
    )
    if missing := [one.process for one in listed if one.process not in sigmas]:
        raise InputError(f"cross_sections has none for {missing[0]}; give one for each process.")

    # Scaled so that the curvature gives the error of a sample with these generator weights.
    generated = events.generator_weights
    if not generated.sum() > 0:
        raise InputError(f"The generator weights add up to {generated.sum():g}; use more events.")
    count_per_weight = float(generated.sum() / (generated**2).sum())
    counts = generated * count_per_weight
    luminosity, assumption = exposure(card, events, count_per_weight)
    by_process = {one.process: one for one in listed}
    sigmas = {process: sigmas[process] for process in by_process}
    order = next(one.order for one in listed if one.signal)
    factors = events_per_fb(card, sigmas, luminosity or DEFAULT_LUMINOSITY)
    model = Model(card, sigmas, factors, order, sizes)
    likelihood, causes = model.likelihood(by_process, counts, grid)
    usable, left_out = _usable(causes)
    likelihood = likelihood.of(np.flatnonzero(usable), counts[usable])
    notes += [*left_out, *weighted_as_data(card, events, counts.sum())]
    notes += [] if cross_sections else normalised_by_ours(listed)
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=2)
    if np.ptp(generated) > 0:
        notes.append(
            f"The {len(events)} events have generator weights, {np.count_nonzero(generated < 0)} "
            f"of them negative, and count as {counts.sum():.1f} unweighted ones."
        )
    if free != QUADRATIC.couplings:
        notes.append(
            f"Of the free couplings {', '.join(free)}, only kappa_lambda is fitted; the others are "
            "as in the SM. Fit those with --couplings."
        )
    if len(listed) == 1:
        notes.append(PURE_SIGNAL)
    likelihood = replace(likelihood, observed=float(counts.sum()))
    found = scan_of(likelihood, model, grid, luminosity, [assumption, *notes])
    if not goodness:
        return found
    term, limits = found.headline, (grid[0], grid[-1])
    sample = Sample(by_process, events.momenta, counts, usable)
    tested = goodness_of_fit(model, sample, term, found.fits[term], limits, Executor.of(workers))
    if tested.failures:
        warnings.warn(tested.warning(), InputWarning, stacklevel=2)
    return replace(found, goodness=tested)


def scan_of(
    likelihood: Likelihood,
    model: Model,
    grid: Floats,
    luminosity: float | None,
    notes: Sequence[str],
) -> Scan:
    """Fit each likelihood; without a luminosity, only the kinematic one."""
    terms = ["kinematic"] if luminosity is None else list(TERMS)
    values = {term: likelihood.curve(term, grid) for term in terms}
    fits = {term: fit(partial(likelihood.at, term), grid, values[term]) for term in terms}
    return Scan(
        grid,
        {term: values[term] - fits[term].minimum for term in terms},
        fits,
        likelihood,
        len(likelihood.counts),
        model.expected(1.0),
        luminosity,
        model.order,
        tuple(notes),
        model,
        likelihood.nuisances(terms[-1], fits[terms[-1]].best),
    )


def grid_of(kappa_range: tuple[float, float], points: int) -> Floats:
    limits = as_floats(kappa_range, "kappa_range")
    if limits.shape != (2,) or not -np.inf < limits[0] < limits[1] < np.inf:
        raise InputError(
            f"kappa_range is {kappa_range!r}; give two finite numbers, the lower first."
        )
    return np.linspace(limits[0], limits[1], points)


def _listed(
    events: Events, weights: Weights | Sequence[Weights] | Mapping[str, Weights]
) -> list[Weights]:
    if isinstance(weights, Weights):
        weights = [weights]
    listed = list(weights.values() if isinstance(weights, Mapping) else weights)
    if not isinstance(events, Events):
        raise InputError(f"events is a {type(events).__name__}; pass what read_events returns.")
    check_together(events, listed)
    if len(events) == 0:
        raise InputError("There are no events to fit; loosen the card's selection, or use more.")
    if len(signals := [one.process for one in listed if one.signal]) != 1:
        raise InputError(
            f"There are {' and '.join(signals) or 'no hh'} weights; a fit needs those of one "
            "signal: hh, or your own Process with signal=True."
        )
    check_disjoint(one.process for one in listed)
    return listed


def _usable(causes: Mapping[str, Mask]) -> tuple[Mask, list[str]]:
    """The events whose likelihood has a logarithm all through the range, and notes on the rest."""
    notes = [
        f"{np.count_nonzero(mask)} events are left out of the kinematic term: they have {cause}."
        for cause, mask in causes.items()
        if mask.any()
    ]
    usable: Mask = ~np.any(list(causes.values()), axis=0)
    if not usable.any():
        raise InputError("No event can be fitted. " + " ".join(notes))
    return usable, notes
