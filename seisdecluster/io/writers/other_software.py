"""What the software that reads our files cannot take."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from seisdecluster.arrays import Bools
from seisdecluster.progress import Reporter, counted

# What agencies fix a shallow event at when its depth is unresolved.
STAND_IN_DEPTH_KM = 10.0

_FIRST_TIME = np.datetime64("0001-01-01", "us")


def with_stand_in_depth(
    table: pd.DataFrame, path: Path, say: Callable[[str], None]
) -> pd.DataFrame:
    """The table with no unknown depth, for software whose filters would drop such events."""
    if not (unknown := int(table["depth"].isna().sum())):
        return table
    say(
        f"In {path.name}, a depth of {STAND_IN_DEPTH_KM:g} km stands in for "
        f"{counted(unknown, 'unknown depth')}: OpenQuake and pyCSEP filter out events with none."
    )
    return table.assign(depth=table["depth"].fillna(STAND_IN_DEPTH_KM))


def is_before_year_1(table: pd.DataFrame) -> Bools:
    """Which events are older than Python's dates, and so than ObsPy's and pyCSEP's."""
    return table["time"].to_numpy() < _FIRST_TIME


def warn_of_years_before_1(table: pd.DataFrame, reporter: Reporter) -> None:
    """For output that is right, but that ObsPy misreads."""
    if ancient := int(is_before_year_1(table).sum()):
        reporter.warn(
            f"The output has {counted(ancient, 'event')} from before the year 1. ObsPy cannot hold "
            "such dates: it reads -217 as AD 217, or fails. Leave them out before you use ObsPy."
        )
