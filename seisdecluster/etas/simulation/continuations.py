"""Simulate many continuations of one observed history together, a generation at a time."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.etas.history import Events
from seisdecluster.etas.model import Model
from seisdecluster.etas.simulation.branching import (
    mean_background,
    mean_candidates,
    sample_background,
    sample_children,
)
from seisdecluster.spatial.grid import Grid

TIME_STEPS = 50
# A generation proposes at most this many times the cap, or one great event could exhaust memory.
_MOST_PROPOSED = 3


class Batch(NamedTuple):
    """Some simulations. The same seed gives the same ones, wherever they run."""

    seed: tuple[int, ...]
    size: int


class Outcome(NamedTuple):
    """What simulations gave; the arrays' rows are simulations unless said otherwise.

    Attributes:
        events: those large enough to write, in time order, tagged by simulation.
        above: the counts at or above each threshold.
        by_time: the counts up to the end of each of `TIME_STEPS`.
        capped: which were cut short.
        secondary: by cell, the aftershocks of simulated events in all simulations together.
    """

    events: Events
    above: Ints
    by_time: Ints
    capped: Bools
    secondary: Floats


@dataclass(frozen=True, kw_only=True)
class Simulator:
    """All that a batch needs. `candidates` are the `mean_candidates` of the `observed` events."""

    model: Model
    observed: Events
    candidates: Floats
    start: np.datetime64
    days: float
    grid: Grid
    thresholds: Floats
    max_events: int
    min_magnitude: float

    def __call__(self, batch: Batch) -> Outcome:
        cascade = _Cascade(self, batch)
        generations = [cascade.first_generation()]
        while len(generations[-1].days):
            generations.append(cascade.next_generation(generations[-1]))
        events, first = Events.joined(generations), len(generations[0].days)

        def tally(column: Ints, columns: int) -> Ints:
            flat = np.bincount(events.tag * columns + column, minlength=batch.size * columns)
            return flat.reshape(batch.size, columns)

        rank = np.searchsorted(self.thresholds[1:] - TOLERANCE, events.magnitude)
        step = np.minimum(events.days / self.days * TIME_STEPS, TIME_STEPS - 1).astype(np.int64)
        written = events.take(events.magnitude >= self.min_magnitude - TOLERANCE)
        return Outcome(
            events=written.take(np.lexsort([written.days, written.tag])),
            above=tally(rank, len(self.thresholds))[:, ::-1].cumsum(axis=1)[:, ::-1],
            by_time=tally(step, TIME_STEPS).cumsum(axis=1),
            capped=cascade.capped,
            secondary=self.grid.count(events.latitude[first:], events.longitude[first:]),
        )


class _Cascade:
    """The draws of one batch, with the room that each simulation has left."""

    def __init__(self, simulator: Simulator, batch: Batch) -> None:
        self._simulator, self._rng = simulator, np.random.default_rng(batch.seed)
        self._room = np.full(batch.size, simulator.max_events)
        self.capped = np.zeros(batch.size, bool)

    def first_generation(self) -> Events:
        """The background, and the direct aftershocks of the observed events."""
        simulator, rng = self._simulator, self._rng
        model, start, days = simulator.model, simulator.start, simulator.days
        tags = self._tags(float(mean_background(model, start, days).sum()))
        background = sample_background(rng, model, start, days, tags)
        # Few old events have a child in any one simulation, so children choose their parents.
        cumulative = np.cumsum(simulator.candidates)
        tags = self._tags(cumulative[-1])
        rows = np.searchsorted(cumulative[:-1], cumulative[-1] * rng.random(len(tags)), "right")
        parents = simulator.observed.take(rows)._replace(tag=tags)
        return self._admit(
            Events.joined([background, sample_children(rng, model, parents, start, days)])
        )

    def next_generation(self, parents: Events) -> Events:
        model, start, days = self._simulator.model, self._simulator.start, self._simulator.days
        parents = parents.take(~(self.capped & (self._room == 0))[parents.tag])
        means = mean_candidates(model, parents, days)
        totals = np.bincount(parents.tag, means, len(self.capped)).astype(np.float64)
        means *= self._affordable(totals)[parents.tag]
        proposing = parents.take(np.repeat(np.arange(len(means)), self._rng.poisson(means)))
        return self._admit(sample_children(self._rng, model, proposing, start, days))

    def _tags(self, mean: float) -> Ints:
        means = np.full(len(self.capped), mean)
        return np.repeat(np.arange(len(means)), self._rng.poisson(means * self._affordable(means)))

    def _affordable(self, means: Floats) -> Floats:
        """The share of its candidates that each simulation may propose."""
        most = _MOST_PROPOSED * self._simulator.max_events
        self.capped |= means > most
        return most / np.maximum(means, most)

    def _admit(self, events: Events) -> Events:
        """Drop the latest events of each simulation that has no room for them."""
        counts = np.bincount(events.tag, minlength=len(self.capped))
        if (counts > self._room).any():
            self.capped |= counts > self._room
            events = events.take(np.lexsort([events.days, events.tag]))
            position = np.arange(len(events.tag)) - (np.cumsum(counts) - counts)[events.tag]
            events = events.take(position < self._room[events.tag])
        self._room = np.maximum(self._room - counts, 0)
        return events
