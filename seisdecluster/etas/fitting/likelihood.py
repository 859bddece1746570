"""The log-likelihood of a point process, with its analytic gradient.

    ln L = sum over scored events of ln lambda - integral of lambda over the region and period

See Daley and Vere-Jones (2003), section 7.2.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import brentq

from seisdecluster.arrays import Floats
from seisdecluster.etas.history import History
from seisdecluster.etas.intensity import Intensity
from seisdecluster.etas.triggering import Triggering
from seisdecluster.pairs.importance_sampling import Candidates

LEAST_BACKGROUND_EVENTS = 1e-3


class Triggered(NamedTuple):
    """The costly part of the likelihood, which does not depend on the background.

    `rates` are at the scored events, and `expected` is their integral over the region and period.
    """

    rates: Floats
    rate_gradients: Floats
    expected: Floats
    expected_gradients: Floats

    @classmethod
    def of(
        cls, triggering: Triggering, history: History, shortlists: Candidates | None = None
    ) -> Self:
        """Make one pass over all pairs, or over the scored events' `shortlists`."""
        rows, edges = np.flatnonzero(history.scored), np.array([0, history.duration_days])
        rates = triggering.rates_at_events(history, rows, shortlists)
        return cls(*rates, *triggering.expected_counts(history, edges))


@dataclass(frozen=True)
class Evaluation:
    """The log-likelihood with its gradient and Fisher information, in the order of `FITTED`."""

    log_likelihood: float
    gradient: Floats
    information: Floats


def evaluate(
    triggered: Triggered, density: Floats, background_per_day: float, duration_days: float
) -> Evaluation:
    """Add the background, whose `density` at the scored events is per km^2 and integrates to 1."""
    at_events = Intensity(np.ones(1), background_per_day * density, triggered.rates)
    in_all = Intensity(
        np.ones(1), np.array([background_per_day * duration_days]), triggered.expected
    )
    scores = np.vstack([triggered.rate_gradients, at_events.background]) / at_events.recorded
    expected = np.vstack([triggered.expected_gradients, in_all.background])
    return Evaluation(
        float(np.log(at_events.recorded).sum() - in_all.recorded.sum()),
        scores.sum(axis=1) - expected.sum(axis=1),
        np.einsum("an,bn->ab", scores, scores),
    )


def best_background_rate(rates: Floats, density: Floats, duration_days: float) -> float:
    """The background events per day that maximise the likelihood, given the triggered rates."""

    def surplus(count: float) -> float:
        background = count / duration_days * density
        return float(np.sum(background / (background + rates))) - count

    if surplus(LEAST_BACKGROUND_EVENTS) <= 0:
        return LEAST_BACKGROUND_EVENTS / duration_days
    return float(brentq(surplus, LEAST_BACKGROUND_EVENTS, len(rates) + 1)) / duration_days
