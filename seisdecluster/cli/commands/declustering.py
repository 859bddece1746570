"""`demo` and `run`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import seisdecluster
from seisdecluster.cli.options import (
    Catalogs,
    Overwrite,
    Quiet,
    takes_settings,
    to_settings,
)
from seisdecluster.cli.terminal import close, job

_FOLDER = typer.Option("-o", "--output", metavar="DIR", help="The run directory to write.")


@takes_settings("Drawing", "General")
def demo(
    output: Annotated[Path, _FOLDER] = Path("demo"),
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Decluster a bundled, simulated catalog."""
    with job(quiet) as reporter:
        from seisdecluster.cli.summary import run_summary

        settings = to_settings(options)
        result = _run(seisdecluster.example_catalog(), output, settings, overwrite, reporter)
    used = result.events[result.events["status"] == "used"]
    right = (used["is_background"] == (used["true_background"] == "True")).mean()
    truth = f"Simulated data: {right:.0%} of events are rightly called background or triggered."
    close([*run_summary(result.summary), truth], output, quiet, _report(settings))


@takes_settings(
    "Reading",
    "Selecting",
    "Fitting",
    "Declustering",
    "Hazard",
    "Source model",
    "Drawing",
    "General",
)
def run(
    catalogs: Catalogs,
    output: Annotated[Path, _FOLDER],
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Decluster a catalog: read, fit, sweep, write, draw."""
    with job(quiet) as reporter:
        from seisdecluster.cli.summary import run_summary

        settings = to_settings(options)
        result = _run(catalogs, output, settings, overwrite, reporter)
    close(run_summary(result.summary), output, quiet, _report(settings))


def _run(
    catalogs: Any,
    output: Path,
    settings: "seisdecluster.Settings",
    overwrite: bool,
    reporter: "seisdecluster.Reporter",
) -> "seisdecluster.Result":
    from seisdecluster.cli.compile_ahead import compiling_ahead

    with compiling_ahead(settings.threads):
        return seisdecluster.run(catalogs, output, settings, overwrite=overwrite, reporter=reporter)


def _report(settings: "seisdecluster.Settings") -> str | None:
    return "report.html" if settings.plots else None


COMMANDS = [demo, run]
