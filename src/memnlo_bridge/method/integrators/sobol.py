"""Sobol points with a nested scramble of its own for every key."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.randomness import Keys, derive


def scrambled_sobol(keys: Keys, start: int, stop: int, dimensions: int) -> Floats:
    """Points `start` to `stop` of the sequence, with shape keys.shape + (stop - start, dimensions).

    With its bits reversed, a number's digits may each be flipped by a hash of the lower ones,
    which adding and multiplying do. That is Owen's scramble, in the manner of Laine and Karras
    (2011). Every point is uniform in the cube, and the set keeps its strata.
    """
    if dimensions == 0:
        return np.empty((*keys.shape, stop - start, 0))
    # The keys come last while the digits are scrambled, since there are most of them.
    seeds = derive(keys.ravel(), np.arange(dimensions)[:, None, None])
    x = _reversed_points(start, stop, dimensions).T.copy()[..., None]
    for round_ in range(3):
        seeds = derive(seeds, round_)
        x = x + seeds.astype(np.uint32)
        x ^= x * ((seeds >> np.uint64(32)).astype(np.uint32) << np.uint32(1))
    u = _reverse_bits(x).mT.astype(float, order="C")
    u += 0.5
    u *= 2.0**-32
    return np.moveaxis(u.reshape(dimensions, *keys.shape, stop - start), 0, -1)


@lru_cache(maxsize=64)
def _reversed_points(start: int, stop: int, dimensions: int) -> NDArray[np.uint32]:
    # Point i is the exclusive or of the direction numbers that the bits of i pick.
    index = np.arange(start, stop, dtype=np.uint32)[:, None]
    points = np.zeros((stop - start, dimensions), dtype=np.uint32)
    for bit in range((stop - 1).bit_length()):
        points ^= (index >> np.uint32(bit) & np.uint32(1)) * _direction(bit, dimensions)
    return points


@lru_cache(maxsize=1024)
def _direction(bit: int, dimensions: int) -> NDArray[np.uint32]:
    """SciPy counts in Gray code, in which point 2^(bit + 1) - 1 has that bit alone."""
    engine = qmc.Sobol(dimensions, scramble=False)
    engine.fast_forward(2 ** (bit + 1) - 1)
    return _reverse_bits((engine.random(1)[0] * 2.0**32).astype(np.uint32))


def _reverse_bits(x: NDArray[np.uint32]) -> NDArray[np.uint32]:
    for shift, mask in np.array([[1, 0x55555555], [2, 0x33333333], [4, 0x0F0F0F0F]], np.uint32):
        x = (x >> shift) & mask | (x & mask) << shift
    return x.byteswap()
