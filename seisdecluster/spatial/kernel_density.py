"""Sums of the background's kernels, weight (1 + r^2/h^2)^-2 / (pi h^2), at many points."""

import numpy as np

from seisdecluster.arrays import Floats, Ints, Singles
from seisdecluster.numerics.accuracy import takes_fast_path
from seisdecluster.numerics.fastmath import ONE
from seisdecluster.numerics.jit import compiled_sum
from seisdecluster.numerics.sphere import EARTH_RADIUS_KM, TILE, fill_squared_km
from seisdecluster.numerics.threads import run_blocks
from seisdecluster.spatial.barnes_hut import sum_merged
from seisdecluster.spatial.places import Places

_PAIRS_PER_KERNEL = 0.25  # The cost of one of these kernels, beside one of the triggering kernel.
_OUT_OF_REACH = 1e25  # In km^2, where a kernel is 0 in single precision.


def sum_kernels(
    centres: Places, weight: Floats, bandwidth_km: Floats, points: Places, left_out: Ints
) -> Floats:
    """The sum per km^2 at each point, less its `left_out` kernel unless that is -1.

    With several rows of `weight` and `bandwidth_km`, each centre has a kernel of each.
    """
    weight, bandwidth_km = np.atleast_2d(weight, bandwidth_km)
    mass, work = weight * bandwidth_km**2 / np.pi, int(_PAIRS_PER_KERNEL * len(centres))
    if takes_fast_path(len(points) * work):
        bandwidth = bandwidth_km / EARTH_RADIUS_KM
        return sum_merged(centres, mass, bandwidth, points, left_out) / EARTH_RADIUS_KM**4
    shapes = np.stack([mass / bandwidth_km**4, bandwidth_km**-2.0], axis=1).astype(np.float32)
    vectors, rows = np.ascontiguousarray(centres.vectors), np.ascontiguousarray(points.vectors.T)
    out = np.zeros(len(points))
    run_blocks(
        lambda a, b: _sum_every_kernel(rows[a:b], left_out[a:b], vectors, shapes, out[a:b]),
        np.full(len(out), work),
    )
    return out


@compiled_sum
def _sum_every_kernel(
    points: Floats, skipped: Ints, centres: Floats, shapes: Singles, out: Floats
) -> None:
    terms, length = np.empty(TILE, np.float32), centres.shape[1]
    for i, point in enumerate(points):
        for start in range(0, length, TILE):
            count = min(TILE, length - start)
            fill_squared_km(point[0], point[1], point[2], centres, start, terms[:count])
            if start <= skipped[i] < start + count:
                terms[skipped[i] - start] = _OUT_OF_REACH
            for scale in range(len(shapes)):
                peaks, inverse_d2 = shapes[scale, 0, start:], shapes[scale, 1, start:]
                total = np.float32(0)
                for j in range(count):
                    falloff = ONE / (ONE + terms[j] * inverse_d2[j])
                    total += peaks[j] * falloff * falloff
                out[i] += total
