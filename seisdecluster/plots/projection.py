"""Between places and a map's own x and y. Plain axes are a map in degrees."""

from typing import Any

import cartopy.crs as ccrs
import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.catalog.region import longitude_span, wrap_longitude
from seisdecluster.errors import InputError
from seisdecluster.numerics.sphere import KM_PER_DEGREE, distance_km, unit_vectors
from seisdecluster.plots.geography import Bounds

LON_LAT = ccrs.PlateCarree()

_WIDEST_REGIONAL_KM = 6000
_LEAST_HALF_WIDTH_M, _AROUND_ONE_PLACE_M = 5, 50_000
_INSIDE_SEAM = 1e-6
_MOST_STRETCH = 4  # Of degrees of latitude on plain axes, which near a pole has no limit.


def project(axes: Any, latitude: Floats, longitude: Floats) -> Floats:
    """Places as rows of (x, y)."""
    longitude, latitude = np.asarray(longitude, float), np.asarray(latitude, float)
    if not hasattr(axes, "projection"):
        return np.column_stack(
            [wrap_longitude(longitude, np.mean(axes.get_xlim()) - 180), latitude]
        )
    return axes.projection.transform_points(LON_LAT, longitude, latitude)[:, :2]


def places_at(axes: Any, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The latitudes and longitudes at some x and y; not finite off the globe."""
    if not hasattr(axes, "projection"):
        return y, x
    longitude, latitude = LON_LAT.transform_points(axes.projection, x, y)[:, :2].T
    return latitude, longitude


def limits_of(axes: Any) -> Floats:
    """A row of limits for x, and one for y."""
    return np.array([axes.get_xlim(), axes.get_ylim()])


def km_per_x(axes: Any) -> float:
    """The scale at the centre of a map."""
    limits = limits_of(axes)
    (x, y), step = limits.mean(axis=1), np.ptp(limits[0]) / 100
    ends = unit_vectors(*places_at(axes, x + step * np.array([-0.5, 0.5]), np.full(2, y)))
    return float(distance_km(ends[:, 0], ends[:, 1]) / step)


def is_world(axes: Any) -> bool:
    """Whether a map shows the whole globe in Robinson's projection, whose edges are curved."""
    projection = getattr(axes, "projection", None)
    return isinstance(projection, ccrs.Robinson) and np.allclose(
        limits_of(axes), [projection.x_limits, projection.y_limits]
    )


def window_of(axes: Any) -> Bounds:
    """West, east, south and north of all that a map shows, and a little more."""
    x, y = np.meshgrid(*(np.linspace(low, high, 41) for low, high in limits_of(axes)))
    seen = np.array(places_at(axes, x.ravel(), y.ravel()))
    latitude, longitude = seen[:, np.isfinite(seen).all(axis=0)]
    (west, east), south, north = longitude_span(longitude), latitude.min(), latitude.max()
    pad = 0.03 * (north - south)
    if east - west < 360:
        return west - pad, east + pad, max(south - pad, -90), min(north + pad, 90)
    if isinstance(getattr(axes, "projection", None), ccrs.LambertAzimuthalEqualArea):  # A pole.
        return (west, east, south - pad, 90) if north > -south else (west, east, -90, north + pad)
    # Lines must stop just short of the map's own seam.
    west = _central_meridian(axes) - 180 + _INSIDE_SEAM
    return west, west + 360 - 2 * _INSIDE_SEAM, max(south - pad, -90), min(north + pad, 90)


def own_view(latitude: Floats, longitude: Floats, margin: float) -> tuple[Any, Floats]:
    """A projection for these points, equal-area or of the world, and the map's limits."""
    west, east = longitude_span(longitude)
    meridian = float(wrap_longitude(np.array((west + east) / 2)))
    centre = (latitude.min() + latitude.max()) / 2, meridian
    if east - west > 180 and (latitude.min() > 45 or latitude.max() < -45):
        centre = 90 * np.sign(centre[0]), 0.0
    reach = distance_km(unit_vectors(latitude, longitude), unit_vectors([centre[0]], [centre[1]]))
    if reach.max() > _WIDEST_REGIONAL_KM:
        world = ccrs.Robinson(central_longitude=180)
        return world, np.array([world.x_limits, world.y_limits])
    projection = ccrs.LambertAzimuthalEqualArea(centre[1], centre[0])
    points = projection.transform_points(LON_LAT, longitude, latitude)[:, :2]
    return projection, _around(points, margin, np.ones(2))


def frame_given_axes(axes: Any, latitude: Floats, longitude: Floats, margin: float) -> None:
    """Make a user's axes hold these points, unless the user has set their limits."""
    if hasattr(axes, "projection"):
        projection, points = axes.projection, project(axes, latitude, longitude)
        if not np.isfinite(points).all():
            raise InputError(
                "The projection of ax cannot show all of the events. Choose another, or give plain "
                "axes."
            )
        whole = np.array([projection.x_limits, projection.y_limits])
        metres = np.full(2, 1000 * KM_PER_DEGREE if isinstance(projection, ccrs.PlateCarree) else 1)
    else:
        west, east = longitude_span(longitude)
        points = np.column_stack([wrap_longitude(longitude, west - _INSIDE_SEAM), latitude])
        whole = np.array([(west + east) / 2 + np.array([-180, 180]), [-90, 90]])
        cosine = max(np.cos(np.radians(latitude.min() + latitude.max()) / 2), 1 / _MOST_STRETCH)
        metres = 1000 * KM_PER_DEGREE * np.array([cosine, 1])
        axes.set_aspect(1 / cosine)
    limits = np.clip(_around(points, margin, metres), whole[:, :1], whole[:, 1:])
    if axes.get_autoscalex_on() or axes.get_autoscaley_on():
        axes.set(xlim=limits[0], ylim=limits[1])


def _around(points: Floats, margin: float, metres: Floats) -> Floats:
    """Limits that hold some points and make no sliver. `metres` are those of one x and one y."""
    middle = (points.max(axis=0) + points.min(axis=0)) / 2
    half = metres * np.ptp(points, axis=0) / 2
    # One place has no scale of its own; show its surroundings.
    least = _LEAST_HALF_WIDTH_M if half.max() > 1e-3 else _AROUND_ONE_PLACE_M
    half = (1 + margin) * np.maximum(half, max(0.7 * half.max(), least)) / metres
    return np.column_stack([middle - half, middle + half])


def _central_meridian(axes: Any) -> float:
    if not hasattr(axes, "projection"):
        return float(np.mean(axes.get_xlim()))
    return float(places_at(axes, np.zeros(1), np.zeros(1))[1][0] % 360)
