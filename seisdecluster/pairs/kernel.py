"""The one compiled form of the kernel peak (1 + dt/c)^-p exp(-dt/tau) (1 + r^2/D^2)^-q."""

import math
from typing import NamedTuple, Self

import numpy as np

from seisdecluster.arrays import Floats, Indices, Ints, Singles
from seisdecluster.numerics.fastmath import ONE, exp2, log2
from seisdecluster.numerics.jit import compiled, compiled_inner
from seisdecluster.numerics.sphere import TILE, fill_squared_km, haversine, to_squared_km

# A tile is these rows, end to end. The gap keeps them from sharing the same cache sets.
_ROW = TILE + 16
RATE, DELAY, R2_OVER_D2, LOG_TIME, LOG_SPACE, EXCESS = (_ROW * row for row in range(6))
TILE_LENGTH = 6 * _ROW

# Scattered events are read from these records, at one cache line each.
_RECORD = np.dtype(
    [(name, "f8") for name in ("day", "x", "y", "z")]
    + [(name, "f4") for name in ("log2_peak", "inverse_d2", "magnitude_excess")],
    align=True,
)


class Decay(NamedTuple):
    """The constants of the kernel's decay in time and space."""

    inverse_c: np.float32
    p: np.float32
    halvings_per_day: np.float32
    q: np.float32

    @classmethod
    def of(cls, c_days: float, p: float, q: float, taper_per_day: float = 0.0) -> Self:
        """From the usual parameters."""
        return cls(*map(np.float32, (1 / c_days, p, taper_per_day / math.log(2), q)))


class Marks(NamedTuple):
    """Two values of m - m0, above which derivatives are summed apart."""

    knee: np.float32 = np.float32(99)
    large: np.float32 = np.float32(99)


class Sources(NamedTuple):
    """Events as triggers, in time order. `magnitude_excess`, m - m0, only weighs derivatives."""

    days: Floats
    vectors: Floats
    log2_peak: Singles
    inverse_d2: Singles
    magnitude_excess: Singles
    decay: Decay
    marks: Marks = Marks()

    @classmethod
    def of(
        cls,
        days: Floats,
        vectors: Floats,
        peak: Floats,
        scale_km: Floats,
        decay: Decay,
        magnitude_excess: Floats | None = None,
    ) -> Self:
        """From each event's peak and D. Rates must lie within 1e-30 and 1e24."""
        singles = (
            np.log2(peak),
            scale_km**-2.0,
            np.zeros(len(days)) if magnitude_excess is None else magnitude_excess,
        )
        log2_peak, inverse_d2, excesses = (values.astype(np.float32) for values in singles)
        return cls(_plain(days), _plain(vectors), log2_peak, inverse_d2, excesses, decay)

    def records(self) -> np.ndarray:
        """The same events, for reading in any order."""
        records = np.empty(len(self.days), _RECORD)
        columns = (self.days, *self.vectors, self.log2_peak, self.inverse_d2, self.magnitude_excess)
        for name, column in zip(_RECORD.names or (), columns, strict=True):
            records[name] = column
        return records


class Targets(NamedTuple):
    """Points in time and space, as rows of (day, x, y, z), and how many sources precede each."""

    points: Floats
    earlier: Ints

    @classmethod
    def of(cls, days: Floats, vectors: Floats, sources: Sources) -> Self:
        """Any points. A source at the same instant does not precede one."""
        earlier = np.searchsorted(sources.days, days, side="left").astype(np.int64)
        return cls(_plain(np.column_stack([days, vectors.T])), earlier)

    def pick(self, rows: Ints | slice) -> "Targets":
        """Some of the points."""
        return Targets(self.points[rows], self.earlier[rows])


def _plain(values: Floats) -> Floats:
    """numba compiles again for each layout, and for read-only arrays."""
    return np.require(values, np.float64, ["C", "W"])


@compiled_inner
def decay_tile(decay: Decay, count: int, tile: Singles) -> None:
    """Turn log2(peak) in RATE into the rate, given DELAY and R2_OVER_D2.

    Several short loops keep the processor's pipelines fuller than one long one.
    """
    count = (count + 15) & -16  # A few stale entries cost less than a scalar remainder.
    for j in range(count):
        tile[LOG_TIME + j] = log2(ONE + tile[DELAY + j] * decay.inverse_c)
    for j in range(count):
        tile[LOG_SPACE + j] = log2(ONE + tile[R2_OVER_D2 + j])
    for j in range(count):
        in_time = decay.p * tile[LOG_TIME + j] + decay.halvings_per_day * tile[DELAY + j]
        tile[RATE + j] = exp2(tile[RATE + j] - in_time - decay.q * tile[LOG_SPACE + j])


@compiled_inner
def fill_tile(sources: Sources, point: Floats, start: int, count: int, tile: Singles) -> None:
    """Work out the pairs of a point with `count` consecutive sources from `start` on."""
    r2_over_d2 = tile[R2_OVER_D2 : R2_OVER_D2 + count]
    fill_squared_km(point[1], point[2], point[3], sources.vectors, start, r2_over_d2)
    now, days = point[0], sources.days[start:]
    inverse_d2, log2_peak = sources.inverse_d2[start:], sources.log2_peak[start:]
    for j in range(count):
        tile[DELAY + j] = now - days[j]  # In float64, or a second would be lost in a year.
    for j in range(count):
        tile[R2_OVER_D2 + j] *= inverse_d2[j]
        tile[RATE + j] = log2_peak[j]
    decay_tile(sources.decay, count, tile)


@compiled_inner
def gather_tile(
    records: np.ndarray, decay: Decay, point: Floats, columns: Indices, tile: Singles
) -> None:
    """Work out the pairs of a point with the sources in `columns`, and fill EXCESS."""
    now, x, y, z, count = point[0], point[1], point[2], point[3], len(columns)
    for j in range(count):
        source = records[np.uint32(columns[j])]
        tile[DELAY + j] = now - source.day
        tile[R2_OVER_D2 + j] = haversine(source.x - x, source.y - y, source.z - z)
        tile[RATE + j], tile[EXCESS + j] = source.log2_peak, source.magnitude_excess
        tile[LOG_SPACE + j] = source.inverse_d2
    to_squared_km(tile[R2_OVER_D2 : R2_OVER_D2 + count])
    for j in range(count):
        tile[R2_OVER_D2 + j] *= tile[LOG_SPACE + j]
    decay_tile(decay, count, tile)


@compiled
def fill_every_pair(
    sources: Sources, points: Floats, offsets: Ints, scales: Floats, out: Floats
) -> None:
    """Fill each point's row of `out` with its scale times the rates of the first sources."""
    tile = np.zeros(TILE_LENGTH, np.float32)
    for row in range(len(points)):
        length, scale = offsets[row + 1] - offsets[row], scales[row]
        for start in range(0, length, TILE):
            count = min(TILE, length - start)
            fill_tile(sources, points[row], start, count, tile)
            scaled = out[offsets[row] + start :]
            for j in range(count):
                scaled[j] = scale * tile[RATE + j]
