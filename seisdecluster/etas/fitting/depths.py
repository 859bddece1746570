"""Estimate the depths of independent events, and the scatter of aftershocks about their parents."""

import numpy as np

from seisdecluster.arrays import Floats, Ints
from seisdecluster.catalog.selection import FEWEST_EVENTS
from seisdecluster.etas.depths import FREEDOM, Depths, is_informative, layer_of, spread_km
from seisdecluster.etas.history import History
from seisdecluster.numerics.threads import map_items

# The depths at which agencies fix a solution, and how much a value must stand out to be another.
_USUAL_PINS_KM = (10.0, 33.0, 35.0)
_PINNED_SHARE, _TIMES_ITS_NEIGHBORS, _NEIGHBORS = 0.03, 4, 3
_MOST_STORED = 20_000
_SCATTERS_KM = np.geomspace(0.05, 50, 31)
_LEAST_SHARE_APART = 0.005


def pinned_depths(depth_km: Floats) -> tuple[float, ...]:
    """The usual pins, and any depth that is far more common than the values beside it."""
    values, counts = np.unique(depth_km[np.isfinite(depth_km)], return_counts=True)
    pinned = set(_USUAL_PINS_KM)
    for k in np.flatnonzero(counts > _PINNED_SHARE * counts.sum()):
        beside = np.append(counts[max(k - _NEIGHBORS, 0) : k], counts[k + 1 : k + 1 + _NEIGHBORS])
        if not len(beside) or counts[k] > _TIMES_ITS_NEIGHBORS * np.median(beside):
            pinned.add(float(values[k]))
    return tuple(sorted(pinned))


def has_depths(history: History) -> bool:
    """Whether enough depths are neither missing nor pinned."""
    depth = history.depth_km[history.scored]
    return bool(is_informative(depth, pinned_depths(depth)).sum() >= FEWEST_EVENTS)


def fit_depths(history: History, p_background: Floats, parent: Ints) -> Depths | None:
    """From each scored event's chance of being independent, and its likeliest parent.

    It `separates` if the events lie in several layers; the likelihood has the last word.
    """
    rows, depth = np.flatnonzero(history.scored), history.depth_km
    pinned = pinned_depths(depth[rows])
    known = is_informative(depth, pinned)
    independent = rows[known[rows] & (p_background > 0.5)]
    if len(independent) < FEWEST_EVENTS / 2:
        return None
    independent = independent[:: -(-len(independent) // _MOST_STORED)]
    linked = known[rows] & known[parent] & (parent >= 0) & (p_background < 0.1)
    child, parent = rows[linked], parent[linked]
    offsets, parents = depth[child] - depth[parent], (depth[parent], history.magnitude[parent])

    def log_likelihood(scatter: float) -> float:
        """By Student's density, but for a constant."""
        spread = spread_km(scatter, *parents)
        tails = (FREEDOM + 1) / 2 * np.log(1 + (offsets / spread) ** 2 / FREEDOM)
        return -float(np.sum(tails + np.log(spread)))

    fits = map_items(log_likelihood, _SCATTERS_KM, len(child))
    scatter = _SCATTERS_KM[np.argmax(fits)] if len(child) else np.median(_SCATTERS_KM)
    layers = np.bincount(layer_of(depth[rows[known[rows]]]))
    return Depths(
        history.latitude[independent],
        history.longitude[independent],
        depth[independent],
        pinned,
        round(float(scatter), 3),
        bool(layers.max() < (1 - _LEAST_SHARE_APART) * layers.sum()),
    )
