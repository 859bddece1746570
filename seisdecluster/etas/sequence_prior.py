"""How many aftershocks a mainshock has in its first week, before any of them is seen.

The logarithm of that total, all generations together, is normal about a line in magnitude, as in
the generic models of Reasenberg and Jones (1989) and Page et al. (2016).
"""

from typing import NamedTuple

import numpy as np

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.catalog.magnitudes import TOLERANCE, rupture_length_km
from seisdecluster.etas.history import History
from seisdecluster.etas.incompleteness import Incompleteness
from seisdecluster.numerics.sphere import distance_km

WEEK_DAYS = 7.0
_PIVOT_ABOVE_M0, _LEAST_ABOVE_M0 = 3.0, 1.5
_DEEP_KM = 70.0
_SHADOW_DAYS = 30.0
_ZONE_IN_LENGTHS, _ZONE_IN_D0, _LEAST_ZONE_KM = 2.0, 10.0, 5.0
# A whole sequence decays about as (t + 0.01)^-0.9.
_C_DAYS, _P = 0.01, 0.9


class SequencePrior(NamedTuple):
    """The line and the `spread` about it, in log10, and how many sequences they rest on.

    `level` holds three magnitudes above m0, and a mainshock below 70 km adds `deep_shift`. The
    defaults are generic for plate boundaries.
    """

    level: float = 1.35
    slope: float = 1.0
    deep_shift: float = -0.7
    spread: float = 0.55
    n_sequences: int = 0

    def log_totals(self, history: History, rows: Ints) -> Floats:
        """log10 of the median totals of some events."""
        excess = history.magnitude[rows] - history.mc - _PIVOT_ABOVE_M0
        is_deep = history.depth_km[rows] > _DEEP_KM
        return self.level + self.slope * excess + self.deep_shift * is_deep


class Zones(NamedTuple):
    """Circles that hold nearly all of the early aftershocks of a history's events."""

    history: History
    d0_km: float

    def holds(self, centre: int | Ints, rows: Ints) -> Bools:
        """Which of `rows` lie in the zone of one event, or each in that of its own."""
        history, centres = self.history, np.atleast_1d(centre)
        radius_km = _ZONE_IN_LENGTHS * rupture_length_km(history.magnitude[centres])
        radius_km += _ZONE_IN_D0 * self.d0_km + _LEAST_ZONE_KM
        return distance_km(history.vectors[:, rows], history.vectors[:, centres]) <= radius_km

    def between(self, centre: int, first: float, last: float) -> Ints:
        """The events in a zone after one day and up to another."""
        rows = np.arange(*np.searchsorted(self.history.days, [first, last], side="right"))
        return rows[self.holds(centre, rows)]

    def is_mainshock(self, row: int) -> bool:
        """Whether an event is large, and in the zone of none as large from the month before."""
        days, magnitude = self.history.days, self.history.magnitude
        if magnitude[row] < self.history.mc + _LEAST_ABOVE_M0 - TOLERANCE:
            return False
        before = np.arange(np.searchsorted(days, days[row] - _SHADOW_DAYS), row)
        larger = before[magnitude[before] >= magnitude[row]]
        return not self.holds(larger, np.array([row])).any()


def recorded_share(
    magnitude: float, law: Incompleteness | None, days: float = WEEK_DAYS, floor_excess: float = 0.0
) -> float:
    """The share of its first week's total that is recorded up to some days after a mainshock."""
    edges = np.append(0, np.geomspace(1e-4 * days, days, 60))
    seen = np.ones(len(edges) - 1)
    if law:
        mc = law.completeness(np.array(magnitude), (edges[:-1] + edges[1:]) / 2)
        seen = law.fraction(mc, floor_excess)
    so_far = (np.append(edges, WEEK_DAYS) + _C_DAYS) ** (1 - _P) - _C_DAYS ** (1 - _P)
    return float(np.diff(so_far[:-1]) @ seen / so_far[-1])
