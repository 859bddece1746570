"""The settings for fitting."""

from collections.abc import Mapping
from typing import Literal

from pydantic import field_validator

from seisdecluster.settings.fields import Group, Number, setting

FixableParameter = Literal[
    "K", "alpha", "c_days", "p", "tau_days", "d0_km", "gamma", "q", "b", "background_per_day"
]
# Wide enough for any earthquakes, and narrow enough that no rate overflows.
_PARAMETER_RANGES = {
    "K": (1e-12, 1e4),
    "alpha": (0, 3),
    "c_days": (1e-9, 1e3),
    "p": (0, 5),
    "tau_days": (1e-6, 1e12),
    "d0_km": (1e-6, 1e4),
    "gamma": (0, 1.5),
    "q": (1.001, 10),
    "b": (0.01, 1e5),
    "m0": (-10, 10),
    "background_per_day": (1e-12, 1e9),
}


def check_parameter_ranges(values: Mapping[str, float | None]) -> None:
    """Raise `ValueError` for a model parameter with an impossible value."""
    for name, value in values.items():
        low, high = _PARAMETER_RANGES[name]
        if value is not None and not low <= value <= high:
            raise ValueError(f"{name} should be between {low:g} and {high:g}")


class Fitting(Group):
    """How the ETAS model is fitted."""

    model: str | None = setting(
        None, "A saved model to label the catalog with, in place of a fit.", "model.json"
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
    fixed: dict[FixableParameter, Number] = setting(
        {},
        "Parameters held at a value: K, alpha, c_days, p, tau_days, d0_km, gamma, q, b, "
        "background_per_day. Holding tau_days turns the taper on.",
        {"alpha": 1.0},
    )

    @field_validator("fixed")
    @classmethod
    def _in_range(cls, fixed: dict[str, float]) -> dict[str, float]:
        check_parameter_ranges(fixed)
        return fixed
