"""How pools are generated and weighed, where that runs, and where the results are kept."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Self, TypeVar

import numpy as np

from memnlo_bridge.card.card import Card, checked_card
from memnlo_bridge.core.arrays import checked_tolerance
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.randomness import keys_of
from memnlo_bridge.runtime import Executor, Store

T = TypeVar("T")
Folder = str | os.PathLike[str] | None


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
        return cls(checked_card(card), rel_tol, int(seed), executor, store)

    def run(self, label: str, tasks: Sequence[tuple[object, Callable[[], T]]]) -> list[T]:
        """The answer to each (question, task). It is kept, unless the question is None."""
        kept = self.store.map(self.executor, [one for one in tasks if one[0] is not None], label)
        fresh = self.executor.map([task for question, task in tasks if question is None], label)
        answers = {True: iter(list(kept)), False: iter(list(fresh))}
        return [next(answers[question is not None]) for question, _ in tasks]
