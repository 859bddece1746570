"""The forecast job: read, simulate, sum up, write, draw."""

from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import numpy as np

from seisdecluster.catalog.times import iso_time
from seisdecluster.errors import InputError
from seisdecluster.etas.history import Events
from seisdecluster.etas.model import Model
from seisdecluster.etas.simulation.continuations import Batch, Outcome, Simulator
from seisdecluster.io.documents.model import describe_model
from seisdecluster.io.read import CatalogLike, PathLike, catalog_parts
from seisdecluster.numerics.accuracy import computing
from seisdecluster.numerics.executor import map_jobs, open_executor
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import Settings
from seisdecluster.spatial.grid import Grid
from seisdecluster.workflows.forecast.limits import SIMULATIONS, Request, plan
from seisdecluster.workflows.forecast.observed import observe, required_model, required_time
from seisdecluster.workflows.forecast.output import check_forecast, write_forecast
from seisdecluster.workflows.forecast.result import Forecast
from seisdecluster.workflows.inputs import checksum


def forecast(
    catalog: CatalogLike,
    output: PathLike | None = None,
    settings: Settings | None = None,
    *,
    days: float,
    model: Model | PathLike | None = None,
    simulations: int = SIMULATIONS,
    min_magnitude: float | None = None,
    max_magnitude: float | None = None,
    max_events: int | None = None,
    allow_overlap: bool = False,
    scheduler: str | Executor | None = None,
    overwrite: bool = False,
    reporter: Reporter | None = None,
    **options: Any,
) -> Forecast:
    """Simulate the `days` after `start`, from a model and the events up to that instant.

    Args:
        catalog: as for `decluster`. Nothing in it after `start` is used.
        output: the folder to write; by default nothing is written.
        model: a model, or the path of one.
        simulations: how many continuations to draw.
        min_magnitude: the smallest in the catalogs and grids. Smaller events still trigger.
        max_magnitude: the largest to draw; by default 8, or 0.5 above the largest observed.
        max_events: a simulation that grows past this is cut short, with a warning.
        allow_overlap: accept a model that was fitted past `start`.
        scheduler: the address of a Dask cluster, or an executor. Results do not depend on it.
        **options: single settings, such as `start`, which is required, and `seed`.
    """
    settings, reporter = Settings.given(settings, options), reporter or Reporter()
    parts = catalog_parts(catalog)
    if output is not None:
        model_file = (
            [] if isinstance(model, Model) else catalog_parts(model or settings.model or [])
        )
        check_forecast(Path(output), settings, overwrite, [*parts, *model_file])
    model = required_model(model, settings, reporter)
    start = _start(settings, model, allow_overlap, reporter)
    request = Request(
        days=float(days),
        simulations=int(simulations),
        seed=settings.seed,
        min_magnitude=min_magnitude,
        max_magnitude=max_magnitude,
        max_events=max_events,
    )
    request.check(model)
    grid = Grid.over(model.region, settings.cell_degrees)
    with computing(settings), open_executor(scheduler) as executor:
        # An event at the very start counts as observed, so a mainshock's own time will do.
        history = observe(
            catalog, model, start, start + np.timedelta64(1, "us"), settings, reporter
        )
        with reporter.stage("simulate"):
            simulator, batches = plan(request, history, model, grid, reporter)
            outcome = _simulate(executor, simulator, batches, reporter)
    provenance = {
        "inputs": [checksum(part) for part in parts],
        "model": describe_model(model),
        "warnings": list(reporter.warnings),
        "notes": list(reporter.notes),
    }
    made = Forecast(
        settings=settings,
        _history=history,
        _simulator=simulator,
        _outcome=outcome,
        _provenance=provenance,
    )
    if output is not None:
        write_forecast(made, Path(output), overwrite, reporter)
    return made


def _start(
    settings: Settings, model: Model, allow_overlap: bool, reporter: Reporter
) -> np.datetime64:
    start = required_time(settings.start, "--start")
    # A run's config.toml holds the end of the fit, which is harmless.
    if settings.end is not None and required_time(settings.end, "--end") > start:
        raise InputError("A forecast ends --days after --start. Leave --end out.")
    if model.end > start and model.status != "preset":
        problem = (
            f"The model was fitted to events up to {iso_time(model.end)}, after --start, so it "
            "has seen what it is to forecast."
        )
        if not allow_overlap:
            raise InputError(
                f"{problem} Fit it with --end={settings.start}, or pass --allow-overlap."
            )
        reporter.warn(problem)
    return start


def _simulate(
    executor: Executor, simulator: Simulator, batches: list[Batch], reporter: Reporter
) -> Outcome:
    rows, secondary, done = [], np.zeros(simulator.grid.shape), 0
    for events, *per_simulation, cells in map_jobs(executor, simulator, batches):
        rows.append((events._replace(tag=events.tag + done), *per_simulation))
        secondary += cells
        done += len(per_simulation[0])
        reporter.progress(len(rows) / len(batches), counted(done, "simulation"))
    all_events, *columns = zip(*rows, strict=True)
    outcome = Outcome._make([Events.joined(all_events), *map(np.concatenate, columns), secondary])
    if outcome.capped.any():
        reporter.warn(
            f"{outcome.capped.sum():,} of {counted(done, 'simulation')} ran away and stopped at "
            f"{counted(simulator.max_events, 'event')} (the branching ratio is "
            f"{simulator.model.branching_ratio:.2f}). They stay in the forecast, whose expected "
            "counts are therefore too low. Raise --max-events, or lower --max-magnitude or --days."
        )
    return outcome
