"""The triggering kernel over pairs of events: the quadratic heart of the fit and the sweep."""

import math
from typing import NamedTuple, Self

import numpy as np

from seisdecluster.arrays import Floats, Ints, Singles
from seisdecluster.etas.history import History
from seisdecluster.etas.parameters import LN10, TRIGGERING, Parameters
from seisdecluster.kernels.fastmath import ONE, exp2, log2
from seisdecluster.kernels.jit import kernel, summing_kernel
from seisdecluster.kernels.sphere import TILE, fill_squared_km
from seisdecluster.kernels.threads import run_blocks

_LN2 = math.log(2)


class Decay(NamedTuple):
    """The constants of the kernel's decay in time and space."""

    inverse_c: np.float32
    p: np.float32
    halvings_per_day: np.float32
    q: np.float32


class Sources(NamedTuple):
    """All that the pair loops need to know of each event as a trigger."""

    days: Floats
    vectors: Floats
    excess_magnitude: Singles
    log2_peak: Singles
    inverse_scale_squared: Singles
    decay: Decay

    @classmethod
    def of(cls, history: History, parameters: Parameters, peak: Floats | None = None) -> Self:
        """The model's sources; `peak` replaces their rates at no delay and no distance."""
        if peak is None:
            peak = parameters.peak_rate(history.magnitude)
        decay = (1 / parameters.c_days, parameters.p, parameters.taper_per_day / _LN2, parameters.q)
        return cls(
            history.days,
            history.vectors,
            (history.magnitude - parameters.m0).astype(np.float32),
            np.log2(peak).astype(np.float32),
            (parameters.scale_km(history.magnitude) ** -2.0).astype(np.float32),
            Decay(*map(np.float32, decay)),
        )


@kernel
def _fill_tile(sources: Sources, row: int, start: int, count: int, tile: Singles) -> None:
    """Work out the pairs of `row` with `count` events from `start` on.

    The tile's rows become g, dt, r^2/D^2, log2(1 + dt/c) and log2(1 + r^2/D^2). Several short
    loops keep the processor's pipelines fuller than one long one.
    """
    rates, delays, reaches, log_times, log_spaces = tile[0], tile[1], tile[2], tile[3], tile[4]
    x, y, z = sources.vectors[0, row], sources.vectors[1, row], sources.vectors[2, row]
    fill_squared_km(x, y, z, sources.vectors, start, reaches[:count])
    now, days, decay = sources.days[row], sources.days[start:], sources.decay
    inverse_scale_squared = sources.inverse_scale_squared[start:]
    log2_peak = sources.log2_peak[start:]
    for j in range(count):
        delays[j] = now - days[j]  # In float64, or a second would be lost in a year.
    for j in range(count):
        log_times[j] = log2(ONE + delays[j] * decay.inverse_c)
    for j in range(count):
        reaches[j] *= inverse_scale_squared[j]
        log_spaces[j] = log2(ONE + reaches[j])
    for j in range(count):
        in_time = decay.p * log_times[j] + decay.halvings_per_day * delays[j]
        rates[j] = exp2(log2_peak[j] - in_time - decay.q * log_spaces[j])


@kernel
def fill_rates(sources: Sources, row: int, first: int, scale: float, out: Floats) -> None:
    """`scale` times the rate at which each of the `len(out)` events from `first` triggers `row`."""
    tile = np.empty((5, TILE), np.float32)
    for offset in range(0, len(out), TILE):
        count = min(TILE, len(out) - offset)
        _fill_tile(sources, row, first + offset, count, tile)
        rates, scaled = tile[0], out[offset:]
        for j in range(count):
            scaled[j] = scale * rates[j]


@summing_kernel
def _sum_moments(sources: Sources, rows: Ints, earlier: Ints, out: Floats) -> None:
    """For each row, the sum of g and of g times each factor that its derivatives contain."""
    decay = sources.decay
    tile = np.empty((5, TILE), np.float32)
    rates, delays, reaches, log_times, log_spaces = tile[0], tile[1], tile[2], tile[3], tile[4]
    for k, row in enumerate(rows):
        for start in range(0, earlier[row], TILE):
            count = min(TILE, earlier[row] - start)
            _fill_tile(sources, row, start, count, tile)
            excess = sources.excess_magnitude[start:]
            total = by_size = by_onset = by_log_time = np.float32(0)
            by_delay = by_core = by_core_size = by_log_space = np.float32(0)
            for j in range(count):
                rate, delay, reach = rates[j], delays[j], reaches[j]
                log_time, log_space = log_times[j], log_spaces[j]
                core = rate / (ONE + reach)
                total += rate
                by_size += rate * excess[j]
                by_onset += rate / (ONE + delay * decay.inverse_c)
                by_log_time += rate * log_time
                by_delay += rate * delay
                by_core += core
                by_core_size += core * excess[j]
                by_log_space += rate * log_space
            sums = (total, by_size, by_onset, by_log_time)
            for column, value in enumerate((*sums, by_delay, by_core, by_core_size, by_log_space)):
                out[k, column] += value


def triggered_rates(history: History, parameters: Parameters, rows: Ints) -> tuple[Floats, Floats]:
    """The rate that all earlier events trigger at each of `rows`, and its gradient.

    The gradient has one row for each name in `TRIGGERING`.
    """
    sources, earlier = Sources.of(history, parameters), history.earlier
    moments = np.zeros((len(rows), len(TRIGGERING)))
    run_blocks(lambda a, b: _sum_moments(sources, rows[a:b], earlier, moments[a:b]), earlier[rows])
    total, size, onset, log_time, delay, core, core_size, log_space = moments.T
    p, q = parameters.p, parameters.q
    gradient = {
        "K": total,
        "alpha": LN10 * size,
        "c_days": (p - 1) * total - p * onset,
        "p": -_LN2 * log_time,
        "tau_days": parameters.taper_per_day * delay,
        "d0_km": 2 * ((q - 1) * total - q * core),
        "gamma": 2 * LN10 * ((q - 1) * size - q * core_size),
        "q": total / (q - 1) - _LN2 * log_space,
    }
    return total.copy(), np.array([gradient[name] for name in TRIGGERING])
