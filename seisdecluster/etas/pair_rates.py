"""The triggered rates among a history's events, laid out for the loops over pairs.

The tree's bounds hold for round kernels with one weight for each parent. So it is asked about one
layer of depth at a time, and the few pairs within a footprint are listed outright.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.etas.depths import Depths
from seisdecluster.etas.footprints import FootprintRule, Footprints, shares_on_footprints
from seisdecluster.etas.history import History
from seisdecluster.etas.parameters import KNEE_ABOVE_M0, Parameters
from seisdecluster.numerics.sphere import distance_km
from seisdecluster.pairs.combined_proximity import CombinedProximity, PairProximity
from seisdecluster.pairs.gradient_sums import GRADIENT_SUMS, gradient_sums, listed_gradient_sums
from seisdecluster.pairs.importance_sampling import Candidates
from seisdecluster.pairs.kernel import Decay, Marks, Sources, Targets
from seisdecluster.pairs.kernel_proximity import KernelProximity
from seisdecluster.pairs.search import Search
from seisdecluster.sweep.proximity import row_offsets

Shortlists = tuple[Candidates, ...]

_BLOCK = 500_000
_FLAT_KM = 1e9  # With this D, the round kernel is 1 everywhere.


class _Layer(NamedTuple):
    """Which of some rows lie in one layer, rho at those, and the events as they trigger there."""

    holds: Bools
    share: Floats
    sources: Sources


class PairRates:
    """g for the pairs of one history."""

    def __init__(
        self,
        history: History,
        parameters: Parameters,
        rule: FootprintRule | None,
        depths: Depths | None,
    ) -> None:
        self._history, self._parameters, self._rule = history, parameters, rule
        self._depths = depths if depths and depths.separates else None
        self._layering = self._depths.layering(history) if self._depths else None
        self._factors = depths.factors_at(history.depth_km) if depths else np.ones(len(history))

    def round_sums(self, rows: Ints, shortlists: Shortlists | None = None) -> Floats:
        """The `GRADIENT_SUMS` of the round kernels at some events."""
        out = np.empty((len(rows), len(GRADIENT_SUMS)))
        for number, (holds, share, sources) in enumerate(self._layers(rows)):
            targets = self._targets(rows[holds])
            if shortlists is None:
                sums = gradient_sums(sources, targets)
            else:
                sums = listed_gradient_sums(sources, targets, shortlists[number])
            if self._layering is None:
                return sums
            out[holds] = sums / share[:, None]
        return out

    def footprint_sums(self, rows: Ints) -> tuple[Ints, Floats]:
        """Which of the rows lie on a footprint, and the same sums for the footprints there.

        They are as if the footprints took all of their parents' aftershocks.
        """
        history, parameters, listed = self._history, self._parameters, self._listed()
        peak = parameters.productivity(history.magnitude) / parameters.c_days
        sources = self.sources(peak)._replace(
            inverse_d2=np.full(len(history), _FLAT_KM**-2, np.float32)
        )
        counts, weights = np.diff(listed.indptr), listed.data
        filled, near = np.flatnonzero(counts), np.flatnonzero(counts[rows])
        pairs = Candidates(row_offsets(counts[filled]), listed.indices, weights, weights)
        sums = listed_gradient_sums(sources, self._targets(filled), pairs)
        return near, sums[np.searchsorted(filled, rows[near])]

    def forget_footprints(self) -> None:
        """Free their pairs, which the history keeps for other parameters."""
        self._history.forget((self._rule, self._depths))

    def shortlists(self, rows: Ints, background: Floats) -> Shortlists:
        """For each of `rows`, a few weighted earlier events that stand for all of them.

        `background` is mu at the rows: where it outweighs the triggered rate, few are needed.
        """
        searches = (
            Search(sources, self._targets(rows[holds]), background[holds] * share)
            for holds, share, sources in self._layers(rows)
        )
        return tuple(search.shortlists(with_rates=False) for search in searches)

    def of_links(self, child: Ints, parent: Ints) -> Floats:
        """The rate that each parent alone triggers at its child."""
        history, parameters = self._history, self._parameters
        magnitude, delay = history.magnitude[parent], history.days[child] - history.days[parent]
        distance = distance_km(history.vectors[:, child], history.vectors[:, parent])
        rates = parameters.triggered_rate(magnitude, delay, distance)
        if self._layering:
            rates *= self._layering.factors(child, parent)
        shares = shares_on_footprints(self._rule, parameters, magnitude)
        if len(large := np.flatnonzero(shares)):
            density = self._listed()[child[large], parent[large]]
            on_footprint = parameters.rate_in_time(magnitude[large], delay[large]) * density
            rates[large] += shares[large] * (on_footprint - rates[large])
        return rates * self._factors[parent]

    def proximity(self, background: Floats) -> PairProximity:
        """Each pair's rate over the `background` at the later event, for the sweep."""
        history = self._history
        layers = list(self._layers(np.arange(len(history))))
        if self._layering is None:
            kernels = [KernelProximity(layers[0].sources, background)]
            if not self._parameters.footprint_share:
                return kernels[0]
        else:
            scaled = background * self._layering.share
            kernels = [KernelProximity(sources, scaled, holds) for holds, _, sources in layers]
        listed = csr_array((len(history),) * 2)
        if self._parameters.footprint_share:
            pairs = self._listed()
            child = np.repeat(np.arange(len(history)), np.diff(pairs.indptr))
            blocks = (slice(k, k + _BLOCK) for k in range(0, len(child) + 1, _BLOCK))
            ratios = np.concatenate([self.of_links(child[k], pairs.indices[k]) for k in blocks])
            ratios /= background[child]
            listed = csr_array((ratios, pairs.indices, pairs.indptr), pairs.shape)
        return CombinedProximity(kernels, listed, history.days)

    def paper_proximity(self, background: Floats) -> PairProximity:
        """With the round kernel that Lippiello and Bountzis print.

        It has a factor 10^(-b (m - m0)) and is not normalised in space, so it equals g for a
        parent at m0.
        """
        parameters, magnitude = self._parameters, self._history.magnitude
        factor = 10 ** ((2 * parameters.gamma - parameters.b) * (magnitude - parameters.m0))
        return KernelProximity(self.sources(parameters.peak_rate(magnitude) * factor), background)

    def _layers(self, rows: Ints) -> Iterator[_Layer]:
        parameters, magnitude = self._parameters, self._history.magnitude
        peak = parameters.peak_rate(magnitude)
        peak *= 1 - shares_on_footprints(self._rule, parameters, magnitude)
        if self._layering is None:
            yield _Layer(np.ones(len(rows), bool), np.ones(len(rows)), self.sources(peak))
            return
        layer, sent, share = self._layering
        for number in np.unique(layer[rows]):
            holds = layer[rows] == number
            yield _Layer(holds, share[rows[holds]], self.sources(peak * sent[number]))

    def _listed(self) -> csr_array:
        """F, times the factor of depth, for each child (rows) within a parent's footprint."""
        history, rule, layering = self._history, self._rule, self._layering
        assert rule is not None

        def make() -> csr_array:
            pairs = Footprints.of(rule, history).at_events(history)
            if layering is None:
                return pairs
            child = np.repeat(np.arange(len(history)), np.diff(pairs.indptr))
            values = (pairs.data * layering.factors(child, pairs.indices)).astype(np.float32)
            return csr_array((values, pairs.indices, pairs.indptr), pairs.shape)

        return history.derived((rule, self._depths), make)

    def sources(self, peak: Floats) -> Sources:
        """The events for the loops, given their rates at no delay or distance."""
        history, parameters = self._history, self._parameters
        sources = Sources.of(
            history.days,
            history.vectors,
            peak * self._factors,
            parameters.scale_km(history.magnitude),
            Decay.of(parameters.c_days, parameters.p, parameters.q, parameters.taper_per_day),
            history.magnitude - parameters.m0,
        )
        marks = Marks(knee=np.float32(KNEE_ABOVE_M0))
        if self._rule:
            large = sources.magnitude_excess[self._rule.holds(history.magnitude)]
            marks = marks._replace(large=large.min(initial=marks.large))
        return sources._replace(marks=marks)

    def _targets(self, rows: Ints) -> Targets:
        every = Targets(self._history.points, self._history.earlier)
        is_all = np.array_equal(rows, np.arange(len(self._history)))
        return every if is_all else Targets(every.points[rows], every.earlier[rows])
