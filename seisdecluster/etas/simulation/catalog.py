"""Simulate catalogs in which every event's parent is known."""

import numpy as np
import pandas as pd

from seisdecluster.catalog.times import add_days
from seisdecluster.errors import InputError
from seisdecluster.etas.history import Events
from seisdecluster.etas.model import Model
from seisdecluster.etas.simulation.branching import (
    mean_background,
    mean_candidates,
    sample_background,
    sample_children,
)
from seisdecluster.numerics.forest import find_roots
from seisdecluster.numerics.memory import BYTES_PER_EVENT, check_memory

MAX_EVENTS = 2_000_000


def simulate_catalog(model: Model, days: float, seed: int, max_events: int) -> pd.DataFrame:
    """Draw `days` of seismicity from the model's start, one generation after another.

    The region is closed: aftershocks that fall outside it are lost and trigger nothing, so every
    parent is in the catalog.
    """
    rng = np.random.default_rng(seed)
    expected = float(mean_background(model, model.start, days).sum())
    if not expected:
        raise InputError(
            "The model records nothing in that time: its detection.eras have a fraction of 0. "
            "Lengthen --days, or correct its file."
        )
    expected = min(expected, 2 * max_events + 100)
    check_memory(BYTES_PER_EVENT * expected)
    count = int(rng.poisson(expected))
    if count > max_events:
        raise _runaway(model, max_events)
    # An event's tag is its parent's position in the order of creation.
    generations: list[Events] = []
    drawn, count = sample_background(rng, model, model.start, days, np.full(count, -1)), 0
    while True:
        generations.append(_recorded(rng, model, drawn, generations))
        count += (size := len(generations[-1].days))
        if count > max_events:
            raise _runaway(model, max_events)
        if not size:
            return _as_table(Events.joined(generations), model)
        parents = generations[-1]._replace(tag=np.arange(count - size, count))
        means = mean_candidates(model, parents, days)
        if float(means.sum()) > 10 * max_events:  # Before the candidates alone exhaust memory.
            raise _runaway(model, max_events)
        check_memory(BYTES_PER_EVENT * (count + means.sum()))
        proposing = parents.take(np.repeat(np.arange(size), rng.poisson(means)))
        drawn = sample_children(rng, model, proposing, model.start, days)


def _recorded(
    rng: np.random.Generator, model: Model, drawn: Events, earlier: list[Events]
) -> Events:
    """Those of a generation that the network records, and no large event so far hides."""
    drawn = model.detection.records(rng, model.start, drawn)
    if not (law := model.detection.after_large_events):
        return drawn
    so_far = Events.joined([*earlier, drawn])
    mc = law.steps(so_far.days, so_far.magnitude).at(drawn.days)
    return drawn.take(law.sample(rng, drawn.magnitude, mc))


def _runaway(model: Model, max_events: int) -> InputError:
    return InputError(
        f"The simulation grew past {max_events:,} events (the model's branching ratio is "
        f"{model.branching_ratio:.2f}). Shorten --days, try another --seed, or raise --max-events."
    )


def _as_table(events: Events, model: Model) -> pd.DataFrame:
    parent = events.tag
    order = np.argsort(events.days, kind="stable")
    rank = np.argsort(order)
    ids = np.array([f"sim{number + 1:06d}" for number in rank], dtype=object)
    table = pd.DataFrame(
        {
            "event_id": pd.array(ids, dtype="str"),
            "time": add_days(model.start, events.days),
            "latitude": events.latitude,
            "longitude": events.longitude,
            "depth": events.depth,
            "magnitude": events.magnitude,
            "true_background": parent < 0,
            "true_parent_id": pd.Series(ids[parent], dtype="str").mask(parent < 0),
            "true_cluster_id": np.unique(rank[find_roots(parent)], return_inverse=True)[1] + 1,
        }
    )
    return table.iloc[order].reset_index(drop=True)
