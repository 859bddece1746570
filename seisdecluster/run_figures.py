"""The figures of a run directory."""

from collections.abc import Callable, Iterable
from pathlib import Path

from matplotlib.figure import Figure

from seisdecluster.io.overlays import read_overlays
from seisdecluster.plots.cluster_map import draw_before_and_after, draw_clusters
from seisdecluster.plots.frequency_magnitude import draw_frequency_magnitude
from seisdecluster.plots.hazard_checks import draw_hazard_checks
from seisdecluster.plots.overview import Overview
from seisdecluster.plots.rate_map import draw_background_rate
from seisdecluster.plots.style import save_figure
from seisdecluster.plots.sweep_curves import draw_sweep
from seisdecluster.plots.timelines import draw_cumulative, draw_timeline
from seisdecluster.reporting import Reporter
from seisdecluster.result import Result

# By file name. A figure is None where the run has nothing for it to show.
FIGURES: dict[str, Callable[[Result, Overview], Figure | None]] = {
    "cluster_map": lambda run, view: draw_clusters(view, len(run.declustered)),
    "before_after": lambda run, view: draw_before_and_after(view, run.settings.keep),
    "timeline": lambda run, view: draw_timeline(view),
    "cumulative": lambda run, view: draw_cumulative(view, run.settings.keep),
    "sweep": lambda run, view: draw_sweep(run.sweep) if run.sweep else None,
    "frequency_magnitude": lambda run, view: (
        draw_frequency_magnitude(run.hazard) if run.hazard else None
    ),
    "hazard_checks": lambda run, view: draw_hazard_checks(run.hazard) if run.hazard else None,
    "background_rate": lambda run, view: (
        draw_background_rate(run.hazard, view.overlays) if run.hazard else None
    ),
}


def figure_files(formats: Iterable[str]) -> list[str]:
    """The files that the figures may take in a run directory."""
    return [f"figures/{name}.{suffix}" for suffix in ("png", *formats) for name in FIGURES]


def draw_figures(result: Result, folder: Path, reporter: Reporter) -> None:
    """Draw every figure into a run directory."""
    settings = result.settings
    overview = Overview.of(result.events, result.clusters, read_overlays(settings.overlays))
    for done, (name, draw) in enumerate(FIGURES.items()):
        reporter.progress(done / len(FIGURES), name)
        if figure := draw(result, overview):
            save_figure(figure, folder / "figures" / f"{name}.png", settings.figure_formats)
