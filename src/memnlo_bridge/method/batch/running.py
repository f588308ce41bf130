"""A batch job from start to end: select, weigh chunk by chunk, and join the chunks."""

import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.core.files import Paths, check_output, listed
from memnlo_bridge.core.table_files import write_tables
from memnlo_bridge.events import Events, NoCandidatesError
from memnlo_bridge.events.arrow_table import sample_metadata
from memnlo_bridge.method.integrators import DEFAULT
from memnlo_bridge.method.integrators.integrand import Status
from memnlo_bridge.method.processes import SIGNAL
from memnlo_bridge.method.processes.base import ProcessLike
from memnlo_bridge.method.results import status_summary
from memnlo_bridge.method.variations import Variations
from memnlo_bridge.method.weighing import CHUNK, FLAT
from memnlo_bridge.runtime import Executor, Store, code_fingerprint
from memnlo_bridge.theory.amplitudes.backend import Backend

from . import tasks
from .job import Job, Shard, requests_of
from .outputs import Provenance, finished
from .parts import Parts
from .records import FileRecord, check_repeats, sample_of

LO_SIGNAL_CHUNK = 2048
"""The signal at `lo` has no integral, so in small chunks the files would cost the most."""
BYTES_PER_READER = 2**22
"""Less input than this is read before another process has started."""

Log = Callable[[str], object]
Chunks = dict[tuple[str, int, int], FileRecord]
"""Each chunk's question (its input, first row and rows), in the order of the output."""


def weigh_files(
    files: Paths,
    output: str | Path,
    processes: ProcessLike | Iterable[ProcessLike] = SIGNAL,
    order: str = "nlo",
    card: Card | None = None,
    rel_tol: float | None = None,
    seed: int = 0,
    workers: int | Executor = 1,
    *,
    integrator: str = DEFAULT,
    backend: Backend | None = None,
    variations: Variations = (),
    shard: str = "0/1",
    chunk: int | None = None,
    overwrite: bool = False,
    log: Log = lambda _: None,
) -> Provenance:
    """Weigh the selected events of some files, and write one row for each: `memnlo weights`.

    `output` is Parquet, or ROOT if its name ends in .root; `load_shards` reads either. Called
    again, a job of built-in processes takes up whatever it has left. Results of other settings or
    inputs are replaced only with `overwrite`. `shard` is "i/n", and `chunk` the number of events
    saved at a time.
    `rel_tol` defaults to each process's own, and the other arguments are those of `weights`.
    `log`, such as `print`, gets the cut flow and the summary. The result lists the inputs, and
    counts the statuses.
    """
    paths, output, executor = listed(files), Path(output), Executor.of(workers)
    requests = requests_of(processes, order, card, rel_tol, seed, integrator, backend, variations)
    if chunk is not None and chunk < 1:
        raise InputError(f"--chunk is {chunk}; pass 1 or more.")
    if output.suffix.lower() not in ("", ".parquet", ".pq", ".root"):
        _warn(f"{output} will be a Parquet file; end its name in .parquet, or in .root.")
    check_output(output, *paths)
    job = Job.of(paths, requests, Shard.parse(shard))

    with Parts(output, job).locked() as parts:
        found = None if overwrite else finished(job, output)
        size = parts.resumed_chunk(overwrite) or chunk or _default_chunk(job)
        records = found.files if found else _select(job, parts.events, executor)
        if job.shard.total == 1 and not any(record.has_candidates for record in records):
            parts.clear()
            others = f" Nor has any of the other {len(records) - 1} files." * (len(records) > 1)
            raise NoCandidatesError(records[0].warnings[-1] + others)
        for record in records:
            where = Path(record.path).parent
            for note in record.warnings:
                _warn(f"In {where}: {note}" if len(records) > 1 and where.name else note)
        sample = sample_of(records)
        log(sample.report())
        if job.shard.total > 1:
            log(f"Shard {job.shard} has {sum(record.rows for record in records)} of these events.")
        if found:
            log(f"{output} already holds these weights.")
        else:
            chunks = {
                (source.key, start, min(size, record.rows - start)): record
                for source, record in zip(job.sources, records, strict=True)
                for start in range(0, record.rows, size)
            }
            parts.claim(size)
            statuses = _weigh(job, parts, chunks, size, executor, log)
            found = Provenance(job.fingerprint, code_fingerprint(), job.shard, records, statuses)
            metadata = sample_metadata(sample) | found.metadata()
            _join(job, parts, chunks, metadata, output)
            log(f"Wrote {output}")
        parts.clear()
    for model in (request.definition(order, request.card) for request in requests):
        summary = status_summary(found.statuses[model.name])
        log(f"{model.name} weights: {summary}. {model.approximations}")
    return found


def _default_chunk(job: Job) -> int:
    requests = job.requests
    if all((one.process, one.order) == (SIGNAL, "lo") for one in requests):
        return LO_SIGNAL_CHUNK
    quick = all((r.process, r.backend, r.integrator) == (SIGNAL, None, DEFAULT) for r in requests)
    return FLAT * CHUNK if quick else CHUNK


def _select(job: Job, store: Store, executor: Executor) -> list[FileRecord]:
    """On local cores, since other machines need not see the files."""
    records = {source: tasks.already_selected(source, store) for source in job.sources}
    missing = [source for source, record in records.items() if record is None]
    size = sum(source.path.stat().st_size for source in missing)
    count = max(min(executor.workers, size // BYTES_PER_READER), 1)
    work = [partial(tasks.select, source, job.requests[0], store) for source in missing]
    selected = iter(list(Executor(count, progress=executor.progress).map(work, "reading")))
    if len(records) > 1:
        check_repeats((str(s.path), part) for s in records for part in tasks.selected(s, store))
    return [record or next(selected) for record in records.values()]


def _weigh(
    job: Job, parts: Parts, chunks: Chunks, size: int, executor: Executor, log: Log
) -> dict[str, list[int]]:
    """Fill the store of weights, and count each process's statuses."""
    kept = {question for question in chunks if parts.weights.get(question)}
    total, done = (sum(rows for *_, rows in some) for some in (chunks, kept))
    if done:
        log(f"Resuming: {done} of {total} events are already weighed.")
    settings, shown = job.fingerprint["settings"], set[str]()
    counts = {name: np.zeros(len(Status), dtype=np.int64) for name in settings["processes"]}
    events = (one for source in job.sources for one in tasks.selected(source, parts.events, size))
    work = (partial(tasks.weigh, one, job.requests, settings) for one in events)
    answers = parts.weights.map(executor, zip(chunks, work, strict=True))
    with executor.bar(
        f"{', '.join(counts)} at {job.requests[0].order}", total, "event", done
    ) as bar:
        for question, (table, notes) in zip(chunks, answers, strict=True):
            bar.update(0 if question in kept else table.num_rows)
            for name, count in counts.items():
                count += np.bincount(table[f"{name}_status"].to_numpy(), minlength=len(Status))
            for note in set(notes) - shown:
                shown.add(note)
                _warn(note)
    return {name: count.tolist() for name, count in counts.items()}


def _join(job: Job, parts: Parts, chunks: Chunks, metadata: dict[bytes, str], output: Path) -> None:
    empty, _ = tasks.weigh(Events.joined([]), job.requests, job.fingerprint["settings"])
    schema = _with_input_file(empty, "").schema.with_metadata(empty.schema.metadata | metadata)
    tables = (
        _with_input_file(parts.weights[one][0], record.path) for one, record in chunks.items()
    )
    # Drafted among the parts, so that a kill leaves nothing else behind.
    write_tables(tables, schema, draft := parts.folder / f"whole{output.suffix}")
    try:
        draft.replace(output)
    except OSError as error:
        raise InputError(f"Cannot write {output}: {error.strerror}.") from error


def _with_input_file(table: pa.Table, path: str) -> pa.Table:
    # Arrow takes only valid UTF-8, which a file's name need not be.
    name = path.encode(errors="backslashreplace").decode()
    return table.append_column("input_file", pa.repeat(name, table.num_rows))


def _warn(note: str) -> None:
    warnings.warn(note, InputWarning, stacklevel=3)
