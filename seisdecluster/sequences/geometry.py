"""The line along which a sequence is cut into a section."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from seisdecluster.arrays import Bools, Floats
from seisdecluster.kernels.sphere import destination, distance_km, local_axes, unit_vectors
from seisdecluster.plots.subjects import is_central

# Triggering has a heavy tail: a frame around every last event would hide the rupture.
_REACH = 1.5


def is_near(latitude: Floats, longitude: Floats) -> Bools:
    """Which events form the body of a sequence, leaving out at most the farthest 5 %."""
    return is_central(latitude, longitude, _REACH, least_km=1)


@dataclass(frozen=True)
class Profile:
    """The great circle through a point at `strike` degrees clockwise from north."""

    latitude: float
    longitude: float
    strike: float

    @classmethod
    def through(
        cls, latitude: Floats, longitude: Floats, origin: int, strike: float | None = None
    ) -> Self:
        """The line through epicentre `origin`; by default along the long axis of those near."""
        point = float(latitude[origin]), float(longitude[origin])
        if strike is None:
            near = is_near(latitude, longitude)
            north, east = cls(*point, 0).coordinates(latitude[near], longitude[near])
            (nn, ne), (_, ee) = np.cov(north, east, bias=True).round(9)
            strike = float(np.degrees(np.arctan2(2 * ne, nn - ee) / 2).round()) % 180
        return cls(*point, strike % 360)

    def coordinates(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        """Kilometres along strike and to its right, true in distance and bearing from the point."""
        east, north, up = local_axes(np.array([self.latitude]), np.array([self.longitude]))
        vectors = unit_vectors(latitude, longitude)
        bearing = np.arctan2(east[:, 0] @ vectors, north[:, 0] @ vectors) - np.radians(self.strike)
        km = distance_km(vectors, up)
        return km * np.cos(bearing), km * np.sin(bearing)

    def places(self, along_km: Floats) -> tuple[Floats, Floats]:
        """The latitudes and longitudes of points on the line."""
        here = np.array([self.latitude]), np.array([self.longitude])
        return destination(*here, along_km, np.radians([self.strike]))
