"""Tell which column of a table holds which field."""

import re
from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from seisdecluster.catalog.event_types import holds_event_types
from seisdecluster.catalog.table import COLUMNS
from seisdecluster.errors import InputError
from seisdecluster.io.tables.cells import as_text, first_values, holds_numbers, mostly
from seisdecluster.io.tables.coordinates import (
    PARTS,
    following_parts,
    hemisphere_column,
    named_parts,
)
from seisdecluster.io.tables.field_names import (
    DECIMAL_YEARS,
    FOLLOWERS,
    GROUPS,
    VAGUE_TYPES,
    axis_named,
    field_named,
    field_near,
    name_of,
)
from seisdecluster.io.tables.units import is_special_case, name_and_unit, plain, says_utc
from seisdecluster.io.times.clocks import CLOCK_TEXT, FINER_PARTS, holds_halves
from seisdecluster.settings import ColumnField

Chosen = Mapping[ColumnField, str]
Found = dict[ColumnField, int]

# Of several columns for one of these, the values choose, or else any will do.
_NEVER_ASKED = ("magnitude", "magnitude_type", "time_zone", "day_of_year")
_SCALE = r"(?i)m[a-z_\d()]{0,6}"
_DATE_ALONE = r"\d{8}|\d+[-/.]\w+[-/.]\d{2,4}(?: 00:00:00)?"
_BEFORE_FINER: tuple[ColumnField, ...] = ("time", "second")
_SHORT_SECONDS = FOLLOWERS["second"][1].split()


def count_known(headers: Sequence[str], chosen: Chosen) -> int:
    """How many of these cells are headers that name a field."""
    own = {name_of(header) for header in chosen.values() if not header.isdigit()} - {""}
    known = sum(name in own or field_named(name) is not None for name in set(map(name_of, headers)))
    near = {field_near(header) or axis_named(header) for header in headers if len(header) < 30}
    return known and known + len(near - {None})


def missing_fields(headers: Sequence[str], chosen: Chosen) -> list[str]:
    """The required fields for which there is no column."""
    found = candidates(headers, chosen)
    missing = [field for field in ("latitude", "longitude", "magnitude") if field not in found]
    return missing if found.keys() & {"time", "date", "year"} else ["time", *missing]


def match_columns(headers: Sequence[str], chosen: Chosen, source: str) -> Found:
    """The first column that may hold each field. `chosen` are the user's own choices."""
    shown = ", ".join(repr(header[:40]) for header in headers[:40])
    found = candidates(headers, chosen)
    for field, header in chosen.items():
        if header and field not in found:
            raise InputError(
                f"{source} has no column {header!r} for the {field}. Choose from: {shown}."
            )
    if missing := missing_fields(headers, chosen):
        options = " ".join(f"--column {field}=HEADER" for field in missing)
        apart = " If the date has its own column, add --column date=HEADER." * ("time" in missing)
        grid = " For x and y, name those, and add --xy-unit or --crs." * ("latitude" in missing)
        raise InputError(
            f"{source} has no column for {', '.join(missing)}. Its columns are: {shown}. "
            f"Name the right one with {options}, or add a header line if there is none."
            f"{apart}{grid}"
        )
    return {field: positions[0] for field, positions in found.items()}


def _settle_rivals(raw: pd.DataFrame, found: Found, chosen: Chosen, source: str) -> None:
    """Of several columns for a field, equal ones are one, and a date and a clock make a time."""
    headers = [str(header) for header in raw.columns]
    for field, rivals in candidates(headers, chosen).items():
        if len(rivals) == 1 or field in _NEVER_ASKED:
            continue
        texts = [as_text(raw.iloc[:, k]) for k in rivals]
        if all(text.equals(texts[0]) for text in texts):
            continue
        clocks = [k for k in rivals if mostly(raw.iloc[:, k], CLOCK_TEXT)]
        dates = [k for k in rivals if _holds_dates(raw.iloc[:, k])]
        is_alone = found.keys() & {"date", "time"} == {field}
        if is_alone and len(rivals) == 2 and len(dates) == len(clocks) == 1:
            found["date"], found["time"] = dates[0], clocks[0]
            continue
        named = " and ".join(repr(headers[k]) for k in rivals[:8])
        numbers = " or ".join(str(k + 1) for k in rivals[:8])
        raise InputError(
            f"In {source}, {named} could each be the {field}. Choose one with "
            f"--column {field}=HEADER, or by its number: {numbers}."
        )


def is_event_table(raw: pd.DataFrame) -> bool:
    """Whether we wrote this table, and so have accounted for its other columns already."""
    if tuple(raw.columns[: len(COLUMNS)]) != COLUMNS:
        return False
    time = raw.iloc[:, 1]
    return time.dtype.kind == "M" or mostly(time.head(20), r".*\.\d{6}Z")


def find_fields(raw: pd.DataFrame, chosen: Chosen, source: str) -> Found:
    """As `match_columns`, but with the values to settle what headers cannot."""
    headers = [str(header) for header in raw.columns]
    found = match_columns(headers, chosen, source)
    _settle_rivals(raw, found, chosen, source)

    def free() -> list[int]:
        return [k for k in range(len(headers)) if k not in found.values()]

    def offer(field: ColumnField, position: int | None) -> None:
        if position is not None and field not in found.keys() | chosen.keys():
            found[field] = position

    vague = [k for k in free() if name_of(headers[k]) in VAGUE_TYPES]
    offer("event_type", next((k for k in vague if holds_event_types(raw.iloc[:, k])), None))
    scales = (
        k for k in free() if _holds_scales(raw.iloc[:, k], k in vague, k - found["magnitude"])
    )
    offer("magnitude_type", next(scales, None))
    if is_event_table(raw):
        parts = (*FINER_PARTS, "am_pm", "time_zone", *(p for ps in PARTS.values() for p in ps))
        return {field: k for field, k in found.items() if field in chosen or field not in parts}
    for field, parts_of_it in PARTS.items():
        offer(parts_of_it.hemisphere, hemisphere_column(raw, field, found, free()))
    offer("am_pm", next((k for k in free() if holds_halves(raw.iloc[:, k])), None))
    _settle_times(raw, found, free(), chosen)

    def offer_near(field: ColumnField, fits: Callable[[pd.Series], bool]) -> None:
        near = [k for k in free() if field in _near(headers[k], found, headers)]
        near = [k for k in near if fits(raw.iloc[:, k])]
        offer(field, near[0] if len(near) == 1 else None)

    offer_near("depth", holds_numbers)
    if "hour" not in found and "date" in found and _holds_dates(raw.iloc[:, found["date"]]):
        offer_near("time", lambda column: mostly(column, CLOCK_TEXT))
    if "year" not in found and "time" in found and mostly(raw.iloc[:, found["time"]], CLOCK_TEXT):
        offer_near("date", _holds_dates)
    return found


def _near(header: str, found: Found, headers: Sequence[str]) -> set[ColumnField | None]:
    """What a header may stand for. A height is the event's own only beside x and y."""
    return {field_near(header), axis_named(headers[found["latitude"]]) and axis_named(header)}


def _settle_times(raw: pd.DataFrame, found: Found, free: list[int], chosen: Chosen) -> None:
    """Change `found` where the values show that a word for time is used in another sense."""
    headers = [str(header) for header in raw.columns]
    times = [k for k in free if field_named(headers[k]) == "time"]

    def holds(field: ColumnField, pattern: str, share: float = 0.5) -> bool:
        return field in found and mostly(raw.iloc[:, found[field]], pattern, share)

    def lacks(field: ColumnField) -> bool:
        return field not in found and field not in chosen

    if "date" not in chosen and not holds("date", r".*\d.*") and found.keys() & {"time", "year"}:
        found.pop("date", None)  # "data" is a date in some languages only.
    if "time" in chosen:
        clocks = [k for k in times if not _holds_whole_times(raw.iloc[:, k])]
        if len(clocks) == 1 and lacks("date") and holds("time", _DATE_ALONE):
            found["date"], found["time"] = found["time"], clocks[0]
    elif "time" not in found:
        if "hour" not in chosen and holds("hour", CLOCK_TEXT):
            found["time"] = found.pop("hour")
    elif times:
        # "time" may be days from some origin, or a clock, beside a column of whole times.
        whole = (k for k in (found["time"], *times) if _holds_whole_times(raw.iloc[:, k]))
        found["time"] = next(whole, found["time"])
    if "time" in found and "time" not in chosen:
        is_decimal = name_of(headers[found["time"]]) in DECIMAL_YEARS
        if is_decimal and "year" not in found and found.keys() >= {"month", "day"}:
            found["year"] = found.pop("time")  # The other components are more exact.
        elif "minute" in found and lacks("hour") and holds("time", r"[012]?\d(?:\.0)?", 0.9):
            found["hour"] = found.pop("time")  # "hora" is both the time and the hour.
    after_time, after_second = (found.get(field, -2) + 1 for field in _BEFORE_FINER)
    if lacks("second") and after_time in free and name_of(headers[after_time]) in _SHORT_SECONDS:
        found["second"] = after_time
    is_ms = after_second in free and name_of(headers[after_second]) == "ms"
    if lacks("millisecond") and is_ms and mostly(raw.iloc[:, after_second], r"\d{2,3}"):
        found["millisecond"] = after_second  # Else it is the magnitude Ms.


def _holds_dates(column: pd.Series) -> bool:
    """Whether a column has days, as text or serial numbers, with no time of day."""
    return mostly(column, rf"(?:{_DATE_ALONE}|\d{{5}}|\w+ \w+,? \d{{4}})")


def _holds_whole_times(column: pd.Series) -> bool:
    return bool(first_values(column, 20).str.contains(r"\d[-/. ]\w+[-/. ]\d+\D+\d\d?:\d").any())


def _holds_scales(column: pd.Series, is_vague: bool, after_magnitude: int) -> bool:
    if column.dtype.kind in "iufMb":
        return False
    if is_vague:
        return mostly(column, _SCALE)
    # SCEDC heads its one-letter types "M".
    return after_magnitude == 1 and (
        mostly(column, r"(?i)m[lwbsdcj][a-z]?") or (column.name == "M" and mostly(column, "[a-z]+"))
    )


def candidates(headers: Sequence[str], chosen: Chosen) -> dict[ColumnField, list[int]]:
    """The columns with the best claim to each field that has any."""
    found = {field: _named(headers, header) for field, header in chosen.items() if header}
    found = {field: positions for field, positions in found.items() if positions}

    def free() -> list[int]:
        taken = {k for positions in found.values() for k in positions}
        return [k for k in range(len(headers)) if k not in taken]

    def add(parts: Found) -> None:
        left = free()
        found.update({f: [k] for f, k in parts.items() if k in left and f not in {*found, *chosen}})

    names = list(map(name_of, headers))
    if sum(field_named(name) is not None for name in names) + len(found) > 1:
        add(named_parts(headers))
    for k in range(len(names)):
        if names[k : k + 3] == ["y", "m", "d"]:  # Else a bare y is no year.
            add({"year": k})
    for field, groups in GROUPS.items():
        if field == "event_id":  # The coordinates are known, and the minutes of time are not.
            add(following_parts(headers, {f: positions[0] for f, positions in found.items()}))
        if field in chosen:
            continue
        left = free()
        claims = [[k for k in left if names[k] in group] for group in groups]
        general = [[k for k in claim if not is_special_case(headers[k])] for claim in claims]
        claims = general + claims
        if field == "magnitude":  # "Magnitude ML" and "Mw" are equals.
            claims = [*general[:-1], sorted({k for claim in claims for k in claim})]
        if field in FOLLOWERS and (before := found.get(FOLLOWERS[field][0])):
            short = FOLLOWERS[field][1].split()
            claims.append([k for k in left if k == before[0] + 1 and names[k] in short])
        if best := next(filter(None, claims), None):
            found[field] = _preferred(best, headers)
    return found | _near_misses(headers, free(), {*found, *chosen})


def _near_misses(
    headers: Sequence[str], free: list[int], settled: set[ColumnField]
) -> dict[ColumnField, list[int]]:
    """For the required fields that have no column: likely names, else the axes of a grid."""
    lacking = [field for field in (*PARTS, "magnitude") if field not in settled]
    lacking += [] if settled & {"time", "date", "year"} else ["time", "date"]
    near = {field: [k for k in free if field_near(headers[k]) == field] for field in lacking}
    if all(near.get(field) == [] for field in PARTS):
        axes = {field: [k for k in free if axis_named(headers[k]) == field] for field in PARTS}
        near |= axes if all(axes.values()) else {}
    return {field: positions for field, positions in near.items() if positions}


def _named(headers: Sequence[str], wanted: str) -> list[int]:
    """The first column with this header, or else the column with this number."""
    folded = wanted.strip().casefold()
    for labels in (headers, [header.casefold() for header in headers]):
        for label in (wanted, folded):
            if label in labels:
                return [labels.index(label)]
    return [k for k in range(len(headers)) if str(k + 1) == folded]


def _preferred(rivals: list[int], headers: Sequence[str]) -> list[int]:
    """Of columns with one name: ours in a file that we wrote, UTC, no unit, or below sea level."""
    ours = [k for k in rivals if k < len(COLUMNS) and tuple(headers[: len(COLUMNS)]) == COLUMNS]
    in_utc = [k for k in rivals if says_utc(headers[k])]
    one_name = len({name_of(headers[k]) for k in rivals}) == 1
    bare = [k for k in rivals if one_name and not name_and_unit(headers[k])[1]]
    below_sea = [k for k in rivals if re.search(r"\b[mb]sl\b|sea.level", plain(headers[k]))]
    return ours or in_utc or bare or below_sea or rivals
