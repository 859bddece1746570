"""Declustering by the threshold sweep over the model's proximities."""

import numpy as np

from seisdecluster.arrays import Floats, Ints
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.etas.pairs import triggered_rates
from seisdecluster.etas.proximity import EtasProximity, background_rates
from seisdecluster.kernels.sphere import distance_km
from seisdecluster.methods.links import Links
from seisdecluster.reporting import Reporter
from seisdecluster.settings import Settings
from seisdecluster.sweep.result import Sweep, choose_threshold
from seisdecluster.sweep.scan import scan


def link_events(
    history: History, model: Model | None, settings: Settings, reporter: Reporter
) -> Links:
    """Join each event to its strongest parent above the threshold that the sweep finds."""
    assert model is not None
    background = background_rates(history, model)
    proximity = EtasProximity(history, model, background, settings.proximity)
    counts = scan(proximity, 1.0, history.scored, reporter)
    if settings.proximity == "ratio":
        triggered = counts.total * background
    else:
        triggered = triggered_rates(history, model.parameters, np.arange(len(history)))[0]
    intensity = background + triggered
    p_background = background / intensity
    expected_count = float(p_background[history.scored].sum())
    sweep = choose_threshold(proximity, counts, settings.criterion, expected_count, reporter)

    parent, strength = sweep.parent, sweep.strength
    if settings.max_link_days is not None:
        parent, strength = _cut_long_links(history, proximity, sweep, settings.max_link_days)
    child = np.flatnonzero(parent >= 0)
    p_parent = np.full(len(history), np.nan)
    rate = model.parameters.triggered_rate(
        history.magnitude[parent[child]],
        history.days[child] - history.days[parent[child]],
        distance_km(history.vectors[:, child], history.vectors[:, parent[child]]),
    )
    # The intensity was summed in float32, so a sole parent could exceed it by a rounding.
    p_parent[child] = np.minimum(rate / intensity[child], 1 - p_background[child])
    return Links(
        parent=parent,
        strength=np.where(parent >= 0, strength, np.nan),
        p_parent=p_parent,
        p_background=p_background,
        sweep=sweep,
    )


def _cut_long_links(
    history: History, proximity: EtasProximity, sweep: Sweep, longest_days: float
) -> tuple[Ints, Floats]:
    """Give events whose link is too long their strongest shorter one above the threshold, if any.

    This comes after the threshold is chosen, which would otherwise sink to make up the count.
    """
    parent, strength = sweep.parent.copy(), sweep.strength.copy()
    earliest = np.searchsorted(history.days, history.days - longest_days, side="left")
    for row in np.flatnonzero((parent >= 0) & (parent < earliest)).tolist():
        recent = proximity.row_from(row, int(earliest[row]))
        strength[row] = recent.max(initial=0)
        linked = strength[row] > sweep.chosen.threshold
        parent[row] = earliest[row] + np.argmax(recent) if linked else -1
    return parent, strength
