"""Former names of `Executor.map`."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from .executor import Executor
from .executor import checked_workers as checked_workers

T = TypeVar("T")


def in_parallel(calls: Sequence[Callable[[], T]], workers: int) -> Iterator[T]:
    return Executor(workers).map(calls)
