"""The sum of the background's kernels, in which each far group acts as one kernel.

With the bandwidth h as a fourth coordinate, a kernel is a mass over the fourth power of a
distance. A far group can therefore be replaced by its centre of mass, as in a gravity code.
Lengths here are in radii of the Earth.
"""

import numpy as np

from seisdecluster.arrays import Floats, Indices, Ints, Singles
from seisdecluster.numerics.accuracy import is_rough
from seisdecluster.numerics.fastmath import ONE
from seisdecluster.numerics.jit import compiled, compiled_inner
from seisdecluster.numerics.sphere import squared_chord_over_arc
from seisdecluster.numerics.threads import run_blocks
from seisdecluster.spatial.places import LEAF, Places

# The most that merging one group may change the density, to second order.
_TOLERANCE, _ROUGH_TOLERANCE = 1e-3, 0.1
_COST_IN_PAIRS = 200

# Neighbouring points share a walk. A box holds these rows: their offsets from its middle, the
# kernel that each leaves out, and their sums.
_POINTS = 64
_X, _Y, _Z, _SKIPPED, _SUM = (_POINTS * row for row in range(5))

# Groups form a binary heap, counted from 1. Each holds the kernels from `first` up to `stop`.
_GROUP = np.dtype(
    [(name, "f8", 4) for name in ("low", "high", "centre")]
    + [("mass", "f8"), ("variance", "f8"), ("first", "i8"), ("stop", "i8")]
)


def sum_merged(
    centres: Places, mass: Floats, bandwidth: Floats, points: Places, left_out: Ints
) -> Floats:
    """The sum of mass / (h^2 + r^2)^2 at each point, less its `left_out` kernel if not -1."""
    order = centres.order
    kernels = np.column_stack([centres.in_order, bandwidth[order], mass[order]])
    groups = np.zeros(2 * centres.leaves, _GROUP)
    _fill_groups(kernels, groups)
    rank = np.full(len(order) + 1, -1)
    rank[order] = np.arange(len(order))
    visited, skipped, sums = points.in_order, rank[left_out[points.order]], np.empty(len(points))
    tolerance = _ROUGH_TOLERANCE if is_rough() else _TOLERANCE

    def fill(start: int, stop: int) -> None:
        rows = slice(start * _POINTS, stop * _POINTS)
        _sum_boxes(visited[rows], skipped[rows], kernels, groups, tolerance, sums[rows])

    run_blocks(fill, np.full(-(-len(visited) // _POINTS), _POINTS * _COST_IN_PAIRS))
    return points.unsorted(sums)


@compiled
def _fill_groups(kernels: Floats, groups: np.ndarray) -> None:
    """Sum up the kernels in each leaf, and then the two halves of each group."""
    leaves = len(groups) // 2
    for number in range(len(groups) - 1, 0, -1):
        group = groups[number]
        if number >= leaves:
            first = (number - leaves) * LEAF
            group.first, group.stop = first, min(first + LEAF, len(kernels))
            for kernel in kernels[first : first + LEAF]:
                _include(group, kernel, kernel, kernel, kernel[4], 0.0)
        else:
            group.first, group.stop = groups[2 * number].first, groups[2 * number + 1].stop
            for half in groups[2 * number : 2 * number + 2]:
                _include(group, half.low, half.high, half.centre, half.mass, half.variance)


@compiled_inner
def _include(
    group: np.recarray, low: Floats, high: Floats, centre: Floats, mass: float, variance: float
) -> None:
    """Add a part to a group, with running means."""
    if mass == 0:
        return
    share, is_first, shift = mass / (group.mass + mass), group.mass == 0, 0.0
    for axis in range(4):
        group.low[axis] = low[axis] if is_first else min(group.low[axis], low[axis])
        group.high[axis] = high[axis] if is_first else max(group.high[axis], high[axis])
        shift += (centre[axis] - group.centre[axis]) ** 2
        group.centre[axis] += share * (centre[axis] - group.centre[axis])
    group.variance = (1 - share) * (group.variance + share * shift) + share * variance
    group.mass += mass


@compiled
def _sum_boxes(
    points: Floats,
    skipped: Ints,
    kernels: Floats,
    groups: np.ndarray,
    tolerance: float,
    out: Floats,
) -> None:
    box, corners = np.empty(5 * _POINTS, np.float32), np.empty((3, 3))
    stack = np.empty(64, np.int32)
    for start in range(0, len(out), _POINTS):
        own, left_out = points[start : start + _POINTS], skipped[start : start + _POINTS]
        box[:] = 0
        for axis in range(3):
            low = high = own[0, axis]
            for j in range(len(own)):
                low, high = min(low, own[j, axis]), max(high, own[j, axis])
            corners[0, axis], corners[1, axis], corners[2, axis] = low, high, (low + high) / 2
            for j in range(len(own)):
                box[axis * _POINTS + j] = own[j, axis] - corners[2, axis]
        _walk(corners, left_out, kernels, groups, tolerance, stack, box)
        for j in range(len(own)):
            out[start + j] = box[_SUM + j]


@compiled_inner
def _walk(
    corners: Floats,
    skipped: Ints,
    kernels: Floats,
    groups: np.ndarray,
    tolerance: float,
    stack: Indices,
    box: Singles,
) -> None:
    """Sum for a box of points, nearest first so that its least density is soon known."""
    low, high, middle = corners[0], corners[1], corners[2]
    lowest, highest = len(kernels), -1
    for index in skipped:
        lowest, highest = min(lowest, index if index >= 0 else lowest), max(highest, index)
    stack[0], pending, least = 1, 1, 0.0
    while pending:
        pending -= 1
        number = np.uint32(stack[pending])
        group = groups[number]
        if group.mass == 0:
            continue
        holds_skipped = False
        if group.first <= highest and group.stop > lowest:
            for index in skipped:
                holds_skipped |= group.first <= index < group.stop
        nearest, farthest = group.low[3] ** 2, group.high[3] ** 2
        for axis in range(3):
            below, above = group.low[axis] - high[axis], low[axis] - group.high[axis]
            nearest += max(below, above, 0.0) ** 2
            farthest += max(group.high[axis] - low[axis], high[axis] - group.low[axis]) ** 2
        if not holds_skipped and 10 * group.mass * group.variance <= tolerance * least * nearest**3:
            x, y, z, bandwidth = group.centre[0], group.centre[1], group.centre[2], group.centre[3]
            # A group that circles the globe is never merged, so its centre has a direction.
            raised = 1 / np.sqrt(x * x + y * y + z * z)
            _add(x * raised, y * raised, z * raised, bandwidth, group.mass, middle, box)
        elif 2 * number >= len(groups):
            for index in range(group.first, group.stop):
                for j in range(len(skipped) if holds_skipped else 0):
                    box[_SKIPPED + j] = skipped[j] == index
                kernel = kernels[np.uint32(index)]
                _add(kernel[0], kernel[1], kernel[2], kernel[3], kernel[4], middle, box)
            for j in range(len(skipped) if holds_skipped else 0):
                box[_SKIPPED + j] = 0
        else:
            left, right, farther = groups[2 * number].centre, groups[2 * number + 1].centre, 0.0
            for axis in range(3):
                farther += (right[axis] - middle[axis]) ** 2 - (left[axis] - middle[axis]) ** 2
            stack[pending] = 2 * number + (farther > 0)
            stack[pending + 1] = 2 * number + (farther <= 0)
            pending += 2
            continue
        if not holds_skipped:
            least += group.mass / farthest**2


@compiled_inner
def _add(
    x: float, y: float, z: float, bandwidth: float, mass: float, middle: Floats, box: Singles
) -> None:
    """Add one kernel at every point of a box."""
    xs, ys, zs = np.float32(x - middle[0]), np.float32(y - middle[1]), np.float32(z - middle[2])
    area, weight = np.float32(bandwidth * bandwidth), np.float32(mass)
    for j in range(_POINTS):
        dx, dy, dz = box[_X + j] - xs, box[_Y + j] - ys, box[_Z + j] - zs
        chord_squared = dx * dx + dy * dy + dz * dz
        shortening = squared_chord_over_arc(chord_squared)
        falloff = shortening / (shortening * area + chord_squared)
        box[_SUM + j] += weight * falloff * falloff * (ONE - box[_SKIPPED + j])
