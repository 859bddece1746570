"""Weighted samples of sources, drawn with numbers that depend on the catalog alone."""

from typing import NamedTuple

import numpy as np

from seisdecluster.arrays import Indices, Ints, Singles
from seisdecluster.numerics.jit import compiled_inner, scalar
from seisdecluster.pairs.tree import Tree


class Candidates(NamedTuple):
    """Sources of consecutive points, end to end as in CSR, with each row's strongest last.

    An entry stands for `weights` sources like itself.
    """

    offsets: Ints
    columns: Indices
    rates: Singles
    weights: Singles


@compiled_inner
def sample_member(tree: Tree, index: int, chance: float) -> tuple[int, float]:
    """The member of a node that a uniform number picks by mass, and 1 over its probability."""
    node, probability = tree.nodes[index], 1.0
    while node.child:
        own = probability * node.top_share
        if chance < own:
            return tree.members[node.start], 1 / own
        left = (probability - own) * node.left_share
        goes_right = chance >= own + left
        chance -= own + goes_right * left
        probability = probability - own - left if goes_right else left
        node = tree.nodes[node.child + goes_right]
    member, reached = np.int64(node.start), 0.0
    for k in range(node.start, node.stop - 1):
        reached += probability * tree.shares[k]
        member += chance >= reached
    return tree.members[member], 1 / max(probability * tree.shares[member], 1e-30)


@compiled_inner
def thin(found: Candidates, count: int, background: float, length: int, chance: float) -> int:
    """Keep the large entries, and a systematic sample of the small that has the same sum."""
    _, columns, rates, weights = found
    total, small = background, 0.0
    for k in range(count):
        total += rates[k] * weights[k]
    limit = total / length
    for k in range(count - 1):
        mass = rates[k] * weights[k]
        small += mass if mass < limit else 0.0
    step = small / np.ceil(max(small / limit, 1.0))
    kept, ahead = 0, chance * step
    for k in range(count):
        mass, weight = rates[k] * weights[k], np.float64(weights[k])
        if mass < limit and k < count - 1:
            ahead -= mass
            if ahead >= 0:
                continue
            hits = np.ceil(-ahead / step)
            ahead, weight = ahead + hits * step, hits * step / rates[k]
        columns[kept], rates[kept], weights[kept] = columns[k], rates[k], weight
        kept += 1
    return kept


@scalar
def uniform(row: int, key: int) -> float:
    """A number in [0, 1) that looks random, but depends on its arguments alone (SplitMix64)."""
    bits = (np.uint64(row) << np.uint64(36)) + np.uint64(key) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53
