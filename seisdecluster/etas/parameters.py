"""The parameters of the model, and its triggering kernel in plain float64."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from seisdecluster.arrays import Floats
from seisdecluster.catalog.magnitudes import LN10 as LN10
from seisdecluster.settings.parameters import SEARCHED, ParameterValues, parameters_of

# The order of the parameters in every gradient. The likelihood is differentiated with respect to
# the natural logarithm of those in LOG_SCALED, and to the others as they are.
TRIGGERING = parameters_of("triggering")
FITTED = tuple(SEARCHED)
LOG_SCALED = frozenset(name for name, search in SEARCHED.items() if search.log)
# These are held at 0, which gives Ogata's model, unless the catalog asks for them.
OPTIONAL = ("footprint_share", "bend")
KNEE_ABOVE_M0 = 2.0


@dataclass(frozen=True, kw_only=True)
class Parameters(ParameterValues):
    """ETAS parameters, in days and kilometres, with base-10 magnitude exponents.

    An event of magnitude m triggers others, dt later and r away, at the rate (Ogata, 1998)

        g = K 10^(alpha (m - m0)) * (1/c) (1 + dt/c)^-p exp(-dt/tau)
            * (q - 1) / (pi D^2) * (1 + r^2/D^2)^-q,        D = d0 10^(gamma (m - m0)).

    The factors are Utsu's productivity law, the Omori-Utsu law per day, and a spatial kernel per
    km^2. `tau_days` is None where there is no taper. `b` is the Gutenberg-Richter slope, and
    `background_per_day` the rate of independent events in the whole region.

    From `KNEE_ABOVE_M0` on, productivity grows with the slope alpha + `bend`. For `footprint_share`
    see `Footprints`.
    """

    @property
    def taper_per_day(self) -> float:
        """1/tau, which is 0 without a taper."""
        return 0.0 if self.tau_days is None else 1 / self.tau_days

    @property
    def lifetime_days(self) -> float:
        """The delay after which the taper leaves nothing in float64; infinite without one."""
        return math.inf if self.tau_days is None else 40 * self.tau_days

    def productivity(self, magnitude: Floats) -> Floats:
        """K 10^(alpha (m - m0)), and what the bend adds."""
        bent = self.bend * self.above_knee(magnitude)
        return self.K * 10 ** (self.alpha * (magnitude - self.m0) + bent)

    def mean_productivity(self, lowest: float, highest: float) -> float:
        """Over the Gutenberg-Richter law, which is integrated on each side of the knee."""
        firsts = np.clip([lowest, self.m0 + KNEE_ABOVE_M0], lowest, highest)
        spans, slopes = (
            LN10 * np.diff(firsts, append=highest),
            self.alpha - self.b + np.array([0, self.bend]),
        )
        at_firsts = self.productivity(firsts) * 10 ** (-self.b * (firsts - lowest))
        whole = spans.sum() * exprel(-self.b * spans.sum())
        return float(at_firsts @ (spans * exprel(slopes * spans)) / whole)

    def above_knee(self, magnitude: Floats) -> Floats:
        """How far magnitudes lie above the one at which productivity bends; 0 below it."""
        return np.maximum(magnitude - self.m0 - KNEE_ABOVE_M0, 0)

    def scale_km(self, magnitude: Floats) -> Floats:
        """D, the width of an event's aftershock zone."""
        return self.d0_km * 10 ** (self.gamma * (magnitude - self.m0))

    def peak_rate(self, magnitude: Floats) -> Floats:
        """g at no delay and no distance, per day and km^2."""
        return self.productivity(magnitude) / (self.c_days * self._area_km2(magnitude))

    def rate_in_time(self, magnitude: Floats, delay_days: Floats) -> Floats:
        """g integrated over the plane, per day."""
        decay = (1 + delay_days / self.c_days) ** -self.p * np.exp(-delay_days * self.taper_per_day)
        return self.productivity(magnitude) / self.c_days * decay

    def triggered_rate(self, magnitude: Floats, delay_days: Floats, distance_km: Floats) -> Floats:
        """g, per day and km^2."""
        in_space = (1 + (distance_km / self.scale_km(magnitude)) ** 2) ** -self.q
        return self.rate_in_time(magnitude, delay_days) * in_space / self._area_km2(magnitude)

    def _area_km2(self, magnitude: Floats) -> Floats:
        return np.pi * self.scale_km(magnitude) ** 2 / (self.q - 1)
