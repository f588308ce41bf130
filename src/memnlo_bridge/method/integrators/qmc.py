"""Randomised quasi-Monte Carlo.

Independently scrambled replicas of one Sobol sequence each give an unbiased estimate, and their
spread gives the error. Each event doubles the points of its noisiest integrand until it is done.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from memnlo_bridge.core.arrays import Floats, Ints, Mask
from memnlo_bridge.core.randomness import Keys, derive
from memnlo_bridge.method.mappings.base import for_rows

from .integrand import Estimates, Goal, Integrand, Status
from .thinning import block_sums

REPLICAS = 8
BLOCK = 2048
"""Points of one replica in one call, over all events: this bounds the memory."""
ERROR_FACTOR = 1.25
"""A spread of eight values is itself uncertain, and stopping favours a small one. Student's t asks
for 1.18; with this factor, the pulls of weights have a measured width of 1."""
SEARCH = 4
"""An integral that is zero so far gets this many times the first points before it is believed."""


def integrate(integrands: Sequence[Integrand], events: Floats, keys: Keys, goal: Goal) -> Estimates:
    """The sum of the integrals for each event, from random numbers that its key alone decides."""
    # Once it has freed an array this large, glibc keeps the pages of smaller ones for the next
    # block, where it would otherwise fetch them from the system again: a sixth of the time.
    np.empty(30 * 2**20, dtype=np.uint8)
    tallies = [_Tally(one, events, derive(keys, i), goal) for i, one in enumerate(integrands)]
    refine = np.ones((len(tallies), len(events)), dtype=bool)
    while True:
        for tally, wanted in zip(tallies, refine, strict=True):
            tally.double(wanted)
        replicas = np.array([tally.means() for tally in tallies])
        values, deviations = replicas.sum(axis=0).mean(axis=-2), _deviations(replicas)
        value = values[0]
        shortfall = np.array([goal.shortfall(value, part[0]) for part in deviations])
        finite = np.isfinite(value).all(axis=-1)
        dips = goal.dips(value)
        unfinished = finite & ((shortfall.sum(axis=0) > 1) | dips)

        points = np.array([tally.points for tally in tallies])
        refine = unfinished & (shortfall == shortfall.max(axis=0))
        refine |= ~value.any(axis=-1) & (points < SEARCH * goal.first_points)
        refine &= points < [[tally.limit] for tally in tallies]
        if not refine.any():
            break
        for tally, wanted in zip(tallies, refine, strict=True):
            # A dip comes from what the control misses, however small that is at `goal.kappas`.
            tally.rebalance(wanted & ~dips, value)

    covariances = (deviations[..., :, None] * deviations[..., None, :]).sum(axis=-3).sum(axis=0)
    status = np.select([~finite, unfinished], [Status.NOT_FINITE, Status.NOT_CONVERGED], Status.OK)
    values[:, ~finite] = covariances[:, ~finite] = np.nan
    evaluations = np.sum([tally.evaluations for tally in tallies], axis=0)
    varied = tuple(zip(values[1:], covariances[1:], strict=True))
    return Estimates(values[0], covariances[0], status, evaluations, varied)


def _deviations(replicas: Floats) -> Floats:
    """Of replicas (..., REPLICAS, basis) from their mean; their squares add up to its variance."""
    # Measured from the first replica, so that equal replicas have no spread at all.
    shifted = replicas - replicas[..., :1, :]
    scale: float = ERROR_FACTOR / np.sqrt(REPLICAS * (REPLICAS - 1))
    return (shifted - shifted.mean(axis=-2, keepdims=True)) * scale


class _Tally:
    """The running sums of one integrand for all events."""

    def __init__(self, integrand: Integrand, events: Floats, keys: Keys, goal: Goal) -> None:
        self._integrand, self._goal = integrand, goal
        self._mapping = for_rows(integrand.mapping, events)
        integrates = integrand.mapping.dimensions > 0
        self._keys = derive(keys[:, None], np.arange(REPLICAS if integrates else 1))
        self.limit = goal.max_points if integrates else 1
        shape = len(events), REPLICAS, len(integrand.density.basis)
        self._sums = np.zeros((1 + len(integrand.density.variations), *shape))
        self._corrections, self._picks = np.zeros_like(self._sums), np.zeros(len(events))
        # These two hold the latest doubling only.
        self._control, self._missed = np.zeros((2, *shape))
        self.points, self.evaluations = np.zeros((2, len(events)), dtype=np.int64)
        self._thinning = np.full(len(events), integrand.density.thinning)

    def means(self) -> Floats:
        """Each replica's integrals. What a control misses counts by exact points, not by all."""
        points, picks = self.points[:, None, None], self._picks[:, None, None]
        return self._sums / points + self._corrections / picks

    def double(self, wanted: Mask) -> None:
        """Give the wanted events their first points, or as many again as they have."""
        self._control[wanted] = self._missed[wanted] = 0
        first = self._integrand.first_points or self._goal.first_points
        states = np.stack([self.points, self._thinning], axis=-1)
        for start, thinning in np.unique(states[wanted], axis=0).tolist():
            group = np.flatnonzero(wanted & (states == (start, thinning)).all(axis=-1))
            stop = min(max(2 * start, first), self.limit)
            size = min(stop - start, BLOCK)
            for which in np.split(group, range(BLOCK // size, len(group), BLOCK // size)):
                for low in range(start, stop, size):
                    self._add(which, range(low, low + size), max(size // thinning, 1))
            self.points[group] = stop

    def rebalance(self, wanted: Mask, value: Floats) -> None:
        """Thin more where the control's own noise dominates, and less where it does not."""
        if self._integrand.density.control is None:
            return
        own, missed = (
            self._goal.shortfall(value, _deviations(sums / self.points[:, None, None]))
            for sums in (self._control, self._missed)
        )
        room = np.maximum(own / 2, 0.1)
        for factor in (2, 6):
            self._thinning[wanted & (factor * missed < room) & (self._thinning < BLOCK)] *= 2
        self._thinning[wanted & (missed > 3 * room) & (self._thinning > 2)] //= 2

    def _add(self, which: Ints, block: range, picks: int) -> None:
        mapped = partial(self._mapping, which)
        sums = block_sums(self._integrand, mapped, self._keys[which], block, picks)
        if self._integrand.density.control is None:
            self._sums[:, which] += sums.total
        else:
            missed = sums.total - sums.control
            self._sums[:, which] += sums.control
            self._corrections[:, which] += missed * (picks / len(block))
            self._control[which] += sums.control
            self._missed[which] += missed[0]
        self._picks[which] += picks
        self.evaluations[which] += sums.evaluations
