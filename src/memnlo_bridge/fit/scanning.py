"""A likelihood scan of kappa_lambda over one sample of weighed events."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Mask, as_floats
from ..errors import InputError, InputWarning
from ..events import Events
from ..processes import SIGNAL
from ..quadratic import minimum
from ..results import CrossSection, Weights
from ..storage import check_together
from .expectation import events_per_fb, exposure, fiducial_cross_sections
from .intervals import Fit, fit
from .likelihood import Likelihood

KAPPA_RANGE = (-5.0, 10.0)
GRID_POINTS = 601


@dataclass(frozen=True, eq=False)
class Scan:
    """`curves` and `fits` hold "kinematic" and, with a yield term, "yield" and "extended"."""

    kappa: Floats
    curves: dict[str, Floats]
    """-ln L at each kappa, above its minimum."""
    fits: dict[str, Fit]
    likelihood: Likelihood
    events_used: int
    expected: dict[str, float]
    """The events of each process at kappa_lambda = 1."""
    luminosity: float | None
    order: str
    notes: tuple[str, ...]
    """What the result assumes and leaves out."""

    def __str__(self) -> str:
        lines = [f"kappa_lambda from {self.events_used} events, with weights at {self.order}:"]
        lines += [f"  {name:<10} {result}" for name, result in self.fits.items()]
        if self.luminosity is not None:
            expected = ", ".join(f"{name} {count:.4g}" for name, count in self.expected.items())
            observed = self.likelihood.observed
            lines.append(f"Observed: {observed:.4g}. Expected at kappa_lambda = 1: {expected}.")
        return "\n".join([*lines, *self.notes])

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values."""
        fits = {
            name: asdict(result) | {"sigma": result.sigma if result.sigma < np.inf else None}
            for name, result in self.fits.items()
        }
        return {
            "fits": fits,
            "order": self.order,
            "events_used": self.events_used,
            "observed": self.likelihood.observed,
            "expected": self.expected if self.luminosity is not None else None,
            "luminosity": self.luminosity,
            "notes": list(self.notes),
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
    workers: int = 1,
) -> Scan:
    """Fit kappa_lambda to events that pass the card's selection.

    `weights` are the signal's and those of any backgrounds. `luminosity`, in 1/fb, overrides the
    card's. The fiducial `cross_sections` are computed unless they are given.
    """
    listed = _listed(events, weights)
    card = listed[0].card
    card = card if luminosity is None else card.updated({"luminosity": luminosity})
    limits = as_floats(kappa_range, "kappa_range")
    if limits.shape != (2,) or not -np.inf < limits[0] < limits[1] < np.inf:
        raise InputError(
            f"kappa_range is {kappa_range!r}; give two finite numbers, the lower first."
        )
    sigmas = cross_sections or fiducial_cross_sections(listed, len(events), workers)

    # Scaled so that the curvature gives the error of a sample with these generator weights.
    generated = events.generator_weights
    if not generated.sum() > 0:
        raise InputError(f"The generator weights add up to {generated.sum():g}; use more events.")
    count_per_weight = float(generated.sum() / (generated**2).sum())
    counts = generated * count_per_weight
    seen = exposure(card, events.sample, count_per_weight)
    factors = events_per_fb(card, {w.process: sigmas[w.process] for w in listed}, seen.luminosity)
    intensity = np.sum([factors[w.process] * w.coefficients for w in listed], axis=0)
    expected = np.sum([factor * sigmas[p].coefficients for p, factor in factors.items()], axis=0)
    usable, left_out = _usable(intensity, (limits[0], limits[1]))
    likelihood = Likelihood(intensity[usable], expected, counts[usable], float(counts.sum()))

    terms = {"kinematic": likelihood.kinematic}
    if seen.counts_events:
        terms |= {"yield": likelihood.yield_, "extended": likelihood.extended}
    grid = np.linspace(limits[0], limits[1], GRID_POINTS)
    values = {name: np.array([nll(kappa) for kappa in grid]) for name, nll in terms.items()}
    fits = {name: fit(nll, grid, values[name]) for name, nll in terms.items()}
    notes = [seen.assumption, *left_out]
    if np.ptp(generated) > 0:
        notes.append(
            f"The {len(events)} events have generator weights, {np.count_nonzero(generated < 0)} "
            f"of them negative, and count as {likelihood.observed:.1f} unweighted ones."
        )
    return Scan(
        grid,
        {name: values[name] - fits[name].minimum for name in terms},
        fits,
        likelihood,
        int(usable.sum()),
        {process: factor * float(sigmas[process].at(1.0)) for process, factor in factors.items()},
        seen.luminosity if seen.counts_events else None,
        next(w.order for w in listed if w.process == SIGNAL),
        tuple(notes),
    )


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
    if SIGNAL not in (one.process for one in listed):
        raise InputError(f"There are no {SIGNAL} weights, and only they depend on kappa_lambda.")
    if {"single_h"} < {w.process for w in listed} & {"single_h", "hbb", "zh"}:
        raise InputError("single_h is hbb plus zh; fit it or its parts, so that none counts twice.")
    return listed


def _usable(intensity: Floats, limits: tuple[float, float]) -> tuple[Mask, list[str]]:
    """The events whose likelihood has a logarithm all through the range, and notes on the rest."""
    lowest = minimum(intensity, *limits)
    causes = {
        "no finite weight": np.isnan(lowest),
        "zero weight, as recoil often gives at order lo; the fit may be biased": (lowest >= 0)
        & (lowest < 1e-300),
        "a negative weight, which order nlo avoids; the fit may be biased": lowest < 0,
    }
    notes = [
        f"{np.count_nonzero(mask)} events are left out of the kinematic term: they have {cause}."
        for cause, mask in causes.items()
        if mask.any()
    ]
    usable: Mask = ~np.any(list(causes.values()), axis=0)
    if not usable.any():
        raise InputError("No event can be fitted. " + " ".join(notes))
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=3)
    return usable, notes
