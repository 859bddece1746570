"""Estimate short-term incompleteness from the magnitudes that follow large events."""

import numpy as np
from scipy.optimize import minimize

from seisdecluster.arrays import Floats, Ints
from seisdecluster.catalog.magnitudes import estimate_b, lowest_bin
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.history import History
from seisdecluster.etas.incompleteness import LONGEST_DAYS, Incompleteness
from seisdecluster.etas.parameters import LN10
from seisdecluster.sweep.proximity import row_offsets

# The gain in log-likelihood that its three numbers must bring; chance gives it once in a thousand.
_LEAST_GAIN = 8.0
# The offset is searched as the gap from an M6 to mc a day later, which hardly depends on the slope.
_PIVOT = 6.0
_GAPS, _SLOPES, _WIDTHS = (3.0, 8.0), (0.6, 1.0), (0.1, 0.5)
_USUAL_WIDTH = 0.3


def fit_incompleteness(history: History, detection: Detection) -> Incompleteness | None:
    """By maximum likelihood of the magnitudes in the complete eras; None if they show none."""
    counted = history.scored & detection.is_complete_at(history.time)
    floor_excess = detection.mc_excess_at(history.time)
    magnitudes = (history.magnitude - floor_excess)[counted]
    if not len(magnitudes) or not (plain := estimate_b(magnitudes, history.mc, history.delta_m)):
        return None
    lowest = lowest_bin(history.mc, history.delta_m) - history.delta_m / 2

    def law(gap: float, slope: float, width: float, b: float) -> Incompleteness:
        return Incompleteness(slope, gap - (1 - slope) * _PIVOT, width, b, lowest)

    child, parent = _pairs(history, counted, law(_GAPS[0], 1.0, _WIDTHS[1], plain[0]))
    if not len(child):
        return None
    rows, first = np.unique(child, return_index=True)
    delay, above = history.days[child] - history.days[parent], float(np.sum(magnitudes - lowest))

    def gutenberg_richter(b: float) -> float:
        width = LN10 * b * history.delta_m / 2
        binning = np.sinh(width) / width if width else 1.0
        return float(len(magnitudes) * np.log(b * binning) - LN10 * b * above)

    def loss(values: Floats) -> float:
        tried = law(*values)
        mc = np.maximum.reduceat(tried.completeness(history.magnitude[parent], delay), first)
        ratio = tried.chance(history.magnitude[rows], mc) / tried.fraction(mc, floor_excess[rows])
        return gutenberg_richter(plain[0]) - gutenberg_richter(tried.b) - float(np.log(ratio).sum())

    starts = [np.array([gap, 1.0, _USUAL_WIDTH, plain[0]]) for gap in np.linspace(*_GAPS, 11)]
    bounds = _GAPS, _SLOPES, _WIDTHS, (plain[0] / 2, plain[0] * 2)
    best = minimize(loss, min(starts, key=loss), method="L-BFGS-B", bounds=bounds, tol=1e-7)
    return law(*best.x.round(3).tolist()) if -best.fun > _LEAST_GAIN else None


def _pairs(history: History, counted: np.ndarray, worst: Incompleteness) -> tuple[Ints, Ints]:
    """Each counted event in order, with each large one that could be the one to hide it most."""
    days, magnitude = history.days, history.magnitude
    large = np.flatnonzero(worst.hides(magnitude))
    delays = np.geomspace(1e-5, LONGEST_DAYS, 40)
    is_high = worst.completeness(magnitude[large, None], delays) > worst.lowest_magnitude
    until = days[large] + delays[np.maximum(is_high.sum(axis=1) - 1, 0)]
    # A later event that is as large takes over.
    waiting: list[int] = []
    for k, row in enumerate(large):
        while waiting and magnitude[large[waiting[-1]]] <= magnitude[row]:
            earlier = waiting.pop()
            until[earlier] = min(until[earlier], days[row])
        waiting.append(k)
    first, last = (np.searchsorted(days, each, side="right") for each in (days[large], until))
    parent = np.repeat(large, last - first)
    child = np.arange(len(parent)) + np.repeat(first - row_offsets(last - first)[:-1], last - first)
    order = np.argsort(child, kind="stable")
    order = order[counted[child[order]]]
    return child[order], parent[order]
