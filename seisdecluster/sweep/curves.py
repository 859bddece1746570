"""The slopes of the sweep's counts against the number of links."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from seisdecluster.arrays import Floats
from seisdecluster.sweep.scan import Scan

# Slopes are smoothed over ln(n_link), so that they do not depend on the ladder of thresholds or
# on the proximity's scale. R moves in whole elements and needs more of it than delta_LL does.
R_SMOOTHING = 0.15
_LL_SMOOTHING = 0.05
_GRID_STEP = 0.005


class Slopes(NamedTuple):
    """z1 = -dR/dn, susceptibility = -dR/dln n and z2 = -dln(delta_LL)/dln n; NaN with no links."""

    z1: Floats
    susceptibility: Floats
    z2: Floats


def slopes(counts: Scan) -> Slopes:
    """The slopes at each threshold."""
    susceptibility = _fall(counts, counts.immigrants.astype(float), R_SMOOTHING)
    z2 = _fall(counts, np.log(np.maximum(counts.delta_ll, np.finfo(float).tiny)), _LL_SMOOTHING)
    return Slopes(susceptibility / np.maximum(counts.n_link, 1), susceptibility, z2)


def _fall(counts: Scan, values: Floats, smoothing: float) -> Floats:
    """-d(values)/dln(n_link) at each threshold."""
    linked = counts.n_link > 0
    log_links = np.log(counts.n_link[linked])
    distinct, first = np.unique(log_links, return_index=True)
    out = np.full(len(values), np.nan)
    if len(distinct) > 1:
        steps = int(np.ceil(np.ptp(distinct) / _GRID_STEP))
        grid, step = np.linspace(distinct[0], distinct[-1], steps + 1, retstep=True)
        fall = -np.gradient(np.interp(grid, distinct, values[linked][first]), step)
        out[linked] = np.interp(log_links, grid, gaussian_filter1d(fall, smoothing / _GRID_STEP))
    return out
