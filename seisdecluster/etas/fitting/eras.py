"""Find the eras of a catalog's recording, and judge which of them are complete.

Steps are sought in the count of independent events, which clustering does not disturb. Whether a
step is one of recording is then read from the magnitudes: an era that misses small events has a
higher mean magnitude, and one that is only quiet does not.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.catalog.selection import FEWEST_EVENTS
from seisdecluster.catalog.times import add_days
from seisdecluster.etas.detection import Detection, Era, EraStatus
from seisdecluster.etas.history import History
from seisdecluster.numerics.change_points import find_steps

# The gain in log-likelihood that a step must bring. Few steady catalogs in a hundred offer one.
_PENALTY = 8.0
# A large catalog shows smaller steps for certain, but they neither upset a fit nor are recording.
_LEAST_STEP = 1.3
_SUBSTANTIAL_SHARE = 0.1
_FEWEST_IN_PEAK, _SHORTEST_PEAK_DAYS = 20, 365.0
# Of the rise in mean magnitude that a higher threshold would give. Detection fades gradually, so
# a real loss shows less than the whole.
_TELLING_RISE = 1 / 3
_LEAST_COMPLETE_FRACTION = 0.2
# Networks seldom get worse. A slight fall with higher magnitudes is more often a new scale.
_TELLING_FALL = 0.5
_SLIGHT_EXCESS = 0.1
_OMORI_GROWTH = 4
_GAP_FRACTION, _MOST_STRAYS = 0.1, 3


class ModelCheck(NamedTuple):
    """What a model says with full recording.

    `expected` gives the background and the triggered counts between some edges. `generous` gives,
    at each scored event, the most that the largest events could trigger, over mu.
    """

    expected: Callable[[Floats], tuple[Floats, Floats]]
    generous: Callable[[], Floats]


def find_edges(
    history: History,
    weights: Floats,
    model: ModelCheck | None = None,
) -> Floats:
    """The limits of the eras in days, given each scored event's chance of being independent.

    With a `model`, a step must also show in all events over the count expected, and may not be
    one that the aftershocks of large events could supply.
    """
    if history.completeness:
        return given_eras(history).edges(history.start, history.duration_days)
    days = history.days[history.scored]
    edges = find_steps(days, weights, history.duration_days, _PENALTY)
    if len(edges) == 2:
        return edges
    era = np.searchsorted(edges[1:-1], days, side="right")

    def by_era(values: Floats) -> Floats:
        return np.bincount(era, values, len(edges) - 1).astype(np.float64)

    independent, lengths = by_era(weights), np.diff(edges)
    table = np.array([independent, lengths, independent, lengths, 0 * lengths])
    if model:
        background, triggered = model.expected(edges)
        is_doubtful = model.generous() > np.maximum(independent / background, 1)[era]
        table[2:] = (
            by_era(np.ones(len(days))),
            background + triggered,
            by_era(weights * is_doubtful),
        )
    while len(edges) > 2:
        heights = _step_heights(table)
        if heights.min() >= math.log(_LEAST_STEP):
            break
        lowest = int(np.argmin(heights))
        table[:, lowest] += table[:, lowest + 1]
        table, edges = np.delete(table, lowest + 1, axis=1), np.delete(edges, lowest + 1)
    return np.delete(edges, np.arange(1, _decaying_steps(*table[:2]) + 1))


def _decaying_steps(independent: Floats, lengths: Floats) -> int:
    """How many of the first steps follow Omori's law, as when the mainshock precedes the catalog.

    Those are falls to ever longer eras: two or more, or one to a much longer era.
    """
    ratios = independent[1:] / lengths[1:] / (independent[:-1] / lengths[:-1] + 1e-300)
    is_decay = (ratios < 1) & (ratios > _GAP_FRACTION) & (np.diff(lengths) > 0)
    count = int(np.cumprod(is_decay).sum())
    return count if count > 1 or (count and lengths[1] > _OMORI_GROWTH * lengths[0]) else 0


def _step_heights(table: Floats) -> Floats:
    """The logarithm of each step's factor, by the witness that makes it least."""
    independent, lengths, observed, expected, doubtful = table
    rate = (independent + 0.5) / lengths
    step = np.diff(np.log(rate))
    in_all = np.sign(step) * np.diff(np.log((observed + 0.5) / expected))
    higher = np.arange(len(step)) + (step > 0)
    excess = independent[higher] * -np.expm1(-np.abs(step))
    # A network is not better for a moment: a short peak is a swarm, or far aftershocks.
    is_peak = np.append(False, step > 0) & np.append(step < 0, False)
    is_burst = is_peak & (independent < _SUBSTANTIAL_SHARE * independent.sum())
    is_burst &= (independent < _FEWEST_IN_PEAK) | (lengths < _SHORTEST_PEAK_DAYS)
    is_doubtful = (doubtful[higher] > excess / 2) | (
        is_burst[higher] & (observed[1:] * observed[:-1] > 0)
    )
    return np.where(is_doubtful, 0, np.minimum(np.abs(step), in_all))


def best_recorded(independent: Floats, fractions: Floats) -> int:
    """The era to measure the others by: the highest of those with many `independent` events."""
    least = min(max(FEWEST_EVENTS, _SUBSTANTIAL_SHARE * independent.sum()), independent.max())
    return int(np.argmax(np.where(independent >= least, fractions, -1)))


def judged_eras(history: History, edges: Floats, fractions: Floats, weights: Floats) -> Detection:
    """The eras with their completeness, given s in each and the events' chances."""
    if history.completeness:
        pairs = zip(given_eras(history).eras, fractions.tolist(), strict=True)
        return Detection(tuple(era._replace(fraction=fraction) for era, fraction in pairs))
    if len(edges) == 2:
        return Detection()
    changes = add_days(history.start, edges[1:-1])
    era = np.searchsorted(changes, history.time[history.scored], side="right")
    independent = np.bincount(era, weights, len(fractions)).astype(np.float64)
    best = best_recorded(independent, fractions)
    # Weighting leaves out the hours after a mainshock, when every era misses events.
    excess = history.magnitude[history.scored] - history.lowest_bin(history.mc)
    means = np.bincount(era, weights * excess, len(fractions)) / np.maximum(independent, 1e-9)
    rises = np.maximum(means - means[best], 0)
    statuses = _statuses(
        fractions / fractions[best],
        rises / max(means[best] + history.delta_m / 2, 1e-3),
        np.bincount(era, minlength=len(fractions)),
        best,
    )
    return Detection(
        tuple(
            Era(start, float(fraction), round(float(rise), 2) * (status == "incomplete"), status)
            for start, fraction, rise, status in zip(
                [None, *changes], fractions, rises, statuses, strict=True
            )
        )
    )


def _statuses(fractions: Floats, rises: Floats, counts: Ints, best: int) -> list[EraStatus]:
    """`rises` are in e-folds of the Gutenberg-Richter law, so a loss would be exp(-rise)."""
    beside = np.maximum(np.append(fractions[1:], 0), np.append(0, fractions[:-1]))
    is_gap = (counts <= _MOST_STRAYS) & (fractions < _GAP_FRACTION * beside / counts.clip(1) ** 2)
    is_lower = fractions < np.where(np.arange(len(counts)) < best, 1 / _LEAST_STEP, _TELLING_FALL)
    misses_small = is_lower & (fractions > np.exp(-rises / _TELLING_RISE))
    is_incomplete = misses_small | (fractions < _LEAST_COMPLETE_FRACTION)
    return np.select([is_gap, is_incomplete], ["gap", "incomplete"], "complete").tolist()


def levelled(detection: Detection, counts: Floats) -> Floats:
    """s, with all the eras that show no loss of small events lowered to the lowest of them.

    Their differences may be real, and so may be taken over by a local rise.
    """
    is_real = np.array(
        [
            era.status == "complete" or (era.mc_excess < _SLIGHT_EXCESS and count >= FEWEST_EVENTS)
            for era, count in zip(detection.eras, counts, strict=True)
        ]
    )
    return np.where(is_real, detection.fractions[is_real].min(), detection.fractions)


def given_eras(history: History) -> Detection:
    """The eras of the user's completeness table, with s still to be found."""
    return Detection(
        tuple(
            Era(
                start if number else None,
                1.0,
                round(max(history.lower_edge(mc) - history.m_min, 0.0), 6),
            )
            for number, (start, mc) in enumerate(history.completeness)
        )
    )


def eras_of_labels(history: History, is_background: Bools) -> Detection:
    """The eras that a method's labels show, where no fit has found them."""
    weights = is_background[history.scored].astype(np.float64)
    edges = find_edges(history, weights)
    counts = np.histogram(history.days[history.scored], edges, weights=weights)[0]
    rates = (counts + 1e-9) / np.diff(edges)
    return judged_eras(history, edges, rates / rates[best_recorded(counts, rates)], weights)
