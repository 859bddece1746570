"""Tables to lines of text, a column and a block at a time, for every writer."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import repeat
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from seisdecluster.catalog.times import TIME_DTYPE, iso_times

_BLOCK_ROWS = 20_000  # Bounds the text held at once.


def blocks(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The table in runs of rows."""
    return (table.iloc[start : start + _BLOCK_ROWS] for start in range(0, len(table), _BLOCK_ROWS))


def open_text(path: Path) -> TextIO:
    """A new UTF-8 file whose line endings are written as given."""
    return path.open("w", encoding="utf-8", errors="backslashreplace", newline="")


def is_text(column: pd.Series) -> bool:
    """Whether a column's cells can hold any character, and so need escaping."""
    return column.dtype.kind not in "biufM"


def cells(column: pd.Series, missing: str = "") -> list[str]:
    """Each value as text: ISO times, and the shortest numbers that read back the same."""
    if column.dtype.kind == "M" and column.dt.tz is None:
        text = iso_times(column.to_numpy()).tolist()
    elif isinstance(column.dtype, np.dtype) and column.dtype.name in ("float64", "int64", "bool"):
        text = list(map(repr, column.tolist()))
    else:
        return column.astype("str").to_numpy(object, na_value=missing).tolist()
    for row in np.flatnonzero(column.isna()).tolist():
        text[row] = missing
    return text


def escaped(text: list[str], special: re.Pattern[str], escape: Callable[[str], str]) -> list[str]:
    """Cells, with `escape` applied to those few in which `special` is found."""
    changed = {cell: escape(cell) for cell in filter(special.search, set(text))}
    return list(map(changed.get, text, text)) if changed else text


def lines(*parts: str | list[str]) -> Iterable[str]:
    """Columns of cells side by side. A plain string stands on every line."""
    columns = [repeat(part) if isinstance(part, str) else part for part in parts]
    return map("".join, zip(*columns, strict=False))


def calendar_fields(times: pd.Series) -> pd.DataFrame:
    """Whole years, months, days, hours and minutes, and seconds, of times in any era."""
    instants = times.to_numpy().astype(TIME_DTYPE)
    months, days = instants.astype("datetime64[M]"), instants.astype("datetime64[D]")
    year, month = np.divmod(months.astype(np.int64), 12)
    minutes, microseconds = np.divmod((instants - days).astype(np.int64), 60_000_000)
    fields = {
        "year": year + 1970,
        "month": month + 1,
        "day": (days - months).astype(np.int64) + 1,
        "hour": minutes // 60,
        "minute": minutes % 60,
        "second": microseconds / 1e6,
    }
    return pd.DataFrame(fields, times.index)
