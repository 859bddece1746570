"""What is known of triggering before any catalog is seen. docs/model.md has the table."""

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.etas.fitting.likelihood import Evaluation
from seisdecluster.etas.parameters import FITTED

# About the generic values, in the coordinates of the fit. They span published regional fits, and
# that of K reaches down to no triggering at all.
_SPREADS = {
    "K": 1.5, "alpha": 0.2, "c_days": 1.5, "p": 0.1, "d0_km": 1.5, "gamma": 0.1, "q": 0.2,
    "bend": 0.2, "footprint_share": 1.0,
}  # fmt: skip
# Exponential priors, which leave these at exactly 0 unless a catalog calls for them.
_MEANS = {"bend": 0.1, "footprint_share": 0.2}
# Sequences grow tenfold with each magnitude (Felzer and others, 2004). One great sequence has
# enough events to argue for any slope, so the prior beyond that must be stiff.
_STEEPEST_SLOPE, _SLOPE_SPREAD = 1.1, 0.01


def with_prior(here: Evaluation, position: Floats, generic: Floats) -> Evaluation:
    """The log-posterior at a position, given the position of the generic parameters."""
    precision = np.array([_SPREADS.get(name, np.inf) for name in FITTED]) ** -2.0
    slopes = 1 / np.array([_MEANS.get(name, np.inf) for name in FITTED])
    in_slope = np.isin(FITTED, ("alpha", "bend"))
    excess = max(position[in_slope].sum() - _STEEPEST_SLOPE, 0) / _SLOPE_SPREAD
    offset, by_excess = position - generic, in_slope / _SLOPE_SPREAD * (excess > 0)
    return Evaluation(
        here.log_likelihood - (precision @ offset**2 + excess**2) / 2 - slopes @ position,
        here.gradient - precision * offset - slopes - excess * by_excess,
        here.information + np.diag(precision) + np.outer(by_excess, by_excess),
    )
