"""Tell a file's format from its content, and hand it to that format's reader."""

import re
from pathlib import Path

import pandas as pd

from seisdecluster.errors import InputError
from seisdecluster.io.files.archive import member_names
from seisdecluster.io.files.text import find_encoding, marked_encoding, read_bytes
from seisdecluster.io.quakeml import read_quakeml
from seisdecluster.io.readers.delimited import TextTable
from seisdecluster.io.readers.geojson import read_features
from seisdecluster.io.readers.obspy_formats import (
    OBSPY_FORMATS,
    detect_obspy_format,
    read_with_obspy,
)
from seisdecluster.io.readers.workbook import OLD_EXCEL, read_workbook
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings

_HEAD_BYTES = 2**14
# Search forms answer with a table inside a web page.
_WEB_PAGE = re.compile(r"<(?:!doctype html|html|head|body|pre)\b", re.IGNORECASE)
_SEISCOMP = re.compile(r"<(?:\w+:)?seiscomp\b")
_JSON = re.compile(r'\{\s*["}]|\[\s*[{\]]')


def read_file(path: Path, settings: Settings, reporter: Reporter) -> pd.DataFrame:
    """The event table of one file, in the format that the settings name or its content shows."""
    name = _marked_format(path) if settings.format == "auto" else settings.format
    if name == "xlsx":
        return read_workbook(path, settings, reporter)
    if name == "geojson":
        return read_features(path, settings, reporter)
    encoding = "auto"
    if name not in ("quakeml", "scml", "csz"):
        encoding = find_encoding(path, reporter, settings.encoding)
        if name not in OBSPY_FORMATS:
            text = TextTable.inspect(path, encoding, settings)
            is_table = name != "auto" or text.is_certain(settings)
            if is_table or not (other := detect_obspy_format(path, encoding)):
                return text.read(settings, reporter)
            name = other
    if name == "quakeml":
        table, title = read_quakeml(path, reporter), "QuakeML"
    else:
        table = read_with_obspy(path, name, reporter, encoding)
        title = f"{OBSPY_FORMATS[name][0]}, through ObsPy"
    reporter.note(f"Read {path} as {title}: each event's preferred origin and magnitude.")
    _warn_of_table_options(path, settings, reporter)
    return table


def _marked_format(path: Path) -> str:
    """The format that a file's first bytes give away, or "auto" for plain text."""
    head = read_bytes(path, _HEAD_BYTES)
    if head.startswith(OLD_EXCEL):
        return "xlsx"
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        names = member_names(read_bytes(path), path)
        if "xl/workbook.xml" in names:
            return "xlsx"
        if "events.csv" in names and all(
            n == "events.csv" or n.startswith("picks_") for n in names
        ):
            return "csz"
        raise InputError(
            f"{path} is a zip archive, but not an xlsx workbook. Unpack it and give the catalog "
            "inside, or save it as xlsx or CSV."
        )
    text = head.decode(marked_encoding(head), "ignore").lstrip()
    if text.startswith("<") and not _WEB_PAGE.match(text):
        return "scml" if _SEISCOMP.search(text) else "quakeml"
    return "geojson" if _JSON.match(text) else "auto"


def _warn_of_table_options(path: Path, settings: Settings, reporter: Reporter) -> None:
    flags = {"columns": "--column", "utc_offset": "--utc-offset", "depth_unit": "--depth-unit"}
    defaults = Settings.model_fields
    if given := [flags[k] for k in flags if getattr(settings, k) != defaults[k].default]:
        reporter.warn(
            f"{path} is read without {' and '.join(given)}: its format fixes fields and units."
        )
