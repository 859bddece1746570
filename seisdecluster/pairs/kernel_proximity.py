"""The kernel as a proximity for the sweep."""

import math
from functools import cached_property

import numpy as np

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.numerics.accuracy import takes_fast_path
from seisdecluster.pairs.kernel import Sources, Targets, fill_every_pair
from seisdecluster.pairs.search import Search
from seisdecluster.sweep.proximity import Rows, row_offsets

# Thresholds stop here: pairs this far below the background change no curve but n_link.
_WEAKEST = 1e-12


class KernelProximity:
    """Each event's rates from the earlier ones, over its `background`, so that mu is 1.

    With `only`, the rows of the other events are empty.
    """

    def __init__(self, sources: Sources, background: Floats, only: Bools | None = None) -> None:
        self._sources, self._background = sources, background
        self._targets = Targets.of(sources.days, sources.vectors, sources)
        self._scales = 1 / background
        self._is_fast = takes_fast_path(int(self._targets.earlier.sum()))
        if only is not None:
            self._targets.earlier[~only] = 0
        self.pairs_per_row = self.search.cost_per_row if self._is_fast else self._targets.earlier
        if only is not None:
            self.pairs_per_row = self.pairs_per_row * only
        strongest = 2.0 ** float(sources.log2_peak.max()) * float(self._scales.max())
        self.limits = (_WEAKEST, max(1.01 * strongest, 1.0))

    @cached_property
    def search(self) -> Search:
        """The tree of the same pairs. Its rates are not divided by the background."""
        return Search(self._sources, self._targets, self._background)

    def drop_trees(self) -> None:
        """Free their memory. A later question builds them again."""
        vars(self).pop("search", None)

    def rows(self, start: int, stop: int, complete_above: float = math.inf) -> Rows:
        """The proximities of some events to all earlier ones, or to a sample of them."""
        scales = self._scales[start:stop]
        if self._is_fast:
            found = self.search.sample(start, stop, min(complete_above, 1e100))
            offsets, columns, rates, weights = found
            ratios = np.repeat(scales, np.diff(offsets))
            ratios *= rates
            return Rows(offsets, ratios, columns.astype(np.int64), weights)
        points, earlier = self._targets.pick(slice(start, stop))
        offsets = row_offsets(earlier)
        values = np.empty(offsets[-1])
        fill_every_pair(self._sources, points, offsets, scales, values)
        return Rows(offsets, values)

    def strongest(self, longest_days: float | None = None) -> tuple[Ints, Floats]:
        """Each event's strongest parent within a delay, and its proximity; else -1 and 0."""
        parent, rate = self.search.strongest(longest_days)
        return parent, rate * self._scales
