"""Tests of whether events are Poisson in time."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, kolmogorov, pdtr, pdtrc

from seisdecluster.arrays import Floats

SIGNIFICANCE = 0.05

_FEWEST_EVENTS = 20
_EVENTS_PER_INTERVAL = 5  # Enough for the chi-squared approximation.


@dataclass(frozen=True)
class Outcome:
    """A test's statistic, and the chance of one as large from a Poisson process."""

    statistic: float
    p_value: float


@dataclass(frozen=True, kw_only=True)
class PoissonTests:
    """Tests that are each alert to another departure, and their joint verdict.

    Attributes:
        uniformity: the Kolmogorov-Smirnov distance of the times from uniform; finds trends.
        dispersion: variance over mean of the counts in equal intervals, which is 1 for a Poisson
            process; finds bursts.
        gaps: the Kolmogorov-Smirnov distance of the gaps from exponential, in Durbin's form;
            finds close pairs, and the holes that windows leave.
        count: the number of events over the number expected; None where no rate is given.
        p_value: the smallest of them, times their number (Bonferroni).
        is_poisson: whether `p_value` is at least `SIGNIFICANCE`.
    """

    n_events: int
    uniformity: Outcome
    dispersion: Outcome
    gaps: Outcome
    p_value: float
    is_poisson: bool
    count: Outcome | None = None


def poisson_tests(
    days: Floats, duration_days: float, *, unit_rate: bool = False
) -> PoissonTests | None:
    """Test times, in days since the start of a period; None if they are too few.

    With `unit_rate`, as for a model's transformed times, their number is tested too.
    """
    # Events on the ends of the period are those that set it, so they are not random.
    fractions = np.sort(days[(days > 0) & (days < duration_days)]) / duration_days
    if len(fractions) < _FEWEST_EVENTS:
        return None
    outcomes = {
        "uniformity": distance_from_uniform(fractions),
        "dispersion": _dispersion(fractions),
        "gaps": distance_from_uniform(_durbin_transform(fractions)),
    }
    if unit_rate:
        tail = min(pdtr(len(days), duration_days), pdtrc(len(days) - 1, duration_days))
        outcomes["count"] = Outcome(len(days) / duration_days, min(1.0, 2 * float(tail)))
    joint = min(1.0, len(outcomes) * min(outcome.p_value for outcome in outcomes.values()))
    return PoissonTests(
        n_events=len(days), **outcomes, p_value=joint, is_poisson=joint >= SIGNIFICANCE
    )


def distance_from_uniform(ordered: Floats) -> Outcome:
    """The Kolmogorov-Smirnov test of sorted values against the uniform law from 0 to 1."""
    steps = np.linspace(0, 1, len(ordered) + 1)
    distance = float(max((steps[1:] - ordered).max(), (ordered - steps[:-1]).max()))
    root = np.sqrt(len(ordered))
    # Stephens' correction for small samples spares the slow import of scipy.stats.
    return Outcome(distance, float(kolmogorov((root + 0.12 + 0.11 / root) * distance)))


def _dispersion(fractions: Floats) -> Outcome:
    counts = np.histogram(fractions, len(fractions) // _EVENTS_PER_INTERVAL, (0, 1))[0]
    index, freedom = float(counts.var(ddof=1) / counts.mean()), len(counts) - 1
    return Outcome(index, float(chdtrc(freedom, freedom * index)))


def _durbin_transform(fractions: Floats) -> Floats:
    """Points that are again uniform if `fractions` are, but crowd low if gaps are too uneven."""
    gaps = np.sort(np.diff(fractions, prepend=0, append=1))
    return np.cumsum(np.arange(len(gaps), 0, -1) * np.diff(gaps, prepend=0))[:-1]
