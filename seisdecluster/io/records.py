"""From a table as the user has it to the event table. Every reader ends here."""

import numpy as np
import pandas as pd

from seisdecluster.arrays import Bools, Floats, Times
from seisdecluster.catalog.event_types import holds_event_types
from seisdecluster.catalog.region import wrap_longitude
from seisdecluster.catalog.table import COLUMNS, REQUIRED, spare_name
from seisdecluster.errors import InputError
from seisdecluster.io.cells import as_numbers, as_text, is_blank, joined
from seisdecluster.io.columns import is_in_metres, match_columns
from seisdecluster.io.time_columns import read_times
from seisdecluster.reporting import Reporter, counted
from seisdecluster.settings import Settings

# Values beyond these are placeholders (-999, 9.99) or slips.
_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-360, 360),
    "depth": (-10, 900),
    "magnitude": (-8.99, 9.85),
}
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
    guessed = vague_type and "event_type" not in settings.columns
    if guessed and not holds_event_types(raw.iloc[:, found["event_type"]]):
        del found["event_type"]
    columns = {field: raw.iloc[:, position] for field, position in found.items()}

    times, time_fields = read_times(columns, source, settings, reporter)
    values: dict[str, Times | Floats] = {"time": times}
    originals = {"time": joined([columns[field] for field in time_fields])}
    decimal_comma = bool(as_text(columns["latitude"].head(1000)).str.contains(",").any())
    for field in ("latitude", "longitude", "depth", "magnitude"):
        originals[field] = columns.get(field, pd.Series(np.nan, raw.index))
        numbers = as_numbers(originals[field], decimal_comma or field != "depth")
        if field == "depth":
            numbers = _in_km(numbers, str(originals[field].name), source, settings)
        low, high = _RANGES[field]
        values[field] = np.where((numbers >= low) & (numbers <= high), numbers, np.nan)

    table = pd.DataFrame(values, raw.index)
    beyond = table["longitude"].abs() > 180
    table.loc[beyond, "longitude"] = wrap_longitude(table["longitude"][beyond].to_numpy()).round(10)
    table.insert(0, "event_id", _ids(columns.get("event_id", pd.Series(np.nan, raw.index))))
    if "event_type" in columns:
        table["event_type"] = columns["event_type"].astype("str").str.strip().array

    consumed = {found[f] for f in found if f in time_fields or f in (*COLUMNS, "event_type")}
    for position, header in enumerate(headers):
        if position not in consumed:
            name = spare_name(header or f"column_{position + 1}", {*table, "event_type"})
            table[name] = raw.iloc[:, position].array
    for name, original in originals.items():
        unusable = _report_unusable(name, table[name], original, source, reporter)
        if unusable.any():
            table[spare_name(name, table)] = as_text(original).where(unusable).array
    return table.reset_index(drop=True)


def _ids(column: pd.Series) -> "pd.arrays.StringArray":
    if column.dtype.kind == "f" and (column.dropna() % 1 == 0).all():
        column = column.astype("Int64")  # Whole ids turn into floats when pandas meets a gap.
    return as_text(column).mask(is_blank(column)).array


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


def _report_unusable(
    name: str, parsed: pd.Series, original: pd.Series, source: str, reporter: Reporter
) -> Bools:
    """Report the values that were given but could not be used, and return where they are."""
    unusable = parsed.isna().to_numpy().copy()
    unusable[unusable] = ~is_blank(original[unusable])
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
