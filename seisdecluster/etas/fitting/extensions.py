"""A fit that adds depth, missed events, footprints and a bend, each if the catalog shows it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.etas.fitting.bounds import ParameterBounds
from seisdecluster.etas.fitting.depths import fit_depths, has_depths
from seisdecluster.etas.fitting.estimator import Fit
from seisdecluster.etas.fitting.incompleteness import fit_incompleteness
from seisdecluster.etas.fitting.likelihood import Triggered
from seisdecluster.etas.fitting.optimizer import TrustRegionOptimizer
from seisdecluster.etas.footprints import FootprintRule
from seisdecluster.etas.parameters import FITTED

# The gain in log-likelihood that a further part must bring; chance gives it once in 400.
_TELLING_GAIN = 4.0
# A few sequences can ask for any bend, which would be absurd at magnitudes beyond theirs.
_STEEPEST_SLOPE, _SLOPE_TOLERANCE, _MOST_GIVEN_WAY = 1.2, 0.002, 0.5
_SHARES_TRIED = np.linspace(0, 0.8, 9)


class ExtendedFit(Fit):
    """The bend is tried last, since long ruptures and missed events hide it."""

    @cached_property
    def _extensions(self) -> list[Callable[[], bool]]:
        """Those not yet tried."""
        return [self._add_parts, self._add_bend]

    def _extend(self) -> bool:
        """Try the extensions in turn until one is taken. Eras and rises then stay as they are."""
        while self._extensions:
            if self._extensions.pop(0)():
                self._seeks_eras, self._scans_left = False, 0
                return True
        return False

    def _add_parts(self) -> bool:
        """Add those of depth, missed events and footprints that the catalog shows; say if any."""
        separates = self._add_depths()
        self._after_large_events = fit_incompleteness(self._history, self.detection)
        if self._after_large_events:
            self._eras = self._eras._replace(missed=self.detection.missed(self._history))
        if self.footprints is None and "footprint_share" not in self._settings.fixed:
            self.footprints = FootprintRule.suited(self.parameters, self._history.magnitude)
            self._triggered = self._trigger(self.position)
            if not self._free("footprint_share", self._best_share()):
                self.footprints = None
        if self._after_large_events:
            self._triggered = self._trigger(self.position)
        return separates or bool(self._after_large_events or self.footprints)

    def _add_bend(self) -> bool:
        room = _STEEPEST_SLOPE - self.parameters.alpha
        if "bend" in self._settings.fixed or room <= 0:
            return False
        return self._free("bend", 0.0, room / (1 - self._given_way()))

    def _amend(self) -> bool:
        """Set the bend's limit again, since the last was a guess at where alpha would end."""
        bend, index = self.parameters.bend, FITTED.index("bend")
        room = _STEEPEST_SLOPE - self.parameters.alpha - bend
        is_held = "bend" in self._settings.fixed or not bend
        if (
            is_held
            or abs(room) < _SLOPE_TOLERANCE
            or (room > 0 and index in self.space.interior(self.position))
        ):
            return False
        self.space = self.space.freeing("bend", max(bend + room / (1 - self._given_way()), 0))
        self.position = np.minimum(self.position, self.space.upper)
        self._triggered = self._trigger(self.position)
        return True

    def _given_way(self) -> float:
        """How far alpha falls as the bend grows by 1, which leaves the bend more room."""
        index, information = FITTED.index("bend"), self.evaluation().information
        others = [other for other in self.space.interior(self.position) if other != index]
        moves = np.zeros(len(FITTED))
        coupling = information[np.ix_(others, others)], information[others, index]
        moves[others] = np.linalg.lstsq(*coupling)[0]
        return float(np.clip(moves[FITTED.index("alpha")], 0, _MOST_GIVEN_WAY))

    def _add_depths(self) -> bool:
        """Say whether depth separates the events."""
        history = self._history
        if not has_depths(history):
            return False
        if lists := self._shortlisting.lists:
            parent = lists[0].strongest()[0]
        else:
            pairs = self._triggered.triggering.pairs(history)
            parent = pairs.proximity(np.ones(len(history))).strongest()[0][self._rows]
        self.depths = fit_depths(history, self._p_background(), parent)
        if not (self.depths and self.depths.separates):
            return False
        before, without = self.evaluation(), (self._shortlisting.lists, self._triggered)
        self._relist()
        if self.evaluation().log_likelihood < before.log_likelihood + _TELLING_GAIN:
            self.depths = replace(self.depths, separates=False)
            self._shortlisting.lists, self._triggered = without
        return self.depths.separates

    def _best_share(self) -> float:
        """The rates are linear in `footprint_share`, so the gradient gives them at any."""
        index, triggered = FITTED.index("footprint_share"), self._triggered
        slopes = triggered.rate_gradients[index] / self.rates
        cost = triggered.expected_gradients[index] @ self._fractions()
        return float(max(_SHARES_TRIED, key=lambda x: np.log1p(x * slopes).sum() - x * cost))

    def _free(self, name: str, value: float, highest: float = math.inf) -> bool:
        """Search one more parameter from a value on, if that promises a telling gain."""

        def reachable(space: ParameterBounds, position: Floats, triggered: Triggered) -> float:
            here = self._evaluate(position, triggered)
            optimizer = TrustRegionOptimizer(space.lower, space.upper, space.longest_step)
            return here.log_likelihood + optimizer.propose(position, here)[1]

        before = self.space, self.position, self._triggered
        self.space = self.space.freeing(name, highest)
        if value:
            self.position = np.where(np.array(FITTED) == name, value, self.position)
            self._triggered = self._trigger(self.position)
        gain = reachable(self.space, self.position, self._triggered) - reachable(*before)
        if gain <= _TELLING_GAIN:
            self.space, self.position, self._triggered = before
        return gain > _TELLING_GAIN
