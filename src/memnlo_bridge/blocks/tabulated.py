"""Importance sampling in one variable from a density that is tabulated for each event."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats

CELLS = 32
NEGLIGIBLE = 22.0
"""The range is cut where the density is below its peak by this much in the logarithm."""
FLOOR = 6.0
"""Inside the range, points are drawn as if it never fell by more than this."""


class Tabulated:
    """A density that is exponential between nodes, on the range where `log_density` matters.

    `low` and `high` have shape (..., 1), and `log_density` maps (..., nodes) to the same shape.
    Apart from the cut range, the density only steers the points: the Jacobian is exact.
    """

    def __init__(
        self, log_density: Callable[[Floats], Floats], low: Floats, high: Floats, zooms: int = 2
    ) -> None:
        steps = np.linspace(0, 1, CELLS + 1)
        for _ in range(zooms + 1):
            self._low, self._cell = low, (high - low) / CELLS
            logs = np.fmax(log_density(low + (high - low) * steps), -1e300)
            peak = logs.max(axis=-1, keepdims=True)
            kept = logs >= peak - NEGLIGIBLE
            first = np.maximum(kept.argmax(axis=-1, keepdims=True) - 1, 0)
            last = np.maximum(kept[..., ::-1].argmax(axis=-1, keepdims=True) - 1, 0)
            low, high = low + first * self._cell, high - last * self._cell
        self._height = np.exp(logs - peak) + np.exp(-FLOOR)
        rise = np.diff(np.log(self._height))
        self._rise = np.where(np.abs(rise) > 1e-9, rise, 1e-9)
        self._area = self._height[..., :-1] * np.expm1(self._rise) / self._rise
        self._cumulative = np.cumsum(self._area, axis=-1)

    def __call__(self, u: Floats) -> tuple[Floats, Floats]:
        """The values at the quantiles u of shape (..., n), and their Jacobians."""
        total = self._cumulative[..., -1:]
        target = u * total
        cell = np.count_nonzero(target[..., None] > self._cumulative[..., None, :-1], axis=-1)
        height, rise, before = (
            np.take_along_axis(table, cell, axis=-1)
            for table in (self._height, self._rise, self._cumulative - self._area)
        )
        growth = (target - before) * rise / height
        value = self._low + self._cell * (cell + np.log1p(growth) / rise)
        return value, total * self._cell / (height * (1 + growth))
