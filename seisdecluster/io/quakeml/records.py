"""From events, as XML or as ObsPy's objects, to records and on to the event table."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import chain, islice
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from seisdecluster.catalog.magnitude_types import TYPE, Magnitude, choose_magnitude, warn_of_rule
from seisdecluster.catalog.table import COLUMNS, spare_name
from seisdecluster.io.files.source import check_event_count
from seisdecluster.io.tables.cells import number_or_nan
from seisdecluster.io.tables.event_table import to_event_table
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings

Record: TypeAlias = dict[str, Any]

LABEL_NAMESPACE = "urn:seisdecluster:labels:1"
LABEL_PREFIX = f"{{{LABEL_NAMESPACE}}}"
# A record has this key if a rule had to choose its magnitude.
BY_RULE = f"{LABEL_PREFIX}by_rule"

_ORIGIN_FIELDS = ("time", "latitude", "longitude", "depth")
_BLOCK_EVENTS = 5_000
# What an XML name cannot hold is spelled as in SQL/XML: "Depth (km)" is Depth_x0020__x0028_km...
_NOT_IN_NAME = re.compile(r"\A[0-9.-]|[^A-Za-z0-9_.-]|_(?=x[0-9A-F]{4})")
_SPELLED = re.compile(r"_x((?:10|[0-9A-F])?[0-9A-F]{4})_")


def label_name(column: str) -> str:
    """The name of the element that holds a column."""
    return _NOT_IN_NAME.sub(lambda match: f"_x{ord(match[0]):04X}_", column or "unnamed")


@lru_cache(1024)
def _column_name(label: str) -> str:
    return _SPELLED.sub(lambda match: chr(int(match[1], 16)), label.removeprefix(LABEL_PREFIX))


def xml_record(event: Any, wanted: Sequence[str] = ()) -> Record:
    """An event's preferred or first origin, the magnitude chosen for it, and its labels.

    `wanted` are magnitude types, as for `choose_magnitude`.
    """
    namespace = event.tag[: -len("event")]
    children: dict[str, list[Any]] = {}
    labels = {}
    for child in event:
        tag = child.tag
        if tag.startswith(LABEL_PREFIX):
            labels[_column_name(tag)] = child.text
        elif tag in children:
            children[tag].append(child)
        else:
            children[tag] = [child]

    def first(name: str) -> Any:
        return children.get(namespace + name, (None,))[0]

    def preferred(name: str, reference: str) -> tuple[list[Any], int | None]:
        candidates = children.get(namespace + name, [])
        if len(candidates) < 2:
            return candidates, 0
        ids = [item.get("publicID", "").strip() for item in candidates]
        return candidates, _position(ids, _text(first(reference)))

    origins, k = preferred("origin", "preferredOriginID")
    origin = {part.tag: part for part in origins[k or 0]} if origins else {}
    magnitudes, chosen = preferred("magnitude", "preferredMagnitudeID")
    by_rule = False
    if chosen is None or (wanted and len(magnitudes) > 1):
        prime = origins[k or 0].get("publicID", "").strip() if origins else ""
        listed = [xml_magnitude(item, prime) for item in magnitudes]
        chosen, by_rule = choose_magnitude(listed, chosen, wanted)
    magnitude = {part.tag: part for part in magnitudes[chosen]} if magnitudes else {}
    value = namespace + "value"
    return {
        "event_id": event.get("publicID"),
        **{name: _text_of(origin.get(namespace + name), value) for name in _ORIGIN_FIELDS},
        "magnitude": _text_of(magnitude.get(namespace + "mag"), value),
        "event_type": _text(first("type")),
        TYPE: _text(magnitude.get(namespace + "type")),
        "description": _text_of(first("description"), namespace + "text"),
        **({BY_RULE: "yes"} if by_rule else {}),
        **labels,
    }


def xml_magnitude(element: Any, prime_origin: str = "") -> Magnitude:
    """What a `<magnitude>` holds."""
    namespace = element.tag[: -len("magnitude")]
    parts = {part.tag.removeprefix(namespace): part for part in element}
    made = parts.get("creationInfo")
    return Magnitude(
        number_or_nan(_text_of(parts.get("mag"), namespace + "value")),
        _text(parts.get("type")),
        _text_of(made, namespace + "agencyID") or _text_of(made, namespace + "author"),
        _text(parts.get("originID")) == prime_origin,
    )


def _position(ids: list[str], wanted: str | None) -> int | None:
    return ids.index(wanted) if wanted in ids else None


def _text(element: Any) -> str | None:
    return None if element is None else (element.text or "").strip() or None


def _text_of(parent: Any, tag: str) -> str | None:
    if parent is None or not len(parent):
        return None
    child = parent[0]  # Nearly always the one, and far quicker than a search.
    return _text(child if child.tag == tag else next(parent.iterchildren(tag), None))


def obspy_record(event: Any, wanted: Sequence[str] = ()) -> Record:
    """The record of an ObsPy event, by the same rules as for XML."""
    origins, magnitudes = event.origins or [None], event.magnitudes or [None]
    origin = origins[_preferred(event.origins, event.preferred_origin_id) or 0]
    chosen, by_rule = choose_magnitude(
        [_obspy_magnitude(item, origin) for item in event.magnitudes],
        _preferred(event.magnitudes, event.preferred_magnitude_id),
        wanted,
    )
    magnitude = magnitudes[chosen]
    extra = getattr(event, "extra", {})
    record = {
        "event_id": event.resource_id,
        **{name: getattr(origin, name, None) for name in _ORIGIN_FIELDS},
        "magnitude": getattr(magnitude, "mag", None),
        "event_type": event.event_type,
        TYPE: getattr(magnitude, "magnitude_type", None),
        "description": next((entry.text for entry in event.event_descriptions), None),
        BY_RULE: "yes" if by_rule else None,
    }
    for name in extra:
        if extra[name].get("namespace") == LABEL_NAMESPACE:
            record[_column_name(name)] = extra[name]["value"]
    return {name: None if value is None else str(value) for name, value in record.items()}


def _preferred(candidates: list[Any], wanted: Any) -> int | None:
    # ObsPy's own look-up is global, and can return another catalog's object with the same id.
    return _position([str(item.resource_id) for item in candidates], str(wanted))


def _obspy_magnitude(magnitude: Any, origin: Any) -> Magnitude:
    made = magnitude.creation_info
    return Magnitude(
        number_or_nan(magnitude.mag),
        magnitude.magnitude_type,
        (made.agency_id or made.author) if made else None,
        origin is not None and str(magnitude.origin_id) == str(origin.resource_id),
    )


def gather(records: Iterable[Record], source: str) -> pd.DataFrame:
    """Records as they were given, packed block by block so that few are held as dictionaries."""
    remaining, count, blocks = iter(records), 0, []
    while block := list(islice(remaining, _BLOCK_EVENTS)):
        check_event_count(count := count + len(block), source)
        names = dict.fromkeys(chain.from_iterable(block))
        blocks.append(pd.DataFrame({name: _column(block, name) for name in names}))
    return pd.concat(blocks or [pd.DataFrame(columns=COLUMNS, dtype="str")], ignore_index=True)


def _column(records: list[Record], name: str) -> Any:
    values = [record.get(name) for record in records]
    if name in COLUMNS[2:]:
        with suppress(ValueError):  # What is no number stays, to be quoted in a warning.
            return np.array(values, float)
    return pd.array(values, "str")


def table_of_events(
    records: Iterable[Record] | pd.DataFrame,
    source: str,
    reporter: Reporter,
    depth_unit: Literal["km", "m"] = "m",
) -> pd.DataFrame:
    """The event table of records in a format's own units, which no setting for tables changes."""
    raw = records if isinstance(records, pd.DataFrame) else gather(records, source)
    raw = raw.set_axis(pd.RangeIndex(1, len(raw) + 1, name="event"))
    if BY_RULE in raw:
        warn_of_rule(raw[TYPE][raw.pop(BY_RULE).notna()].tolist(), source, reporter)
    others = [name for name in raw if name not in COLUMNS and raw[name].notna().any()]
    # Labels go round the search for fields, in which one called "date" would be taken for one.
    fields = [*COLUMNS, *(name for name in others if name == "event_type")]
    table = to_event_table(raw[fields], source, Settings(depth_unit=depth_unit), reporter)
    table["depth"] = table["depth"].round(12)  # Dividing by 1000 leaves noise in the last digit.
    for name in others:
        if name not in fields:
            table[spare_name(name, table)] = raw[name].array
    return table
