"""Run slow tasks on several cores, and keep each one's answer so that it is computed once."""

import hashlib
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from tqdm import tqdm

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.polynomial import Quadratic
from memnlo_bridge.method.results import Weights
from memnlo_bridge.method.weighing import Request
from memnlo_bridge.runtime.cache import physics_of, remembered
from memnlo_bridge.runtime.parallel import checked_workers, in_parallel

T = TypeVar("T")
Answer = dict[str, Any]

CHUNK = 128
"""Events whose weights are kept together."""


@dataclass(frozen=True)
class Work:
    workers: int = 1
    folder: Path | None = None
    """Where the answers are kept; None is the package's cache."""
    shows_progress: bool = False

    def __post_init__(self) -> None:
        checked_workers(self.workers)
        try:
            if self.folder is not None:
                self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot keep pools in {self.folder}: {error.strerror}.") from error

    def done(self, label: str, tasks: Sequence[Callable[[], T]]) -> list[T]:
        results = in_parallel(tasks, self.workers)
        quiet = not (self.shows_progress and tasks)
        return list(tqdm(results, label, len(tasks), unit="part", file=sys.stderr, disable=quiet))

    def kept(
        self, label: str, tasks: Iterable[tuple[object, Callable[[], Answer]]]
    ) -> list[Answer]:
        """The answer to each (question, task); both question and answer are plain JSON."""
        return self.done(label, [partial(remembered, *task, self.folder) for task in tasks])

    def weighed(self, jobs: Sequence[tuple[Request, Floats]]) -> list[Weights]:
        """The weights of each request's events."""
        chunks = [np.split(events, range(CHUNK, len(events), CHUNK)) for _, events in jobs]
        tasks = [
            (_question(request, chunk), partial(_weigh, request, chunk))
            for (request, _), parts in zip(jobs, chunks, strict=True)
            for chunk in parts
        ]
        answers = iter(self.kept("weighing", tasks))
        return [
            _joined(request, [next(answers) for _ in parts])
            for (request, _), parts in zip(jobs, chunks, strict=True)
        ]


def _question(request: Request, events: Floats) -> list[object]:
    cards = [physics_of(card) for card in (request.card, *dict(request.variations).values())]
    checksum = hashlib.sha256(events.tobytes()).hexdigest()
    return [request.process, request.order, cards, request.rel_tol, int(request.seed), checksum]


def _weigh(request: Request, events: Floats) -> Answer:
    weights = request.weigh(events)
    versions = [weights, *weights.variations.values()]
    return {
        "coefficients": np.stack([one.coefficients for one in versions], axis=1).tolist(),
        "covariance": np.stack([one.covariance for one in versions], axis=1).tolist(),
        "status": weights.status.tolist(),
        "evaluations": weights.evaluations.tolist(),
    }


def _joined(request: Request, answers: Sequence[Answer]) -> Weights:
    columns = {key: np.concatenate([one[key] for one in answers]) for key in answers[0]}
    parts = (columns.pop(key).swapaxes(0, 1) for key in ("coefficients", "covariance"))
    nominal, *varied = map(Quadratic, *parts)
    return replace(
        request.weigh(np.empty((0, 4, 4))),
        coefficients=nominal.coefficients,
        covariance=nominal.covariance,
        variations=dict(zip(dict(request.variations), varied, strict=True)),
        status=columns["status"],
        evaluations=columns["evaluations"],
    )
