"""Reasenberg's (1985) linking by interaction zones, with the two zones that ZMAP uses."""

import math
from typing import NamedTuple

import numpy as np

from seisdecluster.arrays import Floats, Ints
from seisdecluster.clusters.links import Links, complete_trees
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.numerics.cell_index import (
    CellIndex,
    cells_near,
    first_slot,
    is_within,
    km_to_chord,
)
from seisdecluster.numerics.forest import find_roots
from seisdecluster.numerics.jit import compiled
from seisdecluster.numerics.sphere import EARTH_RADIUS_KM
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import Settings

_NO_DEPTH = -1e9


class _Events(NamedTuple):
    """Lengths are in Earth radii. `own_zone` is rfact times `crack`, the radius of the source."""

    days: Floats
    magnitude: Floats
    vectors: Floats
    depth: Floats
    crack: Floats
    own_zone: Floats


class _Rule(NamedTuple):
    """The look-ahead time. `minus_log_miss` is -ln(1 - p)."""

    tau_min: float
    tau_max: float
    minus_log_miss: float
    xk: float
    xmeff: float


class _Clusters(NamedTuple):
    """Clusters as they grow.

    Following `leader` ends at a cluster's first event, under which `largest` holds its largest
    event so far. The slots of a grid from k up to `run_end[k]` are known to share a cluster.
    """

    leader: Ints
    largest: Ints
    parent: Ints
    run_end: Ints


def link_events(
    history: History, model: Model | None, settings: Settings, reporter: Reporter
) -> Links:
    """Each event links those that soon follow, near it or near its cluster's largest event."""
    depth = np.full(len(history), np.nan) if history.depth is None else history.depth
    if 0 < (unknown := int(np.isnan(depth).sum())) < len(history):
        reporter.note(f"Distances from {counted(unknown, 'event')} with no depth are epicentral.")
    crack_km = 0.011 * 10 ** (0.4 * history.magnitude)  # Kanamori and Anderson (1975), at 30 bar
    events = _Events(
        history.days,
        np.array(history.magnitude),
        history.vectors,
        np.nan_to_num(depth / EARTH_RADIUS_KM, nan=_NO_DEPTH),
        km_to_chord(crack_km),
        km_to_chord(settings.rfact * crack_km),
    )
    xmeff = history.mc if settings.xmeff == "auto" else settings.xmeff
    rule = _Rule(*settings.look_ahead_days, -math.log1p(-settings.look_ahead_p), settings.xk, xmeff)
    positions = np.arange(len(history))
    clusters = _Clusters(
        positions.copy(), positions.copy(), np.full_like(positions, -1), positions + 1
    )
    grid = CellIndex.of(events.vectors, events.own_zone)
    _link_all(grid, events, rule, settings.max_link_days or 1e30, clusters)
    parent = complete_trees(find_roots(clusters.leader), clusters.parent)
    distances = "epicentral" if unknown == len(history) else "hypocentral"
    return Links.without_model(parent, {"xmeff": xmeff, "distances": distances})


@compiled
def _link_all(
    grid: CellIndex, events: _Events, rule: _Rule, longest_days: float, clusters: _Clusters
) -> None:
    days, magnitude = events.days, events.magnitude
    for i in range(len(days)):
        first = _first_of(clusters.leader, i)
        largest = clusters.largest[first]
        if magnitude[i] >= magnitude[largest]:
            largest = clusters.largest[first] = i
        # Under Omori's law, the wait for the next event that the catalog can see.
        excess = max((1 - rule.xk) * magnitude[largest] - rule.xmeff, 0.0)
        wait = rule.minus_log_miss * (days[i] - days[largest]) / 10 ** (2 * (excess - 1) / 3)
        tau = min(max(wait, rule.tau_min), rule.tau_max)
        until = days[i] + min(tau, longest_days)
        _link_zone(grid, events, clusters, i, i, events.own_zone[i], until)
        if tau > rule.tau_min:
            _link_zone(grid, events, clusters, i, largest, events.crack[largest], until)


@compiled
def _link_zone(
    grid: CellIndex,
    events: _Events,
    clusters: _Clusters,
    source: int,
    centre: int,
    radius: float,
    until: float,
) -> None:
    """Join to the source's cluster every event after it, up to a time, in a zone."""
    leader, run_end, depth = clusters.leader, clusters.run_end, events.depth
    own = _first_of(leader, source)
    west, east = cells_near(grid, centre, radius, 1)
    for row in range(*cells_near(grid, centre, radius, 0)):
        for cell in range(row * grid.side + west, row * grid.side + east):
            slot, end = first_slot(grid, cell, source + 1), grid.offsets[cell + 1]
            while slot < end and events.days[grid.events[slot]] < until:
                j = grid.events[slot]
                other = _first_of(leader, j)
                if other == own:
                    # Runs of members are passed in one step, or a sequence would be quadratic.
                    after = run_end[slot]
                    while after < end and _first_of(leader, grid.events[after]) == own:
                        after = run_end[after]
                    while slot < after:
                        run_end[slot], slot = after, run_end[slot]
                    continue
                known = min(depth[centre], depth[j]) > _NO_DEPTH
                left = radius**2 - known * (depth[centre] - depth[j]) ** 2
                if left >= 0 and is_within(events.vectors, centre, j, math.sqrt(left)):
                    if clusters.parent[j] < 0:
                        clusters.parent[j] = source
                    own = _merge(clusters, events.magnitude, own, other, source)
                slot += 1


@compiled
def _merge(clusters: _Clusters, magnitude: Floats, own: int, other: int, now: int) -> int:
    """Merge two clusters, named by their first events, and return the first event of the whole."""
    largest, rival = clusters.largest[own], clusters.largest[other]
    if rival < now and (magnitude[rival], rival) > (magnitude[largest], largest):
        largest = rival
    first = min(own, other)
    clusters.leader[max(own, other)], clusters.largest[first] = first, largest
    return first


@compiled
def _first_of(leader: Ints, event: int) -> int:
    while leader[event] != event:
        leader[event] = leader[leader[event]]
        event = leader[event]
    return event
