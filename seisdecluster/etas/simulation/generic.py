"""A model for a mainshock whose region has too little history for a fit."""

from dataclasses import replace

import numpy as np

from seisdecluster.catalog.region import Region
from seisdecluster.catalog.rounding import Rounding
from seisdecluster.etas.background import UniformBackground
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.fitting.bounds import generic_parameters
from seisdecluster.etas.incompleteness import USUAL_SPREAD, WIDTH, Incompleteness
from seisdecluster.etas.model import Model
from seisdecluster.etas.sequence_prior import SequencePrior

# With alpha = b = 1 the counts do not depend on mc. K gives the first week's total of the generic
# `SequencePrior`, and the decay is near that of Reasenberg and Jones's law for active continents.
_TRIGGERING = {"K": 0.003, "alpha": 1.0, "p": 1.02, "footprint_share": 0.9}
# The offset is that of Helmstetter, Kagan and Jackson (2006).
_OFFSET = 4.5
_LEAST_PER_DAY = 1e-6


def generic_model(
    region: Region, mc: float, rounding: Rounding, per_day: float, end: np.datetime64
) -> Model:
    """Worldwide values, with `per_day` background events spread evenly, known up to `end`."""
    missed = Incompleteness(_OFFSET, WIDTH, USUAL_SPREAD, 1.0, rounding.lower_edge(mc))
    return Model(
        parameters=generic_parameters(mc, 1.0, max(per_day, _LEAST_PER_DAY)),
        region=region,
        background=UniformBackground(region),
        detection=Detection(after_large_events=missed),
        sequence_prior=SequencePrior(),
        start=end - np.timedelta64(365, "D"),
        end=end,
        delta_m=rounding.delta_m,
        steps=rounding.steps,
        m_max=mc + 1,  # A forecast sets its own.
        status="generic",
    ).with_parameters(**_TRIGGERING)


def with_generic_triggering(fitted: Model) -> Model:
    """The generic model, with the region, period and background of a fitted one."""
    rates = fitted.parameters.m0, fitted, fitted.background.per_day
    generic = generic_model(fitted.region, *rates, fitted.end)
    detection = replace(fitted.detection, after_large_events=generic.detection.after_large_events)
    return replace(
        generic,
        background=fitted.background,
        detection=detection,
        start=fitted.start,
        n_events=fitted.n_events,
    )
