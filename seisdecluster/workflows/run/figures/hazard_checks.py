"""Whether the kept events follow the law of magnitudes and are Poisson, and the model fits."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seisdecluster.arrays import Floats, Ints
from seisdecluster.display import error_text, p_value_text
from seisdecluster.hazard.assessment import Hazard
from seisdecluster.plots import palette, style
from seisdecluster.plots.time_axis import time_axis

# The name, colour and marker of each catalog.
CATALOG_LOOKS = {
    "full": ("all events", palette.ALL_EVENTS, "o"),
    "background": ("background (first of each cluster)", palette.ORANGE, "s"),
    "mainshock": ("mainshocks (largest of each cluster)", palette.BLUE, "^"),
}
_MARKS_PER_UNIT = 20
# 95 % of Brownian bridges, and of Brownian motions, stay within this many standard deviations.
_BRIDGE_95, _MOTION_95 = 1.358, 2.241
_MOST_POINTS = 2000
_MAGNITUDE_GROUPS, _FEWEST_IN_GROUP = 30, 20
_BAND: dict[str, Any] = {"color": palette.GREY, "alpha": 0.25, "linewidth": 0}


def plot_frequency_magnitude(hazard: Hazard, ax: Axes | None = None) -> Axes:
    """The annual rate above each magnitude in the three catalogs, with their fitted laws."""
    axes, keys = style.new_panel(ax, 5.5, 7.5), []
    for name, (label, color, marker) in CATALOG_LOOKS.items():
        magnitudes, rates = hazard.exceedances(name, _MARKS_PER_UNIT)
        if not len(magnitudes):
            continue
        axes.scatter(magnitudes, rates, 18, color, marker=marker, linewidths=0, alpha=0.85)
        label += f": {hazard.recording.in_rates(hazard.catalogs[name]).sum():,}"
        if law := hazard.laws[name]:
            ends = magnitudes[[0, -1]]
            axes.plot(ends, hazard.law_at(law, ends), color=color, lw=1)
            label += (
                f"\n$a$ = {law.a:.2f} \N{PLUS-MINUS SIGN} {error_text(law.a_error)}, "
                f"$b$ = {law.b:.2f} \N{PLUS-MINUS SIGN} {error_text(law.b_error)}"
            )
            if name != "full" and (full := hazard.laws["full"]):
                label += f" ({law.b - full.b:+.2f})".replace("-", "\N{MINUS SIGN}")
        keys.append(style.key(label, color=color, marker=marker))
    when = " over the complete periods" if len(hazard.completeness) > 1 else ""
    style.tidy(
        axes,
        f"Frequency and magnitude{when}, with Gutenberg-Richter fits",
        xlabel="magnitude",
        ylabel="events per year at or above the magnitude",
        yscale="log",
    )
    axes.legend(handles=keys, loc="best", frameon=False, labelspacing=0.8)
    return axes


def plot_hazard_checks(hazard: Hazard) -> Figure:
    """A panel for each check that the catalog is large enough for."""
    panels: list[Callable[[Axes, Hazard], None]] = [_plot_counts]
    if hazard.summary["poisson"]["full"]:
        panels.append(_plot_gaps)
    if hazard.residuals:
        panels.append(_plot_residuals)
    if (
        len(
            np.unique(
                hazard.history.time[hazard.history.scored].astype("datetime64[D]"),
                return_index=True,
            )[1]
        )
        >= 3 * _FEWEST_IN_GROUP
    ):
        panels.append(_plot_mean_magnitude)
    rows, columns = (2, 2) if len(panels) == 4 else (len(panels), 1)
    figure = style.new_figure(3.7 * rows, style.WIDTH if columns == 2 else 7)
    for number, draw in enumerate(panels, 1):
        draw(figure.add_subplot(rows, columns, number), hazard)
    return figure


def _thinned(count: int) -> Ints:
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_POINTS)).astype(np.int64))


def _chance(tests: Mapping[str, Any] | None, name: str) -> str:
    if not tests:
        return ""
    return f", {p_value_text(tests[name]['p_value'])}"


def _plot_surplus(axes: Axes, x: Floats, surplus: Floats, **look: Any) -> None:
    shown = _thinned(len(x))
    axes.plot(x[shown], surplus[shown], linewidth=1.2, **look)


def _finish(axes: Axes, title: str, **properties: Any) -> None:
    style.tidy(axes, title, **properties)
    if axes.get_yscale() == "linear":
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + 0.3 * (high - low))  # Room for the legend.
    axes.legend(loc="upper left", frameon=False, fontsize=9)


def _plot_counts(axes: Axes, hazard: Hazard) -> None:
    history, recording = hazard.history, hazard.recording
    counted = history.time[recording.counted(history.scored)]
    to_x = time_axis(axes, counted[0], counted[-1])
    for name in ("background", "mainshock"):
        chosen = hazard.catalogs[name]
        days = np.array([0, *recording.times(chosen), recording.days])
        count = len(days) - 2
        surplus = np.minimum(np.arange(len(days)), count) - count * days / recording.days
        x = to_x(np.array([counted[0], *history.time[recording.counted(chosen)], counted[-1]]))
        label = name + _chance(hazard.summary["poisson"][name], "uniformity")
        _plot_surplus(axes, x, surplus, color=CATALOG_LOOKS[name][1], label=label)
    limit = _BRIDGE_95 * np.sqrt(max(count, 1))
    axes.axhspan(-limit, limit, label="95 % of Poisson catalogs stay within", **_BAND)
    _finish(axes, "Is the declustered rate steady?", ylabel="events beyond a steady rate")


def _plot_gaps(axes: Axes, hazard: Hazard) -> None:
    scaled = np.geomspace(1e-4, 10, 200)
    axes.plot(
        scaled, -np.expm1(-scaled), color=palette.GREY, linewidth=5, alpha=0.5, label="Poisson"
    )
    for name, chosen in hazard.catalogs.items():
        if tests := hazard.summary["poisson"][name]:
            gaps = np.sort(np.diff(hazard.recording.times(chosen)))
            shorter = np.searchsorted(gaps, scaled * gaps.mean()) / len(gaps)
            label = name + _chance(tests, "gaps")
            axes.plot(scaled, shorter, color=CATALOG_LOOKS[name][1], linewidth=1.2, label=label)
    _finish(
        axes,
        "Are the gaps between events exponential?",
        xlabel="gap / mean gap",
        ylabel="share of gaps that are shorter",
        xscale="log",
        yticks=np.linspace(0, 1, 6),
    )


def _plot_residuals(axes: Axes, hazard: Hazard) -> None:
    assert hazard.residuals
    _, before, total = hazard.residuals
    x, count = np.array([0, *before, total]), len(before)
    label = f"{count:,} observed, {total:,.0f} expected"
    surplus = np.minimum(np.arange(len(x)), count) - x
    _plot_surplus(axes, x, surplus, color=palette.ALL_EVENTS, label=label)
    limit = _MOTION_95 * np.sqrt(total)
    axes.axhspan(-limit, limit, label="95 % of the model's catalogs stay within", **_BAND)
    _finish(
        axes,
        "Does the ETAS model follow the rate?",
        xlabel="transformed time (events expected so far)",
        ylabel="events beyond those expected",
    )


def _plot_mean_magnitude(axes: Axes, hazard: Hazard) -> None:
    history = hazard.history
    rows = np.flatnonzero(history.scored)[
        np.unique(history.time[history.scored].astype("datetime64[D]"), return_index=True)[1]
    ]
    groups = np.array_split(rows, min(len(rows) // _FEWEST_IN_GROUP, _MAGNITUDE_GROUPS))
    middles = history.time[[group[len(group) // 2] for group in groups]]
    x = time_axis(axes, history.start, history.end)(middles)
    magnitudes = history.magnitude[rows]
    limit = 1.96 * magnitudes.std() / np.sqrt(len(groups[0]))
    means = [history.magnitude[group].mean() for group in groups]
    label = f"means of {len(groups[0]):,} events, taken one a day"
    axes.plot(x, means, "o-", color=palette.ALL_EVENTS, markersize=4, linewidth=0.8, label=label)
    axes.axhspan(
        *(magnitudes.mean() + np.array([-limit, limit])), label="95 % range if steady", **_BAND
    )
    _finish(axes, "Is completeness steady?", ylabel="mean magnitude")
