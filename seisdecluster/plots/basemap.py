"""Map axes fitted to the events, with coasts, overlays, a graticule, a scale bar and an inset."""

from collections.abc import Sequence
from typing import Any

import cartopy.crs as ccrs
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from seisdecluster.arrays import Floats
from seisdecluster.io.documents.overlays import Overlay
from seisdecluster.plots import palette, style
from seisdecluster.plots.geography import (
    DETAIL,
    Bounds,
    outlines,
    within,
)
from seisdecluster.plots.map_frame import (
    CORNERS,
    add_graticule,
    add_scale_bar,
    corners_by_crowding,
    scale_bar_corner,
)
from seisdecluster.plots.projection import (
    frame_given_axes,
    km_per_x,
    limits_of,
    own_view,
    places_at,
    project,
    window_of,
)

__all__ = ["add_locator", "map_aspect", "map_axes", "overlay_keys", "plot_geography", "project"]

_DASHES = ("-", "--", "-.", ":")
_SHARE, _GAP = 0.28, 0.015  # Of the map's shorter side.
_HALF_WIDTHS_M = 700e3, 1500e3, 3000e3, 6000e3
_LEAST_ZOOM = 4
_TELLING_LAND = 0.08, 0.92  # With less land or less sea, no coast tells the place.
_LEAST_OUTLINE = 0.05  # Of the inset. A smaller map is marked by a square of that size.
_DETAIL = 400


def map_axes(
    where: Figure | Axes,
    latitude: Floats,
    longitude: Floats,
    position: Any = 111,
    *,
    overlays: Sequence[Overlay] = (),
    margin: float = 0.08,
) -> Any:
    """Add a map that holds these points: equal-area around a region, or of the whole world.

    It takes a `position` in a figure: a cell of a `GridSpec`, or a number such as 121. A user's
    axes keep their projection, or else are in degrees. Draw on the map at
    `project(axes, latitude, longitude)`. The coast lies at zorder 0.4 and overlays at 0.6, so a
    field of colour belongs at 0.25 and symbols at 1 or above.
    """
    if isinstance(where, Axes):
        frame_given_axes(axes := where, latitude, longitude, margin)
    else:
        projection, limits = own_view(latitude, longitude, margin)
        axes = where.add_subplot(position, projection=projection)
        axes.set(xlim=limits[0], ylim=limits[1])
    bounds = window_of(axes)
    plot_geography(axes, bounds)
    for number, overlay in enumerate(overlays):
        _plot_overlay(axes, bounds, overlay, number)
    add_graticule(axes, bounds)
    add_scale_bar(axes, project(axes, latitude, longitude))
    return axes


def map_aspect(latitude: Floats, longitude: Floats) -> float:
    """The height of the map of these points over its width, by which to size a figure."""
    width, height = np.ptp(own_view(latitude, longitude, 0)[1], axis=1)
    return float(height / width)


def overlay_keys(overlays: Sequence[Overlay]) -> list[Line2D]:
    """The legend's entries for the overlays of a map."""
    keys = []
    for number, overlay in enumerate(overlays):
        look = _overlay_look(number) | {"marker": "^" if len(overlay.points) else ""}
        if not len(overlay.lines):
            look["linestyle"] = ""
        keys.append(style.key(style.plain(overlay.name, 24), **look))
    return keys


def plot_geography(axes: Any, bounds: Bounds, detail: int = DETAIL) -> None:
    """Draw the sea, land, lakes and borders, to one part in `detail` of the window."""
    axes.set_facecolor(palette.SEA)
    layers: dict[Any, tuple[str, str, float]] = {
        "land": (palette.LAND, palette.LAND, 0.3),
        "lakes": (palette.SEA, palette.COAST, 0.25),
        "borders": ("none", palette.BORDER, 0.5),
        "coast": ("none", palette.COAST, 0.5),
    }
    for level, (layer, (face, edge, width)) in enumerate(layers.items(), 1):
        shapes = outlines(layer, bounds, detail)
        if face != "none":
            shapes = shapely.get_rings(shapely.orient_polygons(shapes))
        _add_lines(axes, bounds, shapes, fc=face, ec=edge, lw=width, zorder=level / 10)


def _overlay_look(number: int) -> dict[str, Any]:
    color = palette.OVERLAYS[number % len(palette.OVERLAYS)]
    return {"color": color, "linestyle": _DASHES[number % len(_DASHES)], "linewidth": 0.8}


def _plot_overlay(axes: Any, bounds: Bounds, overlay: Overlay, number: int) -> None:
    look = _overlay_look(number) | {"zorder": 0.6}
    _add_lines(axes, bounds, within(overlay.lines, bounds), fill=False, **look)
    longitude, latitude = shapely.get_coordinates(within(overlay.points, bounds)).T
    if len(latitude):
        x, y = project(axes, latitude, longitude).T
        axes.scatter(x, y, 30, look["color"], marker="^", linewidths=0, zorder=15)


def _add_lines(axes: Any, bounds: Bounds, lines: Any, **look: Any) -> None:
    """Draw lines or rings as one path, which is many times faster than cartopy's way."""
    longest = (bounds[1] - bounds[0]) / 100  # Edges are straight in degrees, so they must bend.
    points, line = shapely.get_coordinates(shapely.segmentize(lines, longest), return_index=True)
    if len(points):
        codes = np.where(np.diff(line, prepend=-1), Path.MOVETO, Path.LINETO)
        vertices = project(axes, points[:, 1], points[:, 0])
        patch = PathPatch(Path(vertices, codes), **look)
        if not np.isfinite(vertices).all():  # Rings that pass behind a globe cannot be filled.
            patch.set_fill(False)
        patch.set(in_layout=False, joinstyle="round")
        axes.add_artist(patch)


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
