"""One proximity out of several kernels, each for its own rows, and some pairs given outright."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy.sparse import csr_array

from seisdecluster.arrays import Floats, Ints
from seisdecluster.numerics.jit import compiled
from seisdecluster.pairs.kernel_proximity import KernelProximity
from seisdecluster.sweep.proximity import UNWEIGHTED, Rows


class CombinedProximity:
    """The `listed` pairs replace the kernels' own values, and are never weaker than those.

    So an event's strongest parent is either its kernel's strongest or a listed one.
    """

    def __init__(self, kernels: Sequence[KernelProximity], listed: csr_array, days: Floats) -> None:
        self._kernels, self._listed, self._days = kernels, listed, days
        self.pairs_per_row = sum((k.pairs_per_row for k in kernels), np.diff(listed.indptr))
        strongest = max(1.01 * listed.data.max(initial=0), *(k.limits[1] for k in kernels))
        self.limits = kernels[0].limits[0], float(strongest)

    def drop_trees(self) -> None:
        """Free their memory. A later question builds them again."""
        for kernel in self._kernels:
            kernel.drop_trees()

    def rows(self, start: int, stop: int, complete_above: float = math.inf) -> Rows:
        """The proximities of some events to all earlier ones, or to a sample of them."""
        offsets = self._listed.indptr[start : stop + 1].astype(np.int64)
        part = slice(offsets[0], offsets[-1])
        columns = self._listed.indices[part].astype(np.int64)
        listed = Rows(offsets - offsets[0], self._listed.data[part], columns, UNWEIGHTED)
        parts = [kernel.rows(start, stop, complete_above) for kernel in self._kernels]
        return reduce(self._overlaid, [*parts, listed])

    def strongest(self, longest_days: float | None = None) -> tuple[Ints, Floats]:
        """Each event's strongest parent within a delay, and its proximity; else -1 and 0."""
        listed = self._listed.tocoo()
        near = self._days[listed.row] - self._days[listed.col] <= (longest_days or math.inf)
        found = [(listed.row[near], listed.col[near], listed.data[near])]
        found += [(np.arange(len(self._days)), *k.strongest(longest_days)) for k in self._kernels]
        child, parent, value = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort([parent, value, child])
        best = order[np.append(np.diff(child[order]) > 0, True)]
        return parent[best].astype(np.int64), value[best]

    def _overlaid(self, below: Rows, above: Rows) -> Rows:
        room = len(below.values) + len(above.values)
        out = Rows(
            np.zeros_like(below.offsets),
            np.empty(room),
            np.empty(room, np.int64),
            np.empty(room, np.float32),
        )
        _overlay(below, above, np.full(len(self._days), -1, np.int32), out)
        return Rows._make([out.offsets, *(array[: out.offsets[-1]] for array in out[1:])])


PairProximity = KernelProximity | CombinedProximity


@compiled
def _overlay(below: Rows, above: Rows, taken_in_row: Ints, out: Rows) -> None:
    """In each row, the entries of `above`, and those of `below` in other columns.

    Dropping the drawn entries of some columns leaves a fair sample of all the others.
    """
    count = 0
    for row in range(len(out.offsets) - 1):
        for is_above, (offsets, values, columns, weights) in ((True, above), (False, below)):
            for k in range(offsets[row], offsets[row + 1]):
                column = columns[k] if len(columns) else k - offsets[row]
                if is_above:
                    taken_in_row[column] = row
                elif taken_in_row[column] == row:
                    continue
                out.values[count], out.columns[count] = values[k], column
                out.weights[count] = weights[k] if len(weights) else 1
                count += 1
        out.offsets[row + 1] = count
