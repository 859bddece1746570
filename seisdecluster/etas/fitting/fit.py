"""The maximum-likelihood fit of a history, with all that is to be said of it."""

from dataclasses import replace

from seisdecluster.catalog.magnitudes import estimate_b
from seisdecluster.catalog.resolution import FINEST_KM, estimate_resolution_km
from seisdecluster.catalog.selection import FEWEST_EVENTS
from seisdecluster.etas.background import Background
from seisdecluster.etas.fitting.bounds import generic_parameters
from seisdecluster.etas.fitting.diagnostics import fit_warnings
from seisdecluster.etas.fitting.estimator import Fit
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model, Status
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import Settings


def fit_model(
    history: History, settings: Settings, reporter: Reporter, shape: Background | None = None
) -> Model:
    """Fit the model to the scored events. Too few of them get generic parameters, and a warning.

    A `shape` that is known for the background is kept, and only its rate is fitted.
    """
    magnitudes = history.magnitude[history.scored]
    fittable = len(magnitudes) >= FEWEST_EVENTS
    fixed = {str(name): value for name, value in settings.fixed.items()}
    b_estimate = estimate_b(magnitudes, history.mc, history.delta_m) if fittable else None
    if fittable and b_estimate is None and "b" not in fixed:
        reporter.warn("All magnitudes are equal, so b is taken as 1. Check the magnitude column.")
    initial = generic_parameters(
        history.mc,
        b_estimate[0] if b_estimate else 1.0,
        len(magnitudes) / 2 / history.duration_days,
    )
    if settings.taper and fittable:
        initial = replace(initial, tau_days=history.duration_days)
    resolution = (
        estimate_resolution_km(history.latitude, history.longitude) if fittable else FINEST_KM
    )
    fit = Fit(history, replace(initial, **fixed), settings, resolution, shape)

    errors: dict[str, float] = {}
    status: Status = "generic"
    if fittable:
        status = "converged" if fit.maximize(reporter) else "not_converged"
        errors = fit.standard_errors(reporter)
        if b_estimate and "b" not in fixed:
            errors["b"] = b_estimate[1]
    else:
        fit.guess_rate()
        reporter.warn(
            f"With {counted(len(magnitudes), 'event')} the catalog is too small to fit "
            f"({FEWEST_EVENTS} are needed). "
            "Generic ETAS parameters and a uniform background are used, so treat the labels as "
            "rough. Fit a larger catalog of the region and pass it with --model."
        )
    model = Model(
        parameters=fit.parameters,
        region=history.region,
        background=fit.background,
        start=history.start,
        end=history.end,
        delta_m=history.delta_m,
        m_max=float(history.magnitude.max()),
        status=status,
        n_events=len(magnitudes),
        log_likelihood=fit.evaluation().log_likelihood,
        standard_errors=errors,
        fixed=tuple(sorted(fixed)),
        on_bound=fit.space.on_bound(fit.position) if fittable else (),
    )
    for message in fit_warnings(model, history, resolution):
        reporter.warn(message)
    return model
