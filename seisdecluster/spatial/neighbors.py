"""The distance from each of some places to its k-th nearest neighbour among a chosen few.

A fit asks this at every step, for another choice of the same places. SciPy's tree would be built
anew and searched from its root. This one keeps their order, and a run of neighbouring places shares
one search, which starts at their own leaves.
"""

import numpy as np

from seisdecluster.arrays import Bools, Floats
from seisdecluster.numerics.jit import compiled, compiled_inner
from seisdecluster.numerics.sphere import chord_to_km
from seisdecluster.numerics.threads import run_blocks
from seisdecluster.spatial.places import LEAF, Places

_COST_IN_PAIRS = 30
_RUN = 32
_FAR = 1e3  # Beyond every chord of the unit sphere.


def km_to_neighbor(places: Places, chosen: Bools, rank: int) -> Floats:
    """No place is its own neighbour. More than `rank` must be `chosen`."""
    points, is_chosen, squares = places.in_order, chosen[places.order], np.empty(len(places))
    boxes = np.full((2 * places.leaves, 6), _FAR)
    _fill_boxes(points, is_chosen, boxes)
    run_blocks(
        lambda a, b: _search(points, is_chosen, boxes, rank, a, b, squares),
        np.full(-(-len(places) // _RUN), _RUN * _COST_IN_PAIRS),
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


@compiled
def _search(
    points: Floats, chosen: Bools, boxes: Floats, rank: int, first: int, stop: int, out: Floats
) -> None:
    """For some runs. `run` has rows x, y, z, one of scratch, and the least squared chords."""
    run, stack, leaves = np.empty((4 + rank) * _RUN), np.empty(128, np.int32), len(boxes) // 2
    for start in range(first * _RUN, stop * _RUN, _RUN):
        count = min(_RUN, len(points) - start)
        for j in range(len(run)):
            run[j] = _FAR if j % _RUN < count else 0.0
        for j in range(3 * _RUN):
            run[j] = points[start + j % _RUN % count, j // _RUN]
        # The siblings of the run's ancestors hold all other places, and the nearest go on top.
        own = max((leaves + start // LEAF) // (_RUN // LEAF), 1)
        pending = 0
        while own >> pending > 1:
            pending += 1
        for up in range(pending):
            stack[pending - 1 - up] = (own >> up) ^ 1
        stack[pending], pending = own, pending + 1
        while pending:
            pending -= 1
            node = stack[pending]
            if not _reaches(run, boxes[node]):
                continue
            if node < leaves:
                left, right = 2 * node, 2 * node + 1
                x, y, z = run[_RUN // 2], run[_RUN + _RUN // 2], run[2 * _RUN + _RUN // 2]
                gap = _squared_gap(boxes[left], x, y, z)
                is_left_nearer = gap < _squared_gap(boxes[right], x, y, z)
                stack[pending], stack[pending + 1] = left + is_left_nearer, right - is_left_nearer
                pending += 2
                continue
            for i in range((node - leaves) * LEAF, min((node - leaves + 1) * LEAF, len(points))):
                if chosen[i]:
                    _offer(run, points[i], i - start)
        for j in range(count):
            out[start + j] = run[len(run) - _RUN + j]


@compiled_inner
def _squared_gap(box: Floats, x: float, y: float, z: float) -> float:
    dx, dy = max(box[0] - x, x + box[3], 0.0), max(box[1] - y, y + box[4], 0.0)
    return dx * dx + dy * dy + max(box[2] - z, z + box[5], 0.0) ** 2


@compiled_inner
def _reaches(run: Floats, box: Floats) -> bool:
    """Whether a box may hold a nearer neighbour of any place in the run."""
    last, reaches = np.uint32(len(run) - _RUN), 0
    for j in range(_RUN):
        reaches += _squared_gap(box, run[j], run[_RUN + j], run[2 * _RUN + j]) < run[last + j]
    return reaches > 0


@compiled_inner
def _offer(run: Floats, point: Floats, own: int) -> None:
    """Sort a point into the nearest of each place in the run, but for its `own`."""
    x, y, z = point[0], point[1], point[2]
    for j in range(_RUN):
        square = (x - run[j]) ** 2 + (y - run[_RUN + j]) ** 2 + (z - run[2 * _RUN + j]) ** 2
        run[3 * _RUN + j] = _FAR if j == own else square
    for row in range(4, len(run) // _RUN):
        nearest, squares = run[row * _RUN :], run[3 * _RUN :]
        for j in range(_RUN):
            nearest[j], squares[j] = min(nearest[j], squares[j]), max(nearest[j], squares[j])
