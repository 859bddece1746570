"""Complete a history's network into a detection: b, and what is missed after large events."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import exprel

from seisdecluster.arrays import Bools, Floats
from seisdecluster.catalog.magnitudes import LN10, TOLERANCE, estimate_b
from seisdecluster.catalog.network import COMPLETE
from seisdecluster.catalog.periods import bin_width
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.history import History
from seisdecluster.etas.incompleteness import USUAL_SPREAD, WIDTH, Incompleteness
from seisdecluster.numerics.threads import map_items

_PRIOR_EVENTS = 10  # With b = 1. So many leave it uncertain by 0.3, as it is between regions.
# From the slowest network to one that misses nothing. The prior is normal, and spans them.
_OFFSETS = np.linspace(3, 7, 9)
_MOST_EVENTS = 5000
_MARGIN = 1.0  # Events under an mc this far below the catalog's say nothing.


def fit_detection(history: History, held_b: float | None) -> tuple[Detection, tuple[float, float]]:
    """The detection, and b with its error."""
    detection = Detection.of(history, complete_b(history, history.scored)[0])
    law = _fit_incompleteness(history, detection)
    missed = replace(detection, after_large_events=law).missed(history).at(history.days)
    b = complete_b(history, history.scored & (missed < 1 - COMPLETE))
    return replace(Detection.of(history, held_b or b[0]), after_large_events=law), b


def complete_b(history: History, chosen: Bools) -> tuple[float, float]:
    """b and its error, from some events, each above the completeness of its own place and time."""
    network, edge, delta_m = history.network.cautious, history.m_min, history.delta_m
    excess = network.completeness()[history.cells_and_blocks(network.lattice)] - edge
    if not history.completeness:
        excess = bin_width(delta_m) * np.round(excess / bin_width(delta_m))
    lowered = (history.magnitude - np.maximum(excess, 0))[chosen]
    usual = np.full(_PRIOR_EVENTS, edge + delta_m / 2 + 1 / (LN10 * exprel(LN10 * delta_m)))
    with_prior = np.append(lowered[(lowered > edge - 2 * TOLERANCE) | (excess[chosen] <= 0)], usual)
    varies = np.ptp(history.magnitude[history.scored]) > TOLERANCE
    return (varies and estimate_b(with_prior, edge, delta_m)) or (1.0, _PRIOR_EVENTS**-0.5)


def _fit_incompleteness(history: History, detection: Detection) -> Incompleteness | None:
    """By the likelihood of each magnitude given the earlier ones, in the complete eras."""
    counted = history.scored & detection.is_complete_at(history.time)
    floor_excess, lowest = detection.mc_excess_at(history.time), history.m_min
    magnitudes, plain = (history.magnitude - floor_excess)[counted], detection.b
    above = float(np.sum(magnitudes - lowest))

    def gutenberg_richter(b: float) -> float:
        width = LN10 * b * history.delta_m / 2
        binning = np.sinh(width) / width if width else 1.0
        return float(len(magnitudes) * np.log(b * binning) - LN10 * b * above)

    def law_with(offset: float, spread: float = 0.0, b: float = plain) -> Incompleteness:
        return Incompleteness(offset, WIDTH, spread, b, lowest)

    def log_prior(law: Incompleteness) -> float:
        deviates = (law.offset - _OFFSETS.mean()) / _OFFSETS.std(), law.spread / USUAL_SPREAD
        return -float(np.sum(np.square(deviates))) / 2

    def mc_at_events(offset: float) -> Floats:
        mc = law_with(offset).steps(history.days, history.magnitude, _MARGIN).at(history.days)
        return np.where(counted, mc, -np.inf)

    def steady_gain(offset: float) -> float:
        law, mc = law_with(offset), mc_at_events(offset)
        return float(law.log_ratios(history.magnitude, mc, floor_excess).sum()) + log_prior(law)

    first = float(_OFFSETS[np.argmax(map_items(steady_gain, _OFFSETS, len(history)))])
    if first == _OFFSETS[-1]:
        return None
    mc = mc_at_events(first)
    if not len(rows := np.flatnonzero(np.isfinite(mc))):
        return law_with(first)
    # The latest say most of today's network.
    weight, rows = max(len(rows) / _MOST_EVENTS, 1), rows[-_MOST_EVENTS:]
    days, magnitude, floor = history.days[rows], history.magnitude[rows], floor_excess[rows]

    def loss(values: Floats) -> float:
        law = law_with(*values)
        unshifted = mc[rows] + first - law.offset
        shifted = unshifted + law.shifts(days, magnitude, unshifted, floor, days)
        gain = law.log_ratios(magnitude, shifted, floor).sum() + log_prior(law)
        return float((gutenberg_richter(plain) - gutenberg_richter(law.b)) / weight - gain)

    bounds = _OFFSETS[[0, -1]], (0, 2 * USUAL_SPREAD), (plain / 2, plain * 2)
    best = minimize(loss, [first, USUAL_SPREAD, plain], method="L-BFGS-B", bounds=bounds, tol=1e-4)
    return law_with(*best.x.round(3).tolist())
