"""How finely a catalog tells its epicentres apart."""

import numpy as np
from scipy.spatial import KDTree

from seisdecluster.arrays import Floats
from seisdecluster.numerics.sphere import KM_PER_DEGREE, chord_to_km, unit_vectors

# Grid steps in degrees, and the share of epicentres that must lie on one for it to count. The
# share is above what a finer grid puts there by chance.
_GRIDS = (
    (1, 0.5), (0.5, 0.5), (0.25, 0.5), (0.1, 0.4), (0.05, 0.4),
    (1 / 60, 0.3), (0.01, 0.2), (0.001, 0.2), (0.0001, 0.2),
)  # fmt: skip
FINEST_KM = 0.001
_NOTABLE_SHARE_OF_REPEATS = 0.01


def estimate_resolution_km(latitude: Floats, longitude: Floats) -> float:
    """The distance below which the catalog puts events at the same place."""
    points = np.column_stack([latitude, longitude])
    return max(_grid_step_km(points), _repeat_spacing_km(points), FINEST_KM)


def has_one_epicentre(latitude: Floats, longitude: Floats) -> bool:
    """Whether several events all have the same coordinates."""
    return len(latitude) > 1 and bool(np.ptp(latitude) == np.ptp(longitude) == 0)


def _grid_step_km(points: Floats) -> float:
    """The step of the coarsest grid that a good part of the epicentres are rounded to."""
    spread = np.ptp(np.quantile(points, [0.05, 0.95], axis=0), axis=0).max()
    for step, share in _GRIDS:
        if spread < step / 2:  # A mine that happens to lie on a round coordinate is not rounded.
            continue
        off_grid = np.abs(points - step * np.round(points / step)).max(axis=1)
        if np.mean(off_grid < step / 200) >= share:
            return step * KM_PER_DEGREE
    return 0.0


def _repeat_spacing_km(points: Floats) -> float:
    """How far repeated epicentres typically are from the next one, if there are many.

    Networks pin the events they cannot locate to a stand-in point, written with full precision.
    """
    # As complex numbers, which sort several times faster than rows do.
    distinct, counts = np.unique(points[:, 0] + 1j * points[:, 1], return_counts=True)
    if len(distinct) < 2 or 1 - len(distinct) / len(points) < _NOTABLE_SHARE_OF_REPEATS:
        return 0.0
    vectors = unit_vectors(distinct.real, distinct.imag).T
    spacing = chord_to_km(KDTree(vectors).query(vectors, [2])[0][:, 0])
    # The catalog's own spacing caps it, or one remote stand-in would coarsen everything.
    return float(min(np.median(np.repeat(spacing, counts - 1)), np.median(spacing)))
