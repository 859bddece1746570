"""The settings for declustering."""

from typing import Annotated, Literal

from pydantic import Field

from seisdecluster.settings.fields import Group, Number, setting

Criterion = Literal["auto", "z1", "z2"]
MethodName = Literal["sweep", "gardner-knopoff"]
WindowFamily = Literal["gardner-knopoff", "gruenthal", "uhrhammer"]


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
    max_link_days: Annotated[Number, Field(gt=0)] | None = setting(
        None, "Links longer than this are cut, once the threshold is chosen.", 365.0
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
