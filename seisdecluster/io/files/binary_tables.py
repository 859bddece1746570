"""Parquet and MATLAB files as plain values. This runs in a child process, so it avoids pandas."""

import io
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.errors import InputError
from seisdecluster.io.files.source import (
    MAX_LOADED_BYTES,
    check_event_count,
    check_size,
    open_binary,
)

_INSTRUMENTAL_NS = 3e18  # From 1875 to 2065.
Variables = Iterator[tuple[str, Any]]  # An object's value is None.

WIDTHS = range(4, 100)
_NUMBERS = {"double", "single", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64))}
_PLAIN = {*_NUMBERS, "char", "cell", "logical", "struct", "sparse", "canonical empty"}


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

    batches = read_parquet(io.BytesIO(content := _loaded(path)), batch_size=2**14)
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
    # In the footer's schema: the type INT96, a repetition, and the column's name.
    int96 = rb"\x15\x06(?:\x15\x18\x15|\x25).\x18.%b"
    return [
        _unwrapped(column, path)
        if column.dtype == "datetime64[ns]"
        and re.search(int96 % re.escape(column.name.encode()), content, re.DOTALL)
        else column
        for column in columns
    ]


def _unwrapped(column: Column, path: Path) -> Column:
    """Spark's and Impala's INT96 times, which Arrow wraps into the 585 years of nanoseconds.

    Each wrap leaves its own remainder in a time of whole microseconds, so it can be undone.
    """
    wraps = {-k * 2**64 % 1000: k * 2**64 for k in range(-20, 2)}
    known = [value for value in column.values if value is not None]
    if all(value % 1000 in wraps for value in known):
        values = [v if v is None else (v + wraps[v % 1000]) // 1000 for v in column.values]
        return column._replace(dtype="datetime64[us]", values=values)
    if max(map(abs, known)) > _INSTRUMENTAL_NS:
        raise InputError(
            f"Column {column.name!r} of {path} has INT96 times, which cannot be read before 1677. "
            "Write them as microseconds, or as text."
        )
    return column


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


def _loaded(path: Path) -> bytes:
    """A file's whole content."""
    with open_binary(path, MAX_LOADED_BYTES) as file:
        return file.read()


def matlab_arrays(path: Path) -> tuple[dict[str, Floats], bool]:
    """Vectors, and matrices of a catalog's shape, by name; and whether there are objects too.

    The fields of a structure are named as in MATLAB, with a dot.
    """
    content = _loaded(path)
    variables = list((_of_hdf5 if content.startswith(b"MATLAB 7.3") else _of_older)(content, path))
    arrays = {
        name: array
        for name, value in variables
        if (array := np.atleast_2d(value)).dtype.kind in "iuf" and _is_wanted(array.shape, path)
    }
    return arrays, any(value is None for _, value in variables)


def _is_wanted(shape: tuple[int, ...], path: Path) -> bool:
    if len(shape) != 2 or 0 in shape or not (1 in shape or shape[1] in WIDTHS):
        return False
    check_event_count(shape[0], path)
    check_size(8 * math.prod(shape), path, path.stat().st_size)
    return True


def _of_hdf5(content: bytes, path: Path) -> Variables:
    import h5py

    def members(group: Any, prefix: str = "") -> Variables:
        for name in group:
            # A link or an external dataset would be read from another file.
            if name[0] == "#" or not isinstance(group.get(name, getlink=True), h5py.HardLink):
                continue
            item = group[name]
            kind = np.bytes_(item.attrs.get("MATLAB_class", b"double")).decode()
            if kind not in _PLAIN:
                yield prefix + name, None
            elif isinstance(item, h5py.Group) and not prefix:
                yield from members(item, f"{name}.")
            elif isinstance(item, h5py.Dataset) and kind in _NUMBERS:
                is_inside = not (item.external or item.is_virtual)
                if is_inside and _is_wanted(item.shape[::-1], path):
                    yield prefix + name, item[()].T

    with h5py.File(io.BytesIO(content)) as file:
        yield from members(file)


def _of_older(content: bytes, path: Path) -> Variables:
    from scipy.io.matlab import loadmat, varmats_from_mat, whosmat

    for name, own in varmats_from_mat(io.BytesIO(content)):
        try:
            _, shape, kind = whosmat(own)[0]
        except TypeError:  # An object has no shape.
            shape, kind = (), "object"
        if kind not in _PLAIN:
            yield name, None
        elif name and kind in _NUMBERS and _is_wanted(shape, path):
            yield name, loadmat(own)[name]
        elif kind == "struct" and _is_wanted(shape, path):
            records = loadmat(own)[name].ravel()
            for field in records.dtype.names or ():
                values = list(records[field])
                if all(getattr(value, "size", 0) == 1 for value in values):  # One for each event.
                    values = [np.array([value.item() for value in values], values[0].dtype)]
                yield from [(f"{name}.{field}", values[0])] * (len(values) == 1)
