"""Read the outputs of a job's shards as one sample."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa

from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.core.files import Paths, listed
from memnlo_bridge.core.parquet import is_parquet
from memnlo_bridge.core.table_files import read_table
from memnlo_bridge.events.arrow_table import sample_metadata
from memnlo_bridge.method.storage import Weighed, header_of, load_weights, weighed_of

from .job import Shard, check_distinct
from .outputs import Provenance
from .records import FileRecord, check_repeats, sample_of


def load_shards(files: Paths, allow_missing: bool = False) -> Weighed:
    """The events and weights in one Parquet or ROOT file, or in the shards of one job."""
    shards = _of_one_job(paths := listed(files))
    if shards:
        _check_complete(shards, allow_missing)
    if len(paths) == 1 and is_parquet(paths[0]):
        found = load_weights(paths[0])
    else:
        tables = [read_table(path) for path, _ in shards]
        metadata = tables[0].schema.metadata | sample_metadata(sample_of(_files(shards)))
        table = pa.concat_tables([one for one in tables if one.num_rows] or tables[:1])
        found = weighed_of(table.replace_schema_metadata(metadata), paths[0])
    records = [record for _, shard in shards for record in shard.files]
    ends = np.cumsum([record.rows for record in records])
    # Another program may have removed rows, and kept the notes on the job.
    if len(records) > 1 and ends[-1] == len(found.events):
        parts = zip(records, ends, strict=True)
        check_repeats((one.path, found.events[end - one.rows : end]) for one, end in parts)
    return found


def _of_one_job(paths: Sequence[Path]) -> list[tuple[Path, Provenance]]:
    """In the order of the shards; empty for a lone file from `save_weights`."""
    shards: dict[int, tuple[Path, Provenance]] = {}
    for path in paths:
        schema = read_table(path, rows=False).schema
        header_of(schema, path)
        if (found := Provenance.stored(schema)) is None:
            if len(paths) == 1 and is_parquet(path):
                return []
            raise InputError(f"{path} is no shard from `memnlo weights`; scan it alone.")
        first, ours = next(iter(shards.values()), (path, found))
        changed = found.mismatch(ours.fingerprint)
        if not changed and found.shard.total != ours.shard.total:
            changed = f"a split into {found.shard.total} shards, not {ours.shard.total}"
        if changed:
            raise InputError(
                f"{path} is not of the same job as {first}: it was made with {changed}. Scan the "
                "shards of one `memnlo weights` command, which takes any number of event files."
            )
        if found.shard.number in shards:
            raise InputError(
                f"{shards[found.shard.number][0]} and {path} are both shard {found.shard}, whose "
                "events would count twice; leave one out."
            )
        shards[found.shard.number] = path, found
    return [shards[number] for number in sorted(shards)]


def _check_complete(shards: Sequence[tuple[Path, Provenance]], allow_missing: bool) -> None:
    total, present = shards[0][1].shard.total, {one.shard.number for _, one in shards}
    if not (count := total - len(present)):
        return
    missing = (str(Shard(number, total)) for number in range(total) if number not in present)
    problem = f"Missing {count} of {total} shards: {', '.join(islice(missing, 20))}"
    problem += " and more" * (count > 20)
    if not allow_missing:
        raise InputError(f"{problem}. Run them, or pass --allow-missing to fit the rest.")
    warnings.warn(
        f"{problem}. A luminosity or yields, if you set any, must be those of the rest.",
        InputWarning,
        stacklevel=3,
    )


def _files(shards: Sequence[tuple[Path, Provenance]]) -> list[FileRecord]:
    """Each input once, with as much of it as the shards hold."""
    files: dict[int, FileRecord] = {}
    for path, shard in shards:
        for record in shard.files:
            known = files.get(record.number, replace(record, rows=0, fraction=0.0))
            if known.checksum != record.checksum:
                raise InputError(
                    f"{path} was made from another content of {record.path} than the other "
                    "shards; weigh them again from one input."
                )
            files[record.number] = replace(
                known, rows=known.rows + record.rows, fraction=known.fraction + record.fraction
            )
    check_distinct([(one.path, one.checksum) for one in files.values() if one.rows])
    return [files[number] for number in sorted(files)]
