"""Triggering: the rate g at which each event causes later ones. `Parameters` has the formula."""

import math
from dataclasses import dataclass, field
from functools import reduce
from typing import ClassVar

import numpy as np

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.etas import omori_utsu
from seisdecluster.etas.depths import Depths
from seisdecluster.etas.footprints import (
    FootprintRule,
    Footprints,
    moved_to_siblings,
    shares_on_footprints,
)
from seisdecluster.etas.history import Events, History
from seisdecluster.etas.pair_rates import PairRates, Shortlists
from seisdecluster.etas.parameters import LN10, TRIGGERING, Parameters
from seisdecluster.numerics.steps import Steps
from seisdecluster.spatial.cell_integrals import kernel_masses
from seisdecluster.spatial.edge_correction import EdgeCorrection
from seisdecluster.spatial.grid import Grid
from seisdecluster.spatial.offsets import as_catalogued, sample_around

_LN2 = math.log(2)
# Two microseconds, so that a child still follows its parent once times are rounded.
_SHORTEST_DELAY_DAYS = 2 / 86_400e6


@dataclass(frozen=True)
class Triggering:
    """Aftershocks with Omori-Utsu decay, in round zones (Ogata, 1998) and on any `footprints`.

    Rates are per day and km^2. Gradients have one row for each name in `TRIGGERING`.
    """

    kind: ClassVar[str] = "power_law"

    parameters: Parameters
    footprints: FootprintRule | None = None
    depths: Depths | None = None
    _inside: dict[EdgeCorrection, Floats] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def productivity(self, magnitude: Floats, depth_km: Floats) -> Floats:
        """That of the parameters, times the factor of each depth."""
        factors = self.depths.factors_at(depth_km) if self.depths else 1.0
        return self.parameters.productivity(magnitude) * factors

    def pairs(self, history: History) -> PairRates:
        """g for the pairs of some events."""
        return PairRates(history, self.parameters, self.footprints, self.depths)

    def rates_at_events(
        self, history: History, rows: Ints, shortlists: Shortlists | None = None
    ) -> tuple[Floats, Floats]:
        """The rate that all earlier events trigger at each of `rows`, and its gradient.

        `shortlists` save the search, and hold for parameters near those that they were made with.
        """
        parameters, pairs = self.parameters, self.pairs(history)
        p, q, share = parameters.p, parameters.q, parameters.footprint_share
        sums = pairs.round_sums(rows, shortlists).T
        total, excess, *_, spatial_term, spatial_excess, log_space, _, large = sums
        # Each row is filled in place, since a large catalog's peak of memory is here.
        out = np.empty((len(TRIGGERING), len(rows)))
        by = dict(zip(TRIGGERING, out, strict=True))
        by["d0_km"][:] = 2 * ((q - 1) * total - q * spatial_term)
        by["gamma"][:] = 2 * LN10 * ((q - 1) * excess - q * spatial_excess)
        by["q"][:] = total / (q - 1) - _LN2 * log_space
        by["footprint_share"][:] = -large / (1 - share)
        if self.footprints:
            near, on_footprints = pairs.footprint_sums(rows)
            by["footprint_share"][near] += on_footprints[:, 0]
            sums.T[near] += share * on_footprints
        total, excess, omori_term, log_time, delay, *_, above_knee, _ = sums
        by["K"][:] = total
        by["alpha"][:] = LN10 * excess
        by["bend"][:] = LN10 * above_knee
        by["c_days"][:] = (p - 1) * total - p * omori_term
        by["p"][:] = -_LN2 * log_time
        by["tau_days"][:] = parameters.taper_per_day * delay
        return by["K"].copy(), out

    def link_rates(self, history: History, child: Ints, parent: Ints) -> Floats:
        """The rate that each parent alone triggers at its child."""
        return self.pairs(history).of_links(child, parent)

    def expected_counts(
        self,
        history: History,
        edges: Floats,
        missed: Steps | None = None,
        shares: Floats | float = 1.0,
    ) -> tuple[Floats, Floats]:
        """The count triggered in the region between each two days of `edges`, and its gradient.

        The share that is `missed` at each time is left out, and `shares` multiply each event's.
        """
        parameters = self.parameters
        in_space, by_scale, by_q, by_share = self.fraction_inside(history)
        productivity = shares * self.productivity(history.magnitude, history.depth_km)
        excess = LN10 * (history.magnitude - parameters.m0)
        above_knee = LN10 * parameters.above_knee(history.magnitude)

        def summed(integrals: Floats) -> list[float]:
            past = slice(integrals.shape[1])
            in_time, by_c, by_p, by_tau = productivity[past] * integrals
            factors = {
                "K": (in_time, in_space),
                "alpha": (in_time, in_space, excess),
                "bend": (in_time, in_space, above_knee),
                "c_days": (by_c, in_space),
                "p": (by_p, in_space),
                "tau_days": (by_tau, in_space),
                "d0_km": (in_time, by_scale),
                "gamma": (in_time, by_scale, excess),
                "q": (in_time, by_q),
                "footprint_share": (in_time, by_share),
            }
            return [reduce(np.multiply, (x[past] for x in factors[k])).sum() for k in TRIGGERING]

        before = [history.days[: np.searchsorted(history.days, edge)] for edge in edges]
        so_far = [
            summed(omori_utsu.omori_integral(edge - days, parameters))
            for edge, days in zip(edges, before, strict=True)
        ]
        gradient = np.diff(np.transpose(so_far))
        for column in range(len(edges) - 1):
            if missed and (within := missed.between(*edges[column : column + 2])).values.any():
                lost = omori_utsu.weighted_integral(before[column + 1], within, parameters)
                gradient[:, column] -= summed(lost)
        return gradient[TRIGGERING.index("K")], gradient

    def strengths(self, history: History, shares: Floats | float = 1.0) -> Floats:
        """Each event's productivity within the region, times its `shares`."""
        productivity = self.productivity(history.magnitude, history.depth_km)
        return shares * productivity * self.fraction_inside(history)[0]

    def in_time(self, history: History, days: Floats, strength: Floats) -> tuple[Floats, Floats]:
        """At some rising `days`: the rate per day in the region, and the count triggered so far."""
        # The days asked for join as events that trigger nothing.
        places = np.searchsorted(history.days, days)
        merged = np.insert(history.days, places, days), np.insert(strength, places, 0)
        asked = places + np.arange(len(days))
        rate, so_far = omori_utsu.summed_decay(*merged, self.parameters)[:, asked]
        return rate, so_far

    def expected_by_cell(
        self, grid: Grid, history: History, first: float, last: float, factors: Floats | float = 1.0
    ) -> Floats:
        """The direct aftershocks that some earlier events have in each cell between two days.

        `factors` multiply each event's productivity.
        """
        parameters, magnitude = self.parameters, history.magnitude
        before, until = (
            omori_utsu.omori_integral(np.maximum(day - history.days, 0), parameters)[0]
            for day in (first, last)
        )
        children = (
            factors * self.productivity(magnitude, history.depth_km) * np.maximum(until - before, 0)
        )
        on_footprint = children * shares_on_footprints(self.footprints, parameters, magnitude)
        kernels = history.latitude, history.longitude, children - on_footprint
        counts = kernel_masses(grid, *kernels, parameters.scale_km(magnitude), parameters.q)
        if footprints := self.footprints_of(history):
            counts += footprints.expected_by_cell(grid, on_footprint[footprints.parents])
        return counts

    def footprints_of(self, history: History) -> Footprints | None:
        """Those of a history's large events, if the model gives them any aftershocks."""
        if self.footprints is None or not self.parameters.footprint_share:
            return None
        return Footprints.of(self.footprints, history)

    def aftershocks_until(self, days: Floats, magnitude: Floats, edges: Floats) -> Floats:
        """Two rows: the direct aftershocks up to each edge of all events, and of the largest."""
        productivity, largest = self.parameters.productivity(magnitude), np.argmax(magnitude)
        integral = omori_utsu.tabulated_integral(edges[-1] - days.min(), self.parameters)
        counts = (productivity * integral(np.maximum(edge - days, 0)) for edge in edges)
        return np.array([(each.sum(), each[largest]) for each in counts]).T

    def mean_candidates(self, parents: Events, days: float) -> Floats:
        """How many children to propose for each parent; the taper and the region then thin them."""
        parameters = self.parameters
        shortest, longest = self._delay_limits(parents.days, days)
        least, most = (omori_utsu.untapered_integral(x, parameters) for x in (shortest, longest))
        faded = np.exp(-shortest * parameters.taper_per_day)
        return (
            self.productivity(parents.magnitude, parents.depth)
            * np.maximum(most - least, 0)
            * faded
        )

    def sample_days(
        self, rng: np.random.Generator, parents: Events, days: float
    ) -> tuple[Floats, Bools]:
        """The day of one candidate for each parent, and which survive."""
        shortest, longest = self._delay_limits(parents.days, days)
        delays, in_taper = omori_utsu.sample_delays(rng, shortest, longest, self.parameters)
        times = parents.days + np.maximum(delays, shortest + _SHORTEST_DELAY_DAYS)
        return times, in_taper & (times < days)

    def sample_places(
        self,
        rng: np.random.Generator,
        parents: Events,
        times: Floats,
        observed: tuple[Footprints, Ints] | None = None,
    ) -> tuple[Floats, Floats, Bools]:
        """The latitude and longitude of each parent's candidate at `times`, and which survive.

        Parents that were `observed` come with their history's footprints, and their rows in it.
        """
        parameters, rule = self.parameters, self.footprints
        scale_km = parameters.scale_km(parents.magnitude)
        latitude, longitude, on_sphere = sample_around(
            rng, parents.latitude, parents.longitude, scale_km, parameters.q
        )
        if rule and parameters.footprint_share:
            large = np.flatnonzero(rule.holds(parents.magnitude))
            large = large[rng.random(len(large)) < parameters.footprint_share]
            *first, on_sphere[large] = rule.sample_first(rng, parents.take(large))
            points = np.array(first)
            latitude[large], longitude[large] = (
                observed[0].moved_to_aftershocks(rng, observed[1][large], points)
                if observed
                else moved_to_siblings(rng, rule, parents.take(large), times[large], points)
            )
        latitude, longitude = as_catalogued(latitude, longitude)
        return latitude, longitude, on_sphere

    def fraction_inside(self, history: History) -> Floats:
        """Four rows: each event's share of aftershocks in the region, and its derivatives.

        They are in ln D, q and `footprint_share`.
        """
        if (edges := history.edge_correction) not in self._inside:
            parameters = self.parameters
            round_zone = edges.fraction_inside(parameters.scale_km(history.magnitude), parameters.q)
            inside = np.vstack([round_zone, np.zeros(len(history))])
            if self.footprints:
                footprints = Footprints.of(self.footprints, history)
                large = footprints.parents
                inside[3, large] = footprints.inside - inside[0, large]
                inside[0] += parameters.footprint_share * inside[3]
                inside[1:3, large] *= 1 - parameters.footprint_share
            self._inside[edges] = inside
        return self._inside[edges]

    def _delay_limits(self, born: Floats, days: float) -> tuple[Floats, Floats]:
        """The delays that fall within a simulation. An observed parent was born before it."""
        shortest = np.maximum(-born, 0)
        return shortest, np.minimum(days - born, shortest + self.parameters.lifetime_days)
