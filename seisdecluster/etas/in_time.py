"""The model's rate in the whole region as a function of time, at a cost linear in the events.

The Omori kernel is a gamma mixture of exponentials, and the sum of one exponential over all
earlier events can be carried forward from each event to the next.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from seisdecluster.arrays import Floats
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.etas.parameters import Parameters
from seisdecluster.kernels.jit import kernel

_LOG_STEP = 0.45  # With the limits below, the kernel is good to 1e-5 for any p up to 5.
_FASTEST, _SLOWEST = 40.0, 1e-6


class RateInTime(NamedTuple):
    """At each scored event, the rate per day and the count expected since the period began."""

    per_day: Floats
    expected_before: Floats
    expected_in_period: float


def rate_in_time(history: History, model: Model) -> RateInTime:
    """The rate that the model gives to the history's region, and its integral."""
    parameters = model.parameters
    inside = history.coverage.share(parameters.scale_km(history.magnitude), parameters.q)[0]
    # The period's ends join as events that trigger nothing.
    first = int(np.searchsorted(history.days, 0))
    ends = [first, len(history)]
    days = np.insert(history.days, ends, [0, history.duration_days])
    strength = np.insert(parameters.productivity(history.magnitude) * inside, ends, 0)
    scored = np.insert(history.scored, ends, False)

    rate, expected = np.empty((2, len(days)))
    _carry_forward(days, strength, *_exponentials(parameters, days[-1] - days[0]), rate, expected)
    background = parameters.background_per_day
    expected += background * days - expected[first]
    return RateInTime(background + rate[scored], expected[scored], float(expected[-1]))


def _exponentials(parameters: Parameters, longest_days: float) -> tuple[Floats, Floats]:
    """Weights and decay rates whose sum is (1/c) (1 + t/c)^-p exp(-t/tau)."""
    c, p = parameters.c_days, parameters.p
    slowest = _SLOWEST / (1 + longest_days / c)
    speeds = np.exp(np.arange(math.log(slowest), math.log(_FASTEST) + _LOG_STEP, _LOG_STEP))
    steps = np.full(len(speeds), p * _LOG_STEP)
    steps[0] = 1 / exprel(-p * _LOG_STEP)  # It stands for all the slower ones too.
    weights = steps * speeds**p * np.exp(-speeds) / math.gamma(p + 1)
    return weights / c, speeds / c + parameters.taper_per_day


@kernel
def _carry_forward(
    days: Floats, strength: Floats, weights: Floats, decays: Floats, rate: Floats, expected: Floats
) -> None:
    levels = np.zeros(len(weights))
    now, waiting, current, total = days[0], 0.0, 0.0, 0.0
    for i in range(len(days)):
        if days[i] > now:  # Events wait until time moves on: simultaneous ones do not trigger.
            current = 0.0
            for k in range(len(levels)):
                level = levels[k] + waiting * weights[k]
                lost = -level * math.expm1(-decays[k] * (days[i] - now))
                levels[k] = level - lost
                total += lost / decays[k]
                current += levels[k]
            now, waiting = days[i], 0.0
        waiting += strength[i]
        rate[i], expected[i] = current, total
