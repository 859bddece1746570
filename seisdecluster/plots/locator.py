"""An inset that shows where in its wider region a map lies."""

from typing import Any

import cartopy.crs as ccrs
import numpy as np
import shapely

from seisdecluster.arrays import Floats
from seisdecluster.plots import palette
from seisdecluster.plots.basemap import plot_geography
from seisdecluster.plots.geography import outlines
from seisdecluster.plots.map_frame import CORNERS, corners_by_crowding, scale_bar_corner
from seisdecluster.plots.projection import km_per_x, limits_of, places_at, window_of

_SHARE, _GAP = 0.28, 0.015  # Of the map's shorter side.
_HALF_WIDTHS_M = 700e3, 1500e3, 3000e3, 6000e3
_LEAST_ZOOM = 4
_TELLING_LAND = 0.08, 0.92  # With less land or less sea, no coast tells the place.
_LEAST_OUTLINE = 0.05  # Of the inset. A smaller map is marked by a square of that size.
_DETAIL = 400


def add_locator(axes: Any, points: Floats) -> None:
    """Add it in the free corner that hides the fewest projected `points`; not to a world map."""
    limits = limits_of(axes)
    sides = np.ptp(limits, axis=1) * [1, axes.get_aspect()] * 1000 * km_per_x(axes)
    if sides.max() > 2 * _HALF_WIDTHS_M[-1]:
        return
    size, gap = _SHARE * sides.min() / sides, _GAP * sides.min() / sides
    corners = corners_by_crowding(axes, points, size + gap)
    corner = next(name for name in corners if name != scale_bar_corner(axes))
    origin = np.where(CORNERS[corner], 1 - size - gap, gap)
    (latitude,), (longitude,) = places_at(axes, *limits.mean(axis=1, keepdims=True))
    centred = ccrs.LambertAzimuthalEqualArea(longitude, latitude)
    inset = axes.inset_axes((*origin, *size), projection=centred, zorder=28)
    wide_enough = [half for half in _HALF_WIDTHS_M if half >= _LEAST_ZOOM * sides.max() / 2]
    for half in wide_enough or _HALF_WIDTHS_M[-1:]:
        inset.set(xlim=(-half, half), ylim=(-half, half))
        west, east, south, north = bounds = window_of(inset)
        land = shapely.area(outlines("land", bounds, _DETAIL)).sum()
        if _TELLING_LAND[0] < land / ((east - west) * (north - south)) < _TELLING_LAND[1]:
            break
    plot_geography(inset, bounds, _DETAIL)
    reach = np.maximum(sides / 2, _LEAST_OUTLINE * half)
    x, y = (reach * [[-1, -1], [1, -1], [1, 1], [-1, 1]]).T
    inset.fill(x, y, fc=f"{palette.VERMILION}55", ec=palette.VERMILION, lw=1.2)
