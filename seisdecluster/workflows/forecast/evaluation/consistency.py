"""CSEP's number, magnitude and spatial tests of a forecast made of catalogs (Savran et al., 2020).

Each sets a statistic of the observed events among the same statistic of the simulated catalogs.
"""

from typing import Any, Literal, NamedTuple

import numpy as np

from seisdecluster.arrays import Floats, Ints

LEVEL = 0.05
# Sums of the same terms in another order must count as equal.
_ROUNDING = 1e-12


class Test(NamedTuple):
    """The `observed` statistic, None if there is none, and that of each `simulated` catalog.

    The `tail` says on which side of the simulations an observation fails.
    """

    observed: float | None
    simulated: Floats
    tail: Literal["high", "low", "both"]

    def describe(self) -> dict[str, Any]:
        """`at_least` and `at_most` are the shares of simulations, pyCSEP's `quantile`."""
        if self.observed is None:
            return dict.fromkeys(("observed", "at_least", "at_most", "passed"))
        at_least = float(np.mean(self.simulated >= self.observed - _ROUNDING))
        at_most = float(np.mean(self.simulated <= self.observed + _ROUNDING))
        chance = {"high": at_least, "low": at_most, "both": 2 * min(at_least, at_most)}[self.tail]
        return {
            "observed": self.observed,
            "at_least": at_least,
            "at_most": at_most,
            "passed": chance >= LEVEL,
        }


def number_test(catalog: Ints, simulations: int, observed: int) -> Test:
    """The count. `catalog` numbers the simulation of each simulated event."""
    return Test(observed, np.bincount(catalog, minlength=simulations).astype(float), "both")


def magnitude_test(catalog: Ints, bins: Ints, observed: Ints) -> Test:
    """The squared distance, in log10, of a histogram from that of all simulations together.

    Every histogram is scaled to the observed count. Empty simulations have none.
    """
    if not len(observed) or not len(bins):
        return Test(None, np.empty(0), "high")
    shape = catalog.max() + 1, max(bins.max(), observed.max()) + 1
    cells = np.ravel_multi_index((catalog, bins), shape)
    counts = np.bincount(cells, minlength=np.prod(shape)).reshape(shape)

    def logs(histograms: Ints) -> Floats:
        return np.log10(histograms * len(observed) / histograms.sum(axis=-1, keepdims=True) + 1)

    histograms = np.vstack([np.bincount(observed, minlength=shape[1]), counts[counts.any(axis=1)]])
    distances = ((logs(histograms) - logs(counts.sum(axis=0))) ** 2).sum(axis=1)
    return Test(float(distances[0]), distances[1:], "high")


def spatial_test(catalog: Ints, cells: Ints, observed: Ints) -> tuple[Test, int]:
    """The mean log of the share of all simulated events that lie in an event's cell.

    Also returns how many observed events are left out, because no simulated one shares their cell.
    """
    counts = np.bincount(cells, minlength=observed.max(initial=0) + 1)
    reached = observed[counts[observed] > 0]
    if not len(reached):
        return Test(None, np.empty(0), "low"), len(observed)
    logs = np.log(np.maximum(counts, 1) / len(cells))
    sizes, sums = np.bincount(catalog), np.bincount(catalog, logs[cells])
    means = sums[sizes > 0] / sizes[sizes > 0]
    return Test(float(logs[reached].mean()), means, "low"), len(observed) - len(reached)
