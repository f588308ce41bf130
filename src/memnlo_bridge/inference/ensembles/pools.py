"""The events of one process that pseudo-experiments are drawn from, and how they are made."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np

from memnlo_bridge.card.card import Card, checked_card
from memnlo_bridge.core.arrays import Floats, checked_tolerance
from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.core.polynomial import QUADRATIC, require_kappa_alone
from memnlo_bridge.core.randomness import keys_of
from memnlo_bridge.events import Events, read_events
from memnlo_bridge.inference.fit.model import in_kappa, lacks_backend
from memnlo_bridge.method.processes import (
    SIGNAL,
    as_process,
    backgrounds_of,
    check_disjoint,
    is_built_in,
)
from memnlo_bridge.method.processes.base import Process, ProcessLike
from memnlo_bridge.method.results import Weights, physics_of
from memnlo_bridge.method.storage import Weighed, holds_weights, load_weights
from memnlo_bridge.runtime import Executor, Store
from memnlo_bridge.simulation.bias import PurityBias
from memnlo_bridge.simulation.stratifying import stratified
from memnlo_bridge.simulation.weighted import Weighted, weighted_events
from memnlo_bridge.theory.pdf import load_pdf

T = TypeVar("T")
Folder = str | os.PathLike[str] | None
Source = str | os.PathLike[str] | Events | Weighed
Signal = Source | Process | Mapping[Any, Source | None] | None
Backgrounds = ProcessLike | Sequence[ProcessLike] | Mapping[Any, Source | None]
"""The keys of both mappings are processes or their names."""

POOL = 2500
"""Events that we generate of each process, unless told otherwise."""
PART = 2500
"""The most events that one task generates."""
OVERSAMPLING = 8
"""Events that are generated for each one in a pool; generating costs less than weighing."""
TRAINING_EVENTS = 4000
"""Of the signal and of a background, to fit the classifier that biases the background's pool."""


@dataclass(frozen=True)
class PoolSettings:
    card: Card
    rel_tol: float | None
    """Of every weight; None leaves each process its own."""
    seed: int
    executor: Executor
    store: Store

    @classmethod
    def of(
        cls,
        card: Card | None = None,
        rel_tol: float | None = None,
        seed: int = 0,
        workers: int | Executor = 1,
        folder: Folder = None,
        progress: bool = False,
        **counts: int,
    ) -> Self:
        """Refuse now what would fail only after minutes of work, any `counts` too."""
        card = checked_card(card)
        require_kappa_alone(card.couplings, "a pool of toy events")
        keys_of(np.empty((0, 1)), seed)
        if rel_tol is not None:
            checked_tolerance(rel_tol)
        for name, count in counts.items():
            if not isinstance(count, Integral) or count < 1:
                raise InputError(f"{name} is {count!r}; pass a whole number, 1 or more.")
        executor = (
            replace(Executor.of(workers), progress=True) if progress else Executor.of(workers)
        )
        try:
            if folder is not None:
                Path(folder).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot keep pools in {folder}: {error.strerror}.") from error
        store = Store.cache() if folder is None else Store(Path(folder))
        return cls(card, rel_tol, int(seed), executor, store)

    def run(self, label: str, tasks: Sequence[tuple[object, Callable[[], T]]]) -> list[T]:
        """The answer to each (question, task). It is kept, unless the question is None."""
        kept = self.store.map(self.executor, [one for one in tasks if one[0] is not None], label)
        fresh = self.executor.map([task for question, task in tasks if question is None], label)
        answers = {True: iter(list(kept)), False: iter(list(fresh))}
        return [next(answers[question is not None]) for question, _ in tasks]


@dataclass(frozen=True, eq=False)
class Pool:
    momenta: Floats
    rates: Floats
    """The generator weights, as coefficients in `QUADRATIC`, on any scale."""
    source: str | None = None
    """None for our own events. Only those know how their rates change with kappa_lambda."""
    stored: Mapping[str, Weights] = field(default_factory=dict)
    """Weights that came with the events."""
    oversampling: int = 1
    """Above 1, each event was chosen from that many, and is like its neighbours."""

    def shares(self, kappa: float) -> Floats:
        rates = QUADRATIC.evaluate(self.rates, QUADRATIC.monomials(kappa))
        return rates / rates.sum()

    def variance(self, kappa: float, values: Floats) -> float:
        """That of the pool's mean of a value that each event has, from one pool to the next."""
        shares = self.shares(kappa)
        terms = shares * (values - shares @ values)
        # What neighbours have in common varies only as much as the larger sample does.
        whole, local = (terms**2).sum(), (np.diff(terms) ** 2).sum() / 2
        return float(local + (whole - local) / self.oversampling)

    def described(self) -> str:
        weighted = " weighted" * bool(np.ptp(self.rates[:, 0]))
        return f"{len(self.momenta)}{weighted} events from {self.source or 'our own model'}"


def sources_of(
    signal: Signal, backgrounds: Backgrounds, card: Card
) -> dict[Process, Source | None]:
    """The signal and then each background, with its events; None stands for our own."""
    if not isinstance(signal, Mapping):
        signal = {signal: None} if callable(signal) else {SIGNAL: signal}
    if isinstance(backgrounds, str) or callable(backgrounds):
        backgrounds = [backgrounds]
    if not isinstance(backgrounds, list | tuple | Mapping):
        raise InputError(f'backgrounds is {backgrounds!r:.80}; pass "all", "none", or processes.')
    sources = {as_process(process, card=card): source for process, source in signal.items()}
    for item in backgrounds:
        for process in [item] if callable(item) else backgrounds_of(str(item)):
            source = backgrounds[item] if isinstance(backgrounds, Mapping) else None
            sources[as_process(process, card=card)] = source
    names = [process.name for process in sources]
    roles = [process.signal for process in sources]
    if roles[:1] != [True] or sum(roles) > 1 or len(signal) > 1 or len({*names}) < len(names):
        raise InputError(
            f"The processes are {names}; give one signal, which if it is your own is a Process "
            "with signal=True, and backgrounds of other names."
        )
    check_disjoint(names)
    return sources


def given_pool(source: Source, card: Card, seed: int, most: int | None) -> Pool:
    """The first `most` selected events of a file. Stored weights of the same card are kept."""
    if isinstance(source, str | os.PathLike) and holds_weights(Path(source)):
        source = load_weights(source)
    stored: Mapping[str, Weights] = {}
    if isinstance(source, Weighed):
        events, stored = source
        if not all(_same_physics(one, card) for one in stored.values()):
            warnings.warn(
                f"The weights of {events.sample.source} are of another card or back end, so its "
                "events are selected and weighed again.",
                InputWarning,
                stacklevel=2,
            )
            events, stored = read_events(events, card, seed), {}
    else:
        events = source if isinstance(source, Events) else read_events(source, card, seed)
    name, generated = events.sample.source or "an array", events.generator_weights[:most]
    if not 0 < generated.sum() < np.inf:
        raise InputError(
            f"The {len(generated)} selected events of {name} have a total generator weight of "
            f"{generated.sum():g}; a pool needs a positive one. Loosen the selection, or use more."
        )
    stored = {process: one.take(slice(most)) for process, one in stored.items()}
    return Pool(events.momenta[:most], QUADRATIC.constant(generated), name, stored)


def _same_physics(weights: Weights, card: Card) -> bool:
    theirs = weights.card.updated({"pdf": card.pdf})
    same_pdf = weights.pdf_checksum == load_pdf(card.pdf).checksum
    return same_pdf and not lacks_backend(weights) and physics_of(theirs) == physics_of(card)


def own_pools(
    processes: Sequence[Process],
    n: int,
    settings: PoolSettings,
    oversampling: int = OVERSAMPLING,
    signal: Process | None = None,
) -> dict[Process, Pool]:
    """`n` weighted events of each. A background's are dense where it is like the signal."""
    card, seed = settings.card, settings.seed
    signal = signal or next(process for process in processes if process.signal)

    def generated(
        jobs: Sequence[tuple[Process, int, int, PurityBias | None]], factor: int
    ) -> list[Weighted]:
        tasks = [
            (
                [process.name, size, factor, physics_of(card), seed, part, bias and TRAINING_EVENTS]
                if is_built_in(process) and (bias is None or is_built_in(signal))
                else None,
                partial(_generate, process, size, factor, card, seed, part, bias),
            )
            for process, size, part, bias in jobs
        ]
        return [Weighted(*one) for one in settings.run("generating", tasks)]

    biases = {}
    if backgrounds := [process for process in processes if not process.signal]:
        first, *rest = generated(
            [(p, TRAINING_EVENTS, -1, None) for p in (signal, *backgrounds)], 1
        )
        biases = {p: PurityBias.fit(first, one) for p, one in zip(backgrounds, rest, strict=True)}
    sizes = np.diff([*range(0, n, PART), n]).tolist()
    jobs = [(p, size, part, biases.get(p)) for p in processes for part, size in enumerate(sizes)]
    samples, pools = iter(generated(jobs, oversampling)), {}
    for process in processes:
        parts = [next(samples) for _ in sizes]
        pools[process] = Pool(
            np.concatenate([part.momenta for part in parts]),
            np.concatenate([part.weights * len(part.weights) for part in parts]),
            oversampling=oversampling,
        )
    return pools


def _generate(
    process: Process, n: int, factor: int, card: Card, seed: int, part: int, bias: PurityBias | None
) -> Weighted:
    momenta, weights = weighted_events(process, n * factor, card, seed, part, bias)
    return stratified(Weighted(momenta, in_kappa(weights, process("nlo", card).basis)), n, bias)
