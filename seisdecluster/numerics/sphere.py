"""Great-circle geometry on unit vectors, which have no seam at 180 degrees and no poles."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisdecluster.arrays import Floats, Singles
from seisdecluster.numerics.fastmath import ONE
from seisdecluster.numerics.jit import compiled, compiled_inner, scalar

EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180
ANTIPODE_KM = EARTH_RADIUS_KM * np.pi

# Pair loops work through this many events at a time, so that their buffers stay in the L1 cache.
TILE = 1024

_HALF = np.float32(0.5)
_DIAMETER_SQUARED = np.float32(4 * EARTH_RADIUS_KM**2)
_ARCSINE_SERIES = tuple(np.float32(term) for term in (1 / 3, 8 / 45, 4 / 35, 128 / 1575))
_CHORD_SERIES = tuple(np.float32(term) for term in (1 / 12, 1 / 240, 31 / 60480, 289 / 3628800))
_SERIES_LIMIT = np.float32(0.05)  # About 2,900 km; the series is exact in float32 below it.


def unit_vectors(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """Points in degrees as unit vectors, of shape (3, n)."""
    phi, lam = np.radians(latitude), np.radians(longitude)
    return np.array([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])


def coordinates(vectors: Floats) -> tuple[Floats, Floats]:
    """The latitude and longitude that vectors of any length point to."""
    x, y, z = vectors
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def local_axes(latitude: Floats, longitude: Floats) -> tuple[Floats, Floats, Floats]:
    """The unit vectors that point east, north and up at each point."""
    phi, lam = np.radians(latitude), np.radians(longitude)
    sin_phi, cos_phi, sin_lam, cos_lam = np.sin(phi), np.cos(phi), np.sin(lam), np.cos(lam)
    return (
        np.array([-sin_lam, cos_lam, np.zeros_like(lam)]),
        np.array([-sin_phi * cos_lam, -sin_phi * sin_lam, cos_phi]),
        np.array([cos_phi * cos_lam, cos_phi * sin_lam, sin_phi]),
    )


def chord_to_km(chord: ArrayLike) -> Floats:
    """The great-circle length of a chord of the unit sphere."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(np.asarray(chord) / 2, 1))


def distance_km(first: Floats, second: Floats) -> Floats:
    """Great-circle distances between two arrays of unit vectors."""
    return chord_to_km(np.linalg.norm(first - second, axis=0))


def destination(
    latitude: Floats, longitude: Floats, length_km: Floats, azimuth: Floats
) -> tuple[Floats, Floats]:
    """Latitude and longitude after `length_km` along an azimuth in radians from north."""
    east, north, up = local_axes(latitude, longitude)
    heading = np.cos(azimuth) * north + np.sin(azimuth) * east
    angle = length_km / EARTH_RADIUS_KM
    return coordinates(np.cos(angle) * up + np.sin(angle) * heading)


@scalar
def _squared_arcsine(s: np.float32) -> np.float32:
    """arcsin(sqrt(s))^2 for small s."""
    a, b, c, d = _ARCSINE_SERIES
    return s * (ONE + s * (a + s * (b + s * (c + s * d))))


@scalar
def squared_chord_over_arc(chord_squared: Any) -> Any:
    """A quick series on the unit sphere: good to 1e-6 within 4,000 km, and 0.1 % within 10,000."""
    (a, b, c, d), s = _CHORD_SERIES, chord_squared
    return ONE - s * (a + s * (b + s * (c + s * d)))


@scalar
def haversine(dx: float, dy: float, dz: float) -> np.float32:
    """sin^2 of half the angle between two unit vectors, from their difference.

    That is taken in float64: in float32 it would be wrong by half a metre.
    """
    return np.float32(0.25 * (dx * dx + dy * dy + dz * dz))


@compiled
def fill_squared_km(
    x: float, y: float, z: float, vectors: Floats, start: int, out: Singles
) -> None:
    """Squared great-circle distances from (x, y, z) to the `len(out)` vectors from `start` on."""
    xs, ys, zs = vectors[0, start:], vectors[1, start:], vectors[2, start:]
    for j in range(len(out)):
        out[j] = haversine(xs[j] - x, ys[j] - y, zs[j] - z)
    to_squared_km(out)


@compiled_inner
def to_squared_km(out: Singles) -> None:
    """Turn haversines into squared great-circle distances, in place."""
    any_far = False
    for j in range(len(out)):
        any_far |= bool(out[j] > _SERIES_LIMIT)
    if not any_far:
        for j in range(len(out)):
            out[j] = _DIAMETER_SQUARED * _squared_arcsine(out[j])
        return
    for j in range(len(out)):
        # Halving the angle three times brings even the antipode within the series' range.
        first = _HALF + _HALF * np.sqrt(ONE - min(out[j], ONE))
        second = _HALF + _HALF * np.sqrt(first)
        third = _HALF + _HALF * np.sqrt(second)
        eighth = out[j] / (np.float32(64) * first * second * third)
        out[j] = np.float32(64) * _DIAMETER_SQUARED * _squared_arcsine(eighth)
