"""How a run stands at the end of an update, and which of its sequences are active."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import pdtrc

from seisdecluster.catalog.magnitudes import TOLERANCE, rupture_length_km
from seisdecluster.catalog.region import Region
from seisdecluster.catalog.table import canonical_order
from seisdecluster.catalog.times import days_since, iso_time
from seisdecluster.clusters.names import NAME
from seisdecluster.etas.model import Model
from seisdecluster.etas.sequence_prior import WEEK_DAYS
from seisdecluster.plots.towns import landmark
from seisdecluster.settings import Settings
from seisdecluster.workflows.forecast.advisory.zone import (
    SEQUENCE_DAYS,
    aftershock_zone,
    holds,
    location_km,
)
from seisdecluster.workflows.regions import large_magnitude
from seisdecluster.workflows.run.result import DELETED

# A silence this many times the longest of the last ones is no lull.
_SILENCES_COMPARED, _TIMES_LONGEST = 200, 3
_FEWEST_IN_A_WEEK, _BY_CHANCE = 3, 0.01
_DAMAGING = 5.0
_SHORTEST_PAST_DAYS = 7.0  # A shorter one shows no usual rate.


@dataclass(frozen=True, kw_only=True)
class Standing:
    """The labelled events and their model. `selection` is that of `summary.json`."""

    folder: Path
    events: pd.DataFrame
    model: Model | None
    settings: Settings
    selection: dict[str, Any]
    as_of: np.datetime64


def times_of(events: pd.DataFrame, now: np.datetime64) -> np.ndarray:
    """Those of the living records in order, less any that a wrong clock put in the future."""
    times = np.sort(events["time"][events["status"] != DELETED].dropna().to_numpy())
    return times[: max(int(np.searchsorted(times, now, "right")), 1)]


def known_until(events: pd.DataFrame, now: np.datetime64) -> np.datetime64:
    """Now, if the time since the newest event may be a lull, and else the time of that event."""
    days = days_since(now, (times := times_of(events, now))[-_SILENCES_COMPARED:])
    is_lull = 0 <= -days[-1] <= _TIMES_LONGEST * np.diff(days).max(initial=0)
    return now if is_lull else times[-1]


@dataclass(frozen=True)
class Active:
    """A sequence: its used `events` in time order, the `largest` of the last month, and its zone.

    `in_zone` counts all events there in the last week, and `usual` is their mean per day before
    it, less this month of the sequence. `others` are the lesser active sequences in the zone.
    """

    events: pd.DataFrame
    largest: pd.Series
    zone: Region
    in_day: int
    in_week: int
    in_zone: int
    usual: float | None
    others: list["Active"] = field(default_factory=list)

    def describe(self) -> dict[str, Any]:
        """Its part of `status.json`."""
        largest, times = self.largest, self.events["time"].to_numpy()
        extent_km = float(rupture_length_km(largest["magnitude"])) / 4
        return {
            **self._in_brief(),
            "place": str(landmark(largest["latitude"], largest["longitude"], extent_km)),
            "mainshock": describe_event(self.events.loc[self.events["magnitude"].idxmax()]),
            "first_time": iso_time(times[0]),
            "last_time": iso_time(times[-1]),
            "zone_km2": float(f"{self.zone.area_km2:.3g}"),
            "last_week_in_zone": self.in_zone,
            "usual_per_day": self.usual and float(f"{self.usual:.3g}"),
            "times_usual": self.usual and float(f"{self.in_zone / WEEK_DAYS / self.usual:.3g}"),
            "others_in_zone": [other._in_brief() for other in self.others],
        }

    def _in_brief(self) -> dict[str, Any]:
        return {
            NAME: self.largest[NAME],
            "largest": describe_event(self.largest),
            "n_events": len(self.events),
            "last_day": self.in_day,
            "last_week": self.in_week,
        }


def describe_event(event: pd.Series) -> dict[str, Any]:
    """Its id, origin and magnitude."""
    numbers = ("latitude", "longitude", "depth", "magnitude")
    return {
        "event_id": event["event_id"],
        "time": iso_time(event["time"].to_datetime64()),
        **{name: None if pd.isna(event[name]) else float(event[name]) for name in numbers},
    }


def active_sequences(
    events: pd.DataFrame, mc: float, as_of: np.datetime64, large: float | None = None
) -> list[Active]:
    """Those with more events in the last week than chance explains, or with a large one.

    That counts for a month while events go on, and in any case if it could do damage. `large`
    lowers the magnitude that counts as large. The sequence with the largest event is first, and
    takes in those in its zone, whose rate and chances are the same.
    """
    used = events[(events["status"] == "used") & (events["time"] <= as_of)]
    used = used.iloc[canonical_order(used)].reset_index(drop=True)
    age = -days_since(as_of, used["time"].to_numpy())
    month, is_earlier = used[age <= SEQUENCE_DAYS.days], age >= WEEK_DAYS
    large = min(large_magnitude(mc), np.inf if large is None else large)
    places, found = used[["latitude", "longitude"]].to_numpy().T, []
    for _, recent in month.groupby(NAME):
        in_day, in_week = (int(np.sum(age[recent.index] < days)) for days in (1, WEEK_DAYS))
        is_large = recent["magnitude"].max() + TOLERANCE >= (large if in_week else _DAMAGING)
        if not is_large and in_week < _FEWEST_IN_A_WEEK:
            continue
        largest = recent.loc[recent["magnitude"].idxmax()]
        zone = aftershock_zone(largest, month, location_km(largest, used))
        inside = zone.contains(*places) | used.index.isin(recent.index)
        earlier = np.sum(inside & is_earlier & ~used.index.isin(recent.index))
        has_past = age[0] - max(age[recent.index[0]], WEEK_DAYS) >= _SHORTEST_PAST_DAYS
        usual = (earlier + 0.5) / (age[0] - WEEK_DAYS) if has_past else None
        if is_large or usual is None or pdtrc(in_week - 1, WEEK_DAYS * usual) < _BY_CHANCE:
            members = used[used["cluster_id"] == largest["cluster_id"]]
            in_zone = int(np.sum(inside & ~is_earlier))
            found.append(Active(members, largest, zone, in_day, in_week, in_zone, usual))
    leading: list[Active] = []
    for each in sorted(found, key=lambda own: (-own.largest["magnitude"], -own.in_week)):
        hosts = (host.others for host in leading if holds(host.zone, each.largest))
        next(hosts, leading).append(each)
    return leading
