"""A saved model, and the observed events that it is applied to."""

import numpy as np
import pandas as pd

from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.catalog.region import Region
from seisdecluster.catalog.selection import Window, select, within_reach
from seisdecluster.catalog.table import COLUMNS
from seisdecluster.catalog.times import days_since, iso_time
from seisdecluster.errors import InputError
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.etas.simulation.branching import mean_background, sample_background
from seisdecluster.io.documents.region import region_of
from seisdecluster.io.read import CatalogLike, PathLike, read_table
from seisdecluster.io.times.parse import parse_time
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings
from seisdecluster.workflows.inputs import saved_model
from seisdecluster.workflows.regions import report_outside, warn_of_other_region

GLOBE = Region.box(-180, 180, -90, 90)
# A silence in which the background alone should have brought this many events is no chance.
_TELLING_SILENCE = 12
_RECENT, _BACKGROUND_DRAWS = np.timedelta64(365, "D"), 1000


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


def check_overlap(
    model: Model, start: np.datetime64, allow_overlap: bool, reporter: Reporter
) -> None:
    """Refuse a model that was fitted past the start of a forecast, unless that is allowed."""
    if model.end > start and model.status != "preset":
        problem = (
            f"The model was fitted to events up to {iso_time(model.end)}, after --start, so it "
            "has seen what it is to forecast."
        )
        if not allow_overlap:
            raise InputError(
                f"{problem} Fit it with --end={iso_time(start)}, or pass --allow-overlap."
            )
        reporter.warn(problem)


def observe(
    catalog: CatalogLike,
    model: Model,
    start: np.datetime64,
    end: np.datetime64,
    settings: Settings,
    reporter: Reporter,
    *,
    to_score: bool = False,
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
        like_model = settings.updated({"mc": model.parameters.m0} | model.as_setting)
        rows = select(table, Window(GLOBE, None, None), like_model, reporter).rows
        history = history_near(table.iloc[rows], model, start, end, settings.margin_km)
    events = table.iloc[rows]
    outside = events[~model.region.contains(*events[["latitude", "longitude"]].to_numpy().T)]
    if to_score:
        tags, rng = np.zeros(_BACKGROUND_DRAWS, np.int64), np.random.default_rng(0)
        usual = sample_background(rng, model, model.start, model.duration_days, tags)
        warn_of_other_region(events, usual.latitude, usual.longitude, "model", reporter)
        outside, outcome = outside[outside["time"] >= start], "Such events are not scored."
    else:
        outside = outside[outside["time"] >= start - _RECENT]
        outside = outside[within_reach(outside, model.region, settings.margin_km)]
        outcome = "Such events trigger, but their aftershocks outside the region are not forecast."
    remedy = "To cover them, fit again with a wider --region."
    is_most = to_score and len(outside) > int(history.scored.sum())
    report_outside(outside, model, f"{outcome} {remedy}", reporter, is_most=is_most)
    time = history.time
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
    return history


def history_near(
    events: pd.DataFrame, model: Model, start: np.datetime64, end: np.datetime64, margin_km: float
) -> History:
    """Those of some selected events, in time order, that can trigger in the model's region."""
    near = model.region.contains(events["latitude"].to_numpy(), events["longitude"].to_numpy())
    near[~near] = within_reach(events[~near], model.region, margin_km)
    if not near.any():
        raise InputError(
            "No event lies in or near the model's region. Check the catalog and model."
        )
    event_id, time, latitude, longitude, depth, magnitude = (
        events[name].to_numpy()[near] for name in COLUMNS
    )
    return History(
        event_id=event_id,
        time=time,
        latitude=latitude,
        longitude=longitude,
        depth=depth,
        magnitude=magnitude,
        scored=model.region.contains(latitude, longitude) & (time >= start),
        region=model.region,
        start=start,
        end=end,
        mc=model.parameters.m0,
        delta_m=model.delta_m,
        steps=model.steps,
    )
