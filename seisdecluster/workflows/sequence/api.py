"""Write and draw one sequence of a run."""

import hashlib
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from numpy.typing import ArrayLike

from seisdecluster.errors import InputError
from seisdecluster.io.documents.overlays import Overlay, read_overlays
from seisdecluster.io.files.output_directory import check_directory, output_directory
from seisdecluster.io.read import PathLike
from seisdecluster.io.times.parse import parse_time
from seisdecluster.io.writers.csv import write_csv
from seisdecluster.io.writers.geojson import write_geojson
from seisdecluster.progress import Reporter
from seisdecluster.settings.drawing import Drawing
from seisdecluster.settings.keywords import DrawingOptions, listing_options
from seisdecluster.workflows.run.result import Result
from seisdecluster.workflows.run.stored import StoredRun, load_run
from seisdecluster.workflows.sequence.request import Request, Window, read_lines, read_origin
from seisdecluster.workflows.sequence.result import Sequence
from seisdecluster.workflows.sequence.study import find_sequence
from seisdecluster.workflows.sequence.summary import describe_sequence

PAGE = "sequence.html"
_LONGEST_NAME = 60
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # On Windows.


@listing_options
def sequence(
    run: Result | StoredRun | PathLike,
    event_id: str | int | None = None,
    output: PathLike | None = None,
    *,
    radius: float | None = None,
    region: Any = None,
    start: Any = None,
    end: Any = None,
    strike: float | None = None,
    section: Any = None,
    section_width: float | None = None,
    origin: str | int | ArrayLike | None = None,
    origin_time: Any = None,
    large_magnitude: float | None = None,
    overwrite: bool = False,
    reporter: Reporter | None = None,
    **options: Unpack[DrawingOptions],
) -> Sequence:
    """Take the cluster of one event out of a run, to study it. ETAS is not fitted again.

    It finds the kind, fault planes, migration and b-values. Its folder holds the events as CSV and
    GeoJSON, the figures, and a page with all of them.

    Args:
        run: a `Result`, a run directory, or what `load_run` made of one.
        event_id: any event of the cluster, or its `sequence_id`, even one that was merged away; by
            default the largest event that was used.
        output: the folder to write. By default that is `sequences/EVENT_ID` in a run directory, and
            for a `Result` nothing is written.
        radius: with this or any of the next three, take every event of a place and a time, and not
            a cluster. It is in km around the event.
        region: west, east, south and north in degrees, or GeoJSON, as for a run.
        start: the first instant, in UTC.
        end: the instant after the last.
        strike: the direction of the section, in degrees from north; by default the long axis of
            the epicentres.
        section: a line of two or more (latitude, longitude) to cut along, or a list of lines.
        section_width: the whole width of their bands in km; by default a tenth of the length.
        origin: what migration is measured from: an event's id, or (latitude, longitude) with or
            without a depth. By default the mainshock, or a swarm's first events.
        origin_time: when it began, such as the start of an injection; by default at that event.
        large_magnitude: mark the events from this magnitude up; by default the largest few.
        overwrite: replace an earlier output there.
        reporter: receives progress, notes and warnings.
        **options: `overlays` and `figure_formats`, by default the run's own, and `plots`.

    Returns:
        A `Sequence`. Its `events` have their days and km from the mainshock, and `plot` draws them.

    Raises:
        InputError: if the run cannot be read, or the event is in none of its clusters.

    Examples:
        >>> import seisdecluster as sd
        >>> result = sd.decluster(sd.example_catalog(), mc=3.0)
        >>> largest = sd.sequence(result)
        >>> largest.events["role"][largest.mainshock]
        'mainshock'
    """
    reporter = reporter or Reporter()
    if unknown := options.keys() - Drawing.model_fields:
        known = ", ".join(Drawing.model_fields)
        raise InputError(f"A sequence has no setting {min(unknown)!r}. It takes {known}.")
    request = Request(
        strike=strike,
        lines=read_lines(section),
        section_width=section_width,
        origin=read_origin(origin),
        origin_time=None if origin_time is None else parse_time(str(origin_time), "--origin-time"),
        large_magnitude=large_magnitude,
        window=Window.of(radius, region=region, start=start, end=end),
    )
    with reporter.stage("read"):
        run = run if isinstance(run, Result | StoredRun) else load_run(run)
        settings = run.settings.updated({"plots": True} | options)
        overlays = tuple(_overlays(settings, "overlays" in options, reporter))
    with reporter.stage("study"):
        event_id = None if event_id is None else str(event_id)
        study = find_sequence(run, event_id, request, reporter)
        found = Sequence(**vars(replace(study, overlays=overlays)))
    home = run.folder if isinstance(run, StoredRun) else None
    if output is None:
        if home is None:
            return found
        event_id = found.events["event_id"].iloc[found.chosen]
        output = sequence_folder(home, f"{event_id}-window" if request.window else str(event_id))
    folder = Path(output)
    check_directory(folder, overwrite, inputs=[home / "summary.json"] if home else [])
    summary = describe_sequence(found) | {"place_in_run": home and _place_in(home, folder)}
    with output_directory(folder, overwrite, summary) as staged:
        with reporter.stage("write"):
            write_csv(found.events, staged / "sequence.csv")
            write_geojson(found.events, staged / "sequence.geojson")
            write_csv(found.decay, staged / "decay.csv")
            if found.magnitudes:
                write_csv(found.magnitudes.through_time, staged / "b_value.csv")
        if settings.plots:
            with reporter.stage("draw"):
                from seisdecluster.workflows.sequence.figures.draw import plot_figures
                from seisdecluster.workflows.sequence.page import write_page

                missing = plot_figures(found, staged, settings.figure_formats, reporter)
                write_page(found, reporter.warnings, missing, staged / PAGE)
        summary |= {"notes": list(reporter.notes), "warnings": list(reporter.warnings)}
    return replace(found, folder=folder)


def sequence_folder(run_folder: Path, event_id: str) -> Path:
    """`sequences/EVENT_ID` in a run. An id unfit for a file name is made safe, and kept unique."""
    name = re.sub(r"[^A-Za-z0-9._-]+", "_", event_id)[-_LONGEST_NAME:].strip("._-")
    if not name or name != event_id or _DEVICE.match(name):
        digest = hashlib.sha256(event_id.encode(errors="backslashreplace")).hexdigest()[:8]
        name = f"{name.replace('.', '_') or 'event'}-{digest}"
    return run_folder / "sequences" / name


def _overlays(settings: Drawing, asked_for: bool, reporter: Reporter) -> list[Overlay]:
    """A run may have been moved away from its overlays, which must not stop its sequences."""
    overlays = []
    for name in settings.overlays if settings.plots else ():
        if asked_for or Path(name).exists():
            overlays += read_overlays([name])
        else:
            reporter.warn(f"The run's overlay {name} is gone. Give its new place with --overlay.")
    return overlays


def _place_in(run_folder: Path, folder: Path) -> str | None:
    """Where an output lies within its run, by which overwriting the run knows to remove it."""
    run_folder, folder = run_folder.resolve(), folder.resolve()
    return folder.relative_to(run_folder).as_posix() if run_folder in folder.parents else None
