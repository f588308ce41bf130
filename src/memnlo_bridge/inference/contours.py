"""The scan of any likelihood in one or two couplings, with the others fixed or profiled."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import minimize
from scipy.sparse.linalg import spsolve
from scipy.stats import qmc

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError, require_choice
from memnlo_bridge.core.polynomial import STANDARD_MODEL, checked_couplings, free_couplings

from .fit.intervals import Fit, fit
from .fit.scanning import KAPPA_RANGE, grid_of

Nll = Callable[[dict[str, Floats]], Floats]
"""From n values of each of the five couplings, the n values of -ln L."""

NAMES = list(STANDARD_MODEL)
RANGES = dict(zip(NAMES, [KAPPA_RANGE, (0.1, 2), (-1.5, 1.5), (-1, 1), (-1, 1)], strict=True))
CONTOURS = (1.1479, 2.9957)
"""How far -ln L rises at the 68% and the 95% contour of two couplings, by Wilks's theorem."""
SHOWN = 8.0
"""The grid of two couplings closes in on where -ln L has risen by less than this."""
STEP, UNIT = 1e-5, 0.02
"""Of a derivative, and of a descent's first step, which must not leap into another valley."""


class Choice(NamedTuple):
    """Which couplings a scan moves."""

    scanned: tuple[str, ...]
    limits: dict[str, Floats]
    """The two ends of each scanned and each profiled one."""
    values: dict[str, float]
    """Of all five, where they do not move."""

    @staticmethod
    def of(
        free: Collection[str],
        couplings: str | Sequence[str],
        fixed: Mapping[str, float] | None = None,
        profiled: str | Sequence[str] = (),
        ranges: Mapping[str, tuple[float, float]] | None = None,
    ) -> "Choice":
        """For a likelihood that can vary the couplings `free`."""
        scanned, fixed, ranges = (
            checked_couplings(couplings, "couplings"),
            fixed or {},
            ranges or {},
        )
        moved = scanned + (checked_couplings(profiled, "profiled") if profiled else ())
        twice = len({*moved, *fixed}) < len(moved) + len(fixed)
        if len(scanned) > 2 or twice or ranges.keys() - moved or any(map(np.ndim, fixed.values())):
            raise InputError(
                f"Scanned are {list(scanned)}, profiled {list(moved[len(scanned) :])} and fixed "
                f"{fixed}, with ranges for {list(ranges)}. Scan one or two couplings, name each "
                "once, fix each to one number, and give ranges only to those that move."
            )
        if missing := [name for name in free_couplings(fixed, moved) if name not in free]:
            raise InputError(
                f"The free couplings are {', '.join(free)}. To vary {', '.join(missing)}, add to "
                "the card's couplings, and start again from the events."
            )
        limits = {name: grid_of(ranges.get(name, RANGES[name]), 2) for name in moved}
        return Choice(scanned, limits, STANDARD_MODEL | {n: float(x) for n, x in fixed.items()})

    def points(self, moved: Mapping[str, Floats]) -> Floats:
        """Rows (..., 5) in the order of `NAMES`."""
        columns = (np.asarray(moved.get(name, x)) for name, x in self.values.items())
        return np.stack(np.broadcast_arrays(*columns), axis=-1)

    def spread(self, count: int) -> Floats:
        """Points all over the limits; `count` is a power of two."""
        unit = qmc.Sobol(len(self.limits), scramble=False).random(count).T
        pairs = zip(self.limits.items(), unit, strict=True)
        return self.points({name: low + (high - low) * u for (name, (low, high)), u in pairs})


@dataclass(frozen=True, eq=False)
class CouplingScan:
    """The likelihood of one or two couplings, and their fits.

    Attributes
    ----------
    title : str
        What was fitted.
    grids : dict of str to ndarray
        The values of each scanned coupling.
    surface : ndarray
        -ln L above its minimum, with an axis for each grid.
    best : dict of str to float
        All five couplings at the minimum.
    fits : dict of str to Fit
        Of each scanned coupling, with the other one profiled.
    profiled : tuple of str
        The further couplings that are minimised over.
    nll : callable
        From a dict with n values of each of the five couplings, the n values of -ln L.
    benchmarks : tuple of float
        If known, the 95% upper limit on each benchmark's signal, over its prediction.
    notes : tuple of str
        What the result assumes and leaves out.
    """

    title: str
    grids: dict[str, Floats]
    surface: Floats
    best: dict[str, float]
    fits: dict[str, Fit]
    profiled: tuple[str, ...]
    nll: Nll
    benchmarks: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()

    def rise_at(self, **couplings: float) -> float:
        """How well a point fits.

        Parameters
        ----------
        **couplings : float
            One that is left out has its best or its fixed value.

        Returns
        -------
        float
            -ln L above its minimum.
        """
        for name in couplings:
            require_choice(name, NAMES, "coupling")
        both = {name: np.array([couplings.get(name, x), x]) for name, x in self.best.items()}
        return float(np.subtract(*self.nll(both)))

    def __str__(self) -> str:
        lines = [f"{self.title}:"]
        for name, value in self.best.items():
            held = f"{value:.3g}, {'profiled' if name in self.profiled else 'fixed'}"
            lines.append(f"  {name:<13}{self.fits.get(name, held)}")
        if self.benchmarks:
            limits = ", ".join(f"{k}: {limit:.3g}" for k, limit in enumerate(self.benchmarks, 1))
            lines.append(f"95% upper limits on the signal over that of each benchmark: {limits}.")
        return "\n".join([*lines, *self.notes])

    __repr__ = __str__

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values."""
        return {
            "title": self.title,
            "best": self.best,
            "fits": {
                name: asdict(one) | {"sigma": one.sigma if one.sigma < np.inf else None}
                for name, one in self.fits.items()
            },
            "profiled": self.profiled,
            "benchmark_limits": self.benchmarks,
            "notes": self.notes,
            "grids": {name: grid.tolist() for name, grid in self.grids.items()},
            "surface": self.surface.tolist(),
        }


def scan_likelihood(nll: Nll, choice: Choice, title: str, costly: bool = False) -> CouplingScan:
    """The best fit, each scanned coupling's intervals, and the surface for their contours.

    That takes some 100,000 points. A `costly` likelihood of one or two moving couplings is instead
    interpolated from at most 3,400, and must then be smooth on a fortieth of their ranges.
    """
    smooth, choice = (
        _interpolated(nll, choice) if costly and len(choice.limits) < 3 else (nll, choice)
    )
    at, limits, starts = partial(_at, smooth), choice.limits, choice.spread(1024)
    minima: list[Floats] = []
    found = [_descent(at, part[at(part).argmin()], limits) for part in np.split(starts, 32)]
    for point in np.array(found)[at(np.array(found)).argsort()]:
        if all(np.abs(point - other).max() > UNIT for other in minima):
            minima.append(point)
    best = dict(zip(NAMES, minima[0].tolist(), strict=True))

    def profile(names: Sequence[str], values: Floats | float) -> float:
        """From the three lowest minima, and from the best of some other points."""
        points = np.vstack([*minima[:3], starts[:32]])
        points[:, list(map(NAMES.index, names))] = values
        if not (moved := {name: ends for name, ends in limits.items() if name not in names}):
            return float(at(points[:1])[0])
        own, others = points[:-32], points[-32:]
        ends = [_descent(at, start, moved) for start in (*own, others[at(others).argmin()])]
        return float(at(np.array(ends)).min())

    grids, fits, profiled = {}, {}, tuple(limits)[len(choice.scanned) :]
    for name in choice.scanned:
        grid = np.union1d(np.linspace(limits[name][0], limits[name][1], 151), best[name])
        values = np.array([profile([name], x) for x in grid])
        fits[name] = fit(partial(profile, [name]), grid, values)
        if len(choice.scanned) == 2:
            grid = _closer(grid, values, 41 if profiled else 101)
        grids[name] = grid
    if profiled:
        mesh = np.stack(np.meshgrid(*grids.values(), indexing="ij"), axis=-1)
        surface = np.apply_along_axis(partial(profile, choice.scanned), -1, mesh)
    else:
        surface = _table(smooth, choice, list(grids.values()))
    surface -= min(at(minima[0][None])[0], surface.min())
    return CouplingScan(title, grids, surface, best, fits, profiled, nll)


def _at(nll: Nll, points: Floats) -> Floats:
    return nll(dict(zip(NAMES, points.T, strict=True)))


def _table(nll: Nll, choice: Choice, grids: Sequence[Floats]) -> Floats:
    """Its values on a grid of each coupling that moves."""
    mesh = dict(zip(choice.limits, np.meshgrid(*grids, indexing="ij"), strict=True))
    rows = choice.points(mesh).reshape(-1, len(grids[-1]), len(NAMES))
    return np.reshape([_at(nll, row) for row in rows], [len(grid) for grid in grids])


def _closer(grid: Floats, values: Floats, count: int) -> Floats:
    """An even grid over the stretch where the values are low."""
    low = np.flatnonzero(values < values.min() + SHOWN)
    first, last = grid.take([low[0] - 1, low[-1] + 1], mode="clip")
    return np.linspace(first, last, count)


def _descent(at: Callable[[Floats], Floats], start: Floats, moved: Mapping[str, Floats]) -> Floats:
    """The minimum next to `start`, with each coupling in `moved` within its two limits."""
    point, axes, offset = start.copy(), list(map(NAMES.index, moved)), at(start[None])
    steps = STEP * np.eye(len(NAMES))[axes]

    def with_slopes(x: Floats) -> tuple[float, Floats]:
        point[axes] = x * UNIT
        values = at(np.vstack([point + steps, point - steps, point])) - offset
        return values[-1], np.subtract(*values[:-1].reshape(2, -1)) * (UNIT / (2 * STEP))

    bounds = [(low / UNIT, high / UNIT) for low, high in moved.values()]
    point[axes] = UNIT * minimize(with_slopes, start[axes] / UNIT, jac=True, bounds=bounds).x
    return point


def _interpolated(nll: Nll, choice: Choice) -> tuple[Nll, Choice]:
    """A cubic spline through the stretch where `nll` is low, and the limits of that stretch."""
    whole = [np.linspace(low, high, 41) for low, high in choice.limits.values()]
    rough = _table(nll, choice, whole)
    floors = [np.moveaxis(rough, k, 0).reshape(41, -1).min(axis=1) for k in range(len(whole))]
    grids = [_closer(grid, floor, 41) for grid, floor in zip(whole, floors, strict=True)]
    values = _table(nll, choice, grids)
    spline = RegularGridInterpolator(
        grids, values - values.min(), "cubic", False, None, solver=spsolve
    )
    limits = {name: grid[[0, -1]] for name, grid in zip(choice.limits, grids, strict=True)}
    return lambda x: spline(np.column_stack([x[n] for n in limits])), choice._replace(limits=limits)
