"""The sum of an integrand over one block of points, with the exact density at only a few.

The control function is summed over all points. What it misses is estimated from a sample that is
picked in proportion to it, which leaves the mean exact however poor the control is.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.randomness import Keys, derive, uniform
from memnlo_bridge.method.blocks import Solutions
from memnlo_bridge.method.blocks.layout import taken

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


def block_sums(
    integrand: Integrand,
    mapped: Callable[[Floats], Solutions],
    keys: Keys,
    block: range,
    picks: int,
) -> Sums:
    """Sum over the points `block` of each replica; `keys` has shape (events, replicas).

    `mapped` is the integrand's mapping for those events.
    """
    mapping, density, _ = integrand
    u = scrambled_sobol(keys, block.start, block.stop, mapping.dimensions)
    if density.control is not None:
        # In the order of the first variable, so that the sample is stratified in it.
        u = np.take_along_axis(u, np.argsort(u[..., :1], axis=-2), axis=-2)
    with np.errstate(all="ignore"):
        p, weight = mapped(u.reshape(len(keys), keys.shape[1] * len(block), u.shape[-1]))
    p, weight = p.reshape(-1, *p.shape[-2:]), weight.ravel()
    keys, live = derive(keys, -1 - block.start), np.flatnonzero(weight > 0)

    def summed(values: Floats, rows: Ints) -> Floats:
        """For each event and replica, the sum of those values (n, basis) that are at its rows."""
        replica = rows // len(block) % keys.size
        sums = [np.bincount(replica, column, keys.size) for column in values.T]
        return np.stack(sums, axis=-1).astype(float).reshape(*keys.shape, -1)

    def exact(rows: Ints, labels: Ints, factor: Floats) -> tuple[Floats, Ints]:
        """Each version's sums, and how many points each event has among the rows."""
        versions = (density.exact, *density.variations)
        replica = rows // len(block) % keys.size
        sums = np.zeros((len(versions), *keys.shape, len(density.basis)))
        if len(rows):
            points, draws = taken(p, rows), derive(keys.ravel()[replica], 1 + labels)
            sums[:] = [summed((factor * version(points, draws).T).T, rows) for version in versions]
        return sums, np.bincount(replica // keys.shape[1], minlength=len(keys))

    if density.control is None:
        solution = live // (keys.size * len(block))
        sums, count = exact(live, solution * len(block) + live % len(block), weight[live])
        return Sums(sums, sums[0], count)

    control, size = np.zeros((0, len(density.basis))), np.zeros(len(weight))
    if len(live):
        control = (weight[live] * density.control(taken(p, live)).T).T
        size[live] = importance(control, density.basis)
    # For each event and replica, where its points are in p: all solutions in turn.
    rows = np.arange(len(weight)).reshape(-1, *keys.shape, len(block))
    rows = np.moveaxis(rows, 0, 2).reshape(*keys.shape, -1)
    running = np.cumsum(size[rows], axis=-1)
    marks = _marks(derive(keys, 0), picks) * running[..., -1:]
    chosen = np.take_along_axis(rows, _count_below(running, marks), axis=-1).ravel()
    drawn = np.flatnonzero(size[chosen] > 0)
    chosen = chosen[drawn]
    scale = running[..., -1].ravel()[drawn // picks] / (picks * size[chosen])
    sums, count = exact(chosen, drawn % picks, weight[chosen] * scale)
    guessed = summed(control[np.searchsorted(live, chosen)] * scale[:, None], chosen)
    total = summed(control, live)
    return Sums(total + (sums - guessed), total, count)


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
