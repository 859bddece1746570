"""CSEP's number, magnitude and spatial tests of a forecast made of catalogs (Savran et al., 2020).

Each sets a statistic of the observed events among the same statistic of the simulated catalogs.
"""

from typing import Any, Literal, NamedTuple

import numpy as np

from seisdecluster.arrays import Floats, Ints

LEVEL = 0.05
# Sums of the same terms in another order must count as equal.
_ROUNDING = 1e-12
_RESAMPLES = 10_000


class Test(NamedTuple):
    """The `observed` statistic, None if there is none, and that of each `simulated` catalog.

    The `tail` says on which side of the simulations an observation fails. If there are
    `resampled` catalogs, it is judged among those.
    """

    observed: float | None
    simulated: Floats
    tail: Literal["high", "low", "both"]
    resampled: Floats | None = None

    @property
    def judges(self) -> Floats:
        """The statistics that the verdict rests on."""
        return self.simulated if self.resampled is None else self.resampled

    def describe(self) -> dict[str, Any]:
        """`at_least` and `at_most` are the shares of simulations, pyCSEP's `quantile`."""
        shares, passed = self._shares(self.judges), None
        if self.observed is not None:
            high, low = shares.values()
            passed = {"high": high, "low": low, "both": 2 * min(high, low)}[self.tail] >= LEVEL
        facts = {"observed": self.observed, **self._shares(self.simulated), "passed": passed}
        return facts if self.resampled is None else facts | {"resampled": shares}

    def _shares(self, statistics: Floats) -> dict[str, Any]:
        if self.observed is None:
            return dict.fromkeys(("at_least", "at_most"))
        return {
            "at_least": float(np.mean(statistics >= self.observed - _ROUNDING)),
            "at_most": float(np.mean(statistics <= self.observed + _ROUNDING)),
        }


def number_test(catalog: Ints, simulations: int, observed: int) -> Test:
    """The count. `catalog` numbers the simulation of each simulated event."""
    return Test(observed, np.bincount(catalog, minlength=simulations).astype(float), "both")


def magnitude_test(catalog: Ints, bins: Ints, observed: Ints, seed: int) -> Test:
    """The squared distance, in log10, of a histogram from that of all simulations together.

    Every histogram is scaled to the observed count. Empty simulations have none. A smaller catalog
    lies farther off by chance, so the verdict rests on catalogs of the observed count, resampled
    from all simulated magnitudes, as in pyCSEP's resampled test.
    """
    if not len(observed) or not len(bins):
        return Test(None, np.empty(0), "high", np.empty(0))
    shape = catalog.max() + 1, max(bins.max(), observed.max()) + 1
    cells = np.ravel_multi_index((catalog, bins), shape)
    counts = np.bincount(cells, minlength=np.prod(shape)).reshape(shape)

    def logs(histograms: Ints) -> Floats:
        return np.log10(histograms * len(observed) / histograms.sum(axis=-1, keepdims=True) + 1)

    def distances(histograms: Ints) -> Floats:
        return ((logs(histograms) - logs(union)) ** 2).sum(axis=-1)

    union = counts.sum(axis=0)
    drawn = np.random.default_rng(seed).multinomial(len(observed), union / len(bins), _RESAMPLES)
    own = float(distances(np.bincount(observed, minlength=shape[1])))
    return Test(own, distances(counts[counts.any(axis=1)]), "high", distances(drawn))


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
