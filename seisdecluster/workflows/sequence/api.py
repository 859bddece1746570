"""Write and draw one sequence of a run."""

import hashlib
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from seisdecluster.catalog.table import canonical_order
from seisdecluster.catalog.times import iso_time
from seisdecluster.errors import InputError
from seisdecluster.io.documents.overlays import Overlay, read_overlays
from seisdecluster.io.files.output_directory import check_directory, output_directory
from seisdecluster.io.read import PathLike
from seisdecluster.io.writers.csv import write_csv
from seisdecluster.io.writers.geojson import write_geojson
from seisdecluster.progress import Reporter
from seisdecluster.settings.drawing import Drawing
from seisdecluster.settings.keywords import DrawingOptions, listing_options
from seisdecluster.version import __version__
from seisdecluster.workflows.run.result import Result
from seisdecluster.workflows.run.stored import StoredRun, load_run
from seisdecluster.workflows.sequence.result import Sequence, find_sequence

FORMAT_VERSION = 1
_LONGEST_NAME = 60
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # On Windows.


@listing_options
def sequence(
    run: Result | StoredRun | PathLike,
    event_id: str | int | None = None,
    output: PathLike | None = None,
    *,
    strike: float | None = None,
    overwrite: bool = False,
    reporter: Reporter | None = None,
    **options: Unpack[DrawingOptions],
) -> Sequence:
    """Take the cluster of one event out of a run, to map it. ETAS is not fitted again.

    Its folder holds the events as CSV and GeoJSON, and the figures.

    Args:
        run: a `Result`, a run directory, or what `load_run` made of one.
        event_id: any event of the cluster; by default the largest event that was used.
        output: the folder to write. By default that is `sequences/EVENT_ID` in a run directory, and
            for a `Result` nothing is written.
        strike: the direction of the section, in degrees from north; by default the long axis of
            the epicentres.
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
    if strike is not None and not math.isfinite(strike):
        raise InputError(f"--strike is {strike}. Give degrees clockwise from north, such as 140.")
    with reporter.stage("read"):
        run = run if isinstance(run, Result | StoredRun) else load_run(run)
        event_id = _largest(run) if event_id is None else str(event_id)
        settings = run.settings.updated({"plots": True} | options)
        found = find_sequence(run, event_id, strike)
        found = replace(found, overlays=tuple(_overlays(settings, "overlays" in options, reporter)))
    home = run.folder if isinstance(run, StoredRun) else None
    if output is None:
        if home is None:
            return found
        output = sequence_folder(home, event_id)
    folder = Path(output)
    check_directory(folder, overwrite, inputs=[home / "summary.json"] if home else [])
    summary = describe_sequence(found) | {"place_in_run": home and _place_in(home, folder)}
    with output_directory(folder, overwrite, summary) as staged:
        with reporter.stage("write"):
            write_csv(found.events, staged / "sequence.csv")
            write_geojson(found.events, staged / "sequence.geojson")
            write_csv(found.decay, staged / "decay.csv")
        if settings.plots:
            with reporter.stage("draw"):
                from seisdecluster.workflows.sequence.figures.draw import plot_figures

                plot_figures(found, staged, settings.figure_formats, reporter)
        summary |= {"notes": list(reporter.notes), "warnings": list(reporter.warnings)}
    return found


def sequence_folder(run_folder: Path, event_id: str) -> Path:
    """`sequences/EVENT_ID` in a run. An id unfit for a file name is made safe, and kept unique."""
    name = re.sub(r"[^A-Za-z0-9._-]+", "_", event_id)[-_LONGEST_NAME:].strip("._-")
    if not name or name != event_id or _DEVICE.match(name):
        digest = hashlib.sha256(event_id.encode(errors="backslashreplace")).hexdigest()[:8]
        name = f"{name.replace('.', '_') or 'event'}-{digest}"
    return run_folder / "sequences" / name


def describe_sequence(found: Sequence) -> dict[str, Any]:
    """The content of a sequence's `summary.json`."""
    events, days = found.events, found.events["days_from_mainshock"]
    mainshock = events.iloc[found.mainshock]
    return {
        "format_version": FORMAT_VERSION,
        "seisdecluster_version": __version__,
        "event_id": events["event_id"].iloc[found.chosen],
        "cluster_id": int(mainshock["cluster_id"]),
        "mainshock_id": mainshock["event_id"],
        "mainshock_time": iso_time(mainshock["time"].to_datetime64()),
        "mainshock_magnitude": float(mainshock["magnitude"]),
        "n_events": len(events),
        "n_before_mainshock": found.mainshock,
        "n_after_mainshock": len(events) - found.mainshock - 1,
        "n_context": int((~events["status"].isin(["used", "below_mc"])).sum()),
        "n_below_mc": int((events["status"] == "below_mc").sum()),
        "last_generation": int(events["generation"].max()),
        "duration_days": round(float(days.max() - days.min()), 6),
        "extent_km": float(events["km_from_mainshock"].max()),
        "strike": found.profile.strike,
        "omori": found.omori and found.omori._asdict(),
        "why_no_omori": found.why_no_omori or None,
    }


def _largest(run: Result | StoredRun) -> str:
    used = run.events[run.events["status"] == "used"]
    used = used.iloc[canonical_order(used)]
    return str(used["event_id"].iloc[used["magnitude"].argmax()])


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
