"""Tables to lines of text, a column and a block at a time, for every writer."""

import re
import string
from collections.abc import Callable, Iterable, Iterator
from itertools import repeat
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from seisdecluster.arrays import Floats
from seisdecluster.catalog.times import TIME_DTYPE, iso_times

_BLOCK_ROWS = 20_000  # Bounds the text held at once.
_NUMBERS = TypeAdapter(list[float])
_PLAIN = (string.ascii_letters + string.digits).encode()
_TRUTHS = np.array(["False", "True"], object)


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
    elif column.dtype == np.float64:
        text = _shortest(column.to_numpy())
    elif column.dtype in (np.int64, pd.Int64Dtype()):
        text = list(map(repr, column.to_numpy(np.int64, na_value=0).tolist()))
    elif column.dtype == np.bool_:
        text = _TRUTHS[column.to_numpy(np.uint8)].tolist()
    else:
        return column.astype("str").to_numpy(object, na_value=missing).tolist()
    for row in np.flatnonzero(column.isna()).tolist():
        text[row] = missing
    return text


def _shortest(values: Floats) -> list[str]:
    """As `repr` writes them. pydantic finds the same digits five times faster."""
    text = _NUMBERS.dump_json(values.tolist())[1:-1].decode().split(",")[: len(values)]
    sizes = np.abs(values)
    rows = np.flatnonzero(((sizes < 1e-4) & (sizes > 0)) | (sizes >= 1e15))  # Exponents differ.
    for row, value in zip(rows.tolist(), values[rows].tolist(), strict=True):
        text[row] = repr(value)
    return text


def escaped(text: list[str], special: re.Pattern[str], escape: Callable[[str], str]) -> list[str]:
    """Cells, with `escape` applied to those few that hold a `special` character.

    No letter or digit of ASCII is special.
    """
    others = "".join(text).encode(errors="surrogatepass").translate(None, _PLAIN)
    if not any(map(special.search, set(others.decode(errors="surrogatepass")))):
        return text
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
