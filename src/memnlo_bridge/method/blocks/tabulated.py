"""Importance sampling in one variable from a density that is tabulated for each event."""

from collections.abc import Callable, Sequence

import numpy as np

from memnlo_bridge import _engine
from memnlo_bridge.core.arrays import Floats, Ints

CELLS = 32
NEGLIGIBLE = 22.0
"""The range is cut where the density is below its peak by this much in the logarithm."""
FLOOR = 6.0
"""Inside the range, points are drawn as if it never fell by more than this."""
SHARP_FLOOR = 10.0
"""The same for a density that follows the integrand closely. There the rare points on the floor
would be most of the noise, and eight replicas would often miss them."""
REACH = 6.0
"""In the logarithm of an energy: a factor of 400, which takes any object beyond the beam's."""
ADDED = 20
"""Nodes in each pass of `Refined`."""
ANYWHERE = 0.01
"""About this share of its points is spread widely, whatever the density says."""
UNTILTED = 0.06
"""About this share of the points ignores a factor that tilts a table."""

Gap = tuple[Floats, Floats]
"""For each point, a range to leave out. It is empty unless its ends rise."""

_STEPS = np.linspace(0, 1, CELLS + 1)


class Table:
    """A density that is exponential between rising nodes, with positive heights at them.

    Both have shape (events, nodes).
    """

    def __init__(self, nodes: Floats, heights: Floats) -> None:
        self._nodes, self._heights = nodes, heights

    def __getitem__(self, events: Ints) -> "Table":
        return Table(
            np.broadcast_to(self._nodes, self._heights.shape)[events], self._heights[events]
        )

    def __call__(self, u: Floats, gaps: Sequence[Gap] = ()) -> tuple[Floats, Floats]:
        """The values at the quantiles u (..., n) of what the gaps leave, and their Jacobians."""
        shape = np.broadcast_shapes(u.shape, (*self._heights.shape[:-1], 1))
        if 0 in shape:
            return np.empty(shape), np.empty(shape)
        # The engine takes no empty array, so there is always one gap.
        ends = np.zeros((*shape[:-1], max(len(gaps), 1), 2, shape[-1]))
        for i, (low, high) in enumerate(gaps):
            ends[..., i, 0, :], ends[..., i, 1, :] = low, high
        nodes, heights, u = (
            np.broadcast_to(one, (*shape[:-1], one.shape[-1])).reshape(-1, one.shape[-1]).T
            for one in (self._nodes, self._heights, u)
        )
        found = _engine.sample_tables(nodes, heights, u, ends.reshape(-1, *ends.shape[-3:]).T)
        return found[0].T.reshape(shape), found[1].T.reshape(shape)

    def tilt(self, factor: Callable[[Floats], Floats]) -> None:
        """Multiply the density by a factor that is too costly for more than one pass.

        All points ignore it if it is not finite.
        """
        values = factor(self._nodes)
        mean = (values * self._heights).sum(axis=-1) / self._heights.sum(axis=-1)
        usable = (np.isfinite(mean) & (mean > 0))[..., None]
        self._heights = self._heights * np.where(usable, values / mean[..., None] + UNTILTED, 1)


class Tabulated(Table):
    """A table on the range where `log_density` matters.

    `low` and `high` have shape (..., 1), and `log_density` maps (..., nodes) to the same shape.
    Apart from the cut range, the density only steers the points: the Jacobian is exact.
    """

    def __init__(
        self,
        log_density: Callable[[Floats], Floats],
        low: Floats,
        high: Floats,
        zooms: int = 2,
        floor: float = FLOOR,
    ) -> None:
        for zoom in range(zooms + 1):
            self._nodes = low + (high - low) * _STEPS
            logs = np.fmax(log_density(self._nodes), -1e300)
            peak = logs.max(axis=-1, keepdims=True)
            if zoom < zooms:
                kept, cell = logs >= peak - NEGLIGIBLE, (high - low) / CELLS
                first = np.maximum(kept.argmax(axis=-1, keepdims=True) - 1, 0)
                last = np.maximum(kept[..., ::-1].argmax(axis=-1, keepdims=True) - 1, 0)
                low, high = low + first * cell, high - last * cell
        self._heights = np.exp(logs - peak) + np.exp(-floor)


class Refined(Table):
    """Like `Tabulated`, for narrow peaks on long tails: it cuts nothing off.

    The range is REACH to each side of `centre`. The first nodes crowd around the centre, and each
    pass adds more where the density is high.
    """

    def __init__(
        self, log_density: Callable[[Floats], Floats], centre: Floats, floor: float = FLOOR
    ) -> None:
        self._nodes = centre + REACH * np.sinh(np.linspace(-4, 4, CELLS + 1)) / np.sinh(4)
        logs = np.fmax(log_density(self._nodes), -1e300)
        for shift in (0.3, 0.5, 0.7) if logs.size else ():
            # The root reaches further into the tails.
            root = np.exp((logs - logs.max(axis=-1, keepdims=True)) / 2)
            nodes, u = _flat(self._nodes), (np.arange(ADDED) + shift) / ADDED
            added = _engine.proposed_nodes(nodes, _flat(root), u)
            shape = *logs.shape[:-1], -1
            new = np.fmax(log_density(added.T.reshape(shape)), -1e300)
            merged = _engine.merged_nodes(nodes, _flat(logs), added, _flat(new))
            self._nodes, logs = (one.T.reshape(shape) for one in merged)
        height, widths = np.exp(logs - logs.max(axis=-1, keepdims=True)), np.diff(self._nodes)
        total = (widths * (height[..., 1:] + height[..., :-1])).sum(axis=-1, keepdims=True) / 2
        anywhere = ANYWHERE * np.exp(FLOOR - floor) / np.pi / (1 + (self._nodes - centre) ** 2)
        self._heights = height / total + anywhere


def _flat(tables: Floats) -> Floats:
    """As the engine takes them: a column for each."""
    return tables.reshape(-1, tables.shape[-1]).T
