"""Ways in which real catalogs depart from the model, done to a simulated one."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from seisdecluster.arrays import Floats
from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.catalog.region import wrap_longitude
from seisdecluster.catalog.times import days_since
from seisdecluster.numerics.sphere import destination, distance_km, local_axes, unit_vectors

Perturbation = Callable[[pd.DataFrame, np.random.Generator], pd.DataFrame]

_STRETCH = 3.0
_LOCATION_ERROR_KM = 3.0
_MAGNITUDE_STEP = 0.5
_COORDINATE_DECIMALS = 1


def elongate(events: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Stretch each cluster along a strike of its own, and narrow it to keep its area."""
    cluster = pd.factorize(events["true_cluster_id"])[0]
    first = events.drop_duplicates("true_cluster_id").iloc[cluster]
    east, north, up = local_axes(first["latitude"].to_numpy(), first["longitude"].to_numpy())
    place = unit_vectors(events["latitude"], events["longitude"])
    strike = rng.uniform(0, np.pi, cluster.max() + 1)[cluster]
    from_strike = np.arctan2((place * east).sum(axis=0), (place * north).sum(axis=0)) - strike
    along, across = np.cos(from_strike) * _STRETCH, np.sin(from_strike) / _STRETCH
    km = distance_km(place, up) * np.hypot(along, across)
    return _moved(events, first, km, strike + np.arctan2(across, along))


def mislocate(events: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Add a Gaussian error to both coordinates of every epicentre."""
    km = rng.rayleigh(_LOCATION_ERROR_KM, len(events))
    return _moved(events, events, km, rng.uniform(0, 2 * np.pi, len(events)))


def round_epicentres(events: pd.DataFrame, _: np.random.Generator) -> pd.DataFrame:
    """Round coordinates as old bulletins do."""
    return events.round({"latitude": _COORDINATE_DECIMALS, "longitude": _COORDINATE_DECIMALS})


def round_magnitudes(events: pd.DataFrame, _: np.random.Generator) -> pd.DataFrame:
    """Round magnitudes down to coarse steps from the lowest, so that the first step is full."""
    lowest = events["magnitude"].min()
    steps = np.floor((events["magnitude"] - lowest + TOLERANCE) / _MAGNITUDE_STEP)
    return events.assign(magnitude=lowest + steps * _MAGNITUDE_STEP)


def miss_events(events: pd.DataFrame, _: np.random.Generator) -> pd.DataFrame:
    """Lose the events below M - 4.5 - 0.75 log10(days since an event of magnitude M).

    This is the completeness that Helmstetter, Kagan and Jackson (2006) give for California.
    """
    time, magnitude = events["time"].to_numpy(), events["magnitude"].to_numpy()
    days = days_since(time[0], time)

    def blind_days(large: Floats, small: Floats) -> Floats:
        return 10 ** ((large - small - 4.5) / 0.75)

    ends = np.searchsorted(days, days + blind_days(magnitude, magnitude.min()))
    missed = np.zeros(len(events), bool)
    for large in np.flatnonzero(ends > np.arange(len(events)) + 1):
        after = slice(large + 1, ends[large])
        missed[after] |= days[after] - days[large] < blind_days(magnitude[large], magnitude[after])
    return events[~missed]


def _moved(events: pd.DataFrame, origin: pd.DataFrame, km: Floats, azimuth: Floats) -> pd.DataFrame:
    start = origin["latitude"].to_numpy(), origin["longitude"].to_numpy()
    latitude, longitude = destination(*start, km, azimuth)
    return events.assign(latitude=latitude, longitude=wrap_longitude(longitude))
