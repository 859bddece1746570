"""`forecast` and `score`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import seisdecluster
from seisdecluster.cli.hazard_summary import forecast_summary
from seisdecluster.cli.options import (
    Catalogs,
    Overwrite,
    Quiet,
    Scheduler,
    takes_settings,
    to_settings,
)
from seisdecluster.cli.terminal import close, job

_Model = Annotated[
    Path | None, typer.Option(metavar="MODEL.json", help="A model from fit or run; required.")
]


@takes_settings("Reading", "Selecting", "Hazard", "Drawing", "General")
def forecast(
    catalogs: Catalogs,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder to write.")
    ],
    days: Annotated[float, typer.Option(metavar="N", help="The length of the forecast.")],
    model: _Model = None,
    simulations: Annotated[
        int, typer.Option(metavar="N", help="How many futures to draw.")
    ] = 10_000,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="The same seed gives the same forecast.")
    ] = None,
    min_magnitude: Annotated[
        float | None, typer.Option(metavar="M", help="The smallest to write; smaller ones trigger.")
    ] = None,
    max_magnitude: Annotated[
        float | None,
        typer.Option(metavar="M", help="The largest to draw; by default 8, or the record + 0.5."),
    ] = None,
    max_events: Annotated[
        int | None, typer.Option(metavar="N", help="Cut a runaway simulation short here.")
    ] = None,
    allow_overlap: Annotated[
        bool,
        typer.Option("--allow-overlap", metavar=" ", help="Accept a model fitted past --start."),
    ] = False,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Forecast the days after --start, from a model and the events up to then."""
    with job(quiet) as reporter:
        made = seisdecluster.forecast(
            catalogs,
            output,
            to_settings(options | {"model": model, "seed": seed}),
            days=days,
            simulations=simulations,
            min_magnitude=min_magnitude,
            max_magnitude=max_magnitude,
            max_events=max_events,
            allow_overlap=allow_overlap,
            scheduler=scheduler,
            overwrite=overwrite,
            reporter=reporter,
        )
    close(forecast_summary(made.summary), output, quiet)


@takes_settings("Reading", "Selecting", "General")
def score(catalogs: Catalogs, model: _Model = None, quiet: Quiet = False, **options: Any) -> None:
    """Print a model's log-likelihood per event from --start to --end, as JSON."""
    with job(quiet) as reporter:
        settings = to_settings(options | {"model": model})
        scores = seisdecluster.score(catalogs, settings, reporter=reporter)
    typer.echo(json.dumps(scores, indent=1, allow_nan=False))


COMMANDS = [forecast, score]
