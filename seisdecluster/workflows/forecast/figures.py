"""A forecast's map, counts and probabilities."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Protocol

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from seisdecluster.catalog.times import date_of
from seisdecluster.io.documents.overlays import Overlay
from seisdecluster.plots import palette, style
from seisdecluster.plots.accessor import OverlayFiles, Plots, overlays_from
from seisdecluster.plots.basemap import overlay_keys, project
from seisdecluster.plots.rate_map import plot_rate_map
from seisdecluster.plots.symbols import plot_stars, star_key
from seisdecluster.progress import counted
from seisdecluster.settings import Settings


class ForecastData(Protocol):
    """What the figures read of a `Forecast`."""

    @property
    def settings(self) -> Settings: ...
    @property
    def summary(self) -> dict[str, Any]: ...
    @property
    def counts(self) -> pd.DataFrame: ...
    @property
    def cumulative(self) -> pd.DataFrame: ...
    @property
    def recorded_cumulative(self) -> pd.DataFrame: ...
    @property
    def rates(self) -> xr.Dataset: ...
    @property
    def _mainshocks(self) -> pd.DataFrame: ...


class ForecastPlots(Plots):
    """Every figure of a forecast.

    A figure of one panel takes `ax` and returns its axes; the others return their `Figure`. A
    map in plain axes is in degrees of longitude and latitude; cartopy's keep their projection.
    `overlays` are GeoJSON files or shapefiles, by default the forecast's own.
    """

    _FILE_NAMES: ClassVar[Mapping[str, str]] = {"map": "rate_map"}

    def __init__(self, forecast: ForecastData, *, on_screen: bool = True) -> None:
        super().__init__(on_screen=on_screen)
        self._forecast = forecast

    def map(self, ax: Axes | None = None, *, overlays: OverlayFiles | None = None) -> Axes:
        """Map the expected number of events, and the mainshocks behind them."""
        return self._panel(plot_forecast_map, ax, self._forecast, self._overlays(overlays))

    def counts(self) -> Figure:
        """Plot the count through time, and the probability of each magnitude."""
        return self._figure(plot_forecast_counts(self._forecast))

    def _overlays(self, files: OverlayFiles | None) -> list[Overlay]:
        return overlays_from(self._forecast.settings.overlays if files is None else files)


def plot_forecast_map(
    forecast: ForecastData, overlays: Sequence[Overlay] = (), ax: Axes | None = None
) -> Axes:
    """Where the events are expected."""
    label = f"expected events of M $\\geq$ {forecast.summary['min_magnitude']:g}"
    mainshocks = forecast._mainshocks
    places = mainshocks[["latitude", "longitude"]].to_numpy(float)
    axes = plot_rate_map(forecast.rates, _title(forecast), label, overlays, ax, places)
    if len(places):
        plot_stars(axes, project(axes, *places.T))
        name = "mainshocks of sequences under way"
        if len(places) == 1:
            date = date_of(mainshocks["time"].to_numpy()[0])
            name = f"M{mainshocks['magnitude'].iloc[0]:.1f} of {date}"
            name = name if forecast.summary["swarm"] else f"mainshock, {name}"
        style.legend_below(axes, [star_key(name), *overlay_keys(overlays)], 2, columns=3)
    return axes


def plot_forecast_counts(forecast: ForecastData) -> Figure:
    """The count through time with its intervals, and the chance of an event of each size."""
    figure, summary = style.new_figure(4.2), forecast.summary
    in_time, by_size = figure.subplots(1, 2)
    curves = {
        name: np.append(0, column) for name, column in forecast.cumulative.iloc[:, 1:].items()
    }
    days = np.linspace(0, summary["days"], len(curves["median"]))
    in_time.plot(days, curves["expected"], "--", color=palette.BLUE, linewidth=1, label="mean")
    in_time.plot(days, curves["median"], color=palette.BLUE, label="median")
    for level, opacity in ((90, 0.3), (95, 0.15)):
        limits = curves[f"low_{level}"], curves[f"high_{level}"]
        look = {"color": palette.BLUE, "alpha": opacity, "linewidth": 0}
        in_time.fill_between(days, *limits, label=f"{level} % of simulations", **look)
    if (recorded := np.append(0, forecast.recorded_cumulative["median"]))[-1] < curves["median"][
        -1
    ]:
        in_time.plot(days, recorded, color=palette.ORANGE, label="median that will be recorded")
    counts = forecast.counts
    style.tidy(
        in_time,
        xlabel="days since the start",
        ylabel=f"events of M $\\geq$ {counts['magnitude'][0]:g} so far",
        xlim=(0, summary["days"]),
        ylim=(0, max(1.3 * in_time.get_ylim()[1], 1)),
    )
    in_time.legend(loc="upper left", frameon=False)

    seen = counts[counts["probability"] > 0]
    by_size.plot(seen["magnitude"], seen["probability"], "o-", color=palette.BLUE)
    style.tidy(
        by_size,
        xlabel="magnitude",
        ylabel="chance of an event at least this large",
        yscale="log",
        xlim=(counts["magnitude"][0] - 0.2, summary["max_magnitude"]),
        ylim=(min(0.5 / summary["simulations"], 0.005), 1.5),
    )
    by_size.yaxis.set_major_formatter(FuncFormatter(lambda chance, _: f"{100 * chance:g} %"))
    by_size.grid(color=palette.GREY, alpha=0.3, linewidth=0.5)
    title = f"{_title(forecast)}, from {counted(summary['simulations'], 'simulation')}"
    if capped := summary["capped_simulations"]:
        title += f" ({capped:,} cut short)"
    figure.suptitle(title, x=0.01, ha="left", fontsize=11)
    return figure


def _title(forecast: ForecastData) -> str:
    days, start = forecast.summary["days"], forecast.summary["start"].partition(".")[0]
    span = "the day" if days == 1 else f"the {days:g} days"
    return f"Forecast of {span} after {start.replace('T', ' ')} UTC"
