"""What the sweep asks of a proximity: its rows, a few at a time."""

import math
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from seisdecluster.arrays import Floats, Ints, Singles
from seisdecluster.numerics.threads import map_blocks

EVERY_COLUMN = np.empty(0, np.int64)
UNWEIGHTED = np.empty(0, np.float32)


class Rows(NamedTuple):
    """Consecutive rows, laid end to end as in CSR.

    With `EVERY_COLUMN` for `columns`, each row holds the columns 0, 1, 2 and so on. A row may
    be a sample in which each entry stands for `weights` pairs, if it holds its strongest pair.
    """

    offsets: Ints
    values: Floats
    columns: Ints = EVERY_COLUMN
    weights: Singles = UNWEIGHTED


class Proximity(Protocol):
    """The strength p_ij >= 0 of the link from each element i to each earlier element j."""

    @property
    def pairs_per_row(self) -> Ints:
        """The work of each row, in pairs."""

    @property
    def limits(self) -> tuple[float, float]:
        """The weakest positive value worth a threshold, and a bound on the strongest."""

    def rows(self, start: int, stop: int, complete_above: float = math.inf) -> Rows:
        """Compute some rows, with every pair above a value. Several threads call this at once."""


def row_offsets(pairs_per_row: Ints) -> Ints:
    """Where each row starts when they are laid end to end, and where the last one ends."""
    return np.append(0, np.cumsum(pairs_per_row)).astype(np.int64)


def link_matrix(proximity: Proximity, threshold: float) -> csr_array:
    """The lower-triangular sparse array of the proximities above `threshold`."""

    def links(start: int, stop: int) -> tuple[Floats, Ints, Ints]:
        offsets, values, columns, _ = proximity.rows(start, stop, threshold)
        above = np.flatnonzero(values > threshold)
        row = np.searchsorted(offsets, above, side="right") - 1
        column = columns[above] if len(columns) else above - offsets[row]
        return values[above], column, np.bincount(row, minlength=stop - start)

    blocks = map_blocks(links, proximity.pairs_per_row)
    values, columns, counts = map(np.concatenate, zip(*blocks, strict=True))
    shape = (len(counts), len(counts))
    return csr_array((values, columns, row_offsets(counts)), shape=shape).sorted_indices()
