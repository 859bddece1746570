"""The peaks of a curve, as in `scipy.signal`, whose import alone takes half a second."""

import numpy as np

from seisdecluster.arrays import Floats, Ints


def find_peaks(values: Floats) -> Ints:
    """The local maxima, and the middle of each flat one. The ends are none."""
    steps = np.diff(values)
    moves = np.flatnonzero(steps != 0)
    is_top = (steps[moves[:-1]] > 0) & (steps[moves[1:]] < 0)
    return (moves[:-1] + 1 + moves[1:])[is_top] // 2


def prominence(values: Floats, peak: int) -> float:
    """How far the curve falls from a peak, on its higher side, before higher ground or an end."""
    sides = values[peak::-1], values[peak:]
    lowest = (side[np.maximum.accumulate(side) <= side[0]].min() for side in sides)
    return float(values[peak] - max(lowest))
