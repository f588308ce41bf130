"""Long tables in Parquet or ROOT files, written a piece at a time."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from .errors import InputError
from .files import replacing
from .parquet import is_parquet, open_parquet, read_parquet

GROUP = 2**13
"""Rows in a row group or a basket."""
TREE, METADATA = "weights", "metadata"


def regrouped(tables: Iterable[pa.Table], rows: int) -> Iterator[pa.Table]:
    """The same rows in tables of `rows`, but for the last. None is empty."""
    waiting: list[pa.Table] = []
    count = 0
    for table in tables:
        waiting.append(table)
        count += table.num_rows
        if count >= rows:
            whole, count = pa.concat_tables(waiting).combine_chunks(), count % rows
            yield from (whole.slice(start, rows) for start in range(0, len(whole) - count, rows))
            waiting = [whole.slice(len(whole) - count)]
    if count:
        yield pa.concat_tables(waiting).combine_chunks()


def write_tables(tables: Iterable[pa.Table], schema: pa.Schema, path: Path) -> None:
    """Write ROOT if the name ends in .root, and else Parquet. How the rows come has no effect."""
    groups = regrouped(tables, GROUP)
    with replacing(path) as draft:
        if path.suffix.lower() == ".root":
            _write_root(groups, schema, draft)
            return
        with pq.ParquetWriter(draft, schema, compression="zstd") as writer:
            for group in groups:
                writer.write_table(group)


def read_table(path: Path, rows: bool = True) -> pa.Table:
    """What `write_tables` wrote, or without `rows` just its columns and metadata."""
    if not is_parquet(path):
        return _read_root(path, rows)
    if rows:
        return read_parquet(path)
    with open_parquet(path) as file:
        return file.schema_arrow.empty_table()


def _write_root(groups: Iterable[pa.Table], schema: pa.Schema, path: Path) -> None:
    import awkward
    import uproot

    kinds = {f.name: "string" if f.type == pa.string() else str(f.type) for f in schema}
    with path.open("w+b") as stream, uproot.recreate(stream) as file:
        file[METADATA] = json.dumps({k.decode(): v.decode() for k, v in schema.metadata.items()})
        tree = file.mktree(TREE, kinds)
        for group in groups:
            tree.extend(
                {
                    name: awkward.Array(column.to_pylist())
                    if kinds[name] == "string"
                    else column.to_numpy()
                    for name, column in zip(kinds, group.columns, strict=True)
                }
            )


def _read_root(path: Path, rows: bool) -> pa.Table:
    import uproot

    try:
        with path.open("rb") as stream, uproot.open(stream) as file:
            columns = file[TREE].arrays(library="np", entry_stop=None if rows else 0)
            return pa.table(columns, metadata=json.loads(file[METADATA]))
    except Exception as error:  # uproot meets damage with errors of many kinds.
        raise InputError(
            f"{path} is not a whole Parquet or ROOT file of weights; "
            "make one with `memnlo weights`."
        ) from error
