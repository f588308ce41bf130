"""The folder beside an output that keeps a job's finished work until the output is whole."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.files import locked, write_json
from memnlo_bridge.runtime import Store, code_fingerprint

from .job import Job, difference


class Parts:
    """A store of selected `events`, one of `weights`, and job.json, which says whose they are."""

    def __init__(self, output: Path, job: Job) -> None:
        self.folder = folder = output.with_name(f"{output.name}.parts")
        self._manifest = folder / "job.json"
        self._settings = job.fingerprint["settings"] | {"build": code_fingerprint()}
        self._inputs, self._resumable = [source.key for source in job.sources], job.resumable
        code = json.dumps(self._settings, sort_keys=True)
        self.events, self.weights = Store(folder / "events", code), Store(folder / "weights", code)

    @contextmanager
    def locked(self) -> Iterator[Self]:
        """Afterwards the folder goes, unless it has work worth resuming."""
        with locked(self.folder):
            try:
                yield self
            finally:
                if not self._manifest.exists() and not any(map(self.events.get, self._inputs)):
                    self.clear()

    def resumed_chunk(self, overwrite: bool) -> int | None:
        """The size of the chunks that are here, if there are any to take up."""
        stored: dict[str, Any] = {}
        with suppress(OSError, ValueError):
            stored = json.loads(self._manifest.read_text())
        changed = difference(stored.get("settings", {}), self._settings)
        if not stored or not any(self.folder.rglob("weights*")):
            return None
        if (changed or not {*stored["inputs"]} <= {*self._inputs}) and not overwrite:
            raise InputError(
                f"{self.folder} holds an unfinished job with {changed or 'other input or shard'}. "
                "Finish it with its own command, name another output, or pass --overwrite."
            )
        if changed or not self._resumable:
            self.clear()
            return None
        return int(stored["chunk"])

    def claim(self, chunk: int) -> None:
        content = {"settings": self._settings, "inputs": self._inputs, "chunk": chunk}
        write_json(content, self._manifest)

    def clear(self) -> None:
        """The manifest goes last, so that after a kill it still describes what is left."""
        for path in filter(Path.is_dir, self.folder.iterdir()):
            shutil.rmtree(path)
        for path in self.folder.glob("whole*"):
            path.unlink()
        self._manifest.unlink(missing_ok=True)
