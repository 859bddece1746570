"""Labels beside points, placed where they hide the least and never on each other."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.offsetbox import AnchoredOffsetbox

from seisdecluster.arrays import Floats
from seisdecluster.plots import style

# In points.
_PADDING, _SYMBOL_RADIUS = 4, 9
_GAPS = (10, 22, 38, 58, 82, 115)
_DIRECTIONS = 24
_MOST_DOTS_WEIGHED = 5000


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
