"""Where mainshocks will come in the long run.

The map mixes smoothings of two kinds of event, each at two scales, with an even rate. The shares
are those that best predict each later stretch of mainshocks from the events before it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from seisdecluster.arrays import Bools, Floats, Times
from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.catalog.resolution import estimate_resolution_km
from seisdecluster.etas.background import KERNEL_EXPONENT
from seisdecluster.hazard.recording import Recording
from seisdecluster.numerics.accuracy import computing, roughly
from seisdecluster.numerics.sphere import KM_PER_DEGREE, unit_vectors
from seisdecluster.settings import Settings
from seisdecluster.spatial.cell_integrals import tile_masses
from seisdecluster.spatial.grid import Grid
from seisdecluster.spatial.kernel_density import sum_kernels
from seisdecluster.spatial.neighbors import km_to_neighbor
from seisdecluster.spatial.places import Places

_NEIGHBORS = (2, 20)
_NEGLIGIBLE = 0.02  # A chance of being background.
_AGEING = 3.0  # The first sign of activity weighs exp(-3) of the last.
_FINEST = 1 / 6  # Of a cell. Finer detail changes no cell's rate much, and would rule the shares.
_STRETCHES = (1 / 2, 2 / 3, 5 / 6, 1)  # The shares of the mainshocks at which each begins and ends.
_MOST_PREDICTED, _ROUNDS = 1_000, 50
# In events. Neighbouring mainshocks tell much the same, so the prior on each smoothing is firm.
_PRIOR, _PRIOR_OF_EVEN = 15.0, 0.5
_FIXED_KM, _FIXED_OF_WIDTH = 50.0, 0.05  # Frankel's (1995) width, unless the region is small.

# From latitudes, longitudes and depths: which events a map is of.
Layer = Callable[[Floats, Floats, Floats], Bools]


class _Events(NamedTuple):
    """In time order. Bandwidths reach to those that count as neighbours."""

    time: Times
    latitude: Floats
    longitude: Floats
    depth: Floats
    weight: Floats
    is_neighbor: Bools

    def where(self, kept: Bools) -> "_Events":
        return _Events._make(column[kept] for column in self)

    @property
    def places(self) -> Places:
        return Places(unit_vectors(self.latitude, self.longitude))


@dataclass(frozen=True, kw_only=True)
class LongTermMap:
    """Each event stands for more of the rate the less its place was recorded.

    Attributes:
        p_background: each event's chance of being background, by the model or else by its label.
    """

    recording: Recording
    p_background: Floats
    is_mainshock: Bools
    settings: Settings

    @cached_property
    def grid(self) -> Grid:
        """The cells, over the run's own region."""
        return Grid.over(self.recording.history.region, self.settings.cell_degrees)

    @cached_property
    def fixed_km(self) -> float:
        """The width of the fixed kernel."""
        return float(f"{min(_FIXED_KM, _FIXED_OF_WIDTH * self.grid.region.area_km2**0.5):.2g}")

    @cached_property
    def shares(self) -> dict[str, float]:
        """That of each smoothing, and of the even rate."""
        names = [f"{kind}_{k}_neighbors" for kind, k in product(self._kinds, _NEIGHBORS)]
        with computing(self.settings):
            densities, weights = self._predictions()
        prior = np.append(np.full(len(names), _PRIOR), _PRIOR_OF_EVEN)
        shares = prior / prior.sum()
        for _ in range(_ROUNDS):
            parts = shares[:, None] * densities
            shares = (parts / parts.sum(axis=0) * weights).sum(axis=1) + prior
            shares /= shares.sum()
        return dict(zip([*names, "even"], shares.round(6).tolist(), strict=True))

    @cached_property
    def tiles(self) -> Floats:
        """The rate in each whole tile of the grid, in any unit."""
        return self._of_kernels(np.ones(self._kernels.shape[1], bool))

    @cached_property
    def cell_shares(self) -> Floats:
        """The share of the rate that falls in each cell."""
        cells = self.grid.within_cells(self.tiles)
        return np.asarray(cells / cells.sum())

    def of_layer(self, layer: Layer) -> Floats:
        """The part of `tiles` that the events of a layer make."""
        kept = layer(*self._kernels[:3])
        return self.tiles if kept.all() else self._of_kernels(kept)

    def _of_kernels(self, kept: Bools) -> Floats:
        (latitude, longitude, _, weight, km), grid = self._kernels[:, kept], self.grid
        even = self.shares["even"] / grid.region.area_km2 * grid.tile_km2
        return self._masses(latitude, longitude, weight, km) + even * (weight.sum() or 1)

    def by_fixed_kernel(self, chosen: Bools, km: float | None = None) -> Floats:
        """The same for some events of the history, with one width for all."""
        history, km = self.recording.history, km or self.fixed_km
        weight, widths = 1 / self.recording.recorded_years[chosen], np.full(chosen.sum(), km)
        return self._masses(history.latitude[chosen], history.longitude[chosen], weight, widths)

    def _masses(self, latitude: Floats, longitude: Floats, weight: Floats, km: Floats) -> Floats:
        with computing(self.settings):
            return tile_masses(self.grid, latitude, longitude, weight, km, KERNEL_EXPONENT)

    @cached_property
    def _kinds(self) -> dict[str, _Events]:
        """Those of which there are enough to smooth."""
        if self.settings.background == "uniform":
            return {}
        history, chance = self.recording.history, self.p_background
        origins = history.time, history.latitude, history.longitude, history.depth_km
        background = _Events(*origins, chance / self.recording.recorded_years, chance >= 0.5)
        kinds = {"background": background.where(chance > _NEGLIGIBLE), "activity": self._activity()}
        return {
            k: each for k, each in kinds.items() if each.is_neighbor.sum() > self.settings.neighbors
        }

    def _activity(self) -> _Events:
        """The first event of any size in each cell and block of time, so a burst counts once.

        Small events and aftershocks trace faults that the background has not shown yet. The
        recent weigh more: they are better located, and a place's activity wanders.
        """
        survey, detection = self.recording.history.survey, self.recording.detection
        lattice, place = survey.network.lattice, (survey.latitude, survey.longitude)
        rows = np.flatnonzero(survey.magnitude >= survey.floor - TOLERANCE)
        units = self._usual_grid.cell_of(*place) * len(lattice.days) + lattice.block_of(survey.time)
        rows = np.sort(rows[np.unique(units[rows], return_index=True)[1]])
        shares = survey.network.shares(survey.rounding.lower_edge(survey.floor), detection.b)
        days = np.sum(shares * lattice.days, axis=1)[lattice.cell_of(*place)][rows]
        weight = np.exp(_AGEING * np.arange(len(rows)) / len(rows)) / days
        depth = np.full(len(rows), np.nan) if survey.depth is None else survey.depth[rows]
        origins = survey.time[rows], survey.latitude[rows], survey.longitude[rows], depth
        return _Events(*origins, weight, weight > 0)

    @cached_property
    def _usual_grid(self) -> Grid:
        """So that the size of the cells that a user asks for does not change the map."""
        return Grid.over(self.recording.history.region, "auto")

    @cached_property
    def _least_km(self) -> float:
        history = self.recording.history
        rounded_km = estimate_resolution_km(history.latitude, history.longitude) / 2
        of_cell = _FINEST * KM_PER_DEGREE * self._usual_grid.cell_degrees
        return max(rounded_km, of_cell, self.settings.min_bandwidth_km)

    def _bandwidths(self, events: _Events, places: Places) -> list[Floats]:
        ranks = np.minimum(_NEIGHBORS, events.is_neighbor.sum() - 1).tolist()
        return [km_to_neighbor(places, events.is_neighbor, k).clip(self._least_km) for k in ranks]

    @cached_property
    def _kernels(self) -> Floats:
        """Rows of latitude, longitude, depth, weight and bandwidth."""
        kernels, shares = [np.empty((5, 0))], iter(self.shares.values())
        for events in self._kinds.values():
            narrow, wide = self._bandwidths(events, events.places)
            one, other = (next(shares) * events.weight / events.weight.sum() for _ in _NEIGHBORS)
            # Among dense events both have the least width, and one kernel does for the two.
            differs = narrow < wide
            kernels.append(np.array([*events[1:4], one + other * ~differs, narrow]))
            kernels.append(np.array([*events[1:4], other, wide])[:, differs])
        return np.hstack(kernels)

    def _predictions(self) -> tuple[Floats, Floats]:
        """Each smoothing's density at the later mainshocks, and how much each of those counts."""
        history, rows = self.recording.history, np.flatnonzero(self.is_mainshock)
        densities, asked = [np.empty((len(self._kinds) * len(_NEIGHBORS), 0))], [rows[:0]]
        for first, last in pairwise(int(share * len(rows)) for share in _STRETCHES):
            later = rows[first : last : (last - first) // _MOST_PREDICTED + 1]
            if not (len(later) and self._kinds):
                continue
            known = [e.where(e.time < history.time[later[0]]) for e in self._kinds.values()]
            if all(events.is_neighbor.sum() > 1 for events in known):
                points = Places(history.vectors[:, later])
                densities.append(np.vstack([self._densities(each, points) for each in known]))
                asked.append(later)
        weights = 1 / self.recording.recorded_years[np.concatenate(asked)]
        even = np.full(len(weights), 1 / history.region.area_km2)
        # As many independent events would tell as much.
        worth = weights.sum() / np.sum(weights**2) if len(weights) else 0
        return np.vstack([np.hstack(densities), even]), worth * weights

    def _densities(self, events: _Events, points: Places) -> list[Floats]:
        places, weight = events.places, events.weight / events.weight.sum()
        none = np.full(len(points), -1)
        widths = self._bandwidths(events, places)
        with roughly(True):
            return [sum_kernels(places, weight, km, points, none) for km in widths]
