"""Open inputs and write outputs, with errors that name the file."""

import fcntl
import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from io import BufferedReader
from pathlib import Path

from .errors import InputError

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


@contextmanager
def opened(path: Path) -> Iterator[BufferedReader]:
    """A regular file, since events and weights are read more than once."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder, a pipe or a device; name a file.")
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}.") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a path to write to, which takes the place of `path` once the block ends well.

    A failure leaves the old file, or none, but never half of one.
    """
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=f".{path.name}.") as folder:
            draft = Path(folder) / path.name
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error


def listed(files: Paths) -> list[Path]:
    """The files, with each @LIST replaced by its lines, but for empty ones and comments."""
    paths = []
    for argument in map(Path, [files] if isinstance(files, str | os.PathLike) else files):
        if not str(argument).startswith("@") or argument.exists():
            paths.append(argument)
            continue
        name = str(argument)[1:]
        try:
            lines = os.fsdecode(Path(name).read_bytes()).removeprefix("\ufeff").splitlines()
        except OSError as error:
            raise InputError(f"Cannot open the list {name}: {error.strerror}.") from error
        names = [line for line in map(str.strip, lines) if line and not line.startswith("#")]
        if not names or any("\0" in line for line in names):
            raise InputError(f"{name} is no list of files; write one name on each line, in UTF-8.")
        paths += map(Path, names)
    return paths


def check_output(output: Path, *inputs: Path | None) -> None:
    """Refuse early an output that would destroy an input or cannot be a file."""
    if output.is_dir():
        raise InputError(f"The output {output} is a folder; name a file.")
    if output.exists() and any(path and path.exists() and output.samefile(path) for path in inputs):
        raise InputError(f"The output {output} is also an input; name another file.")
    if not (existing := next(p for p in output.resolve().parents if p.exists())).is_dir():
        raise InputError(f"Cannot write {output}: {existing} is a file, not a folder.")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make a folder for unfinished work, and keep other jobs out. If it ends empty, it goes."""
    path = folder / "memnlo.lock"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()) and not path.exists():
            raise InputError(f"{folder} is in the way; move it, or name another output.")
        lock = path.open("a")
    except OSError as error:
        raise InputError(f"Cannot write {folder}: {error.strerror}.") from error
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"Another job is writing {folder}; wait for it, or give each job and each shard "
                "an output of its own."
            ) from None
        except OSError:
            pass  # Some network file systems have no locks.
        try:
            yield
        finally:
            if list(folder.glob("*")) == [path]:
                path.unlink()
                lock.close()
                with suppress(OSError):
                    folder.rmdir()


def write_json(content: object, path: Path) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps(content, indent=1, allow_nan=False) + "\n")
