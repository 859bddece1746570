"""Where on the curves to cut. Picks are positions in the ladder of rising thresholds."""

import math

import numpy as np
from scipy.signal import find_peaks

from seisdecluster.sweep.curves import R_SMOOTHING, Slopes
from seisdecluster.sweep.scan import Scan

# How far the valley's count of clusters may be from the expected one for `auto` to take it.
# On simulations a wider tolerance gains nothing in J1 and loses accuracy in the count.
AGREEMENT = 0.03

# The counting noise of sqrt(susceptibility), which does not depend on its height.
_NOISE = 0.5 / math.sqrt(2 * math.sqrt(math.pi) * R_SMOOTHING)
_LEAST_DEPTH = 1.5 * _NOISE
# With fewer immigrants left than this share, a dip is only the ragged tail of the curve.
_TAIL_SHARE = 0.02


def find_n1(counts: Scan, slopes: Slopes) -> int | None:
    """The minimum of z1 between the two peaks of the susceptibility, or None with no valley.

    The first peak is of elements joining their own clusters, the second of clusters merging. The
    global minimum of z1 is useless, because z1 goes to zero as the last immigrants do.
    """
    height = np.sqrt(np.maximum(np.nan_to_num(slopes.susceptibility), 0))
    in_tail = counts.immigrants <= max(_TAIL_SHARE * counts.immigrants[-1], 1)
    # A sparse matrix may leave out the weak links that would have made the second peak.
    beyond = 0.0 if in_tail[0] else height.max()
    dips, shape = find_peaks(-np.append(beyond, height), prominence=_LEAST_DEPTH)
    depths = np.where(in_tail[dips - 1], 0, shape["prominences"])
    if not depths.any():
        return None
    valley = int(dips[np.argmax(depths)]) - 1
    peak = int(np.argmax(height[: valley + 1]))
    # z1 is the susceptibility over n_link, so its minimum, if it has one, is toward more links.
    minima = peak + find_peaks(-slopes.z1[peak : valley + 2])[0]
    return int(minima[np.argmin(slopes.z1[minima])]) if len(minima) else valley


def find_n2(slopes: Slopes, n1: int | None) -> int | None:
    """Where z2 has fallen to half its peak, on the side of more links; never before n1*."""
    z2 = np.nan_to_num(slopes.z2[: None if n1 is None else n1 + 1])
    if z2.max() <= 0:
        return None
    return int(np.argmax(z2 >= z2.max() / 2))


def find_count(counts: Scan, expected_count: float) -> int:
    """The threshold that leaves the number of immigrants nearest to an expected count."""
    miss = np.abs(counts.immigrants - expected_count)
    nearest = np.flatnonzero(miss == miss.min())
    return int(nearest[len(nearest) // 2])


def agrees(counts: Scan, pick: int, expected_count: float) -> bool:
    """Whether a pick leaves about the expected number of immigrants."""
    return bool(abs(counts.immigrants[pick] - expected_count) <= AGREEMENT * expected_count)
