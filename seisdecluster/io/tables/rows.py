"""Rows of cells to the event table: which rows are records, and what their cells are."""

import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
import pandas as pd

from seisdecluster.catalog.table import spare_name
from seisdecluster.errors import InputError
from seisdecluster.io.tables.cells import is_no_value
from seisdecluster.io.tables.event_table import to_event_table
from seisdecluster.io.tables.field_matching import Found, match_columns, missing_fields
from seisdecluster.io.tables.magnitude_columns import lists_magnitudes, with_listed_magnitude
from seisdecluster.io.tables.ragged import Ragged
from seisdecluster.io.tables.splitting import SPACES, Row, count_numeric, is_comment, is_like_record
from seisdecluster.io.tables.units import is_unit, name_and_unit
from seisdecluster.io.writers.csv import GUARD
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import ColumnField, Settings

_BLOCK_ROWS = 300  # Few enough to stay in the processor's cache.
_SHARED_VALUES = 20_000
_NUMBERS: tuple[ColumnField, ...] = ("latitude", "longitude", "magnitude")
_TOTAL = re.compile(r"\s*(grand |sub)?(totals?|sum|summe|mean|average|count)\b", re.IGNORECASE)


@dataclass(frozen=True)
class RawTable:
    """A table as found in a file. `separator` is empty for a workbook, whose cells cannot shift."""

    source: str
    read_as: str
    names: list[str]
    rows: Iterator[Row]
    separator: str
    has_header: bool = True
    above: Sequence[Row] = ()  # What precedes the header.

    @property
    def row_name(self) -> str:
        """What messages call a row."""
        return "line" if self.separator else "row"


def read_grid(grid: RawTable, settings: Settings, reporter: Reporter) -> pd.DataFrame:
    """The event table. Blank rows, comments, units, totals and footers are not records."""
    names = [GUARD.sub("", name) for name in grid.names]
    rows = grid.rows
    if lists_magnitudes(names) and "magnitude" not in settings.columns and grid.separator != SPACES:
        names, rows = with_listed_magnitude(names, rows, grid.source, settings, reporter)
    found = match_columns(names, settings.columns, grid.source)
    for number, cells in grid.above:
        if len(cells) == len(names) and count_numeric(cells[found[f]] for f in _NUMBERS) == 3:
            raise InputError(
                f"{grid.source} has an event at {grid.row_name} {number}, above its header. Move "
                "the header to the top."
            )
    if first := next((row for row in rows if "".join(row[1]).strip()), None):
        if _holds_units(first[1], found):
            names, settings = _with_units(names, first[1], found, settings)
            reporter.note(f"{grid.source}: {grid.row_name} {first[0]} is taken for units.")
        else:
            rows = chain([first], rows)
    ragged = Ragged(grid.source, grid.separator, len(names))
    raw = _frame(
        _records(grid, len(names), rows, found, ragged, reporter), len(names), grid.row_name
    )
    raw = raw.set_axis(names, axis=1)
    extras = ragged.settle(raw, settings.columns, reporter)
    if "" in names and not any(header.isdigit() for header in settings.columns.values()):
        raw = raw.iloc[:, [k for k, name in enumerate(names) if name or any(raw.iloc[:, k])]]
    table = to_event_table(raw, grid.source, settings, reporter, grid.read_as, grid.has_header)
    for name, column in extras.items():
        table[spare_name(name, table)] = column.reindex(raw.index).array
    return table


def _holds_units(cells: list[str], found: Found) -> bool:
    given = {field: cells[k] for field, k in found.items() if k < len(cells)}
    if count_numeric(given.values()):
        return False
    if "-" in given.values() and not re.search(r"\d", "".join(cells)):  # Written for "no unit".
        return True
    places = (given.get("latitude", ""), given.get("longitude", ""))
    return any(map(is_unit, given.values())) or not any(
        is_no_value(cell) or re.search(r"\d", cell) for cell in places
    )


def _with_units(
    names: list[str], units: list[str], found: Found, settings: Settings
) -> tuple[list[str], Settings]:
    """Move the units of the fields into their headers, where they take effect."""
    names, chosen = names.copy(), dict(settings.columns)
    for field, k in found.items():
        has_unit = k < len(units) and is_unit(units[k]) and not name_and_unit(names[k])[1]
        if has_unit and field in ("date", "time", "hour", "latitude", "longitude", "depth"):
            names[k] += f" ({units[k].strip(' ()[]')})"
            if field in chosen:
                chosen[field] = names[k]
    return names, settings.updated({"columns": chosen})


def _records(
    grid: RawTable,
    width: int,
    rows: Iterator[Row],
    found: Found,
    ragged: Ragged,
    reporter: Reporter,
) -> Iterator[Row]:
    """The rows that are records, each with as many cells as the header."""
    header = _letters(grid.names)
    when = found.get("date", found.get("time", found.get("year", 0)))
    essentials = (when, found["latitude"], found["longitude"])
    skipped: list[tuple[int, str]] = []
    for row in rows:
        number, cells = row
        is_odd = len(cells) != width
        if not is_odd and cells[when][:1].isdigit():
            yield row
            continue
        if not (filled := [cell for cell in cells if cell.strip()]):
            continue
        has_numbers = count_numeric(cells[k] for k in essentials if k < len(cells))
        if not has_numbers and _letters(cells) == header:
            continue
        if not is_like_record(cells) and not missing_fields(cells, {}):
            raise InputError(
                f"{grid.source} has another header at {grid.row_name} {number}. If files were "
                "joined, give them one by one: several catalogs are read as one."
            )
        if is_comment(cells[0]) and (not has_numbers or (is_odd and has_numbers < len(essentials))):
            continue
        is_total = _TOTAL.match(filled[0]) and not count_numeric(cells[when : when + 1])
        is_lone = len(filled) == 1 and found.get("event_id") != cells.index(filled[0])
        is_prose = (is_odd or is_lone) and not has_numbers and not is_like_record(cells)
        if is_total or is_prose or not _letters(cells):
            skipped.append((number, " ".join(filled)))
        else:
            yield number, ragged.fit(number, cells) if is_odd else cells
    if skipped:
        number, text = skipped[0]
        reporter.note(
            f"{grid.source}: passed over {counted(len(skipped), grid.row_name)} with no event, "
            f"such as {text[:60]!r} at {grid.row_name} {number}."
        )


def _letters(cells: list[str]) -> str:
    return re.sub(r"[\W_]+", "", "".join(cells)).casefold()


def _frame(records: Iterator[Row], width: int, row_name: str) -> pd.DataFrame:
    numbers = array("q")
    columns = [_Column() for _ in range(width)]
    while block := list(islice(records, _BLOCK_ROWS)):
        numbers.extend([number for number, _ in block])
        for column, cells in zip(
            columns, zip(*[row for _, row in block], strict=True), strict=True
        ):
            column.extend(cells)
    arrays = {k: columns.pop(0).finished() for k in range(width)}
    return pd.DataFrame(arrays, pd.Index(np.array(numbers), name=row_name), copy=False)


class _Column:
    """Cells, of which equal ones share one string. That halves the memory of most catalogs.

    Where few are equal, they wait as one string for each block. Made anew, they then lie together,
    and those that stay, such as ids, do not hold on to the pages of those that became numbers.
    """

    def __init__(self) -> None:
        self._pieces: list[Sequence[str] | str] = []
        self._shared: dict[str, str] = {}

    def extend(self, cells: Sequence[str]) -> None:
        packed = "\0".join(cells)
        if "'" in packed:
            cells = [GUARD.sub("", cell) if cell[:1] == "'" else cell for cell in cells]
            packed = "\0".join(cells)
        if len(self._shared) < _SHARED_VALUES:
            self._pieces.append(tuple(map(self._shared.setdefault, cells, cells)))
        else:
            self._pieces.append(packed if packed.count("\0") < len(cells) else cells)

    def finished(self) -> "pd.arrays.StringArray":
        blocks = (piece.split("\0") if isinstance(piece, str) else piece for piece in self._pieces)
        return pd.array(np.fromiter(chain.from_iterable(blocks), object), "str", copy=False)
