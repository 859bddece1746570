"""Origin times from whichever columns hold them: one, a date and a clock, or components."""

import numpy as np
import pandas as pd

from seisdecluster.arrays import Floats, Times
from seisdecluster.catalog.times import TIME_DTYPE
from seisdecluster.errors import InputError
from seisdecluster.io.cells import as_numbers, as_text, is_blank, joined
from seisdecluster.io.columns import says_utc
from seisdecluster.io.timestamps import add_hours, compose_times, parse_times
from seisdecluster.reporting import Reporter, counted
from seisdecluster.settings import ColumnField, Settings

Columns = dict[ColumnField, pd.Series]

_CALENDAR: tuple[ColumnField, ...] = ("year", "month", "day")
_CLOCK: tuple[ColumnField, ...] = ("hour", "minute", "second")


def read_times(
    columns: Columns, source: str, settings: Settings, reporter: Reporter
) -> tuple[Times, list[ColumnField]]:
    """UTC times, NaT where there is none, and the fields that they were read from."""
    clock_text = "time" in columns and _holds_only_clocks(columns["time"])
    fields: list[ColumnField]
    if "time" in columns and not clock_text:
        fields = ["time"]
    elif "date" in columns:
        fields = ["date", "time"] if clock_text else ["date"]
    elif all(field in columns for field in _CALENDAR):
        fields = [*_CALENDAR, "time"] if clock_text else [*_CALENDAR]
    else:
        raise InputError(
            f"{source} has no whole date. Name it with --column date=HEADER, or name its parts "
            "with --column year=HEADER, month=HEADER and day=HEADER."
        )
    stated_utc = any(says_utc(str(columns[field].name)) for field in fields)
    offset = 0.0 if stated_utc else settings.utc_offset
    if "year" in fields:
        times = add_hours(_dates(columns, source, reporter), -offset)
        if clock_text:
            clocks = parse_times("1970-01-01 " + as_text(columns["time"]))
            times = times + (clocks - np.datetime64(0, "us"))
    elif len(fields) == 1 and (typed := columns[fields[0]]).dtype.kind == "M":
        if typed.dt.tz is not None:
            typed, offset = typed.dt.tz_convert(None), 0.0
        times = add_hours(typed.to_numpy().astype(TIME_DTYPE), -offset)
    else:
        times = parse_times(joined([columns[f] for f in fields]), settings.date_order, offset)

    local = add_hours(times[~np.isnat(times)], offset)
    parts = [field for field in _CLOCK if field in columns]
    if parts and not clock_text and (local == local.astype("datetime64[D]")).all():
        ones = np.ones(len(times))
        clocks = compose_times(1970 * ones, ones, ones, *(_part(columns, f) for f in _CLOCK))
        return times + (clocks - np.datetime64(0, "us")), fields + parts
    return times, fields


def _holds_only_clocks(column: pd.Series) -> bool:
    text = as_text(column)
    sample = text[text != ""].head(1000)
    return bool(sample.str.match(r"\d{1,2}:\d").sum() > len(sample) / 2)


def _part(columns: Columns, field: ColumnField) -> Floats:
    """A component of the time: 0 where it is not given, NaN where it is unreadable."""
    if field not in columns:
        return np.zeros(len(columns["latitude"]))
    return np.where(is_blank(columns[field]), 0, as_numbers(columns[field]))


def _dates(columns: Columns, source: str, reporter: Reporter) -> Times:
    year, month, day = as_numbers(columns["year"]), _part(columns, "month"), _part(columns, "day")
    known = ~np.isnan(year)
    if known.any() and ((year[known] >= 0) & (year[known] < 100)).all():
        raise InputError(f"The years in {source} have two digits. Write them with their century.")
    if vague := int(np.sum(known & ((month == 0) | (day == 0)))):
        reporter.warn(
            f"{source} has {counted(vague, 'record')} with no month or day; the first is used."
        )
    return compose_times(year, month, day, *np.zeros((3, len(year))))
