"""Functions of time that are constant between some days."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from seisdecluster.arrays import Floats


class Steps(NamedTuple):
    """`values[k]` holds from just after `days[k - 1]` up to `days[k]`, and the last for ever."""

    days: Floats
    values: Floats

    @classmethod
    def constant(cls, value: float) -> Self:
        """The same value at all times."""
        return cls(np.empty(0), np.array([value]))

    def at(self, days: Floats) -> Floats:
        """Its values at some days."""
        return self.values[np.searchsorted(self.days, days, side="left")]

    def split(self, days: Floats) -> "Steps":
        """The same function, with a step at each of `days` too."""
        merged = np.union1d(self.days, days)
        return Steps(merged, np.append(self.at(merged), self.values[-1]))

    def between(self, first: float, last: float) -> "Steps":
        """The same function between two days, and 0 at all other times."""
        days, values = self.split(np.array([first, last]))
        start, stop = np.searchsorted(days, [first, last])
        return Steps(days[start : stop + 1], np.pad(values[start + 1 : stop + 1], 1))

    def integrals(self, so_far: Callable[[Floats], Floats], edges: Floats) -> Floats:
        """Between each two `edges`, its integral times a rate whose own integral is `so_far`."""
        days, values = self.split(edges).between(edges[0], edges[-1])
        total = np.append(0, np.cumsum(values[1:-1] * np.diff(so_far(days))))
        return np.diff(total[np.searchsorted(days, edges)])
