"""Tables whose places are x, y and z: projected, from an origin, or on a grid of their own."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from seisdecluster.arrays import Floats
from seisdecluster.catalog.region import wrap_longitude
from seisdecluster.errors import InputError
from seisdecluster.io.tables.cells import as_numbers
from seisdecluster.io.tables.field_names import (
    LENGTHS_KM,
    axis_named,
    field_named,
    field_near,
    length_named,
)
from seisdecluster.io.tables.units import name_and_unit, words_of
from seisdecluster.numerics.sphere import ANTIPODE_KM, KM_PER_DEGREE
from seisdecluster.progress import Reporter
from seisdecluster.settings import ColumnField, Settings

_AXES: tuple[ColumnField, ...] = ("longitude", "latitude")
_UPWARD = re.compile(r"up|elev|alt|height|^rl")
# Whole steps of this are taken off y, so that a longer catalog of the grid lies at the same place.
_NORTHING_STEP_KM = 1000
_OPEN_SEA = -140.0  # A longitude at which maps of the equator show no coast.


def read_grid_places(
    columns: Mapping[ColumnField, pd.Series], source: str, settings: Settings, reporter: Reporter
) -> dict[str, Floats]:
    """Latitude and longitude from x and y, and depth from any z. Empty if they are degrees."""
    is_asked = bool(settings.crs or settings.origin or settings.xy_unit != "auto")
    if not any(_is_length(columns[axis], axis, is_asked, settings) for axis in _AXES):
        if is_asked:
            reporter.note(f"{source} is in degrees, so it needs no --crs, --origin or --xy-unit.")
        return {}
    if settings.crs and settings.origin:
        raise InputError("--crs and --origin each say where x and y are. Give only one.")
    x, y = (as_numbers(columns[axis]) for axis in _AXES)
    headers = [str(columns[axis].name) for axis in _AXES]
    stated = [LENGTHS_KM.get(settings.xy_unit) or length_named(header) for header in headers]
    sizes = [own or max(stated, key=bool) for own in stated]
    if settings.crs:
        longitude, latitude, size = _unprojected(x, y, sizes, settings.crs)
        placed = f"of {settings.crs}"
    else:
        x_size, size = (own or _evident_size(x, y, headers, source) for own in sizes)
        longitude, latitude, placed = _on_the_globe(x * x_size, y * size, settings.origin)
    say = reporter.note if settings.crs or settings.origin else reporter.warn
    say(f"In {source}, {headers[0]!r} and {headers[1]!r} are east and north {placed}.")
    places = {"longitude": longitude.round(12), "latitude": latitude.round(12)}
    if "depth" in columns and not field_named(header := str(columns["depth"].name)):
        size = LENGTHS_KM.get(settings.depth_unit) or length_named(header) or size
        z = as_numbers(columns["depth"]) * size
        is_upward = _UPWARD.search("".join(words_of(header))) or np.sum(z < 0) > np.sum(z > 0)
        reporter.note(f"In {source}, {header!r} counts {'up' if is_upward else 'down'}ward.")
        places["depth"] = (0 - z if is_upward else z).round(12)
    return places


def grid_columns(table: pd.DataFrame, settings: Settings) -> list[str]:
    """The columns of an event table that hold x, y and z as they were given."""
    chosen = {settings.columns.get(axis): axis for axis in (*_AXES, "depth")}
    axes = {name: chosen.get(name) or axis_named(name) for name in map(str, table.columns[6:])}
    return [name for name in axes if axes[name]] if set(_AXES) <= set(axes.values()) else []


def _is_length(column: pd.Series, axis: ColumnField, is_asked: bool, settings: Settings) -> bool:
    header = str(column.name)
    is_angle = axis in (field_named(header), field_near(header))
    if is_angle and name_and_unit(header)[1] != "km":  # "lat_m" may be a macroseismic latitude.
        return is_asked and bool(np.mean(np.abs(as_numbers(column, field=axis)) > 360) > 0.5)
    return is_asked or length_named(header) is not None or axis not in settings.columns


def _evident_size(x: Floats, y: Floats, headers: list[str], source: str) -> float:
    """Metres, if kilometres would reach round the globe."""
    if np.mean(np.fmax(np.abs(x), np.abs(y)) > 2 * ANTIPODE_KM) > 0.5:
        return LENGTHS_KM["m"]
    raise InputError(
        f"{source} does not give the unit of {headers[0]!r} and {headers[1]!r}. Pass --xy-unit m "
        "or --xy-unit km, with --origin if you know it; or a projection with --crs. If they are "
        "degrees, pass --crs 4326."
    )


def _unprojected(
    x: Floats, y: Floats, sizes: list[float | None], code: str
) -> tuple[Floats, Floats, float]:
    """Degrees, and the size in km of the unit that x and y are in."""
    import pyproj

    # PROJ may be set up to download datum grids.
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        crs = pyproj.CRS(code)
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(
            f"--crs {code!r} is no known projection. Give an EPSG code, such as EPSG:32632 for "
            "UTM zone 32N, or a PROJ string."
        )
    own = crs.axis_info[0].unit_conversion_factor / 1000 if crs.is_projected else 1.0
    # A header's "ft" is the projection's own foot, which may be the survey's.
    factors = [size / own if size and abs(size / own - 1) > 1e-5 else 1 for size in sizes]
    longitude, latitude = transformer.transform(x * factors[0], y * factors[1])
    return longitude, latitude, sizes[1] or own


def _on_the_globe(
    east: Floats, north: Floats, origin: tuple[float, float] | None
) -> tuple[Floats, Floats, str]:
    """Longitudes and latitudes from km, and how they were placed."""
    if origin:
        from pyproj import Proj

        grid = Proj(proj="aeqd", lat_0=origin[0], lon_0=origin[1], datum="WGS84", units="km")
        return *grid(east, north, inverse=True), f"of {origin[0]:g}, {origin[1]:g}"
    known = north[np.isfinite(north)]
    shift = _NORTHING_STEP_KM * round(np.median(known) / _NORTHING_STEP_KM) if len(known) else 0
    placed = (
        "on a local grid. It is laid on the equator, so distances are right, but latitudes and "
        "longitudes are nominal. To place it, give --crs or --origin"
    )
    return wrap_longitude(_OPEN_SEA + east / KM_PER_DEGREE), (north - shift) / KM_PER_DEGREE, placed
