"""`forecast` and `score`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import seisdecluster
from seisdecluster.cli.forecast_summary import advisory_summary, forecast_summary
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

_Model = Annotated[Path | None, typer.Option(metavar="MODEL.json", help="A model from fit or run.")]
_Setting = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="The tectonic setting, such as subduction or stable-continent."
    ),
]
_Injection = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The injection rate, past and planned.")
]


@takes_settings("Reading", "Selecting", "Fitting", "Hazard", "Drawing", "General")
def forecast(
    catalogs: Catalogs,
    output: OutputFolder,
    after: Annotated[
        str | None,
        typer.Option(metavar="ID|largest", help="Make an aftershock advisory for this event."),
    ] = None,
    days: Annotated[
        float | None, typer.Option(metavar="N", help="The length; with --after, 7 by default.")
    ] = None,
    model: _Model = None,
    simulations: Annotated[
        int | None, typer.Option(metavar="N", help="How many futures; up to 10,000 by default.")
    ] = None,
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
    setting: _Setting = None,
    injection: _Injection = None,
    time_zone: Annotated[
        str | None,
        typer.Option(metavar="NAME|local", help="For an advisory's page, such as Europe/Rome."),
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
    """Forecast the days after --start, or the aftershocks --after an event.

    Without --after it needs --model, --start and --days. With --after it needs none of them:
    --start is then the last event, or may be "now", and --region is the zone to count in.
    """
    with job(quiet) as reporter:
        made = seisdecluster.forecast(
            catalogs,
            output,
            to_settings(options | {"model": model, "seed": seed}),
            after=after,
            days=days,
            simulations=simulations,
            min_magnitude=min_magnitude,
            max_magnitude=max_magnitude,
            max_events=max_events,
            setting=setting,
            injection=injection,
            time_zone=time_zone,
            allow_overlap=allow_overlap,
            scheduler=scheduler,
            overwrite=overwrite,
            reporter=reporter,
        )
    summary = forecast_summary if after is None else advisory_summary
    page = "forecast.html" if after is not None and made.settings.plots else None
    close(summary(made.summary), output, quiet, page)


@takes_settings("Reading", "Selecting", "General")
def score(
    catalogs: Catalogs,
    model: _Model = None,
    forecast: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Test this stored forecast, not a model.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="DIR", help="Also write the tests and their figure."
        ),
    ] = None,
    min_magnitude: Annotated[
        float | None, typer.Option(metavar="M", help="The smallest to test a forecast on.")
    ] = None,
    per_event: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write each event's log-likelihood.")
    ] = None,
    setting: _Setting = None,
    injection: _Injection = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Print a model's log-likelihood from --start to --end, or a --forecast's tests, as JSON."""
    with job(quiet) as reporter:
        settings = to_settings(options | {"model": model})
        scores = seisdecluster.score(
            catalogs,
            settings,
            forecast=forecast,
            output=output,
            min_magnitude=min_magnitude,
            per_event=per_event,
            setting=setting,
            injection=injection,
            overwrite=overwrite,
            reporter=reporter,
        )
    typer.echo(json.dumps(scores, indent=1, allow_nan=False))


COMMANDS = [forecast, score]
