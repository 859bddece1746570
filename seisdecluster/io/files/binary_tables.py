"""Parquet and MATLAB files as plain arrays. These run in a child process, and so avoid pandas."""

import io
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.io.files.source import (
    MAX_LOADED_BYTES,
    check_event_count,
    check_size,
    open_binary,
)

_WIDTHS = range(4, 100)


class Column(NamedTuple):
    """A Parquet column. `dtype` is pandas' name for its type, and a missing value is None."""

    name: str
    dtype: str
    values: list[Any]
    is_zoned: bool


def parquet_columns(path: Path) -> list[Column]:
    """Read with Arrow's Rust library. With pyarrow installed, pandas stores all text otherwise."""
    from arro3.core import DataType
    from arro3.io import read_parquet

    batches = read_parquet(io.BytesIO(_content(path)), batch_size=2**14)
    columns = [
        Column(name, dtype := _dtype(kind), [], dtype.startswith("datetime") and bool(kind.tz))
        for name, kind in zip(batches.schema.names, batches.schema.types, strict=True)
    ]
    count = size = 0
    for batch in batches:
        check_event_count(count := count + batch.num_rows, path)
        check_size(size := size + batch.nbytes, path, path.stat().st_size)
        for column, array in zip(columns, batch.columns, strict=True):
            # Times as counts, because Python's dates do not reach before the year 1.
            is_time = column.dtype.startswith("datetime")
            values = (array.cast(DataType.int64()) if is_time else array).to_pylist()
            column.values.extend(map(_text, values) if column.dtype == "str" else values)
    return columns


def _dtype(kind: Any) -> str:
    from arro3.core import DataType

    if DataType.is_timestamp(kind):
        return f"datetime64[{kind.time_unit}]"
    if DataType.is_floating(kind):
        return "float64" if DataType.is_float64(kind) else "float32"
    if DataType.is_integer(kind):
        return "UInt64" if DataType.is_uint64(kind) else "Int64"
    return "boolean" if DataType.is_boolean(kind) else "str"


def _text(value: Any) -> str | None:
    return None if value is None else value.hex() if isinstance(value, bytes) else str(value)


def matlab_matrices(path: Path) -> dict[str, Floats]:
    """The plain matrices of a catalog's shape, by name. No other variable is unpacked."""
    return dict(_matrices(_content(path), path))


def _matrices(content: bytes, path: Path) -> Iterator[tuple[str, Floats]]:
    def is_wanted(shape: tuple[int, ...]) -> bool:
        if len(shape) != 2 or not shape[0] or shape[1] not in _WIDTHS:
            return False
        check_event_count(shape[0], path)
        check_size(8 * math.prod(shape), path, path.stat().st_size)
        return True

    if content.startswith(b"MATLAB 7.3"):
        import h5py

        with h5py.File(io.BytesIO(content)) as file:
            for name in file:
                # A link or an external dataset would be read from another file.
                if not isinstance(file.get(name, getlink=True), h5py.HardLink):
                    continue
                item = file[name]
                if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
                    continue
                if item.dtype.kind == "f" and is_wanted(item.shape[::-1]):
                    yield name, item[()].T
        return
    from scipy.io import loadmat, whosmat

    for name, shape, kind in whosmat(io.BytesIO(content)):
        if kind in ("double", "single") and is_wanted(shape):
            matrix = loadmat(io.BytesIO(content), variable_names=[name])[name]
            if not np.iscomplexobj(matrix):
                yield name, matrix


def _content(path: Path) -> bytes:
    with open_binary(path, MAX_LOADED_BYTES) as file:
        return file.read()
