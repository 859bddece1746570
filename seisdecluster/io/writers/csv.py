"""CSV as we write it: UTF-8, ISO times, and no cell that a spreadsheet would run."""

import re
from pathlib import Path

import pandas as pd

from seisdecluster.io.writers.rows import blocks, cells, escaped, is_text, open_text

# A spreadsheet runs a cell that starts like this, unless it is a plain number. A leading
# apostrophe makes it text; reading takes that `GUARD` off again.
_FORMULA = r"(?![+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?\s*\Z)'*(?:[\t\r]|\s*[=+\-@])"
GUARD = re.compile(rf"\A'(?={_FORMULA})")
_NEEDS_GUARD = re.compile(rf"\A(?={_FORMULA})")
# Unquoted, a leading blank is dropped by some readers, and a leading # starts a comment.
_NEEDS_QUOTES = re.compile(r'[",\r\n]|\A[ #]')
_SPECIAL = re.compile(r"""[",\r\n]|\A[\s#'=+\-@]""")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table with a header line, by RFC 4180."""
    with open_text(path) as file:
        file.write(",".join(_protected(str(name)) for name in table) + "\r\n")
        for block in blocks(table):
            columns = [csv_cells(column) for _, column in block.items()]
            file.write("\r\n".join(map(",".join, zip(*columns, strict=True))) + "\r\n")


def csv_cells(column: pd.Series) -> list[str]:
    """A column's cells as they stand in a CSV file."""
    return escaped(cells(column), _SPECIAL, _protected) if is_text(column) else cells(column)


def _protected(cell: str) -> str:
    cell = _NEEDS_GUARD.sub("'", cell)
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
