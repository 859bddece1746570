"""Rates and tests over the part of a catalog that is known to be complete."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from seisdecluster.arrays import Bools, Floats
from seisdecluster.catalog.magnitudes import TOLERANCE, estimate_b
from seisdecluster.catalog.times import DAYS_PER_YEAR
from seisdecluster.etas.changes import report_eras
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.fitting.eras import eras_of_labels
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.hazard.gutenberg_richter import GutenbergRichter, fit_gutenberg_richter
from seisdecluster.hazard.poisson_tests import PoissonTests, poisson_tests
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings


@dataclass(frozen=True)
class Recording:
    """A history and its eras. Only complete eras count, each above its own mc.

    An era whose mc is higher counts for a shorter time, by the Gutenberg-Richter law. That is the
    estimator of Kijko and Smit (2012).
    """

    history: History
    detection: Detection

    @classmethod
    def of(
        cls,
        history: History,
        model: Model | None,
        is_background: Bools,
        settings: Settings,
        reporter: Reporter,
    ) -> Self:
        """With the model's eras if it was fitted to these events, else those that labels show."""
        is_own = model and (model.start, model.end) == (history.start, history.end)
        is_overruled = settings.model and history.completeness
        if model and is_own and model.describes(history) and not is_overruled:
            return cls(history, model.detection)
        if settings.etas == "classic" and not history.completeness:
            return cls(history, Detection())
        recording = cls(history, eras_of_labels(history, is_background))
        report_eras(recording.detection, history, recording._b, reporter)
        return recording

    @cached_property
    def days(self) -> float:
        """The length of a fully recorded period that would hold as many events."""
        return float(self._exposure(np.array([self.history.duration_days]))[0])

    def counted(self, chosen: Bools) -> Bools:
        """Which of some events lie in complete eras."""
        return chosen & self.detection.is_complete_at(self.history.time)

    def times(self, chosen: Bools) -> Floats:
        """The times of those events, in days of full recording."""
        return self._exposure(self.history.days[self.counted(chosen)])

    def law(self, chosen: Bools) -> GutenbergRichter | None:
        """The Gutenberg-Richter law of some events; None if they are too few."""
        history = self.history
        return fit_gutenberg_richter(self._lowered(chosen), history.mc, history.delta_m, self.days)

    def poisson_tests(self, chosen: Bools) -> PoissonTests | None:
        """Whether some events come at a steady random rate; None if they are too few."""
        return poisson_tests(self.times(chosen), self.days)

    def exceedances(self, chosen: Bools, steps_per_unit: int) -> tuple[Floats, Floats]:
        """The lowest magnitude in each step, and the events per year at or above it."""
        history, eras = self.history, self.detection.eras
        magnitudes = np.sort(history.magnitude[self.counted(chosen)])
        first = np.unique(np.floor(magnitudes * steps_per_unit + 1e-3), return_index=True)[1]
        # Each event counts over the time in which its magnitude was complete.
        lengths = np.diff(self.detection.edges(history.start, history.duration_days))
        limits = [history.mc + e.mc_excess if e.status == "complete" else np.inf for e in eras]
        years = (magnitudes[:, None] >= np.array(limits) - TOLERANCE) @ lengths / DAYS_PER_YEAR
        return magnitudes[first], np.cumsum(1 / years[::-1])[::-1][first]

    def _lowered(self, chosen: Bools) -> Floats:
        history = self.history
        return self.detection.as_if_complete(history.time, history.magnitude)[self.counted(chosen)]

    @cached_property
    def _b(self) -> float:
        history = self.history
        estimate = estimate_b(self._lowered(history.scored), history.mc, history.delta_m)
        return estimate[0] if estimate else 1.0

    def _exposure(self, days: Floats) -> Floats:
        return self.detection.for_rates(self._b).exposure(self.history.start, days)
