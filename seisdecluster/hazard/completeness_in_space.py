"""The completeness magnitude by place, in the best recorded time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from seisdecluster.arrays import Bools, Floats, Times
from seisdecluster.catalog.magnitudes import estimate_mc, maximum_curvature
from seisdecluster.catalog.region import Region
from seisdecluster.catalog.selection import FEWEST_EVENTS
from seisdecluster.hazard.completeness import first_of_each_day
from seisdecluster.hazard.periods import Periods
from seisdecluster.numerics.sphere import EARTH_RADIUS_KM, KM_PER_DEGREE, unit_vectors
from seisdecluster.spatial.grid import Grid

_MOST_CELLS = 2_000
_NEAREST, _NEAR_CUT = 200, 0.05
_REACH_IN_WIDTHS = 0.12  # Of the square root of the region's area.


@dataclass(frozen=True)
class RecordedEvents:
    """Events of every magnitude, in time order, from the periods with the lowest mc."""

    time: Times
    latitude: Floats
    longitude: Floats
    magnitude: Floats
    delta_m: float

    @classmethod
    def of(cls, records: pd.DataFrame, periods: Periods) -> Self:
        """From the records that were used or only too small."""
        is_best = periods.at(records["time"].to_numpy()) == periods.lowest
        time, *others = (
            records[name].to_numpy()[is_best]
            for name in ("time", "latitude", "longitude", "magnitude")
        )
        order = np.lexsort([*others, time])
        latitude, longitude, magnitude = (column[order] for column in others)
        return cls(time[order], latitude, longitude, magnitude, periods.delta_m)

    def mc_of(self, chosen: Bools) -> float:
        """The mc of some of them; NaN if they are too few."""
        return self._mc(self.magnitude[chosen][first_of_each_day(self.time[chosen])])

    def mc_map(self, region: Region) -> xr.DataArray:
        """At each node, the mc of the nearest events; NaN where too few are within reach."""
        grid = Grid.with_at_most(region, _MOST_CELLS)
        latitude, longitude = grid.centres
        reach_km = max(
            _REACH_IN_WIDTHS * np.sqrt(region.area_km2), grid.cell_degrees * KM_PER_DEGREE
        )
        # One event a day in each cell, so that the blind hours after a mainshock count for little.
        place = grid.cell_of(self.latitude, self.longitude)
        day = self.time.astype("datetime64[D]").astype(np.int64)
        sample = np.unique(day * grid.area_km2.size + place, return_index=True)[1]
        tree = KDTree(unit_vectors(self.latitude[sample], self.longitude[sample]).T)
        row, column = np.nonzero(grid.inside)
        nodes = unit_vectors(latitude[row], longitude[column]).T
        nearest = tree.query(nodes, _NEAREST, distance_upper_bound=reach_km / EARTH_RADIUS_KM)[1]
        mc, magnitudes = np.full(grid.shape, np.nan), self.magnitude[sample]
        mc[row, column] = [self._mc(magnitudes[each[each < len(sample)]]) for each in nearest]
        return xr.DataArray(
            mc,
            {"latitude": latitude, "longitude": longitude},
            name="mc",
            attrs={"cell_degrees": grid.cell_degrees, "reach_km": float(reach_km)},
        )

    def _mc(self, magnitudes: Floats) -> float:
        if len(magnitudes) < FEWEST_EVENTS:
            return np.nan
        # A small sample can look cut by chance, so it may be only where the whole catalog is.
        mc, was_cut = estimate_mc(magnitudes, self.delta_m)
        is_chance = was_cut and mc > self._cut + _NEAR_CUT
        return maximum_curvature(magnitudes, self.delta_m) if is_chance else mc

    @cached_property
    def _cut(self) -> float:
        mc, was_cut = estimate_mc(self.magnitude, self.delta_m)
        return mc if was_cut else -np.inf
