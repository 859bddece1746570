"""The settings for declustering."""

from typing import Annotated, Literal

from pydantic import Field

from seisdecluster.settings.fields import Group, Number, setting

Criterion = Literal["auto", "z1", "z2"]


class Declustering(Group):
    """How events are joined into clusters."""

    method: Literal["sweep"] = setting("sweep", "The declustering method.")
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
    seed: int = setting(0, "The seed of any random draws. The sweep makes none.", ge=0)
