"""Bin width, completeness magnitude and b-value."""

import math

import numpy as np

from seisdecluster.arrays import Floats

# Magnitudes this close are equal: files carry noise such as 2.9999999 from float32.
TOLERANCE = 1e-5
LN10 = math.log(10)

_BIN_WIDTHS = (0.5, 0.25, 0.2, 0.1, 0.05, 0.01, 0.001)
_FEWEST_DISTINCT, _FEWEST_IN_SPIKE, _MOST_PLACEHOLDERS = 5, 5, 3
_DETACHED, _NEAR_ZERO = 1.0, 0.35
_CURVATURE_BIN = 0.1
_CURVATURE_CORRECTION = 0.2  # Woessner and Wiemer (2005)


def detect_bin_width(magnitudes: Floats) -> float:
    """The coarsest step that nine in ten magnitudes lie on, or 0 if they are not binned."""
    for width in _BIN_WIDTHS:
        # A few magnitudes can share a step coarser than 0.1 by chance.
        if width > 0.1 and len(magnitudes) < 20:
            continue
        off_step = np.abs(magnitudes - width * np.round(magnitudes / width))
        if np.mean(off_step < TOLERANCE) >= 0.9:
            return width
    return 0.0


def find_placeholders(magnitudes: Floats) -> list[float]:
    """Values that stand for "unknown": a spike far below the rest, or a spike at exactly 0."""
    values, counts = np.unique(magnitudes, return_counts=True)
    found: list[float] = []
    for lowest in range(1, min(_MOST_PLACEHOLDERS, len(values) - _FEWEST_DISTINCT) + 1):
        gap, next_gap = np.diff(values[lowest - 1 : lowest + 2])
        is_spike = (counts[:lowest] >= _FEWEST_IN_SPIKE) | (
            values[:lowest] <= min(values[lowest] - 2, 0)
        )
        if is_spike.all() and gap >= max(_DETACHED, 3 * next_gap):
            found = values[:lowest].tolist()
    near = (values != 0) & (np.abs(values) < _NEAR_ZERO)
    zeros = counts[values == 0].sum()
    # Beside steps of 0.5 or more, the lowest bin alone would look like a spike.
    is_fine = len(values) > _FEWEST_DISTINCT and np.diff(values).min() < _NEAR_ZERO
    if is_fine and 0 not in found and zeros >= max(2 * _FEWEST_IN_SPIKE, 3 * counts[near].sum()):
        found.append(0.0)
    return found


def lowest_bin(mc: float, delta_m: float) -> float:
    """The smallest magnitude at or above `mc` that a catalog binned by `delta_m` can hold."""
    return round(math.ceil((mc - TOLERANCE) / delta_m) * delta_m, 6) if delta_m else mc


def estimate_mc(magnitudes: Floats, delta_m: float) -> tuple[float, bool]:
    """The completeness magnitude, and whether the catalog was already cut there.

    A catalog is cut if its lowest bin is its fullest, within counting noise. Otherwise mc is the
    fullest bin plus 0.2 (maximum curvature).
    """
    width = max(delta_m, _CURVATURE_BIN)
    lowest = float(magnitudes.min())
    from_lowest = np.bincount(((magnitudes - lowest + TOLERANCE) / width).astype(np.int64))
    first, fullest = from_lowest[0], from_lowest.max()
    if first >= fullest - 2 * math.sqrt(fullest + first) and first >= fullest / 2:
        return round(lowest, 6), True
    return maximum_curvature(magnitudes, delta_m), False


def maximum_curvature(magnitudes: Floats, delta_m: float) -> float:
    """The fullest bin plus 0.2."""
    width = max(delta_m, _CURVATURE_BIN)
    bins, counts = np.unique(np.floor((magnitudes + TOLERANCE) / width + 0.5), return_counts=True)
    mode = float(bins[np.argmax(counts)]) * width
    return lowest_bin(round(mode + _CURVATURE_CORRECTION, 6), delta_m)


def estimate_b(magnitudes: Floats, edge: float, delta_m: float) -> tuple[float, float] | None:
    """The maximum-likelihood b-value and its standard error; None if magnitudes do not vary.

    They begin at the unrounded `edge`. Binned ones follow a geometric law (Tinti and Mulargia,
    1987), which tends to Aki's exponential one as the bins shrink.
    """
    excess = float(np.mean(magnitudes)) - round(edge + delta_m / 2, 12)
    if excess < TOLERANCE or np.ptp(magnitudes) < TOLERANCE:
        return None
    beta = math.log1p(delta_m / excess) / delta_m if delta_m else 1 / excess
    error = 1 / math.sqrt(len(magnitudes) * excess * (excess + delta_m))
    return beta / LN10, error / LN10


def rupture_length_km(magnitudes: Floats) -> Floats:
    """The subsurface rupture length of Wells and Coppersmith (1994), for all mechanisms."""
    return 10 ** (0.59 * magnitudes - 2.44)
