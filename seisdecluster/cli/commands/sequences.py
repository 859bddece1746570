"""`sequence`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from seisdecluster.cli.options import Overwrite, Quiet, takes_settings
from seisdecluster.cli.terminal import close, job, printable
from seisdecluster.plots.distances import distance_text
from seisdecluster.progress import counted


@takes_settings("Drawing")
def sequence(
    run: Annotated[Path, typer.Argument(metavar="DIR", help="A run directory.")],
    event_id: Annotated[str, typer.Argument(metavar="EVENT_ID", help="Any event of the cluster.")],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="DIR", help="By default, DIR/sequences/EVENT_ID."),
    ] = None,
    strike: Annotated[
        float | None,
        typer.Option(metavar="DEGREES", help="Of the section; by default, along the epicentres."),
    ] = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Map one event's cluster from a stored run, and write it for a GIS."""
    with job(quiet) as reporter:
        from seisdecluster.workflows.sequence import api as sequences

        given = {name: value for name, value in options.items() if value not in (None, [])}
        folder = output or sequences.sequence_folder(run, event_id)
        found = sequences.sequence(
            run, event_id, folder, strike=strike, overwrite=overwrite, reporter=reporter, **given
        )
    lines = list(_summary_lines(sequences.describe_sequence(found)))
    lines += [f"  Omori law    {found.omori}"] if found.omori else []
    close(map(printable, lines), folder, quiet)


def _summary_lines(summary: Mapping[str, Any]) -> Iterator[str]:
    cluster = f"{summary['event_id']} is in cluster {summary['cluster_id']}"
    if summary["n_events"] == 1:
        yield f"{cluster}, alone"
        return
    context = f", {summary['n_context']:,} of them context" if summary["n_context"] else ""
    if summary["n_below_mc"]:
        context += f", {summary['n_below_mc']:,} below mc"
    yield f"{cluster}, of {counted(summary['n_events'], 'event')}{context}"
    yield (
        f"  mainshock    M{summary['mainshock_magnitude']:.1f} {summary['mainshock_id']}, with "
        f"{summary['n_before_mainshock']:,} before it and {summary['n_after_mainshock']:,} after"
    )
    yield (
        f"  reach        {summary['duration_days']:,.5g} days, "
        f"{distance_text(summary['extent_km'])}, "
        f"{counted(summary['last_generation'], 'generation')}; strike {summary['strike']:g} degrees"
    )


COMMANDS = [sequence]
