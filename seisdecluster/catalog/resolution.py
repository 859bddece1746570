"""How finely a catalog states its epicentres."""

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.kernels.sphere import KM_PER_DEGREE

# Grid steps in degrees, and the share of epicentres that must lie on one for it to count. The
# share is above what a finer grid puts there by chance.
_GRIDS = (
    (1, 0.5), (0.5, 0.5), (0.25, 0.5), (0.1, 0.4), (0.05, 0.4),
    (1 / 60, 0.3), (0.01, 0.2), (0.001, 0.2), (0.0001, 0.2),
)  # fmt: skip
_FINEST_KM = 0.001


def resolution_km(latitude: Floats, longitude: Floats) -> float:
    """The step of the coarsest grid that a good part of the epicentres are rounded to."""
    points = np.array([latitude, longitude])
    for step, share in _GRIDS:
        off_grid = np.abs(points - step * np.round(points / step)).max(axis=0)
        if np.mean(off_grid < step / 200) >= share:
            return step * KM_PER_DEGREE
    return _FINEST_KM
