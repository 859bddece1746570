"""The ground under the report's map, as lines in degrees that run on across 180."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from seisdecluster.arrays import Floats
from seisdecluster.catalog.region import longitude_span, wrap_longitude
from seisdecluster.io.documents.overlays import Overlay
from seisdecluster.plots import palette
from seisdecluster.plots.geography import Bounds, outlines, within

# The ground reaches this far beyond the events, so that zooming out finds some.
_LEAST_MARGIN, _MOST_MARGIN = 3.0, 20.0
_DETAIL = 10_000
_MOST_POINTS = 60_000  # In each layer, and in all overlays together.


def describe_basemap(
    latitude: Floats, longitude: Floats, overlays: Sequence[Overlay] = ()
) -> dict[str, Any]:
    """The `frame` that holds these places, and the layers of a wider `window` around it."""
    west, east = longitude_span(longitude)
    if east - west == 360:  # Centred on the Pacific, as the figures are.
        eastward = wrap_longitude(longitude, 0)
        west, east = float(eastward.min()), float(eastward.max())
    south, north = float(latitude.min()), float(latitude.max())
    margin = float(np.clip(max(east - west, north - south), _LEAST_MARGIN, _MOST_MARGIN))
    reach = min(margin / max(math.cos(math.radians((south + north) / 2)), 0.1), 2 * _MOST_MARGIN)
    window = west - reach, east + reach, max(south - margin, -90), min(north + margin, 90)
    land, lakes = (
        shapely.get_rings(shapely.orient_polygons(outlines(layer, window, _DETAIL)))
        for layer in ("land", "lakes")
    )
    lines = {"land": land, "lakes": lakes}
    lines |= {layer: outlines(layer, window, _DETAIL) for layer in ("borders", "coast")}
    return {
        "frame": (west, east, south, north),
        "window": window,
        "isWide": east - west > 120,
        **{name: _trace(shapes, window, _MOST_POINTS) for name, shapes in lines.items()},
        "overlays": [
            _describe_overlay(overlay, number, window, _MOST_POINTS // len(overlays))
            for number, overlay in enumerate(overlays)
        ],
    }


def _describe_overlay(overlay: Overlay, number: int, window: Bounds, most: int) -> dict[str, Any]:
    lines, points = within(overlay.lines, window), within(overlay.points, window)
    x, y = shapely.get_coordinates(points).round(5)[:: len(points) // (most // 10 + 1) + 1].T
    return {
        "name": overlay.name,
        "color": palette.OVERLAYS[number % len(palette.OVERLAYS)],
        "lines": _trace(lines, window, most),
        "points": {"x": x, "y": y},
        "isSimplified": len(x) < len(points) or not _fits(lines, most),
    }


def _fits(lines: Any, most: int) -> bool:
    return bool(shapely.get_num_coordinates(lines).sum() + len(lines) <= most)


def _trace(lines: Any, window: Bounds, most: int) -> dict[str, Floats]:
    """Lines as one x and one y with gaps between them, coarsened until they have `most` points."""
    tolerance = (window[1] - window[0]) / _DETAIL / 10
    while not _fits(lines, most):
        tolerance *= 1.5
        lines = shapely.simplify(lines, tolerance, preserve_topology=False)
        lines = lines[shapely.length(lines) > 4 * tolerance]
    points, line = shapely.get_coordinates(lines, return_index=True)
    x, y = np.insert(points.round(5), np.flatnonzero(np.diff(line)) + 1, np.nan, axis=0).T
    return {"x": x, "y": y}
