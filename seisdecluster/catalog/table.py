"""The event table: a DataFrame with one row per input record, in input order.

It starts with `COLUMNS` (naive UTC times, degrees, km). The user's own columns follow.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from seisdecluster.arrays import Bools, Ints

COLUMNS = ("event_id", "time", "latitude", "longitude", "depth", "magnitude")
REQUIRED = ("time", "latitude", "longitude", "magnitude")


def is_complete(table: pd.DataFrame) -> Bools:
    """Which records have a time, a place and a magnitude."""
    return table[list(REQUIRED)].notna().all(axis=1).to_numpy()


def canonical_order(table: pd.DataFrame) -> Ints:
    """Row numbers in time order, larger events first within an instant.

    Ties are settled by content alone, so that nothing depends on the order of the input.
    """
    time = table["time"].to_numpy().astype(np.int64)
    keys = [-table["magnitude"], table["latitude"], table["longitude"], table["depth"]]
    tied = table.duplicated(list(COLUMNS[1:]), keep=False).to_numpy()
    content = np.zeros(len(table), np.uint64)
    content[tied] = pd.util.hash_pandas_object(table[tied].astype("str"), index=False)
    return np.lexsort([content, *reversed(keys), time])


def with_ids(table: pd.DataFrame) -> pd.DataFrame:
    """Give events with no id one made from their time, which reordering the rows cannot change."""
    unnamed = table[table["event_id"].isna()]
    unnamed = unnamed.iloc[canonical_order(unnamed)]
    stamps = np.datetime_as_string(unnamed["time"].to_numpy(), unit="ms").tolist()
    taken = set(table["event_id"].dropna())
    repeats: dict[str, int] = {}
    names = []
    for stamp in stamps:
        name = stem = "ev" + stamp[0] + stamp[1:].replace("-", "").replace(":", "")
        while name in taken:
            repeats[stem] = repeats.get(stem, 1) + 1
            name = f"{stem}-{repeats[stem]}"
        taken.add(name)
        names.append(name)
    return table.assign(event_id=table["event_id"].fillna(pd.Series(names, unnamed.index, "str")))


def spare_name(name: str, taken: Collection[str]) -> str:
    """A name for a user's column that would collide with one of ours."""
    while name in taken:
        name = f"input_{name}"
    return name
