"""Find where and when the background was higher than a fitted model has it.

A rate a, added within a circle of area A for a time T, changes the log-likelihood by

    sum over the events there of ln(1 + a / lambda) - a A T.

The scan seeks the circles and times with the greatest gain. It cannot go by the events' chances of
being independent, because a steady model explains a busy field as triggering.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.catalog.magnitudes import rupture_length_km
from seisdecluster.numerics.sphere import EARTH_RADIUS_KM

# The best gain in a steady catalog is about 5 to 12.
_LEAST_GAIN = 20.0
_LEAST_FACTOR = 2.0
# A rise must hold this share of the background, within these counts. Smaller swarms stay clusters:
# as background they improve no held-out score.
_LEAST_SHARE, _FEWEST_IN_RISE, _ALWAYS_ENOUGH = 0.02, 20, 300
# Of the period. A shorter swarm is a cluster; a steady rate is within a third of a longer rise's.
_TIME_BINS, _LONGEST_SHARE = 50, 2 / 3
_SHORTEST_DAYS = 60.0
_CENTRES, _MOST_EVENTS, _MOST_TRIED, _MOST_RISES = 150, 30_000, 60, 12
_RINGS, _GROWTH, _RATE_BINS = 22, 2**0.5, 40
_STEEPEST_FALL = 0.4
# By Bath's law an event has 10^(M - mc - 1.2) aftershocks. One at the very start of a rise
# is allowed three times as many.
_BATH, _GENEROUS_BATH = 1.2, 0.7
# Added rates to try, as multiples of a circle's mean rate of all events.
_LEVELS = np.array([0.15, 0.4, 1.0, 2.5, 6.0])


class Evidence(NamedTuple):
    """The scored events in time order, with what the model makes of each.

    Time is `exposure`, the integral of s in days, up to `span`. `background` and `rate` are mu and
    mu + g. `generous` gives the aftershock rate that the largest events could supply.
    """

    exposure: Floats
    span: float
    vectors: Floats
    magnitude: Floats
    mc: float
    background: Floats
    rate: Floats
    p_background: Floats
    generous: Callable[[], Floats]


class Rise(NamedTuple):
    """A circle around a unit vector, two exposures, and the rate `added` per day and km^2."""

    centre: Floats
    radius_km: float
    first: float
    last: float
    added: float
    factor: float = 1.0

    @property
    def area_km2(self) -> float:
        """The area of a cap whose chord is `radius_km`."""
        return float(np.pi * self.radius_km**2)

    def surrounds(self, vectors: Floats, widened: float = 1.0) -> Bools:
        """Which places lie in the circle, `widened` by a factor."""
        return _squared_km(vectors, self.centre) <= (widened * self.radius_km) ** 2

    def holds(self, events: Evidence, widened: float = 1.0) -> Bools:
        """Which events lie in the circle during the rise."""
        inside = (events.exposure >= self.first) & (events.exposure <= self.last)
        inside[inside] = self.surrounds(events.vectors[:, inside], widened)
        return inside


def find_rises(events: Evidence, least_km: float) -> list[Rise]:
    """Rises that share no event, the plainest first. No circle is smaller than `least_km`."""
    rises, taken = list[Rise](), np.zeros(len(events.rate), bool)
    for candidate in _candidates(events, least_km)[:_MOST_TRIED]:
        if len(rises) == _MOST_RISES or taken[candidate.holds(events)].any():
            continue
        if rise := _confirmed(candidate, events):
            rises.append(rise)
            taken |= rise.holds(events, 1.5)
    return rises


def _squared_km(vectors: Floats, centre: Floats) -> Floats:
    x, y, z = vectors - centre[:, None]
    return EARTH_RADIUS_KM**2 * (x * x + y * y + z * z)


def _evenly(count: int, most: int) -> Ints:
    return np.unique(np.linspace(0, count - 1, most).astype(np.int64))


def _candidates(events: Evidence, least_km: float) -> list[Rise]:
    """The best rise at each of some centres, from counts by ring, time and rate; best first."""
    sample = _evenly(len(events.rate), _MOST_EVENTS)
    each, vectors = len(events.rate) / len(sample), events.vectors[:, sample]
    step = events.span / _TIME_BINS
    time_bin = np.minimum(events.exposure[sample] / step, _TIME_BINS - 1).astype(np.int64)
    logs = np.log(events.rate[sample])
    low, width = logs.min(), max(np.ptp(logs), 1e-9) / (_RATE_BINS - 1)
    cell = time_bin * _RATE_BINS + np.round((logs - low) / width).astype(np.int64)
    inverse_rates = np.exp(-low - width * np.arange(_RATE_BINS))
    widest_km = max(float(np.quantile(_squared_km(vectors, vectors[:, 0]), 0.9)) ** 0.5, least_km)
    radii = widest_km * _GROWTH ** np.arange(1.0 - _RINGS, 1)
    areas, shape = np.pi * radii**2, (_RINGS + 1, _TIME_BINS, _RATE_BINS)
    first, last = np.triu_indices(_TIME_BINS + 1, 1)
    first, last = (ends[last - first < _LONGEST_SHARE * _TIME_BINS] for ends in (first, last))
    found = []
    for centre in events.vectors[:, _evenly(len(events.rate), _CENTRES)].T:
        reach = np.log(np.maximum(_squared_km(vectors, centre) / radii[0] ** 2, 1))
        ring = np.minimum(np.ceil(reach / np.log(_GROWTH**2)), _RINGS).astype(np.int64)
        counts = np.bincount(ring * shape[1] * shape[2] + cell, minlength=np.prod(shape))
        counts = counts.reshape(shape)[:-1].cumsum(axis=0)
        totals = each * counts.sum(axis=(1, 2))
        rings = np.flatnonzero((totals >= _FEWEST_IN_RISE) & (radii >= least_km))
        if not len(rings):
            continue
        per_day = _LEVELS * totals[rings, None] / events.span
        terms = np.log1p((per_day / areas[rings, None])[:, :, None] * inverse_rates)
        by_bin = each * np.einsum("rtk,rlk->rlt", counts[rings], terms) - per_day[:, :, None] * step
        so_far = np.pad(by_bin.cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
        gains = so_far[:, :, last] - so_far[:, :, first]
        size, level, interval = np.unravel_index(np.argmax(gains), gains.shape)
        if gains.max() > _LEAST_GAIN / 2:
            limits = step * first[interval], step * last[interval]
            added = per_day[size, level] / areas[rings[size]]
            found.append((gains.max(), Rise(centre, radii[rings[size]], *limits, added)))
    return [rise for _, rise in sorted(found, key=lambda pair: -pair[0])]


def _best_rate(rates: Floats, volume: float, added: float) -> float:
    """The added rate of greatest gain, by expectation-maximisation from a first guess."""
    for _ in range(30):
        added = float(np.sum(added / (added + rates))) / volume
    return added


def _gain(rates: Floats, volume: float, added: float) -> float:
    return float(np.log1p(added / rates).sum()) - added * volume


def _confirmed(rise: Rise, events: Evidence) -> Rise | None:
    """The rise with its ends and rate fitted to single events; None if it is not believed."""
    members = np.flatnonzero(rise.surrounds(events.vectors))
    times, rates, area = events.exposure[members], events.rate[members], rise.area_km2
    # The run of events that gains most, as in the problem of the maximum subarray.
    terms = np.log1p(rise.added / rates)
    after = np.cumsum(terms) - rise.added * area * times
    stop = int(np.argmax(after - np.minimum.accumulate(after - terms))) + 1
    during = slice(int(np.argmin((after - terms)[:stop])), stop)
    gap = 1 / (rise.added * area)
    first, last = max(times[during][0] - gap, 0), times[during][-1] + gap
    # A silence of a few of its usual gaps does not show that it has ended.
    last = events.span if events.span - last < 3 * gap else last
    shortest = max(events.span / _TIME_BINS, _SHORTEST_DAYS)
    if not shortest <= last - first < _LONGEST_SHARE * events.span:
        return None
    volume = area * (last - first)
    added = _best_rate(rates[during], volume, rise.added)
    steady = np.sum(events.background[members] / rates) / (area * events.span)
    # What rises everywhere at once is for the eras.
    least_factor = _LEAST_FACTOR * max(_rise_elsewhere(events, members, first, last), 1)
    independent = events.p_background.sum()
    if (
        _gain(rates[during], volume, added) < _LEAST_GAIN
        or added * volume < np.clip(_LEAST_SHARE * independent, _FEWEST_IN_RISE, _ALWAYS_ENOUGH)
        or added < (least_factor - 1) * steady
    ):
        return None
    # Held out: the rate of each half must predict the other half.
    halves = np.split(rates[during], [np.searchsorted(times[during], (first + last) / 2)])
    for fitted, held_out in (halves, halves[::-1]):
        if _gain(held_out, volume / 2, _best_rate(fitted, volume / 2, added)) <= 0:
            return None
    rise = rise._replace(first=first, last=last, added=added, factor=float(1 + added / steady))
    return None if _is_a_sequence(rise, events, members) else rise


def _rise_elsewhere(events: Evidence, members: Ints, first: float, last: float) -> float:
    """The rate of the other independent events between two times, over that at other times."""
    weights, share = events.p_background.copy(), (last - first) / events.span
    weights[members] = 0
    during = weights[(events.exposure >= first) & (events.exposure <= last)].sum()
    return float(during / share / ((weights.sum() - during + 1) / (1 - share)))


def _is_a_sequence(rise: Rise, events: Evidence, members: Ints) -> bool:
    """Whether aftershocks that the model underrates, or overrates, explain a rise as well."""
    length = rise.last - rise.first
    marks = rise.first + length * np.array([-1, 0, 0.5, 1])
    _, start, _, stop = edges = np.searchsorted(events.exposure[members], marks)
    before, early, late = np.diff(edges)
    # Omori's law leaves the later half of a sequence an eighth of the earlier half's events. Its
    # tail is flatter, but has a busier time just before it.
    if late < _STEEPEST_FALL * early or before > early + late:
        return True
    onset = slice(*np.searchsorted(events.exposure, rise.first + length * np.array([-0.5, 0.5])))
    reach_km = rise.radius_km + 2 * rupture_length_km(events.magnitude[onset])
    is_near = _squared_km(events.vectors[:, onset], rise.centre) <= reach_km**2
    bath = np.where(events.exposure[onset] < rise.first + 0.1 * length, _GENEROUS_BATH, _BATH)
    if (is_near & (10 ** (events.magnitude[onset] - events.mc - bath) > early + late)).any():
        return True
    generous, background = events.generous()[members], events.background[members]
    doubtful = (generous > background + rise.added)[start:stop]
    if np.average(doubtful, weights=1 / (rise.added + events.rate[members[start:stop]])) > 0.5:
        return True
    # A great sequence hides the background under it, so that the years before it seem high.
    is_hidden = (generous > background)[stop:]
    return bool(rise.first < events.span / _TIME_BINS and is_hidden.sum() > stop)
