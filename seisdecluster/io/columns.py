"""Tell from a table's headers which column holds which field."""

import re
from collections.abc import Mapping, Sequence

from seisdecluster.errors import InputError
from seisdecluster.settings import ColumnField

# Whole names only, so that magType or timeError never match. Earlier groups win over later ones;
# two matches within a group are ambiguous.
_SYNONYMS: dict[ColumnField, tuple[str, ...]] = {
    "event_id": ("eventid", "publicid evid eqid", "id"),
    "date": ("date", "origindate eventdate yyyymmdd"),
    "time": (
        "time",
        "origintime datetime eventtime timestring origindatetime",
        "timestamp ot hhmmss",
    ),
    "year": ("year", "yr yyyy"),
    "month": ("month", "mo mon"),
    "day": ("day", "dy dd"),
    "hour": ("hour", "hr hh"),
    "minute": ("minute", "min mi"),
    "second": ("second", "seconds sec ss"),
    "latitude": ("latitude", "lat evla"),
    "longitude": ("longitude", "lon long lng evlo"),
    "depth": ("depth", "dep evdp"),
    "magnitude": ("magnitude", "mag", "m", "mw ml md mb ms"),
    "event_type": ("eventtype", "evtype etype", "type"),
}
# West and south are left out on purpose: such a column's signs would be wrong.
_UNIT = re.compile(
    r"[\s_/(\[]+(km|m|meters|metres|kilometers|kilometres|utc|gmt|deg|degrees|°|°?n|°?e)[)\]]?$"
)
_METRES = ("m", "meters", "metres")


def _name_and_unit(header: str) -> tuple[str, str]:
    text, unit = header.strip().casefold(), ""
    if match := _UNIT.search(text):
        text, unit = text[: match.start()], match[1]
    return re.sub(r"[\W_]+", "", text), unit


def is_in_metres(header: str) -> bool:
    """Whether a header such as "Depth (m)" states metres."""
    return _name_and_unit(header)[1] in _METRES


def says_utc(header: str) -> bool:
    """Whether a header such as "Time (UTC)" states the time zone."""
    return _name_and_unit(header)[1] in ("utc", "gmt")


def count_known(headers: Sequence[str], chosen: Mapping[ColumnField, str]) -> int:
    """How many of these cells are headers that name a field."""
    known = {name for groups in _SYNONYMS.values() for group in groups for name in group.split()}
    known |= {_name_and_unit(header)[0] for header in chosen.values()}
    return len({_name_and_unit(header)[0] for header in headers} & known - {""})


def match_columns(
    headers: Sequence[str], chosen: Mapping[ColumnField, str], source: str
) -> dict[ColumnField, int]:
    """The position of each field that is present. `chosen` are the user's own choices."""
    shown = ", ".join(repr(header[:40]) for header in headers[:40])
    found: dict[ColumnField, int] = {}
    for field, header in chosen.items():
        if not header:
            continue
        matches = [k for k, name in enumerate(headers) if name == header] or [
            k for k, name in enumerate(headers) if name.casefold() == header.strip().casefold()
        ]
        if not matches:
            raise InputError(
                f"{source} has no column {header!r} for --column {field}. Choose from: {shown}."
            )
        found[field] = matches[0]

    names = [_name_and_unit(header)[0] for header in headers]
    for field, groups in _SYNONYMS.items():
        for group in () if field in chosen else groups:
            free = [k for k in range(len(names)) if k not in found.values()]
            matches = [k for k in free if names[k] in group.split()]
            if len(matches) > 1:
                rivals = " and ".join(repr(headers[k]) for k in matches)
                raise InputError(
                    f"In {source}, {rivals} could each be the {field}. Choose one with "
                    f"--column {field}=HEADER, after renaming any that share a name."
                )
            if matches:
                found[field] = matches[0]
                break

    missing = [field for field in ("latitude", "longitude", "magnitude") if field not in found]
    if not found.keys() & {"time", "date", "year"}:
        missing.insert(0, "time")
    if missing:
        options = " ".join(f"--column {field}=HEADER" for field in missing)
        raise InputError(
            f"{source} has no column for {', '.join(missing)}. Its columns are: {shown}. "
            f"Name the right one with {options}, or add a header line if there is none."
        )
    return found
