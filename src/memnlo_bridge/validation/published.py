"""Read published NLO spectra of g g -> H H from a folder.

The three 14 TeV files are those of mppmu/hhgrid, in examples/validation. Each row has a bin's
centre, d sigma / dx in fb for the Standard Model, and its error. The 13 TeV file has a header, and
gives sigma = c0 + c1 kappa_lambda + c2 kappa_lambda^2 in fb for each bin of m_HH, without errors.
"""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.polynomial import evaluate
from memnlo_bridge.core.text import TYPOGRAPHY
from memnlo_bridge.events.batches import warn
from memnlo_bridge.events.formats.delimited import Header, columns, header_with
from memnlo_bridge.events.formats.names import key_of
from memnlo_bridge.events.formats.streams import lines_of

STANDARD_MODEL = {
    "mhh_14tev_full.txt": "m_hh",
    "pth_14tev_full.txt": "pt_h",
    "yhh_14tev_full.txt": "y_hh",
}
BY_COUPLING = "nlo_13TeV_mhh_kl.csv"
FILES = (*STANDARD_MODEL, BY_COUPLING)
KAPPAS = (0.0, 1.0, 2.45, 5.0)
"""Where the 13 TeV bins are compared: the box alone, the SM, the minimum, and beyond."""

_CENTRED = ("centre", "value", "error")
_QUADRATIC = ("mhh_lo_GeV", "mhh_hi_GeV", "c0_fb", "c1_fb", "c2_fb")
_ROW = re.compile(r'[\s"]*[-+]?\.?\d|(?!\s*#[\s\d#]).*\d\W*[\s,;]\W*\d[-+.,\deE]*\W*$')
"""It starts with a number or ends with two, so that a damaged row does not pass for a title."""

Rows = list[tuple[int, str]]


class Spectrum(NamedTuple):
    file: str
    observable: str
    sqrt_s: float
    kappa_lambda: float
    edges: Floats
    values: Floats
    """In fb for each bin."""
    errors: Floats
    """Zero if the file gives none."""


def read_published(folder: Path) -> list[Spectrum]:
    """The spectra of those of FILES that the folder has."""
    present = [name for name in FILES if (folder / name).exists()]
    if not present:
        state = "has no published spectra" if folder.is_dir() else "is no folder"
        raise InputError(f"{folder} {state}; name a folder with any of {', '.join(FILES)}.")
    if missing := [name for name in FILES if name not in present]:
        warn(str(folder), f"it lacks {', '.join(missing)}; using the rest")
    spectra = []
    for name in present:
        path = folder / name
        rows = list(enumerate(lines_of(path), 1))
        spectra += _by_coupling(rows, path) if name == BY_COUPLING else [_centred(rows, path)]
    for one in spectra:
        if not one.values.sum() > 0:
            raise InputError(
                f"The bins of {folder / one.file} add up to {one.values.sum():g} fb at "
                f"kappa_lambda = {one.kappa_lambda:g}. Check its columns and their signs."
            )
    return spectra


def _centred(rows: Rows, path: Path) -> Spectrum:
    """Lines above the first row of numbers are a title."""
    start = next(
        (i for i, (_, text) in enumerate(rows) if _ROW.match(text.translate(TYPOGRAPHY))), None
    )
    if start is None:
        raise InputError(f"{path} has no rows of numbers; give each bin's centre, value and error.")
    number, first = rows[start]
    separator = ";" if ";" in first else "," if len(first.split()) < 3 or ", " in first else " "
    if len(first.replace(separator, " ").split()) != len(_CENTRED):
        raise InputError(
            f"Line {number} of {path} is {first.strip()!r:.80}; give three numbers in each row: "
            "the bin's centre, its value and its error. Put # before a title."
        )
    centres, values, errors = _table(
        Header(list(_CENTRED), separator), _CENTRED, rows[start:], path
    )
    width = float(np.median(np.diff(centres)))
    _require(np.append(True, np.diff(centres) > 0), centres, path, "is there twice; keep one")
    even = np.append(True, np.isclose(np.diff(centres), width, rtol=1e-3))
    _require(even, centres, path, f"is not {width:g} above the last; give every bin, all as wide")
    _require(errors >= 0, centres, path, "has a negative error; mend it")
    edges = np.append(centres - width / 2, centres[-1] + width / 2)
    observable = STANDARD_MODEL[path.name]
    return Spectrum(path.name, observable, 14000.0, 1.0, edges, values * width, errors * width)


def _by_coupling(rows: Rows, path: Path) -> list[Spectrum]:
    keys = [key_of(name) for name in _QUADRATIC]
    headers = ((i, header_with(text, set(keys))) for i, (_, text) in enumerate(rows))
    start, header = next(((i, header) for i, header in headers if header), (0, None))
    found = [key_of(name) for name in header.names] if header else []
    if header is None or any(found.count(key) != 1 for key in keys):
        raise InputError(f"{path} needs a header that names each of {', '.join(_QUADRATIC)} once.")
    names = tuple(header.names[found.index(key)] for key in keys)
    low, high, *coefficients = _table(header, names, rows[start + 1 :], path)
    _require(high > low, low, path, "does not end above its start; mend its edges")
    joined = np.append(True, np.isclose(low[1:], high[:-1]))
    _require(joined, low, path, "does not start where the last ends; give every bin once")
    edges, bins = np.append(low, high[-1]), np.stack(coefficients, axis=-1)
    return [
        Spectrum(path.name, "m_hh", 13000.0, kappa, edges, evaluate(bins, kappa), 0 * low)
        for kappa in KAPPAS
    ]


def _table(header: Header, names: tuple[str, ...], rows: Rows, path: Path) -> Floats:
    """The named columns, in the rising order of the first."""
    batches = columns(header, iter(rows), str(path)).read({name: name for name in names})
    parts = [[batch[name].to_numpy() for name in names] for batch in batches]
    table = np.concatenate([np.empty((len(names), 0)), *parts], axis=1)
    if table.shape[1] < 2:
        raise InputError(f"{path} has fewer than two bins. Check how it was written.")
    _require(np.isfinite(table).all(axis=0), table[0], path, "lacks a finite number; mend it")
    return table[:, np.argsort(table[0])]


def _require(fine: Mask, places: Floats, path: Path, problem: str) -> None:
    if not fine.all():
        raise InputError(f"The bin at {places[fine.argmin()]:g} in {path} {problem}.")
