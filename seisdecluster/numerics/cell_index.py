"""Find the events near a place and within a span of time, without looking at all the others."""

import math
from typing import NamedTuple, Self

import numpy as np

from seisdecluster.arrays import Floats, Ints
from seisdecluster.numerics.jit import compiled, scalar
from seisdecluster.numerics.sphere import ANTIPODE_KM, EARTH_RADIUS_KM

_MOST_CELLS_PER_SIDE = 2048
_ROUNDING = 1e-9  # In cells.


class CellIndex(NamedTuple):
    """Events sorted into square cells, and by time within each.

    The cells lie on the plane that the epicentres fit best. Projecting onto it only shortens
    distances, so a search misses nothing, wherever on the globe the events are. Cell k holds the
    `events` from `offsets[k]` to `offsets[k + 1]`; `plane` is every event's place, in cells.
    """

    plane: Floats
    cell_size: float
    side: int
    offsets: Ints
    events: Ints

    @classmethod
    def of(cls, vectors: Floats, chords: Floats) -> Self:
        """A grid for events in time order, suited to searches as far as `chords`."""
        centred = vectors - vectors.mean(axis=1, keepdims=True)
        plane = np.linalg.eigh(centred @ centred.T)[1][:, 1:].T @ centred
        plane -= plane.min(axis=1, keepdims=True)
        finest = plane.max() / min(_MOST_CELLS_PER_SIDE, 4 * math.sqrt(len(chords)))
        cell_size = max(float(np.median(chords)), float(finest), 1e-9)
        plane = np.ascontiguousarray(plane / cell_size)
        side = int(plane.max()) + 1
        cell = plane[0].astype(np.int64) * side + plane[1].astype(np.int64)
        offsets = np.append(0, np.cumsum(np.bincount(cell, minlength=side**2)))
        return cls(plane, cell_size, side, offsets, np.argsort(cell, kind="stable"))


def km_to_chord(length_km: Floats) -> Floats:
    """The chord of the unit sphere under a great-circle length."""
    return 2 * np.sin(np.minimum(length_km, ANTIPODE_KM) / (2 * EARTH_RADIUS_KM))


@scalar
def is_within(vectors: Floats, first: int, second: int, chord: float) -> bool:
    """Whether two events are no further apart than a chord."""
    x = vectors[0, first] - vectors[0, second]
    y = vectors[1, first] - vectors[1, second]
    z = vectors[2, first] - vectors[2, second]
    return bool(x * x + y * y + z * z <= chord * chord)


@compiled
def cells_near(grid: CellIndex, event: int, chord: float, axis: int) -> tuple[int, int]:
    """The range of rows (axis 0) or columns (axis 1) within a chord of an event."""
    place, reach = grid.plane[axis, event], chord / grid.cell_size + _ROUNDING
    return max(int(place - reach), 0), min(int(place + reach) + 1, grid.side)


@compiled
def first_slot(grid: CellIndex, cell: int, event: int) -> int:
    """The first slot of a cell that holds this event or a later one; else the cell's end."""
    low, high = int(grid.offsets[cell]), int(grid.offsets[cell + 1])
    while low < high:
        middle = (low + high) // 2
        if grid.events[middle] < event:
            low = middle + 1
        else:
            high = middle
    return low
