"""Completeness through time and by place."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from seisdecluster.arrays import Floats, Times
from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.catalog.times import date_of
from seisdecluster.hazard.assessment import Hazard
from seisdecluster.io.documents.overlays import Overlay
from seisdecluster.plots import palette, style
from seisdecluster.plots.accessor import NothingToPlot
from seisdecluster.plots.distances import distance_text
from seisdecluster.plots.event_selection import largest_events
from seisdecluster.plots.rate_map import plot_cells
from seisdecluster.plots.time_axis import time_axis
from seisdecluster.spatial.grid import Grid

_SOURCES = {"estimated": "as estimated", "given": "from the table given", "mc": "taken as mc"}
_BANDS, _FEWEST_IN_BAND, _STEPS = 4, 10, 1500
_MC_STEP, _LEAST_MC_RANGE = 0.1, 0.8


def plot_completeness(hazard: Hazard, events: pd.DataFrame) -> Figure:
    """The table over the events, and the counts by which to check it."""
    history, periods = hazard.history, hazard.recording.periods
    figure = style.new_figure(7)
    upper, lower = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    first = min(history.start, periods.limits[0])
    to_x = time_axis(lower, first, history.end)
    plot_magnitudes_in_time(upper, hazard, events, to_x)

    times = first + (history.end - first) * np.linspace(0, 1, _STEPS)
    magnitude = np.where(hazard.catalogs["mainshock"], history.magnitude, -np.inf)
    for edge, color in zip(_band_edges(hazard), palette.SERIES, strict=False):
        own = history.time[magnitude >= edge - TOLERANCE]
        so_far = 100 * np.searchsorted(own, times, side="right") / max(len(own), 1)
        label = f"M \N{GREATER-THAN OR EQUAL TO} {edge + history.delta_m / 2:g}: {len(own):,}"
        lower.plot(to_x(times), so_far, color=color, lw=1, ls=":")
        counted = np.where(periods.at(times) <= edge + TOLERANCE, so_far, np.nan)
        lower.plot(to_x(times), counted, color=color, lw=1.8, label=label)
    style.tidy(upper, f"(a) Completeness, {_SOURCES[periods.source]}", ylabel="magnitude")
    title = "(b) Mainshocks so far. Solid where complete, which should be straight"
    style.tidy(lower, title, ylabel="% of the total")
    for axes in (upper, lower):
        style.side_legend(axes, axes.get_legend_handles_labels()[0])
    return figure


def plot_magnitudes_in_time(
    axes: Axes, hazard: Hazard, events: pd.DataFrame, to_x: Callable[[Times], Floats]
) -> None:
    """Draw the events, and the magnitude from which they count in rates."""
    periods = hazard.recording.periods
    events = events[events["status"].isin(["used", "below_mc"])]
    history = hazard.history
    assert history.event_id is not None
    is_counted = events["event_id"].isin(
        history.event_id[hazard.recording.in_rates(history.scored)]
    )
    is_counted = is_counted.to_numpy() & (events["status"].to_numpy() == "used")
    for rows, color, name in (
        (~is_counted, palette.GREY, "not in rates"),
        (is_counted, palette.ALL_EVENTS, "in rates"),
    ):
        if len(shown := largest_events(events[rows])):
            x, label = to_x(shown["time"].to_numpy()), f"{name}: {rows.sum():,}"
            axes.scatter(x, shown["magnitude"], 4, color, lw=0, label=label, rasterized=True)
    levels = np.where(np.isfinite(periods.m_min), periods.m_min, np.nan)
    x = np.repeat(to_x(periods.limits), 2)[1:-1]
    axes.plot(x, np.repeat(levels, 2), color=palette.VERMILION, lw=1.8, label="completeness")


def plot_completeness_map(
    hazard: Hazard, overlays: Sequence[Overlay] = (), ax: Axes | None = None
) -> Axes:
    """mc by place."""
    mc, periods = hazard.completeness_map, hazard.recording.periods
    size = mc.attrs["cell_degrees"]
    row, column = np.nonzero(Grid(hazard.history.region, size).inside)
    values = mc.to_numpy()[row, column]
    if np.isnan(values).all():
        raise NothingToPlot("no place has an event to estimate mc from")
    lowest = np.floor(np.nanmin(values) / _MC_STEP + 0.5) * _MC_STEP - _MC_STEP / 2
    edges = np.arange(lowest, max(np.nanmax(values), lowest + _LEAST_MC_RANGE) + _MC_STEP, _MC_STEP)
    best = np.flatnonzero(periods.m_min == periods.lowest)
    span = " to ".join(map(date_of, periods.limits[[best[0], best[-1] + 1]]))
    assumed = round(periods.lowest + periods.delta_m / 2, 6)
    reach = float(f"{mc.attrs['reach_km']:.2g}")
    return plot_cells(
        (
            mc["latitude"].to_numpy()[row] - size / 2,
            mc["longitude"].to_numpy()[column] - size / 2,
            size,
        ),
        values,
        f"Completeness by place, {span}"
        + f". Rates take M{assumed:g} as complete" * (not hazard.recording.is_by_place),
        {
            "label": f"mc in cells of {distance_text(reach)}; blank with no event",
            "ticks": (edges[:-1] + _MC_STEP / 2)[:: len(edges) // 12 + 1],
            "format": "%.1f",
        },
        overlays,
        ax,
        norm=BoundaryNorm(edges, 256),
        cmap=ListedColormap(colormaps["YlGnBu"](np.linspace(0, 0.7, 256))),  # Coasts show over it.
    )


def _band_edges(hazard: Hazard) -> Floats:
    """The table's magnitudes, or whole units above its only one while there are events."""
    periods = hazard.recording.periods
    edges = np.unique(periods.m_min[np.isfinite(periods.m_min)])
    if len(edges) == 1:
        sizes = np.sort(hazard.history.magnitude[hazard.catalogs["mainshock"]])[::-1]
        reach = sizes[_FEWEST_IN_BAND] if len(sizes) > _FEWEST_IN_BAND else edges[0]
        edges = np.arange(edges[0], max(reach, edges[0] + TOLERANCE))
    return edges[np.unique(np.linspace(0, len(edges) - 1, _BANDS).round().astype(np.int64))]
