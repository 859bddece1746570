"""Tables with several magnitudes for an event: in columns by type, or listed as the ISC does."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from seisdecluster.arrays import Bools, Floats
from seisdecluster.catalog.magnitude_types import (
    TYPE,
    Magnitude,
    choose_magnitude,
    is_of_type,
    usual_spelling,
    warn_of_rule,
)
from seisdecluster.errors import InputError
from seisdecluster.io.tables.cells import as_numbers, as_text, first_values, number_or_nan
from seisdecluster.io.tables.field_matching import Found, candidates, is_event_table
from seisdecluster.io.tables.field_names import is_like_magnitude, name_of, scale_named
from seisdecluster.io.tables.splitting import Row
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import Settings

# Where another type gives this much, a magnitude of exactly 0 stands for "not measured".
_FAR_FROM_ZERO = 1.5
_LISTED = ["author", "type", "mag"]


class Magnitudes(NamedTuple):
    """The cells to read, the columns that they are from, and their types if the table gives any."""

    cells: pd.Series
    positions: list[int]
    types: "pd.arrays.StringArray | None"


def find_magnitudes(
    raw: pd.DataFrame, found: Found, source: str, settings: Settings, reporter: Reporter
) -> Magnitudes:
    """Take the user's column, else the types asked for, else the only column that can be meant."""
    headers = [str(header) for header in raw.columns]
    rivals = candidates(headers, settings.columns)["magnitude"]
    used = {k for field, k in found.items() if field != "magnitude"}
    others = {k for k, header in enumerate(headers) if is_like_magnitude(header)} - used
    if is_event_table(raw) or others | {*rivals} == {rivals[0]}:
        return Magnitudes(
            raw.iloc[:, rivals[0]], rivals[:1], _types(raw, rivals[0], found, settings)
        )
    values = {k: as_numbers(raw.iloc[:, k], field="magnitude") for k in sorted({*rivals, *others})}
    given = _given(values)
    if not scale_named(headers[rivals[0]]):  # Only a column for one type needs a placeholder.
        given[rivals[0]] |= values[rivals[0]] == 0
    asked = [
        k
        for wanted in settings.magnitude_type * ("magnitude" not in settings.columns)
        for k in values
        if (scale := scale_named(headers[k])) and is_of_type(scale, wanted)
    ]
    if asked:
        general = [k for k in rivals[:1] if not scale_named(headers[k])]
        positions = list(dict.fromkeys(asked + general))
    else:
        positions = [k for k in rivals if given[k].any()] or rivals[:1]
        if all(np.array_equal(values[k], values[positions[0]], True) for k in positions):
            positions = positions[:1]
        if len(positions) > 1:
            rivalry = " and ".join(repr(headers[k]) for k in positions[:8])
            raise InputError(
                f"In {source}, {rivalry} could each be the magnitude. "
                + _advice({k: given[k] for k in positions}, headers)
            )
    cells, types = _merged(raw, positions, values, given, found, settings)
    has_one = np.any([given[k] for k in positions], axis=0)
    if (lost := ~has_one & np.any(list(given.values()), axis=0)).any():
        reporter.warn(
            f"Column {cells.name!r} of {source} is empty or 0 for "
            f"{counted(int(lost.sum()), 'record')} with a magnitude in another column, set aside "
            f"as incomplete. {_advice(given, headers)}"
        )
    return Magnitudes(cells, positions, types)


def _given(values: dict[int, Floats]) -> dict[int, Bools]:
    """Which cells of each column hold a magnitude, and no placeholder."""
    sound = {k: (numbers > -9) & (numbers < 9.85) for k, numbers in values.items()}
    is_large = np.any([sound[k] & (values[k] >= _FAR_FROM_ZERO) for k in values], axis=0)
    measured = {k: sound[k] & (values[k] != 0) for k in values}
    if not any(rows.any() for rows in measured.values()):
        return sound
    return {k: measured[k] | (sound[k] & ~is_large & measured[k].any()) for k in values}


def _advice(given: dict[int, Bools], headers: list[str]) -> str:
    """How to choose without losing events. A column that is mostly empty or 0 is never offered."""
    total = int(np.any(list(given.values()), axis=0).sum())
    counts = {k: int(rows.sum()) for k, rows in given.items()}
    fullest = sorted((k for k in counts if counts[k] > total / 2), key=lambda k: -counts[k])
    ways = []
    if len({headers[k] for k in fullest}) < len(fullest):
        ways.append(f"pass {' or '.join(f'--column magnitude={k + 1}' for k in fullest)}")
    elif fullest:
        options = (
            f"--column magnitude={_quoted(headers[k])} ({counts[k]:,} of {total:,})"
            for k in fullest[:4]
        )
        ways.append(f"pass {' or '.join(options)}")
    scales = {scale: None for k in counts if counts[k] and (scale := scale_named(headers[k]))}
    if len(scales) > 1:
        order = ",".join(sorted(scales, key=lambda scale: (scale != "Mw", scale != "Ms")))
        ways.append(f"take the first type that each event has with --magnitude-type={order}")
    text = "; or ".join(ways) or "merge them into one column"
    return f"{text[0].upper()}{text[1:]}."


def _quoted(header: str) -> str:
    return header if re.fullmatch(r"[\w.-]+", header) else repr(header)


def _merged(
    raw: pd.DataFrame,
    positions: list[int],
    values: dict[int, Floats],
    given: dict[int, Bools],
    found: Found,
    settings: Settings,
) -> tuple[pd.Series, "pd.arrays.StringArray | None"]:
    """For each row the first of these columns that has a magnitude, and that one's type."""
    first = positions[0]
    cells = as_text(raw.iloc[:, first]).mask((values[first] == 0) & ~given[first], "")
    types = pd.Series(_types(raw, first, found, settings), raw.index, "str")
    is_open = ~given[first]
    for k in positions[1:]:
        rows = is_open & given[k]
        cells = cells.mask(rows, as_text(raw.iloc[:, k]))
        types = types.mask(rows, pd.Series(_types(raw, k, found, settings), raw.index, "str"))
        is_open &= ~rows
    name = " or ".join(str(raw.columns[k]) for k in positions)
    return cells.rename(name), types.array if types.notna().any() else None


def _types(
    raw: pd.DataFrame, position: int, found: Found, settings: Settings
) -> "pd.arrays.StringArray | None":
    """From the header, a column of types, or cells such as "4.1 ML"."""
    column = raw.iloc[:, position]
    if settings.columns.get("magnitude_type") == "":
        return None
    if (scale := scale_named(str(column.name))) and "magnitude_type" not in settings.columns:
        return pd.array([scale] * len(raw), "str")
    if TYPE in found:
        types = raw.iloc[:, found["magnitude_type"]].astype("str")
        if types.name == TYPE:
            return types.array
        codes, distinct = pd.factorize(types.fillna(""))
        names = [usual_spelling(name) if name.strip() else None for name in distinct]
        return pd.array(names, "str").take(codes)
    if column.dtype.kind not in "iuf" and first_values(column).str.contains("[Mm]").any():
        return as_text(column).str.extract(r"([Mm][A-Za-z_]*)", expand=False).array
    return None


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
