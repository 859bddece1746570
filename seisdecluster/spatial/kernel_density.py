"""Sums of the background's kernels, weight (1 + r^2/h^2)^-2 / (pi h^2), at many points."""

import numpy as np

from seisdecluster.arrays import Floats, Ints, Singles
from seisdecluster.numerics.accuracy import takes_fast_path
from seisdecluster.numerics.fastmath import ONE
from seisdecluster.numerics.jit import compiled_sum, scalar
from seisdecluster.numerics.partition import spatial_order
from seisdecluster.numerics.sphere import EARTH_RADIUS_KM, TILE, fill_squared_km
from seisdecluster.numerics.threads import run_blocks
from seisdecluster.spatial.barnes_hut import (
    LEAF,
    Groups,
    Kernels,
    as_kernels,
    group_kernels,
    list_kernels,
)

_POINTS_PER_LIST = 32
_COST_IN_PAIRS = 300
_PAIRS_PER_KERNEL = 0.25  # The cost of one of these kernels, beside one of the triggering kernel.


def sum_kernels(
    centres: Floats, weight: Floats, bandwidth_km: Floats, points: Floats, left_out: Ints
) -> Floats:
    """The sum per km^2 at each point, less its `left_out` kernel unless that is -1.

    `centres` and `points` are unit vectors.
    """
    points, out = np.ascontiguousarray(points.T), np.zeros(points.shape[1])
    mass, work = weight * bandwidth_km**2 / np.pi, int(_PAIRS_PER_KERNEL * len(weight))
    if not takes_fast_path(len(out) * work):
        every = as_kernels(centres, mass, bandwidth_km)
        run_blocks(
            lambda a, b: _sum_every_kernel(points[a:b], left_out[a:b], every, out[a:b]),
            np.full(len(out), work),
        )
        return out

    places = np.column_stack([centres.T, bandwidth_km / EARTH_RADIUS_KM])
    order, visits = spatial_order(places, LEAF), spatial_order(points, _POINTS_PER_LIST)
    kernels = as_kernels(centres[:, order], mass[order], bandwidth_km[order])
    groups = group_kernels(places[order], mass[order])
    rank = np.full(len(order) + 1, -1)
    rank[order] = np.arange(len(order))
    points, skipped = points[visits], rank[left_out[visits]]

    def fill(start: int, stop: int) -> None:
        rows = slice(start * _POINTS_PER_LIST, stop * _POINTS_PER_LIST)
        _sum_nearby_kernels(points[rows], skipped[rows], kernels, groups, out[rows])

    run_blocks(fill, np.full(-(-len(out) // _POINTS_PER_LIST), _POINTS_PER_LIST * _COST_IN_PAIRS))
    out[visits] = out.copy()
    return out


@scalar
def _sum_at(point: Floats, skipped: int, kernels: Kernels, length: int, terms: Singles) -> float:
    density = 0.0
    for start in range(0, length, TILE):
        count = min(TILE, length - start)
        fill_squared_km(point[0], point[1], point[2], kernels.centres, start, terms[:count])
        peaks, inverse_d2 = kernels.peaks[start:], kernels.inverse_d2[start:]
        for j in range(count):
            falloff = ONE / (ONE + terms[j] * inverse_d2[j])
            terms[j] = peaks[j] * falloff * falloff
        if start <= skipped < start + count:
            terms[skipped - start] = 0
        total = np.float32(0)
        for j in range(count):
            total += terms[j]
        density += float(total)
    return density


@compiled_sum
def _sum_every_kernel(points: Floats, skipped: Ints, kernels: Kernels, out: Floats) -> None:
    terms = np.empty(TILE, np.float32)
    for i in range(len(out)):
        out[i] = _sum_at(points[i], skipped[i], kernels, len(kernels.peaks), terms)


@compiled_sum
def _sum_nearby_kernels(
    points: Floats, skipped: Ints, kernels: Kernels, groups: Groups, out: Floats
) -> None:
    room = len(kernels.peaks)
    listed = Kernels(np.empty((3, room)), np.empty(room, np.float32), np.empty(room, np.float32))
    terms, box, stack = np.empty(TILE, np.float32), np.empty((2, 3)), np.empty(64, np.int32)
    positions = np.empty(_POINTS_PER_LIST, np.int64)
    for start in range(0, len(out), _POINTS_PER_LIST):
        stop = min(start + _POINTS_PER_LIST, len(out))
        for axis in range(3):
            box[0, axis], box[1, axis] = (
                points[start:stop, axis].min(),
                points[start:stop, axis].max(),
            )
        positions[:] = -1
        count = list_kernels(box, skipped[start:stop], kernels, groups, stack, listed, positions)
        for i in range(start, stop):
            out[i] = _sum_at(points[i], positions[i - start], listed, count, terms)
