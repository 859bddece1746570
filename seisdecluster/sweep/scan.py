"""The one pass over all pairs that yields every threshold at once."""

import math
from dataclasses import dataclass

import numpy as np

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.numerics.jit import compiled_sum
from seisdecluster.numerics.threads import map_blocks
from seisdecluster.progress import Reporter
from seisdecluster.sweep.proximity import Proximity, Rows

MU_PRIME_FRACTION = 1e-3

_MANTISSA_BITS = 52
_LEAST_STEPS_PER_OCTAVE_LOG2 = 4
_FEWEST_THRESHOLDS = 500


@dataclass(frozen=True)
class Scan:
    """The sweep's counts at each rising threshold, and each element's strongest link.

    `parent` is -1, and `strength` 0, for an element with no positive proximity to an earlier one.
    """

    thresholds: Floats
    n_link: Ints
    immigrants: Ints
    delta_ll: Floats
    parent: Ints
    strength: Floats
    total: Floats
    counted: Bools


def scan(proximity: Proximity, background: float, counted: Bools, reporter: Reporter) -> Scan:
    """Sweep a proximity whose rate of immigrants, mu, is `background`.

    Only `counted` rows enter the curves; every row gets its strongest link.
    """
    thresholds, shift = _ladder(*proximity.limits)
    floor = int(thresholds[:1].view(np.int64)[0] >> shift) - 1
    size, levels = len(counted), len(thresholds) + 1
    parent, strength, total = np.full(size, -1), np.zeros(size), np.zeros(size)
    mu_prime = MU_PRIME_FRACTION * background

    def scan_block(start: int, stop: int) -> tuple[Floats, Floats, int]:
        offsets, _, columns, _ = rows = proximity.rows(start, stop)
        pairs, gains, block = np.zeros(levels), np.zeros(levels), slice(start, stop)
        found = (parent[block], strength[block], total[block])
        _scan_rows(rows, counted[block], shift, floor, mu_prime, pairs, gains, *found)
        if len(columns):
            linked = np.flatnonzero(parent[block] >= 0)
            parent[start + linked] = columns[offsets[linked] + parent[start + linked]]
        return pairs, gains, int(proximity.pairs_per_row[block].sum())

    pairs, gains = np.zeros(levels), np.zeros(levels)
    done, work = 0, max(int(proximity.pairs_per_row.sum()), 1)
    for block_pairs, block_gains, count in map_blocks(scan_block, proximity.pairs_per_row):
        pairs += block_pairs
        gains += block_gains
        done += count
        reporter.progress(done / work)

    n_link = np.round(np.cumsum(pairs[::-1])[-2::-1]).astype(np.int64)
    with_every_link = np.log1p((background - mu_prime) / (total[counted] + mu_prime)).sum()
    delta_ll = with_every_link + np.cumsum(gains)[:-1]
    immigrants = np.searchsorted(np.sort(strength[counted]), thresholds, side="right")
    # Nothing changes below the weakest pair or above the strongest.
    last = int(np.argmin(n_link))
    kept = slice(min(int(np.sum(n_link == n_link[0])) - 1, last), last + 1)
    curves = (thresholds[kept], n_link[kept], immigrants[kept], delta_ll[kept])
    return Scan(*curves, parent, strength, total, counted)


def _ladder(weakest: float, strongest: float) -> tuple[Floats, int]:
    """Thresholds from below `weakest` to above `strongest`, and how many low bits they lack.

    They are the floats with only a few mantissa bits: nearly even in log, and a value's rung is
    read from its leading bits, exactly and with no logarithm.
    """
    low, high = np.array([weakest, strongest]).view(np.int64).tolist()
    shift = _MANTISSA_BITS - _LEAST_STEPS_PER_OCTAVE_LOG2
    while shift > 0 and 0 < high - low < _FEWEST_THRESHOLDS << shift:
        shift -= 1
    rungs = np.arange((low - 1) >> shift, (high >> shift) + 2, dtype=np.int64)
    return (rungs << shift).view(np.float64), shift


@compiled_sum
def _scan_rows(
    rows: Rows,
    counted: Bools,
    shift: int,
    floor: int,
    mu_prime: float,
    pairs: Floats,
    gains: Floats,
    parent: Ints,
    strength: Floats,
    total: Floats,
) -> None:
    """Add each row's pairs, and their gain in log-likelihood, to the level they fall in.

    A value's level is the number of thresholds below it.
    """
    offsets, values, _, weights = rows
    top_level = len(pairs) - 1
    sums = np.zeros(len(pairs))
    for i in range(len(counted)):
        row = values[offsets[i] : offsets[i + 1]]
        # Positive floats sort as their bits do, and a maximum of integers vectorises.
        bits = row.view(np.int64)
        row_weights = weights[offsets[i] : offsets[i + 1]]
        strongest, row_total = 0, 0.0
        for j in range(len(row)):
            strongest = max(strongest, bits[j])
            row_total += row[j]
        for j in range(len(row_weights)):
            row_total += row[j] * (row_weights[j] - 1.0)
        if strongest == 0:
            continue
        position = len(row) - 1
        while bits[position] != strongest:
            position -= 1
        parent[i], strength[i], total[i] = position, row[position], row_total
        if not counted[i]:
            continue
        for j in range(len(row)):
            level = np.uint64(min(max(((bits[j] - 1) >> shift) - floor, 0), top_level))
            weight = row_weights[j] if len(row_weights) else 1.0
            pairs[level] += weight
            sums[level] += weight * row[j]
        linked = mu_prime
        for k in range(min(max(((strongest - 1) >> shift) - floor, 0), top_level), -1, -1):
            if sums[k] > 0:
                x = sums[k] / linked  # Mostly so small that the series is exact.
                gains[k] += x * (1 - x * (1 / 2 - x * (1 / 3))) if x < 1e-4 else math.log1p(x)
                linked += sums[k]
                sums[k] = 0.0
