"""The integral of the time kernel (1/c) (1 + t/c)^-p exp(-t/tau).

With a taper its derivative in p has no closed form, and without one the closed form is 0/0 at
p = 1. In u = ln(1 + t/c) the integrand is smooth in every case, so one quadrature serves all.
"""

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.etas.parameters import Parameters

_PANEL = 0.125
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


def _between(low: Floats, high: Floats, parameters: Parameters) -> Floats:
    half = (high - low) / 2
    u = low + half * (1 + _NODES[:, None])
    taper = parameters.c_days * np.expm1(u) * parameters.taper_per_day
    mass = np.exp((1 - parameters.p) * u - taper) * half * _WEIGHTS[:, None]
    by_log_c = -parameters.p * np.expm1(-u) - 1
    return np.array([(mass * factor).sum(axis=0) for factor in (1, by_log_c, -u, taper)])


def omori_integral(days: Floats, parameters: Parameters) -> Floats:
    """Four rows: the integral from 0 to `days`, and its derivatives in ln c, p and ln tau."""
    u = np.log1p(days / parameters.c_days)
    panel = (u / _PANEL).astype(np.int64)
    edges = np.arange(panel.max(initial=0) + 1, dtype=np.float64) * _PANEL
    panels = _between(edges, edges + _PANEL, parameters)
    before = np.cumsum(panels, axis=1) - panels
    return before[:, panel] + _between(edges[panel], u, parameters)
