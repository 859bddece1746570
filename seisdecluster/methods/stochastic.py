"""Stochastic declustering: one family tree drawn from the model."""

from dataclasses import replace

from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.etas.proximity import EtasProximity, background_rates
from seisdecluster.methods.draws import ParentPools
from seisdecluster.methods.links import Links
from seisdecluster.methods.probabilities import links_under_model
from seisdecluster.reporting import Reporter
from seisdecluster.settings import Settings


def link_events(
    history: History, model: Model | None, settings: Settings, reporter: Reporter
) -> Links:
    """Give each event a parent, or none, with the probabilities that the model gives."""
    assert model is not None
    background = background_rates(history, model)
    ratios = EtasProximity(history, model, background, "ratio")
    pools = ParentPools(history, ratios, settings).fill(reporter)
    return replace(
        links_under_model(history, model, pools.draw(), background, pools.total),
        draws=pools.summarise(settings.draws, reporter),
        details={"seed": settings.seed},
    )
