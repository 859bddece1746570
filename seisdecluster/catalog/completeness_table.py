"""The user's table of completeness through time."""

import numpy as np

from seisdecluster.arrays import Floats, Times

# From each instant on, until the next, the magnitude above which nothing is missed.
Completeness = tuple[tuple[np.datetime64, float], ...]


def rows_within(table: Completeness, start: np.datetime64, end: np.datetime64) -> Completeness:
    """The row in force at `start`, and those that begin before `end`."""
    in_force = [row for row in table if row[0] <= start][-1:] or list(table[:1])
    return (*in_force, *(row for row in table if max(start, in_force[0][0]) < row[0] < end))


def raised_to(table: Completeness, mc: float) -> Completeness:
    """With no magnitude below `mc`."""
    return tuple((start, max(own, mc)) for start, own in table)


def mc_at(table: Completeness, times: Times) -> Floats:
    """The completeness at some times; before the first row, that row's."""
    starts, magnitudes = map(np.array, zip(*table, strict=True))
    return magnitudes[np.searchsorted(starts[1:], times, side="right")]
