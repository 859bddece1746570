"""Declustering by the threshold sweep, over the model's proximities or the nearest-neighbor one."""

from dataclasses import replace

import numpy as np

from seisdecluster.arrays import Floats, Ints
from seisdecluster.clusters.links import Links
from seisdecluster.etas import intensity
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.methods.parent_sampling import ParentPools
from seisdecluster.methods.probabilities import links_under_model, splitter
from seisdecluster.methods.rescaled_distance import RescaledDistance, find_log_eta0
from seisdecluster.pairs.combined_proximity import PairProximity
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings
from seisdecluster.sweep.scan import Scan, scan
from seisdecluster.sweep.threshold import Sweep, choose_threshold


def link_events(
    history: History, model: Model | None, settings: Settings, reporter: Reporter
) -> Links:
    """Join each event to its strongest parent above the threshold that the sweep finds."""
    if settings.proximity == "nearest-neighbor":
        return _link_by_metric(history, settings, reporter)
    assert model is not None
    background = intensity.background_rates(model, history)
    proximity = intensity.proximity(model, history, background, settings.proximity)
    if settings.proximity == "ratio":
        pools = ParentPools(history, proximity, settings)
        counts = scan(pools, 1.0, history.scored, reporter)
    else:
        ratios = intensity.proximity(model, history, background)
        pools = ParentPools(history, ratios, settings).fill(reporter)
        counts = scan(proximity, 1.0, history.scored, reporter)
    expected_count = float(np.sum(1 / (1 + pools.total[history.scored])))
    sweep, parent, strength = _cut(
        proximity, counts, expected_count, model.legacy_labels, settings, reporter
    )
    return replace(
        links_under_model(history, model, parent, background, pools.total),
        strength=np.where(parent >= 0, strength, np.nan),
        sweep=sweep,
        draws=pools.summarise(
            settings.draws, splitter(history, model, background, settings), reporter
        ),
    )


def _link_by_metric(history: History, settings: Settings, reporter: Reporter) -> Links:
    """Sweep eta0 / eta. With no model, the mixture's threshold stands in for its background."""
    metric = RescaledDistance.of(history, settings)
    log_eta = metric.nearest(history)[1]
    log_eta0 = find_log_eta0(log_eta[history.scored], metric, settings, reporter)
    proximity = metric.proximity(history, log_eta0)
    counts = scan(proximity, 1.0, history.scored, reporter)
    expected_count = float(np.sum(log_eta[history.scored] >= log_eta0))
    sweep, parent, strength = _cut(
        proximity, counts, expected_count, settings.etas == "classic", settings, reporter
    )
    details = {"proximity": settings.proximity, **metric.describe(), "log_eta0": log_eta0}
    return Links.without_model(parent, details, strength, sweep)


def _cut(
    proximity: PairProximity,
    counts: Scan,
    expected_count: float,
    prefers_n1: bool,
    settings: Settings,
    reporter: Reporter,
) -> tuple[Sweep, Ints, Floats]:
    """The sweep at its threshold, and each event's parent and link strength there."""
    criterion, given = settings.criterion, settings.threshold
    sweep = choose_threshold(
        proximity, counts, criterion, expected_count, reporter, given, prefers_n1
    )
    links = _without_long_links(proximity, sweep, settings.max_link_days)
    proximity.drop_trees()  # The result keeps the proximity, for the few who ask for a link matrix.
    return sweep, *links


def _without_long_links(
    proximity: PairProximity, sweep: Sweep, longest_days: float | None
) -> tuple[Ints, Floats]:
    """Each event's strongest link above the threshold among those short enough, and its strength.

    This comes after the threshold is chosen, which would otherwise sink to make up the count.
    """
    if longest_days is None:
        return sweep.parent, sweep.strength
    parent, strength = proximity.strongest(longest_days)
    return np.where(strength > sweep.chosen.threshold, parent, -1), strength
