"""From parents to clusters, mainshocks and roles."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.catalog.selection import Selection
from seisdecluster.catalog.table import canonical_order, spare_name
from seisdecluster.clusters.links import Links
from seisdecluster.etas.history import History
from seisdecluster.numerics.forest import find_roots
from seisdecluster.numerics.sphere import distance_km
from seisdecluster.sequences.b_value import b_positive_by_group
from seisdecluster.sequences.kind import weigh_kinds

LABELS = (
    "status", "cluster_id", "parent_id", "is_background", "is_mainshock", "role",
    "p_background", "p_parent", "p_mainshock", "sequence_id",
)  # fmt: skip
STATISTICS = (
    "moment_nm", "magnitude_gap", "moment_skew", "leaf_depth", "branching", "b_positive",
    "b_positive_error",
)  # fmt: skip


@dataclass(frozen=True)
class Forest:
    """For each event of a history, the positions of its cluster's first and largest events.

    `cluster_id` counts from 1 in time order, and is 0 for a tree with no scored event.
    """

    first: Ints
    mainshock: Ints
    cluster_id: Ints
    parent: Ints

    @classmethod
    def grow(cls, history: History, parent: Ints) -> Self:
        """Follow the parents. Among equal magnitudes the earliest event is the mainshock."""
        first = find_roots(parent)
        top, earliest = np.full(len(first), -np.inf), np.full(len(first), len(first))
        np.maximum.at(top, first, history.magnitude)
        largest = np.flatnonzero(history.magnitude == top[first])
        np.minimum.at(earliest, first[largest], largest)
        mainshock, numbers = earliest[first], np.zeros(len(first), np.int64)
        studied = np.flatnonzero(np.bincount(first[history.scored]))
        numbers[studied] = np.arange(1, len(studied) + 1)
        return cls(first, mainshock, numbers[first], parent)


def roles(
    mainshock: Ints, is_alone: Bools, days: Floats, foreshock_days: float
) -> NDArray[np.str_]:
    """The role of each event in time order, given the position of its cluster's mainshock.

    A member that leads it by more than `foreshock_days` is no foreshock, but only "earlier".
    """
    position, is_long_before = np.arange(len(mainshock)), days[mainshock] - days > foreshock_days
    return np.select(
        [is_alone, position == mainshock, is_long_before, position < mainshock],
        ["single", "mainshock", "earlier", "foreshock"],
        "aftershock",
    )


def independent(events: pd.DataFrame, keep: str) -> pd.DataFrame:
    """The kept events, and one from each cluster that lies wholly below mc, in time order."""
    kept = events[is_independent(events, keep)]
    return kept.iloc[canonical_order(kept)]


def is_independent(events: pd.DataFrame, keep: str) -> pd.Series:
    """Which events are `independent`."""
    is_small = events["status"] == "below_mc"
    if not is_small.any():
        return events[f"is_{keep}"]
    is_own = is_small & ~events["cluster_id"].isin(events.loc[~is_small, "cluster_id"].dropna())
    is_first = events["parent_id"].isna() & events["role"].notna()
    chosen = is_first if keep == "background" else events["role"].isin(["single", "mainshock"])
    return events[f"is_{keep}"] | (is_own & chosen)


def label_events(
    table: pd.DataFrame,
    selection: Selection,
    history: History,
    links: Links,
    forest: Forest,
    foreshock_days: float = np.inf,
) -> pd.DataFrame:
    """The table with the `LABELS` added, and then any columns of the method's own.

    Context events get a cluster and a parent, so that families can be traced, but no other label.
    """
    position = np.arange(len(history))
    ids = table["event_id"].to_numpy()[selection.rows]
    is_mainshock = forest.mainshock == position
    role = roles(
        forest.mainshock, np.bincount(forest.first)[forest.first] == 1, history.days, foreshock_days
    )
    family = pd.DataFrame(
        {
            "cluster_id": pd.array(forest.cluster_id, "Int64"),
            "parent_id": pd.Series(ids[links.parent], selection.rows, "str").mask(links.parent < 0),
        },
        index=selection.rows,
    )
    scored = pd.DataFrame(
        {
            "role": role,
            "p_background": links.p_background,
            "p_parent": links.p_parent,
            "p_mainshock": links.draws.p_mainshock if links.draws else np.nan,
            **links.columns,
        },
        index=selection.rows,
    )
    labels = pd.DataFrame({"status": pd.array(selection.status, "str")})
    labels = labels.join([family[forest.cluster_id > 0], scored[history.scored]])
    labels["is_background"] = labels.index.isin(selection.rows[history.scored & (links.parent < 0)])
    labels["is_mainshock"] = labels.index.isin(selection.rows[history.scored & is_mainshock])
    labels["sequence_id"] = None  # Names are given once the events below mc have their clusters.
    added = [*LABELS, *links.columns]
    renamed = {name: spare_name(name, {*table, *added}) for name in table if name in added}
    return table.rename(columns=renamed).join(labels[added])


def describe_clusters(
    events: pd.DataFrame, history: History, forest: Forest, *, by_windows: bool = False
) -> pd.DataFrame:
    """One row per cluster. `events` are the labelled rows of the history, in its order.

    Links made `by_windows` follow a convention, so their trees are no evidence of a kind.
    """
    members = pd.DataFrame(
        {
            "size": history.scored,
            "n_foreshocks": (events["role"] == "foreshock").to_numpy(),
            "n_aftershocks": (events["role"] == "aftershock").to_numpy(),
            "n_context": ~history.scored,
            "first": forest.first,
            "last": np.arange(len(history)),
            "mainshock": forest.mainshock,
            "km": distance_km(history.vectors, history.vectors[:, forest.mainshock]),
        }
    )
    studied = forest.cluster_id > 0
    groups = members[studied].groupby(forest.cluster_id[studied])
    counts = groups[["size", "n_foreshocks", "n_aftershocks", "n_context"]].sum()
    first, last, mainshock = (
        groups[name].max().to_numpy() for name in ("first", "last", "mainshock")
    )
    ids = events["event_id"].array
    table = pd.DataFrame(
        {
            "cluster_id": counts.index,
            "size": counts["size"].to_numpy(),
            "mainshock_id": ids[mainshock],
            "mainshock_time": history.time[mainshock],
            "mainshock_latitude": history.latitude[mainshock],
            "mainshock_longitude": history.longitude[mainshock],
            "mainshock_magnitude": history.magnitude[mainshock],
            "mainshock_status": events["status"].array[mainshock],
            "first_event_id": ids[first],
            "first_time": history.time[first],
            "duration_days": (history.days[last] - history.days[first]).round(6),
            "extent_km": groups["km"].max().to_numpy().round(3),
            **{name: counts[name].to_numpy() for name in counts.columns[1:]},
        }
    )
    return table.join(_statistics(history, forest, by_windows))


def _statistics(history: History, forest: Forest, by_windows: bool) -> pd.DataFrame:
    studied = forest.cluster_id > 0
    group, magnitude = forest.cluster_id[studied] - 1, history.magnitude[studied]
    parent = np.append(np.cumsum(studied) - 1, -1)[forest.parent[studied]]
    table = weigh_kinds(group, history.days[studied], magnitude, None if by_windows else parent)
    table[list(STATISTICS[-2:])] = b_positive_by_group(group, magnitude, history.delta_m).round(3)
    return table[["kind", *STATISTICS]]
