"""A sweep against the truth: J1 and J2 at every threshold, and how near its picks come."""

import math

import numpy as np
import pandas as pd

from seisdecluster.arrays import Bools, Floats
from seisdecluster.sweep.threshold import Sweep, Threshold


def j1_by_threshold(strength: Floats, true_background: Bools, thresholds: Floats) -> Floats:
    """J1 when the elements whose `strength` is at most a threshold are called immigrants."""
    found = np.searchsorted(np.sort(strength), thresholds, side="right")
    hits = np.searchsorted(np.sort(strength[true_background]), thresholds, side="right")
    return hits / (found + true_background.sum() - hits)


def scored_curves(
    sweep: Sweep, true_background: Bools, true_links: Floats, true_pairs: int
) -> pd.DataFrame:
    """The sweep's curves by threshold, with `j1` and the pairwise `j2`.

    As in the paper, J2 sets the links above a threshold against the `true_pairs` pairs that share
    a cluster. `true_links` are the proximities of those pairs; the weakest may be left out.
    """
    curves = sweep.curves.to_dataframe()
    thresholds = curves.index.to_numpy()
    hits = len(true_links) - np.searchsorted(np.sort(true_links), thresholds, side="right")
    return curves.assign(
        j1=j1_by_threshold(sweep.strength, true_background, thresholds),
        j2=hits / np.maximum(curves["n_link"] + true_pairs - hits, 1),
    )


def score_thresholds(sweep: Sweep, curves: pd.DataFrame, true_count: int) -> dict[str, float]:
    """The scores at the picks, and their maxima. A pick that is missing has NaN."""

    def at(pick: Threshold | None, name: str) -> float:
        return math.nan if pick is None else float(curves.loc[pick.threshold, name])

    best_j1, best_j2 = float(curves["j1"].max()), float(curves["j2"].max())
    return {
        "n1_links": at(sweep.n1, "n_link"),
        "n2_links": at(sweep.n2, "n_link"),
        "best_j1": best_j1,
        "best_j2": best_j2,
        "j1_at_n1": at(sweep.n1, "j1"),
        "j2_at_n2": at(sweep.n2, "j2"),
        "j1_of_best": at(sweep.n1, "j1") / best_j1,
        "j2_of_best": at(sweep.n2, "j2") / best_j2,
        "chosen_j1_of_best": at(sweep.chosen, "j1") / best_j1,
        "least_z1_j1_of_best": float(curves.loc[curves["z1"].idxmin(), "j1"]) / best_j1,
        "count_at_n1": at(sweep.n1, "immigrants") / true_count,
        "count_at_n2": at(sweep.n2, "immigrants") / true_count,
    }
