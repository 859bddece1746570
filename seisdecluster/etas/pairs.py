"""The rate that earlier events trigger, and its gradient."""

import math

import numpy as np

from seisdecluster.arrays import Floats, Ints
from seisdecluster.etas.history import History
from seisdecluster.etas.parameters import LN10, TRIGGERING, Parameters
from seisdecluster.pairs.kernel import Decay, Sources, Targets
from seisdecluster.pairs.moments import sum_listed_moments, sum_moments
from seisdecluster.pairs.sampling import Candidates
from seisdecluster.pairs.search import Search

_LN2 = math.log(2)


def sources_of(history: History, parameters: Parameters, peak: Floats | None = None) -> Sources:
    """The model's sources; `peak` replaces their rates at no delay and no distance."""
    return Sources.of(
        history.days,
        history.vectors,
        parameters.peak_rate(history.magnitude) if peak is None else peak,
        parameters.scale_km(history.magnitude),
        Decay.of(parameters.c_days, parameters.p, parameters.q, parameters.taper_per_day),
        history.magnitude - parameters.m0,
    )


def _targets(history: History, rows: Ints) -> Targets:
    return Targets(history.points[rows], history.earlier[rows])


def shortlist_parents(
    history: History, parameters: Parameters, rows: Ints, background: Floats
) -> Candidates:
    """For each of `rows`, a few weighted earlier events that stand for all of them.

    `background` is mu at the rows: where it outweighs the triggered rate, few are needed.
    """
    sources = sources_of(history, parameters)
    return Search(sources, _targets(history, rows), background).shortlists()


def triggered_rates(
    history: History, parameters: Parameters, rows: Ints, shortlists: Candidates | None = None
) -> tuple[Floats, Floats]:
    """The rate that all earlier events trigger at each of `rows`, and its gradient.

    The gradient has one row for each name in `TRIGGERING`. `shortlists` save the search, and hold
    for parameters near those that they were drawn up with.
    """
    sources, targets = sources_of(history, parameters), _targets(history, rows)
    if shortlists is None:
        moments = sum_moments(sources, targets)
    else:
        moments = sum_listed_moments(sources, targets, shortlists)
    total, size, onset, log_time, delay, core, core_size, log_space = moments.T
    p, q = parameters.p, parameters.q
    gradient = {
        "K": total,
        "alpha": LN10 * size,
        "c_days": (p - 1) * total - p * onset,
        "p": -_LN2 * log_time,
        "tau_days": parameters.taper_per_day * delay,
        "d0_km": 2 * ((q - 1) * total - q * core),
        "gamma": 2 * LN10 * ((q - 1) * size - q * core_size),
        "q": total / (q - 1) - _LN2 * log_space,
    }
    return total.copy(), np.array([gradient[name] for name in TRIGGERING])
