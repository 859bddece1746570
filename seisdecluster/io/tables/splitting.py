"""Lines of text to rows of cells."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from seisdecluster.errors import InputError

Row = tuple[int, list[str]]  # A line number, and cells.

SPACES = " "
SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", SPACES: "spaces"}

_COMMENT_MARKS = ("#", "%", "!", "//")
_NUMERIC = re.compile(r"\s*[+-]?\.?\d")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_LONGEST_LINE = 20_000


def is_comment(line: str) -> bool:
    """Whether a line starts with a comment mark."""
    return line.lstrip().startswith(_COMMENT_MARKS)


def count_numeric(cells: Iterable[str]) -> int:
    """How many cells start as a number or a date does."""
    return sum(bool(_NUMERIC.match(cell)) for cell in cells)


def is_like_record(cells: list[str]) -> bool:
    """Whether a row has enough numbers to be an event."""
    return count_numeric(cells) >= 3


def is_record(cells: list[str]) -> bool:
    """Whether a row is too full of numbers to be a header, though it may hold words such as Mw."""
    return is_like_record(cells) and 2 * count_numeric(cells) >= sum(map(bool, cells))


def split_line(line: str, separator: str) -> list[str]:
    """The trimmed cells of one line."""
    line = line[:_LONGEST_LINE]
    if separator == SPACES:
        return _words(line)
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def split_rows(
    lines: Iterable[str],
    separator: str,
    skipped: int,
    path: Path,
    spaced: Callable[[str], list[str]] | None = None,
) -> Iterator[Row]:
    """The rows in `lines`, which follow `skipped` others. `spaced` may split those with spaces."""
    if separator == SPACES:
        numbered, split = enumerate(lines, skipped + 1), spaced or _words
        return ((number, split(line)) for number, line in numbered if not is_comment(line))
    return _delimited_rows(lines, separator, skipped, path)


def _words(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def _delimited_rows(lines: Iterable[str], separator: str, done: int, path: Path) -> Iterator[Row]:
    taken: list[str] = []

    def remembered() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line

    reader = csv.reader(remembered(), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if len(taken) > 1:
                # Either a cell has line breaks, or a stray quote has swallowed whole records.
                list(csv.reader(taken, reader.dialect, strict=True))
            yield done + 1, cells
            done += len(taken)
            taken.clear()
    except csv.Error:
        raise InputError(
            f"Line {done + 1} of {path} has an unclosed quote or a huge field. Close or remove "
            "the quote."
        ) from None
