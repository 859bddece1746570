"""What a reader of a figure would see."""

from itertools import combinations
from unittest.mock import patch

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from seisdecluster.plots.style import figure_of
from seisdecluster.plots.symbols import STAR_ZORDER


def drawn_texts(figure):
    """Every piece of text that is really drawn, with its box in pixels."""
    canvas, boxes, draw = FigureCanvasAgg(figure), {}, Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            boxes[text] = Text.get_window_extent(text, renderer)

    with patch.object(Text, "draw", record):
        canvas.draw()
    return [(text.get_text(), box) for text, box in boxes.items()]


def overlaps(texts):
    """The pairs of `drawn_texts` that lie on each other."""
    return [(a, b) for (a, one), (b, other) in combinations(texts, 2) if one.overlaps(other)]


def dots(axes):
    """The number of events drawn as dots."""
    return sum(len(layer.get_offsets()) for layer in axes.collections if layer.get_alpha())


def visible_stars(axes):
    """The number of stars whose own colour is seen at their middle, in the drawn pixels."""
    canvas, count = FigureCanvasAgg(figure_of(axes)), 0
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1] / 255
    for layer in (layer for layer in axes.collections if layer.get_zorder() == STAR_ZORDER):
        places = layer.get_offset_transform().transform(np.ma.filled(layer.get_offsets(), np.nan))
        for x, y in places[np.isfinite(places).all(axis=1)].astype(int):
            count += np.isclose(pixels[y, x], layer.get_facecolor(), atol=0.02).all(axis=1).any()
    return count
