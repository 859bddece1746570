"""The figures of a sequence: `sequence.plot`, and the files of its folder."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seisdecluster.plots.accessor import OverlayFiles, Plots, overlays_from, save_figures
from seisdecluster.progress import Reporter
from seisdecluster.workflows.sequence.figures.context import FigureContext
from seisdecluster.workflows.sequence.figures.cuts import plot_cross_sections, plot_planes
from seisdecluster.workflows.sequence.figures.family_tree import plot_tree
from seisdecluster.workflows.sequence.figures.magnitudes import (
    plot_b_value,
    plot_frequency_magnitude,
    plot_moment,
)
from seisdecluster.workflows.sequence.figures.map_and_section import plot_map, plot_section
from seisdecluster.workflows.sequence.figures.time_series import (
    plot_decay,
    plot_magnitudes,
    plot_migration,
)
from seisdecluster.workflows.sequence.study import Study


class SequencePlots(Plots):
    """Every figure of a sequence.

    A figure of one panel takes `ax` and returns its axes; the others return their `Figure`. A
    map in plain axes is in degrees of longitude and latitude; cartopy's keep their projection.
    """

    def __init__(self, sequence: Study, *, on_screen: bool = True) -> None:
        super().__init__(on_screen=on_screen)
        self._sequence = sequence

    def map(
        self, ax: Axes | None = None, *, overlays: OverlayFiles | None = None, legend: bool = True
    ) -> Axes:
        """Map the epicentres, coloured by time.

        `overlays` are GeoJSON files or shapefiles, by default those of the sequence.
        """
        lines = list(self._sequence.overlays) if overlays is None else overlays_from(overlays)
        return self._panel(plot_map, ax, self._context, lines, legend=legend)

    def section(self) -> Figure:
        """Plot depth along strike and across it."""
        return self._figure(plot_section(self._context))

    def planes(self) -> Figure:
        """Cut along and across each fault plane."""
        return self._figure(plot_planes(self._context))

    def cross_sections(self) -> Figure:
        """Cut along each line that was given as `section`."""
        return self._figure(plot_cross_sections(self._context))

    def migration(self) -> Figure:
        """Plot distance from the origin, and position along strike, against time."""
        return self._figure(plot_migration(self._context))

    def magnitude_time(self) -> Figure:
        """Plot magnitude and completeness against the date, and against log time."""
        return self._figure(plot_magnitudes(self._context))

    def frequency_magnitude(self, ax: Axes | None = None) -> Axes:
        """Plot the number of events against magnitude."""
        return self._panel(plot_frequency_magnitude, ax, self._context)

    def b_value(self, ax: Axes | None = None) -> Axes:
        """Plot b through time, beside that of the place before."""
        return self._panel(plot_b_value, ax, self._context)

    def moment(self, ax: Axes | None = None) -> Axes:
        """Plot the cumulative seismic moment."""
        return self._panel(plot_moment, ax, self._context)

    def decay(self, ax: Axes | None = None) -> Axes:
        """Plot the rate of aftershocks with their Omori-Utsu fit, or that of a swarm."""
        return self._panel(plot_decay, ax, self._context)

    def family_tree(self) -> Figure:
        """Draw who triggered whom, as a table that sets its own size."""
        return self._figure(plot_tree(self._context))

    @cached_property
    def _context(self) -> FigureContext:
        return FigureContext.of(self._sequence)


def plot_figures(
    found: Study,
    folder: Path,
    formats: Iterable[str],
    reporter: Reporter,
) -> dict[str, str]:
    """Draw each figure that has something to show, and say why any other is left out."""
    plots = SequencePlots(found, on_screen=False)
    missing = save_figures(plots, folder, formats, reporter)
    for name, reason in missing.items():
        if name != "cross_sections" or found.sections:
            reporter.note(f"There is no {name}.png, because {reason}.")
    return missing
