"""One update, from the delivery to the status."""

from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from seisdecluster.catalog.times import days_since, iso_time
from seisdecluster.errors import InputError
from seisdecluster.io.files.json_file import read_json
from seisdecluster.io.files.staging import alone_in, scratch_for
from seisdecluster.io.quakeml.originals import has_full_events
from seisdecluster.io.times.parse import parse_time
from seisdecluster.numerics.accuracy import computing
from seisdecluster.progress import Reporter
from seisdecluster.workflows.live import changes
from seisdecluster.workflows.live.advisories import issue_advisories
from seisdecluster.workflows.live.changes import CHANGES
from seisdecluster.workflows.live.delivery import INSTANT, Delivery
from seisdecluster.workflows.live.from_file import read_delivery
from seisdecluster.workflows.live.output import fill, replacing
from seisdecluster.workflows.live.page import STATUS, mark_in_place, write_status
from seisdecluster.workflows.live.records import Records
from seisdecluster.workflows.live.relabelling import Relabelled, region_of_run, relabel
from seisdecluster.workflows.live.reporting import NewsReporter
from seisdecluster.workflows.live.request import Request, present
from seisdecluster.workflows.live.result import Update
from seisdecluster.workflows.live.revising import revised
from seisdecluster.workflows.live.standing import (
    Active,
    Standing,
    active_sequences,
    known_until,
    times_of,
)
from seisdecluster.workflows.live.state import STATE, LastFile, State
from seisdecluster.workflows.live.status import Status, as_stale, describe_status, with_advisories
from seisdecluster.workflows.run.stored import StoredRun, load_run, read_summary


def check_source(folder: Path, request: Request) -> str | None:
    """The service to ask, if no file is given. Raises `InputError` if there is none, or no run."""
    summary = read_summary(folder)
    if request.parts:
        return None
    # ObsPy's client takes a second to import, which an update from a file need not pay.
    from seisdecluster.io.fdsn.service import Service
    from seisdecluster.workflows.live.from_service import provider_of

    provider = request.provider or _state(folder, summary).provider or provider_of(folder)
    if not provider:
        raise InputError(
            f"{folder} does not show which service its catalog is from. Give a file, or name the "
            "service once with --provider."
        )
    Service(provider)
    return provider


def run_cycle(folder: Path, request: Request, reporter: Reporter) -> Update:
    """Update a run. If that fails, its status says that it is stale and nothing else changes."""
    provider = check_source(folder, request)
    with alone_in(folder):
        try:
            with scratch_for(folder, folder) as scratch:
                return _Cycle(folder, request, reporter).run(provider, scratch)
        except Exception as error:
            try:
                _mark_stale(folder, reason_of(error))
            except InputError:
                mark_in_place(folder)
            raise


def reason_of(error: Exception) -> str:
    """Why an update failed, as the command line says it."""
    return error.with_flags if isinstance(error, InputError) else f"The update broke: {error!r}"


def _state(folder: Path, summary: dict[str, Any]) -> State:
    if STATE in summary.get("files", ()):
        return State.load(folder)
    # The inputs themselves may be gone.
    names = [each.get("path", each.get("object")) for each in summary.get("inputs", ())]
    rich = (name == "Catalog" or has_full_events(Path(name)) for name in names)
    return State(fit_warnings=summary.get("warnings", []), has_full_events=any(rich))


def _mark_stale(folder: Path, reason: str) -> None:
    summary, now = read_summary(folder), present()
    if STATUS in summary["files"] and (folder / STATUS).is_file():
        status = read_json(folder / STATUS, "the file that `seisdecluster update` wrote")
    else:
        run = load_run(folder)
        standing = _standing(run, None, times_of(run.events, now)[-1])
        active = active_sequences(run.events, standing.selection["mc"], standing.as_of)
        nothing = changes.dated([], run.events, 0, now)
        with computing(run.settings):
            status = describe_status(standing, active, nothing, State(), now)
    _publish(folder, summary, as_stale(status, reason, now))


def _publish(folder: Path, summary: dict[str, Any], status: Status) -> None:
    with replacing(folder, summary) as staged:
        write_status(status, (folder / "report.html").exists(), staged)


def _standing(run: StoredRun, new: Relabelled | None, as_of: np.datetime64) -> Standing:
    now, selection = new.result if new else run, run.summary["selection"]
    if new:
        selection = {"mc": now.settings.mc, "mc_source": new.result.selection.mc_source}
    return Standing(
        folder=run.folder,
        events=now.events,
        model=now.model,
        settings=now.settings,
        selection=selection,
        as_of=as_of,
    )


class _Cycle:
    """The run as it was, and the state as it becomes."""

    def __init__(self, folder: Path, request: Request, reporter: Reporter) -> None:
        with reporter.stage("open"):
            self._run = run = load_run(folder)
        self._request, self._now, self._state = request, present(), _state(folder, run.summary)
        said = (*run.summary.get("warnings", ()), *run.summary.get("notes", ()))
        self._reporter = NewsReporter(reporter, said)
        for name in ("stale_hours", "days", "min_magnitude"):
            if (value := getattr(request, name)) is not None:
                setattr(self._state, name, value)
        self._state.has_own_rates |= run.has_names and STATE not in run.summary["files"]
        self._idle: list[Path] = []  # The files that are as they were at the last update.

    def run(self, provider: str | None, scratch: Path) -> Update:
        run, state, request, now = self._run, self._state, self._request, self._now
        before = Records.of(run)
        with self._reporter.stage("fetch" if provider else "read"):
            after, deliveries = self._take(before, provider, scratch)
        lines, new = [changes.of_records(before, after)], None
        with computing(run.settings):
            if len(lines[0]) or request.refit:
                state.number += 1
                changed = np.unique(lines[0]["row"].to_numpy(int))
                new = relabel(run, after, changed, deliveries, request, state, self._reporter)
                is_living = ~before.is_deleted & ~after.is_deleted[: len(before.table)]
                lines.append(changes.of_labels(run.events, new.result.events, is_living))
                remarks = {"region_grown": new.grown, "refitted": new.refitted}
                lines += [changes.remark(kind, text) for kind, text in remarks.items() if text]
            events = new.result.events if new else run.events
            state.has_full_events |= any(
                has_full_events(p) for d in deliveries for p in d.originals
            )
            standing = _standing(run, new, self._arrived(events, deliveries))
            added = changes.dated(lines, events, state.number, now)
            status = self._commit(standing, new, added)
        return Update(
            folder=run.folder, changes=added, refitted=new.refitted if new else None, status=status
        )

    def _take(
        self, records: Records, provider: str | None, scratch: Path
    ) -> tuple[Records, list[Delivery]]:
        """The records after each delivery in turn."""
        state, request, settings = self._state, self._request, self._run.settings
        deliveries, files = [], dict[str, LastFile]()
        for left, part in zip(count(len(request.parts) - 1, -1), request.parts or [None]):
            known = records.table[~records.is_deleted]
            if provider:
                from seisdecluster.workflows.live.from_service import fetch_delivery

                state.provider, region = provider, region_of_run(self._run)
                delivery = fetch_delivery(
                    state, known, region, self._now, scratch, settings, self._reporter
                )
            else:
                key = str(part.resolve()) if isinstance(part, Path) else ""
                last, times = state.files.get(key), known["time"].dropna().to_numpy()
                if left or records.has_agencies:  # The newest events may be another file's.
                    times = times[:0]
                delivery, file = read_delivery(part, times, last, request, settings, self._reporter)
                files |= {key: file} if file else {}
                if isinstance(part, Path) and file == last:
                    self._idle.append(part)
            records = revised(records, delivery, request, settings, self._reporter)
            deliveries.append(delivery)
        state.files = files or state.files
        return records, deliveries

    def _arrived(self, events: pd.DataFrame, deliveries: list[Delivery]) -> np.datetime64:
        """Note that data have come, and return the instant up to which the catalog is known."""
        state, now = self._state, self._now
        newest = times_of(events, now)[-1]
        # A file of an earlier stretch, such as a reviewed month, says nothing of the present.
        reaches = max(delivery.end for delivery in deliveries) + INSTANT > newest
        if reaches or self._run.summary.get("merging"):
            state.fetched_at, state.as_of = iso_time(now), iso_time(known_until(events, now))
            state.source = ", ".join(delivery.name for delivery in deliveries)
        else:
            self._reporter.warn(
                f"The new data end before the run's newest event, of {iso_time(newest)}, so they "
                "do not make it any fresher. If they should go further, check them."
            )
        return max(parse_time(state.as_of, "as_of"), newest) if state.as_of else newest

    def _commit(self, standing: Standing, new: Relabelled | None, added: pd.DataFrame) -> Status:
        """Write the update, and then any advisories, which must not hold the news back."""
        run, state, request, reporter = self._run, self._state, self._request, self._reporter
        mc, large = standing.selection["mc"], request.advisory_magnitude
        with reporter.stage("status"):
            active = active_sequences(standing.events, mc, standing.as_of, large)
            status = self._status(standing, active, added)
        if standing.model and status["no_chances"]:
            reporter.warn(status["no_chances"])
        summary: dict[str, Any] = {}
        with replacing(run.folder, summary, whole=bool(new)) as staged:
            summary |= fill(new, run, added, state, staged, reporter)
            write_status(status, ((staged if new else run.folder) / "report.html").exists(), staged)
        if large is not None:
            plots = run.settings.plots if request.plots is None else request.plots
            issued, problems = issue_advisories(standing, active, large, plots, reporter)
            if issued or problems:
                status = with_advisories(status, standing, issued, problems)
                _publish(run.folder, summary, status)
        return status

    def _status(self, standing: Standing, active: list[Active], added: pd.DataFrame) -> Status:
        has_changes = CHANGES in self._run.summary["files"]
        earlier = [changes.read_changes(self._run.folder)] if has_changes else []
        so_far = pd.concat([*earlier, added], ignore_index=True)
        status = describe_status(standing, active, so_far, self._state, self._now)
        reason = self._why_stale(status)
        return as_stale(status, reason, self._now) if reason else status

    def _why_stale(self, status: Status) -> str | None:
        """Data may be stale though nothing failed."""
        if status["stale_at"] is None or parse_time(status["stale_at"], "stale_at") < self._now:
            return "The data that came last do not reach the newest events."
        if status["catalog_stops"] and len(self._idle) == len(self._request.parts) > 0:
            written = max(
                np.datetime64(path.stat().st_mtime_ns // 1000, "us") for path in self._idle
            )
            if 24 * days_since(written, self._now) > self._state.stale_hours:
                return (
                    f"{status['source']} has not been written since {iso_time(written)[:16]} UTC."
                )
        return None
