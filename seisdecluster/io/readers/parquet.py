"""Parquet tables, through Arrow's Rust reader. With pyarrow, pandas would store all text anew."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from seisdecluster.catalog.times import TIME_DTYPE
from seisdecluster.io.files.source import check_event_count, check_size, parsing
from seisdecluster.io.files.text import read_bytes
from seisdecluster.io.tables.event_table import to_event_table
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings

PARQUET = b"PAR1"


def read_parquet(path: Path, settings: Settings, reporter: Reporter) -> pd.DataFrame:
    """Read a file's columns as those of any other table."""
    from arro3.io import read_parquet as open_batches

    content, blocks, count, size = read_bytes(path), [], 0, 0
    with parsing(path, "Parquet", "Write it again, or as CSV."):
        batches = open_batches(io.BytesIO(content), batch_size=2**14)
        names = batches.schema.names
        for batch in batches:
            check_event_count(count := count + batch.num_rows, path)
            check_size(size := size + batch.nbytes, path, len(content))
            blocks.append(pd.DataFrame(dict(enumerate(map(_column, batch.columns)))))
    raw = pd.concat(blocks or [pd.DataFrame(columns=range(len(names)), dtype="str")])
    raw = raw.set_axis(names, axis=1).set_axis(pd.RangeIndex(1, count + 1, name="row"))
    # pandas stores an index that has no name under this one.
    if "__index_level_0__" in names and raw["__index_level_0__"].dtype.kind == "M":
        raw = raw.rename(columns={"__index_level_0__": "timestamp"})
    return to_event_table(raw, str(path), settings, reporter, "Parquet")


def _column(array: Any) -> pd.Series:
    from arro3.core import DataType

    kind = array.type
    if DataType.is_timestamp(kind):
        # As whole numbers, because Python's dates reach neither before 1 nor below microseconds.
        counts = array.cast(DataType.int64()).to_pylist()
        times = np.array(counts, f"datetime64[{kind.time_unit}]").astype(TIME_DTYPE)
        return pd.Series(times).dt.tz_localize("UTC" if kind.tz else None)
    if DataType.is_floating(kind):
        return pd.Series(array.to_pylist(), dtype=f"float{kind.bit_width}")
    if DataType.is_boolean(kind):
        return pd.Series(array.to_pylist(), dtype="boolean")
    if DataType.is_integer(kind):
        return pd.Series(
            array.to_pylist(), dtype="UInt64" if kind == DataType.uint64() else "Int64"
        )
    values = (v.hex() if isinstance(v, bytes) else v for v in array.to_pylist())
    return pd.Series([None if value is None else str(value) for value in values], dtype="str")
