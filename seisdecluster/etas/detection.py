"""Detection: the factor s(t) by which the recorded rate differs from the true one.

It multiplies the background and the triggered rate alike. So it cancels in g / mu, and changes
the fit but no event's choice between parents.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from seisdecluster.arrays import Floats, Ints, Times
from seisdecluster.catalog.times import TIME_DTYPE, days_since


class Era(NamedTuple):
    """A time of steady recording. The first has no `start`, and the last no end.

    `fraction` is s, and `mc_excess` how far the era's completeness lies above the model's m0.
    """

    start: np.datetime64 | None = None
    fraction: float = 1.0
    mc_excess: float = 0.0


@dataclass(frozen=True)
class Detection:
    """s(t), constant within each era. By default everything above m0 is always recorded."""

    kind: ClassVar[str] = "eras"

    eras: tuple[Era, ...] = (Era(),)

    @property
    def changes(self) -> Times:
        """The instants at which one era gives way to the next."""
        return np.array([era.start for era in self.eras[1:]], TIME_DTYPE)

    @property
    def fractions(self) -> Floats:
        """s in each era."""
        return np.array([era.fraction for era in self.eras])

    def era_at(self, times: Times) -> Ints:
        """The number of the era, from 0, that holds each time."""
        return np.searchsorted(self.changes, times, side="right").astype(np.int64)

    def fraction_at(self, times: Times) -> Floats:
        """s at some times."""
        return self.fractions[self.era_at(times)]

    def mc_excess_at(self, times: Times) -> Floats:
        """The completeness magnitude at some times, less the model's m0."""
        return np.array([era.mc_excess for era in self.eras])[self.era_at(times)]

    def edges(self, start: np.datetime64, days: float) -> Floats:
        """The limits of every era within a period, in days. An era outside it has no length."""
        return np.concatenate([[0], np.clip(days_since(start, self.changes), 0, days), [days]])
