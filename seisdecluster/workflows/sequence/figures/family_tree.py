"""A sequence's family tree, with a row of facts for each event."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seisdecluster.arrays import Ints
from seisdecluster.numerics.forest import find_roots
from seisdecluster.numerics.sphere import distance_km, unit_vectors
from seisdecluster.plots import palette, style
from seisdecluster.plots.accessor import NothingToPlot
from seisdecluster.plots.distances import unit_for
from seisdecluster.plots.png import PngCanvas
from seisdecluster.plots.symbols import MagnitudeScale, plot_stars
from seisdecluster.workflows.sequence.figures.context import ALONE, FigureContext, delay_text
from seisdecluster.workflows.sequence.study import Study

MOST_ROWS = 30

# Inches.
_ROW_HEIGHT, _INDENT, _WIDEST_TREE, _COLUMN_GAP = 0.25, 0.3, 3.0, 0.22


def pruned_tree(sequence: Study, most: int = MOST_ROWS) -> tuple[list[int], Ints]:
    """The events to show, each after its ancestors, and every event's nearest shown ancestor.

    They are the first event, the one asked for and its parent, and then the largest.
    """
    parent = sequence.parent
    wanted = [0, sequence.chosen, parent[sequence.chosen]]
    wanted += list(np.argsort(-sequence.events["magnitude"].to_numpy(), kind="stable")[:most])
    shown = sorted([int(event) for event in dict.fromkeys(wanted) if event >= 0][:most])
    # Foreshocks below mc make trees of their own, and each shown event needs its root.
    shown = sorted({*shown, *find_roots(parent)[shown].tolist()})
    cut = parent.copy()
    cut[shown] = -1
    ancestor = np.where(parent < 0, -1, find_roots(cut)[parent])

    def descend(origin: int) -> Iterator[int]:
        for event in shown:
            if ancestor[event] == origin:
                yield event
                yield from descend(event)

    return list(descend(-1)), ancestor


def plot_tree(context: FigureContext) -> Figure:
    """Who triggered whom, from the first event down."""
    sequence = context.sequence
    events = sequence.events
    if len(events) == 1:
        raise NothingToPlot(ALONE)
    rows, ancestor = pruned_tree(sequence)
    figure = style.new_figure(_ROW_HEIGHT * (len(rows) + 2), arranged=False)
    PngCanvas(figure)  # Else each cell that is measured makes a renderer of its own.
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-0.2, style.WIDTH - 0.2), ylim=(len(rows), -2))
    axes.axis("off")
    edge = _plot_branches(axes, context, rows, ancestor) + 0.3
    for heading, cells in _columns(context, rows, ancestor).items():
        edge += _plot_column(axes, edge, heading, cells, rows.index(sequence.chosen)) + _COLUMN_GAP
    for row in range(0, len(rows), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="#F1F1F1", linewidth=0, zorder=0)
    figure.set_figwidth(edge + 0.2)
    axes.set_xlim(-0.2, edge)
    remark = ""
    if len(rows) < len(events):
        remark = f"{len(rows)} are shown, chosen by magnitude; a dotted link passes through others"
    style.set_title(axes, context.title(remark, dots=False))
    return figure


def _plot_branches(axes: Axes, context: FigureContext, rows: list[int], ancestor: Ints) -> float:
    """Draw the tree, and return how far right it reaches."""
    sequence, level = context.sequence, {-1: -1}
    for event in rows:
        level[event] = level[ancestor[event]] + 1
    indent = min(_INDENT, _WIDEST_TREE / max(*level.values(), 1))
    points = np.array([(indent * level[event], row) for row, event in enumerate(rows)])
    for event, (x, y) in zip(rows, points, strict=True):
        if ancestor[event] >= 0:
            stem, top = points[rows.index(ancestor[event])]
            dashes = "-" if ancestor[event] == sequence.parent[event] else (0, (1, 1.5))
            axes.plot([stem, stem], [top, y], color=palette.GREY, lw=1, zorder=1)
            axes.plot([stem, x], [y, y], color=palette.INK, lw=1.2, ls=dashes, zorder=1)
    magnitude = sequence.events["magnitude"].to_numpy()[rows]
    look: dict[str, Any] = {"alpha": 1, "edgecolors": palette.INK, "linewidths": 0.4, "zorder": 2}
    others = np.array(rows) != sequence.mainshock
    colors = context.colors(rows)[others]
    MagnitudeScale.of(magnitude).scatter(
        axes, points[others], magnitude[others], colors, 0.7, **look
    )
    context.plot_large(axes, points[np.isin(rows, sequence.large)])
    plot_stars(axes, points[~others], palette.VERMILION)
    return float(points[:, 0].max())


def _columns(context: FigureContext, rows: list[int], ancestor: Ints) -> dict[str, list[str]]:
    """The table beside the tree, less any column that would be empty."""
    events, parent = context.sequence.events, context.sequence.parent[rows]
    shown, parents = events.iloc[rows], events.iloc[parent]
    vectors = (unit_vectors(each["latitude"], each["longitude"]) for each in (shown, parents))
    km = np.where(parent < 0, np.nan, distance_km(*vectors))
    # A tree of foreshocks below mc may have no shown event at all.
    hidden = np.bincount(np.delete(ancestor, rows) + 1, minlength=len(events) + 1)[1:][rows]
    unit, factor = unit_for(km[parent >= 0].max(initial=0))
    decimals = 2 if unit == "km" else 1
    columns = {
        "event": [style.plain(name, 30) for name in shown["event_id"]],
        "M": [f"{magnitude:z.1f}" for magnitude in shown["magnitude"]],
        f"time from\n{context.zero}": [delay_text(days) for days in context.days[rows]],
        "generation": [f"{number:,}" for number in shown["generation"]],
        f"{unit} from\nparent": [
            "" if np.isnan(value) else f"{value:,.{decimals}f}" for value in factor * km
        ],
        "probability\nof parent": ["" if np.isnan(p) else f"{p:.2f}" for p in shown["p_parent"]],
        "descendants\nnot shown": [f"{count:,}" if count else "" for count in hidden],
    }
    return {heading: cells for heading, cells in columns.items() if any(cells)}


def _plot_column(axes: Axes, left: float, heading: str, cells: list[str], chosen: int) -> float:
    """Write one column, and return its width in inches."""
    texts = [axes.text(left, row, cell, va="center", size=9) for row, cell in enumerate(cells)]
    texts[chosen].set(color=palette.VERMILION, weight="bold")
    texts.append(axes.text(left, -0.7, heading, va="bottom", size=9, weight="bold"))
    width = max(text.get_window_extent().width for text in texts) / axes.figure.dpi
    if heading != "event":
        for text in texts:
            text.set(x=left + width, ha="right")
    return float(width)
