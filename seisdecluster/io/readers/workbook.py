"""Excel workbooks: the sheet that holds a catalog, as rows of text."""

import datetime
import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby, islice
from operator import itemgetter
from pathlib import Path
from typing import Any

import pandas as pd
from python_calamine import CalamineWorkbook

from seisdecluster.errors import InputError
from seisdecluster.io.files.archive import member_chunks
from seisdecluster.io.files.text import read_bytes
from seisdecluster.io.tables.field_matching import Chosen, count_known, missing_fields
from seisdecluster.io.tables.header_line import SEARCH_ROWS
from seisdecluster.io.tables.rows import RawTable, read_grid
from seisdecluster.io.tables.splitting import Row, is_like_record
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
# The parser holds the whole rectangle around a sheet's cells, however few they are.
MAX_SHEET_CELLS = 50_000_000

_CELL_COLUMN = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,9})\d""")
_CELL_ROW = re.compile(rb"""\sr\s*=\s*["'][A-Za-z]*(\d{4,20})""")


def read_workbook(path: Path, settings: Settings, reporter: Reporter) -> pd.DataFrame:
    """Read the sheet named in the settings, or else the only one that holds a catalog."""
    content = read_bytes(path)
    if not content.startswith(OLD_EXCEL):
        _check_sheets(content, path)
    with _parsing(path):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: book.get_sheet_by_name(name) for name in _wanted(book, path, settings)}
        headers = {name: _header(sheet, settings.columns) for name, sheet in sheets.items()}
    whole = [name for name, (rank, _) in headers.items() if rank[0]]
    if len(whole) > 1:
        raise InputError(
            f"{path} has a catalog on several sheets: {', '.join(map(repr, whole))}. Choose one "
            "with --sheet NAME."
        )
    name = max(headers, key=lambda name: headers[name][0], default="")
    if not name or not headers[name][1][1]:
        raise InputError(f"{path} is empty. Give a workbook with a catalog on one of its sheets.")
    first, names = headers[name][1]
    has_header = not is_like_record(names)
    if not has_header:
        first, names = first - 1, [f"column_{k + 1}" for k in range(len(names))]
    rows = _rows(sheets[name])
    above = list(islice(rows, first))
    source = f"{path} (sheet {name!r})" if len(book.sheet_names) > 1 else str(path)
    names = [cell.strip() for cell in names]
    grid = RawTable(source, "a workbook", names, rows, "", has_header, above)
    return read_grid(grid, settings, reporter)


@contextmanager
def _parsing(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the parser is not an `Exception`.
        raise InputError(
            f"{path} cannot be opened as a workbook ({str(error)[:100]}). Save it again with no "
            "password, as xlsx or CSV."
        ) from None


def _check_sheets(content: bytes, path: Path) -> None:
    for _, chunks in groupby(member_chunks(content, path), itemgetter(0)):
        columns, rows = 1, 1000
        for _, chunk in chunks:
            columns = max([columns, *map(_column_number, set(_CELL_COLUMN.findall(chunk)))])
            rows = max([rows, *map(int, set(_CELL_ROW.findall(chunk)))])
            if columns * rows > MAX_SHEET_CELLS:
                raise InputError(
                    f"A sheet of {path} spans more than {MAX_SHEET_CELLS:,} cells, which is the "
                    "limit. Delete any stray cells far from the table, or save it as CSV."
                )


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**k for k, code in enumerate(reversed(letters.upper())))


def _wanted(book: CalamineWorkbook, path: Path, settings: Settings) -> list[str]:
    names = book.sheet_names
    if settings.sheet is None:
        return names
    named = [name for name in names if _folded(name) == _folded(settings.sheet)]
    if not named:
        raise InputError(
            f"{path} has no sheet {settings.sheet!r}. Choose --sheet from: "
            f"{', '.join(map(repr, names))}."
        )
    return named


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def _header(sheet: Any, chosen: Chosen) -> tuple[tuple[bool, int, bool], Row]:
    """The row that names the most fields, with a rank to compare sheets by."""
    best: tuple[tuple[bool, int, bool], Row] = ((False, 0, False), (0, []))
    for number, cells in islice(_rows(sheet), SEARCH_ROWS):
        words = [cell for cell in cells if not cell[:1].isdigit()]
        known = count_known(words, chosen)
        rank = (known > 1 and not missing_fields(cells, chosen), known, len(cells) > 3)
        if cells and (rank > best[0] or not best[1][1]):
            best = rank, (number, cells)
        if best[0][0] and is_like_record(cells):
            break
    return best


def _rows(sheet: Any) -> Iterator[Row]:
    if sheet.start is None:
        return
    for number, values in enumerate(sheet.iter_rows(), 1):
        cells = list(map(_text, values))
        while cells and not cells[-1]:
            cells.pop()
        yield number, cells


def _text(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.timedelta):  # A clock that has run past midnight.
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(value)
