"""The look that all figures share, and how they are saved.

Figures are drawn about `WIDTH` inches wide with 10 pt text, which is 7 pt on a journal's page.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, QuadMesh
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from seisdecluster.plots.palette import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION

__all__ = [
    "BLUE", "GREEN", "GREY", "INK", "ORANGE", "PURPLE", "SKY", "VERMILION", "WIDTH",
    "key", "new_figure", "plain", "save_figure", "set_title", "side_legend", "strip_below", "tidy",
]  # fmt: skip

WIDTH = 10.0
DPI = 220
MOST_VECTOR_MARKS = 5000
_FEW_MARKS = 20  # Such as the stars of a map, which stay sharp.

# Journals ask for TrueType fonts. With no date and fixed ids, the same figure is the same file.
_SAVING: dict[Any, Any] = {"pdf.fonttype": 42, "svg.hashsalt": "seisdecluster"}
_BY_SUFFIX: dict[str, Any] = {
    ".png": {"pil_kwargs": {"compress_level": 3}},
    ".pdf": {"metadata": {"CreationDate": None}},
    ".svg": {"metadata": {"Date": None}},
}


def new_figure(height: float, width: float = WIDTH) -> Figure:
    """An empty figure, sized in inches, that keeps its panels and labels apart."""
    return Figure(figsize=(width, height), layout="constrained")


def set_title(axes: Axes, text: str) -> None:
    """Put a title above a panel or a map, at its left."""
    axes.set_title(text, loc="left", fontsize=11, y=1)


def tidy(axes: Axes, title: str = "", **properties: Any) -> None:
    """Give a panel the shared look, a title at its left, and `properties` such as `xlabel`."""
    axes.set(**properties)
    axes.spines[["top", "right"]].set_visible(False)
    if title:
        set_title(axes, title)


def plain(text: str, longest: int = 40) -> str:
    """A user's text as a label: never read as mathematics, with unprintable parts spelled out."""
    glyphs = get_font(findfont(FontProperties())).get_charmap()
    text = "".join(c if c.isprintable() and ord(c) in glyphs else ascii(c)[1:-1] for c in text)
    if len(text) > longest:  # Long ids differ at their ends.
        text = "\N{HORIZONTAL ELLIPSIS}" + text[1 - longest :]
    return text.replace("$", r"\$")


def key(label: str, **appearance: Any) -> Line2D:
    """A legend's entry; by default a dot."""
    dot: dict[str, Any] = {"marker": "o", "markersize": 7, "markeredgewidth": 0, "linestyle": ""}
    entry = Line2D([], [], **(dot | appearance))
    entry.set_label("\N{ZERO WIDTH SPACE}" + label if label.startswith("_") else label)
    return entry


def side_legend(axes: Axes, keys: list[Line2D], title: str = "", *, low: bool = False) -> None:
    """Add a legend to the right of a panel, level with its top, or with its bottom if `low`."""
    if earlier := axes.get_legend():
        axes.add_artist(earlier).set_clip_on(False)
    axes.legend(
        handles=keys,
        title=title,
        loc="lower left" if low else "upper left",
        bbox_to_anchor=(1.01, 0 if low else 1),
        borderaxespad=0,
        labelspacing=0.6,
        frameon=False,
        alignment="left",
    )


def strip_below(axes: Axes, gap: float) -> Axes:
    """Thin axes for a colour bar, `gap` inches below a panel's left corner."""
    panel: Any = axes.transAxes
    inches = axes.figure.dpi_scale_trans + ScaledTranslation(0, 0, panel)
    return axes.inset_axes((0, -gap - 0.13, 5.2, 0.13), transform=inches)


def save_figure(figure: Figure, path: Path, formats: Iterable[str] = ()) -> None:
    """Write a figure, trimmed to its content, and beside it a copy in each of `formats`.

    In PDF and SVG, the dots or cells of a panel with over `MOST_VECTOR_MARKS` become an image.
    """
    for axes in figure.axes:
        counts = {layer: _count_marks(layer) for layer in axes.collections}
        if sum(counts.values()) > MOST_VECTOR_MARKS:
            for layer, count in counts.items():
                layer.set_rasterized(count > _FEW_MARKS or layer.get_rasterized())
    path.parent.mkdir(parents=True, exist_ok=True)
    for file in (path, *(path.with_suffix(f".{name}") for name in formats)):
        with matplotlib.rc_context(_SAVING):
            options = _BY_SUFFIX.get(file.suffix, {})
            figure.savefig(file, dpi=DPI, bbox_inches="tight", facecolor="white", **options)


def _count_marks(layer: Collection) -> int:
    marks = layer.get_coordinates() if isinstance(layer, QuadMesh) else layer.get_offsets()
    return np.size(marks) // 2
