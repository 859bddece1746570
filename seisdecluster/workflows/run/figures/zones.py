"""The source zones on a map, and the law of each."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.ticker import NullLocator

from seisdecluster.display import error_text
from seisdecluster.hazard.assessment import Hazard
from seisdecluster.hazard.zone_rates import ZoneRates
from seisdecluster.io.documents.overlays import Overlay
from seisdecluster.plots import palette, style
from seisdecluster.plots.accessor import NothingToPlot
from seisdecluster.plots.basemap import map_aspect, map_axes, project
from seisdecluster.settings.hazard import SOURCE_EVENTS

_COLUMNS, _MOST_PANELS, _PANEL_INCHES = 4, 24, 2.0
_MOST_EVENTS = 20_000
_MARKS_PER_UNIT = 10


def plot_zones(hazard: Hazard, overlays: Sequence[Overlay] = ()) -> Figure:
    """A map, and a panel for each of the busiest zones."""
    if (rates := hazard.zone_rates) is None:
        raise NothingToPlot("the run was given no zones")
    shown = np.sort(np.argsort(-rates.table["n_events"].to_numpy(), kind="stable")[:_MOST_PANELS])
    rings = [ring for zone in rates.zones if zone.region for ring in zone.region.rings(40)]
    longitude, latitude = np.concatenate(rings).T
    rows, map_inches = math.ceil(len(shown) / _COLUMNS), min(8 * map_aspect(latitude, longitude), 7)
    figure = style.new_figure(map_inches + rows * _PANEL_INCHES + 1)
    halves = figure.add_gridspec(2, height_ratios=[map_inches, rows * _PANEL_INCHES])
    axes = map_axes(figure, latitude, longitude, halves[0], overlays=overlays)
    _plot_map(axes, rates)
    events = SOURCE_EVENTS[hazard.settings.source_catalog]
    busiest = f"; laws of the {len(shown)} busiest" if len(shown) < len(rates.zones) else ""
    style.set_title(axes, f"Source zones, and the {events} that count in rates{busiest}")
    _plot_laws(figure, halves[1], hazard, rates, shown.tolist())
    return figure


def _plot_map(axes: Axes, rates: ZoneRates) -> None:
    history = rates.recording.history
    rows = np.flatnonzero(rates.recording.in_rates(rates.catalog.chosen))
    rows = rows[np.argsort(history.magnitude[rows], kind="stable")[-_MOST_EVENTS:]]
    colors = np.array([*map(_color, range(len(rates.zones))), palette.GREY])
    above = history.magnitude[rows] - rates.recording.bins.lowest
    x, y = project(axes, history.latitude[rows], history.longitude[rows]).T
    axes.scatter(x, y, 4 * 2.2**above, colors[rates.zone_of[rows]], lw=0, alpha=0.6, zorder=1)
    for k, zone in enumerate(rates.zones):
        assert zone.region is not None
        for ring in zone.region.rings(40):
            outline = project(axes, ring[:, 1], ring[:, 0])
            axes.plot(*outline.T, color=palette.INK, lw=0.8, scalex=False, scaley=False, zorder=2)
        largest = max(shapely.get_parts(zone.region.shape), key=shapely.area)
        longitude, latitude = shapely.maximum_inscribed_circle(largest).coords[0]
        middle = project(axes, np.array([latitude]), np.array([longitude]))[0]
        axes.text(
            middle[0], middle[1], str(k + 1), ha="center", va="center", fontsize=9,
            weight="bold", zorder=3,
            bbox={"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1},
        )  # fmt: skip


def _plot_laws(
    figure: Figure, space: SubplotSpec, hazard: Hazard, rates: ZoneRates, shown: list[int]
) -> None:
    columns = min(_COLUMNS, len(shown))
    cells, first = space.subgridspec(math.ceil(len(shown) / columns), columns), None
    history, periods = hazard.history, hazard.recording.bins
    m = np.linspace(periods.lowest, float(history.magnitude[history.scored].max()) + 0.2, 30)
    x = m + history.delta_m / 2
    for place, k in enumerate(shown):
        axes = figure.add_subplot(cells[place], sharex=first, sharey=first, yscale="log")
        first, law, row = first or axes, rates.laws[k], rates.table.iloc[k]
        marks = rates.recordings[k].exceedances(
            rates.catalog.chosen & (rates.zone_of == k), _MARKS_PER_UNIT
        )
        axes.scatter(*marks, 10, _color(k), lw=0)
        told = f"n = {row['n_events']:,}"
        if law:
            rate, factor = law.rate_above(m), 10 ** (2 * law.log_error(m))
            axes.plot(x, rate, color=palette.INK, lw=0.8)
            axes.fill_between(x, rate / factor, rate * factor, color=_color(k), alpha=0.2, lw=0)
            error = f"\N{PLUS-MINUS SIGN} {error_text(law.b_error)}"
            told += f"\n$a$ = {law.a:.2f}\n$b$ = {law.b:.2f} "
            told += "(fixed)" if row["b_source"] == "fixed" else error
        axes.text(0.99, 0.99, told, transform=axes.transAxes, ha="right", va="top", fontsize=8)
        style.tidy(axes)
        axes.set_title(f"{k + 1}  {style.plain(row['zone'], 24)}", loc="left", fontsize=9)
        axes.yaxis.set_minor_locator(NullLocator())
        axes.tick_params(labelsize=8, labelleft=place % columns == 0)
        if place % columns == 0:
            axes.set_ylabel("per year at or above", fontsize=9)
        if place >= len(shown) - columns:
            axes.set_xlabel("magnitude", fontsize=9)


def _color(number: int) -> str:
    return palette.SERIES[number % len(palette.SERIES)]
