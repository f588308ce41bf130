"""Keep finished work on disk, under its question and for as long as the code stays the same."""

import hashlib
import json
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Self, TypeVar
from zipfile import BadZipFile

import numpy as np
import pyarrow as pa

from memnlo_bridge import _engine
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.files import replacing

from .executor import Executor

T = TypeVar("T")

DOWNSTREAM = ("analysis", "cli", "plots")
"""Folders whose code cannot change what the others compute."""


@cache
def code_fingerprint(*also: str) -> str:
    """A hash of the engine, the data and the source, but for DOWNSTREAM folders not in `also`."""
    package, without = Path(__file__).parents[1], set(DOWNSTREAM) - set(also)
    files = sorted({*package.rglob("*.py"), *filter(Path.is_file, package.glob("data/**/*"))})
    ours = [file for file in files if file.relative_to(package).parts[0] not in without]
    content = b"".join(file.read_bytes() for file in (*ours, Path(_engine.__file__)))
    return hashlib.sha256(content).hexdigest()[:16]


@dataclass(frozen=True)
class Store:
    """A folder with a file for each answer, which appears whole or not at all.

    A question is plain JSON, and must decide its answer together with `code`. An answer is JSON,
    but not None, in which NumPy arrays and Arrow tables may stand anywhere; tuples come back as
    lists. A damaged entry counts as missing.
    """

    folder: Path | None
    """None keeps nothing."""
    code: str = field(default_factory=code_fingerprint)
    optional: bool = False
    """Whether a failure to write only costs time, and is no error."""

    @classmethod
    def cache(cls) -> Self:
        """In $MEMNLO_CACHE, or else under $XDG_CACHE_HOME or ~/.cache. Empty turns it off."""
        home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        folder = os.environ.get("MEMNLO_CACHE", os.path.join(home, "memnlo_bridge"))
        return cls(Path(folder) if folder else None, optional=True)

    def get(self, question: object) -> Any:  # noqa: ANN401
        """The answer, or None."""
        return _read(self._path(question))

    def __getitem__(self, question: object) -> Any:  # noqa: ANN401
        """An answer that is known to be kept."""
        return _present(self._path(question))

    def put(self, question: object, answer: object) -> None:
        self._write(self._path(question), answer)

    def remembered(self, question: object, compute: Callable[[], T]) -> T:
        """The answer that is kept, or else that of `compute`, which is then kept."""
        (answer,) = self.map(Executor(), [(question, compute)])
        return answer

    def map(
        self,
        executor: Executor,
        tasks: Iterable[tuple[object, Callable[[], T]]],
        label: str = "",
        total: int | None = None,
    ) -> Iterator[T]:
        """The answer to each (question, task), in order. Only missing ones are computed.

        Each is kept as soon as it is there, and waits for its turn on disk. So memory holds only
        the tasks under way, if `tasks` is a generator.
        """
        total = len(tasks) if isinstance(tasks, list) else total
        if self.folder is None:
            yield from executor.map((task for _, task in tasks), label, total)
            return
        order: deque[Path | None] = deque()
        running: set[Path | None] = set()
        unwritten: dict[Path | None, T] = {}

        def missing() -> Iterator[tuple[Path | None, Callable[[], T]]]:
            for question, task in tasks:
                order.append(path := self._path(question))
                if path in running or _read(path) is not None:
                    bar.update()
                else:
                    running.add(path)
                    yield path, task

        def due() -> Iterator[T]:
            while order and order[0] not in running:
                path = order.popleft()
                yield unwritten[path] if path in unwritten else _present(path)

        with executor.bar(label, total) as bar:
            for path, answer in executor.completed(missing()):
                if not self._write(path, answer):
                    unwritten[path] = answer
                running.remove(path)
                bar.update()
                yield from due()
            yield from due()

    def _path(self, question: object) -> Path | None:
        key = json.dumps([self.code, question], sort_keys=True).encode()
        return self.folder and self.folder / f"{hashlib.sha256(key).hexdigest()[:32]}.npz"

    def _write(self, path: Path | None, answer: object) -> bool:
        try:
            if path:
                with replacing(path) as draft:
                    np.savez(draft, *_packed(answer))
        except InputError:
            if not self.optional:
                raise
            return False
        return True


def _packed(answer: object) -> list[Any]:
    """The arrays and tables of an answer, and last the JSON that refers to them by number."""
    arrays: list[Any] = []

    def reference(value: Any) -> object:  # noqa: ANN401
        if isinstance(value, np.generic):
            return value.item()
        if is_table := isinstance(value, pa.Table):
            sink, options = pa.BufferOutputStream(), pa.ipc.IpcWriteOptions(compression="zstd")
            with pa.ipc.new_stream(sink, value.schema, options=options) as writer:
                writer.write_table(value)
            value = np.frombuffer(sink.getvalue(), np.uint8)
        if not isinstance(value, np.ndarray) or value.dtype.hasobject:
            raise TypeError(f"{value!r:.80} cannot be stored.")
        arrays.append(value)
        return {"$table" if is_table else "$array": len(arrays) - 1}

    text = json.dumps(answer, default=reference)
    return [*arrays, np.frombuffer(text.encode(), np.uint8)]


def _present(path: Path | None) -> Any:  # noqa: ANN401
    if (answer := _read(path)) is None:
        raise InputError(f"{path} was removed while in use; run the command again.")
    return answer


def _read(path: Path | None) -> Any:  # noqa: ANN401
    def resolved(one: dict[str, Any]) -> object:
        if "$table" in one:
            return pa.ipc.open_stream(pa.py_buffer(arrays[one["$table"]])).read_all()
        return arrays[one["$array"]] if "$array" in one else one

    if path is None:
        return None
    try:
        with path.open("rb") as stream, np.load(stream, allow_pickle=False) as file:
            *arrays, text = file.values()
        return json.loads(text.tobytes(), object_hook=resolved)
    except (OSError, ValueError, EOFError, BadZipFile, NotImplementedError):
        return None
