"""Tables that list any number of magnitudes at the end of each line, as the ISC's CSV does."""

import re
from collections.abc import Iterator, Sequence

from seisdecluster.catalog.magnitude_types import Magnitude, choose_magnitude, warn_of_rule
from seisdecluster.io.tables.cells import number_or_nan
from seisdecluster.io.tables.field_names import name_of
from seisdecluster.io.tables.splitting import Row
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings

_LISTED = ["author", "type", "mag"]


def lists_magnitudes(names: Sequence[str]) -> bool:
    """Whether a header ends with author, type and magnitude, once or more."""
    words = [re.sub(r"\d+$", "", name_of(name)) for name in names if name]
    return words[-3:] == _LISTED and _start(names) is not None


def _start(names: Sequence[str]) -> int | None:
    words = [re.sub(r"\d+$", "", name_of(name)) for name in names]
    return next((k for k in range(len(words)) if words[k : k + 3] == _LISTED), None)


def with_listed_magnitude(
    names: list[str], rows: Iterator[Row], source: str, settings: Settings, reporter: Reporter
) -> tuple[list[str], Iterator[Row]]:
    """A table with the chosen magnitude of each line first, and the others in one last cell."""
    start = _start(names) or 0
    author = next(k for k, name in enumerate(names) if name_of(name).startswith("author"))

    def reordered() -> Iterator[Row]:
        by_rule = []
        for number, cells in rows:
            if len(cells) < start or not any(map(str.isdigit, "".join(cells[:start]))):
                yield number, cells
                continue
            rest = [cell.strip() for cell in cells[start:]] + [""] * 2
            groups = [rest[k : k + 3] for k in range(0, len(rest) - 2, 3) if any(rest[k : k + 3])]
            listed = [
                Magnitude(
                    number_or_nan(value.replace(",", ".")),
                    kind,
                    by,
                    by == [*cells, ""][author].strip(),
                )
                for by, kind, value in groups
            ]
            k, was_open = choose_magnitude(listed, None, settings.magnitude_type)
            chosen = groups.pop(k) if groups else [""] * 3
            by_rule += [chosen[1]] * was_open
            yield number, [*cells[:start], *chosen, ",".join(map(",".join, groups))]
        warn_of_rule(by_rule, source, reporter)

    return [*names[: start + 3], "surplus_fields"], reordered()
