"""The settings for fitting."""

from typing import Literal

from pydantic import field_validator

from seisdecluster.settings.fields import Group, Number, setting
from seisdecluster.settings.parameters import FIXABLE, check_parameter_ranges

EtasKind = Literal["auto", "classic"]


class Fitting(Group):
    """How the ETAS model is fitted."""

    model: str | None = setting(
        None, "A saved model to label the catalog with, in place of a fit.", "model.json"
    )
    etas: EtasKind = setting(
        "auto",
        'The form of the model: "auto" allows for changes in recording and in the background, long '
        "ruptures, missed aftershocks and depth, each as far as the catalog shows it. "
        '"classic" is the stationary model, with no priors.',
    )
    background: Literal["smoothed", "uniform"] = setting(
        "smoothed", 'The background in space: "smoothed" from the events, or "uniform".'
    )
    neighbors: int = setting(
        5,
        "Each event is smoothed over the distance to this many probable background events.",
        ge=1,
        le=10_000,
    )
    min_bandwidth_km: Number = setting(
        0.01, "The shortest smoothing distance. Coarse coordinates raise it.", ge=1e-4, le=1e4
    )
    leave_one_out: bool = setting(
        True, "Leave an event's own kernel out of the background at that event."
    )
    taper: bool = setting(False, "Fit an exponential taper, tau_days, on the Omori law.")
    fixed: dict[str, Number] = setting(
        {},
        f"Parameters held at a value: {', '.join(FIXABLE)}. Holding tau_days turns the taper on.",
        {"alpha": 1.0},
    )

    @field_validator("fixed")
    @classmethod
    def _in_range(cls, fixed: dict[str, float]) -> dict[str, float]:
        if not fixed.keys() <= set(FIXABLE):
            raise ValueError(f"it should name only {', '.join(map(repr, FIXABLE))}")
        check_parameter_ranges(fixed)
        return fixed
