"""The sum of an integrand over one block of points, with the exact density at only a few.

The control function is summed over all points. What it misses is estimated from a sample that is
picked in proportion to it, which leaves the mean exact however poor the control is.
"""

from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.randomness import Keys, derive, uniform

from .integrand import Integrand, importance
from .sobol import scrambled_sobol

EQUAL_STEPS = 8
"""Up to this many picks of a block share one random offset."""


class Sums(NamedTuple):
    total: Floats
    """Shape (versions, events, replicas, basis): the density, then its variations."""
    control: Floats
    """Shape (events, replicas, basis)."""
    evaluations: Ints


def block_sums(integrand: Integrand, events: Floats, keys: Keys, block: range, picks: int) -> Sums:
    """Sum over the points `block` of each replica; `keys` has shape (events, replicas)."""
    mapping, density = integrand
    u = scrambled_sobol(keys, block.start, block.stop, mapping.dimensions)
    if density.control is not None:
        # In the order of the first variable, so that the sample is stratified in it.
        u = np.take_along_axis(u, np.argsort(u[..., :1], axis=-2), axis=-2)
    with np.errstate(all="ignore"):
        p, weight = mapping(events, u.reshape(len(events), keys.shape[1] * len(block), u.shape[-1]))
    p, weight = p.reshape(-1, *p.shape[-2:]), weight.ravel()

    # For each event and replica, where its points are in p: all solutions in turn.
    rows = np.arange(len(weight)).reshape(-1, *keys.shape, len(block))
    rows = np.moveaxis(rows, 0, 2).reshape(*keys.shape, -1)
    keys = derive(keys, -1 - block.start)

    def exact(at: Ints) -> tuple[Floats, Ints]:
        versions = (density.exact, *density.variations)
        values, live = np.zeros((len(versions), *at.shape, len(density.basis))), weight[at] > 0
        if live.any():
            draws = derive(keys[..., None], 1 + np.arange(at.shape[-1]))
            points, factor = p[at[live]], weight[at[live], None]
            values[:, live] = [factor * version(points, draws[live]) for version in versions]
        return values, np.count_nonzero(live, axis=(1, 2))

    if density.control is None:
        values, count = exact(rows)
        return Sums(values.sum(axis=-2), values[0].sum(axis=-2), count)

    control, live = np.zeros((len(weight), len(density.basis))), weight > 0
    if live.any():
        control[live] = weight[live, None] * density.control(p[live])
    size = importance(control, density.basis)
    weight = np.where(size > 0, weight, 0)
    running = np.cumsum(size[rows], axis=-1)
    marks = _marks(derive(keys, 0), picks) * running[..., -1:]
    passed = _count_below(running, marks)
    chosen = np.take_along_axis(rows, passed, axis=-1)
    values, count = exact(chosen)
    scale = running[..., -1:] / (picks * np.where(size[chosen] > 0, size[chosen], np.inf))
    missed = ((values - control[chosen]) * scale[..., None]).sum(axis=-2)
    summed = control[rows].sum(axis=-2)
    return Sums(summed + missed, summed, count)


def _marks(keys: Keys, picks: int) -> Floats:
    """One mark in each of `picks` equal strata of the unit interval.

    What a control misses is smooth in the first variable, and much alike at both its ends, so a
    few marks do far better in equal steps. Many equal steps would beat against the Sobol digits.
    """
    return (np.arange(picks) + uniform(keys, 1 if picks <= EQUAL_STEPS else picks)) / picks


def _count_below(running: Floats, marks: Floats) -> Ints:
    """A binary search in each row of `running` at once, for marks up to its last entry."""
    count, last = np.zeros(marks.shape, dtype=np.int64), running.shape[-1] - 1
    for bit in reversed(range(last.bit_length())):
        probe = np.minimum(count + 2**bit - 1, last)
        count += 2**bit * (np.take_along_axis(running, probe, axis=-1) < marks)
    return count
