"""What can be asked of the tree, in time that grows nearly linearly with the catalog."""

import numpy as np

from seisdecluster.arrays import Floats, Ints
from seisdecluster.numerics.accuracy import is_rough
from seisdecluster.numerics.threads import map_blocks
from seisdecluster.pairs.importance_sampling import Candidates
from seisdecluster.pairs.kernel import Sources, Targets
from seisdecluster.pairs.tree import Tree
from seisdecluster.pairs.tree_walk import WalkLimits, tree_walk
from seisdecluster.sweep.proximity import row_offsets

TOLERANCE = 0.01
# No node is left out for good, since other parameters may brighten it.
_FINE = WalkLimits(TOLERANCE, 300, rarest=1 / 16)
_ROUGH = _FINE._replace(tolerance=0.25, length=60, finds_strongest=False)
# A fit and the sweep's curves sum over all points, whose errors are independent. So beyond this
# many each point may be noisier, up to a limit at which the bias of ln(rate) is still slight.
_MANY_POINTS, _MOST_SLACK = 50_000, 5.0

_COST_IN_PAIRS = 2000
_ROOM_PER_ROW = 1000


class Search:
    """A tree of sources, and the points to ask it about, each with its `background` rate.

    `skip` names for each point one source that may not be its strongest, or -1.
    """

    def __init__(
        self,
        sources: Sources,
        targets: Targets,
        background: Floats | None = None,
        skip: Ints | None = None,
    ) -> None:
        self._tree, self._targets = Tree.of(sources), targets
        rates = np.zeros(len(targets.earlier)) if background is None else background
        self._background = np.array(rates, np.float64)
        self._skipped = np.full(len(rates), -1) if skip is None else np.array(skip, np.int64)
        self.cost_per_row = np.full(len(targets.earlier), _COST_IN_PAIRS)
        self._slack = float(np.clip(len(rates) / _MANY_POINTS, 1, _MOST_SLACK))

    def candidates(self, start: int, stop: int, limits: WalkLimits) -> Candidates:
        """Walk the tree for some of the points. Several threads may call this at once."""
        room = len(self._tree.records) + _ROOM_PER_ROW * (stop - start)
        offsets, columns = np.zeros(stop - start + 1, np.int64), np.empty(room, np.int32)
        rates, weights = np.empty((2, room), np.float32)
        out = Candidates(offsets, columns, rates, weights)
        parts: list[Candidates] = []
        while start < stop or not parts:
            rows = slice(start, stop)
            points = (self._targets.pick(rows), self._background[rows], self._skipped[rows])
            done = tree_walk(self._tree, *points, limits, out)
            used = slice(offsets[done])
            part = (offsets[: done + 1], columns[used], rates[used], weights[used])
            parts.append(Candidates._make(array.copy() for array in part))
            start += done
        return joined(parts)

    def sample(self, start: int, stop: int, complete_above: float) -> Candidates:
        """For the sweep, which counts faint pairs too."""
        limits = WalkLimits(TOLERANCE, complete_above=complete_above, rarest=1 / self._slack)
        return self.candidates(start, stop, limits)

    def shortlists(self, with_rates: bool = True) -> Candidates:
        """For every point, some tens of weighted sources that stand for all."""
        fine = _FINE._replace(tolerance=self._slack * TOLERANCE, finds_strongest=self._slack == 1)
        limits = _ROUGH if is_rough() else fine

        def listed(start: int, stop: int) -> Candidates:
            found = self.candidates(start, stop, limits)
            return found if with_rates else found._replace(rates=np.empty(0, np.float32))

        return joined(list(map_blocks(listed, self.cost_per_row)))

    def strongest(self, longest_days: float | None = None) -> tuple[Ints, Floats]:
        """Each point's strongest source, exactly, and its rate; -1 and 0 where there is none.

        The latest wins a tie. Sources more than `longest_days` before the point are ignored.
        """
        limits = (
            WalkLimits(-1.0)
            if longest_days is None
            else WalkLimits(-1.0, longest_days=longest_days)
        )

        def find(start: int, stop: int) -> tuple[Ints, Floats]:
            return self.candidates(start, stop, limits).strongest()

        parent, rate = map(np.concatenate, zip(*map_blocks(find, self.cost_per_row), strict=True))
        return parent, rate


def joined(parts: list[Candidates]) -> Candidates:
    """The candidates of consecutive runs of points, as one."""
    if len(parts) == 1:
        return parts[0]
    lengths = np.concatenate([np.diff(part.offsets) for part in parts])
    _, *entries = zip(*parts, strict=True)
    return Candidates(row_offsets(lengths), *map(np.concatenate, entries))
