"""`convert` and `fetch`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import seisdecluster
from seisdecluster.cli.options import Catalogs, Overwrite, Quiet, takes_settings, to_settings
from seisdecluster.cli.terminal import close, job, printable
from seisdecluster.progress import counted

if TYPE_CHECKING:
    import pandas as pd

Output = Annotated[
    Path,
    typer.Option(
        "-o", "--output", metavar="FILE", help="A .csv, .xml (QuakeML), .zmap or .geojson file."
    ),
]
To = Annotated[
    str | None,
    typer.Option(
        "--to",
        metavar="FORMAT",
        help="csv, quakeml, zmap, hmtk, pycsep or geojson; by default, by the extension.",
    ),
]


@takes_settings("Reading", "General")
def convert(
    catalogs: Catalogs,
    output: Output,
    to: To = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Write every usable record of a catalog in another format."""
    with job(quiet) as reporter:
        events = seisdecluster.convert(
            catalogs, output, to_settings(options), to=to, overwrite=overwrite, reporter=reporter
        )
    close([_described(events)], output, quiet)


def fetch(
    output: Output,
    provider: Annotated[
        str, typer.Option(metavar="NAME|URL", help="USGS, INGV, GEONET, ISC, ..., or a URL.")
    ],
    start: Annotated[str, typer.Option(metavar="TIME", help="The start of the period, in UTC.")],
    end: Annotated[str | None, typer.Option(metavar="TIME", help="By default, now.")] = None,
    region: Annotated[
        str | None,
        typer.Option(metavar="W,E,S,N|FILE", help="A box in degrees, or a GeoJSON file."),
    ] = None,
    min_magnitude: Annotated[
        float | None,
        typer.Option("--min-magnitude", "--mc", metavar="M", help="The smallest magnitude."),
    ] = None,
    max_magnitude: Annotated[
        float | None, typer.Option(metavar="M", help="The largest magnitude.")
    ] = None,
    max_depth: Annotated[
        float | None, typer.Option(metavar="KM", help="The greatest depth.")
    ] = None,
    magnitude_type: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="Of an event's magnitudes take this type, such as Mw."),
    ] = None,
    to: To = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Download a catalog from an FDSN event service. Repeat the command to resume."""
    with job(quiet) as reporter:
        events = seisdecluster.fetch(
            provider,
            output,
            start=start,
            end=end,
            region=to_settings({"region": region}).region,
            min_magnitude=min_magnitude,
            max_magnitude=max_magnitude,
            max_depth=max_depth,
            magnitude_type=magnitude_type,
            to=to,
            overwrite=overwrite,
            reporter=reporter,
        )
    close([_described(events)], output, quiet)


def _described(events: "pd.DataFrame") -> str:
    from seisdecluster.catalog.magnitude_types import counts_by_type, listed
    from seisdecluster.catalog.times import date_of

    if events.empty:
        return "0 events"
    times, magnitudes = events["time"].to_numpy(), events["magnitude"]
    first, last = (date_of(time) for time in (times.min(), times.max()))
    types = counts_by_type(events)
    return (
        f"{counted(len(events), 'event')} from {first} to {last}, "
        f"M {magnitudes.min():.1f} to {magnitudes.max():.1f}"
    ) + (printable(f" ({listed(types)})") if len(types) > 1 else "")


COMMANDS = [convert, fetch]
