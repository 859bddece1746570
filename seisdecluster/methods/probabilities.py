"""How probable the links of a method are under the model."""

import numpy as np

from seisdecluster.arrays import Floats, Ints
from seisdecluster.clusters.links import Links
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model


def links_under_model(
    history: History, model: Model, parent: Ints, background: Floats, total: Floats
) -> Links:
    """Links whose strength is g / mu, given each event's mu and its `total` of g / mu."""
    child = np.flatnonzero(parent >= 0)
    ratio = np.full(len(history), np.nan)
    ratio[child] = model.triggering.link_rates(history, child, parent[child])
    ratio /= background
    p_background = 1 / (1 + total)
    # The total was summed in float32, so a sole parent could exceed it by a rounding.
    p_parent = np.minimum(ratio * p_background, 1 - p_background)
    return Links(parent=parent, strength=ratio, p_parent=p_parent, p_background=p_background)
