"""The log-likelihood of a point process, with its analytic gradient.

    ln L = sum over scored events of ln lambda - integral of lambda over the region and period

See Daley and Vere-Jones (2003), section 7.2. A classic model with a table has eras. In all but one,
s takes its best value: the count observed over the count expected.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import brentq

from seisdecluster.arrays import Floats, Ints
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.history import History
from seisdecluster.etas.intensity import Intensity
from seisdecluster.etas.pair_rates import Shortlists
from seisdecluster.etas.triggering import Triggering
from seisdecluster.numerics.jit import compiled_sum
from seisdecluster.numerics.steps import Steps
from seisdecluster.numerics.threads import both

LEAST_BACKGROUND_EVENTS = 1e-3
_TILE = 256


class Partition(NamedTuple):
    """The eras' `edges` in days, the era of each scored event, and the one in which s is 1.

    The triggered rate is less by the share that is `missed` at each time, and `shares` multiply
    each event's aftershocks.
    """

    edges: Floats
    era: Ints
    reference: int
    missed: Steps | None = None
    shares: Floats | float = 1.0

    @classmethod
    def of(cls, history: History, detection: Detection) -> Self:
        """With a network, the whole period is one era. Else s is 1 in the one with most events."""
        if detection.network is None:
            edges = detection.edges(history.start, history.duration_days)
            era = np.searchsorted(edges[1:-1], history.days[history.scored], side="right")
            return cls(edges, era, int(np.bincount(era).argmax()))
        shares = detection.share_in_time(history.start)
        days, hidden = detection.missed(history).split(shares.days)
        missed = Steps(days, 1 - shares.split(days).values * (1 - hidden))
        edges, era = np.array([0, history.duration_days]), np.zeros(history.scored.sum(), np.int64)
        return cls(edges, era, 0, missed, detection.share_of_aftershocks(history))

    def sums(self, values: Floats | None = None) -> Floats:
        """In each era, the sum of the events' values, or their number."""
        return np.bincount(self.era, values, len(self.edges) - 1).astype(np.float64)


class Triggered(NamedTuple):
    """The costly part of the likelihood, which does not depend on the background.

    `rates` are at the scored events, and `expected` is their integral over each era.
    """

    triggering: Triggering
    rates: Floats
    rate_gradients: Floats
    expected: Floats
    expected_gradients: Floats

    @classmethod
    def of(
        cls,
        triggering: Triggering,
        history: History,
        eras: Partition,
        shortlists: Shortlists | None = None,
    ) -> Self:
        """Make one pass over all pairs, or over the scored events' `shortlists`."""
        rows = np.flatnonzero(history.scored)
        rates, expected = both(
            lambda: triggering.rates_at_events(history, rows, shortlists),
            lambda: triggering.expected_counts(history, eras.edges, eras.missed, eras.shares),
            len(history),
        )
        return cls(triggering, *rates, *expected)

    def with_productivity_of(self, triggering: Triggering) -> "Triggered":
        """For a model that differs in K alone, which needs no pass."""
        factor = triggering.parameters.K / self.triggering.parameters.K
        return Triggered(triggering, *(factor * values for values in self[1:]))


@dataclass(frozen=True)
class Evaluation:
    """The log-likelihood with its gradient and Fisher information, in the order of `FITTED`."""

    log_likelihood: float
    gradient: Floats
    information: Floats


def best_fractions(expected: Floats, eras: Partition) -> Floats:
    """s in each era, given the counts `expected` with full recording."""
    fractions = eras.sums() / expected
    fractions[eras.reference] = 1
    return fractions


def evaluate(
    triggered: Triggered, background: Floats, expected_background: Floats, eras: Partition
) -> Evaluation:
    """Add the background: its rate at the scored events, and its recorded count in each era.

    The logarithms of the shares not missed at the events are left out: no parameter moves them.
    """
    fractions = best_fractions(expected_background + triggered.expected, eras)
    in_eras = Intensity(fractions, expected_background, triggered.expected)
    at_events = Intensity(fractions[eras.era], background, triggered.rates)
    expected = np.vstack([triggered.expected_gradients, expected_background])
    scores, information = np.zeros(expected.shape), np.zeros((len(expected),) * 2)
    _sum_scores(
        triggered.rate_gradients, background, triggered.rates, eras.era, scores, information
    )
    if len(fractions) > 1:  # What an era's own s absorbs says nothing of the parameters.
        absorbed = scores / np.sqrt(eras.sums().clip(1))
        absorbed[:, eras.reference] = 0
        information -= np.einsum("ak,bk->ab", absorbed, absorbed)
    return Evaluation(
        float(np.log(at_events.recorded).sum() - in_eras.recorded.sum()),
        (scores - expected * fractions).sum(axis=1),
        information,
    )


@compiled_sum
def _sum_scores(
    gradients: Floats, background: Floats, rates: Floats, era: Ints, sums: Floats, products: Floats
) -> None:
    """Sum the gradients of ln lambda by era, and their products over all events."""
    last, start = len(gradients), 0
    scores, inverse = np.empty((last + 1, _TILE)), np.empty(_TILE)
    while start < len(era):
        count = min(_TILE, len(era) - start)
        while era[start + count - 1] != era[start]:
            count -= 1
        own, triggered = background[start:], rates[start:]
        for j in range(count):
            inverse[j] = 1 / (own[j] + triggered[j])
        for a in range(last + 1):
            row, total = gradients[a, start:] if a < last else own, 0.0
            for j in range(count):
                scores[a, j] = row[j] * inverse[j]
                total += scores[a, j]
            sums[a, era[start]] += total
            for b in range(a + 1):
                total = 0.0
                for j in range(count):
                    total += scores[a, j] * scores[b, j]
                products[a, b] = products[b, a] = products[a, b] + total
        start += count


def best_background_rate(
    triggered: Triggered, density: Floats, days: Floats, eras: Partition
) -> float:
    """The background events per day that maximise the likelihood, given the triggered rates.

    `density` is mu at the events, and `days` its integral over each era, for one event a day.
    """
    # As arguments, because brentq leaves a cycle that would keep a closure's arrays in memory.
    given, count = (triggered, density, days, eras), LEAST_BACKGROUND_EVENTS
    if _surplus(count, *given) > 0:
        count = brentq(_surplus, count, len(density) + 1, given)
    return float(count / days[eras.reference])


def _surplus(
    count: float, triggered: Triggered, density: Floats, days: Floats, eras: Partition
) -> float:
    """Background events less those expected, if the reference era expects `count`."""
    per_day = count / days[eras.reference]
    background, expected = per_day * density, per_day * days
    recorded = best_fractions(expected + triggered.expected, eras) @ expected
    return float(np.sum(background / (background + triggered.rates)) - recorded)
