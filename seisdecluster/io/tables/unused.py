"""Columns that were not read, but look like part of a time or a place."""

import shlex
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from seisdecluster.arrays import Bools, Floats, Times
from seisdecluster.errors import InputError
from seisdecluster.io.tables.cells import as_numbers, as_text, first_values, is_blank, mostly
from seisdecluster.io.tables.coordinates import PARTS, holds_hemispheres
from seisdecluster.io.tables.field_matching import Found
from seisdecluster.io.tables.field_names import field_named
from seisdecluster.io.times.clocks import CLOCK_TEXT, clock_text
from seisdecluster.io.times.parse import parse_times
from seisdecluster.io.times.text_layouts import month_named
from seisdecluster.io.writers.rows import calendar_fields
from seisdecluster.progress import Reporter
from seisdecluster.settings import ColumnField, Settings

_SAMPLE_ROWS = 1000
_MINUTE_US = 60 * 10**6
# What a time lacks if it is always a whole number of these microseconds, and that part's limit.
_STEPS: tuple[tuple[int, ColumnField, float], ...] = (
    (1440 * _MINUTE_US, "hour", 24), (60 * _MINUTE_US, "minute", 60), (_MINUTE_US, "second", 61),
)  # fmt: skip


def account_for_columns(
    raw: pd.DataFrame,
    table: pd.DataFrame,
    local: Times,
    found: Found,
    origins: Mapping[ColumnField, list[int]],
    source: str,
    settings: Settings,
    reporter: Reporter,
) -> None:
    """Refuse a `--column` that had no effect, and warn of other columns that may have been meant.

    `origins` are the columns that each field of `table` was read from. `local` are its times as
    the file wrote them. A column that only repeats what was read needs no word.
    """
    used = {k for positions in origins.values() for k in positions}
    roles = {k: field_named(str(header)) for k, header in enumerate(raw.columns)}
    roles |= {k: field for field, k in found.items()}
    rows = np.flatnonzero(~np.isnat(local))
    rows = rows[np.argsort(local[rows], kind="stable")][:: len(rows) // _SAMPLE_ROWS + 1]
    sample, events = raw.iloc[rows], table.iloc[rows].assign(time=local[rows])
    doubts = {
        k: role
        for k, role in roles.items()
        if role and k not in used and len(rows) and _differs(sample.iloc[:, k], role, events)
    }
    for field, header in settings.columns.items():
        if header and found.get(field) in doubts:
            whole: ColumnField = next((name for name in PARTS if field.startswith(name)), "time")
            taken = " + ".join(repr(str(raw.columns[k])) for k in origins[whole])
            raise InputError(
                f"--column {field}={shlex.quote(header)} cannot be obeyed for {source}: the "
                f"{whole} is read from {taken}, and this column neither completes it nor agrees "
                "with it. Leave the option out, or ignore the other column with --column FIELD= "
                "(and nothing after it)."
            )
    unnamed = [k for k, role in roles.items() if not role and k not in used]
    doubts |= dict(_by_values(sample, events, unnamed, origins))
    for k, field in sorted(doubts.items()):
        if settings.columns.get(field) != "":
            remedy = (
                f"If it is, pass --column {field}={k + 1}; if not, --column {field}= (and nothing "
                "after it)."
                if k in unnamed
                else "It disagrees with the columns that are. Name the right one with --column."
            )
            reporter.warn(
                f"Column {str(raw.columns[k])!r} of {source} looks like the "
                f"{field.replace('_', ' ')}, but is not used. {remedy}"
            )


def _differs(column: pd.Series, role: ColumnField, events: pd.DataFrame) -> bool:
    """Whether a column with a field's name says something else than the events do."""
    if not mostly(column, r".+"):
        return False
    if role in ("date", "time"):
        return _is_other_time(column, events["time"].to_numpy())
    if role == "time_zone":
        return False  # `read_times` knows whether the times needed one.
    if role == "am_pm" or any(role in parts for parts in PARTS.values()):
        return not _repeats_fraction(column, role, events)
    parts = calendar_fields(events["time"])
    times = events["time"].to_numpy()
    parts["day_of_year"] = (times.astype("M8[D]") - times.astype("M8[Y]")).astype(int) + 1
    parts["millisecond"] = parts["second"] % 1 * 1000
    if role in PARTS:
        gap = as_numbers(column, field=role) - events[role].to_numpy()
        return _often(np.abs((np.where(np.isfinite(gap), gap, 0) + 180) % 360 - 180) > 1)
    if role not in parts:
        return False
    numbers = as_numbers(column)
    is_count = role in ("day", "hour", "minute", "second") and _often(np.abs(numbers) > 100)
    is_count = is_count and _rises(numbers, times)  # Such as the hours since a mainshock.
    if role == "month":
        numbers = np.where(
            np.isnan(numbers), [month_named(c) or np.nan for c in as_text(column)], numbers
        )
    agrees = is_blank(column) | (np.abs(numbers - parts[role].to_numpy()) < 1)
    return not is_count and _often(~agrees)


def _often(is_true: Bools) -> bool:
    return bool(is_true.sum() > 0.1 * len(is_true))


def _repeats_fraction(column: pd.Series, role: str, events: pd.DataFrame) -> bool:
    """Whether minutes or seconds of arc are those of the decimal degrees that were read.

    A second position that only has such a name, like the macroseismic LatM of CPTI15, counts too.
    """
    coordinate, _, part = role.partition("_")
    if part not in ("minutes", "seconds"):
        return False
    degrees, numbers = events[coordinate].to_numpy(), as_numbers(column)
    own = np.abs(degrees) * (60 if part == "minutes" else 3600) % 60
    is_position = not _often(~(np.abs(numbers - degrees) < 1)[~is_blank(column)])
    return is_position or not _often(~(np.abs(numbers - own) < 1))


def _is_other_time(column: pd.Series, times: Times) -> bool:
    """Whether a column is not the same dates, clocks or instants, in any zone or unit."""
    if not mostly(column, r".*\d.*"):
        return False
    clocks = clock_text(column, True, False)
    numbers = as_numbers(column) if column.dtype.kind != "M" else np.full(len(column), np.nan)
    is_number = np.isfinite(numbers)
    if is_number.any() and _rises(numbers[is_number], times[is_number]):
        return False
    for order in ("dmy", "mdy"):
        text = column if clocks is None else "1970-01-01 " + clocks
        try:
            other = parse_times(text, order, 1e-12)  # Any zone will do.
        except InputError:
            return True
        gap = (other - times) / np.timedelta64(1, "m")
        is_date = (
            clocks is None and not (other[~np.isnat(other)].astype(np.int64) % _STEPS[0][0]).any()
        )
        is_near = (np.abs(gap) < 2880) | (clocks is not None)
        if not _often(~(is_near & (is_date | (np.abs((gap + 7.5) % 15 - 7.5) < 1.01)))):
            # In a table with no time of day, a clock of whole hours is no other zone's.
            return not is_date and _lacking(times) == "hour" and _often(gap % 1440 != 0)
    return True


def _rises(numbers: Floats, times: Times) -> bool:
    """Whether numbers count time from some origin. They are in time order."""
    return not _often(np.diff(numbers)[np.diff(times) > np.timedelta64(0, "us")] < 0)


def _lacking(times: Times) -> ColumnField | None:
    counts = times.astype(np.int64)
    return next((part for step, part, _ in _STEPS if not (counts % step).any()), None)


def _by_values(
    sample: pd.DataFrame,
    events: pd.DataFrame,
    unnamed: list[int],
    origins: Mapping[ColumnField, list[int]],
) -> Iterator[tuple[int, ColumnField]]:
    """Columns of unknown name that hold what the times or the coordinates lack."""
    lacking = _lacking(events["time"].to_numpy())
    limit = next((limit for _, part, limit in _STEPS if part == lacking), 0)
    is_whole = {name: not (events[name].dropna() % 1).any() for name in PARTS}
    after = {name: max(positions) + 1 for name, positions in origins.items()}
    # Two columns of one or two short words, one after each coordinate, in any language.
    are_sides = all(
        after[name] in unnamed and _is_label(sample.iloc[:, after[name]]) for name in PARTS
    )
    for k in unnamed if len(sample) else ():
        column = sample.iloc[:, k]
        if lacking == "hour" and mostly(column, CLOCK_TEXT):
            yield k, "time"
        elif lacking and k == after["time"] and _is_within(column, limit):
            yield k, lacking
        elif (
            lacking == "hour" and k == after["time"] and clock_text(column, True, True) is not None
        ):
            yield k, "time"
        for name, parts in PARTS.items():
            if all(is_whole.values()) and k == after[name] and _is_within(column, 60):
                yield k, parts.minutes
            is_side = (are_sides and k == after[name]) or (
                holds_hemispheres(column, name) and not mostly(column, "[NEne]", 0.999)
            )
            if is_side and not (events[name] < 0).any():
                yield k, parts.hemisphere


def _is_label(column: pd.Series) -> bool:
    return mostly(column, r"[^\W\d][^\d]{0,11}", 0.9) and first_values(column).nunique() <= 2


def _is_within(column: pd.Series, limit: float) -> bool:
    numbers = as_numbers(column) if column.dtype.kind not in "Mb" else np.zeros(1)
    return bool((numbers > 0).any()) and not _often(~((numbers >= 0) & (numbers <= limit)))
