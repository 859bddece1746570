"""CSV with a header line, separated by commas, semicolons, tabs or bars."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import pandas as pd

from seisdecluster.catalog.table import spare_name
from seisdecluster.catalog.times import iso_times
from seisdecluster.errors import InputError
from seisdecluster.io.columns import count_known
from seisdecluster.io.records import to_event_table
from seisdecluster.io.text import read_text
from seisdecluster.reporting import Reporter, counted
from seisdecluster.settings import Settings

_SEPARATORS = ",;\t|"
_HEADER_SEARCH_LINES = 200
# A spreadsheet runs a cell that starts like this, unless it is a plain number. A leading
# apostrophe makes it text; reading takes the apostrophe off again.
_FORMULA = r"(?![+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?\s*\Z)'*(?:[\t\r]|\s*[=+\-@])"
_NEEDS_GUARD = re.compile(rf"\A(?={_FORMULA})")
_GUARD = re.compile(rf"\A'(?={_FORMULA})")


def read_csv(path: Path, settings: Settings, reporter: Reporter) -> pd.DataFrame:
    """Read a table. Titles above the header, comments and blank lines are not records."""
    lines = io.StringIO(read_text(path, reporter), newline="").readlines()
    start, separator = _find_header(path, lines, settings)
    records = _records(path, lines, start, separator)
    header = [_GUARD.sub("", cell.strip()) for cell in next(records)[1]]
    width = len(header)
    rows: dict[int, list[str]] = {}
    overlong: dict[int, str] = {}
    short = []
    for line, cells in records:
        is_comment = cells[0].startswith("#") and len(cells) != width
        if is_comment or [cell.strip().lstrip("\ufeff") for cell in cells] == header:
            continue
        if any(cell.strip() for cell in cells[width:]):
            # The stray separator could be anywhere, so no cell can be trusted.
            overlong[line], cells = separator.join(cells), []
        elif len(cells) < width:
            short.append(line)
        rows[line] = cells[:width] + [""] * (width - len(cells))

    raw = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="line"), range(width), "str")
    for position in raw:
        guarded = raw[position].str.startswith("'")
        raw.loc[guarded, position] = raw[position][guarded].str.replace(_GUARD, "", regex=True)
    named = [k for k in range(width) if header[k] or (raw[k] != "").any()]
    raw = raw[named].set_axis([header[k] for k in named], axis=1)
    table = to_event_table(raw, str(path), settings, reporter)
    if overlong:
        problem = (
            f"{path} has {counted(len(overlong), 'line')} with more fields than the header's "
            f"{width}; the first is line {min(overlong)}. Put quotes around text and numbers that "
            f"contain {separator!r}."
        )
        if len(overlong) == len(rows):
            raise InputError(problem)
        reporter.warn(f"{problem} Until then they are set aside as incomplete.")
        table[spare_name("input_line", table)] = pd.array([overlong.get(k) for k in rows], "str")
    if short:
        reporter.warn(
            f"{path} has {counted(len(short), 'line')} with fewer fields than the header; "
            f"the first is line {short[0]}. The last fields are taken as empty. Check that the "
            "file is whole."
        )
    return table


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 CSV with ISO times, in which no cell runs as a spreadsheet formula."""
    out = table.copy()
    for name, column in table.items():
        if column.dtype.kind == "M" and column.dt.tz is None:
            out[name] = iso_times(column.to_numpy())
        elif column.dtype.kind not in "biufM":
            out[name] = column.astype("str").str.replace(_NEEDS_GUARD, "'", regex=True)
    header = [_NEEDS_GUARD.sub("'", str(name)) for name in table]
    # RFC 4180's line ending, which also makes the writer quote a cell that holds a bare CR.
    out.to_csv(path, header=header, index=False, lineterminator="\r\n", errors="backslashreplace")


def _find_header(path: Path, lines: list[str], settings: Settings) -> tuple[int, str]:
    """The line and the separator that show the most known headers."""
    candidates = []
    filled = (
        (number, line) for number, line in enumerate(lines) if line.strip(" \r\n" + _SEPARATORS)
    )
    for number, line in islice(filled, _HEADER_SEARCH_LINES):
        for separator in _SEPARATORS:
            cells = next(csv.reader([line[:20_000]], delimiter=separator, skipinitialspace=True))
            known = count_known(cells, settings.columns)
            rank = (known if known > 1 else 0, not line.startswith("#"), -number, len(cells))
            candidates.append((rank, number, separator))
    if not candidates:
        raise InputError(
            f"{path} is empty. Give QuakeML, or CSV with columns time, latitude, longitude and "
            "magnitude."
        )
    return max(candidates, key=lambda candidate: candidate[0])[1:]


def _records(
    path: Path, lines: list[str], start: int, separator: str
) -> Iterator[tuple[int, list[str]]]:
    """The first line number and the cells of each record that is not blank."""
    reader = csv.reader(lines[start:], delimiter=separator, skipinitialspace=True)
    first = start
    try:
        for cells in reader:
            after = start + reader.line_num
            if after - first > 1:
                # Either a cell has line breaks, or a stray quote has swallowed whole records.
                list(csv.reader(lines[first:after], reader.dialect, strict=True))
            if any(cell.strip() for cell in cells):
                yield first + 1, cells
            first = after
    except csv.Error:
        raise InputError(
            f"Line {first + 1} of {path} has an unclosed quote or a huge field. Close or remove "
            "the quote."
        ) from None
