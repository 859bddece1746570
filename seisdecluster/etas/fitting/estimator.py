"""The search for the maximum: a step in the parameters, then the eras and the background."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.catalog.times import DAYS_PER_YEAR
from seisdecluster.etas.background import Background
from seisdecluster.etas.depths import Depths
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.fitting import eras, likelihood
from seisdecluster.etas.fitting.aftershock_zones import generous_aftershock_rates
from seisdecluster.etas.fitting.background_fit import BackgroundFit, Exposure
from seisdecluster.etas.fitting.bounds import ParameterBounds
from seisdecluster.etas.fitting.episodes import Evidence, find_rises
from seisdecluster.etas.fitting.likelihood import Evaluation, Partition, Triggered
from seisdecluster.etas.fitting.optimizer import TrustRegionOptimizer
from seisdecluster.etas.fitting.shortlisting import Shortlisting
from seisdecluster.etas.footprints import FootprintRule
from seisdecluster.etas.history import History
from seisdecluster.etas.incompleteness import Incompleteness
from seisdecluster.etas.intensity import Intensity
from seisdecluster.etas.parameters import FITTED, LOG_SCALED, Parameters
from seisdecluster.etas.triggering import Triggering
from seisdecluster.numerics.accuracy import roughly
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings

_MOST_STEPS = 200
# A remaining gain of 0.002 in log-likelihood is 0.06 standard errors.
_CONVERGED_GAIN = 0.002
_CONVERGED_SHIFT = 1e-3
# Bandwidths jump as events cross p = 0.5, and so do eras. Both are frozen near the fit's end.
_SETTLED_SHIFT = 0.01
_MOST_BANDWIDTH_STEPS = 12
_NEAR_GAIN = 5.0
_MOST_SCANS, _MOST_AMENDMENTS = 3, 4
_LEAST_RISE_IN_RESOLUTIONS = 2.0
_STEPS_FOR_ERAS, _GREAT_CHANGE = 3, 1.6
_NOISE_PER_EVENT = 1e-6
_FLAT_CURVATURE = 1e-4  # A standard error of 100, in exponents and logarithms, says nothing.
_QUIET_M3_PER_DAY_KM2 = 5e-8  # A tenth of Southern California's background.
_SEARCH_SHARE_OF_PROGRESS = 0.65


class Fit:
    """The state of a fit: a position, the rates triggered there, the background and the eras."""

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
        self.space = ParameterBounds(
            initial, frozenset(settings.fixed), resolution_km, history.duration_days
        )
        self.position = self.space.start
        self._background = BackgroundFit(history, settings, resolution_km, shape)
        self._eras = Partition.of(history)
        self._seeks_eras = settings.etas != "classic" or bool(history.completeness)
        self._scans_left = _MOST_SCANS * (settings.etas != "classic" and self._background.smooths)
        self._resolution_km = resolution_km
        self.footprints: FootprintRule | None = None
        if initial.footprint_share:
            self.footprints = FootprintRule.suited(initial, history.magnitude)
        self.depths: Depths | None = None
        self._after_large_events: Incompleteness | None = None
        self._shortlisting = Shortlisting(
            history, settings.etas == "classic", self._background.smooths
        )
        self._relist()

    @property
    def parameters(self) -> Parameters:
        return self.space.parameters(self.position)

    @property
    def background(self) -> Background:
        return self._background.background

    @property
    def detection(self) -> Detection:
        if self._history.completeness and len(self._eras.edges) == 2:  # Too small to fit.
            return eras.given_eras(self._history)
        fractions, weights = self._fractions(), self._p_background()
        judged = eras.judged_eras(self._history, self._eras.edges, fractions, weights)
        return replace(judged, after_large_events=self._after_large_events)

    @property
    def rates(self) -> Floats:
        """mu + g at the scored events."""
        return self._rates(self.position) + self._triggered.rates

    @property
    def log_likelihood(self) -> float:
        missed = self._eras.missed.at(self._history.days[self._rows]) if self._eras.missed else 0
        return self.evaluation().log_likelihood + float(np.sum(np.log1p(-missed)))

    def evaluation(self) -> Evaluation:
        return self._evaluate(self.position, self._triggered)

    def guess_rate(self) -> None:
        """Set the background rate of a catalog too small to tell its own."""
        history = self._history
        # In a period and region cut to fit a few events, all would look like background; over a
        # year and half the globe, all would look triggered.
        over_a_year = self._best_rate(np.array([max(history.duration_days, DAYS_PER_YEAR)]))
        quiet = _QUIET_M3_PER_DAY_KM2 * 10 ** (3 - history.mc) * history.region.area_km2
        self._set_rate(max(over_a_year, min(quiet, len(self._rows) / history.duration_days)))

    def maximize(self, reporter: Reporter) -> bool:
        """Move to the maximum, and say whether it was reached."""
        optimizer, holds_p = self._optimizer(holds_p=False), False
        settled, settle_by, done, amendments = False, _MOST_BANDWIDTH_STEPS, 0.0, 0
        background_waits = False  # A new part moves the parameters far, and the background little.
        for number in range(1, _MOST_STEPS + 1):
            shift = math.inf if background_waits else self._refit_background(settled)
            # Given the chance, a slow decay would explain a changing rate as triggering. So the
            # eras are sought first, and p waits for them and for any rises.
            fractions = self._fractions()
            if number <= _STEPS_FOR_ERAS and fractions.max() > _GREAT_CHANGE * fractions.min():
                optimizer, holds_p = self._optimizer(holds_p=True), True
                continue
            here = self.evaluation()
            step, gain = optimizer.propose(self.position, here)
            background_waits &= gain >= _NEAR_GAIN
            is_near = gain < _NEAR_GAIN or (number >= settle_by and self._shortlisting.is_rough)
            if self._shortlisting.outgrown(self._in_steps, gain, is_near, holds_p):
                self._relist()
                continue
            settled |= (shift < _SETTLED_SHIFT and gain < _NEAR_GAIN) or number >= settle_by
            if settled and self._scans_left and self._add_rises():
                settled, settle_by = False, number + _MOST_BANDWIDTH_STEPS
                continue
            if settled and holds_p:
                optimizer, holds_p = self._optimizer(holds_p=False), False
                continue
            is_done = gain < _CONVERGED_GAIN and shift < _CONVERGED_SHIFT
            if (is_done or (settled and gain < _NEAR_GAIN)) and self._extend():
                optimizer, settled = self._optimizer(holds_p=False), False
                background_waits, settle_by = True, number + _MOST_BANDWIDTH_STEPS
                continue
            if is_done and amendments < _MOST_AMENDMENTS and self._amend():
                optimizer, amendments = self._optimizer(holds_p=False), amendments + 1
                continue
            if is_done:
                return True
            remaining = math.log1p(max(gain, 0) / _CONVERGED_GAIN)
            done = max(done, 1 - remaining / math.log1p(len(self._rows) / _CONVERGED_GAIN))
            detail = f"step {number}, log-likelihood {here.log_likelihood:,.1f}"
            reporter.progress(_SEARCH_SHARE_OF_PROGRESS * done, detail)
            if gain < _CONVERGED_GAIN:
                continue
            trial = np.clip(self.position + step, self.space.lower, self.space.upper)
            triggered = self._trigger(trial)
            noise = _NOISE_PER_EVENT * len(self._rows)
            if optimizer.accepts(step, here, self._evaluate(trial, triggered), noise):
                self.position, self._triggered = trial, triggered
        return False

    def errors(self, reporter: Reporter) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
        """Standard errors and their correlations, for this background shape.

        They come from the Hessian, by differences of the analytic gradient.
        """
        interior, centre = self.space.interior(self.position), self._triggered
        lists = self._shortlisting.fine(centre.triggering, self._rates(self.position))
        if lists is not self._shortlisting.lists:
            centre = Triggered.of(centre.triggering, self._history, self._eras, lists)
        here = self._evaluate(self.position, centre)
        hessian = np.empty((len(interior), len(interior)))
        for row, index in enumerate(interior):
            done = (1 - _SEARCH_SHARE_OF_PROGRESS) * row / len(interior)
            reporter.progress(_SEARCH_SHARE_OF_PROGRESS + done, "standard errors")
            nudge = 0.1 / math.sqrt(max(here.information[index, index], 100))
            moved = self.position + nudge * np.eye(len(FITTED))[index]
            triggering = self._triggering(moved)
            if FITTED[index] in ("K", "background_per_day"):
                triggered = centre.with_productivity_of(triggering)
            else:
                triggered = Triggered.of(triggering, self._history, self._eras, lists)
            there = self._evaluate(moved, triggered)
            hessian[row] = (there.gradient - here.gradient)[interior] / nudge
        curvature = -(hessian + hessian.T) / 2
        if not interior or np.linalg.eigvalsh(curvature).min() < _FLAT_CURVATURE:
            return {}, {}
        covariance, names = np.linalg.inv(curvature), [FITTED[index] for index in interior]
        errors = np.sqrt(np.diag(covariance))
        correlations = (covariance / np.outer(errors, errors)).round(6).tolist()
        return {
            name: float(error) * (getattr(self.parameters, name) if name in LOG_SCALED else 1)
            for name, error in zip(names, errors, strict=True)
        }, {
            name: dict(zip(names[:k], correlations[k], strict=False))
            for k, name in enumerate(names)
            if k
        }

    def _extend(self) -> bool:
        """Near the maximum, a subclass may add to the model, and says whether it did."""
        return False

    def _amend(self) -> bool:
        """At the maximum, a subclass may move a bound, and says whether it did."""
        return False

    def _optimizer(self, holds_p: bool) -> TrustRegionOptimizer:
        space = self.space
        lower, upper = space.holding("p", self.position) if holds_p else (space.lower, space.upper)
        return TrustRegionOptimizer(lower, upper, space.longest_step)

    def _refit_background(self, settled: bool, p_background: Floats | None = None) -> float:
        """Returns the share of the background that moved."""
        before = self._p_background() if p_background is None else p_background
        fractions = self._fractions()
        if self._seeks_eras and not settled:
            fractions = self._find_eras(self._background.steady_part(before))
        with roughly(self._shortlisting.is_rough):
            self._background.update(before, Exposure.of(self._eras.edges, fractions), settled)
        self._set_rate(self._best_rate(self._days_in(self._eras.edges)))
        return float(np.abs(self._p_background() - before).sum() / max(before.sum(), 1))

    def _find_eras(self, weights: Floats) -> Floats:
        """Returns s in each as the independent events show it."""
        history, triggering = self._history, self._triggered.triggering

        def expected(edges: Floats) -> tuple[Floats, Floats]:
            background = self.parameters.background_per_day * self._days_in(edges)
            return background, triggering.expected_counts(history, edges)[0]

        check = eras.ModelCheck(expected, lambda: self._generous_rates / self._rates(self.position))
        found = Partition.of(history, eras.find_edges(history, weights, check))
        independent = found.sums(weights)
        rates = independent / np.diff(found.edges)
        reference = eras.best_recorded(independent, rates)
        if not np.array_equal(found.edges, self._eras.edges):
            self._triggered = Triggered(
                *self._triggered[:3], *triggering.expected_counts(history, found.edges)
            )
        self._eras = found._replace(reference=reference)
        return rates / rates[reference]

    def _add_rises(self) -> bool:
        """Scan for local rises, and say whether any was added."""
        history, fractions = self._history, self._fractions()
        levelled = fractions
        if not history.completeness:
            levelled = eras.levelled(self.detection, self._eras.sums())
        # In units where s is 1 in the best recorded era, so that exposures there are days.
        unit = levelled[self._eras.reference]
        background, levelled = unit * self._rates(self.position), levelled / unit
        triggered = self._triggered.rates * fractions[self._eras.era] / levelled[self._eras.era]
        exposure = Exposure.of(self._eras.edges, levelled)
        events = Evidence(
            exposure.at(history.days[self._rows]),
            float(exposure.so_far[-1]),
            history.vectors[:, self._rows],
            history.magnitude[self._rows],
            history.mc,
            background,
            background + triggered,
            self._p_background(),
            lambda: self._generous_rates,
        )
        rises = find_rises(events, _LEAST_RISE_IN_RESOLUTIONS * self._resolution_km)
        self._scans_left = self._scans_left - 1 if rises else 0
        if rises:
            self._refit_background(False, self._background.add_rises(rises, events, exposure))
        return bool(rises)

    @cached_property
    def _generous_rates(self) -> Floats:
        return generous_aftershock_rates(self._history, self.parameters.d0_km)

    def _days_in(self, edges: Floats) -> Floats:
        start, missed = self._history.start, self._eras.missed
        days = self.background.expected_counts(start, edges)
        if missed:
            days = days - missed.integrals(lambda x: self.background.in_time(start, x)[1], edges)
        return days

    def _fractions(self) -> Floats:
        background = self.parameters.background_per_day * self._days_in(self._eras.edges)
        return likelihood.best_fractions(background + self._triggered.expected, self._eras)

    def _rates(self, position: Floats) -> Floats:
        return self.space.parameters(position).background_per_day * self._background.density

    def _best_rate(self, days: Floats) -> float:
        density = self._background.density
        return likelihood.best_background_rate(self._triggered, density, days, self._eras)

    def _set_rate(self, rate: float) -> None:
        if "background_per_day" not in self._settings.fixed:
            self.position = np.append(self.position[:-1], math.log(rate))

    def _trigger(self, position: Floats) -> Triggered:
        lists = self._shortlisting.lists
        return Triggered.of(self._triggering(position), self._history, self._eras, lists)

    def _triggering(self, position: Floats) -> Triggering:
        return Triggering(self.space.parameters(position), self.footprints, self.depths)

    def _relist(self) -> None:
        here = self._triggering(self.position), self._rates(self.position), self._in_steps
        self._shortlisting.renew(*here)
        self._triggered = self._trigger(self.position)

    @property
    def _in_steps(self) -> Floats:
        return self.position / self.space.longest_step

    def _evaluate(self, position: Floats, triggered: Triggered) -> Evaluation:
        rate = self.space.parameters(position).background_per_day
        expected = rate * self._days_in(self._eras.edges)
        return likelihood.evaluate(triggered, self._rates(position), expected, self._eras)

    def _p_background(self) -> Floats:
        return Intensity(np.ones(1), self._rates(self.position), self._triggered.rates).p_background
