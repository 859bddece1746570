"""Origin times from whichever columns hold them: one, a date and a clock, or components."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from seisdecluster.arrays import Floats, Times
from seisdecluster.catalog.times import TIME_DTYPE
from seisdecluster.errors import InputError
from seisdecluster.io.tables.cells import (
    as_numbers,
    as_text,
    first_values,
    is_blank,
    joined,
    mostly,
)
from seisdecluster.io.tables.field_names import name_of
from seisdecluster.io.tables.units import name_and_unit, says_local, stated_offset
from seisdecluster.io.times.clocks import FINER_PARTS, clock_text, completed, component, zone_hours
from seisdecluster.io.times.parse import add_hours, compose_times, parse_times, times_from_numbers
from seisdecluster.io.times.text_layouts import first_day_of, month_named
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import ColumnField, Settings

Columns = dict[ColumnField, pd.Series]
Remark = Callable[[str], None]

_CALENDAR: tuple[ColumnField, ...] = ("year", "month", "day")
_NUMBER = r"[+-]?\d+(?:[.,]\d*)?(?:[eE][+-]?\d+)?"
_GROUPED_NUMBER = r"\d{1,3}[\s,.']\d{3}(?:[.,]\d*)?"
# Beside a date, these could be hhmm, seconds of the day or serial days, but not decimal years.
_SMALL_NUMBER = r"(?!(?:1\d|20)\d\d[.,])\d{1,6}(?:[.,]\d*)?"
_PACKED_DATE = (
    r"(?:1\d|20)\d\d(?:0\d|1[0-2])(?:[0-2]\d|3[01])(?:[0-2]\d[0-6]\d(?:[0-6]\d(?:\.\d*)?)?)?"
)
_ZONED = r"(?i).*\d:\d[\d:.,]* *(?:[ap]m)? *\(?(?:z|utc?|gmt|(?:utc?|gmt)? *[+-]\d[\d:]*)\)?"
_EPOCH = np.datetime64(0, "us")


class ReadTimes(NamedTuple):
    """Times in UTC and as the table gave them, NaT where there is none, and the fields read."""

    utc: Times
    local: Times
    fields: list[ColumnField]


def read_times(
    columns: Columns,
    source: str,
    settings: Settings,
    reporter: Reporter,
    remark: Remark = lambda _: None,
) -> ReadTimes:
    """The origin times. `remark` hears how they were understood."""
    has_date = "date" in columns or _calendar(columns) is not None
    clocks = (
        clock_text(columns["time"], has_date, "second" in columns) if "time" in columns else None
    )
    fields = _date_fields(columns, clocks is not None, source, settings)
    used: list[ColumnField] = fields if clocks is None else [*fields, "time"]
    headers = [str(columns[field].name) for field in (*used, "hour") if field in columns]
    offset = _offset(headers, source, settings, reporter)
    if offset:
        remark(f"local time UTC{offset:+g}")

    try:
        if len(fields) > 1:
            times = add_hours(_dates(columns, fields, source, reporter), -offset)
            if clocks is not None:
                times = times + (parse_times("1970-01-01 " + clocks) - _EPOCH)
        else:
            times = _from_column(columns[fields[0]], clocks, settings.date_order, offset, remark)
            _add_partial_dates(times, columns[fields[0]], clocks, offset, source, reporter)
    except InputError as error:
        raise InputError(f"{source}: {error.with_flags}") from None

    local, parts = completed(add_hours(times, offset), columns, clocks is not None)
    _check_no_gap(parts, add_hours(times, offset), clocks is not None, columns, source)
    times, used = add_hours(local, -offset), used + parts
    if "time_zone" in columns and not _states_zone(columns, used, settings):
        if (hours := zone_hours(columns["time_zone"])) is not None:
            times, used = add_hours(local, -hours), [*used, "time_zone"]
        elif not settings.utc_offset:
            _doubt_zone(columns["time_zone"], source, settings, reporter)
    known = local[~np.isnat(local)]
    if (
        len(known) > 1
        and not {"time", "hour"} & set(used)
        and (known == known.astype("M8[D]")).all()
    ):
        reporter.warn(
            f"{source} has dates but no time of day, so every event is put at midnight. If a "
            "column holds the time, name it with --column time=HEADER."
        )
    return ReadTimes(times, local, used)


def _check_no_gap(
    parts: list[ColumnField], dates: Times, has_clock: bool, columns: Columns, source: str
) -> None:
    """Refuse minutes with no hours, and seconds with no minutes."""
    known = dates[~np.isnat(dates)]
    if has_clock or (known != known.astype("M8[D]")).any():
        return
    for larger, part in pairwise(FINER_PARTS):
        if part in parts and larger not in parts and component(columns[part]).any():
            raise InputError(
                f"{source} has the {part} in {columns[part].name!r}, but no column for the "
                f"{larger}. Name it with --column {larger}=HEADER, or a clock with --column "
                f"time=HEADER; or ignore this one with --column {part}= (and nothing after it)."
            )


def _states_zone(columns: Columns, used: list[ColumnField], settings: Settings) -> bool:
    """Whether the times are complete without a column of zones, as ComCat's are."""
    whole = [columns[field] for field in ("date", "time") if field in used]
    return "time_zone" not in settings.columns and (
        any(stated_offset(str(columns[field].name)) is not None for field in used)
        or any(getattr(column.dtype, "tz", None) for column in whole)
        or any(mostly(column, rf"{_ZONED}|-?\d{{9,}}(?:\.\d*)?(?<!^\d{{14}})") for column in whole)
    )


def _doubt_zone(column: pd.Series, source: str, settings: Settings, reporter: Reporter) -> None:
    if is_blank(column).all():
        return
    problem = f"Column {column.name!r} of {source} has time zones that are not like UTC+8 or +08:00"
    remedy = "Give the hours by which the times are ahead of UTC with --utc-offset."
    if "time_zone" in settings.columns:
        raise InputError(f"{problem}. {remedy}")
    reporter.warn(f"{problem}, so it is not used. {remedy}")


def _calendar(columns: Columns) -> list[ColumnField] | None:
    """The fields that make a date together, if all are there."""
    ways: tuple[list[ColumnField], ...] = ([*_CALENDAR], ["year", "day_of_year"])
    return next((fields for fields in ways if all(field in columns for field in fields)), None)


def _date_fields(
    columns: Columns, time_is_clock: bool, source: str, settings: Settings
) -> list[ColumnField]:
    """The field or fields that hold the date: the user's choice, else the most explicit."""
    calendar, chosen = _calendar(columns), {k for k, header in settings.columns.items() if header}
    has_calendar = calendar is not None
    if calendar and "year" in chosen and "date" not in chosen:
        return calendar
    if "date" in chosen and "time" not in chosen and mostly(columns["date"], r".*\d:\d.*"):
        return ["date"]
    if "time" in columns and not time_is_clock:
        # A number may count from any origin, so a date and a clock that are spelled out win.
        spelled = "hour" in columns and (has_calendar or "date" in columns)
        spelled |= "date" in columns and mostly(columns["date"], r".*\d:\d.*")
        if "time" in settings.columns or not (spelled and mostly(columns["time"], _NUMBER)):
            if ("date" in columns or has_calendar) and mostly(columns["time"], _SMALL_NUMBER):
                raise InputError(
                    f"Column {columns['time'].name!r} of {source} cannot be read as time: it has "
                    f"{first_values(columns['time']).iloc[0][:40]!r}. Write times of day as "
                    "15:06:07, or ignore the column with --column time= (and nothing after it)."
                )
            return ["time"]
    if "date" in columns:
        is_serial = _counts(columns["date"]) or mostly(columns["date"], _GROUPED_NUMBER)
        return calendar if calendar and is_serial and "date" not in chosen else ["date"]
    if calendar:
        return calendar
    if "year" in columns and mostly(columns["year"], r"-?\d+[.,]\d*[1-9]\d*"):
        return ["year"]
    raise InputError(
        f"{source} has no whole date. Name it with --column date=HEADER, or name its parts "
        "with --column year=HEADER --column month=HEADER --column day=HEADER."
    )


def _counts(column: pd.Series) -> bool:
    """Whether times are numbers from some origin, which may have been rounded."""
    return mostly(column, _NUMBER) and not mostly(column, _PACKED_DATE, 0.9)


def _offset(headers: list[str], source: str, settings: Settings, reporter: Reporter) -> float:
    for header in reversed(headers):
        if (stated := stated_offset(header)) is not None:
            if settings.utc_offset not in (0, stated):
                reporter.warn(f"{source} is read without --utc-offset: {header!r} states its zone.")
            return stated
        is_unclear = name_and_unit(header)[1] == "?"
        if (says_local(header) or is_unclear) and not settings.utc_offset:
            reporter.warn(
                f"Column {header!r} of {source} {'may be' if is_unclear else 'is'} in local time, "
                "but is read as UTC. Give the hours by which it is ahead with --utc-offset."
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
    if name_of(str(column.name)) == "ddmmyyyy" and mostly(column, r"\d{7,8}"):
        column = as_text(column).str.replace(r"^(\d\d?)(\d\d)(\d{4})$", r"\3-\2-\1", regex=True)
    if name_of(str(column.name)) == "yymmdd" and mostly(column, r"\d{3,6}"):
        column = (
            as_text(column)
            .str.zfill(6)
            .str.replace(r"^(\d\d)(\d\d)(\d\d)$", r"\3/\2/\1", regex=True)
        )
        date_order = "dmy"
    elif mostly(column, r"0\d{5}", 0):  # With its zero in front, 050203 is no serial day.
        raise InputError(
            f"Column {column.name!r} cannot be read as time: it has six digits, as if the year had "
            "two. Write the year with four, or call the column YYMMDD."
        )
    if _counts(column) and not _has_bare_years(column):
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


def _has_bare_years(column: pd.Series) -> bool:
    """Whether the numbers in a column are years among dates."""
    return mostly(column, r"\d+[-/]\w+.*|\d+\.\d+\.\d.*", 0) and mostly(column, r"-?\d{3,4}")


def _add_partial_dates(
    times: Times,
    column: pd.Series,
    clocks: pd.Series | None,
    offset: float,
    source: str,
    reporter: Reporter,
) -> None:
    """Fill in the times whose date is only a year or a month, as in historical catalogs."""
    unread = np.flatnonzero(np.isnat(times))
    dates = as_text(column.iloc[unread]).map(first_day_of).astype("str")
    if clocks is not None:
        dates = joined([dates, clocks.iloc[unread]]).mask(dates == "", "")
    times[unread] = parse_times(dates, "ymd", offset)
    _warn_of_vague_dates(int(np.sum(~np.isnat(times[unread]))), source, reporter)


def _warn_of_vague_dates(count: int, source: str, reporter: Reporter) -> None:
    if count:
        reporter.warn(
            f"{source} has {counted(count, 'record')} with no month or day; the first is used."
        )


def _months(column: pd.Series) -> Floats:
    numbers = component(column)
    unread = np.isnan(numbers)
    numbers[unread] = [month_named(cell) or np.nan for cell in as_text(column[unread])]
    return numbers


def _dates(columns: Columns, fields: list[ColumnField], source: str, reporter: Reporter) -> Times:
    year = as_numbers(columns["year"])
    if "day_of_year" in fields:
        month, day = np.ones((2, len(year)))
    else:
        month, day = _months(columns["month"]), component(columns["day"])
    known = np.isfinite(year)
    if known.any() and ((year[known] >= 0) & (year[known] < 100)).all():
        raise InputError("The years have two digits. Write them with their century.")
    _warn_of_vague_dates(int(np.sum(known & ((month == 0) | (day == 0)))), source, reporter)
    dates = compose_times(_whole_years(year, month, day), month, day, *np.zeros((3, len(year))))
    if "day_of_year" not in fields:
        return dates
    number = as_numbers(columns["day_of_year"])
    is_sound = (number >= 1) & (number < 367)
    later = add_hours(dates, 24 * np.where(is_sound, number - 1, 0))
    is_sound &= later.astype("M8[Y]") == dates.astype("M8[Y]")
    return np.where(is_sound, later, np.datetime64("NaT", "us"))


def _whole_years(year: Floats, month: Floats, day: Floats) -> Floats:
    """Rounding can carry a decimal year across New Year: 2010.000 may be 31 December 2009."""
    year = np.where(np.abs(year) < 1e5, year, np.nan)
    whole = np.floor(year)
    is_decimal, is_turn = year > whole, (month == 12) | (month == 1)
    # Near New Year, a whole number does not show which kind of year the column holds.
    if is_decimal.sum() <= np.sum(~is_turn & (year == whole)):
        return whole
    given = year[is_decimal]
    places = next((n for n in (1, 2) if np.allclose(given, given.round(n), 0, 1e-7)), 3)
    nearest = np.round(year - (month - 1 + (day - 0.5) / 31) / 12)
    error = np.abs(year - nearest - (month - 1 + (day - 0.5) / 31) / 12)
    return np.where(is_turn & (error < 0.5 * 10.0**-places + 0.01), nearest, whole)
