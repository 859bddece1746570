"""What a network records, by place, time and magnitude.

An event of magnitude m is recorded with the chance Phi((m - h) / width) (Ogata and Katsura, 1993).
Every statement about completeness is read from this.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from seisdecluster.arrays import Floats, Ints, Times
from seisdecluster.catalog.lattice import Lattice
from seisdecluster.catalog.magnitudes import LN10, TOLERANCE

OUT_OF_REACH = 10.0  # h in an outage: no earthquake is this large.
COMPLETE = 0.95  # The chance from which a magnitude is called complete.


@dataclass(frozen=True, eq=False)
class Network:
    """h = `level` + `offset` + `trend` * `progress`, on the cells and blocks of a lattice.

    `offset` and `trend` are by cell, and the others by block. `progress` runs from -1 to 1 with
    the events, so the trend lets one place improve more than another. `activity` is each cell's
    share of the true rate.
    """

    lattice: Lattice
    level: Floats
    width: Floats
    progress: Floats
    offset: Floats
    trend: Floats
    activity: Floats

    @classmethod
    def sharp(cls, lattice: Lattice, level: Floats, counts: Ints) -> Self:
        """The same everywhere, and cut at a level in each block. `counts` are by cell."""
        nothing, width = np.zeros(lattice.cells), np.full(len(level), TOLERANCE)
        return cls(lattice, level, width, 0 * level, nothing, nothing, counts / counts.sum())

    @cached_property
    def half_detected(self) -> Floats:
        """h, by cell and block."""
        h = self.level + self.offset[:, None] + self.trend[:, None] * self.progress
        return np.where(self.lattice.is_out, OUT_OF_REACH, h)

    @cached_property
    def cautious(self) -> Self:
        """With each cell as bad as the worst beside it, as part of a cell at their border is."""
        offset, trend = self.offset.copy(), self.trend.copy()
        one, other = self.lattice.neighbors()
        for cell, beside in zip([*one, *other], [*other, *one], strict=True):
            if self.activity[beside] and self.offset[beside] > offset[cell]:
                offset[cell], trend[cell] = self.offset[beside], self.trend[beside]
        return replace(self, offset=offset, trend=trend)

    def continued(self, time: np.datetime64) -> Self:
        """The network from an instant on. An outage that has begun is taken to be over."""
        is_out = self.lattice.is_out & (
            np.arange(len(self.level)) < self.lattice.block_of(np.array(time))
        )
        return replace(self, lattice=replace(self.lattice, is_out=is_out))

    def completeness(self) -> Floats:
        """By cell and block, the unrounded magnitude from which events are complete."""
        return self.half_detected + ndtri(COMPLETE) * self.width

    def shares(self, edge: float, b: float) -> Floats:
        """By cell and block, the share recorded of the events above an unrounded magnitude."""
        return np.exp(log_share(self.half_detected - edge, self.width, b * LN10)[0])

    def at(self, table: Floats, times: Times, latitude: Floats, longitude: Floats) -> Floats:
        """The values that a table by cell and block has at some events."""
        return table[self.lattice.cell_of(latitude, longitude), self.lattice.block_of(times)]

    def chance(
        self, times: Times, latitude: Floats, longitude: Floats, magnitude: Floats
    ) -> Floats:
        """That some events are recorded."""
        above = magnitude - self.at(self.half_detected, times, latitude, longitude)
        return np.asarray(ndtr(above / self.width[self.lattice.block_of(times)]))


def log_share(excess: Floats, width: Floats | float, beta: Floats | float) -> tuple[Floats, Floats]:
    """ln of the share recorded of exponential magnitudes that begin an `excess` below h.

    Also its derivatives in h, ln(width) and ln(beta).
    """
    x, k = excess / width, beta * width
    log_tail = k * (k / 2 - x) + log_ndtr(x - k)
    logs = np.logaddexp(log_ndtr(-x), log_tail)
    tail, peak = np.exp(log_tail - logs), np.exp(-x * x / 2 - logs) / np.sqrt(2 * np.pi)
    return logs, np.array([-beta * tail, k * (k * tail - peak), k * ((k - x) * tail - peak)])
