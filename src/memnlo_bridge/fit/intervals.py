"""The best fit and the intervals of one negative log-likelihood."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from ..arrays import Floats

Pieces = tuple[tuple[float, float], ...]

RISE_68, RISE_95 = 0.5, 1.9207
"""How far -ln L rises at the edge of each interval, by Wilks's theorem."""


@dataclass(frozen=True)
class Fit:
    best: float
    sigma: float
    """From the curvature at the minimum; infinite if there is none."""
    interval_68: Pieces
    """From the likelihood ratio, in several pieces if a second solution survives."""
    interval_95: Pieces
    minimum: float
    at_limit: bool
    """Whether an interval runs into the end of the scanned range."""

    def __str__(self) -> str:
        digits = (
            int(np.clip(1 - np.floor(np.log10(self.sigma)), 2, 6)) if self.sigma < np.inf else 2
        )

        def listed(pieces: Pieces) -> str:
            return " and ".join(f"[{low:.{digits}f}, {high:.{digits}f}]" for low, high in pieces)

        return (
            f"{self.best:.{digits}f} +- {self.sigma:.{digits}f}, 68%: {listed(self.interval_68)}, "
            f"95%: {listed(self.interval_95)}" + (" (cut by the scan range)" * self.at_limit)
        )


def fit(nll: Callable[[float], float], grid: Floats, values: Floats) -> Fit:
    """Refine the minima and crossings that show in `values`, which is `nll` on a rising `grid`."""
    padded = np.pad(values, 1, constant_values=np.inf)
    dips = np.flatnonzero((values < padded[:-2]) & (values <= padded[2:])).tolist()
    brackets = [(grid[max(i - 1, 0)], grid[min(i + 1, len(grid) - 1)]) for i in dips]
    minima = [
        minimize_scalar(nll, bounds=bracket, method="bounded", options={"xatol": 1e-8}).x
        for bracket in brackets
    ]
    points, order = np.unique(np.append(grid, minima), return_index=True)
    heights = np.append(values, [nll(x) for x in minima])[order]
    best, minimum = float(points[heights.argmin()]), float(heights.min())

    def below(level: float) -> Pieces:
        inside = heights < level
        edges = [
            float(brentq(lambda x: nll(x) - level, points[i], points[i + 1]))
            for i in np.flatnonzero(inside[:-1] != inside[1:])
        ]
        edges = [float(grid[0])] * int(inside[0]) + edges + [float(grid[-1])] * int(inside[-1])
        return tuple(zip(edges[::2], edges[1::2], strict=True))

    step = 1e-3
    centre = float(np.clip(best, grid[0] + step, grid[-1] - step))
    curvature = (nll(centre + step) - 2 * nll(centre) + nll(centre - step)) / step**2
    return Fit(
        best,
        curvature**-0.5 if curvature > 0 else np.inf,
        below(minimum + RISE_68),
        below(minimum + RISE_95),
        minimum,
        bool(min(values[0], values[-1]) < minimum + RISE_95),
    )
