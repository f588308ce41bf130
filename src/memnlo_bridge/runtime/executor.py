"""Run tasks in this process, on local cores or on other machines, a bounded number at a time."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, nullcontext
from dataclasses import KW_ONLY, dataclass, field
from itertools import chain, islice, takewhile
from numbers import Integral
from typing import Any, Self, TypeVar

import joblib
from tqdm import tqdm

from memnlo_bridge.core.errors import InputError, require_choice

from .workers import SYSTEMS, Workers, batch_workers, local_workers, scheduler_workers

K = TypeVar("K")
T = TypeVar("T")

QUEUED = 3
"""Tasks under way for each worker, so that none waits for the next."""
HELD = 16
"""Tasks for each worker that an ordered map may run ahead of a slow one."""
JOBS = 10


@dataclass
class Executor:
    """Where tasks run. It stands wherever a number of `workers` does.

    Nothing starts before there is a task. Inside `with executor:` all calls share one cluster.

    Parameters
    ----------
    workers : int
        The number of local processes: 1 is this one, and -1 one for each core.
    scheduler : str, optional
        Instead, the address of a Dask scheduler.
    cluster : {"slurm", "htcondor"}, optional
        Instead, a batch system.
    jobs : int, optional
        How many jobs are kept in it; 10 if left out.
    cluster_options : dict
        Keywords of dask-jobqueue's cluster.
    progress : bool
        Whether a terminal or a notebook shows progress bars.

    Examples
    --------
    >>> list(Executor().map([lambda: 1, lambda: 2]))
    [1, 2]
    """

    workers: int = 1
    _: KW_ONLY
    scheduler: str | None = None
    cluster: str | None = None
    jobs: int | None = None
    cluster_options: Mapping[str, Any] = field(default_factory=dict)
    progress: bool = False

    def __post_init__(self) -> None:
        self.workers = checked_workers(self.workers, "workers")
        if self.cluster is not None:
            require_choice(self.cluster, tuple(SYSTEMS), "batch system")
            if self.scheduler is not None:
                raise InputError("Name a scheduler or a cluster, not both.")
        elif self.jobs is not None or self.cluster_options:
            raise InputError(
                "--jobs and --cluster-option need --cluster; for cores, use --workers."
            )
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"--jobs is {self.jobs}; pass 1 or more.")
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError("--scheduler is empty; pass the address that `dask scheduler` prints.")
        self._users, self._stack = 0, ExitStack()
        self._remote: Workers | None = None

    @classmethod
    def of(cls, workers: "int | Executor") -> "Executor":
        """The executor of a function's argument `workers`.

        Parameters
        ----------
        workers : int or Executor
            The number of processes, or -1 for one on each core.

        Returns
        -------
        Executor
            A new one for a number.
        """
        return workers if isinstance(workers, Executor) else cls(workers)

    def __enter__(self) -> Self:
        self._users += 1
        return self

    def __exit__(self, *error: Any) -> None:  # noqa: ANN401
        self._users -= 1
        if not self._users:
            self._remote = None
            self._stack.__exit__(*error)

    def map(
        self, tasks: Iterable[Callable[[], T]], label: str = "", total: int | None = None
    ) -> Iterator[T]:
        """Run tasks, which are drawn only as there is room.

        Parameters
        ----------
        tasks : iterable of callable
            Calls without arguments, which may be lambdas.
        label : str
            Of the progress bar; without it there is none.
        total : int, optional
            The number of tasks, for that bar.

        Returns
        -------
        iterator
            The results, in the order of the tasks.
        """
        with self.bar(label, len(tasks) if isinstance(tasks, list) else total) as bar:
            for _, result in self._run(enumerate(tasks), ordered=True):
                bar.update()
                yield result

    def completed(self, tasks: Iterable[tuple[K, Callable[[], T]]]) -> Iterator[tuple[K, T]]:
        """Run tasks, whose results need no order.

        Parameters
        ----------
        tasks : iterable of (key, callable)
            Calls without arguments, each with any key.

        Returns
        -------
        iterator of (key, result)
            As they finish.
        """
        return self._run(iter(tasks), ordered=False)

    def bar(self, label: str, total: int | None, unit: str = "task", done: int = 0) -> "tqdm[Any]":
        """A progress bar on standard error, if that is a terminal or a notebook's.

        Parameters
        ----------
        label, unit : str
            What is done, and what is counted.
        total, done : int
            The count at the end, if it is known, and at the start.

        Returns
        -------
        tqdm
            The bar, which may be hidden.
        """
        watched = sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
        return tqdm(
            desc=label,
            total=total,
            unit=unit,
            initial=done,
            disable=not (self.progress and label and watched) or total == 0,
            miniters=1,
        )

    def _run(
        self, tasks: Iterator[tuple[K, Callable[[], T]]], ordered: bool
    ) -> Iterator[tuple[K, T]]:
        first = list(islice(tasks, self.workers))
        tasks, remote = chain(first, tasks), bool(self.scheduler or self.cluster)
        if len(first) < (1 if remote else 2):
            yield from ((key, task()) for key, task in tasks)
            return
        with (
            self,
            nullcontext(self._connected())
            if remote
            else local_workers(len(first), self.workers) as workers,
        ):
            held: dict[Future[T], K] = {}
            while True:
                count, running = workers.size(), sum(not one.done() for one in held)
                room = min(QUEUED * count - running, HELD * count - len(held))
                for key, task in islice(tasks, max(room, 0)):
                    held[workers.submit(task)] = key
                if not held:
                    return
                unfinished = {one for one in held if not one.done()}
                due = _due(held, unfinished, ordered)
                for future in due:
                    yield held.pop(future), future.result()
                if not due:
                    # The timeout lets workers that have joined meanwhile get tasks.
                    wait(unfinished, timeout=5, return_when=FIRST_COMPLETED)

    def _connected(self) -> Workers:
        self._remote = self._remote or self._stack.enter_context(
            batch_workers(self.cluster, self.jobs or JOBS, self.cluster_options)
            if self.cluster
            else scheduler_workers(self.scheduler)
        )
        return self._remote


def _due(held: Iterable[Future[T]], unfinished: set[Future[T]], ordered: bool) -> list[Future[T]]:
    """The finished tasks whose turn it is. Out of order, failures go last, so that none is lost."""
    if ordered:
        return list(takewhile(lambda one: one not in unfinished, held))
    done = (one for one in held if one not in unfinished)
    return sorted(done, key=lambda one: one.cancelled() or bool(one.exception()))


def checked_workers(workers: int, name: str = "--workers") -> int:
    """The number of local processes, where -1 is one for each core that this job may use."""
    if not isinstance(workers, Integral) or not (workers >= 1 or workers == -1):
        raise InputError(f"{name} is {workers!r}; pass 1 or more, or -1 for all cores.")
    return int(joblib.cpu_count() if workers == -1 else workers)
