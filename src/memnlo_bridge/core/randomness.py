"""Random numbers that depend on a key alone, so that no event disturbs another."""

from numbers import Integral
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Floats
from .errors import InputError

Keys: TypeAlias = NDArray[np.uint64]


def derive(keys: Keys, label: ArrayLike) -> Keys:
    """New keys for each integer label, by the SplitMix64 mixer (Steele, Lea and Flood, 2014)."""
    with np.errstate(over="ignore"):
        z = keys + (np.asarray(label).astype(np.uint64) + np.uint64(1)) * np.uint64(
            0x9E3779B97F4A7C15
        )
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


def keys_of(rows: Floats, seed: int) -> Keys:
    """One key for each entry of the first axis, from its numbers and the seed."""
    if not isinstance(seed, Integral) or not 0 <= seed < 2**64:
        raise InputError(f"seed is {seed!r}; pass an integer from 0 to 2**64 - 1.")
    keys = derive(np.full(len(rows), seed, dtype=np.uint64), 0)
    # Adding zero turns -0.0 into 0.0.
    for column in (rows.reshape(len(rows), int(np.prod(rows.shape[1:]))) + 0.0).T:
        keys = derive(keys, column.view(np.uint64))
    return keys


def uniform(keys: Keys, count: int) -> Floats:
    """`count` numbers strictly between 0 and 1 for each key, along a new last axis."""
    return ((derive(keys[..., None], np.arange(count)) >> np.uint64(12)) + 0.5) / 2.0**52
