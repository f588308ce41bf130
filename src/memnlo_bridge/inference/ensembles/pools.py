"""The events of one process that pseudo-experiments are drawn from."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.core.polynomial import constant, evaluate
from memnlo_bridge.events import Events, read_events
from memnlo_bridge.method.processes import SIGNAL
from memnlo_bridge.method.results import Weights
from memnlo_bridge.method.storage import Weighed, holds_weights, load_weights
from memnlo_bridge.runtime.cache import physics_of
from memnlo_bridge.simulation.likeness import Likeness
from memnlo_bridge.simulation.stratifying import stratified
from memnlo_bridge.simulation.weighted import Weighted, weighted_events
from memnlo_bridge.theory.pdf import load_pdf

from .work import Answer, Work

Source = str | os.PathLike[str] | Events | Weighed

PART = 2500
"""The most events that one task generates."""
CHOICE = 8
"""Events that are generated for each one in a pool; generating costs less than weighing."""
LESSON = 4000
"""Events of the signal and of a background from which their likeness is learnt."""


@dataclass(frozen=True, eq=False)
class Pool:
    momenta: Floats
    rates: Floats
    """Shape (n, 3): the generator weights, as quadratics in kappa_lambda, on any scale."""
    source: str | None = None
    """None for our own events. Only those know how their rates change with kappa_lambda."""
    stored: Mapping[str, Weights] = field(default_factory=dict)
    """Weights that came with the events."""
    choice: int = 1
    """Above 1, each event was chosen from that many, and is like its neighbours."""

    def shares(self, kappa: float) -> Floats:
        rates = evaluate(self.rates, kappa)
        return rates / rates.sum()

    def variance(self, kappa: float, values: Floats) -> float:
        """That of the pool's mean of a value that each event has, from one pool to the next."""
        shares = self.shares(kappa)
        terms = shares * (values - shares @ values)
        # What neighbours have in common varies only as much as the larger sample does.
        whole, local = (terms**2).sum(), (np.diff(terms) ** 2).sum() / 2
        return float(local + (whole - local) / self.choice)

    def described(self) -> str:
        weighted = " weighted" * bool(np.ptp(self.rates[:, 0]))
        return f"{len(self.momenta)}{weighted} events from {self.source or 'our own model'}"


def given_pool(source: Source, card: Card, seed: int, most: int | None) -> Pool:
    """The first `most` selected events of a file. Stored weights of the same card are kept."""
    if isinstance(source, str | os.PathLike) and holds_weights(Path(source)):
        source = load_weights(source)
    stored: Mapping[str, Weights] = {}
    if isinstance(source, Weighed):
        events, stored = source
        if not all(_same_physics(one, card) for one in stored.values()):
            warnings.warn(
                f"The weights of {events.sample.source} are of another card, so its events are "
                "selected and weighed again.",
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
    return Pool(events.momenta[:most], constant(generated), name, stored)


def _same_physics(weights: Weights, card: Card) -> bool:
    theirs = weights.card.updated({"pdf": card.pdf})
    same_pdf = weights.pdf_checksum == load_pdf(card.pdf).checksum
    return same_pdf and physics_of(theirs) == physics_of(card)


def own_pools(
    processes: Sequence[str], n: int, card: Card, seed: int, work: Work, choice: int = CHOICE
) -> dict[str, Pool]:
    """`n` weighted events of each. A background's are dense where it is like the signal."""

    def generated(
        jobs: Sequence[tuple[str, int, int, Likeness | None]], choice: int
    ) -> list[Weighted]:
        tasks = [
            (
                [process, size, choice, physics_of(card), int(seed), part, favour and LESSON],
                partial(_generate, process, size, choice, card, seed, part, favour),
            )
            for process, size, part, favour in jobs
        ]
        answers = work.kept("generating", tasks)
        return [Weighted(*(np.array(one[key]) for key in Weighted._fields)) for one in answers]

    likeness = {}
    if backgrounds := [process for process in processes if process != SIGNAL]:
        signal, *others = generated([(p, LESSON, -1, None) for p in (SIGNAL, *backgrounds)], 1)
        likeness = dict(
            zip(backgrounds, map(partial(Likeness.learnt, signal), others), strict=True)
        )
    sizes = np.diff([*range(0, n, PART), n]).tolist()
    jobs = [(p, size, part, likeness.get(p)) for p in processes for part, size in enumerate(sizes)]
    samples, pools = iter(generated(jobs, choice)), {}
    for process in processes:
        parts = [next(samples) for _ in sizes]
        pools[process] = Pool(
            np.concatenate([part.momenta for part in parts]),
            np.concatenate([part.weights * len(part.weights) for part in parts]),
            choice=choice,
        )
    return pools


def _generate(
    process: str, n: int, choice: int, card: Card, seed: int, part: int, favour: Likeness | None
) -> Answer:
    sample = stratified(weighted_events(process, n * choice, card, seed, part, favour), n, favour)
    return {name: values.tolist() for name, values in sample._asdict().items()}
