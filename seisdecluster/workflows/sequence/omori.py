"""One sequence's own Omori-Utsu law, K / (t + c)^p events per day, by maximum likelihood.

After Ogata (1983), J. Phys. Earth 31, 115-124. For n events at times t_i from S to T,

    ln L = n ln K - p sum ln(t_i + c) - K A,    A = the integral of (t + c)^-p from S to T.

It counts aftershocks of every generation, so its K, c and p are not those of the ETAS model.
`decay_table` sets the counts beside those that the model expects.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import exprel

from seisdecluster.arrays import Floats
from seisdecluster.display import three_digits
from seisdecluster.etas.incompleteness import LONGEST_DAYS, PER_DECADE
from seisdecluster.etas.model import Model
from seisdecluster.hazard.poisson_tests import distance_from_uniform

FEWEST_EVENTS = 20

# mc(t) = M - offset - 0.75 log10 t, of Helmstetter, Kagan and Jackson (2006).
USUAL_OFFSET = 4.5
_MARGIN = 0.2  # At mc(t) itself, half of the events are still missed.
_P_RANGE = 0.2, 3.0  # Beyond it the rate is nearly steady, or falls like an exponential.
_TRIED_C = 40
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)
_BINS_PER_DECADE = 4
_EVENTS_PER_BIN = 3  # On average, unless a bin would then span over a decade.


class OmoriFit(NamedTuple):
    """The rate K / (t + c)^p per day, of events from mc up, t days after the mainshock.

    Attributes:
        K: in events times days^(p - 1).
        c_days: 0 if the rate is a pure power law from `start_days` on.
        p: the exponent of the decay.
        K_error: a standard error from Fisher's information, as are the next two.
        n_events: the aftershocks fitted, from `start_days` to `end_days`.
        ks_p_value: of the Kolmogorov-Smirnov test of their times against the law. Where it is
            low, as after a large aftershock, the errors are too small.
    """

    K: float
    c_days: float
    p: float
    K_error: float
    c_days_error: float
    p_error: float
    n_events: int
    start_days: float
    end_days: float
    log_likelihood: float
    ks_p_value: float

    def __str__(self) -> str:
        K, c, p = self[:3]
        return f"p {p:.2f} +- {self.p_error:.2f}, c {c:.2g} days, K {three_digits(K)}"

    def rate(self, days: Floats) -> Floats:
        """Events per day, some days after the mainshock."""
        K, c, p = self[:3]
        return K * (days + c) ** -p


def complete_from(magnitude: float, mc: float, model: Model | None) -> float:
    """The days after a mainshock from which the network records all events of mc again."""
    law = model.detection.after_large_events if model else None
    offset = law.offset if law else USUAL_OFFSET
    return float(min(10 ** ((magnitude - offset - mc + _MARGIN) / PER_DECADE), LONGEST_DAYS))


def fit_omori(days: Floats, start_days: float) -> tuple[OmoriFit | None, str]:
    """Fit the events from `start_days`, which is above 0, to the last. Or None, and the reason.

    The last event ends the fit, since a cluster stops taking events long before the catalog ends.
    """
    days = np.sort(days[days >= start_days])
    if len(np.unique(days)) < FEWEST_EVENTS:
        return None, f"fewer than {FEWEST_EVENTS} aftershocks once recording is complete"
    start, end, count = start_days, float(days[-1]), len(days)
    c = _best_c(days, start)
    p, _ = _best_p(days, start, c)
    if not _P_RANGE[0] + 1e-3 < p < _P_RANGE[1] - 1e-3 or c > 0.99 * end:
        return None, "one power law does not describe the decay, as in a swarm or a doublet"
    so_far = _integral(start, days, c, p)
    K = count / float(so_far[-1])
    errors = _standard_errors(K, c, p, start, end)
    if errors[2] > p:
        return None, "the time since recording became complete is too short to tell p"
    log_likelihood = float(count * (np.log(K) - 1) - p * np.log(days + c).sum())
    test = distance_from_uniform(so_far[:-1] / so_far[-1])
    return OmoriFit(K, c, p, *errors, count, start, end, log_likelihood, test.p_value), ""


def _integral(start: float, end: Floats, c: float, p: float) -> Floats:
    """Of (t + c)^-p, in a form that holds at p = 1."""
    log_span = np.log((end + c) / (start + c))
    return (start + c) ** (1 - p) * log_span * exprel((1 - p) * log_span)


def _best_p(days: Floats, start: float, c: float) -> tuple[float, float]:
    """For this c and the best K, which is n / A: p, and -ln L per event less a constant."""
    mean_log = np.log(days + c).mean()
    best = minimize_scalar(
        lambda p: p * mean_log + np.log(_integral(start, days[-1], c, p)),
        bounds=_P_RANGE,
        options={"xatol": 1e-8},
    )
    return float(best.x), float(best.fun)


def _best_c(days: Floats, start: float) -> float:
    """Secondary sequences can give ln L several peaks in c, so all are scanned first."""

    def cost(growth: float) -> float:
        return _best_p(days, start, start * np.expm1(growth))[1]

    tried = np.linspace(0, np.log1p(days[-1] / start), _TRIED_C)
    best = int(np.argmin([cost(growth) for growth in tried]))
    around = tried[max(best - 1, 0)], tried[min(best + 1, _TRIED_C - 1)]
    refined = minimize_scalar(cost, bounds=around, options={"xatol": 1e-8})
    return float(start * np.expm1(refined.x)) if refined.fun < cost(0) - 1e-12 else 0.0


def _standard_errors(
    K: float, c: float, p: float, start: float, end: float
) -> tuple[float, float, float]:
    """Fisher's information is the integral of the rate times the products of its log's slopes."""
    half = np.log((end + c) / (start + c)) / 2
    shifted = (start + c) * np.exp(half * (1 + _NODES))
    events = K * shifted ** (1 - p) * half * _WEIGHTS
    slopes = np.array([np.ones(len(shifted)), -p * (start + c) / shifted, -np.log(shifted)])
    errors = np.sqrt(np.diag(np.linalg.inv((slopes * events) @ slopes.T)))
    return K * float(errors[0]), (start + c) * float(errors[1]), float(errors[2])


def decay_table(
    days: Floats, magnitude: Floats, last_day: float, model: Model | None, mc: float
) -> pd.DataFrame:
    """Count a cluster's events in bins of time after its mainshock, which lies at day 0.

    Each bin runs from over `start_days` up to `end_days`; the last ends with the study period, at
    `last_day`. With a model, `expected` is the count that all the cluster's events together
    should trigger in the bin, and `expected_direct` the mainshock's share of that.
    """
    after = np.sort(days[days > 0])
    edges = _edges(after, last_day) if len(after) else np.zeros(1)
    count = np.diff(np.searchsorted(after, edges, side="right"))
    table = pd.DataFrame({"start_days": edges[:-1], "end_days": edges[1:], "count": count})
    if model is None or table.empty:
        return table.assign(expected=np.nan, expected_direct=np.nan)
    # A saved model may count events below this run's mc.
    so_far = model.share_above(mc) * model.triggering.aftershocks_until(days, magnitude, edges)
    expected, direct = np.diff(so_far)
    return table.assign(expected=expected, expected_direct=direct)


def _edges(after: Floats, last_day: float) -> Floats:
    """Edges even in log time. An empty bin joins the next, so only the last can be empty."""
    first, last = after[0] / 2, max(last_day, after[-1])
    decades = np.log10(last / first)
    bins = np.clip(len(after) / _EVENTS_PER_BIN, decades, _BINS_PER_DECADE * decades)
    edges = np.geomspace(first, last, int(np.ceil(bins)) + 1)
    edges[-1] = last
    counts = np.diff(np.searchsorted(after, edges, side="right"))
    return np.unique([first, *edges[1:][counts > 0], last])
