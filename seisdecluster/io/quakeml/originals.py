"""The full content of events, found again in the QuakeML or ObsPy catalogs they were read from.

The event table holds one origin and one magnitude. The rest is read a second time when it is to
be written, and waits in a scratch file, because the output has its own order.
"""

import io
import math
import re
import warnings
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
from lxml import etree

from seisdecluster.arrays import Bools, Ints
from seisdecluster.catalog.magnitude_types import ORIGINAL, OWN, TYPE, usual_spelling
from seisdecluster.catalog.table import COLUMNS, ORIGINAL_ID
from seisdecluster.errors import InputError
from seisdecluster.io.files.source import open_binary
from seisdecluster.io.files.xml import local_name
from seisdecluster.io.quakeml.records import (
    LABEL_NAMESPACE,
    LABEL_PREFIX,
    Record,
    obspy_record,
    table_of_events,
    xml_magnitude,
    xml_record,
)
from seisdecluster.io.quakeml.stream import catalog_elements, is_quakeml
from seisdecluster.io.quakeml.text import BED_NAMESPACE, standard_types
from seisdecluster.io.tables.cells import as_numbers, number_or_nan
from seisdecluster.progress import Reporter, counted

# An event that uses the prefix of our labels for a namespace of its own.
_OTHERS_PREFIX = re.compile(rb'[^>]* xmlns:sd="(?!%b")' % LABEL_NAMESPACE.encode())


class _Unheard(Reporter):
    """For the second reading, whose warnings were all given at the first."""

    def show_warning(self, message: str) -> None:
        pass


class Originals:
    """The source events of a table's rows. A row's values must still be those of its event."""

    def __init__(
        self, table: pd.DataFrame, sources: Iterable[Any], scratch: IO[bytes], reporter: Reporter
    ) -> None:
        self.description = ""
        self._scratch, self._ends = scratch, array("q", [0])
        self._positions = np.full(len(table), -1)
        sources = list(sources)
        rich = [source for source in sources if has_full_events(source)]
        if not rich:
            return
        # An id that several earthquakes shared has been numbered since.
        tables = [table, *[table.assign(event_id=table[k]) for k in {ORIGINAL_ID} & {*table}]]
        wanted = {None, "", *(name for own in tables for name in own["event_id"])}
        self._used = _UsedMagnitudes(pd.concat(tables))
        try:
            records = (record for source in rich for record in self._store(source, wanted))
            found = table_of_events(records, "the input", _Unheard())
            self._positions = np.max([_match(own, found) for own in tables], axis=0)
        except InputError as error:
            reporter.warn(
                f"Picks and other origins are left out of the QuakeML. {error.with_flags}"
            )
            return
        if len(rich) == len(sources) and (changed := int(np.sum(self._positions < 0))):
            reporter.warn(
                f"Wrote {counted(changed, 'event')} without picks and other origins, because the "
                "input no longer holds the same time, place and magnitude."
            )

    @property
    def found(self) -> Bools:
        """Which rows of the table have an original."""
        return self._positions >= 0

    def labelled(self, row: int, labels: str) -> bytes:
        """A row's original, with `labels` as its last elements."""
        start, end = self._ends[self._positions[row] : self._positions[row] + 2]
        self._scratch.seek(start)
        event = self._scratch.read(end - start)
        if _OTHERS_PREFIX.match(event):
            labels = re.sub(r"<(sd:[^>]+)>", rf'<\1 xmlns:sd="{LABEL_NAMESPACE}">', labels)
        content, _, name = event.rpartition(b"</")
        return b"%b%b</%b" % (content, labels.encode(), name)

    def _store(self, source: Any, wanted: set[str | None]) -> Iterator[Record]:
        """Put aside the events that may be wanted, and yield their records."""
        read = self._of_file if isinstance(source, Path) else _of_obspy
        for record, event in read(source, wanted):
            record["magnitude"] = self._used.mark(event, record)
            self._ends.append(self._ends[-1] + self._scratch.write(_copy(event)))
            yield {name: record[name] for name in COLUMNS}

    def _of_file(self, path: Path, wanted: set[str | None]) -> Iterator[tuple[Record, Any]]:
        with open_binary(path) as file:
            for element in catalog_elements(file, str(path), _Unheard()):
                name = local_name(element)
                if name == "description":
                    self.description = self.description or element.text or ""
                elif name == "event":
                    label = next(element.iterchildren(f"{LABEL_PREFIX}event_id"), None)
                    event_id = element.get("publicID") if label is None else label.text
                    if (event_id and event_id.strip()) in wanted:
                        yield xml_record(element), element


def has_full_events(source: Any) -> bool:
    """Whether a path or an object holds more of its events than the event table does."""
    if not isinstance(source, Path):
        return not isinstance(source, pd.DataFrame)
    try:
        with open_binary(source) as file:
            return is_quakeml(file)
    except InputError:
        # It has gone since it was read, which matters only if it was QuakeML.
        return not {".xml", ".quakeml", ".qml"}.isdisjoint(map(str.lower, source.suffixes))


def _of_obspy(catalog: Any, wanted: set[str | None]) -> Iterator[tuple[Record, Any]]:
    """The wanted events of an ObsPy catalog."""
    from obspy import Catalog
    from obspy.io.quakeml.core import Pickler

    for event in catalog:
        record = obspy_record(event)
        if (record["event_id"] or "").strip() in wanted:
            with warnings.catch_warnings(action="ignore"):  # Of each id that is off the standard.
                try:
                    file = io.BytesIO(Pickler().dumps(Catalog([event])))
                except (ValueError, TypeError, AttributeError, KeyError) as error:
                    raise InputError(f"ObsPy cannot write {record['event_id']}: {error}") from None
            for element in catalog_elements(file, "the ObsPy catalog", _Unheard()):
                if local_name(element) == "event":
                    yield record, element


def _copy(event: Any) -> bytes:
    """An event as QuakeML 1.2, without the labels of an earlier run."""
    namespace = event.tag[: -len("event")]
    etree.strip_elements(event, f"{LABEL_PREFIX}*")
    for kind in list(event.iterchildren(f"{namespace}type")):
        # ObsPy drops an event whose type is off the standard. The labels keep it as it was.
        kind.text = (kind.text or "").strip().lower().replace("_", " ")
        if kind.text not in standard_types():
            event.remove(kind)
    text: bytes = etree.tostring(event, encoding="utf-8", with_tail=False)
    if namespace[1:-1] not in ("", BED_NAMESPACE):
        declared = rb'(\sxmlns(?::[\w.-]+)?=")%b"' % re.escape(namespace[1:-1].encode())
        text = re.sub(declared, rb'\1%b"' % BED_NAMESPACE.encode(), text)
    return text


def _match(table: pd.DataFrame, found: pd.DataFrame) -> Ints:
    """For each row, the position of its event among those found, or -1."""
    positions = np.full(len(table), -1)
    rows = table[list(COLUMNS)].reset_index(drop=True)
    events = found[list(COLUMNS)].assign(position=np.arange(len(found)))
    # An event that came with no id has been given one since.
    for candidates, key in ((events, COLUMNS), (events[events["event_id"].isna()], COLUMNS[1:])):
        pairs = pd.merge(
            _numbered(rows[positions < 0], key).reset_index(names="row"),
            _numbered(candidates, key),
            on=[*key, "repeat"],
        )
        positions[pairs["row"]] = pairs["position"]
    return positions


def _numbered(events: pd.DataFrame, key: Iterable[str]) -> pd.DataFrame:
    """Number the repeats of each event, so that they pair off in order."""
    return events.assign(repeat=events.groupby(list(key), dropna=False, sort=False).cumcount())


class _UsedMagnitudes:
    """A table's magnitudes by event id: as used, as read before any conversion, and the type."""

    def __init__(self, table: pd.DataFrame) -> None:
        used = table["magnitude"].to_numpy(float)
        read = as_numbers(table[ORIGINAL]) if ORIGINAL in table else used
        if OWN in table:
            read = np.where(np.isnan(own := as_numbers(table[OWN])), read, own)
        types = table[TYPE].astype("str").fillna("") if TYPE in table else [""] * len(table)
        self._rows: dict[str, dict[float, tuple[float, float, str]]] = defaultdict(dict)
        rows = zip(used.tolist(), read.tolist(), types, strict=True)
        for name, row in zip(table["event_id"], rows, strict=True):
            self._rows[name][row[0] if math.isnan(row[1]) else row[1]] = row

    def mark(self, event: Any, record: Record) -> Any:
        """Change `event` to prefer its row's magnitude, and return that; or else the record's."""
        namespace = event.tag[: -len("event")]
        elements = event.findall(f"{namespace}magnitude")
        by_value = self._rows.get((record["event_id"] or "").strip(), {})
        own = number_or_nan(record["magnitude"])
        # An id may be repeated. Then the row that agrees with the record is this event's.
        rows = [by_value[own]] if own in by_value else list(by_value.values())
        if not rows or (len(elements) == 1 and rows[0][0] == own):
            return record["magnitude"]
        listed = list(map(xml_magnitude, elements))
        for used, read, name in rows:
            same = [k for k, magnitude in enumerate(listed) if magnitude.value == used]
            typed = [k for k in same if usual_spelling(listed[k].type) == usual_spelling(name)]
            sources = [k for k, magnitude in enumerate(listed) if magnitude.value == read]
            if typed or (same and (used == read or math.isnan(read))):
                _prefer(event, [elements[k] for k in typed or same])
            elif sources:
                _prefer(event, [_converted(elements[sources[0]], used, name)])
            else:
                continue
            return repr(used)
        return record["magnitude"]


def _converted(source: Any, value: float, name: str) -> Any:
    """A new magnitude beside the one that it was converted from."""
    namespace = source.tag[: -len("magnitude")]
    stem = source.get("publicID", "smi:local/magnitude").strip()
    source.addnext(element := etree.Element(source.tag, publicID=f"{stem}/converted/{value!r}"))
    mag = etree.SubElement(element, f"{namespace}mag")
    etree.SubElement(mag, f"{namespace}value").text = repr(value)
    if name.isprintable() and name:
        etree.SubElement(element, f"{namespace}type").text = name
    return element


def _prefer(event: Any, equals: list[Any]) -> None:
    """Prefer one of some equal magnitudes, unless the event does already."""
    tag = f"{event.tag[: -len('event')]}preferredMagnitudeID"
    ids = [element.get("publicID", "").strip() for element in equals]
    if (event.findtext(tag) or "").strip() in ids or not ids[0]:
        return
    if (reference := event.find(tag)) is None:
        event.insert(0, reference := etree.Element(tag))
    reference.text = ids[0]
