"""QuakeML, streamed: ObsPy's object tree per event is too slow and large for whole catalogs."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import IO, Any

import pandas as pd
from lxml import etree

from seisdecluster.catalog.event_types import normalised
from seisdecluster.catalog.table import COLUMNS
from seisdecluster.catalog.times import iso_times
from seisdecluster.errors import InputError
from seisdecluster.io.records import to_event_table
from seisdecluster.reporting import Reporter
from seisdecluster.settings import Settings

LABEL_NAMESPACE = "urn:seisdecluster:labels:1"

_QUAKEML = "http://quakeml.org/xmlns/quakeml/1.2"
_BED = "http://quakeml.org/xmlns/bed/1.2"
_OWN_ELEMENTS = ("event_id", "event_type")
_LABELS = (
    "cluster_id", "parent_id", "is_background", "is_mainshock", "role", "p_background", "p_parent",
    "true_background", "true_parent_id", "true_cluster_id",
)  # fmt: skip
_RESOURCE_ID = re.compile(
    r"(smi|quakeml):[a-zA-Z0-9][a-zA-Z0-9\-.*()_~']{2,}/"
    r"[a-zA-Z0-9\-.*()_~'][a-zA-Z0-9\-.*()+?_~'=,;/&]*"
)
_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def read_quakeml(path: Path, reporter: Reporter) -> pd.DataFrame:
    """Read each event's preferred origin and magnitude, or else its first ones."""
    try:
        with path.open("rb") as file:
            records = list(_stream_events(file, path))
    except etree.XMLSyntaxError as error:
        raise InputError(
            f"{path} is cut off or is not well-formed XML ({error.msg}). Export it again."
        ) from None
    return table_of_events(records, str(path), reporter)


def table_of_events(records: list[dict[str, Any]], source: str, reporter: Reporter) -> pd.DataFrame:
    """The event table of records in QuakeML's units, which the settings for tables do not touch."""
    raw = pd.DataFrame(records, pd.RangeIndex(1, len(records) + 1, name="event"), dtype="str")
    extras = [name for name in raw if name not in COLUMNS and raw[name].notna().any()]
    raw = raw.reindex(columns=[*COLUMNS, *extras])
    return to_event_table(raw, source, Settings(depth_unit="m"), reporter)


def _stream_events(file: IO[bytes], path: Path) -> Iterator[dict[str, Any]]:
    _skip_leading_blanks(file)
    # Agencies' own extensions may be called "event" too, so the parent is checked below.
    parser = etree.iterparse(
        file,
        tag="{*}event",
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
    )
    for _, event in parser:
        parent = event.getparent()
        if event.getroottree().docinfo.internalDTD is not None:
            raise InputError(f"{path} has a DOCTYPE, which QuakeML never needs. Remove it.")
        if parent is not None and etree.QName(parent).localname == "eventParameters":
            yield _record(event)
            event.clear()
            while event.getprevious() is not None:
                del parent[0]
    if parser.root.find("{*}eventParameters") is None and "eventParameters" not in parser.root.tag:
        raise InputError(
            f"{path} is XML, but not QuakeML: its root is <{etree.QName(parser.root).localname}> "
            "and it has no <eventParameters>. Export the catalog as QuakeML or CSV."
        )


def _skip_leading_blanks(file: IO[bytes]) -> None:
    """Move past the blank lines that pasting leaves before the XML declaration."""
    head = file.read(1024)
    stripped = head.lstrip()
    file.seek(len(head) - len(stripped) if stripped.startswith(b"<") else 0)


def _record(event: Any) -> dict[str, Any]:
    namespace = event.tag[: -len("event")]

    def text(element: Any, *names: str) -> str | None:
        for name in names:
            element = (
                None if element is None else next(element.iterchildren(namespace + name), None)
            )
        return None if element is None else (element.text or "").strip() or None

    def preferred(name: str, reference: str) -> Any:
        wanted, candidates = text(event, reference), list(event.iterchildren(namespace + name))
        named = (item for item in candidates if item.get("publicID", "").strip() == wanted)
        return next(named, candidates[0] if candidates else None)

    origin = preferred("origin", "preferredOriginID")
    magnitude = preferred("magnitude", "preferredMagnitudeID")
    labels = event.iterchildren(f"{{{LABEL_NAMESPACE}}}*")
    return {
        "event_id": event.get("publicID"),
        **{
            name: text(origin, name, "value") for name in ("time", "latitude", "longitude", "depth")
        },
        "magnitude": text(magnitude, "mag", "value"),
        "event_type": text(event, "type"),
        "magnitude_type": text(magnitude, "type"),
        "description": text(event, "description", "text"),
        **{etree.QName(label).localname: label.text for label in labels},
    }


def write_quakeml(table: pd.DataFrame, target: Path | IO[bytes], description: str = "") -> None:
    """Write complete events as QuakeML 1.2, with their ids and labels in `LABEL_NAMESPACE`."""
    events = table.assign(time=iso_times(table["time"].to_numpy()))
    if "event_type" in events:
        types = normalised(events["event_type"])
        events["standard_type"] = types.where(types.isin(_standard_types()))
    else:
        events["standard_type"] = None
    namespaces = {None: _BED, "q": _QUAKEML, "sd": LABEL_NAMESPACE}
    with etree.xmlfile(target, encoding="utf-8") as out:
        out.write_declaration()
        with (
            out.element(f"{{{_QUAKEML}}}quakeml", nsmap=namespaces),
            out.element(f"{{{_BED}}}eventParameters", publicID="smi:local/seisdecluster"),
        ):
            _write_text(out, description, "description")
            for record in events.to_dict("records"):
                out.write("\n")
                _write_event(out, record)
            out.write("\n")


@cache
def _standard_types() -> list[str]:
    schema = files("obspy").joinpath("io/quakeml/data/QuakeML-BED-1.2.xsd").read_bytes()
    return etree.fromstring(schema).xpath("*[@name='EventType']//@value")


def _write_text(out: Any, value: Any, *names: str, namespace: str = _BED) -> None:
    if pd.isna(value) or value == "":
        return
    with out.element(f"{{{namespace}}}{names[0]}"):
        if len(names) > 1:
            _write_text(out, value, *names[1:])
        else:
            out.write(_NOT_IN_XML.sub(lambda match: ascii(match[0])[1:-1], str(value)))


def _write_event(out: Any, record: Mapping[str, Any]) -> None:
    event_id = record["event_id"]
    key = re.sub(
        r"[^a-zA-Z0-9._-]",
        lambda match: "".join(f"~{byte:02X}" for byte in match[0].encode(errors="surrogatepass")),
        event_id,
    )
    public_id = event_id if _RESOURCE_ID.fullmatch(event_id) else f"smi:local/event/{key}"
    origin_id, magnitude_id = f"smi:local/origin/{key}", f"smi:local/magnitude/{key}"
    with out.element(f"{{{_BED}}}event", publicID=public_id):
        _write_text(out, origin_id, "preferredOriginID")
        _write_text(out, magnitude_id, "preferredMagnitudeID")
        _write_text(out, record["standard_type"], "type")
        _write_text(out, record.get("description"), "description", "text")
        with out.element(f"{{{_BED}}}origin", publicID=origin_id):
            for name in ("time", "latitude", "longitude"):
                _write_text(out, record[name], name, "value")
            _write_text(out, round(record["depth"] * 1000, 6), "depth", "value")
        with out.element(f"{{{_BED}}}magnitude", publicID=magnitude_id):
            _write_text(out, record["magnitude"], "mag", "value")
            magnitude_type = record.get("magnitude_type", record.get("magType"))
            if len(str(magnitude_type)) <= 32:  # The schema's limit.
                _write_text(out, magnitude_type, "type")
        for name in (*_OWN_ELEMENTS, *_LABELS):
            _write_text(out, record.get(name), name, namespace=LABEL_NAMESPACE)
