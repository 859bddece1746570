"""Triggering: the rate g at which each event causes later ones. `Parameters` has the formula."""

import math
from dataclasses import dataclass, field
from typing import ClassVar, Literal

import numpy as np

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.etas import omori_utsu
from seisdecluster.etas.history import Events, History
from seisdecluster.etas.parameters import LN10, TRIGGERING, Parameters
from seisdecluster.numerics.sphere import distance_km
from seisdecluster.pairs.gradient_sums import gradient_sums, listed_gradient_sums
from seisdecluster.pairs.importance_sampling import Candidates
from seisdecluster.pairs.kernel import Decay, Sources, Targets
from seisdecluster.pairs.kernel_proximity import KernelProximity
from seisdecluster.pairs.search import Search
from seisdecluster.spatial.cell_integrals import kernel_masses
from seisdecluster.spatial.edge_correction import EdgeCorrection
from seisdecluster.spatial.grid import Grid
from seisdecluster.spatial.offsets import as_catalogued, sample_around

_LN2 = math.log(2)
# Two microseconds, so that a child still follows its parent once times are rounded.
_SHORTEST_DELAY_DAYS = 2 / 86_400e6


@dataclass(frozen=True)
class Triggering:
    """Round aftershock zones with Omori-Utsu decay (Ogata, 1998).

    Rates are per day and km^2. Gradients have one row for each name in `TRIGGERING`.
    """

    kind: ClassVar[str] = "power_law"

    parameters: Parameters
    _inside: dict[EdgeCorrection, Floats] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def rates_at_events(
        self, history: History, rows: Ints, shortlists: Candidates | None = None
    ) -> tuple[Floats, Floats]:
        """The rate that all earlier events trigger at each of `rows`, and its gradient.

        `shortlists` save the search, and hold for parameters near those that they were made with.
        """
        sources, targets = self.sources(history), _targets(history, rows)
        if shortlists is None:
            sums = gradient_sums(sources, targets)
        else:
            sums = listed_gradient_sums(sources, targets, shortlists)
        total, excess, omori_term, log_time, delay, spatial_term, spatial_excess, log_space = sums.T
        p, q = self.parameters.p, self.parameters.q
        gradient = {
            "K": total,
            "alpha": LN10 * excess,
            "c_days": (p - 1) * total - p * omori_term,
            "p": -_LN2 * log_time,
            "tau_days": self.parameters.taper_per_day * delay,
            "d0_km": 2 * ((q - 1) * total - q * spatial_term),
            "gamma": 2 * LN10 * ((q - 1) * excess - q * spatial_excess),
            "q": total / (q - 1) - _LN2 * log_space,
        }
        return total.copy(), np.array([gradient[name] for name in TRIGGERING])

    def link_rates(self, history: History, child: Ints, parent: Ints) -> Floats:
        """The rate that each parent alone triggers at its child."""
        return self.parameters.triggered_rate(
            history.magnitude[parent],
            history.days[child] - history.days[parent],
            distance_km(history.vectors[:, child], history.vectors[:, parent]),
        )

    def shortlists(self, history: History, rows: Ints, background: Floats) -> Candidates:
        """For each of `rows`, a few weighted earlier events that stand for all of them.

        `background` is mu at the rows: where it outweighs the triggered rate, few are needed.
        """
        return Search(self.sources(history), _targets(history, rows), background).shortlists()

    def proximity(
        self, history: History, background: Floats, kind: Literal["ratio", "paper"] = "ratio"
    ) -> KernelProximity:
        """Each pair's rate over the `background` at the later event, for the sweep.

        "paper" is the kernel that Lippiello and Bountzis print, which has a factor
        10^(-b (m - m0)) and is not normalised in space. It equals g for a parent at m0.
        """
        parameters = self.parameters
        peak = parameters.peak_rate(history.magnitude)
        if kind == "paper":
            excess = history.magnitude - parameters.m0
            peak = peak * 10 ** ((2 * parameters.gamma - parameters.b) * excess)
        return KernelProximity(self.sources(history, peak), background)

    def sources(self, history: History, peak: Floats | None = None) -> Sources:
        """The events for the pair loops; `peak` replaces their rates at no delay or distance."""
        parameters = self.parameters
        return Sources.of(
            history.days,
            history.vectors,
            parameters.peak_rate(history.magnitude) if peak is None else peak,
            parameters.scale_km(history.magnitude),
            Decay.of(parameters.c_days, parameters.p, parameters.q, parameters.taper_per_day),
            history.magnitude - parameters.m0,
        )

    def expected_counts(self, history: History, edges: Floats) -> tuple[Floats, Floats]:
        """The count triggered in the region between each two days of `edges`, and its gradient."""
        parameters = self.parameters
        in_space, by_scale, by_q = self.fraction_inside(history)
        productivity = parameters.productivity(history.magnitude)
        excess = LN10 * (history.magnitude - parameters.m0)
        so_far = np.zeros((len(TRIGGERING), len(edges)))
        for column, edge in enumerate(edges):
            past = slice(np.searchsorted(history.days, edge))
            integrals = omori_utsu.omori_integral(edge - history.days[past], parameters)
            in_time, by_c, by_p, by_tau = productivity[past] * integrals
            factors = {
                "K": in_time * in_space[past],
                "alpha": in_time * in_space[past] * excess[past],
                "c_days": by_c * in_space[past],
                "p": by_p * in_space[past],
                "tau_days": by_tau * in_space[past],
                "d0_km": in_time * by_scale[past],
                "gamma": in_time * by_scale[past] * excess[past],
                "q": in_time * by_q[past],
            }
            so_far[:, column] = [factors[name].sum() for name in TRIGGERING]
        gradient = np.diff(so_far)
        return gradient[TRIGGERING.index("K")], gradient

    def in_time(self, history: History, days: Floats) -> tuple[Floats, Floats]:
        """At some rising `days`: the rate per day in the region, and the count triggered so far."""
        strength = self.parameters.productivity(history.magnitude)
        strength = strength * self.fraction_inside(history)[0]
        # The days asked for join as events that trigger nothing.
        places = np.searchsorted(history.days, days)
        merged = np.insert(history.days, places, days), np.insert(strength, places, 0)
        asked = places + np.arange(len(days))
        rate, so_far = omori_utsu.summed_decay(*merged, self.parameters)[:, asked]
        return rate, so_far

    def expected_by_cell(self, grid: Grid, parents: Events, first: float, last: float) -> Floats:
        """The direct aftershocks that some events have in each cell between two days."""
        parameters = self.parameters
        before, until = (
            omori_utsu.omori_integral(np.maximum(day - parents.days, 0), parameters)[0]
            for day in (first, last)
        )
        children = parameters.productivity(parents.magnitude) * np.maximum(until - before, 0)
        scale_km = parameters.scale_km(parents.magnitude)
        return kernel_masses(
            grid, parents.latitude, parents.longitude, children, scale_km, parameters.q
        )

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
        return parameters.productivity(parents.magnitude) * np.maximum(most - least, 0) * faded

    def sample(
        self, rng: np.random.Generator, parents: Events, days: float
    ) -> tuple[Floats, Floats, Floats, Bools]:
        """The day, latitude and longitude of one candidate for each parent, and which survive."""
        parameters = self.parameters
        shortest, longest = self._delay_limits(parents.days, days)
        delays, in_taper = omori_utsu.sample_delays(rng, shortest, longest, parameters)
        times = parents.days + np.maximum(delays, shortest + _SHORTEST_DELAY_DAYS)
        scale_km = parameters.scale_km(parents.magnitude)
        latitude, longitude, on_sphere = sample_around(
            rng, parents.latitude, parents.longitude, scale_km, parameters.q
        )
        latitude, longitude = as_catalogued(latitude, longitude)
        return times, latitude, longitude, in_taper & on_sphere & (times < days)

    def fraction_inside(self, history: History) -> Floats:
        """Each event's share of aftershocks in the region, and its derivatives in ln D and q."""
        if (edges := history.edge_correction) not in self._inside:
            scale_km = self.parameters.scale_km(history.magnitude)
            self._inside[edges] = edges.fraction_inside(scale_km, self.parameters.q)
        return self._inside[edges]

    def _delay_limits(self, born: Floats, days: float) -> tuple[Floats, Floats]:
        """The delays that fall within a simulation. An observed parent was born before it."""
        shortest = np.maximum(-born, 0)
        return shortest, np.minimum(days - born, shortest + self.parameters.lifetime_days)


def _targets(history: History, rows: Ints) -> Targets:
    return Targets(history.points[rows], history.earlier[rows])
