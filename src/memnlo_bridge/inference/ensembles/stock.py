"""Pools with their weights and cross sections: what toys at any luminosity and coupling share."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.inference.fit.expectation import MANY_EVENTS, fiducial_cross_sections
from memnlo_bridge.method.integrators import DEFAULT
from memnlo_bridge.method.processes import SIGNAL
from memnlo_bridge.method.results import CrossSection, Weights
from memnlo_bridge.method.variations import varied_cards
from memnlo_bridge.method.weighing import Request

from .pools import Pool, own_pools
from .work import Work

REL_TOLS = {"nlo": (0.01, 0.05), "lo": (0.01, 0.1)}
"""Of the signal's weights and of the backgrounds'."""
TEMPLATE_EVENTS = 10000


@dataclass(frozen=True, eq=False)
class Stock:
    card: Card
    pools: Mapping[str, Pool]
    weights: Mapping[tuple[str, str, str], Weights]
    """By the order, the pool and the process that it is weighed under."""
    sigmas: Mapping[str, Mapping[str, CrossSection]]
    """By the order and the process."""
    template: Pool
    """Signal events of our own, for the m_HH spectrum at every coupling, if `lo` is compared."""

    @classmethod
    def of(
        cls,
        pools: Mapping[str, Pool],
        card: Card,
        seed: int,
        work: Work,
        variations: Sequence[str] = (),
        rel_tol: float | None = None,
        sigmas: Mapping[str, Mapping[str, CrossSection]] | None = None,
    ) -> Self:
        """Weigh every pool under every process, unless the weights came with it.

        If `sigmas` are given, only their orders are weighed.
        """
        orders = list(sigmas or REL_TOLS)
        groups = {order: list(variations) if order == "nlo" else [] for order in orders}
        weights, jobs = {}, {}
        for order in orders:
            varied = varied_cards(groups[order], card, DEFAULT)
            for process in pools:
                tolerance = REL_TOLS[order][process != SIGNAL] if rel_tol is None else rel_tol
                request = Request(process, order, card, tolerance, seed, variations=varied)
                for name, pool in pools.items():
                    stored = pool.stored.get(process)
                    if stored and stored.order == order and {*dict(varied)} <= {*stored.variations}:
                        weights[order, name, process] = stored
                    else:
                        jobs[order, name, process] = request, pool.momenta
        weights |= zip(jobs, work.weighed(list(jobs.values())), strict=True)
        sigmas = sigmas or {
            order: fiducial_cross_sections(
                [Request(process, order, card).weigh(np.empty((0, 4, 4))) for process in pools],
                MANY_EVENTS if order == "nlo" and (rel_tol or 0) <= 0.05 else 0,
                work.workers,
                groups[order],
            )
            for order in orders
        }
        template = pools[SIGNAL]
        if template.source is not None and "lo" in orders:
            template = own_pools([SIGNAL], TEMPLATE_EVENTS, card, seed, work, 1)[SIGNAL]
        return cls(card, pools, weights, sigmas, template)

    def only(self, processes: Collection[str]) -> Self:
        return type(self)(
            self.card,
            {name: self.pools[name] for name in processes},
            {key: one for key, one in self.weights.items() if {*key[1:]} <= {*processes}},
            {order: {p: one[p] for p in processes} for order, one in self.sigmas.items()},
            self.template,
        )

    def joined(self, order: str) -> dict[str, Weights]:
        """Under each process, the weights of all pools' events in a row."""
        return {
            process: Weights.joined([self.weights[order, name, process] for name in self.pools])
            for process in self.pools
        }
