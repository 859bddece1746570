"""Every method on one catalog: cumulative counts, magnitudes, rates, agreement and scores."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seisdecluster.arrays import Bools
from seisdecluster.etas.history import History
from seisdecluster.hazard.recording import Recording
from seisdecluster.plots.accessor import Plots
from seisdecluster.plots.palette import GREY, INK, SEQUENTIAL, SERIES
from seisdecluster.plots.style import key, new_figure, tidy
from seisdecluster.plots.time_axis import time_axis

_TIME_STEPS, _STEPS_PER_UNIT = 2000, 100
_SCORES = {"j1": "J1", "j2": "J2", "precision": "precision", "recall": "recall"}


class ComparisonData(Protocol):
    """What the figure reads of a `Comparison`."""

    @property
    def recording(self) -> Recording: ...
    @property
    def kept(self) -> Mapping[str, Bools]: ...
    @property
    def table(self) -> pd.DataFrame: ...
    @property
    def agreement(self) -> pd.DataFrame: ...
    @property
    def large_magnitude(self) -> float: ...
    @property
    def rare_magnitude(self) -> float: ...


class ComparisonPlots(Plots):
    """The figure of a comparison."""

    def __init__(self, comparison: ComparisonData, *, on_screen: bool = True) -> None:
        super().__init__(on_screen=on_screen)
        self._comparison = comparison

    def comparison(self) -> Figure:
        """Plot each method's counts, magnitudes, rates and agreement."""
        return self._figure(plot_comparison(self._comparison))


def plot_comparison(comparison: ComparisonData) -> Figure:
    """The first entry of `kept`, and the first row of `table`, is the whole catalog."""
    recording, kept, table = comparison.recording, comparison.kept, comparison.table
    magnitudes = {"large": comparison.large_magnitude, "rare": comparison.rare_magnitude}
    colors = dict(zip(kept, (GREY, *SERIES), strict=False))
    scored = "j1" in table
    layout: list[Any] = [["counts", "shares"], ["magnitudes", "agreement"], list(magnitudes)]
    if scored:
        layout.append(["scores", "scores"])
    figure = new_figure(12.8 if scored else 10.5)
    panels = figure.subplot_mosaic(layout, height_ratios=[3, 3, 2, 2][: len(layout)])
    _plot_cumulative(panels["counts"], panels["shares"], recording.history, kept, colors)
    _plot_magnitudes(panels["magnitudes"], recording, kept, table, colors)
    for size, magnitude in magnitudes.items():
        _plot_rates(panels[size], table, size, magnitude, colors)
    _plot_agreement(panels["agreement"], list(kept)[1:], comparison.agreement)
    if scored:
        _plot_scores(panels["scores"], table.iloc[1:], colors)
    keys = [
        key(f"{name}: {flags.sum():,}", color=colors[name], marker="", linestyle="-", linewidth=3)
        for name, flags in kept.items()
    ]
    figure.legend(handles=keys, loc="outside upper center", ncols=3, frameon=False)
    return figure


def _plot_cumulative(
    counts: Axes, shares: Axes, history: History, kept: Mapping[str, Bools], colors: dict[str, str]
) -> None:
    elapsed = np.linspace(0, 1, _TIME_STEPS)
    times = history.start + (history.end - history.start) * elapsed
    x = time_axis(counts, history.start, history.end)(times)
    time_axis(shares, history.start, history.end)
    for name, flags in kept.items():
        so_far = np.searchsorted(history.time[flags], times, side="right")
        counts.plot(x, so_far, color=colors[name])
        shares.plot(x, 100 * (so_far / max(flags.sum(), 1) - elapsed), color=colors[name], lw=1)
    shares.axhline(0, color=INK, linewidth=0.6)
    tidy(counts, "Events kept", ylabel="cumulative count", ylim=(0, None))
    tidy(shares, "Departure from a steady rate", ylabel="% of the events kept")


def _plot_magnitudes(
    axes: Axes,
    recording: Recording,
    kept: Mapping[str, Bools],
    table: pd.DataFrame,
    colors: dict[str, str],
) -> None:
    for name, flags in kept.items():
        b, error = table["b"][name], table["b_error"][name]
        label = "no b" if pd.isna(b) else f"b = {b:.2f} \N{PLUS-MINUS SIGN} {error:.2f}"
        magnitudes, rates = recording.exceedances(flags, _STEPS_PER_UNIT)
        axes.plot(magnitudes, rates, color=colors[name], label=label, drawstyle="steps-pre")
    axes.legend(frameon=False, loc="upper right", fontsize=9)
    tidy(axes, "Magnitudes", xlabel="magnitude", ylabel="events per year at or above", yscale="log")


def _plot_rates(
    axes: Axes, table: pd.DataFrame, size: str, magnitude: float, colors: dict[str, str]
) -> None:
    x, rates = np.arange(len(table)), table.filter(like="_per_year").astype(float)
    look: dict[str, Any] = {"color": [colors[name] for name in table.index], "ecolor": INK}
    axes.bar(x, rates[f"{size}_per_year"], 0.6, yerr=2 * rates[f"{size}_per_year_error"], **look)
    label = "bars: by each law, with two standard errors"
    if (seen := rates.get(f"{size}_seen_per_year")) is not None:
        axes.plot(x + 0.4, seen, "<", color=INK)
        label += "; marks: counted"
    title = f"Rate of M $\\geq$ {magnitude:g}"
    tidy(axes, title, xlabel=label, xticks=[], ylabel="events per year", ylim=(0, None))


def _plot_agreement(axes: Axes, methods: list[str], agreement: pd.DataFrame) -> None:
    """The lower triangle compares the events kept, and the upper one the clusters."""
    matrix = np.full((len(methods), len(methods)), np.nan)
    first, second = (agreement[side].map(methods.index) for side in ("first", "second"))
    matrix[second, first], matrix[first, second] = agreement["kept"], agreement["pairs"]
    axes.imshow(matrix, cmap=SEQUENTIAL, vmin=0, vmax=1, aspect="auto")
    for row, column in np.argwhere(~np.isnan(matrix)):
        value = matrix[row, column]
        color = INK if value > 0.6 else "white"
        axes.text(column, row, f"{value:.2f}", ha="center", va="center", color=color)
    labels = [name.replace("-", "-\n") for name in methods]
    axes.set_xticks(range(len(methods)), labels, fontsize=8)
    axes.set_yticks(range(len(methods)), labels, fontsize=8)
    explanation = "lower left: events kept; upper right: pairs in a cluster"
    tidy(axes, "Agreement (Jaccard index)", xlabel=explanation)


def _plot_scores(axes: Axes, table: pd.DataFrame, colors: dict[str, str]) -> None:
    scores = table[list(_SCORES)].dropna(axis=1).astype(float)
    width = 0.8 / len(scores)
    for k, (name, row) in enumerate(scores.iterrows()):
        x = np.arange(len(row)) + (k + 0.5) * width - 0.4
        axes.bar_label(axes.bar(x, row, width, color=colors[str(name)]), fmt="%.2f", fontsize=8)
    axes.set_xticks(range(scores.shape[1]), [_SCORES[name] for name in scores.columns])
    tidy(axes, "Scores against the true labels", ylim=(0, 1.1))
