"""The events that the model sees, as plain arrays in time order."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from seisdecluster.arrays import Bools, Floats, Ints, Times
from seisdecluster.catalog.region import Region
from seisdecluster.catalog.selection import Selection
from seisdecluster.catalog.times import days_since
from seisdecluster.etas.edges import Coverage
from seisdecluster.kernels.sphere import unit_vectors


@dataclass(frozen=True, kw_only=True)
class History:
    """Events that can trigger. Those in the region and the period are `scored`.

    `depth` is in km, and NaN where unknown; the model does not use it.
    """

    time: Times
    latitude: Floats
    longitude: Floats
    magnitude: Floats
    scored: Bools
    region: Region
    start: np.datetime64
    end: np.datetime64
    mc: float
    delta_m: float
    depth: Floats | None = None

    @classmethod
    def of(cls, table: pd.DataFrame, selection: Selection) -> Self:
        """The selected events of a table."""
        rows = selection.rows
        return cls(
            time=table["time"].to_numpy()[rows],
            latitude=table["latitude"].to_numpy()[rows],
            longitude=table["longitude"].to_numpy()[rows],
            magnitude=table["magnitude"].to_numpy()[rows],
            scored=selection.status[rows] == "used",
            region=selection.region,
            start=selection.start,
            end=selection.end,
            mc=selection.mc,
            delta_m=selection.delta_m,
            depth=table["depth"].to_numpy()[rows],
        )

    def __len__(self) -> int:
        return len(self.time)

    @cached_property
    def days(self) -> Floats:
        """Days since the start of the period; negative before it."""
        return days_since(self.start, self.time)

    @cached_property
    def duration_days(self) -> float:
        """The length of the period."""
        return float(days_since(self.start, self.end))

    @cached_property
    def vectors(self) -> Floats:
        """Epicentres as unit vectors."""
        return unit_vectors(self.latitude, self.longitude)

    @cached_property
    def points(self) -> Floats:
        """Rows of (day, x, y, z)."""
        return np.ascontiguousarray(np.column_stack([self.days, self.vectors.T]))

    @cached_property
    def coverage(self) -> Coverage:
        """How the region surrounds each event."""
        return Coverage(self.region, self.latitude, self.longitude)

    @cached_property
    def earlier(self) -> Ints:
        """For each event, how many came strictly before it: simultaneous ones do not trigger."""
        return np.searchsorted(self.time, self.time, side="left").astype(np.int64)
