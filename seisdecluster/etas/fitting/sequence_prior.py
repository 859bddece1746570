"""Estimate the prior of a sequence's productivity from the totals of a catalog's own sequences."""

from itertools import islice

import numpy as np
from scipy.optimize import minimize

from seisdecluster.arrays import Floats
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.history import History
from seisdecluster.etas.parameters import Parameters
from seisdecluster.etas.sequence_prior import FirstWeeks, SequencePrior, Zones, eligible_rows

# Forecasts are made after the largest events, so the many smaller ones must not set the line.
_MOST_SEQUENCES = 60
# How far regions differ from the generic level, slope, shift and spread.
_REGIONAL_SPREADS = np.array([0.4, 0.12, 0.4, 0.08])
_BOUNDS = (-2.0, 4.0), (0.5, 1.5), (-3.0, 0.5), (0.25, 1.0)


def fit_sequence_prior(
    history: History, detection: Detection, parameters: Parameters
) -> SequencePrior:
    """The most probable line and spread, given Poisson counts about log-normal totals."""
    zones, eligible = Zones(history, parameters.d0_km), eligible_rows(history, detection)
    eligible = eligible[history.scored[eligible]]
    largest = eligible[np.argsort(-history.magnitude[eligible], kind="stable")]
    rows = np.fromiter(islice(filter(zones.is_mainshock, largest), _MOST_SEQUENCES), np.int64)
    if not len(rows):
        return SequencePrior()
    weeks = FirstWeeks.of(zones, rows, detection, parameters.b)
    generic = np.array(SequencePrior()[:4])

    def loss(values: Floats) -> float:
        prior = SequencePrior(*values)
        fits = weeks.log_likelihoods(prior.log_totals(history, rows), prior.spread)
        return float(np.sum(((values - generic) / _REGIONAL_SPREADS) ** 2) / 2 - fits.sum())

    best = minimize(loss, generic, method="L-BFGS-B", bounds=_BOUNDS).x
    return SequencePrior(*best.round(3).tolist())._replace(n_sequences=len(rows))
