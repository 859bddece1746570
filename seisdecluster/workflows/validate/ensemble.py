"""One catalog of the ensemble: simulate, fit blind, decluster by every method, and score."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from seisdecluster.catalog.selection import FEWEST_EVENTS
from seisdecluster.clusters.scores import Scores, score_clusters
from seisdecluster.numerics.forest import find_roots
from seisdecluster.sweep.criteria import find_count
from seisdecluster.workflows.run.result import Result
from seisdecluster.workflows.validate.places import measure_active_places, measure_worse_half
from seisdecluster.workflows.validate.recovery import BLIND, CONTROL, recovered_parameters
from seisdecluster.workflows.validate.regimes import ACTIVE_PLACES, PATCHY, Regime
from seisdecluster.workflows.validate.threshold_scores import j1_by_threshold
from seisdecluster.workflows.validate.trials import BlindCatalog, generator, sample_catalog

DEFAULT, INFORMED, CEILING = "sweep", "sweep, true parameters", "ceiling"
COUNT_ALONE = "expected count alone"
RIVALS = ("nearest-neighbor", "gardner-knopoff", "reasenberg")
METHODS: dict[str, dict[str, Any]] = {name: {"method": name} for name in ("stochastic", *RIVALS)}
VARIANTS: dict[str, dict[str, Any]] = {
    "sweep, n1* alone": {"criterion": "z1"},
    "sweep, nearest-neighbor metric": {"proximity": "nearest-neighbor"},
    "nearest-neighbor, thinned": {"method": "nearest-neighbor", "thinning": True},
    "gruenthal": {"method": "gardner-knopoff", "window": "gruenthal"},
    "uhrhammer": {"method": "gardner-knopoff", "window": "uhrhammer"},
}

# Sizes are heavy-tailed. A catalog this many times the expected size is drawn again.
_GREATEST_EXCESS = 5


class CatalogJob(NamedTuple):
    """One catalog of a regime, and the settings of each method to set beside the default."""

    regime: Regime
    methods: dict[str, dict[str, Any]]
    seed: int
    number: int


class CatalogOutcome(NamedTuple):
    """A row for each method, and where the catalog follows the model for each fit and parameter."""

    scores: list[dict[str, Any]]
    estimates: list[dict[str, Any]]


def run_catalog(job: CatalogJob) -> CatalogOutcome:
    """Score every method on one simulated catalog."""
    regime, truth = job.regime, job.regime.model
    rng = generator(job.seed, regime.name, job.number)
    most = round(_GREATEST_EXCESS * regime.expected_events)
    occurred = pd.DataFrame()

    def observe(simulated: pd.DataFrame) -> pd.DataFrame | None:
        nonlocal occurred
        occurred = simulated
        return _observe(regime, rng, simulated)

    events, redrawn = sample_catalog(rng, truth, most, observe)

    blind = BlindCatalog(events, truth)
    fitted, informed = blind.fit(**regime.fit_options), blind.decluster(truth)
    default = blind.decluster(fitted)
    scores = {
        CEILING: _ceiling(events, informed),
        INFORMED: _score_result(events, informed),
        DEFAULT: _score_result(events, default),
        COUNT_ALONE: _score_result(
            events, blind.decluster(fitted, threshold=_threshold_at_expected_count(default))
        ),
    }
    for name, options in job.methods.items():
        result = blind.decluster(fitted, seed=int(rng.integers(2**31)), **options)
        scores[name] = _score_result(events, result)

    catalog = {"regime": regime.name, "number": job.number, "events": len(events)}
    slope = fitted.parameters.alpha + fitted.parameters.bend
    slope_error = slope - truth.parameters.alpha - truth.parameters.bend
    drawn = catalog | {"redrawn": redrawn, "slope_error": slope_error}
    if regime.name == ACTIVE_PLACES:
        drawn |= measure_active_places(events, default)
    elif regime.name == PATCHY:
        drawn |= measure_worse_half(occurred, events, truth)
    estimates = []
    if regime.tests_recovery:
        control = blind.fit(truth.background, **regime.fit_options)
        for fit, model in ((BLIND, fitted), (CONTROL, control)):
            estimates += [{"fit": fit, **row} for row in recovered_parameters(model, truth)]
    return CatalogOutcome(
        [{**drawn, "method": k, **v._asdict()} for k, v in scores.items()],
        [catalog | row for row in estimates],
    )


def _observe(regime: Regime, rng: np.random.Generator, events: pd.DataFrame) -> pd.DataFrame | None:
    if len(events) < FEWEST_EVENTS:
        return None
    for perturbation in regime.perturbations:
        events = perturbation(events, rng)
    places = events["latitude"].to_numpy(), events["longitude"].to_numpy()
    events = events[regime.model.region.contains(*places)]
    return events if len(events) >= FEWEST_EVENTS else None


def _score(events: pd.DataFrame, background: ArrayLike, cluster: ArrayLike) -> Scores:
    return score_clusters(
        background=background,
        cluster=cluster,
        true_background=events["true_background"],
        true_cluster=events["true_cluster_id"],
    )


def _score_result(events: pd.DataFrame, result: Result) -> Scores:
    # is_background marks a cluster's first event, which is what is fair to the window methods.
    return _score(events, result.events["is_background"], result.events["cluster_id"])


def _threshold_at_expected_count(result: Result) -> float:
    """The threshold that the fit alone would set, with no look at the sweep's curves."""
    assert result.sweep is not None and result.sweep.expected_count is not None
    curves = result.sweep.curves
    nearest = find_count(curves["immigrants"].to_numpy(), result.sweep.expected_count)
    return float(curves["threshold"][nearest])


def _ceiling(events: pd.DataFrame, informed: Result) -> Scores:
    """Trees under the true model, cut at the background probability that is best in hindsight."""
    assert informed.sweep is not None and informed.sweep.strongest is not None
    events = events.iloc[informed.selection.rows]
    triggered = 1 - informed.events["p_background"].to_numpy(float)[informed.selection.rows]
    cuts = np.unique(triggered)
    j1 = j1_by_threshold(triggered, events["true_background"].to_numpy(), cuts)
    parent = np.where(triggered > cuts[np.argmax(j1)], informed.sweep.strongest, -1)
    return _score(events, parent < 0, find_roots(parent))
