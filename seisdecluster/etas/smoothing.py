"""Sums of the background's kernels, weight (1 + r^2/h^2)^-2 / (pi h^2), at many points.

With the bandwidth h as a fourth coordinate, each kernel is a mass over the fourth power of a
distance. On the fast path a far group of kernels is therefore replaced by one at its centre of
mass, as in a gravity code.
"""

from typing import NamedTuple

import numpy as np

from seisdecluster.arrays import Floats, Indices, Ints, Singles
from seisdecluster.kernels.accuracy import takes_fast_path
from seisdecluster.kernels.fastmath import ONE
from seisdecluster.kernels.jit import inner_kernel, kernel, scalar, summing_kernel
from seisdecluster.kernels.partition import spatial_order
from seisdecluster.kernels.sphere import EARTH_RADIUS_KM, TILE, fill_squared_km
from seisdecluster.kernels.threads import run_blocks

# The most that merging one group may change the density, to second order.
_TOLERANCE = 1e-3
_LEAF = 8
_POINTS_PER_LIST = 32
_COST_IN_PAIRS = 300
_PAIRS_PER_KERNEL = 0.25  # The cost of one of these kernels, beside one of the triggering kernel.


class _Kernels(NamedTuple):
    centres: Floats
    peaks: Singles
    sharpness: Singles


class _Groups(NamedTuple):
    """A binary heap of groups, counted from 1, in four coordinates on the unit sphere."""

    low: Floats
    high: Floats
    mass: Floats
    variance: Floats
    merged: _Kernels


def sum_kernels(
    centres: Floats, weight: Floats, bandwidth_km: Floats, points: Floats, left_out: Ints
) -> Floats:
    """The sum per km^2 at each point, less its `left_out` kernel unless that is -1.

    `centres` and `points` are unit vectors.
    """
    points, out = np.ascontiguousarray(points.T), np.zeros(points.shape[1])
    mass, work = weight * bandwidth_km**2 / np.pi, int(_PAIRS_PER_KERNEL * len(weight))
    if not takes_fast_path(len(out) * work):
        every = _kernels(centres, mass, bandwidth_km)
        run_blocks(
            lambda a, b: _sum_every_kernel(points[a:b], left_out[a:b], every, out[a:b]),
            np.full(len(out), work),
        )
        return out

    places = np.column_stack([centres.T, bandwidth_km / EARTH_RADIUS_KM])
    order, visits = spatial_order(places, _LEAF), spatial_order(points, _POINTS_PER_LIST)
    kernels = _kernels(centres[:, order], mass[order], bandwidth_km[order])
    groups = _group(places[order], mass[order])
    rank = np.full(len(order) + 1, -1)
    rank[order] = np.arange(len(order))
    points, skipped = points[visits], rank[left_out[visits]]

    def fill(start: int, stop: int) -> None:
        rows = slice(start * _POINTS_PER_LIST, stop * _POINTS_PER_LIST)
        _sum_nearby_kernels(points[rows], skipped[rows], kernels, groups, out[rows])

    run_blocks(fill, np.full(-(-len(out) // _POINTS_PER_LIST), _POINTS_PER_LIST * _COST_IN_PAIRS))
    out[visits] = out.copy()
    return out


def _kernels(centres: Floats, mass: Floats, bandwidth_km: Floats) -> _Kernels:
    peaks, sharpness = mass / bandwidth_km**4, bandwidth_km**-2.0
    return _Kernels(np.ascontiguousarray(centres), *np.array([peaks, sharpness], np.float32))


def _group(places: Floats, mass: Floats) -> _Groups:
    leaves = 1 << ((len(mass) - 1) // _LEAF).bit_length()
    low, high, centre = np.ones((3, 2 * leaves, 4))
    total, variance = np.zeros((2, 2 * leaves))
    _fill_groups(places, mass, low, high, total, centre, variance)
    # A group that circles the globe is never merged, so its centre may lie anywhere.
    direction = centre[:, :3].T / np.maximum(np.linalg.norm(centre[:, :3], axis=1), 1e-9)
    merged = _kernels(direction, total, EARTH_RADIUS_KM * centre[:, 3])
    return _Groups(low, high, total, variance, merged)


@kernel
def _fill_groups(
    places: Floats,
    mass: Floats,
    low: Floats,
    high: Floats,
    total: Floats,
    centre: Floats,
    variance: Floats,
) -> None:
    """Add each kernel to its leaf and each group to its parent, with running means."""
    leaves = len(total) // 2
    for k in range(len(mass) + 2 * leaves - 2):
        if k < len(mass):
            node, added, spread = leaves + k // _LEAF, mass[k], 0.0
            lowest = highest = middle = places[k]
        else:
            child = 2 * leaves - 1 - (k - len(mass))
            node, added, spread = child // 2, total[child], variance[child]
            lowest, highest, middle = low[child], high[child], centre[child]
        if added == 0:
            continue
        share, is_first, shift = added / (total[node] + added), total[node] == 0, 0.0
        for axis in range(4):
            low[node, axis] = lowest[axis] if is_first else min(low[node, axis], lowest[axis])
            high[node, axis] = highest[axis] if is_first else max(high[node, axis], highest[axis])
            shift += (middle[axis] - centre[node, axis]) ** 2
            centre[node, axis] = (1 - share) * centre[node, axis] + share * middle[axis]
        variance[node] = (1 - share) * (variance[node] + share * shift) + share * spread
        total[node] += added


@inner_kernel
def _squared_reach(groups: _Groups, node: int, box: Floats) -> tuple[float, float]:
    """The least and the greatest squared distance from a box of points to a group."""
    nearest, farthest = groups.low[node, 3] ** 2, groups.high[node, 3] ** 2
    for axis in range(3):
        low, high = groups.low[node, axis], groups.high[node, axis]
        nearest += max(low - box[1, axis], box[0, axis] - high, 0.0) ** 2
        farthest += max(high - box[0, axis], box[1, axis] - low) ** 2
    return nearest, farthest


@inner_kernel
def _append(source: _Kernels, index: int, listed: _Kernels, count: int) -> int:
    for axis in range(3):
        listed.centres[axis, count] = source.centres[axis, index]
    listed.peaks[count], listed.sharpness[count] = source.peaks[index], source.sharpness[index]
    return count + 1


@inner_kernel
def _list_kernels(
    box: Floats,
    skipped: Ints,
    kernels: _Kernels,
    groups: _Groups,
    stack: Indices,
    listed: _Kernels,
    skipped_in_list: Ints,
) -> int:
    """List what a box of points needs, nearest first so that its least density is soon known."""
    leaves, count, least, pending = len(groups.mass) // 2, 0, 0.0, 1
    stack[0] = 1
    while pending:
        pending -= 1
        node = stack[pending]
        if groups.mass[node] == 0:
            continue
        first, stop = node * _LEAF, (node + 1) * _LEAF
        while first < leaves * _LEAF:
            first, stop = 2 * first, 2 * stop
        first, stop = first - leaves * _LEAF, min(stop - leaves * _LEAF, len(kernels.peaks))
        holds_skipped = False
        for index in skipped:
            holds_skipped |= first <= index < stop
        nearest, farthest = _squared_reach(groups, node, box)
        error = 10 * groups.mass[node] * groups.variance[node] / nearest**3
        if not holds_skipped and error <= _TOLERANCE * least:
            count = _append(groups.merged, node, listed, count)
        elif node >= leaves:
            for row in range(len(skipped)):
                if first <= skipped[row] < stop:
                    skipped_in_list[row] = count + skipped[row] - first
            for index in range(first, stop):
                count = _append(kernels, index, listed, count)
        else:
            left, right = 2 * node, 2 * node + 1
            if _squared_reach(groups, left, box)[0] < _squared_reach(groups, right, box)[0]:
                left, right = right, left
            stack[pending], stack[pending + 1] = left, right
            pending += 2
            continue
        if not holds_skipped:
            least += groups.mass[node] / farthest**2
    return count


@scalar
def _sum_at(point: Floats, skipped: int, kernels: _Kernels, length: int, terms: Singles) -> float:
    density = 0.0
    for start in range(0, length, TILE):
        count = min(TILE, length - start)
        fill_squared_km(point[0], point[1], point[2], kernels.centres, start, terms[:count])
        peaks, sharpness = kernels.peaks[start:], kernels.sharpness[start:]
        for j in range(count):
            falloff = ONE / (ONE + terms[j] * sharpness[j])
            terms[j] = peaks[j] * falloff * falloff
        if start <= skipped < start + count:
            terms[skipped - start] = 0
        total = np.float32(0)
        for j in range(count):
            total += terms[j]
        density += total
    return density


@summing_kernel
def _sum_every_kernel(points: Floats, skipped: Ints, kernels: _Kernels, out: Floats) -> None:
    terms = np.empty(TILE, np.float32)
    for i in range(len(out)):
        out[i] = _sum_at(points[i], skipped[i], kernels, len(kernels.peaks), terms)


@summing_kernel
def _sum_nearby_kernels(
    points: Floats, skipped: Ints, kernels: _Kernels, groups: _Groups, out: Floats
) -> None:
    room = len(kernels.peaks)
    listed = _Kernels(np.empty((3, room)), np.empty(room, np.float32), np.empty(room, np.float32))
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
        count = _list_kernels(box, skipped[start:stop], kernels, groups, stack, listed, positions)
        for i in range(start, stop):
            out[i] = _sum_at(points[i], positions[i - start], listed, count, terms)
