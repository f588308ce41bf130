"""Kills, full disks and lost workers. Each job must end in the bytes of an unbroken one."""

import asyncio
import errno
import os
import re
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import dask
import numpy as np
import psutil
import pyarrow.parquet as pq
import pytest
from commands import (
    LOOPBACK,
    PATIENCE,
    SLURM,
    chunks_of,
    program,
    refusal,
    slurm_commands,
    started,
    stored,
    wait_until,
    weigh,
)
from distributed import Client, LocalCluster, Security, WorkerPlugin
from distributed.comm import connect
from event_files import saved
from reference import DATA

from memnlo_bridge import InputError
from memnlo_bridge.method.batch import parts
from memnlo_bridge.runtime import Executor


@pytest.fixture(scope="module")
def events(tmp_path_factory, signal_events):
    return stored(signal_events[:120], tmp_path_factory.mktemp("events") / "events.parquet")


@pytest.fixture(scope="module")
def unbroken(events):
    assert weigh(events, "-o", events.with_name("unbroken.parquet")) == 0
    return events.with_name("unbroken.parquet").read_bytes()


@pytest.fixture
def output(tmp_path):
    return tmp_path / "w.parquet"


@contextmanager
def failing_write(after, error):
    """Of the chunks, the one after the first `after` is cut off by `error`."""
    write, count = np.savez, iter(range(after))

    def cut_off(path, *arrays):
        if path.parents[1].name == "weights" and next(count, None) is None:
            path.write_bytes(b"PK")
            raise error
        write(path, *arrays)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(np, "savez", cut_off)
        yield


@pytest.fixture
def unfinished(events, output):
    with failing_write(3, KeyboardInterrupt()):
        assert weigh(events, "-o", output, "--chunk", 10) == 130
    return chunks_of(output)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_killed_job_resumes_and_leaves_no_workers(events, output, unbroken, capsys):
    arguments = (events, "-o", output, "--chunk", 1)
    with started(*arguments, "--workers", 2) as job:
        wait_until(lambda: chunks_of(output) or job.poll() is not None)
        job.send_signal(signal.SIGSTOP)
        workers = psutil.Process(job.pid).children()
        assert "Another job is writing" in refusal(capsys, weigh(*arguments))
    assert job.returncode == -signal.SIGKILL and len(workers) >= 2 and not output.exists()
    wait_until(lambda: all(map(is_gone, workers)))
    kept = len(chunks_of(output))
    assert weigh(*arguments) == 0
    assert f"Resuming: {kept} of 120" in capsys.readouterr().out
    assert output.read_bytes() == unbroken
    assert list(output.parent.iterdir()) == [output]


def test_a_full_disk_loses_no_finished_chunk(events, output, unbroken, capsys, monkeypatch):
    arguments = (events, "-o", output, "--chunk", 10)
    full = OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    with failing_write(4, full):
        assert "No space left" in refusal(capsys, weigh(*arguments))
    assert len(chunks_of(output)) == 4

    with failing_write(8, AssertionError("a finished chunk was weighed again")):
        with monkeypatch.context() as patch:
            patch.setattr(pq.ParquetWriter, "write_table", partial(throw, full))
            assert "No space left" in refusal(capsys, weigh(*arguments))
        assert len(chunks_of(output)) == 12 and not output.exists()
        assert weigh(*arguments) == 0
    assert output.read_bytes() == unbroken


def throw(error, *_):
    raise error


def test_damaged_work_is_done_again(events, output, unbroken, unfinished, capsys):
    for path in (unfinished[1], max(output.parent.glob("*/events/*"), key=os.path.getsize)):
        path.write_bytes(path.read_bytes()[:100])
    assert weigh(events, "-o", output, "--chunk", 7) == 0
    assert "Resuming: 20 of 120" in capsys.readouterr().out
    assert output.read_bytes() == unbroken


def test_unfinished_work_is_not_mixed(events, output, unfinished, signal_events, capsys):
    other = stored(signal_events[:5], output.with_name("other.parquet"))
    assert "other input" in refusal(capsys, weigh(other, "-o", output))
    assert "seed = 0, not 1" in refusal(capsys, weigh(events, "-o", output, "--seed", 1))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parts, "code_fingerprint", lambda: "newer")
        assert "build" in refusal(capsys, weigh(events, "-o", output))
    assert chunks_of(output) == unfinished
    assert weigh(events, "-o", output, "--seed", 1, "--overwrite") == 0
    assert "Resuming" not in capsys.readouterr().out


def test_a_damaged_input_is_found_before_any_weighing(events, output, unbroken, capsys):
    cut = saved(output.with_name("cut.parquet"), events.read_bytes()[:999])
    assert str(cut) in refusal(capsys, weigh(events, cut, "-o", output))
    assert not chunks_of(output)
    assert weigh(events, "-o", output) == 0
    assert output.read_bytes() == unbroken


def test_a_folder_in_the_way_is_left_alone(events, output, capsys):
    (folder := output.with_suffix(".parquet.parts")).mkdir()
    notes = saved(folder / "notes.txt", "mine")
    assert "in the way" in refusal(capsys, weigh(events, "-o", output, "--overwrite"))
    assert notes.read_text() == "mine"


class Fatal(WorkerPlugin):
    """Kills worker 0 as it starts its first task."""

    def setup(self, worker):
        self.doomed = worker.name == 0

    def transition(self, key, start, finish, **_):
        if self.doomed and finish == "executing":
            signal.raise_signal(signal.SIGKILL)


def local_cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host=LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"},
    )


def test_dask_makes_up_for_a_killed_worker(events, output, unbroken, monkeypatch):
    monkeypatch.setenv(
        "PYTHONPATH", f"{os.path.dirname(__file__)}{os.pathsep}{DATA.parent}", prepend=os.pathsep
    )
    with local_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=PATIENCE)
        victim = psutil.Process(cluster.workers[0].pid)
        cluster.workers[0].auto_restart = False
        client.register_plugin(Fatal())
        address = cluster.scheduler_address
        assert weigh(events, "-o", output, "--chunk", 10, "--scheduler", address) == 0
        assert is_gone(victim)
    assert output.read_bytes() == unbroken


def test_a_lost_scheduler_is_reported(events, output, unfinished, capsys):
    with dask.config.set({"distributed.comm.timeouts.connect": "2s"}), ThreadPoolExecutor() as pool:
        with local_cluster(0) as cluster:
            arguments = (events, "-o", output, "--scheduler", cluster.scheduler_address)
            job = pool.submit(weigh, *arguments)
            wait_until(lambda: cluster.scheduler.tasks or job.done())
        assert "was lost" in refusal(capsys, job.result(PATIENCE))
    assert chunks_of(output) == unfinished


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    slurm_commands(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    return tmp_path


def on_slurm(events, output, *more):
    options = [f"{key}={value}" for key, value in SLURM.items()]
    keywords = [f"--cluster-option={option}" for option in (*options, *more)]
    return weigh(events, "-o", output, "--cluster", "slurm", "--jobs", 1, *keywords)


def test_workers_start_through_a_batch_system(events, output, unbroken, slurm):
    interrupt = signal.getsignal(signal.SIGINT)
    assert on_slurm(events, output, "walltime=12:00:00") == 0
    assert output.read_bytes() == unbroken
    assert "#SBATCH -t 12:00:00" in (slurm / "job.sh").read_text()
    assert (slurm / "cancelled").exists()
    assert signal.getsignal(signal.SIGINT) is interrupt


def test_a_cluster_admits_only_those_with_its_credentials(slurm):
    options = SLURM | {"nanny": True}
    with Executor(cluster="slurm", jobs=1, cluster_options=options) as executor:
        (pid,) = executor.map([os.getpid])
        script, (pem,) = (slurm / "job.sh").read_text(), slurm.glob(".memnlo-tls-*/*")
        assert not (pem.stat().st_mode | pem.parent.stat().st_mode) & 0o077
        assert str(pem) in script and "PRIVATE" not in script
        address = re.search(rf"tls://{LOOPBACK}:\d+", script)[0]

        # --scheduler takes its credentials from Dask's configuration.
        names = [f"distributed.comm.tls.{key}" for key in ("ca-file", "client.cert", "client.key")]
        with dask.config.set(dict.fromkeys(names, str(pem))):
            assert list(Executor(scheduler=address).map([os.getpid])) == [pid]
        with pytest.raises(InputError, match=r"distributed\.comm\.tls"):
            list(Executor(scheduler=address).map([os.getpid]))

        # A stranger may know the certificate, but has another key.
        stranger, member = Security.temporary(), Security(**dict.fromkeys(CLIENT, str(pem)))
        stranger.tls_ca_file = str(pem)
        with Client(address, security=member, set_as_default=False) as client:
            ((worker, about),) = client.scheduler_info()["workers"].items()
        for port in (address, worker, about["nanny"]):
            assert asyncio.run(answers(port, member))
            assert not asyncio.run(answers(port, stranger))
            assert not asyncio.run(answers(port.replace("tls", "tcp"), Security()))

        ours = (psutil.Process(), psutil.Process(pid), psutil.Process(pid).parent())
        sockets = [one for process in ours for one in process.net_connections()]
        assert {one.laddr.ip for one in sockets if one.status == "LISTEN"} == {LOOPBACK}
    assert not pem.parent.exists()


CLIENT = ("tls_ca_file", "tls_client_cert", "tls_client_key")


async def answers(address, security):
    try:
        comm = await connect(address, timeout=PATIENCE, **security.get_connection_args("client"))
    except OSError:
        return False
    await comm.close()
    return True


def test_a_job_that_the_batch_system_kills_is_replaced(slurm):
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "0s"}),
        Executor(cluster="slurm", jobs=1, cluster_options=SLURM) as executor,
    ):
        (first,) = executor.map([os.getpid])
        os.kill(first, signal.SIGKILL)
        assert list(executor.map([os.getpid])) != [first]


def test_a_batch_system_that_fails_is_reported(events, output, slurm, monkeypatch, capsys):
    program(slurm, "sbatch", "echo no such partition >&2; exit 1")
    assert "no such partition" in refusal(capsys, on_slurm(events, output))
    assert "colour" in refusal(capsys, on_slurm(events, output, "colour=red"))
    assert "TLS key" in refusal(capsys, on_slurm(events, output, "shared_temp_directory=a b"))
    assert on_slurm(events, output, "security=false") == 2
    assert "has no TLS" in capsys.readouterr().err and not list(slurm.glob(".memnlo-tls*"))
    monkeypatch.setenv("PATH", str(slurm / "nowhere"))
    assert "needs sbatch" in refusal(capsys, on_slurm(events, output))
