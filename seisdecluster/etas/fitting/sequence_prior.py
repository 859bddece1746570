"""Estimate the prior of a sequence's productivity from the totals of a catalog's own sequences."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, xlogy

from seisdecluster.arrays import Floats
from seisdecluster.catalog.times import DAYS_PER_YEAR
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.history import History
from seisdecluster.etas.parameters import Parameters
from seisdecluster.etas.sequence_prior import WEEK_DAYS, SequencePrior, Zones, recorded_share

# Forecasts are made after the largest events, so the many smaller ones must not set the line.
_MOST_SEQUENCES, _MOST_TRIED = 60, 1000
# How far regions differ from the generic level, slope, shift and spread.
_REGIONAL_SPREADS = np.array([0.4, 0.12, 0.4, 0.08])
_BOUNDS = (-2.0, 4.0), (0.5, 1.5), (-3.0, 0.5), (0.25, 1.0)
_DEVIATES = np.linspace(-4, 4, 321)


def fit_sequence_prior(
    history: History, detection: Detection, parameters: Parameters
) -> SequencePrior:
    """The most probable line and spread, given Poisson counts about log-normal totals."""
    zones, law = Zones(history, parameters.d0_km), detection.after_large_events
    floor_excess = detection.mc_excess_at(history.time)
    eligible = np.flatnonzero(history.scored & detection.is_complete_at(history.time))
    largest = eligible[np.argsort(-history.magnitude[eligible], kind="stable")][:_MOST_TRIED]
    rows = np.array([row for row in largest if zones.is_mainshock(row)][:_MOST_SEQUENCES], int)
    if not len(rows):
        return SequencePrior()
    counts, days, usual = np.array([_first_week(zones, row) for row in rows]).T
    shares = 10 ** (-parameters.b * floor_excess[rows]) * [
        recorded_share(history.magnitude[row], law, length, floor_excess[row])
        for row, length in zip(rows, days, strict=True)
    ]
    generic = np.array(SequencePrior()[:4])

    def loss(values: Floats) -> float:
        prior = SequencePrior(*values)
        logs = prior.log_totals(history, rows) + prior.spread * _DEVIATES[:, None]
        means = usual + shares * 10**logs
        fits = logsumexp(xlogy(counts, means) - means - _DEVIATES[:, None] ** 2 / 2, axis=0)
        return float(np.sum(((values - generic) / _REGIONAL_SPREADS) ** 2) / 2 - fits.sum())

    offset = loss(generic)  # Or the tolerance would be a share of a large constant.
    best = minimize(lambda x: loss(x) - offset, generic, method="Powell", bounds=_BOUNDS).x
    return SequencePrior(*best.round(3).tolist())._replace(n_sequences=len(rows))


def _first_week(zones: Zones, row: int) -> tuple[int, float, float]:
    """A zone's count, the days until any larger event, and its count in as many usual days."""
    history = zones.history
    day = history.days[row]
    last = min(day + WEEK_DAYS, history.duration_days)
    after = zones.between(row, day, last)
    if len(larger := after[history.magnitude[after] > history.magnitude[row]]):
        after, last = after[after < larger[0]], history.days[larger[0]]
    # The last week before it may hold its foreshocks.
    first = max(day - DAYS_PER_YEAR, history.days[0])
    per_day = len(zones.between(row, first, day - WEEK_DAYS)) / max(day - WEEK_DAYS - first, 1)
    days = max(last - day, 1e-6)
    return len(after), days, per_day * days
