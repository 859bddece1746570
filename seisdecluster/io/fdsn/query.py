"""What to ask a service for."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from seisdecluster.arrays import Bools
from seisdecluster.catalog.region import Region
from seisdecluster.errors import InputError

_FIRST_TIME = np.datetime64("0001-01-01", "us")


class Window(NamedTuple):
    """One request's share of a query: a box, by number, and a period with both ends included.

    Times are whole seconds since 1970, because services differ in what they do with fractions.
    """

    box: int
    start: int
    end: int

    @property
    def seconds(self) -> int:
        return self.end - self.start

    def __str__(self) -> str:
        return f"{np.datetime64(self.start, 's')} to {np.datetime64(self.end, 's')}"


@dataclass(frozen=True)
class Query:
    """The events wanted: from `start` up to, but not at, `end`."""

    start: np.datetime64
    end: np.datetime64
    region: Region | None = None
    min_magnitude: float | None = None
    max_magnitude: float | None = None
    max_depth: float | None = None

    def __post_init__(self) -> None:
        if self.start < _FIRST_TIME:
            raise InputError("Services know no year before 1. Give a later --start.")
        if self.start >= self.end:
            raise InputError("--start is not before --end and the present. Give an earlier one.")
        low, high = self.min_magnitude, self.max_magnitude
        if not all(value is None or math.isfinite(value) for value in (low, high)):
            raise InputError("A limit on magnitude is not a number. Give one such as 2.5.")
        if low is not None and high is not None and low > high:
            raise InputError(f"--min-magnitude {low:g} is above --max-magnitude. Swap them.")

    @property
    def boxes(self) -> list[dict[str, Any]]:
        """The limits but time, in FDSN's words. Few services take a box across 180 degrees."""
        limits = {
            "minmagnitude": self.min_magnitude,
            "maxmagnitude": self.max_magnitude,
            "maxdepth": self.max_depth,
        }
        limits = {name: float(value) for name, value in limits.items() if value is not None}
        if self.region is None:
            return [limits]
        west, east, south, north = self.region.bounds
        limits |= {"minlatitude": south, "maxlatitude": north}
        if east - west >= 360:  # GeoNet turns both -180 and 180 into 180, and finds nothing.
            return [limits]
        sides = [(max(west + turn, -180), min(east + turn, 180)) for turn in (360, 0, -360)]
        return [
            limits | {"minlongitude": round(left, 10), "maxlongitude": round(right, 10)}
            for left, right in sides
            if left < right
        ]

    @property
    def windows(self) -> list[Window]:
        """The whole query, box by box."""
        start, end = (
            int(time.astype("M8[us]").astype(np.int64)) for time in (self.start, self.end)
        )
        return [Window(box, start // 10**6, -(-end // 10**6)) for box in range(len(self.boxes))]

    def holds(self, events: pd.DataFrame) -> Bools:
        """Which complete events lie in the period and the region, which requests only enclose."""
        time = events["time"].to_numpy()
        inside = (time >= self.start) & (time < self.end)
        if self.region is None:
            return inside
        return inside & self.region.contains(*events[["latitude", "longitude"]].to_numpy().T)
