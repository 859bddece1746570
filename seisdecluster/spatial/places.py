"""Points on the sphere, sorted so that neighbours lie together."""

from functools import cached_property

import numpy as np

from seisdecluster.arrays import Floats, Indices
from seisdecluster.numerics.partition import spatial_order

LEAF = 8


class Places:
    """Unit `vectors`, of shape (3, n). A fit visits the same ones often, and sorts them once."""

    def __init__(self, vectors: Floats) -> None:
        self.vectors = vectors

    def __len__(self) -> int:
        return self.vectors.shape[1]

    @property
    def leaves(self) -> int:
        """In a binary tree over the `order`; a power of two."""
        return 1 << ((len(self) - 1) // LEAF).bit_length()

    def unsorted(self, values: Floats) -> Floats:
        """Put values that follow the `order` back into that of the vectors."""
        out = np.empty(len(values))
        out[self.order] = values
        return out

    @cached_property
    def order(self) -> Indices:
        """Every aligned run of `LEAF` times a power of two is compact."""
        return spatial_order(self.vectors.T, LEAF)

    @cached_property
    def in_order(self) -> Floats:
        """Rows of (x, y, z)."""
        return np.ascontiguousarray(self.vectors.T[self.order])
