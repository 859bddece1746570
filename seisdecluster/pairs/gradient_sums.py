"""Sums of the kernel, and of the kernel times each factor that its derivatives contain."""

import numpy as np

from seisdecluster.arrays import Floats, Singles
from seisdecluster.numerics.accuracy import takes_fast_path
from seisdecluster.numerics.fastmath import ONE
from seisdecluster.numerics.jit import compiled_sum, scalar
from seisdecluster.numerics.sphere import TILE
from seisdecluster.numerics.threads import run_blocks
from seisdecluster.pairs.importance_sampling import Candidates
from seisdecluster.pairs.kernel import (
    DELAY,
    EXCESS,
    LOG_SPACE,
    LOG_TIME,
    R2_OVER_D2,
    RATE,
    TILE_LENGTH,
    Decay,
    Marks,
    Sources,
    Targets,
    fill_tile,
    gather_tile,
)
from seisdecluster.pairs.search import TOLERANCE, Search
from seisdecluster.pairs.tree_walk import WalkLimits

# Each sum is of the kernel times one factor.
GRADIENT_SUMS = {
    "total": "1",
    "magnitude_excess": "m - m0",
    "omori_term": "1 / (1 + dt/c)",
    "log_time": "log2(1 + dt/c)",
    "delay": "dt",
    "spatial_term": "1 / (1 + r^2/D^2)",
    "spatial_excess": "(m - m0) / (1 + r^2/D^2)",
    "log_space": "log2(1 + r^2/D^2)",
    "above_knee": "max(m - m0 - knee, 0)",
    "large": "1 where m - m0 >= large",
}

_LISTED_COST_IN_PAIRS = 3


def gradient_sums(sources: Sources, targets: Targets) -> Floats:
    """The `GRADIENT_SUMS` over all earlier sources, one row for each target."""
    out = np.zeros((len(targets.earlier), len(GRADIENT_SUMS)))
    if not takes_fast_path(int(targets.earlier.sum())):
        run_blocks(
            lambda a, b: _sum_every_pair(sources, targets.pick(slice(a, b)), out[a:b]),
            targets.earlier,
        )
        return out
    search, records = Search(sources, targets), sources.records()

    def fill(start: int, stop: int) -> None:
        found = search.candidates(start, stop, WalkLimits(TOLERANCE))
        points = targets.points[start:stop]
        _sum_listed(records, sources.decay, sources.marks, points, found, out[start:stop])

    run_blocks(fill, search.cost_per_row)
    return out


def listed_gradient_sums(sources: Sources, targets: Targets, listed: Candidates) -> Floats:
    """The `GRADIENT_SUMS` over shortlists, which may have been drawn up for other parameters."""
    out, records = np.zeros((len(targets.earlier), len(GRADIENT_SUMS))), sources.records()

    def fill(start: int, stop: int) -> None:
        part = listed._replace(offsets=listed.offsets[start : stop + 1])
        points = targets.points[start:stop]
        _sum_listed(records, sources.decay, sources.marks, points, part, out[start:stop])

    run_blocks(fill, _LISTED_COST_IN_PAIRS * np.diff(listed.offsets))
    return out


@scalar
def _add_tile(
    decay: Decay, marks: Marks, count: int, tile: Singles, excesses: Singles, out: Floats
) -> None:
    total = by_excess = by_omori_term = by_log_time = by_knee = of_large = zero = np.float32(0)
    by_delay = by_spatial_term = by_spatial_excess = by_log_space = np.float32(0)
    for j in range(count):
        rate, delay = tile[RATE + j], tile[DELAY + j]
        spatial_term = rate / (ONE + tile[R2_OVER_D2 + j])
        total += rate
        by_excess += rate * excesses[j]
        by_omori_term += rate / (ONE + delay * decay.inverse_c)
        by_log_time += rate * tile[LOG_TIME + j]
        by_delay += rate * delay
        by_spatial_term += spatial_term
        by_spatial_excess += spatial_term * excesses[j]
        by_log_space += rate * tile[LOG_SPACE + j]
        by_knee += rate * max(excesses[j] - marks.knee, zero)
        of_large += rate if excesses[j] >= marks.large else zero
    sums = (
        total,
        by_excess,
        by_omori_term,
        by_log_time,
        by_delay,
        by_spatial_term,
        by_spatial_excess,
        by_log_space,
        by_knee,
        of_large,
    )
    for column in range(len(sums)):
        out[column] += sums[column]


@compiled_sum
def _sum_every_pair(sources: Sources, targets: Targets, out: Floats) -> None:
    tile = np.zeros(TILE_LENGTH, np.float32)
    for row, earlier in enumerate(targets.earlier):
        for start in range(0, earlier, TILE):
            count = min(TILE, earlier - start)
            fill_tile(sources, targets.points[row], start, count, tile)
            excesses = sources.magnitude_excess[start:]
            _add_tile(sources.decay, sources.marks, count, tile, excesses, out[row])


@compiled_sum
def _sum_listed(
    records: np.ndarray, decay: Decay, marks: Marks, points: Floats, listed: Candidates, out: Floats
) -> None:
    tile = np.zeros(TILE_LENGTH, np.float32)
    excesses = tile[EXCESS:]
    for row in range(len(points)):
        for start in range(listed.offsets[row], listed.offsets[row + 1], TILE):
            stop = min(start + TILE, listed.offsets[row + 1])
            gather_tile(records, decay, points[row], listed.columns[start:stop], tile)
            weights = listed.weights[start:stop]
            for j in range(len(weights)):
                tile[RATE + j] *= weights[j]
            _add_tile(decay, marks, len(weights), tile, excesses, out[row])
