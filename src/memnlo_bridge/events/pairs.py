"""Tables of true objects, each with the energy that was measured for it."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa

from memnlo_bridge.card.input import PER_GEV
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.parquet import is_parquet, open_parquet
from memnlo_bridge.detector.pairs import Pairs

from .arrow_table import numbers
from .batches import warn
from .formats import arrow, delimited
from .formats.columns import PLAUSIBLE_PT, Columns
from .formats.names import check_unit, key_of
from .formats.streams import lines_of
from .recognition import MAX_PREAMBLE
from .records import BOTTOM, PHOTON

COLUMNS = ("pdg_id", "true_e", "true_eta", "measured_e")
KINDS = {"photon": PHOTON, "bjet": BOTTOM}
_LAYOUT = f"Give a Parquet or CSV table with the columns {', '.join(COLUMNS)}."


def pairs_table(rows: Floats) -> pa.Table:
    """From an array whose columns are `COLUMNS`. A NaN becomes an empty cell."""
    arrays = [pa.array(column, from_pandas=True) for column in rows.T]
    return pa.table([arrays[0].cast(pa.int64()), *arrays[1:]], names=list(COLUMNS))


def read_pairs(paths: Sequence[Path], units: str = "gev") -> dict[str, Pairs]:
    """The objects of each of `KINDS` that the files have."""
    pdg, true, eta, measured = np.concatenate([_checked(path, units) for path in paths]).T
    pairs = Pairs(true, np.abs(eta), np.where(measured > 0, measured, np.nan))
    kinds = {kind: np.abs(pdg) == code for kind, code in KINDS.items()}
    return {kind: pairs.where(mask) for kind, mask in kinds.items() if mask.any()}


def _checked(path: Path, units: str) -> Floats:
    rows = np.concatenate([np.empty((0, 4)), *_batches(path, units)])
    if not len(rows):
        raise InputError(f"{path.name} has no rows. {_LAYOUT}")
    pdg, true, eta, measured = rows.T
    demands = (
        (np.isin(np.abs(pdg), list(KINDS.values())), "22 for a photon, or 5 for a b quark"),
        (np.isfinite(true) & (true > 0), "an energy above 0"),
        (np.abs(eta) < 100, "a pseudorapidity"),
        (~np.isinf(measured), "an energy, or nothing for an object that was not found"),
    )
    for name, values, (good, remedy) in zip(COLUMNS, rows.T, demands, strict=True):
        if not good.all():
            row = int(good.argmin())
            raise InputError(
                f"Row {row + 1} of {path.name} has {name} = {values[row]:g}; give {remedy}."
            )
    rows[:, [1, 3]] /= PER_GEV[units]
    typical = np.median(rows[:, 1] / np.cosh(eta))
    if not PLAUSIBLE_PT[0] < typical < PLAUSIBLE_PT[1]:
        warn(path.name, f"its median true pT is {typical:.4g} GeV. Check units under [input]")
    return rows


def _batches(path: Path, units: str) -> Iterator[Floats]:
    if is_parquet(path):
        with open_parquet(path) as file:
            yield from _read(arrow.in_parquet(file, path.name), path.name, units)
        return
    with closing(lines_of(path)) as text:
        lines = enumerate(text, 1)
        for _, line in islice(lines, MAX_PREAMBLE):
            if header := delimited.header_with(line, set(map(key_of, COLUMNS))):
                yield from _read(delimited.columns(header, lines, path.name), path.name, units)
                return
    raise InputError(f"{path.name} has no header of matched objects. {_LAYOUT}")


def _read(columns: Columns, source: str, units: str) -> Iterator[Floats]:
    names = {}
    for role in COLUMNS:
        found = [name for name in columns.names if key_of(name) == key_of(role)]
        if len(found) != 1:
            raise InputError(f"{source} has {len(found)} columns named {role}. {_LAYOUT}")
        check_unit(found[0], units, source)
        names[role] = found[0]
    for arrays in columns.read(names):
        yield numbers(pa.table(arrays), COLUMNS, source)
