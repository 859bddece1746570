"""Two regimes in which places differ, and what is measured in each beside the labels."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from seisdecluster.catalog.region import Region
from seisdecluster.catalog.times import DAYS_PER_YEAR, add_days, days_since
from seisdecluster.clusters.scores import jaccard
from seisdecluster.etas.model import Model
from seisdecluster.numerics.sphere import destination
from seisdecluster.workflows.run.api import decluster
from seisdecluster.workflows.run.result import Result
from seisdecluster.workflows.validate.trials import OBSERVED, SilentReporter

_EVENTS_PER_PLACE = 500
_NEST, _NEST_RADIUS_KM = (33.2, -119.2), 1.5
_FAULT, _FAULT_KM, _STRIKE, _PATCHES, _PATCH_KM = (36.4, -120.2), 60.0, 2.4, 40, 0.1
_MERIDIAN, _WORSE_BY, _DETECTION_WIDTH = -117.0, 1.0, 0.25
# In the east, half the events are recorded this far above the lowest magnitude: first, and last.
_HALF_DETECTED_ABOVE = 0.9, 0.3
_LARGE = 5.0


def add_active_places(events: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Add a nest and a creeping fault, whose events are independent and have no aftershocks."""
    count, ones = _EVENTS_PER_PLACE, np.ones(_EVENTS_PER_PLACE)
    azimuths = rng.uniform(0, 2 * np.pi, (2, count))
    in_disc_km = _NEST_RADIUS_KM * np.sqrt(rng.random(count))
    nest = destination(_NEST[0] * ones, _NEST[1] * ones, in_disc_km, azimuths[0])
    along_km = rng.choice(rng.uniform(0, _FAULT_KM, _PATCHES), count)
    patches = destination(_FAULT[0] * ones, _FAULT[1] * ones, along_km, _STRIKE * ones)
    fault = destination(*patches, rng.rayleigh(_PATCH_KM, count), azimuths[1])
    (latitude, longitude), time = np.hstack([nest, fault]), events["time"].to_numpy()
    added = pd.DataFrame(
        {
            "event_id": [f"{place}{k}" for place in ("nest", "creep") for k in range(count)],
            "time": add_days(time[0], rng.uniform(0, days_since(time[0], time[-1]), 2 * count)),
            "latitude": latitude,
            "longitude": longitude,
            "magnitude": rng.choice(events["magnitude"], 2 * count),
            "true_background": True,
            "true_cluster_id": events["true_cluster_id"].max() + 1 + np.arange(2 * count),
        }
    )
    return pd.concat([events, added]).sort_values("time", kind="stable", ignore_index=True)


def record_patchily(events: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Lose small events as a network does that improves steadily, and is worse in the west."""
    days = days_since(events["time"].to_numpy()[0], events["time"].to_numpy())
    level = events["magnitude"].min() + np.interp(days, days[[0, -1]], _HALF_DETECTED_ABOVE)
    level += _WORSE_BY * (events["longitude"].to_numpy() < _MERIDIAN)
    chance = ndtr((events["magnitude"].to_numpy() - level) / _DETECTION_WIDTH)
    return events[rng.random(len(events)) < chance]


def measure_active_places(seen: pd.DataFrame, result: Result) -> dict[str, float]:
    """The share of each place's events that is kept, and J1 among all the others."""
    is_nest, is_creep = (seen["event_id"].str.startswith(place) for place in ("nest", "creep"))
    labels, others = result.events, ~(is_nest | is_creep)
    return {
        "nest_kept": labels["is_mainshock"][is_nest].mean(),
        "creep_kept": labels["is_mainshock"][is_creep].mean(),
        "j1_elsewhere": jaccard(labels["is_background"][others], seen["true_background"][others]),
    }


def measure_worse_half(
    occurred: pd.DataFrame, seen: pd.DataFrame, truth: Model
) -> dict[str, float]:
    """The west's law of all events, from a run with the automatic mc, against the truth."""
    west, east, south, north = truth.region.bounds
    features = [
        {"type": "Feature", "geometry": Region.box(*limits, south, north).to_geojson()}
        for limits in ((west, _MERIDIAN), (_MERIDIAN, east))
    ]
    hazard = decluster(
        seen[OBSERVED],
        reporter=SilentReporter(),
        region=truth.region.bounds,
        zones={"type": "FeatureCollection", "features": features},
        source_events="all",
        draws=0,
        label_below_mc=False,
    ).hazard
    assert hazard is not None and hazard.zones is not None
    (a, b), true_b = hazard.zones.loc[0, ["a", "b"]], truth.parameters.b
    per_year = (occurred["longitude"] < _MERIDIAN).sum() * DAYS_PER_YEAR / truth.duration_days
    true_rate = per_year * 10 ** (-true_b * (_LARGE - truth.magnitude_range[0]))
    return {"worse_b_error": b - true_b, "worse_rate_ratio": 10 ** (a - b * _LARGE) / true_rate}
