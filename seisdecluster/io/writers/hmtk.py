"""The CSV catalog of OpenQuake's Hazard Modeller's Toolkit."""

from pathlib import Path

import numpy as np
import pandas as pd

from seisdecluster.catalog.table import COLUMNS, spare_name
from seisdecluster.io.writers.csv import write_csv
from seisdecluster.io.writers.other_software import with_stand_in_depth
from seisdecluster.io.writers.rows import calendar_fields
from seisdecluster.progress import Reporter

_FLAGS = {"earlier": -1, "foreshock": -1, "single": 0, "mainshock": 0, "aftershock": 1}
# The toolkit skips columns that it does not know, but stops at anything but numbers in these.
_DECIMAL, _WHOLE = r"\s*([+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?)?\s*", r"\s*([+-]?\d+)?\s*"
_NUMERIC = {
    "timeError": _DECIMAL, "SemiMajor90": _DECIMAL, "SemiMinor90": _DECIMAL,
    "ErrorStrike": _DECIMAL, "depthError": _DECIMAL, "sigmaMagnitude": _DECIMAL, "flag": _WHOLE,
}  # fmt: skip


def write_hmtk(table: pd.DataFrame, path: Path, reporter: Reporter | None = None) -> None:
    """Write complete events with all their columns, and `vcl` and `flagvector` if labelled."""
    table = with_stand_in_depth(table, path, (reporter or Reporter()).note).reset_index(drop=True)
    parts = [
        table["event_id"].rename("eventID"),
        calendar_fields(table["time"]),
        table[["longitude", "latitude", "depth", "magnitude"]],
    ]
    if {"cluster_id", "role"} <= set(table) and table["role"].isin(_FLAGS).any():
        parts.append(_labels(table))
    standard, others = pd.concat(parts, axis=1), table.drop(columns=list(COLUMNS))
    clashing = [name for name in others if name in standard or _is_misfit(others[name])]
    renamed = {name: spare_name(name, {*standard, *others}) for name in clashing}
    write_csv(pd.concat([standard, others.rename(columns=renamed)], axis=1), path)


def _is_misfit(column: pd.Series) -> bool:
    pattern = _NUMERIC.get(column.name)
    return pattern is not None and not column.dropna().astype("str").str.fullmatch(pattern).all()


def _labels(table: pd.DataFrame) -> pd.DataFrame:
    """`vcl` counts clusters from the largest event down, and is 0 for a lone event."""
    flags = table["role"].map(_FLAGS).astype("Int64")
    members = table[flags.notna() & (table["role"] != "single")]
    by_size = members.sort_values(["magnitude", "time", "event_id"], ascending=[False, True, True])
    numbers = np.zeros(len(table), np.int64)
    numbers[by_size.index] = pd.factorize(by_size["cluster_id"])[0] + 1
    vcl = pd.Series(numbers, dtype="Int64").mask(flags.isna())
    return pd.DataFrame({"vcl": vcl, "flagvector": flags})
