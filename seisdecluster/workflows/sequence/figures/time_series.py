"""A sequence in time: its magnitudes, its decay beside the fits, and its migration."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter
from scipy.special import gammaincinv, ndtr

from seisdecluster.arrays import Floats
from seisdecluster.catalog.times import days_since
from seisdecluster.display import p_value_text
from seisdecluster.hazard.poisson_tests import SIGNIFICANCE
from seisdecluster.plots import palette, style
from seisdecluster.plots.accessor import NothingToPlot
from seisdecluster.plots.distances import unit_for
from seisdecluster.plots.time_axis import time_axis
from seisdecluster.workflows.run.report.formatting import with_error
from seisdecluster.workflows.sequence import brief
from seisdecluster.workflows.sequence.figures.context import ALONE, PLANE_COLORS, FigureContext
from seisdecluster.workflows.sequence.omori import OmoriFit

_AFTER = "days after the mainshock"
_MOST_BINS = 60
_SMOOTHED = 9  # Events, since completeness also differs from place to place.


def plot_magnitudes(context: FigureContext) -> Figure:
    """Magnitude and completeness against the date, and against log time after the mainshock."""
    events = context.sequence.events
    if len(events) == 1:
        raise NothingToPlot(ALONE)
    days, times = context.days, events["time"].to_numpy()
    rows = 2 if (context.days > 0).sum() > 1 else 1
    figure = style.new_figure(1.6 + 2.7 * rows)
    panels = figure.subplots(rows, sharey=True, squeeze=False)[:, 0]
    to_x = time_axis(panels[0], times[0], times[-1])

    def by_date(rows: pd.DataFrame) -> Floats:
        return np.column_stack([to_x(rows["time"].to_numpy()), rows["magnitude"]])

    def by_delay(rows: pd.DataFrame) -> Floats:
        points = np.column_stack([days[rows.index], rows["magnitude"]])
        return np.where(points[:, :1] > 0, points, np.nan)

    left, right = panels[0].get_xlim()
    panels[0].set_xlim(left - 0.01 * (right - left), right + 0.01 * (right - left))  # For the star.
    context.scatter(panels[0], by_date)
    style.tidy(panels[0], context.title(), ylabel="magnitude", ymargin=0.1)
    line: dict[str, Any] = {"color": palette.VERMILION, "linewidth": 1, "linestyle": "-"}
    complete = events["completeness"].rolling(_SMOOTHED, 1, center=True).median()
    panels[0].step(to_x(times), complete, where="pre", scaley=False, **line)
    if rows == 2:
        _log_days(panels[1], days[days > 0].min() / 1.5, days.max() * 1.5)
        panels[1].set_xlabel(f"days after the {context.zero}")
        panels[1].step(days[days > 0], complete[days > 0], where="pre", scaley=False, **line)
        context.scatter(panels[1], by_delay)
        # Day 0 lies off a log axis, so the mainshock stands on its left end.
        point = np.array([[0, events["magnitude"].iloc[context.sequence.mainshock]]])
        edge = panels[1].get_yaxis_transform()
        if not days[context.sequence.mainshock]:
            context.plot_mainshock(panels[1], point, transform=edge, clip_on=False)
        for axes in panels:
            axes.tick_params(axis="y", pad=9)
        style.tidy(panels[1], ylabel="magnitude", ymargin=0.1)
    style.side_legend(panels[0], [*context.keys(), style.key("completeness", marker="", **line)])
    style.side_legend(panels[-1], context.scale.keys(), "Magnitude", low=True)
    context.add_color_bar(panels[-1], gap=0.7)
    return figure


def plot_decay(context: FigureContext, ax: Axes | None = None) -> Axes:
    """The rate of events after the mainshock, observed and modelled."""
    decay = context.sequence.decay
    if context.from_first:
        return _plot_activity(context, ax)
    if decay.empty:
        raise NothingToPlot("no event follows the mainshock")
    axes = style.new_panel(ax, 5.5, 8)
    start, end, count = decay[["start_days", "end_days", "count"]].to_numpy().T
    width, middle, seen = end - start, np.sqrt(start * end), count > 0
    # Garwood's exact interval of a Poisson mean, as wide as one standard deviation each way.
    low, high = gammaincinv(count[seen], ndtr(-1)), gammaincinv(count + 1, ndtr(1))
    errors = np.array([count[seen] - low, (high - count)[seen]]) / width[seen]
    observed = axes.errorbar(
        middle[seen], (count / width)[seen], errors, fmt="o", ms=4.5, lw=1, color=palette.INK,
        zorder=3, label="observed, with its 68 % interval",
    )  # fmt: skip
    keys: list[object] = [observed]
    if not seen.all():
        limit = middle[~seen], (high / width)[~seen]
        keys += axes.plot(*limit, "v", color=palette.GREY, label="none observed: upper limit")
    if fit := context.sequence.omori:
        keys += _plot_fit(axes, fit, start[0])
    has_model = decay["expected"].notna().all()
    curves = (
        ("expected", "ETAS: triggered by all its events", palette.BLUE, "-"),
        ("expected_direct", "ETAS: by the mainshock alone", palette.SKY, "--"),
    )
    floor = 0.01 * (np.maximum(count, 1) / width).min()  # A taper can take the model to zero.
    for column, label, color, dashes in curves if has_model else ():
        rate = np.maximum(decay[column] / width, floor / 10)
        steps = axes.stairs(rate, [*start, end[-1]], baseline=None, color=color, label=label)
        steps.set(linestyle=dashes, linewidth=1.2)
        keys.append(steps)
    _log_days(axes, start[0] / 1.3, end[-1] * 1.3)
    remark = "" if has_model else "the run's method has no model to compare"
    title = context.title(f"{count.sum():,.0f} from mc up after the mainshock", remark, dots=False)
    if reason := context.sequence.why_no_omori:
        title += f"\nNo Omori-Utsu fit: {reason}"
    style.tidy(axes, title, yscale="log", ylabel="events per day")
    bottom, top = axes.get_ylim()
    axes.set_ylim(max(bottom, floor) / 2, top * 5)
    if context.sequence.large:
        context.mark_times(axes)
        keys.append(context.star_keys()[1])
    axes.legend(
        handles=keys,
        loc="lower left" if fit else "best",
        frameon=False,
        fontsize=style.text_size(0.9),
    )
    return axes


def _plot_activity(context: FigureContext, ax: Axes | None) -> Axes:
    """A swarm's rate from its first event on, in bins of equal count."""
    is_counted = (context.sequence.events["status"] != "below_mc").to_numpy()
    days = context.days[is_counted if is_counted.any() else slice(None)]
    bins = int(np.clip(np.sqrt(len(days)), 1, _MOST_BINS))
    edges = np.unique(np.quantile(days, np.linspace(0, 1, bins + 1), method="nearest"))
    if len(edges) < 2:
        raise NothingToPlot("the events all have one time")
    count = np.diff(np.searchsorted(days, edges, side="right"))
    rate, error = count / np.diff(edges), np.exp(1 / np.sqrt(count))
    axes = style.new_panel(ax, 4.5)
    band = axes.stairs(rate * error, edges, baseline=rate / error, fill=True, color=palette.SKY)
    band.set(alpha=0.5, label="68 % interval")
    line = axes.stairs(rate, edges, baseline=None, color=palette.INK, label="observed")
    title = context.title(f"{len(days):,} from mc up" * bool(is_counted.any()), dots=False)
    style.tidy(axes, title, yscale="log", ylabel="events per day")
    context.days_axis(axes, context.days, "the first event")
    context.mark_times(axes)
    style.side_legend(axes, [line, band, *context.star_keys()])  # type: ignore[list-item]
    return axes


def _plot_fit(axes: Axes, fit: OmoriFit, first_day: float) -> list[Artist]:
    """Draw the law over the days that it was fitted to, and shade those left out before."""
    K, c, p = fit[:3]
    lines = [
        f"Omori-Utsu fit to {fit.n_events:,} events, $K\\,/\\,(t + c)^p$",
        f"$p$ = {with_error(p, fit.p_error)}, $K$ = {with_error(K, fit.K_error)}",
        f"$c$ = {with_error(c, fit.c_days_error)} days"
        + " (not resolved)" * (c < fit.c_days_error),
    ]
    if fit.ks_p_value < SIGNIFICANCE:
        lines.append(f"one law fits poorly ({p_value_text(fit.ks_p_value)})")
    days = np.geomspace(fit.start_days, fit.end_days, 200)
    look: dict[str, Any] = {"color": palette.VERMILION, "lw": 2, "zorder": 2.5}
    keys: list[Artist] = [*axes.plot(days, fit.rate(days), label="\n".join(lines), **look)]
    if first_day < fit.start_days:
        shade: dict[str, Any] = {"color": palette.GREY, "alpha": 0.18, "lw": 0, "zorder": 0}
        label = "may be incomplete: not fitted"
        keys.append(axes.axvspan(first_day / 100, fit.start_days, label=label, **shade))
    return keys


def _log_days(axes: Axes, first: float, last: float) -> None:
    """A log axis of at least two decades, so that powers of ten suffice as its labels."""
    widen = max(np.sqrt(100 * first / last), 1)
    axes.set(xscale="log", xlim=(first / widen, last * widen), xlabel=_AFTER)
    axes.xaxis.set_minor_formatter(NullFormatter())


def plot_migration(context: FigureContext) -> Figure:
    """Events have the colour of their plane. Fronts are drawn only if they beat the shuffles."""
    sequence, origin = context.sequence, context.sequence.origin
    events, fit = sequence.events, sequence.migration
    if len(events) == 1 or origin is None:
        raise NothingToPlot(ALONE)
    days, body = days_since(origin.time, events["time"].to_numpy()), context.body
    unit, factor = unit_for(body["km_from_origin"].max())
    # The table rounds to a metre, which would show in a mine.
    along, _ = sequence.profile.coordinates(*events[["latitude", "longitude"]].to_numpy().T)
    shades = to_rgba_array([palette.GREY if sequence.planes else palette.BLUE, *PLANE_COLORS])
    colors = shades[events["plane"].fillna(0).to_numpy(int)]
    figure = style.new_figure(8)
    panels = figure.subplots(2)
    for axes, km in zip(panels, (events["km_from_origin"].to_numpy(), along), strict=True):

        def place(rows: pd.DataFrame, km: Floats = km) -> Floats:
            return np.column_stack([days[rows.index], factor * km[rows.index]])

        context.days_axis(axes, days, "the origin")
        context.scatter(axes, place, colors)
        low, high = factor * np.nanquantile(np.append(km[body.index], 0), [0, 1])
        margin = 0.06 * (high - low or 1)
        axes.set_ylim(low - margin, high + margin)

    keys, verdict = context.keys(by_time=False), brief.migration_text(sequence)
    if fit and fit.migrates:
        fronts = (fit.diffusion, brief.diffusivity_text, "-"), (fit.steady, brief.speed_text, "--")
        for front, text, dashes in fronts:
            moving = front.end_days * np.linspace(0, 1, 300) ** 3
            label = brief.typeset(text(fit)).replace(" (", "\n(")
            reach = factor * front.km(moving)
            keys += panels[0].plot(moving, reach, dashes, color="black", label=label, zorder=9)
        verdict = verdict.partition("; ")[0]
    kind = "epicentral distance" if origin.depth_km is None else "distance"
    hidden = len(events) - body["km_from_origin"].count()
    title = context.title(f"from {origin.name}", brief.typeset(f"migration: {verdict}"))
    title += f"\n{hidden:,} far away or with no measured depth may not be shown" * bool(hidden)
    style.tidy(panels[0], title, ylabel=f"{kind} from the origin ({unit})")
    style.tidy(panels[1], ylabel=f"{unit} towards {sequence.profile.strike:g}\N{DEGREE SIGN}")
    style.side_legend(panels[0], keys)
    if planes := [
        style.key(f"plane {k + 1}", color=shades[k + 1]) for k in range(len(sequence.planes))
    ]:
        style.legend_below(panels[1], [*planes, style.key("on none", color=palette.GREY)], 3.5, 4)
    style.side_legend(panels[1], context.scale.keys(), "Magnitude", low=True)
    return figure
