"""Short-term incompleteness: after a large event, a network misses the smaller ones.

An event of magnitude m is recorded with the chance Phi((m - mc(t)) / width), where

    mc(t) = M - offset - 0.75 log10(days since an event of magnitude M) + shift(t)

for the earlier event that makes it highest (Helmstetter, Kagan and Jackson, 2006; Ogata and
Katsura, 1993). Networks cope better with some sequences than with others, so the shift is learned
from the magnitudes of the month before t. mc(t) is taken in steps, so its integrals are sums.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, softmax

from seisdecluster.arrays import Bools, Floats
from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.etas.parameters import LN10
from seisdecluster.numerics.steps import Steps

LONGEST_DAYS = 30.0
_LEAST_ABOVE_M0 = 1.5
PER_DECADE = 0.75
# Left free, the width takes a low b among early aftershocks for a loss that their rates deny.
WIDTH, USUAL_SPREAD = 0.15, 0.25
_STEP = 0.1
_NEGLIGIBLE_WIDTHS = 2.0  # With mc this far below the catalog's, under 1 % is lost.
_CEILING_BELOW = 1.0  # Events nearly as large as the first stand out from its coda.
# Some events are seen all the same, such as those at the far end of the region.
_LEAST_CHANCE = 0.01
_DEVIATES = np.linspace(-2.5, 2.5, 21)


class Incompleteness(NamedTuple):
    """The law of mc(t), for a catalog whose magnitudes follow `b` from `lowest_magnitude` on.

    `spread` is that of the shift from one sequence to another.
    """

    offset: float
    width: float
    spread: float
    b: float
    lowest_magnitude: float

    def hides(self, magnitude: Floats) -> Bools:
        """Which events are large enough to hide others."""
        return magnitude >= self.lowest_magnitude + _LEAST_ABOVE_M0 - TOLERANCE

    def completeness(self, magnitude: Floats, delay_days: Floats) -> Floats:
        """mc at some delays after single events, without steps or shift."""
        mc = magnitude - self.offset - PER_DECADE * np.log10(delay_days)
        return np.minimum(mc, magnitude - _CEILING_BELOW)

    def steps(self, days: Floats, magnitude: Floats, margin: float = 0.0) -> Steps:
        """mc(t) after some events in any order, without the shift.

        It is minus infinity while nothing would be missed, even if it were higher by a `margin`.
        """
        large = np.flatnonzero(self.hides(magnitude))
        large = large[np.argsort(days[large], kind="stable")]
        days, magnitude = days[large], magnitude[large]
        least = self._negligible - _STEP * np.ceil(margin / _STEP)
        levels = np.arange(least, magnitude.max(initial=least) - _CEILING_BELOW, _STEP)
        if not len(levels):
            return Steps.constant(-np.inf)
        starts, ends = [], []
        for level in levels:
            high = magnitude - _CEILING_BELOW > level
            days, magnitude = days[high], magnitude[high]
            decades = (magnitude - self.offset - level) / PER_DECADE
            until = np.maximum.accumulate(days + np.minimum(10**decades, LONGEST_DAYS))
            last = np.flatnonzero(days[1:] > until[:-1])
            starts += [days[:1], days[last + 1]]
            ends += [until[last], until[-1:]]
        # The spells above each level lie within those of the level below, so they can be counted.
        edges = np.concatenate(starts + ends)
        order = np.argsort(edges, kind="stable")  # Quick on runs that are sorted already.
        edges, count = edges[order], np.cumsum(np.where(order < len(order) // 2, 1, -1))
        stays = np.append(edges[1:] > edges[:-1], True)
        values = np.append(-np.inf, levels + _STEP / 2)
        return Steps(edges[stays], values[np.append(0, count[stays])])

    def learned_steps(self, days: Floats, magnitude: Floats, floor_excess: Floats) -> Steps:
        """mc(t) with the shift, for all the events of a catalog in time order."""
        mc = self.steps(days, magnitude, self.spread * _DEVIATES[-1])
        at_events = mc.at(days)
        at_risk = np.isfinite(at_events)
        if not self.spread or not at_risk.any():
            return self.steps(days, magnitude)
        edges, values = mc.split(days[at_risk])
        seen = days[at_risk], magnitude[at_risk], at_events[at_risk], floor_excess[at_risk]
        values[1:] += self.shifts(*seen, np.nextafter(edges, np.inf))
        values[values < self._negligible] = -np.inf
        changes = values[1:] != values[:-1]
        return Steps(edges[changes], values[np.append(True, changes)])

    def shifts(
        self, days: Floats, magnitude: Floats, mc: Floats, floor_excess: Floats, asked: Floats
    ) -> Floats:
        """The mean shift just before the days `asked`, given events that were seen under `mc`."""
        tried = self.spread * _DEVIATES
        # mc moves in steps, so few of the fractions differ.
        levels, level = np.unique(mc - floor_excess, return_inverse=True)
        fractions = self.fraction(levels[:, None] + tried)[level]
        fits = np.log(self.chance(magnitude[:, None], mc[:, None] + tried) / fractions)
        so_far = np.pad(fits.cumsum(axis=0), ((1, 0), (0, 0)))
        first, last = np.searchsorted(days, [asked - LONGEST_DAYS, asked])
        posterior = softmax(so_far[last] - so_far[first] - _DEVIATES**2 / 2, axis=1)
        return (posterior * tried).sum(axis=1)

    def log_ratios(self, magnitude: Floats, mc: Floats, floor_excess: Floats) -> Floats:
        """ln of the density of recorded magnitudes over that of Gutenberg and Richter's law."""
        return np.log(self.chance(magnitude, mc) / self.fraction(mc, floor_excess))

    def chance(self, magnitude: Floats, mc: Floats) -> Floats:
        """That events of some magnitudes are recorded."""
        return 1 - (1 - _LEAST_CHANCE) * ndtr((mc - magnitude) / self.width)

    def sample(self, rng: np.random.Generator, magnitude: Floats, mc: Floats) -> Bools:
        """Which of some events are recorded."""
        recorded, at_risk = np.ones(len(mc), bool), np.flatnonzero(np.isfinite(mc))
        recorded[at_risk] = rng.random(len(at_risk)) < self.chance(magnitude[at_risk], mc[at_risk])
        return recorded

    def fraction(self, mc: Floats, floor_excess: Floats | float = 0.0) -> Floats:
        """The share recorded of the events from `floor_excess` above the lowest magnitude on."""
        x = np.maximum(mc - self.lowest_magnitude - floor_excess, -10 * self.width) / self.width
        spread = LN10 * self.b * self.width
        seen = ndtr(-x) + np.exp(spread * (spread / 2 - x) + log_ndtr(x - spread))
        return 1 - (1 - _LEAST_CHANCE) * (1 - seen)

    @property
    def _negligible(self) -> float:
        return self.lowest_magnitude - _NEGLIGIBLE_WIDTHS * self.width
