"""Depth: an event's aftershocks lie near its own depth, and independent ones anywhere.

Each event is marked with its layer. A pair's rate is multiplied by T / rho, where T is the chance
that the parent puts a child in the later event's layer, and rho that layer's share of the
independent events around. Both sum to 1 over the layers, so no count or map changes. Where a depth
is missing or pinned, the event takes the depths around it, and so says nothing. Deep layers also
have a factor on productivity, since their events have few aftershocks.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import stdtr

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.catalog.magnitudes import rupture_length_km
from seisdecluster.etas.history import Events, History
from seisdecluster.numerics.sphere import unit_vectors

# The first layer holds most crust. Each is a third deeper than the last, as errors in depth grow.
LAYER_EDGES_KM = tuple(round(25 * (4 / 3) ** k) for k in range(12))
FREEDOM = 4  # Of Student's t, whose tails allow for bad depths.
_NEIGHBORS = 16
_LEAST_SHARE = 1e-3
_DOUBLING_KM = 100.0
_EXTENT_IN_LENGTHS, _GREATEST_EXTENT_KM = 0.1, 20.0


class Layering(NamedTuple):
    """A history's events by `layer`, with T (`sent`: layer by parent) and rho (`share`)."""

    layer: Ints
    sent: Floats
    share: Floats

    def factors(self, child: Ints, parent: Ints) -> Floats:
        """T / rho of some pairs."""
        return self.sent[self.layer[child], parent] / self.share[child]


@dataclass(frozen=True, eq=False)
class Depths:
    """The places and depths of independent events, and the `scatter_km` of aftershocks.

    `pinned_km` are the depths that stand for "not known". A share of the aftershocks, `unrelated`,
    lie at any depth, as mislocated ones do. `factors` multiply productivity, by layer.
    Unless it `separates`, no pair's rate depends on the later event's depth.
    """

    latitude: Floats
    longitude: Floats
    depth_km: Floats
    pinned_km: tuple[float, ...]
    scatter_km: float
    separates: bool
    edges_km: tuple[float, ...] = LAYER_EDGES_KM
    unrelated: float = 0.0
    factors: tuple[float, ...] = ()

    def layer_of(self, depth_km: Floats) -> Ints:
        """The layer, from 0 at the top. Depths that are not known come after the last."""
        layers = np.searchsorted(self.edges_km, depth_km, side="right")
        return np.where(is_informative(depth_km, self.pinned_km), layers, len(self.edges_km) + 1)

    def factors_at(self, depth_km: Floats) -> Floats:
        """The factor on the productivity of events at some depths."""
        if not self.factors:
            return np.ones(np.shape(depth_km))
        return np.array(self.factors)[self.layer_of(depth_km)]

    def layering(self, history: History) -> Layering:
        """The factors of a history's pairs."""
        return history.derived(self, lambda: self._layering(history))

    def sample_background(
        self, rng: np.random.Generator, latitude: Floats, longitude: Floats
    ) -> Floats:
        """For each place, the depth of one of the independent events near it."""
        near = self._nearest(unit_vectors(latitude, longitude), _NEIGHBORS)[1]
        return self.depth_km[near[np.arange(len(near)), rng.integers(0, near.shape[1], len(near))]]

    def sample_children(self, rng: np.random.Generator, parents: Events) -> Floats:
        """A depth for one child of each parent, folded into the range of the known ones."""
        depth, blank = parents.depth.copy(), ~is_informative(parents.depth, self.pinned_km)
        if self.unrelated:
            blank |= rng.random(len(depth)) < self.unrelated
        depth[blank] = self.sample_background(
            rng, parents.latitude[blank], parents.longitude[blank]
        )
        depth += spread_km(self.scatter_km, depth, parents.magnitude) * rng.standard_t(
            FREEDOM, len(depth)
        )
        top, span = self.depth_km.min(), max(float(np.ptp(self.depth_km)), 1e-3)
        return np.round(top + span - np.abs((depth - top) % (2 * span) - span), 3)

    def _layering(self, history: History) -> Layering:
        depth = history.depth_km
        known = is_informative(depth, self.pinned_km)
        layer = self.layer_of(depth)
        shares = np.vstack([self._shares_around(history), np.ones(len(history))])
        sent = shares.copy()
        spread = spread_km(self.scatter_km, depth[known], history.magnitude[known])
        above = stdtr(FREEDOM, (np.array(self.edges_km)[:, None] - depth[known]) / spread)
        sent[:-1, known] = np.diff(above, axis=0, prepend=0, append=1).clip(1e-9)
        sent += self.unrelated * (shares - sent)
        return Layering(layer, sent, shares[layer, np.arange(len(layer))])

    def _shares_around(self, history: History) -> Floats:
        """Each layer's share near each event, without the event itself and never 0."""
        chords, near = self._nearest(history.vectors, _NEIGHBORS + 1)
        is_own = (chords == 0) & (self.depth_km[near] == history.depth_km[:, None])
        is_own[:, -1] = True
        layers, unknown = (
            np.searchsorted(self.edges_km, self.depth_km, "right"),
            len(self.edges_km) + 1,
        )
        overall = np.bincount(layers, minlength=unknown) / len(layers) + _LEAST_SHARE
        around = layers[near]
        around[np.arange(len(near)), np.argmax(is_own, axis=1)] = unknown
        counts = np.array([(around == k).sum(axis=1) + overall[k] for k in range(unknown)])
        return counts / counts.sum(axis=0)

    def _nearest(self, vectors: Floats, count: int) -> tuple[Floats, Ints]:
        chords, near = self._tree.query(vectors.T, np.arange(min(count, len(self.depth_km))) + 1)
        return chords, near

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(unit_vectors(self.latitude, self.longitude).T)


def is_informative(depth_km: Floats, pinned_km: tuple[float, ...]) -> Bools:
    """Which depths are neither missing nor pinned."""
    return np.isfinite(depth_km) & ~np.isin(depth_km, pinned_km)


def spread_km(scatter_km: float, depth_km: Floats, magnitude: Floats) -> Floats:
    """The scale of aftershocks' depths about a parent's. It grows with its depth and rupture."""
    extent = np.minimum(_EXTENT_IN_LENGTHS * rupture_length_km(magnitude), _GREATEST_EXTENT_KM)
    return np.hypot(scatter_km * (1 + np.abs(depth_km) / _DOUBLING_KM), extent)
