"""Tables in text files, with a header or in a known layout, whatever their separator."""

from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import pandas as pd

from seisdecluster.errors import InputError
from seisdecluster.io.files.source import check_event_count
from seisdecluster.io.files.text import clean_lines, count_lines, find_encoding, open_text
from seisdecluster.io.tables.field_matching import missing_fields
from seisdecluster.io.tables.header_line import SEARCH_ROWS, Heading, find_heading, find_rows
from seisdecluster.io.tables.layouts import LAYOUTS, Layout, find_layout, tidied
from seisdecluster.io.tables.rows import RawTable, read_grid
from seisdecluster.io.tables.splitting import SEPARATORS, SPACES, is_comment, split_line, split_rows
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings


def read_csv(path: Path, settings: Settings, reporter: Reporter) -> pd.DataFrame:
    """Read a text file as a table."""
    encoding = find_encoding(path, reporter, settings.encoding)
    return TextTable.inspect(path, encoding, settings).read(settings, reporter)


@dataclass(frozen=True)
class TextTable:
    """What the first lines of a file show of the table in it, if there is one."""

    path: Path
    encoding: str
    heading: Heading | None
    layout: Layout | None = None
    first_row: tuple[str, ...] = ()  # Set where there is no header.

    @classmethod
    def inspect(cls, path: Path, encoding: str, settings: Settings) -> "TextTable":
        """Look for a header that names the fields, else a known layout, else any rows."""
        with open_text(path, encoding) as file:
            lines = list(islice(clean_lines(file), 2 * SEARCH_ROWS))
        chosen = settings.columns
        heading = find_heading(lines, chosen)
        is_whole = heading is not None and not missing_fields(heading.names, chosen)
        # A title such as "format: time,lat,..." may list the fields with another separator.
        is_sure = heading is not None and is_whole and ":" not in heading.names[0]
        if is_sure or not (found := find_rows(lines)):
            return cls(path, encoding, heading)
        start, sample = found
        if heading and is_whole and heading.separator == start.separator:
            return cls(path, encoding, heading)
        is_numbered = chosen.get("latitude", "").isdigit()
        has_layouts = any(layout.format == settings.format for layout in LAYOUTS)
        # Under a header of unknown words, columns may be in any order.
        if has_layouts or (settings.format == "auto" and not is_numbered and not start.names):
            if match := find_layout(sample, settings.format):
                return cls(path, encoding, start._replace(names=match[1]), match[0])
            if has_layouts and not heading:
                raise InputError(
                    f"{path} is not in the {settings.format} format: its rows have "
                    f"{len(sample[0])} columns. Leave --format out, or add a header line."
                )
        if heading and (is_whole or start.names or not is_numbered):
            return cls(path, encoding, heading)
        if start.names:
            return cls(path, encoding, start)
        names = [f"column_{k + 1}" for k in range(len(sample[0]))]
        return cls(path, encoding, start._replace(names=names), None, tuple(sample[0]))

    def is_certain(self, settings: Settings) -> bool:
        """Whether this is surely a table. Bulletins, too, have lines of words above numbers."""
        if self.heading is None or missing_fields(self.heading.names, settings.columns):
            return False
        return self.heading.separator != SPACES or self.layout is not None or bool(self.first_row)

    def read(self, settings: Settings, reporter: Reporter) -> pd.DataFrame:
        """The event table."""
        names, separator, skipped, spaced = self._usable_heading(settings)
        check_event_count(count_lines(self.path) - skipped, self.path)
        read_as = f"a table separated by {SEPARATORS[separator]}"
        with open_text(self.path, self.encoding) as file:
            lines = clean_lines(file)
            preamble = enumerate(islice(lines, skipped), 1)
            above = [
                (k, split_line(line, separator)) for k, line in preamble if not is_comment(line)
            ]
            rows = split_rows(
                lines, separator, skipped, self.path, spaced.cells if spaced else None
            )
            if self.layout:
                rows = tidied(rows, self.layout, names)
                read_as = self.layout.title
            has_header = not (self.layout or self.first_row)
            grid = RawTable(str(self.path), read_as, names, rows, separator, has_header, above)
            return read_grid(grid, settings, reporter)

    def _usable_heading(self, settings: Settings) -> Heading:
        if self.heading is None:
            with open_text(self.path, self.encoding) as file:
                first = next(filter(None, map(str.strip, clean_lines(file))), "")
            problem = (
                f"is not QuakeML, a table or another known format: it starts with {first[:60]!r}"
            )
            raise InputError(
                f"{self.path} {problem if first else 'is empty'}. Give QuakeML, or CSV with "
                "columns time, latitude, longitude and magnitude."
            )
        if self.first_row and (missing := missing_fields(self.heading.names, settings.columns)):
            shown = ", ".join(f"{k + 1}: {cell[:30]}" for k, cell in enumerate(self.first_row[:40]))
            options = " ".join(f"--column {field}=NUMBER" for field in missing)
            raise InputError(
                f"{self.path} has no header and is in no known layout. Its columns are {shown}. "
                f"Name them with {options} (also depth, and date or year, month, day, hour, minute "
                "and second), or add a header line."
            )
        return self.heading
