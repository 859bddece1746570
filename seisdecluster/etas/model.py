"""A complete model: enough to label a catalog or to simulate one."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.special import exprel

from seisdecluster.catalog.magnitudes import lowest_bin
from seisdecluster.catalog.region import Region
from seisdecluster.catalog.times import days_since
from seisdecluster.etas.background import Background
from seisdecluster.etas.omori import omori_integral
from seisdecluster.etas.parameters import LN10, Parameters

Status = Literal["converged", "not_converged", "generic", "preset"]


@dataclass(frozen=True, kw_only=True)
class Model:
    """ETAS parameters with their region, period, background and magnitude law.

    `standard_errors` lacks the parameters that are `fixed` or `on_bound`. `m_max` is the largest
    magnitude of the law, and `n_events` the number of events scored by the fit.
    """

    parameters: Parameters
    region: Region
    background: Background
    start: np.datetime64
    end: np.datetime64
    delta_m: float
    m_max: float
    status: Status
    n_events: int = 0
    log_likelihood: float | None = None
    standard_errors: dict[str, float] = field(default_factory=dict)
    fixed: tuple[str, ...] = ()
    on_bound: tuple[str, ...] = ()

    @property
    def duration_days(self) -> float:
        """The length of the period."""
        return float(days_since(self.start, self.end))

    @property
    def magnitude_range(self) -> tuple[float, float]:
        """The limits of the Gutenberg-Richter law before binning."""
        lowest = lowest_bin(self.parameters.m0, self.delta_m)
        return lowest - self.delta_m / 2, max(self.m_max, lowest) + self.delta_m / 2

    @property
    def branching_ratio(self) -> float:
        """The mean number of direct aftershocks per event.

        Without a taper the Omori law may not converge, so they are counted over one duration.
        """
        parameters = self.parameters
        lowest, highest = self.magnitude_range
        span = LN10 * (highest - lowest)
        gain = exprel((parameters.alpha - parameters.b) * span) / exprel(-parameters.b * span)
        horizon = self.duration_days if parameters.tau_days is None else parameters.lifetime_days
        in_time = omori_integral(np.array([horizon]), parameters)[0, 0]
        return float(parameters.productivity(np.array(lowest)) * gain * in_time)
