"""Measured events as an Arrow table, with one row for each."""

import json
from dataclasses import asdict

import numpy as np
import pyarrow as pa

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError

from .events import COLUMNS, Events, Sample

SAMPLE_KEY = b"memnlo_bridge.sample"


def to_table(events: Events) -> pa.Table:
    columns = dict(zip(COLUMNS, events.momenta.reshape(-1, len(COLUMNS)).T, strict=True))
    return pa.table(
        {"event_id": events.ids, "generator_weight": events.generator_weights, **columns},
        metadata=sample_metadata(events.sample),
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
    return Events(momenta, ids, generator_weights, stored_sample(table.schema) or Sample(name))


def sample_metadata(sample: Sample) -> dict[bytes, str]:
    return {SAMPLE_KEY: json.dumps(asdict(sample))}


def stored_sample(schema: pa.Schema) -> Sample | None:
    """What `to_table` noted, if the table comes from there."""
    stored = (schema.metadata or {}).get(SAMPLE_KEY)
    return Sample(**json.loads(stored)) if stored else None


def numbers(table: pa.Table, columns: tuple[str, ...], name: str) -> Floats:
    """Some columns as an array (rows, columns)."""
    values = np.empty((table.num_rows, len(columns)))
    for i, column in enumerate(columns):
        try:
            values[:, i] = table[column].cast(pa.float64()).to_numpy()
        except (pa.ArrowException, KeyError) as error:
            raise InputError(f"Cannot read column {column} of {name} as numbers: {error}") from None
    return values
