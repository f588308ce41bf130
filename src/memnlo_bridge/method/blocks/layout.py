"""Arrays of the usual shapes, stored with their points next to each other in memory.

NumPy is several times faster on one component of all points than along a last axis of four, and
its results keep the order of their operands. So does the engine take them without a copy.
"""

from collections.abc import Sequence

import numpy as np

from memnlo_bridge.core.arrays import Floats, Ints


def empty(points: tuple[int, ...], *axes: int) -> Floats:
    """Of shape (*points, *axes)."""
    order = *range(len(axes), len(axes) + len(points)), *range(len(axes))
    return np.empty((*axes, *points)).transpose(order)


def columns(*arrays: Floats | float) -> Floats:
    """The arrays along a new last axis."""
    joined = np.empty((len(arrays), *np.broadcast(*arrays).shape))
    for index, array in enumerate(arrays):
        joined[index] = array
    return joined.transpose(*range(1, joined.ndim), 0)


def scaled(factor: Floats, vector: Floats) -> Floats:
    """Vectors (..., 4) times numbers (...)."""
    product = empty(np.broadcast(factor, vector[..., 0]).shape, 4)
    for mu in range(4):
        np.multiply(factor, vector[..., mu], out=product[..., mu])
    return product


def with_incoming(outgoing: Sequence[Floats]) -> Floats:
    """A point (..., legs, 4): partons along +z and -z, then momenta (..., 4) whose pT balances."""
    p = empty(np.broadcast(*outgoing).shape[:-1], len(outgoing) + 2, 4)
    p[..., :2, :] = 0
    energy, pz = p[..., 0, 0], p[..., 0, 3]
    for index, leg in enumerate(outgoing, 2):
        p[..., index, :] = leg
        energy += p[..., index, 0]
        pz += p[..., index, 3]
    p[..., 1, 0] = (energy - pz) / 2
    p[..., 1, 3] = -p[..., 1, 0]
    p[..., 0, 0] = p[..., 0, 3] = (energy + pz) / 2
    return p


def taken(p: Floats, rows: Ints) -> Floats:
    """The given rows of points (n, legs, 4)."""
    return np.take(p.transpose(1, 2, 0), rows, axis=-1).transpose(2, 0, 1)
