"""Randomised quasi-Monte Carlo, with the exact density at a thinned sample of the points.

Independently scrambled replicas of one Sobol sequence each give an unbiased estimate, and their
spread gives the error. Each event doubles the points of its noisiest integrand until it is done.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Ints
from ..randomness import Keys, derive, uniform
from .integrand import Estimates, Goal, Integrand, Status, importance
from .sobol import scrambled_sobol

REPLICAS = 8
BLOCK = 1024
"""Points of one replica in one call, over all events: this bounds the memory."""
ERROR_FACTOR = 1.25
"""A spread of eight values is itself uncertain, and stopping favours a small one. Student's t asks
for 1.18; with this factor, the pulls of weights have a measured width of 1."""
SEARCH = 16
"""An integral that is zero so far gets this many times the first points before it is believed."""


def integrate(integrands: Sequence[Integrand], events: Floats, keys: Keys, goal: Goal) -> Estimates:
    """The sum of the integrals for each event, from random numbers that its key alone decides."""
    sums = np.zeros((len(integrands), len(events), REPLICAS, 3))
    points = np.zeros((len(integrands), len(events)), dtype=np.int64)
    evaluations = np.zeros(len(events), dtype=np.int64)
    limit = np.array([[goal.max_points if i.mapping.dimensions else 1] for i in integrands])
    refine = np.ones_like(points, dtype=bool)
    while True:
        for index, integrand in enumerate(integrands):
            before = points[index].copy()
            for start in np.unique(before[refine[index]]).tolist():
                which = np.flatnonzero(refine[index] & (before == start))
                stop = min(max(2 * start, goal.first_points), int(limit[index, 0]))
                added, count = _sums(
                    integrand, events[which], derive(keys[which], index), start, stop
                )
                sums[index, which] += added
                points[index, which] = stop
                evaluations[which] += count

        replicas = sums / points[..., None, None]
        value = replicas.sum(axis=0).mean(axis=-2)
        # Measured from the first replica, so that equal replicas have no spread at all.
        shifted = replicas - replicas[..., :1, :]
        deviations = shifted - shifted.mean(axis=-2, keepdims=True)
        deviations *= ERROR_FACTOR / np.sqrt(REPLICAS * (REPLICAS - 1))
        shortfall = np.array([goal.shortfall(value, part) for part in deviations])
        finite = np.isfinite(value).all(axis=-1)
        unfinished = finite & ((shortfall.sum(axis=0) > 1) | goal.dips(value))
        refine = unfinished & (shortfall == shortfall.max(axis=0))
        refine |= ~value.any(axis=-1) & (points < SEARCH * goal.first_points)
        refine &= points < limit
        if not refine.any():
            break

    covariance = (deviations[..., :, None] * deviations[..., None, :]).sum(axis=2).sum(axis=0)
    status = np.select([~finite, unfinished], [Status.NOT_FINITE, Status.NOT_CONVERGED], Status.OK)
    value[~finite] = covariance[~finite] = np.nan
    return Estimates(value, covariance, status, evaluations)


def _sums(
    integrand: Integrand, events: Floats, keys: Keys, start: int, stop: int
) -> tuple[Floats, Ints]:
    """Each replica's sum over a range of its points, and the evaluations for each event."""
    size = min(stop - start, BLOCK)
    replicas = REPLICAS if integrand.mapping.dimensions else 1
    keys = derive(keys[:, None], np.arange(replicas))
    sums = np.zeros((len(events), REPLICAS, 3))
    count = np.zeros(len(events), dtype=np.int64)
    for first in range(0, len(events), BLOCK // size):
        rows = slice(first, first + BLOCK // size)
        for low in range(start, stop, size):
            block, used = _block(integrand, events[rows], keys[rows], low, low + size)
            sums[rows] += block
            count[rows] += used
    return sums, count


def _block(
    integrand: Integrand, events: Floats, keys: Keys, start: int, stop: int
) -> tuple[Floats, Ints]:
    mapping, density = integrand
    n = stop - start
    if mapping.dimensions:
        u = scrambled_sobol(keys, start, stop, mapping.dimensions)
        # In the order of the first variable, so that the thinned sample is stratified in it.
        u = np.take_along_axis(u, np.argsort(u[..., :1], axis=-2), axis=-2)
    else:
        u = np.empty((*keys.shape, n, 0))
    with np.errstate(all="ignore"):
        p, weight = mapping(events, u.reshape(len(events), keys.shape[1] * n, mapping.dimensions))
    p, weight = p.reshape(-1, *p.shape[-2:]), weight.ravel()

    # For each event and replica, where its points are in p: all solutions in turn.
    rows = np.arange(len(weight)).reshape(-1, *keys.shape, n)
    rows = np.moveaxis(rows, 0, 2).reshape(*keys.shape, -1)
    keys = derive(keys, -1 - start)

    def exact(at: Ints) -> Floats:
        values, live = np.zeros((*at.shape, 3)), weight[at] > 0
        if live.any():
            draws = derive(keys[..., None], 1 + np.arange(at.shape[-1]))
            values[live] = weight[at[live], None] * density.exact(p[at[live]], draws[live])
        return values

    if density.control is None or not mapping.dimensions:
        return exact(rows).sum(axis=-2), np.count_nonzero(weight[rows], axis=(1, 2))

    control, live = np.zeros((len(weight), 3)), weight > 0
    if live.any():
        control[live] = weight[live, None] * density.control(p[live])
    size = importance(control)
    weight = np.where(size > 0, weight, 0)
    picks, total = _systematic(size[rows], max(n // density.thinning, 1), uniform(keys, 1))
    chosen = np.take_along_axis(rows, picks, axis=-1)
    scale = total / (picks.shape[-1] * np.where(size[chosen] > 0, size[chosen], np.inf))
    correction = (exact(chosen) - control[chosen]) * scale[..., None]
    return (
        control[rows].sum(axis=-2) + correction.sum(axis=-2),
        np.count_nonzero(weight[chosen], axis=(1, 2)),
    )


def _systematic(size: Floats, count: int, offset: Floats) -> tuple[Ints, Floats]:
    """Indices along the last axis, picked at equal steps in the running sum of `size`; its total."""
    running = np.cumsum(size, axis=-1)
    total = running[..., -1:]
    marks = (np.arange(count) + offset) / count * total
    picks = np.count_nonzero(running[..., None, :-1] < marks[..., None], axis=-1)
    return picks, total
