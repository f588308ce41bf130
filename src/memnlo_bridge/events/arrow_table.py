"""Measured events as an Arrow table, with one row for each."""

import json
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pyarrow as pa

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError

from .events import COLUMNS, Events, Sample

SAMPLE_KEY = b"memnlo_bridge.sample"
DETAILS_KEY = b"memnlo_bridge.sample_details"
"""The rest of `Sample`, kept apart since version 0.1 refuses further keys under SAMPLE_KEY."""
ROWS_KEY = b"memnlo_bridge.rows"


def to_table(events: Events, extras: bool = False) -> pa.Table:
    """With `extras`, the rest of the event follows the four objects."""
    columns = dict(zip(COLUMNS, events.momenta.reshape(-1, len(COLUMNS)).T, strict=True))
    columns = {"event_id": events.ids, "generator_weight": events.generator_weights, **columns}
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
    sample = stored_sample(table.schema) or Sample(name)
    rest = pa.table({column: table[column] for column in stored_extras(table.schema)})
    return Events(momenta, ids, generator_weights, sample, rest)


def sample_metadata(sample: Sample) -> dict[bytes, str]:
    keys = asdict(sample)
    first = {key: keys.pop(key) for key in ("source", "cut_flow", "weight_per_fb")}
    return {SAMPLE_KEY: json.dumps(first), DETAILS_KEY: json.dumps(keys)}


def stored_sample(schema: pa.Schema) -> Sample | None:
    """What `to_table` noted, if the table comes from there."""
    if not (first := _stored(schema, SAMPLE_KEY)):
        return None
    # Without details, nothing says that the ids and weights are not the source's own.
    details = {"weight_name": "generator_weight", "id_name": "event_id"}
    keys = first | details | _stored(schema, DETAILS_KEY)
    known = {item.name: keys[item.name] for item in fields(Sample) if item.name in keys}
    return Sample(**known | {"notes": tuple(keys.get("notes", ()))})


def stored_extras(schema: pa.Schema) -> list[str]:
    return [name for name in _stored(schema, ROWS_KEY).get("extras", ()) if name in schema.names]


def _stored(schema: pa.Schema, key: bytes) -> dict[str, Any]:
    return json.loads((schema.metadata or {}).get(key, "{}"))


def numbers(table: pa.Table, columns: tuple[str, ...], name: str) -> Floats:
    """Some columns as an array (rows, columns)."""
    values = np.empty((table.num_rows, len(columns)))
    for i, column in enumerate(columns):
        try:
            values[:, i] = table[column].cast(pa.float64()).to_numpy()
        except (pa.ArrowException, KeyError) as error:
            raise InputError(f"Cannot read column {column} of {name} as numbers: {error}") from None
    return values
