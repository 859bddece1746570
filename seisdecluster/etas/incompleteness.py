"""Short-term incompleteness: after a large event, a network misses the smaller ones.

An event of magnitude m is recorded with the chance Phi((m - mc(t)) / width), where

    mc(t) = slope M - offset - 0.75 log10(days since an event of magnitude M)

for the earlier event that makes it highest (Helmstetter, Kagan and Jackson, 2006; Ogata and
Katsura, 1993). mc(t) is taken in small steps, so that its integrals are sums.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr

from seisdecluster.arrays import Bools, Floats
from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.etas.parameters import LN10
from seisdecluster.numerics.steps import Steps

_LEAST_ABOVE_M0 = 1.5
LONGEST_DAYS = 30.0
_PER_DECADE = 0.75
_STEP = 0.2
_NEGLIGIBLE_WIDTHS = 2.0  # With mc this far below the catalog's, under 1 % is lost.
_CEILING_BELOW = 1.0  # Events nearly as large as the first stand out from its coda.
# Some events are seen all the same, such as those at the far end of the region.
_LEAST_CHANCE = 0.005


class Incompleteness(NamedTuple):
    """The law of mc(t), for a catalog whose magnitudes follow `b` from `lowest_magnitude` on."""

    slope: float
    offset: float
    width: float
    b: float
    lowest_magnitude: float

    def completeness(self, magnitude: Floats, delay_days: Floats) -> Floats:
        """mc at some delays after single events, without steps."""
        mc = self.slope * magnitude - self.offset - _PER_DECADE * np.log10(delay_days)
        return np.minimum(mc, magnitude - _CEILING_BELOW)

    def hides(self, magnitude: Floats) -> Bools:
        """Which events are large enough to hide others."""
        return magnitude >= self.lowest_magnitude + _LEAST_ABOVE_M0 - TOLERANCE

    def steps(self, days: Floats, magnitude: Floats) -> Steps:
        """mc(t) after some events in any order; minus infinity while nothing is missed."""
        large = np.flatnonzero(self.hides(magnitude))
        large = large[np.argsort(days[large], kind="stable")]
        days, magnitude = days[large], magnitude[large]
        least = self.lowest_magnitude - _NEGLIGIBLE_WIDTHS * self.width
        levels = np.arange(least, magnitude.max(initial=least) - _CEILING_BELOW, _STEP)
        if not len(levels):
            return Steps.constant(-np.inf)
        starts, ends = [], []
        for level in levels:
            high = magnitude - _CEILING_BELOW > level
            decades = (self.slope * magnitude[high] - self.offset - level) / _PER_DECADE
            until = np.maximum.accumulate(days[high] + np.minimum(10**decades, LONGEST_DAYS))
            is_new = days[high] > np.append(-np.inf, until)[:-1]
            starts.append(days[high][is_new])
            ends.append(until[np.roll(is_new, -1)])
        # The spells above each level lie within those of the level below, so they can be counted.
        begun, ended = np.sort(np.concatenate(starts)), np.sort(np.concatenate(ends))
        edges = np.unique(np.append(begun, ended))
        count = np.searchsorted(begun, edges, "right") - np.searchsorted(ended, edges, "right")
        return Steps(edges, np.append(-np.inf, levels + _STEP / 2)[np.append(0, count)])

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
