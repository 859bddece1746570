"""The Gutenberg-Richter law, log10 N(M >= m) = a - b m, with N per year.

It is fitted by the method of Weichert (1980). The count in the bin at m, complete for T years, is
Poisson with a mean in proportion to T exp(-beta m), where beta = b ln 10. At the most likely beta,
the mean magnitude expected is the one observed.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax

from seisdecluster.arrays import Floats, Ints
from seisdecluster.catalog.selection import FEWEST_EVENTS
from seisdecluster.etas.parameters import LN10
from seisdecluster.hazard.periods import Periods

_FEWEST_EVENTS = 5
_OPEN_RANGE = 30.0  # In magnitude: as good as endless for any b that is sought.
_BETA_RANGE = (0.05 * LN10, 100.0)


@dataclass(frozen=True, kw_only=True)
class GutenbergRichter:
    """A fitted law, with standard errors.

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
    ab_covariance: float = 0.0

    def rate_above(self, magnitude: Floats) -> Floats:
        """The events per year above some unrounded magnitudes."""
        return 10 ** (self.a - self.b * magnitude)

    def log_error(self, magnitude: Floats) -> Floats:
        """The standard error of log10 of those rates."""
        return np.sqrt(
            self.a_error**2 - 2 * magnitude * self.ab_covariance + (magnitude * self.b_error) ** 2
        )


def fit_gutenberg_richter(
    magnitudes: Floats,
    periods: Periods,
    clusters: Ints | None = None,
    held: GutenbergRichter | None = None,
) -> GutenbergRichter | None:
    """Fit the events that the periods hold; None if they are too few, or show no such law.

    Args:
        clusters: a number from 0 for each event. The errors allow for those that come together.
        held: a law whose b is taken, with its error. Then one event is enough.
    """
    count, bins = len(magnitudes), periods.bin_of(magnitudes)
    if not count or (held is None and (count < _FEWEST_EVENTS or not np.ptp(bins))):
        return None
    observed = periods.bin_width * bins
    if (
        periods.unrounded is not periods
    ):  # No bins suit them all, so each magnitude stands for itself.
        periods = periods.unrounded
        bins = periods.bin_of(magnitudes)
        observed = magnitudes - periods.lowest - periods.bin_width / 2
    # As in hmtk, the bins end at the largest event. Among few events that would bias b low.
    is_closed = held is None and count >= FEWEST_EVENTS
    last = bins.max() + (0 if is_closed else round(_OPEN_RANGE / periods.bin_width))
    above = periods.bin_width * np.arange(last + 1)
    log_years = np.log(periods.years_complete(periods.lowest + above + periods.bin_width / 2))

    def excess(beta: float) -> float:
        return float(softmax(log_years - beta * above) @ above - observed.mean())

    if held is None and not excess(_BETA_RANGE[0]) > 0 > excess(_BETA_RANGE[1]):
        return None
    beta = held.b * LN10 if held else brentq(excess, *_BETA_RANGE, xtol=1e-12)
    true_shares, seen_shares = softmax(-beta * above), softmax(log_years - beta * above)
    rate, seen_mean = count / float(true_shares @ np.exp(log_years)), seen_shares @ above

    # The count and beta are independent estimates.
    count_variance = 1 / count
    beta_variance = 1 / (count * seen_shares @ (above - seen_mean) ** 2)
    if clusters is not None:
        count_variance = float((np.bincount(clusters) ** 2).sum()) / count**2
        scores = np.bincount(clusters, observed - seen_mean)
        beta_variance = max(beta_variance, beta_variance**2 * float(scores @ scores))
    if held:
        beta_variance = (held.b_error * LN10) ** 2
    slope = float(seen_mean - true_shares @ above)  # Of ln(rate) with beta.
    lever = periods.lowest + slope
    return GutenbergRichter(
        n_events=count,
        m_min=periods.lowest,
        rate_per_year=rate,
        rate_error=rate * math.sqrt(count_variance + slope**2 * beta_variance),
        a=math.log10(rate) + beta / LN10 * periods.lowest,
        a_error=math.sqrt(count_variance + lever**2 * beta_variance) / LN10,
        b=beta / LN10,
        b_error=math.sqrt(beta_variance) / LN10,
        ab_covariance=float(lever * beta_variance) / LN10**2,
    )
