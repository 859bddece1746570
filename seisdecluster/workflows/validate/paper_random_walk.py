"""The paper's first model: immigrants on a random walk, a few of them with many descendants."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist, pdist

from seisdecluster.arrays import Floats, Ints
from seisdecluster.sweep.proximity import Rows, row_offsets
from seisdecluster.sweep.threshold import sweep_proximity
from seisdecluster.workflows.validate.threshold_scores import score_thresholds, scored_curves
from seisdecluster.workflows.validate.trials import SilentReporter, generator

SPACINGS = (50, 20, 10)


class Walk(NamedTuple):
    """How many immigrants there are, how many of them have descendants, and how many each."""

    immigrants: int
    families: int
    descendants: int


# The paper prints K = L = l = 5000, which cannot give its 18,984 elements and 4,980 singletons.
PAPER_WALK = Walk(5000, 20, 700)


class WalkJob(NamedTuple):
    """One realisation. `spacing` is D/d0."""

    walk: Walk
    spacing: int
    seed: int
    number: int


class WalkOutcome(NamedTuple):
    """A realisation's row of scores, and what its figure shows."""

    row: dict[str, float]
    points: Floats
    cluster: Ints
    curves: pd.DataFrame


def simulate_walk(rng: np.random.Generator, walk: Walk, spacing: float) -> tuple[Floats, Ints]:
    """Points in units of d0, and their clusters. Each immigrant comes before its descendants."""

    def steps(lengths: Floats) -> Floats:
        angle = rng.uniform(0, 2 * np.pi, len(lengths))
        return (lengths * [np.cos(angle), np.sin(angle)]).T

    origins = np.cumsum(steps(spacing * rng.uniform(0.5, 1.5, walk.immigrants)), axis=0)
    sizes = np.ones(walk.immigrants, np.int64)
    descendants = rng.normal(walk.descendants, 0.1 * walk.descendants, walk.families)
    sizes[rng.choice(walk.immigrants, walk.families, replace=False)] += descendants.astype(int)
    cluster = np.repeat(np.arange(walk.immigrants), sizes)
    is_descendant = np.diff(cluster, prepend=-1) == 0
    return origins[cluster] + steps(rng.exponential(size=len(cluster)) * is_descendant), cluster


def run_walk(job: WalkJob) -> WalkOutcome:
    """Simulate, sweep as `sweep_matrix` would with no option, and score."""
    rng = generator(job.seed, "first model", job.spacing, job.number)
    points, cluster = simulate_walk(rng, job.walk, job.spacing)
    # Every immigrant is within 1.5 D of the one before it, so nothing happens beyond 2 D.
    sweep = sweep_proximity(_Nearness(points, 2.0 * job.spacing), reporter=SilentReporter())
    families = np.flatnonzero(np.bincount(cluster) > 1)
    true_links = np.exp(-np.concatenate([pdist(points[cluster == k]) for k in families]))
    curves = scored_curves(sweep, np.diff(cluster, prepend=-1) > 0, true_links, len(true_links))
    row = {"spacing": job.spacing, "number": job.number, "elements": len(points)}
    scores = score_thresholds(sweep, curves, job.walk.immigrants)
    return WalkOutcome({**row, **scores}, points, cluster, curves)


class _Nearness:
    """The proximity exp(-d) of the pairs within `reach`, a few rows at a time."""

    def __init__(self, points: Floats, reach: float) -> None:
        self._points, self._reach = points, reach
        self.pairs_per_row = np.arange(len(points))
        self.limits = (math.exp(-reach), 1.0)

    def rows(self, start: int, stop: int, complete_above: float = math.inf) -> Rows:
        distance = cdist(self._points[start:stop], self._points[:stop])
        row, column = np.nonzero(np.tril(distance < self._reach, start - 1))
        offsets = row_offsets(np.bincount(row, minlength=stop - start))
        return Rows(offsets, np.exp(-distance[row, column]), np.ascontiguousarray(column))
