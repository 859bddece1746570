"""The settings for declustering."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from seisdecluster.settings.fields import Group, Number, setting

Criterion = Literal["auto", "z1", "z2"]
MethodName = Literal["sweep", "stochastic", "nearest-neighbor", "gardner-knopoff", "reasenberg"]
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
        'What sets the threshold: "z1" the valley n1*, "z2" the knee n2*, or "auto" the fit\'s '
        "expected count of clusters.",
    )
    threshold: Annotated[Number, Field(gt=0)] | None = setting(
        None,
        "A threshold to use in place of the criterion's. With a saved model, that of an earlier "
        "run keeps its links as they were.",
        0.3,
    )
    proximity: Literal["ratio", "paper", "nearest-neighbor"] = setting(
        "ratio",
        'The strength of a link: "ratio" is the triggered rate over the local background, '
        '"paper" the kernel as Lippiello and Bountzis print it, "nearest-neighbor" that method\'s '
        "metric, which needs no fit.",
    )
    keep: Literal["mainshock", "background"] = setting(
        "mainshock",
        'The event kept from each cluster: "mainshock" (largest) or "background" (first).',
    )
    max_link_days: Positive | None = setting(
        None, "No link is longer than this. Thresholds are chosen before the cut.", 365.0
    )
    split_sequences: bool | Literal["auto"] = setting(
        "auto",
        "A convention: remove a large event (M >= 6, or the top 1 %) only if a larger member of "
        'its cluster is within sequence_days of it; else cut the weakest link between them. "auto" '
        "does so for the methods that use the ETAS model, unless that is classic.",
    )
    sequence_days: tuple[Positive, Positive] = setting(
        (365.25, 1000.0),
        "How long before a larger event a foreshock may come, and for split_sequences how long "
        "after it an aftershock.",
    )
    label_below_mc: bool | Literal["auto"] = setting(
        "auto",
        "Give the events below mc a cluster and a role too, without changing any other label. "
        '"auto" does so unless etas is classic.',
    )
    seed: int = setting(0, "The seed of any random draws.", ge=0)
    draws: int = setting(
        200,
        "How many family trees are drawn from the model for p_mainshock and the interval on the "
        "count of clusters; 0 for none.",
        ge=0,
        le=1_000_000,
    )
    fractal_dimension: Number = setting(
        1.6, "For the nearest-neighbor metric t r^d 10^(-w m), the exponent d.", ge=0.5, le=3
    )
    magnitude_weight: Annotated[Number, Field(ge=0, le=2)] | Literal["auto"] = setting(
        "auto", 'For the nearest-neighbor metric, the exponent w; "auto" is 1, or 0 with thinning.'
    )
    log_eta0: Annotated[Number, Field(ge=-20, le=20)] | Literal["auto"] = setting(
        "auto",
        'For the nearest-neighbor metric, log10 of the threshold, in years and km; "auto" fits a '
        "mixture of two Gaussians.",
    )
    thinning: bool = setting(
        False, "For nearest-neighbor, thin at random as Zaliapin and Ben-Zion (2020) do."
    )
    alpha0: Number = setting(
        0.0, "For thinning, log10 of a factor on each event's chance to stay.", ge=-10, le=10
    )
    reshuffles: int = setting(
        16, "For thinning, the number of randomised catalogs.", ge=1, le=10_000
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
