"""The Gutenberg-Richter law, log10 N(M >= m) = a - b m, with N per year."""

import math
from dataclasses import dataclass

from seisdecluster.arrays import Floats
from seisdecluster.catalog.magnitudes import estimate_b, lowest_bin
from seisdecluster.catalog.times import DAYS_PER_YEAR

_FEWEST_EVENTS = 5


@dataclass(frozen=True, kw_only=True)
class GutenbergRichter:
    """A fitted law, with standard errors that take the events as independent.

    The law is in unrounded magnitudes, as hazard codes take it. So it gives `rate_per_year` at
    `m_min`, the lower edge of the lowest bin: 2.95 for M >= 3.0 in steps of 0.1.
    """

    n_events: int
    m_min: float
    rate_per_year: float
    rate_error: float
    a: float
    a_error: float
    b: float
    b_error: float


def fit_gutenberg_richter(
    magnitudes: Floats, mc: float, delta_m: float, duration_days: float
) -> GutenbergRichter | None:
    """Fit magnitudes from `mc` up by maximum likelihood; None if they are too few or all equal."""
    count, years = len(magnitudes), duration_days / DAYS_PER_YEAR
    if count < _FEWEST_EVENTS or (estimate := estimate_b(magnitudes, mc, delta_m)) is None:
        return None
    b, b_error = estimate
    m_min = round(lowest_bin(mc, delta_m) - delta_m / 2, 6)
    return GutenbergRichter(
        n_events=count,
        m_min=m_min,
        rate_per_year=count / years,
        rate_error=math.sqrt(count) / years,
        a=math.log10(count / years) + b * m_min,
        a_error=math.hypot(1 / (math.log(10) * math.sqrt(count)), m_min * b_error),
        b=b,
        b_error=b_error,
    )
