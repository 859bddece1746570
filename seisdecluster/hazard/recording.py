"""Rates and tests over the part of a catalog that is known to be complete."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.catalog.magnitudes import estimate_b
from seisdecluster.etas.changes import report_eras
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.fitting.eras import eras_of_labels
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.hazard.choosing_periods import choose_periods
from seisdecluster.hazard.gutenberg_richter import GutenbergRichter, fit_gutenberg_richter
from seisdecluster.hazard.periods import Periods
from seisdecluster.hazard.poisson_tests import PoissonTests, poisson_tests
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings


@dataclass(frozen=True)
class Recording:
    """A history, its eras and its completeness periods.

    Rates and b count each magnitude over the `periods` in which it is complete. The tests of the
    times take the complete eras, where one with a higher mc counts for a shorter time.
    """

    history: History
    detection: Detection
    periods: Periods

    @classmethod
    def of(
        cls,
        history: History,
        model: Model | None,
        events: pd.DataFrame,
        settings: Settings,
        reporter: Reporter,
    ) -> Self:
        """With the model's eras if it was fitted to these events, else those that labels show.

        `events` are the history's labelled rows.
        """
        if model and is_fitted_to(model, history, settings):
            detection = model.detection
        elif settings.etas == "classic" and not history.completeness:
            detection = Detection()
        else:
            detection = eras_of_labels(history, events["is_background"].to_numpy())
            report_eras(detection, history, _b_of_eras(history, detection), reporter)
        periods = choose_periods(history, detection, events, settings, reporter)
        return cls(history, detection, periods)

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

    def in_rates(self, chosen: Bools) -> Bools:
        """Which of some events are of a magnitude that was complete at their time."""
        return chosen & self._is_complete

    def law(
        self, chosen: Bools, clusters: Ints | None = None, held: GutenbergRichter | None = None
    ) -> GutenbergRichter | None:
        """The Gutenberg-Richter law of some events; None if they are too few.

        The errors allow for any `clusters`, which number every event of the history. A `held` law
        lends its b.
        """
        counted = self.in_rates(chosen)
        own = None if clusters is None else clusters[counted]
        return fit_gutenberg_richter(self.history.magnitude[counted], self.periods, own, held)

    def poisson_tests(self, chosen: Bools) -> PoissonTests | None:
        """Whether some events come at a steady random rate; None if they are too few."""
        return poisson_tests(self.times(chosen), self.days)

    def exceedances(self, chosen: Bools, steps_per_unit: int) -> tuple[Floats, Floats]:
        """The lowest magnitude in each step, and the events per year at or above it."""
        magnitudes = np.sort(self.history.magnitude[self.in_rates(chosen)])
        first = np.unique(np.floor(magnitudes * steps_per_unit + 1e-3), return_index=True)[1]
        years = self.periods.years_complete(magnitudes)
        return magnitudes[first], np.cumsum(1 / years[::-1])[::-1][first]

    @cached_property
    def _is_complete(self) -> Bools:
        return self.periods.holds(self.history.time, self.history.magnitude)

    @cached_property
    def _known(self) -> Detection:
        return self.detection.for_rates(_b_of_eras(self.history, self.detection))

    def _exposure(self, days: Floats) -> Floats:
        return self._known.exposure(self.history.start, days)


def is_fitted_to(model: Model, history: History, settings: Settings) -> bool:
    """Whether a model is of these very events, and no table of the user's overrules its eras."""
    is_own = (model.start, model.end) == (history.start, history.end) and model.describes(history)
    return is_own and not (settings.model and history.completeness)


def _b_of_eras(history: History, detection: Detection) -> float:
    lowered = detection.as_if_complete(history.time, history.magnitude)[history.scored]
    estimate = estimate_b(lowered[~np.isnan(lowered)], history.m_min, history.delta_m)
    return estimate[0] if estimate else 1.0
