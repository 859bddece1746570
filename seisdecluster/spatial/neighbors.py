"""The distance from each of some places to its k-th nearest neighbour among a chosen few.

A fit asks this at every step, for another choice of the same places. SciPy's tree would be built
anew and searched from its root. This one keeps their order and starts at each place's own leaf.
"""

import numpy as np

from seisdecluster.arrays import Bools, Floats, Indices
from seisdecluster.numerics.jit import compiled, compiled_inner
from seisdecluster.numerics.sphere import chord_to_km
from seisdecluster.numerics.threads import run_blocks
from seisdecluster.spatial.places import LEAF, Places

_COST_IN_PAIRS = 100
_FAR = 1e3  # Beyond every chord of the unit sphere.


def km_to_neighbor(places: Places, chosen: Bools, rank: int) -> Floats:
    """No place is its own neighbour. More than `rank` must be `chosen`."""
    points, is_chosen, squares = places.in_order, chosen[places.order], np.empty(len(places))
    boxes = np.full((2 * places.leaves, 6), _FAR)
    _fill_boxes(points, is_chosen, boxes)
    run_blocks(
        lambda a, b: _search(points, is_chosen, boxes, rank, a, squares[a:b]),
        np.full(len(places), _COST_IN_PAIRS),
    )
    return chord_to_km(np.sqrt(places.unsorted(squares)))


@compiled
def _fill_boxes(points: Floats, chosen: Bools, boxes: Floats) -> None:
    """A binary heap, counted from 1, of the least x, y, z, -x, -y and -z of the chosen points."""
    leaves = len(boxes) // 2
    for i in range(len(points)):
        for axis in range(3 if chosen[i] else 0):
            box = boxes[leaves + i // LEAF]
            box[axis] = min(box[axis], points[i, axis])
            box[3 + axis] = min(box[3 + axis], -points[i, axis])
    for node in range(leaves - 1, 0, -1):
        for side in range(6):
            boxes[node, side] = min(boxes[2 * node, side], boxes[2 * node + 1, side])


@compiled_inner
def _squared_gap(box: Floats, x: float, y: float, z: float) -> float:
    dx, dy = max(box[0] - x, x + box[3], 0.0), max(box[1] - y, y + box[4], 0.0)
    return dx * dx + dy * dy + max(box[2] - z, z + box[5], 0.0) ** 2


@compiled
def _search(
    points: Floats, chosen: Bools, boxes: Floats, rank: int, start: int, out: Floats
) -> None:
    nearest, stack, leaves = np.empty(rank), np.empty(64, np.int32), len(boxes) // 2
    for i in range(start, start + len(out)):
        nearest[:] = _FAR
        node = leaves + i // LEAF
        _search_below(node, i, points, chosen, boxes, stack, nearest)
        while node > 1:
            other, node = node ^ 1, node // 2
            if _squared_gap(boxes[other], points[i, 0], points[i, 1], points[i, 2]) < nearest[-1]:
                _search_below(other, i, points, chosen, boxes, stack, nearest)
        out[i - start] = nearest[-1]


@compiled_inner
def _search_below(
    top: int, i: int, points: Floats, chosen: Bools, boxes: Floats, stack: Indices, nearest: Floats
) -> None:
    """Keep in `nearest` the least squared chords from point `i`, in rising order."""
    x, y, z, leaves, last = (
        points[i, 0],
        points[i, 1],
        points[i, 2],
        len(boxes) // 2,
        len(nearest) - 1,
    )
    stack[0], pending = top, 1
    while pending:
        pending -= 1
        node = stack[pending]
        if _squared_gap(boxes[node], x, y, z) >= nearest[last]:
            continue
        if node < leaves:
            left, right = 2 * node, 2 * node + 1
            is_left_nearer = _squared_gap(boxes[left], x, y, z) < _squared_gap(
                boxes[right], x, y, z
            )
            stack[pending], stack[pending + 1] = left + is_left_nearer, right - is_left_nearer
            pending += 2
            continue
        for j in range((node - leaves) * LEAF, min((node - leaves + 1) * LEAF, len(points))):
            square = (points[j, 0] - x) ** 2 + (points[j, 1] - y) ** 2 + (points[j, 2] - z) ** 2
            if chosen[j] & (j != i) & (square < nearest[last]):
                for k in range(len(nearest)):
                    nearest[k], square = min(nearest[k], square), max(nearest[k], square)
