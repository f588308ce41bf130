"""Weighted measured events, which serve every coupling and can be dense where it matters."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.polynomial import QUADRATIC, Basis
from memnlo_bridge.core.randomness import Keys, derive, keys_of, uniform
from memnlo_bridge.method.blocks import Solutions
from memnlo_bridge.method.integrators.integrand import Density, importance
from memnlo_bridge.method.integrators.warp import trained
from memnlo_bridge.method.mappings.observed import Observed
from memnlo_bridge.method.processes import as_process
from memnlo_bridge.method.processes.base import ProcessLike

from .unweighting import BATCH, Source, pilots

EVENNESS = 0.75
"""Points are drawn until the events count as this share of as many evenly weighted ones."""
MOST_TRIES = 4000
"""For each event; beyond that, the events keep the uneven weights that they have."""
_CONSTANT, _ONE = Basis(("kappa_lambda",), ((0,),)), np.ones(1)

Bias = Callable[[Floats], Floats]
"""From measured events (n, 4, 4), a positive factor on how often each is drawn."""


class Weighted(NamedTuple):
    momenta: Floats
    """Shape (n, 4, 4). The events pass the card's selection."""
    weights: Floats
    """The fb that each event stands for, as coefficients in the basis of its process."""


@dataclass(frozen=True)
class _Biased:
    observed: Observed
    bias: Bias | None

    @property
    def dimensions(self) -> int:
        return self.observed.dimensions

    def __call__(self, u: Floats) -> Solutions:
        (p, weight), events = self.observed.with_events(u)
        if self.bias is not None and (live := weight > 0).any():
            weight[live] *= self.bias(events[live])
        return Solutions(p, weight)


def weighted_events(
    process: ProcessLike, n: int, card: Card, seed: int, part: int = 0, bias: Bias | None = None
) -> Weighted:
    """Up to `n` events at `nlo`; each `part` is an independent sample.

    Their weights come from the parton-level point, and owe nothing to the matrix element method.
    """
    process = as_process(process, "nlo", card)
    model = process("nlo", card)
    model.check_regions()
    key = keys_of(np.array([[part, n, bias is None, *map(ord, model.name)]], dtype=float), seed)[0]
    regions = [
        (Observed(card, region, term.radiates), term.density)
        for term in model.terms
        for region in term.regions
    ]
    sources = [
        Source(trained(_Biased(observed, bias), density, derive(key, i)), _sized(density))
        for i, (observed, density) in enumerate(regions)
    ]
    parts = []
    for (observed, density), (x, size) in zip(
        regions, _prioritised(sources, n, derive(key, -1)), strict=True
    ):
        if len(x):
            (p, _), events = observed.with_events(x)
            sizes = size if bias is None else size / bias(events)
            if process.signal or model.basis != QUADRATIC:
                exact = density.exact(p, derive(key, np.arange(len(p))))
                weights = sizes[:, None] * exact / importance(exact, model.basis)[:, None]
            else:
                weights = model.basis.constant(sizes)
            parts.append((events, weights))
    return Weighted(*map(np.concatenate, zip(*parts, strict=True)))


def _sized(density: Density) -> Density:
    """One size for all couplings, so that none of them is left without events."""
    control, basis = density.control, density.basis
    return Density(
        lambda p, keys: importance(density.exact(p, keys), basis)[:, None],
        control and (lambda p: importance(control(p), basis)[:, None]),
        basis=_CONSTANT,
    )


def _prioritised(sources: list[Source], n: int, key: Keys) -> list[tuple[Floats, Floats]]:
    """The variables and weights of each source's points, `n` in all.

    This is priority sampling (Duffield, Lund and Thorup, J. ACM 54 (2007) 32): keep the points of
    highest size / u, and raise their sizes to the first priority that was dropped.
    """
    spreads = np.sqrt([(sizes**2).sum() for sizes in pilots(sources, _ONE, key)])
    tries = np.ceil(BATCH * np.maximum(spreads / spreads.max(), 0.02)).astype(np.int64)
    # The columns are the priority, the size and the variables.
    kept = [np.empty((0, 2 + one.warp.dimensions)) for one in sources]
    threshold, rounds = 0.0, 0
    while True:
        for i, source in enumerate(sources):
            batch_key = derive(derive(key, i), rounds)
            x, size = source.batch(batch_key, int(tries[i]), _ONE, None)
            size = size / tries[i]
            priority = size / uniform(derive(batch_key, -1), len(size))
            kept[i] = np.concatenate([kept[i], np.column_stack([priority, size, x])])
        rounds += 1
        priorities = np.concatenate([rows[:, 0] for rows in kept])
        if len(priorities) > n:
            threshold = max(threshold, float(np.sort(priorities)[-n - 1]))
        kept = [rows[rows[:, 0] > threshold] for rows in kept]
        sizes = [np.maximum(rows[:, 1], threshold) / rounds for rows in kept]
        every = np.concatenate(sizes)
        even = every.sum() ** 2 > EVENNESS * n * (every**2).sum()
        if (even and len(every) == n) or rounds * tries.sum() > MOST_TRIES * max(n, 100):
            return [(rows[:, 2:], size) for rows, size in zip(kept, sizes, strict=True)]
