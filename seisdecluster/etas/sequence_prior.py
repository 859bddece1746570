"""How many aftershocks a mainshock has in its first week, before any of them is seen.

The logarithm of that total, all generations together, is normal about a line in magnitude, as in
the generic models of Reasenberg and Jones (1989) and Page et al. (2016). Part of a sequence's
departure from the line is shared with the earlier ones near it.
"""

from itertools import islice
from typing import NamedTuple, Self

import numpy as np
from scipy.special import logsumexp, softmax

from seisdecluster.arrays import Floats, Ints
from seisdecluster.catalog.magnitudes import TOLERANCE, rupture_length_km
from seisdecluster.catalog.times import DAYS_PER_YEAR
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.history import History
from seisdecluster.etas.incompleteness import Incompleteness
from seisdecluster.etas.parameters import Parameters
from seisdecluster.etas.tectonic_settings import ACTIVE_CONTINENT, Setting
from seisdecluster.numerics.sphere import EARTH_RADIUS_KM, distance_km

WEEK_DAYS = 7.0
_PIVOT_ABOVE_M0, _LEAST_ABOVE_M0 = 3.0, 1.5
# Productivity falls from the base of the crust on, and by half of `deep_shift` at this depth.
_DEEP_KM, _STEEPNESS = 60.0, 4
_REACH, _SETTING_IN_SEQUENCES = 1.2, 3
WEEK_EDGES = np.append(0, np.geomspace(1e-4, 1, 60)) * WEEK_DAYS
_SHADOW_DAYS = 30.0
_ZONE_IN_LENGTHS, _ZONE_IN_D0, _LEAST_ZONE_KM = 2.0, 10.0, 5.0
# A whole sequence decays about as (t + 0.01)^-0.9.
_C_DAYS, _P = 0.01, 0.9
_DEVIATES = np.linspace(-4, 4, 321)
_LOCAL_DEVIATES = np.linspace(-3.5, 3.5, 29)
# The share of the variance that neighbours have in common, and how much they repeat each other.
_LOCAL_VARIANCE, _REDUNDANCY, _MOST_NEIGHBORS = 0.5, 0.2, 30


class SequencePrior(NamedTuple):
    """A catalog's line and the `spread` about it, in log10, and the sequences that they rest on.

    `level` holds three magnitudes above m0, and a deep mainshock adds `deep_shift`. `magnitude` is
    the mean of the few largest mainshocks. The defaults are generic for active continents. With
    no spread, mainshocks go by the parameters.
    """

    level: float = 1.35
    slope: float = 1.0
    deep_shift: float = -1.2
    spread: float = 0.55
    n_sequences: int = 0
    magnitude: float | None = None

    def line(self, history: History, rows: Ints) -> Floats:
        """log10 of the median totals of some events, by this line alone."""
        excess = history.magnitude[rows] - history.mc - _PIVOT_ABOVE_M0
        return self.level + self.slope * excess + self.deep_shift * _deepness(history)[rows]

    def log_totals(self, history: History, rows: Ints, setting: Setting) -> Floats:
        """The same, giving way to the `setting` beyond the magnitudes that the line rests on."""
        own, reach = self.line(history, rows), self._reach(history.magnitude[rows])
        generic = SequencePrior(deep_shift=self.deep_shift).line(history, rows)
        shift = setting.log_count(WEEK_DAYS) - ACTIVE_CONTINENT.log_count(WEEK_DAYS)
        # The line was drawn toward the default setting, by as much as a few sequences would.
        learned = reach * self.n_sequences / (self.n_sequences + _SETTING_IN_SEQUENCES)
        return np.asarray(generic + reach * (own - generic) + (1 - learned) * shift)

    def local(
        self, zones: "Zones", row: int, detection: Detection, b: float, setting: Setting
    ) -> tuple[float, float]:
        """log10 of a mainshock's median total, and its spread, given the earlier ones near it."""
        history, generic = zones.history, SequencePrior().spread
        spread = generic + (self.spread - generic) * self._reach(history.magnitude[row])
        earlier = eligible_rows(history, detection)
        earlier, deepness = earlier[earlier < history.earlier[row]], _deepness(history)
        radii, alike = zones.radii_away(row, earlier), 1 - np.abs(deepness[earlier] - deepness[row])
        nearest = np.argsort(radii, kind="stable")
        nearest = nearest[(radii[nearest] < 3) & (alike[nearest] > 0.1)]
        chosen = list(
            islice((k for k in nearest if zones.is_mainshock(earlier[k])), _MOST_NEIGHBORS)
        )
        rows, weights = earlier[chosen], np.exp(-radii[chosen]) * alike[chosen]
        weeks = FirstWeeks.of(zones, rows, detection, b, history.days[row])
        line, own = self.log_totals(history, rows, setting), spread * (1 - _LOCAL_VARIANCE) ** 0.5
        tried = spread * _LOCAL_VARIANCE**0.5 * _LOCAL_DEVIATES
        fits = weeks.log_likelihoods(line + tried[:, None], own) @ weights
        posterior = softmax(fits / (1 + _REDUNDANCY * weights.sum()) - _LOCAL_DEVIATES**2 / 2)
        shift = posterior @ tried
        total = self.log_totals(history, np.array([row]), setting)[0] + shift
        return float(total), float(np.sqrt(own**2 + posterior @ (tried - shift) ** 2))

    def _reach(self, magnitude: Floats) -> Floats:
        """From 1 to 0, how much the catalog's own sequences say of larger mainshocks."""
        beyond = np.maximum(magnitude - (np.inf if self.magnitude is None else self.magnitude), 0)
        return np.asarray(np.exp(-((beyond / _REACH) ** 2) / 2))


class Zones(NamedTuple):
    """Circles that hold nearly all of the early aftershocks of a history's events."""

    history: History
    parameters: Parameters

    def radii_away(self, centre: int | Ints, rows: Ints) -> Floats:
        """The distances between some events and others, in radii of the zones of the first."""
        vectors, centres = self.history.vectors, np.atleast_1d(centre)
        return distance_km(vectors[:, rows], vectors[:, centres]) / self._radius_km(centres)

    def between(self, centre: int, first: float, last: float) -> Ints:
        """The events in a zone after one day and up to another."""
        start, stop = np.searchsorted(self.history.days, [first, last], side="right")
        heights, radius = self.history.vectors[2], self._radius_km(centre) / EARTH_RADIUS_KM
        rows = start + np.flatnonzero(np.abs(heights[start:stop] - heights[centre]) <= radius)
        return rows[self.radii_away(centre, rows) <= 1]

    def _radius_km(self, centres: int | Ints) -> Floats:
        km = _ZONE_IN_LENGTHS * rupture_length_km(self.history.magnitude[centres])
        return km + (_ZONE_IN_D0 * self.parameters.d0_km + _LEAST_ZONE_KM)

    def is_mainshock(self, row: int) -> bool:
        """Whether an event is large, and in the zone of none as large from the month before."""
        history = self.history
        days, magnitude = history.days, history.magnitude

        def stands_out() -> bool:
            before = np.arange(np.searchsorted(days, days[row] - _SHADOW_DAYS), row)
            larger = before[magnitude[before] >= magnitude[row]]
            return bool(np.all(self.radii_away(larger, np.array([row])) > 1))

        is_large = magnitude[row] >= history.mc + _LEAST_ABOVE_M0 - TOLERANCE
        return bool(is_large) and history.derived(
            ("mainshock", self.parameters.d0_km, row), stands_out
        )

    def mainshocks(self, first_day: float) -> list[int]:
        """The rows of all after a day."""
        history = self.history
        is_large = history.magnitude >= history.mc + _LEAST_ABOVE_M0 - TOLERANCE
        rows = np.flatnonzero(is_large & (history.days > first_day))
        return list(filter(self.is_mainshock, rows.tolist()))


class FirstWeeks(NamedTuple):
    """Some mainshocks' `counts`, the `usual` counts there, and the `shares` that were recorded."""

    counts: Floats
    usual: Floats
    shares: Floats

    @classmethod
    def of(cls, zones: Zones, rows: Ints, detection: Detection, b: float, until: float) -> Self:
        """A week ends early at a larger event, or on the day `until`."""
        history, law = zones.history, detection.after_large_events

        def week(row: int) -> tuple[float, float, float]:
            last = min(history.days[row] + WEEK_DAYS, until)
            return history.derived(
                ("week", zones.parameters.d0_km, law, row, last), lambda: counted(row, last)
            )

        def counted(row: int, last: float) -> tuple[float, float, float]:
            count, days, usual = _first_week(zones, row, last)
            excess = detection.mc_excess_at(history.time[row : row + 1]).item()
            share = detection.share_at(history, np.array([row])).item()
            share = share if detection.network else 10 ** (-b * excess)
            return count, usual, share * recorded_share(history.magnitude[row], law, days, excess)

        return cls(*np.reshape([week(row) for row in rows], (-1, 3)).T)

    def log_likelihoods(self, log_medians: Floats, spread: float) -> Floats:
        """Of each count, but for a constant, if it is Poisson about a log-normal total."""
        deviates = _DEVIATES.reshape(-1, *[1] * log_medians.ndim)
        means = self.usual + self.shares * 10**log_medians * 10 ** (spread * deviates)
        fits = self.counts * np.log(means / np.maximum(self.counts, 1)) + self.counts - means
        return np.asarray(logsumexp(fits - deviates**2 / 2, axis=0))


def eligible_rows(history: History, detection: Detection) -> Ints:
    """The large events whose aftershocks were counted: those in the region, in complete eras."""

    def found() -> Ints:
        rows = np.flatnonzero(history.magnitude >= history.mc + _LEAST_ABOVE_M0 - TOLERANCE)
        inside = history.region.contains(history.latitude[rows], history.longitude[rows])
        return rows[inside & detection.is_complete_at(history.time[rows])]

    return history.derived(("eligible", detection.eras), found)


def seen_in_week(
    magnitude: float, law: Incompleteness | None, days: float = WEEK_DAYS, floor_excess: float = 0.0
) -> Floats:
    """The share recorded after a mainshock between `WEEK_EDGES`, scaled to end after some days."""
    middles = (WEEK_EDGES[:-1] + WEEK_EDGES[1:]) / 2 * days / WEEK_DAYS
    if not law:
        return np.ones(len(middles))
    return law.fraction(law.completeness(np.array(magnitude), middles), floor_excess)


def recorded_share(
    magnitude: float, law: Incompleteness | None, days: float = WEEK_DAYS, floor_excess: float = 0.0
) -> float:
    """The share of its first week's total that is recorded up to some days after a mainshock."""
    edges = np.append(WEEK_EDGES * days / WEEK_DAYS, WEEK_DAYS)
    so_far = (edges + _C_DAYS) ** (1 - _P) - _C_DAYS ** (1 - _P)
    seen = seen_in_week(magnitude, law, days, floor_excess)
    return float(np.diff(so_far[:-1]) @ seen / so_far[-1])


def _deepness(history: History) -> Floats:
    """From 0 in the crust, or with no depth, to 1 in a slab."""

    def found() -> Floats:
        ratio = (np.nan_to_num(history.depth_km).clip(0) / _DEEP_KM) ** _STEEPNESS
        return np.asarray(ratio / (1 + ratio))

    return history.derived("deepness", found)


def _first_week(zones: Zones, row: int, last: float) -> tuple[int, float, float]:
    """A zone's count, the days until any larger event, and its count in as many usual days."""
    history = zones.history
    day = history.days[row]
    after = zones.between(row, day, last)
    if len(larger := after[history.magnitude[after] > history.magnitude[row]]):
        after, last = after[after < larger[0]], history.days[larger[0]]
    # The last week before it may hold its foreshocks.
    first = max(day - DAYS_PER_YEAR, history.days[0])
    per_day = len(zones.between(row, first, day - WEEK_DAYS)) / max(day - WEEK_DAYS - first, 1)
    days = max(last - day, 1e-6)
    return len(after), days, per_day * days
