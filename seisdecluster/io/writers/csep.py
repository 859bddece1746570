"""pyCSEP's CSV, for one catalog or for a forecast made of many."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from seisdecluster.arrays import Ints
from seisdecluster.io.writers.csv import csv_cells
from seisdecluster.io.writers.other_software import is_before_year_1, with_stand_in_depth
from seisdecluster.io.writers.rows import blocks, cells, escaped, open_text
from seisdecluster.progress import Reporter, counted

_HEADER = "lon,lat,mag,time_string,depth,catalog_id,event_id\n"
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")


def write_csep(
    table: pd.DataFrame,
    path: Path,
    reporter: Reporter | None = None,
    *,
    n_catalogs: int | None = None,
) -> pd.DataFrame:
    """Write complete events, and return those written: pyCSEP cannot read years before 1.

    A `catalog_id` column of whole numbers is used, else 0. For a forecast give `n_catalogs`: rows
    are then grouped by catalog, and each empty catalog gets the row without which pyCSEP would
    not count it.
    """
    events = table.reindex(columns=["event_id", "time", "longitude", "latitude", "magnitude"])
    events = events.assign(depth=table["depth"], catalog_id=_catalog_ids(table))
    reporter = reporter or Reporter()
    events = with_stand_in_depth(events, path, reporter.note)
    if (ancient := is_before_year_1(events)).any():
        events = events[~ancient]
        reporter.warn(
            f"Left {counted(int(ancient.sum()), 'event')} from before the year 1 out of "
            f"{path.name}, because pyCSEP cannot read such dates."
        )
    if n_catalogs is not None:
        empty = np.flatnonzero(np.bincount(events["catalog_id"], minlength=n_catalogs) == 0)
        events = pd.concat([events, pd.DataFrame({"catalog_id": empty})], ignore_index=True)
        events = events.sort_values("catalog_id", kind="stable")
    with open_text(path) as file:
        file.write(_HEADER)
        for block in blocks(events):
            file.write(_text(block))
    return table[~ancient] if ancient.any() else table


def _catalog_ids(table: pd.DataFrame) -> Ints | int:
    if "catalog_id" not in table:
        return 0
    ids = pd.to_numeric(table["catalog_id"], errors="coerce").to_numpy(float, na_value=np.nan)
    whole = (np.abs(ids) < 2**53) & (ids == np.round(ids))
    return ids.astype(np.int64) if whole.all() else 0


def _text(events: pd.DataFrame) -> str:
    is_marker = events["time"].isna().to_numpy()
    times = np.datetime_as_string(events["time"].to_numpy(), unit="us")
    columns = (
        *(cells(events[name]) for name in ("longitude", "latitude", "magnitude")),
        np.where(is_marker, "", times).tolist(),
        cells(events["depth"]),
        cells(events["catalog_id"]),
        escaped(csv_cells(events["event_id"]), _NOT_ASCII, _in_ascii),
    )
    return "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"


def _in_ascii(text: str) -> str:
    return text.encode("ascii", "backslashreplace").decode()
