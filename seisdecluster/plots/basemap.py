"""Map axes fitted to the events, with coastlines from the bundled Natural Earth data.

cartopy's own coastlines and features are never used: they download when drawn.
"""

from functools import cache
from pathlib import Path
from typing import Any

import cartopy.crs as ccrs
import numpy as np
import shapely
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from seisdecluster.arrays import Floats
from seisdecluster.catalog.region import longitude_span, wrap_longitude
from seisdecluster.kernels.sphere import distance_km, unit_vectors

BASEMAP_FILE = Path(__file__).with_name("natural_earth.npz")
GRID_DEGREES = 0.001
LON_LAT = ccrs.PlateCarree()

_SEA, _LAND, _COAST, _BORDER = "#E3EEF5", "#FAF8F3", "#5F6B73", "#B0A8A0"
_WIDEST_REGIONAL_KM = 5000
_LEAST_HALF_WIDTH_M = 500
_DETAIL = 2500  # Outlines are simplified to this fraction of the map's width.


@cache
def _layer(name: str) -> Any:
    with np.load(BASEMAP_FILE) as packed:
        points = np.cumsum(packed[f"{name}_steps"].T, axis=0) * GRID_DEGREES
        offsets = tuple(packed[key] for key in sorted(packed) if key.startswith(f"{name}_offsets"))
    kind = shapely.GeometryType.POLYGON if len(offsets) == 2 else shapely.GeometryType.LINESTRING
    return shapely.from_ragged_array(kind, np.ascontiguousarray(points), offsets)


@cache
def _coast() -> Any:
    """The land's outline, less the cuts along 180 degrees and the South Pole."""
    return _clip(shapely.boundary(_layer("land")), -179.9995, 179.9995, -89.9, 90)


def _clip(shapes: Any, west: float, east: float, south: float, north: float) -> Any:
    parts = shapely.get_parts(shapely.clip_by_rect(shapes, west, south, east, north))
    return parts[~shapely.is_empty(parts)]


def map_axes(figure: Figure, latitude: Floats, longitude: Floats) -> Any:
    """Add a map that holds these points: equal-area around a region, or of the whole world."""
    west, east = longitude_span(longitude)
    centre = (
        (latitude.min() + latitude.max()) / 2,
        float(wrap_longitude(np.array((west + east) / 2))),
    )
    if east - west > 180 and (latitude.min() > 45 or latitude.max() < -45):
        centre = 90 * np.sign(centre[0]), 0.0
    reach = distance_km(unit_vectors(latitude, longitude), unit_vectors([centre[0]], [centre[1]]))
    if reach.max() > _WIDEST_REGIONAL_KM:
        axes: Any = figure.add_subplot(projection=ccrs.Robinson(central_longitude=180))
        axes.set_global()
        _draw_geography(axes, (0, 360, -90, 90))
        return axes

    projection = ccrs.LambertAzimuthalEqualArea(centre[1], centre[0])
    axes = figure.add_subplot(projection=projection)
    points = projection.transform_points(LON_LAT, longitude, latitude)[:, :2]
    middle, half = (points.max(axis=0) + points.min(axis=0)) / 2, np.ptp(points, axis=0) / 2
    half = 1.08 * np.maximum(half, max(0.6 * half.max(), _LEAST_HALF_WIDTH_M))
    if len(np.unique(points, axis=0)) == 1:
        half *= 100  # One point has no scale of its own; show its surroundings.
    (left, bottom), (right, top) = middle - half, middle + half
    axes.set(xlim=(left, right), ylim=(bottom, top))
    x, y = np.meshgrid(np.linspace(left, right, 41), np.linspace(bottom, top, 41))
    seen = LON_LAT.transform_points(projection, x.ravel(), y.ravel())
    west, east = longitude_span(seen[:, 0])
    south, north = seen[:, 1].min(), seen[:, 1].max()
    if east - west == 360:
        south, north = (south, 90) if centre[0] > 0 else (-90, north)
    _draw_geography(axes, (west, east, south, north))
    return axes


def _draw_geography(axes: Any, bounds: tuple[float, float, float, float]) -> None:
    west, east, south, north = bounds
    pad = 0 if east - west == 360 else 0.03 * (east - west)
    detail = (north - south + east - west) / 2 / _DETAIL

    def project(points: Floats) -> Floats:
        return axes.projection.transform_points(LON_LAT, *points.T)[:, :2]

    def add(shapes: Any, **style: Any) -> None:
        # Clipping first spares cartopy from projecting the whole world's outlines. The
        # window is cut at 180 degrees like the data, and stops just short of the map's own seam.
        for shift in (-360, 0, 360):
            low, high = max(west - pad + shift + 1e-6, -180), min(east + pad + shift - 1e-6, 180)
            if low < high:
                parts = shapely.simplify(
                    _clip(shapes, low, high, south - pad, north + pad),
                    detail,
                    preserve_topology=False,
                )
                parts = shapely.segmentize(parts[shapely.length(parts) > detail], 20 * detail)
                axes.add_geometries(shapely.transform(parts, project), axes.projection, **style)

    axes.set_facecolor(_SEA)
    add(_layer("land"), facecolor=_LAND, edgecolor=_LAND, linewidth=0.3, zorder=0.1)
    add(_layer("lakes"), facecolor=_SEA, edgecolor=_COAST, linewidth=0.25, zorder=0.2)
    add(_layer("borders"), facecolor="none", edgecolor=_BORDER, linewidth=0.5, zorder=0.3)
    add(_coast(), facecolor="none", edgecolor=_COAST, linewidth=0.5, zorder=0.4)

    ticks = MaxNLocator(7, steps=[1, 2, 3, 5, 6, 10])
    axes.gridlines(
        xlocs=np.unique(wrap_longitude(np.asarray(ticks.tick_values(west, east))).round(6)),
        ylocs=[lat for lat in ticks.tick_values(south, north) if abs(lat) < 90],
        draw_labels={"bottom": "x", "left": "y"}
        if east - west < 360
        else ["bottom", "left", "geo"],
        x_inline=False,
        y_inline=False,
        rotate_labels=False,
        color="#000000",
        alpha=0.12,
        linewidth=0.5,
        zorder=0.5,
    )
