"""Groups of background kernels, each of which acts from afar as one.

With the bandwidth h as a fourth coordinate, a kernel is a mass over the fourth power of a
distance. A far group can therefore be replaced by its centre of mass, as in a gravity code.
"""

from typing import NamedTuple

import numpy as np

from seisdecluster.arrays import Floats, Indices, Ints, Singles
from seisdecluster.numerics.jit import compiled, compiled_inner
from seisdecluster.numerics.sphere import EARTH_RADIUS_KM

# The most that merging one group may change the density, to second order.
_TOLERANCE = 1e-3
LEAF = 8


class Kernels(NamedTuple):
    centres: Floats
    peaks: Singles
    inverse_d2: Singles


class Groups(NamedTuple):
    """A binary heap of groups, counted from 1, in four coordinates on the unit sphere."""

    low: Floats
    high: Floats
    mass: Floats
    variance: Floats
    merged: Kernels


def as_kernels(centres: Floats, mass: Floats, bandwidth_km: Floats) -> Kernels:
    peaks, inverse_d2 = mass / bandwidth_km**4, bandwidth_km**-2.0
    return Kernels(np.ascontiguousarray(centres), *np.array([peaks, inverse_d2], np.float32))


def group_kernels(places: Floats, mass: Floats) -> Groups:
    leaves = 1 << ((len(mass) - 1) // LEAF).bit_length()
    low, high, centre = np.ones((3, 2 * leaves, 4))
    total, variance = np.zeros((2, 2 * leaves))
    _fill_groups(places, mass, low, high, total, centre, variance)
    # A group that circles the globe is never merged, so its centre may lie anywhere.
    direction = centre[:, :3].T / np.maximum(np.linalg.norm(centre[:, :3], axis=1), 1e-9)
    merged = as_kernels(direction, total, EARTH_RADIUS_KM * centre[:, 3])
    return Groups(low, high, total, variance, merged)


@compiled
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
            node, added, spread = leaves + k // LEAF, mass[k], 0.0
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


@compiled_inner
def _squared_reach(groups: Groups, node: int, box: Floats) -> tuple[float, float]:
    """The least and the greatest squared distance from a box of points to a group."""
    nearest, farthest = groups.low[node, 3] ** 2, groups.high[node, 3] ** 2
    for axis in range(3):
        low, high = groups.low[node, axis], groups.high[node, axis]
        nearest += max(low - box[1, axis], box[0, axis] - high, 0.0) ** 2
        farthest += max(high - box[0, axis], box[1, axis] - low) ** 2
    return nearest, farthest


@compiled_inner
def _append(source: Kernels, index: int, listed: Kernels, count: int) -> int:
    for axis in range(3):
        listed.centres[axis, count] = source.centres[axis, index]
    listed.peaks[count], listed.inverse_d2[count] = source.peaks[index], source.inverse_d2[index]
    return count + 1


@compiled_inner
def list_kernels(
    box: Floats,
    skipped: Ints,
    kernels: Kernels,
    groups: Groups,
    stack: Indices,
    listed: Kernels,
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
        first, stop = node * LEAF, (node + 1) * LEAF
        while first < leaves * LEAF:
            first, stop = 2 * first, 2 * stop
        first, stop = first - leaves * LEAF, min(stop - leaves * LEAF, len(kernels.peaks))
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
