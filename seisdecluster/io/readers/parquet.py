"""Parquet tables."""

from pathlib import Path

import numpy as np
import pandas as pd

from seisdecluster.catalog.times import TIME_DTYPE
from seisdecluster.io.files.binary_tables import Column, parquet_columns
from seisdecluster.io.files.child_process import parse_apart
from seisdecluster.io.tables.event_table import to_event_table
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings

PARQUET = b"PAR1"
_UNNAMED_INDEX = "__index_level_0__"  # As pandas stores one.


def read_parquet(path: Path, settings: Settings, reporter: Reporter) -> pd.DataFrame:
    """Read a file's columns as those of any other table."""
    columns = parse_apart(parquet_columns, path, "Parquet", "Write it again, or as CSV.")
    raw = pd.DataFrame(dict(enumerate(map(_series, columns))))
    raw.index = pd.RangeIndex(1, len(raw) + 1, name="row")
    raw.columns = [
        "timestamp" if name == _UNNAMED_INDEX and dtype.startswith("datetime") else name
        for name, dtype, _, _ in columns
    ]
    return to_event_table(raw, str(path), settings, reporter, "Parquet")


def _series(column: Column) -> pd.Series:
    if not column.dtype.startswith("datetime"):
        return pd.Series(column.values, dtype=column.dtype)
    times = pd.Series(np.array(column.values, column.dtype).astype(TIME_DTYPE))
    return times.dt.tz_localize("UTC") if column.is_zoned else times
