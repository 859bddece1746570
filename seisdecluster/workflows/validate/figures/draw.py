"""The figures of a validation."""

from typing import Protocol

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from seisdecluster.etas.parameters import LOG_SCALED
from seisdecluster.plots import accessor, palette, style
from seisdecluster.workflows.validate.ensemble import CEILING, DEFAULT, METHODS
from seisdecluster.workflows.validate.figures.paper import plot_etas_experiment, plot_first_model
from seisdecluster.workflows.validate.paper_etas import ExperimentOutcome
from seisdecluster.workflows.validate.paper_random_walk import WalkOutcome
from seisdecluster.workflows.validate.recovery import BLIND, HALF_INTERVAL, summarise_recovery

_SCORES = {
    "j1": "$J_1$, background",
    "j2": "$J_2$, clusters",
    "precision": "precision",
    "recall": "recall",
    "count": "count over truth",
}
_COLUMNS = 3
_OWN_MODEL = "the validation of a given model leaves out the paper's experiments"


class ValidationData(Protocol):
    """What the figures read of a `Validation`."""

    @property
    def table(self) -> pd.DataFrame: ...
    @property
    def estimates(self) -> pd.DataFrame: ...
    @property
    def drawn_walks(self) -> list[WalkOutcome]: ...
    @property
    def drawn_experiment(self) -> ExperimentOutcome | None: ...


class ValidationPlots(accessor.Plots):
    """Every figure of a validation."""

    def __init__(self, validation: ValidationData, *, on_screen: bool = True) -> None:
        super().__init__(on_screen=on_screen)
        self._validation = validation

    def ensemble(self) -> Figure:
        """Plot each method's scores on simulated catalogs."""
        return self._figure(plot_ensemble(self._validation.table))

    def recovery(self) -> Figure:
        """Plot the errors of the fitted parameters."""
        return self._figure(plot_recovery(self._validation.estimates))

    def first_model(self) -> Figure:
        """Plot the paper's first model, as in its figure 1."""
        if not (walks := self._validation.drawn_walks):
            raise accessor.NothingToPlot(_OWN_MODEL)
        return self._figure(plot_first_model(walks))

    def etas_experiment(self) -> Figure:
        """Plot the paper's ETAS experiment, as in its figure 2."""
        if not (experiment := self._validation.drawn_experiment):
            raise accessor.NothingToPlot(_OWN_MODEL)
        return self._figure(plot_etas_experiment(experiment))


def plot_ensemble(table: pd.DataFrame) -> Figure:
    """Each method's mean scores, with a row for each regime."""
    regimes = table.index.unique("regime")
    looks = {
        name: {"color": color, "marker": marker, "markersize": 5.5, "markeredgewidth": 0}
        for name, color, marker in zip((DEFAULT, *METHODS), palette.SERIES, "oDs^v", strict=False)
    }
    looks[DEFAULT] |= {"markersize": 7.5, "zorder": 3}
    looks[CEILING] = {"color": palette.INK, "marker": "|", "markersize": 13, "markeredgewidth": 1.5}
    figure = style.new_figure(1.4 + 0.3 * len(regimes))
    panels = figure.subplots(1, len(_SCORES), sharey=True, width_ratios=[1.5, 1.5, 1, 1, 1.1])
    for axes, (score, title) in zip(panels, _SCORES.items(), strict=True):
        for method, look in looks.items():
            axes.plot(table[score].xs(method, level="method"), regimes, ls="", **look)
        axes.grid(axis="y", color=palette.GREY, alpha=0.3)
        axes.axvline(1, color=palette.GREY, lw=0.8, zorder=0)
        style.tidy(axes, title)
    panels[0].invert_yaxis()
    keys = [style.key(method, **look) for method, look in looks.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    catalogs = table["catalogs"].xs(DEFAULT, level="method").sum()
    figure.suptitle(
        f"Mean scores on {catalogs} simulated catalogs; 1 is perfect", x=0.01, ha="left"
    )
    return figure


def plot_recovery(estimates: pd.DataFrame) -> Figure:
    """The error of each blind estimate, with its 95 % interval."""
    estimates = estimates[estimates["fit"] == BLIND]
    summary = summarise_recovery(estimates).loc[BLIND]
    rows = -(-len(summary) // _COLUMNS)
    figure = style.new_figure(0.6 + 2.1 * rows)
    colors = {True: palette.BLUE, False: palette.VERMILION}
    for number, (name, group) in enumerate(estimates.groupby("parameter", sort=False), 1):
        axes = figure.add_subplot(rows, _COLUMNS, number)
        group = group.sort_values("events", kind="stable").assign(x=np.arange(len(group)))
        for covered, part in group.groupby("covered"):
            half = HALF_INTERVAL * part["standard_error"]
            axes.errorbar(
                part["x"], part["error"], half, fmt=".", color=colors[covered], lw=0.7, ms=4
            )
        axes.axhline(0, color=palette.INK, lw=0.8)
        bias, coverage = summary.loc[name, ["bias", "coverage"]]
        unit = "ln(estimate / true)" if name in LOG_SCALED else "estimate - true"
        style.tidy(
            axes, f"{name}\nbias {bias:+.3f}, {coverage:.0%} covered", ylabel=unit, xticks=[]
        )
    figure.supxlabel("catalogs, from the smallest to the largest", fontsize=10)
    title = "Fitted parameters with their 95 % intervals; those in red miss the truth"
    figure.suptitle(title, x=0.01, ha="left")
    return figure
