"""A model in which events below its m0 trigger too.

A fit credits the aftershocks of those events to the larger ones and to the background. Adding
them as parents would count that twice, so K and the background rate are fitted again.
"""

import numpy as np

from seisdecluster.etas.history import History
from seisdecluster.etas.intensity import conditional_intensity, expected_background
from seisdecluster.etas.model import Model

_ROUNDS = 100


def with_small_parents(model: Model, history: History) -> Model:
    """By expectation-maximisation, on a history whose scored events are those above m0."""
    at_events = conditional_intensity(model, history, np.flatnonzero(history.scored))
    edges = model.detection.edges(history.start, history.duration_days)
    triggered = model.detection.fractions @ model.triggering.expected_counts(history, edges)[0]
    background = expected_background(model, history.start, edges)[-1]
    if not triggered * background > 0:
        return model
    ratio, factor = at_events.triggered / at_events.background, 1.0
    for _ in range(_ROUNDS):
        independent = np.sum(1 / (1 + factor * ratio))
        factor = (len(ratio) - independent) / triggered / (independent / background)
    # Only g / mu decides a label, so the whole change goes into K.
    return model.with_parameters(K=model.parameters.K * float(np.clip(factor, 0.1, 1)))
