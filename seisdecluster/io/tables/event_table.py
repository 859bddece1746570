"""From a table as the user has it to the event table. Every reader ends here."""

import re
from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from seisdecluster.arrays import Bools
from seisdecluster.catalog.event_types import WITHDRAWN
from seisdecluster.catalog.magnitude_types import TYPE
from seisdecluster.catalog.region import wrap_longitude
from seisdecluster.catalog.table import REQUIRED, spare_name
from seisdecluster.errors import InputError
from seisdecluster.io.files.source import check_event_count
from seisdecluster.io.tables.cells import as_numbers, as_text, is_blank, joined
from seisdecluster.io.tables.coordinates import PARTS, read_coordinate
from seisdecluster.io.tables.depths import DEEPEST_KM, read_depths
from seisdecluster.io.tables.field_matching import Found, find_fields, is_event_table
from seisdecluster.io.tables.local_grid import read_grid_places
from seisdecluster.io.tables.magnitude_columns import find_magnitudes
from seisdecluster.io.tables.sense import Reading, check_reading
from seisdecluster.io.tables.units import name_and_unit
from seisdecluster.io.tables.unused import account_for_columns
from seisdecluster.io.times.from_columns import read_times
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import ColumnField, Settings

# Values beyond these are placeholders (-999, 9.99) or slips.
RANGES: dict[ColumnField, tuple[float, float]] = {
    "latitude": (-90, 90),
    "longitude": (-360, 360),
    "depth": (-10, DEEPEST_KM),
    "magnitude": (-8.99, 9.85),
}
_EXAMPLES = {"time": "2019-07-06T03:19:53", "latitude": "35.77", "longitude": "-117.6"}
_FIELDS: tuple[ColumnField, ...] = ("time", *RANGES, "event_id", "event_type")
_STATUS = re.compile(
    r"(?:event|origin|review|evaluation|eval)?(?:status|state)|quality|estado|stato"
)
_DELETED = r"(?i)\s*(?:deleted?|rejected|withdrawn|retracted|cancell?ed|not.existing)\s*"


def to_event_table(
    raw: pd.DataFrame,
    source: str,
    settings: Settings,
    reporter: Reporter,
    read_as: str = "",
    has_header: bool = True,
) -> pd.DataFrame:
    """Find and parse the fields. The index of `raw` holds the numbers that messages call rows by.

    Other columns pass through untouched. A value that cannot be used is reported, and its text is
    kept in a column such as `input_magnitude`. With `read_as`, the name of the format, a note says
    what each column was taken for: by its header if it has one, else by its number.
    """
    check_event_count(len(raw), source)
    found = find_fields(raw, settings.columns, source)
    _check_distinct(found, raw, source)
    magnitudes = find_magnitudes(raw, found, source, settings, reporter)
    columns = {field: raw.iloc[:, position] for field, position in found.items()}
    remarks: dict[str, list[str]] = {field: [] for field in _FIELDS}
    times = read_times(columns, source, settings, reporter, remarks["time"].append)
    origins = {field: [found[field]] for field in _FIELDS if field in found}
    origins["time"] = [found[field] for field in times.fields]
    origins["magnitude"] = magnitudes.positions

    numbers = {"magnitude": as_numbers(magnitudes.cells, field="magnitude")}
    numbers |= (grid := read_grid_places(columns, source, settings, reporter))
    for field in () if grid else PARTS:
        numbers[field], parts, is_backward = read_coordinate(columns, field, source, reporter)
        origins[field] = [found[part] for part in parts]
        remarks[field] += ["made negative"] * is_backward
    if "depth" in columns and "depth" not in grid:
        numbers["depth"] = read_depths(
            columns["depth"],
            columns["latitude"],
            source,
            settings,
            reporter,
            remarks["depth"].append,
        )
    if is_foreign := not is_event_table(raw) or bool(settings.columns):
        check_reading(Reading(raw, origins, numbers, source, bool(grid)), settings, reporter)
    ids = _ids(columns["event_id"]) if "event_id" in columns else pd.Series(None, raw.index, "str")
    table = pd.DataFrame({"event_id": ids, "time": times.utc}, raw.index)
    for field, (low, high) in RANGES.items():
        values = numbers.get(field, np.full(len(raw), np.nan))
        table[field] = np.where((values >= low) & (values <= high), values, np.nan)
    beyond = table["longitude"].abs() > 180
    table.loc[beyond, "longitude"] = wrap_longitude(table["longitude"][beyond].to_numpy()).round(10)
    if "event_type" in columns:
        table["event_type"] = columns["event_type"].astype("str").str.strip().array
    if read_as:
        labels = [repr(str(name)) if has_header else str(k) for k, name in enumerate(raw, 1)]
        reporter.note(f"Read {source} as {read_as}: {_account(origins, labels, remarks)}.")

    consumed = {position for field in origins.keys() - grid.keys() for position in origins[field]}
    if len(magnitudes.positions) > 1:  # Each holds more than was taken from it.
        consumed -= set(magnitudes.positions)
    added: dict[str, object] = {}
    has_own_types = "magnitude_type" in found and columns["magnitude_type"].name == TYPE
    adds_types = magnitudes.types is not None and not (
        has_own_types and magnitudes.types.equals(columns["magnitude_type"].astype("str").array)
    )
    taken = {*table, "event_type", *[TYPE] * adds_types}
    for position, header in enumerate(map(str, raw.columns)):
        if position not in consumed:
            taken.add(name := spare_name(header or f"column_{position + 1}", taken))
            added[name] = raw.iloc[:, position].array
    if adds_types:
        added[TYPE] = magnitudes.types
    for field in ("time", *RANGES):
        if field in origins:
            given = [raw.iloc[:, position] for position in origins[field]]
            given = [magnitudes.cells] if field == "magnitude" else given
            unusable = _unusable_text(field, table[field], given, source, reporter)
            if len(unusable):
                added[spare_name(field, taken)] = unusable.reindex(raw.index).array
    if is_foreign:
        account_for_columns(raw, table, times.local, found, origins, source, settings, reporter)
    rest = pd.DataFrame(added, raw.index, copy=False)
    return _with_withdrawn(
        pd.concat([table, rest], axis=1).reset_index(drop=True), source, reporter
    )


def _account(
    origins: Mapping[ColumnField, list[int]], labels: list[str], remarks: dict[str, list[str]]
) -> str:
    """Which columns each field was taken from."""
    items = []
    for field in (field for field in _FIELDS if field in origins):
        taken = (" or " if field == "magnitude" else " + ").join(labels[k] for k in origins[field])
        origin = "" if taken == repr(field) else f" from {'column ' * taken[0].isdigit()}{taken}"
        items.append(field + origin + (f" ({', '.join(remarks[field])})" if remarks[field] else ""))
    absent = [field for field in _FIELDS if field not in origins]
    return ", ".join(items) + (f"; no {' or '.join(absent)}" if absent else "")


def _ids(column: pd.Series) -> "pd.arrays.StringArray":
    ids = as_text(column)
    ids = ids.mask(is_blank(ids))
    # Whole ids turn into floats when pandas meets a gap, in a DataFrame or on the way to a file.
    is_ours = column.name == "event_id" and column.dtype.kind != "f"
    if not is_ours and all(re.fullmatch(r"-?\d+\.0", cell) for cell in ids.dropna()):
        ids = ids.str.removesuffix(".0")
    return ids.array


def _check_distinct(found: Found, raw: pd.DataFrame, source: str) -> None:
    for first, second in combinations(found, 2):
        if found[first] == found[second] and "event_id" not in (first, second):
            raise InputError(
                f"Column {str(raw.columns[found[first]])!r} of {source} cannot be both the {first} "
                f"and the {second}. Give each its own with --column."
            )


def _unusable_text(
    name: str, parsed: pd.Series, origins: list[pd.Series], source: str, reporter: Reporter
) -> pd.Series:
    """Report the values that were given but could not be used, and return their text."""
    missing: Bools = parsed.isna().to_numpy()
    text = joined([column[missing] for column in origins])
    text = text[~is_blank(text)]
    if text.empty:
        return text
    example = f"{text.iloc[0][:60]!r} at {parsed.index.name} {text.index[0]}"
    mostly = len(text) > np.sum(~missing)
    if name in REQUIRED and (missing.all() or (mostly and name != "magnitude")):
        raise InputError(
            f"Column {text.name!r} of {source} cannot be read as {name}: it has {example}. "
            f"Write values like {_EXAMPLES.get(name, '4.5')}, or name the right column with "
            f"--column {name}=HEADER."
        )
    outcome = "set aside as incomplete" if name in REQUIRED else "used with no depth"
    reporter.warn(
        f"{source} has {counted(len(text), 'record')} with an unusable {name}, {outcome}; the "
        f"first is {example}."
    )
    return text


def _with_withdrawn(table: pd.DataFrame, source: str, reporter: Reporter) -> pd.DataFrame:
    """The event table, with QuakeML's type for such records. A type that they had is kept too."""
    for name in (name for name in table if _STATUS.fullmatch(name_and_unit(name)[0])):
        cells = table[name].astype("str")
        words = [word for word in cells.dropna().unique() if re.fullmatch(_DELETED, word)]
        types = table.get("event_type", pd.Series(np.nan, table.index, "str"))
        if (deleted := cells.isin(words) & (types != WITHDRAWN)).any():
            reporter.warn(
                f"Column {name!r} of {source} says {words[0]!r} of "
                f"{counted(int(deleted.sum()), 'record')}. Their type is now {WITHDRAWN!r}, so "
                "they are not used unless you pass --event-types all."
            )
            before = {spare_name("event_type", table): types} if "event_type" in table else {}
            table = table.assign(event_type=types.mask(deleted, WITHDRAWN), **before)
    return table
