"""The background's side of a fit. Each update is a step of expectation-maximisation."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.etas.background import (
    Background,
    SmoothedBackground,
    UniformBackground,
    adaptive_bandwidths,
)
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.fitting.rate_factors import outlasts_sequences, rate_factors
from seisdecluster.etas.history import History
from seisdecluster.etas.multiscale_background import MultiscaleBackground
from seisdecluster.numerics.accuracy import roughly
from seisdecluster.numerics.threads import both, map_items
from seisdecluster.settings import Settings
from seisdecluster.spatial.kernel_density import sum_kernels
from seisdecluster.spatial.neighbors import km_to_neighbor

# A kernel's tail spans a factor of four, so these leave no scale between them unserved.
SCALES = (0.25, 1.0, 4.0)
_STRETCHES = 5  # Each is longer than most sequences, and four fifths of the events predict it.
_DRAWS = 20_000  # The events, or random places, that give a share within 1 %.
_DRAWS_PER_EVENT = 100  # Their noise is a tenth of that of the events themselves.
_ROUNDS = 30


class BackgroundFit:
    """A `background` of one event a day, and its `density` at the scored events.

    A known `shape` is kept. Otherwise it is the classic one: a kernel of one width on each event.
    """

    def __init__(
        self, history: History, settings: Settings, resolution_km: float, shape: Background | None
    ) -> None:
        self._history, self._settings, self._resolution_km = history, settings, resolution_km
        self._rows = np.flatnonzero(history.scored)
        self.smooths = shape is None and settings.background == "smoothed" and len(self._rows) > 1
        self.use(shape or UniformBackground(history.region))

    def use(self, background: Background) -> None:
        """Take a background's shape."""
        self.background = replace(background, per_day=1.0)
        self.density = self.background.density_at_events(self._history, self._rows)

    def update(self, p_background: Floats, is_settled: bool) -> None:
        """Smooth the events again. Once a fit `is_settled`, only their weights change."""
        if not self.smooths:
            return
        history, rows = self._history, self._rows
        if is_settled:
            return self.use(self.background.refitted(history, rows, p_background))
        widths, leaves_out = self._bandwidths(p_background), self._settings.leave_one_out
        return self.use(SmoothedBackground.around(history, rows, p_background, widths, leaves_out))

    def other_density(self, p_background: Floats) -> Floats:
        """The density by a smoothing that would be about as defensible."""
        return self.density

    def _bandwidths(self, p_background: Floats) -> Floats:
        places = self._history.places(self._rows)
        return adaptive_bandwidths(places, p_background, self._settings, self._resolution_km)


class MultiscaleFit(BackgroundFit):
    """The default background, of the true rate: an event stands for those missed beside it."""

    def __init__(
        self, history: History, settings: Settings, resolution_km: float, detection: Detection
    ) -> None:
        super().__init__(history, settings, resolution_km, None)
        self._lattice = lattice = history.network.lattice
        self._cell, self._block = (x[self._rows] for x in history.cells_and_blocks(lattice))
        self._exposure = detection.recorded_days(history)
        self._everywhere = np.ones(len(lattice.days))
        self._shares, self._updates = np.full(len(SCALES), 1 / len(SCALES)), 0
        # Stretches of equal recorded time.
        edges = lattice.edges(history.start, 0, history.duration_days)
        so_far = np.append(0, np.cumsum(history.network.activity @ self._exposure))
        share = np.interp(history.days[self._rows], edges, so_far) / so_far[-1]
        self._stretch = np.minimum(_STRETCHES * share, _STRETCHES - 1).astype(np.int64)
        # Only stretches that outlast a sequence can show that a place is always active.
        self._lasting = float(outlasts_sequences(np.array(history.duration_days / _STRETCHES)))

    def update(self, p_background: Floats, is_settled: bool) -> None:
        if not self.smooths:
            return
        history, rows, where = self._history, self._rows, (self._cell, self._block)
        # The density so far may have missed a nest, so its events get the benefit of the doubt.
        is_first = isinstance(self.background, UniformBackground)
        chances = p_background + is_first * self._lasting * (1 - p_background) / 2
        weights = chances / self._exposure.sum(axis=1)[self._cell]
        if is_settled:
            self.use(self.background.refitted(history, rows, weights))
            return
        counts, squares = (self._lattice.sums(*where, p_background**power) for power in (1, 2))
        # The parts that are NumPy's take one core, so each goes beside one that is compiled.
        in_time, widths = both(
            lambda: rate_factors(self._lattice, counts, squares, self._exposure, self._everywhere),
            lambda: np.minimum(self._bandwidths(p_background), self._lasting_km),
            len(rows),
        )
        factors, self._everywhere = in_time
        # A few independent events show nothing of where the next will be.
        least_km = np.sqrt(history.region.area_km2 / max(p_background.sum(), 1) ** 3)
        # No scale may be finer than the bandwidths can be, or it would fit the rounding.
        least_km = float(max(least_km, self._resolution_km / 2, self._settings.min_bandwidth_km))
        widths = np.maximum(widths, least_km)
        if self._updates % len(SCALES) == 2:
            others = self.density * (1 / p_background - 1) / factors[where]
            self._shares = self._held_out_shares(weights, widths, least_km, others)
        self._updates += 1
        scales = tuple((s, w) for s, w in zip(SCALES, self._shares.tolist(), strict=True) if w)
        kernels = SmoothedBackground.around(
            history, rows, weights, widths, self._settings.leave_one_out, scales, least_km
        )
        masses, density = both(
            lambda: self._masses(kernels),
            lambda: kernels.density_at_events(history, rows),
            len(rows),
        )
        self.background = MultiscaleBackground(
            **vars(kernels), lattice=self._lattice, factors=factors, masses=masses
        )
        self.density = factors[where] * density

    def _masses(self, kernels: SmoothedBackground) -> Floats:
        """The share of the kernels in each cell of the lattice."""
        draws = min(_DRAWS, _DRAWS_PER_EVENT * len(self._rows))
        drawn = kernels.sample_places(np.random.default_rng(0), self._history.region, draws)
        return np.bincount(self._lattice.cell_of(*drawn), minlength=self._lattice.cells) / draws

    def other_density(self, p_background: Floats) -> Floats:
        if not isinstance(self.background, MultiscaleBackground):
            return self.density
        other = replace(self.background, bandwidth_km=2 * self.background.bandwidth_km)
        weights = p_background / self._exposure.sum(axis=1)[self._cell]
        pair = other.refitted(self._history, self._rows, weights), self.background
        with roughly(True):  # Their errors nearly cancel.
            wider, own = (each.density_at_events(self._history, self._rows) for each in pair)
        return self.density * wider / own

    @cached_property
    def _lasting_km(self) -> Floats:
        """The distance within which every stretch of time has an event, independent or not.

        It is short only where a place is always active, and no label can lengthen it.
        """
        places, stretches = self._history.places(self._rows), np.arange(_STRETCHES)
        chosen = self._stretch == stretches[:, None]
        if chosen.sum(axis=1).min() < 2:
            return np.full(len(places), np.inf)
        return np.max([km_to_neighbor(places, each, 1) for each in chosen], axis=0) / self._lasting

    def _held_out_shares(
        self, weights: Floats, widths: Floats, least_km: float, others: Floats
    ) -> Floats:
        """The mixture that best predicts each stretch from the rest, beside some `others`."""
        history, step = self._history, len(self._rows) // _DRAWS + 1
        asked, centres = np.arange(0, len(self._rows), step), history.places(self._rows)
        stretch = self._stretch[asked]
        points = {k: history.places(self._rows[asked[stretch == k]]) for k in np.unique(stretch)}

        def predicted(scale: float) -> Floats:
            km, out = np.maximum(scale * widths, least_km), np.empty(len(asked))
            kernels = SmoothedBackground.around(history, self._rows, weights, km, False)
            for own, there in points.items():
                weight = kernels.weight * (self._stretch != own) * _STRETCHES / (_STRETCHES - 1)
                none = np.full(len(there), -1)
                out[stretch == own] = sum_kernels(centres, weight, km, there, none)
            return out

        with roughly(True):
            densities = np.array(map_items(predicted, SCALES, len(self._rows)))
        shares, others = np.full(len(SCALES), 1 / len(SCALES)), others[asked] + densities.min() / 2
        for _ in range(_ROUNDS):
            rates = np.maximum(
                np.einsum("s,sn->n", shares, densities) + others, np.finfo(float).tiny
            )
            # The prior is one event at the widest scale, and a cost of one for each narrower.
            counts = np.maximum(shares * (densities / rates).sum(axis=1) + [-1, 0, 1], 0)
            shares = counts / counts.sum()
        return shares
