"""Run `memnlo` in this process or in another, and watch a job's progress."""

import subprocess
import sys
import time
from contextlib import contextmanager
from glob import glob

import pyarrow.parquet as pq
from event_files import saved

from memnlo_bridge.cli import main
from memnlo_bridge.events.arrow_table import to_table

CHEAP = ("--order", "lo", "--rel-tol", "0.5", "--workers", "1")
PATIENCE = 300
"""Seconds after which a test gives up on what would otherwise hang."""
LOOPBACK = "127.0.0.1"
SLURM = {
    "scheduler_options": {"host": LOOPBACK},
    "worker_extra_args": [f"--host={LOOPBACK}"],
    "nanny": False,
}
"""Keywords of a cluster that stays on this machine."""


def memnlo(*arguments):
    return main([str(argument) for argument in arguments])


def weigh(*arguments):
    """Later options override the cheap ones."""
    return memnlo("weights", *CHEAP, *arguments)


def refusal(capsys, status):
    """The message of a command that must have refused its input."""
    assert status == 2
    return capsys.readouterr().err.partition("error: ")[2]


def stored(events, path):
    pq.write_table(to_table(events), path)
    return path


def program(folder, name, script):
    saved(folder / name, f"#!/bin/sh\n{script}\n").chmod(0o755)


def slurm_commands(folder):
    """Stand-ins for Slurm's, which run each job here and at once."""
    start = "sed 's/.*distributed.cli/exec &/' $1 > job.sh; sh job.sh > job.log 2>&1 & echo $!"
    program(folder, "sbatch", start)
    program(folder, "scancel", "touch cancelled; kill -9 $1 || true")


def chunks_of(output):
    # Path.glob fails if a running job removes a temporary folder under it.
    names = glob(f"{output.name}.parts/weights/*.npz", root_dir=output.parent)
    return sorted(output.parent / name for name in names)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.005)


@contextmanager
def started(*arguments):
    command = [sys.executable, "-m", "memnlo_bridge", "weights", *CHEAP, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()
