"""Test a stored forecast against a catalog."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.catalog.selection import Window, select
from seisdecluster.catalog.times import iso_time
from seisdecluster.errors import InputError
from seisdecluster.io.files.output_directory import check_directory, output_directory
from seisdecluster.io.read import CatalogLike, catalog_parts, read_table
from seisdecluster.io.times.parse import parse_time
from seisdecluster.io.writers.csep import write_csep
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import Settings
from seisdecluster.workflows.forecast.evaluation import consistency
from seisdecluster.workflows.forecast.evaluation.stored import FILES, StoredForecast, load_forecast
from seisdecluster.workflows.forecast.observed import GLOBE
from seisdecluster.workflows.regions import warn_of_other_region

FORMAT_VERSION = 1

_OBSERVED, _FIGURE = "observed.csv", "figures/tests.png"
_UNLIKELY_SILENCE, _WELL_RECORDED = 0.05, 0.9


def score_forecast(
    catalog: CatalogLike,
    folder: Path,
    output: Path | None,
    overwrite: bool,
    min_magnitude: float | None,
    settings: Settings,
    reporter: Reporter,
) -> dict[str, Any]:
    """The three tests. `output` gets them too, with their figure and the events tested."""
    _refuse_what_the_forecast_sets(settings)
    if output is not None:
        inputs = [*(folder / name for name in FILES), *catalog_parts(catalog)]
        files = [part for part in inputs if isinstance(part, Path)]
        check_directory(output, overwrite, [_OBSERVED, _FIGURE], files)
    with reporter.stage("read"):
        stored = load_forecast(folder)
        table = read_table(catalog, settings, reporter)
    least = _least_magnitude(stored, min_magnitude, reporter)
    with reporter.stage("score"):
        everything = settings.updated({"mc": float(table["magnitude"].min())})
        events = table.iloc[select(table, Window(GLOBE, None, None), everything, reporter).rows]
        _check_region(stored, events, reporter)
        simulated = stored.catalogs[stored.catalogs["magnitude"] >= least - TOLERANCE]
        end = _end(stored, events["time"].to_numpy()[-1], settings, reporter)
        simulated = simulated[simulated["time"] <= end]
        observed = _observed(stored, events, end, least, reporter)
        tests, unreached = _tests(stored, simulated, observed, settings.seed)
    if unreached:
        reporter.warn(
            f"The spatial test leaves out {counted(unreached, 'event')} in cells that no simulated "
            "event reached, as pyCSEP does. More --simulations or larger --cell-degrees in the "
            "forecast would include them."
        )
    scores: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "start": iso_time(stored.start),
        "end": iso_time(end),
        "min_magnitude": least,
        "simulations": stored.simulations,
        "n_events": len(observed),
        "expected_events": len(simulated) / stored.simulations,
        **{name: test.describe() for name, test in tests.items()},
        "events_in_unreached_cells": unreached,
        "warnings": list(reporter.warnings),
    }
    if output is not None:
        with output_directory(output, overwrite, scores, [_OBSERVED, _FIGURE]) as staged:
            write_csep(observed.drop(columns="catalog_id", errors="ignore"), staged / _OBSERVED)
            if settings.plots:
                # Importing matplotlib takes a second that a score without a figure need not pay.
                from seisdecluster.plots.style import save_figure
                from seisdecluster.workflows.forecast.evaluation.figure import plot_tests

                save_figure(plot_tests(tests, scores), staged / _FIGURE, settings.figure_formats)
    return scores


def _refuse_what_the_forecast_sets(settings: Settings) -> None:
    for name in ("model", "start", "region"):
        if getattr(settings, name) is not None:
            raise InputError(f"A stored forecast has its own {name}. Leave --{name} out.")
    if settings.mc != "auto":
        raise InputError(
            "To test a stored forecast on larger events, give --min-magnitude, not --mc."
        )


def _least_magnitude(stored: StoredForecast, asked: float | None, reporter: Reporter) -> float:
    if asked is not None and not stored.min_magnitude - TOLERANCE <= asked <= 10:
        raise InputError(
            f"--min-magnitude is {asked:g}, and the forecast's catalogs start at "
            f"M {stored.min_magnitude:g}. Give from that up to 10."
        )
    least = stored.min_magnitude if asked is None else stored.lowest_bin(asked)
    magnitudes, shares = np.array(list(stored.recorded.items())).T
    if (share := np.interp(least, magnitudes, shares)) < _WELL_RECORDED:
        better = magnitudes[(magnitudes > least) & (shares >= _WELL_RECORDED)]
        reporter.warn(
            f"The forecast expected the network to miss {1 - share:.0%} of the events from "
            f"M {least:g}, and its catalogs include them. For a fair test, raise --min-magnitude"
            + (f" to {better[0]:g}." if len(better) else ".")
        )
    return least


def _check_region(stored: StoredForecast, events: pd.DataFrame, reporter: Reporter) -> None:
    if (stored.cells(events) >= 0).any():
        places = stored.catalogs[["latitude", "longitude"]].to_numpy().T
        warn_of_other_region(events, places[0], places[1], "forecast", reporter)
    else:
        reporter.warn(
            "No event of the catalog, at any time, lies in the forecast's region. If it is of "
            "another region, the tests are wrong: give a catalog of the forecast's region."
        )


def _end(
    stored: StoredForecast,
    last: np.datetime64,
    settings: Settings,
    reporter: Reporter,
) -> np.datetime64:
    """The forecast's end, or the catalog's if that clearly stops sooner."""
    if settings.end is not None:
        if not stored.start < (end := parse_time(settings.end, "--end")) <= stored.end:
            raise InputError(
                f"The forecast runs from {iso_time(stored.start)} to {iso_time(stored.end)}. Give "
                "an --end within that, or leave it out."
            )
        return end
    remedy = f"If the catalog is complete to the forecast's end, give --end={iso_time(stored.end)}."
    if last <= stored.start:
        raise InputError(
            f"The catalog's last event, at {iso_time(last)}, is not after the forecast's start. "
            f"Give a catalog of what then happened. {remedy}"
        )
    simulated = stored.catalogs
    going_on = simulated["catalog_id"][simulated["time"] > last].nunique() / stored.simulations
    if 1 - going_on < _UNLIKELY_SILENCE:
        reporter.warn(
            f"The catalog stops at {iso_time(last)}, so the forecast is tested up to then. {remedy}"
        )
        return last
    if last < stored.end:
        reporter.warn(
            f"The catalog has no event after {iso_time(last)}, and the rest of the forecast's "
            "period is taken as quiet. If the catalog stops sooner, say when with --end."
        )
    return stored.end


def _observed(
    stored: StoredForecast,
    events: pd.DataFrame,
    end: np.datetime64,
    least: float,
    reporter: Reporter,
) -> pd.DataFrame:
    # The catalog's magnitudes may be finer than the model's, whose lowest bin reaches below it.
    events = events[events["magnitude"] >= least - stored.delta_m / 2 - TOLERANCE / 10]
    events = events[events["time"].between(stored.start, end, inclusive="right")]
    inside = stored.cells(events) >= 0
    if stored.region:
        places = events["latitude"].to_numpy(), events["longitude"].to_numpy()
        inside &= stored.region.contains(*places)
    else:
        reporter.note("This forecast does not store its region, so the cells of its grid stand in.")
    return events[inside]


def _tests(
    stored: StoredForecast, simulated: pd.DataFrame, observed: pd.DataFrame, seed: int
) -> tuple[dict[str, consistency.Test], int]:
    simulated = simulated[stored.cells(simulated) >= 0]
    catalog = simulated["catalog_id"].to_numpy()
    cells, bins = ((binned(simulated), binned(observed)) for binned in (stored.cells, stored.bins))
    spatial, unreached = consistency.spatial_test(catalog, *cells)
    tests = {
        "number_test": consistency.number_test(catalog, stored.simulations, len(observed)),
        "magnitude_test": consistency.magnitude_test(catalog, *bins, seed),
        "spatial_test": spatial,
    }
    return tests, unreached
