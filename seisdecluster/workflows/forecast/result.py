"""A forecast: its counts, catalogs and grid, each worked out when first asked for."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from seisdecluster.arrays import Floats, Ints
from seisdecluster.catalog.times import add_days, iso_time
from seisdecluster.display import card
from seisdecluster.etas.drift import Factor
from seisdecluster.etas.history import History
from seisdecluster.etas.intensity import expected_by_cell
from seisdecluster.etas.parameters import LN10
from seisdecluster.etas.simulation.continuations import TIME_STEPS, Outcome, Simulator
from seisdecluster.etas.simulation.outlook import BACKGROUND
from seisdecluster.hazard import rates
from seisdecluster.numerics.accuracy import computing
from seisdecluster.settings import Settings
from seisdecluster.version import __version__

if TYPE_CHECKING:
    from seisdecluster.workflows.forecast.figures import ForecastPlots

FORMAT_VERSION = 1
MAINSHOCK_COLUMNS = ["time", "latitude", "longitude", "magnitude"]

_QUANTILES = {"low_95": 0.025, "low_90": 0.05, "median": 0.5, "high_90": 0.95, "high_95": 0.975}


@dataclass(frozen=True, kw_only=True, repr=False)
class Forecast:
    """Simulated continuations of a catalog, and what they foretell."""

    settings: Settings
    _history: History
    _simulator: Simulator
    _outcome: Outcome
    _provenance: dict[str, Any]

    def __repr__(self) -> str:
        magnitude, expected = self.counts.iloc[0][["magnitude", "expected"]]
        days = self._simulator.period[1]
        return f"{type(self).__name__}({expected:.4g} events of M >= {magnitude:g} in {days:g} d)"

    def _repr_html_(self) -> str:
        summary, shown = self.summary, ["magnitude", "expected", "low_95", "high_95", "probability"]
        # Up to the first magnitude that no simulation reached.
        reached = self.counts[self.counts["probability"].shift(fill_value=1) > 0]
        return card(
            f"Forecast of {summary['days']:g} d from {summary['start'].partition('.')[0]}Z",
            table=reached[shown],
            remark=f"Events at or above each magnitude, in {summary['simulations']:,} simulations.",
            see="counts cumulative rates catalogs plot",
        )

    @cached_property
    def counts(self) -> pd.DataFrame:
        """The number of events at or above each `magnitude`.

        The columns are its mean (`expected`), its `median`, the limits of its 90 and 95 %
        intervals, and the `probability` that it is at least one.
        """
        return self._by_magnitude(self._outcome.above)

    @cached_property
    def cumulative(self) -> pd.DataFrame:
        """As `counts`, for the number of all events up to each `time`."""
        return self._through_time(self._outcome.by_time)

    @cached_property
    def recorded_counts(self) -> pd.DataFrame:
        """As `counts`, without the events that the network will miss after large ones."""
        return self._by_magnitude(self._outcome.recorded)

    @cached_property
    def recorded_cumulative(self) -> pd.DataFrame:
        """As `cumulative`, without the events that the network will miss."""
        return self._through_time(self._outcome.recorded_by_time)

    def _by_magnitude(self, counts: Ints) -> pd.DataFrame:
        columns = statistics(counts, self._outcome.weights)
        return pd.DataFrame({"magnitude": self._simulator.thresholds, **columns})

    def _through_time(self, counts: Ints) -> pd.DataFrame:
        first, length = self._simulator.period
        days = first + length * np.arange(1, TIME_STEPS + 1) / TIME_STEPS
        columns = statistics(counts[..., None], self._outcome.weights)
        return pd.DataFrame({"time": add_days(self._history.start, days), **columns})

    @cached_property
    def catalogs(self) -> pd.DataFrame:
        """The simulated events. `catalog_id` numbers the simulations from 0."""
        events = self._outcome.events
        columns = {
            "catalog_id": events.tag,
            "time": add_days(self._history.start, events.days),
            "latitude": events.latitude,
            "longitude": events.longitude,
            "depth": events.depth,
            "magnitude": events.magnitude,
        }
        return pd.DataFrame(columns, copy=False)

    @cached_property
    def rates(self) -> xr.Dataset:
        """The expected count in each cell and magnitude bin.

        Counting simulated events would leave quiet cells and large magnitudes at 0, which fails
        any likelihood test at the first surprise. So the first generation is integrated, and
        only the later ones are counted.
        """
        simulator, outcome = self._simulator, self._outcome
        model, simulations = simulator.model, len(outcome.capped)
        grid, history, outlook = simulator.grid, self._history, simulator.outlook
        by_group = np.average(outcome.factors, 0, outcome.weights)
        by_event = by_group[outlook.groups(len(history))] * outlook.weights(len(history))
        factors = by_event, float(by_group[BACKGROUND])
        with computing(self.settings):
            per_cell = (
                simulator.focus.expected_by_cell(model, grid, history, *factors)
                if simulator.focus
                else expected_by_cell(model, grid, history, simulator.days, *factors)
            )
        per_cell += outcome.secondary / simulations
        first_edge = model.lower_edge(simulator.min_magnitude)
        edges = rates.magnitude_edges(first_edge, model.magnitude_range[1], model.delta_m)
        above = model.magnitude_law.share_above(np.append(edges, np.inf))
        return rates.rate_dataset(
            simulator.grid,
            above[0] * per_cell,
            edges,
            -np.diff(above) / above[0],
            long_name="expected number of earthquakes",
            units="1",
            depth_range_km=rates.depth_range(self._history, self.settings),
            time_coverage_start=self.summary["start"],
            time_coverage_end=self.summary["end"],
            m_min=edges[0],
            b=model.parameters.b,
        )

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return self._describe()

    def _describe(self) -> dict[str, Any]:
        history, simulator, capped = self._history, self._simulator, self._outcome.capped
        first, days = simulator.period
        start, end = add_days(history.start, np.array([first, first + days]))
        return {
            "format_version": FORMAT_VERSION,
            "seisdecluster_version": __version__,
            "start": iso_time(start),
            "end": iso_time(end),
            "days": days,
            "simulations": len(capped),
            "seed": self.settings.seed,
            "counts": self.counts.to_dict("records"),
            "recorded_counts": self.recorded_counts.to_dict("records"),
            "sequences": [
                {
                    "time": iso_time(history.time[each.row]),
                    "magnitude": float(history.magnitude[each.row]),
                    "aftershocks_so_far": each.n_aftershocks,
                    **_described(each.factor, "productivity_factor"),
                }
                for each in simulator.outlook.sequences
            ],
            "factors": {
                name: _described(factor, "median")
                for name in ("background", "triggering", "injected")
                if (factor := getattr(simulator.outlook.followed, name, None))
            },
            "higher_b": [round(b, 3) for b in simulator.model.higher_b],
            "parameter_error_log10": round(simulator.outlook.error / LN10, 3),
            "history": {
                "n_events": len(history),
                "first": iso_time(history.time[0]),
                "last": iso_time(history.time[-1]),
            },
            "min_magnitude": simulator.min_magnitude,
            "max_magnitude": simulator.model.m_max,
            "region": simulator.grid.region.to_geojson(),
            "cell_degrees": simulator.grid.cell_degrees,
            "max_events": simulator.max_events,
            "capped_simulations": int(capped.sum()),
            "capped_catalog_ids": np.flatnonzero(capped).tolist(),
            **self._provenance,
        }

    @property
    def _mainshocks(self) -> pd.DataFrame:
        """Those of the sequences under way."""
        history, rows = self._history, [each.row for each in self._simulator.outlook.sequences]
        return pd.DataFrame({name: getattr(history, name)[rows] for name in MAINSHOCK_COLUMNS})

    @property
    def plot(self) -> "ForecastPlots":
        """The figures: `plot.map()` and `plot.counts()`."""
        from seisdecluster.workflows.forecast.figures import ForecastPlots

        return ForecastPlots(self)


def statistics(counts: Ints, weights: Floats) -> dict[str, Any]:
    """Over the simulations (first axis), of counts above rising magnitudes (last axis).

    Weights serve the mean of all events. The larger ones follow in proportion, since it is by
    them that the weights were chosen.
    """
    means = counts.mean(axis=0)
    steadied = np.average(counts[..., :1], 0, weights) / means[..., :1].clip(1e-300)
    counts = counts.reshape(len(counts), -1)
    limits = np.quantile(counts, list(_QUANTILES.values()), axis=0, method="inverted_cdf")
    return {
        "expected": np.ravel(means * steadied),
        **dict(zip(_QUANTILES, limits, strict=True)),
        "probability": (counts > 0).mean(axis=0),
    }


def _described(factor: Factor, name: str) -> dict[str, float]:
    median, spread = factor.median_and_spread
    return {name: float(f"{median:.3g}"), "spread_log10": round(spread / LN10, 3)}
