"""A saved model, and the observed events that it is applied to."""

import numpy as np

from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.catalog.region import Region
from seisdecluster.catalog.selection import Window, select, within_reach
from seisdecluster.catalog.times import days_since, iso_time
from seisdecluster.errors import InputError
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.etas.simulation.branching import mean_background
from seisdecluster.io.documents.region import region_of
from seisdecluster.io.read import CatalogLike, PathLike, read_table
from seisdecluster.io.times.parse import parse_time
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings
from seisdecluster.workflows.inputs import saved_model

_GLOBE = Region.box(-180, 180, -90, 90)
# A silence in which the background alone should have brought this many events is no chance.
_TELLING_SILENCE = 12


def required_model(model: Model | PathLike | None, settings: Settings, reporter: Reporter) -> Model:
    """The model given, or the one that the settings name. They may not contradict it."""
    if (model := saved_model(model, settings)[0]) is None:
        raise InputError("Give --model, a model.json from `seisdecluster fit` or `run`.")
    m0, region = model.parameters.m0, region_of(settings)
    if settings.mc != "auto" and abs(settings.mc - m0) > TOLERANCE:
        raise InputError(
            f"The model describes magnitudes from {m0:g} up, not from {settings.mc:g}. Leave --mc "
            "out, or fit again."
        )
    if region and not region.shape.equals(model.region.shape):
        raise InputError("The model describes another region. Leave --region out, or fit again.")
    if model.status in ("generic", "not_converged"):
        reporter.warn(
            f"The model is {model.status.replace('_', ' ')}, so treat the result as rough."
        )
    return model


def required_time(text: str | None, flag: str) -> np.datetime64:
    """A time that has no default."""
    if text is None:
        raise InputError(f"Give {flag}, a time in UTC such as 2019-07-06T03:20:00.")
    return parse_time(text, flag)


def observe(
    catalog: CatalogLike,
    model: Model,
    start: np.datetime64,
    end: np.datetime64,
    settings: Settings,
    reporter: Reporter,
) -> History:
    """The events before `end` that can trigger in the model's region, scored from `start` on."""
    with reporter.stage("read"):
        table = read_table(catalog, settings, reporter)
    with reporter.stage("select"):
        table = table[table["time"].to_numpy() < end].reset_index(drop=True)
        if table.empty:
            raise InputError(
                f"The catalog has no event before {iso_time(end.astype('datetime64[s]'))}. Check "
                "the time, and give the catalog that leads up to it."
            )
        like_model = settings.updated({"mc": model.parameters.m0, "delta_m": model.delta_m})
        rows = select(table, Window(_GLOBE, None, None), like_model, reporter).rows
        events = table.iloc[rows]
        near = model.region.contains(events["latitude"].to_numpy(), events["longitude"].to_numpy())
        near[~near] = within_reach(events[~near], model.region, settings.margin_km)
        events = events[near]
    time, latitude, longitude, depth, magnitude = (
        events[name].to_numpy() for name in ("time", "latitude", "longitude", "depth", "magnitude")
    )
    inside = model.region.contains(latitude, longitude)
    if not len(events):
        raise InputError(
            "No event lies in or near the model's region. Check the catalog and model."
        )
    if (
        missing := mean_background(model, time[-1], float(days_since(time[-1], end))).sum()
    ) > _TELLING_SILENCE:
        reporter.warn(
            f"The last event is at {iso_time(time[-1])}. The model expects over {missing:,.0f} "
            "events since then, and the catalog has none. If it is out of date, the result is "
            "wrong: bring it up to date."
        )
    if time[0] >= model.end:
        reporter.note(
            f"The catalog begins at {iso_time(time[0])}, after the model's period. Earlier events "
            "still trigger a little, so give them too if you have them."
        )
    return History(
        time=time,
        latitude=latitude,
        longitude=longitude,
        depth=depth,
        magnitude=magnitude,
        scored=inside & (time >= start),
        region=model.region,
        start=start,
        end=end,
        mc=model.parameters.m0,
        delta_m=model.delta_m,
    )
