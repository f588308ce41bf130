"""Count data in a model's bins, and refuse what the model was not made for."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.core.files import opened
from memnlo_bridge.core.parquet import is_parquet, open_parquet
from memnlo_bridge.core.table_files import read_table
from memnlo_bridge.events.arrow_table import numbers

from .binned.templates import Templates
from .reach import SLACK, Reach
from .reading import BATCH

MODEL_KEY = b"memnlo_bridge.model"
"""In a classified table's metadata, the checksum of what gave its categories."""
CLASSIFIED = ("category", "m_yy", "generator_weight")
COMPARED = 2**17
"""The most rows whose cuts are compared with the simulation's."""
UNLIKELY = 15.0
"""A category or a bin may be empty unless so many rows are expected in it."""
DISTINCT = 200
"""A table with fewer values of m_yy is a histogram, whose ends tell no cut."""


class Counted(NamedTuple):
    counts: Floats
    """Shape (categories, bins): events, or for expected data their fb."""
    rows: int
    reach: Reach


def classified_tables(source: Any) -> Iterator[pa.Table] | None:  # noqa: ANN401
    """The rows of a table that has categories already; None for events."""

    def has_them(names: Iterable[str]) -> bool:
        return set(CLASSIFIED) <= (given := set(names)) or set(CLASSIFIED[:2]) == given

    if not isinstance(source, str | os.PathLike):
        names = source if isinstance(source, Mapping) else getattr(source, "column_names", None)
        names = getattr(source, "columns", ()) if names is None else names
        try:
            whole = source if isinstance(source, pa.Table) else None
            return iter([whole or pa.table(source)]) if has_them(names) else None
        except (pa.ArrowException, TypeError) as error:
            raise InputError(f"Cannot read the data as a table: {error}") from None
    with opened(path := Path(source)) as file:
        start = file.readline(2**16)
    if is_parquet(path):
        with open_parquet(path) as parquet:
            return _parquet(path) if has_them(parquet.schema_arrow.names) else None
    if start.startswith(b"root\0"):
        return iter([read_table(path)]) if has_them(_branches(path)) else None
    header = start.decode("utf-8-sig", "replace").split(",")
    return _csv(path) if has_them(name.strip('"\r\n') for name in header) else None


def counted(
    tables: Iterable[tuple[str, pa.Table]], templates: Templates, checksum: str, asimov: bool
) -> Counted:
    """Each table comes with the name of its source."""
    cells = np.arange(templates.size[0] + 1), templates.edges
    counts, rows, outside, stride = np.zeros(templates.size), 0, 0, 1
    kept, weighted = np.empty((0, 1 + len(SLACK))), False
    for name, table in tables:
        category, m_yy, weights = _checked(table, name, templates.size[0], checksum, asimov)
        counts += np.histogram2d(category, m_yy, cells, weights=weights)[0]
        inside = (cells[1][0] <= m_yy) & (m_yy <= cells[1][-1])
        known = [one in table.column_names for one in SLACK]
        values = np.full((len(table), len(SLACK)), np.nan)
        values[:, known] = numbers(table, tuple(np.array(list(SLACK))[known]), name)
        kept = np.vstack(
            [kept, np.column_stack([weights, values])[inside][-rows % stride :: stride]]
        )
        while len(kept) > COMPARED:
            kept, stride = kept[::2], 2 * stride
        rows, outside = rows + int(inside.sum()), outside + int((~inside).sum())
        weighted |= bool((np.abs(weights) != 1).any())
    span = f"m_yy from {cells[1][0]:g} to {cells[1][-1]:g} GeV"
    if not rows or not counts.sum() > 0:
        raise InputError(
            f"The data have no selected event with {span}; check their cuts and units."
        )
    if asimov and not weighted:
        raise InputError(
            "With --asimov a weight is the fb of its row, and these are all 1. Leave it out for "
            "an experiment's events."
        )
    if outside:
        _warn(f"{outside} rows of the data are left out, since the model has only {span}.")
    reach = Reach.of(kept[:, 1:], kept[:, 0])
    reach.quantiles[:, np.isnan(kept[:, 1:]).any(axis=0)] = np.nan
    if len(np.unique(kept[:, 1])) < min(DISTINCT, len(kept) / 2):
        reach.quantiles[:, 0] = np.nan
    return Counted(counts, rows, reach._replace(rows=reach.rows * stride))


def check_described(
    data: Counted, templates: Templates, reach: Reach, asimov: bool, blind: bool
) -> None:
    """Raise if the data were cut in another way than the simulation."""
    remedy = "Select both alike, and state the cuts under [selection] in the model's card."
    if gap := reach.gap_in(data.reach):
        raise InputError(
            f"The data have other cuts than the model's samples: no row has {gap[0]}, where the "
            f"samples have {gap[1]:.0%} of theirs. {remedy}"
        )
    if gap := data.reach.gap_in(reach):
        raise InputError(
            f"The data have other cuts than the model's samples: {gap[1]:.0%} of their rows have "
            f"{gap[0]}, and none of the samples'. {remedy}"
        )
    seen, edges = templates.sidebands | (not blind), templates.edges
    expected = sum(templates.expected(1.0).values(), np.zeros(templates.size))
    rows, empty = expected * data.reach.rows / expected.sum(), data.counts == 0
    for i in np.flatnonzero(empty.all(axis=0) & seen & (rows.sum(axis=0) > UNLIKELY)):
        raise InputError(
            f"The data have other cuts than the model: no row has m_yy from {edges[i]:g} to "
            f"{edges[i + 1]:g} GeV, where about {rows[:, i].sum():.0f} are expected. If the peak "
            "was taken out, fit with --blind."
        )
    for i in np.flatnonzero(empty.all(axis=1) & (asimov | (rows.sum(axis=1) > UNLIKELY))):
        raise InputError(
            f"Category {i} is empty in the data, where the model expects "
            f"{expected[i].sum() / expected.sum():.2%} of all events. Give all the data, as this "
            "model classifies them."
        )


def check_weights(weights: Floats, name: str, asimov: bool) -> None:
    if not asimov and (weights != 1).any():
        raise InputError(
            f"{name} has weights, such as {weights[weights != 1][0]:.4g}, and an experiment's "
            "events have none. If they are simulation in fb a row, pass --asimov."
        )


def _checked(table: pa.Table, name: str, categories: int, checksum: str, asimov: bool) -> Floats:
    """The columns `CLASSIFIED`."""
    if (table.schema.metadata or {}).get(MODEL_KEY, checksum.encode()) != checksum.encode():
        raise InputError(f"{name} was classified by another model; classify its events again.")
    if CLASSIFIED[2] not in table.column_names:
        table = table.append_column(CLASSIFIED[2], pa.array(np.ones(len(table))))
    category, _, weights = values = numbers(table, CLASSIFIED, name).T
    for column, finite in zip(CLASSIFIED, np.isfinite(values), strict=True):
        if not finite.all():
            raise InputError(f"{name} has an empty cell or a NaN in {column}; remove those rows.")
    if (wrong := ~np.isin(category, np.arange(categories))).any():
        raise InputError(
            f"{name} has the category {category[wrong][0]:g}, and the model has 0 to "
            f"{categories - 1}; classify its events with this model."
        )
    check_weights(weights, name, asimov)
    return values


def _parquet(path: Path) -> Iterator[pa.Table]:
    with open_parquet(path) as file:
        names = [one for one in file.schema_arrow.names if one in (*CLASSIFIED, *SLACK)]
        for batch in file.iter_batches(BATCH, columns=names):
            yield pa.Table.from_batches([batch]).replace_schema_metadata(file.schema_arrow.metadata)


def _csv(path: Path) -> Iterator[pa.Table]:
    floats = pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(CLASSIFIED, pa.float64()))
    try:
        for batch in pyarrow.csv.open_csv(path, convert_options=floats):
            yield pa.Table.from_batches([batch])
    except pa.ArrowException as error:
        raise InputError(f"Cannot read {path}: {error}") from None


def _branches(path: Path) -> list[str]:
    """Of the tree that `memnlo classify` writes."""
    try:
        return read_table(path, rows=False).column_names
    except InputError:
        return []


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)
