"""Whether a reading makes sense as a whole, whatever its format.

A reading that cannot be right is refused, with the option that settles it; a doubtful one gets a
warning. `unused.py` looks for the parts of times and places that were left over.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from seisdecluster.arrays import Floats
from seisdecluster.catalog.resolution import FINEST_KM
from seisdecluster.errors import InputError
from seisdecluster.io.tables.cells import holds_numbers
from seisdecluster.io.tables.coordinates import PARTS
from seisdecluster.io.tables.field_names import (
    axis_named,
    field_named,
    field_near,
    names_another_thing,
)
from seisdecluster.io.tables.units import counts_backward, depth_unit, name_and_unit
from seisdecluster.numerics.sphere import EARTH_RADIUS_KM, unit_vectors
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import ColumnField, Settings

# A date, and further on two decimal numbers.
_EVENT_LINE = re.compile(r"\W{0,3}[12]\d{3}\W+[01]?\d\W+[0-3]?\d\D.*\d\.\d+\D.*\d\.\d")
_SWAPS: tuple[tuple[ColumnField, ColumnField, float, float], ...] = (
    ("latitude", "longitude", 90, 360),
    ("magnitude", "depth", 10, 700),
)  # A field, one that it is mixed up with, and the limit of each.
_FEWEST_FOR_A_SHAPE, _SAMPLE_ROWS = 20, 10_000


@dataclass(frozen=True)
class Reading:
    """A table, the columns that its fields are from, and their numbers before any is left out."""

    raw: pd.DataFrame
    origins: Mapping[ColumnField, list[int]]
    numbers: Mapping[str, Floats]
    source: str
    is_grid: bool

    def header(self, field: ColumnField) -> str:
        """That of a field's first column."""
        return str(self.raw.columns[self.origins[field][0]])


def check_rows(lines: Iterable[str], records: int, source: object, read_as: str) -> None:
    """Refuse a reading that has lost most of a file's lines that look like events."""
    if (
        like_events := sum(bool(_EVENT_LINE.match(line[:500])) for line in lines)
    ) > 2 * records + 1:
        raise InputError(
            f"{source} has {like_events:,} or more lines that look like events, but read as "
            f"{read_as} it gives {counted(records, 'record')}. Name its format with --format, or "
            "its columns with --column FIELD=NUMBER."
        )


def check_reading(reading: Reading, settings: Settings, reporter: Reporter) -> None:
    """Compare the headers with the values, and the columns that were read with the others."""
    if not reading.is_grid:
        _refuse_contradictions(reading)
        _doubt_hemispheres(reading, reporter)
    _note_near_misses(reading, settings, reporter)
    if "depth" not in reading.origins and "depth" not in settings.columns:
        _doubt_absent_depth(reading, reporter)
    _doubt_scales(reading, settings, reporter)


def _refuse_contradictions(reading: Reading) -> None:
    sizes = {field: np.abs(own[np.isfinite(own)]) for field, own in reading.numbers.items()}
    for field, other, limit, other_limit in _SWAPS:
        own, others = sizes[field], sizes.get(other, np.empty(0))
        # A placeholder such as 99 is one value, and a slip is rare.
        beyond = own[(own > limit) & (own <= other_limit)]
        is_common = len(beyond) > 0.2 * len(own) and len(set(beyond)) > 1
        if is_common and len(others) and others.max() <= limit:
            first, second = (reading.origins[name][0] + 1 for name in (field, other))
            raise InputError(
                f"Column {reading.header(field)!r} of {reading.source} cannot be read as {field}: "
                f"it reaches {beyond.max():g}, though {reading.header(other)!r} could. If they are "
                f"swapped, pass --column {field}={second} --column {other}={first}."
            )
    if np.sum(sizes["latitude"] > 1000) > len(sizes["latitude"]) / 2:
        raise InputError(
            f"Column {reading.header('latitude')!r} of {reading.source} cannot be read as "
            f"latitude: it reaches {sizes['latitude'].max():g}. If it is projected or on a local "
            "grid, pass --crs or --xy-unit; else name the right one with --column latitude=HEADER."
        )


def _doubt_hemispheres(reading: Reading, reporter: Reporter) -> None:
    for field in ("latitude", "longitude"):
        header, degrees = reading.header(field), reading.numbers[field]
        if counts_backward(header, field) and np.sum(degrees > 0) > np.sum(degrees < 0):
            reporter.warn(
                f"Column {header!r} of {reading.source} counts south or west, but has values of "
                "both signs. They are read as they stand, with north and east positive. If that "
                "is wrong, change their signs."
            )


def _note_near_misses(reading: Reading, settings: Settings, reporter: Reporter) -> None:
    for field, positions in reading.origins.items():
        for header in (str(reading.raw.columns[k]) for k in positions):
            is_part = field in PARTS and header != reading.header(field)
            if (near := field_near(header)) and near not in settings.columns and not is_part:
                reporter.note(
                    f"Column {header!r} of {reading.source} is taken for the {field}, by the "
                    f"likeness of its name. If that is wrong, pass --column {near}=HEADER."
                )


def _doubt_absent_depth(reading: Reading, reporter: Reporter) -> None:
    used = {k for positions in reading.origins.values() for k in positions}
    after_place = max(*reading.origins["latitude"], *reading.origins["longitude"]) + 1
    for k, header in enumerate(map(str, reading.raw.columns)):
        is_like = "depth" in (field_near(header), axis_named(header))
        if not (field_named(header) or names_another_thing(header)):
            # Between the place and the magnitude is where depths usually stand.
            is_between = k == after_place == reading.origins["magnitude"][0] - 1
            is_like |= is_between or name_and_unit(header)[0] == "h"
        if is_like and k not in used and holds_numbers(reading.raw.iloc[:, k]):
            reporter.warn(
                f"{reading.source} is read with no depths, but column {header!r} may hold them. If "
                f"it does, pass --column depth={k + 1}; if not, --column depth= (and nothing after "
                "it)."
            )
            return


def _doubt_scales(reading: Reading, settings: Settings, reporter: Reporter) -> None:
    """Depths and epicentres spread alike, unless one of their units is wrong."""
    latitude, longitude = reading.numbers["latitude"], reading.numbers["longitude"]
    rows = np.flatnonzero(np.isfinite(latitude) & np.isfinite(longitude))
    if len(rows := rows[:: len(rows) // _SAMPLE_ROWS + 1]) < _FEWEST_FOR_A_SHAPE:
        return
    across = EARTH_RADIUS_KM * _spread(unit_vectors(latitude[rows], longitude[rows]))
    if reading.is_grid and across < 10 * FINEST_KM:
        reporter.warn(
            f"The events of {reading.source} lie within {1000 * across:.2g} m, and the model tells "
            "no distance under a metre. To decluster them by place too, enlarge the grid with "
            "--xy-unit km; x, y and z come back as given."
        )
    depths = reading.numbers.get("depth", np.empty(0))
    depths = depths[np.abs(depths) < EARTH_RADIUS_KM]
    if len(depths) < _FEWEST_FOR_A_SHAPE or settings.depth_unit != "auto":
        return
    down, header = _spread(depths[None]), reading.header("depth")
    is_flat = (depth_unit(header) or ("", 1))[1] < 1 and 0 < down < 0.1 and across > 1000 * down
    if is_flat or (down > 50 and down > 20 * across > 0):
        reporter.warn(
            f"In {reading.source}, depths spread over {down:.3g} km and epicentres over "
            f"{across:.3g} km, so the unit of {header!r} may be wrong. State it with --depth-unit "
            "m or --depth-unit km."
        )


def _spread(points: Floats) -> float:
    """The size of the box around the middle 80 % of each coordinate."""
    return float(np.linalg.norm(np.ptp(np.quantile(points, [0.1, 0.9], axis=1), axis=0)))
