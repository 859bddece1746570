"""The bounds that a validation is held to.

A small sample is held to the same bounds on its pooled means, moved by what chance could do.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import pandas as pd
from scipy.stats import binom, chi2

from seisdecluster.workflows.validate import ensemble, paper_etas
from seisdecluster.workflows.validate.design import Plan
from seisdecluster.workflows.validate.recovery import BLIND, CONTROL, EXPONENTS
from seisdecluster.workflows.validate.regimes import ACTIVE_PLACES, GREAT, PATCHY, SLAB

NEAR_BEST = 0.93
SHARE_OF_CEILING = 0.96
GREATEST_BIAS = 0.05
LEAST_J1_OVER_SLAB = 0.86
LEAST_KEPT, LEAST_J1_ELSEWHERE = 0.7, 0.8
GREATEST_B_ERROR, GREATEST_RATE_FACTOR = 0.08, 1.3
LEAST_COVERAGE = 0.85
# Below this, no known cause excuses the intervals.
COVERAGE_FLOOR = 0.6
# How far the errors' true spread may lie from the standard errors, as a factor.
GREATEST_MISJUDGEMENT = 1.15

# What counts as chance: three standard errors, or a one-sided probability of about the same.
_STANDARD_ERRORS, _CHANCE = 3, 0.001
# Wild results have a wide spread, which must not excuse them.
_MOST_ALLOWED_IN_SHARE, _MOST_ALLOWED_IN_BIAS = 0.03, 0.1


class Check(NamedTuple):
    """A measured value, and the bound that it must keep to.

    `cause` is the reason for a shortfall, where a control in the same validation has shown it.
    """

    name: str
    value: float
    relation: Literal[">=", ">", "<"]
    bound: float
    cause: str | None = None

    @property
    def verdict(self) -> Literal["ok", "short", "failed"]:
        """Whether the bound holds, falls short for a known cause, or fails, as NaN does."""
        value, bound = self.value, self.bound
        if {">=": value >= bound, ">": value > bound, "<": value < bound}[self.relation]:
            return "ok"
        return "short" if self.cause else "failed"


def check_first_model(rows: pd.DataFrame, plan: Plan) -> Iterator[Check]:
    """Both picks come near the best threshold: every time, or in a small sample on average."""
    for spacing, group in rows.fillna(0).groupby("spacing", sort=False):
        for column, name in (("j1_of_best", "J1 at n1*"), ("j2_of_best", "J2 at n2*")):
            value = group[column].mean() if plan.small_sample else group[column].min()
            yield Check(f"D/d0 = {spacing}: {name} over its maximum", value, ">=", NEAR_BEST)


def check_experiment(rows: pd.DataFrame) -> Iterator[Check]:
    """The default comes near its best threshold. The paper's own claims are only measured."""
    shares = rows.loc[rows["proximity"] == paper_etas.DEFAULT, "chosen_j1_of_best"]
    yield Check("ETAS experiment: default's J1 over its maximum", shares.mean(), ">=", NEAR_BEST)


def check_ensemble(rows: pd.DataFrame, plan: Plan) -> Iterator[Check]:
    """The default beats each rival, and comes near the ceiling."""
    scores = rows.pivot(index=["regime", "number"], columns="method", values=["j1", "j2"])
    for score in ("j1", "j2"):
        for rival in ensemble.RIVALS:
            lead = scores[score, ensemble.DEFAULT] - scores[score, rival]
            by_regime, name = lead.groupby("regime").mean(), f"{score.upper()} lead on {rival}"
            if plan.small_sample:
                yield Check(name, lead.mean(), ">", 0)
            else:
                yield Check(f"{name}, least in {by_regime.idxmin()}", by_regime.min(), ">", 0)
    # The ceiling knows the true background, which a small catalog cannot reveal to any method.
    if not plan.own_model:
        shares = scores["j1", ensemble.DEFAULT] / scores["j1", ensemble.CEILING]
        # The true model knows nothing of the added places, so there it is no ceiling.
        shares = shares[shares.index.get_level_values("regime") != ACTIVE_PLACES]
        bound = SHARE_OF_CEILING - _allowance(shares, plan, _MOST_ALLOWED_IN_SHARE)
        yield Check("J1 over the ceiling's", shares.mean(), ">=", bound)


def check_great_earthquakes(rows: pd.DataFrame, plan: Plan) -> Iterator[Check]:
    """Long ruptures and missed events leave productivity's slope, and a slab is told apart."""
    default = rows[rows["method"] == ensemble.DEFAULT].set_index("regime")
    if GREAT in default.index:
        errors = default.loc[[GREAT], "slope_error"]
        bound = GREATEST_BIAS + plan.small_sample * _MOST_ALLOWED_IN_BIAS
        yield Check(f"size of the bias in the slope, {GREAT}", abs(errors.mean()), "<", bound)
    if SLAB in default.index:
        bound = LEAST_J1_OVER_SLAB - plan.small_sample * _MOST_ALLOWED_IN_SHARE
        yield Check(f"J1, {SLAB}", default.loc[[SLAB], "j1"].mean(), ">=", bound)


def check_places(rows: pd.DataFrame, plan: Plan) -> Iterator[Check]:
    """Small active places stay background, and the worse half of a network gives the true law."""
    default = rows[rows["method"] == ensemble.DEFAULT].set_index("regime")
    if ACTIVE_PLACES in default.index:
        found = default.loc[[ACTIVE_PLACES]]
        for place in ("nest", "creep"):
            yield Check(f"share kept, {place}", found[f"{place}_kept"].mean(), ">=", LEAST_KEPT)
        bound = LEAST_J1_ELSEWHERE - plan.small_sample * _MOST_ALLOWED_IN_SHARE
        yield Check("J1 beside the nest and creep", found["j1_elsewhere"].mean(), ">=", bound)
    # A small catalog leaves its worse half too few events for a law.
    if PATCHY in default.index and not plan.small_sample:
        error, ratio = default.loc[[PATCHY], ["worse_b_error", "worse_rate_ratio"]].mean()
        yield Check(f"size of the bias in b, {PATCHY}", abs(error), "<", GREATEST_B_ERROR)
        factor = max(ratio, 1 / ratio)
        yield Check(f"factor in the M5 rate, {PATCHY}", factor, "<", GREATEST_RATE_FACTOR)


def check_recovery(rows: pd.DataFrame, plan: Plan) -> Iterator[Check]:
    """The exponents are recovered with little bias, and their intervals cover the truth.

    Intervals that miss too often are put down to the background only if, given the true one, the
    same catalogs' intervals do not, and only down to a floor.
    """
    for name, group in rows[rows["parameter"].isin(EXPONENTS)].groupby("parameter", sort=False):
        blind, control = (group[group["fit"] == fit] for fit in (BLIND, CONTROL))
        bound = GREATEST_BIAS + _allowance(blind["error"], plan, _MOST_ALLOWED_IN_BIAS)
        yield Check(f"size of the bias in {name}", abs(blind["error"].mean()), "<", bound)
        bound, floor = (
            _least(share, len(blind), plan) for share in (LEAST_COVERAGE, COVERAGE_FLOOR)
        )
        coverage, given_truth = blind["covered"].mean(), control["covered"].mean()
        cause = f"smoothing the background; {given_truth:.3f} with the true one"
        explained = floor <= coverage < bound <= given_truth
        yield Check(f"coverage of {name}", coverage, ">=", bound, cause if explained else None)


def check_standard_errors(rows: pd.DataFrame) -> Iterator[Check]:
    """Given the true background, errors are as large as the standard errors say.

    A few catalogs suffice for this, where they cannot show that intervals cover too seldom.
    """
    control = rows[rows["fit"] == CONTROL]
    spread = float(((control["error"] / control["standard_error"]) ** 2).mean()) ** 0.5
    # The parameters' errors are correlated, so a catalog counts for no more than its exponents.
    freedom = max(int(control["parameter"].isin(EXPONENTS).sum()), 1)
    low, high = (chi2.ppf([_CHANCE, 1 - _CHANCE], freedom) / freedom) ** 0.5
    name = "errors over standard errors"
    yield Check(f"{name}, at most", spread, "<", float(high) * GREATEST_MISJUDGEMENT)
    yield Check(f"{name}, at least", spread, ">", float(low) / GREATEST_MISJUDGEMENT)


def _least(share: float, count: int, plan: Plan) -> float:
    """A bound on a share; in a small sample its 0.1 % binomial quantile, but never 0."""
    return max(float(binom.ppf(_CHANCE, count, share)), 1) / count if plan.small_sample else share


def _allowance(values: "pd.Series[float]", plan: Plan, most: float) -> float:
    if not plan.small_sample or len(values) < 2:
        return 0.0
    return min(_STANDARD_ERRORS * float(values.sem()), most)
