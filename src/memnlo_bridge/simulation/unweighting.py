"""Hit-or-miss sampling of a sum of integrands."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.randomness import Keys, derive, uniform
from memnlo_bridge.method.integrators.integrand import Density, importance
from memnlo_bridge.method.integrators.warp import Warp

BATCH = 2**14
PILOT = 4
"""Batches from which each integrand's ceiling is set."""
OVERFLOW = 0.002
"""The share of the cross section that may lie above the ceiling, and so gives repeated events."""
SURVIVAL = 4.0
"""A point whose control is this far below the ceiling is evaluated exactly only by chance."""


class Hits(NamedTuple):
    source: Ints
    """The integrand of each event."""
    variables: list[Floats]
    """For each integrand, the variables of its events, in their order in `source`."""
    signs: Floats
    cross_section: float
    error: float


class Source(NamedTuple):
    warp: Warp
    density: Density

    def batch(
        self, key: Keys, tries: int, monomials: Floats, ceiling: float | None
    ) -> tuple[Floats, Floats]:
        """The variables and weights of the points that count, out of `tries` random ones."""
        keys, basis = derive(key, np.arange(tries)), self.density.basis
        x, jacobian = self.warp.stretch(uniform(derive(keys, 0), self.warp.dimensions))
        with np.errstate(all="ignore"):
            p, weight = self.warp.production(x)
        live = np.flatnonzero(weight > 0)
        weight = weight[live] * jacobian[live]
        if self.density.control is not None and len(live):
            control = self.density.control(p[live])
            # The control can vanish at one coupling where the exact density does not.
            size = np.abs(basis.evaluate(control, monomials)) + 0.1 * importance(control, basis)
            size *= weight
            ceiling = ceiling or 40 * float(size.mean())
            chance = np.minimum(SURVIVAL * size / ceiling, 1)
            survives = uniform(derive(keys[live], 1), 1)[:, 0] < chance
            live, weight = live[survives], weight[survives] / chance[survives]
        if not len(live):
            return x[live], weight
        exact = self.density.exact(p[live], derive(keys[live], 2))
        return x[live], weight * basis.evaluate(exact, monomials)


def pilots(sources: Sequence[Source], monomials: Floats, key: Keys) -> list[Floats]:
    """The weights of each source's first few batches."""
    found = []
    for i, source in enumerate(sources):
        keys = derive(derive(key, -1 - i), np.arange(PILOT))
        found.append(np.concatenate([source.batch(k, BATCH, monomials, None)[1] for k in keys]))
    if not any(weights.any() for weights in found):
        raise InputError("No generated event passes the card's selection; loosen it.")
    return found


def unweighted(sources: Sequence[Source], monomials: Floats, n: int, key: Keys) -> Hits:
    """`n` events in random order. One above the ceiling repeats, which keeps the density exact."""
    ceilings = np.array([_ceiling(weights) for weights in pilots(sources, monomials, key)])
    # Each integrand is tried in proportion to its ceiling, so that all hits weigh the same.
    tries = np.ceil(BATCH * ceilings / ceilings.max()).astype(np.int64)
    ceilings = ceilings.max() * tries / BATCH
    found: list[list[Floats]] = [[] for _ in sources]
    sums, hits, rounds = np.zeros((len(sources), 2)), 0, 0
    while hits < n:
        for i in np.flatnonzero(tries).tolist():
            batch_key = derive(derive(key, i), rounds)
            x, weight = sources[i].batch(batch_key, int(tries[i]), monomials, ceilings[i])
            dice = uniform(derive(batch_key, -1), len(weight))
            copies = (np.abs(weight) / ceilings[i] + dice).astype(np.int64)
            found[i].append(np.repeat(np.column_stack([x, np.sign(weight)]), copies, axis=0))
            sums[i] += weight.sum(), (weight**2).sum()
            hits += int(copies.sum())
        rounds += 1

    mean, square = sums.T / np.maximum(rounds * tries, 1)
    error = np.sqrt(((square - mean**2) / np.maximum(rounds * tries, 1)).sum())
    rows = [(i, row) for i, parts in enumerate(found) for part in parts for row in part]
    chosen = [rows[j] for j in np.argsort(uniform(derive(key, len(sources)), hits))[:n]]
    return Hits(
        np.array([i for i, _ in chosen]),
        [np.array([row[:-1] for j, row in chosen if j == i]) for i in range(len(sources))],
        np.array([row[-1] for _, row in chosen]),
        float(mean.sum()),
        float(error),
    )


def _ceiling(weights: Floats) -> float:
    sizes = np.sort(np.abs(weights))[::-1]
    excess = np.cumsum(sizes) - sizes * np.arange(1, len(sizes) + 1)
    return float(sizes[excess <= OVERFLOW * sizes.sum()].min()) if len(sizes) else 0.0
