"""The sum of the background's kernels, in which each far group acts as one kernel.

With the bandwidth h as a fourth coordinate, a kernel is a mass over the fourth power of a
distance. A far group can therefore be replaced by its centre of mass, as in a gravity code.
A place may hold several kernels, one for each scale; they share a walk and its distances.
Lengths here are in radii of the Earth.
"""

from typing import NamedTuple

import numpy as np

from seisdecluster.arrays import Floats, Indices, Ints, Singles
from seisdecluster.numerics.accuracy import is_rough
from seisdecluster.numerics.fastmath import ONE
from seisdecluster.numerics.jit import compiled, compiled_inner, scalar
from seisdecluster.numerics.sphere import squared_chord_over_arc
from seisdecluster.numerics.threads import run_blocks
from seisdecluster.spatial.places import LEAF, Places

# The most that merging one group may change the density, to second order.
_TOLERANCE, _ROUGH_TOLERANCE = 1e-3, 0.1
_COST_IN_PAIRS = 200

# Neighbouring points share a walk. A box holds these rows: their offsets from its middle, the
# kernel that each leaves out, their sums, and the distances to the place being added.
_POINTS = 64
_X, _Y, _Z, _SKIPPED, _SUM, _SQUARED = (_POINTS * row for row in range(6))
_OUT_OF_REACH = np.float32(1e30)

# Groups form a binary heap, counted from 1. Each holds the places from `first` up to `stop`.
_GROUP = np.dtype(
    [(name, "f8", 3) for name in ("low", "high", "centre")]
    + [("mass", "f8"), ("variance", "f8"), ("first", "i8"), ("stop", "i8")]
)
# The bandwidths of a group at one scale.
_WIDTHS = np.dtype([(name, "f8") for name in ("low", "high", "centre", "mass", "variance")])


class _Kernels(NamedTuple):
    """Rows of places in their order, with a column of `mass` and `bandwidth` for each scale."""

    places: Floats
    mass: Floats
    bandwidth: Floats
    groups: np.ndarray
    widths: np.ndarray


def sum_merged(
    centres: Places, mass: Floats, bandwidth: Floats, points: Places, left_out: Ints
) -> Floats:
    """The sum of mass / (h^2 + r^2)^2 at each point, less its `left_out` place if not -1.

    `mass` and `bandwidth` have a row for each scale.
    """
    order, count = centres.order, 2 * centres.leaves
    columns = (np.ascontiguousarray(each.T).take(order, axis=0) for each in (mass, bandwidth))
    heap = np.zeros(count, _GROUP), np.zeros((count, len(mass)), _WIDTHS)
    kernels = _Kernels(centres.in_order, next(columns), next(columns), *heap)
    _fill_groups(kernels)
    skipped = np.full(len(points), -1)
    if left_out.max(initial=-1) >= 0:
        rank = np.full(len(order) + 1, -1)
        rank[order] = np.arange(len(order))
        skipped = rank[left_out[points.order]]
    visited, sums = points.in_order, np.empty(len(points))
    tolerance = _ROUGH_TOLERANCE if is_rough() else _TOLERANCE

    def fill(start: int, stop: int) -> None:
        rows = slice(start * _POINTS, stop * _POINTS)
        _sum_boxes(visited[rows], skipped[rows], kernels, tolerance, sums[rows])

    run_blocks(fill, np.full(-(-len(visited) // _POINTS), _POINTS * _COST_IN_PAIRS))
    return points.unsorted(sums)


@compiled
def _fill_groups(kernels: _Kernels) -> None:
    """Sum up the kernels in each leaf, and then the two halves of each group."""
    places, mass, bandwidth, groups, widths = kernels
    leaves, scales = len(groups) // 2, mass.shape[1]
    for number in range(len(groups) - 1, 0, -1):
        group = groups[number]
        if number >= leaves:
            first = (number - leaves) * LEAF
            group.first, group.stop = first, min(first + LEAF, len(places))
            for k in range(first, group.stop):
                total = 0.0
                for scale in range(scales):
                    h, total = bandwidth[k, scale], total + mass[k, scale]
                    _include_widths(widths[number, scale], h, h, h, mass[k, scale], 0.0)
                _include(group, places[k], places[k], places[k], total, 0.0)
            continue
        group.first, group.stop = groups[2 * number].first, groups[2 * number + 1].stop
        for k in range(2 * number, 2 * number + 2):
            half = groups[k]
            _include(group, half.low, half.high, half.centre, half.mass, half.variance)
            for scale in range(scales):
                own, w = widths[number, scale], widths[k, scale]
                _include_widths(own, w.low, w.high, w.centre, w.mass, w.variance)


@compiled_inner
def _include(
    group: np.recarray, low: Floats, high: Floats, centre: Floats, mass: float, variance: float
) -> None:
    """Add a part to a group, with running means."""
    if mass == 0:
        return
    share, is_first, shift = mass / (group.mass + mass), group.mass == 0, 0.0
    for axis in range(3):
        group.low[axis] = low[axis] if is_first else min(group.low[axis], low[axis])
        group.high[axis] = high[axis] if is_first else max(group.high[axis], high[axis])
        shift += (centre[axis] - group.centre[axis]) ** 2
        group.centre[axis] += share * (centre[axis] - group.centre[axis])
    group.variance = (1 - share) * (group.variance + share * shift) + share * variance
    group.mass += mass


@compiled_inner
def _include_widths(
    own: np.recarray, low: float, high: float, centre: float, mass: float, variance: float
) -> None:
    if mass == 0:
        return
    share, shift = mass / (own.mass + mass), centre - own.centre
    own.low, own.high = min(own.low, low) if own.mass else low, max(own.high, high)
    own.variance = (1 - share) * (own.variance + share * shift**2) + share * variance
    own.centre, own.mass = own.centre + share * shift, own.mass + mass


@compiled
def _sum_boxes(
    points: Floats, skipped: Ints, kernels: _Kernels, tolerance: float, out: Floats
) -> None:
    box, corners = np.empty(6 * _POINTS, np.float32), np.empty((3, 3))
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
        _walk(corners, left_out, kernels, tolerance, stack, box)
        for j in range(len(own)):
            out[start + j] = box[_SUM + j]


@compiled_inner
def _walk(
    corners: Floats,
    skipped: Ints,
    kernels: _Kernels,
    tolerance: float,
    stack: Indices,
    box: Singles,
) -> None:
    """Sum for a box of points, nearest first so that its least density is soon known."""
    places, mass, bandwidth, groups, widths = kernels
    low, high, middle, scales = corners[0], corners[1], corners[2], mass.shape[1]
    lowest, highest = len(places), -1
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
        nearest = farthest = error = surely = 0.0
        for axis in range(3):
            below, above = group.low[axis] - high[axis], low[axis] - group.high[axis]
            nearest += max(below, above, 0.0) ** 2
            farthest += max(group.high[axis] - low[axis], high[axis] - group.low[axis]) ** 2
        for scale in range(scales):
            own = widths[number, scale]
            error += own.mass * (group.variance + own.variance) / (nearest + own.low**2) ** 3
            surely += own.mass / (farthest + own.high**2) ** 2
        if not holds_skipped and 10 * error <= tolerance * least:
            x, y, z = group.centre[0], group.centre[1], group.centre[2]
            # A group that circles the globe is never merged, so its centre has a direction.
            raised = 1 / np.sqrt(x * x + y * y + z * z)
            _measure(x * raised, y * raised, z * raised, middle, box)
            for scale in range(scales):
                _add(widths[number, scale].centre, widths[number, scale].mass, box)
        elif 2 * number >= len(groups):
            for index in range(group.first, group.stop):
                for j in range(len(skipped) if holds_skipped else 0):
                    box[_SKIPPED + j] = skipped[j] == index
                k = np.uint32(index)
                _measure(places[k, 0], places[k, 1], places[k, 2], middle, box)
                for scale in range(scales):
                    _add(bandwidth[k, scale], mass[k, scale], box)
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
            least += surely


@scalar
def _measure(x: float, y: float, z: float, middle: Floats, box: Singles) -> None:
    """The squared distance from a place to every point of a box; out of reach if left out."""
    xs, ys, zs = np.float32(x - middle[0]), np.float32(y - middle[1]), np.float32(z - middle[2])
    for j in range(_POINTS):
        dx, dy, dz = box[_X + j] - xs, box[_Y + j] - ys, box[_Z + j] - zs
        chord_squared = dx * dx + dy * dy + dz * dz
        arc_squared = chord_squared / squared_chord_over_arc(chord_squared)
        box[_SQUARED + j] = arc_squared + _OUT_OF_REACH * box[_SKIPPED + j]


@scalar
def _add(bandwidth: float, mass: float, box: Singles) -> None:
    """Add one kernel of that place."""
    area, weight = np.float32(bandwidth * bandwidth), np.float32(mass)
    for j in range(_POINTS):
        falloff = ONE / (area + box[_SQUARED + j])
        box[_SUM + j] += weight * falloff * falloff
