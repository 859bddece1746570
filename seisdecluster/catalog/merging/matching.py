"""The chance that two agencies' reports are of one earthquake.

The anchors are the reports of the catalog that has fewer in the time and place that both cover. The
other catalog has at most one match for each, which differs by their `Scatter`. A `Mixture` learns
that for each period, beside the distinct earthquakes that lie near by coincidence.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from scipy.spatial import KDTree

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.catalog.merging.candidates import REACH_SECONDS, Candidates, Reports
from seisdecluster.catalog.merging.mixture import Mixture
from seisdecluster.catalog.merging.periods import find_periods, likeliest_differences
from seisdecluster.catalog.merging.scatter import KINDS, Scatter
from seisdecluster.numerics.sphere import EARTH_RADIUS_KM

_SAMPLE_ANCHORS, _SAMPLE_PAIRS = 4000, 12_000  # The most that a period is learnt from.
_BLOCK = 20_000  # Anchors whose candidates are held at once.
_ODDS = (1e-3, 1e12)  # Lower ones do not count, and higher ones would swamp the sums.
_MESSAGE_PASSES = 30
_SURE_ENOUGH = 2 / 3  # To lose a distinct earthquake is twice as bad as to keep a duplicate.
LEAST_SHARE = 0.1
_KM_PER_SECOND = 100 / 86_400  # For telling where two catalogs mingle.


class Links(NamedTuple):
    """Pairs of positions. One `is_likely` if it may be the match that a report likely has."""

    first: Ints
    second: Ints
    probability: Floats
    is_likely: Bools

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        """Several as one."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


NO_LINKS = Links(np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0, bool))


def match(first: Reports, second: Reports) -> tuple[Links, list[float]]:
    """The pairs that may be one earthquake, and the starts of the periods. Both are in order."""
    if len(second.around(first)) < len(within := first.around(second)):
        links, starts = match(second, first)
        return links._replace(first=links.second, second=links.first), starts
    if not len(within):
        return NO_LINKS, []
    blocks = (Candidates.find(first.take(rows), second) for rows in _blocks(within))
    parts = find_periods(np.hstack([likeliest_differences(pairs) for pairs in blocks]))
    periods = [_Period(first, within[part], second) for part in parts]
    learnt = {k: own for k, period in enumerate(periods) if (own := period.learn())}
    if not learnt:
        return NO_LINKS, []
    weighed = [own for k, model in learnt.items() for own in periods[k].weigh(model)]
    # Events may come too fast for a period to show its scatter. If the agencies are seen to share
    # much elsewhere, it takes that of its neighbour.
    shared = sum(len(periods[k].rows) * model.scatter.shares.sum() for k, model in learnt.items())
    for k, period in enumerate(periods):
        if k not in learnt and shared > LEAST_SHARE * len(within):
            nearest = learnt[min(learnt, key=lambda other: abs(other - k))]
            weighed += period.weigh(period.adopt(nearest.scatter))
    links = _one_to_one(*map(np.concatenate, zip(*weighed, strict=True)))
    # Agencies that record the same place at the same time share much. A few alike pairs among
    # many neighbours are only the doublets that any one catalog has.
    most = links.probability.sum() / LEAST_SHARE
    if most < len(first.seconds) and most < count_neighbours(first, second):
        return NO_LINKS, []
    return links, [float(first.seconds[period.rows[0]]) for period in periods]


def count_neighbours(first: Reports, second: Reports) -> int:
    """How far two catalogs mingle: the pairs from both that are nearest to each other of all."""
    both = [[*EARTH_RADIUS_KM * r.vectors, _KM_PER_SECOND * r.seconds] for r in (first, second)]
    points, count = np.hstack(both).T, len(first.seconds)
    tree = KDTree(points, balanced_tree=False)
    nearest = tree.query(points[:count], [2])[1][:, 0]
    across = np.flatnonzero(nearest >= count)
    return int(np.sum(tree.query(points[nearest[across]], [2])[1][:, 0] == across))


class _Period:
    """Some successive anchors, and a sample of their candidates to learn from."""

    def __init__(self, anchors: Reports, rows: Ints, others: Reports) -> None:
        self._anchors, self.rows, self._others = anchors, rows, others
        self._magnitudes = others.magnitude[others.around(anchors.take(rows))]
        some = rows[:: len(rows) // _SAMPLE_ANCHORS + 1]
        crowding = len(self._candidates(some).anchor) // _SAMPLE_PAIRS + 1
        self._sample = self._candidates(some[::crowding])

    def learn(self) -> Mixture | None:
        """The fitted model, unless one with no matches does as well."""

        def refitted(start: Mixture, shares: Floats) -> Mixture:
            scatter = replace(start.scatter, shares=shares)
            return Mixture(self._sample, self._magnitudes, scatter, start.levels).fit()

        usual = Scatter.usual()
        first = Mixture(self._sample, self._magnitudes, usual).fit()
        unmatched = refitted(first, np.zeros(KINDS))
        # The fit with no matches may describe the distinct earthquakes better: start there too.
        best = max(first, refitted(unmatched, usual.shares), key=lambda fit: fit.log_likelihood)
        # Most matches of a kind must be right, and its lags must be seen to end.
        if not (
            is_sound := (best.purity > 0.5) & (best.scatter.longest_lags < REACH_SECONDS)
        ).all():
            best = refitted(best, best.scatter.shares * is_sound)
        # Matches could have been sought among any of the anchors.
        penalty = np.log1p(len(self._anchors.seconds))
        penalty += best.scatter.occam_penalty(self._sample.n_anchors)
        if best.log_likelihood - unmatched.log_likelihood <= penalty:
            return None
        # The gain must be that of the matches, and not of a better start.
        gain = best.log_likelihood - refitted(best, np.zeros(KINDS)).log_likelihood
        return best if gain > penalty else None

    def adopt(self, scatter: Scatter) -> Mixture:
        """The model with a given scatter."""
        return Mixture(self._sample, self._magnitudes, scatter).fit(holds_scatter=True)

    def weigh(self, model: Mixture) -> Iterator[tuple[Ints, Ints, Floats]]:
        """The pairs of all anchors, with their odds."""
        # The other agency's reports that have a match of their own are no coincidences.
        count, matches = len(self._magnitudes), model.scatter.shares.sum() * len(self.rows)
        own_share = (1 + max(count - matches, 0)) / (1 + count)
        for rows in _blocks(self.rows):
            pairs = self._candidates(rows)
            mixture = Mixture(pairs, self._magnitudes, model.scatter, model.levels)
            mixture.fit_activity()
            odds = np.minimum(mixture.odds / own_share, _ODDS[1])
            counts = odds > _ODDS[0]
            yield rows[pairs.anchor[counts]], pairs.other[counts], odds[counts]

    def _candidates(self, rows: Ints) -> Candidates:
        return Candidates.find(self._anchors.take(rows), self._others)


def _blocks(rows: Ints) -> list[Ints]:
    return np.array_split(rows, len(rows) // _BLOCK + 1)


def _one_to_one(first: Ints, second: Ints, odds: Floats) -> Links:
    """Each pair's probability if no report has two matches, by belief propagation."""

    def rivals(report: Ints, claims: Floats) -> Floats:
        return 1 + (np.bincount(report, claims)[report] - claims)

    claims = odds
    for _ in range(_MESSAGE_PASSES):
        claims = odds / rivals(second, odds / rivals(first, claims))
    probability = claims / (rivals(first, claims) + claims)
    matched = np.maximum(*(np.bincount(own, probability)[own] for own in (first, second)))
    return Links(first, second, probability, (matched > _SURE_ENOUGH) & (odds > 1))
