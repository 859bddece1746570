"""Sequences, not endless families: a convention on which large events may be removed.

Links can chain great earthquakes that are many years apart. So a large event stays in a cluster
only if a larger member came shortly before it, or follows shortly after. Otherwise the cluster is
cut at the weakest link between the two.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.etas.history import History
from seisdecluster.numerics.jit import compiled, compiled_inner
from seisdecluster.settings import Settings

ALWAYS_LARGE = 6.0
_LARGE_SHARE = 0.01

# The strength of the links of some children to their parents.
Strength = Callable[[Ints, Ints], Floats]


@dataclass(frozen=True)
class SequenceRule:
    """The convention for one history. Events of `large_magnitude` or more are large."""

    history: History
    large_magnitude: float
    foreshock_days: float
    aftershock_days: float

    @classmethod
    def of(cls, history: History, settings: Settings) -> Self:
        """Large events are those of magnitude 6 or more, and the top 1 % of the scored ones."""
        ranked = np.sort(history.magnitude[history.scored])
        top = float(ranked[-math.ceil(_LARGE_SHARE * len(ranked))])
        return cls(history, min(top, ALWAYS_LARGE), *settings.sequence_days)

    def split(self, parent: Ints, strength: Strength) -> Ints:
        """The parents, with -1 where a link is cut."""
        history, parent = self.history, np.array(parent, np.int64)
        is_large = history.magnitude >= self.large_magnitude - TOLERANCE
        if not is_large.any():
            return parent
        # Only the ancestors of large events can lie between two of them.
        nodes = np.flatnonzero(_with_ancestors(parent, is_large.copy()))
        linked = parent[nodes] >= 0
        above = np.where(linked, np.searchsorted(nodes, parent[nodes]), -1)
        strengths = np.zeros(len(nodes))
        strengths[linked] = strength(nodes[linked], parent[nodes[linked]])
        events = history.days[nodes], history.magnitude[nodes], np.flatnonzero(is_large[nodes])
        _cut(above, strengths, *events, self.foreshock_days, self.aftershock_days)
        parent[nodes[above < 0]] = -1
        return parent


@compiled
def _with_ancestors(parent: Ints, marked: Bools) -> Bools:
    for i in range(len(parent) - 1, -1, -1):
        if marked[i] and parent[i] >= 0:
            marked[parent[i]] = True
    return marked


@compiled
def _cut(
    parent: Ints,
    strength: Floats,
    days: Floats,
    magnitude: Floats,
    large: Ints,
    foreshock_days: float,
    aftershock_days: float,
) -> None:
    """Free the largest misplaced event of each cluster, until there is none."""
    root, latest, earlier, later, worst = np.empty((5, len(parent)), np.int64)
    while True:
        for i in range(len(parent)):
            root[i] = i if parent[i] < 0 else root[parent[i]]
        latest[:], later[:], worst[:] = -1, -1, -1
        # The nearest larger member on each side; of equal ones, the earlier is the larger.
        for i in large:
            j = latest[root[i]]
            while j >= 0 and magnitude[j] < magnitude[i]:
                later[j], j = i, earlier[j]
            earlier[i], latest[root[i]] = j, i
        for i in large:
            since, until = _days_apart(days, i, earlier[i]), _days_apart(days, i, later[i])
            is_misplaced = since > aftershock_days and until > foreshock_days
            if is_misplaced and max(earlier[i], later[i]) >= 0:
                rival = worst[root[i]]
                worst[root[i]] = i if rival < 0 or magnitude[i] > magnitude[rival] else rival
        if worst.max() < 0:
            return
        for i in worst[worst >= 0]:
            is_after = _days_apart(days, i, earlier[i]) <= _days_apart(days, i, later[i])
            parent[_weakest_link(parent, strength, i, earlier[i] if is_after else later[i])] = -1


@compiled_inner
def _days_apart(days: Floats, event: int, other: int) -> float:
    return abs(days[event] - days[other]) if other >= 0 else 1e300


@compiled_inner
def _weakest_link(parent: Ints, strength: Floats, first: int, second: int) -> int:
    """On the path between two members, named by its child."""
    weakest = max(first, second)
    while first != second:
        first, second = max(first, second), min(first, second)
        weakest = first if strength[first] < strength[weakest] else weakest
        first = parent[first]
    return weakest
