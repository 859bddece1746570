"""What is known of triggering before any catalog is seen. docs/model.md has the table."""

from collections.abc import Callable

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.etas.fitting.likelihood import Evaluation
from seisdecluster.etas.parameters import FITTED

# About the generic values, in the coordinates of the fit. They span published regional fits, and
# that of K reaches down to no triggering at all.
_SPREADS = {
    "K": 1.5, "alpha": 0.2, "c_days": 1.0, "p": 0.1, "d0_km": 1.0, "gamma": 0.1, "q": 0.2,
    "bend": 0.2, "footprint_share": 1.0,
}  # fmt: skip
# Exponential priors, which leave these at exactly 0 unless a catalog calls for them.
_MEANS = {"bend": 0.1, "footprint_share": 0.2}
# Limits beyond which a prior is far stiffer, because one great sequence or a drifting rate has
# enough events to argue for anything. Sequences grow about tenfold with each magnitude. They decay
# within hours and nearly as 1 / t, and with distance fast enough for most to stay in the region.
_WALLS = (
    (("alpha", "bend"), 1, 1.1),
    (("c_days",), 1, np.log(0.1)),
    (("p",), -1, -0.9),
    (("q",), -1, -1.25),
)
_STIFFNESS = 20
# Sequences end. Real regions reach a little over 1, since the largest event so far caps the law.
_HIGHEST_BRANCHING = 1.2
_NUDGE = 1e-4


def with_prior(
    here: Evaluation, position: Floats, generic: Floats, branching: Callable[[Floats], float]
) -> Evaluation:
    """The log-posterior at a position, given that of the generic values and the branching ratio."""
    roots = 1 / np.array([_SPREADS.get(name, np.inf) for name in FITTED])
    slopes = 1 / np.array([_MEANS.get(name, np.inf) for name in FITTED])
    # Each is a normal prior: its standard deviate, and that deviate's gradient.
    terms = list(zip(roots * (position - generic), np.diag(roots), strict=True))
    for names, sign, limit in _WALLS:
        direction, root = sign * np.isin(FITTED, names), _STIFFNESS / _SPREADS[names[0]]
        if (excess := direction @ position - limit) > 0:
            terms.append((root * excess, root * direction))
    if (ratio := branching(position)) > _HIGHEST_BRANCHING:
        moved = [branching(position + step) / ratio for step in _NUDGE * np.eye(len(position))]
        root = 2 * _STIFFNESS
        terms.append((root * np.log(ratio / _HIGHEST_BRANCHING), root * np.log(moved) / _NUDGE))
    z, design = map(np.array, zip(*terms, strict=True))
    return Evaluation(
        here.log_likelihood - z @ z / 2 - slopes @ position,
        here.gradient - z @ design - slopes,
        here.information + design.T @ design,
    )
