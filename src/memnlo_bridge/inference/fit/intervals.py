"""The best fit and the intervals of one negative log-likelihood."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from memnlo_bridge.core.arrays import Floats

Pieces = tuple[tuple[float, float], ...]

THRESHOLD_68, THRESHOLD_95 = 0.5, 1.9207
"""How far -ln L rises at the edge of each interval, by Wilks's theorem."""
SIGMAS_68, SIGMAS_95 = 1.0, 1.96
"""How many standard deviations that is."""
LEVELS = (0.6827, 0.95)

Threshold = Callable[[Floats | float], Floats | float]
"""At each coupling, how far above its minimum -ln L may be inside an interval."""
WILKS: tuple[Threshold, Threshold] = (lambda _: THRESHOLD_68, lambda _: THRESHOLD_95)


def covers(pieces: Pieces, kappa: float) -> bool:
    return any(low <= kappa <= high for low, high in pieces)


@dataclass(frozen=True)
class Fit:
    """The best value of one coupling, and its intervals.

    Attributes
    ----------
    best : float
        Where -ln L is lowest.
    sigma : float
        From the curvature there; infinite if there is none.
    interval_68, interval_95 : tuple of (float, float)
        The two ends of each piece. There are several if a second solution survives.
    minimum : float
        -ln L at `best`.
    at_limit : bool
        Whether an interval runs into the end of the scanned range.
    unbiased : float or None
        From a Neyman construction: the coupling at which half of all best fits are above `best`.

    Examples
    --------
    >>> fit(lambda x: 2 * (x - 1) ** 2, grid := np.linspace(-5, 10, 31), 2 * (grid - 1) ** 2)
    1.00 +- 0.50, 68%: [0.50, 1.50], 95%: [0.02, 1.98]
    """

    best: float
    sigma: float
    interval_68: Pieces
    interval_95: Pieces
    minimum: float
    at_limit: bool
    unbiased: float | None = None

    def from_curvature(self, limits: tuple[float, float]) -> "Fit":
        """With the paper's intervals, best +- sigma and +- 1.96 sigma.

        Parameters
        ----------
        limits : (float, float)
            The scanned range, at which the intervals are cut.

        Returns
        -------
        Fit
            A copy, with one piece in each interval.
        """
        narrow, wide = (
            (max(self.best - n * self.sigma, limits[0]), min(self.best + n * self.sigma, limits[1]))
            for n in (SIGMAS_68, SIGMAS_95)
        )
        at_limit = wide[0] == limits[0] or wide[1] == limits[1]
        return replace(self, interval_68=(narrow,), interval_95=(wide,), at_limit=at_limit)

    def __str__(self) -> str:
        digits = (
            int(np.clip(1 - np.floor(np.log10(self.sigma)), 2, 6)) if self.sigma < np.inf else 2
        )

        def listed(pieces: Pieces) -> str:
            return " and ".join(f"[{low:.{digits}f}, {high:.{digits}f}]" for low, high in pieces)

        return (
            f"{self.best:.{digits}f} +- {self.sigma:.{digits}f}, 68%: {listed(self.interval_68)}, "
            f"95%: {listed(self.interval_95)}"
            + (" (cut by the scan range)" * self.at_limit)
            + ("" if self.unbiased is None else f", median-unbiased: {self.unbiased:.{digits}f}")
        )

    __repr__ = __str__


def fit(
    nll: Callable[[float], float],
    grid: Floats,
    values: Floats,
    thresholds: Sequence[Threshold] = WILKS,
) -> Fit:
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

    def below(threshold: Threshold) -> Pieces:
        def excess(kappa: float) -> float:
            return float(nll(kappa) - minimum - threshold(kappa))

        inside = heights - minimum <= threshold(points)
        edges = [
            _crossing(excess, points[i], points[i + 1])
            for i in np.flatnonzero(inside[:-1] != inside[1:])
        ]
        edges = [float(grid[0])] * int(inside[0]) + edges + [float(grid[-1])] * int(inside[-1])
        return tuple(zip(edges[::2], edges[1::2], strict=True))

    step = 1e-3
    centre = float(np.clip(best, grid[0] + step, grid[-1] - step))
    curvature = (nll(centre + step) - 2 * nll(centre) + nll(centre - step)) / step**2
    narrow, wide = map(below, thresholds)
    at_limit = covers(wide, grid[0]) or covers(wide, grid[-1])
    return Fit(best, curvature**-0.5 if curvature > 0 else np.inf, narrow, wide, minimum, at_limit)


def _crossing(excess: Callable[[float], float], low: float, high: float) -> float:
    try:
        return float(brentq(excess, low, high, xtol=1e-9))
    except ValueError:
        # The crossing is at an end, where rounding has changed the sign.
        return float(min(low, high, key=lambda kappa: abs(excess(kappa))))
