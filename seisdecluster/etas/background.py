"""Background: the rate mu of independent events, uniform or smoothed from past ones."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from seisdecluster.arrays import Floats, Ints, Times
from seisdecluster.catalog.region import Region
from seisdecluster.errors import InputError
from seisdecluster.etas.history import History, digest
from seisdecluster.numerics.accuracy import is_rough, pairs_mode
from seisdecluster.numerics.sphere import unit_vectors
from seisdecluster.settings import Settings
from seisdecluster.spatial.cell_integrals import kernel_masses
from seisdecluster.spatial.grid import Grid
from seisdecluster.spatial.kernel_density import sum_kernels
from seisdecluster.spatial.neighbors import km_to_neighbor
from seisdecluster.spatial.offsets import as_catalogued, sample_around
from seisdecluster.spatial.places import Places

# The kernel is (1 + r^2/h^2)^-2 / (pi h^2). Under a Gaussian, a lone event that leaves its own
# kernel out would find no background at all, and be called triggered.
KERNEL_EXPONENT = 2.0

Scales = tuple[tuple[float, float], ...]
ONE_SCALE = ((1.0, 1.0),)


@dataclass(frozen=True)
class Background(ABC):
    """mu = `per_day` times a density that integrates to 1 over the region.

    A `Model` sets `per_day` from its parameters. Days count from a `start` that the caller gives.
    The methods in time are those of a steady rate.
    """

    kind: ClassVar[str]

    per_day: float = field(default=1.0, kw_only=True)

    @abstractmethod
    def density_at_events(self, history: History, rows: Ints) -> Floats:
        """The density per km^2 at some events."""

    @abstractmethod
    def cell_shares(self, grid: Grid) -> Floats:
        """The share of the long-term rate that falls in each cell."""

    @abstractmethod
    def propose(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """Up to `count` latitudes and longitudes; those in the region follow the density."""

    def rates_at_events(self, history: History, rows: Ints) -> Floats:
        """mu at some events, per day and km^2."""
        return self.per_day * self.density_at_events(history, rows)

    def in_time(self, start: np.datetime64, days: Floats) -> tuple[Floats, Floats]:
        """At some days: the rate per day in the region, and the count expected since day 0."""
        return np.full(len(days), self.per_day), self.per_day * days

    def expected_counts(self, start: np.datetime64, edges: Floats) -> Floats:
        """The count in the region between each two days of `edges`."""
        return np.diff(self.in_time(start, edges)[1])

    def expected_count(self, start: np.datetime64, days: float) -> float:
        """The count in the region from `start` on."""
        return float(self.expected_counts(start, np.array([0, days]))[0])

    def expected_by_cell(
        self, grid: Grid, start: np.datetime64, first: float, last: float
    ) -> Floats:
        """The count in each cell between two days."""
        return self.per_day * (last - first) * self.cell_shares(grid)

    def sample(
        self,
        rng: np.random.Generator,
        region: Region,
        start: np.datetime64,
        span: tuple[float, float],
        count: int,
    ) -> tuple[Floats, Floats, Floats]:
        """The days, latitudes and longitudes of `count` events within a `span` of days."""
        return rng.uniform(*span, count), *self.sample_places(rng, region, count)

    def sample_places(
        self,
        rng: np.random.Generator,
        region: Region,
        count: int,
        chance: Callable[[Floats, Floats], Floats] | None = None,
    ) -> tuple[Floats, Floats]:
        """Latitudes and longitudes from the long-term density, times any `chance` of each place."""
        points = np.empty((2, 0))
        for _ in range(1000):
            proposed = as_catalogued(*self.propose(rng, 2 * count + 100))
            kept = region.contains(*proposed)
            if chance:
                kept &= rng.random(len(kept)) < chance(*proposed)
            points = np.hstack([points, proposed[:, kept]])
            if points.shape[1] >= count:
                return points[0, :count], points[1, :count]
        raise InputError(
            "The model's background lies almost wholly outside its region. Fit it again."
        )

    def refitted(self, history: History, rows: Ints, p_background: Floats) -> Self:
        """The same background, for new chances that the events it was made from are independent."""
        return self


@dataclass(frozen=True)
class UniformBackground(Background):
    """The same density everywhere in the region."""

    kind: ClassVar[str] = "uniform"

    region: Region

    def density_at_events(self, history: History, rows: Ints) -> Floats:
        return np.full(len(rows), 1 / self.region.area_km2)

    def cell_shares(self, grid: Grid) -> Floats:
        return grid.area_km2 / grid.area_km2.sum()

    def propose(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        west, east, south, north = self.region.bounds
        sine = rng.uniform(np.sin(np.radians(south)), np.sin(np.radians(north)), count)
        return np.degrees(np.arcsin(sine)), rng.uniform(west, east, count)


@dataclass(frozen=True)
class SmoothedBackground(Background):
    """A kernel on each event, weighted by its chance of being background (Zhuang et al., 2002).

    `time` tells which event each kernel stands for, so that `leave_one_out` can keep an event
    from vouching for itself. Each kernel is a mixture, of `scales` of its bandwidth with their
    shares, and none is narrower than `least_km`.
    """

    kind: ClassVar[str] = "smoothed"

    time: Times
    latitude: Floats
    longitude: Floats
    weight: Floats
    bandwidth_km: Floats
    leave_one_out: bool
    scales: Scales = field(default=ONE_SCALE, kw_only=True)
    least_km: float = field(default=0.0, kw_only=True)

    @classmethod
    def around(
        cls,
        history: History,
        rows: Ints,
        shares: Floats,
        bandwidth_km: Floats,
        leave_one_out: bool,
        scales: Scales = ONE_SCALE,
        least_km: float = 0.0,
    ) -> "SmoothedBackground":
        """Kernels on some events, which divide the rate in the region in proportion to `shares`."""
        origins = history.time[rows], history.latitude[rows], history.longitude[rows]
        kernels = SmoothedBackground(
            *origins, shares, bandwidth_km, leave_one_out, scales=scales, least_km=least_km
        )
        return kernels.refitted(history, rows, shares)

    def refitted(self, history: History, rows: Ints, p_background: Floats) -> Self:
        # No event's weight may vanish, or the last one left would have no background but its own.
        shares, edges = np.maximum(p_background, 1e-9), history.edge_correction
        inside = self._mixed(lambda km: edges.fraction_inside(km, KERNEL_EXPONENT, rows)[0])
        return replace(self, weight=shares / shares.sum() / inside)

    def density(self, latitude: Floats, longitude: Floats, left_out: Ints | None = None) -> Floats:
        """The density per km^2 at any points. `left_out` is a kernel to skip at each, or -1."""
        skipped = np.full(len(latitude), -1) if left_out is None else left_out
        return self._sum(self._centres(), Places(unit_vectors(latitude, longitude)), skipped)

    def density_at_events(self, history: History, rows: Ints) -> Floats:
        points, left_out = history.places(rows), self.own_kernels(history, rows)
        if not self._stands_on(history, rows):
            return self._sum(self._centres(), points, left_out)
        if is_rough():
            return self._sum(points, points, left_out)
        # The labels ask for the sum that the fit made last.
        terms = digest(rows, self.weight, self.bandwidth_km, left_out), self.scales, self.least_km
        key = *terms, pairs_mode()
        return history.derived(key, lambda: self._sum(points, points, left_out)).copy()

    def _sum(self, centres: Places, points: Places, left_out: Ints) -> Floats:
        shares, km = self._by_scale()
        return sum_kernels(centres, shares[:, None] * self.weight, km, points, left_out)

    def _mixed(self, of_bandwidths: Callable[[Floats], Floats]) -> Floats:
        shares, km = self._by_scale()
        return np.einsum("s,s...->...", shares, np.array([of_bandwidths(each) for each in km]))

    def _by_scale(self) -> tuple[Floats, Floats]:
        """Each scale's share, and its row of bandwidths."""
        scales, shares = np.transpose(self.scales)
        return shares, (scales[:, None] * self.bandwidth_km).clip(self.least_km)

    def own_kernels(self, history: History, rows: Ints) -> Ints:
        """The kernel to leave out at each event, or -1."""
        if not self.leave_one_out:
            return np.full(len(rows), -1)
        if self._stands_on(history, rows):
            return np.arange(len(rows))
        events = _origins(history.time[rows], history.latitude[rows], history.longitude[rows])
        kernels = _origins(self.time, self.latitude, self.longitude)
        return kernels.get_indexer(events).astype(np.int64)

    def _stands_on(self, history: History, rows: Ints) -> bool:
        events = history.time[rows], history.latitude[rows], history.longitude[rows]
        return all(map(np.array_equal, (self.time, self.latitude, self.longitude), events))

    def _centres(self) -> Places:
        return Places(unit_vectors(self.latitude, self.longitude))

    def cell_shares(self, grid: Grid) -> Floats:
        kernels = self.latitude, self.longitude, self.weight
        masses = self._mixed(lambda km: kernel_masses(grid, *kernels, km, KERNEL_EXPONENT))
        return masses / masses.sum()

    def propose(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        drawn = rng.choice(len(self.weight), count, p=self.weight / self.weight.sum())
        centres = self.latitude[drawn], self.longitude[drawn]
        scales, shares = np.transpose(self.scales)
        scale = rng.choice(scales, count, p=shares / shares.sum()) if len(scales) > 1 else scales
        km = (scale * self.bandwidth_km[drawn]).clip(self.least_km)
        latitude, longitude, kept = sample_around(rng, *centres, km, KERNEL_EXPONENT)
        return latitude[kept], longitude[kept]


def adaptive_bandwidths(
    places: Places, p_background: Floats, settings: Settings, resolution_km: float
) -> Floats:
    """The distance in km from each event to its `neighbors`-th nearest background event.

    Counting aftershocks as neighbours would narrow the kernels in their zones, where a peak of
    background would then claim the aftershocks. At half the catalog's resolution a kernel's peak
    is about one event per grid cell; any narrower, and events rounded to the same point would
    raise the likelihood without end.
    """
    neighbors = min(settings.neighbors, len(p_background) - 1)
    probable = p_background >= min(0.5, np.sort(p_background)[-neighbors - 1])
    nearest = km_to_neighbor(places, probable, neighbors)
    return np.maximum(nearest, max(settings.min_bandwidth_km, resolution_km / 2))


def _origins(time: Times, latitude: Floats, longitude: Floats) -> pd.MultiIndex:
    origins = pd.DataFrame({"time": time.astype(np.int64), "lat": latitude, "lon": longitude})
    origins["repeat"] = origins.groupby(["time", "lat", "lon"]).cumcount()
    return pd.MultiIndex.from_frame(origins)
