"""Tell which column of a table holds which field."""

from collections.abc import Mapping, Sequence

import pandas as pd

from seisdecluster.catalog.event_types import holds_event_types
from seisdecluster.catalog.table import COLUMNS
from seisdecluster.errors import InputError
from seisdecluster.io.tables.cells import first_values
from seisdecluster.io.tables.field_names import (
    DECIMAL_YEARS,
    FOLLOWERS,
    SYNONYMS,
    VAGUE_TYPES,
    field_named,
    is_in_metres,
    is_special_case,
    name_and_unit,
    says_utc,
)
from seisdecluster.settings import ColumnField

__all__ = [
    "count_known", "find_fields", "is_in_metres", "match_columns", "missing_fields", "says_utc",
]  # fmt: skip

Chosen = Mapping[ColumnField, str]


def count_known(headers: Sequence[str], chosen: Chosen) -> int:
    """How many of these cells are headers that name a field."""
    own = {name_and_unit(header)[0] for header in chosen.values() if not header.isdigit()} - {""}
    names = {name_and_unit(header)[0] for header in headers}
    return sum(name in own or field_named(name) is not None for name in names)


def missing_fields(headers: Sequence[str], chosen: Chosen) -> list[str]:
    """The required fields for which there is no column."""
    candidates = _candidates(headers, chosen)
    missing = [field for field in ("latitude", "longitude", "magnitude") if field not in candidates]
    return missing if candidates.keys() & {"time", "date", "year"} else ["time", *missing]


def match_columns(headers: Sequence[str], chosen: Chosen, source: str) -> dict[ColumnField, int]:
    """The position of each field that is present. `chosen` are the user's own choices."""
    shown = ", ".join(repr(header[:40]) for header in headers[:40])
    candidates = _candidates(headers, chosen)
    for field, header in chosen.items():
        if header and field not in candidates:
            raise InputError(
                f"{source} has no column {header!r} for --column {field}. Choose from: {shown}."
            )
    if missing := missing_fields(headers, chosen):
        options = " ".join(f"--column {field}=HEADER" for field in missing)
        raise InputError(
            f"{source} has no column for {', '.join(missing)}. Its columns are: {shown}. "
            f"Name the right one with {options}, or add a header line if there is none."
        )
    for field, positions in candidates.items():
        if len(positions) > 1:
            rivals = " and ".join(repr(headers[k]) for k in positions[:8])
            numbers = " or ".join(str(k + 1) for k in positions[:8])
            raise InputError(
                f"In {source}, {rivals} could each be the {field}. Choose one with "
                f"--column {field}=HEADER, or by its number: {numbers}."
            )
    return {field: positions[0] for field, positions in candidates.items()}


def find_fields(raw: pd.DataFrame, chosen: Chosen, source: str) -> dict[ColumnField, int]:
    """As `match_columns`, but with the values to settle what headers cannot."""
    headers = [str(header) for header in raw.columns]
    found = match_columns(headers, chosen, source)
    free = [k for k in range(len(headers)) if k not in found.values()]
    if "event_type" not in found.keys() | chosen.keys():
        vague = (k for k in free if name_and_unit(headers[k])[0] in VAGUE_TYPES)
        if (k := next((k for k in vague if holds_event_types(raw.iloc[:, k])), None)) is not None:
            found["event_type"] = k
    if "time" in found and "time" not in chosen:
        # "time" may be days from some origin, or a clock, beside a column of whole times.
        times = [found["time"], *(k for k in free if field_named(headers[k]) == "time")]
        if len(times) > 1:
            found["time"] = next((k for k in times if _holds_whole_times(raw.iloc[:, k])), times[0])
        is_decimal = name_and_unit(headers[found["time"]])[0] in DECIMAL_YEARS
        if is_decimal and "year" not in found and found.keys() >= {"month", "day"}:
            found["year"] = found.pop("time")  # The other components are more exact.
    return found


def _holds_whole_times(column: pd.Series) -> bool:
    return bool(first_values(column, 20).str.contains(r"\d[-/. ]\w+[-/. ]\d+\D+\d\d?:\d").any())


def _candidates(headers: Sequence[str], chosen: Chosen) -> dict[ColumnField, list[int]]:
    """The columns with the best claim to each field that has any."""
    found = {field: _named(headers, header) for field, header in chosen.items() if header}
    found = {field: positions for field, positions in found.items() if positions}
    names = [name_and_unit(header)[0] for header in headers]
    for field, groups in SYNONYMS.items():
        if field in chosen:
            continue
        taken = {k for positions in found.values() for k in positions}
        free = [k for k, name in enumerate(names) if k not in taken]
        claims = [[k for k in free if names[k] in group.split()] for group in groups]
        general = [[k for k in claim if not is_special_case(headers[k])] for claim in claims]
        claims = general + claims
        if field in FOLLOWERS and (before := found.get(FOLLOWERS[field][0])):
            short = FOLLOWERS[field][1].split()
            claims.append([k for k in free if k == before[0] + 1 and names[k] in short])
        if best := next(filter(None, claims), None):
            found[field] = _preferred(best, headers)
    return found


def _named(headers: Sequence[str], wanted: str) -> list[int]:
    """The first column with this header, or else the column with this number."""
    folded = wanted.strip().casefold()
    for labels in (headers, [header.casefold() for header in headers]):
        for label in (wanted, folded):
            if label in labels:
                return [labels.index(label)]
    return [k for k in range(len(headers)) if str(k + 1) == folded]


def _preferred(rivals: list[int], headers: Sequence[str]) -> list[int]:
    """Of columns with one name: ours in a file that we wrote, UTC, or the one with no unit."""
    ours = [k for k in rivals if k < len(COLUMNS) and tuple(headers[: len(COLUMNS)]) == COLUMNS]
    in_utc = [k for k in rivals if says_utc(headers[k])]
    one_name = len({name_and_unit(headers[k])[0] for k in rivals}) == 1
    bare = [k for k in rivals if one_name and not name_and_unit(headers[k])[1]]
    return ours or in_utc or bare or rivals
