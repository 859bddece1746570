"""Clusters as trees: each linked element joins its strongest parent."""

import numpy as np

from seisdecluster.arrays import Ints


def find_roots(parent: Ints) -> Ints:
    """The first ancestor of each element, given each one's earlier parent or -1."""
    root = np.where(parent < 0, np.arange(len(parent)), parent)
    while not np.array_equal(further := root[root], root):
        root = further
    return root


def links_between(parent: Ints, first: int, second: int) -> list[int]:
    """The links on the path between two elements of one tree, each named by its child."""
    children = []
    while first != second:
        # The later of the two cannot be the other's ancestor, so its own link is on the path.
        first, second = max(first, second), min(first, second)
        children.append(first)
        first = int(parent[first])
    return children
