"""What a declustering method returns."""

from dataclasses import dataclass

from seisdecluster.arrays import Floats, Ints
from seisdecluster.sweep.result import Sweep


@dataclass(frozen=True, kw_only=True)
class Links:
    """For each event of a history: its parent's position or -1, and the evidence for it.

    `strength` is the proximity of the link and `p_parent` its probability under the model; both
    are NaN where there is no parent.
    """

    parent: Ints
    strength: Floats
    p_parent: Floats
    p_background: Floats
    sweep: Sweep
