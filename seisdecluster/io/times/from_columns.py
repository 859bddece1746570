"""Origin times from whichever columns hold them: one, a date and a clock, or components."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from seisdecluster.arrays import Floats, Times
from seisdecluster.catalog.times import TIME_DTYPE
from seisdecluster.errors import InputError
from seisdecluster.io.tables.cells import as_numbers, as_text, first_values, is_blank, joined
from seisdecluster.io.tables.field_names import says_local, stated_offset
from seisdecluster.io.times.numbers import times_from_numbers
from seisdecluster.io.times.parse import add_hours, compose_times, parse_times
from seisdecluster.io.times.text_layouts import MONTHS
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import ColumnField, Settings

Columns = dict[ColumnField, pd.Series]
Remark = Callable[[str], None]

_CALENDAR: tuple[ColumnField, ...] = ("year", "month", "day")
_CLOCK: tuple[ColumnField, ...] = ("hour", "minute", "second")
_NUMBER = r"[+-]?\d+(?:[.,]\d*)?(?:[eE][+-]?\d+)?"
# Beside a date, these could be hhmm, seconds of the day or serial days, but not decimal years.
_SMALL_NUMBER = r"(?!(?:1\d|20)\d\d[.,])\d{1,6}(?:[.,]\d*)?"
_PACKED_DATE = (
    r"(?:1\d|20)\d\d(?:0\d|1[0-2])(?:[0-2]\d|3[01])(?:[0-2]\d[0-6]\d(?:[0-6]\d(?:\.\d*)?)?)?"
)
_PACKED_CLOCK = r"(?:(?:[01]?\d|2[0-4])[0-5]\d|[0-5]?\d)?[0-6]?\d(?:\.\d*)?"
_EPOCH = np.datetime64(0, "us")


def read_times(
    columns: Columns,
    source: str,
    settings: Settings,
    reporter: Reporter,
    remark: Remark = lambda _: None,
) -> tuple[Times, list[ColumnField]]:
    """UTC times, NaT where there is none, and the fields that they were read from.

    `remark` hears how the times were understood.
    """
    has_date = "date" in columns or all(field in columns for field in _CALENDAR)
    clocks = _clock_text(columns["time"], has_date) if "time" in columns else None
    fields = _date_fields(columns, clocks is not None, source, settings)
    used: list[ColumnField] = fields if clocks is None else [*fields, "time"]
    offset = _offset([str(columns[field].name) for field in used], source, settings, reporter)
    if offset:
        remark(f"local time UTC{offset:+g}")

    try:
        if len(fields) > 1:
            times = add_hours(_dates(columns, source, reporter), -offset)
            if clocks is not None:
                times = times + (parse_times("1970-01-01 " + clocks) - _EPOCH)
        else:
            times = _from_column(columns[fields[0]], clocks, settings.date_order, offset, remark)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None

    local = add_hours(times[~np.isnat(times)], offset)
    parts = [field for field in _CLOCK if field in columns]
    if clocks is not None or (local != local.astype("datetime64[D]")).any():
        return times, used
    if parts:
        ones = np.ones(len(times))
        of_day = compose_times(1970 * ones, ones, ones, *(_part(columns, f) for f in _CLOCK))
        return times + (of_day - _EPOCH), used + parts
    if len(local) > 1 and "time" not in used:
        reporter.warn(
            f"{source} has dates but no time of day, so every event is put at midnight. If a "
            "column holds the time, name it with --column time=HEADER."
        )
    return times, used


def _mostly(column: pd.Series, pattern: str, share: float = 0.5) -> bool:
    sample = first_values(column)
    return bool(sample.str.fullmatch(pattern).sum() > share * len(sample))


def _clock_text(column: pd.Series, has_date: bool) -> pd.Series | None:
    """A column of times of day as hh:mm:ss, or None if it holds anything else."""
    if _mostly(column, r"\d{1,2}[:h] ?\d.*"):
        return as_text(column)
    if has_date and _mostly(column, r"\d{1,2}[. ]\d\d[. ]\d\d(?:[.,]\d*)?"):
        return as_text(column).str.replace(r"[. ]", ":", n=2, regex=True)
    # Only six digits in some rows show that 1530 is not half past three.
    if has_date and _mostly(column, _PACKED_CLOCK, 0.95) and _mostly(column, r"\d{6}(\..*)?", 0.1):
        padded = as_text(column).str.replace(r"^\d+", lambda run: run[0].zfill(6), regex=True)
        return padded.str.replace(r"^(\d\d)(\d\d)(\d\d)", r"\1:\2:\3", regex=True)
    return None


def _date_fields(
    columns: Columns, time_is_clock: bool, source: str, settings: Settings
) -> list[ColumnField]:
    """The field or fields that hold the date: the user's choice, else the most explicit."""
    has_calendar = all(field in columns for field in _CALENDAR)
    if has_calendar and "year" in settings.columns and "date" not in settings.columns:
        return [*_CALENDAR]
    if "time" in columns and not time_is_clock:
        # A number may count from any origin, so a date and a clock that are spelled out win.
        spelled = "hour" in columns and (has_calendar or "date" in columns)
        spelled |= "date" in columns and _mostly(columns["date"], r".*\d:\d.*")
        if "time" in settings.columns or not (spelled and _mostly(columns["time"], _NUMBER)):
            if ("date" in columns or has_calendar) and _mostly(columns["time"], _SMALL_NUMBER):
                raise InputError(
                    f"Column {columns['time'].name!r} of {source} cannot be read as time: it has "
                    f"{first_values(columns['time']).iloc[0][:40]!r}. Write times of day as "
                    "15:06:07, or ignore the column with --column time= (and nothing after it)."
                )
            return ["time"]
    if "date" in columns:
        return ["date"]
    if has_calendar:
        return [*_CALENDAR]
    if "year" in columns and _mostly(columns["year"], r"-?\d+[.,]\d*[1-9]\d*"):
        return ["year"]
    raise InputError(
        f"{source} has no whole date. Name it with --column date=HEADER, or name its parts "
        "with --column year=HEADER, month=HEADER and day=HEADER."
    )


def _offset(headers: list[str], source: str, settings: Settings, reporter: Reporter) -> float:
    for header in reversed(headers):
        if (stated := stated_offset(header)) is not None:
            return stated
        if says_local(header) and not settings.utc_offset:
            reporter.warn(
                f"Column {header!r} of {source} is in local time, but is read as UTC. Give the "
                "hours by which it is ahead with --utc-offset."
            )
            break
    return settings.utc_offset


def _from_column(
    column: pd.Series, clocks: pd.Series | None, date_order: str, offset: float, remark: Remark
) -> Times:
    """Times from a column of dates or whole times, typed, as text or as numbers."""
    if column.dtype.kind == "M" and clocks is None:
        if column.dt.tz is not None:
            column, offset = column.dt.tz_convert(None), 0.0
        return add_hours(column.to_numpy().astype(TIME_DTYPE), -offset)
    if _mostly(column, _NUMBER) and not _mostly(column, _PACKED_DATE, 0.9):
        found = times_from_numbers(as_numbers(column), str(column.name))
        if found is None:
            raise InputError(
                f"Column {column.name!r} cannot be read as time: numbers such as "
                f"{first_values(column).iloc[0][:40]} are not epoch times, decimal years or "
                "spreadsheet dates. Write dates, or name another column with --column time=HEADER."
            )
        times, kind = found
        remark(kind)
        if clocks is not None:
            times = times.astype("datetime64[D]") + (parse_times("1970-01-01 " + clocks) - _EPOCH)
        return add_hours(times, -offset)
    if clocks is None:
        return parse_times(column, date_order, offset, remark)
    dates = as_text(column).str.removesuffix(" 00:00:00")
    times = parse_times(joined([dates, clocks]), date_order, offset, remark)
    # Files pieced together have the odd whole time among their clocks.
    unread = np.isnat(times)
    times[unread] = parse_times(clocks[unread], "ymd", offset)
    return times


def _part(columns: Columns, field: ColumnField) -> Floats:
    """A component of the time: 0 where it is not given, NaN where it is unreadable."""
    if field not in columns:
        return np.zeros(len(columns["latitude"]))
    column = columns[field]
    numbers = as_numbers(column).copy()
    rest = column[unread := np.isnan(numbers)]
    names = {name: k + 1.0 for k, name in enumerate(MONTHS) if field == "month"}
    named = as_text(rest).str[:3].str.lower().map(names).to_numpy(float)
    numbers[unread] = np.where(is_blank(rest), 0, named)
    return numbers


def _dates(columns: Columns, source: str, reporter: Reporter) -> Times:
    year, month, day = as_numbers(columns["year"]), _part(columns, "month"), _part(columns, "day")
    known = np.isfinite(year)
    if known.any() and ((year[known] >= 0) & (year[known] < 100)).all():
        raise InputError("The years have two digits. Write them with their century.")
    if vague := int(np.sum(known & ((month == 0) | (day == 0)))):
        reporter.warn(
            f"{source} has {counted(vague, 'record')} with no month or day; the first is used."
        )
    whole = np.floor(year)
    if (year[known] != whole[known]).sum() > known.sum() / 2:
        # Rounding can carry a decimal year across New Year.
        fraction = np.where(known, year, 0) % 1
        whole = whole - ((month == 12) & (fraction < 0.1)) + ((month == 1) & (fraction > 0.9))
    return compose_times(whole, month, day, *np.zeros((3, len(year))))
