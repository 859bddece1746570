"""`compare` and `validate`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import seisdecluster
from seisdecluster.cli.options import (
    Catalogs,
    OutputFolder,
    Overwrite,
    Quiet,
    Scheduler,
    takes_settings,
    to_settings,
)
from seisdecluster.cli.terminal import close, job
from seisdecluster.progress import counted

if TYPE_CHECKING:
    from seisdecluster.workflows.validate.checks import Check
    from seisdecluster.workflows.validate.result import Validation

EXIT_BOUND_FAILED = 1


@takes_settings("Reading", "Selecting", "Fitting", "Declustering", "Drawing", "General")
def compare(
    catalogs: Catalogs,
    output: OutputFolder,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Decluster a catalog by every method, and set the results side by side."""
    with job(quiet) as reporter:
        from seisdecluster.cli.summary import comparison_summary

        comparison = seisdecluster.compare(
            catalogs, output, to_settings(options), overwrite=overwrite, reporter=reporter
        )
    close(comparison_summary(comparison.summary), output, quiet)


def validate(
    output: OutputFolder,
    quick: Annotated[
        bool, typer.Option("--quick", metavar=" ", help="Use a small sample of every part.")
    ] = False,
    model: Annotated[
        Path | None,
        typer.Option(metavar="MODEL.json", help="Simulate from your own fit."),
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", help="The same seed gives the same catalogs.")
    ] = 0,
    scheduler: Scheduler = None,
    threads: Annotated[
        int, typer.Option(metavar="N", help="By default, every core.", show_default=False)
    ] = 0,
    plots: Annotated[bool, typer.Option(metavar=" ", help="Draw the figures.")] = True,
    figure_format: Annotated[
        list[str] | None,
        typer.Option(metavar="pdf|svg", help="Also save figures in this format; repeatable."),
    ] = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Score every method on simulated catalogs; exit 1 if a bound fails."""
    with job(quiet) as reporter:
        validation = seisdecluster.validate(
            output,
            quick=quick,
            model=model,
            seed=seed,
            scheduler=scheduler,
            threads=threads,
            plots=plots,
            figure_formats=figure_format or (),
            overwrite=overwrite,
            reporter=reporter,
        )
    close(_summary(validation), output, quiet)
    if not validation.passed:
        for check in validation.checks:
            if check.verdict == "failed":
                typer.echo(f"failed: {check.name} is {_against_bound(check)}", err=True)
        raise typer.Exit(EXIT_BOUND_FAILED)


def _summary(validation: "Validation") -> Iterator[str]:
    scores, checks = validation.scores, validation.checks
    catalogs = scores.drop_duplicates(["regime", "number"])
    yield (
        f"Mean scores on {counted(len(catalogs), 'simulated catalog')} of "
        f"{catalogs['events'].min():,} to {catalogs['events'].max():,} events; 1 is perfect"
    )
    columns = {
        "j1": "J1",
        "j2": "J2",
        "precision": "precision",
        "recall": "recall",
        "count": "count",
    }
    yield f"  {'':<30}" + "".join(f"{title:>10}" for title in columns.values())
    for method, means in scores.groupby("method", sort=False)[list(columns)].mean().iterrows():
        yield f"  {method:<30}" + "".join(f"{mean:10.3f}" for mean in means)
    yield "Bounds"
    width = max(len(check.name) for check in checks)
    for check in checks:
        verdict = "FAILED" if check.verdict == "failed" else check.verdict
        yield f"  {verdict:<7}{check.name:<{width}}  {_against_bound(check)}"
        if check.cause:
            yield f"  {'':<7}cause: {check.cause}"
    yield _closing_line(checks)


def _closing_line(checks: list["Check"]) -> str:
    held = sum(check.verdict == "ok" for check in checks)
    parts = [f"{held} of {counted(len(checks), 'bound')} hold"]
    for verdict, heading in (("short", "short of the bound"), ("failed", "FAILED")):
        if names := [check.name for check in checks if check.verdict == verdict]:
            parts.append(f"{heading}: {', '.join(names)}")
    return "; ".join(parts)


def _against_bound(check: "Check") -> str:
    return f"{check.value:.3f} (needs {check.relation} {check.bound:.3g})"


COMMANDS = [compare, validate]
