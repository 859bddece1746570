"""Pairs of reports, one from each of two agencies, that are near enough to be compared."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.numerics.sphere import EARTH_RADIUS_KM, local_axes, unit_vectors

REACH_SECONDS = 600.0
REACH_KM = 1000.0
_NEIGHBOURS = 6  # On each side in time. It keeps the work linear in a busy sequence.


class Reports(NamedTuple):
    """Origins and magnitudes. A magnitude may be missing."""

    seconds: Floats
    latitude: Floats
    longitude: Floats
    magnitude: Floats

    @classmethod
    def of(cls, table: pd.DataFrame) -> Self:
        """Those of an event table."""
        seconds = table["time"].to_numpy().astype(np.int64) / 1e6
        return cls(seconds, *(table[name].to_numpy(float) for name in cls._fields[1:]))

    def take(self, rows: Ints | Bools) -> Self:
        """Some of them."""
        return type(self)(*(values[rows] for values in self))

    @property
    def vectors(self) -> Floats:
        """The epicentres as unit vectors."""
        return unit_vectors(self.latitude, self.longitude)

    def around(self, others: Self, seconds: float = REACH_SECONDS, km: float = REACH_KM) -> Ints:
        """The rows within the time of some others, and within a box that holds their places."""
        if not len(others.seconds):
            return np.empty(0, int)
        ends = others.seconds[0] - seconds, others.seconds[-1] + seconds
        rows = np.arange(*np.searchsorted(self.seconds, ends), dtype=int)
        here, there = self.take(rows).vectors, others.vectors
        outside = np.maximum(there.min(axis=1)[:, None] - here, here - there.max(axis=1)[:, None])
        return rows[EARTH_RADIUS_KM * outside.max(axis=0) <= km]


def differences(first: Reports, second: Reports) -> Floats:
    """Second less first, as rows of seconds, km east, km north and magnitude."""
    axes, there = local_axes(first.latitude, first.longitude), EARTH_RADIUS_KM * second.vectors
    east, north, up = (np.einsum("ij,ij->j", axis, there) for axis in axes)
    lag, excess = second.seconds - first.seconds, second.magnitude - first.magnitude
    return np.array([lag, np.where(up > 0, east, np.inf), north, excess])  # No antipode is near.


@dataclass(frozen=True)
class Candidates:
    """For each report of one agency, an anchor, the other agency's reports around it.

    `searched` has the seconds before and after each anchor in which all were taken, and `pace` the
    other agency's reports a second around it. The rest go by pair; `magnitude` is the other's.
    """

    anchor: Ints
    other: Ints
    differences: Floats
    magnitude: Floats
    searched: Floats
    pace: Floats

    @classmethod
    def find(cls, anchors: Reports, others: Reports) -> Self:
        """Both are in time order."""
        now, times = anchors.seconds, others.seconds
        middle = np.searchsorted(times, now)
        start, end = np.clip([middle - _NEIGHBOURS, middle + _NEIGHBOURS], 0, len(times))
        pace = (end - start) / (1 + np.ptp([times[start], now, times[end - 1]], axis=0))
        start = np.maximum(np.searchsorted(times, now - REACH_SECONDS), start)
        end = np.minimum(np.searchsorted(times, now + REACH_SECONDS), end)
        padded = np.concatenate([[-np.inf], times, [np.inf]])
        searched = np.minimum([now - padded[start], padded[end + 1] - now], REACH_SECONDS)
        counts = end - start
        anchor = np.repeat(np.arange(len(now)), counts)
        other = np.arange(len(anchor)) + np.repeat(end - np.cumsum(counts), counts)
        apart = differences(anchors.take(anchor), others.take(other))
        near = np.flatnonzero(apart[1] ** 2 + apart[2] ** 2 < REACH_KM**2)
        other = other[near]
        return cls(
            anchor[near], other, apart.take(near, 1), others.magnitude[other], searched, pace
        )

    @property
    def n_anchors(self) -> int:
        """Those with no candidate count too."""
        return self.searched.shape[1]

    def by_anchor(self, values: Floats) -> Floats:
        """The sum over each anchor's pairs."""
        return np.bincount(self.anchor, values, self.n_anchors).astype(float)
