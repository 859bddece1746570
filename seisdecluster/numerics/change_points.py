"""Where the rate of weighted events steps up or down.

The partition maximises the Poisson likelihood less a penalty for each step, as in the Bayesian
blocks of Scargle et al. (2013). Unlike theirs, a block may be empty.
"""

import numpy as np
from scipy.special import xlogy

from seisdecluster.arrays import Floats, Ints

_EVENTS_IN_SHORTEST = 10
_QUANTILES, _GAPS = 150, 30


def find_steps(times: Floats, weights: Floats, span: float, penalty: float) -> Floats:
    """The edges of the blocks, from 0 to `span`, for events at sorted `times` within that."""
    total = float(weights.sum())
    if total < 2 * _EVENTS_IN_SHORTEST:
        return np.array([0, span])
    so_far = np.cumsum(weights)
    # No block is shorter than ten events usually take, or ties would make blocks of their own.
    marks = times[np.searchsorted(so_far, np.arange(0, total - 1, _EVENTS_IN_SHORTEST))]
    shortest = float(np.clip(np.median(np.diff(marks)), 1e-9 * span, span))

    # A step may lie just after any event or just before it: the two sides of each gap.
    gaps = np.diff(times, prepend=0, append=span)
    margin = np.minimum(gaps / 3, shortest / _EVENTS_IN_SHORTEST)
    sides = np.column_stack([np.append(0, times) + margin, np.append(times, span) - margin])
    is_open = np.repeat(gaps > 0, 2)
    edges = np.concatenate([[0], sides.ravel()[is_open], [span]])
    counts = np.concatenate([[0], np.repeat(np.append(0, so_far), 2)[is_open], [total]])

    def gain(first: Ints | int, last: Ints | int) -> Floats:
        count, length = np.maximum(counts[last] - counts[first], 0), edges[last] - edges[first]
        return np.where(length < shortest, -np.inf, xlogy(count, count / length.clip(shortest)))

    tried = _spread_out(edges, counts)
    best, previous = np.zeros(len(tried)), np.zeros(len(tried), np.int64)
    for k in range(1, len(tried)):
        scores = best[:k] + gain(tried[:k], tried[k]) - penalty
        best[k], previous[k] = scores.max(), scores.argmax()
    path = [len(tried) - 1]
    while path[-1]:
        path.append(int(previous[path[-1]]))
    chosen = tried[path[::-1]]
    for k in range(1, len(chosen) - 1):
        between = np.arange(chosen[k - 1] + 1, chosen[k + 1])
        chosen[k] = between[np.argmax(gain(chosen[k - 1], between) + gain(between, chosen[k + 1]))]
    return edges[chosen]


def _spread_out(edges: Floats, counts: Floats) -> Ints:
    """A few hundred of the possible edges: even in count, even in time, and at the widest gaps."""
    shares = np.linspace(0, 1, _QUANTILES)
    gaps = np.diff(edges)
    wide = np.flatnonzero(gaps >= np.sort(gaps)[-_GAPS:][0])
    widest = wide[np.argsort(gaps[wide], kind="stable")[-_GAPS:]]
    by_count, by_time = (np.searchsorted(each, shares * each[-1]) for each in (counts, edges))
    return np.unique(np.concatenate([by_count, by_time, widest, widest + 1, [len(edges) - 1]]))
