"""Workers on other machines: of a running Dask scheduler, or started through a batch system."""

import asyncio
import shutil
import signal
import sys
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from types import ModuleType
from typing import Any

from memnlo_bridge.core.errors import InputError

from .executor import RESUME, Pool

SYSTEMS = {"htcondor": "HTCondorCluster", "slurm": "SLURMCluster"}
"""The class of dask-jobqueue for each."""
_NO_DASHBOARD = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
"""A scheduler serves HTTP even without a dashboard, and by default on every interface."""


def jobqueue() -> ModuleType:
    """dask_jobqueue, whose plain import would make Ctrl-C exit with status 0."""
    interrupt = signal.getsignal(signal.SIGINT)
    import dask_jobqueue

    signal.signal(signal.SIGINT, interrupt)
    return dask_jobqueue


@contextmanager
def queue_pool(system: str, jobs: int, options: Mapping[str, Any]) -> Iterator[Pool]:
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
        with scheduler_pool(cluster, jobs) as pool:

            def replenished() -> int:
                cluster.scale(jobs=jobs)
                return pool.workers()

            yield Pool(pool.executor, replenished)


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
def scheduler_pool(target: object, expected: int = 1) -> Iterator[Pool]:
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

    def workers() -> int:
        if client.status != "running":
            raise CancelledError
        return max(sum(client.nthreads().values()), expected)

    with client:
        if not client.nthreads():
            print(f"Waiting for workers to join {address}", file=sys.stderr)
        try:
            yield Pool(client.get_executor(pure=False), workers)
        except KilledWorker as error:
            raise InputError(
                f"Several workers died on one chunk; give them more memory or time. {RESUME}"
            ) from error
        except (CancelledError, OSError) as error:
            raise InputError(f"The scheduler at {address} was lost. {RESUME}") from error
