"""The formats that only ObsPy reads, such as NDK, Nordic and SeisComP XML.

Its plugins are called directly on a private copy. `obspy.read_events` would take a path for a URL
or a wildcard, and would unpack an archive of any size.
"""

import io
import re
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any
from xml.parsers import expat

import pandas as pd

from seisdecluster.errors import InputError
from seisdecluster.io.files.archive import check_archive
from seisdecluster.io.files.source import check_event_count
from seisdecluster.io.files.text import open_text, read_bytes
from seisdecluster.io.files.xml import parsing_xml, pull_parser, xml_chunks
from seisdecluster.io.obspy_catalog import from_obspy
from seisdecluster.progress import Reporter, counted

# By our name: ObsPy's name, and what occurs once in each event. Counting that shows whether ObsPy
# has passed over any. The order is that of detection.
OBSPY_FORMATS = {
    "ndk": ("NDK", rb"^CENTROID:"),
    "cmtsolution": ("CMTSOLUTION", rb"^ *event name:"),
    "nlloc_hyp": ("NLLOC_HYP", rb"^NLLOC "),
    "gse2": ("GSE2", rb"^EVENT "),
    "mchedr": ("MCHEDR", rb"^HY"),
    "fnetmt": ("FNETMT", rb"^\d{4}/\d\d/\d\d,[\d:.]+\s+[-\d.]+\s"),
    "evt": ("EVT", None),
    "nordic": ("NORDIC", rb"(?:\A|^ *\n) \d{4}.{74}[1 ]$"),
    "hypoddpha": ("HYPODDPHA", rb"^# *\d"),
    "focmec": ("FOCMEC", None),
    "scardec": ("SCARDEC", None),
    "scml": ("SCML", rb"<(?:\w+:)?event\s[^>]{0,200}publicID"),
    "csz": ("CSZ", None),
}
_NOT_TEXT = ("scml", "csz")
_DETECTION_CHARACTERS = 2**18
_WARNINGS_SHOWN = 3
# ObsPy makes these up afresh on every reading, or gives one to every event.
_MADE_UP_ID = r"^.*[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}/?|^.*/SCARDEC_event/.*"


def detect_obspy_format(path: Path, encoding: str) -> str | None:
    """The text format that ObsPy takes a file for, if any."""
    head = _plain(path, encoding, _DETECTION_CHARACTERS).encode("ascii", "replace")
    if len(head) > _DETECTION_CHARACTERS // 2:
        head = head[: head.rfind(b"\n") + 1]
    with _private_copy(head) as copy:
        texts = (name for name in OBSPY_FORMATS if name not in _NOT_TEXT)
        return next((name for name in texts if _is_format(name, head, copy)), None)


def read_with_obspy(
    path: Path, name: str, reporter: Reporter, encoding: str, wanted: Sequence[str]
) -> pd.DataFrame:
    """Read a file in one of `OBSPY_FORMATS`, reporting all that ObsPy leaves out."""
    title, marker = OBSPY_FORMATS[name]
    if name in _NOT_TEXT:
        content = read_bytes(path)
        (_refuse_doctype if name == "scml" else check_archive)(content, path)
    else:
        # Nordic's columns are counted in bytes.
        content = _plain(path, encoding).encode(
            "latin-1" if name == "nordic" else "utf-8", "replace"
        )
    expected = sum(1 for _ in re.finditer(marker, content, re.MULTILINE)) if marker else 0
    check_event_count(expected, path)
    with _private_copy(content) as copy, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            catalog = _plugin(name, "readFormat")(copy)
        except Exception as error:  # The plugins raise whatever a damaged line leads to.
            detail = str(error).replace(copy, str(path))[:200]
            raise InputError(
                f"ObsPy cannot read {path} as {title} ({type(error).__name__}: {detail}). Repair "
                "the file, or name its format with --format."
            ) from None
    said = [str(item.message) for item in caught if issubclass(item.category, UserWarning)]
    remarks = list(dict.fromkeys(text.strip().split("\n")[0][:160] for text in said))
    if remarks:
        shown = "; ".join(map(repr, remarks[:_WARNINGS_SHOWN]))
        reporter.warn(f"ObsPy gave {counted(len(said), 'warning')} on {path}, such as {shown}.")
    if len(catalog) < expected:
        reporter.warn(
            f"{path} holds {counted(expected, 'event')}, but ObsPy could read only "
            f"{len(catalog):,}. The others are missing from all results; repair them in the file."
        )
    if name == "gse2":  # It marks no magnitude as preferred, but ObsPy marks the first.
        for event in catalog:
            event.preferred_magnitude_id = None
    table = from_obspy(catalog, reporter, str(path), wanted)
    if name == "scml" and "event_type" in table:
        table["event_type"] = _seiscomp_types(table["event_type"], content, path)
    ids = table["event_id"].str.replace(_MADE_UP_ID, "", regex=True)
    return table.assign(event_id=ids.mask(ids == ""))


@cache
def _plugin(name: str, function: str) -> Any:
    group = f"obspy.plugin.event.{OBSPY_FORMATS[name][0]}"
    return distribution("obspy").entry_points.select(group=group)[function].load()


def _seiscomp_types(types: pd.Series, content: bytes, path: Path) -> pd.Series:
    """ObsPy gives "other event" for types as different as a duplicate and a volcanic earthquake."""
    parser = pull_parser("end", ["event"])
    with parsing_xml(str(path)):
        for chunk in xml_chunks(io.BytesIO(content), str(path), "SeisComP XML", Reporter()):
            parser.feed(chunk)
    own = [event.findtext("{*}type") for _, event in parser.read_events()]
    if len(own) != len(types):
        return types
    return types.mask(types == "other event", pd.Series(own, types.index, "str"))


def _is_format(name: str, head: bytes, copy: str) -> bool:
    if name == "ndk":  # ObsPy looks at one line, refuses a negative depth, and accepts any PDE.
        return re.search(rb"(?m)^CENTROID: .*\n *\d+ ", head) is not None
    with warnings.catch_warnings(action="ignore"):
        try:
            return bool(_plugin(name, "isFormat")(copy))
        except Exception:  # Some checks fail on files of other formats.
            return False


@contextmanager
def _private_copy(content: bytes) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "catalog")
        copy.write_bytes(content)
        yield str(copy)


def _plain(path: Path, encoding: str, limit: int = -1) -> str:
    """Text with the one kind of line end that every plugin reads."""
    with open_text(path, encoding) as file:
        return file.read(limit).replace("\r\n", "\n").replace("\r", "\n")


def _refuse_doctype(content: bytes, path: Path) -> None:
    """ObsPy's parser would expand the entities that a DOCTYPE declares."""

    class Done(Exception):
        pass

    def refuse(*_: object) -> None:
        raise InputError(f"{path} has a DOCTYPE, which SeisComP XML never needs. Remove it.")

    def stop(*_: object) -> None:
        raise Done

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = refuse, stop
    try:
        parser.Parse(content, True)
    except Done:
        return
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise InputError(f"{path} is not well-formed XML ({error}). Export it again.") from None
