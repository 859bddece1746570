"""Text and calendar fields to times, without pandas' guessing and its 1677 limit."""

import re

import numpy as np
import pandas as pd

from seisdecluster.arrays import Floats, Times
from seisdecluster.catalog.times import TIME_DTYPE
from seisdecluster.errors import InputError
from seisdecluster.io.cells import as_text

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH_NAME = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_CLOCK = (
    r"(?:(?:t|[ _,]+)(?P<hour>\d{1,2}):(?P<minute>\d{1,2})(?::(?P<second>\d{1,2}(?:[.,]\d*)?))?"
    r"\s*(?P<half>am|pm)?)?"
    r"\s*(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?"
)
_LAYOUTS = tuple(
    re.compile(rf"^{date}{_CLOCK}$")
    for date in (
        r"(?P<year>-?\d{3,4})[-/.](?P<month>\d{1,2})[-/.](?P<day>\d{1,2})",
        r"(?P<first>\d{1,2})[-/.](?P<other>\d{1,2})[-/.](?P<year>\d{4})",
        rf"(?P<day>\d{{1,2}})[-. ]+{_MONTH_NAME}[-, ]+(?P<year>\d{{4}})",
        rf"{_MONTH_NAME} +(?P<day>\d{{1,2}}),? +(?P<year>\d{{4}})",
    )
)
_FIELDS = ("year", "month", "day", "hour", "minute", "second")
_GROUPS = (*_FIELDS, "first", "other", "half", "utc", "sign", "zone_hour", "zone_minute")


def compose_times(
    year: Floats, month: Floats, day: Floats, hour: Floats, minute: Floats, second: Floats
) -> Times:
    """Times from calendar fields; NaT where they make none.

    A month or day of 0, which historical catalogs use for "unknown", is the first. Clocks
    overflow: 10:60:64 is 11:01:04.
    """
    calendar, clock = np.array([year, month, day]), np.array([hour, minute, second])
    valid = (np.abs(year) <= 9999) & (month >= 0) & (month <= 12) & (day >= 0) & (day <= 31)
    valid &= (calendar == np.round(calendar)).all(axis=0) & (clock >= 0).all(axis=0)
    valid &= (hour <= 24) & (minute < 100) & (second < 100)
    years, months, days = np.where(valid, calendar, 1).astype(np.int64)
    first_of_month = ((years - 1970) * 12 + np.maximum(months, 1) - 1).astype("datetime64[M]")
    date = first_of_month + (np.maximum(days, 1) - 1).astype("timedelta64[D]")
    julian_leap_day = (months == 2) & (days == 29) & (years % 4 == 0)
    valid &= (date.astype("datetime64[M]") == first_of_month) | julian_leap_day
    seconds = np.where(valid, 3600 * hour + 60 * minute + second, 0)
    times = date.astype(TIME_DTYPE) + np.round(seconds * 1e6).astype("timedelta64[us]")
    return np.where(valid, times, np.datetime64("NaT", "us"))


def add_hours(times: Times, hours: Floats | float) -> Times:
    """Times shifted by some hours."""
    return times + np.round(np.asarray(hours) * 3600e6).astype("timedelta64[us]")


def parse_times(text: pd.Series, date_order: str = "auto", utc_offset: float = 0.0) -> Times:
    """UTC times from text, or NaT. `utc_offset` applies where no zone is stated."""
    pending = as_text(text).str.lower().reset_index(drop=True)
    pending = pending.str.replace(r"\s", " ", regex=True)
    matched = []
    for layout in _LAYOUTS:
        groups = pending.str.extract(layout)
        matched.append(groups[groups["year"].notna()].reindex(columns=_GROUPS).astype(object))
        pending = pending[groups["year"].isna()]
    parts = pd.concat(matched).reindex(range(len(text)))
    parts["month"] = parts["month"].replace({name: str(k + 1) for k, name in enumerate(_MONTHS)})
    parts["second"] = parts["second"].astype("str").str.replace(",", ".")
    year, month, day, first, other = parts[[*_FIELDS[:3], "first", "other"]].to_numpy(float).T
    clock = parts[[*_FIELDS[3:], "zone_hour", "zone_minute"]].to_numpy(float, na_value=0.0)
    hour, minute, second, zone_hour, zone_minute = clock.T

    year_last = ~np.isnan(first)
    if year_last.any():
        day_first = _is_day_first(first, other, date_order, text)
        day = np.where(year_last, first if day_first else other, day)
        month = np.where(year_last, other if day_first else first, month)
    hour = np.where(parts["half"].notna(), hour % 12 + 12 * (parts["half"] == "pm"), hour)
    zone = np.where(parts["sign"] == "-", -1, 1) * (zone_hour + zone_minute / 60)
    offset = np.where(parts["sign"].notna() | parts["utc"].notna(), zone, utc_offset)
    return add_hours(compose_times(year, month, day, hour, minute, second), -offset)


def parse_time(text: str, name: str) -> np.datetime64:
    """One ISO 8601 time, or a year or month, given for the setting `name`."""
    partial = re.fullmatch(r"(-?\d{3,4})(-\d\d)?", text.strip())
    whole = f"{partial[1]}{partial[2] or '-01'}-01" if partial else text
    time = parse_times(pd.Series([whole]), "ymd")[0]
    if np.isnat(time):
        raise InputError(
            f"Cannot read {name} {text!r} as a time. Write it as 2019-07-06 or 2019-07-06T03:19:53."
        )
    return time


def _is_day_first(first: Floats, other: Floats, date_order: str, text: pd.Series) -> bool:
    if date_order in ("dmy", "mdy"):
        return date_order == "dmy"
    day_first, month_first = bool((first > 12).any()), bool((other > 12).any())
    unclear = np.flatnonzero(np.abs(first - other) > 0)
    if day_first != month_first or not len(unclear):
        return day_first
    remedy = (
        "Write the year first" if date_order == "ymd" else "Say which with --date-order dmy or mdy"
    )
    raise InputError(
        f"In dates such as {text.iloc[unclear[0]]!r} either the day or the month may come first, "
        f"and the rows {'disagree' if day_first else 'do not settle it'}. {remedy}."
    )
