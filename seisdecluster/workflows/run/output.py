"""Write a result as a run directory."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from seisdecluster.hazard.assessment import Hazard
from seisdecluster.hazard.logic_tree import map_weights
from seisdecluster.io.documents.config import config_text, with_comments_of
from seisdecluster.io.documents.model import save_model
from seisdecluster.io.documents.overlays import read_overlays
from seisdecluster.io.files.output_directory import check_directory, output_directory
from seisdecluster.io.quakeml import write_quakeml
from seisdecluster.io.read import PathLike
from seisdecluster.io.writers.csv import write_csv
from seisdecluster.numerics.memory import return_free_memory
from seisdecluster.numerics.processes import SharedTasks
from seisdecluster.numerics.threads import meanwhile, use_threads
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings
from seisdecluster.workflows.run.hazard_output import hazard_files, write_hazard
from seisdecluster.workflows.run.result import Result

_DATA_FILES = (
    "events.csv", "declustered.csv", "declustered_all.csv", "declustered.xml", "clusters.csv",
    "model.json", "sweep.nc", "config.toml", "matches.csv",
)  # fmt: skip


def check_run(
    folder: Path, settings: Settings, overwrite: bool, catalogs: Iterable[Path] = ()
) -> list[str]:
    """Raise `InputError` unless a run can be written and drawn; return the files it would replace.

    Call it before the work, so that a long fit is not lost to a mistyped overlay.
    """
    overlays = [Path(name) for name in settings.overlays]
    if settings.plots:
        read_overlays(overlays)
    named = named_files(settings).values()
    return check_directory(folder, overwrite, _files(settings), [*catalogs, *overlays, *named])


def write_run(
    result: Result, folder: PathLike, *, overwrite: bool = False, reporter: Reporter | None = None
) -> None:
    """Write a result as a run directory, whole or not at all.

    Args:
        result: what `decluster` returned. Its settings say whether figures and a report are drawn.
        folder: the folder to write.
        overwrite: replace the files of an earlier run, and the sequences drawn from it. All other
            files are left alone.
        reporter: receives progress and warnings.

    Raises:
        InputError: if the folder is in use or cannot be written.

    Examples:
        >>> import seisdecluster as sd
        >>> result = sd.decluster(sd.example_catalog(), method="gardner-knopoff", plots=False)
        >>> sd.write_run(result, "out")
        >>> len(sd.read_catalog("out/declustered.csv")) == len(result.declustered)
        True
    """
    summary: dict[str, Any] = {}
    with output_directory(Path(folder), overwrite, summary, _files(result.settings)) as staged:
        config = run_config(result.settings, Path(folder))
        summary |= fill_run(result, config, staged, reporter or Reporter())


def run_config(settings: Settings, folder: Path) -> str:
    """The text of `config.toml`, with any comments of the one that it replaces in a folder."""
    return with_comments_of(folder / "config.toml", config_text(_as_stored(settings)))


def fill_run(
    result: Result,
    config: str,
    folder: Path,
    reporter: Reporter,
    held: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Write a run's files into an empty folder, and return its summary.

    Where an update keeps the last fit, `held` is what stays of the summary, and the model and the
    hazard files are left to the caller.
    """
    return_free_memory()
    with (
        use_threads(result.settings.threads),
        _drawing(result, folder, reporter) as finish_figures,
        _tables(result, folder) as tables,
    ):
        with reporter.stage("write"):
            fit = replace(result, model=None, hazard=None) if held else result
            _write_data(fit, folder, reporter)
            summary = result.summary | dict(held or {})
            tables.finish()
            (folder / "config.toml").write_text(config, encoding="utf-8")
        for name, said in (("warnings", reporter.warnings), ("notes", reporter.notes)):
            summary[name] += [message for message in said if message not in summary[name]]
        if result.settings.plots:
            with reporter.stage("report"):
                from seisdecluster.workflows.run.report.page import write_report

                write_report(result, summary, config, folder / "report.html")
            with reporter.stage("draw"):
                finish_figures()
        summary["timings_s"] |= {name: round(s, 3) for name, s in reporter.timings_s.items()}
    return summary


def _files(settings: Settings) -> list[str]:
    data = [*_DATA_FILES, *hazard_files(settings)]
    if not settings.plots:
        return data
    # Importing matplotlib and cartopy takes a second that --no-plots need not pay.
    from seisdecluster.workflows.run.figures.draw import figure_files

    return [*data, "report.html", *figure_files(settings.figure_formats)]


def _drawing(
    result: Result, folder: Path, reporter: Reporter
) -> AbstractContextManager[Callable[[], object]]:
    """Helper processes, if there may be any, draw while the data are written."""
    if not result.settings.plots:
        return nullcontext(lambda: None)
    from seisdecluster.plots.accessor import saving_figures
    from seisdecluster.workflows.run.figures.draw import RunPlots

    plots = RunPlots(result, on_screen=False)
    return saving_figures(plots, folder / "figures", result.settings.figure_formats, reporter)


def _tables(result: Result, folder: Path) -> SharedTasks[None]:
    """The CSV files, each named after its table. They are kept if the helpers have to draw."""

    def write(name: str) -> None:
        write_csv(getattr(result, name), folder / f"{name}.csv")

    names: tuple[str, ...] = ("events", "declustered", "declustered_all", "clusters")
    names += ("matches",) * (result._inputs.matches is not None)
    kept = range(len(names) if result.settings.plots else 0)
    return SharedTasks([partial(write, name) for name in names], kept)


def _write_data(result: Result, folder: Path, reporter: Reporter) -> None:
    declustered = result.declustered
    if result.model:  # Not beside the sums, since both take much memory.
        save_model(result.model, folder / "model.json")
    # Text holds the GIL, and the sums behind the rate grid and the residuals do not.
    with meanwhile(lambda: _hazard_sums(result.hazard)):
        write_quakeml(
            declustered, folder / "declustered.xml", originals=result.originals, reporter=reporter
        )
        reporter.progress(0.5)
    if result.hazard:
        write_hazard(result.hazard, declustered, folder, reporter)
    if result.sweep:
        # Built in memory, because HDF5's file locks fail on some network drives.
        (folder / "sweep.nc").write_bytes(result.sweep.curves.to_netcdf(engine="h5netcdf"))


def _hazard_sums(hazard: Hazard | None) -> object:
    """It keeps them."""
    if hazard is None:
        return None
    sums, model = (hazard.residuals, hazard.background_rate), hazard.source_model
    if model and hazard.has_logic_tree:
        for name in map_weights(hazard.settings):
            model.sources_of(model.rates.laws, name)
    return sums


def _as_stored(settings: Settings) -> Settings:
    """Settings whose paths hold when they are read from the run directory."""
    overlays = [Path(name).absolute() for name in settings.overlays]
    return settings.updated(
        {"model": settings.model and "model.json", "overlays": overlays} | named_files(settings)
    )


def named_files(settings: Settings) -> dict[str, Path]:
    """By setting, the files that a run's `config.toml` names and does not hold, but overlays."""
    given = {name: getattr(settings, name) for name in ("zones", "zone_completeness", "slab")}
    return {name: Path(path).absolute() for name, path in given.items() if isinstance(path, str)}
