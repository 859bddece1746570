"""Weighted samples of sources, drawn with numbers that depend on the catalog alone."""

from typing import NamedTuple

import numpy as np

from seisdecluster.arrays import Floats, Indices, Ints, Singles
from seisdecluster.numerics.jit import compiled_inner, scalar
from seisdecluster.numerics.prefetch import prefetch
from seisdecluster.pairs.tree import Tree


class Candidates(NamedTuple):
    """Sources of consecutive points, end to end as in CSR, with each row's strongest last.

    An entry stands for `weights` sources like itself.
    """

    offsets: Ints
    columns: Indices
    rates: Singles
    weights: Singles

    def strongest(self) -> tuple[Ints, Floats]:
        """Each row's strongest source and its rate; -1 and 0 in an empty row."""
        return self.parents(), self._last_of(self.rates, 0.0)

    def parents(self) -> Ints:
        """The source alone, for which the lists need no rates."""
        return self._last_of(self.columns, -1)

    def _last_of(self, entries: Indices | Singles, absent: float) -> np.ndarray:
        filled, out = np.flatnonzero(np.diff(self.offsets)), np.full(len(self.offsets) - 1, absent)
        out[filled] = entries[self.offsets[filled + 1] - 1]
        return out


@compiled_inner
def draw_members(
    tree: Tree, nodes: Indices, chances: Floats, odds: Floats, pending: Indices
) -> None:
    """Replace each node by the member that its uniform number picks by mass.

    `odds` holds the probability that the node itself was picked, which its number lies below. It
    becomes the member's. All go down a level together, so that their waits for memory overlap.
    """
    width = len(nodes)
    for k in range(width):
        pending[k] = k
    while width:
        deeper = 0
        for k in pending[:width]:
            node, chance, probability = tree.nodes[np.uint32(nodes[k])], chances[k], odds[k]
            own = probability * node.top_share
            left = (probability - own) * node.left_share
            descends, goes_right = (node.child > 0) & (chance >= own), chance >= own + left
            chances[k] = chance - descends * (own + goes_right * left)
            below = probability - own - left if goes_right else left
            odds[k] = below if descends else probability
            nodes[k] = node.child + goes_right if descends else nodes[k]
            prefetch(tree.nodes, nodes[k])
            prefetch(tree.shares, 0 if node.child else node.start)
            prefetch(tree.members, 0 if descends else node.start)
            pending[deeper] = k
            deeper += descends
        width = deeper
    for k in range(len(nodes)):
        node = tree.nodes[np.uint32(nodes[k])]
        member, reached = np.int64(node.start), 0.0
        for j in range(node.start, node.start if node.child else node.stop - 1):
            reached += odds[k] * tree.shares[j]
            member += chances[k] >= reached
        odds[k] *= node.top_share if node.child else tree.shares[member]
        nodes[k] = tree.members[member]
        prefetch(tree.records, nodes[k])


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
