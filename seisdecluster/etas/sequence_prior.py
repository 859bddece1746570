"""How many aftershocks a mainshock has in its first week, before any of them is seen.

The logarithm of that total, all generations together, is normal about a line in magnitude, as in
the generic models of Reasenberg and Jones (1989) and Page et al. (2016). Part of a sequence's
departure from the line is shared with the earlier ones near it.
"""

from itertools import islice
from typing import NamedTuple, Self

import numpy as np
from scipy.special import logsumexp, softmax, xlogy

from seisdecluster.arrays import Floats, Ints
from seisdecluster.catalog.magnitudes import TOLERANCE, rupture_length_km
from seisdecluster.catalog.times import DAYS_PER_YEAR
from seisdecluster.etas.detection import Detection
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
_DEVIATES = np.linspace(-4, 4, 321)
_LOCAL_DEVIATES = np.linspace(-3.5, 3.5, 29)
# The share of the variance that neighbours have in common, and how much they repeat each other.
_LOCAL_VARIANCE, _REDUNDANCY, _MOST_NEIGHBORS = 0.5, 0.2, 30


class SequencePrior(NamedTuple):
    """The line and the `spread` about it, in log10, and how many sequences they rest on.

    `level` holds three magnitudes above m0, and a mainshock below 70 km adds `deep_shift`. The
    defaults are generic for plate boundaries. With no spread, mainshocks go by the parameters.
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

    def local(
        self, zones: "Zones", row: int, detection: Detection, b: float
    ) -> tuple[float, float]:
        """log10 of a mainshock's median total, and its spread, given the earlier ones near it."""
        history = zones.history
        earlier = eligible_rows(history, detection)
        earlier = earlier[earlier < history.earlier[row]]
        is_deep = history.depth_km > _DEEP_KM
        earlier = earlier[is_deep[earlier] == is_deep[row]]
        radii = zones.radii_away(row, earlier)
        nearest = np.argsort(radii, kind="stable")[: np.sum(radii < 3)]
        chosen = list(
            islice((k for k in nearest if zones.is_mainshock(earlier[k])), _MOST_NEIGHBORS)
        )
        rows, weights = earlier[chosen], np.exp(-radii[chosen])
        weeks, line = FirstWeeks.of(zones, rows, detection, b), self.log_totals(history, rows)
        own = self.spread * (1 - _LOCAL_VARIANCE) ** 0.5
        tried = self.spread * _LOCAL_VARIANCE**0.5 * _LOCAL_DEVIATES
        fits = np.array([weights @ weeks.log_likelihoods(line + shift, own) for shift in tried])
        posterior = softmax(fits / (1 + _REDUNDANCY * weights.sum()) - _LOCAL_DEVIATES**2 / 2)
        shift = posterior @ tried
        spread = np.sqrt(own**2 + posterior @ (tried - shift) ** 2)
        return float(self.log_totals(history, np.array([row]))[0] + shift), float(spread)


class Zones(NamedTuple):
    """Circles that hold nearly all of the early aftershocks of a history's events."""

    history: History
    d0_km: float

    def radii_away(self, centre: int | Ints, rows: Ints) -> Floats:
        """The distances between some events and others, in radii of the zones of the first."""
        history, centres = self.history, np.atleast_1d(centre)
        radius_km = _ZONE_IN_LENGTHS * rupture_length_km(history.magnitude[centres])
        radius_km += _ZONE_IN_D0 * self.d0_km + _LEAST_ZONE_KM
        return distance_km(history.vectors[:, rows], history.vectors[:, centres]) / radius_km

    def between(self, centre: int, first: float, last: float) -> Ints:
        """The events in a zone after one day and up to another."""
        rows = np.arange(*np.searchsorted(self.history.days, [first, last], side="right"))
        return rows[self.radii_away(centre, rows) <= 1]

    def is_mainshock(self, row: int) -> bool:
        """Whether an event is large, and in the zone of none as large from the month before."""
        days, magnitude = self.history.days, self.history.magnitude
        if magnitude[row] < self.history.mc + _LEAST_ABOVE_M0 - TOLERANCE:
            return False
        before = np.arange(np.searchsorted(days, days[row] - _SHADOW_DAYS), row)
        larger = before[magnitude[before] >= magnitude[row]]
        return bool(np.all(self.radii_away(larger, np.array([row])) > 1))


class FirstWeeks(NamedTuple):
    """Some mainshocks' `counts`, the `usual` counts there, and the `shares` that were recorded."""

    counts: Floats
    usual: Floats
    shares: Floats

    @classmethod
    def of(cls, zones: Zones, rows: Ints, detection: Detection, b: float) -> Self:
        """A week ends early at a larger event, or with the catalog."""
        history, law = zones.history, detection.after_large_events
        floor_excess = detection.mc_excess_at(history.time[rows])
        counts, days, usual = np.reshape([_first_week(zones, row) for row in rows], (-1, 3)).T
        cases = zip(history.magnitude[rows], days, floor_excess, strict=True)
        shares = [recorded_share(magnitude, law, *rest) for magnitude, *rest in cases]
        return cls(counts, usual, 10 ** (-b * floor_excess) * shares)

    def log_likelihoods(self, log_medians: Floats, spread: float) -> Floats:
        """Of each count, but for a constant, if it is Poisson about a log-normal total."""
        means = self.usual + self.shares * 10 ** (log_medians + spread * _DEVIATES[:, None])
        fits = xlogy(self.counts, means / np.maximum(self.counts, 1)) + self.counts - means
        return np.asarray(logsumexp(fits - _DEVIATES[:, None] ** 2 / 2, axis=0))


def eligible_rows(history: History, detection: Detection) -> Ints:
    """The large events whose aftershocks were counted: those in the region, in complete eras."""
    rows = np.flatnonzero(history.magnitude >= history.mc + _LEAST_ABOVE_M0 - TOLERANCE)
    inside = history.region.contains(history.latitude[rows], history.longitude[rows])
    return rows[inside & detection.is_complete_at(history.time[rows])]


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


def _first_week(zones: Zones, row: int) -> tuple[int, float, float]:
    """A zone's count, the days until any larger event, and its count in as many usual days."""
    history = zones.history
    day = history.days[row]
    last = min(day + WEEK_DAYS, history.duration_days)
    after = zones.between(row, day, last)
    if len(larger := after[history.magnitude[after] > history.magnitude[row]]):
        after, last = after[after < larger[0]], history.days[larger[0]]
    # The last week before it may hold its foreshocks.
    first = max(day - DAYS_PER_YEAR, history.days[0])
    per_day = len(zones.between(row, first, day - WEEK_DAYS)) / max(day - WEEK_DAYS - first, 1)
    days = max(last - day, 1e-6)
    return len(after), days, per_day * days
