"""The columns of Parquet files and of arrays in memory, by way of Arrow."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from memnlo_bridge.core.arrays import as_floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.limits import MAX_LINE, check_block, check_particles
from memnlo_bridge.events.arrow_table import stored_in, to_table
from memnlo_bridge.events.batches import BATCH
from memnlo_bridge.events.events import COLUMNS, Events

from .columns import Columns
from .rows import is_list, lengths

MAX_VALUES = 2**22
"""Numbers of one column that are read at a time, on average."""


def in_parquet(file: pq.ParquetFile, source: str = "the file") -> Columns:
    schema = file.schema_arrow

    def top_of(name: str) -> str:
        return name if name in schema.names else next(filter(partial(_holds, name), schema.names))

    def read(
        names: Mapping[str, str], optional: Collection[str] = ()
    ) -> Iterator[dict[str, pa.Array]]:
        sizes, readable = {}, {}
        for role, name in names.items():
            try:
                sizes[role] = _values_per_row(file.metadata, top_of(name), source)
                readable[role] = name
            except InputError:
                if role not in optional:
                    raise
        outer = list(dict.fromkeys(map(top_of, readable.values())))
        needed = sum(size for role, size in sizes.items() if role not in optional)
        first = min(BATCH, file.metadata.num_rows)
        check_block(8 * needed * first, f"{source}, in {first:,} of its rows,")
        rows = min(BATCH, MAX_VALUES // max(sizes.values()))
        return _picked(file.iter_batches(rows, columns=outer, use_threads=False), readable)

    return Columns(_names(schema), read, stored_in(schema), rows=file.metadata.num_rows)


def _holds(name: str, top: str) -> bool:
    return name == top or name.startswith(f"{top}.")


def _values_per_row(metadata: pq.FileMetaData, top: str, source: str) -> int:
    """The most that a row group has on average. Runs of one value take no room until read."""
    schema, most = metadata.schema, 1
    leaves = [i for i in range(metadata.num_columns) if _holds(schema.column(i).path, top)]
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        values = max((group.column(i).num_values for i in leaves), default=0)
        most = max(most, values // max(group.num_rows, 1))
        check_particles(most, f"An event in column {top} of {source}")
        check_block(8 * values, f"Column {top} of {source}")
        size = sum(group.column(i).total_uncompressed_size for i in leaves)
        if size > MAX_LINE * max(group.num_rows, 1):
            raise InputError(
                f"Column {top} of {source} has over {MAX_LINE:,} bytes in a row, the limit. "
                "Check that it holds numbers."
            )
    return most


def in_npy(path: Path) -> Columns:
    try:
        return in_memory(np.load(path, mmap_mode="r", allow_pickle=False))
    except InputError:
        raise
    except (ValueError, OSError, EOFError) as error:
        raise InputError(f"Cannot read {path}: {error}. Save an array of plain numbers.") from error


def in_memory(source: Any) -> Columns:  # noqa: ANN401
    """An array (n, 4, 4), or anything with named columns."""
    if isinstance(source, np.ndarray) and source.dtype.names:
        source = {name: source[name] for name in source.dtype.names}
    try:
        table = _table(source)
    except (InputError, MemoryError):
        raise
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError(
            f"The array is no table of events ({error}). Give each column one entry for each event."
        ) from error
    return Columns(
        _names(table.schema),
        lambda names, optional=(): _picked(table.to_batches(BATCH), names),
        stored_in(table.schema),
    )


def from_awkward(array: Any) -> pa.Array:  # noqa: ANN401
    import awkward

    return awkward.to_arrow(awkward.to_packed(array), extensionarray=False)


def _table(source: Any) -> pa.Table:  # noqa: ANN401
    if isinstance(source, Events):
        return to_table(source, extras=True)
    if _is_awkward(source) and source.fields:
        source = {field: source[field] for field in source.fields}
    if isinstance(source, Mapping):
        return pa.table({str(name): _column(values) for name, values in source.items()})
    if isinstance(source, pa.Table) or hasattr(source, "__arrow_c_stream__"):
        return pa.table(source)
    momenta = as_floats(_filled(source), "The source of the events")
    if momenta.ndim != 3 or momenta.shape[1:] != (4, 4):
        raise InputError(
            f"The array has shape {momenta.shape}; pass a file's name, named columns, or an array "
            "(n, 4, 4) of photon1, photon2, bjet1 and bjet2 as E, px, py, pz."
        )
    return pa.table(dict(zip(COLUMNS, momenta.reshape(-1, len(COLUMNS)).T, strict=True)))


def _filled(source: Any) -> Any:  # noqa: ANN401
    """With NaN for what is masked."""
    array = source.to_numpy() if _is_awkward(source) else source
    return np.ma.filled(array.astype(float), np.nan) if np.ma.isMaskedArray(array) else array


def _is_awkward(source: object) -> bool:
    return any(kind.__module__ == "awkward.highlevel" for kind in type(source).__mro__)


def _column(values: Any) -> pa.Array:  # noqa: ANN401
    if isinstance(values, np.ndarray):
        values = values.astype(values.dtype.newbyteorder("="), copy=False)
    if _is_awkward(values) or getattr(values, "ndim", 1) > 1:
        return from_awkward(values)
    return pa.array(values)


def _names(schema: pa.Schema) -> list[str]:
    empty = [(field.name, pa.nulls(0, field.type)) for field in schema]
    return [name for top, array in empty for name, _ in _leaves(top, array)]


def _picked(
    batches: Iterable[pa.RecordBatch], names: Mapping[str, str]
) -> Iterator[dict[str, pa.Array]]:
    for batch in batches:
        columns = zip(batch.schema.names, batch.columns, strict=True)
        leaves = dict(leaf for column in columns for leaf in _leaves(*column))
        yield {role: leaves[name] for role, name in names.items()}


def _leaves(name: str, array: pa.Array) -> Iterator[tuple[str, pa.Array]]:
    """Records become columns such as photon1.pt, and lists of records lists such as Jet.pt."""
    if isinstance(array, pa.ExtensionArray):
        yield from _leaves(name, array.storage)
    elif isinstance(array, pa.StructArray):
        for field, child in zip(array.type, array.flatten(), strict=True):
            yield from _leaves(f"{name}.{field.name}", child)
    elif is_list(array):
        offsets = np.concatenate([[0], np.cumsum(lengths(array))])
        for leaf, values in _leaves(name, array.flatten()):
            yield leaf, pa.LargeListArray.from_arrays(offsets, values)
    else:
        yield name, array
