"""Ways in which real catalogs depart from the model, done to a simulated one."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import ndtr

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
# Shares of the period, and how far above the lowest magnitude half the events are detected.
_HISTORICAL_CHANGES, _HALF_DETECTED_ABOVE = (0.4, 0.7, 0.88), np.array([1.9, 1.1, 0.6, -np.inf])
_DETECTION_WIDTH = 0.3
_DEEP_KM = 100.0
_OUTAGE = (0.5, 0.75)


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


def silence_deep_events(events: pd.DataFrame, _: np.random.Generator) -> pd.DataFrame:
    """Take away the aftershocks of events in a slab, which has few."""
    first_depth = events.groupby("true_cluster_id")["depth"].transform("first")
    return events[events["true_background"] | (first_depth < _DEEP_KM)]


def record_historically(events: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Lose small events as a long catalog does, less in each era and none in the last.

    Lost events have still triggered, so the model does not quite hold.
    """
    era = np.searchsorted(_HISTORICAL_CHANGES, _share_of_period(events))
    above = events["magnitude"].to_numpy() - events["magnitude"].min() - _HALF_DETECTED_ABOVE[era]
    return events[rng.random(len(events)) < ndtr(above / _DETECTION_WIDTH)]


def lose_outage(events: pd.DataFrame, _: np.random.Generator) -> pd.DataFrame:
    """Lose every event in a quarter of the period."""
    share = _share_of_period(events)
    return events[(share < _OUTAGE[0]) | (share > _OUTAGE[1])]


def _share_of_period(events: pd.DataFrame) -> Floats:
    days = days_since(events["time"].to_numpy()[0], events["time"].to_numpy())
    return days / days[-1]


def _moved(events: pd.DataFrame, origin: pd.DataFrame, km: Floats, azimuth: Floats) -> pd.DataFrame:
    start = origin["latitude"].to_numpy(), origin["longitude"].to_numpy()
    latitude, longitude = destination(*start, km, azimuth)
    return events.assign(latitude=latitude, longitude=wrap_longitude(longitude))
