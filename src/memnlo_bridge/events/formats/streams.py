"""The lines of a text file, whether or not it is compressed."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import IO, cast

from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.limits import MAX_EVENT_LINES, MAX_EVENT_TEXT, MAX_LINE
from memnlo_bridge.core.text import encoding_of
from memnlo_bridge.events.batches import warn

Lines = Iterator[tuple[int, str]]
"""Lines with their numbers, from 1."""


def lines_of(path: Path) -> Generator[str, None, None]:
    """Compression and encoding are recognised by content."""
    try:
        with _decompressed(path) as raw:
            encoding = encoding_of(raw.read(4))
            raw.seek(0)
            with io.TextIOWrapper(raw, encoding=encoding, errors="replace") as text:
                while line := text.readline(MAX_LINE + 1):
                    if len(line) > MAX_LINE:
                        raise InputError(
                            f"{path} has a line of over {MAX_LINE:,} characters, the limit. "
                            "Check that it is an event file."
                        )
                    yield line
    except EOFError:
        warn(path.name, "its compressed data end early, so it is cut off")
    except (OSError, UnicodeError, zlib.error, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or f"its compressed data are damaged ({error})"
        raise InputError(f"Cannot read {path}: {cause}.") from error


class Watched:
    """Lines that end in an error if too many, or too much text, go by before `restart`."""

    def __init__(self, lines: Lines, name: str, limits: tuple[int, int] | None = None) -> None:
        self._lines, self._name = lines, name
        self._most_lines, self._most_text = limits or (MAX_EVENT_LINES, MAX_EVENT_TEXT)
        self._number = self._start = self._size = 0

    def __iter__(self) -> Lines:
        for number, line in self._lines:
            self._number, self._size = number, self._size + len(line)
            if self._size > self._most_text or number - self._start > self._most_lines:
                raise self._error()
            yield number, line

    def restart(self) -> None:
        """Call it when an event is whole."""
        self._start, self._size = self._number, 0

    def charge(self, characters: int) -> None:
        """For what takes longer to read than its length says."""
        self._size += characters
        if self._size > self._most_text:
            raise self._error()

    def _error(self) -> InputError:
        too_long = self._size > self._most_text
        limit = f"{self._most_text:,} characters" if too_long else f"{self._most_lines:,} lines"
        return InputError(
            f"{self._name} goes on for over {limit}, the limit, from line {self._start + 1} "
            "without a whole event. Check that it is an event file, and remove that part."
        )


def _decompressed(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        magic = file.read(6)
    if magic.startswith(b"\x1f\x8b"):
        return cast(IO[bytes], gzip.open(path))
    if magic.startswith(b"BZh"):
        return bz2.open(path)
    if magic == b"\xfd7zXZ\x00":
        return lzma.open(path)
    return path.open("rb")


def number_of(word: str) -> float:
    """A number as C or Fortran prints it: Fortran may write 1D-3, and 1.0-100 for 1.0E-100."""
    try:
        return float(word)
    except ValueError:
        if match := re.fullmatch(r"([-+]?[\d.]+)(?:[dD]([-+]?\d+)|([-+]\d{3}))", word):
            return float(f"{match[1]}e{match[2] or match[3]}")
        raise ValueError(f"{word[:40]!r} is not a number") from None


def unreadable(name: str, line: int, cause: str) -> InputError:
    return InputError(
        f"Cannot read the event at line {line} of {name}: {cause}. Mend or remove that event."
    )
