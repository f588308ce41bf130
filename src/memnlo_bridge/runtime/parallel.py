"""Run independent calls on several cores."""

from collections.abc import Callable, Iterator, Sequence
from numbers import Integral
from typing import TypeVar

import joblib

from memnlo_bridge.core.errors import InputError

T = TypeVar("T")


def checked_workers(workers: int, name: str = "workers") -> int:
    """The number of local processes, where -1 is one for each core that this job may use."""
    if not isinstance(workers, Integral) or not (workers >= 1 or workers == -1):
        raise InputError(f"{name} is {workers!r}; pass 1 or more, or -1 for all cores.")
    return int(joblib.cpu_count()) if workers == -1 else workers


def in_parallel(calls: Sequence[Callable[[], T]], workers: int) -> Iterator[T]:
    """The results in the order of the calls, each as soon as it is there."""
    workers = checked_workers(workers)
    pool = joblib.Parallel(workers if len(calls) > 1 else 1, return_as="generator", batch_size=1)
    return pool(joblib.delayed(call)() for call in calls)
