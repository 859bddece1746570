"""A user's faults, boundaries or stations, from GeoJSON or a shapefile."""

import io
import struct
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapely
import shapely.geometry

from seisdecluster.errors import InputError
from seisdecluster.io.files.json_file import read_json
from seisdecluster.io.files.text import read_bytes

_REMEDY = "a GeoJSON file, or a shapefile's .shp or .zip"
_MALFORMED = (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError)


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
    read = _read_shapefile if path.suffix.lower() in (".shp", ".zip") else _read_geojson
    try:
        geometries, system = read(path)
        parts = shapely.get_parts([shapely.geometry.shape(g) for g in geometries])
    except InputError:
        raise
    except _MALFORMED:
        raise InputError(f"The overlay {path} has malformed shapes. Give {_REMEDY}.") from None
    parts = shapely.force_2d(parts[~shapely.is_empty(parts)])
    if not len(parts):
        raise InputError(f"The overlay {path} holds no shapes. Give {_REMEDY}, or leave it out.")
    if system:
        parts = _to_degrees(parts, system, path)
    if not (np.abs(shapely.get_coordinates(parts)) <= (360, 90 + 1e-6)).all():
        raise InputError(
            f"The overlay {path} is not in degrees of longitude and latitude, in that order. "
            "Save it as WGS 84, or as a shapefile with the .prj that names its projection."
        )
    dimensions = shapely.get_dimensions(parts)
    lines = np.concatenate([parts[dimensions == 1], shapely.get_rings(parts[dimensions == 2])])
    return Overlay(path.stem, _unwrapped(lines), parts[dimensions == 0])


def _read_geojson(path: Path) -> tuple[list[Any], str | None]:
    document = read_json(path, _REMEDY)
    # Older GeoJSON, which GIS programs still write, may name another projection.
    system = document["crs"]["properties"]["name"] if document.get("crs") else None
    return list(_geometries(document)), system


def _geometries(item: Any) -> Iterator[Any]:
    if item["type"] in ("FeatureCollection", "GeometryCollection"):
        for part in item["features" if item["type"] == "FeatureCollection" else "geometries"]:
            yield from _geometries(part)
    elif item["type"] != "Feature":
        yield item
    elif item["geometry"]:
        yield from _geometries(item["geometry"])


def _read_shapefile(path: Path) -> tuple[list[Any], str | None]:
    import shapefile

    try:
        shapes, projection = (
            _unzipped(path) if path.suffix.lower() == ".zip" else _side_by_side(path)
        )
        with warnings.catch_warnings(action="error"):  # pyshp only warns of a file cut short.
            reader = shapefile.Reader(shp=io.BytesIO(shapes))
        geometries = [shape.__geo_interface__ for shape in reader.iterShapes() if shape.points]
    except (shapefile.ShapefileException, struct.error, zipfile.BadZipFile, Warning):
        raise InputError(f"The overlay {path} is not a whole shapefile. Give {_REMEDY}.") from None
    return geometries, projection.decode("utf-8-sig", "replace").strip()


def _side_by_side(path: Path) -> tuple[bytes, bytes]:
    beside = [file for file in map(path.with_suffix, (".prj", ".PRJ")) if file.exists()]
    return read_bytes(path), read_bytes(beside[0]) if beside else b""


def _unzipped(path: Path) -> tuple[bytes, bytes]:
    with zipfile.ZipFile(io.BytesIO(read_bytes(path))) as archive:
        names = {n.lower(): n for n in archive.namelist() if PurePosixPath(n).name[:1] != "."}
        stems = [name.removesuffix(".shp") for name in names if name.endswith(".shp")]
        if len(stems) != 1:
            raise InputError(f"{path} holds {len(stems)} shapefiles. Unpack it and give one .shp.")
        projection = names.get(f"{stems[0]}.prj")
        return archive.read(names[f"{stems[0]}.shp"]), archive.read(
            projection
        ) if projection else b""


def _to_degrees(shapes: Any, system: str, path: Path) -> Any:
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"The projection of the overlay {path} is unknown. Save it as WGS 84 in degrees."
        ) from None
    return shapely.transform(shapes, transformer.transform, interleaved=False)


def _unwrapped(lines: Any) -> Any:
    """Read a step from 179 to -179 as the short way across 180 degrees."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    steps = np.diff(points[:, 0], prepend=0)
    turns = np.cumsum(np.where((np.abs(steps) > 270) & (np.abs(steps) < 360), np.sign(steps), 0))
    points[:, 0] -= 360 * (turns - turns[np.searchsorted(line, line)])
    return shapely.linestrings(points, indices=line) if len(points) else lines
