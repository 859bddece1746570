"""One generation of the branching process, for whole catalogs and for forecasts alike.

The network then misses some events, and large ones hide more. As in a fit, only the recorded ones
trigger. The region is closed: aftershocks that fall outside it are lost. Days count from `start`.
"""

import numpy as np

from seisdecluster.arrays import Floats, Ints
from seisdecluster.catalog.times import add_days
from seisdecluster.etas.footprints import Footprints
from seisdecluster.etas.history import Events
from seisdecluster.etas.model import Model


def mean_background(model: Model, start: np.datetime64, days: float) -> Floats:
    """The background events expected in each era."""
    edges = model.detection.edges(start, days)
    return model.detection.fractions * model.background.expected_counts(start, edges)


def sample_background(
    rng: np.random.Generator, model: Model, start: np.datetime64, days: float, tag: Ints
) -> Events:
    """One background event for each tag."""
    edges, means = model.detection.edges(start, days), mean_background(model, start, days)
    counts = rng.multinomial(len(tag), means / means.sum()) if len(means) > 1 else [len(tag)]
    by_era = [
        model.background.sample(rng, model.region, start, (first, last), count)
        for first, last, count in zip(edges[:-1], edges[1:], counts, strict=True)
    ]
    times, latitude, longitude = np.hstack(by_era)
    magnitude = model.sample_magnitudes(rng, add_days(start, times))
    depth = np.full(len(times), np.nan)
    if model.depths:
        depth = model.depths.sample_background(_aside(rng), latitude, longitude)
    tag = rng.permutation(tag) if len(means) > 1 else tag
    return Events(times, latitude, longitude, magnitude, tag, depth)


def mean_candidates(model: Model, parents: Events, days: float) -> Floats:
    """How many children to propose for each parent; `sample_children` thins them."""
    return model.detection.fractions.max() * model.triggering.mean_candidates(parents, days)


def sample_children(
    rng: np.random.Generator,
    model: Model,
    parents: Events,
    start: np.datetime64,
    days: float,
    observed: tuple[Footprints, Ints] | None = None,
) -> Events:
    """Propose one child for each row of `parents`, and return those kept, with its tag.

    For `observed`, see `Triggering.sample`.
    """
    times, latitude, longitude, kept = model.triggering.sample(rng, parents, days, observed)
    kept &= model.region.contains(latitude, longitude)
    instants, detection = add_days(start, np.minimum(times, days)), model.detection
    if len(detection.eras) > 1:
        kept &= detection.fractions.max() * rng.random(len(kept)) < detection.fraction_at(instants)
    magnitude = model.sample_magnitudes(rng, instants[kept])
    depth = np.full(len(magnitude), np.nan)
    if model.depths:
        depth = model.depths.sample_children(_aside(rng), parents.take(kept))
    return Events(times[kept], latitude[kept], longitude[kept], magnitude, parents.tag[kept], depth)


def _aside(rng: np.random.Generator) -> np.random.Generator:
    """A stream of its own, so that depths change nothing else that a seed gives."""
    return rng.spawn(1)[0]
