"""Follow the completeness magnitude through a record whose recording changes.

Independent events come at a steady rate, with Gutenberg-Richter magnitudes, and a normal curve in
magnitude gives the share that is recorded (Ogata and Katsura, 1993). The level and the width of
that curve are the state of a hidden Markov chain, which may change in any year. A year's count and
its magnitudes both bear on its state. The table takes a high quantile of the level, so that it
errs on the safe side where events are few, and starts a period only once the change is certain.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr, softmax

from seisdecluster.arrays import Bools, Floats, Ints, Times
from seisdecluster.catalog.selection import FEWEST_EVENTS
from seisdecluster.catalog.times import DAYS_PER_YEAR, ONE_YEAR, TIME_DTYPE, add_days, days_since
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.history import History
from seisdecluster.etas.parameters import LN10
from seisdecluster.hazard.gutenberg_richter import fit_gutenberg_richter
from seisdecluster.hazard.periods import Periods

_WIDTHS = np.array([0.01, 0.15, 0.3, 0.45, 0.6])
_LEVEL_IN_WIDTHS = 1.645  # A magnitude is complete where 95 % are recorded.
_STRAY_CHANCE = 1e-5
_ABOVE_LARGEST = 1.5
_SAFE_QUANTILE = 0.99
# The prior: some changes in the whole record, mostly small ones, and seldom for the worse.
_CHANGES, _USUAL_CHANGE, _ODDS_OF_WORSE = 5.0, 0.5, 0.02
_COUNT_SCATTER = 0.2  # Of a year's true rate, beyond that of a Poisson process.
_FEWEST_YEARS, _MOST_BLOCKS, _BLOCKS_IF_SHORT = 20, 1500, 100
_ROUNDS = 2
_MOST_PERIODS = 10
# To raise mc where recording is steady: the gain in log-likelihood, and the share of events lost.
_PLAIN_GAIN, _PLAIN_LOSS, _WIDEST_ROLL_OFF = 6.0, 0.04, 0.3
_B_VALUES = np.arange(0.3, 3.0, 0.01)


@dataclass(frozen=True)
class _Curves:
    """Every detection curve that is tried: its level in bins, and its share of each bin.

    The first curve records everything. `above` is each bin's height over the lowest.
    """

    level: Ints
    width: Floats
    recorded: Floats
    above: Floats

    @classmethod
    def up_to(cls, largest_bin: int, bin_width: float) -> Self:
        bins = np.arange(largest_bin + math.ceil(_ABOVE_LARGEST / bin_width))
        level, width = (each.ravel() for each in np.meshgrid(bins, _WIDTHS))
        deviates = (bins + 0.5 - level[:, None]) * bin_width / width[:, None] + _LEVEL_IN_WIDTHS
        recorded = np.maximum(ndtr(deviates), _STRAY_CHANCE)
        return cls(level, width, recorded, bin_width * bins.astype(np.float64))


def lost_bins(bins: Ints, bin_width: float) -> int:
    """How many of the lowest bins plainly lack events, in a time of steady recording."""
    if len(bins) < FEWEST_EVENTS:
        return 0
    curves = _Curves.up_to(bins.max(), bin_width)
    counts = np.bincount(bins, minlength=len(curves.above))
    shares = softmax(-LN10 * _B_VALUES * curves.above[:, None], axis=0)
    seen = curves.recorded @ shares
    fits = (np.log(curves.recorded) @ counts)[:, None] + counts @ np.log(shares)
    fits -= len(bins) * np.log(seen)
    fits[(curves.width > _WIDEST_ROLL_OFF) | (curves.level > np.quantile(bins, 0.75))] = -np.inf
    curve, b = np.unravel_index(np.argmax(fits), fits.shape)
    is_plain = fits[curve, b] - fits[0].max() > _PLAIN_GAIN and seen[curve, b] < 1 - _PLAIN_LOSS
    return int(curves.level[curve]) if is_plain else 0


def follow_completeness(
    complete: Periods,
    detection: Detection,
    history: History,
    is_background: Bools,
    is_mainshock: Bools,
) -> Periods:
    """The periods of the whole record, given those of its `complete` eras."""
    # The largest event of a cluster stays so when smaller ones are missed.
    time, magnitude, start = (
        history.time[is_mainshock],
        history.magnitude[is_mainshock],
        history.start,
    )
    blocks = _blocks(start, history.end, detection)
    years, middles = _years(blocks), blocks[:-1] + np.diff(blocks) // 2
    era, bins = detection.era_at(middles), complete.bin_of(magnitude)
    status = np.array([each.status for each in detection.eras])[era]
    is_open, is_complete = status != "gap", status == "complete"
    curves = _Curves.up_to(bins.max(initial=0), complete.bin_width)
    counts = np.zeros((len(years), len(curves.above)))
    np.add.at(counts, (np.searchsorted(blocks[1:-1], time[bins >= 0], "right"), bins[bins >= 0]), 1)
    totals, steps = counts.sum(axis=1), _transitions(curves, int(is_open.sum()))
    # The rate of a complete era is real, however it differs from that of the others.
    own_rate = np.bincount(era, totals + 1e-9)[era] / np.bincount(era, years)[era]

    def periods_of(levels: Floats) -> Periods:
        mc = complete.lowest + complete.delta_m / 2 + complete.bin_width * levels
        return Periods.of(blocks, mc, complete.rounding, complete.source)

    periods, levels = complete, np.full(len(years), np.inf)
    for _ in range(_ROUNDS):
        law = fit_gutenberg_richter(magnitude[periods.holds(time, magnitude)], periods)
        if law is None:
            return complete
        per_year = law.rate_above(complete.lowest + curves.above)
        shares = softmax(-LN10 * law.b * curves.above) * curves.recorded
        occurred = years * np.where(is_complete, own_rate, per_year[0])
        fits = _log_likelihoods(counts, occurred, shares)
        levels[is_open] = _safe_levels(_posterior(fits[is_open], steps))
        levels[levels > bins.max()] = np.inf
        if np.isinf(levels).all():
            return complete
        periods = periods_of(levels := _simplified(levels, years, per_year))

    # Mainshocks are scarce among small events even where none is missed. So the first events of
    # clusters tell how low the best recorded time reaches, as they do in a steady catalog.
    is_best = (levels == levels.min()) & is_complete
    first = is_background & is_best[np.searchsorted(blocks[1:-1], history.time, "right")]
    seen = complete.bin_of(history.magnitude[first])
    if (seen >= 0).sum() >= FEWEST_EVENTS:
        levels[is_best] = min(lost_bins(seen[seen >= 0], complete.bin_width), levels.min())
    periods = periods_of(levels)
    # Nothing shows that the periods before the first counted event were complete.
    held = time[periods.holds(time, magnitude)]
    return (
        periods.without(start, periods.limits[periods.period_at(held)[0]])
        if len(held)
        else complete
    )


def _years(limits: Times) -> Floats:
    return np.diff(days_since(limits[0], limits)) / DAYS_PER_YEAR


def _blocks(start: np.datetime64, end: np.datetime64, detection: Detection) -> Times:
    """When the recording may change: at a gap, and at New Year unless the record is short."""
    days = float(days_since(start, end))
    if days < _FEWEST_YEARS * DAYS_PER_YEAR:
        inner = add_days(start, np.linspace(0, days, _BLOCKS_IF_SHORT + 1)[1:-1])
    else:
        first, last = start.astype("datetime64[Y]"), end.astype("datetime64[Y]")
        step = math.ceil(days / DAYS_PER_YEAR / _MOST_BLOCKS) * ONE_YEAR
        inner = np.arange(first + ONE_YEAR, last + ONE_YEAR, step)
    is_gap = np.array([era.status == "gap" for era in detection.eras])
    at_gaps = detection.changes[is_gap[:-1] | is_gap[1:]]
    return np.unique(np.concatenate([[start, end], inner.astype(TIME_DTYPE), at_gaps]))


def _log_likelihoods(counts: Floats, occurred: Floats, shares: Floats) -> Floats:
    """Of each block under each curve: a negative binomial count, and the magnitudes given that."""
    shape, total = _COUNT_SCATTER**-2, counts.sum(axis=1, keepdims=True)
    expected = occurred[:, None] * shares.sum(axis=1)
    return counts @ np.log(shares).T - (total + shape) * np.log1p(expected / shape)


def _transitions(curves: _Curves, blocks: int) -> Floats:
    """The chance of going from each curve to each other between two blocks."""
    rise = curves.above[curves.level] - curves.above[curves.level, None]
    odds = np.exp(-np.abs(rise) / _USUAL_CHANGE) * np.where(rise > 0, _ODDS_OF_WORSE, 1)
    change = min(_CHANGES / blocks, 0.5)
    return (1 - change) * np.eye(len(odds)) + change * odds / odds.sum(axis=1).max()


def _posterior(log_likelihoods: Floats, steps: Floats) -> Floats:
    """The chance of each state in each block, by the forward-backward algorithm."""
    likelihoods = softmax(log_likelihoods, axis=1) + 1e-100
    forward, backward = likelihoods.copy(), np.ones_like(likelihoods)
    for k in range(1, len(forward)):
        forward[k] *= forward[k - 1] @ steps
        forward[k] /= forward[k].sum()
        backward[-k - 1] = steps @ (backward[-k] * likelihoods[-k])
        backward[-k - 1] /= backward[-k - 1].sum()
    chances = forward * backward
    return chances / chances.sum(axis=1, keepdims=True)


def _safe_levels(chances: Floats) -> Ints:
    so_far = chances.reshape(len(chances), len(_WIDTHS), -1).sum(axis=1).cumsum(axis=1)
    levels = (so_far < _SAFE_QUANTILE).sum(axis=1)
    # A change falls within a block, so that block takes the worse of the two levels.
    beside = np.pad(levels, 1, "edge")
    return np.max([beside[:-2], levels, beside[2:]], axis=0)


def _simplified(levels: Floats, years: Floats, per_year: Floats) -> Floats:
    """Raise a period to a neighbour's level wherever that loses less than their counting noise."""
    while True:
        starts = np.flatnonzero(levels != np.append(np.nan, levels[:-1]))
        heights, spans = levels[starts], np.add.reduceat(years, starts)
        is_known = np.isfinite(heights)
        rates = per_year[np.where(is_known, heights, 0).astype(np.int64)] * is_known
        both = spans[:-1] * rates[:-1] + spans[1:] * rates[1:]
        kept = (spans[:-1] + spans[1:]) * np.minimum(rates[:-1], rates[1:])
        costs = np.where(kept > 0, (both - kept) / np.sqrt(both), np.inf)
        least = costs.min(initial=np.inf)
        if least == np.inf or (least > 1 and is_known.sum() <= _MOST_PERIODS):
            return levels
        k = int(np.argmin(costs))
        heights[k : k + 2] = heights[k : k + 2].max()
        levels = np.repeat(heights, np.diff(starts, append=len(levels)))
