"""The walk down the tree that finds the sources worth a point's attention.

A node is opened unless its bounds are close and it cannot hold the strongest source. One member,
drawn in proportion to its mass, then stands for the node. That estimate is unbiased for any
parameters, and for the tree's own it lies between the bounds.
"""

from typing import NamedTuple

import numpy as np

from seisdecluster.arrays import Floats, Indices, Ints, Singles
from seisdecluster.numerics.jit import compiled, compiled_inner
from seisdecluster.numerics.sphere import EARTH_RADIUS_KM, TILE
from seisdecluster.pairs.importance_sampling import Candidates, sample_member, thin, uniform
from seisdecluster.pairs.kernel import (
    DELAY,
    R2_OVER_D2,
    RATE,
    TILE_LENGTH,
    Targets,
    decay_tile,
    gather_tile,
)
from seisdecluster.pairs.tree import SHORTEST_BLOCK, Tree, find_roots

_SAFETY = 1.001  # Far more than float32 can take from a bound.
_RADIUS_SQUARED, _ZERO = np.float32(EARTH_RADIUS_KM**2), np.float32(0)


class WalkLimits(NamedTuple):
    """What a walk must find.

    No node's estimate errs by more than `tolerance` times the point's total, its background
    included; with a negative one nothing is estimated. Every rate over `complete_above` times the
    background, where there is one, is listed. The list is then thinned to about `length`, unless
    that is 0. No source older than `longest_days` may be the strongest.
    """

    tolerance: float
    length: int = 0
    complete_above: float = 1e100
    longest_days: float = 1e100


@compiled
def tree_walk(
    tree: Tree,
    targets: Targets,
    background: Floats,
    skipped: Ints,
    limits: WalkLimits,
    out: Candidates,
) -> int:
    """Fill `out` for as many points as surely fit, and return their number."""
    tile = np.zeros(TILE_LENGTH, np.float32)
    room = len(tree.records) // 4 + 64
    frontiers, bounds = np.empty((2, room), np.int32), np.empty((2, room), np.float32)
    for row in range(len(background)):
        point, earlier, start = targets.points[row], targets.earlier[row], out.offsets[row]
        if start + earlier > len(out.columns):
            return row
        found = Candidates(out.offsets, out.columns[start:], out.rates[start:], out.weights[start:])
        count = _list_sources(
            tree,
            point,
            earlier,
            background[row],
            skipped[row],
            limits,
            found,
            frontiers,
            bounds,
            tile,
        )
        if limits.length and count > 1:
            count = thin(found, count, background[row], limits.length, uniform(earlier, 0))
        out.offsets[row + 1] = start + count
    return len(background)


@compiled_inner
def _list_sources(
    tree: Tree,
    point: Floats,
    earlier: int,
    background: float,
    skipped: int,
    limits: WalkLimits,
    found: Candidates,
    frontiers: Indices,
    bounds: Singles,
    tile: Singles,
) -> int:
    """List one point's sources, breadth first so that kernels are worked out many at a time."""
    _, columns, rates, weights = found
    frontier, following, oldest = frontiers[0], frontiers[1], point[0] - limits.longest_days
    width = find_roots(len(tree.records), earlier, frontier)
    count = earlier % SHORTEST_BLOCK
    for k in range(count):
        columns[k], weights[k] = earlier - 1 - k, 1
    done, total, strongest, best = 0, background, 0, 0.0
    complete_above = limits.complete_above * background if background else 1e100
    while True:
        for start in range(done, count, TILE):
            stop = min(start + TILE, count)
            gather_tile(tree.records, tree.decay, point, columns[start:stop], tile)
            for k in range(start, stop):
                rates[k] = rate = tile[RATE + k - start]
                total += rate * weights[k]
                if rate < best or (rate == best and columns[k] < columns[strongest]):
                    continue
                if tree.records[columns[k]].day >= oldest and columns[k] != skipped:
                    strongest, best = k, rate
        if not width:
            break
        done, opened = count, 0
        allowed = limits.tolerance * (total + _bound(tree, point, frontier[:width], bounds, tile))
        least = min(best, complete_above) / _SAFETY
        for k in range(width):
            node, upper = tree.nodes[frontier[k]], bounds[0, k]
            if node.last_day < oldest:
                continue
            if upper * node.top_share < least and not 0 <= allowed <= upper - bounds[1, k]:
                if allowed >= 0:
                    chance = uniform(earlier, np.int64(node.start) * 64 + node.stop)
                    columns[count], weights[count] = sample_member(tree, frontier[k], chance)
                    count += 1
                continue
            for member in range(node.start, node.start + 1 if node.child else node.stop):
                columns[count], weights[count] = tree.members[member], 1
                count += 1
            if node.child:
                following[opened], following[opened + 1] = node.child, node.child + 1
                opened += 2
        frontier, following, width = following, frontier, opened
    if best == 0:
        return 0
    last = count - 1
    columns[strongest], columns[last] = columns[last], columns[strongest]
    rates[strongest], rates[last] = rates[last], rates[strongest]
    weights[strongest], weights[last] = weights[last], weights[strongest]
    return count


@compiled_inner
def _bound(tree: Tree, point: Floats, frontier: Indices, bounds: Singles, tile: Singles) -> float:
    """Fill the upper and lower bound of each node's rate, and return the sum of the lower."""
    place, floor = (np.float32(point[1]), np.float32(point[2]), np.float32(point[3])), 0.0
    for start in range(0, len(frontier), TILE // 2):
        count = min(TILE // 2, len(frontier) - start)
        for k in range(count):
            node, nearest, farthest = tree.nodes[np.uint32(frontier[start + k])], _ZERO, _ZERO
            for axis in range(3):
                below, above = node.low[axis] - place[axis], place[axis] - node.high[axis]
                gap, span = max(below, above, _ZERO), min(below, above)
                nearest, farthest = nearest + gap * gap, farthest + span * span
            near, far = np.uint32(2 * k), np.uint32(2 * k + 1)
            tile[RATE + near], tile[RATE + far] = node.near_peak, node.far_peak
            tile[DELAY + near] = max(point[0] - node.last_day, 0.0)
            tile[DELAY + far] = point[0] - node.first_day
            tile[R2_OVER_D2 + near] = _RADIUS_SQUARED * nearest * node.near_inverse_d2
            # An arc is at most this much longer than its chord.
            arc = farthest * (np.float32(1) + np.float32(0.37) * farthest)
            tile[R2_OVER_D2 + far] = _RADIUS_SQUARED * arc * node.far_inverse_d2
        decay_tile(tree.decay, 2 * count, tile)
        for k in range(count):
            bounds[0, start + k], bounds[1, start + k] = tile[RATE + 2 * k], tile[RATE + 2 * k + 1]
            floor += tile[RATE + 2 * k + 1]
    return floor
