"""Recognise a source by its content, and hand it to its reader."""

import os
import re
from collections.abc import Iterator
from contextlib import closing
from itertools import chain
from pathlib import Path

from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.files import opened
from memnlo_bridge.core.parquet import open_parquet
from memnlo_bridge.core.text import FENCE

from .batches import Batch, Origin
from .formats import arrow, delimited, lhco, root
from .formats.columns import measured
from .formats.hepmc import HepmcReader
from .formats.lhe import LheReader
from .formats.passed_over import unused_keys
from .formats.streams import Lines, lines_of
from .generated import generated

MAX_PREAMBLE = 1000
"""Lines of other text, not counting comments, above what shows the format."""
MAX_COMMENTS = 50_000, 2**22
"""The lines and the characters above it in all."""

_UNREAD = {
    "PK\x03\x04": "a zip archive, such as .xlsx or .npz; unpack it, or save the table as CSV",
    "\ufffd\ufffd\x11\ufffd": "an Excel workbook; save the table as CSV",
    "\ufffdHDF": "an HDF5 file; save the table as Parquet",
    "(\ufffd/\ufffd": "compressed with zstd; unpack it, or use gzip, bzip2 or xz",
    "PAR1": "a compressed Parquet file; unpack it",
    "root\x00": "a compressed ROOT file; unpack it",
    "version https://git-lfs": "a Git LFS pointer; fetch the file with git lfs pull",
}
"""By how a file starts, read as UTF-8."""


def name_of(source: object) -> str:
    return Path(source).name if isinstance(source, str | os.PathLike) else "the array"


def batches_of(source: object, card: Card, seed: int, origin: Origin) -> Iterator[Batch]:
    if not isinstance(source, str | os.PathLike):
        yield from measured(arrow.in_memory(source), card, origin)
        return
    path = Path(source)
    with opened(path) as start:
        magic = start.read(6)
    if magic.startswith(b"PAR1"):
        with open_parquet(path) as file:
            yield from measured(arrow.in_parquet(file, origin.name), card, origin)
    elif magic.startswith(b"root\x00"):
        with root.open_tree(path, card.input) as columns:
            yield from measured(columns, card, origin)
    elif magic == b"\x93NUMPY":
        yield from measured(arrow.in_npy(path), card, origin)
    else:
        with closing(lines_of(path)) as lines:
            yield from _text(enumerate(lines, 1), card, seed, origin)


def _text(lines: Lines, card: Card, seed: int, origin: Origin) -> Iterator[Batch]:
    """Pass over titles and comments, up to the first line that shows a format."""
    first, others, commented = "", 0, None
    for number, line in _preamble(lines, origin.name):
        text, rest = line.strip(), chain([(number, line)], lines)
        if not text or text.startswith(FENCE):
            continue
        if not first:
            first = text[:60]
            for start, kind in _UNREAD.items():
                if text.startswith(start):
                    raise InputError(f"{origin.name} is {kind}.")
        header = delimited.header_of(line, card.input)
        if text.startswith("#"):
            commented = header or commented
            continue
        if re.search(r"<LesHouchesEvents\b", text, re.IGNORECASE):
            origin.cautions += unused_keys(card.input, ["columns"], "it is an LHE file")
            return generated(LheReader(rest, origin, card.input.columns), card, seed, origin)
        if text.startswith("HepMC::"):
            used = ["columns", "generator_weight"]
            origin.cautions += unused_keys(card.input, used, "it is a HepMC file")
            return generated(HepmcReader(rest, origin, card.input), card, seed, origin)
        if header:
            return measured(delimited.columns(header, lines, origin.name), card, origin)
        if commented:
            return measured(delimited.columns(commented, rest, origin.name), card, origin)
        if lhco.is_row(text):
            if card.input.columns:
                raise InputError(
                    f"{origin.name} is an LHCO file, and has no column {card.input.columns[0]!r}, "
                    "which the card asks for. Mend columns under [input]."
                )
            origin.cautions += unused_keys(card.input, [], "it is an LHCO file")
            return lhco.batches(rest, card, origin)
        if (others := others + 1) > MAX_PREAMBLE:
            break
    if not first:
        raise InputError(f"{origin.name} is empty. Check how it was written.")
    raise InputError(
        f"{origin.name} starts with {first!r}, and is no LHE, HepMC, LHCO, ROOT or Parquet file "
        "with events. If it is a table, give it a header with photon1_e, photon1_px and so on "
        f"in its first {MAX_PREAMBLE:,} lines, or name its columns under [input.branches] in the "
        "card."
    )


def _preamble(lines: Lines, name: str) -> Lines:
    """A long line counts only once it has shown no format, since it may be a whole LHE file."""
    size = 0
    for number, line in lines:
        yield number, line
        size += len(line)
        if number > MAX_COMMENTS[0] or size > MAX_COMMENTS[1]:
            raise InputError(
                f"{name} shows no format in its first {MAX_COMMENTS[0]:,} lines or "
                f"{MAX_COMMENTS[1]:,} characters, the limit. Check that it is an event file."
            )
