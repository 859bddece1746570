"""The figures of a run: `result.plot`, and the files of its directory."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import ClassVar, Protocol

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seisdecluster.hazard.assessment import Hazard
from seisdecluster.io.documents.overlays import Overlay
from seisdecluster.plots.accessor import (
    NothingToPlot,
    OverlayFiles,
    Plots,
    figure_methods,
    overlays_from,
)
from seisdecluster.plots.overview import Overview
from seisdecluster.plots.rate_map import plot_background_rate
from seisdecluster.plots.sequence_scaling import plot_scaling
from seisdecluster.settings import Settings
from seisdecluster.sweep.threshold import Sweep
from seisdecluster.workflows.inputs import Inputs
from seisdecluster.workflows.merge_figure import plot_matches
from seisdecluster.workflows.run.figures.cluster_map import plot_before_and_after, plot_clusters
from seisdecluster.workflows.run.figures.completeness import (
    plot_completeness,
    plot_completeness_map,
)
from seisdecluster.workflows.run.figures.hazard_checks import (
    plot_frequency_magnitude,
    plot_hazard_checks,
)
from seisdecluster.workflows.run.figures.recording import plot_recording
from seisdecluster.workflows.run.figures.sweep_curves import has_curves, plot_sweep
from seisdecluster.workflows.run.figures.timelines import plot_cumulative, plot_timeline
from seisdecluster.workflows.run.figures.zones import plot_zones


class CatalogData(Protocol):
    """What the figures read of a `StoredRun`."""

    @property
    def events(self) -> pd.DataFrame: ...
    @property
    def clusters(self) -> pd.DataFrame: ...
    @property
    def declustered(self) -> pd.DataFrame: ...
    @property
    def settings(self) -> Settings: ...


class RunData(CatalogData, Protocol):
    """What the figures read of a `Result`."""

    @property
    def sweep(self) -> Sweep | None: ...
    @property
    def hazard(self) -> Hazard | None: ...
    @property
    def _inputs(self) -> Inputs: ...


class CatalogPlots(Plots):
    """The figures that need only the labelled events, which a stored run has too.

    A figure of one panel takes `ax` and returns its axes; the others return their `Figure`. A
    map in plain axes is in degrees of longitude and latitude; cartopy's keep their projection.
    `overlays` are GeoJSON files or shapefiles, by default the run's own.
    """

    _FILE_NAMES: ClassVar[Mapping[str, str]] = {"map": "cluster_map"}

    def __init__(self, run: CatalogData, *, on_screen: bool = True) -> None:
        super().__init__(on_screen=on_screen)
        self._run = run

    def map(
        self, ax: Axes | None = None, *, overlays: OverlayFiles | None = None, legend: bool = True
    ) -> Axes:
        """Map the events, with the six largest clusters in colour."""
        kept, lines = len(self._run.declustered), self._overlays(overlays)
        return self._panel(plot_clusters, ax, self._overview, kept, lines, legend=legend)

    def before_after(self, *, overlays: OverlayFiles | None = None) -> Figure:
        """Map the catalog before and after declustering."""
        keep = self._run.settings.keep
        return self._figure(plot_before_and_after(self._overview, keep, self._overlays(overlays)))

    def timeline(self) -> Figure:
        """Plot magnitude and latitude against time, by cluster."""
        return self._figure(plot_timeline(self._overview))

    def cumulative(self) -> Figure:
        """Plot the cumulative counts of all, removed and kept events."""
        return self._figure(plot_cumulative(self._overview, self._run.settings.keep))

    def sequences(self) -> Figure:
        """Plot each cluster's size, duration and extent against its largest magnitude."""
        return self._figure(plot_scaling(self._run.clusters))

    @cached_property
    def _overview(self) -> Overview:
        return Overview.of(self._run.events, self._run.clusters)

    @cached_property
    def _own_overlays(self) -> list[Overlay]:
        return overlays_from(self._run.settings.overlays)

    def _overlays(self, files: OverlayFiles | None) -> list[Overlay]:
        return self._own_overlays if files is None else overlays_from(files)


class RunPlots(CatalogPlots):
    """Every figure of a run. See `CatalogPlots` for `ax` and `overlays`."""

    _SLOWEST = ("sweep", "hazard_checks", "cluster_map", "timeline")
    _NOT_SHARED = ("background_rate",)
    _run: RunData

    def recording(self) -> Figure:
        """Plot the eras of recording and local rises in the background rate."""
        return self._figure(plot_recording(self._hazard, self._run.events))

    def completeness(self) -> Figure:
        """Plot the magnitude of completeness through time."""
        return self._figure(plot_completeness(self._hazard, self._run.events))

    def completeness_map(
        self, ax: Axes | None = None, *, overlays: OverlayFiles | None = None
    ) -> Axes:
        """Map the magnitude of completeness."""
        return self._panel(plot_completeness_map, ax, self._hazard, self._overlays(overlays))

    def zones(self, *, overlays: OverlayFiles | None = None) -> Figure:
        """Map the source zones, with the Gutenberg-Richter law of each."""
        return self._figure(plot_zones(self._hazard, self._overlays(overlays)))

    def matches(self) -> Figure:
        """Plot how the merged agencies differ in time, place and magnitude."""
        if (matches := self._run._inputs.matches) is None:
            raise NothingToPlot("no reports of several agencies were merged")
        return self._figure(plot_matches(matches))

    def sweep(self) -> Figure:
        """Plot the curves of the threshold sweep."""
        if (sweep := self._run.sweep) is None:
            raise NothingToPlot(f"the method {self._run.settings.method} sweeps no threshold")
        if self._on_screen and not has_curves(sweep):  # The file is written, and says the same.
            raise NothingToPlot("there are too few pairs of events for a sweep")
        return self._figure(plot_sweep(sweep))

    def frequency_magnitude(self, ax: Axes | None = None) -> Axes:
        """Plot annual rate against magnitude, before and after declustering."""
        return self._panel(plot_frequency_magnitude, ax, self._hazard)

    def hazard_checks(self) -> Figure:
        """Plot the tests of Poisson times, and the model's residuals."""
        return self._figure(plot_hazard_checks(self._hazard))

    def background_rate(
        self, ax: Axes | None = None, *, overlays: OverlayFiles | None = None
    ) -> Axes:
        """Map the annual rate of background events."""
        return self._panel(plot_background_rate, ax, self._hazard, self._overlays(overlays))

    @property
    def _hazard(self) -> Hazard:
        if self._run.hazard is None:
            raise NothingToPlot("this result has labels only; decluster() gives the hazard checks")
        return self._run.hazard


def figure_files(formats: Iterable[str]) -> list[str]:
    """The files that the figures may take in a run directory."""
    names = figure_methods(RunPlots)
    return [f"figures/{name}.{suffix}" for suffix in ("png", *formats) for name in names]
