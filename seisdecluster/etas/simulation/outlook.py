"""What a forecast knows of productivity beyond the fitted parameters, and how well.

The likelihood of a whole catalog underrates a fresh mainshock, and sequences differ tenfold. So
each recent mainshock gets a factor of its own: first from the `SequencePrior`, then from the
aftershocks so far. Every simulation draws these factors anew, and one for the parameters' errors.
"""

import math
from dataclasses import replace
from itertools import islice
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax

from seisdecluster.arrays import Floats, Ints
from seisdecluster.catalog.times import add_days
from seisdecluster.etas.aftermath import Aftermath
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.history import History
from seisdecluster.etas.intensity import conditional_intensity, temporal_intensity
from seisdecluster.etas.model import Model
from seisdecluster.etas.omori_utsu import omori_integral, weighted_integral
from seisdecluster.etas.parameters import FITTED, LN10, LOG_SCALED
from seisdecluster.etas.sequence_prior import WEEK_DAYS, Zones, recorded_share
from seisdecluster.etas.simulation.branching import mean_background, mean_candidates
from seisdecluster.numerics.steps import Steps
from seisdecluster.settings.parameters import SEARCHED

HIGHEST_BRANCHING = 0.95
_RECENT_DAYS, _MOST_SEQUENCES, _LEAST_SHARE = 365.0, 8, 0.02
_USUAL_GAP = 1.2  # Bath's law.
_DEVIATES = np.linspace(-5, 5, 501)
# However well its start is known, a sequence's later rate strays from it by this, in log10.
_DRIFT = 0.22
_WIDEST_ERROR = 1.0
_SILENCE_DRAWS = 10_000


class Sequence(NamedTuple):
    """A mainshock's row, the median `factor` on its productivity, and the `spread` of its log."""

    row: int
    factor: float
    spread: float
    members: Ints


class Outlook(NamedTuple):
    """The `sequences` under way, and the `error` of the logarithm of the whole count."""

    sequences: tuple[Sequence, ...] = ()
    error: float = 0.0

    @classmethod
    def of(
        cls, model: Model, history: History, days: float, past: Detection, named: int | None = None
    ) -> Self:
        """For the days after a history's start; `past` is how the history was recorded.

        The mainshock in the row `named` counts however small its share of the region's events.
        A model without a prior is taken as it is.
        """
        if model.sequence_prior is None:
            return cls()
        sequences = _updated(model, history, _from_prior(model, history, days, past, named))
        return cls(sequences, _parameter_error(model, history, days, sequences))

    def mean_factors(self, count: int) -> Floats:
        """The mean factor on the productivity of each of a history's events."""
        factors = np.ones(count)
        for sequence in self.sequences:
            factors[sequence.row] = sequence.factor * math.exp(sequence.spread**2 / 2)
        return factors

    def groups(self, count: int) -> Ints:
        """The column of `sample` that belongs to each of a history's events."""
        groups = np.zeros(count, np.int64)
        for number, sequence in enumerate(self.sequences, 1):
            groups[sequence.members[groups[sequence.members] == 0]] = 2 * number - 1
            groups[sequence.row] = 2 * number
        return groups

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        """For each simulation (rows), factors of mean 1 on each group's `mean_factors`."""

        def drawn(spread: float) -> Floats:
            return rng.lognormal(-(spread**2) / 2, spread, size) if spread else np.ones(size)

        columns = [drawn(self.error)]
        for sequence in self.sequences:
            drifted = columns[0] * drawn(LN10 * _DRIFT)
            columns += [drifted, drifted * drawn(sequence.spread)]
        return np.column_stack(columns)


def chance_of_silence(model: Model, history: History, days: float, named: int) -> float:
    """That the region records no event in some days after a history's start."""
    past, start = model.detection, history.start
    model = replace(model, detection=past.continued(start))
    outlook, count = Outlook.of(model, history, days, past, named), len(history)
    candidates = mean_candidates(model, history.events, days)
    background = mean_background(model, start, days).sum()
    silent = replace(
        history, end=add_days(start, np.array([days]))[0], scored=np.zeros(count, bool)
    )
    recorded = temporal_intensity(model, silent).expected_in_period
    factors = outlook.sample(np.random.default_rng(0), _SILENCE_DRAWS)
    means = outlook.mean_factors(count) * candidates
    by_group = np.bincount(outlook.groups(count), means, factors.shape[1])
    by_group[0] += background
    share = recorded / (candidates.sum() + background)
    return float(np.exp(-share * (factors * by_group).sum(axis=1)).mean())


def branching_within(model: Model, days: float) -> float:
    """The mean number of direct aftershocks that an event has in some days."""
    in_time = omori_integral(np.array([days]), model.parameters)[0, 0]
    return float(model.detection.fractions.max() * model.mean_productivity * in_time)


def subcritical(model: Model, days: float) -> Model:
    """The model for simulated events, with the bend and then K lowered until cascades die out."""
    if model.sequence_prior is None or branching_within(model, days) <= HIGHEST_BRANCHING:
        return model

    def surplus(bend: float) -> float:
        return branching_within(model.with_parameters(bend=bend), days) - HIGHEST_BRANCHING

    if surplus(0.0) < 0:
        return model.with_parameters(bend=brentq(surplus, 0, model.parameters.bend))
    factor = HIGHEST_BRANCHING / (HIGHEST_BRANCHING + surplus(0.0))
    return model.with_parameters(bend=0.0, K=factor * model.parameters.K)


def _from_prior(
    model: Model, history: History, days: float, past: Detection, named: int | None
) -> list[Sequence]:
    """The mainshocks that matter, with the factors that would give them their median totals."""
    prior, zones = model.sequence_prior, Zones(history, model.parameters.d0_km)
    if prior is None or not prior.spread:
        return []
    candidates = mean_candidates(model, history.events, days)
    whole = candidates.sum() + mean_background(model, history.start, days).sum()
    recent = np.flatnonzero(history.days > -_RECENT_DAYS)
    in_week = omori_integral(np.array([WEEK_DAYS]), model.parameters)[0, 0]
    direct = in_week * model.triggering.productivity(
        history.magnitude[recent], history.depth_km[recent]
    )
    rough = np.maximum(10 ** prior.log_totals(history, recent) / direct, 1) * candidates[recent]
    ranked = recent[np.argsort(-rough, kind="stable")][: np.sum(rough > _LEAST_SHARE * whole)]
    if named is not None:
        ranked = np.append(named, ranked[ranked != named])
    sequences = []
    for row in islice(filter(zones.is_mainshock, ranked.tolist()), _MOST_SEQUENCES):
        log_total, spread = prior.local(zones, row, past, model.parameters.b)
        factor = 10**log_total / _usual_total(model, history.magnitude[row], history.depth_km[row])
        members = zones.between(row, history.days[row], 0.0)
        sequences.append(Sequence(row, factor, LN10 * spread, members))
    return sequences


def _usual_total(model: Model, magnitude: float, depth_km: float) -> float:
    """The first week's total that the model gives a mainshock, as the prior would count it.

    That is the recorded count over `recorded_share`. It is a median, so the rare aftershocks
    that rival the mainshock have no part in it.
    """
    parameters, law = model.parameters, model.detection.after_large_events
    seen = Steps.constant(1.0)
    if law:
        mc = law.steps(np.zeros(1), np.array([magnitude]))
        seen = Steps(mc.days, law.fraction(mc.values))
    in_time = weighted_integral(np.zeros(1), seen.between(0, WEEK_DAYS), parameters)[0, 0]
    direct = model.triggering.productivity(np.array(magnitude), np.array(depth_km)) * in_time
    usual = subcritical(replace(model, m_max=magnitude - _USUAL_GAP), WEEK_DAYS)
    # An aftershock has most of the week left for its own.
    branching = branching_within(usual, WEEK_DAYS / 2)
    return float(direct / (1 - branching) / recorded_share(magnitude, law))


def _updated(model: Model, history: History, sequences: list[Sequence]) -> tuple[Sequence, ...]:
    """By Bayes' rule, with the model's likelihood of the events since each mainshock."""
    first = min((sequence.row for sequence in sequences), default=len(history))
    rows = np.flatnonzero(history.earlier > first)
    rows = rows[model.region.contains(history.latitude[rows], history.longitude[rows])]
    rates, updated = np.empty(0), []
    if len(rows):
        _, background, triggered = conditional_intensity(model, history, rows)
        rates = background + triggered
    for sequence in sequences:
        later = history.earlier[rows] > sequence.row
        seen = Aftermath.of(model, history, sequence.row, rows[later], rates[later], 0.0)
        logs = math.log(sequence.factor) + sequence.spread * _DEVIATES
        posterior = softmax(seen.log_likelihoods(np.exp(logs)) - _DEVIATES**2 / 2)
        mean = posterior @ logs
        spread = math.sqrt(posterior @ (logs - mean) ** 2)
        updated.append(sequence._replace(factor=math.exp(mean), spread=spread))
        rates[later] = seen.others + math.exp(mean) * seen.own
    return tuple(updated)


def _parameter_error(
    model: Model, history: History, days: float, sequences: tuple[Sequence, ...]
) -> float:
    """The standard error of the logarithm of the expected count, by the delta method."""
    names = [n for n in FITTED if n in model.standard_errors and getattr(model.parameters, n)]
    events, rows = history.events, [sequence.row for sequence in sequences]
    factors = Outlook(sequences).mean_factors(len(history))
    own = float(factors[rows] @ mean_candidates(model, events.take(np.array(rows, int)), days))
    factors[rows] = 0  # Their own factors make up for the parameters.

    def log_count(tried: Model) -> float:
        first = own + factors @ mean_candidates(tried, events, days)
        first += mean_background(tried, history.start, days).sum()
        # Events too large to be likely among so many would rule the mean.
        typical = replace(tried, m_max=tried.parameters.m0 + math.log10(1 + first) + 1)
        return math.log(first / (1 - min(branching_within(typical, days / 2), HIGHEST_BRANCHING)))

    def shift(name: str) -> float:
        value, error = getattr(model.parameters, name), model.standard_errors[name]
        error /= value if name in LOG_SCALED else 1
        steps = max(100, error / SEARCHED[name].longest_step)  # A flat likelihood has huge errors.
        moved = value * math.exp(error / steps) if name in LOG_SCALED else value + error / steps
        return steps * (log_count(model.with_parameters(**{name: moved})) - here)

    here = log_count(model)
    shifts = {name: shift(name) for name in names}
    variance = sum(x**2 for x in shifts.values()) + 2 * sum(
        correlation * shifts.get(a, 0) * shifts.get(b, 0)
        for a, row in model.correlations.items()
        for b, correlation in row.items()
    )
    return min(math.sqrt(max(variance, 0)), _WIDEST_ERROR)
