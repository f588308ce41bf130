"""Measured events as an Arrow table, with one row for each."""

import json
from dataclasses import asdict, fields
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError

from .events import COLUMNS, Events, Sample

SAMPLE_KEY = b"memnlo_bridge.sample"
DETAILS_KEY = b"memnlo_bridge.sample_details"
"""The rest of `Sample`, kept apart since version 0.1 refuses further keys under SAMPLE_KEY."""
ROWS_KEY = b"memnlo_bridge.rows"
WEIGHTS_KEY = b"memnlo_bridge"
"""The header of a file of weights, whose card selected its events."""


class Stored(NamedTuple):
    """What a table that this package wrote says of itself."""

    sample: Sample
    extras: list[str]
    rows: int | None
    """How many it had when it was written, if it says."""


def to_table(events: Events, extras: bool = False) -> pa.Table:
    """With `extras`, the rest of the event follows the four objects."""
    momenta = dict(zip(COLUMNS, events.momenta.reshape(-1, len(COLUMNS)).T, strict=True))
    columns = {"event_id": events.ids, "generator_weight": events.generator_weights, **momenta}
    rest = [name for name in events.extras.column_names if name not in columns] if extras else []
    notes = {ROWS_KEY: json.dumps({"count": len(events), "extras": rest})}
    return pa.table(
        columns | {name: events.extras[name] for name in rest},
        metadata=sample_metadata(events.sample) | (notes if extras else {}),
    )


def from_table(table: pa.Table, name: str) -> Events:
    """The events of a table that has `COLUMNS`. An empty cell becomes NaN."""
    if missing := [column for column in COLUMNS if column not in table.column_names]:
        raise InputError(
            f"{name} has no column {missing[0]}. Give the columns photon1_e, photon1_px, "
            "photon1_py and photon1_pz, and likewise for photon2, bjet1 and bjet2."
        )
    n = table.num_rows
    momenta = numbers(table, COLUMNS, name).reshape(n, 4, 4)
    ids, generator_weights = np.arange(n), np.ones(n)
    if "event_id" in table.column_names:
        ids = table["event_id"].to_numpy().astype(np.int64)
    if "generator_weight" in table.column_names:
        generator_weights = numbers(table, ("generator_weight",), name)[:, 0]
    stored = stored_in(table.schema) or Stored(Sample(name), [], None)
    rest = pa.table({column: table[column] for column in stored.extras})
    return Events(momenta, ids, generator_weights, stored.sample, rest)


def sample_metadata(sample: Sample) -> dict[bytes, str]:
    keys = asdict(sample)
    first = {key: keys.pop(key) for key in ("source", "cut_flow", "weight_per_fb")}
    return {SAMPLE_KEY: json.dumps(first), DETAILS_KEY: json.dumps(keys)}


def stored_in(schema: pa.Schema) -> Stored | None:
    """None unless the table comes from `to_table`."""
    metadata = schema.metadata or {}
    if SAMPLE_KEY not in metadata:
        return None
    try:
        first, details, rows, weights = (
            json.loads(metadata.get(key, "{}"))
            for key in (SAMPLE_KEY, DETAILS_KEY, ROWS_KEY, WEIGHTS_KEY)
        )
        # Without details, nothing says that the ids and weights are not the source's own.
        keys = {"weight_name": "generator_weight", "id_name": "event_id"} | first | details
        keys["notes"] = tuple(keys.get("notes", ()))
        if not keys.get("made_with") and "card" in weights:
            keys["made_with"] = {"selection": weights["card"]["selection"]}
        sample = Sample(**{one.name: keys[one.name] for one in fields(Sample) if one.name in keys})
        extras = [name for name in rows.get("extras", ()) if name in schema.names]
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(f"The table's notes on its sample are damaged ({error!r}).") from None
    return Stored(sample, extras, rows.get("count"))


def numbers(table: pa.Table, columns: tuple[str, ...], name: str) -> Floats:
    """Some columns as an array (rows, columns)."""
    values = np.empty((table.num_rows, len(columns)))
    for i, column in enumerate(columns):
        try:
            values[:, i] = table[column].cast(pa.float64()).to_numpy()
        except (pa.ArrowException, KeyError) as error:
            raise InputError(f"Cannot read column {column} of {name} as numbers: {error}") from None
    return values
