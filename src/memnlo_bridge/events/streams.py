"""The lines of a text file, whether or not it is compressed."""

import bz2
import gzip
import io
import lzma
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

from ..errors import InputError, InputWarning
from ..text import encoding_of

MAX_LINE = 2**24
"""Characters in a line."""


def lines_of(path: Path) -> Iterator[str]:
    """Compression and encoding are recognised by content."""
    try:
        with _decompressed(path) as raw:
            encoding = encoding_of(raw.read(4))
            raw.seek(0)
            with io.TextIOWrapper(raw, encoding=encoding, errors="replace") as text:
                while line := text.readline(MAX_LINE):
                    if len(line) == MAX_LINE:
                        raise InputError(
                            f"{path} has a line of over {MAX_LINE:,} characters, the limit. "
                            "Check that it is an event file."
                        )
                    yield line
    except EOFError:
        warnings.warn(f"{path.name}: its compressed data end early.", InputWarning, stacklevel=2)
    except (OSError, zlib.error, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or f"its compressed data are damaged ({error})"
        raise InputError(f"Cannot read {path}: {cause}.") from error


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
