"""A user's faults, boundaries or stations, from GeoJSON or a shapefile."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from seisdecluster.io.documents.features import read_features


@dataclass(frozen=True)
class Overlay:
    """Arrays of shapely lines and points, in degrees. Polygons are held as their outlines.

    A line that crosses 180 degrees runs on past it.
    """

    name: str
    lines: Any
    points: Any


def read_overlays(paths: Iterable[str | Path]) -> list[Overlay]:
    """Read each file, or raise `InputError`."""
    return [_read_overlay(Path(path)) for path in paths]


def _read_overlay(path: Path) -> Overlay:
    parts = np.concatenate([feature.parts for feature in read_features(path, "overlay")])
    dimensions = shapely.get_dimensions(parts)
    lines = np.concatenate([parts[dimensions == 1], shapely.get_rings(parts[dimensions == 2])])
    return Overlay(path.stem, _unwrapped(lines), parts[dimensions == 0])


def _unwrapped(lines: Any) -> Any:
    """Read a step from 179 to -179 as the short way across 180 degrees."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    steps = np.diff(points[:, 0], prepend=0)
    turns = np.cumsum(np.where((np.abs(steps) > 270) & (np.abs(steps) < 360), np.sign(steps), 0))
    points[:, 0] -= 360 * (turns - turns[np.searchsorted(line, line)])
    return shapely.linestrings(points, indices=line) if len(points) else lines
