"""The panels of the paper's figures 1 and 2, from our own simulations."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from seisdecluster.catalog.times import DAYS_PER_YEAR, days_since
from seisdecluster.plots import palette, style
from seisdecluster.workflows.validate.paper_etas import DEFAULT, ExperimentOutcome
from seisdecluster.workflows.validate.paper_random_walk import WalkOutcome

_LAYOUT = ["aaabbb", "ccddff", "kkeegg"]
_PANELS = {
    "c": ("immigrants", r"$R$, and $\delta LL$ dashed"),
    "d": ("j1", "$J_1$"),
    "e": ("z1", "$z_1$"),
    "f": ("j2", "$J_2$, pairwise"),
    "g": ("z2", "$z_2$"),
}
_MARKERS = {"n1": "o", "n2": "s"}
_VIEW_IN_SPACINGS = 4
_SHOWN_SHARE_OF_LINKS = 0.002

# For each line: its curves, and the row of scores that holds its picks.
_Lines = Mapping[str, tuple[pd.DataFrame, Mapping[str, Any]]]


def plot_first_model(walks: list[WalkOutcome]) -> Figure:
    """Figure 1: the widest and the narrowest spacing up close, and the curves of each."""
    lines = {f"$D = {walk.row['spacing']}\\,d_0$": (walk.curves, walk.row) for walk in walks}
    figure, panels = _plot_curves(lines, palette.SERIES)
    for letter, walk in (("a", walks[0]), ("b", walks[-1])):
        axes, spacing, cluster = panels[letter], walk.row["spacing"], walk.cluster
        is_immigrant = np.diff(cluster, prepend=-1) > 0
        x, y = (walk.points - walk.points[np.argmin(is_immigrant) - 1]).T
        axes.scatter(x, y, s=3, c=_cluster_colors(cluster), linewidths=0)
        axes.scatter(x[is_immigrant], y[is_immigrant], s=22, c=palette.INK, marker="*", lw=0)
        reach = _VIEW_IN_SPACINGS * spacing * np.array([-1, 1])
        title = f"({letter}) $D = {spacing}\\,d_0$, around one cluster; stars are immigrants"
        style.tidy(axes, title, xlim=reach, ylim=reach * 0.55, xlabel="$x/d_0$", ylabel="$y/d_0$")
        axes.set_aspect("equal")
    figure.suptitle("The first model of Lippiello and Bountzis", x=0.01, ha="left")
    return figure


def plot_etas_experiment(experiment: ExperimentOutcome) -> Figure:
    """Figure 2: the catalog in time and space, and the curves of each proximity."""
    lines = {
        row["proximity"]: (experiment.curves[row["proximity"]], row) for row in experiment.rows
    }
    lines[DEFAULT] = lines.pop(DEFAULT)  # Last, so that it lies on top.
    figure, panels = _plot_curves(lines, (*palette.SERIES[: len(lines) - 1], palette.INK))
    events = experiment.catalog
    time, magnitude = events["time"].to_numpy(), events["magnitude"]
    dots: dict[str, Any] = {
        "s": 2 * 2.5 ** (magnitude - magnitude.min()),
        "c": _cluster_colors(events["true_cluster_id"].to_numpy()),
        "linewidths": 0,
    }
    panels["a"].scatter(days_since(time[0], time) / DAYS_PER_YEAR, magnitude, **dots)
    title = f"(a) {len(events):,} simulated events; large clusters in colour"
    style.tidy(panels["a"], title, xlabel="years", ylabel="magnitude")
    panels["b"].scatter(events["longitude"], events["latitude"], **dots)
    west, east, south, north = experiment.rectangle.bounds
    outline = Rectangle((west, south), east - west, north - south, fill=False, ls="--", lw=1.3)
    panels["b"].add_patch(outline)
    title = f"(b) The {experiment.rows[0]['events']:,} in the rectangle are swept"
    style.tidy(panels["b"], title, xlabel="longitude", ylabel="latitude")
    figure.suptitle("The ETAS experiment of Lippiello and Bountzis", x=0.01, ha="left")
    return figure


def _cluster_colors(cluster: Any) -> Any:
    """Clusters of 20 or more take the series' colours in turn, from the largest down."""
    sizes = np.bincount(cluster)
    rank = np.argsort(np.argsort(-sizes, kind="stable"))
    colors = np.array(palette.SERIES)[rank % len(palette.SERIES)]
    return np.where(sizes >= 20, colors, palette.SINGLE)[cluster]


def _plot_curves(lines: _Lines, colors: tuple[str, ...]) -> tuple[Figure, dict[Any, Axes]]:
    figure = style.new_figure(8.5)
    panels = figure.subplot_mosaic("\n".join(_LAYOUT), height_ratios=[1.15, 1, 1])
    keys = []
    for (label, (curves, row)), color in zip(lines.items(), colors, strict=False):
        curves = curves[curves["n_link"] >= _SHOWN_SHARE_OF_LINKS * curves["n_link"].max()]
        links = curves["n_link"]
        keys.append(style.key(label, color=color, marker="", linestyle="-"))
        panels["c"].plot(links, curves["delta_ll"], color=color, lw=1, ls="--")
        for letter, (column, _) in _PANELS.items():
            panels[letter].plot(links, curves[column], color=color, lw=1.2)
        for pick, letters in (("n1", "de"), ("n2", "fg")):
            at_pick = curves[links == row[f"{pick}_links"]].head(1)
            for letter in letters:
                point = at_pick["n_link"], at_pick[_PANELS[letter][0]]
                panels[letter].plot(*point, _MARKERS[pick], color=color, mec="white", zorder=3)
    for letter, (_, name) in _PANELS.items():
        style.tidy(panels[letter], f"({letter}) {name}", xscale="log", xlabel="links")
    panels["c"].set(yscale="log", ylim=(10, None))
    panels["e"].set(yscale="log", ylim=(1e-5, None))
    keys += [style.key(f"$n_{k[1]}^*$", color=palette.GREY, marker=m) for k, m in _MARKERS.items()]
    panels["k"].axis("off")
    panels["k"].legend(handles=keys, loc="center", frameon=False)
    return figure, panels
