"""Fit one shape, and its efficiency, to the objects of each region of eta."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from iminuit import Minuit

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError, require_choice

from .pairs import Pairs
from .selection import Selection
from .shapes import Binned
from .transfer import SHAPES, Shape

MIN_OBJECTS = 200
"""That were found, in a region and in each row of a binned shape or point of an efficiency."""
SOFTEST = 0.6
"""Objects are fitted from this fraction of the selection's pT cut on."""
LEVELS = (0.005, 0.02, 0.05, 0.1, 0.18, 0.3, 0.42, 0.54, 0.66, 0.78, 0.88, 0.95, 0.98, 0.995)
_LIMITS = {
    "stochastic": (1e-4, 10.0),
    "constant": (1e-4, 0.5),
    "scale": (0.2, 2.0),
    "offset": (-50.0, 50.0),
    "tail_fraction": (1e-3, 0.99),
    "tail_scale": (0.2, 2.0),
    "tail_width": (0.0, 1.0),
    "alpha_low": (0.1, 10.0),
    "n_low": (1.1, 100.0),
    "alpha_high": (0.1, 10.0),
    "n_high": (1.1, 100.0),
}


class Region(NamedTuple):
    """The fit to one kind of object in one range of abs(eta)."""

    kind: str
    eta: tuple[float, float]
    pairs: Pairs
    shape: Shape
    converged: bool

    @property
    def title(self) -> str:
        return f"{self.kind}, {self.eta[0]:g} < |eta| < {self.eta[1]:g}"

    @property
    def misfit(self) -> float:
        """The largest gap between the fitted and the observed share of objects below a quantile."""
        found, levels = self.pairs.where(self.pairs.found), np.linspace(0.01, 0.99, 50)
        below = found.measured < self.shape.smear(found.true, levels[:, None])
        return float(np.abs(below.mean(axis=1) - levels).max())


def fit_regions(
    kind: str, objects: Pairs, shape: str, cuts: Selection, eta_edges: Sequence[float]
) -> list[Region]:
    """The fit of the named shape to the photons or b-jets of each region."""
    require_choice(shape, SHAPES, "shape")
    bounds = [0.0, *eta_edges, cuts.eta_max]
    if not np.all(np.diff(bounds) > 0):
        raise InputError(
            f"The edges in eta are {list(eta_edges)}; give rising numbers between 0 and the "
            f"selection's eta_max, {cuts.eta_max:g}."
        )
    softest, fits = SOFTEST * (cuts.photon_pt[1] if kind == "photon" else cuts.bjet_pt), []
    for low, high in pairwise(bounds):
        some = objects.where((low <= objects.eta) & (objects.eta < high) & (objects.pt > softest))
        if (count := int(some.found.sum())) < MIN_OBJECTS:
            raise InputError(
                f"There are {count} measured {kind}s with {low:g} < |eta| < {high:g} and a true pT "
                f"above {softest:g} GeV, and a fit needs {MIN_OBJECTS}; give more objects, or "
                "fewer edges in eta."
            )
        fitted, converged = fit_shape(SHAPES[shape], some.where(some.found))
        fits.append(Region(kind, (low, high), some, fitted.updated(_efficiency(some)), converged))
    return fits


def groups(values: Floats, most: int) -> list[np.ndarray]:
    """Rows in rising order of value, in groups that start small, where things change fastest."""
    count = int(np.clip(np.sqrt(len(values) / MIN_OBJECTS), 1, most))
    ends = len(values) * (np.arange(1, count) / count) ** 2
    return np.split(np.argsort(values, kind="stable"), ends.astype(int))


def fit_shape(kind: type[Shape], pairs: Pairs) -> tuple[Shape, bool]:
    """The shape of objects that were all found, and whether its fit converged.

    The fit is by unbinned maximum likelihood, from the better of two starting points.
    """
    low, median, high = np.quantile(pairs.measured / pairs.true, (0.16, 0.5, 0.84))
    if not 0.2 < median < 2 or high - low < 1e-4:
        raise InputError(
            f"Measured over true energy is {median:.4g} +- {(high - low) / 2:.2g}; give both in "
            "one unit, and give measured energies that have a resolution."
        )
    if kind is Binned:
        return _binned(pairs), True
    names = [name for name in _LIMITS if name in kind.__dataclass_fields__]

    def shape(values: Sequence[float]) -> Shape:
        return kind(**dict(zip(names, values, strict=True)))  # type: ignore[arg-type]

    def cost(values: Sequence[float]) -> float:
        if np.isnan(values).any():
            return np.inf
        with np.errstate(all="ignore"):
            return -float(shape(values).log_density(pairs.measured, pairs.true).sum())

    spread, fits = min((high - low) / 2, 0.5), []
    for tail in (1.0, 2.0):
        start = {
            "stochastic": min(0.6 * spread * np.sqrt(np.median(pairs.true)), 5),
            "constant": 0.6 * spread,
            "scale": median,
            "offset": 0.0,
            "tail_fraction": 0.4 / tail**2,
            "tail_scale": max(median - spread, 0.3),
            "tail_width": 0.9 * tail * spread,
            "alpha_low": 0.8 * tail,
            "alpha_high": 1.2 * tail,
        }
        minuit = Minuit(cost, [start.get(name, 5.0) for name in names], name=names)
        minuit.errordef, minuit.limits = Minuit.LIKELIHOOD, [_LIMITS[name] for name in names]
        fits.append(minuit.migrad())
    best = min(fits, key=lambda fit: fit.fval or 0.0)
    # A tail that the data do not have leaves its parameters free, which is no failure.
    converged = best.fmin is not None and not best.fmin.is_above_max_edm
    return shape(_rounded(np.array(best.values))), converged


def _binned(pairs: Pairs) -> Binned:
    """The observed quantiles. Tied ones are moved apart, so that no bin is without width."""
    rows, ratio = groups(pairs.true, 6), pairs.measured / pairs.true
    energies, first = np.unique(_medians(pairs.true, rows), return_index=True)
    apart = 1e-4 * np.arange(1, len(LEVELS) + 1)
    edges = [
        np.maximum.accumulate(np.maximum(np.quantile(ratio[rows[i]], LEVELS) - apart, 0)) + apart
        for i in first
    ]
    return Binned(energies=tuple(energies), levels=LEVELS, ratios=tuple(map(_rounded, edges)))


def _efficiency(pairs: Pairs) -> dict[str, object]:
    """The share that was found, at the median pT of each group."""
    if pairs.found.all():
        return {}
    rows = groups(pairs.pt, 8)
    knots, first = np.unique(_medians(pairs.pt, rows), return_index=True)
    shares = np.array([pairs.found[rows[i]].mean() for i in first])
    return {"efficiency_pt": tuple(knots), "efficiency": _rounded(shares)}


def _medians(values: Floats, rows: list[np.ndarray]) -> Floats:
    return np.round([np.median(values[group]) for group in rows], 2)


def _rounded(values: Floats) -> tuple[float, ...]:
    return tuple(np.round(values, 5).tolist())
