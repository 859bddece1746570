"""Family trees drawn at random from a model, after Zhuang, Ogata and Vere-Jones (2002).

Each event is background with the chance mu / lambda, and else the child of event j with the chance
g_j / lambda, independently of all other events.
"""

import math
from collections.abc import Callable
from typing import Self

import numpy as np

from seisdecluster.arrays import Bools, Floats, Indices, Ints, Singles
from seisdecluster.clusters.links import Draws
from seisdecluster.etas.history import History
from seisdecluster.numerics.jit import compiled
from seisdecluster.numerics.prefetch import prefetch
from seisdecluster.numerics.threads import map_blocks
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings
from seisdecluster.sweep.proximity import Proximity, Rows

POOL_SIZE = 64

_STEP_COST_IN_PAIRS, _FETCHED_AHEAD = 5, 48
_FOR_POOLS, _FOR_LABELS, _FOR_SUMMARY = range(3)  # Separate streams of random numbers.


class ParentPools:
    """For each event, `POOL_SIZE` equally likely parents, and the `total` of its g_j / mu.

    A parent fills its share of the pool, rounded up or down at random, so draws are unbiased. One
    beyond `max_link_days` is replaced by none. Once the pools are full, a draw costs one step per
    event. This is itself a `Proximity`, so that a sweep's scan fills them on its way.
    """

    def __init__(self, history: History, ratios: Proximity, settings: Settings) -> None:
        self._history, self._ratios, self._seed = history, ratios, settings.seed
        self.pairs_per_row, self.limits = ratios.pairs_per_row, ratios.limits
        self.total = np.zeros(len(history))
        self._parents = np.full((len(history), POOL_SIZE), -1, np.int32)
        self._phases = np.random.default_rng([self._seed, _FOR_POOLS]).random(len(history))
        oldest = history.days - (settings.max_link_days or np.inf)
        self._earliest = np.searchsorted(history.days, oldest)

    def rows(self, start: int, stop: int, complete_above: float = math.inf) -> Rows:
        """Compute some rows of g_j / mu, and fill their pools."""
        rows, block = self._ratios.rows(start, stop, complete_above), slice(start, stop)
        parents = self._parents[block]
        _fill_pools(*rows, self._phases[block], parents, self.total[block])
        parents[parents < self._earliest[block, None]] = -1
        return rows

    def fill(self, reporter: Reporter) -> Self:
        """Fill every pool, where no scan does."""
        done = 0
        for rows in map_blocks(self.rows, self.pairs_per_row):
            done += len(rows.offsets) - 1
            reporter.progress(done / len(self.total), "drawing parents")
        return self

    def sample(self) -> Ints:
        """One parent, or -1, for each event."""
        return self._sample(np.random.default_rng([self._seed, _FOR_LABELS]))

    def _sample(self, random: np.random.Generator) -> Ints:
        return _pick(self._parents, self.total, random.random(len(self.total)))

    def summarise(
        self, count: int, split: Callable[[Ints], Ints], reporter: Reporter
    ) -> Draws | None:
        """Draw `count` times, and `split` each draw's clusters. None if that is 0."""
        if not count:
            return None
        history = self._history
        magnitude, scored = np.array(history.magnitude), np.array(history.scored)
        cluster_counts = np.zeros(count, np.int64)

        def tally(start: int, stop: int) -> tuple[Ints, int]:
            wins = np.zeros(len(history), np.int64)
            for k in range(start, stop):
                parent = self._sample(np.random.default_rng([self._seed, _FOR_SUMMARY, k]))
                cluster_counts[k] = _credit_mainshocks(split(parent), magnitude, scored, wins)
            return wins, stop

        wins = np.zeros(len(history), np.int64)
        for more, done in map_blocks(tally, np.full(count, _STEP_COST_IN_PAIRS * len(history))):
            wins += more
            reporter.progress(done / count, "drawing trees")
        return Draws(wins / count, cluster_counts)


@compiled
def _fill_pools(
    offsets: Ints,
    values: Floats,
    columns: Ints,
    weights: Singles,
    phases: Floats,
    parents: Indices,
    total: Floats,
) -> None:
    """Lay each row's values end to end, and take the parents under evenly spaced marks."""
    for row in range(len(total)):
        start, stop = offsets[row], offsets[row + 1]
        whole = 0.0
        for k in range(start, stop):
            whole += values[k] * weights[k] if len(weights) else values[k]
        total[row], reached, k = whole, 0.0, start - 1
        for slot in range(POOL_SIZE if whole > 0 else 0):
            mark = whole * (slot + phases[row]) / POOL_SIZE
            while reached <= mark and k + 1 < stop:
                k += 1
                reached += values[k] * weights[k] if len(weights) else values[k]
            parents[row, slot] = columns[k] if len(columns) else k - start


@compiled
def _pick(parents: Indices, total: Floats, chances: Floats) -> Ints:
    """In units of mu, the rate is 1 + total. A chance beyond `total` falls to the background."""
    parent, pooled = np.empty(len(total), np.int64), parents.reshape(-1)
    for i in range(len(total)):
        place = chances[i] * (1 + total[i])
        slot = np.int32(min(POOL_SIZE * place / max(total[i], 1e-300), POOL_SIZE - 1))
        parent[i] = POOL_SIZE * i + slot if place < total[i] else -1
    for i in range(len(total)):
        prefetch(pooled, parent[min(i + _FETCHED_AHEAD, len(total) - 1)])
        parent[i] = pooled[max(parent[i], 0)] | parent[i] >> 63  # -1 stays, with no branch.
    return parent


@compiled
def _credit_mainshocks(parent: Ints, magnitude: Floats, scored: Bools, wins: Ints) -> int:
    """Add a win to the largest event of each tree, and count the trees that hold a scored event."""
    largest, studied, count = np.arange(len(parent)), scored.copy(), 0
    for i in range(len(parent) - 1, -1, -1):  # Children report to their parents.
        above, mine = parent[i], largest[i]
        if above < 0:
            wins[mine] += 1
            count += studied[i]
            continue
        studied[above] |= studied[i]
        if (magnitude[mine], -mine) > (magnitude[largest[above]], -largest[above]):
            largest[above] = mine
    return count
