"""`update`, `watch` and `recall`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

import seisdecluster
from seisdecluster.cli.options import Overwrite, Quiet
from seisdecluster.cli.terminal import EXIT_BAD_INPUT, close, job, printable
from seisdecluster.progress import counted

_FILES, _SERVICE, _OUTCOME = "From files", "From a service", "Model, status and advisories"
_MOST_LISTED = 5


def _option(metavar: str, text: str, panel: str | None, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text, rich_help_panel=panel)


_Run = Annotated[Path, typer.Argument(metavar="RUN_DIR", help="A run directory.")]
_Files = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[FILE]...", help="The catalog's new state. With none, it is fetched."),
]
_AdditionsOnly = Annotated[
    bool, _option(" ", "Delete no event for being absent.", _FILES, "--additions-only")
]
_Provider = Annotated[
    str | None, _option("NAME|URL", "The FDSN service. The run remembers these three.", _SERVICE)
]
_Days = Annotated[float | None, _option("N", "The trailing days to fetch; at first 7.", _SERVICE)]
_MinMagnitude = Annotated[
    float | None, _option("M", "The smallest to fetch; at first the run's smallest.", _SERVICE)
]
_StaleHours = Annotated[float | None, _option("N", "How long fetched data stay fresh.", _OUTCOME)]
_AdvisoryMagnitude = Annotated[
    float | None, _option("M", "Issue and renew advisories from this magnitude up.", _OUTCOME)
]
_Plots = Annotated[
    bool | None,
    _option(
        " ", "Draw figures and the report; by default as the run.", _OUTCOME, "--plots/--no-plots"
    ),
]


def update(
    run: _Run,
    files: _Files = None,
    additions_only: _AdditionsOnly = False,
    confirm: Annotated[
        bool, _option(" ", "Accept many deletions, or a file that seems cut.", _FILES, "--confirm")
    ] = False,
    start: Annotated[
        str | None, _option("TIME", "What a file covers; by default from its first event.", _FILES)
    ] = None,
    end: Annotated[str | None, _option("TIME|now", "By default, to its last.", _FILES)] = None,
    provider: _Provider = None,
    days: _Days = None,
    min_magnitude: _MinMagnitude = None,
    refit: Annotated[
        bool | None,
        _option(
            " ",
            "Fit again, or not; by default as the data call for.",
            _OUTCOME,
            "--refit/--no-refit",
        ),
    ] = None,
    stale_hours: _StaleHours = None,
    advisory_magnitude: _AdvisoryMagnitude = None,
    plots: _Plots = None,
    quiet: Quiet = False,
) -> None:
    """Bring a run up to date, from files or from its FDSN service."""
    with job(quiet) as reporter:
        done = seisdecluster.update(
            run,
            files,
            additions_only=additions_only,
            confirm=confirm,
            start=start,
            end=end,
            provider=provider,
            days=days,
            min_magnitude=min_magnitude,
            refit=refit,
            stale_hours=stale_hours,
            advisory_magnitude=advisory_magnitude,
            plots=plots,
            reporter=reporter,
        )
    lines = [*str(done).split("; "), *_active_lines(done.status)]
    close((printable(line[0].upper() + line[1:]) for line in lines), run, quiet, "status.html")


def watch(
    run: _Run,
    files: _Files = None,
    every: Annotated[float, _option("SECONDS", "The time between cycles.", None)] = 300,
    cycles: Annotated[int | None, _option("N", "Stop after this many.", None)] = None,
    additions_only: _AdditionsOnly = False,
    provider: _Provider = None,
    days: _Days = None,
    min_magnitude: _MinMagnitude = None,
    no_refit: Annotated[bool, _option(" ", "Hold the model.", _OUTCOME, "--no-refit")] = False,
    stale_hours: _StaleHours = None,
    advisory_magnitude: _AdvisoryMagnitude = None,
    plots: _Plots = None,
) -> None:
    """Update a run again and again, and print a line for each cycle."""
    with job(quiet=True) as reporter:
        last = seisdecluster.watch(
            run,
            files,
            every=every,
            cycles=cycles,
            additions_only=additions_only,
            provider=provider,
            days=days,
            min_magnitude=min_magnitude,
            refit=False if no_refit else None,
            stale_hours=stale_hours,
            advisory_magnitude=advisory_magnitude,
            plots=plots,
            log=lambda line: typer.echo(printable(line)),
            reporter=reporter,
        )
    if last is None:
        raise typer.Exit(EXIT_BAD_INPUT)


def recall(
    run: _Run,
    output: Annotated[Path, _option("FILE", "The catalog to write.", None, "-o", "--output")],
    update: Annotated[
        int | None, _option("N", "After this update; 0 is the run itself.", None)
    ] = None,
    time: Annotated[str | None, _option("TIME", "At this instant, in UTC.", None, "--time")] = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Write a run's catalog as it was known at an earlier update."""
    with job(quiet) as reporter:
        table = seisdecluster.recall(
            run, output, update=update, time=time, overwrite=overwrite, reporter=reporter
        )
    close([f"{counted(len(table), 'record')} were known"], output, quiet)


def _active_lines(status: Mapping[str, Any]) -> Iterator[str]:
    for each in status["active"][:_MOST_LISTED]:
        in_zone = each["last_week_in_zone"]  # A swarm falls into many short sequences.
        yield (
            f"  {each['sequence_id']}: M{each['largest']['magnitude']:.1f} {each['place']}, "
            f"{counted(each['last_week'], 'event')} in the week to {status['as_of'][:10]}"
            + (f", of {in_zone:,} in its zone" if in_zone > each["last_week"] else "")
        )


COMMANDS = [update, watch, recall]
