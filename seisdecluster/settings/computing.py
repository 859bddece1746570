"""The settings for computing."""

from typing import Literal

from seisdecluster.settings.fields import Group, setting

PairsMode = Literal["auto", "exact", "fast"]


class Computing(Group):
    """How the work is done."""

    pairs: PairsMode = setting(
        "auto",
        'How sums over pairs of events are taken: "exact" visits every pair, "fast" takes nearly '
        'linear time with a small, controlled error, and "auto" is fast where that saves time.',
    )
    threads: int = setting(
        0, "The number of threads; 0 for every core. Results do not depend on it.", ge=0, le=1024
    )
