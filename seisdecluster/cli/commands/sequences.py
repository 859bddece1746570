"""`sequence`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from seisdecluster.cli.options import Overwrite, Quiet, takes_settings, to_settings
from seisdecluster.cli.terminal import close, job, printable
from seisdecluster.progress import counted

_WINDOW, _STUDY = "By place and time, not by cluster", "Sections and migration"


def _option(metavar: str, text: str, panel: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


@takes_settings("Drawing")
def sequence(
    run: Annotated[Path, typer.Argument(metavar="DIR", help="A run directory.")],
    event_id: Annotated[
        str | None,
        typer.Argument(
            metavar="EVENT_ID",
            help="Any event of the cluster, or its sequence_id; else the largest.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="DIR", help="By default, DIR/sequences/EVENT_ID."),
    ] = None,
    radius: Annotated[float | None, _option("KM", "Around the event.", _WINDOW)] = None,
    region: Annotated[
        str | None, _option("W,E,S,N|FILE", "A box in degrees, or a GeoJSON file.", _WINDOW)
    ] = None,
    start: Annotated[str | None, _option("TIME", "From this instant, in UTC.", _WINDOW)] = None,
    end: Annotated[str | None, _option("TIME", "Up to this instant.", _WINDOW)] = None,
    strike: Annotated[
        float | None, _option("DEGREES", "Of section A; by default, along the epicentres.", _STUDY)
    ] = None,
    section: Annotated[
        list[str] | None,
        _option("LAT,LON,LAT,LON", "Cut along a line of two or more points; repeatable.", _STUDY),
    ] = None,
    section_width: Annotated[
        float | None, _option("KM", "Its whole width; by default, a tenth of its length.", _STUDY)
    ] = None,
    origin: Annotated[
        str | None, _option("ID|LAT,LON[,KM]", "Where migration is measured from.", _STUDY)
    ] = None,
    origin_time: Annotated[str | None, _option("TIME", "When it is measured from.", _STUDY)] = None,
    large_magnitude: Annotated[
        float | None, _option("M", "Mark the events from this magnitude up.", "Drawing")
    ] = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Study one sequence of a stored run: its kind, faults, migration and b-value."""
    with job(quiet) as reporter:
        from seisdecluster.workflows.sequence import api, brief
        from seisdecluster.workflows.sequence.summary import describe_sequence

        found = api.sequence(
            run,
            event_id,
            output,
            radius=radius,
            region=to_settings({"region": region}).region,
            start=start,
            end=end,
            strike=strike,
            section=section,
            section_width=section_width,
            origin=origin,
            origin_time=origin_time,
            large_magnitude=large_magnitude,
            overwrite=overwrite,
            reporter=reporter,
            **{name: value for name, value in options.items() if value not in (None, [])},
        )
    assert found.folder
    trust = [(each.use, f"{each.level.words}. {each.why}") for each in brief.verdicts(found)]
    lines = _summary_lines(describe_sequence(found), [*brief.facts(found), *trust])
    close(
        map(printable, lines), found.folder, quiet, None if options["plots"] is False else api.PAGE
    )


def _summary_lines(summary: Mapping[str, Any], facts: list[tuple[str, str]]) -> Iterator[str]:
    place = "that place and time" if summary["window"] else f"cluster {summary['cluster_id']}"
    if summary["n_events"] == 1:
        yield f"{summary['event_id']} is in {place}, alone"
        return
    context = f", {summary['n_context']:,} of them context" if summary["n_context"] else ""
    if summary["n_below_mc"]:
        context += f", {summary['n_below_mc']:,} below mc"
    size = counted(summary["n_events"], "event")
    yield f"{summary['event_id']} is in {place}, of {size}{context}"
    yield from (f"  {label:<13}{text}" for label, text in facts)


COMMANDS = [sequence]
