"""A sequence in space: its map, and its sections along and across strike."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from seisdecluster.arrays import Floats
from seisdecluster.io.documents.overlays import Overlay
from seisdecluster.plots import given_axes, palette, style
from seisdecluster.plots.accessor import NothingToPlot
from seisdecluster.plots.basemap import add_locator, map_aspect, map_axes, overlay_keys, project
from seisdecluster.plots.distances import unit_for
from seisdecluster.plots.overview import beyond_note, on_map
from seisdecluster.workflows.sequence import brief
from seisdecluster.workflows.sequence.figures.context import PLANE_COLORS, FigureContext
from seisdecluster.workflows.sequence.figures.cuts import RIM, end_names
from seisdecluster.workflows.sequence.footprint import SHARE, Footprint

_AXES = ["along_strike_km", "across_strike_km", "depth"]
_LEAST_SPAN_KM = 0.01, 1.0  # For the smallest sequences, and for all but small ones.
# Inches: the width of both sections together, and the limits of their height.
_SECTIONS_WIDTH, _LOWEST, _TALLEST = 7.2, 3.2, 4.5
_MOST_PADDING = 2  # A frame may be this many times the events' span, to keep a true scale.


def plot_map(
    context: FigureContext, overlays: list[Overlay], ax: Axes | None = None, *, legend: bool = True
) -> Axes:
    """The epicentres coloured by time, with the planes, the sections' lines and any footprint."""
    places = context.body[["latitude", "longitude"]].to_numpy()
    line = np.empty((0, 2))
    if _has_section(context) and context.sequence.has_one_strike:
        first, last = _span(context.body["along_strike_km"], _least_span(context))
        line = np.column_stack(context.sequence.profile.places(np.linspace(first, last, 50)))
    frame = np.vstack([places, line, *(each.points for each in context.sequence.sections)]).T
    aspect = map_aspect(*frame)
    width = min(7.2, 7.6 / aspect)
    where = ax or style.new_figure(width * aspect + 1.9, width + 3)
    axes = map_axes(where, frame[0], frame[1], overlays=overlays, margin=0.14)
    context.scatter(axes, on_map(axes))
    keys = [*context.keys(), *overlay_keys(overlays)]
    if footprint := context.sequence.footprint:
        keys.append(_plot_footprint(axes, footprint))
    if len(line):
        _plot_line(axes, project(axes, *line.T), "A")
        label = f"section, strike {context.sequence.profile.strike:g}\N{DEGREE SIGN}"
        keys.append(style.key(label, marker="", color=palette.INK, linestyle="--", linewidth=0.9))
    for section in context.sequence.sections:
        _plot_line(axes, project(axes, *section.points.T), section.name)
    keys += _plot_planes(axes, context)
    add_locator(axes, np.vstack([on_map(axes)(context.drawn), project(axes, *line.T)]))
    if legend:
        style.side_legend(axes, keys)
        style.side_legend(axes, context.scale.keys(), "Magnitude", low=True)
    style.set_title(axes, context.title(beyond_note(axes, context.drawn)))
    context.add_color_bar(axes, style.text_size(0.05), narrow=ax is not None)
    if ax:
        given_axes.keep_in_place(axes)
    else:
        style.freeze_layout(style.figure_of(axes))
    context.label_large(axes, on_map(axes))
    return axes


def plot_section(context: FigureContext) -> Figure:
    """Depth against distance along strike and across it."""
    if not _has_section(context):
        raise NothingToPlot("fewer than two of the events near the mainshock have a depth")
    events, body = context.sequence.events, context.body
    columns, least = _AXES[:2], _least_span(context)
    spans = np.array([*(_span(body[name], least) for name in columns), _depth_span(context, least)])
    unit, factor = unit_for(np.ptp(spans, axis=1).max())
    spans *= factor
    has_no_depth = bool(np.isnan(events["depth"].iloc[context.sequence.mainshock]))
    figure, panels, stretch = _section_panels(spans)
    for axes, column in zip(panels, columns, strict=True):
        context.scatter(axes, partial(_in_section, column, factor))
        if has_no_depth:
            axes.axvline(0, color=palette.VERMILION, ls=":", lw=1.2)
            edge = axes.get_xaxis_transform()
            context.plot_mainshock(axes, np.array([[0.0, 1]]), transform=edge, clip_on=False)
    strike = context.sequence.profile.strike
    panels[0].set(
        xlabel=f"{unit} along strike ({strike:g}\N{DEGREE SIGN})", ylabel=f"depth ({unit})"
    )
    panels[1].set_xlabel(f"{unit} across ({(strike + 90) % 360:g}\N{DEGREE SIGN})")
    if context.sequence.has_one_strike:
        ends = factor * _span(body["along_strike_km"], least)
        panels[0].secondary_xaxis("top").set_xticks(ends, end_names("A"), fontweight="bold")
    inside = factor * events[_AXES].to_numpy()
    shown = ((inside >= spans[:, 0]) & (inside <= spans[:, 1])).all(axis=1).sum()
    unknown = events["depth"].isna().sum()
    beyond = len(events) - shown - unknown
    title = context.title(
        f"{unknown:,} with no depth" if unknown else "",
        f"the {brief.main_event(context.sequence)} has none, and is drawn at the top"
        * has_no_depth,
        "all planes are projected on one line" * (not context.sequence.has_one_strike),
        f"{beyond:,} beyond the frame" if beyond else "",
        "true to scale" if stretch == 1 else f"vertical scale \N{MULTIPLICATION SIGN} {stretch:g}",
    )
    panels[0].set_title(title, loc="left", fontsize=11, y=1, pad=24)
    style.side_legend(panels[1], context.keys())
    style.side_legend(panels[1], context.scale.keys(), "Magnitude", low=True)
    context.add_color_bar(panels[0], gap=0.65)
    context.label_large(panels[0], partial(_in_section, columns[0], factor))
    return figure


def _least_span(context: FigureContext) -> float:
    """In km: the least that an axis covers, even where all events have one value on it."""
    widest = float((context.body[_AXES].max() - context.body[_AXES].min()).max())
    return float(np.clip(widest / 4, *_LEAST_SPAN_KM)) if widest > 1e-6 else _LEAST_SPAN_KM[1]


def _depth_span(context: FigureContext, least: float) -> Floats:
    """The depths to show: all but a few that lie far above or below the rest."""
    sequence, depth = context.sequence, context.body["depth"]
    low, high = np.nanquantile(depth, [0.02, 0.98], method="inverted_cdf")
    reach = max(high - low, least) / 2
    is_marked = depth.index.isin([sequence.mainshock, sequence.chosen])
    return _span(depth[depth.between(low - reach, high + reach) | is_marked], least)


def _section_panels(spans: Floats) -> tuple[Figure, list[Axes], float]:
    """Two panels to one scale, and their vertical exaggeration, which is 1 where it can be.

    `spans` are the limits along strike, across it and in depth. They are widened in place, so
    that no panel is a sliver.
    """
    length, breadth, depth = np.ptp(spans, axis=1)
    growth = np.clip(_SECTIONS_WIDTH * depth / (length + breadth) / _TALLEST, 1, _MOST_PADDING)
    widths = growth * np.maximum([length, breadth], [0.5 * breadth, 0.35 * length])
    spans[:2] = spans[:2].mean(axis=1, keepdims=True) + widths[:, None] * [-0.5, 0.5]
    inches_per_unit = _SECTIONS_WIDTH / widths.sum()
    true_height = inches_per_unit * depth
    fit = np.clip(true_height, _LOWEST / _MOST_PADDING, 1.3 * _TALLEST) / true_height
    stretch = float(f"{fit:.1g}")
    height = max(stretch * true_height, _LOWEST)
    top, shown = spans[2, 0], height / stretch / inches_per_unit
    top = max(top - (shown - depth) / 2, min(top, 0))  # Spare room does not go into the air.
    spans[2] = top, top + shown

    figure = style.new_figure(height + 2.2, arranged=False)
    size = np.tile(figure.get_size_inches(), 2)
    panels, left = [], 0.7
    for span, width in zip(spans[:2], widths * inches_per_unit, strict=True):
        box = np.array([left, 1.3, width, height]) / size
        panels.append(figure.add_axes(tuple(box), xlim=span, ylim=spans[2, ::-1]))
        panels[-1].locator_params(steps=[1, 2, 5, 10])
        panels[-1].ticklabel_format(useOffset=False)
        left += width + 0.45
    panels[1].tick_params(labelleft=False)
    return figure, panels, stretch


def _has_section(context: FigureContext) -> bool:
    return bool(context.body["depth"].count() > 1)


def _in_section(column: str, factor: float, rows: pd.DataFrame) -> Floats:
    return factor * rows[[column, "depth"]].to_numpy()


def _span(km: pd.Series, least: float) -> Floats:
    """Limits that hold these values, with a margin."""
    half = 0.55 * max(km.max() - km.min(), least)
    return (km.max() + km.min()) / 2 + np.array([-half, half])


def _plot_footprint(axes: Any, footprint: Footprint) -> Line2D:
    latitude, longitude, density, level = footprint
    x, y = project(axes, latitude.ravel(), longitude.ravel()).T.reshape(2, *density.shape)
    frame = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    axes.contour(x, y, density, [level], colors=palette.VERMILION, linewidths=1.2, zorder=9)
    axes.set(**frame)
    label = f"footprint ({100 * SHARE:g} %)"
    return style.key(label, marker="", color=palette.VERMILION, linestyle="-", linewidth=1.2)


def _plot_planes(axes: Any, context: FigureContext) -> list[Line2D]:
    """Each plane's line at its middle depth, with a tick on the side that it dips to."""
    keys = []
    for number, (plane, color) in enumerate(
        zip(context.sequence.planes, PLANE_COLORS, strict=False), 1
    ):
        ends = project(axes, *plane.profile.places(plane.length_km * np.linspace(-0.5, 0.5, 21)))
        axes.plot(*ends.T, color=color, lw=2, path_effects=[RIM], zorder=11)
        label = f"plane {number}: {plane.strike:.0f}\N{DEGREE SIGN}"
        if plane.dip is not None:
            down = replace(plane.profile, strike=plane.strike + 90)
            tick = project(axes, *down.places(plane.length_km * np.array([0, 0.1])))
            axes.plot(*tick.T, color=color, lw=2, path_effects=[RIM], zorder=10)
            label += f", dip {plane.dip:.0f}\N{DEGREE SIGN}"
        keys.append(style.key(label, marker="", color=color, linestyle="-", linewidth=2))
    return keys


def _plot_line(axes: Any, points: Floats, letter: str) -> None:
    axes.plot(*points.T, color=palette.INK, linestyle="--", linewidth=0.9, zorder=10)
    outward = points[[0, -1]] - points[[1, -2]]
    outward *= 10 / np.linalg.norm(outward, axis=1, keepdims=True).clip(1e-12)
    for name, end, offset in zip(end_names(letter), points[[0, -1]], outward, strict=True):
        axes.annotate(
            name, end, offset, textcoords="offset points", ha="center", va="center", zorder=31,
            fontweight="bold", path_effects=[withStroke(linewidth=2.5, foreground="white")],
        )  # fmt: skip
