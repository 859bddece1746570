"""Labels of events and towns, placed where they hide the least and never on each other."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.offsetbox import AnchoredOffsetbox
from matplotlib.patheffects import withStroke

from seisdecluster.arrays import Floats
from seisdecluster.plots import palette, style
from seisdecluster.plots.projection import limits_of, project, window_of
from seisdecluster.plots.towns import Landmark, towns

# In points.
_PADDING, _SYMBOL_RADIUS = 4, 9
_GAPS = (10, 22, 38, 58, 82, 115)
_DIRECTIONS = 24
_MOST_DOTS_WEIGHED = 5000
_MOST_TOWNS, _MOST_TRIED = 8, 200
# As shares of the map's width: a letter's width, a line's height, and the room that a symbol needs.
_LETTER, _LINE, _ROOM = 0.019, 0.05, 0.035
_SCALE_BAR = 0.1  # The share of the height that is left to it.


def label_points(
    axes: Any, anchors: Floats, texts: Sequence[str], colors: Sequence[str], dots: Floats
) -> None:
    """Tie a label to each anchor, clear of the `dots` where possible. Both are rows of (x, y).

    Call it once the axes have their final size. A label for which there is no room is left out.
    """
    locator = axes.get_axes_locator()
    axes.apply_aspect(locator(axes, None) if locator else None)
    per_point = axes.figure.dpi / 72

    def outline(artist: Any) -> Any:
        return shapely.box(*artist.get_window_extent().extents / per_point)

    spots = axes.transData.transform(anchors) / per_point
    sample = dots[:: len(dots) // _MOST_DOTS_WEIGHED + 1]
    crowd = shapely.STRtree(shapely.points(axes.transData.transform(sample) / per_point))
    boxes = [outline(box) for box in axes.artists if isinstance(box, AnchoredOffsetbox)]
    symbols = shapely.buffer(shapely.multipoints(spots), _SYMBOL_RADIUS)
    leaders: list[Any] = []
    for anchor, spot, text, color in zip(anchors, spots, texts, colors, strict=True):
        label = axes.annotate(
            text, anchor, (0, 0), textcoords="offset points", ha="center", va="center",
            fontsize=style.text_size(0.9), zorder=25 - len(leaders) / 100, in_layout=False,
            bbox={"boxstyle": "round,pad=0.25", "fc": "#FFFFFFE6", "ec": color, "lw": 1.1},
            arrowprops={"arrowstyle": "-", "lw": 0.7, "shrinkA": 0, "shrinkB": 5},
        )  # fmt: skip
        half = label.get_window_extent().size / per_point / 2 + _PADDING
        offsets, gaps = _candidates(half)
        places = shapely.box(*(spot + offsets - half).T, *(spot + offsets + half).T)
        lines = shapely.linestrings(
            np.stack([np.broadcast_to(spot, offsets.shape), spot + offsets], 1)
        )
        free = shapely.contains(outline(axes), places)
        free &= ~shapely.intersects(shapely.union_all([symbols, *boxes, *leaders]), places)
        if not free.any():
            label.remove()
            continue
        hidden = np.bincount(crowd.query(places)[0], minlength=len(places))
        others = shapely.difference(symbols, shapely.Point(spot).buffer(_SYMBOL_RADIUS + 1))
        crossing = shapely.intersects(shapely.union_all([others, *leaders]), lines)
        beneath = shapely.intersects(shapely.union_all(boxes), lines)  # A last resort.
        cost = np.sqrt(hidden) + gaps / 25 + 3 * crossing + 100 * beneath
        best = np.argmin(np.where(free, cost, np.inf))
        label.set_position(offsets[best])
        boxes.append(places[best])
        leaders.append(lines[best])


def _candidates(half: Floats) -> tuple[Floats, Floats]:
    """Centres for a box of this half size all around a point, and the gap that each leaves."""
    angle, gap = (
        grid.ravel()
        for grid in np.meshgrid(np.arange(_DIRECTIONS) * 2 * np.pi / _DIRECTIONS, _GAPS)
    )
    direction = np.column_stack([np.cos(angle), np.sin(angle)])
    return direction * gap[:, None] + half * np.clip(1.5 * direction, -1, 1), gap


def plot_towns(axes: Any, first: Landmark, symbols: Floats) -> None:
    """Name one town, then the largest in view whose names clear each other and the `symbols`."""
    west, east, south, north = window_of(axes)
    listed = towns()
    is_near = listed["latitude"].between(south, north) & (
        (listed["longitude"] - west) % 360 <= east - west
    )
    largest = listed[is_near].nlargest(_MOST_TRIED, "population")
    names = [first.name, *largest["name"]]
    places = (np.append(getattr(first, key), largest[key]) for key in ("latitude", "longitude"))
    points, (corner, opposite) = project(axes, *places), limits_of(axes).T
    size = (opposite - corner)[0]
    frame = shapely.box(0, _SCALE_BAR, *(opposite - corner) / size)
    taken = [shapely.Point((each - corner) / size).buffer(_ROOM) for each in symbols]
    drawn: set[str] = set()
    for name, point in zip(names, points, strict=True):
        (x, y), width = (point - corner) / size, _LETTER * (len(name) + 1)
        sides = {
            side: shapely.box(x, y - _LINE / 2, x + side * width, y + _LINE / 2) for side in (1, -1)
        }
        crowding = {
            side: shapely.area(shapely.intersection(taken, box)).sum()
            for side, box in sides.items()
            if frame.contains(box)
        }
        side = min(crowding, key=crowding.__getitem__, default=0)
        if not side or name in drawn or (crowding[side] and name != first.name):
            continue
        taken.append(sides[side].buffer(_ROOM))
        axes.plot(*point, "s", ms=3.5, color=palette.INK, mec="white", mew=0.5, zorder=16)
        axes.annotate(
            name, point, (4 * side, 0), textcoords="offset points", va="center",
            ha="left" if side > 0 else "right", fontsize=style.text_size(0.9), zorder=16,
            path_effects=[withStroke(linewidth=2.5, foreground="white")], in_layout=False,
        )  # fmt: skip
        if len(drawn := drawn | {name}) == _MOST_TOWNS:
            break
