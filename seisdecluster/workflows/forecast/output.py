"""The folder of a forecast."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from seisdecluster.io.documents.overlays import read_overlays
from seisdecluster.io.files.output_directory import check_directory, output_directory
from seisdecluster.io.writers.csep import write_csep
from seisdecluster.io.writers.rate_grid import write_rates_csep, write_rates_netcdf
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings
from seisdecluster.workflows.forecast.result import Forecast

_DATA_FILES = ("catalogs.csv", "rates.dat", "rates.nc")
_FIGURES = ("figures/rate_map", "figures/counts")


def check_forecast(
    folder: Path, settings: Settings, overwrite: bool, inputs: Iterable[Any]
) -> None:
    """Raise `InputError` now, not after the simulations, if the folder cannot be written."""
    if settings.plots:
        read_overlays(settings.overlays)
    check_directory(folder, overwrite, _files(settings), [p for p in inputs if isinstance(p, Path)])


def write_forecast(forecast: Forecast, folder: Path, overwrite: bool, reporter: Reporter) -> None:
    """Write the folder, whole or not at all."""
    summary, settings = dict(forecast.summary), forecast.settings
    with output_directory(folder, overwrite, summary, _files(settings)) as staged:
        catalogs, grid, netcdf = (staged / name for name in _DATA_FILES)
        with reporter.stage("write"):
            write_csep(forecast.catalogs, catalogs, reporter, n_catalogs=summary["simulations"])
            reporter.progress(0.8)
            write_rates_csep(forecast.rates, grid)
            write_rates_netcdf(forecast.rates, netcdf)
        if settings.plots:
            with reporter.stage("draw"):
                _draw(forecast, staged)
        summary |= {"warnings": list(reporter.warnings), "notes": list(reporter.notes)}
        summary["timings_s"] = {name: round(s, 3) for name, s in reporter.timings_s.items()}


def _files(settings: Settings) -> list[str]:
    suffixes = ("png", *settings.figure_formats) if settings.plots else ()
    return [*_DATA_FILES, *(f"{name}.{suffix}" for name in _FIGURES for suffix in suffixes)]


def _draw(forecast: Forecast, folder: Path) -> None:
    # Importing matplotlib and cartopy takes a second that --no-plots need not pay.
    from seisdecluster.plots.style import save_figure
    from seisdecluster.workflows.forecast.figures import plot_forecast_counts, plot_forecast_map

    settings = forecast.settings
    overlays = read_overlays(settings.overlays)
    figures = plot_forecast_map(forecast, overlays), plot_forecast_counts(forecast)
    for name, figure in zip(_FIGURES, figures, strict=True):
        save_figure(figure, folder / f"{name}.png", settings.figure_formats)
