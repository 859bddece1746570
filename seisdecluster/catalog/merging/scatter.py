"""How two reports of one earthquake differ: a mixture of Student laws, learnt from matches."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import gammaln, stdtrit

from seisdecluster.arrays import Floats

# One kind of match each: a copied origin, which differs by rounding, a revised solution, two
# networks, and historical reports. The columns are seconds, km east, km north and magnitude. A fit
# starts here, and few matches leave it near.
_USUAL_SCALES = np.array(
    [[0.3, 0.02, 0.02, 0.2], [0.3, 1, 1, 0.1], [3, 10, 10, 0.2], [30, 40, 40, 0.3]]
)
KINDS = len(_USUAL_SCALES)
_PRIOR_MATCHES = 2.0
_DEGREES_OF_FREEDOM = 4.0
_TIME, _PLACE, _MAGNITUDE = slice(0, 1), slice(1, 3), slice(3, 4)  # Each has its own outliers.
_NUMBERS_PER_KIND = 3  # Its share and its law in time. Distinct earthquakes fit the likeness too.


@dataclass(frozen=True)
class Scatter:
    """By kind: the share of anchors that have such a match, and its offsets and scales."""

    shares: Floats
    offsets: Floats
    scales: Floats

    @classmethod
    def usual(cls) -> Self:
        """Before anything is learnt."""
        return cls(np.full(KINDS, 1 / (KINDS + 1)), np.zeros_like(_USUAL_SCALES), _USUAL_SCALES)

    @property
    def longest_lags(self) -> Floats:
        """By kind, the seconds within which 99 % of its matches lie."""
        return np.abs(self.offsets[:, 0]) + stdtrit(_DEGREES_OF_FREEDOM, 0.995) * self.scales[:, 0]

    def in_time(self, differences: Floats) -> Floats:
        """By kind and pair, the share times the density of the lag."""
        return self.shares[:, None] * self._density(differences, _TIME)

    def likeness(self, differences: Floats) -> Floats:
        """By kind and pair, the density of the differences in place and, if known, magnitude."""
        in_size = self._density(differences, _MAGNITUDE)
        return self._density(differences, _PLACE) * np.where(np.isnan(in_size), 1, in_size)

    def refitted(self, differences: Floats, matched: Floats, alike: Floats, n_anchors: int) -> Self:
        """One step of expectation-maximisation.

        By kind and pair, `matched` is the chance of a match, and `alike` that of a distinct
        earthquake with the same `likeness`.
        """
        offsets, scales, nu = self.offsets.copy(), self.scales.copy(), _DEGREES_OF_FREEDOM
        for part in (_TIME, _PLACE, _MAGNITUDE):
            squares = self._squares(differences, part)
            chances = matched if part is _TIME else matched + alike
            # An unknown difference has no weight.
            weights = np.fmax(chances * (nu + part.stop - part.start) / (nu + squares), 0)
            values = np.where(np.isnan(differences[part]), 0, differences[part])
            total = weights.sum(axis=1) + _PRIOR_MATCHES
            offsets[:, part] = np.einsum("kn,dn->kd", weights, values) / total[:, None]
            apart = values - offsets[:, part, None]
            spread = np.einsum("kn,kdn,kdn->k", weights, apart, apart) / len(values)
            usual = _PRIOR_MATCHES * _USUAL_SCALES[:, part.start] ** 2
            scales[:, part] = np.sqrt((spread + usual) / total)[:, None]
        return type(self)(matched.sum(axis=1) / (n_anchors + 1), offsets, scales)

    def occam_penalty(self, n_anchors: int) -> float:
        """The log-likelihood that fitting these numbers gains by chance."""
        return _NUMBERS_PER_KIND / 2 * np.log1p(self.shares * n_anchors / _PRIOR_MATCHES).sum()

    def _density(self, differences: Floats, part: slice) -> Floats:
        size, nu = part.stop - part.start, _DEGREES_OF_FREEDOM
        peak = np.exp(gammaln((nu + size) / 2) - gammaln(nu / 2)) / (nu * np.pi) ** (size / 2)
        falls = np.exp(-(nu + size) / 2 * np.log(1 + self._squares(differences, part) / nu))
        return peak / self.scales[:, part].prod(axis=1, keepdims=True) * falls

    def _squares(self, differences: Floats, part: slice) -> Floats:
        apart = differences[part] - self.offsets[:, part, None]
        return np.einsum("kdn,kdn->kn", apart, apart) * self.scales[:, [part.start]] ** -2
