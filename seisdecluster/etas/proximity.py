"""The model as a proximity for the sweep."""

from typing import Literal

import numpy as np

from seisdecluster.arrays import Floats, Ints
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.etas.pairs import Sources, fill_rates
from seisdecluster.kernels.jit import kernel
from seisdecluster.sweep.proximity import Rows, row_offsets

# Thresholds stop here: pairs this far below the background change no curve but n_link.
_WEAKEST = 1e-12


def background_rates(history: History, model: Model) -> Floats:
    """mu at every event, per day and km^2."""
    density = model.background.density_at_events(history, np.arange(len(history)))
    # The field was not fitted outside its region, where it fades; there every event would seem
    # triggered. The region's mean stands in for it.
    outside = ~model.region.contains(history.latitude, history.longitude)
    density[outside] = np.maximum(density[outside], 1 / model.region.area_km2)
    return model.parameters.background_per_day * density


class EtasProximity:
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
        self._sources = Sources.of(history, parameters, peak)
        self._scales = 1 / background
        self.pairs_per_row = history.earlier
        self.limits = (_WEAKEST, max(1.01 * float(peak.max() * self._scales.max()), 1.0))

    def rows(self, start: int, stop: int) -> Rows:
        """The proximities of some events to all earlier ones."""
        offsets = row_offsets(self.pairs_per_row[start:stop])
        values = np.empty(offsets[-1])
        _fill_rows(self._sources, start, offsets, self._scales, values)
        return Rows(offsets, values)

    def row_from(self, row: int, first: int) -> Floats:
        """The proximities of one event to the earlier ones from `first` on."""
        values = np.empty(max(self.pairs_per_row[row] - first, 0))
        fill_rates(self._sources, row, first, self._scales[row], values)
        return values


@kernel
def _fill_rows(sources: Sources, start: int, offsets: Ints, scales: Floats, out: Floats) -> None:
    for k in range(len(offsets) - 1):
        fill_rates(sources, start + k, 0, scales[start + k], out[offsets[k] : offsets[k + 1]])
