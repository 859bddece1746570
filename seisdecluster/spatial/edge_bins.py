"""Points that lie so close together, for their distance from an edge, that one stands for all."""

import numpy as np

from seisdecluster.arrays import Floats, Ints
from seisdecluster.catalog.region import Region
from seisdecluster.numerics.sphere import EARTH_RADIUS_KM, coordinates, unit_vectors

# A cell's side over its distance from the edge. The share of a kernel that is lost beyond the
# edge then errs by a percent or two of itself, to either side.
_CELL_PER_DISTANCE = 0.04
_HALVINGS = range(6, 17)  # Cubes of 100 km down to 100 m.


def edge_bins(region: Region, latitude: Floats, longitude: Floats) -> tuple[Ints, Floats, Floats]:
    """The bin of each point, and the latitudes and longitudes of the bins."""
    vectors, left = unit_vectors(latitude, longitude), np.arange(len(latitude))
    bin_of, centres, count = np.empty(len(left), np.int64), [], 0
    for halvings in _HALVINGS:
        x, y, z = np.floor((vectors[:, left] + 1) * 2**halvings).astype(np.int64)
        cell = np.unique(x << 40 | y << 20 | z, return_inverse=True)[1]
        means = np.array(coordinates(np.array([np.bincount(cell, v) for v in vectors[:, left]])))
        done = np.bincount(cell) == 1
        side_km = EARTH_RADIUS_KM / 2**halvings
        done[~done] = side_km < _CELL_PER_DISTANCE * region.km_to_edge(*means[:, ~done])
        bin_of[left] = (count + np.cumsum(done) - 1)[cell]
        centres.append(means[:, done])
        left, count = left[~done[cell]], count + int(done.sum())
        if not len(left):
            break
    bin_of[left] = count + np.arange(len(left))
    latitude, longitude = np.hstack([*centres, [latitude[left], longitude[left]]])
    return bin_of, latitude, longitude
