"""Read a table with one point in a row: E1, px1, py1, pz1, E2, ..., then the squared amplitudes."""

import csv
import re
from pathlib import Path

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.polynomial import STANDARD_MODEL

from .reference import Line, Reference, printed

_HEADER = re.compile(r'(?:^|[\s,;"])E1(?:$|[\s,;"])', re.I)
# A spreadsheet's #N/A or #DIV/0! is a broken row, and no comment.
_COMMENT = re.compile(r'[\s"]*#(?!N/A|[A-Z/0]+[!?])\s*(?:(pdg|process)\s*:(.*))?', re.I)
_VALUE = re.compile(r"me2(?:_kl\s*=(.+))?")
_COMPONENTS = ("E", "px", "py", "pz")
_OTHER_COUPLINGS = tuple(STANDARD_MODEL)[1:]


def is_table(lines: list[Line]) -> bool:
    return any(_HEADER.search(line.text) and not _COMMENT.match(line.text) for line in lines)


def read_table(lines: list[Line], path: Path) -> Reference:
    notes: dict[str, str] = {}
    for line in lines:
        if (match := _COMMENT.match(line.text)) and match[1]:
            note = match[2].strip(' \t,;"')
            if notes.setdefault(match[1].lower(), note) != note:
                raise InputError(f"{line.place} names a second process; give one in a file.")
    header, columns = _columns([line for line in lines if not _COMMENT.match(line.text)], path)

    legs = max(int(match[1]) for name in columns if (match := re.fullmatch(r"e(\d\d?)", name)))
    names = [f"{part}{leg}" for leg in range(1, legs + 1) for part in _COMPONENTS]
    results = [match for name in columns if (match := _VALUE.fullmatch(name))]
    missing = [name for name in names if name.lower() not in columns] + ["me2"] * (not results)
    if missing:
        raise InputError(
            f"{header.place} has no column {missing[0]}. Name the columns E1, px1, py1, pz1, "
            "E2, ..., and the squared amplitude me2, or me2_kl=VALUE for each kappa_lambda."
        )

    def numbers(name: str) -> Floats:
        return np.array([printed(*cell) for cell in columns[name.lower()]])

    kappas = numbers("kappa_lambda")[None, :, 0] if "kappa_lambda" in columns else None
    if any(match[1] for match in results):
        if kappas is not None or not all(match[1] for match in results):
            raise InputError(
                f"{header.place} has me2_kl=VALUE beside me2 or kappa_lambda; keep one form."
            )
        kappas = np.array([[printed(m[1].replace(",", "."), header).value] for m in results])
    return Reference(
        np.stack([numbers(name) for name in names], axis=1).reshape(-1, legs, 4, 2),
        np.array([numbers(match[0]) for match in results]),
        kappas=kappas,
        alpha_s=numbers("alpha_s")[:, 0] if "alpha_s" in columns else None,
        couplings={name: numbers(name)[:, 0] for name in _OTHER_COUPLINGS if name in columns},
        process=notes.get("process"),
        pdg=_ids(notes["pdg"], path) if "pdg" in notes else None,
    )


def _columns(lines: list[Line], path: Path) -> tuple[Line, dict[str, list[tuple[str, Line]]]]:
    """The header, and the cells under each name in lower case. A title above it is skipped."""
    start, header = next((i, line) for i, line in enumerate(lines) if _HEADER.search(line.text))
    delimiter = next((mark for mark in ";\t," if header.text.count(mark) > 3), " ")
    names = [name.lower() for name in _cells(header, delimiter)]
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"{header.place} has the column {twice[0]} twice; keep one.")
    needed = max(i for i, name in enumerate(names, 1) if name)
    columns: dict[str, list[tuple[str, Line]]] = {name: [] for name in names if name}
    for line in lines[start + 1 :]:
        cells = _cells(line, delimiter)
        if not any(cells) or line.text == header.text:
            continue
        if len(cells) < needed or any(cells[len(names) :]):
            raise InputError(
                f"{line.place} has {len(cells)} cells, and the header has {len(names)}. "
                "Mend or drop the row."
            )
        for name, cell in zip(names, cells, strict=False):
            if name:
                columns[name].append((cell if "." in cell else cell.replace(",", "."), line))
    if not columns.get("e1"):
        raise InputError(f"{path} has no row under a column E1; give at least one point.")
    return header, columns


def _cells(line: Line, delimiter: str) -> list[str]:
    try:
        row = next(csv.reader([line.text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{line.place} is no row of a table ({error}); mend it.") from None
    return [cell.strip() for cell in row]


def _ids(text: str, path: Path) -> tuple[int, ...]:
    try:
        return tuple(int(word) for word in re.split(r"[\s,;]+", text))
    except ValueError:
        raise InputError(
            f"{path} has '# pdg: {text:.60}'; give one integer for each momentum."
        ) from None
