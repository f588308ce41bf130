"""Start workers: on local cores, through a batch system, or of a running Dask scheduler."""

import asyncio
import multiprocessing
import os
import re
import shutil
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from multiprocessing.connection import Connection
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from joblib.externals import loky

from memnlo_bridge.core.errors import InputError, InputWarning

RESUME = "Work that was stored is kept: run the same command again to resume."
SYSTEMS = {"htcondor": "HTCondorCluster", "slurm": "SLURMCluster"}
"""The class of dask-jobqueue for each."""
_HTTP = "127.0.0.1:0"
"""Scheduler and workers serve HTTP even without a dashboard, and by default on every interface."""
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_idle: dict[object, tuple[int, Any, Any]] = {}
"""The processes of the last map, which take a second to start."""


class Workers(NamedTuple):
    submit: Callable[[Callable[[], Any]], Future[Any]]
    size: Callable[[], int]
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
    defaults |= {"scheduler_options": {}, "worker_extra_args": [], "shared_temp_directory": "~"}
    keywords = {key: configured.get(key.replace("_", "-")) or defaults[key] for key in defaults}
    keywords |= options
    # A task holds the GIL for much of its time, so each core gets a process.
    keywords.setdefault("processes", configured.get("processes") or keywords["cores"])
    with ExitStack() as stack:
        try:
            cluster = stack.enter_context(kind(**stack.enter_context(_secured(keywords))))
        except (TypeError, ValueError, RuntimeError, OSError) as error:
            raise InputError(f"Cannot set up {system}: {error} Check --cluster-option.") from error
        stack.callback(_mark_closing, cluster)
        try:
            cluster.scale(jobs=jobs)
            cluster.sync(_submitted, cluster)
        except RuntimeError as error:
            raise InputError(
                f"{command} refused the job; check --cluster-option. {error}"
            ) from None
        # A key that is no file's name is the secret itself.
        key = cluster.security.tls_worker_key or ""
        hint = f". They must be able to read {key}" if os.path.isfile(key) else ""
        with scheduler_workers(cluster, jobs, hint) as workers:

            def replenished() -> int:
                cluster.scale(jobs=jobs)
                return workers.size()

            yield Workers(workers.submit, replenished)


@contextmanager
def _secured(keywords: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """A cluster's keywords, with HTTP off the network, and TLS unless they turn it off.

    Without TLS, whoever reaches the scheduler's or a worker's port can run code as the user.
    """
    scheduler = {"dashboard": False, "dashboard_address": _HTTP} | keywords["scheduler_options"]
    arguments = ["--no-dashboard", f"--dashboard-address={_HTTP}"] + keywords["worker_extra_args"]
    keywords = keywords | {"scheduler_options": scheduler, "worker_extra_args": arguments}
    security, protocol = keywords.get("security", True), keywords.get("protocol") or "tls"
    if not security or not protocol.startswith("tls"):
        message = "this cluster has no TLS, so anyone who reaches its ports can run code as you."
        warnings.warn(message, InputWarning, stacklevel=1)
        yield keywords | {"security": None}
    elif security is True:
        with _credentials(keywords["shared_temp_directory"]) as credentials:
            yield keywords | {"security": credentials}
    elif isinstance(security, str | list | dict | int):
        raise ValueError(f"security is {security!r}; pass true or false.")
    else:
        yield keywords


@contextmanager
def _credentials(shared: str) -> Iterator[Any]:
    """Those of Dask's configuration, or else new ones, in a private folder inside `shared`."""
    from distributed import Security

    configured, roles = Security(require_encryption=True), ("client", "scheduler", "worker")
    files = [f"tls_{role}_{part}" for role in roles for part in ("cert", "key")]
    if all(getattr(configured, name) for name in ("tls_ca_file", *files)):
        yield configured
        return
    shared = os.path.abspath(os.path.expanduser(os.path.expandvars(shared)))
    # dask-jobqueue puts the file's name into a shell command as it is.
    if re.search(r"[^\w@%+=:,./-]", shared) or not os.access(shared, os.W_OK):
        raise ValueError(
            f"its TLS key cannot be kept in {shared}. Set shared_temp_directory to a folder that "
            "you can write to and the workers can read, with no space or the like in its name."
        )
    new = Security.temporary()
    with tempfile.TemporaryDirectory(prefix=".memnlo-tls-", dir=shared) as folder:
        (path := Path(folder, "cluster.pem")).touch(0o600)
        path.write_text(new.tls_ca_file + new.tls_worker_key)
        yield Security(True, **dict.fromkeys(("tls_ca_file", *files), str(path)))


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
def scheduler_workers(target: object, expected: int = 1, hint: str = "") -> Iterator[Workers]:
    """The workers of an address or a cluster. Dask gives a lost worker's tasks to the others."""
    from distributed import Client, KilledWorker, Security

    address = getattr(target, "scheduler_address", target)
    if str(target).startswith("tls://") and not Security().tls_client_cert:
        raise InputError(
            f"{address} needs a certificate; set ca-file, client.cert and client.key under "
            "distributed.comm.tls in Dask's configuration."
        )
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
            print(f"Waiting for workers to join {address}{hint}", file=sys.stderr)
        try:
            yield Workers(client.get_executor(pure=False).submit, count)
        except KilledWorker as error:
            raise InputError(
                f"Several workers died on one task; give them more memory or time. {RESUME}"
            ) from error
        except (CancelledError, OSError) as error:
            raise InputError(f"The scheduler at {address} was lost. {RESUME}") from error
