"""The search for the maximum: a step in the parameters, then one in the background."""

import math
from dataclasses import replace

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.catalog.selection import FEWEST_EVENTS
from seisdecluster.catalog.times import DAYS_PER_YEAR
from seisdecluster.etas.background import Background
from seisdecluster.etas.depths import Depths
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.fitting import likelihood
from seisdecluster.etas.fitting.background_fit import BackgroundFit, MultiscaleFit
from seisdecluster.etas.fitting.bounds import ParameterBounds, generic_parameters
from seisdecluster.etas.fitting.depths import fit_depths
from seisdecluster.etas.fitting.likelihood import Evaluation, Partition, Triggered
from seisdecluster.etas.fitting.optimizer import TrustRegionOptimizer
from seisdecluster.etas.fitting.priors import with_prior
from seisdecluster.etas.fitting.shortlisting import Shortlisting
from seisdecluster.etas.footprints import FootprintRule
from seisdecluster.etas.history import History
from seisdecluster.etas.intensity import Intensity
from seisdecluster.etas.model import Model
from seisdecluster.etas.multiscale_background import rates_by_cell
from seisdecluster.etas.omori_utsu import omori_integral
from seisdecluster.etas.parameters import FITTED, LOG_SCALED, OPTIONAL, Parameters
from seisdecluster.etas.triggering import Triggering
from seisdecluster.numerics.accuracy import roughly
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings

_MOST_STEPS = 200
# A remaining gain of 0.002 in log-likelihood is 0.06 standard errors.
_CONVERGED_GAIN = 0.002
_CONVERGED_SHIFT = 1e-3
# Bandwidths jump as events cross p = 0.5, so they are frozen near the fit's end.
_SETTLED_SHIFT = 0.01
_MOST_BANDWIDTH_STEPS = 12
_NEAR_GAIN = 5.0
_NOISE_PER_EVENT = 1e-6
_FLAT_CURVATURE = 1e-4  # A standard error of 100, in exponents and logarithms, says nothing.
_QUIET_M3_PER_DAY_KM2 = 5e-8  # A tenth of Southern California's background.
_SEARCH_SHARE_OF_PROGRESS = 0.65


class Fit:
    """The state of a fit: a position, the rates triggered there, and the background.

    A classic fit has no priors, footprints, bend or depths.
    """

    def __init__(
        self,
        history: History,
        initial: Parameters,
        detection: Detection,
        settings: Settings,
        resolution_km: float,
        shape: Background | None = None,
        earlier: Model | None = None,
    ) -> None:
        self._history, self._settings, self._detection = history, settings, detection
        self._rows, self._is_classic = np.flatnonzero(history.scored), settings.etas == "classic"
        held = frozenset({*settings.fixed, *OPTIONAL})
        self.space = ParameterBounds(initial, held, resolution_km, history.duration_days)
        self.position = self.space.start
        generic = generic_parameters(history.mc, 1.0, 1.0)
        generic = replace(generic, d0_km=max(generic.d0_km, resolution_km))
        self._generic = self.space.position(generic)
        self._background = (
            BackgroundFit(history, settings, resolution_km, shape)
            if self._is_classic or shape
            else MultiscaleFit(history, settings, resolution_km, detection)
        )
        self._eras = Partition.of(history, detection)
        self._days = self._recorded_days()
        self.footprints: FootprintRule | None = None
        if initial.footprint_share:
            self.footprints = FootprintRule.suited(initial, history.magnitude)
        self.depths: Depths | None = None
        self._shortlisting = Shortlisting(history, self._is_classic, self._background.smooths)
        self._triggered: Triggered
        self._smoothed: Floats | None = None  # The chances that the background was made of.
        if earlier:
            self._start_from(earlier)
        self._relist()

    @property
    def parameters(self) -> Parameters:
        return self.space.parameters(self.position)

    @property
    def background(self) -> Background:
        return self._background.background

    @property
    def fractions(self) -> Floats:
        """The classic model's s in each era."""
        background = self.parameters.background_per_day * self._days
        return likelihood.best_fractions(background + self._triggered.expected, self._eras)

    @property
    def rates(self) -> Floats:
        """mu + g at the scored events."""
        return self._rates(self.position) + self._triggered.rates

    @property
    def log_likelihood(self) -> float:
        history, detection = self._history, self._detection
        shares = detection.share_at(history, self._rows)
        shares = shares * (1 - detection.missed(history).at(history.days[self._rows]))
        here = self._likelihood(self.position, self._triggered)
        return here.log_likelihood + float(np.log(shares).sum())

    def _start_from(self, earlier: Model) -> None:
        """Take the parameters and the background of a model of the same magnitudes."""
        position = self.space.position(earlier.parameters)
        self.position = np.clip(position, self.space.lower, self.space.upper)
        if self._background.smooths:
            self._background.use(earlier.background)

    def guess_rate(self) -> None:
        """Set the background rate of a classic model too small to tell its own."""
        history = self._history
        # In a period and region cut to fit a few events, all would look like background; over a
        # year and half the globe, all would look triggered.
        over_a_year = self._best_rate(np.array([max(history.duration_days, DAYS_PER_YEAR)]))
        self._set_rate(
            max(over_a_year, min(self._quiet_per_day, len(self._rows) / history.duration_days))
        )

    def maximize(self, reporter: Reporter) -> bool:
        """Move to the maximum, and say whether it was reached."""
        optimizer, is_round = self._optimizer(), not self._is_classic
        settled, settle_by, done = False, _MOST_BANDWIDTH_STEPS, 0.0
        for number in range(1, _MOST_STEPS + 1):
            shift = self._refit_background(settled)
            here = self._evaluate(self.position, self._triggered)
            step, gain = optimizer.propose(self.position, here)
            is_calm, is_late = shift < _SETTLED_SHIFT and gain < _NEAR_GAIN, number >= settle_by
            if is_round and (is_calm or is_late):
                self._add_parts()
                optimizer, is_round = self._optimizer(), False
                settle_by = number + _MOST_BANDWIDTH_STEPS
                continue
            is_near = gain < _NEAR_GAIN or (is_late and self._shortlisting.is_rough)
            far = math.inf if is_round else gain
            if self._shortlisting.outgrown(self._in_steps, far, is_near and not is_round):
                self._relist()
                continue
            settled |= is_calm or is_late
            if gain < _CONVERGED_GAIN and shift < _CONVERGED_SHIFT:
                return True
            remaining = math.log1p(max(gain, 0) / _CONVERGED_GAIN)
            done = max(done, 1 - remaining / math.log1p(len(self._rows) / _CONVERGED_GAIN))
            detail = f"step {number}, log-likelihood {here.log_likelihood:,.1f}"
            reporter.progress(_SEARCH_SHARE_OF_PROGRESS * done, detail)
            if gain < _CONVERGED_GAIN:
                continue
            self._try(step, here, optimizer)
        return False

    def _try(self, step: Floats, here: Evaluation, optimizer: TrustRegionOptimizer) -> None:
        trial = np.clip(self.position + step, self.space.lower, self.space.upper)
        triggered, noise = self._trigger(trial), _NOISE_PER_EVENT * len(self._rows)
        if optimizer.accepts(step, here, self._evaluate(trial, triggered), noise):
            self.position, self._triggered = trial, triggered

    def errors(self, reporter: Reporter) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
        """Standard errors and their correlations.

        They come from the Hessian, by differences of the analytic gradient, and from how far
        another smoothing of the background would move the maximum.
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
            del triggered  # Before the next is made.
            hessian[row] = (there.gradient - here.gradient)[interior] / nudge
        curvature = -(hessian + hessian.T) / 2
        if not interior or np.linalg.eigvalsh(curvature).min() < _FLAT_CURVATURE:
            return {}, {}
        covariance, names = np.linalg.inv(curvature), [FITTED[index] for index in interior]
        # The smoothing is a choice, and it trades against the tails of the triggering.
        rates = self.parameters.background_per_day * np.array(
            [self._background.density, self._background.other_density(self._p_background())]
        )
        expected = self.parameters.background_per_day * self._days
        usual, other = (
            likelihood.evaluate(centre, each, expected, self._eras).gradient for each in rates
        )
        shift = covariance @ (other - usual)[interior]
        covariance = covariance + np.outer(shift, shift)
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

    def _add_parts(self) -> None:
        """Footprints and depths take their shapes from the fit with round kernels."""
        history, fixed, triggering = self._history, self._settings.fixed, self._triggered.triggering
        if np.isfinite(history.depth_km).any():
            if lists := self._shortlisting.lists:
                parent = lists[0].parents()
            else:
                pairs = triggering.pairs(history).proximity(np.ones(len(history)))
                parent = pairs.strongest()[0][self._rows]
            due = self._detection.share_at(history, np.arange(len(history)))
            due *= triggering.fraction_inside(history)[0] * self.parameters.productivity(
                history.magnitude
            )
            self.depths = fit_depths(history, self._p_background(), parent, due)
        self.space = self.space.freeing({"bend"} - set(fixed))
        if self.depths and self.depths.separates:
            self._relist()
        if "footprint_share" in fixed:
            return
        self.footprints = FootprintRule.suited(self.parameters, history.magnitude)
        triggered, index = self._trigger(self.position), FITTED.index("footprint_share")
        # The rates are linear in the share, so the gradient at 0 gives them at any.
        slopes = triggered.rate_gradients[index] / self.rates
        cost = slopes.sum() - self._evaluate(self.position, triggered).gradient[index]
        if slopes.sum() <= cost:  # It would stay at 0, and only cost time.
            triggered.triggering.pairs(history).forget_footprints()
            self.footprints = None
            return
        best = max(np.arange(0, 1, 0.1), key=lambda x: np.log1p(x * slopes).sum() - x * cost)
        self.space = self.space.freeing({"footprint_share"})
        self.position = np.where(np.arange(len(FITTED)) == index, best, self.position)
        self._triggered = self._trigger(self.position) if best else triggered

    def _optimizer(self) -> TrustRegionOptimizer:
        return TrustRegionOptimizer(self.space.lower, self.space.upper, self.space.longest_step)

    def _refit_background(self, settled: bool) -> float:
        """Returns the share of the background that moved, or that would if it were worth it."""
        before, is_rough = self._p_background(), self._shortlisting.is_rough
        if self._smoothed is not None and not self._is_classic:
            due = _moved(self._smoothed, before)
            if due < (_SETTLED_SHIFT if is_rough else _CONVERGED_SHIFT):
                self._set_rate(self._best_rate(self._days))
                return due
        with roughly(is_rough):
            self._background.update(before, settled)
        self._smoothed, self._days = before, self._recorded_days()
        self._set_rate(self._best_rate(self._days))
        return _moved(before, self._p_background())

    def _recorded_days(self) -> Floats:
        """In each era, the recorded count for one background event a day."""
        history, background, (edges, _, _, missed, _) = self._history, self.background, self._eras
        if (by_cell := rates_by_cell(background, self._detection.network)) is not None:
            days = np.array([np.sum(by_cell * self._detection.recorded_days(history))])
        else:
            days = background.expected_counts(history.start, edges)
            if missed:
                days -= missed.integrals(lambda x: background.in_time(history.start, x)[1], edges)
        # A few events do not show how long their period is: cut to fit them, none is triggered.
        lacking = 0 if self._is_classic else 1 - len(self._rows) / FEWEST_EVENTS
        least = min(lacking * DAYS_PER_YEAR, len(self._rows) / self._quiet_per_day)
        return days * max(least / history.duration_days, 1)

    @property
    def _quiet_per_day(self) -> float:
        return _QUIET_M3_PER_DAY_KM2 * 10 ** (3 - self._history.mc) * self._history.region.area_km2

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
        vars(self).pop("_triggered", None)  # Its memory serves the new lists.
        self._shortlisting.renew(*here)
        self._triggered, self._smoothed = self._trigger(self.position), None

    @property
    def _in_steps(self) -> Floats:
        return self.position / self.space.longest_step

    def _likelihood(self, position: Floats, triggered: Triggered) -> Evaluation:
        expected = self.space.parameters(position).background_per_day * self._days
        return likelihood.evaluate(triggered, self._rates(position), expected, self._eras)

    def _evaluate(self, position: Floats, triggered: Triggered) -> Evaluation:
        here = self._likelihood(position, triggered)
        return (
            here if self._is_classic else with_prior(here, position, self._generic, self._branching)
        )

    def _branching(self, position: Floats) -> float:
        history, parameters = self._history, self.space.parameters(position)
        sizes = (
            history.m_min,
            max(history.magnitude.max() + history.delta_m / 2, history.m_min + TOLERANCE),
        )
        in_time = omori_integral(np.array([history.duration_days]), parameters)[0, 0]
        return parameters.mean_productivity(*sizes) * float(in_time)

    def _p_background(self) -> Floats:
        return Intensity(np.ones(1), self._rates(self.position), self._triggered.rates).p_background


def _moved(before: Floats, after: Floats) -> float:
    return float(np.abs(after - before).sum() / max(before.sum(), 1))
