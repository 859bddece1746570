"""The job of validating: run the trials, check the bounds, and write the outcome."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import pandas as pd

from seisdecluster.errors import InputError
from seisdecluster.etas.model import Model
from seisdecluster.io.documents.model import describe_model, load_model
from seisdecluster.io.files.output_directory import check_directory, output_directory
from seisdecluster.io.read import PathLike
from seisdecluster.io.writers.csv import write_csv
from seisdecluster.numerics.executor import Job, Outcome, map_jobs, open_executor
from seisdecluster.numerics.threads import use_threads
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings
from seisdecluster.workflows.validate import checks
from seisdecluster.workflows.validate.design import Plan, choose_plan
from seisdecluster.workflows.validate.ensemble import run_catalog
from seisdecluster.workflows.validate.paper_etas import run_experiment
from seisdecluster.workflows.validate.paper_random_walk import run_walk
from seisdecluster.workflows.validate.result import Validation

_TABLES = ("table", "recovery", "scores", "estimates", "first_model", "etas_experiment")


def validate(
    output: PathLike | None = None,
    *,
    quick: bool = False,
    model: Model | PathLike | None = None,
    seed: int = 0,
    scheduler: str | Executor | None = None,
    threads: int = 0,
    plots: bool = True,
    figure_formats: Sequence[str] = (),
    overwrite: bool = False,
    reporter: Reporter | None = None,
) -> Validation:
    """Simulate catalogs, fit them blind, decluster them by every method, and score the results.

    It also repeats the experiments of Lippiello and Bountzis. A bound that fails raises nothing:
    look at `passed`.

    Args:
        output: a folder for the tables, figures and `summary.json`; by default nothing is written.
        quick: use a small sample of every part.
        model: a fitted model, or the path of one, to simulate in place of the built-in ones.
        seed: the same seed gives the same outcome, wherever the jobs run.
        scheduler: the address of a Dask cluster, or any `Executor`; by default local `threads`.
        threads: how many catalogs to work on at once; 0 for one on every core.
        plots: whether to draw the figures into `output`.
        figure_formats: "pdf" or "svg", to save each figure in beside its PNG.
        overwrite: replace an earlier validation in `output`.
        reporter: receives progress and warnings.

    Returns:
        A `Validation`. Its `table` has the mean scores of each method, from 0 to 1.

    Raises:
        InputError: if the model, the folder or the scheduler cannot be used.

    Examples:
        >>> import seisdecluster as sd
        >>> validation = sd.validate(quick=True, model=sd.fit(sd.example_catalog()))
        >>> scores = validation.table["j1"].groupby("method").mean()
        >>> bool(scores["sweep"] > scores["reasenberg"])
        True
    """
    given = {"seed": seed, "threads": threads, "plots": plots, "figure_formats": figure_formats}
    settings, reporter = Settings().updated(given), reporter or Reporter()
    inputs = [] if model is None or isinstance(model, Model) else [Path(model)]
    if not isinstance(model, Model | None):
        model = load_model(model)
    plan = choose_plan(quick, model)
    if model is not None:
        _check_model(model, plan, reporter)
    if output is not None:
        check_directory(Path(output), overwrite, [f"{name}.csv" for name in _TABLES], inputs)

    asked = {"quick": quick, "seed": settings.seed, "model": model and describe_model(model)}
    with use_threads(settings.threads), open_executor(scheduler) as executor:
        validation = _run(plan, asked, executor, reporter)
    if output is not None:
        _write(validation, Path(output), overwrite, settings, reporter)
    return validation


def _check_model(model: Model, plan: Plan, reporter: Reporter) -> None:
    if model.status == "generic":
        raise InputError(
            "The model has generic parameters, because its catalog was too small to fit, so it "
            "says nothing of your region. Fit a larger catalog, or leave --model out."
        )
    if model.status == "not_converged":
        reporter.warn("The model's fit did not converge, so it may be unlike your region.")
    days = plan.regimes[0].within(plan.most_events).model.duration_days
    if days < model.duration_days:
        reporter.warn(
            f"To save time, catalogs cover {days:,.0f} of the model's {model.duration_days:,.0f} "
            f"days, or about {plan.most_events:,} events. Your own fit is more precise than theirs."
        )


def _run(plan: Plan, asked: dict[str, Any], executor: Executor, reporter: Reporter) -> Validation:
    def part(stage: str, task: Callable[[Job], Outcome], jobs: list[Job]) -> list[Outcome]:
        outcomes: list[Outcome] = []
        if jobs:
            with reporter.stage(stage):
                for outcome in map_jobs(executor, task, jobs):
                    outcomes.append(outcome)
                    reporter.progress(len(outcomes) / len(jobs), f"{len(outcomes)} of {len(jobs)}")
        return outcomes

    walks = part("figure 1", run_walk, plan.walk_jobs(asked["seed"]))
    experiments = part("figure 2", run_experiment, plan.experiment_jobs(asked["seed"]))
    catalogs = part("ensemble", run_catalog, plan.catalog_jobs(asked["seed"]))

    first_model = pd.DataFrame(walk.row for walk in walks)
    etas_experiment = pd.DataFrame(row for experiment in experiments for row in experiment.rows)
    scores = pd.DataFrame(row for catalog in catalogs for row in catalog.scores)
    estimates = pd.DataFrame(row for catalog in catalogs for row in catalog.estimates)
    return Validation(
        settings=asked,
        checks=[
            *(checks.check_first_model(first_model, plan) if walks else ()),
            *(checks.check_experiment(etas_experiment) if experiments else ()),
            *checks.check_ensemble(scores, plan),
            *checks.check_great_earthquakes(scores, plan),
            *checks.check_places(scores, plan),
            *checks.check_recovery(estimates, plan),
            *checks.check_standard_errors(estimates),
        ],
        first_model=first_model,
        etas_experiment=etas_experiment,
        scores=scores,
        estimates=estimates,
        drawn_walks=[walk for walk in walks if walk.row["number"] == 0],
        drawn_experiment=experiments[0] if experiments else None,
    )


def _write(
    validation: Validation, folder: Path, overwrite: bool, settings: Settings, reporter: Reporter
) -> None:
    with output_directory(folder, overwrite, validation.summary) as staged:
        for name in _TABLES:
            table = getattr(validation, name)
            if not table.empty:
                flat = table.reset_index(drop=table.index.names == [None])
                write_csv(flat.round(6), staged / f"{name}.csv")
        if settings.plots:
            with reporter.stage("draw"):
                # Importing matplotlib takes a second that --no-plots need not pay.
                from seisdecluster.plots.accessor import save_figures
                from seisdecluster.workflows.validate.figures.draw import ValidationPlots

                plots = ValidationPlots(validation, on_screen=False)
                save_figures(plots, staged / "figures", settings.figure_formats)
