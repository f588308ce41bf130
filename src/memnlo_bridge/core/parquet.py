"""Parquet files, with errors that name the file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from .errors import InputError
from .files import opened, replacing
from .limits import check_block, lacks_memory, memory_limit, out_of_memory


def is_parquet(path: Path) -> bool:
    with opened(path) as file:
        return file.read(4) == b"PAR1"


@contextmanager
def open_parquet(path: Path) -> Iterator[pq.ParquetFile]:
    if not is_parquet(path):
        raise InputError(f"{path} is not a Parquet file.")
    try:
        with pq.ParquetFile(path, buffer_size=2**20, pre_buffer=False) as file:
            for group in map(file.metadata.row_group, range(file.num_row_groups)):
                for column in map(group.column, range(group.num_columns)):
                    where = f"Column {column.path_in_schema} of {path}"
                    check_block(column.total_uncompressed_size, where)
            yield file
    except (pa.ArrowException, OSError, UnicodeDecodeError, MemoryError) as error:
        if lacks_memory(error):
            raise out_of_memory(path) from None
        raise InputError(
            f"The Parquet file {path} is damaged or cut off ({error}). Copy or write it again."
        ) from error


def read_parquet(path: Path) -> pa.Table:
    with open_parquet(path) as file:
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        values = sum(one.column(i).num_values for one in groups for i in range(one.num_columns))
        if 8 * values > memory_limit():
            raise out_of_memory(path)
        return file.read()


def write_parquet(table: pa.Table, path: Path) -> None:
    with replacing(path) as draft:
        pq.write_table(table, draft, compression="zstd")
