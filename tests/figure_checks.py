"""What a reader of a figure would see."""

from itertools import combinations
from unittest.mock import patch

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text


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
