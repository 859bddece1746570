"""Depths in km, positive downward, whatever the table's unit and direction."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from seisdecluster.arrays import Floats
from seisdecluster.errors import InputError
from seisdecluster.io.tables.cells import as_numbers, as_text, first_values
from seisdecluster.io.tables.units import depth_unit
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings

DEEPEST_KM = 900

_THOUSANDS = r"(?<=\d)[.\s](?=\d{3}(?:[.,\s]|$))"
_PLACEHOLDERS = (-99, -99.9, -999, -999.9, -9999)
_HIGHEST_GROUND_KM = 9
# Few catalogs have most of their events higher above sea level than this.
_HIGH_KM = 3


def read_depths(
    column: pd.Series,
    latitudes: pd.Series,
    source: str,
    settings: Settings,
    reporter: Reporter,
    remark: Callable[[str], None],
) -> Floats:
    """The depths in a column. `remark` hears how they were understood."""
    # Only depths, in metres, reach the thousands. Latitudes show what a comma means.
    decimal_comma = bool(first_values(latitudes).str.contains(",").any())
    if decimal_comma and column.dtype.kind not in "iuf":
        column = as_text(column).str.replace(_THOUSANDS, "", regex=True)
    stated = f"depth ({settings.depth_unit})" if settings.depth_unit != "auto" else column.name
    unit, size = depth_unit(str(stated)) or ("km", 1.0)
    remark(unit)
    numbers = as_numbers(column, decimal_comma, "depth" if size == 1 else "depth_m")
    depths = numbers / (1 / size)
    known = depths[np.isfinite(depths) & ~np.isin(numbers, _PLACEHOLDERS)]
    if _counts_upward(known, source, reporter):
        remark("made positive downward")
        depths, known = np.where(numbers > -999 / size, 0 - depths, np.nan), -known
    if (
        size == 1
        and settings.depth_unit == "auto"
        and np.sum(known > DEEPEST_KM) > 0.1 * len(known)
    ):
        raise InputError(
            f"Depths in {source} reach {known.max():g}, too deep for kilometres. Pass "
            "--depth-unit m if they are metres, or --depth-unit km to treat such values as unknown."
        )
    return depths


def _counts_upward(depths: Floats, source: str, reporter: Reporter) -> bool:
    """Whether depths are negative below the surface. Volcanic events can lie above sea level."""
    if np.sum(depths < 0) <= np.sum(depths > 0):
        return False
    in_the_air, deep = np.mean(depths < -_HIGHEST_GROUND_KM), np.mean(depths > _HIGHEST_GROUND_KM)
    is_high = len(depths) >= 10 and np.median(depths) < -_HIGH_KM
    if in_the_air <= 0.05 and not is_high:
        return False
    if deep > 0.01 or (np.ptp(depths[depths < 0]) == 0 and (depths > 0).any()):
        if not is_high:
            return False
        raise InputError(
            f"Most depths in {source} are negative, but others are not. Make them all positive "
            "downward and leave unknown ones empty, or ignore them with --column depth= (and "
            "nothing after the equals sign)."
        )
    said = f"Depths in {source} are negative downward, so their sign is changed."
    if in_the_air > 0.05:
        reporter.note(said)
    else:
        reporter.warn(f"{said} If the events do lie above sea level, pass --column depth= instead.")
    return True
