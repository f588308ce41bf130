"""Keep POWHEG in another process, where its `stop`, its prints and its files do no harm."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import weakref
from multiprocessing import Pipe
from pathlib import Path
from typing import Any

from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.text import decode

LAST_LINES = 8
"""Of POWHEG's output, shown when it ends."""


class Host:
    """A library at one kappa_lambda. It starts on demand, and again after a failure."""

    def __init__(self, library: Path, run_directory: Path, kappa_lambda: float) -> None:
        self._library, self._run_directory, self._kappa = library, run_directory, kappa_lambda
        self._lock = threading.RLock()
        self._stop: weakref.finalize[..., Host] | None = None

    def parameters(self) -> dict[str, float]:
        """What POWHEG took from its input, under the names of `server.PARAMETERS`."""
        with self._lock:
            if not (self._stop and self._stop.alive):
                self._launch()
                self._parameters = self._exchange("start", str(self._library), self._kappa)
            return self._parameters

    def call(self, method: str, *arguments: object) -> Any:  # noqa: ANN401
        """The result of a method of `server.Library`."""
        with self._lock:
            self.parameters()
            return self._exchange(method, *arguments)

    def _launch(self) -> None:
        scratch = Path(tempfile.mkdtemp(prefix="memnlo-powheg-"))
        self._log, folder = scratch / "output", scratch / "run"
        folder.mkdir()
        for path in self._run_directory.iterdir():
            # Fortran writes to fort.N unasked, and would do so through a link.
            if path.is_file() and path.stem != "fort":
                (folder / path.name).symlink_to(path)
        self._connection, far_end = Pipe()
        script = Path(__file__).with_name("server.py")
        with far_end, self._log.open("ab") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-B", "-P", script, str(far_end.fileno()), scratch],
                cwd=folder,
                env=os.environ | {"GFORTRAN_UNBUFFERED_PRECONNECTED": "y"},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=[far_end.fileno()],
                start_new_session=True,
            )
        self._stop = weakref.finalize(self, _clean_up, os.getpid(), self._process, scratch)

    def _exchange(self, method: str, *arguments: object) -> Any:  # noqa: ANN401
        try:
            try:
                os.truncate(self._log, 0)
                self._connection.send((method, arguments))
                reply = self._connection.recv()
            except (EOFError, ConnectionError):
                reply = self._obituary(method)
            if isinstance(reply, str):
                raise InputError(reply)
        except BaseException:
            # After Ctrl-C too: the late reply would be taken for that of the next request.
            if self._stop:
                self._stop()
            raise
        return reply

    def _obituary(self, method: str) -> str:
        status = self._process.wait()
        how = f"status {status}" if status >= 0 else f"the signal '{signal.strsignal(-status)}'"
        lines = [line.rstrip() for line in decode(self._log.read_bytes()).splitlines()]
        # A backtrace, whose lines start with # or a tab, would crowd out the cause.
        said = [line for line in lines if line and line[0] not in "#\t"][-LAST_LINES:]
        return (
            f"POWHEG ({self._library}) ended with {how} in memnlo_{method}, at kappa_lambda = "
            f"{self._kappa:g}. Check the files in {self._run_directory}. Its last output:\n  "
        ) + "\n  ".join(said or ["(none)"])


def _clean_up(owner: int, process: subprocess.Popen[bytes], scratch: Path) -> None:
    if os.getpid() == owner:  # A forked child leaves its parent's POWHEG alone.
        process.kill()
        process.wait()
        shutil.rmtree(scratch, ignore_errors=True)
