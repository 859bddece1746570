"""How near fitted parameters come to the true ones, and whether their errors are honest."""

import math
from typing import Any

import pandas as pd

from seisdecluster.etas.model import Model
from seisdecluster.etas.parameters import FITTED, LOG_SCALED, OPTIONAL

EXPONENTS = ("alpha", "p", "gamma", "q")
HALF_INTERVAL = 1.96
# The control fit is told the true shape of the background, to show what smoothing it costs.
BLIND, CONTROL = "blind", "true background"


def recovered_parameters(fitted: Model, truth: Model) -> list[dict[str, Any]]:
    """A row for each parameter that was fitted, and whose true value is not on a bound.

    `error` and `standard_error` are in the natural logarithm for scales and rates, as in the fit.
    An estimate on a bound has no interval, and counts as not covered.
    """
    rows = []
    for name in (*FITTED, "b"):
        true, estimate = getattr(truth.parameters, name), getattr(fitted.parameters, name)
        if (
            true is None
            or name in (*fitted.fixed, *truth.on_bound)
            or (name in OPTIONAL and not true)
        ):
            continue
        error, standard_error = estimate - true, fitted.standard_errors.get(name, math.nan)
        if name in LOG_SCALED:
            error, standard_error = math.log(estimate / true), standard_error / estimate
        rows.append(
            {
                "parameter": name,
                "true": true,
                "estimate": estimate,
                "error": error,
                "standard_error": standard_error,
                "covered": abs(error) <= HALF_INTERVAL * standard_error,
            }
        )
    return rows


def summarise_recovery(estimates: pd.DataFrame) -> pd.DataFrame:
    """By fit and parameter: the bias, and the mean and spread of the errors in standard errors."""
    scaled = estimates.assign(z=estimates["error"] / estimates["standard_error"])
    return scaled.groupby(["fit", "parameter"], sort=False).agg(
        catalogs=("error", "size"),
        bias=("error", "mean"),
        spread=("error", "std"),
        mean_z=("z", "mean"),
        spread_z=("z", "std"),
        coverage=("covered", "mean"),
    )
