"""Map axes fitted to the events, with coastlines, overlays, a graticule and a scale bar."""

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
from seisdecluster.catalog.region import longitude_span, wrap_longitude
from seisdecluster.io.documents.overlays import Overlay
from seisdecluster.numerics.sphere import distance_km, unit_vectors
from seisdecluster.plots import palette, style
from seisdecluster.plots.geography import (
    BASEMAP_FILE,
    DETAIL,
    GRID_DEGREES,
    Bounds,
    outlines,
    within,
)
from seisdecluster.plots.given_axes import replace_with_map
from seisdecluster.plots.map_frame import LON_LAT, add_graticule, add_scale_bar, project

__all__ = [
    "BASEMAP_FILE",
    "GRID_DEGREES",
    "LON_LAT",
    "map_aspect",
    "map_axes",
    "overlay_keys",
    "plot_geography",
    "project",
    "window_of",
]

_WIDEST_REGIONAL_KM = 6000
_LEAST_HALF_WIDTH_M, _AROUND_ONE_PLACE_M = 5, 50_000
_WORLD = (1e-6, 360 - 1e-6, -90.0, 90.0)  # Stops just short of the map's own seam.
_DASHES = ("-", "--", "-.", ":")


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

    It replaces a user's axes, or takes a `position` in a figure: a cell of a `GridSpec`, or a
    number such as 121. Draw on the map with `transform=LON_LAT`, or at
    `project(axes, latitude, longitude)`. The coast lies at zorder 0.4 and overlays at 0.6, so a
    field of colour belongs at 0.25 and symbols at 1 or above.
    """
    projection, limits = _view(latitude, longitude, margin)
    if isinstance(where, Axes):
        axes = replace_with_map(where, projection)
    else:
        axes = where.add_subplot(position, projection=projection)
    axes.set(xlim=limits[0], ylim=limits[1])
    bounds = _WORLD if isinstance(projection, ccrs.Robinson) else window_of(axes)
    plot_geography(axes, bounds)
    for number, overlay in enumerate(overlays):
        _plot_overlay(axes, bounds, overlay, number)
    add_graticule(axes, bounds)
    add_scale_bar(axes, project(axes, latitude, longitude))
    return axes


def map_aspect(latitude: Floats, longitude: Floats) -> float:
    """The height of the map of these points over its width, by which to size a figure."""
    width, height = np.ptp(_view(latitude, longitude, 0)[1], axis=1)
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


def _view(latitude: Floats, longitude: Floats, margin: float) -> tuple[Any, Floats]:
    """A projection for these points, and the map's limits in x and in y."""
    west, east = longitude_span(longitude)
    meridian = float(wrap_longitude(np.array((west + east) / 2)))
    centre = (latitude.min() + latitude.max()) / 2, meridian
    if east - west > 180 and (latitude.min() > 45 or latitude.max() < -45):
        centre = 90 * np.sign(centre[0]), 0.0
    reach = distance_km(unit_vectors(latitude, longitude), unit_vectors([centre[0]], [centre[1]]))
    if reach.max() > _WIDEST_REGIONAL_KM:
        world = ccrs.Robinson(central_longitude=180)
        return world, np.array([world.x_limits, world.y_limits])
    projection = ccrs.LambertAzimuthalEqualArea(centre[1], centre[0])
    points = projection.transform_points(LON_LAT, longitude, latitude)[:, :2]
    middle, half = (points.max(axis=0) + points.min(axis=0)) / 2, np.ptp(points, axis=0) / 2
    # One place has no scale of its own; show its surroundings.
    least = _LEAST_HALF_WIDTH_M if half.max() > 1e-3 else _AROUND_ONE_PLACE_M
    half = (1 + margin) * np.maximum(half, max(0.7 * half.max(), least))
    return projection, np.column_stack([middle - half, middle + half])


def window_of(axes: Any) -> Bounds:
    """West, east, south and north of all that a regional map shows, and a little more."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    x, y = np.meshgrid(np.linspace(left, right, 41), np.linspace(bottom, top, 41))
    seen = LON_LAT.transform_points(axes.projection, x.ravel(), y.ravel())
    west, east = longitude_span(seen[:, 0])
    south, north = seen[:, 1].min(), seen[:, 1].max()
    pad = 0.03 * (north - south)
    if east - west == 360:  # A pole is in view.
        return (west, east, south - pad, 90) if north > -south else (west, east, -90, north + pad)
    return west - pad, east + pad, max(south - pad, -90), min(north + pad, 90)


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
        patch = PathPatch(Path(project(axes, points[:, 1], points[:, 0]), codes), **look)
        patch.set(in_layout=False, joinstyle="round")
        axes.add_artist(patch)
