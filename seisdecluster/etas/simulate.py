"""Simulate catalogs in which every event's parent is known."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from seisdecluster.arrays import Floats, Ints
from seisdecluster.catalog.region import wrap_longitude
from seisdecluster.catalog.times import add_days
from seisdecluster.errors import InputError
from seisdecluster.etas.model import Model
from seisdecluster.etas.sampling import draw_delays, draw_magnitudes, scatter, untapered_mass
from seisdecluster.sweep.trees import find_roots

MAX_EVENTS = 2_000_000

# Two microseconds, so that a child still follows its parent once times are rounded.
_SHORTEST_DELAY_DAYS = 2 / 86_400e6
_COORDINATE_DECIMALS = 6


class _Generation(NamedTuple):
    """Events, with `parent` as a position in the order of creation."""

    days: Floats
    latitude: Floats
    longitude: Floats
    magnitude: Floats
    parent: Ints


def simulate_catalog(model: Model, days: float, seed: int, max_events: int) -> pd.DataFrame:
    """Draw `days` of seismicity from the model's start, one generation after another.

    The region is closed: aftershocks that fall outside it are lost and trigger nothing, so every
    parent is in the catalog.
    """
    rng = np.random.default_rng(seed)
    expected = model.parameters.background_per_day * days
    count = int(rng.poisson(min(expected, 2.0 * max_events + 100)))
    if count > max_events:
        raise _runaway(model, max_events)
    times = rng.uniform(0, days, count)
    latitude, longitude = _background_epicentres(rng, model, count)
    magnitude, no_parent = _magnitudes(rng, model, count), np.full(count, -1)
    generations = [_Generation(times, latitude, longitude, magnitude, no_parent)]
    while size := len(generations[-1].days):
        generations.append(_offspring(rng, model, generations[-1], count - size, days, max_events))
        count += len(generations[-1].days)
        if count > max_events:
            raise _runaway(model, max_events)
    return _as_table(_Generation(*map(np.concatenate, zip(*generations, strict=True))), model)


def _runaway(model: Model, max_events: int) -> InputError:
    return InputError(
        f"The simulation grew past {max_events:,} events (the model's branching ratio is "
        f"{model.branching_ratio:.2f}). Shorten --days, try another --seed, or raise --max-events."
    )


def _magnitudes(rng: np.random.Generator, model: Model, count: int) -> Floats:
    drawn = draw_magnitudes(rng, count, model.parameters.b, *model.magnitude_range)
    return np.round(np.round(drawn / model.delta_m) * model.delta_m, 6) if model.delta_m else drawn


def _rounded(latitude: Floats, longitude: Floats) -> Floats:
    return np.round([latitude, wrap_longitude(longitude)], _COORDINATE_DECIMALS)


def _background_epicentres(rng: np.random.Generator, model: Model, count: int) -> Floats:
    points = np.empty((2, 0))
    for _ in range(1000):
        proposed = _rounded(*model.background.propose(rng, 2 * count + 100))
        points = np.hstack([points, proposed[:, model.region.contains(*proposed)]])
        if points.shape[1] >= count:
            return points[:, :count]
    raise InputError("The model's background lies almost wholly outside its region. Fit it again.")


def _offspring(
    rng: np.random.Generator,
    model: Model,
    parents: _Generation,
    first_position: int,
    days: float,
    max_events: int,
) -> _Generation:
    parameters = model.parameters
    days_left = np.minimum(days - parents.days, parameters.lifetime_days)
    means = parameters.productivity(parents.magnitude) * untapered_mass(days_left, parameters)
    if means.sum() > 10 * max_events:  # Stop before the candidates alone exhaust memory.
        raise _runaway(model, max_events)
    parent = np.repeat(np.arange(len(means)), rng.poisson(means))
    delays, in_taper = draw_delays(rng, days_left[parent], parameters)
    times = parents.days[parent] + np.maximum(delays, _SHORTEST_DELAY_DAYS)
    scale_km = parameters.scale_km(parents.magnitude[parent])
    centres = parents.latitude[parent], parents.longitude[parent]
    latitude, longitude, on_sphere = scatter(rng, *centres, scale_km, parameters.q)
    latitude, longitude = _rounded(latitude, longitude)
    kept = in_taper & on_sphere & (times < days) & model.region.contains(latitude, longitude)
    return _Generation(
        times[kept],
        latitude[kept],
        longitude[kept],
        _magnitudes(rng, model, int(kept.sum())),
        first_position + parent[kept],
    )


def _as_table(events: _Generation, model: Model) -> pd.DataFrame:
    order = np.argsort(events.days, kind="stable")
    rank = np.argsort(order)
    ids = np.array([f"sim{number + 1:06d}" for number in rank], dtype=object)
    table = pd.DataFrame(
        {
            "event_id": pd.array(ids, dtype="str"),
            "time": add_days(model.start, events.days),
            "latitude": events.latitude,
            "longitude": events.longitude,
            "depth": np.nan,
            "magnitude": events.magnitude,
            "true_background": events.parent < 0,
            "true_parent_id": pd.Series(ids[events.parent], dtype="str").mask(events.parent < 0),
            "true_cluster_id": np.unique(rank[find_roots(events.parent)], return_inverse=True)[1]
            + 1,
        }
    )
    return table.iloc[order].reset_index(drop=True)
