"""The figures of a sequence's folder."""

from collections.abc import Callable, Iterable
from pathlib import Path

from matplotlib.figure import Figure

from seisdecluster.io.overlays import Overlay
from seisdecluster.plots.style import save_figure
from seisdecluster.reporting import Reporter
from seisdecluster.sequences.family import Sequence
from seisdecluster.sequences.in_space import draw_map, draw_section
from seisdecluster.sequences.in_time import draw_decay, draw_magnitudes
from seisdecluster.sequences.portrait import Portrait
from seisdecluster.sequences.tree import draw_tree

_ALONE = "the event is alone in its cluster"
# By file name: how it is drawn, and why it is left out where that gives None.
FIGURES: dict[str, tuple[Callable[[Portrait], Figure | None], str]] = {
    "map": (draw_map, ""),
    "section": (draw_section, "fewer than two of the events near the mainshock have a depth"),
    "magnitude_time": (draw_magnitudes, _ALONE),
    "decay": (draw_decay, "no event follows the mainshock"),
    "family_tree": (draw_tree, _ALONE),
}


def draw_figures(
    found: Sequence,
    overlays: list[Overlay],
    folder: Path,
    formats: Iterable[str],
    reporter: Reporter,
) -> None:
    """Draw each figure that has something to show, and say why any other is left out."""
    portrait = Portrait.of(found, overlays)
    for done, (name, (draw, reason)) in enumerate(FIGURES.items()):
        reporter.progress(done / len(FIGURES), name)
        if figure := draw(portrait):
            save_figure(figure, folder / f"{name}.png", formats)
        else:
            reporter.note(f"There is no {name}.png, because {reason}.")
