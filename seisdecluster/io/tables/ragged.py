"""Rows with more or fewer cells than the header, which may have slid into the wrong columns."""

import math

import pandas as pd

from seisdecluster.errors import InputError
from seisdecluster.io.tables.cells import is_no_value, number_reader
from seisdecluster.io.tables.event_table import RANGES
from seisdecluster.io.tables.field_matching import Chosen, find_fields
from seisdecluster.io.tables.splitting import SPACES, count_numeric
from seisdecluster.progress import Reporter, counted

_SAMPLE_ROWS = 200


class Ragged:
    """Collects such rows while a table is read, then decides which of them to trust."""

    def __init__(self, source: str, separator: str, width: int) -> None:
        self._source, self._separator, self._width = source, separator, width
        self._long: dict[int, list[str]] = {}
        self._short: dict[int, list[str]] = {}

    def fit(self, number: int, cells: list[str]) -> list[str]:
        """The cells, cut or padded to the header's width."""
        if "".join(cells[self._width :]).strip():
            self._long[number] = cells
        elif len(cells) < self._width and self._separator:
            self._short[number] = cells
        return cells[: self._width] + [""] * (self._width - len(cells))

    def settle(self, raw: pd.DataFrame, chosen: Chosen, reporter: Reporter) -> dict[str, pd.Series]:
        """Empty the rows of `raw` that cannot be trusted. Returns columns for what it lacks."""
        rows = self._long | self._short
        if not rows:
            return {}
        pattern = _Pattern(raw[~raw.index.isin(list(rows))], raw, chosen, self._source)
        # Between spaces an empty cell leaves no trace. In a workbook nothing can shift.
        doubtful = {SPACES: rows, "": {}}.get(self._separator, self._long)
        join = (self._separator or " ").join
        shifted = {k: join(cells) for k, cells in doubtful.items() if not pattern.fits(cells)}
        if shifted:
            self._report_shifted(sorted(shifted), len(raw), reporter)
            raw.loc[list(shifted), :] = ""

        kept = [number for number in self._long if number not in shifted]
        surplus = {}
        if kept and self._separator and pattern.anchor == self._width - 1:
            # The last column is the only text, so the surplus is its own.
            ends = [join(self._long[number][pattern.anchor :]) for number in kept]
            raw.iloc[raw.index.get_indexer(kept), pattern.anchor] = ends
        elif kept:
            surplus = {number: join(self._long[number][self._width :]) for number in kept}
            reporter.warn(
                f"{self._describe('more', kept)} The values that are read come before the "
                "surplus, which is kept in surplus_fields; other columns may be out of place."
            )
        if self._short and self._separator != SPACES:
            reporter.warn(
                f"{self._describe('fewer', list(self._short))} The last fields are taken as empty. "
                "Check that the file is whole."
            )
        extras = {"surplus_fields": surplus, "input_line": shifted}
        return {name: pd.Series(text, dtype="str") for name, text in extras.items() if text}

    def _describe(self, how: str, numbers: list[int]) -> str:
        row = "line" if self._separator else "row"
        return (
            f"{self._source} has {counted(len(numbers), row)} with {how} fields than the table's "
            f"{self._width}; the first is {row} {numbers[0]}."
        )

    def _report_shifted(self, numbers: list[int], records: int, reporter: Reporter) -> None:
        if self._separator == SPACES:
            problem = (
                f"{self._describe('more or fewer', numbers)} Write NaN for an empty field, and put "
                "quotes around text that contains spaces."
            )
        else:
            problem = (
                f"{self._describe('more', numbers)} Put quotes around text and numbers that "
                f"contain {self._separator!r}."
            )
        if len(numbers) == records:
            raise InputError(problem)
        reporter.warn(f"{problem} Until then they are set aside as incomplete.")


class _Pattern:
    """Where the regular rows have text and where numbers."""

    def __init__(self, regular: pd.DataFrame, raw: pd.DataFrame, chosen: Chosen, source: str):
        sample = regular.head(_SAMPLE_ROWS)
        found = find_fields(raw if regular.empty else sample, chosen, source)
        self._last = max(k for field, k in found.items() if field != "magnitude_type")
        self._readers = {k: number_reader(field) for field, k in found.items() if field in RANGES}
        # With no regular row to go by, only what follows the fields may be text.
        self._is_text = [
            k > self._last if regular.empty else any(map(_is_text, sample.iloc[:, k]))
            for k in range(raw.shape[1])
        ]
        # A stray separator among the fields would push a number into the first text after them.
        self.anchor = [*self._is_text, True].index(True, self._last + 1)

    def fits(self, cells: list[str]) -> bool:
        """Whether the fields that are read stand where they should in a row of another length."""
        if len(cells) > len(self._is_text):
            is_aligned = _is_text(cells[self.anchor]) and not _is_text(cells[self._last])
        else:
            lacks_only_text = all(self._is_text[len(cells) :])
            is_aligned = lacks_only_text and _is_text(cells[-1]) == self._is_text[len(cells) - 1]
        return is_aligned and all(
            k < len(cells) and (is_no_value(cells[k]) or not math.isnan(read(cells[k])))
            for k, read in self._readers.items()
        )


def _is_text(cell: str) -> bool:
    """Whether a cell holds words, and not a number, a time or nothing."""
    letters = sum(map(str.isalpha, cell))
    return letters > 2 * count_numeric([cell]) and not is_no_value(cell)
