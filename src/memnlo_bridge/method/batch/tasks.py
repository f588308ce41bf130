"""The two things that a worker does: select the events of a file, and weigh a chunk of them."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.core.parquet import open_parquet
from memnlo_bridge.core.table_files import regrouped, write_tables
from memnlo_bridge.events import Events, NoCandidatesError, iter_events
from memnlo_bridge.events.arrow_table import from_table, to_table
from memnlo_bridge.method.storage import weights_table
from memnlo_bridge.method.weighing import Request

from .job import Source, difference, settings_of
from .journal import read_json, save_json
from .records import Record

NO_EVENTS = Events(np.empty((0, 4, 4)), np.empty(0, dtype=np.int64), np.empty(0))
_EVENTS, _RECORD = "events.parquet", "record.json"


def select(source: Source, request: Request, folder: Path) -> Record:
    """Store the source's share of the selected events in `folder`."""
    stream = iter_events(source.path, request.card, request.seed)
    number, offset, stride = source.share
    sums, rows, has_candidates = np.zeros(2), 0, True

    def shares() -> Iterator[pa.Table]:
        nonlocal rows, has_candidates
        seen = 0
        try:
            for events in stream:
                finite = events.generator_weights[np.isfinite(events.generator_weights)]
                sums[:] += finite.sum(), np.square(finite).sum()
                share = events[(offset - seen) % stride :: stride]
                seen, rows = seen + len(events), rows + len(share)
                yield to_table(share)
        except NoCandidatesError as error:
            has_candidates = False
            warnings.warn(str(error), InputWarning, stacklevel=1)

    with _noted() as notes:
        try:
            write_tables(shares(), to_table(NO_EVENTS).schema, folder / _EVENTS)
        except InputError as error:
            if str(source.path) in str(error):
                raise
            raise InputError(f"{source.path}: {error}") from error
    record = Record(
        number=number,
        path=str(source.path),
        checksum=source.checksum,
        cut_flow=stream.sample.cut_flow,
        weight_per_fb=stream.sample.weight_per_fb,
        weight_sum=float(sums[0]),
        weight_squares=float(sums[1]),
        rows=rows,
        fraction=1 / stride,
        has_candidates=has_candidates,
        warnings=notes,
    )
    save_json(asdict(record), folder / _RECORD)
    return record


def already_selected(source: Source, folder: Path) -> Record | None:
    """What `select` gave, if its work is still there."""
    stored = read_json(folder / _RECORD)
    if stored is None or rows_in(folder / _EVENTS) != stored["rows"]:
        return None
    return replace(Record(**stored), number=source.share.number, path=str(source.path))


def selected_chunks(folder: Path, chunk: int) -> Iterator[Events]:
    with open_parquet(folder / _EVENTS) as file:
        for table in regrouped(map(file.read_row_group, range(file.num_row_groups)), chunk):
            yield from_table(table, _EVENTS)


def rows_in(path: Path) -> int | None:
    """None if the Parquet file is missing or cut off."""
    try:
        with open_parquet(path) as file:
            return int(file.metadata.num_rows)
    except InputError:
        return None


def weigh(
    events: Events, requests: Sequence[Request], settings: dict[str, Any]
) -> tuple[pa.Table, list[str]]:
    """The rows of the output for these events, and any warnings."""
    if changed := difference(settings_of(requests), settings):
        raise InputError(
            f"A worker has {changed}; give every machine the same release and PDF set."
        )
    with _noted() as notes:
        table = weights_table(events, [request.weigh(events) for request in requests])
    return table, notes


@contextmanager
def _noted() -> Iterator[list[str]]:
    """Collect the warnings, which a worker cannot show to the user."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield notes
    notes.extend(dict.fromkeys(str(warning.message) for warning in caught))
