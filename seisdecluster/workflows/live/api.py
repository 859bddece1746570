"""The `update` job, and `watch`, which repeats it whatever became of the last."""

import gc
import math
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path

from seisdecluster.catalog.times import iso_time
from seisdecluster.errors import InputError
from seisdecluster.io.read import CatalogLike, PathLike, catalog_parts
from seisdecluster.progress import HeldReporter, Reporter
from seisdecluster.settings.keywords import TimeLike
from seisdecluster.workflows.live.cycle import check_source, reason_of, run_cycle
from seisdecluster.workflows.live.reporting import gist
from seisdecluster.workflows.live.request import Request, instant, present
from seisdecluster.workflows.live.result import Update

# Data go stale after this many intervals, but a slow fit must not make them so.
_MISSED_CYCLES, _LEAST_STALE_HOURS = 3, 1.0
_LONGEST_INTERVAL_SECONDS = 31 * 86_400


def update(
    run: PathLike,
    catalog: CatalogLike | None = None,
    *,
    additions_only: bool = False,
    confirm: bool = False,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    provider: str | None = None,
    days: float | None = None,
    min_magnitude: float | None = None,
    refit: bool | None = None,
    stale_hours: float | None = None,
    advisory_magnitude: float | None = None,
    plots: bool | None = None,
    reporter: Reporter | None = None,
) -> Update:
    """Bring a run directory up to date, with its own settings and none of its earlier inputs.

    New events are added, revised ones replaced, and those that are gone get the status `deleted`.
    Sequences keep their `sequence_id`. It adds to `changes.csv`, and writes `status.json` and
    `status.html`. If it fails, they say that the run is stale, and nothing else changes.

    Args:
        run: a run directory of this release or an earlier one.
        catalog: the new state of the time from its first event to its last: a path, a DataFrame or
            an ObsPy `Catalog`, or a list of them, the latest last. With none, the trailing days are
            fetched from the run's FDSN service.
        additions_only: delete no event for being absent.
        confirm: accept a catalog that deletes many events, or seems half written.
        start: the start of the time that the catalog covers, in UTC.
        end: the instant at which that time ends, or "now".
        provider: the service, as for `fetch`. The run remembers it and the next two.
        days: how many days before the newest event to fetch again; at first 7.
        min_magnitude: the smallest to fetch; at first the smallest that the run has.
        refit: True to fit the model again, False to hold it; by default, as the data call for.
        stale_hours: how long fetched data stay fresh; at first 25. The run remembers it.
        advisory_magnitude: issue and renew an advisory for each active sequence with an event
            this large in the last 30 days. They are kept in `advisories/`.
        plots: whether to draw the figures and the report this time; by default as in the run.
        reporter: receives progress, and the notes and warnings that the run does not have yet.

    Returns:
        An `Update`, with the `changes`, their `counts` and the `status`.

    Raises:
        InputError: if the new data cannot be had or trusted, or another update is under way.

    Examples:
        >>> import seisdecluster as sd
        >>> events = sd.simulate(days=60, seed=1)
        >>> _ = sd.run(events[:-5], "out", method="gardner-knopoff", plots=False)
        >>> sd.update("out", events[-10:]).counts["added"]
        5
    """
    request = Request(
        parts=[] if catalog is None else catalog_parts(catalog),
        additions_only=additions_only,
        confirm=confirm,
        start=instant(start, "--start"),
        end=instant(end, "--end"),
        provider=provider,
        days=days,
        min_magnitude=min_magnitude,
        refit=refit,
        stale_hours=stale_hours,
        advisory_magnitude=advisory_magnitude,
        plots=plots,
    )
    return run_cycle(Path(run), request, reporter or Reporter())


def watch(
    run: PathLike,
    catalog: CatalogLike | None = None,
    *,
    every: float = 300.0,
    cycles: int | None = None,
    additions_only: bool = False,
    provider: str | None = None,
    days: float | None = None,
    min_magnitude: float | None = None,
    refit: bool | None = None,
    stale_hours: float | None = None,
    advisory_magnitude: float | None = None,
    plots: bool | None = None,
    log: Callable[[str], object] = print,
    reporter: Reporter | None = None,
) -> Update | None:
    """`update` a run again and again, from a file that is rewritten or from a service.

    A cycle that fails marks the run as stale, and the next one tries again.

    Args:
        run: a run directory.
        catalog: the file or files to read at each cycle. With none, the run's service is asked.
        every: the seconds from the start of one cycle to that of the next.
        cycles: how many to run; by default, until it is stopped.
        additions_only: delete no event for being absent.
        provider: as for `update`.
        days: as for `update`.
        min_magnitude: as for `update`.
        refit: False to hold the model; by default it is fitted again as the data call for.
        stale_hours: how long fetched data stay fresh; by default three intervals, or an hour.
        advisory_magnitude: as for `update`.
        plots: as for `update`.
        log: is given one line for each cycle.
        reporter: receives the warnings that the cycle before did not have.

    Returns:
        The `Update` of the last cycle, or None if that failed.

    Raises:
        InputError: if the folder holds no run, or an argument cannot be used.

    Examples:
        >>> import seisdecluster as sd
        >>> events = sd.simulate(days=60, seed=1)
        >>> _ = sd.run(events[:-5], "out", method="gardner-knopoff", plots=False)
        >>> _ = sd.write_catalog(events, "feed.csv")
        >>> _ = sd.watch("out", "feed.csv", every=0, cycles=2)
        20...Z update 1: 5 added...
        20...Z no change; ...
    """
    if not 0 <= every <= _LONGEST_INTERVAL_SECONDS:
        raise InputError(
            f"--every is {every:g}. Give seconds, up to {_LONGEST_INTERVAL_SECONDS:,}."
        )
    if cycles is not None and cycles < 1:
        raise InputError(f"--cycles is {cycles}. Give 1 or more, or leave it out.")
    if stale_hours is None:
        stale_hours = max(_MISSED_CYCLES * every / 3600, _LEAST_STALE_HOURS)
    request = Request(
        parts=[] if catalog is None else catalog_parts(catalog),
        additions_only=additions_only,
        provider=provider,
        days=days,
        min_magnitude=min_magnitude,
        refit=refit,
        stale_hours=stale_hours,
        advisory_magnitude=advisory_magnitude,
        plots=plots,
    )
    folder, reporter = Path(run), reporter or Reporter()
    check_source(folder, request)
    said: set[str] = set()
    for number in count(1):
        started, held = time.monotonic(), HeldReporter(reporter)
        try:
            line = str(last := run_cycle(folder, request, held))
        except Exception as error:
            reporter.progress(1)  # The terminal stops here if that was Ctrl-C in disguise.
            last, line = None, f"failed: {reason_of(error)}"
        log(f"{iso_time(present())[:19]}Z {line} ({time.monotonic() - started:.1f} s)")
        for message in held.warnings:
            if gist(message) not in said:
                reporter.show_warning(message)  # To record them too would grow without end.
        said = set(map(gist, held.warnings)) | (set() if last else said)
        if number >= (cycles or math.inf):
            break
        gc.collect()  # The command line collects seldom, and figures hold cycles of references.
        time.sleep(max(started + every - time.monotonic(), 0))
    return last
