"""What changes through time: the recording, and the rate of independent events."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seisdecluster.arrays import Floats, Times
from seisdecluster.catalog.times import DAYS_PER_YEAR, add_days
from seisdecluster.etas.changes import describe_episodes
from seisdecluster.etas.intensity import expected_background
from seisdecluster.hazard.assessment import Hazard
from seisdecluster.plots import palette, style
from seisdecluster.plots.accessor import NothingToPlot
from seisdecluster.plots.time_axis import time_axis
from seisdecluster.workflows.run.figures.completeness import plot_magnitudes_in_time

_SHADES = {
    "incomplete": ("incomplete at mc", "#FBEBC8"),
    "gap": ("gap: not in rates", "#E2E2E2"),
}
_BINS, _FEWEST_IN_BIN, _STEPS = 60, 20, 2000


def plot_recording(hazard: Hazard, events: pd.DataFrame) -> Figure:
    """Magnitudes and the background rate against time."""
    history, eras = hazard.history, hazard.summary["eras"]
    rises = describe_episodes(hazard.model) if hazard.model else []
    if len(eras) == 1 and not rises:
        raise NothingToPlot("the run found no change in recording, and no local rise in rate")
    figure = style.new_figure(6.6)
    upper, lower = figure.subplots(2, sharex=True)
    to_x = time_axis(lower, history.start, history.end)
    plot_magnitudes_in_time(upper, hazard, events, to_x)
    spans = [to_x(np.array([e["start"][:-1], e["end"][:-1]], "datetime64[us]")) for e in eras]
    for span, era in zip(spans, eras, strict=True):
        for axes in (upper, lower) if era["status"] in _SHADES else ():
            axes.axvspan(*span, color=_SHADES[era["status"]][1], lw=0, zorder=0)
    _plot_rates(lower, hazard, to_x)
    for number, rise in enumerate(rises):
        end = history.end if rise["end"] is None else rise["end"][:-1]
        span = to_x(np.array([rise["start"][:-1], end], "datetime64[us]"))
        look = {"color": palette.GREEN, "label": None if number else "a local rise"}
        lower.plot(
            span, [0.03 + 0.025 * number] * 2, lw=3, transform=lower.get_xaxis_transform(), **look
        )
    style.tidy(upper, "(a) Recording", ylabel="magnitude")
    style.tidy(lower, "(b) Independent events", ylabel="events per year", yscale="log")
    present = {era["status"] for era in eras}
    shades = [
        style.key(name, color=color, marker="s", markersize=10)
        for k, (name, color) in _SHADES.items()
        if k in present
    ]
    style.side_legend(upper, [*upper.get_legend_handles_labels()[0], *shades])
    style.side_legend(lower, lower.get_legend_handles_labels()[0])
    return figure


def _plot_rates(axes: Axes, hazard: Hazard, to_x: Callable[[Times], Floats]) -> None:
    history = hazard.history

    def plot(days: Floats, counts: Floats, **look: Any) -> None:
        per_year = np.where(counts > 1e-9, counts, np.nan) / np.diff(days) * DAYS_PER_YEAR
        axes.stairs(per_year, to_x(add_days(history.start, days)), baseline=None, **look)

    # Bins hold about equal counts, so that sparse centuries and busy years both show.
    days = history.days[hazard.catalogs["background"]]
    changes = hazard.recording.detection.edges(history.start, history.duration_days)
    size = max(len(days) // _BINS, _FEWEST_IN_BIN)
    by_era = np.split(days, np.searchsorted(days, changes[1:-1]))
    edges = np.unique(
        np.concatenate([changes, *(each[size : -size // 2 : size] for each in by_era)])
    )
    plot(edges, np.histogram(days, edges)[0], color=palette.KEPT, label="first of each cluster")
    if hazard.model and hazard.residuals:
        edges = np.unique(np.append(changes, np.linspace(0, history.duration_days, _STEPS)))
        so_far = expected_background(hazard.model, history.start, edges)
        plot(
            edges, np.diff(so_far), color=palette.VERMILION, lw=1.8, label="the model's background"
        )
