"""Sums of the kernel, and of the kernel times each factor that its derivatives contain."""

import numpy as np

from seisdecluster.arrays import Floats, Singles
from seisdecluster.kernels.accuracy import takes_fast_path
from seisdecluster.kernels.fastmath import ONE
from seisdecluster.kernels.jit import scalar, summing_kernel
from seisdecluster.kernels.sphere import TILE
from seisdecluster.kernels.threads import run_blocks
from seisdecluster.pairs.descent import Demand
from seisdecluster.pairs.kernel import (
    DELAY,
    LOG_SPACE,
    LOG_TIME,
    RATE,
    REACH,
    SIZE,
    TILE_LENGTH,
    Decay,
    Sources,
    Targets,
    fill_tile,
    gather_tile,
)
from seisdecluster.pairs.sampling import Candidates
from seisdecluster.pairs.search import TOLERANCE, Search

# What multiplies the kernel in each sum: 1, size, 1/(1 + dt/c), log2(1 + dt/c), dt,
# 1/(1 + r^2/D^2), that times size, and log2(1 + r^2/D^2).
MOMENTS = ("total", "size", "onset", "log_time", "delay", "core", "core_size", "log_space")

_LISTED_COST_IN_PAIRS = 3


def sum_moments(sources: Sources, targets: Targets) -> Floats:
    """The `MOMENTS` over all earlier sources, one row for each target."""
    out = np.zeros((len(targets.earlier), len(MOMENTS)))
    if not takes_fast_path(int(targets.earlier.sum())):
        run_blocks(
            lambda a, b: _sum_every_pair(sources, targets.pick(slice(a, b)), out[a:b]),
            targets.earlier,
        )
        return out
    search, records = Search(sources, targets), sources.records()

    def fill(start: int, stop: int) -> None:
        found = search.candidates(start, stop, Demand(TOLERANCE))
        _sum_listed(records, sources.decay, targets.points[start:stop], found, out[start:stop])

    run_blocks(fill, search.cost_per_row)
    return out


def sum_listed_moments(sources: Sources, targets: Targets, listed: Candidates) -> Floats:
    """The `MOMENTS` over shortlists, which may have been drawn up for other parameters."""
    out, records = np.zeros((len(targets.earlier), len(MOMENTS))), sources.records()

    def fill(start: int, stop: int) -> None:
        part = listed._replace(offsets=listed.offsets[start : stop + 1])
        _sum_listed(records, sources.decay, targets.points[start:stop], part, out[start:stop])

    run_blocks(fill, _LISTED_COST_IN_PAIRS * np.diff(listed.offsets))
    return out


@scalar
def _add_tile(decay: Decay, count: int, tile: Singles, sizes: Singles, out: Floats) -> None:
    total = by_size = by_onset = by_log_time = np.float32(0)
    by_delay = by_core = by_core_size = by_log_space = np.float32(0)
    for j in range(count):
        rate, delay = tile[RATE + j], tile[DELAY + j]
        core = rate / (ONE + tile[REACH + j])
        total += rate
        by_size += rate * sizes[j]
        by_onset += rate / (ONE + delay * decay.inverse_c)
        by_log_time += rate * tile[LOG_TIME + j]
        by_delay += rate * delay
        by_core += core
        by_core_size += core * sizes[j]
        by_log_space += rate * tile[LOG_SPACE + j]
    sums = (total, by_size, by_onset, by_log_time, by_delay, by_core, by_core_size, by_log_space)
    for column in range(len(sums)):
        out[column] += sums[column]


@summing_kernel
def _sum_every_pair(sources: Sources, targets: Targets, out: Floats) -> None:
    tile = np.zeros(TILE_LENGTH, np.float32)
    for row, earlier in enumerate(targets.earlier):
        for start in range(0, earlier, TILE):
            count = min(TILE, earlier - start)
            fill_tile(sources, targets.points[row], start, count, tile)
            _add_tile(sources.decay, count, tile, sources.size[start:], out[row])


@summing_kernel
def _sum_listed(
    records: np.ndarray, decay: Decay, points: Floats, listed: Candidates, out: Floats
) -> None:
    tile = np.zeros(TILE_LENGTH, np.float32)
    sizes = tile[SIZE:]
    for row in range(len(points)):
        for start in range(listed.offsets[row], listed.offsets[row + 1], TILE):
            stop = min(start + TILE, listed.offsets[row + 1])
            gather_tile(records, decay, points[row], listed.columns[start:stop], tile)
            weights = listed.weights[start:stop]
            for j in range(len(weights)):
                tile[RATE + j] *= weights[j]
            _add_tile(decay, len(weights), tile, sizes, out[row])
