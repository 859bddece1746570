"""`status.json`: whether the data are fresh, what is active, and what changed."""

from typing import Any

import numpy as np
import pandas as pd

from seisdecluster.catalog.times import add_days, iso_time
from seisdecluster.clusters.names import NAME
from seisdecluster.errors import InputError
from seisdecluster.io.tables.local_grid import grid_columns
from seisdecluster.io.times.parse import parse_time
from seisdecluster.progress import HeldReporter, Reporter
from seisdecluster.version import __version__
from seisdecluster.workflows.forecast.advisory.zone import holds
from seisdecluster.workflows.live.advisories import issued
from seisdecluster.workflows.live.chances import chances
from seisdecluster.workflows.live.changes import KINDS, OF_RECORDS
from seisdecluster.workflows.live.standing import Active, Standing, times_of
from seisdecluster.workflows.live.state import State
from seisdecluster.workflows.run.result import DELETED

FORMAT_VERSION = 1

Status = dict[str, Any]
_MOST_LISTED = 10
_NOMINAL_LATITUDE = (
    5.0  # A local grid that has no origin is laid on the equator, far from any town.
)


def describe_status(
    standing: Standing,
    active: list[Active],
    changes: pd.DataFrame,
    state: State,
    now: np.datetime64,
) -> Status:
    """The content of `status.json` after an update that went well."""
    events, model, newest = standing.events, standing.model, times_of(standing.events, now)[-1]
    sequences = [each.describe() | {"chances": None} for each in active]
    settings = standing.settings
    is_unplaced = grid_columns(events, settings) and not (settings.crs or settings.origin)
    if is_unplaced and events["latitude"].abs().median() < _NOMINAL_LATITUDE:
        sequences = [each | {"place": "on the local grid"} for each in sequences]
    no_chances = None if model else "The run's method has no ETAS model."
    # A model that is held knows nothing of where the region has grown.
    within = [k for k, each in enumerate(active) if model and holds(model.region, each.largest)]
    if model and within:
        held = HeldReporter(
            Reporter()
        )  # Its remarks are on a forecast's options, which do not apply.
        try:
            asked = [active[k] for k in within]
            rows = chances(asked, events, model, standing.as_of, settings, held)
            for k, own in zip(within, rows, strict=True):
                sequences[k]["chances"] = own
        except InputError as error:
            no_chances = f"The simulations failed. {error.with_flags}"
    fetched = state.fetched_at and parse_time(state.fetched_at, "fetched_at")
    status = {
        "format_version": FORMAT_VERSION,
        "seisdecluster_version": __version__,
        "run": standing.folder.resolve().name,
        "update": state.number,
        "checked_at": iso_time(now),
        "fetched_at": state.fetched_at,
        "source": state.source,
        "stale": False,
        "stale_reason": None,
        "stale_at": iso_time(add_days(fetched, np.array([state.stale_hours / 24]))[0])
        if fetched
        else None,
        "as_of": iso_time(standing.as_of),
        "newest_event": iso_time(newest),
        "catalog_stops": bool(standing.as_of == newest and newest != now),
        "n_events": int((events["status"] != DELETED).sum()),
        "mc": standing.selection["mc"],
        "model": model
        and {
            "status": model.status,
            "fitted_until": iso_time(model.end),
            "refitted_at_update": state.refit and state.refit[1],
            "refitted_because": state.refit and state.refit[0],
        },
        "active": sequences,
        "no_chances": no_chances,
        "changes": {
            "last_update": _describe(changes[changes["update"] == state.number]),
            "last_24_hours": _describe(changes[changes["updated_at"] > add_days(now, -1.0)]),
        },
    }
    return with_advisories(status, standing, [], [])


def with_advisories(
    status: Status, standing: Standing, new: list[str], problems: list[str]
) -> Status:
    """With the advisories that each sequence has, and those of them that are `new`."""
    active = [
        each | {"advisories": issued(standing.folder, each[NAME])} for each in status["active"]
    ]
    return status | {"active": active, "new_advisories": new, "advisory_problems": problems}


def as_stale(status: Status, reason: str, now: np.datetime64) -> Status:
    """The last good status, after an update that failed."""
    failure = {"stale": True, "stale_reason": reason, "checked_at": iso_time(now)}
    return status | failure | {"new_advisories": []}


def tally(changes: pd.DataFrame) -> dict[str, int]:
    """How many events or sequences had each kind of change."""
    once = changes[changes["row"].isna() | ~changes.duplicated(["change", "row"])]
    return {kind: int((once["change"] == kind).sum()) for kind in KINDS}


def _describe(changes: pd.DataFrame) -> dict[str, Any]:
    """The counts, and the changes of the largest events."""
    lines = changes[changes["change"].isin(OF_RECORDS)]
    latest = lines.drop_duplicates(["change", "row"], keep="last")
    largest = latest.sort_values("magnitude", ascending=False, kind="stable").head(_MOST_LISTED)

    def describe(line: pd.Series) -> dict[str, Any]:
        own = lines[(lines["row"] == line["row"]) & (lines["change"] == line["change"])]
        fields = {
            name: {"old": _plain(each["old"].iloc[0]), "new": _plain(each["new"].iloc[-1])}
            for name, each in own.groupby("field", sort=False)
        }
        plain = {name: _plain(line[name]) for name in ("change", "event_id", "magnitude", NAME)}
        return plain | {"time": iso_time(line["time"].to_datetime64()) or None, "fields": fields}

    names = changes[changes["change"].isin(["merged", "split"])].tail(_MOST_LISTED)
    return {
        "at": iso_time(changes["updated_at"].to_numpy()[-1]) if len(changes) else None,
        "counts": tally(changes),
        "largest": [describe(line) for _, line in largest.iterrows()],
        "sequences": names[["change", "old", "new"]].to_dict("records"),
    }


def _plain(value: Any) -> Any:
    return None if pd.isna(value) else value
