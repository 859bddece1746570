"""The model as a proximity for the sweep."""

from typing import Literal

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.etas.pairs import sources_of
from seisdecluster.pairs.proximity import KernelProximity


def background_rates(history: History, model: Model) -> Floats:
    """mu at every event, per day and km^2."""
    density = model.background.density_at_events(history, np.arange(len(history)))
    # The field was not fitted outside its region, where it fades; there every event would seem
    # triggered. The region's mean stands in for it.
    outside = ~model.region.contains(history.latitude, history.longitude)
    density[outside] = np.maximum(density[outside], 1 / model.region.area_km2)
    return model.parameters.background_per_day * density


class EtasProximity(KernelProximity):
    """Proximities in units of the background, so that the sweep's mu is 1.

    "ratio" is g_j / mu(x_i). "paper" is the printed kernel, which has a factor 10^(-b (m - m0))
    and is not normalised in space; it is scaled to equal g / mean(mu) for a parent at m0.
    """

    def __init__(
        self, history: History, model: Model, background: Floats, kind: Literal["ratio", "paper"]
    ) -> None:
        parameters = model.parameters
        peak = parameters.peak_rate(history.magnitude)
        if kind == "paper":
            excess = history.magnitude - parameters.m0
            peak = peak * 10 ** ((2 * parameters.gamma - parameters.b) * excess)
            background = np.full_like(peak, parameters.background_per_day / model.region.area_km2)
        super().__init__(sources_of(history, parameters, peak), background)
