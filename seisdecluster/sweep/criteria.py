"""Where on the curves to cut. Picks are positions in the ladder of rising thresholds."""

import math

import numpy as np

from seisdecluster.arrays import Ints
from seisdecluster.numerics.peaks import find_peaks, prominence
from seisdecluster.sweep.curves import R_SMOOTHING, Slopes
from seisdecluster.sweep.scan import MU_PRIME_FRACTION, Scan

# How far the valley's count of clusters may be from the expected one for `auto` to take it.
# On simulations a wider tolerance gains nothing in J1 and loses accuracy in the count.
_AGREEMENT = 0.03
# The same for the count at a gap, a rougher guide that errs toward too many clusters.
_SHARES_OF_GAP_COUNT = (0.25, 1.15)

# The counting noise of sqrt(susceptibility), which does not depend on its height.
_NOISE = 0.5 / math.sqrt(2 * math.sqrt(math.pi) * R_SMOOTHING)
_LEAST_DEPTH = 1.5 * _NOISE
# With fewer immigrants left than this share, a dip is only the ragged tail of the curve.
_TAIL_SHARE = 0.02
# Clarity is the fall in ln(proximity) per share of immigrants lost, over the spread of the links
# before it. Where there is no gap it is about 1.
_PLAIN_CLARITY = 4.0
_LEAST_SPREAD = 0.1
_GAP_TO_ABSENT_LINKS = math.log(100)
_LEAST_BACKGROUND = 1e-300


def find_n1(counts: Scan, slopes: Slopes) -> int | None:
    """The minimum of z1 between the two peaks of the susceptibility, or None with no valley.

    The first peak is of elements joining their own clusters, the second of clusters merging. The
    global minimum of z1 is useless, because z1 goes to zero as the last immigrants do.
    """
    height = np.sqrt(np.maximum(np.nan_to_num(slopes.susceptibility), 0))
    in_tail = counts.immigrants <= max(_TAIL_SHARE * counts.immigrants[-1], 1)
    # A sparse matrix may leave out the weak links that would have made the second peak.
    beyond = 0.0 if in_tail[0] else height.max()
    inverted = -np.append(beyond, height)
    dips = find_peaks(inverted)
    depths = np.array([prominence(inverted, dip) for dip in dips])
    depths[in_tail[dips - 1] | (depths < _LEAST_DEPTH)] = 0
    if not depths.any():
        return None
    valley = int(dips[np.argmax(depths)]) - 1
    peak = int(np.argmax(height[: valley + 1]))
    # z1 is the susceptibility over n_link, so its minimum, if it has one, is toward more links.
    minima = peak + find_peaks(-slopes.z1[peak : valley + 2])
    return int(minima[np.argmin(slopes.z1[minima])]) if len(minima) else valley


def find_n2(slopes: Slopes, n1: int | None) -> int | None:
    """Where z2 has fallen to half its peak, on the side of more links; never before n1*."""
    z2 = np.nan_to_num(slopes.z2[: None if n1 is None else n1 + 1])
    if z2.max() <= 0:
        return None
    return int(np.argmax(z2 >= z2.max() / 2))


def guess_background(counts: Scan, n1: int | None) -> float:
    """A mu for a proximity that comes without one: the threshold at n1*, or more.

    Every link above mu' weighs in delta_LL. Where links are of much the same strength, a mu' far
    below them lets immigrants' stray links give z2 a second peak, which draws n2* too far out.
    """
    if n1 is None:
        return max(float(np.median(counts.strength[counts.strength > 0])), _LEAST_BACKGROUND)
    threshold = float(counts.thresholds[n1])
    linked = counts.strength[counts.strength > threshold]
    # mu' lies as far below the threshold as the typical link lies above, and ten times further.
    below = 0.1 * threshold / float(np.median(linked)) if len(linked) else 0.0
    return max(threshold * max(below / MU_PRIME_FRACTION, 1), _LEAST_BACKGROUND)


def find_count(immigrants: Ints, expected_count: float) -> int:
    """The threshold that leaves the number of immigrants nearest to an expected count, or 1."""
    miss = np.abs(immigrants - max(expected_count, 1))
    nearest = np.flatnonzero(miss == miss.min())
    return int(nearest[len(nearest) // 2])


def find_gap(counts: Scan) -> tuple[int, bool]:
    """The threshold in the clearest gap among the strongest links, and whether it is plain.

    The valley cannot be seen when clusters are very few or all tiny, however well they are
    separated. Across a gap, ln(proximity) falls a long way while few immigrants are lost.
    """
    size = len(counts.strength)
    ranked = np.sort(np.log(counts.strength[counts.strength > 0]))[::-1]
    # The links that a sparse matrix leaves out lie beyond a gap of their own.
    ranked = np.append(ranked, ranked[-1] - _GAP_TO_ABSENT_LINKS)
    linked = np.arange(min(max(size // 4, 2), len(ranked) - 1), len(ranked))
    window = np.maximum(np.round(_AGREEMENT * (size - linked)), 1).astype(np.int64)
    ends = np.minimum(linked - 1 + window, len(ranked) - 1)
    fall_per_share = (ranked[linked - 1] - ranked[ends]) * (size - linked - 1) / window
    spread = ranked[linked // 10] - ranked[9 * (linked - 1) // 10]
    clarity = fall_per_share / np.maximum(spread, _LEAST_SPREAD)
    # Of comparable gaps the first is the one between clusters; later ones part groups of them.
    best = int(np.argmax(clarity >= clarity.max() / 3))
    inside = ranked[linked[best] - 1 : ends[best] + 1]
    widest = int(np.argmin(np.diff(inside)))
    middle = np.exp(inside[widest : widest + 2].mean())
    return int(np.argmin(np.abs(counts.thresholds - middle))), bool(clarity[best] > _PLAIN_CLARITY)


def agrees(counts: Scan, pick: int, expected_count: float) -> bool:
    """Whether a pick leaves about the expected number of immigrants."""
    return bool(abs(counts.immigrants[pick] - expected_count) <= _AGREEMENT * expected_count)


def misses_gap(counts: Scan, pick: int, gap: int) -> bool:
    """Whether a pick is a chance dip, well before or long after a gap."""
    fewest, most = _SHARES_OF_GAP_COUNT
    return not fewest <= counts.immigrants[pick] / counts.immigrants[gap] <= most
