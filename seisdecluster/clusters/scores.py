"""How well found clusters match the true ones, in time proportional to the number of events."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from seisdecluster.arrays import Ints


class Scores(NamedTuple):
    """A declustering against the truth. All but `count` run from 0 to 1, and 1 is perfect.

    Attributes:
        j1: the Jaccard index between the events called background and those that truly are.
        j2: the Jaccard index between the pairs put in one cluster and those truly in one.
        precision: the share of the events called background that truly are.
        recall: the share of the true background events that were called so.
        count: the number called background over the true number.
    """

    j1: float
    j2: float
    precision: float
    recall: float
    count: float  # type: ignore[assignment]  # It hides tuple.count, which has no use here.


def score_clusters(
    *,
    background: ArrayLike,
    cluster: ArrayLike,
    true_background: ArrayLike,
    true_cluster: ArrayLike,
) -> Scores:
    """Score flags and cluster labels of any kind, one of each per event."""
    found, true = np.asarray(background, bool), np.asarray(true_background, bool)
    hits = int((found & true).sum())
    return Scores(
        j1=jaccard(found, true),
        j2=pair_jaccard(cluster, true_cluster),
        precision=_share(hits, int(found.sum())),
        recall=_share(hits, int(true.sum())),
        count=int(found.sum()) / max(int(true.sum()), 1),
    )


def jaccard(first: ArrayLike, second: ArrayLike) -> float:
    """The paper's J1: events flagged in both, over events flagged in either."""
    return _share(int(np.logical_and(first, second).sum()), int(np.logical_or(first, second).sum()))


def pair_jaccard(first: ArrayLike, second: ArrayLike) -> float:
    """The paper's J2: pairs that share a cluster in both partitions, over those that do in either.

    An event with a missing label is a cluster of its own.
    """
    one, other = _codes(first), _codes(second)
    both = pairs_within(_codes(one * len(other) + other))
    return _share(both, pairs_within(one) + pairs_within(other) - both)


def pairs_within(codes: Ints) -> int:
    """The number of pairs that share a cluster, given cluster numbers from 0."""
    sizes = np.bincount(codes)
    return int((sizes * (sizes - 1) // 2).sum())


def _codes(labels: ArrayLike) -> Ints:
    codes, distinct = pd.factorize(np.asarray(labels))
    missing = codes < 0
    codes[missing] = len(distinct) + np.arange(missing.sum())
    return codes.astype(np.int64)


def _share(part: int, whole: int) -> float:
    """Two empty sets agree."""
    return part / whole if whole else 1.0
