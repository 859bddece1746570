"""The large events that declustering removed, and the links that did it.

A chain of weak links can join two great earthquakes, and the smaller then vanishes from the
declustered catalog. That must never pass unnoticed.
"""

from typing import Any

import numpy as np
import pandas as pd

from seisdecluster.arrays import Bools
from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.catalog.times import DAYS_PER_YEAR, iso_time
from seisdecluster.clusters.labels import Forest
from seisdecluster.clusters.links import Links
from seisdecluster.clusters.splitting import ALWAYS_LARGE, SequenceRule
from seisdecluster.etas.history import History
from seisdecluster.numerics.forest import links_between
from seisdecluster.numerics.sphere import distance_km
from seisdecluster.progress import Reporter, counted

_LARGEST = 10


def large_removed_events(
    events: pd.DataFrame, history: History, links: Links, forest: Forest, kept: Bools
) -> list[dict[str, Any]]:
    """Each removed event of M >= 6 or among the ten largest, largest first.

    `events` are the labelled rows of the history. The links described are those on the way to
    the event's mainshock, or for a removed mainshock to its cluster's first event. Where a method
    gives links no strength, the longest in time counts as the weakest.
    """
    ids, roles = events["event_id"].to_numpy(), events["role"].to_numpy()
    ranked = np.argsort(-history.magnitude, kind="stable")
    ranked = ranked[history.scored[ranked]]
    sizes = history.magnitude[ranked]
    # Ties for tenth place count too, unless magnitudes are so coarse that hundreds tie.
    among_largest = (sizes >= sizes[:_LARGEST][-1]) & (np.arange(len(sizes)) < 5 * _LARGEST)
    large = ranked[(among_largest | (sizes >= ALWAYS_LARGE)) & ~kept[ranked]]

    def describe_link(child: int) -> dict[str, Any]:
        parent = links.parent[child]
        return {
            "event_id": ids[child],
            "parent_id": ids[parent],
            "days": float(history.days[child] - history.days[parent]),
            "distance_km": float(
                distance_km(history.vectors[:, child], history.vectors[:, parent])
            ),
            "proximity": _number_or_none(links.strength[child]),
            "p_parent": _number_or_none(links.p_parent[child]),
        }

    def describe_event(row: int) -> dict[str, Any]:
        mainshock = int(forest.mainshock[row])
        other_end = int(forest.first[row]) if mainshock == row else mainshock
        path = np.array(links_between(links.parent, row, other_end))
        delays = history.days[path] - history.days[links.parent[path]]
        strengths = links.strength[path]
        weakest = np.argmax(delays) if np.isnan(strengths).all() else np.argmin(strengths)
        return {
            "event_id": ids[row],
            "time": iso_time(history.time[row]),
            "magnitude": float(history.magnitude[row]),
            "role": roles[row],
            "cluster_id": int(forest.cluster_id[row]),
            "mainshock_id": ids[mainshock],
            "mainshock_time": iso_time(history.time[mainshock]),
            "mainshock_magnitude": float(history.magnitude[mainshock]),
            "n_links": len(path),
            "weakest_link": describe_link(path[weakest]),
            "longest_link_days": float(delays.max()),
        }

    return [describe_event(row) for row in large.tolist()]


def describe_splitting(rule: SequenceRule, ids: Any, before: Links, after: Links) -> dict[str, Any]:
    """The convention on sequences, and the large events that it made mainshocks, largest first."""
    history = rule.history
    was, now = (Forest.grow(history, links.parent).mainshock for links in (before, after))
    freed = np.flatnonzero((now == np.arange(len(now))) & (was != now) & history.scored)
    freed = freed[history.magnitude[freed] >= rule.large_magnitude - TOLERANCE]
    return {
        "large_magnitude": rule.large_magnitude,
        "foreshock_days": rule.foreshock_days,
        "aftershock_days": rule.aftershock_days,
        "links_cut": int(np.sum(before.parent != after.parent)),
        "freed": [
            {
                "event_id": ids[row],
                "time": iso_time(history.time[row]),
                "magnitude": float(history.magnitude[row]),
                "parted_from_id": ids[was[row]],
                "parted_from_time": iso_time(history.time[was[row]]),
                "parted_from_magnitude": float(history.magnitude[was[row]]),
            }
            for row in freed[np.argsort(-history.magnitude[freed], kind="stable")]
        ],
    }


def _number_or_none(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def warn_of_long_links(removed: list[dict[str, Any]], reporter: Reporter) -> None:
    """Warn if a large event was removed through a link of over a year."""
    doubtful = [event for event in removed if event["longest_link_days"] > DAYS_PER_YEAR]
    if doubtful:
        largest = doubtful[0]
        reporter.warn(
            f"Links of over a year removed {counted(len(doubtful), 'large event')}. The largest is "
            f"{largest['event_id']!r} (M{largest['magnitude']:.1f}), in the cluster of "
            f"{largest['mainshock_id']!r} (M{largest['mainshock_magnitude']:.1f}). "
            "To cut such links, pass --max-link-days 365."
        )
