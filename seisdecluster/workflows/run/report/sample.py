"""The events and clusters that the report holds: all of them, or of a huge catalog the largest."""

import re
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from seisdecluster.arrays import Floats
from seisdecluster.numerics.sphere import distance_km, unit_vectors
from seisdecluster.plots.event_selection import is_central, largest_events, main_sequences
from seisdecluster.workflows.run.result import Result

_ROLES = ("single", "foreshock", "mainshock", "aftershock", "earlier")
_PROBABILITIES = ("p_background", "p_parent", "p_mainshock")
_COLUMNS = [
    "event_id", "time", "latitude", "longitude", "depth", "magnitude", "status", "cluster_id",
    "parent_id", "role", *_PROBABILITIES,
]  # fmt: skip
# Headers of a column that names the place, in lower case and letters only; the likeliest first.
_PLACE_HEADERS = (
    "place", "eventlocationname", "locationname", "location", "locality", "flynnregion", "region",
    "description",
)  # fmt: skip
_LONGEST_PLACE = 100
_SMALL_KM = 2  # Within this, as in a mine, places keep their centimetres and depths are in metres.
# Of the events allowed, the shares given to context and to the mainshocks of populous clusters.
_CONTEXT_SHARE, _MAINSHOCK_SHARE = 0.2, 0.01


@dataclass(frozen=True, kw_only=True)
class Sample:
    """Events to draw as `dots`, smallest first, and their other `parents`, which are only named.

    `clusters` are those of several events that have a dot, and `main` the ones given a colour.
    `whole_above` is the magnitude above which no used event is left out; None if none is at all.
    """

    dots: pd.DataFrame
    parents: pd.DataFrame
    clusters: pd.DataFrame
    main: pd.DataFrame
    whole_above: float | None

    @classmethod
    def of(cls, result: Result, count: int) -> Self:
        """The `count` largest used events, with their context and their mainshocks."""
        events, clusters = _members(result), result.clusters
        is_used = events["status"] == "used"
        largest = largest_events(events[is_used]).tail(count)
        context = largest_events(events[~is_used]).tail(int(_CONTEXT_SHARE * count))
        main = main_sequences(clusters)
        populous = clusters.nlargest(int(_MAINSHOCK_SHARE * count), "size")
        wanted = pd.concat([part["cluster_id"] for part in (largest, main, populous)])
        has_several = clusters["size"] + clusters["n_context"] > 1
        listed = clusters[has_several & clusters["cluster_id"].isin(wanted)]
        is_dot = events["event_id"].isin(listed["mainshock_id"])
        is_dot[largest.index.union(context.index)] = True
        dots = events[is_dot].sort_values("magnitude", kind="stable")
        left_out = events.loc[is_used & ~is_dot, "magnitude"]
        return cls(
            dots=dots,
            parents=events[~is_dot & events["event_id"].isin(dots["parent_id"])],
            clusters=listed,
            main=main,
            whole_above=float(left_out.max()) if len(left_out) else None,
        )

    @property
    def n_used(self) -> int:
        """How many of the dots are used events."""
        return int((self.dots["status"] == "used").sum())

    def rows_of(self, events: list[dict[str, Any]]) -> list[int]:
        """The row by which the page's script knows each event; -1 if it has no dot."""
        ids = [event["event_id"] for event in events]
        return pd.Index(self.dots["event_id"]).get_indexer(ids).tolist()

    @property
    def frame(self) -> tuple[Floats, Floats]:
        """The latitudes and longitudes that the map holds at first."""
        places = self.dots.loc[self.dots["status"] == "used", ["latitude", "longitude"]].to_numpy()
        shocks = self.main[["mainshock_latitude", "mainshock_longitude"]].to_numpy()
        latitude, longitude = np.vstack([places[is_central(*places.T)], shocks]).T
        return latitude, longitude

    def describe(self) -> dict[str, Any]:
        """Columns of events and of clusters for the page's script. Events are named by row.

        A `parent` is -1 where there is none. Only those of the dots are complete.
        """
        events, clusters = pd.concat([self.dots, self.parents]), self.clusters
        ids = pd.Index(events["event_id"])
        # A context event has no role, so its status stands in.
        role, roles = pd.factorize(events["role"].fillna(events["status"]))
        optional = {name: 3 for name in ("depth", *_PROBABILITIES) if events[name].notna().any()}
        latitude, longitude = self.frame
        is_small = bool(
            0
            < distance_km(
                unit_vectors(latitude, longitude), unit_vectors(latitude[:1], longitude[:1])
            ).max()
            < _SMALL_KM
        )
        decimals = dict.fromkeys(("latitude", "longitude"), 7 if is_small else 5)
        decimals |= {"magnitude": 2} | optional
        return {
            "nDots": len(self.dots),
            "isSmall": is_small,
            "roles": {"names": list(roles), "used": _ROLES},
            "events": {
                "id": ids.tolist(),
                "ms": events["time"].to_numpy().astype("datetime64[ms]").astype(np.int64),
                **{name: events[name].to_numpy(float).round(n) for name, n in decimals.items()},
                "place": _places(events["place"]) if "place" in events else None,
                "cluster": events["cluster_id"].to_numpy(int),
                "role": role,
                "kept": events["kept"].to_numpy(int),
                "parent": ids.get_indexer(events["parent_id"]),
            },
            "clusters": {
                "id": clusters["cluster_id"].to_numpy(),
                "mainshock": ids.get_indexer(clusters["mainshock_id"]),
                "size": clusters["size"].to_numpy(),
                "foreshocks": clusters["n_foreshocks"].to_numpy(),
                "days": clusters["duration_days"].to_numpy(),
                "km": clusters["extent_km"].to_numpy(),
            },
            "main": self.main[["cluster_id", "color"]].to_numpy().tolist(),
        }


def _members(result: Result) -> pd.DataFrame:
    """Every event in a cluster, in time order, with whether it is `kept` and any `place`."""
    table = result.events
    headers = {re.sub("[^a-z]", "", str(name).lower()): name for name in table}
    events = table[_COLUMNS].assign(kept=table[f"is_{result.settings.keep}"])
    if place := next((headers[name] for name in _PLACE_HEADERS if name in headers), None):
        events["place"] = table[place]
    events = events.iloc[result.selection.rows].reset_index(drop=True)
    return events[events["cluster_id"].notna()]


def _places(column: pd.Series) -> list[str]:
    return column.astype("str").fillna("").str.slice(stop=_LONGEST_PLACE).tolist()
