"""The `fetch` job."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from seisdecluster.catalog.event_types import is_withdrawn
from seisdecluster.catalog.magnitude_types import warn_of_other_types
from seisdecluster.catalog.table import canonical_order, with_ids
from seisdecluster.errors import InputError
from seisdecluster.io.documents.region import region_of
from seisdecluster.io.fdsn.collector import Collector
from seisdecluster.io.fdsn.query import Query
from seisdecluster.io.fdsn.replies import Replies
from seisdecluster.io.fdsn.service import Service
from seisdecluster.io.files.staging import check_file
from seisdecluster.io.quakeml.records import table_of_events
from seisdecluster.io.read import PathLike
from seisdecluster.io.times.parse import parse_time
from seisdecluster.io.write import output_format, write_catalog
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import Settings
from seisdecluster.settings.keywords import RegionLike, TimeLike
from seisdecluster.workflows.convert import usable_records


def fetch(
    provider: str,
    output: PathLike,
    *,
    start: TimeLike,
    end: TimeLike | None = None,
    region: RegionLike | None = None,
    min_magnitude: float | None = None,
    max_magnitude: float | None = None,
    max_depth: float | None = None,
    magnitude_type: str | Sequence[str] | None = None,
    to: str | None = None,
    overwrite: bool = False,
    reporter: Reporter | None = None,
) -> pd.DataFrame:
    """Download a catalog from an FDSN event service, and write it in time order.

    A download that stopped resumes when it is started again with the same arguments.

    Args:
        provider: one of ObsPy's names, such as "USGS" or "INGV", or the URL of a service.
        output: the file to write.
        start: the start of the period, in UTC, as a year, a date or a time.
        end: the instant at which it ends; by default, now.
        region: west, east, south and north in degrees, or GeoJSON, or its path.
        min_magnitude: the smallest magnitude.
        max_magnitude: the largest magnitude.
        max_depth: the greatest depth, in km.
        magnitude_type: the types to take, best first, where an event has several magnitudes.
        to: the format to write, as for `write_catalog`; by default, by the extension.
        overwrite: whether an existing file may be replaced.
        reporter: receives progress and warnings.

    Returns:
        The events written, as from `read_catalog`.

    Raises:
        InputError: if the service cannot be reached, refuses, or has no such events.

    Examples:
        >>> import seisdecluster as sd
        >>> events = sd.fetch("USGS", "large.csv", start=2019, end=2020, min_magnitude=4)
        >>> bool(events["magnitude"].min() >= 4)
        True
    """
    output, reporter, service = Path(output), reporter or Reporter(), Service(provider)
    given = {"start": start, "end": end, "region": region, "max_depth": max_depth}
    settings = Settings().updated(given | {"magnitude_type": magnitude_type})
    now = np.datetime64("now", "s")
    query = Query(
        parse_time(settings.start or "", "--start"),
        now if settings.end is None else min(parse_time(settings.end, "--end"), now),
        region_of(settings),
        min_magnitude,
        max_magnitude,
        settings.max_depth,
    )
    output_format(output, to)
    check_file(output, overwrite)
    request = {"url": service.url, "start": settings.start, "end": settings.end}
    replies = Replies(output, request | {"boxes": query.boxes}, reporter, settings.magnitude_type)
    with _resumable(replies, reporter):
        with reporter.stage("fetch"):
            Collector(service, query, replies, reporter).run()
            if service.sends_all_magnitudes is False:
                reporter.note("The service refuses includeallmagnitudes, so it chose what to send.")
            events = _events(replies, query, reporter) if replies.count else pd.DataFrame()
        if len(events):
            warn_of_other_types(events, settings.magnitude_type, reporter)
            with reporter.stage("write"):
                events = write_catalog(
                    events,
                    output,
                    to=to,
                    overwrite=overwrite,
                    description=f"From {service.url} on {now}Z",
                    originals=replies.paths,
                    reporter=reporter,
                )
    if events.empty:
        raise InputError(
            "The service has no events that match. Check the order of --region (west, east, "
            "south, north), the period and the magnitudes."
        )
    return events


@contextmanager
def _resumable(replies: Replies, reporter: Reporter) -> Iterator[None]:
    """Discard the replies once the job is done; if it stops early, say where they are."""
    if replies.paths:
        reporter.note(f"Resuming with {counted(replies.count, 'record')} from {replies.folder}.")
    try:
        yield
    except (InputError, KeyboardInterrupt):
        if replies.paths:
            reporter.warn(
                f"The download so far is kept in {replies.folder}. Repeat the same command to "
                "resume it."
            )
        raise
    replies.discard()


def records_of(replies: Replies, reporter: Reporter) -> pd.DataFrame:
    """Each event once, as it was last sent: requests overlap at their ends."""
    records = pd.concat([part for part in replies.records if len(part)], ignore_index=True)
    repeated = records.duplicated("event_id", keep="last") & records["event_id"].notna()
    records = records[~(repeated | records.duplicated(keep="last"))]
    return with_ids(table_of_events(records, "The download", reporter))


def _events(replies: Replies, query: Query, reporter: Reporter) -> pd.DataFrame:
    events = records_of(replies, reporter)
    if (withdrawn := is_withdrawn(events)).any():
        reporter.note(f"Left out {counted(int(withdrawn.sum()), 'event')} that the agency deleted.")
    events = usable_records(events[~withdrawn].reset_index(drop=True), reporter)
    inside = query.holds(events)
    if outside := int(np.sum(~inside)):
        reporter.note(f"Left out {counted(outside, 'event')} outside the region or period.")
    return events[inside].iloc[canonical_order(events[inside])].reset_index(drop=True)
