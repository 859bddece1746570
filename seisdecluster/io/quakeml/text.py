"""Rows of the event table as QuakeML text, built a column at a time."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
from lxml import etree

from seisdecluster.catalog.event_types import normalised
from seisdecluster.catalog.table import COLUMNS
from seisdecluster.io.files.xml import NOT_IN_XML, spelled_out
from seisdecluster.io.quakeml.records import LABEL_NAMESPACE, label_name
from seisdecluster.io.writers.rows import cells, escaped, is_text, lines

_EVENT_ID = re.compile(rb'[^>]*? publicID="([^"]*)"')
_PUBLIC_ID = re.compile(rb' publicID="([^"]*)"')
# An id is declared in an attribute, and referred to by an element such as <originID>.
_USE = re.compile(rb"""( publicID="|ID>\s*)([^"<\s]+)""")
BED_NAMESPACE = "http://quakeml.org/xmlns/bed/1.2"
CLOSING = "\n</eventParameters></q:quakeml>\n"

_LONGEST_MAGNITUDE_TYPE = 32  # The schema's limit.
_RESOURCE_ID = re.compile(
    r"(smi|quakeml):[a-zA-Z0-9][a-zA-Z0-9\-.*()_~']{2,}/"
    r"[a-zA-Z0-9\-.*()_~'][a-zA-Z0-9\-.*()+?_~'=,;/&]*"
)
_NOT_IN_KEY = re.compile(r"[^a-zA-Z0-9._-]")
_NOT_IN_TEXT = re.compile(f"[&<>]|{NOT_IN_XML}")
_REFERENCES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"}


class PublicIds:
    """The ids of the events written so far."""

    def __init__(self) -> None:
        self._repeats: dict[bytes, int] = {}
        self._inner: set[bytes] = set()

    def unique(self, event: bytes, is_repeated: bool) -> bytes:
        """An event's XML, in which ids that are taken end in (2), (3), ...

        `is_repeated` if other rows have its id. Only then are the ids inside it remembered.
        """
        if not (match := _EVENT_ID.match(event)):
            return event
        name, suffix = match[1], b""
        while name + suffix in self._repeats:
            self._repeats[name] += 1
            suffix = b"(%d)" % self._repeats[name]
        self._repeats[name + suffix] = 1
        if not (suffix or is_repeated):
            return event
        own = set(_PUBLIC_ID.findall(event))
        taken = own & self._inner | {name} if is_repeated else own
        self._inner |= own
        return _USE.sub(lambda use: use[0] + suffix if use[2] in taken else use[0], event)


def opening(description: str) -> str:
    """All that comes before the first event."""
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        f'<q:quakeml xmlns="{BED_NAMESPACE}" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" '
        f'xmlns:sd="{LABEL_NAMESPACE}"><eventParameters publicID="smi:local/seisdecluster">'
        + (f"<description>{_as_text(description)}</description>" if description else "")
    )


def open_events(events: pd.DataFrame) -> list[str]:
    """Each event with one origin and one magnitude, up to where its labels go."""
    ids = cells(events["event_id"])
    keys = escaped(ids, _NOT_IN_KEY, _as_key)
    public_ids = [
        _as_text(name) if _RESOURCE_ID.fullmatch(name) else f"smi:local/event/{key}"
        for name, key in zip(ids, keys, strict=True)
    ]
    magnitude_type = _optional(events, "magnitude_type", "magType")
    return list(
        lines(
            '<event publicID="', public_ids, '">',
            "<preferredOriginID>smi:local/origin/", keys, "</preferredOriginID>",
            "<preferredMagnitudeID>smi:local/magnitude/", keys, "</preferredMagnitudeID>",
            _elements(_standard_type(_optional(events, "event_type")), "type"),
            _elements(_optional(events, "description"), "description", "text"),
            '<origin publicID="smi:local/origin/', keys, '">',
            *(_elements(events[name], name, "value") for name in ("time", "latitude", "longitude")),
            _elements((events["depth"] * 1000).round(9), "depth", "value"),
            '</origin><magnitude publicID="smi:local/magnitude/', keys, '">',
            _elements(events["magnitude"], "mag", "value"),
            _elements(magnitude_type.mask(_is_too_long(magnitude_type)), "type"),
            "</magnitude>",
        )
    )  # fmt: skip


def labels(events: pd.DataFrame) -> list[str]:
    """Each event's id and type, and the columns that have no place in the standard."""
    others = events.drop(columns=[*COLUMNS[1:], "description"], errors="ignore")
    if "magnitude_type" in others:
        types = _optional(others, "magnitude_type")
        others["magnitude_type"] = types.where(_is_too_long(types))
    columns = [_elements(column, f"sd:{label_name(str(name))}") for name, column in others.items()]
    return list(lines(*columns))


@cache
def standard_types() -> frozenset[str]:
    """The event types that QuakeML 1.2 allows."""
    # Found without importing ObsPy, which takes longer than writing most catalogs.
    spec = find_spec("obspy")
    assert spec and spec.origin
    schema = Path(spec.origin).parent / "io/quakeml/data/QuakeML-BED-1.2.xsd"
    if not schema.is_file():  # ObsPy does not promise to keep it there.
        from obspy.core.event.header import EventType

        return frozenset(EventType.values())
    return frozenset(etree.fromstring(schema.read_bytes()).xpath("*[@name='EventType']//@value"))


def _standard_type(types: pd.Series) -> pd.Series:
    distinct = types.dropna().drop_duplicates()
    spellings = zip(distinct, normalised(distinct), strict=True)
    return types.map({given: name for given, name in spellings if name in standard_types()})


def _optional(events: pd.DataFrame, *names: str) -> pd.Series:
    """The first of some columns that is there, as text."""
    found = [events[name] for name in names if name in events]
    return found[0].astype("str") if found else pd.Series(index=events.index, dtype="str")


def _is_too_long(magnitude_types: pd.Series) -> pd.Series:
    # Measured as written, where a control character is spelled out.
    return (
        magnitude_types.str.replace(_NOT_IN_TEXT, "x" * 6, regex=True)
        .str.len()
        .gt(_LONGEST_MAGNITUDE_TYPE)
    )


def _elements(column: pd.Series, *names: str) -> list[str]:
    """Each cell inside nested elements; nothing for an empty one."""
    before = "".join(f"<{name}>" for name in names)
    after = "".join(f"</{name}>" for name in reversed(names))
    text = escaped(cells(column), _NOT_IN_TEXT, _as_text) if is_text(column) else cells(column)
    return [cell and f"{before}{cell}{after}" for cell in text]


def _as_text(text: str) -> str:
    """Markup as references. What XML cannot hold at all is spelled out, as in \\x07."""
    return _NOT_IN_TEXT.sub(lambda match: _REFERENCES.get(match[0]) or spelled_out(match[0]), text)


def _as_key(event_id: str) -> str:
    """An id as part of a resource identifier. Different ids give different keys."""
    return _NOT_IN_KEY.sub(
        lambda match: "".join(f"~{byte:02X}" for byte in match[0].encode(errors="surrogatepass")),
        event_id,
    )
