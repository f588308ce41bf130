"""The executor on local cores, and the store."""

import os
import signal
import subprocess
import sys
import time
from functools import partial
from itertools import count, islice

import numpy as np
import pyarrow as pa
import pytest

from memnlo_bridge import InputError
from memnlo_bridge.runtime import Executor, Store, code_fingerprint
from memnlo_bridge.runtime.executor import HELD

UNGUARDED = """
import os, signal, time
from memnlo_bridge.runtime import Executor
print("once", *Executor(2).map([lambda: 1, lambda: 2]), flush=True)
parent = os.getpid()
try:
    list(Executor(2).map([lambda: time.sleep(999), lambda: os.killpg(parent, signal.SIGINT)]))
except KeyboardInterrupt:
    print("interrupted")
"""


def test_a_map_is_ordered_and_draws_few_tasks_ahead():
    drawn = count()
    tasks = (lambda n=n: (time.sleep(0.3 * (n == 0)), n, os.getpid())[1:] for n in drawn)
    numbers, processes = zip(*islice(Executor(2).map(tasks), 50), strict=True)
    assert numbers == tuple(range(50)) and os.getpid() not in processes
    assert next(drawn) <= 50 + 2 * HELD


def test_a_killed_worker_is_reported():
    with pytest.raises(InputError, match="worker was killed"):
        list(Executor(2).map([partial(signal.raise_signal, signal.SIGKILL)] * 2))


def test_an_unguarded_script_runs_lambdas_and_stops_at_ctrl_c(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED)
    command = [sys.executable, tmp_path / "script.py"]
    done = subprocess.run(command, capture_output=True, start_new_session=True, timeout=300)
    assert done.stdout == b"once 1 2\ninterrupted\n"


@pytest.mark.parametrize("terminal", [True, False])
def test_only_a_terminal_gets_a_bar(terminal, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    assert list(Executor(progress=True).map([int], "counting")) == [0]
    assert ("counting" in capsys.readouterr().err) == terminal


def test_a_store_gives_back_json_arrays_and_tables(tmp_path):
    table = pa.table({"x": [1.5, None], "name": ["a", "b"]}, metadata={"k": "v"})
    answer = {"table": table, "more": [np.eye(2, dtype="f4"), np.int64(3), np.inf]}
    Store(tmp_path).put({"a": 1, "b": 2}, answer)
    found = Store(tmp_path).get({"b": 2, "a": 1})
    assert found["table"].equals(table, check_metadata=True) and found["more"][1:] == [3, np.inf]
    np.testing.assert_array_equal(found["more"][0], answer["more"][0], strict=True)
    assert Store(tmp_path, code_fingerprint("analysis", "cli")).get({"a": 1, "b": 2}) is None
    with pytest.raises(TypeError):
        Store(tmp_path).put(0, np.array([object()]))


def test_a_store_computes_only_what_is_missing_or_damaged(tmp_path):
    calls = []

    def answers(*numbers):
        tasks = ((n, lambda n=n: calls.append(n) or 6 // n) for n in numbers)
        return list(Store(tmp_path).map(Executor(), tasks))

    with pytest.raises(ZeroDivisionError):
        answers(1, 2, 0)
    assert answers(3, 2, 1, 3) == [2, 3, 6, 2] and calls == [1, 2, 0, 3]
    for path in tmp_path.iterdir():
        path.write_bytes(path.read_bytes().replace(b"\n6PK", b"\n7PK"))
    assert answers(1, 2) == [6, 3] and calls[4:] == [1]


def test_only_the_cache_forgives_a_folder_that_cannot_be_written(tmp_path, monkeypatch):
    (blocked := tmp_path / "file").touch()
    monkeypatch.setenv("MEMNLO_CACHE", str(blocked))
    assert Store.cache().remembered("q", lambda: 5) == 5
    with pytest.raises(InputError, match="Cannot write"):
        Store(blocked).remembered("q", lambda: 5)
