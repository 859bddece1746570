"""A forecast, and how it is put together from the simulations."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from seisdecluster.arrays import Floats, Ints
from seisdecluster.catalog.times import add_days, iso_time
from seisdecluster.etas.omori import omori_integral
from seisdecluster.forecasting.continuations import TIME_STEPS, Outcome, Simulator
from seisdecluster.hazard import rates
from seisdecluster.hazard.integration import kernel_masses

_QUANTILES = {"low_95": 0.025, "low_90": 0.05, "median": 0.5, "high_90": 0.95, "high_95": 0.975}


@dataclass(frozen=True, kw_only=True, repr=False)
class Forecast:
    """Simulated continuations of a catalog, and what they foretell.

    Attributes:
        counts: for each `magnitude`, the `expected` number of events at or above it, the `median`
            and the limits of the 90 and 95 % intervals, and the `probability` of at least one.
        cumulative: the same for the count of all events up to each `time`.
        catalogs: the simulated events. `catalog_id` numbers the simulations from 0.
        rates: the expected count in each cell and magnitude bin.
        summary: the content of `summary.json`.
    """

    counts: pd.DataFrame
    cumulative: pd.DataFrame
    catalogs: pd.DataFrame
    rates: xr.Dataset
    summary: dict[str, Any]

    def __repr__(self) -> str:
        magnitude, expected = self.counts.iloc[0][["magnitude", "expected"]]
        return (
            f"Forecast({expected:.4g} events of M >= {magnitude:g} in {self.summary['days']:g} d)"
        )


def counts_by_magnitude(simulator: Simulator, outcome: Outcome) -> pd.DataFrame:
    """`Forecast.counts`."""
    return pd.DataFrame({"magnitude": simulator.thresholds, **_statistics(outcome.above)})


def counts_by_time(simulator: Simulator, outcome: Outcome, start: np.datetime64) -> pd.DataFrame:
    """`Forecast.cumulative`."""
    days = simulator.days * np.arange(1, TIME_STEPS + 1) / TIME_STEPS
    return pd.DataFrame({"time": add_days(start, days), **_statistics(outcome.by_time)})


def simulated_catalogs(outcome: Outcome, start: np.datetime64) -> pd.DataFrame:
    """`Forecast.catalogs`."""
    events = outcome.events
    columns = {"catalog_id": events.tag, "time": add_days(start, events.days)}
    columns |= {"latitude": events.latitude, "longitude": events.longitude, "depth": np.nan}
    return pd.DataFrame(columns | {"magnitude": events.magnitude}, copy=False)


def expected_rates(
    simulator: Simulator,
    outcome: Outcome,
    start: np.datetime64,
    depth_range_km: tuple[float, float],
) -> xr.Dataset:
    """`Forecast.rates`.

    Counting simulated events would leave quiet cells and large magnitudes at 0, which fails any
    likelihood test at the first surprise. So only the later generations are counted.
    """
    model, simulations = simulator.model, len(outcome.capped)
    per_cell = _first_generation(simulator)
    if simulated := outcome.above[:, 0].sum() - outcome.secondary.sum():
        per_cell *= simulated / simulations / per_cell.sum()  # To agree with the catalogs' mean.
    per_cell += outcome.secondary / simulations

    b, (lowest, highest) = model.parameters.b, model.magnitude_range
    edges = rates.magnitude_edges(
        simulator.min_magnitude - model.delta_m / 2, highest, model.delta_m
    )
    written = rates.magnitude_shares(np.array([lowest, edges[0]]), b, highest)[1]
    return rates.rate_dataset(
        simulator.grid,
        written * per_cell,
        edges,
        rates.magnitude_shares(edges, b, highest),
        long_name="expected number of earthquakes",
        units="1",
        depth_range_km=depth_range_km,
        time_coverage_start=iso_time(start),
        time_coverage_end=iso_time(add_days(start, simulator.days)[()]),
        m_min=edges[0],
        b=b,
    )


def _first_generation(simulator: Simulator) -> Floats:
    """By cell, the expected background events and direct aftershocks of the observed events."""
    model, grid, observed = simulator.model, simulator.grid, simulator.observed
    parameters, days = model.parameters, simulator.days
    before, until = (omori_integral(time - observed.days, parameters)[0] for time in (0, days))
    children = parameters.productivity(observed.magnitude) * np.maximum(until - before, 0)
    scale_km = parameters.scale_km(observed.magnitude)
    direct = kernel_masses(
        grid, observed.latitude, observed.longitude, children, scale_km, parameters.q
    )
    return direct + parameters.background_per_day * days * rates.background_shares(
        grid, model.background
    )


def _statistics(counts: Ints) -> dict[str, Any]:
    """Of each column, over the simulations."""
    limits = np.quantile(counts, list(_QUANTILES.values()), axis=0, method="inverted_cdf")
    return {
        "expected": counts.mean(axis=0),
        **dict(zip(_QUANTILES, limits, strict=True)),
        "probability": (counts > 0).mean(axis=0),
    }
