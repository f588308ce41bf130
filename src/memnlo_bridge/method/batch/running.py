"""A batch job from start to end: select, weigh chunk by chunk, and join the chunks."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
from tqdm import tqdm

from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.core.parquet import open_parquet, read_parquet, write_parquet
from memnlo_bridge.core.table_files import write_tables
from memnlo_bridge.events import NoCandidatesError
from memnlo_bridge.events.events import Sample
from memnlo_bridge.method.integrators import DEFAULT
from memnlo_bridge.method.integrators.integrand import Status
from memnlo_bridge.method.processes import SIGNAL
from memnlo_bridge.method.weighing import CHUNK, FLAT
from memnlo_bridge.runtime.cache import code_fingerprint
from memnlo_bridge.runtime.executor import Executor

from . import tasks
from .job import Job
from .journal import Journal
from .outputs import Provenance, finished, sample_metadata
from .records import Record, sample_of

LO_SIGNAL_CHUNK = 2048
"""The signal at `lo` has no integral, so in small chunks the files would cost the most."""
BYTES_PER_READER = 2**22
"""Less input than this is read before another process has started."""


@dataclass(frozen=True)
class Means:
    """How a job is run. Nothing here changes its result."""

    executor: Executor
    chunk: int | None
    overwrite: bool


def run_job(job: Job, output: Path, means: Means) -> Provenance:
    """Make `output`, from whatever an earlier run of the job has left."""
    journal = Journal(output)
    with journal.locked():
        found = None if means.overwrite else finished(job, output)
        size = journal.begin(job, means.chunk or _default_chunk(job), means.overwrite)
        records = found.files if found else _select(job, journal, means.executor.workers)
        if job.shard.total == 1 and not any(record.has_candidates for record in records):
            journal.clear()
            others = f" Nor has any of the other {len(records) - 1} files." * (len(records) > 1)
            raise NoCandidatesError(records[0].warnings[-1] + others)
        sample = _reported(job, records)
        if found:
            print(f"{output} already holds these weights.")
        else:
            _weigh(job, journal, records, size, means)
            found = _join(job, journal, records, size, sample, output)
            print(f"Wrote {output}")
        journal.clear()
    return found


def _default_chunk(job: Job) -> int:
    requests = job.requests
    if all((one.process, one.order) == (SIGNAL, "lo") for one in requests):
        return LO_SIGNAL_CHUNK
    quick = all((r.process, r.backend, r.integrator) == (SIGNAL, None, DEFAULT) for r in requests)
    return FLAT * CHUNK if quick else CHUNK


def _select(job: Job, journal: Journal, workers: int) -> list[Record]:
    records, work = {}, []
    for source in job.sources:
        folder = journal.folder_of(source)
        if record := tasks.already_selected(source, folder):
            records[source] = record
        else:
            work.append((source, partial(tasks.select, source, job.requests[0], folder)))
    size = sum(source.path.stat().st_size for source, _ in work)
    with Executor(max(min(workers, size // BYTES_PER_READER), 1)) as readers:
        results = readers.completed(work)
        records.update(tqdm(results, "reading", len(work), unit="file", disable=len(work) < 2))
    return [records[source] for source in job.sources]


def _reported(job: Job, records: Sequence[Record]) -> Sample:
    for record in records:
        for note in record.warnings:
            folder = Path(record.path).parent
            _warn(f"In {folder}: {note}" if len(records) > 1 and folder.name else note)
    sample = sample_of(records)
    print(sample.report())
    if job.shard.total > 1:
        print(f"Shard {job.shard} has {sum(record.rows for record in records)} of these events.")
    sys.stdout.flush()
    return sample


def _chunks(
    job: Job, journal: Journal, records: Sequence[Record], size: int
) -> Iterator[tuple[Record, Path, int]]:
    """Each chunk's input, file and number of rows, in the order of the output."""
    for source, record in zip(job.sources, records, strict=True):
        for number, start in enumerate(range(0, record.rows, size)):
            yield record, journal.chunk_path(source, number), min(size, record.rows - start)


def _weigh(job: Job, journal: Journal, records: Sequence[Record], size: int, means: Means) -> None:
    total, kept, missing = sum(record.rows for record in records), 0, 0
    for _, path, rows in _chunks(job, journal, records, size):
        if tasks.rows_in(path) == rows:
            kept += rows
        else:
            path.unlink(missing_ok=True)
            missing += 1
    if kept:
        print(f"Resuming: {kept} of {total} events are already weighed.", flush=True)
    if not missing:
        return

    settings = job.fingerprint["settings"]
    work = (
        (path, partial(tasks.weigh, events, job.requests, settings))
        for source in job.sources
        for number, events in enumerate(tasks.selected_chunks(journal.folder_of(source), size))
        if not (path := journal.chunk_path(source, number)).exists()
    )
    label = f"{', '.join(settings['processes'])} at {job.requests[0].order}"
    shown: set[str] = set()
    with (
        means.executor,
        tqdm(total=total, initial=kept, desc=label, unit="event") as bar,
    ):
        for path, (table, notes) in means.executor.completed(work):
            write_parquet(table.replace_schema_metadata(), path)
            bar.update(table.num_rows)
            for note in set(notes) - shown:
                shown.add(note)
                _warn(note)


def _join(
    job: Job, journal: Journal, records: list[Record], size: int, sample: Sample, output: Path
) -> Provenance:
    chunks, settings = partial(_chunks, job, journal, records, size), job.fingerprint["settings"]
    counts = {name: np.zeros(len(Status), dtype=np.int64) for name in settings["processes"]}
    for _, path, _ in chunks():
        with open_parquet(path) as file:
            statuses = file.read([f"{process}_status" for process in counts])
        for count, column in zip(counts.values(), statuses.columns, strict=True):
            count += np.bincount(column.to_numpy(), minlength=len(Status))
    listed = {process: count.tolist() for process, count in counts.items()}
    provenance = Provenance(job.fingerprint, code_fingerprint(), job.shard, records, listed)

    empty, _ = tasks.weigh(tasks.NO_EVENTS, job.requests, settings)
    metadata = empty.schema.metadata | sample_metadata(sample) | provenance.metadata()
    schema = _traced(empty, records[0]).schema.with_metadata(metadata)
    # Drafted inside the journal, so that a kill leaves nothing else behind.
    whole = journal.folder / f"whole{output.suffix}"
    write_tables((_traced(read_parquet(path), one) for one, path, _ in chunks()), schema, whole)
    try:
        whole.replace(output)
    except OSError as error:
        raise InputError(f"Cannot write {output}: {error.strerror}.") from error
    return provenance


def _traced(table: pa.Table, record: Record) -> pa.Table:
    # Arrow takes only valid UTF-8, which a file's name need not be.
    name = record.path.encode(errors="backslashreplace").decode()
    return table.append_column("input_file", pa.repeat(name, table.num_rows))


def _warn(note: str) -> None:
    warnings.warn(note, InputWarning, stacklevel=2)
