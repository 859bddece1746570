"""What tells place and size on a map: the graticule with its labels, and the scale bar."""

from itertools import count
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import Locator, MaxNLocator
from matplotlib.transforms import offset_copy
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar  # type: ignore[import-untyped]

from seisdecluster.arrays import Floats
from seisdecluster.catalog.region import wrap_longitude
from seisdecluster.numerics.sphere import KM_PER_DEGREE
from seisdecluster.plots import palette, style
from seisdecluster.plots.distances import distance_text
from seisdecluster.plots.geography import Bounds
from seisdecluster.plots.projection import is_world, km_per_x, limits_of, project

Ticks = dict[float, str]

_MOST_EVEN_KM = 1000  # A map with a longer bar has no one scale.
CORNERS = {
    "lower left": (0, 0), "lower right": (1, 0), "upper left": (0, 1), "upper right": (1, 1),
}  # fmt: skip


def add_graticule(axes: Any, bounds: Bounds) -> None:
    """Draw meridians and parallels, labelled where they meet the bottom and the left edge."""
    west, east, south, north = bounds
    if east - west > 359:
        step = 60 if is_world(axes) else 30
        meridians = step * np.arange(np.ceil(west / step), east / step)
    else:
        meridians = _round_degrees(west, east, 7)
    parallels = np.arange(-60.0, 61, 30) if is_world(axes) else _round_degrees(south, north, 7)
    northward, eastward = np.linspace(south, north, 200), np.linspace(west, east, 200)
    upright = [project(axes, northward, np.full(200, degrees)) for degrees in meridians]
    level = [project(axes, np.full(200, degrees), eastward) for degrees in parallels]
    lines = LineCollection([*upright, *level], colors="#0000001F", linewidths=0.5, zorder=0.5)
    axes.add_collection(lines, autolim=False)

    longitudes, latitudes = _degrees(wrap_longitude(meridians), "EW"), _degrees(parallels, "NS")
    if is_world(axes):
        _label(
            axes.xaxis, {line[0, 0]: label for line, label in zip(upright, longitudes, strict=True)}
        )
        for line, label in zip(level, latitudes, strict=True):
            offset: dict[str, Any] = {"xytext": (-11, 0), "textcoords": "offset points"}
            axes.annotate(label, line[0], ha="right", va="center", annotation_clip=False, **offset)
    else:
        limits = limits_of(axes)
        _label(axes.xaxis, _crossings(upright, longitudes, limits, 0))
        _label(axes.yaxis, _crossings(level, latitudes, limits, 1))


def add_scale_bar(axes: Any, points: Floats) -> None:
    """Add a bar of a round length, in the corner that holds the fewest of the projected points."""
    limits = limits_of(axes)
    width = float(np.ptp(limits[0]))
    look: dict[str, Any] = {"pad": 0.3, "sep": 3, "size_vertical": width / 250 / axes.get_aspect()}
    look |= {
        "color": palette.INK,
        "fontproperties": FontProperties(size=style.text_size(0.9)),
        "zorder": 30,
    }
    if is_world(axes):
        length, label = 5000 / (360 * KM_PER_DEGREE) * width, "5,000 km at the equator"
        below = offset_copy(axes.transAxes, style.figure_of(axes), y=-20, units="points")
        look |= {"loc": "upper right", "bbox_to_anchor": (1, 0), "borderpad": 0}
        look |= {"bbox_transform": below}
    else:
        most_km = (scale := km_per_x(axes)) * width / 4
        lengths = np.array([1, 2, 5]) * 10 ** np.floor(np.log10(most_km))
        km = lengths[lengths <= most_km].max(initial=lengths[0])
        length, label = km / scale, distance_text(km) + " at the centre" * bool(km > _MOST_EVEN_KM)
        look |= {"loc": corners_by_crowding(axes, points, (0.3, 0.12))[0], "borderpad": 0.5}
        look |= {"label_top": True}
    bar = AnchoredSizeBar(axes.transData, length, label, **look)
    bar.patch.set(alpha=0.7, linewidth=0)
    axes.add_artist(bar).set_clip_on(False)


def corners_by_crowding(axes: Any, points: Floats, size: Any) -> list[str]:
    """The corners, first that with the fewest projected points within these shares of the sides."""
    limits = limits_of(axes)
    shares = (points - limits[:, 0]) / np.ptp(limits, axis=1)
    return sorted(CORNERS, key=lambda name: (abs(shares - CORNERS[name]) < size).all(axis=1).sum())


def scale_bar_corner(axes: Any) -> str:
    """Where `add_scale_bar` put it."""
    *_, bar = axes.findobj(AnchoredSizeBar)
    return next(name for name in CORNERS if bar.codes[name] == bar.loc)


class _SpacedTicks(Locator):
    """As many of some ticks as have room for their labels, at the size that the map is drawn."""

    def __init__(self, ticks: Ticks) -> None:
        self.ticks, self.text_size = ticks, style.text_size()

    def __call__(self) -> list[float]:
        axis: Any = self.axis
        places, is_level = sorted(self.ticks), axis.axis_name == "x"
        points = axis.axes.bbox.size[0 if is_level else 1] * 72 / axis.axes.figure.dpi
        letters = max(map(len, self.ticks.values()), default=0)
        needed = self.text_size * (0.7 * letters + 0.6 if is_level else 1.4)
        least = needed / points * np.ptp(axis.get_view_interval())
        thinned = (places[::stride] for stride in count(1))
        return next(some for some in thinned if np.all(np.diff(some) >= least))


def _label(axis: Axis, ticks: Ticks) -> None:
    axis.set_visible(True)
    axis.set_major_locator(_SpacedTicks(ticks))
    axis.set_major_formatter(lambda place, _: ticks.get(place, ""))


def _round_degrees(low: float, high: float, most: int) -> Floats:
    steps = [1, 2, 5, 10] if high - low < 100 else [1, 2, 3, 6, 10]
    values = np.asarray(MaxNLocator(most + 1, steps=steps).tick_values(low, high)).round(6)
    return values[(values > low) & (values < high)]


def _degrees(values: Floats, sides: str) -> list[str]:
    decimals = next((n for n in range(6) if np.allclose(values.round(n), values, 0, 1e-7)), 6)
    return [
        f"{abs(value):.{decimals}f}\N{DEGREE SIGN}"
        + ("" if abs(value) in (0, 180) else sides[int(value < 0)])
        for value in values.round(6)
    ]


def _crossings(lines: list[Floats], labels: list[str], limits: Floats, along: int) -> Ticks:
    """Where lines cross the bottom edge (`along` 0) or the left one."""
    # Just inside the edge, since on a map of the world the lines end there.
    ticks, edge = {}, limits[1 - along] @ [1 - 1e-6, 1e-6]
    for line, label in zip(lines, labels, strict=True):
        height = line[:, 1 - along] - edge
        for k in np.flatnonzero(height[:-1] * height[1:] < 0):
            share = height[k] / (height[k] - height[k + 1])
            place = line[k, along] + share * (line[k + 1, along] - line[k, along])
            if limits[along, 0] < place < limits[along, 1]:
                ticks[place] = label
    return ticks
