"""Run tasks in this process, on local cores or on any executor, a bounded number at a time."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from multiprocessing.connection import Connection
from typing import NamedTuple, TypeVar

from memnlo_bridge.core.errors import InputError

from . import parallel

K = TypeVar("K")
T = TypeVar("T")

QUEUED = 3
"""Tasks under way for each worker, so that none waits for the next."""
RESUME = "The finished chunks are kept: run the same command again to resume."
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class Pool(NamedTuple):
    executor: Executor | None
    """None is this process."""
    workers: Callable[[], int]
    """How many there are now."""

    def results(self, tasks: Iterable[tuple[K, Callable[[], T]]]) -> Iterator[tuple[K, T]]:
        """Each task's key and result, as they finish. Tasks are drawn only as there is room."""
        tasks = iter(tasks)
        if self.executor is None:
            yield from ((key, task()) for key, task in tasks)
            return
        running: dict[Future[T], K] = {}
        while True:
            room = QUEUED * max(self.workers(), 1) - len(running)
            for key, task in islice(tasks, max(room, 0)):
                running[self.executor.submit(task)] = key
            if not running:
                return
            # The timeout lets workers that have joined meanwhile get tasks.
            done = wait(running, timeout=5, return_when=FIRST_COMPLETED).done
            for future in sorted(done, key=lambda one: one.cancelled() or bool(one.exception())):
                yield running.pop(future), future.result()


def checked_workers(workers: int) -> int:
    return parallel.checked_workers(workers, "--workers")


@contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    """Its processes end with the block, or with this process, however that ends."""
    if workers <= 1:
        yield Pool(None, lambda: 1)
        return
    context = multiprocessing.get_context("spawn")
    theirs, ours = context.Pipe(duplex=False)
    unset = [name for name in _THREADS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    executor = ProcessPoolExecutor(workers, context, _follow, (theirs,))
    try:
        yield Pool(executor, lambda: workers)
        executor.shutdown()
    except BrokenProcessPool as error:
        raise InputError(f"A worker was killed, perhaps for lack of memory. {RESUME}") from error
    finally:
        ours.close()
        executor.shutdown(cancel_futures=True)
        theirs.close()
        for name in unset:
            del os.environ[name]


def _follow(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and exit when its end of the pipe closes."""

    def watch() -> None:
        lifeline.poll(None)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
