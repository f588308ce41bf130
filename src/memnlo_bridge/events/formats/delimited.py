"""The columns of a CSV file or another text table, as scripts and spreadsheets save it.

Arrow's reader stops at empty or short rows and cannot name a bad cell's line, so the rows come
from the standard library's.
"""

import csv
import math
import re
from collections.abc import Collection, Iterator, Mapping
from itertools import chain
from typing import NamedTuple

import pyarrow as pa

from memnlo_bridge.card.input import LISTS, OBJECTS, PARTS, Input
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.limits import MAX_LINE
from memnlo_bridge.core.text import FENCE, TYPOGRAPHY
from memnlo_bridge.events.batches import in_batches, warn

from .columns import LINE, Columns
from .names import KEYS, UNIT, key_of
from .streams import Lines, Watched

_SEPARATORS = ",;\t| "
MAX_HEADER = 2**20
"""Characters."""
MAX_GAP = 1_100_000, 2 * MAX_LINE
"""Lines and characters from row to row: a few more than a spreadsheet's empty rows."""
_KNOWN = {key for name in (*OBJECTS, *LISTS) for part in PARTS for key in KEYS[f"{name}_{part}"]}
_LISTS = {role for role in KEYS if role.startswith("other_jet_")}
_MISSING = ("", "na", "n/a", "#n/a", "null", "none")
_SUMMARIES = ("total", "totals", "sum", "mean", "average")
_COMMENT = re.compile(rf"\s*(?:#(?![A-Z/0]+[!?]|N/A)|{FENCE})")
"""Not the #DIV/0! or #N/A of a spreadsheet."""
_UNIT_CELL = re.compile(rf"[\[(]?(?:{UNIT}|-|1)?[\])]?", re.IGNORECASE)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
"""Such as 1,234, where the comma may mark decimals or thousands."""
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}

Row = tuple[int, list[str]]


class Header(NamedTuple):
    names: list[str]
    separator: str


def header_of(line: str, settings: Input) -> Header | None:
    """The line as a header, if some separator cuts it into at least three known names."""
    return header_with(line, _KNOWN | {key_of(name) for _, name in settings.branches if name})


def header_with(line: str, known: set[str]) -> Header | None:
    """Likewise for any table, given the `key_of` each of its names."""
    best, most = None, 2
    for separator in filter(line.__contains__, _SEPARATORS if len(line) <= MAX_HEADER else ""):
        try:
            names = next(_cells(iter([line.lstrip("#")]), separator), [])
        except csv.Error:
            continue
        if (count := len(known.intersection(map(key_of, set(names))))) > most:
            best, most = Header([name.strip() for name in names], separator), count
    return best


def columns(header: Header, lines: Lines, source: str) -> Columns:
    rows = _rows(header, lines, source)
    first = next(rows, None)
    names = header.names
    cells = first[1] if first else []
    if header.separator != "," and len(cells) == len(names) + 1 and cells[-1].strip():
        # R, and pandas with spaces, give the index column no name.
        names = ["", *names]
    if _is_units(cells):
        units = dict(enumerate(cell.strip("[]() ") for cell in cells))
        names = [
            f"{name} [{units[i]}]" if units.get(i, "").isalpha() else name
            for i, name in enumerate(names)
        ]
        first = None

    def read(
        chosen: Mapping[str, str], optional: Collection[str] = ()
    ) -> Iterator[dict[str, pa.Array]]:
        places = {role: names.index(name) for role, name in chosen.items()}
        needed = [i for i, role in enumerate(places) if role not in optional and role not in _LISTS]
        width = max(i for i, name in enumerate(names) if name) + 1
        mark = ""
        whole = _whole(chain([first] if first else [], rows), width, len(names), source)
        picked = ((number, [row[place] for place in places.values()]) for number, row in whole)
        for batch in in_batches(picked, lambda row: sum(map(len, row[1]))):
            mark = mark or _decimal_mark(batch, needed, header.separator)
            arrays = {LINE: pa.array([number for number, _ in batch], pa.int64())}
            for i, role in enumerate(places):
                try:
                    arrays[role] = _array(
                        batch, i, role, mark, f"column {chosen[role]} of {source}"
                    )
                except InputError:
                    if role not in optional:
                        raise
            yield arrays

    return Columns(names, read)


def _cells(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)


def _rows(header: Header, lines: Lines, source: str) -> Iterator[Row]:
    """Without comments, empty rows, rules, and the header where files were joined."""
    number, looked_at = 0, 0
    watched = Watched(lines, source, MAX_GAP)

    def is_header(comment: str) -> bool:
        """Slow, so that of much such text the rest counts as rows."""
        nonlocal looked_at
        looked_at += len(comment)
        return looked_at <= MAX_HEADER and header_of(comment, Input()) is not None

    def texts() -> Iterator[str]:
        nonlocal number
        hidden, first = 0, 0
        for number, line in watched:
            if not _COMMENT.match(line):
                yield line
            elif line.count(header.separator) >= len(header.names) - 1 and not is_header(line):
                hidden, first = hidden + 1, first or number
        if hidden:
            warn(source, f"rows that start with # are left out: {hidden}, from line {first} on")

    try:
        for cells in _cells(texts(), header.separator):
            filled = "".join(cells).strip(" \t\u00a0-:")
            if filled and [cell.strip("\ufeff ") for cell in cells] != header.names:
                watched.restart()
                yield number, cells
    except csv.Error as error:
        raise InputError(
            f"Cannot split line {number} of {source} into cells: {error}. Check its quotes."
        ) from None


def _is_units(cells: list[str]) -> bool:
    return any("ev" in cell.lower() for cell in cells) and all(
        _UNIT_CELL.fullmatch(cell.strip()) for cell in cells
    )


def _whole(rows: Iterator[Row], least: int, most: int, source: str) -> Iterator[Row]:
    for number, cells in rows:
        if len(cells) < least or "".join(cells[most:]).strip():
            raise InputError(
                f"Line {number} of {source} has {len(cells)} cells, and its header has {most}. "
                "Mend or remove the line, name every column, and with decimal commas separate "
                "the cells by semicolons."
            )
        if cells[0].strip().lower() in _SUMMARIES:
            raise InputError(f"Line {number} of {source}, {cells[0]!r}, is no event. Remove it.")
        yield number, cells


def _decimal_mark(rows: list[Row], places: list[int], separator: str) -> str:
    """The mark that most cells end their digits with, unless every comma could mark thousands."""
    cells = [row[i].strip().translate(TYPOGRAPHY) for _, row in rows for i in places]
    commas = [cell for cell in cells if cell.rfind(",") > cell.rfind(".")]
    points = sum(cell.rfind(".") > cell.rfind(",") for cell in cells)
    certain = separator == ";" or not all(map(_EITHER.fullmatch, commas))
    return "," if len(commas) > points and certain else "."


def _array(rows: list[Row], place: int, role: str, mark: str, where: str) -> pa.Array:
    """An empty cell is a null in a column of events, and NaN in any other."""
    whole, empty = role in ("event_id", "generator_event"), None if role in KEYS else math.nan
    values: list[float | list[float] | None] = []
    for number, cells in rows:
        cell = cells[place].strip()
        try:
            if role in _LISTS:
                values.append([_number(word, mark) for word in _entries(cell)])
            elif role != "event_id" and cell.lower() in _MISSING:
                values.append(empty)
            else:
                values.append(_whole_number(cell, mark) if whole else _number(cell, mark))
        except ValueError:
            remedy = f"Write a number with {mark!r} before its decimals, as in the rest of the file"
            if whole:
                remedy = 'Write a whole number, or set event_id = "" under [input.branches]'
            elif _EITHER.fullmatch(cell.replace(".", ",")):
                remedy = "Its mark could be for decimals or for thousands. " + remedy
            raise InputError(f"Line {number}, {where}, has {cell[:40]!r}. {remedy}.") from None
    kind = pa.int64() if whole else pa.float64()
    return pa.array(values, pa.list_(kind) if role in _LISTS else kind)


def _entries(cell: str) -> list[str]:
    """Of a list as Python or NumPy prints it, or of a single number."""
    return cell[1:-1].replace(",", " ").split() if cell[:1] + cell[-1:] == "[]" else [cell]


def _whole_number(cell: str, mark: str) -> int:
    if re.fullmatch(r"[-+]?\d+", cell) and abs(int(cell)) < 2**63:
        return int(cell)
    value = _number(cell, mark)
    if not value.is_integer() or abs(value) > 2**53:
        raise ValueError(cell)
    return int(value)


def _number(cell: str, mark: str) -> float:
    if not cell.isascii():
        cell = cell.translate(TYPOGRAPHY)
    if " " in cell:
        cell = re.sub(r"(?<=\d) (?=\d{3}\b)", "", cell)
    if cell.lower() in _MISSING:
        return math.nan
    if (other := "," if mark == "." else ".") in cell:
        if not _GROUPED[mark].fullmatch(cell) or (mark not in cell and cell.count(other) == 1):
            raise ValueError(cell)
        cell = cell.replace(other, "")
    if "_" in cell:
        raise ValueError(cell)
    return float(cell.replace(",", "."))
