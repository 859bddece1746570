"""Fit what a network records, by the penalised likelihood of its magnitudes and counts.

Each cell and block has four predictors: h, ln(width), ln(beta) and ln(true rate). The magnitudes
are multinomial, given the first three. The counts are Poisson, given all four. So an era with
fewer events is one of worse recording if its magnitudes are higher too, and a quiet one if not.
docs/model.md has the table of penalties.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve

from seisdecluster.arrays import Floats, Ints, Times
from seisdecluster.catalog.lattice import Lattice
from seisdecluster.catalog.magnitudes import LN10
from seisdecluster.catalog.network import Network, log_share
from seisdecluster.catalog.times import DAYS_PER_YEAR, days_since

# A step costs its height times the root of the events beside it, so that it must stand about this
# many standard errors high. In time they are of the four predictors; in space, of offset and trend.
_STEP_COSTS, _SIDE_COSTS = np.array([2, 1, 1, 2]), np.array([1, 1.5])
_WORSENING = 3  # It costs so many times an improvement, as networks seldom get worse.
_COST_OF_LOSS = 3.0  # A catalog is complete unless its loss stands about this many errors high.
_USUAL_WIDTH = 0.25  # Ogata and Katsura (1993) found 0.2 to 0.4.
# The precision, for each event, of a block's ln(width) about the usual and its ln(b) about the
# others'. A scale that drifts changes b, and would otherwise pass for a loss.
_PER_EVENT = 0.1
_B_SPREAD = 0.1  # Of ln(b) about 0, between regions.
_RATE_SCATTER = 0.2  # Of a year's count of clusters, beyond that of a Poisson process.
_STRAY_CHANCE = 1e-4  # That of any bin, so that one mistyped magnitude cannot move a level.
_SPELLS = 30  # In a block. A cell's first event in each is blind to magnitude, and no aftershock.
_ROUNDED_KINK, _MOST_STEPS, _CONVERGED_GAIN = 0.02, 30, 0.1


class _Evaluation(NamedTuple):
    value: float
    gradient: Floats
    information: Floats


def first_in_spells(lattice: Lattice, time: Times, cell: Ints) -> Ints:
    """A sample of some events, in time order, in which a burst counts once."""
    limits = days_since(lattice.limits[0], lattice.limits)
    spell = np.interp(days_since(lattice.limits[0], time), limits, _SPELLS * np.arange(len(limits)))
    return np.unique(spell.astype(np.int64) * lattice.cells + cell, return_index=True)[1]


def fit_network(
    lattice: Lattice, events: tuple[Ints, Ints, Ints], edge: float, bin_width: float
) -> Network:
    """From the cell, block and magnitude bin of some events. The bins begin at `edge`."""
    problem = _Problem(lattice, events, bin_width)
    values, here = problem.start, problem.evaluate(problem.start)
    for _ in range(_MOST_STEPS):
        # Transposed, it is in LAPACK's order and needs no copy.
        curvature = problem.curvature(values, here.information).T
        step = cho_solve(cho_factor(curvature, lower=True, overwrite_a=True), here.gradient)
        step /= max(np.abs(step).max(), 1)
        while (there := problem.evaluate(values + step)).value < here.value - _CONVERGED_GAIN:
            step /= 2
        values, gain, here = values + step, there.value - here.value, there
        if gain < _CONVERGED_GAIN:
            break
    # Rounded, so that no last digit of the linear algebra reaches a label.
    (level, log_width, *_), (offset, trend, log_rate) = problem.split(values.round(4))
    nearest = np.maximum(np.cumsum(~lattice.is_out) - 1, 0)
    by_block = edge + level[nearest], np.exp(log_width[nearest]), problem.progress[nearest]
    activity = np.exp(log_rate) * (np.bincount(events[0], minlength=lattice.cells) > 0)
    return Network(lattice, *by_block, offset, trend, activity / activity.sum())


class _Problem:
    """The values are four for each block that is no outage, then each cell's offset, trend and
    ln(rate). Magnitudes count from the lowest edge."""

    def __init__(self, lattice: Lattice, events: tuple[Ints, Ints, Ints], bin_width: float) -> None:
        live = ~lattice.is_out
        cell, block, bins = (each[live[events[1]]] for each in events)
        self._counts = counts = lattice.sums(cell, block)[:, live]
        (cells, blocks), block = counts.shape, np.cumsum(live)[block] - 1
        shape = cells * blocks, bins.max() + 1
        keys = np.ravel_multi_index((cell * blocks + block, bins), shape)
        keys, self._seen = np.unique(keys, return_counts=True)
        self._unit, seen_bins = np.unravel_index(keys, shape)
        self._bin_edges = bin_width * (seen_bins + np.arange(2)[:, None])
        by_block, by_cell, total = counts.sum(axis=0), counts.sum(axis=1), counts.sum()
        self._years = years = lattice.days[live] / DAYS_PER_YEAR
        # Over less than a year, swarms and sequences rule the counts.
        trust = years / (1 + years) / (1 + _RATE_SCATTER**2 * by_block)
        self._trust, self._loss = trust * (by_cell[:, None] > 0), _COST_OF_LOSS / np.sqrt(total)
        self.progress = (2 * np.cumsum(by_block) - by_block) / total - 1
        self._loadings = np.zeros((len(_STEP_COSTS), len(_SIDE_COSTS) + 1, blocks))
        self._loadings[0, 0], self._loadings[0, 1], self._loadings[-1, -1] = 1, self.progress, 1

        filled = np.flatnonzero(by_block)
        lows = [bin_width * np.quantile(bins[block == k], _USUAL_WIDTH) for k in filled]
        level = np.interp(np.arange(blocks), filled, lows) - _USUAL_WIDTH
        exposure = years @ np.exp(log_share(level, _USUAL_WIDTH, LN10)[0])
        usual = np.repeat(np.log([_USUAL_WIDTH, LN10, 1]), blocks)
        rates = np.log(np.maximum(by_cell, 1) / exposure)
        self.start = np.concatenate([level, usual, np.zeros(2 * cells), rates])

        # A true rate may do anything for a month, and keeps near its mean over decades.
        own = 1 + _PER_EVENT * by_block
        faint = np.full(len(self.start), _PER_EVENT**2)
        faint[blocks : len(usual) + blocks] += np.concatenate([own, own, 2 * years])
        self._precision, of_b = np.diag(faint), slice(2 * blocks, len(usual))
        self._precision[of_b, of_b] -= np.outer(own, own) / (own.sum() + _B_SPREAD**-2)

        place = self.split(np.arange(len(self.start)))
        # The level alone tells what all cells share, or a common trend would cost nothing.
        for shared in place[1][:2]:
            self._precision[np.ix_(shared, shared)] += np.outer(by_cell, by_cell) / total
        one, other = lattice.neighbors()
        pairs = [(place[0][:, 1:], place[0][:, :-1]), (place[1][:2, one], place[1][:2, other])]
        later, earlier = (np.append(*each) for each in zip(*pairs, strict=True))
        identity = sparse.eye_array(len(self.start), format="csr")
        self._differences = identity[later] - identity[earlier]
        evidence = np.array([by_block, by_block, by_block, trust * by_block])
        in_time = _STEP_COSTS[:, None] * np.sqrt(1 + evidence[:, 1:] + evidence[:, :-1])
        in_space = _SIDE_COSTS[:, None] * np.sqrt(1 + by_cell[one] + by_cell[other])
        self._costs = np.append(in_time, in_space)
        self._is_level = later < blocks

    def split(self, values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """Those by block, and those by cell."""
        (cells, blocks), first = self._counts.shape, len(_STEP_COSTS) * self._counts.shape[1]
        return values[:first].reshape(-1, blocks), values[first:].reshape(-1, cells)

    def _costs_of(self, steps: Floats) -> Floats:
        return self._costs * np.where(self._is_level & (steps > 0), _WORSENING, 1)

    def evaluate(self, values: Floats) -> _Evaluation:
        """The information is that of the predictors, by cell and block."""
        by_block, by_cell = self.split(values)
        h, log_width, log_beta, log_rate = by_block[:, None] + np.einsum(
            "akb,kc->acb", self._loadings, by_cell
        )
        curve = np.array([h, np.exp(log_width), np.exp(log_beta)])
        logs, slopes = log_share(*curve)
        counts, trust = self._counts, self._trust
        expected, rewards = (
            self._years * np.exp(log_rate + logs),
            self._loss * counts * np.exp(logs),
        )
        value = np.sum(trust * (counts * (log_rate + logs) - expected) + rewards)
        of_count = np.concatenate([slopes, np.ones((1, *counts.shape))])
        gradient = of_count * trust * (counts - expected)
        information = of_count[:, None] * of_count * trust * expected

        # A bin's chance is the share recorded above its lower edge, less that above its upper.
        unit, edges = self._unit, self._bin_edges
        own_h, width, beta = curve.reshape(len(curve), -1)[:, unit]
        above, moves = log_share(own_h - edges, width, beta)
        above = np.exp(above - beta * edges - logs.ravel()[unit])
        moves -= slopes.reshape(len(curve), 1, -1)[:, :, unit]
        moves[-1] -= beta * edges
        chance = np.maximum(above[0] - above[1], 0) + _STRAY_CHANCE
        scores = (above[0] * moves[:, 0] - above[1] * moves[:, 1]) / chance

        def summed(terms: Floats) -> Floats:
            sums = np.bincount(unit, self._seen * terms, counts.size)
            return sums.reshape(counts.shape).astype(np.float64)

        gradient[:-1] += rewards * slopes + [summed(score) for score in scores]
        information[:-1, :-1] += [[summed(one * other) for one in scores] for other in scores]
        steps = self._differences @ values
        heights, costs = np.hypot(steps, _ROUNDED_KINK) - _ROUNDED_KINK, self._costs_of(steps)
        pull = np.einsum("ij,j->i", self._precision, values - self.start)
        value += np.sum(self._seen * np.log(chance)) - pull @ (values - self.start) / 2
        value -= costs @ heights
        pull += self._differences.T @ (costs * steps / (heights + _ROUNDED_KINK))
        of_cells = np.einsum("acb,akb->kc", gradient, self._loadings)
        return _Evaluation(value, np.append(gradient.sum(axis=1), of_cells) - pull, information)

    def curvature(self, values: Floats, information: Floats) -> Floats:
        """Of all values: the information, a quadratic bound on each step's cost, and damping."""
        heights = self._differences @ values
        weights = self._costs_of(heights) / np.hypot(heights, _ROUNDED_KINK)
        steps = self._differences.T @ (self._differences * weights[:, None])
        matrix = self._precision + (steps + sparse.eye_array(len(values)) / 2).toarray()
        in_time, in_space = self.split(np.arange(len(values)))
        across = np.einsum("akb,axcb->kcxb", self._loadings, information)
        matrix[in_time[:, None], in_time] += information.sum(axis=2)
        matrix[in_space[:, None], in_space] += np.einsum("kcxb,xlb->klc", across, self._loadings)
        # The solver reads the upper triangle.
        matrix[: in_time.size, in_time.size :] += across.reshape(in_space.size, -1).T
        return matrix
