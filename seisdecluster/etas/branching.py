"""One generation of the branching process, for whole catalogs and for forecasts alike.

The region is closed: aftershocks that fall outside it are lost and trigger nothing.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.catalog.region import wrap_longitude
from seisdecluster.errors import InputError
from seisdecluster.etas.model import Model
from seisdecluster.etas.parameters import Parameters
from seisdecluster.etas.sampling import draw_delays, draw_magnitudes, scatter, untapered_mass

# Two microseconds, so that a child still follows its parent once times are rounded.
_SHORTEST_DELAY_DAYS = 2 / 86_400e6
_COORDINATE_DECIMALS = 6


class Events(NamedTuple):
    """Events, in days since the simulation starts. What `tag` numbers is up to the caller."""

    days: Floats
    latitude: Floats
    longitude: Floats
    magnitude: Floats
    tag: Ints

    @staticmethod
    def joined(parts: Iterable["Events"]) -> "Events":
        """One after another."""
        return Events(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, rows: Ints | Bools) -> "Events":
        """Some of the events."""
        return Events._make(column[rows] for column in self)


def draw_background(rng: np.random.Generator, model: Model, days: float, tag: Ints) -> Events:
    """One background event for each tag."""
    times = rng.uniform(0, days, len(tag))
    latitude, longitude = _background_epicentres(rng, model, len(tag))
    return Events(times, latitude, longitude, _magnitudes(rng, model, len(tag)), tag)


def mean_candidates(parameters: Parameters, parents: Events, days: float) -> Floats:
    """How many children to propose for each parent; the taper and the region then thin them."""
    shortest, longest = _delay_limits(parameters, parents.days, days)
    in_time = untapered_mass(longest, parameters) - untapered_mass(shortest, parameters)
    faded = np.exp(-shortest * parameters.taper_per_day)
    return parameters.productivity(parents.magnitude) * np.maximum(in_time, 0) * faded


def draw_children(rng: np.random.Generator, model: Model, parents: Events, days: float) -> Events:
    """Propose one child for each row of `parents`, and return those kept, with its tag."""
    parameters = model.parameters
    shortest, longest = _delay_limits(parameters, parents.days, days)
    delays, in_taper = draw_delays(rng, longest, parameters, shortest)
    times = parents.days + np.maximum(delays, shortest + _SHORTEST_DELAY_DAYS)
    scale_km = parameters.scale_km(parents.magnitude)
    latitude, longitude, on_sphere = scatter(
        rng, parents.latitude, parents.longitude, scale_km, parameters.q
    )
    latitude, longitude = _rounded(latitude, longitude)
    kept = in_taper & on_sphere & (times < days) & model.region.contains(latitude, longitude)
    magnitude = _magnitudes(rng, model, int(kept.sum()))
    return Events(times[kept], latitude[kept], longitude[kept], magnitude, parents.tag[kept])


def _delay_limits(parameters: Parameters, born: Floats, days: float) -> tuple[Floats, Floats]:
    """The delays that fall within the simulation. An observed parent was born before it."""
    shortest = np.maximum(-born, 0)
    return shortest, np.minimum(days - born, shortest + parameters.lifetime_days)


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
