"""The maximum-likelihood fit of a history."""

from dataclasses import replace

import numpy as np

from seisdecluster.catalog.magnitudes import estimate_b
from seisdecluster.catalog.resolution import FINEST_KM, estimate_resolution_km, has_one_epicentre
from seisdecluster.catalog.selection import FEWEST_EVENTS
from seisdecluster.catalog.times import DAYS_PER_YEAR
from seisdecluster.etas.background import KERNEL_EXPONENT, Background
from seisdecluster.etas.changes import report_eras
from seisdecluster.etas.changing_background import ChangingBackground
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.fitting.bounds import generic_parameters
from seisdecluster.etas.fitting.diagnostics import fit_warnings
from seisdecluster.etas.fitting.estimator import Fit
from seisdecluster.etas.fitting.extensions import ExtendedFit
from seisdecluster.etas.fitting.sequence_prior import fit_sequence_prior
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model, Status
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import Settings

# Over centuries, an Omori law with p near 1 links events that are generations apart, and the
# likelihood hardly tells that from a rate that drifts. Free tapers come out at 9 to 25 years.
_LONG_RECORD_DAYS, _LONG_RECORD_TAPER_DAYS = 50 * DAYS_PER_YEAR, 10 * DAYS_PER_YEAR
_LITTLE_MISSED = 0.05


def fit_model(
    history: History, settings: Settings, reporter: Reporter, shape: Background | None = None
) -> Model:
    """Fit the model to the scored events. Too few of them get generic parameters, and a warning.

    A `shape` that is known for the background is kept, and only its rate is fitted.
    """
    count = int(history.scored.sum())
    fittable = count >= FEWEST_EVENTS
    if fittable and settings.etas != "classic":
        settings = _suited_to_catalog(history, settings, reporter)
    initial = generic_parameters(history.mc, 1.0, count / 2 / history.duration_days)
    if settings.taper and fittable:
        initial = replace(initial, tau_days=history.duration_days)
    resolution = (
        estimate_resolution_km(history.latitude, history.longitude) if fittable else FINEST_KM
    )
    kind = Fit if settings.etas == "classic" else ExtendedFit
    fit = kind(history, replace(initial, **settings.fixed), settings, resolution, shape)

    errors: dict[str, float] = {}
    correlations: dict[str, dict[str, float]] = {}
    status: Status = "generic"
    if fittable:
        status = "converged" if fit.maximize(reporter) else "not_converged"
        errors, correlations = fit.errors(reporter)
    else:
        fit.guess_rate()
        reporter.warn(
            f"With {counted(count, 'event')} the catalog is too small to fit "
            f"({FEWEST_EVENTS} are needed). "
            "Generic ETAS parameters and a uniform background are used, so treat the labels as "
            "rough. Fit a larger catalog of the region and pass it with --model."
        )
    parameters, detection = fit.parameters, fit.detection
    if fittable and "b" not in settings.fixed:
        if estimate := _estimate_b(history, detection):
            parameters, errors["b"] = replace(parameters, b=estimate[0]), estimate[1]
        else:
            reporter.warn(
                "All magnitudes are equal, so b is taken as 1. Check the magnitude column."
            )
    model = Model(
        parameters=parameters,
        region=history.region,
        background=fit.background,
        detection=detection,
        start=history.start,
        end=history.end,
        delta_m=history.delta_m,
        steps=history.steps,
        m_max=float(history.magnitude.max()),
        status=status,
        n_events=count,
        log_likelihood=fit.log_likelihood,
        standard_errors=errors,
        fixed=tuple(sorted(settings.fixed)),
        on_bound=fit.space.on_bound(fit.position) if fittable else (),
        footprints=fit.footprints,
        depths=fit.depths,
        correlations=correlations,
    )
    if settings.etas != "classic":
        model = replace(model, sequence_prior=fit_sequence_prior(model, history, fit.rates))
    model = _at_full_recording(model)
    for message in fit_warnings(model, history, resolution):
        reporter.warn(message)
    report_eras(model.detection, history, model.parameters.b, reporter)
    return model


def _suited_to_catalog(history: History, settings: Settings, reporter: Reporter) -> Settings:
    """Hold the parameters that such a catalog cannot tell, unless the user has spoken."""
    held: dict[str, float] = {}
    scored = history.scored
    is_long = np.ptp(np.quantile(history.days[scored], [0.01, 0.99])) > _LONG_RECORD_DAYS
    if is_long and not settings.taper and "tau_days" not in settings.fixed:
        held["tau_days"] = _LONG_RECORD_TAPER_DAYS
        reporter.note(
            "The catalog spans over 50 years, so triggering tapers off over 10 years. To fit that "
            "time, pass --taper; to choose it, --fix tau_days=DAYS."
        )
    if has_one_epicentre(history.latitude[scored], history.longitude[scored]):
        # With the background's own kernel, space cancels from every ratio.
        held |= {"d0_km": settings.min_bandwidth_km, "gamma": 0.0, "q": KERNEL_EXPONENT}
        settings = settings.updated({"background": "smoothed"})
    return settings.updated({"fixed": held | settings.fixed})


def _estimate_b(history: History, detection: Detection) -> tuple[float, float] | None:
    """From the complete eras, each above its own completeness, and not just after large events."""
    is_clear = history.scored & (detection.missed(history).at(history.days) < _LITTLE_MISSED)
    magnitudes = detection.as_if_complete(history.time, history.magnitude)[is_clear]
    return estimate_b(magnitudes[~np.isnan(magnitudes)], history.m_min, history.delta_m)


def _at_full_recording(model: Model) -> Model:
    """The same intensity, with K and the background rate those of the complete eras on average."""
    detection, background, start = model.detection, model.background, model.start
    known = detection.for_rates(model.parameters.b)
    edges, factors = detection.edges(start, model.duration_days), {}
    if len(detection.eras) > 1 and not {"K", "background_per_day"} & set(model.fixed):
        counts = background.expected_counts(start, edges) * (known.fractions > 0)
        mean = float(detection.fractions @ counts / (known.fractions @ counts))
        detection, factors = detection.scaled(1 / mean), {"K": mean, "background_per_day": mean}
    if isinstance(background, ChangingBackground) and "background_per_day" not in model.fixed:
        background, mean = background.averaged_over(start, edges, known.fractions)
        factors["background_per_day"] = mean * factors.get("background_per_day", 1)
    values = {name: factor * getattr(model.parameters, name) for name, factor in factors.items()}
    return replace(
        model.with_parameters(**values),
        background=background,
        detection=detection,
        standard_errors={k: v * factors.get(k, 1) for k, v in model.standard_errors.items()},
    )
