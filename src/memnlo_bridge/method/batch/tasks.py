"""The two things that a worker does: select the events of a file, and weigh a chunk of them."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pyarrow as pa

from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.core.table_files import GROUP, regrouped
from memnlo_bridge.events import Events, NoCandidatesError, iter_events
from memnlo_bridge.events.arrow_table import from_table, to_table
from memnlo_bridge.method.storage import weights_table
from memnlo_bridge.method.weighing import Request
from memnlo_bridge.runtime import Store

from .job import InputFile, difference, settings_of
from .records import FileRecord


def select(source: InputFile, request: Request, store: Store) -> FileRecord:
    """Store the source's slice of the selected events table by table, and then its record."""
    stream = iter_events(source.path, request.card, request.seed)
    number, offset, stride = source.slice
    sums, rows, has_candidates = np.zeros(2), 0, True

    def slices() -> Iterator[pa.Table]:
        nonlocal rows, has_candidates
        seen = 0
        try:
            for events in stream:
                sums[:] += events.generator_weights.sum(), np.square(events.generator_weights).sum()
                part = events[(offset - seen) % stride :: stride]
                seen, rows = seen + len(events), rows + len(part)
                yield to_table(part)
        except NoCandidatesError as error:
            has_candidates = False
            warnings.warn(str(error), InputWarning, stacklevel=1)

    with _noted() as notes:
        try:
            for block, table in enumerate(regrouped(slices(), GROUP)):
                store.put([source.key, block * GROUP], table)
        except InputError as error:
            if str(source.path) in str(error):
                raise
            raise InputError(f"{source.path}: {error}") from error
    details = asdict(stream.sample)
    del details["source"]
    record = FileRecord(
        number=number,
        path=str(source.path),
        checksum=source.checksum,
        cut_flow=details.pop("cut_flow"),
        weight_per_fb=details.pop("weight_per_fb"),
        weight_sum=float(sums[0]),
        weight_squares=float(sums[1]),
        rows=rows,
        fraction=1 / stride,
        has_candidates=has_candidates,
        warnings=notes,
        details=details,
    )
    store.put(source.key, asdict(record))
    return record


def already_selected(source: InputFile, store: Store) -> FileRecord | None:
    """What `select` gave, if its work is still there."""
    stored = store.get(source.key)
    if not stored or not all(store.get([source.key, i]) for i in range(0, stored["rows"], GROUP)):
        return None
    return replace(FileRecord(**stored), number=source.slice.number, path=str(source.path))


def selected(source: InputFile, store: Store, chunk: int = GROUP) -> Iterator[Events]:
    starts = range(0, store[source.key]["rows"], GROUP)
    for table in regrouped((store[source.key, start] for start in starts), chunk):
        yield from_table(table, str(source.path))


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
