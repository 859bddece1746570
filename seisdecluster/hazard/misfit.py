"""How large a model's misfit is, when and where, and what it bears on.

Thousands of events reject any model, so a p-value says little. This sets the count of each of some
windows beside the model's, and leaves out what counting noise explains.
"""

from typing import Any

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.catalog.times import iso_time
from seisdecluster.etas.history import History
from seisdecluster.etas.intensity import TemporalIntensity
from seisdecluster.numerics.sphere import coordinates

_WINDOWS, _FEWEST_IN_WINDOW = 40, 25
_NOTABLE = 4 / 3  # A smaller factor is lost in the error of any forecast or long-term rate.


def describe_misfit(
    history: History, residuals: TemporalIntensity, p_background: Floats
) -> dict[str, Any] | None:
    """`p_background` is that of the scored events. None if they are too few for two windows."""
    rows = np.flatnonzero(history.scored)
    if (windows := min(len(rows) // _FEWEST_IN_WINDOW, _WINDOWS)) < 2:
        return None
    edges = np.linspace(0, len(rows), windows + 1).astype(np.int64)
    so_far = np.append(residuals.transformed_time, residuals.expected_in_period)[edges]
    observed, expected = np.diff(edges), np.diff(so_far[1:], prepend=0)
    logs = np.log(observed / np.maximum(expected, 1))
    beyond_noise = logs**2 - 1 / observed

    def typical(weights: Floats) -> float:
        """The misfit in the windows that hold some kind of event."""
        sums = np.add.reduceat(weights, edges[:-1]) + np.finfo(float).eps
        return float(np.sqrt(max(np.average(beyond_noise, weights=sums), 0)))

    sizes = {
        "labels": typical(p_background * (1 - p_background)),
        "rates": typical(p_background),
        "forecasts": typical(1 - p_background),
    }
    worst = int(np.argmax(np.abs(logs)))
    own = rows[edges[worst] : edges[worst + 1]]
    latitude, longitude = coordinates(np.median(history.vectors[:, own], axis=1))
    return {
        "typical_factor": float(np.exp(typical(np.ones(len(rows))))),
        "factors": {name: float(np.exp(size)) for name, size in sizes.items()},
        "bears_on": [name for name, size in sizes.items() if np.exp(size) > _NOTABLE],
        "worst": {
            "start": iso_time(history.time[own[0]]),
            "end": iso_time(history.time[own[-1]]),
            "latitude": float(latitude),
            "longitude": float(longitude),
            "observed": int(observed[worst]),
            "expected": float(expected[worst]),
        },
    }
