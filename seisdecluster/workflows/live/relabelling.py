"""Select and label the revised catalog, with the last model or with one fitted again from it."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from seisdecluster.arrays import Bools, Ints
from seisdecluster.catalog.magnitudes import TOLERANCE, rupture_length_km
from seisdecluster.catalog.region import Region, describe_bounds
from seisdecluster.catalog.selection import Selection, select
from seisdecluster.catalog.times import days_since
from seisdecluster.etas.fitting.fit import fit_model
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.io.documents.zones import geology_of
from seisdecluster.progress import HeldReporter, Reporter, counted
from seisdecluster.settings import Settings
from seisdecluster.workflows.forecast.advisory.mainshock import described
from seisdecluster.workflows.forecast.advisory.zone import aftershock_zone
from seisdecluster.workflows.inputs import Inputs, window_of
from seisdecluster.workflows.live.delivery import Delivery
from seisdecluster.workflows.live.records import Records
from seisdecluster.workflows.live.request import Request
from seisdecluster.workflows.live.state import State
from seisdecluster.workflows.regions import large_magnitude
from seisdecluster.workflows.run.api import decluster_inputs
from seisdecluster.workflows.run.output import named_files
from seisdecluster.workflows.run.result import DELETED, Result
from seisdecluster.workflows.run.stored import StoredRun

# New data of this share move a parameter by about its root, a fifth of a standard error.
_WORTH_A_FIT = 0.05
_PLACE = ["latitude", "longitude"]
_LOCATION_KM = 10.0  # As for an advisory's zone, but less for a region that is itself that small.
_BESIDE_IN_RADII = 3.0  # Of the event's zone. Further off, its aftershocks hardly reach the region.


@dataclass(frozen=True)
class Relabelled:
    """The result, why it was `refitted` and how its region has `grown`, if so.

    It `holds_rates` if the model is the last one, whose hazard files then stay as they are.
    """

    result: Result
    refitted: str | None
    grown: str | None
    holds_rates: bool


def region_of_run(run: StoredRun) -> Region:
    """As given, or else as last worked out."""
    bounds = run.summary["selection"]["region_bounds"]
    return window_of(run.settings, run.model).region or Region.box(*bounds)


def relabel(
    run: StoredRun,
    records: Records,
    changed: Ints,
    deliveries: list[Delivery],
    request: Request,
    state: State,
    reporter: Reporter,
) -> Relabelled:
    """Label the records, of which the rows `changed` differ from the run's. It updates `state`."""
    settings = _settings(run.settings, request, reporter)
    with reporter.stage("select"):
        table, matches = records.merged(settings, reporter)
        # A service is asked for the surroundings too, of which the catalog has no past.
        is_free = settings.region is None and not settings.model and bool(request.parts)
        region, beside = _region(run, table, ~records.is_deleted, changed, is_free, settings)
        selection = _select_within(table, ~records.is_deleted, region, is_free, settings, reporter)
    if selection.mc == run.summary["selection"]["mc"]:
        source = run.summary["selection"].get("mc_source", selection.mc_source)
        selection = replace(selection, mc_source=source)
    settings = settings.updated({"mc": selection.mc} | selection.as_setting)
    growth = None
    if len(beside):
        growth = (
            f"The region grew to hold the {described(beside.loc[beside['magnitude'].idxmax()])}. "
            f"It now spans {describe_bounds(region.bounds)}."
        )
        reporter.warn(f"{growth} Rates there are too low if the catalog lacks that area's past.")
    if not is_free and (growth or settings.region is None):
        settings = settings.updated({"region": region.to_geojson()})
    if len(changed) and (selection.status[changed] == "outside_period").all() and settings.end:
        reporter.warn(
            f"The run ends at {settings.end}, so the new events get no labels. To follow the "
            f"catalog, remove `end` from {run.folder / 'config.toml'}."
        )

    history, model, reason = History.of(table, selection), run.model, None
    was_used = run.events["status"].reindex(changed).to_numpy() == "used"
    state.unfitted += int(np.sum(was_used | (selection.status[changed] == "used")))
    if settings.needs_model:
        reason = "it was asked for" if request.refit else _reason(model, history, state.unfitted)
        if reason and model and (request.refit is False or settings.model):
            reporter.warn(f"The model is held, though {reason}. To fit it again, pass --refit.")
            reason = None
    if reason:
        held = HeldReporter(reporter)
        with reporter.stage("fit"):
            model = fit_model(history, settings, held, earlier=model)
        held.release()
        state.unfitted, state.fit_warnings = 0, held.warnings
        state.refit = reason, state.number

    # The summary of an earlier release lacks what today's report shows.
    holds_rates = bool(model and not reason and not growth and state.has_own_rates)
    state.has_own_rates = True
    originals = [part for delivery in deliveries[::-1] for part in delivery.originals]
    originals += [run.folder / "declustered.xml"] * state.has_full_events
    inputs = Inputs(
        table,
        selection,
        history,
        settings,
        # Of the updates only the last is named, since `changes.csv` stands for them all.
        [each for each in run.summary["inputs"] if "update" not in each]
        + [delivery.checksum | {"update": state.number} for delivery in deliveries],
        table.index,
        originals,
        geology=geology_of(settings, reporter),
        matches=matches,
    )
    result = decluster_inputs(
        inputs,
        model if settings.needs_model else None,
        reporter,
        with_hazard=settings.plots or not holds_rates,
        earlier=run.events,
    )
    return Relabelled(result, reason, growth, holds_rates)


def _settings(settings: Settings, request: Request, reporter: Reporter) -> Settings:
    """The run's own. A file of zones or overlays that has gone must not stop the updates."""
    plots = settings.plots if request.plots is None else request.plots
    files = {name: path for name, path in named_files(settings).items() if not path.exists()}
    overlays = [name for name in settings.overlays * plots if not Path(name).exists()]
    if gone := [*map(str, files.values()), *overlays]:
        reporter.warn(
            f"The update goes on without {', '.join(gone)}, which has gone. Restore it, or correct "
            "its path in the run's config.toml."
        )
    unset: dict[str, object] = dict.fromkeys(files)
    if "zones" in files:  # These mean nothing without them.
        unset |= {"zone_completeness": None, "map_weights": {}}
    return settings.updated(
        unset
        | {
            "plots": plots,
            "overlays": [name for name in settings.overlays if name not in overlays],
            "model": None if request.refit else settings.model,
        }
    )


def _select(
    table: pd.DataFrame,
    is_living: Bools,
    region: Region | None,
    settings: Settings,
    reporter: Reporter,
) -> Selection:
    rows, window = np.flatnonzero(is_living), replace(window_of(settings, None), region=region)
    selection = select(table.iloc[rows], window, settings, reporter)
    status = np.full(len(table), DELETED, object)
    status[rows] = selection.status
    return replace(selection, status=status, rows=rows[selection.rows])


def _select_within(
    table: pd.DataFrame,
    is_living: Bools,
    region: Region,
    is_free: bool,
    settings: Settings,
    reporter: Reporter,
) -> Selection:
    """A region that `is_free` only describes the used events. As in a run, it sets none aside."""
    if is_free:
        selection = _select(table, is_living, None, settings, held := HeldReporter(reporter))
        rows = np.flatnonzero(np.isin(selection.status, ["used", "outside_region"]))
        is_inside = region.contains(*table[_PLACE].to_numpy()[rows].T)
        if np.array_equal(is_inside, selection.status[rows] == "used"):
            held.release()
            return replace(selection, region=region)
    return _select(table, is_living, region, settings, reporter)


def _region(
    run: StoredRun,
    table: pd.DataFrame,
    is_living: Bools,
    changed: Ints,
    is_free: bool,
    settings: Settings,
) -> tuple[Region, pd.DataFrame]:
    """The last region if it will do, and any large events that it grew for.

    One that `is_free` is the box around the events, as in a run.
    """
    region, unheard = region_of_run(run), HeldReporter(Reporter())
    mc = run.summary["selection"]["mc"] if settings.mc == "auto" else settings.mc
    news = table.iloc[changed][is_living[changed]].dropna(subset=_PLACE)
    news = news[news["magnitude"] >= mc - TOLERANCE]
    if region.contains(*news[_PLACE].to_numpy().T).all():
        return region, news.iloc[:0]
    status = _select(table, is_living, region, settings, unheard).status
    outside = news[status[news.index] == "outside_region"]
    wider, beside = _grown(region, outside[outside["magnitude"] >= large_magnitude(mc) - TOLERANCE])
    if is_free:
        is_used = _select(table, is_living, None, settings, unheard).status == "used"
        if len(beside) or is_used[outside.index].any():
            places = table.loc[is_used | (status == "used"), _PLACE].to_numpy()
            outline = np.vstack(wider.rings(1))[:, ::-1]
            wider = Region.around(*np.vstack([places, outline[: len(outline) * len(beside)]]).T)
    return wider, beside


def _reason(model: Model | None, history: History, unfitted: int) -> str | None:
    """Why the data call for another fit, if they do."""
    if model is None:
        return "the run had no model"
    if unfitted > _WORTH_A_FIT * model.n_events:
        return f"{counted(unfitted, 'event')} changed since the last fit, of {model.n_events:,}"
    if not model.describes(history):
        is_same = abs(history.mc - model.parameters.m0) <= TOLERANCE
        return "events lie beyond the model's region" if is_same else "mc has changed"
    if (largest := history.magnitude.max()) > model.m_max + TOLERANCE:
        return f"an M{largest:g} is larger than any event of the last fit"
    if (days := float(days_since(model.end, history.end))) > _WORTH_A_FIT * model.duration_days:
        return f"{days:,.1f} days have passed since the last fit, of {model.duration_days:,.0f}"
    return None


def _grown(region: Region, large: pd.DataFrame) -> tuple[Region, pd.DataFrame]:
    """The region joined to the aftershock zones of those large events outside that lie beside it.

    Those events are returned too.
    """
    if large.empty:
        return region, large
    allowance = min(_LOCATION_KM, math.sqrt(region.area_km2) / 4)
    radius = rupture_length_km(large["magnitude"].to_numpy()) + allowance
    km = region.km_to_edge(large["latitude"].to_numpy(), large["longitude"].to_numpy())
    beside, parts = large[km <= _BESIDE_IN_RADII * radius], [region.shape]
    for _, event in beside.iterrows():
        zone = aftershock_zone(event, large.iloc[:0], allowance)
        shape = zone.near(float(np.mean(region.bounds[:2]))).shape
        # The land between is taken in too, so that the region stays in one piece.
        facing = region.shape & shape.buffer(2 * shape.distance(region.shape))
        parts.append((shape | facing).convex_hull)
    return (Region(shapely.union_all(parts)) if len(beside) else region), beside
