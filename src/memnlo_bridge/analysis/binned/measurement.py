"""The scan of kappa_lambda, and all else that is reported of one fit."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError, InputWarning, require_choice
from memnlo_bridge.core.polynomial import checked_kappa
from memnlo_bridge.core.randomness import keys_of
from memnlo_bridge.inference.fit.intervals import WILKS, Fit, Threshold, fit
from memnlo_bridge.runtime import Executor

from .impacts import Impact, impacts_of
from .likelihood import Data, Likelihood
from .strength import Strength, strength_of
from .templates import SIGNAL, Templates
from .toys import Coverage, Ensemble, goodness_of_fit

KAPPA_RANGE, POINTS = (-5.0, 10.0), 301
INTERVALS = ("likelihood-ratio", "neyman")
BELT_TOYS = 1000
"""At each coupling, unless more are asked for."""
MIRROR = 4.5
"""The coupling that gives about the SM's rate again."""
FEW_EVENTS, NEAR_MIRROR = 15.0, 8.0
"""With less signal, or a smaller rise of -ln L at MIRROR, asymptotic intervals are doubtful."""
POOR_FIT = 0.005


class Options(NamedTuple):
    blind: bool
    limits: tuple[float, float]
    intervals: str
    toys: int
    kappa_lambda: float
    seed: int

    @classmethod
    def checked(
        cls,
        blind: bool,
        limits: Sequence[float],
        intervals: str,
        toys: int,
        kappa: float,
        seed: int,
    ) -> "Options":
        ends = checked_kappa(limits, "The range of kappa_lambda")
        if ends.shape != (2,) or not -100 <= ends[0] < ends[1] - 0.1 < 100:
            raise InputError(f"The range is {limits!r}; pass LOW and HIGH, from -100 to 100.")
        require_choice(intervals, INTERVALS, "intervals")
        if not isinstance(toys, Integral) or toys < 0:
            raise InputError(f"toys is {toys!r}; pass a whole number, or 0 for none.")
        if toys and not ends[0] <= checked_kappa(kappa) <= ends[1]:
            raise InputError(f"The toys' kappa_lambda, {kappa:g}, is outside the range {limits}.")
        keys_of(np.empty((0, 1)), seed)
        return cls(blind, (float(ends[0]), float(ends[1])), intervals, int(toys), kappa, seed)


@dataclass(frozen=True, eq=False, repr=False)
class Measurement:
    """What `Model.fit` finds.

    `curves`, `fits` and `strengths` hold "extended", of the data, and "expected", for
    kappa_lambda = 1 with the continuum that the sidebands give. A blind fit has only the second.

    Attributes
    ----------
    kappa : ndarray
        The scanned values of kappa_lambda.
    curves : dict of str to ndarray
        -ln L at each, profiled, above its minimum.
    fits : dict of str to Fit
        The best value and its intervals.
    strengths : dict of str to Strength
        The significance of the SM's signal, and the CLs limit on its strength.
    impacts : list of Impact
        Each nuisance's shift of kappa_lambda, largest first.
    goodness : dict or None
        The deviance and its p-value, for an experiment's events.
    coverage : Coverage or None
        Of the intervals, if toys were asked for.
    intervals, thresholds
        The method of the intervals, and the rises of -ln L that bound them.
    luminosity : float
        In 1/fb.
    categories : list of str
        Their names.
    edges : ndarray
        Of the bins of m_yy, in GeV.
    counts : ndarray, shape (categories, bins)
        The events. What is hidden is NaN.
    fitted : dict of str to ndarray
        Likewise for each process, at the best fit.
    notes : tuple of str
        What the result assumes.
    """

    kappa: Floats
    curves: dict[str, Floats]
    fits: dict[str, Fit]
    strengths: dict[str, Strength]
    impacts: list[Impact]
    goodness: dict[str, float] | None
    coverage: Coverage | None
    intervals: str
    thresholds: Sequence[Threshold]
    luminosity: float
    categories: list[str]
    edges: Floats
    counts: Floats
    fitted: dict[str, Floats]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        names = {"extended": "observed", "expected": "expected"}
        lines = [f"kappa_lambda in {self.luminosity:g}/fb, from {len(self.categories)} categories:"]
        lines += [f"  {names[key]:<9} {one}" for key, one in self.fits.items()]
        lines.append("The signal's strength, which is 1 in the SM:")
        lines += [
            f"  {names[key]:<9} {one.best:.2f}, significance {one.significance:.2f} sigma, "
            f"below {one.limit:.2f} at 95% (CLs; {one.expected_limits[2]:.2f} without signal)"
            for key, one in self.strengths.items()
        ]
        if self.impacts:
            ranked = ", ".join(f"{one.name} {one.impact:+.3f}" for one in self.impacts[:8])
            lines.append(f"The largest impacts on kappa_lambda: {ranked}.")
        if self.goodness:
            lines.append(f"Goodness of fit: p = {self.goodness['p_value']:.3f}.")
        return "\n".join([*lines, *([f"{self.coverage}."] if self.coverage else []), *self.notes])

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values."""
        fits = {
            name: asdict(one) | {"sigma": one.sigma if one.sigma < np.inf else None}
            for name, one in self.fits.items()
        }
        return {
            "fits": fits,
            "intervals": self.intervals,
            "strengths": {name: one._asdict() for name, one in self.strengths.items()},
            "impacts": [one._asdict() for one in self.impacts],
            "goodness_of_fit": self.goodness,
            "coverage": self.coverage and self.coverage._asdict(),
            "luminosity": self.luminosity,
            "observed": float(np.nansum(self.counts)),
            "notes": list(self.notes),
            "kappa": self.kappa.tolist(),
            "curves": {name: curve.tolist() for name, curve in self.curves.items()},
            "categories": self.categories,
            "m_yy_edges": self.edges.tolist(),
            "counts": np.where(np.isnan(self.counts), None, self.counts).tolist(),  # type: ignore[call-overload]
            "fitted": {name: one.tolist() for name, one in self.fitted.items()},
        }


def measured(
    templates: Templates,
    luminosity: float,
    counts: Floats | None,
    categories: list[str],
    options: Options,
    asimov: bool,
    executor: Executor,
) -> Measurement:
    likelihood = Likelihood(templates, luminosity)
    is_real = counts is not None and not asimov and not options.blind
    data = experiments(likelihood, counts, options.blind)
    seen, nuisances = data["extended"], data["expected"].centres
    if options.blind:
        del data["extended"]

    ensemble = Ensemble(likelihood, nuisances, options.limits, options.seed, executor)
    thresholds: Sequence[Threshold] = WILKS
    if options.intervals == "neyman":
        thresholds = ensemble.thresholds(max(options.toys, BELT_TOYS))
    kappa = np.linspace(*options.limits, POINTS)
    scans = {name: _scan(likelihood, one, kappa, thresholds) for name, one in data.items()}
    name = next(iter(data))
    best = scans[name][1]
    goodness = goodness_of_fit(likelihood, seen, best.best, options.seed) if is_real else None
    if goodness and goodness["p_value"] < POOR_FIT:
        warnings.warn(
            f"the model does not describe the data (p = {goodness['p_value']:.3f}); look at the "
            "plot of m_yy before you trust the fit.",
            InputWarning,
            stacklevel=3,
        )
    return Measurement(
        kappa,
        {key: curve for key, (curve, _) in scans.items()},
        {key: found for key, (_, found) in scans.items()},
        {key: strength_of(likelihood, one) for key, one in data.items()},
        impacts_of(likelihood, data[name], best),
        goodness,
        ensemble.coverage(options.kappa_lambda, options.toys, thresholds) if options.toys else None,
        options.intervals,
        thresholds,
        luminosity,
        categories,
        templates.edges,
        np.where(templates.sidebands | (not options.blind), seen.counts[0], np.nan),
        likelihood.means(likelihood.profile(data[name], best.best).nuisances, best.best),
        _notes(likelihood, options, np.interp(MIRROR, kappa, scans["expected"][0], right=np.inf)),
    )


def experiments(likelihood: Likelihood, counts: Floats | None, blind: bool) -> dict[str, Data]:
    """The data, and what the SM expects with their sidebands. Without counts, both are that."""
    sidebands = likelihood.templates.sidebands
    if counts is None:
        counts = likelihood.asimov(likelihood.nominal, 1.0).counts[0]
    seen = likelihood.data(counts * (sidebands | (not blind)))
    nuisances = replace(likelihood, bins=sidebands).profile(seen, 1.0).nuisances
    return {"extended": seen, "expected": likelihood.asimov(nuisances, 1.0)}


def _scan(
    likelihood: Likelihood, data: Data, kappa: Floats, thresholds: Sequence[Threshold]
) -> tuple[Floats, Fit]:
    values = likelihood.profile(data, kappa).nll
    spline = CubicSpline(kappa, values)
    found = fit(lambda k: float(spline(k)), kappa, values, thresholds)
    return values - found.minimum, found


def _notes(likelihood: Likelihood, options: Options, at_mirror: float) -> tuple[str, ...]:
    notes = []
    if options.blind:
        low, high = likelihood.templates.blind_window
        notes.append(f"Blind: no event with m_yy from {low:g} to {high:g} GeV was looked at.")
    if others := likelihood.templates.basis.couplings[1:]:
        notes.append(f"As in the SM: {', '.join(others)}. To fit those, pass --couplings.")
    if all(one.name.startswith("continuum_") for one in likelihood.parameters):
        notes.append("The errors are statistical, with a free continuum: see [systematics].")
    if options.intervals == "neyman":
        return *notes, "The intervals are calibrated with toys; significances and limits are not."
    notes.append("The intervals, significances and limits are asymptotic.")
    signal = likelihood.luminosity * likelihood.templates.expected(1.0)[SIGNAL].sum()
    if signal < FEW_EVENTS or at_mirror < NEAR_MIRROR:
        cause = "so few events" if signal < FEW_EVENTS else "the second solution so near"
        notes.append(f"With {cause} they cover a little less; --intervals neyman cures that.")
    return tuple(notes)
