"""The fit of a history: its detection from the magnitudes, then the rest from times and places."""

from contextlib import nullcontext
from dataclasses import replace
from functools import cache, partial

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.catalog.magnitudes import TOLERANCE, estimate_b
from seisdecluster.catalog.resolution import FINEST_KM, estimate_resolution_km, has_one_epicentre
from seisdecluster.catalog.selection import FEWEST_EVENTS
from seisdecluster.etas.background import KERNEL_EXPONENT, Background
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.fitting.bounds import generic_parameters
from seisdecluster.etas.fitting.detection_fit import fit_detection
from seisdecluster.etas.fitting.diagnostics import fit_warnings
from seisdecluster.etas.fitting.estimator import Fit
from seisdecluster.etas.fitting.sequence_prior import fit_sequence_prior
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model, Status
from seisdecluster.numerics.threads import both, meanwhile
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings


def fit_model(
    history: History,
    settings: Settings,
    reporter: Reporter,
    shape: Background | None = None,
    earlier: Model | None = None,
) -> Model:
    """Fit the model to the scored events, from the generic values or those of an `earlier` one.

    A `shape` that is known for the background is kept, and only its rate is fitted.
    """
    scored, is_classic = history.scored, settings.etas == "classic"
    count, places = int(scored.sum()), (history.latitude, history.longitude)
    is_fitted = count >= FEWEST_EVENTS or not is_classic
    if is_classic:
        detection = Detection.of_table(history)
        lowered = (history.magnitude - detection.mc_excess_at(history.time))[scored]
        b = estimate_b(lowered, history.m_min, history.delta_m) if is_fitted else None
    else:
        detection, b = fit_detection(history, settings.fixed.get("b"))
        if has_one_epicentre(history.latitude[scored], history.longitude[scored]):
            # With the background's own kernel, space cancels from every ratio.
            held = {"d0_km": settings.min_bandwidth_km, "gamma": 0.0, "q": KERNEL_EXPONENT}
            settings = settings.updated({"background": "smoothed", "fixed": held | settings.fixed})
    if count >= FEWEST_EVENTS and np.ptp(history.magnitude[scored]) < TOLERANCE:
        reporter.warn("All magnitudes are equal, so b is taken as 1. Check the magnitude column.")
    initial = generic_parameters(history.mc, b[0] if b else 1.0, count / 2 / history.duration_days)
    if settings.taper and count >= FEWEST_EVENTS:
        initial = replace(initial, tau_days=history.duration_days)
    resolution = estimate_resolution_km(*places) if count >= FEWEST_EVENTS else FINEST_KM
    if earlier and abs(earlier.parameters.m0 - history.mc) >= TOLERANCE:
        earlier = None
    initial = replace(initial, **settings.fixed)
    # Each of these takes one core, and the first pass over the pairs would wait for both.
    both(
        lambda: history.edge_correction,
        lambda: history.places(np.flatnonzero(scored)).in_order,
        count,
    )
    fit = Fit(history, initial, detection, settings, resolution, shape, earlier)

    status: Status = "generic"
    if is_fitted:
        status = "converged" if fit.maximize(reporter) else "not_converged"
    else:
        fit.guess_rate()
    model = Model(
        parameters=fit.parameters,
        region=history.region,
        background=fit.background,
        detection=detection,
        start=history.start,
        end=history.end,
        delta_m=history.delta_m,
        steps=history.steps,
        m_max=float(history.magnitude.max()),
        status=status if count >= FEWEST_EVENTS else "generic",
        n_events=count,
        log_likelihood=fit.log_likelihood,
        standard_errors={"b": b[1]} if b and "b" not in settings.fixed else {},
        fixed=tuple(sorted(settings.fixed)),
        on_bound=fit.space.on_bound(fit.position) if is_fitted else (),
        footprints=fit.footprints,
        depths=fit.depths,
        legacy_labels=is_classic,
    )
    prior = cache(partial(fit_sequence_prior, model, history, fit.rates))
    with nullcontext() if is_classic else meanwhile(prior):
        errors, correlations = fit.errors(reporter) if is_fitted else ({}, {})
    model = replace(
        model,
        standard_errors=errors | model.standard_errors,
        correlations=correlations,
        sequence_prior=model.sequence_prior if is_classic else prior(),
    )
    if is_classic and len(detection.eras) > 1 and is_fitted:
        model = _with_fractions(model, fit.fractions)
    for message in fit_warnings(model, history, resolution):
        reporter.warn(message)
    return model


def _with_fractions(model: Model, fractions: Floats) -> Model:
    """A classic model with s in each era, and K and the background rate those of full recording."""
    detection, mean, scaled = model.detection, 1.0, ("K", "background_per_day")
    if not set(scaled) & set(model.fixed):
        days = np.diff(detection.edges(model.start, model.duration_days))
        mean = float(fractions @ days / (detection.for_rates(model.parameters.b).fractions @ days))
    eras = zip(detection.eras, (fractions / mean).tolist(), strict=True)
    return replace(
        model.with_parameters(**{name: mean * getattr(model.parameters, name) for name in scaled}),
        detection=Detection(tuple(era._replace(fraction=fraction) for era, fraction in eras)),
        standard_errors={k: v * mean ** (k in scaled) for k, v in model.standard_errors.items()},
    )
