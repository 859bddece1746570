"""The `compare` job: read and fit once, run every method, and write what they found."""

from dataclasses import replace
from pathlib import Path
from typing import Unpack

import pandas as pd

from seisdecluster.clusters.scores import score_clusters
from seisdecluster.etas.fitting.fit import fit_model
from seisdecluster.etas.model import Model
from seisdecluster.hazard.completeness import find_completeness_change
from seisdecluster.io.documents.config import config_text, with_comments_of
from seisdecluster.io.documents.model import save_model
from seisdecluster.io.files.output_directory import check_directory, output_directory
from seisdecluster.io.read import CatalogLike, PathLike, catalog_parts
from seisdecluster.io.writers.csv import write_csv
from seisdecluster.methods.registry import METHODS, warn_of_idle_settings
from seisdecluster.numerics.accuracy import computing
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import Settings
from seisdecluster.settings.keywords import Options, listing_options
from seisdecluster.workflows.compare.result import Comparison
from seisdecluster.workflows.inputs import Inputs, prepare, saved_model, warn_of_own_index
from seisdecluster.workflows.run.api import decluster_inputs
from seisdecluster.workflows.run.result import Result

_DATA_FILES = ("methods.csv", "agreement.csv", "events.csv", "model.json", "config.toml")
_FIGURE = "figures/comparison"
_FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "1", "1.0"), True),
    **dict.fromkeys(("false", "f", "no", "0", "0.0"), False),
}


@listing_options
def compare(
    catalog: CatalogLike,
    output: PathLike | None = None,
    settings: Settings | None = None,
    *,
    overwrite: bool = False,
    model: Model | PathLike | None = None,
    reporter: Reporter | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Decluster one catalog by every method, and set the results side by side.

    The methods are the sweep of Lippiello and Bountzis, stochastic declustering (Zhuang, Ogata and
    Vere-Jones, 2002), nearest neighbors (Zaliapin and Ben-Zion, 2013), and those of Gardner and
    Knopoff (1974) and of Reasenberg (1985). Each heeds its own settings.

    Args:
        catalog: as for `decluster`. With the column `true_background`, and for J2
            `true_cluster_id`, the methods also get scores.
        output: the folder to write; by default nothing is written.
        settings: the settings; by default `Settings()`.
        overwrite: replace an earlier comparison in that folder.
        model: a model, or the path of one, to use in place of a fit.
        reporter: receives progress and warnings.
        **options: single `Settings`, such as `mc=3.0` or `window="gruenthal"`.

    Returns:
        A `Comparison`. Its `table` has each method's counts, b-value and rates per year.

    Raises:
        InputError: if the catalog or a setting cannot be used.

    Examples:
        >>> import seisdecluster as sd
        >>> comparison = sd.compare(sd.example_catalog(), mc=3.0)
        >>> list(comparison.results)
        ['sweep', 'stochastic', 'nearest-neighbor', 'gardner-knopoff', 'reasenberg']
    """
    settings, reporter = Settings.given(settings, options), reporter or Reporter()
    if output is not None:
        files = [part for part in catalog_parts(catalog) if isinstance(part, Path)]
        check_directory(Path(output), overwrite, _file_names(settings), files)
    if settings.method != "sweep":
        reporter.warn(f"Every method is compared, so method {settings.method} changes nothing.")
    if settings.overlays:
        reporter.warn("The comparison draws no map, so it makes no use of overlays.")
    model, settings = saved_model(model, settings.updated({"method": "sweep"}))
    warn_of_idle_settings(settings, METHODS, reporter)
    with computing(settings):
        inputs = prepare(catalog, settings, reporter, model)
        warn_of_own_index(inputs, "comparison", reporter)
        if model is None:
            with reporter.stage("fit"):
                model = fit_model(inputs.history, inputs.settings, reporter)
        results: dict[str, Result] = {
            name: _apply(name, inputs, model, reporter) for name in METHODS
        }
    _check_completeness(inputs, model, reporter)
    used = inputs.selection.rows[inputs.history.scored]
    truth = _true_background(inputs.table.iloc[used], reporter)
    comparison = Comparison(
        results=results,
        scores={}
        if truth is None
        else {name: _score(result.events.iloc[used], truth) for name, result in results.items()},
        warnings=list(reporter.warnings),
        notes=list(reporter.notes),
        timings_s=dict(reporter.timings_s),
    )
    if output is not None:
        _write(comparison, model, Path(output), overwrite, reporter)
    return comparison


class _MethodReporter(Reporter):
    """Passes on what one method reports, under its name."""

    def __init__(self, method: str, job: Reporter) -> None:
        super().__init__()
        self._method, self._job, self.names_flags = method, job, job.names_flags

    def show_warning(self, message: str) -> None:
        self._job.warn(f"{self._method}: {message}")

    def show_note(self, message: str) -> None:
        self._job.note(f"{self._method}: {message}")

    def progress(self, fraction: float, detail: str = "") -> None:
        self._job.progress(fraction, detail)


def _apply(method: str, inputs: Inputs, model: Model, reporter: Reporter) -> Result:
    settings = inputs.settings.updated({"method": method})
    if not settings.needs_model:
        settings = settings.updated({"model": None})
    with reporter.stage(method):
        return decluster_inputs(
            replace(inputs, settings=settings),
            model if settings.needs_model else None,
            _MethodReporter(method, reporter),
            labels_only=True,
        )


def _check_completeness(inputs: Inputs, model: Model, reporter: Reporter) -> None:
    """A change in completeness fails every method's Poisson tests, through no fault of its own."""
    is_allowed_for = model.detection.network or inputs.history.completeness
    if not is_allowed_for and (change := find_completeness_change(inputs.history)):
        reporter.warn(change.warning())


def _file_names(settings: Settings) -> tuple[str, ...]:
    figures = (f"{_FIGURE}.{kind}" for kind in ("png", *settings.figure_formats) if settings.plots)
    return (*_DATA_FILES, *figures)


def _write(
    comparison: Comparison, model: Model, folder: Path, overwrite: bool, reporter: Reporter
) -> None:
    settings = comparison.results["stochastic"].settings.updated({"method": "sweep"})
    with output_directory(folder, overwrite, comparison.summary, _file_names(settings)) as staged:
        with reporter.stage("write"):
            write_csv(comparison.table.reset_index(), staged / "methods.csv")
            write_csv(comparison.agreement, staged / "agreement.csv")
            write_csv(comparison.events, staged / "events.csv")
            save_model(model, staged / "model.json")
            stored = settings.updated({"model": "model.json"}) if settings.model else settings
            config = with_comments_of(folder / "config.toml", config_text(stored))
            (staged / "config.toml").write_text(config, encoding="utf-8")
        if settings.plots:
            with reporter.stage("draw"):
                # Importing matplotlib takes a second that --no-plots need not pay.
                from seisdecluster.plots.accessor import save_figures
                from seisdecluster.workflows.compare.figures import ComparisonPlots

                plots = ComparisonPlots(comparison, on_screen=False)
                save_figures(plots, staged / "figures", settings.figure_formats)


def _true_background(used: pd.DataFrame, reporter: Reporter) -> "pd.Series[bool] | None":
    """The column `true_background` as flags; None if it is absent or, with a warning, unusable."""
    if "true_background" not in used:
        return None
    flags = used["true_background"].astype("str").str.strip().str.lower().map(_FLAGS)
    if unclear := int(flags.isna().sum()):
        reporter.warn(
            f"true_background is neither True nor False for {counted(unclear, 'used event')}, "
            "so no method is scored. Fill the column in, or select the labelled events."
        )
        return None
    return flags.astype(bool)


def _score(used: pd.DataFrame, truth: "pd.Series[bool]") -> dict[str, float | None]:
    """Score labelled events. J2 needs the column `true_cluster_id`, and is None without it."""
    has_clusters = "true_cluster_id" in used and used["true_cluster_id"].notna().any()
    scores = score_clusters(
        background=used["is_background"],
        cluster=used["cluster_id"],
        true_background=truth,
        true_cluster=used["true_cluster_id" if has_clusters else "cluster_id"],
    )
    return {**scores._asdict(), "j2": scores.j2 if has_clusters else None}
