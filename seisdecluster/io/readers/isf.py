"""Bulletins in ISF or IMS1.0, as from the ISC.

ObsPy's reader cuts ids at eight digits, needs one particular DATA_TYPE line, and is slow.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from seisdecluster.catalog.magnitude_types import TYPE, Magnitude, choose_magnitude
from seisdecluster.errors import InputError
from seisdecluster.io.files.text import clean_lines, open_text
from seisdecluster.io.quakeml.records import BY_RULE, Record, gather, table_of_events
from seisdecluster.io.tables.cells import number_or_nan
from seisdecluster.progress import Reporter, counted

ORIGIN_HEADER = re.compile(
    r"^ *Date +Time +Err +RMS +Latitude +Longitude", re.IGNORECASE | re.MULTILINE
)

_EVENT = re.compile(r"event(?: +(\S+) *(.*))?$", re.IGNORECASE)
_DATE = re.compile(r"\d{4}/\d\d/\d\d ")
_MAGNITUDE_HEADER = re.compile(r"Magnitude +Err", re.IGNORECASE)
_OTHER_HEADER = re.compile(r"Sta +Dist|Year +Volume|Effects|STOP|DATA_TYPE|BEGIN", re.IGNORECASE)
_LINK = re.compile(r"</?(?:a|b|pre)\b[^<>]*>", re.IGNORECASE)  # In a saved page of results.
# The first letter of a type says how sure it is, and the second what it is.
_TYPES = {
    **{certainty + "e": "earthquake" for certainty in "ksfd"},
    **{
        certainty + code: name
        for certainty in "ks"
        for code, name in {
            "r": "rock burst", "i": "induced or triggered event", "m": "mining explosion",
            "h": "chemical explosion", "x": "experimental explosion", "n": "nuclear explosion",
            "c": "meteorite",
        }.items()
    },
    "ls": "landslide",
}  # fmt: skip


@dataclass
class _Event:
    id: str | None = None
    region: str | None = None
    origins: list[str] = field(default_factory=list)
    magnitudes: list[str] = field(default_factory=list)
    prime: int | None = None
    centroids: set[int] = field(default_factory=set)


def read_isf(path: Path, encoding: str, wanted: Sequence[str], reporter: Reporter) -> pd.DataFrame:
    """Read each event's prime origin, and the magnitude that `choose_magnitude` gives."""
    with open_text(path, encoding) as file:
        events = _events(clean_lines(file), path, reporter)
        records = gather((_record(event, wanted) for event in events), str(path))
    return table_of_events(records, str(path), reporter, depth_unit="km")


def _events(lines: Iterable[str], path: Path, reporter: Reporter) -> Iterator[_Event]:
    event: _Event | None = None
    block: list[str] | None = None  # Where lines go. Those of phases and references go nowhere.
    unread, is_closed = [], False
    for number, line in enumerate(lines, 1):
        line = (_LINK.sub("", line) if "<" in line else line).rstrip().replace("\xa0", " ")
        if not line:
            block = block if event and block is event.origins else None
        elif line.lstrip()[0] == "(":
            if event and block is event.origins and block:
                _comment(event, line.upper())
        elif _DATE.match(line):
            if event and not event.magnitudes:
                (block := event.origins).append(line)
            else:
                unread.append(number)
        elif line[0] in "Ee" and (title := _EVENT.match(line)):
            yield from [event] if event else []
            event, block, is_closed = _Event(title[1], title[2] or None), None, False
        elif ORIGIN_HEADER.match(line):
            if event is None or event.origins:  # The title is lost, but the event need not be.
                yield from [event] if event else []
                event = _Event()
            block = event.origins
        elif event and _MAGNITUDE_HEADER.match(line):
            block = event.magnitudes
        elif _OTHER_HEADER.match(line):
            block, is_closed = None, line.upper() == "STOP"
        elif block is not None:
            block.append(line)
    if event is None:
        raise InputError(f"{path} holds no event in ISF. Check the search, or leave --format out.")
    yield event
    if unread:
        reporter.warn(
            f"{path} has {counted(len(unread), 'origin')} outside any event, left out; the first "
            f"is at line {unread[0]}. Restore the Event line above it."
        )
    if not is_closed:
        reporter.note(f"{path} does not end with STOP, so it may be cut off.")


def _comment(event: _Event, text: str) -> None:
    if "(#PRIME" in text:
        event.prime = len(event.origins) - 1
    elif "(#CENTROID" in text:
        event.centroids.add(len(event.origins) - 1)


def _record(event: _Event, wanted: Sequence[str]) -> Record:
    origin = _prime_origin(event)
    author, origin_id = _author_and_id(origin[118:])
    listed = []
    for line in event.magnitudes:
        its_author, its_origin = _author_and_id(line[20:])
        # A bound, marked < or >, is no measurement.
        value = number_or_nan(line[6:10] if line[5:6] == " " else None)
        is_prime = its_origin == origin_id if its_origin else its_author == author
        listed.append(Magnitude(value, line[:5].strip(), its_author, is_prime))
    chosen, by_rule = choose_magnitude(listed, None, wanted)
    magnitude = event.magnitudes[chosen] if listed else ""
    # The prime origin may leave the type unknown where another agency's states it.
    codes = [line[115:117].lower() for line in (origin, *reversed(event.origins))]
    fields = {
        "time": origin[:22],
        "latitude": origin[36:44],
        "longitude": origin[45:54],
        "depth": origin[71:76],
        "magnitude": magnitude[5:10],
        TYPE: magnitude[:5],
    }
    return {
        "event_id": event.id,
        **{name: text.strip() or None for name, text in fields.items()},
        "event_type": next((_TYPES[code] for code in codes if code in _TYPES), None),
        "description": event.region,
        "origin_author": author or None,
        "magnitude_author": listed[chosen].author or None if listed else None,
        BY_RULE: "yes" if by_rule else None,
    }


def _prime_origin(event: _Event) -> str:
    """The origin marked as prime. Bulletins list that last, so else the last hypocentre."""
    if event.prime is not None:
        return event.origins[event.prime]
    hypocentres = [line for k, line in enumerate(event.origins) if k not in event.centroids]
    dated = [line for line in hypocentres if _DATE.match(line)]
    return (dated or event.origins or [""])[-1]


def _author_and_id(text: str) -> tuple[str, str]:
    """Versions of ISF differ in how wide an id is, and in what follows it."""
    return text[:9].strip(), next(iter(text[9:].split()), "")
