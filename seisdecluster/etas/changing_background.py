"""A background with separate episodes, as simulations and models of format 2 have it.

    mu(t, x) = per_day * (steady_level * f(x) + sum over episodes under way of level * f_e(x))

Each f is a smoothed density that integrates to 1 over the region.
"""

from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from seisdecluster.arrays import Bools, Floats, Ints, Times
from seisdecluster.catalog.region import Region
from seisdecluster.catalog.times import days_since
from seisdecluster.etas.background import SmoothedBackground
from seisdecluster.etas.history import History
from seisdecluster.spatial.grid import Grid


class Episode(NamedTuple):
    """A rise in one area. With no `end` it was still under way when the catalog ended.

    The circle holds the rise, and `factor` is the rate there over its rate at other times. `level`
    is the added rate in units of `per_day`, and `share` its part of the long-term rate.
    """

    start: np.datetime64
    end: np.datetime64 | None
    latitude: float
    longitude: float
    radius_km: float
    factor: float
    level: float
    share: float
    kernels: SmoothedBackground

    def holds(self, times: Times) -> Bools:
        """Which times fall within it."""
        return (times >= self.start) & (True if self.end is None else times < self.end)

    def span(self, start: np.datetime64, first: float, last: float) -> Floats:
        """Its limits within two days, all counted from `start`."""
        end = last if self.end is None else float(days_since(start, self.end))
        return np.clip([float(days_since(start, self.start)), end], first, last)

    def density_at_events(self, history: History, rows: Ints) -> Floats:
        """Its term of the density at some events."""
        density, during = np.zeros(len(rows)), self.holds(history.time[rows])
        if during.any():
            density[during] = self.level * self.kernels.density_at_events(history, rows[during])
        return density


@dataclass(frozen=True)
class ChangingBackground(SmoothedBackground):
    """The kernels of a steady background, and the episodes that add to it."""

    kind: ClassVar[str] = "changing"

    steady_level: float
    episodes: tuple[Episode, ...]

    @classmethod
    def of(cls, steady: SmoothedBackground, level: float, episodes: tuple[Episode, ...]) -> Self:
        """From a smoothed background."""
        kernels = steady.time, steady.latitude, steady.longitude, steady.weight, steady.bandwidth_km
        return cls(*kernels, steady.leave_one_out, level, episodes, per_day=steady.per_day)

    @property
    def steady(self) -> SmoothedBackground:
        """The steady kernels alone, at their own rate."""
        kernels = self.time, self.latitude, self.longitude, self.weight, self.bandwidth_km
        per_day = self.per_day * self.steady_level
        return SmoothedBackground(*kernels, self.leave_one_out, per_day=per_day)

    def density_at_events(self, history: History, rows: Ints) -> Floats:
        steady = self.steady_level * self.steady.density_at_events(history, rows)
        return sum((episode.density_at_events(history, rows) for episode in self.episodes), steady)

    def in_time(self, start: np.datetime64, days: Floats) -> tuple[Floats, Floats]:
        rate, so_far = self.steady.in_time(start, days)
        for episode in self.episodes:
            first, last = episode.span(start, 0, np.inf)
            rate += self.per_day * episode.level * ((days >= first) & (days < last))
            so_far += self.per_day * episode.level * (np.clip(days, first, last) - first)
        return rate, so_far

    def cell_shares(self, grid: Grid) -> Floats:
        steady = self.steady_level * self.steady.cell_shares(grid)
        return sum((e.share * e.kernels.cell_shares(grid) for e in self.episodes), steady)

    def expected_by_cell(
        self, grid: Grid, start: np.datetime64, first: float, last: float
    ) -> Floats:
        terms = self._terms(start, first, last)
        counts = (term.expected_by_cell(grid, start, *span) for term, span in terms)
        return sum(counts, np.zeros(grid.shape))

    def sample(
        self,
        rng: np.random.Generator,
        region: Region,
        start: np.datetime64,
        span: tuple[float, float],
        count: int,
    ) -> tuple[Floats, Floats, Floats]:
        if not count:
            return np.empty(0), np.empty(0), np.empty(0)
        terms = self._terms(start, *span)
        means = np.array([term.per_day * (last - first) for term, (first, last) in terms])
        parts = [
            term.sample(rng, region, start, within, drawn)
            for (term, within), drawn in zip(
                terms, rng.multinomial(count, means / means.sum()), strict=True
            )
        ]
        days, latitude, longitude = np.hstack(parts)[:, rng.permutation(count)]
        return days, latitude, longitude

    def _terms(
        self, start: np.datetime64, first: float, last: float
    ) -> list[tuple[SmoothedBackground, tuple[float, float]]]:
        """Each steady term of the sum that acts between two days, with the days that it does."""
        terms = [(self.steady, (first, last))]
        for episode in self.episodes:
            begins, ends = episode.span(start, first, last)
            if begins < ends:
                term = replace(episode.kernels, per_day=self.per_day * episode.level)
                terms.append((term, (begins, ends)))
        return terms
