"""Text, numbers and calendar fields to times, without pandas' guessing and its 1677 limit."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from seisdecluster.arrays import Floats, Times
from seisdecluster.catalog.times import TIME_DTYPE, from_decimal_year
from seisdecluster.errors import InputError
from seisdecluster.io.tables.field_names import DECIMAL_YEARS, field_named
from seisdecluster.io.tables.units import name_and_unit
from seisdecluster.io.times.text_layouts import split_times

# Two-digit years below this are taken to be in the 2000s, and the others in the 1900s.
_CENTURY_PIVOT = 40
_NO_TIME = np.datetime64("NaT", "us")
_MICROSECONDS = {"s": 1e6, "ms": 1e3, "us": 1.0, "ns": 1e-3}
_EPOCH_NAMES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
# An epoch unit is recognised if the times reach beyond 1967-1973 and stay within 1843-2097. The
# units are a thousandfold apart, so only one can fit.
_EPOCH_REACH_US = (1e14, 4e15)
# By name: the range that gives them away, and their day 0.
_SERIAL_DAYS = {
    "spreadsheet serial days": ((10_000, 51_000), "1899-12-30"),
    "MATLAB serial days": ((600_000, 770_000), "-0001-12-31"),
}
_YEARS = (1000, 2100)


def compose_times(
    year: Floats, month: Floats, day: Floats, hour: Floats, minute: Floats, second: Floats
) -> Times:
    """Times from calendar fields; NaT where they make none.

    A month or day of 0, which historical catalogs use for "unknown", is the first. Clocks
    overflow: 10:60:64 is 11:01:04. Seconds may be negative, as relocation programs leave them.
    """
    calendar = np.array([year, month, day])
    valid = (np.abs(year) <= 9999) & (month >= 0) & (month <= 12) & (day >= 0) & (day <= 31)
    valid &= (calendar == np.round(calendar)).all(axis=0) & (hour >= 0) & (minute >= 0)
    valid &= (hour <= 24) & (minute < 100) & (second > -60) & (second < 100)
    years, months, days = np.where(valid, calendar, 1).astype(np.int64)
    first_of_month = ((years - 1970) * 12 + np.maximum(months, 1) - 1).astype("datetime64[M]")
    date = first_of_month + (np.maximum(days, 1) - 1).astype("timedelta64[D]")
    julian_leap_day = (months == 2) & (days == 29) & (years % 4 == 0)
    valid &= (date.astype("datetime64[M]") == first_of_month) | julian_leap_day
    hour, minute, second = np.where(valid, [hour, minute, second], 0)
    seconds = 3600 * hour + 60 * minute + second
    times = date.astype(TIME_DTYPE) + np.round(seconds * 1e6).astype("timedelta64[us]")
    return np.where(valid, times, np.datetime64("NaT", "us"))


def add_hours(times: Times, hours: Floats | float) -> Times:
    """Times shifted by some hours."""
    return times + np.round(np.asarray(hours) * 3600e6).astype("timedelta64[us]")


def parse_times(
    text: pd.Series,
    date_order: str = "auto",
    utc_offset: float = 0.0,
    remark: Callable[[str], None] = lambda _: None,
) -> Times:
    """UTC times from text, or NaT. `utc_offset` applies where no zone is stated.

    `remark` hears of each choice that the text left open.
    """
    parts = split_times(text)
    year, month, day, first, other = (parts[k] for k in ("year", "month", "day", "first", "other"))
    if not utc_offset and (is_local := parts["named_zone"] == 1).any():
        remedy = (
            "Write it in UTC"
            if date_order == "ymd"
            else "Give its hours ahead of UTC with --utc-offset"
        )
        raise InputError(f"{text.iloc[np.argmax(is_local)]!r} is a local time. {remedy}.")
    short = ~np.isnan(parts["short_year"])
    if date_order in ("dmy", "mdy") and short.any():
        century = np.where(parts["short_year"] < _CENTURY_PIVOT, 2000, 1900)
        year = np.where(short, century + parts["short_year"], year)
        remark(f"two-digit years as {1900 + _CENTURY_PIVOT} to {1999 + _CENTURY_PIVOT}")
    elif date_order == "auto" and short.sum() > np.sum(~np.isnan(year)):
        raise InputError(
            f"Dates such as {text.iloc[np.argmax(short)]!r} cannot be read as time: the year has "
            "two digits. Write it with four or, if it comes last, pass --date-order dmy or mdy."
        )
    year_last = ~np.isnan(first) & ~np.isnan(year)
    if year_last.any():
        day_first = _is_day_first(first[year_last], other[year_last], date_order, text[year_last])
        day = np.where(year_last, first if day_first else other, day)
        month = np.where(year_last, other if day_first else first, month)
        remark(f"{'day' if day_first else 'month'} first")
    times = compose_times(year, month, day, parts["hour"], parts["minute"], parts["second"])
    return add_hours(times, -np.where(np.isnan(parts["zone"]), utc_offset, parts["zone"]))


def parse_time(text: str, name: str) -> np.datetime64:
    """One ISO 8601 time, or a month, a year or a decimal year, given for the setting `name`."""
    # With fewer digits it could be a month, as 12.2019 is.
    if re.fullmatch(r"-?\d{4}\.\d+", text.strip()):
        return from_decimal_year(float(text))
    partial = re.fullmatch(r"(-?\d{3,4})(-\d\d)?", text.strip())
    whole = f"{partial[1]}{partial[2] or '-01'}-01" if partial else text
    time = parse_times(pd.Series([whole]), "ymd")[0]
    if np.isnat(time):
        raise InputError(
            f"Cannot read {name} {text!r} as a time. Write it as 2019, 2019-07-06 or "
            "2019-07-06T03:19:53."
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


def times_from_numbers(numbers: Floats, header: str) -> tuple[Times, str] | None:
    """The times that these numbers must be, and the name of their kind; None if none fits."""
    name, unit = name_and_unit(header)
    known = numbers[np.isfinite(numbers)]
    if not len(known):
        return None
    # A few placeholders or slips must not hide the kind.
    low, high = np.quantile(known, [0.01, 0.99], method="nearest")
    is_fractional = bool((known % 1).any())
    says_years = name in DECIMAL_YEARS or field_named(header) == "year"
    if is_fractional and (says_years or _YEARS[0] <= low <= high <= _YEARS[1]):
        return _from_decimal_years(numbers), "decimal years"
    for candidate, step in _MICROSECONDS.items():
        fits = _EPOCH_REACH_US[0] / step <= max(-low, high) <= _EPOCH_REACH_US[1] / step
        if (unit == candidate) if unit in _MICROSECONDS else fits:
            return _after("1970-01-01", numbers, step), f"{_EPOCH_NAMES[candidate]} since 1970"
    for kind, ((first, last), origin) in _SERIAL_DAYS.items():
        if first <= low <= high <= last:
            # A float of days holds no more than milliseconds.
            days = np.where((numbers > 0) & (numbers < 2 * last), numbers, np.nan)
            return _after(origin, np.round(days * 86_400e3), 1e3), kind
    return None


def _after(origin: str, counts: Floats, microseconds: float) -> Times:
    valid = np.abs(counts) < 2.5e17 / microseconds  # About 8,000 years.
    elapsed = np.round(np.where(valid, counts, 0) * microseconds).astype("timedelta64[us]")
    return np.where(valid, np.datetime64(origin, "us") + elapsed, _NO_TIME)


def _from_decimal_years(numbers: Floats) -> Times:
    valid = np.abs(numbers) < 9999
    years, fraction = np.divmod(np.where(valid, numbers, 0), 1)
    year = (years - 1970).astype(np.int64).astype("datetime64[Y]")
    start, end = year.astype(TIME_DTYPE), (year + np.timedelta64(1, "Y")).astype(TIME_DTYPE)
    elapsed = np.round(fraction * ((end - start) / np.timedelta64(1, "ms")))
    return np.where(valid, start + elapsed.astype("timedelta64[ms]"), _NO_TIME)
