"""The cells and blocks of time on which recording and the background rate may vary."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from seisdecluster.arrays import Bools, Floats, Ints, Times
from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.catalog.region import longitude_span, wrap_longitude
from seisdecluster.catalog.times import TIME_DTYPE, add_days, days_since
from seisdecluster.numerics.sphere import KM_PER_DEGREE

# Penalties decide the detail, so these only bound the cost.
BLOCKS, _MOST_CELLS, _EVENTS_PER_CELL = 48, 256, 10
# A Poisson process leaves one silence this many times as long as the fourth longest around it
# about once in 10^10 events. Aftershocks leave long silences on every scale.
_OUTAGE_RATIO, _RIVAL = 8, 4
_EPOCH = np.datetime64(0, "us")


@dataclass(frozen=True, eq=False)
class Lattice:
    """Square cells from a south-west corner, by blocks between `limits`.

    The outermost cells and blocks reach on without end. `is_out` marks the blocks in which the
    catalog has an outage.
    """

    limits: Times
    is_out: Bools
    south: float
    west: float
    cell_degrees: float
    shape: tuple[int, int]

    @classmethod
    def over(cls, latitude: Floats, longitude: Floats, limits: Times, is_out: Bools) -> Self:
        """Cells of a round size over all but the outermost hundredth of some events."""
        places = np.array([latitude, wrap_longitude(longitude, longitude_span(longitude)[0] - 1)])
        low, high = np.percentile(places, [1, 99], axis=1)
        cells = np.clip(len(latitude) / _EVENTS_PER_CELL, 1, _MOST_CELLS)
        wanted = max(math.sqrt(np.prod(high - low) / cells), max(high - low) / cells, TOLERANCE)
        size = float(f"{2 ** (math.ceil(2 * math.log2(wanted)) / 2):.2g}")
        first = np.floor(low / size)
        rows, columns = (np.floor(high / size) - first + 1).astype(int).tolist()
        south, west = (size * first).tolist()
        return cls(limits, is_out, south, west, size, (rows, columns))

    @property
    def cells(self) -> int:
        """Their number."""
        return math.prod(self.shape)

    @property
    def cell_km(self) -> float:
        """A cell's side, from south to north."""
        return KM_PER_DEGREE * self.cell_degrees

    @property
    def days(self) -> Floats:
        """The length of each block."""
        return np.diff(days_since(self.limits[0], self.limits))

    def cell_of(self, latitude: Floats, longitude: Floats) -> Ints:
        """The cell of each point, numbered row by row."""
        return np.asarray(
            np.ravel_multi_index(self._place(latitude, longitude), self.shape, "clip")
        )

    def is_near(self, latitude: Floats, longitude: Floats) -> Bools:
        """Which points lie within one cell of the lattice."""
        row, column = self._place(latitude, longitude)
        return (np.minimum(row, column) >= -1) & (row <= self.shape[0]) & (column <= self.shape[1])

    def _place(self, latitude: Floats, longitude: Floats) -> tuple[Ints, ...]:
        middle = self.west + self.cell_degrees * self.shape[1] / 2
        offsets = latitude - self.south, wrap_longitude(longitude, middle - 180) - self.west
        return tuple(
            np.floor(np.divide(np.broadcast_arrays(*offsets), self.cell_degrees)).astype(int)
        )

    def block_of(self, times: Times) -> Ints:
        """The block of each time."""
        return np.searchsorted(self.limits[1:-1], times, side="right").astype(np.int64)

    def block_after(self, start: np.datetime64, days: Floats) -> Ints:
        """The block of each of some days after `start`."""
        return np.searchsorted(days_since(start, self.limits[1:-1]), days, side="right")

    def edges(self, start: np.datetime64, first: float, last: float) -> Floats:
        """The limits of every block between two days after `start`; others have no length."""
        inner = days_since(start, self.limits[1:-1]).clip(first, last)
        return np.concatenate([[first], inner, [last]])

    def sums(self, cell: Ints, block: Ints, values: Floats | None = None) -> Floats:
        """By cell and block, the sum of some events' values, or their number."""
        shape = self.cells, len(self.limits) - 1
        flat = np.bincount(cell * shape[1] + block, values, math.prod(shape))
        return flat.reshape(shape).astype(np.float64)

    def neighbors(self) -> tuple[Ints, Ints]:
        """Each pair of cells that share a side."""
        cell = np.arange(self.cells).reshape(self.shape)
        return np.append(cell[:-1], cell[:, :-1]), np.append(cell[1:], cell[:, 1:])


def blocks_of(time: Times, start: np.datetime64, end: np.datetime64) -> tuple[Times, Bools]:
    """The limits of blocks that are even half in time and half in events, and which are outages."""
    days = np.concatenate([[0], days_since(start, time), [days_since(start, end)]])
    silences, is_out = np.diff(days), _outages(days)
    live = np.where(is_out, 0, silences)
    # No event weighs more than a usual silence, so a burst counts for less than its events.
    capped = np.minimum(live, np.median(live[live > 0]))
    weights = live / live.sum() + capped / capped.sum()
    even = np.interp(np.linspace(0, 2, BLOCKS + 1)[1:-1], np.append(0, np.cumsum(weights)), days)
    # At New Year, or else the first of a month or midnight, if blocks are long enough for that.
    step = add_days(start, live.sum() / BLOCKS / 2) - start
    unit = next((u for u in "YMD" if np.array(1, f"datetime64[{u}]") <= _EPOCH + step), "us")
    inner = add_days(start, even).astype(f"datetime64[{unit}]").astype(TIME_DTYPE)
    # An outage leaves a usual silence beside the events at its ends, unless they are strays.
    first, last = np.flatnonzero(np.diff(is_out, prepend=False, append=False)).reshape(-1, 2).T
    margin = np.median(silences)
    begins = np.where(days[first] > 0, add_days(start, days[first] + margin), start)
    ends = np.where(days[last] < days[-1], add_days(start, days[last] - margin), end)
    inner = inner[(inner > start) & (begins.searchsorted(inner) == ends.searchsorted(inner))]
    limits = np.unique(np.concatenate([[start, end], inner, begins, ends]))
    return limits, np.isin(limits[:-1], begins)


def _outages(days: Floats) -> Bools:
    """Which silences between some days are far longer than all but a few of those around them."""
    silences = np.diff(days)
    is_out = np.zeros(len(silences), bool)
    for k in np.argsort(-silences, kind="stable")[:BLOCKS]:
        first, last = np.searchsorted(days, days[k : k + 2] + silences[k] * np.array([-2, 2]))
        around = np.sort(silences[first:last])
        is_out[k] = len(around) > BLOCKS and silences[k] > _OUTAGE_RATIO * around[-1 - _RIVAL] > 0
    return is_out
