"""The zone over which the model lets a sequence's mainshock trigger."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from seisdecluster.arrays import Floats
from seisdecluster.etas.footprints import OPEN_DAYS, Footprints
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.numerics.sphere import destination, unit_vectors

SHARE = 0.9
_POINTS, _REACH_IN_LENGTHS = 161, 1.6


class Footprint(NamedTuple):
    """Its `density` per km^2 on a mesh, and the `level` above which `SHARE` of it lies."""

    latitude: Floats
    longitude: Floats
    density: Floats
    level: float


def find_footprint(
    events: pd.DataFrame, mainshock: pd.Series, model: Model | None
) -> Footprint | None:
    """From the events that a run's model saw, in time order. None if the mainshock has none."""
    rule, magnitude = model.footprints if model else None, np.array(mainshock["magnitude"])
    if not (model and rule and model.parameters.footprint_share and rule.holds(magnitude)):
        return None
    start, end = mainshock["time"], mainshock["time"] + pd.Timedelta(days=OPEN_DAYS)
    after = events[events["time"].between(start, end, inclusive="right")]

    def column(name: str) -> np.ndarray:
        return np.append(np.array(mainshock[name], after[name].dtype), after[name])

    history = History(
        time=column("time"),
        latitude=column("latitude"),
        longitude=column("longitude"),
        magnitude=column("magnitude"),
        scored=np.ones(1 + len(after), bool),
        region=model.region,
        start=start.to_datetime64(),
        end=end.to_datetime64(),
        mc=model.parameters.m0,
        delta_m=model.delta_m,
    )
    km = _REACH_IN_LENGTHS * rule.length_km(magnitude) * np.linspace(-1, 1, _POINTS)
    east, north = (each.ravel() for each in np.meshgrid(km, km))
    centre = np.full(len(east), mainshock["latitude"]), np.full(len(east), mainshock["longitude"])
    latitude, longitude = destination(*centre, np.hypot(east, north), np.arctan2(east, north))
    density = Footprints.of(rule, history).density(0, unit_vectors(latitude, longitude))
    falling = np.sort(density)[::-1]
    level = falling[np.searchsorted(np.cumsum(falling), SHARE * falling.sum())]
    latitude, longitude, density = np.reshape([latitude, longitude, density], (3, _POINTS, -1))
    return Footprint(latitude, longitude, density, float(level))
