"""A run against time: magnitude and latitude by cluster, and cumulative counts."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from seisdecluster.arrays import Floats
from seisdecluster.plots import palette, style
from seisdecluster.plots.overview import Overview
from seisdecluster.plots.symbols import plot_stars
from seisdecluster.plots.time_axis import time_axis
from seisdecluster.progress import counted

_DOT_SIZE = 0.6
_MOST_STEPS = 4000


def plot_timeline(overview: Overview) -> Figure:
    """Magnitude and latitude against time, in the colours of the cluster map."""
    figure = style.new_figure(6.8)
    upper, lower = figure.subplots(2, sharex=True)
    # A mainshock before the study period still belongs in the picture.
    times = np.concatenate([overview.period, overview.mainshocks["time"].to_numpy()])
    to_x = time_axis(lower, times.min(), times.max())

    def place(column: str, rows: pd.DataFrame) -> Floats:
        return np.column_stack([to_x(rows["time"].to_numpy()), rows[column]])

    overview.scatter_by_cluster(upper, partial(place, "magnitude"), _DOT_SIZE)
    overview.scatter_by_cluster(lower, partial(place, "latitude"), _DOT_SIZE)
    title = f"{counted(len(overview.used), overview.noun)} by cluster\n{overview.caption()}"
    style.tidy(upper, title, ylabel="magnitude", ymargin=0.07)
    style.tidy(lower, ylabel="latitude (\N{DEGREE SIGN}N)", ymargin=0.07)
    lower.ticklabel_format(axis="y", useOffset=False)
    style.side_legend(upper, overview.cluster_keys(), "Clusters (events)")
    style.side_legend(lower, overview.scale.keys(_DOT_SIZE), "Magnitude", low=True)
    return figure


def plot_cumulative(overview: Overview, keep: str) -> Figure:
    """Counts of all, removed and kept events against time, and the kept beside a steady rate."""
    figure = style.new_figure(6.2)
    upper, lower = figure.subplots(2, sharex=True)
    to_x = time_axis(lower, *overview.period)
    times, kept = overview.used["time"].to_numpy(), overview.used[f"is_{keep}"].to_numpy()
    count = partial(_plot_count, to_x=to_x, ends=to_x(np.array(overview.period)))
    count(upper, times, f"all {overview.noun}s", palette.ALL_EVENTS, "-")
    count(upper, times[~kept], "removed", palette.GREY, "--")
    count(upper, times[kept], "kept", palette.KEPT, "-")
    count(lower, times[kept], "kept", palette.KEPT, "-")
    steady = to_x(np.array(overview.period)), [0, kept.sum()]
    lower.plot(*steady, color=palette.INK, ls=":", lw=1.2, label="a steady rate")
    for shock in overview.mainshocks.sort_values("time").itertuples():
        time = shock.time.to_datetime64()
        if time >= times.min():
            point = np.array([[to_x(time), np.count_nonzero(times <= time)]])
            plot_stars(upper, point, shock.color, label=shock.label, clip_on=False)
    for axes, title in (
        (upper, "(a) Before and after declustering"),
        (lower, "(b) After, enlarged"),
    ):
        style.tidy(axes, title, ylabel="cumulative number of events")
        axes.set_ylim(0, max(axes.get_ylim()[1], 1))
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
        axes.yaxis.set_major_formatter("{x:,.0f}")
        style.side_legend(axes, axes.get_legend_handles_labels()[0])
    return figure


def _plot_count(
    axes: Axes,
    times: ArrayLike,
    name: str,
    color: str,
    dashes: str,
    *,
    to_x: Callable[[ArrayLike], Floats],
    ends: Floats,
) -> None:
    x = np.sort(to_x(times))
    # Steps finer than this share of the height could not be seen.
    counts = np.unique(np.linspace(1, len(x), min(len(x), _MOST_STEPS)).round().astype(int))
    axes.step(
        [ends[0], *x[counts - 1], ends[1]], [0, *counts, len(x)],
        where="post", color=color, ls=dashes, lw=1.6, label=f"{name}  ({len(x):,})",
    )  # fmt: skip
