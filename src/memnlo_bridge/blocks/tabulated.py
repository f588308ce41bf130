"""Importance sampling in one variable from a density that is tabulated for each event."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints

CELLS = 32
NEGLIGIBLE = 22.0
"""The range is cut where the density is below its peak by this much in the logarithm."""
FLOOR = 6.0
"""Inside the range, points are drawn as if it never fell by more than this."""
REACH = 6.0
"""In the logarithm of an energy: a factor of 400, which takes any object beyond the beam's."""
ADDED = 20
"""Nodes in each pass of `Refined`."""
ANYWHERE = 0.06
"""About this share of its points is spread widely, whatever the density says."""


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
        self._pieces = _Exponentials(np.exp(logs - peak) + np.exp(-FLOOR), 1.0)

    def __call__(self, u: Floats) -> tuple[Floats, Floats]:
        """The values at the quantiles u of shape (..., n), and their Jacobians."""
        cell, fraction, height = self._pieces(u)
        return self._low + self._cell * (cell + fraction), self._pieces.total * self._cell / height


class Refined:
    """Like `Tabulated`, for narrow peaks on long tails: it cuts nothing off.

    The range is REACH to each side of `centre`. The first nodes crowd around the centre, and each
    pass adds more where the density is high.
    """

    def __init__(self, log_density: Callable[[Floats], Floats], centre: Floats) -> None:
        self._nodes = centre + REACH * np.sinh(np.linspace(-4, 4, CELLS + 1)) / np.sinh(4)
        logs = np.fmax(log_density(self._nodes), -1e300)
        for shift in (0.3, 0.5, 0.7):
            # The root reaches further into the tails, and either end may hide a peak beside it.
            root = np.exp((logs - logs.max(axis=-1, keepdims=True)) / 2)
            share = np.maximum(root[..., :-1], root[..., 1:]) * np.diff(self._nodes)
            u = np.broadcast_to((np.arange(ADDED) + shift) / ADDED, (*logs.shape[:-1], ADDED))
            added, _ = self._values(_Exponentials(np.ones_like(logs), share), u)
            nodes = np.concatenate([self._nodes, added], axis=-1)
            logs = np.concatenate([logs, np.fmax(log_density(added), -1e300)], axis=-1)
            order = nodes.argsort(axis=-1)
            self._nodes, logs = (np.take_along_axis(a, order, axis=-1) for a in (nodes, logs))
        height, widths = np.exp(logs - logs.max(axis=-1, keepdims=True)), np.diff(self._nodes)
        total = (widths * (height[..., 1:] + height[..., :-1])).sum(axis=-1, keepdims=True) / 2
        anywhere = ANYWHERE / np.pi / (1 + (self._nodes - centre) ** 2)
        self._pieces = _Exponentials(height / total + anywhere, widths)

    def __call__(self, u: Floats) -> tuple[Floats, Floats]:
        return self._values(self._pieces, u)

    def _values(self, pieces: "_Exponentials", u: Floats) -> tuple[Floats, Floats]:
        cell, fraction, height = pieces(u)
        low, high = (np.take_along_axis(self._nodes, cell + i, axis=-1) for i in (0, 1))
        return low + fraction * (high - low), pieces.total / height


class _Exponentials:
    """A density that is exponential in each cell, from its heights at the nodes."""

    def __init__(self, height: Floats, widths: Floats | float) -> None:
        self._height, rise = height, np.diff(np.log(height))
        self._rise = np.where(np.abs(rise) > 1e-9, rise, 1e-9)
        self._base = height[..., :-1] * widths
        self._area = self._base * np.expm1(self._rise) / self._rise
        self._cumulative = np.cumsum(self._area, axis=-1)
        self.total = self._cumulative[..., -1:]

    def __call__(self, u: Floats) -> tuple[Ints, Floats, Floats]:
        """The cell at each quantile, the fraction of its width, and the height there."""
        target = u * self.total
        cell = np.count_nonzero(target[..., None] > self._cumulative[..., None, :-1], axis=-1)
        height, base, rise, before = (
            np.take_along_axis(table, cell, axis=-1)
            for table in (self._height, self._base, self._rise, self._cumulative - self._area)
        )
        growth = (target - before) * rise / base
        return cell, np.log1p(growth) / rise, height * (1 + growth)
