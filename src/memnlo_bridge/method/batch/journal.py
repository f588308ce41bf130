"""The folder beside an output that keeps a job's finished work until the output is whole.

It holds job.json, and a folder for each input, named by the input's content. There, events.parquet
has the selected events, record.json their `Record`, and weights_N.parquet the rows of chunk N.
Every file appears whole or not at all.
"""

import fcntl
import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.files import replacing
from memnlo_bridge.runtime.cache import code_fingerprint

from .job import Job, Source, difference

_CHUNKS = "*/weights_*.parquet"


class Journal:
    def __init__(self, output: Path) -> None:
        self.folder = output.with_name(f"{output.name}.parts")
        self._manifest, self._lock = self.folder / "job.json", self.folder / "memnlo.lock"

    def folder_of(self, source: Source) -> Path:
        return self.folder / f"{source.checksum}_{source.share.offset}of{source.share.stride}"

    def chunk_path(self, source: Source, number: int) -> Path:
        return self.folder_of(source) / f"weights_{number}.parquet"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other jobs out. Afterwards the folder goes, unless it has work worth resuming."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            if any(self.folder.iterdir()) and not self._lock.exists():
                raise InputError(f"{self.folder} is in the way; move it, or name another output.")
            lock = self._lock.open("a")
        except OSError as error:
            raise InputError(f"Cannot write {self.folder}: {error.strerror}.") from error
        with lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(
                    f"Another job is writing {self.folder.with_suffix('')}; wait for it, or give "
                    "each job and each shard an output of its own."
                ) from None
            except OSError:
                pass  # Some network file systems have no locks.
            try:
                yield
            finally:
                if not any(self.folder.glob("*/record.json")):
                    self.clear()
                    self._lock.unlink(missing_ok=True)
                    lock.close()
                    with suppress(OSError):
                        self.folder.rmdir()

    def begin(self, job: Job, chunk: int, overwrite: bool) -> int:
        """Take up the work that is here, and return the size of its chunks, or else `chunk`."""
        ours = job.fingerprint["settings"] | {"build": code_fingerprint()}
        stored = read_json(self._manifest) or {"settings": {}}
        changed = difference(stored["settings"], ours)
        folders = {self.folder_of(source) for source in job.sources}
        weighed = {path.parent for path in self.folder.glob(_CHUNKS)}
        if weighed and (changed or weighed - folders) and not overwrite:
            raise InputError(
                f"{self.folder} holds an unfinished job with {changed or 'other input or shard'}. "
                "Finish it with its own command, name another output, or pass --overwrite."
            )
        if changed:
            self.clear()
        elif weighed:
            return int(stored["chunk"])
        save_json({"settings": ours, "chunk": chunk}, self._manifest)
        return chunk

    def clear(self) -> None:
        """The manifest goes last, so that after a kill it still describes what is left."""
        for path in self.folder.iterdir():
            if path.is_dir():
                shutil.rmtree(path)
            elif path not in (self._manifest, self._lock):
                path.unlink()
        self._manifest.unlink(missing_ok=True)


def save_json(content: dict[str, Any], path: Path) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps(content))


def read_json(path: Path) -> dict[str, Any] | None:
    """None if it is missing or damaged."""
    with suppress(OSError, ValueError):
        return dict(json.loads(path.read_text()))
    return None
