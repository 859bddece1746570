"""The Omori-Utsu law of aftershock decay, (1/c) (1 + t/c)^-p exp(-t/tau), per day.

After Utsu (1961); the taper is optional. It is not normalised by (p - 1), so p <= 1 is allowed.
Here are its integral, its sum over a catalog, and random delays.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import digamma, exprel

from seisdecluster.arrays import Bools, Floats
from seisdecluster.etas.parameters import Parameters
from seisdecluster.numerics.fastmath import expm1
from seisdecluster.numerics.jit import compiled, compiled_sum
from seisdecluster.numerics.steps import Steps

_PANEL = 0.125
_ORDER = 6
_NODES = (np.polynomial.legendre.leggauss(_ORDER)[0] + 1) / 2
# From the values at a panel's nodes to the coefficients of x, x^2, ... in their integral.
_INTEGRATE = _PANEL * np.linalg.inv(np.vander(_NODES, increasing=True)).T / np.arange(1, _ORDER + 1)
_TABLE_POINTS = 4000
_LOG_STEP = 0.45  # With the limits below, the exponentials are good to 1e-5 for any p up to 5.
_FASTEST, _SLOWEST = 40.0, 1e-6


def omori_integral(days: Floats, parameters: Parameters) -> Floats:
    """Four rows: the integral from 0 to `days`, and its derivatives in ln c, p and ln tau.

    With a taper the derivative in p has no closed form, and without one the closed form is 0/0 at
    p = 1. In u = ln(1 + t/c) the integrand is smooth in every case, so one quadrature serves all.
    """
    places = np.log1p(days / parameters.c_days) / _PANEL
    u = _PANEL * (np.arange(int(places.max(initial=0)) + 1)[:, None] + _NODES)
    taper = parameters.c_days * np.expm1(u) * parameters.taper_per_day
    mass = np.exp((1 - parameters.p) * u - taper)
    by_log_c = -parameters.p * np.expm1(-u) - 1
    values = np.array([mass * factor for factor in (1, by_log_c, -u, taper)])
    powers = np.einsum("rpn,nk->pkr", values, _INTEGRATE)
    panels = powers.sum(axis=1, keepdims=True)
    table = np.concatenate([np.cumsum(panels, axis=0) - panels, powers], axis=1)
    out = np.empty((4, len(places)))
    _read_panels(places, np.ascontiguousarray(table), out)
    return out


@compiled
def _read_panels(places: Floats, table: Floats, out: Floats) -> None:
    for i, place in enumerate(places):
        panel = max(int(place), 0)
        x, powers = place - panel, table[panel]
        for row in range(4):
            value = 0.0
            for k in range(_ORDER, -1, -1):
                value = value * x + powers[k, row]
            out[row, i] = value


def tabulated_integral(longest_days: float, parameters: Parameters) -> Callable[[Floats], Floats]:
    """The integral as a quick look-up, for very many delays."""
    c = parameters.c_days
    logs = np.linspace(0, np.log1p(longest_days / c), _TABLE_POINTS)
    integral = omori_integral(c * np.expm1(logs), parameters)[0]
    return lambda days: np.interp(np.log1p(days / c), logs, integral)


def untapered_integral(days: Floats | float, parameters: Parameters) -> Floats:
    """The integral from 0 to `days` without the taper, which is what delays are drawn from."""
    log_span = np.log1p(days / parameters.c_days)
    return log_span * exprel((1 - parameters.p) * log_span)


def sample_delays(
    rng: np.random.Generator, shortest_days: Floats, longest_days: Floats, parameters: Parameters
) -> tuple[Floats, Bools]:
    """Delays between two limits, and which survive the taper from the shorter on."""
    least, most = (untapered_integral(days, parameters) for days in (shortest_days, longest_days))
    mass = least + rng.random(len(longest_days)) * (most - least)
    slope = 1 - parameters.p
    delays = parameters.c_days * np.expm1(np.log1p(slope * mass) / slope if slope else mass)
    survival = np.exp((shortest_days - delays) * parameters.taper_per_day)
    return delays, rng.random(len(delays)) < survival


def summed_decay(days: Floats, strength: Floats, parameters: Parameters) -> Floats:
    """Two rows: at each event, the earlier ones' `strength` times the law, and its integral."""
    decays, weights = _as_exponentials(days[-1] - days[0], parameters)
    out = np.empty((2, len(days)))
    _carry_forward(days, strength, weights[0], decays, *out)
    return out


def weighted_integral(days: Floats, weight: Steps, parameters: Parameters) -> Floats:
    """As `omori_integral`, for events on rising `days`, of the law times a weight that ends."""
    out = np.zeros((4, len(days)))
    if len(days) and weight.days[-1] > days[0]:
        decays, weights = _as_exponentials(weight.days[-1] - days[0], parameters)
        _carry_back(days, *weight, weights, decays, parameters.taper_per_day, out)
    return out


def _as_exponentials(longest_days: float, parameters: Parameters) -> tuple[Floats, Floats]:
    """Decays per day, and three rows: their weights, and those of the derivatives in ln c and p.

    The law is a gamma mixture of exponentials, and the sum of one exponential can be carried from
    each event to the next. So the cost is linear in the events.
    """
    c, p = parameters.c_days, parameters.p
    limits = np.log([_SLOWEST / (c + longest_days), _FASTEST / c]) / _LOG_STEP
    speeds = c * np.exp(_LOG_STEP * np.arange(np.floor(limits[0]), limits[1] + 1))
    steps, by_p = np.full(len(speeds), p * _LOG_STEP), np.log(speeds) - digamma(max(p, 1e-9))
    steps[0] = 1 / exprel(-p * _LOG_STEP)  # It stands for all the slower ones too.
    by_p[0] -= 1 / (max(p, 1e-9) * exprel(p * _LOG_STEP))
    weights = steps * speeds**p * np.exp(-speeds) / math.gamma(p + 1) / c
    factors = np.array([np.ones(len(speeds)), p - 1 - speeds, by_p])
    return speeds / c + parameters.taper_per_day, weights * factors


@compiled_sum
def _carry_back(
    days: Floats,
    edges: Floats,
    values: Floats,
    weights: Floats,
    decays: Floats,
    taper: float,
    out: Floats,
) -> None:
    """`ahead` is each exponential's weighted integral from now on; `delayed` weighs by delay."""
    ahead, delayed, lives = np.zeros(len(decays)), np.zeros(len(decays)), 1 / decays
    step, i = len(edges) - 1, np.searchsorted(days, edges[-1]) - 1
    now = edges[step]
    while i >= 0:
        is_edge = step > 0 and edges[step - 1] > days[i]
        span, value = now - (edges[step - 1] if is_edge else days[i]), values[step]
        for k in range(len(decays)):
            x = min(decays[k] * span, 60.0)
            lost, life = -np.float64(expm1(np.float32(-x))), lives[k]
            late = x * x * (0.5 - x * (1 / 3 - x / 8)) if x < 0.1 else lost - x * (1 - lost)
            delayed[k] = (1 - lost) * (delayed[k] + span * ahead[k]) + value * late * life * life
            ahead[k] += lost * (value * life - ahead[k])
        if is_edge:
            now, step = edges[step - 1], step - 1
            continue
        whole = by_c = by_p = by_tau = 0.0
        for k in range(len(decays)):
            whole += weights[0, k] * ahead[k]
            by_c += weights[1, k] * ahead[k]
            by_p += weights[2, k] * ahead[k]
            by_tau += weights[0, k] * delayed[k]
        out[0, i], out[1, i], out[2, i], out[3, i] = whole, by_c, by_p, taper * by_tau
        now, i = days[i], i - 1


@compiled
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
