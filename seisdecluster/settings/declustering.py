"""The settings for declustering."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from seisdecluster.settings.fields import Group, Number, setting

Criterion = Literal["auto", "z1", "z2"]
MethodName = Literal["sweep", "gardner-knopoff", "reasenberg"]
WindowFamily = Literal["gardner-knopoff", "gruenthal", "uhrhammer"]
Positive = Annotated[Number, Field(gt=0)]


class Declustering(Group):
    """How events are joined into clusters."""

    method: MethodName = setting(
        "sweep",
        'The declustering method: "sweep", "stochastic", "nearest-neighbor", "gardner-knopoff" '
        'or "reasenberg".',
    )
    criterion: Criterion = setting(
        "auto",
        'What sets the threshold: "z1" the valley n1*, "z2" the knee n2*, or "auto" the valley '
        "where it agrees with the fit's expected count of clusters, else that count.",
    )
    proximity: Literal["ratio", "paper"] = setting(
        "ratio",
        'The strength of a link: "ratio" is the triggered rate over the local background, '
        '"paper" the kernel as Lippiello and Bountzis print it.',
    )
    keep: Literal["mainshock", "background"] = setting(
        "mainshock",
        'The event kept from each cluster: "mainshock" (largest) or "background" (first).',
    )
    max_link_days: Positive | None = setting(
        None, "No link is longer than this. Thresholds are chosen before the cut.", 365.0
    )
    seed: int = setting(0, "The seed of any random draws.", ge=0)
    draws: int = setting(
        500,
        "How many family trees are drawn from the model for p_mainshock and the interval on the "
        "count of clusters; 0 for none.",
        ge=0,
        le=1_000_000,
    )
    window: WindowFamily = setting(
        "gardner-knopoff",
        'For gardner-knopoff, the windows: "gardner-knopoff", "gruenthal" or "uhrhammer".',
    )
    foreshock_window: Number = setting(
        1.0,
        "For gardner-knopoff, the window before an event as a share of the one after it.",
        ge=0,
        le=1,
    )
    look_ahead_days: tuple[Positive, Positive] = setting(
        (1.0, 10.0), "For reasenberg, the shortest and longest look-ahead: tau_min and tau_max."
    )
    look_ahead_p: Number = setting(
        0.95, "For reasenberg, the chance of seeing a cluster's next event in time.", gt=0, lt=1
    )
    rfact: Number = setting(
        10.0, "For reasenberg, the radius of an event's zone, in crack radii.", gt=0, le=1e4
    )
    xmeff: Annotated[Number, Field(ge=-10, le=10)] | Literal["auto"] = setting(
        "auto", 'For reasenberg, the lowest magnitude that the catalog sees; "auto" for mc.'
    )
    xk: Number = setting(
        0.5,
        "For reasenberg, the share of a cluster's largest magnitude by which xmeff rises in it.",
        ge=0,
        le=1,
    )

    @field_validator("look_ahead_days")
    @classmethod
    def _in_order(cls, days: tuple[float, float]) -> tuple[float, float]:
        if days[0] > days[1]:
            raise ValueError("the shortest time should come first")
        return days
