"""Estimate short-term incompleteness from the magnitudes that follow large events."""

import numpy as np
from scipy.optimize import minimize

from seisdecluster.arrays import Floats
from seisdecluster.catalog.magnitudes import estimate_b
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.history import History
from seisdecluster.etas.incompleteness import Incompleteness
from seisdecluster.etas.parameters import LN10
from seisdecluster.numerics.threads import map_items

# The gain in log-likelihood that its two numbers must bring; chance gives it once in a thousand.
_LEAST_GAIN = 7.0
_OFFSETS, _SPREADS, _USUAL_SPREAD = (3.0, 7.0), (0.0, 0.5), 0.25
# Left free, the width takes a low b among early aftershocks for a loss that their rates deny.
_WIDTH = 0.15
_MOST_EVENTS = 5000
_MARGIN = 1.0  # Events under an mc this far below the catalog's say nothing.


def fit_incompleteness(history: History, detection: Detection) -> Incompleteness | None:
    """By the likelihood of each magnitude given the earlier ones; None if they show no loss.

    Only the complete eras count.
    """
    counted = history.scored & detection.is_complete_at(history.time)
    floor_excess = detection.mc_excess_at(history.time)
    magnitudes = (history.magnitude - floor_excess)[counted]
    if not len(magnitudes) or not (plain := estimate_b(magnitudes, history.m_min, history.delta_m)):
        return None
    lowest = history.m_min
    above = float(np.sum(magnitudes - lowest))

    def gutenberg_richter(b: float) -> float:
        width = LN10 * b * history.delta_m / 2
        binning = np.sinh(width) / width if width else 1.0
        return float(len(magnitudes) * np.log(b * binning) - LN10 * b * above)

    def law_with(offset: float, spread: float = 0.0, b: float = plain[0]) -> Incompleteness:
        return Incompleteness(offset, _WIDTH, spread, b, lowest)

    def mc_at_events(offset: float) -> Floats:
        mc = law_with(offset).steps(history.days, history.magnitude, _MARGIN).at(history.days)
        return np.where(counted, mc, -np.inf)

    def steady_gain(offset: float) -> float:
        mc = mc_at_events(offset)
        return float(law_with(offset).log_ratios(history.magnitude, mc, floor_excess).sum())

    tried = np.linspace(*_OFFSETS, 9)
    first = tried[np.argmax(map_items(steady_gain, tried, len(history)))]
    mc = mc_at_events(first)
    rows = np.flatnonzero(np.isfinite(mc))
    if not len(rows):
        return None
    # The latest say most of today's network.
    weight, rows = max(len(rows) / _MOST_EVENTS, 1), rows[-_MOST_EVENTS:]
    days, magnitude, floor = history.days[rows], history.magnitude[rows], floor_excess[rows]

    def loss(values: Floats) -> float:
        law = law_with(*values)
        unshifted = mc[rows] + first - law.offset
        shifted = unshifted + law.shifts(days, magnitude, unshifted, floor, days)
        gain = law.log_ratios(magnitude, shifted, floor).sum()
        return float((gutenberg_richter(plain[0]) - gutenberg_richter(law.b)) / weight - gain)

    start = np.array([first, _USUAL_SPREAD, plain[0]])
    bounds = _OFFSETS, _SPREADS, (plain[0] / 2, plain[0] * 2)
    best = minimize(loss, start, method="L-BFGS-B", bounds=bounds, tol=1e-4)
    return law_with(*best.x.round(3).tolist()) if -best.fun > _LEAST_GAIN else None
