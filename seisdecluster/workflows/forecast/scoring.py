"""How well a model foresees events that it was not fitted to."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from seisdecluster.catalog.times import iso_time
from seisdecluster.errors import InputError
from seisdecluster.etas.intensity import conditional_intensity, temporal_intensity
from seisdecluster.etas.model import Model
from seisdecluster.io.read import CatalogLike, PathLike
from seisdecluster.numerics.accuracy import computing
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings
from seisdecluster.settings.keywords import Options, listing_options
from seisdecluster.workflows.forecast.evaluation.api import score_forecast
from seisdecluster.workflows.forecast.observed import observe, required_model, required_time

FORMAT_VERSION = 1


@listing_options
def score(
    catalog: CatalogLike,
    settings: Settings | None = None,
    *,
    model: Model | PathLike | None = None,
    forecast: PathLike | None = None,
    output: PathLike | None = None,
    min_magnitude: float | None = None,
    overwrite: bool = False,
    reporter: Reporter | None = None,
    **options: Unpack[Options],
) -> dict[str, Any]:
    """Score a model, or test a stored forecast, on the events of a catalog.

    Args:
        catalog: as for `decluster`.
        settings: the settings; by default `Settings()`.
        model: a model or the path of one, to score from `start` to `end`, which are then required.
        forecast: in place of a model, a folder that `forecast` wrote. `end` may cut it short.
        output: a folder for a forecast's tests, their figure and the events tested.
        min_magnitude: the smallest to test a forecast on; by default the smallest that it wrote.
        overwrite: replace an earlier `output`.
        reporter: receives progress and warnings.
        **options: single `Settings`, such as `start` and `end`.

    Returns:
        For a model, its log-likelihood per event, beside a uniform Poisson model's. Each event is
        scored given all earlier ones. Logarithms are natural, units are days and km^2, and
        magnitudes are not scored. What knowing the depths adds stands apart, as `depth_gain`.

        For a forecast, CSEP's `number_test`, `magnitude_test` and `spatial_test`. Each has the
        `observed` statistic, the shares of simulations `at_least` and `at_most` as high, and
        whether it `passed` at the 5 % level. The tests are those of Savran and others (2020).
        The magnitude test is judged by its `resampled` shares, which the count does not sway.

    Raises:
        InputError: if the catalog, the period or the forecast cannot be used.

    Examples:
        >>> import seisdecluster as sd
        >>> model = sd.fit(sd.example_catalog(), end=2001)
        >>> scores = sd.score(sd.example_catalog(), model=model, start=2001, end=2002)
        >>> scores["log_likelihood"] > scores["poisson"]["log_likelihood"]
        True
    """
    settings, reporter = Settings.given(settings, options), reporter or Reporter()
    if forecast is not None:
        if model is not None:
            raise InputError("A stored forecast has its own model. Leave --model out.")
        folder = None if output is None else Path(output)
        return score_forecast(
            catalog, Path(forecast), folder, overwrite, min_magnitude, settings, reporter
        )
    if output is not None or min_magnitude is not None:
        raise InputError(
            "--output and --min-magnitude go with --forecast. Give that, or leave them out."
        )
    model = required_model(model, settings, reporter)
    start, end = required_time(settings.start, "--start"), required_time(settings.end, "--end")
    if start >= end:
        raise InputError("The period is empty: give a --start that is earlier than --end.")
    held_out = bool(model.status == "preset" or start >= model.end or end <= model.start)
    if not held_out:
        reporter.warn(
            f"The model was fitted from {iso_time(model.start)} to {iso_time(model.end)}, which "
            "overlaps this period, so the score is too optimistic. For a fair one, fit with an "
            "--end no later than this --start."
        )
    if start >= model.end:
        model = replace(model, detection=model.detection.continued(start))
    with computing(settings):
        history = observe(catalog, model, start, end, settings, reporter, to_score=True)
        rows = np.flatnonzero(history.scored)
        if not (count := len(rows)):
            raise InputError(
                f"The period has no event of M >= {history.mc:g} in the model's region. Widen "
                "--start and --end."
            )
        with reporter.stage("score"):
            in_time = temporal_intensity(model, history)
            intensity = with_depth = conditional_intensity(model, history, rows).recorded
            if model.depths and model.depths.separates:
                flat = replace(model, depths=replace(model.depths, separates=False))
                intensity = conditional_intensity(flat, history, rows).recorded
    expected, days = in_time.expected_in_period, history.duration_days
    if not in_time.per_day.all():
        raise InputError(
            "The period has events in a time that the model takes as a gap in the recording: its "
            "era has a fraction of 0. Score a period after the model's, or fit again."
        )
    temporal = float(np.log(in_time.per_day).mean()) - expected / count
    spatial = float(np.log(intensity / in_time.per_day).mean())
    # A preset was fitted to no events, so its rival gets the period's own rate.
    steady = model.n_events / model.duration_days or count / days
    return {
        "format_version": FORMAT_VERSION,
        "start": iso_time(start),
        "end": iso_time(end),
        "held_out": held_out,
        "n_events": count,
        **_scores(temporal, spatial, expected),
        "depth_gain": float(np.log(with_depth / intensity).mean()),
        "poisson": _scores(
            math.log(steady) - steady * days / count,
            -math.log(model.region.area_km2),
            steady * days,
        ),
        "warnings": list(reporter.warnings),
    }


def _scores(temporal: float, spatial: float, expected: float) -> dict[str, float]:
    return {
        "log_likelihood": temporal + spatial,
        "temporal": temporal,
        "spatial": spatial,
        "expected_events": expected,
    }
