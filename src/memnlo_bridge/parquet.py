"""Parquet files, with errors that name the file."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from .errors import InputError
from .files import replacing


def is_parquet(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) == b"PAR1"
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}.") from error


def read_parquet(path: Path) -> pa.Table:
    if not is_parquet(path):
        raise InputError(f"{path} is not a Parquet file.")
    try:
        return pq.ParquetFile(path).read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"The Parquet file {path} is damaged or cut off: {error}") from error


def write_parquet(table: pa.Table, path: Path) -> None:
    with replacing(path) as draft:
        pq.write_table(table, draft, compression="zstd")
