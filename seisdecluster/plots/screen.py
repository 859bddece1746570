"""Show a finished figure in a notebook or a window. Only this module uses pyplot."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from seisdecluster.plots.turns import in_turn

_MARGIN = 0.08  # Inches.


class NotebookFigure(Figure):
    """A figure that a notebook shows once, even as the value of a cell."""

    # Its owner may show or save it while another thread draws.
    draw = in_turn(Figure.draw)
    get_tightbbox = in_turn(Figure.get_tightbbox)
    savefig = in_turn(Figure.savefig)

    def _repr_mimebundle_(self, **_: Any) -> None:
        # IPython is about to show it. The inline backend would do so again when the cell ends.
        if self.canvas.manager and "inline" in matplotlib.get_backend():
            from matplotlib import pyplot

            pyplot.close(self)


def hand_to_pyplot(figure: Figure) -> None:
    """Make it pyplot's current figure, as if `pyplot.figure` had made it."""
    from matplotlib import pyplot

    _enlarge_to_content(figure)
    # Before 3.11, matplotlib adopts a figure in no other way.
    existing: Any = lambda *_, **__: figure  # noqa: E731
    pyplot.figure(FigureClass=existing)


def _enlarge_to_content(figure: Figure) -> None:
    """Files are trimmed to their content, but a window cuts off what lies beyond the figure."""
    figure.draw_without_rendering()
    page, content = figure.bbox_inches.frozen(), figure.get_tightbbox()
    if np.all(content.min >= page.min) and np.all(content.max <= page.max):
        return
    whole = Bbox.union([page, content.padded(_MARGIN)])
    figure.set_layout_engine("none")
    for axes in figure.axes:
        inches = axes.get_position().get_points() * page.size
        axes.set_position(Bbox((inches - whole.min) / whole.size))
        axes.set_in_layout(True)
    figure.set_size_inches(whole.width, whole.height)
