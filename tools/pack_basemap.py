"""Pack Natural Earth's 1:10m shapefiles (public domain) into the basemap that ships.

Usage: python tools/pack_basemap.py FOLDER

FOLDER holds ne_10m_land, ne_10m_lakes and ne_10m_admin_0_boundary_lines_land at any depth.
"""

import sys
from pathlib import Path

import numpy as np
import shapely
from cartopy.io.shapereader import BasicReader

from seisdecluster.plots.geography import BASEMAP_FILE, GRID_DEGREES

LAYERS = {
    "land": "ne_10m_land.shp",
    "lakes": "ne_10m_lakes.shp",
    "borders": "ne_10m_admin_0_boundary_lines_land.shp",
}


def pack(folder: Path) -> None:
    """Store each layer as steps between grid points, which compress well."""
    arrays = {}
    for layer, name in LAYERS.items():
        shapes = shapely.get_parts(list(BasicReader(next(folder.rglob(name))).geometries()))
        # Plain rounding would make polygons cross themselves.
        shapes = shapely.get_parts(shapely.set_precision(shapely.make_valid(shapes), GRID_DEGREES))
        wanted = shapely.get_dimensions(shapes) == (1 if layer == "borders" else 2)
        _, points, offsets = shapely.to_ragged_array(shapes[wanted & ~shapely.is_empty(shapes)])
        steps = np.diff(np.round(points / GRID_DEGREES), axis=0, prepend=0)
        arrays[f"{layer}_steps"] = steps.astype(np.int32).T.copy()
        arrays |= {f"{layer}_offsets{level}": values for level, values in enumerate(offsets)}
    np.savez_compressed(BASEMAP_FILE, **arrays)


if __name__ == "__main__":
    pack(Path(sys.argv[1]))
