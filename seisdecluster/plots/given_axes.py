"""Draw in axes that a user gives, and leave the rest of their figure as it is."""

import textwrap
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.transforms import Bbox, offset_copy

from seisdecluster.errors import InputError

_SMALLEST_TEXT = 6.5  # Points.
_INCHES_FOR_FULL_TEXT = 7.5
_LEAST_SHARE = 0.3  # Of its place, which a panel keeps however large its legends are.


def text_to_suit(ax: Axes) -> AbstractContextManager[None]:
    """A context in which text is smaller if the axes are small."""
    if not isinstance(ax, Axes):
        raise InputError(
            f"ax is of type {type(ax).__name__}. Give one matplotlib Axes, such as axes[0]."
        )
    if ax.name in ("polar", "3d"):
        raise InputError(f"ax is {ax.name}. Give plain axes, or for a map those of cartopy.")
    usual = matplotlib.rcParams["font.size"]
    share = min(_place(ax).width, 1.4 * _place(ax).height) / ax.figure.dpi / _INCHES_FOR_FULL_TEXT
    size = min(max(usual * share, _SMALLEST_TEXT), usual)
    return matplotlib.rc_context({"font.size": size})


def keep_in_place(axes: Axes) -> None:
    """Shrink a panel, so that its legends and colour bars also fit where the user put it."""
    if axes.get_axes_locator() is not None:  # It is done, or the user's locator has the say.
        return
    size, dpi = matplotlib.rcParams["font.size"], axes.figure.dpi
    axes.tick_params(labelsize=size)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set_fontsize(size)
    extras = [*axes.findobj(Legend), *axes.child_axes]
    inset = _Inset(axes)
    inset.top = _wrap_title(axes) * 1.3 * size / 72
    axes.set_axes_locator(inset)
    for _ in range(3):  # What lies outside moves a little as the panel shrinks.
        axes.apply_aspect(inset(axes, None))
        _stack_legends(axes)
        reach = Bbox.union([axes.bbox, *filter(None, (each.get_tightbbox() for each in extras))])
        inset.right, inset.bottom = (reach.x1 - axes.bbox.x1) / dpi, (axes.bbox.y0 - reach.y0) / dpi
    axes.apply_aspect(inset(axes, None))


class _Inset:
    """Places axes some inches within their own position, wherever a layout later moves that."""

    def __init__(self, axes: Axes) -> None:
        self.get_subplotspec = axes.get_subplotspec  # tight_layout asks the locator.
        self.right = self.bottom = self.top = 0.0

    def __call__(self, axes: Any, renderer: Any) -> Bbox:
        place, figure = _place(axes), axes.figure
        wanted = figure.dpi * np.array([self.right, self.bottom + self.top])
        width, height = np.maximum(place.size - wanted, _LEAST_SHARE * place.size)
        box = Bbox.from_bounds(place.x0, place.y1 - figure.dpi * self.top - height, width, height)
        return box.transformed(figure.transSubfigure.inverted())


def _place(axes: Axes) -> Any:
    """In pixels."""
    locator: Any = axes.get_axes_locator()
    is_own = locator is None or isinstance(locator, _Inset)
    position = axes.get_position(original=True) if is_own else locator(axes, None)
    return position.transformed(axes.figure.transSubfigure)


def _wrap_title(axes: Axes) -> int:
    """Break the title to the width of the place. Returns its lines beyond the first."""
    text = axes.get_title("left")
    if not text:
        return 0
    title = next(t for t in axes.get_children() if isinstance(t, Text) and t.get_text() == text)
    lines = text.splitlines()
    if (excess := title.get_window_extent().width / _place(axes).width) > 1:
        letters = max(int(0.95 * max(map(len, lines)) / excess), 12)
        lines = [
            part for line in lines for part in textwrap.wrap(line, letters, break_on_hyphens=False)
        ]
        title.set_text("\n".join(lines))
    return len(lines) - 1


def _stack_legends(axes: Axes) -> None:
    """Where a panel is too low for a legend at its top and one at its bottom, hang one below."""
    legends = axes.findobj(Legend)
    if len(legends) == 2:
        upper, lower = (legend.get_window_extent() for legend in legends)
        if upper.overlaps(lower):
            figure: Any = axes.figure
            drop = (upper.height + lower.height) / figure.dpi
            legends[1].set_bbox_to_anchor((1.01, 1), offset_copy(axes.transAxes, figure, y=-drop))
