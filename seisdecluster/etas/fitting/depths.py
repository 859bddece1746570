"""Estimate the depths of independent events, and the scatter of aftershocks about their parents."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import beta, expit, logit

from seisdecluster.arrays import Floats, Ints
from seisdecluster.etas.depths import FREEDOM, Depths, is_informative, spread_km
from seisdecluster.etas.history import History

# The depths at which agencies fix a solution, and how much a value must stand out to be another.
_USUAL_PINS_KM = (10.0, 33.0, 35.0)
_PINNED_SHARE, _TIMES_ITS_NEIGHBORS, _NEIGHBORS = 0.03, 4, 3
_MOST_STORED = 20_000
_LEAST_SHARE_APART = 0.02  # With fewer events outside one layer, depth is not worth its time.
_SCATTER_KM, _UNRELATED = (
    3.0,
    0.1,
)  # The medians of the priors, with spreads of 1 and 2 in their logs.
_PRIOR_AFTERSHOCKS = 30  # So many, at the usual productivity, are added to those of deep events.
_DEEP_KM = 50.0  # Layers from here on lie below the crust and most megathrusts.


def pinned_depths(depth_km: Floats) -> tuple[float, ...]:
    """The usual pins, and any depth that is far more common than the values beside it."""
    values, counts = np.unique(depth_km[np.isfinite(depth_km)], return_counts=True)
    pinned = set(_USUAL_PINS_KM)
    for k in np.flatnonzero(counts > _PINNED_SHARE * counts.sum()):
        beside = np.append(counts[max(k - _NEIGHBORS, 0) : k], counts[k + 1 : k + 1 + _NEIGHBORS])
        if not len(beside) or counts[k] > _TIMES_ITS_NEIGHBORS * np.median(beside):
            pinned.add(float(values[k]))
    return tuple(sorted(pinned))


def fit_depths(
    history: History, p_background: Floats, parent: Ints, productivity: Floats
) -> Depths | None:
    """From each scored event's chance of being independent, and its likeliest parent.

    `productivity` is in proportion to the aftershocks that each event is expected to have.
    """
    rows, depth = np.flatnonzero(history.scored), history.depth_km
    pinned = pinned_depths(depth[rows])
    known = is_informative(depth, pinned)
    independent = rows[known[rows] & (p_background > 0.5)]
    if len(independent) < 2:
        return None
    independent = independent[:: -(-len(independent) // _MOST_STORED)]
    places = history.latitude[independent], history.longitude[independent]
    depths = Depths(*places, depth[independent], pinned, _SCATTER_KM, False)
    layer = depths.layer_of(depth)
    counts = np.bincount(layer[rows[known[rows]]])
    is_sure = (parent >= 0) & (p_background < _UNRELATED)
    child, parent = rows[is_sure], parent[is_sure]
    if counts.max() < (1 - _LEAST_SHARE_APART) * counts.sum():
        is_deep = np.array([False, *np.greater(depths.edges_km, _DEEP_KM), False])
        # One great sequence must not speak for all, so no parent outweighs the prior.
        seen = (
            np.bincount(parent, minlength=len(history)),
            productivity * len(parent) / productivity.sum(),
        )
        had, due = (
            np.bincount(is_deep[layer], np.minimum(x, _PRIOR_AFTERSHOCKS), 2) + _PRIOR_AFTERSHOCKS
            for x in seen
        )
        factors = np.where(is_deep, had[1] / due[1] / (had[0] / due[0]), 1)
        depths = replace(depths, separates=True, factors=tuple(factors.round(3).tolist()))

    is_known, step = known[child] & known[parent], len(child) // _MOST_STORED + 1
    child, parent = child[is_known][::step], parent[is_known][::step]
    offsets, anywhere = depth[child] - depth[parent], 1 / max(np.ptp(depths.depth_km), _SCATTER_KM)

    def values(logs: Floats) -> tuple[float, float]:
        return float(_SCATTER_KM * np.exp(logs[0])), float(expit(logit(_UNRELATED) + 2 * logs[1]))

    def loss(logs: Floats) -> float:
        scatter_km, unrelated = values(logs)
        spread = spread_km(scatter_km, depth[parent], history.magnitude[parent])
        near = (1 + (offsets / spread) ** 2 / FREEDOM) ** (-(FREEDOM + 1) / 2) / spread
        near /= np.sqrt(FREEDOM) * beta(0.5, FREEDOM / 2)
        return float(logs @ logs / 2 - np.log(near + unrelated * (anywhere - near)).sum())

    best = minimize(loss, np.zeros(2), method="L-BFGS-B", bounds=[(-5, 5)] * 2)
    scatter_km, unrelated = values(best.x.round(2))
    return replace(depths, scatter_km=scatter_km, unrelated=unrelated)
