"""Stochastic declustering: one family tree drawn from the model."""

from dataclasses import replace

from seisdecluster.clusters.links import Links
from seisdecluster.etas.history import History
from seisdecluster.etas.intensity import background_rates, proximity
from seisdecluster.etas.model import Model
from seisdecluster.methods.parent_sampling import ParentPools
from seisdecluster.methods.probabilities import links_under_model, splitter
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings


def link_events(
    history: History, model: Model | None, settings: Settings, reporter: Reporter
) -> Links:
    """Give each event a parent, or none, with the probabilities that the model gives."""
    assert model is not None
    background = background_rates(model, history)
    ratios = proximity(model, history, background)
    pools = ParentPools(history, ratios, settings).fill(reporter)
    return replace(
        links_under_model(history, model, pools.sample(), background, pools.total),
        draws=pools.summarise(
            settings.draws, splitter(history, model, background, settings), reporter
        ),
        details={"seed": settings.seed},
    )
