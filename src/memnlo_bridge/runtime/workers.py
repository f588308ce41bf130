"""Start workers: on local cores, through a batch system, or of a running Dask scheduler."""

import asyncio
import multiprocessing
import os
import shutil
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from multiprocessing.connection import Connection
from types import ModuleType
from typing import Any, NamedTuple

from joblib.externals import loky

from memnlo_bridge.core.errors import InputError

RESUME = "Work that was stored is kept: run the same command again to resume."
SYSTEMS = {"htcondor": "HTCondorCluster", "slurm": "SLURMCluster"}
"""The class of dask-jobqueue for each."""
_NO_DASHBOARD = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
"""A scheduler serves HTTP even without a dashboard, and by default on every interface."""
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_idle: dict[object, tuple[int, Any, Any]] = {}
"""The processes of the last map, which take a second to start."""


class Workers(NamedTuple):
    submit: Callable[[Callable[[], Any]], Future[Any]]
    count: Callable[[], int]
    """How many there are now; at least 1."""


@contextmanager
def local_workers(least: int, most: int) -> Iterator[Workers]:
    """They end with a failure, after five idle minutes, or with this process, however it ends.

    Unlike the standard library's, loky's processes take lambdas and do not run the main script.
    """
    if multiprocessing.current_process().daemon:  # It may have no children.
        with ThreadPoolExecutor(1) as thread:
            yield Workers(thread.submit, lambda: 1)
        return
    paths = [item for item in os.environ.items() if item[0].startswith(("MEMNLO", "LHA", "XDG"))]
    inherited = (most, os.getpid(), os.getcwd(), *sys.path, *sorted(paths))
    count, processes, lifeline = _idle.pop(inherited, (0, None, None))
    _idle.clear()
    if count < least:
        threads = {name: os.environ.get(name, "1") for name in _THREADS}
        count, (theirs, lifeline) = least, multiprocessing.Pipe(duplex=False)
        processes = loky.ProcessPoolExecutor(
            count, timeout=300, initializer=_follow, initargs=(theirs,), env=threads
        )
    try:
        yield Workers(processes.submit, lambda: count)
    except BaseException as error:
        lifeline.close()
        processes.shutdown()
        if isinstance(error, loky.process_executor.TerminatedWorkerError):
            raise InputError(
                f"A worker was killed, perhaps for lack of memory. {RESUME}"
            ) from error
        raise
    _idle[inherited] = count, processes, lifeline


def _follow(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and exit when its end of the pipe closes."""

    def watch() -> None:
        lifeline.poll(None)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def jobqueue() -> ModuleType:
    """dask_jobqueue, whose plain import would make Ctrl-C exit with status 0."""
    interrupt = signal.getsignal(signal.SIGINT)
    import dask_jobqueue

    signal.signal(signal.SIGINT, interrupt)
    return dask_jobqueue


@contextmanager
def batch_workers(system: str, jobs: int, options: Mapping[str, Any]) -> Iterator[Workers]:
    """Keep `jobs` jobs in the queue, and replace those that it kills.

    `options` are keywords of the cluster's class, and come before Dask's configuration files.
    """
    import dask

    kind = getattr(jobqueue(), SYSTEMS[system])
    if not shutil.which(command := kind.job_cls.submit_command.split()[0]):
        raise InputError(f"--cluster {system} needs {command}; run it on a submit node.")
    defaults: dict[str, Any] = {"cores": 1, "memory": "2GB"}
    defaults |= {"disk": "1GB"} if system == "htcondor" else {}
    configured = dask.config.get(f"jobqueue.{system}")
    keywords = {key: configured.get(key) or value for key, value in defaults.items()} | {**options}
    # A task holds the GIL for much of its time, so each core gets a process.
    keywords.setdefault("processes", configured.get("processes") or keywords["cores"])
    try:
        scheduler = keywords.get("scheduler_options") or configured.get("scheduler-options") or {}
        keywords["scheduler_options"] = _NO_DASHBOARD | scheduler
        cluster = kind(**keywords)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"Cannot set up {system}: {error} Check --cluster-option.") from error
    with cluster, ExitStack() as stack:
        stack.callback(_mark_closing, cluster)
        try:
            cluster.scale(jobs=jobs)
            cluster.sync(_submitted, cluster)
        except RuntimeError as error:
            raise InputError(
                f"{command} refused the job; check --cluster-option. {error}"
            ) from None
        with scheduler_workers(cluster, jobs) as workers:

            def replenished() -> int:
                cluster.scale(jobs=jobs)
                return workers.count()

            yield Workers(workers.submit, replenished)


async def _submitted(cluster: Any) -> None:  # noqa: ANN401
    """The cluster itself only logs a failed submission, and would wait for ever."""
    await cluster
    await asyncio.gather(*cluster.workers.values())


def _mark_closing(cluster: Any) -> None:  # noqa: ANN401
    """A closing cluster asserts this status of its jobs, and dask-jobqueue never sets it."""
    from distributed import Status

    for job in list(cluster.workers.values()):
        job.status = Status.closing


@contextmanager
def scheduler_workers(target: object, expected: int = 1) -> Iterator[Workers]:
    """The workers of an address or a cluster. Dask gives a lost worker's tasks to the others."""
    from distributed import Client, KilledWorker

    address = getattr(target, "scheduler_address", target)
    try:
        client = Client(target, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}: {error}. Start one with "
            "`dask scheduler`, and pass the address that it prints."
        ) from error

    def count() -> int:
        if client.status != "running":
            raise CancelledError
        return max(sum(client.nthreads().values()), expected)

    with client:
        if not client.nthreads():
            print(f"Waiting for workers to join {address}", file=sys.stderr)
        try:
            yield Workers(client.get_executor(pure=False).submit, count)
        except KilledWorker as error:
            raise InputError(
                f"Several workers died on one task; give them more memory or time. {RESUME}"
            ) from error
        except (CancelledError, OSError) as error:
            raise InputError(f"The scheduler at {address} was lost. {RESUME}") from error
