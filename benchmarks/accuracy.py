"""Score the default threshold on simulated catalogs from varied regimes, fitted blind.

Usage: python benchmarks/accuracy.py [SEED]
"""

import sys
import warnings
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

import seisdecluster as sd
from seisdecluster.etas.background import UniformBackground

ALPHAS = (0.5, 0.75, 1.0)
BACKGROUND_PER_DAY = (0.08, 0.4, 1.5)
LAYOUTS = ("faulted", "uniform")
REPEATS = 3


def draw_model(rng: np.random.Generator, alpha: float, per_day: float, layout: str) -> sd.Model:
    """The preset with this regime, and a random kernel and branching ratio."""
    model = sd.southern_california()
    parameters = replace(
        model.parameters,
        alpha=alpha,
        background_per_day=per_day,
        p=rng.uniform(1.0, 1.3),
        q=rng.uniform(1.4, 2.0),
        d0_km=rng.uniform(0.2, 1.2),
        gamma=rng.uniform(0.2, 0.45),
    )
    scale = rng.uniform(0.55, 0.85) / replace(model, parameters=parameters).branching_ratio
    background = UniformBackground(model.region) if layout == "uniform" else model.background
    parameters = replace(parameters, K=parameters.K * scale)
    return replace(model, parameters=parameters, background=background)


def score(events: pd.DataFrame) -> dict[str, float]:
    """J1 and the cluster count of the default threshold, and of n1* alone, against the truth."""
    result, true = sd.decluster(events), events["true_background"].to_numpy()
    sweep = result.sweep

    def j1(threshold: float) -> float:
        found = sweep.strength <= threshold
        return (found & true).sum() / (found | true).sum()

    # Any threshold at all competes, not only those of the sweep's ladder.
    best = max(map(j1, np.unique(sweep.strength)))
    return {
        "events": len(events),
        "j1": j1(sweep.chosen.threshold),
        "j1_of_best": j1(sweep.chosen.threshold) / best,
        "count_of_truth": len(result.clusters) / true.sum(),
        "n1_j1_of_best": j1(sweep.n1.threshold) / best if sweep.n1 else np.nan,
        "n1_count_of_truth": sweep.n1.immigrants / true.sum() if sweep.n1 else np.nan,
    }


def main(seed: int) -> None:
    """Print the mean scores of each regime, and their spread over all catalogs."""
    warnings.simplefilter("ignore", sd.DeclusterWarning)
    rng, rows = np.random.default_rng(seed), []
    for *regime, _ in product(ALPHAS, BACKGROUND_PER_DAY, LAYOUTS, range(REPEATS)):
        events = sd.simulate(draw_model(rng, *regime), seed=int(rng.integers(2**32)))
        rows.append((tuple(regime), score(events)))
    regimes, scores = zip(*rows, strict=True)
    names = ("alpha", "per_day", "layout")
    table = pd.DataFrame(scores, pd.MultiIndex.from_tuples(regimes, names=names))
    print(table.groupby(list(names)).mean().round(3).to_string())
    print(table.agg(["count", "mean", "min", "max"]).round(3).to_string())
    print("Counts off by over 10 %:", int((abs(table["count_of_truth"] - 1) > 0.1).sum()))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 0)
