"""The figures of a sequence's folder."""

from collections.abc import Callable, Iterable
from pathlib import Path

from matplotlib.figure import Figure

from seisdecluster.io.documents.overlays import Overlay
from seisdecluster.plots.style import save_figure
from seisdecluster.progress import Reporter
from seisdecluster.workflows.sequence.figures.context import FigureContext
from seisdecluster.workflows.sequence.figures.family_tree import plot_tree
from seisdecluster.workflows.sequence.figures.map_and_section import plot_map, plot_section
from seisdecluster.workflows.sequence.figures.time_series import plot_decay, plot_magnitudes
from seisdecluster.workflows.sequence.result import Sequence

_ALONE = "the event is alone in its cluster"
# By file name: how it is drawn, and why it is left out where that gives None.
FIGURES: dict[str, tuple[Callable[[FigureContext], Figure | None], str]] = {
    "map": (plot_map, ""),
    "section": (plot_section, "fewer than two of the events near the mainshock have a depth"),
    "magnitude_time": (plot_magnitudes, _ALONE),
    "decay": (plot_decay, "no event follows the mainshock"),
    "family_tree": (plot_tree, _ALONE),
}


def plot_figures(
    found: Sequence,
    overlays: list[Overlay],
    folder: Path,
    formats: Iterable[str],
    reporter: Reporter,
) -> None:
    """Draw each figure that has something to show, and say why any other is left out."""
    context = FigureContext.of(found, overlays)
    for done, (name, (draw, reason)) in enumerate(FIGURES.items()):
        reporter.progress(done / len(FIGURES), name)
        if figure := draw(context):
            save_figure(figure, folder / f"{name}.png", formats)
        else:
            reporter.note(f"There is no {name}.png, because {reason}.")
