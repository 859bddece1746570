"""Simulated catalogs of any size, with sequences that hold a twentieth of the events or more."""

from dataclasses import replace
from itertools import count

import numpy as np

import seisdecluster as sd

DAYS = 3653
LARGEST_SEQUENCE_SHARE = 0.05


def large_catalog(size):
    """Up to ten years of Southern California, down to the magnitude that gives `size`."""
    preset = sd.southern_california()
    lower = round(float(np.log10(size / 7000)) / preset.parameters.b, 1)
    parameters = replace(
        preset.parameters,
        m0=preset.parameters.m0 - lower,
        d0_km=preset.parameters.d0_km * 10 ** (-preset.parameters.gamma * lower),
        background_per_day=0.4 * size / DAYS,
    )
    model = replace(preset, parameters=parameters)
    productivity = parameters.K * preset.branching_ratio / model.branching_ratio
    model = replace(model, parameters=replace(parameters, K=productivity))
    for seed in count():
        try:
            events = sd.simulate(model, seed=seed, max_events=4 * size).head(size)
        except sd.InputError:  # A runaway.
            continue
        largest = events["true_cluster_id"].value_counts().max()
        if len(events) == size and largest >= LARGEST_SEQUENCE_SHARE * size:
            return events
