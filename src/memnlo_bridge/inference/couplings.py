"""The likelihood of weighed events in any of the five couplings, and its scan."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.events import Events
from memnlo_bridge.method.integrators.integrand import Status
from memnlo_bridge.method.results import CrossSection, Weights
from memnlo_bridge.runtime import Executor
from memnlo_bridge.theory.amplitudes.couplings import BENCHMARKS

from .contours import NAMES, Choice, CouplingScan, scan_likelihood
from .fit.intervals import fit
from .fit.model import (
    DEFAULT_LUMINOSITY,
    events_per_fb,
    exposure,
    fiducial_cross_sections,
    normalised_by_ours,
    process_of,
    weighted_as_data,
)
from .fit.scanning import MANY_EVENTS, PURE_SIGNAL, _listed

ASSUMPTIONS = (
    "Intervals and limits rest on Wilks's theorem, with no nuisance parameter and no test of the "
    "goodness of fit. Branching ratios are those of the SM."
)


@dataclass(frozen=True, eq=False)
class _Likelihood:
    """That of `fit.likelihood`, as a function of all five couplings."""

    exponents: Floats
    """Of each monomial of each process, (monomials, 5)."""
    signal: Floats
    """1 for the signal's monomials, and 0 for the others."""
    intensity: Floats
    """Their coefficients in the expected density at each event, (events, monomials)."""
    expected: Floats
    counts: Floats
    observed: float | None
    """None if there is no yield term."""

    @classmethod
    def of(
        cls,
        weights: Sequence[Weights],
        sigmas: Mapping[str, CrossSection],
        factors: Mapping[str, float],
        counts: Floats,
        observed: float | None,
    ) -> "_Likelihood":
        """`factors` turn each process's weights and cross section into expected events."""
        for one in weights:
            if one.process not in sigmas or sigmas[one.process].basis != one.basis:
                raise InputError(
                    f"cross_sections has none for {one.process} with the monomials of its weights; "
                    "compute it with their card and order."
                )
        rows = [
            [dict(zip(w.basis.couplings, row, strict=True)).get(name, 0) for name in NAMES]
            for w in weights
            for row in w.basis.exponents
        ]
        return cls(
            np.array(rows),
            np.concatenate([np.full(len(w.basis), float(w.signal)) for w in weights]),
            np.hstack([factors[w.process] * w.coefficients for w in weights]),
            np.hstack([factors[w.process] * sigmas[w.process].coefficients for w in weights]),
            counts,
            observed,
        )

    def monomials(self, couplings: Mapping[str, Floats]) -> Floats:
        points = np.stack([couplings[name] for name in NAMES], axis=-1)
        return np.prod(points[..., None, :] ** self.exponents, axis=-1)

    def __call__(self, couplings: Mapping[str, Floats], strength: float = 1.0) -> Floats:
        monomials = self.monomials(couplings) * (1 + (strength - 1) * self.signal)
        mean = np.maximum(monomials @ self.expected, 1e-100)
        density = np.maximum(monomials @ self.intensity.T / mean[..., None], 1e-300)
        kinematic: Floats = -np.log(density) @ self.counts
        if self.observed is None:
            return kinematic
        return kinematic + mean - self.observed * np.log(mean)

    def upper_limit(self, point: Sequence[float]) -> float:
        """The upper end of the 95% interval of the signal's strength, at these couplings."""
        couplings = dict(zip(NAMES, np.array(point), strict=True))
        predicted = (self.monomials(couplings) * self.signal) @ self.expected
        grid = np.geomspace(1e-3, 10 * (self.observed or 0) + 100, 100) / predicted

        def nll(strength: float) -> float:
            return float(self(couplings, strength))

        return fit(nll, grid, np.array([nll(x) for x in grid])).interval_95[-1][1]


def scan_couplings(
    events: Events,
    weights: Weights | Sequence[Weights] | Mapping[str, Weights],
    couplings: str | Sequence[str] = ("kappa_lambda", "kappa_t"),
    *,
    fixed: Mapping[str, float] | None = None,
    profiled: str | Sequence[str] = (),
    ranges: Mapping[str, tuple[float, float]] | None = None,
    luminosity: float | None = None,
    cross_sections: Mapping[str, CrossSection] | None = None,
    workers: int | Executor = 1,
) -> CouplingScan:
    """Fit one or two couplings, of those that were free in the card of the weights.

    Parameters
    ----------
    events : Events
        The n events, which pass the card's selection.
    weights : Weights, or a sequence or dict of them
        Each of length n: the signal's, and those of any backgrounds.
    couplings : str or sequence of str
        The one or two to scan.
    fixed : dict of str to float, optional
        Values of others, in place of the SM's.
    profiled : str or sequence of str
        Others to minimise over.
    ranges : dict of str to (float, float), optional
        In place of -5 to 10 for kappa_lambda, 0.1 to 2 for kappa_t, +-1.5 for c_tthh, and +-1.
    luminosity : float, optional
        In 1/fb, in place of the card's. It says that the events are one experiment's data.
    cross_sections : dict of str to CrossSection, optional
        The fiducial one of each process. They are computed unless they are given.
    workers : int or Executor
        The number of processes, or -1 for one on each core.

    Returns
    -------
    CouplingScan
        Of the extended likelihood if there is a yield term, and else of the kinematic one.
    """
    listed = _listed(events, weights)
    free = next(one.basis.couplings for one in listed if one.signal)
    choice = Choice.of(free, couplings, fixed, profiled, ranges)
    nll, notes = _likelihood(events, listed, choice, luminosity, cross_sections, workers)
    title = f"{'Kinematic' if nll.observed is None else 'Extended'} fit of {len(nll.counts)} events"
    has_limits = len(free) == len(NAMES) and nll.observed is not None
    limits = tuple(nll.upper_limit(point) for point in BENCHMARKS if has_limits)
    return replace(scan_likelihood(nll, choice, title), benchmarks=limits, notes=tuple(notes))


def _likelihood(
    events: Events,
    listed: list[Weights],
    choice: Choice,
    luminosity: float | None,
    sigmas: Mapping[str, CrossSection] | None,
    workers: int | Executor,
) -> tuple[_Likelihood, list[str]]:
    """That of the events whose weight is positive all through the ranges, and what it assumes."""
    valid, card = listed[0].status != Status.INVALID_EVENT, listed[0].card
    if not (generated := events.generator_weights[valid]).sum() > 0:
        raise InputError("The valid events' generator weights add up to 0 or less; use more.")
    orders, many = (
        {process_of(w): w.order for w in listed if not sigmas},
        len(events) >= MANY_EVENTS,
    )
    doubts = [] if sigmas else normalised_by_ours(listed)
    sigmas = sigmas or fiducial_cross_sections(orders, card, many, Executor.of(workers))
    card = card if luminosity is None else card.updated({"luminosity": luminosity})
    per_weight = float(generated.sum() / (generated**2).sum())
    counts = events.generator_weights * per_weight
    luminosity, assumption = exposure(card, events, per_weight)
    observed = float(counts[valid].sum()) if luminosity else None
    factors = events_per_fb(card, sigmas, luminosity or DEFAULT_LUMINOSITY)
    whole = _Likelihood.of(listed, sigmas, factors, counts, observed)
    probes = whole.monomials(dict(zip(NAMES, choice.spread(256).T, strict=True)))
    usable = np.all([whole.intensity @ row > 0 for row in probes], axis=0)
    if not usable.any():
        raise InputError("No event has a positive weight all through the ranges; use order nlo.")
    doubts += weighted_as_data(card, events, counts[valid].sum())
    if not valid.all():
        doubts.append(f"{np.sum(~valid)} rows are invalid events, and are not fitted or counted.")
    if lost := np.sum(valid & ~usable):
        doubts.append(
            f"{lost} events are left out of the kinematic term: their weight is not positive at "
            "all couplings, which order nlo avoids. The fit may be biased."
        )
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=3)
    notes = [assumption, *doubts, *[PURE_SIGNAL] * (len(listed) == 1), ASSUMPTIONS]
    return replace(whole, intensity=whole.intensity[usable], counts=counts[usable]), notes
