"""Importance sampling in two variables from a step function that is tabulated for each event."""

import numpy as np

from memnlo_bridge.core.arrays import Floats, Ints

SPILL = 0.15
"""A cell is at least this share of its highest neighbour: it may be far higher at its edge."""
EVEN = 0.04
"""About this share of the points is spread evenly, whatever the table says."""


def cell_middles(rows: int, columns: int) -> Floats:
    """The points (rows * columns, 2) of the unit square at which to tabulate."""
    axes = ((np.arange(n) + 0.5) / n for n in (rows, columns))
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)


def steered(u: Floats, table: Floats) -> tuple[Floats, Floats]:
    """Move u (events, n, 2) to where `table` (events, rows, columns) is large. Dimension 2.

    Returns points of the unit square and their Jacobians, which are exact for any table.
    """
    events, rows, columns = table.shape
    height = table.copy()
    for axis in (1, 2):
        for shift in (-1, 1):
            np.maximum(height, SPILL * np.roll(table, shift, axis), out=height)
    height += EVEN * height.sum(axis=2).sum(axis=1)[:, None, None] / (rows * columns) + 1e-300
    event = np.arange(events)[:, None]
    row, first, per_first = _step(u[..., 0], height.sum(axis=2), event)
    _, second, per_second = _step(u[..., 1], height.reshape(-1, columns), event * rows + row)
    return np.stack([first, second], axis=-1), per_first * per_second


def _step(u: Floats, heights: Floats, which: Ints) -> tuple[Ints, Floats, Floats]:
    """The cell and the value at the quantile u of the step function heights[which], and d / du."""
    cells = heights.shape[1]
    running = np.cumsum(heights, axis=1)
    ends, shares = (running / running[:, -1:]).ravel(), (heights / running[:, -1:]).ravel()
    start = which * cells
    cell = np.zeros(u.shape, dtype=np.int64)
    for bit in reversed(range((cells - 1).bit_length())):
        cell += 2**bit * (ends[start + np.minimum(cell + (2**bit - 1), cells - 1)] < u)
    share = shares[start + cell]
    return cell, (cell + 1 - (ends[start + cell] - u) / share) / cells, 1 / (cells * share)
