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
from matplotlib.transforms import ScaledTranslation, blended_transform_factory, offset_copy

from seisdecluster.plots.png import PngCanvas
from seisdecluster.plots.powers import write_powers_plainly
from seisdecluster.plots.screen import NotebookFigure
from seisdecluster.plots.turns import in_turn

WIDTH = 10.0
DPI = 220
MOST_VECTOR_MARKS = 5000
_FEW_MARKS = 20  # Such as the stars of a map, which stay sharp.

# Journals ask for TrueType fonts. With no date and fixed ids, the same figure is the same file.
_SAVING: dict[Any, Any] = {"pdf.fonttype": 42, "svg.hashsalt": "seisdecluster"}
_NO_LAYOUT: dict[Any, Any] = {"figure.autolayout": False, "figure.constrained_layout.use": False}
_BY_SUFFIX: dict[str, Any] = {
    ".pdf": {"metadata": {"CreationDate": None}},
    ".svg": {"metadata": {"Date": None}},
}


def new_figure(height: float, width: float = WIDTH, *, arranged: bool = True) -> Figure:
    """An empty figure, sized in inches. If `arranged`, it keeps its panels and labels apart."""
    layout: Any = "constrained" if arranged else "none"
    return NotebookFigure(figsize=(width, height), layout=layout)


def new_panel(ax: Axes | None, height: float, width: float = WIDTH) -> Axes:
    """The user's axes, or else those of a new figure."""
    return new_figure(height, width).add_subplot() if ax is None else ax


def freeze_layout(figure: Figure) -> None:
    """Arrange the panels now, and never again."""
    write_powers_plainly(figure)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        # With "none", a stand-in would stay, for which savefig makes a trial drawing.
        with matplotlib.rc_context(_NO_LAYOUT):
            figure.set_layout_engine(None)


def figure_of(drawn: Any) -> Figure:
    """The whole figure that holds some axes, even in a subfigure; or that figure itself."""
    return drawn.figure.figure


def text_size(share: float = 1) -> float:
    """In points, as a share of the usual text, which is smaller in a user's small axes."""
    return share * matplotlib.rcParams["font.size"]


def set_title(axes: Axes, text: str) -> None:
    """Put a title above a panel or a map, at its left."""
    axes.set_title(text, loc="left", fontsize=text_size(1.1), y=1)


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


def legend_below(axes: Axes, keys: Iterable[Any], lines: float, columns: int = 2) -> None:
    """Add a legend some `lines` of text below a panel, clear of its labels."""
    below = offset_copy(axes.transAxes, figure_of(axes), y=-text_size(lines), units="points")
    place: dict[str, Any] = {"bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    axes.legend(handles=keys, loc="upper center", ncols=columns, frameon=False, **place)


def strip_below(axes: Axes, gap: float, *, full_width: bool = False) -> Axes:
    """Thin axes for a colour bar, `gap` inches below a panel's left corner."""
    panel: Any = axes.transAxes
    inches = axes.figure.dpi_scale_trans + ScaledTranslation(0, 0, panel)
    across, width = (panel, 1) if full_width else (inches, 5.2)
    place = blended_transform_factory(across, inches)
    return axes.inset_axes((0, -gap - 0.13, width, 0.13), transform=place)


@in_turn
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
    PngCanvas(figure)
    figure.set_dpi(DPI)
    freeze_layout(figure)
    # Left to find the content itself, savefig would draw everything twice.
    content = figure.get_tightbbox().padded(matplotlib.rcParams["savefig.pad_inches"])
    for file in (path, *(path.with_suffix(f".{name}") for name in formats)):
        with matplotlib.rc_context(_SAVING):
            options = _BY_SUFFIX.get(file.suffix, {})
            figure.savefig(file, dpi=DPI, bbox_inches=content, facecolor="white", **options)


def _count_marks(layer: Collection) -> int:
    marks = layer.get_coordinates() if isinstance(layer, QuadMesh) else layer.get_offsets()
    return np.size(marks) // 2
