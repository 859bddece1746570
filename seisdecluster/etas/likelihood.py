"""The log-likelihood of a history, with its analytic gradient."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from seisdecluster.arrays import Floats
from seisdecluster.etas.edges import Coverage
from seisdecluster.etas.history import History
from seisdecluster.etas.omori import omori_integral
from seisdecluster.etas.pairs import triggered_rates
from seisdecluster.etas.parameters import LN10, TRIGGERING, Parameters
from seisdecluster.pairs.sampling import Candidates

LEAST_BACKGROUND_EVENTS = 1e-3


@dataclass(frozen=True)
class Triggering:
    """The costly part of the likelihood, which does not depend on the background.

    `rates` are the triggered rates at the scored events and `expected` is their integral over
    the region and period. Gradients follow the order of `TRIGGERING`.
    """

    rates: Floats
    rate_gradients: Floats
    expected: float
    expected_gradient: Floats


@dataclass(frozen=True)
class Evaluation:
    """The log-likelihood with its gradient and Fisher information, in the order of `FITTED`."""

    log_likelihood: float
    gradient: Floats
    information: Floats


def evaluate_triggering(
    history: History,
    coverage: Coverage,
    parameters: Parameters,
    shortlists: Candidates | None = None,
) -> Triggering:
    """Make one pass over all pairs, or over the scored events' `shortlists`."""
    rows = np.flatnonzero(history.scored)
    rates, rate_gradients = triggered_rates(history, parameters, rows, shortlists)
    return Triggering(rates, rate_gradients, *expected_triggered(history, coverage, parameters))


def expected_triggered(
    history: History, coverage: Coverage, parameters: Parameters
) -> tuple[float, Floats]:
    """The number of triggered events expected in the region and period, and its gradient."""
    integrals = omori_integral(history.duration_days - history.days, parameters)
    before = history.days < 0
    integrals[:, before] -= omori_integral(-history.days[before], parameters)
    in_time, by_c, by_p, by_tau = integrals
    in_space, by_scale, by_q = coverage.share(parameters.scale_km(history.magnitude), parameters.q)
    size = LN10 * (history.magnitude - parameters.m0)
    factors = {
        "K": in_time * in_space,
        "alpha": in_time * in_space * size,
        "c_days": by_c * in_space,
        "p": by_p * in_space,
        "tau_days": by_tau * in_space,
        "d0_km": in_time * by_scale,
        "gamma": in_time * by_scale * size,
        "q": in_time * by_q,
    }
    productivity = parameters.productivity(history.magnitude)
    gradient = np.array([np.sum(productivity * factors[name]) for name in TRIGGERING])
    return float(gradient[TRIGGERING.index("K")]), gradient


def evaluate(
    triggering: Triggering, density: Floats, background_per_day: float, duration_days: float
) -> Evaluation:
    """Add the background, whose `density` at the scored events is per km^2 and integrates to 1."""
    background = background_per_day * density
    intensity = background + triggering.rates
    scores = np.vstack([triggering.rate_gradients, background]) / intensity
    expected_background = background_per_day * duration_days
    return Evaluation(
        float(np.log(intensity).sum()) - triggering.expected - expected_background,
        scores.sum(axis=1) - np.append(triggering.expected_gradient, expected_background),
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
