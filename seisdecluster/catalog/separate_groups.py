"""Epicentres that lie far from all the rest: a mistyped place, or a second region."""

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, linkage

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.catalog.region import Region
from seisdecluster.numerics.sphere import chord_to_km, unit_vectors
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import Settings

_MOST_NAMED = 5
_CELLS_ACROSS, _MOST_CELLS, _MOST_GROUPS = 40, 2000, 6
# Groups are separate if the gaps between them are this much wider than the widest group.
_GAP_OVER_WIDTH, _LEAST_GAP_KM = 1.5, 300.0
_MOST_STRAYS, _STRAY_SHARE = 3, 0.005


def find_strays(events: pd.DataFrame, settings: Settings, reporter: Reporter) -> Bools:
    """Name what lies far from the rest, and return the events that must not stretch the region."""
    latitude, longitude = events["latitude"].to_numpy(), events["longitude"].to_numpy()
    group = separate_groups(latitude, longitude)
    strays, is_classic = _is_stray(group), settings.etas == "classic"
    if strays.any():
        named = ", ".join(
            f"{event.event_id!r} at latitude {event.latitude:g}, longitude {event.longitude:g}"
            for event in events[strays].head(_MOST_NAMED).itertuples()
        )
        outcome = "stretches the region" if is_classic else "is set aside as outside the region"
        reporter.warn(
            f"Found {counted(int(strays.sum()), 'event')} far from all the rest: {named}. Such an "
            f"event {outcome}. Check the coordinates, or give --region."
        )
    if len(regions := np.unique(group[~strays])) > 1:
        options = "; ".join(
            f"{inside.sum():,} in {_region_option(latitude[inside], longitude[inside])}"
            for inside in group == regions[:, None]
        )
        reporter.warn(
            f"The events lie in {len(regions)} separate regions: {options}. One mc, one model and "
            "one rate do not suit them all, so run each with its --region."
        )
    return strays & (not is_classic)


def separate_groups(latitude: Floats, longitude: Floats) -> Ints:
    """The group of each epicentre, from 0 for the most populous. Usually there is only that."""
    vectors = unit_vectors(latitude, longitude)
    group = np.zeros(len(latitude), np.int64)
    extent = float(np.ptp(vectors, axis=1).max())
    if chord_to_km(2 * extent) < _LEAST_GAP_KM:
        return group
    x, y, z = ((vectors - vectors.min(axis=1)[:, None]) / extent * _CELLS_ACROSS).astype(np.int64)
    _, first, cell = np.unique(x << 16 | y << 8 | z, return_index=True, return_inverse=True)
    if len(first) > _MOST_CELLS:
        return group
    points = vectors[:, first].T
    tree = linkage(points, "single")
    for count in range(min(_MOST_GROUPS, len(points)), 1, -1):
        labels, gap = fcluster(tree, count, "maxclust") - 1, tree[1 - count, 2]
        width = max(np.linalg.norm(np.ptp(points[labels == k], axis=0)) for k in set(labels))
        if gap > _GAP_OVER_WIDTH * width and chord_to_km(gap) > _LEAST_GAP_KM:
            by_size = np.argsort(-np.bincount(labels[cell]), kind="stable")
            return np.argsort(by_size)[labels[cell]]
    return group


def _is_stray(group: Ints) -> Bools:
    """Which epicentres are in a group too small to be a region."""
    return np.bincount(group)[group] <= max(_MOST_STRAYS, _STRAY_SHARE * len(group))


def _region_option(latitude: Floats, longitude: Floats) -> str:
    """The command-line option that selects a group."""
    west, east, south, north = 10 * np.array(Region.around(latitude, longitude).bounds)
    limits = np.floor(west), np.ceil(east), np.floor(south), np.ceil(north)
    return "--region=" + ",".join(f"{limit / 10:g}" for limit in limits)
