"""A sequence in space: its map, and its sections along and across strike."""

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
from seisdecluster.plots import palette, style
from seisdecluster.plots.accessor import NothingToPlot
from seisdecluster.plots.basemap import map_aspect, map_axes, overlay_keys, project
from seisdecluster.plots.overview import beyond_note, on_map
from seisdecluster.workflows.sequence.figures.context import FigureContext
from seisdecluster.workflows.sequence.footprint import SHARE, Footprint

_ENDS = ("A", "A\N{PRIME}")
_LEAST_SPAN_KM = 1.0
# Inches: the width of both sections together, and the limits of their height.
_SECTIONS_WIDTH, _LOWEST, _TALLEST = 7.2, 3.2, 4.5
_MOST_PADDING = 2  # A frame may be this many times the events' span, to keep a true scale.


def plot_map(
    context: FigureContext, overlays: list[Overlay], ax: Axes | None = None, *, legend: bool = True
) -> Axes:
    """The epicentres coloured by time, with the line of the section and any footprint."""
    places = context.body[["latitude", "longitude"]].to_numpy()
    line = np.empty((0, 2))
    if _has_section(context):
        first, last = _span(context.body["along_strike_km"])
        line = np.column_stack(context.sequence.profile.places(np.linspace(first, last, 50)))
    frame = np.vstack([places, line]).T
    aspect = map_aspect(*frame)
    width = min(7.2, 7.6 / aspect)
    where = ax or style.new_figure(width * aspect + 1.9, width + 3)
    axes = map_axes(where, frame[0], frame[1], overlays=overlays, margin=0.14)
    context.scatter(axes, on_map(axes))
    keys = [*context.keys(), *overlay_keys(overlays)]
    if footprint := context.sequence.footprint:
        keys.append(_plot_footprint(axes, footprint))
    if len(line):
        _plot_line(axes, project(axes, *line.T))
        label = f"section, strike {context.sequence.profile.strike:g}\N{DEGREE SIGN}"
        keys.append(style.key(label, marker="", color=palette.INK, linestyle="--", linewidth=0.9))
    if legend:
        style.side_legend(axes, keys)
        style.side_legend(axes, context.scale.keys(), "Magnitude", low=True)
    style.set_title(axes, context.title(beyond_note(axes, context.drawn)))
    context.add_color_bar(axes, style.text_size(0.05), narrow=ax is not None)
    return axes


def plot_section(context: FigureContext) -> Figure:
    """Depth against distance along strike and across it."""
    if not _has_section(context):
        raise NothingToPlot("fewer than two of the events near the mainshock have a depth")
    events, body = context.sequence.events, context.body
    columns = ("along_strike_km", "across_strike_km")
    spans = np.array([*(_span(body[column]) for column in columns), _depth_span(context)])
    figure, panels, stretch = _section_panels(spans)
    for axes, column in zip(panels, columns, strict=True):
        context.scatter(axes, partial(_in_section, column))
    strike = context.sequence.profile.strike
    panels[0].set(xlabel=f"km along strike ({strike:g}\N{DEGREE SIGN})", ylabel="depth (km)")
    panels[1].set_xlabel(f"km across ({(strike + 90) % 360:g}\N{DEGREE SIGN})")
    ends = panels[0].secondary_xaxis("top")
    ends.set_xticks(_span(body["along_strike_km"]), _ENDS, fontweight="bold")
    inside = events[[*columns, "depth"]].to_numpy()
    shown = ((inside >= spans[:, 0]) & (inside <= spans[:, 1])).all(axis=1).sum()
    unknown = events["depth"].isna().sum()
    beyond = len(events) - shown - unknown
    title = context.title(
        f"{unknown:,} with no depth" if unknown else "",
        f"{beyond:,} beyond the frame" if beyond else "",
        "true to scale" if stretch == 1 else f"vertical scale \N{MULTIPLICATION SIGN} {stretch:g}",
    )
    panels[0].set_title(title, loc="left", fontsize=11, y=1, pad=24)
    style.side_legend(panels[1], context.keys())
    style.side_legend(panels[1], context.scale.keys(), "Magnitude", low=True)
    context.add_color_bar(panels[0], gap=0.65)
    return figure


def _depth_span(context: FigureContext) -> Floats:
    """The depths to show: all but a few that lie far above or below the rest."""
    sequence, depth = context.sequence, context.body["depth"]
    low, high = np.nanquantile(depth, [0.02, 0.98], method="inverted_cdf")
    reach = max(high - low, _LEAST_SPAN_KM) / 2
    is_marked = depth.index.isin([sequence.mainshock, sequence.chosen])
    return _span(depth[depth.between(low - reach, high + reach) | is_marked])


def _section_panels(spans: Floats) -> tuple[Figure, list[Axes], float]:
    """Two panels to one scale, and their vertical exaggeration, which is 1 where it can be.

    `spans` are the limits along strike, across it and in depth. They are widened in place, so
    that no panel is a sliver.
    """
    length, breadth, depth = np.ptp(spans, axis=1)
    growth = np.clip(_SECTIONS_WIDTH * depth / (length + breadth) / _TALLEST, 1, _MOST_PADDING)
    widths = growth * np.maximum([length, breadth], [0.5 * breadth, 0.35 * length])
    spans[:2] = spans[:2].mean(axis=1, keepdims=True) + widths[:, None] * [-0.5, 0.5]
    inches_per_km = _SECTIONS_WIDTH / widths.sum()
    true_height = inches_per_km * depth
    fit = np.clip(true_height, _LOWEST / _MOST_PADDING, 1.3 * _TALLEST) / true_height
    stretch = float(f"{fit:.1g}")
    height = max(stretch * true_height, _LOWEST)
    top, shown = spans[2, 0], height / stretch / inches_per_km
    top = max(top - (shown - depth) / 2, min(top, 0))  # Spare room does not go into the air.
    spans[2] = top, top + shown

    figure = style.new_figure(height + 2.2, arranged=False)
    size = np.tile(figure.get_size_inches(), 2)
    panels, left = [], 0.7
    for span, width in zip(spans[:2], widths * inches_per_km, strict=True):
        box = np.array([left, 1.3, width, height]) / size
        panels.append(figure.add_axes(tuple(box), xlim=span, ylim=spans[2, ::-1]))
        panels[-1].locator_params(steps=[1, 2, 5, 10])
        left += width + 0.45
    panels[1].tick_params(labelleft=False)
    return figure, panels, stretch


def _has_section(context: FigureContext) -> bool:
    return bool(context.body["depth"].count() > 1)


def _in_section(column: str, rows: pd.DataFrame) -> Floats:
    return rows[[column, "depth"]].to_numpy()


def _span(km: pd.Series) -> Floats:
    """Limits that hold these values, with a margin."""
    half = 0.55 * max(km.max() - km.min(), _LEAST_SPAN_KM)
    return (km.max() + km.min()) / 2 + np.array([-half, half])


def _plot_footprint(axes: Any, footprint: Footprint) -> Line2D:
    latitude, longitude, density, level = footprint
    x, y = project(axes, latitude.ravel(), longitude.ravel()).T.reshape(2, *density.shape)
    frame = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    axes.contour(x, y, density, [level], colors=palette.VERMILION, linewidths=1.2, zorder=9)
    axes.set(**frame)
    label = f"footprint ({100 * SHARE:g} %)"
    return style.key(label, marker="", color=palette.VERMILION, linestyle="-", linewidth=1.2)


def _plot_line(axes: Any, points: Floats) -> None:
    axes.plot(*points.T, color=palette.INK, linestyle="--", linewidth=0.9, zorder=10)
    outward = points[-1] - points[0]
    outward *= 10 / np.linalg.norm(outward)
    for name, end, offset in zip(_ENDS, points[[0, -1]], (-outward, outward), strict=True):
        axes.annotate(
            name, end, offset, textcoords="offset points", ha="center", va="center", zorder=31,
            fontweight="bold", path_effects=[withStroke(linewidth=2.5, foreground="white")],
        )  # fmt: skip
