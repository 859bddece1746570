"""From a table as the user has it to the event table. Every reader ends here."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from seisdecluster.arrays import Bools, Floats, Times
from seisdecluster.catalog.event_types import holds_event_types
from seisdecluster.catalog.table import COLUMNS, REQUIRED, spare_name
from seisdecluster.catalog.times import TIME_DTYPE
from seisdecluster.errors import InputError
from seisdecluster.io.columns import is_in_metres, match_columns, says_utc
from seisdecluster.io.timestamps import compose_times, hours_as_delta, parse_times
from seisdecluster.reporting import Reporter, counted
from seisdecluster.settings import ColumnField, Settings

Columns = dict[ColumnField, pd.Series]

_CALENDAR: tuple[ColumnField, ...] = ("year", "month", "day")
_CLOCK: tuple[ColumnField, ...] = ("hour", "minute", "second")
# Values beyond these are placeholders (-999, 9.99) or slips.
_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-360, 360),
    "depth": (-10, 900),
    "magnitude": (-8.99, 9.85),
}
_NO_VALUE = ("", "nan", "nat", "na", "n/a", "#n/a", "null", "none", "-", "--", "-.-", "?")
_EXAMPLES = {"time": "2019-07-06T03:19:53", "latitude": "35.77", "longitude": "-117.6"}


def to_event_table(
    raw: pd.DataFrame, source: str, settings: Settings, reporter: Reporter
) -> pd.DataFrame:
    """Find and parse the fields. The index of `raw` holds the numbers that messages call rows by.

    Other columns pass through untouched. A value that cannot be used is reported, and its text is
    kept in a column such as `input_magnitude`.
    """
    headers = [str(header) for header in raw.columns]
    found = match_columns(headers, settings.columns, source)
    vague_type = "event_type" in found and headers[found["event_type"]].casefold() == "type"
    if vague_type and "event_type" not in settings.columns:
        if not holds_event_types(raw.iloc[:, found["event_type"]]):
            del found["event_type"]
    columns = {field: raw.iloc[:, position] for field, position in found.items()}

    times, time_fields = _times(columns, source, settings, reporter)
    values: dict[str, Times | Floats] = {"time": times}
    originals = {"time": _joined([columns[field] for field in time_fields])}
    decimal_comma = bool(_as_text(columns["latitude"].head(1000)).str.contains(",").any())
    for field in ("latitude", "longitude", "depth", "magnitude"):
        originals[field] = columns.get(field, pd.Series(np.nan, raw.index))
        numbers = _numbers(originals[field], decimal_comma or field != "depth")
        if field == "depth":
            numbers = _in_km(numbers, str(originals[field].name), source, settings)
        low, high = _RANGES[field]
        values[field] = np.where((numbers >= low) & (numbers <= high), numbers, np.nan)

    table = pd.DataFrame(values, raw.index)
    beyond = table["longitude"].abs() > 180
    table.loc[beyond, "longitude"] = ((table["longitude"][beyond] + 180) % 360 - 180).round(10)
    table.insert(0, "event_id", _ids(columns.get("event_id", pd.Series(np.nan, raw.index))))
    if "event_type" in columns:
        table["event_type"] = columns["event_type"].astype("str").array

    consumed = {found[f] for f in found if f in time_fields or f in (*COLUMNS, "event_type")}
    for position, header in enumerate(headers):
        if position not in consumed:
            name = spare_name(header or f"column_{position + 1}", {*table, "event_type"})
            table[name] = raw.iloc[:, position].array
    for name, original in originals.items():
        unusable = _report_unusable(name, table[name], original, source, reporter)
        if unusable.any():
            table[spare_name(name, table)] = _as_text(original).where(unusable).array
    return table.reset_index(drop=True)


def _as_text(column: pd.Series) -> pd.Series:
    return column.astype("str").fillna("").str.strip()


def _joined(columns: Sequence[pd.Series]) -> pd.Series:
    text = _as_text(columns[0])
    for column in columns[1:]:
        text = (text + " " + _as_text(column).to_numpy()).str.strip()
    return text.rename(" + ".join(str(column.name) for column in columns))


def _ids(column: pd.Series) -> "pd.arrays.StringArray":
    if column.dtype.kind == "f" and (column.dropna() % 1 == 0).all():
        column = column.astype("Int64")  # Whole ids turn into floats when pandas meets a gap.
    text = _as_text(column)
    return text.mask(text.str.lower().isin(_NO_VALUE)).array


def _numbers(column: pd.Series, decimal_comma: bool = True) -> Floats:
    if column.dtype.kind in "iuf" and column.dtype.itemsize == 8:
        return column.to_numpy(float, na_value=np.nan)
    text = _as_text(column).str.replace("\N{MINUS SIGN}", "-").str.removesuffix("°")
    if not decimal_comma:
        text = text.str.replace(r"(?<=\d),(?=\d{3}(?!\d))", "", regex=True)
    text = text.str.replace(",", ".")
    is_number = text.str.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
    return text.where(is_number, "nan").to_numpy(object).astype(float)


def _in_km(depths: Floats, header: str, source: str, settings: Settings) -> Floats:
    unit = settings.depth_unit
    if unit == "m" or (unit == "auto" and is_in_metres(header)):
        return depths / 1000
    known = depths[~np.isnan(depths)]
    if unit == "auto" and np.sum(known > _RANGES["depth"][1]) > 0.1 * len(known):
        raise InputError(
            f"Depths in {source} reach {known.max():g}, too deep for kilometres. Pass "
            "--depth-unit m if they are metres, or --depth-unit km to treat such values as unknown."
        )
    if len(known) >= 10 and np.median(known) < -3:
        raise InputError(
            f"Most depths in {source} are negative. Make them positive downward, or ignore them "
            "with --column depth= (and nothing after the equals sign)."
        )
    return depths


def _times(
    columns: Columns, source: str, settings: Settings, reporter: Reporter
) -> tuple[Times, list[ColumnField]]:
    """The times, and the fields that they were read from."""
    textual: list[ColumnField] = [field for field in ("date", "time") if field in columns]
    clock_only = "time" in columns and _holds_only_clocks(columns["time"])
    if "time" in columns and not clock_only:
        textual = ["time"]
    offset = 0.0 if any(says_utc(str(columns[f].name)) for f in textual) else settings.utc_offset
    clock_fields = [field for field in _CLOCK if field in columns]
    zeros = np.zeros(len(columns["latitude"]))
    clock = [np.nan_to_num(_numbers(columns[f])) if f in columns else zeros for f in _CLOCK]

    if all(field in columns for field in _CALENDAR) and (
        not textual or textual == ["time"] * clock_only
    ):
        year, month, day = (_numbers(columns[field]) for field in _CALENDAR)
        if vague := int(np.sum(~np.isnan(year) & ~((month > 0) & (day > 0)))):
            reporter.warn(
                f"{source} has {counted(vague, 'record')} with no month or day; the first is used."
            )
        times = compose_times(year, np.nan_to_num(month), np.nan_to_num(day), *clock)
        if clock_only:
            times = times + (
                parse_times("1970-01-01 " + _as_text(columns["time"])) - np.datetime64(0, "us")
            )
            clock_fields = ["time"]
        return times - hours_as_delta(offset), [*_CALENDAR, *clock_fields]
    if not textual:
        raise InputError(
            f"{source} has a year but no month and day. Name them with --column month=HEADER and "
            "--column day=HEADER, or give one column of ISO times."
        )
    if len(textual) == 1 and (only := columns[textual[0]]).dtype.kind == "M":
        if only.dt.tz is not None:
            only, offset = only.dt.tz_convert(None), 0.0
        times = only.to_numpy().astype(TIME_DTYPE) - hours_as_delta(offset)
    else:
        times = parse_times(_joined([columns[f] for f in textual]), settings.date_order, offset)
    local = (times + hours_as_delta(offset))[~np.isnat(times)]
    if clock_fields and (local == local.astype("datetime64[D]")).all():
        return times + hours_as_delta(
            clock[0] + clock[1] / 60 + clock[2] / 3600
        ), textual + clock_fields
    return times, textual


def _holds_only_clocks(column: pd.Series) -> bool:
    text = _as_text(column.head(1000))
    return bool(text.str.match(r"\d{1,2}:\d").sum() > (text != "").sum() / 2)


def _report_unusable(
    name: str, parsed: pd.Series, original: pd.Series, source: str, reporter: Reporter
) -> Bools:
    """Report the values that were given but could not be used, and return where they are."""
    unusable = parsed.isna().to_numpy().copy()
    unusable[unusable] = ~_as_text(original[unusable]).str.lower().isin(_NO_VALUE).to_numpy()
    if not unusable.any():
        return unusable
    first = int(np.argmax(unusable))
    example = f"{str(original.iloc[first])[:60]!r} at {original.index.name} {original.index[first]}"
    mostly = unusable.sum() > parsed.notna().sum()
    if name in REQUIRED and (parsed.isna().all() or (mostly and name != "magnitude")):
        raise InputError(
            f"Column {original.name!r} of {source} cannot be read as {name}: it has {example}. "
            f"Write values like {_EXAMPLES.get(name, '4.5')}, or name the right column with "
            f"--column {name}=HEADER."
        )
    outcome = "set aside as incomplete" if name in REQUIRED else "used with no depth"
    reporter.warn(
        f"{source} has {counted(int(unusable.sum()), 'record')} with an unusable {name}, "
        f"{outcome}; the first is {example}."
    )
    return unusable
