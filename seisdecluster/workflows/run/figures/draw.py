"""The figures of a run directory."""

from collections.abc import Callable, Iterable
from pathlib import Path

from matplotlib.figure import Figure

from seisdecluster.io.documents.overlays import read_overlays
from seisdecluster.plots.overview import Overview
from seisdecluster.plots.rate_map import plot_background_rate
from seisdecluster.plots.style import save_figure
from seisdecluster.progress import Reporter
from seisdecluster.workflows.run.figures.cluster_map import plot_before_and_after, plot_clusters
from seisdecluster.workflows.run.figures.completeness import (
    plot_completeness,
    plot_completeness_map,
)
from seisdecluster.workflows.run.figures.frequency_magnitude import plot_frequency_magnitude
from seisdecluster.workflows.run.figures.hazard_checks import plot_hazard_checks
from seisdecluster.workflows.run.figures.recording import plot_recording
from seisdecluster.workflows.run.figures.sweep_curves import plot_sweep
from seisdecluster.workflows.run.figures.timelines import plot_cumulative, plot_timeline
from seisdecluster.workflows.run.figures.zones import plot_zones
from seisdecluster.workflows.run.result import Result

# By file name. A figure is None where the run has nothing for it to show.
FIGURES: dict[str, Callable[[Result, Overview], Figure | None]] = {
    "cluster_map": lambda run, view: plot_clusters(view, len(run.declustered)),
    "before_after": lambda run, view: plot_before_and_after(view, run.settings.keep),
    "timeline": lambda run, view: plot_timeline(view),
    "cumulative": lambda run, view: plot_cumulative(view, run.settings.keep),
    "recording": lambda run, view: plot_recording(run.hazard, run.events) if run.hazard else None,
    "completeness": lambda run, view: (
        plot_completeness(run.hazard, run.events) if run.hazard else None
    ),
    "completeness_map": lambda run, view: (
        plot_completeness_map(run.hazard, view.overlays) if run.hazard else None
    ),
    "zones": lambda run, view: plot_zones(run.hazard, view.overlays) if run.hazard else None,
    "sweep": lambda run, view: plot_sweep(run.sweep) if run.sweep else None,
    "frequency_magnitude": lambda run, view: (
        plot_frequency_magnitude(run.hazard) if run.hazard else None
    ),
    "hazard_checks": lambda run, view: plot_hazard_checks(run.hazard) if run.hazard else None,
    "background_rate": lambda run, view: (
        plot_background_rate(run.hazard, view.overlays) if run.hazard else None
    ),
}


def figure_files(formats: Iterable[str]) -> list[str]:
    """The files that the figures may take in a run directory."""
    return [f"figures/{name}.{suffix}" for suffix in ("png", *formats) for name in FIGURES]


def plot_figures(result: Result, folder: Path, reporter: Reporter) -> None:
    """Draw every figure into a run directory."""
    settings = result.settings
    overview = Overview.of(result.events, result.clusters, read_overlays(settings.overlays))
    for done, (name, draw) in enumerate(FIGURES.items()):
        reporter.progress(done / len(FIGURES), name)
        if figure := draw(result, overview):
            save_figure(figure, folder / "figures" / f"{name}.png", settings.figure_formats)
