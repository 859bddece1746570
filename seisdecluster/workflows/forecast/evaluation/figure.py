"""Each test's observed statistic among the simulated ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from seisdecluster.plots import palette, style
from seisdecluster.plots.turns import in_turn
from seisdecluster.progress import counted
from seisdecluster.workflows.forecast.evaluation.consistency import LEVEL, Test

_STATISTICS = {
    "number_test": "number of events",
    "magnitude_test": "distance from the mean histogram",
    "spatial_test": "mean log share of an event's cell",
}
_PASSING = {"both": (LEVEL / 2, 1 - LEVEL / 2), "high": (0, 1 - LEVEL), "low": (LEVEL, 1)}
_BINS, _SHOWN = 40, (0.002, 0.99)


@in_turn
def plot_tests(tests: Mapping[str, Test], scores: Mapping[str, Any]) -> Figure:
    """One histogram for each test."""
    figure = style.new_figure(3.8)
    for axes, (name, test) in zip(figure.subplots(1, len(tests)), tests.items(), strict=True):
        verdict = {True: "passed", False: "failed", None: "no events to test"}[
            scores[name]["passed"]
        ]
        title = f"{name.replace('_', ' ').capitalize()}: {verdict}"
        drawn = "simulations" if test.resampled is None else "resampled catalogs"
        style.tidy(axes, title, xlabel=_STATISTICS[name], ylabel=drawn)
        if test.observed is None:
            axes.set(xticks=[], yticks=[])
        else:
            _plot_test(axes, test, test.observed, is_count=name == "number_test")
    keys = [
        style.key("observed", color=palette.VERMILION, marker="", linestyle="-", linewidth=2),
        Patch(color=palette.BLUE, label="simulated"),
        Patch(color=palette.SKY, alpha=0.25, label=f"passes at the {100 * LEVEL:g} % level"),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
    first, last = (scores[end][:16].replace("T", " ") for end in ("start", "end"))
    figure.suptitle(
        f"{counted(scores['n_events'], 'event')} of M $\\geq$ {scores['min_magnitude']:g} from "
        f"{first} to {last} UTC, beside {counted(scores['simulations'], 'simulation')}",
        x=0.01,
        ha="left",
        fontsize=11,
    )
    return figure


def _plot_test(axes: Axes, test: Test, observed: float, is_count: bool) -> None:
    # A few great cascades would squeeze all the rest into one bar.
    shown = np.append(np.quantile(test.judges, _SHOWN, method="inverted_cdf"), observed)
    low, high = shown.min(), shown.max()
    if is_count:
        width = np.ceil((high - low + 1) / _BINS)
        edges = np.arange(low - 0.5, high + width, width)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    else:
        edges = np.histogram_bin_edges(shown, _BINS)
    axes.stairs(np.histogram(test.judges, edges)[0], edges, fill=True, color=palette.BLUE)
    axes.axvline(observed, color=palette.VERMILION, linewidth=2)
    first, last = np.quantile(test.judges, _PASSING[test.tail], method="inverted_cdf")
    left, right = axes.get_xlim()
    first = left if test.tail == "high" else first - 0.5 * is_count
    last = right if test.tail == "low" else last + 0.5 * is_count
    axes.axvspan(first, last, color=palette.SKY, alpha=0.25, linewidth=0, zorder=0)
    axes.set_xlim(left, right)
