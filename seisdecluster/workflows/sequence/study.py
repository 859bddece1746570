"""Take a sequence out of a run, and estimate all that its events support."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from seisdecluster.arrays import Ints
from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.catalog.table import spare_name
from seisdecluster.catalog.times import days_since
from seisdecluster.clusters.splitting import ALWAYS_LARGE
from seisdecluster.io.documents.overlays import Overlay
from seisdecluster.methods.registry import BY_WINDOWS
from seisdecluster.progress import Reporter
from seisdecluster.sequences.kind import FEWEST_EVENTS, generations, weigh_kinds
from seisdecluster.sequences.migration import Migration, fit_migration
from seisdecluster.workflows.run.result import Result
from seisdecluster.workflows.run.stored import StoredRun
from seisdecluster.workflows.sequence.faults import Plane, find_planes
from seisdecluster.workflows.sequence.footprint import Footprint, find_footprint
from seisdecluster.workflows.sequence.geometry import Profile, Section, cut_sections
from seisdecluster.workflows.sequence.magnitudes import (
    Magnitudes,
    completeness_at,
    study_magnitudes,
)
from seisdecluster.workflows.sequence.members import in_time_order, members
from seisdecluster.workflows.sequence.omori import OmoriFit, complete_from, decay_table, fit_omori
from seisdecluster.workflows.sequence.origin import Origin, choose_origin
from seisdecluster.workflows.sequence.request import Request, Window

_MOST_MARKED, _EVENTS_PER_MARK = 8, 10
_LATE = 0.25  # The share of the events before the largest.


@dataclass(frozen=True, kw_only=True, repr=False)
class Study:
    """What the figures, the page and the summary are made from. `Sequence` explains each."""

    events: pd.DataFrame
    chosen: int
    mainshock: int
    parent: Ints
    profile: Profile
    decay: pd.DataFrame
    footprint: Footprint | None = None
    omori: OmoriFit | None = None
    why_no_omori: str = ""
    overlays: tuple[Overlay, ...] = ()
    kind: str = "unclear"
    evidence: dict[str, Any] = field(default_factory=dict)
    large: tuple[int, ...] = ()
    planes: tuple[Plane, ...] = ()
    why_no_planes: str = ""
    sections: tuple[Section, ...] = ()
    origin: Origin | None = None
    migration: Migration | None = None
    magnitudes: Magnitudes | None = None
    has_mainshock: bool = True
    has_one_strike: bool = True
    window: Window | None = None


def find_sequence(
    run: Result | StoredRun,
    event_id: str | None,
    request: Request | None = None,
    reporter: Reporter | None = None,
) -> Study:
    """The cluster of an event, or the window that `request` gives."""
    request, selection = request or Request(), run.summary["selection"]
    events, event_id = members(run, event_id, request.window)
    is_seen = run.events["cluster_id"].notna() & (run.events["status"] != "below_mc")
    seen, times = in_time_order(run.events[is_seen]), events["time"].to_numpy()
    parent, mainshock = _parents(events), int(events["magnitude"].argmax())
    days = days_since(times[mainshock], times).round(11)
    kind, evidence = _kind(events, has_tree=run.settings.method not in BY_WINDOWS)
    is_late = evidence["n_events"] >= FEWEST_EVENTS and evidence["share_before"] > _LATE
    has_mainshock = kind != "swarm" and not (kind == "unclear" and is_late)
    largest = np.argsort(-events["magnitude"].to_numpy(), kind="stable")
    shocks = np.sort(largest[: {"aftershocks": 1, "doublet": 2}.get(kind, 0)])

    latitude, longitude = events[["latitude", "longitude"]].to_numpy().T
    profile = Profile.through(latitude, longitude, mainshock, request.strike)
    along, across = profile.coordinates(latitude, longitude)
    planes, plane, why_no_planes = find_planes(events, profile)
    sections = cut_sections(events, request.lines, request.section_width, reporter or Reporter())
    origin = choose_origin(events, int(shocks[0]) if len(shocks) else None, request)
    elapsed, reach = days_since(origin.time, times), origin.km_to(events)
    moving = (elapsed > 0) & np.isfinite(reach)
    added = {
        "generation": generations(parent),
        "days_from_mainshock": days,
        "km_from_mainshock": np.hypot(along, across).round(3),
        "along_strike_km": along.round(3) + 0.0,
        "across_strike_km": across.round(3) + 0.0,
        "plane": pd.Series(plane, dtype="Int64").mask(plane == 0),
        "km_from_origin": reach.round(4),
        "completeness": completeness_at(events, seen, run).round(2),
        **{f"section_{section.name}_km": section.km.round(4) for section in sections},
    }
    renamed = {name: spare_name(name, {*events, *added}) for name in added if name in events}
    events = events.rename(columns=renamed).assign(**added)

    mc, is_counted = selection["mc"], (events["status"] != "below_mc").to_numpy()
    magnitude, end = (
        events["magnitude"].to_numpy(),
        np.datetime64(selection["end"].rstrip("Z"), "us"),
    )
    if request.window and request.window.end is not None:
        end = min(end, request.window.end)
    omori, why_no_omori = None, "there is no mainshock to decay from"
    if has_mainshock:
        first_day = complete_from(magnitude[mainshock], mc, run.model)
        omori, why_no_omori = fit_omori(days[is_counted], first_day)
    last_day = float(days_since(times[mainshock], end))
    return Study(
        events=events,
        chosen=int(np.argmax(events["event_id"] == event_id)),
        mainshock=mainshock,
        parent=parent,
        profile=profile,
        decay=decay_table(days[is_counted], magnitude[is_counted], last_day, run.model, mc),
        footprint=find_footprint(seen, events.iloc[mainshock], run.model),
        omori=omori,
        why_no_omori=why_no_omori,
        kind=kind,
        evidence=evidence,
        large=_large(events, largest, request.large_magnitude),
        planes=planes,
        why_no_planes=why_no_planes,
        sections=sections,
        origin=origin,
        migration=fit_migration(elapsed[moving], reach[moving]),
        magnitudes=study_magnitudes(events, seen, days[shocks], mc, selection["delta_m"]),
        has_mainshock=has_mainshock,
        has_one_strike=len(planes) < 2 or request.strike is not None,
        window=request.window,
    )


def _parents(events: pd.DataFrame) -> Ints:
    return pd.Index(events["event_id"]).get_indexer(events["parent_id"])


def _kind(events: pd.DataFrame, has_tree: bool) -> tuple[str, dict[str, Any]]:
    """From mc up, as in `clusters.csv`, unless every event is smaller."""
    counted = events[events["status"] != "below_mc"]
    counted = counted if len(counted) else events
    times, parent = counted["time"].to_numpy(), _parents(counted) if has_tree else None
    group, magnitude = np.zeros(len(times), np.int64), counted["magnitude"].to_numpy()
    (row,) = weigh_kinds(group, days_since(times[0], times), magnitude, parent).to_dict("records")
    return row.pop("kind"), {name: None if pd.isna(value) else value for name, value in row.items()}


def _large(events: pd.DataFrame, largest: Ints, least: float | None) -> tuple[int, ...]:
    """By default those of M6 or within a unit of the largest, down to where they grow too many."""
    magnitude = events["magnitude"].to_numpy()[largest]
    if least is None:
        too_many = magnitude[1 + min(_MOST_MARKED, len(events) // _EVENTS_PER_MARK) :]
        least = max(min(magnitude[0] - 1, ALWAYS_LARGE), too_many.max(initial=-np.inf) + 1e-3)
    return tuple(largest[1:][magnitude[1:] >= least - TOLERANCE].tolist())
