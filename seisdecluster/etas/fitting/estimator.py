"""The search for the maximum: climb the parameters and smooth the background, in turn."""

import math

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.catalog.times import DAYS_PER_YEAR
from seisdecluster.etas.background import (
    Background,
    SmoothedBackground,
    UniformBackground,
    adaptive_bandwidths,
)
from seisdecluster.etas.fitting.bounds import ParameterBounds
from seisdecluster.etas.fitting.likelihood import (
    Evaluation,
    Triggered,
    best_background_rate,
    evaluate,
)
from seisdecluster.etas.fitting.optimizer import TrustRegionOptimizer
from seisdecluster.etas.history import History
from seisdecluster.etas.intensity import Intensity
from seisdecluster.etas.parameters import FITTED, LOG_SCALED, Parameters
from seisdecluster.etas.triggering import Triggering
from seisdecluster.numerics.accuracy import takes_fast_path
from seisdecluster.pairs.importance_sampling import Candidates
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings

_MOST_STEPS = 200
# A remaining gain of 0.002 in log-likelihood is 0.06 standard errors.
_CONVERGED_GAIN = 0.002
_CONVERGED_SHIFT = 1e-3
# Bandwidths jump as events cross p = 0.5, so they are frozen once the fit is near its end.
_SETTLED_SHIFT = 0.01
_MOST_BANDWIDTH_STEPS = 12
_NEAR_GAIN = 5.0
# How far the parameters may move from those that the shortlists were drawn up with, in longest
# steps: on the way, and near the end. Each new list moves the maximum a little, so they are few.
_DRIFT_ON_THE_WAY = 4.0
_DRIFT_NEAR_THE_END = 0.3
_MOST_SHORTLISTS = 8
_NOISE_PER_EVENT = 1e-6
_FLAT_CURVATURE = 1e-4  # A standard error of 100, in exponents and logarithms, says nothing.
_QUIET_M3_PER_DAY_KM2 = 5e-8  # A tenth of Southern California's background.
_CLIMB_SHARE_OF_PROGRESS = 0.65


class Fit:
    """The state of a fit: a position, the rates triggered there, and the background."""

    def __init__(
        self,
        history: History,
        initial: Parameters,
        settings: Settings,
        resolution_km: float,
        shape: Background | None = None,
    ) -> None:
        self._history, self._settings = history, settings
        self._rows = np.flatnonzero(history.scored)
        self._resolution_km = resolution_km
        self.space = ParameterBounds(
            initial, frozenset(settings.fixed), resolution_km, history.duration_days
        )
        self.position = self.space.start
        self.background: Background = shape or UniformBackground(history.region)
        self._smooths = shape is None and settings.background == "smoothed"
        self._density = self.background.density_at_events(history, self._rows)
        self._shortlists: Candidates | None = None
        self._listed_at: list[Floats] = []
        if takes_fast_path(int(history.earlier.sum())):
            self._make_shortlists()
        self._triggered = self._trigger(self.position)

    @property
    def parameters(self) -> Parameters:
        return self.space.parameters(self.position)

    def evaluation(self) -> Evaluation:
        return self._evaluate(self.position, self._triggered)

    def guess_rate(self) -> None:
        """Set the background rate of a catalog too small to tell its own."""
        history = self._history
        # In a period and region cut to fit a few events, all would look like background; over a
        # year and half the globe, all would look triggered.
        over_a_year = self._best_rate(max(history.duration_days, DAYS_PER_YEAR))
        quiet = _QUIET_M3_PER_DAY_KM2 * 10 ** (3 - history.mc) * history.region.area_km2
        self._set_rate(max(over_a_year, min(quiet, len(self._rows) / history.duration_days)))

    def maximize(self, reporter: Reporter) -> bool:
        """Move to the maximum, and say whether it was reached."""
        optimizer = TrustRegionOptimizer(
            self.space.lower, self.space.upper, self.space.longest_step
        )
        settled, done = False, 0.0
        for number in range(1, _MOST_STEPS + 1):
            before = self._p_background()
            if self._smooths:
                self._smooth(before, keep_bandwidths=settled)
            self._set_rate(self._best_rate(self._history.duration_days))
            shift = np.abs(self._p_background() - before).sum() / max(before.sum(), 1)
            here = self.evaluation()
            step, gain = optimizer.propose(self.position, here)
            if self._shortlists_are_stale(near_end=gain < _NEAR_GAIN):
                self._make_shortlists()
                self._triggered = self._trigger(self.position)
                continue
            if gain < _CONVERGED_GAIN and shift < _CONVERGED_SHIFT:
                return True
            settled |= (
                shift < _SETTLED_SHIFT and gain < _NEAR_GAIN
            ) or number >= _MOST_BANDWIDTH_STEPS
            remaining = math.log1p(max(gain, 0) / _CONVERGED_GAIN)
            done = max(done, 1 - remaining / math.log1p(len(self._rows) / _CONVERGED_GAIN))
            detail = f"step {number}, log-likelihood {here.log_likelihood:,.1f}"
            reporter.progress(_CLIMB_SHARE_OF_PROGRESS * done, detail)
            if gain < _CONVERGED_GAIN:
                continue
            trial = np.clip(self.position + step, self.space.lower, self.space.upper)
            triggered = self._trigger(trial)
            noise = _NOISE_PER_EVENT * len(self._rows)
            if optimizer.accepts(step, here, self._evaluate(trial, triggered), noise):
                self.position, self._triggered = trial, triggered
        return False

    def standard_errors(self, reporter: Reporter) -> dict[str, float]:
        """From the Hessian, by differences of the analytic gradient, for this background shape."""
        interior, here = self.space.interior(self.position), self.evaluation()
        hessian = np.empty((len(interior), len(interior)))
        for row, index in enumerate(interior):
            done = (1 - _CLIMB_SHARE_OF_PROGRESS) * row / len(interior)
            reporter.progress(_CLIMB_SHARE_OF_PROGRESS + done, "standard errors")
            nudge = 0.1 / math.sqrt(max(here.information[index, index], 100))
            moved = self.position + nudge * np.eye(len(FITTED))[index]
            is_rate = FITTED[index] == "background_per_day"
            there = self._evaluate(moved, self._triggered if is_rate else self._trigger(moved))
            hessian[row] = (there.gradient - here.gradient)[interior] / nudge
        curvature = -(hessian + hessian.T) / 2
        if not interior or np.linalg.eigvalsh(curvature).min() < _FLAT_CURVATURE:
            return {}
        errors = np.sqrt(np.diag(np.linalg.inv(curvature)))
        return {
            name: float(error) * (getattr(self.parameters, name) if name in LOG_SCALED else 1)
            for name, error in zip((FITTED[index] for index in interior), errors, strict=True)
        }

    def _best_rate(self, duration_days: float) -> float:
        return best_background_rate(self._triggered.rates, self._density, duration_days)

    def _set_rate(self, rate: float) -> None:
        if "background_per_day" not in self._settings.fixed:
            self.position = np.append(self.position[:-1], math.log(rate))

    def _trigger(self, position: Floats) -> Triggered:
        triggering = Triggering(self.space.parameters(position))
        return Triggered.of(triggering, self._history, self._shortlists)

    def _make_shortlists(self) -> None:
        background = self.parameters.background_per_day * self._density
        self._shortlists = None  # Frees the old ones first.
        self._shortlists = Triggering(self.parameters).shortlists(
            self._history, self._rows, background
        )
        self._listed_at.append(self.position)

    def _shortlists_are_stale(self, near_end: bool) -> bool:
        if not 0 < len(self._listed_at) < _MOST_SHORTLISTS:
            return False
        drift = np.max(np.abs(self.position - self._listed_at[-1]) / self.space.longest_step)
        if near_end:  # The first lists knew only a uniform background.
            return len(self._listed_at) == 1 or bool(drift > _DRIFT_NEAR_THE_END)
        return bool(drift > _DRIFT_ON_THE_WAY)

    def _evaluate(self, position: Floats, triggered: Triggered) -> Evaluation:
        rate = self.space.parameters(position).background_per_day
        return evaluate(triggered, self._density, rate, self._history.duration_days)

    def _p_background(self) -> Floats:
        background = self.parameters.background_per_day * self._density
        return Intensity(np.ones(1), background, self._triggered.rates).p_background

    def _smooth(self, p_background: Floats, keep_bandwidths: bool) -> None:
        history, rows, settings = self._history, self._rows, self._settings
        if keep_bandwidths:
            self.background = self.background.refitted(history, p_background)
        else:
            bandwidths = adaptive_bandwidths(
                history.vectors[:, rows], p_background, settings, self._resolution_km
            )
            self.background = SmoothedBackground.around(
                history, rows, p_background, bandwidths, settings.leave_one_out
            )
        self._density = self.background.density_at_events(history, rows)
