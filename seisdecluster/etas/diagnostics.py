"""What a user should be told about a fit, in words."""

from collections.abc import Iterator

from seisdecluster.etas.model import Model
from seisdecluster.etas.parameters import FITTED

_LEAST_BRANCHING = 0.02


def fit_warnings(model: Model, resolution_km: float) -> Iterator[str]:
    """The warnings that a fitted model deserves. `resolution_km` is that of its epicentres."""
    if model.status == "generic":
        return
    parameters = model.parameters
    if model.status == "not_converged":
        yield (
            "The fit did not converge; its last parameters are used. Check that the catalog is "
            "complete above mc, or hold a poorly known parameter with --fix NAME=VALUE."
        )
    if model.branching_ratio < _LEAST_BRANCHING:
        yield (
            f"The catalog shows almost no triggering (branching ratio {model.branching_ratio:.2g}), "
            "so the shape of the kernel is not constrained. Was it declustered already?"
        )
        return
    for name in model.on_bound:
        value = getattr(parameters, name)
        if name == "d0_km" and value < resolution_km:
            yield (
                f"d0_km stopped at its lower bound, {value:.3g} km: epicentres are rounded to "
                f"{resolution_km:.3g} km, and a narrower kernel would only fit the rounding."
            )
        else:
            yield (
                f"{name} stopped on a bound, at {value:.4g}: the catalog does not pin it down. "
                f"If you know its value, hold it with --fix {name}=VALUE."
            )
    unexplained = set(FITTED) - {*model.fixed, *model.on_bound, *model.standard_errors, "tau_days"}
    if unexplained:
        yield (
            "The likelihood is flat in some direction, so there are no standard errors. "
            "Hold a poorly known parameter with --fix NAME=VALUE."
        )
    if parameters.background_per_day * model.duration_days < 0.01 * model.n_events:
        yield (
            "Under 1 % of the events are background: the catalog looks like a single sequence. "
            "Add the years before it to estimate the background."
        )
    if model.branching_ratio >= 1:
        yield (
            f"The branching ratio is {model.branching_ratio:.2f}: at 1 or more the model's "
            "sequences do not die out. Swarms, changing completeness or a missing mainshock can "
            "cause this. Labels remain usable; simulations from this model may run away."
        )
