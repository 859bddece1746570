"""An advisory's map and its count through time, narrow enough to read on a phone."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.catalog.region import Region
from seisdecluster.catalog.times import days_since
from seisdecluster.io.documents.overlays import Overlay
from seisdecluster.plots import palette, style
from seisdecluster.plots.accessor import OverlayFiles
from seisdecluster.plots.basemap import map_axes, overlay_keys, project
from seisdecluster.plots.event_selection import largest_events
from seisdecluster.plots.labels import plot_towns
from seisdecluster.plots.symbols import MagnitudeScale, plot_stars, star_key
from seisdecluster.plots.towns import Landmark
from seisdecluster.workflows.forecast.figures import ForecastData, ForecastPlots

_WIDTH = 4.8
_SURROUNDINGS, _FARTHEST_TOWN = 0.3, 8


class AdvisoryData(ForecastData, Protocol):
    """What the figures read of an `Advisory`."""

    @property
    def mainshock(self) -> pd.Series: ...
    @property
    def aftershocks(self) -> pd.DataFrame: ...
    @property
    def zone(self) -> Region: ...
    @property
    def landmark(self) -> Landmark: ...
    @property
    def start(self) -> np.datetime64: ...
    @property
    def observed_until(self) -> np.datetime64: ...


class AdvisoryPlots(ForecastPlots):
    """Every figure of an advisory. See `ForecastPlots` for `ax` and `overlays`."""

    _forecast: AdvisoryData

    def zone(self, ax: Axes | None = None, *, overlays: OverlayFiles | None = None) -> Axes:
        """Map the zone, the mainshock and the aftershocks so far."""
        return self._panel(plot_zone, ax, self._forecast, self._overlays(overlays))

    def so_far(self, ax: Axes | None = None) -> Axes:
        """Plot the count since the mainshock, and its forecast."""
        return self._panel(plot_count_so_far, ax, self._forecast)


def plot_zone(
    advisory: AdvisoryData, overlays: Sequence[Overlay] = (), ax: Axes | None = None
) -> Axes:
    """The zone, the mainshock and the aftershocks so far."""
    where, mainshock = ax or style.new_figure(5.2, _WIDTH), advisory.mainshock
    rings, epicentre = advisory.zone.rings(200), [[mainshock["longitude"], mainshock["latitude"]]]
    town = advisory.landmark
    # The map reaches the town that the page names, unless the zone would then be lost in it.
    is_near = town.distance_km < _FARTHEST_TOWN * np.sqrt(advisory.zone.area_km2)
    named = [[town.longitude, town.latitude]] if is_near else epicentre
    longitude, latitude = np.vstack([*rings, named, epicentre]).T
    axes = map_axes(where, latitude, longitude, overlays=overlays, margin=_SURROUNDINGS)
    for ring in rings:
        outline = project(axes, ring[:, 1], ring[:, 0]).T
        axes.plot(*outline, color=palette.VERMILION, scalex=False, scaley=False, zorder=5)
    plot_stars(axes, project(axes, latitude[-1:], longitude[-1:]), "gold")
    keys = [
        star_key(_name(advisory), "gold"),
        style.key("forecast zone", color=palette.VERMILION, marker="", linestyle="-"),
    ]
    if len(seen := largest_events(advisory.aftershocks)):
        magnitude = seen["magnitude"].to_numpy()
        scale = MagnitudeScale(magnitude.min(), max(mainshock["magnitude"], magnitude.max()), 5)
        points = project(axes, seen["latitude"], seen["longitude"])
        scale.scatter(axes, points, magnitude, palette.BLUE, alpha=0.5, zorder=2)
        keys.append(style.key("earthquakes since, by size", color=palette.BLUE, alpha=0.6))
    keys += overlay_keys(overlays)
    style.legend_below(axes, keys, 1.8)
    plot_towns(axes, town, project(axes, latitude[-1:], longitude[-1:]))
    return axes


def plot_count_so_far(advisory: AdvisoryData, ax: Axes | None = None) -> Axes:
    """The recorded count since the mainshock, and how the forecast carries it on."""
    axes, origin = style.new_panel(ax, 4.2, _WIDTH), advisory.mainshock["time"].to_datetime64()
    least = advisory.counts["magnitude"][0]
    seen, coming = advisory.aftershocks, advisory.recorded_cumulative
    times = seen["time"][seen["magnitude"] >= least - TOLERANCE].to_numpy()
    days, count = days_since(origin, coming["time"].to_numpy()), len(times)
    days = np.append(days_since(origin, advisory.start), days)
    known_until = days_since(origin, advisory.observed_until)
    so_far = np.concatenate([[0], days_since(origin, times), [known_until]])
    steps = np.append(np.arange(count + 1), count)
    axes.step(so_far, steps, where="post", color=palette.INK, label="recorded so far", zorder=3)
    low, median, high = (count + np.append(0, coming[k]) for k in ("low_95", "median", "high_95"))
    axes.plot(days, median, "--", color=palette.BLUE, label="forecast: middle value")
    axes.fill_between(days, low, high, label="forecast: likely range", fc=palette.BLUE, alpha=0.2)
    axes.plot(days[0], count, "o", color=palette.INK, markersize=4, clip_on=False, zorder=4)
    if advisory.observed_until < advisory.start:
        axes.axvspan(float(known_until), days[0], fc=palette.GREY, alpha=0.3, label="not known")
    style.tidy(
        axes,
        xlabel=f"days since the {_name(advisory)}",
        ylabel=f"earthquakes of magnitude {least:g} or more",
        xlim=(-0.02 * days[-1], days[-1]),
        ylim=(0, max(1.05 * high[-1], 2)),
    )
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    style.legend_below(axes, axes.get_legend_handles_labels()[0], 3.2)
    return axes


def _name(advisory: AdvisoryData) -> str:
    size = f"M{advisory.mainshock['magnitude']:.1f}"
    return f"{size} earthquake" if advisory.summary["swarm"] else f"mainshock, {size}"
