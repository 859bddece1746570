"""The walk down the tree that finds the sources worth a point's attention.

A node is opened unless its bounds are close and it cannot hold the strongest source. One member,
drawn in proportion to its mass, then stands for the node. That estimate is unbiased for any
parameters, and for the tree's own it lies between the bounds. A walk may draw from only some of
the faint nodes, with more weight.
"""

from typing import NamedTuple

import numpy as np

from seisdecluster.arrays import Floats, Indices, Ints, Singles
from seisdecluster.numerics.jit import compiled, compiled_inner
from seisdecluster.numerics.prefetch import prefetch
from seisdecluster.numerics.sphere import EARTH_RADIUS_KM, TILE
from seisdecluster.pairs.importance_sampling import Candidates, draw_members, thin, uniform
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
_FAINT = 0.1  # A node is faint if its upper bound is below this share of the allowed error.
_RADIUS_SQUARED, _ZERO = np.float32(EARTH_RADIUS_KM**2), np.float32(0)


class WalkLimits(NamedTuple):
    """What a walk must find.

    No node's estimate errs by more than `tolerance` times the point's total, its background
    included; with a negative one nothing is estimated. Every rate over `complete_above` times the
    background, where there is one, is listed. The list is then thinned to about `length`, unless
    that is 0. No source older than `longest_days` may be the strongest. Without `finds_strongest`,
    the list ends in the strongest source that the walk came across. A faint node is drawn from in
    proportion to its upper bound, down to the chance `rarest`.
    """

    tolerance: float
    length: int = 0
    complete_above: float = 1e100
    longest_days: float = 1e100
    finds_strongest: bool = True
    rarest: float = 1.0


class _Scratch(NamedTuple):
    """The nodes of this level and the next, their bounds, and the nodes left `closed`."""

    frontiers: Indices
    bounds: Singles
    closed: Indices
    chances: Floats
    odds: Floats
    tile: Singles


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
    room = len(tree.records) // 4 + 64
    scratch = _Scratch(
        np.empty((2, room), np.int32),
        np.empty((2, room), np.float32),
        np.empty(room, np.int32),
        np.empty(room),
        np.empty(room),
        np.zeros(TILE_LENGTH, np.float32),
    )
    for row in range(len(background)):
        point, earlier, start = targets.points[row], targets.earlier[row], out.offsets[row]
        if start + earlier > len(out.columns):
            return row
        found = Candidates(out.offsets, out.columns[start:], out.rates[start:], out.weights[start:])
        count = _list_sources(
            tree, point, earlier, background[row], skipped[row], limits, found, scratch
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
    scratch: _Scratch,
) -> int:
    """List one point's sources, breadth first so that kernels are worked out many at a time."""
    _, columns, rates, weights = found
    frontiers, bounds, closed, _, uppers, tile = scratch
    frontier, following, oldest = frontiers[0], frontiers[1], point[0] - limits.longest_days
    width = find_roots(len(tree.records), earlier, frontier)
    count = earlier % SHORTEST_BLOCK
    for k in range(count):
        columns[k], weights[k] = earlier - 1 - k, 1
    done, shut, total, strongest, best = 0, 0, background, 0, 0.0
    complete_above = limits.complete_above * background if background else 1e100
    while True:
        _fill_rates(tree, point, columns[done:count], rates[done:count], tile)
        for k in range(done, count):
            total += rates[k]
            if rates[k] < best or (rates[k] == best and columns[k] < columns[strongest]):
                continue
            if tree.records[columns[k]].day >= oldest and columns[k] != skipped:
                strongest, best = k, rates[k]
        if not width:
            break
        done, opened = count, 0
        allowed = limits.tolerance * (total + _bound(tree, point, frontier[:width], bounds, tile))
        least = min(best if limits.finds_strongest or not best else 1e100, complete_above) / _SAFETY
        for k in range(width):
            node, upper, lower = tree.nodes[frontier[k]], bounds[0, k], bounds[1, k]
            if node.last_day < oldest:
                continue
            if upper * node.top_share < least and not 0 <= allowed <= upper - lower:
                closed[shut], uppers[shut] = frontier[k], upper
                shut, total = shut + 1, total + lower
                continue
            for member in range(node.start, node.start + 1 if node.child else node.stop):
                columns[count], weights[count] = tree.members[member], 1
                prefetch(tree.records, columns[count])
                count += 1
            if node.child:
                following[opened], following[opened + 1] = node.child, node.child + 1
                prefetch(tree.nodes, node.child)
                prefetch(tree.nodes, node.child + 1)
                opened += 2
        frontier, following, width = following, frontier, opened
    if best == 0:
        return 0
    if limits.tolerance > 0:
        faint = _FAINT * limits.tolerance * total
        drawn = _draw_from_closed(tree, earlier, shut, faint, limits.rarest, scratch)
        for k in range(drawn):
            columns[count + k], weights[count + k] = closed[k], 1 / max(scratch.odds[k], 1e-30)
        _fill_rates(tree, point, closed[:drawn], rates[count : count + drawn], tile)
        count += drawn
    last = count - 1
    columns[strongest], columns[last] = columns[last], columns[strongest]
    rates[strongest], rates[last] = rates[last], rates[strongest]
    weights[strongest], weights[last] = weights[last], weights[strongest]
    return count


@compiled_inner
def _draw_from_closed(
    tree: Tree, earlier: int, count: int, faint: float, rarest: float, scratch: _Scratch
) -> int:
    """Turn some `closed` nodes into members, and count those. `odds` brings the upper bounds."""
    frontiers, _, closed, chances, odds, _ = scratch
    drawn = 0
    for k in range(count):
        node, share = tree.nodes[np.uint32(closed[k])], min(max(odds[k] / faint, rarest), 1.0)
        chance = uniform(earlier, np.int64(node.start) * 64 + node.stop)
        closed[drawn], chances[drawn], odds[drawn] = closed[k], chance, share
        drawn += chance < share
    draw_members(tree, closed[:drawn], chances, odds, frontiers[0])
    return drawn


@compiled_inner
def _fill_rates(tree: Tree, point: Floats, columns: Indices, rates: Singles, tile: Singles) -> None:
    for start in range(0, len(columns), TILE):
        part = columns[start : start + TILE]
        gather_tile(tree.records, tree.decay, point, part, tile)
        for k in range(len(part)):
            rates[start + k] = tile[RATE + k]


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
            prefetch(tree.members, node.start)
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
