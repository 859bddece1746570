"""A mixture of two Gaussians in one dimension."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from seisdecluster.arrays import Floats

# Fitting a fine histogram costs the same for any number of values.
_BINS = 2000
_MOST_STEPS = 2000
_TOLERANCE = 1e-9
# No component may shrink onto a few equal values, where the likelihood has no bound.
_LEAST_SPREAD = 0.05
_STARTING_SPLITS = (0.2, 0.5, 0.8)


@dataclass(frozen=True)
class Mixture:
    """The weight, mean and standard deviation of each component, the lower one first."""

    weight: Floats
    mean: Floats
    spread: Floats

    @classmethod
    def fit(cls, values: Floats) -> Self:
        """Maximise the likelihood by expectation-maximisation, from several fixed starts."""
        counts, edges = np.histogram(values, _BINS)
        centres, shares = (edges[1:] + edges[:-1])[counts > 0] / 2, counts[counts > 0] / len(values)

        def climb(split: float) -> tuple[float, Self]:
            below = np.clip((split - np.cumsum(shares) + shares) / shares, 0, 1)
            membership, reached = np.array([below, 1 - below]), -np.inf
            for _ in range(_MOST_STEPS):
                mixture = cls._of(centres, membership * shares)
                parts = mixture.log_densities(centres)
                whole = np.logaddexp(*parts)
                membership, previous, reached = np.exp(parts - whole), reached, whole @ shares
                if reached - previous < _TOLERANCE:
                    break
            return reached, mixture

        return max(map(climb, _STARTING_SPLITS), key=lambda outcome: outcome[0])[1]

    @classmethod
    def _of(cls, values: Floats, weights: Floats) -> Self:
        weight = weights.sum(axis=1)
        mean = weights @ values / weight
        spread = np.sqrt((weights * (values - mean[:, None]) ** 2).sum(axis=1) / weight)
        order = np.argsort(mean)
        return cls(weight[order], mean[order], np.maximum(spread[order], _LEAST_SPREAD))

    def log_densities(self, values: Floats) -> Floats:
        """The log of each component's weighted density, up to a constant; of shape (2, n)."""
        score = (values - self.mean[:, None]) / self.spread[:, None]
        return np.log(self.weight / self.spread)[:, None] - score**2 / 2

    @property
    def boundary(self) -> float:
        """The value between the means where the two components are most nearly equally likely."""
        between = np.linspace(self.mean[0], self.mean[1], _BINS)
        lower, upper = self.log_densities(between)
        return float(between[np.argmin(np.abs(lower - upper))])

    @property
    def separation(self) -> float:
        """Ashman's D, the gap between the means in standard deviations. Above 2 it is clean."""
        return float(np.ptp(self.mean) / np.sqrt(np.mean(self.spread**2)))
