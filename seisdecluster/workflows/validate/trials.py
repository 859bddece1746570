"""What every trial shares: its random numbers, a catalog with its truth, and a blind run."""

import zlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from seisdecluster.catalog.times import iso_time
from seisdecluster.errors import InputError
from seisdecluster.etas.background import Background
from seisdecluster.etas.fitting.fit import fit_model
from seisdecluster.etas.model import Model
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings
from seisdecluster.workflows.inputs import prepare
from seisdecluster.workflows.run.api import decluster_inputs, simulate
from seisdecluster.workflows.run.result import Result

OBSERVED = ["event_id", "time", "latitude", "longitude", "depth", "magnitude"]
_MOST_DRAWS = 100


class SilentReporter(Reporter):
    """Shows nothing: a simulated catalog's warnings would be mistaken for the user's own."""

    def show_warning(self, message: str) -> None:
        pass


def generator(seed: int, *trial: object) -> np.random.Generator:
    """Random numbers that depend on the seed and the trial's name alone, not on other trials."""
    return np.random.default_rng([seed, zlib.crc32(repr(trial).encode())])


def sample_catalog(
    rng: np.random.Generator,
    model: Model,
    max_events: int,
    observe: Callable[[pd.DataFrame], pd.DataFrame | None],
) -> tuple[pd.DataFrame, int]:
    """A simulated catalog as `observe` leaves it, and how many draws were passed over first.

    A draw is passed over if it grows past `max_events`, or if `observe` returns None. A cluster's
    first observed event is its true background event, since no method can name a missing one.
    """
    for passed_over in range(_MOST_DRAWS):
        try:
            events = simulate(model, seed=int(rng.integers(2**63)), max_events=max_events)
        except InputError:
            continue
        if (seen := observe(events)) is not None:
            first = ~seen["true_cluster_id"].duplicated()
            return seen.assign(true_background=first).reset_index(drop=True), passed_over
    raise InputError(
        f"In {_MOST_DRAWS} simulations the model gave no catalog that can be scored: each was too "
        f"small to fit, or grew past {max_events:,} events (its branching ratio is "
        f"{model.branching_ratio:.2f}). Try it with `seisdecluster simulate --model`, and fit a "
        "longer catalog."
    )


class BlindCatalog:
    """A catalog without its true labels, read once for many methods.

    Only the region, the period and mc of its `source` are passed on.
    """

    def __init__(self, events: pd.DataFrame, source: Model) -> None:
        known = {
            "region": source.region.to_geojson(),
            "start": iso_time(source.start),
            "end": iso_time(source.end),
            "mc": source.parameters.m0,
        }
        settings = Settings().updated({**known, "draws": 0})
        self._inputs = prepare(events[OBSERVED], settings, SilentReporter())

    def fit(self, shape: Background | None = None, **options: Any) -> Model:
        """Fit the model as `run` does with these settings, or with the background's `shape`."""
        settings = self._inputs.settings.updated(options)
        return fit_model(self._inputs.history, settings, SilentReporter(), shape)

    def decluster(self, model: Model, **options: Any) -> Result:
        """Decluster with these settings, and with the model if their method needs one."""
        settings = self._inputs.settings.updated(options)
        inputs = replace(self._inputs, settings=settings)
        return decluster_inputs(
            inputs, model if settings.needs_model else None, SilentReporter(), labels_only=True
        )
