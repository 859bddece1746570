"""Sheets written as markup, which web sites often name .xls: Excel 2003 XML, and HTML tables."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lxml import etree

from seisdecluster.errors import InputError
from seisdecluster.io.files.source import MAX_LOADED_BYTES, check_event_count, open_binary
from seisdecluster.io.files.text import read_text
from seisdecluster.io.files.xml import local_name, parsing_xml, pull_parser, xml_chunks
from seisdecluster.io.tables.splitting import Row
from seisdecluster.progress import Reporter

SPREADSHEET_NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
# A parser holds the whole rectangle around a sheet's cells, however few they are.
MAX_SHEET_CELLS = 50_000_000

_MOST_COLUMNS = 16_384  # Excel's own limit.
_PREFIX = f"{{{SPREADSHEET_NAMESPACE}}}"
_WEB_PAGE = re.compile(
    r"(?:<\?xml[^>]*>\s*|<!--[^>]*-->\s*)*"
    r"<(?:!doctype html|html|head|body|pre|table|meta|title|style|center|div|h[1-6]|p|br)[\s>]",
    re.IGNORECASE,
)


def is_web_page(head: str) -> bool:
    """Whether a text starts as HTML does."""
    return _WEB_PAGE.match(head.lstrip()) is not None


def check_cell_count(count: int, path: Path) -> None:
    """Refuse a sheet that spans more than `MAX_SHEET_CELLS`."""
    if count > MAX_SHEET_CELLS:
        raise InputError(
            f"A sheet of {path} spans more than {MAX_SHEET_CELLS:,} cells, which is the limit. "
            "Delete any stray cells far from the table, or save it as CSV."
        )


def xml_sheets(path: Path, reporter: Reporter) -> dict[str, list[Row]]:
    """The rows of each sheet of an Excel 2003 XML workbook."""
    sheets: dict[str, list[Row]] = {}
    rows: list[Row] = []
    number = widest = 0
    for element in _elements(path, reporter):
        if local_name(element) == "Worksheet":
            name = _attribute(element, "Name") or "Sheet"
            sheets[f"{name} ({len(sheets) + 1})" if name in sheets else name] = rows
            rows, number, widest = [], 0, 0
        else:
            number = _count(element, "Index", path) or number + 1
            rows.append((number, cells := _xml_cells(element, path)))
            check_event_count(len(rows), path)
            check_cell_count(len(rows) * (widest := max(widest, len(cells))), path)
            element.clear()
    return sheets


def _elements(path: Path, reporter: Reporter) -> Iterator[Any]:
    parser = pull_parser("end", ["Row", "Worksheet"])
    with open_binary(path, MAX_LOADED_BYTES) as file, parsing_xml(str(path)):
        for chunk in xml_chunks(file, str(path), "a workbook", reporter):
            parser.feed(chunk)
            yield from (element for _, element in parser.read_events())
        parser.close()
        yield from (element for _, element in parser.read_events())


def _xml_cells(row: Any, path: Path) -> list[str]:
    """Empty cells are left out of the file; the next one then states its own position."""
    cells: list[str] = []
    for cell in row.iterchildren("{*}Cell"):
        data = next(cell.iterchildren("{*}Data"), None)
        text = "" if data is None else "".join(data.itertext()) if len(data) else data.text or ""
        if "T" in text and _attribute(data, "Type") == "DateTime":
            # A time of day alone stands on the day before Excel's first.
            text = text.removeprefix("1899-12-31T").replace("T00:00:00.000", " 00:00:00")
        if not cell.attrib:
            cells.append(text)
            continue
        cells += [""] * (_count(cell, "Index", path) - 1 - len(cells))
        cells += [text] + [""] * _count(cell, "MergeAcross", path)
        if len(cells) > _MOST_COLUMNS:
            raise _bad_position(cell, path)
    return _trimmed(cells)


def _attribute(element: Any, name: str) -> str:
    return element.get(_PREFIX + name) or element.get(name) or ""


def _count(element: Any, name: str, path: Path) -> int:
    text = _attribute(element, name).strip() or "0"
    if not (text.isascii() and text.isdigit() and len(text) < 8):
        raise _bad_position(element, path)
    return int(text)


def _bad_position(element: Any, path: Path) -> InputError:
    return InputError(
        f"{path} places a cell outside any sheet, at line {element.sourceline}. Save it again."
    )


def html_sheets(path: Path, encoding: str, reporter: Reporter) -> dict[str, list[Row]]:
    """The rows of each table of a web page, by its number. HTML can declare no entities."""
    content = read_text(path, reporter, encoding).encode(errors="replace")
    with parsing_xml(str(path)):
        page = etree.fromstring(content, etree.HTMLParser(encoding="utf-8", huge_tree=True))
    sheets: dict[str, list[Row]] = {}
    for table in () if page is None else page.iter("table"):
        rows: list[Row] = []
        widest = 0
        for number, row in enumerate(table.xpath("tr | */tr"), 1):
            rows.append((number, cells := _html_cells(row)))
            check_cell_count(number * (widest := max(widest, len(cells))), path)
        if table.xpath("(tr | */tr)[td]/td[@rowspan > 1]"):
            raise InputError(
                f"A table in {path} has cells that span rows. Open it in a spreadsheet, fill in "
                "every row, and save it as CSV."
            )
        sheets[str(len(sheets) + 1)] = rows
    return sheets


def _html_cells(row: Any) -> list[str]:
    cells: list[str] = []
    for cell in row.iterchildren("td", "th"):
        for line_break in cell.iter("br"):
            line_break.text = " "
        span = cell.get("colspan", "").strip()
        extra = int(span) - 1 if span.isdecimal() and len(span) < 3 else 0
        cells += [" ".join("".join(cell.itertext()).split())] + [""] * extra
    return _trimmed(cells)


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells
