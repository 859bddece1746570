"""What a user should be told about a fit, in words."""

from collections.abc import Iterator

import numpy as np

from seisdecluster.etas.history import History
from seisdecluster.etas.intensity import expected_background
from seisdecluster.etas.model import Model
from seisdecluster.etas.parameters import FITTED, OPTIONAL
from seisdecluster.progress import counted

_MOST_SIMULTANEOUS = 0.05
_SLOWEST_DECAY = 0.8  # Published sequences lie between about 0.8 and 1.5.
_LEAST_BRANCHING = 0.02
_LEAST_BACKGROUND_SHARE = 0.05


def decays_slowly(model: Model) -> bool:
    """Whether the Omori exponent is lower than real sequences have."""
    return model.parameters.p < _SLOWEST_DECAY


def background_count(model: Model) -> float:
    """The number of recorded background events that the model expects in its period."""
    return float(expected_background(model, model.start, np.array([model.duration_days]))[0])


def fit_warnings(model: Model, history: History, resolution_km: float) -> Iterator[str]:
    """The warnings that a fitted model deserves. `resolution_km` is that of its epicentres."""
    if model.status == "generic":
        yield (
            f"With {counted(model.n_events, 'event')} the catalog is too small to fit its own "
            "parameters. They stay near generic ETAS values, so treat the labels as rough. Fit a "
            "larger catalog of the region and pass it with --model."
        )
        return
    simultaneous = np.mean(history.earlier < np.arange(len(history)))
    if simultaneous > _MOST_SIMULTANEOUS:
        yield (
            f"{simultaneous:.0%} of the events have the same time as another, and so cannot be its "
            "aftershocks. If times are rounded, too many events are kept; check that the time of "
            "day is being read."
        )
    parameters = model.parameters
    if model.status == "not_converged":
        yield (
            "The fit did not converge; its last parameters are used. Check that the catalog is "
            "complete above mc, or hold a poorly known parameter with --fix NAME=VALUE."
        )
    if model.branching_ratio < _LEAST_BRANCHING:
        yield (
            f"There is almost no triggering (branching ratio {model.branching_ratio:.2g}), "
            "so the shape of the kernel is not constrained. Is the catalog declustered already?"
        )
        return
    for name in model.on_bound:
        value = round(getattr(parameters, name), 12)
        if name == "d0_km" and value < 1.01 * resolution_km:
            yield (
                f"d0_km stopped at its lower bound, {value:.3g} km. The catalog puts events within "
                f"about {resolution_km:.3g} km at the same point, by rounding or as a stand-in "
                "location, and a narrower kernel would only fit that. Relocated epicentres, or a "
                "known value held with --fix d0_km=VALUE, would improve the fit."
            )
        else:
            yield (
                f"{name} stopped on a bound, at {value:.4g}: the catalog does not pin it down. "
                f"If you know its value, hold it with --fix {name}=VALUE."
            )
    if decays_slowly(model) and "p" not in (*model.fixed, *model.on_bound):
        yield (
            f"Aftershocks decay too slowly to be believed (p = {parameters.p:.2f}), so links span "
            "the whole catalog. A rate that drifts, or missing early aftershocks, can cause this. "
            "Hold a usual value with --fix p=1.1."
        )
    explained = {*model.fixed, *model.on_bound, *model.standard_errors, *OPTIONAL, "tau_days"}
    if set(FITTED) - explained:
        yield (
            "The likelihood is flat in some direction, so there are no standard errors. "
            "Hold a poorly known parameter with --fix NAME=VALUE."
        )
    background_share = background_count(model) / model.n_events
    if background_share < _LEAST_BACKGROUND_SHARE:
        yield (
            f"Only {background_share:.1%} of the events are background, so do not trust the labels "
            "yet. If the catalog is a single sequence, add the years before it. If it grows more "
            "complete through time, use the default --etas, or give --completeness."
        )
    if model.branching_ratio >= 1:
        yield (
            f"The branching ratio is {model.branching_ratio:.2f}: at 1 or more the model's "
            "sequences do not die out, and simulations may run away. Swarms or a missing mainshock "
            "can cause this. The labels may stand, but treat forecasts with care."
        )
