"""When the Fortran kernels may use several threads."""

import os
import subprocess
import sys

import joblib
import pytest

from memnlo_bridge.runtime.threads import threads

FORK = """
import os, signal
import numpy as np
import memnlo_bridge as mb
p = np.tile([[250, 0, 0, 250], [250, 0, 0, -250], [250, 125, 125, 125], [250, -125, -125, -125]],
            (5000, 1, 1))
before = mb.born(p)
if (child := os.fork()) == 0:
    signal.alarm(60)
    os._exit(0 if np.array_equal(mb.born(p), before) else 1)
assert os.waitpid(child, 0)[1] == 0
"""


@pytest.mark.parametrize(
    ("value", "expected"),
    [(None, 1), ("", 1), ("0", 1), ("all", 1), ("3", 3), ("4,2", 4), ("99", 8)],
)
def test_the_environment_decides(value, expected, monkeypatch):
    monkeypatch.setattr("multiprocessing.parent_process", lambda: None)
    monkeypatch.setattr("os.cpu_count", lambda: 8)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    if value is not None:
        monkeypatch.setenv("OMP_NUM_THREADS", value)
    assert threads() == expected


def test_workers_use_one_thread(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    assert joblib.Parallel(2)(joblib.delayed(threads)() for _ in range(2)) == [1, 1]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_does_not_wait_for_the_threads_of_its_parent():
    environment = os.environ | {"OMP_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", FORK], env=environment, check=True)
