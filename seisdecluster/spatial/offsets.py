"""Random points around centres, from the kernel (q - 1) / (pi D^2) (1 + r^2/D^2)^-q."""

import numpy as np

from seisdecluster.arrays import Bools, Floats
from seisdecluster.catalog.region import wrap_longitude
from seisdecluster.numerics.sphere import ANTIPODE_KM, destination

_COORDINATE_DECIMALS = 6


def sample_around(
    rng: np.random.Generator, latitude: Floats, longitude: Floats, scale_km: Floats, q: float
) -> tuple[Floats, Floats, Bools]:
    """A point for each centre, and which ones to keep.

    The kernel is normalised on a plane; the sphere has a little less room at each distance.
    """
    log_reach = np.minimum(rng.standard_exponential(len(scale_km)) / (q - 1), 100)
    distance = np.minimum(scale_km * np.sqrt(np.expm1(log_reach)), ANTIPODE_KM)
    azimuth = rng.uniform(0, 2 * np.pi, len(distance))
    kept = rng.random(len(distance)) < np.sinc(distance / ANTIPODE_KM)
    return *destination(latitude, longitude, distance, azimuth), kept


def as_catalogued(latitude: Floats, longitude: Floats) -> Floats:
    """Two rows of coordinates, rounded as they will be written, so that none leaves its region."""
    return np.round([latitude, wrap_longitude(longitude)], _COORDINATE_DECIMALS)
