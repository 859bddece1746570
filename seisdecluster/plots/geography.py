"""The bundled Natural Earth outlines, cut to a window. Needs no plotting library.

cartopy's own coastlines and features are never used: they download when drawn.
"""

from functools import cache, partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
import shapely

BASEMAP_FILE = Path(__file__).with_name("natural_earth.npz")
GRID_DEGREES = 0.001
DETAIL = 2500

Bounds = tuple[float, float, float, float]
Layer = Literal["land", "lakes", "borders", "coast"]


def outlines(layer: Layer, bounds: Bounds, detail: int = DETAIL) -> Any:
    """A layer's shapes within west, east, south, north; see `within`.

    They are simplified to one part in `detail` of the window. Land and lakes are polygons. Land
    is cut along 180 degrees, so fill it without an edge and draw the coast over it.
    """
    west, east, south, north = bounds
    tolerance = (north - south + east - west) / 2 / detail
    parts = shapely.simplify(within(_layer(layer), bounds), tolerance, preserve_topology=False)
    return shapely.get_parts(parts[shapely.length(parts) > tolerance])


def within(shapes: Any, bounds: Bounds) -> Any:
    """The parts of some shapes in a window, whose longitudes they take: east may exceed 180."""
    west, east, south, north = bounds
    shapes, pieces = np.atleast_1d(shapes), []
    left, bottom, right, top = shapely.bounds(shapes).T
    for shift in (-360, 0, 360):
        near = (left + shift <= east) & (right + shift >= west) & (bottom <= north) & (top >= south)
        parts = shapely.get_parts(
            shapely.clip_by_rect(shapes[near], west - shift, south, east - shift, north)
        )
        if shift:
            parts = shapely.transform(parts, partial(np.add, [shift, 0]))
        pieces.append(parts[~shapely.is_empty(parts)])
    return np.concatenate(pieces)


@cache
def _layer(name: Layer) -> Any:
    if name == "coast":  # The land's outline, less the cuts along 180 degrees and the South Pole.
        return within(shapely.boundary(_layer("land")), (-179.9995, 179.9995, -89.9, 90))
    with np.load(BASEMAP_FILE) as packed:
        points = np.cumsum(packed[f"{name}_steps"].T, axis=0) * GRID_DEGREES
        offsets = tuple(packed[key] for key in sorted(packed) if key.startswith(f"{name}_offsets"))
    kind = shapely.GeometryType.POLYGON if len(offsets) == 2 else shapely.GeometryType.LINESTRING
    return shapely.from_ragged_array(kind, np.ascontiguousarray(points), offsets)
