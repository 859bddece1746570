"""Events as dots whose size tells their magnitude."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from seisdecluster.arrays import Floats
from seisdecluster.plots import palette, style

STAR_ZORDER = 40  # Above labels, scale bars and insets too.

_STAR_EDGE = 0.8
_LARGEST_AREA = 170


@dataclass(frozen=True)
class MagnitudeScale:
    """Marker areas, in points squared, that grow by one factor per unit of magnitude."""

    lowest: float
    highest: float
    smallest_area: float

    @classmethod
    def of(cls, magnitude: ArrayLike) -> Self:
        """The scale for these events; the more there are, the finer the smallest dots."""
        values = np.asarray(magnitude, float)
        return cls(values.min(), values.max(), float(np.clip(20_000 / len(values), 1.5, 30)))

    def area(self, magnitude: ArrayLike) -> Floats:
        """The `s` of a scatter plot."""
        share = (np.asarray(magnitude, float) - self.lowest) / max(self.highest - self.lowest, 2.5)
        return self.smallest_area * (_LARGEST_AREA / self.smallest_area) ** share

    def scatter(
        self,
        axes: Axes,
        points: Floats,
        magnitude: ArrayLike,
        color: Any,
        size: float = 1,
        **look: Any,
    ) -> PathCollection:
        """Draw events at rows of (x, y), with their areas multiplied by `size`."""
        look = {"alpha": 0.7, "linewidths": 0} | look
        return axes.scatter(points[:, 0], points[:, 1], size * self.area(magnitude), color, **look)

    def keys(self, size: float = 1) -> list[Line2D]:
        """The entries of a magnitude legend."""
        top = max(self.highest, self.lowest + 0.5)
        steps = MaxNLocator(6, steps=[1, 5, 10]).tick_values(self.lowest, top)
        shown = [m for m in np.round(steps, 6) + 0.0 if self.lowest <= m <= self.highest]
        return [
            style.key(f"{m:.3g}", color=palette.GREY, markersize=float(size * self.area(m)) ** 0.5)
            for m in shown or [self.lowest]
        ]


def plot_stars(
    axes: Axes, points: Floats, colors: Any = "white", size: float = 1, **look: Any
) -> None:
    """Mark mainshocks at rows of (x, y). A white rim sets them off from dots of any colour."""
    look |= {"marker": "*", "edgecolors": "black", "linewidths": _STAR_EDGE, "zorder": STAR_ZORDER}
    rim = withStroke(linewidth=3.2, foreground="white")
    axes.scatter(points[:, 0], points[:, 1], 210 * size, colors, path_effects=[rim], **look)


def star_key(label: str, color: str = "white") -> Line2D:
    """The legend's entry for a star."""
    edge: dict[str, Any] = {"markeredgecolor": "black", "markeredgewidth": _STAR_EDGE}
    return style.key(label, marker="*", markersize=13, color=color, **edge)
