"""Pools with their weights and cross sections: what toys at any luminosity and coupling share."""

import hashlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.inference.fit.model import fiducial_cross_sections
from memnlo_bridge.method.integrators import DEFAULT
from memnlo_bridge.method.processes import is_built_in
from memnlo_bridge.method.processes.base import Process
from memnlo_bridge.method.results import CrossSection, Weights, physics_of
from memnlo_bridge.method.variations import varied_cards
from memnlo_bridge.method.weighing import Request

from .pools import Pool, PoolSettings, own_pools

CHUNK = 128
"""Events whose weights are kept together."""
TEMPLATE_EVENTS = 10000


def _toy_tolerance(process: Process, order: str) -> float:
    return process.tolerances.toys if order == "nlo" else process.tolerances.toys_lo


@dataclass(frozen=True, eq=False)
class WeighedPools:
    settings: PoolSettings
    signal: Process
    pools: Mapping[str, Pool]
    weights: Mapping[tuple[str, str, str], Weights]
    """By the order, the pool and the process that it is weighed under."""
    sigmas: Mapping[str, Mapping[str, CrossSection]]
    """By the order and the process."""

    @classmethod
    def of(
        cls,
        pools: Mapping[Process, Pool],
        settings: PoolSettings,
        variations: Sequence[str] = (),
        sigmas: Mapping[str, Mapping[str, CrossSection]] | None = None,
        *,
        pairs_only: bool = False,
        integrator: str = DEFAULT,
        tolerance: Callable[[Process, str], float] = _toy_tolerance,
    ) -> Self:
        """Weigh every pool under every process, at `nlo` and `lo`, unless it came with weights.

        If `sigmas` are given, only their orders are weighed. With `pairs_only`, no background's
        events are weighed under another background.
        """
        card, rel_tol = settings.card, settings.rel_tol
        groups = {order: variations if order == "nlo" else () for order in sigmas or ("nlo", "lo")}
        weights, jobs = {}, {}
        for order, group in groups.items():
            varied = varied_cards(group, card, integrator)
            for process in pools:
                goal = rel_tol or tolerance(process, order)
                request = Request(
                    process, order, card, goal, settings.seed, integrator, None, varied
                )
                for owner, pool in pools.items():
                    key, stored = (order, owner.name, process.name), pool.stored.get(process.name)
                    if stored and stored.order == order and {*dict(varied)} <= {*stored.variations}:
                        weights[key] = stored
                    elif not pairs_only or owner == process or owner.signal or process.signal:
                        jobs[key] = request, pool.momenta
        weights |= zip(jobs, _weighed(list(jobs.values()), settings), strict=True)
        sigmas = sigmas or {
            order: fiducial_cross_sections(
                dict.fromkeys(pools, order),
                card,
                order == "nlo" and (rel_tol or 0) <= 0.05 and not pairs_only,
                settings.executor,
                group,
            )
            for order, group in groups.items()
        }
        signal = next(process for process in pools if process.signal)
        return cls(settings, signal, {p.name: one for p, one in pools.items()}, weights, sigmas)

    @cached_property
    def template(self) -> Pool:
        """Signal events of our own, which give the m_HH spectrum at every coupling."""
        if (pool := self.pools[self.signal.name]).source is None:
            return pool
        return own_pools([self.signal], TEMPLATE_EVENTS, self.settings, 1)[self.signal]

    def only(self, processes: Collection[str]) -> Self:
        sigmas = {order: {p: one[p] for p in processes} for order, one in self.sigmas.items()}
        return replace(self, pools={name: self.pools[name] for name in processes}, sigmas=sigmas)

    def joined(self, order: str) -> dict[str, Weights]:
        """Under each process, the weights of all pools' events in a row."""
        return {
            process: Weights.joined([self.weights[order, name, process] for name in self.pools])
            for process in self.pools
        }


def _weighed(jobs: Sequence[tuple[Request, Floats]], settings: PoolSettings) -> list[Weights]:
    """The weights of each request's events."""
    chunks = [np.split(events, range(CHUNK, len(events), CHUNK)) for _, events in jobs]
    tasks = [
        (_question(request, chunk), partial(_columns, request, chunk))
        for (request, _), parts in zip(jobs, chunks, strict=True)
        for chunk in parts
    ]
    answers, found = iter(settings.run("weighing", tasks)), []
    for (request, _), parts in zip(jobs, chunks, strict=True):
        columns = zip(*(next(answers) for _ in parts), strict=True)
        status, evaluations, *arrays = map(np.concatenate, columns)
        fields = request.fields(request.varied(), list(zip(arrays[::2], arrays[1::2], strict=True)))
        found.append(Weights(**fields, status=status, evaluations=evaluations))
    return found


def _question(request: Request, events: Floats) -> list[object] | None:
    if not is_built_in(request.definition):
        return None
    cards = [physics_of(card) for card in (request.card, *dict(request.variations).values())]
    how = [request.order, float(request.rel_tol), request.seed, request.integrator]
    return [request.definition.name, cards, how, hashlib.sha256(events.tobytes()).hexdigest()]


def _columns(request: Request, events: Floats) -> list[Any]:
    weights = request.weigh(events)
    versions = (weights, *weights.variations.values())
    arrays = [array for one in versions for array in (one.coefficients, one.covariance)]
    return [weights.status, weights.evaluations, *arrays]
