"""What lies around an anchor: at most one match, and any number of distinct earthquakes.

Distinct earthquakes come by chance, at the catalog's pace, and as aftershocks, whose rate falls
with the lag. They lie in rings of distance with the catalog's usual magnitudes, or are as alike in
place and magnitude as matches are. So likeness alone proves nothing: the times must agree too.
Nor may it speak against a match, so the narrowest kind of match is as narrow as the innermost ring.
"""

from typing import Self

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.catalog.merging.candidates import REACH_KM, Candidates
from seisdecluster.catalog.merging.scatter import KINDS, Scatter

_RINGS = 16  # Each is half as wide as the one around it.
_OMORI_C_SECONDS = 10.0  # Networks seldom tell apart events that are closer than this.
# The prior: half a distinct earthquake near this many lone anchors. Few have an aftershock at once.
_PRIOR_PAIRS, _PRIOR_ANCHORS = 0.5, 10
_MAGNITUDES = np.arange(-10, 10.01, 0.05)
_MAGNITUDE_BANDWIDTH = 0.15
_MOST_STEPS = 100
_TOLERANCE = 0.003  # Of the noise in the log-likelihood, which is the root of the count of pairs.


class Mixture:
    """The model of some candidates. `magnitudes` are a sample of the other agency's.

    `levels` are the rates of distinct earthquakes, as chance and as aftershocks, for each kind of
    likeness and then each ring. Each anchor has a factor on them, for how busy its minutes are.
    """

    def __init__(
        self, pairs: Candidates, magnitudes: Floats, scatter: Scatter, levels: Floats | None = None
    ) -> None:
        lag, east, north, excess = pairs.differences
        km = np.maximum(np.hypot(east, north), REACH_KM / 2**_RINGS)
        self._ring = np.minimum(np.log2(REACH_KM / km), _RINGS - 1).astype(int)
        usual = np.where(np.isnan(excess), 1, _density(magnitudes, pairs.magnitude))
        self._in_ring = usual / (2 * np.pi * np.log(2) * km**2)
        self._in_time = np.array([pairs.pace[pairs.anchor], 1 / (np.abs(lag) + _OMORI_C_SECONDS)])
        spans = [pairs.searched * pairs.pace, np.log1p(pairs.searched / _OMORI_C_SECONDS)]
        self._exposure = np.sum(spans, axis=1)
        lone = np.mean(pairs.by_anchor(np.ones_like(lag)) <= 1) * _PRIOR_ANCHORS
        self._prior_exposure = 1 + lone * self._exposure.mean(axis=1, keepdims=True)
        self._activity = np.ones(pairs.n_anchors)
        self.pairs, self.scatter = pairs, scatter
        self.levels = self._levels(np.ones((2, KINDS + _RINGS))) if levels is None else levels
        self._expect()

    @property
    def odds(self) -> Floats:
        """By pair, of a match against none, if the anchor had no other candidate."""
        return self._ratios.sum(axis=0) / (1 - self.scatter.shares.sum())

    @property
    def purity(self) -> Floats:
        """By kind, the share of its matches that are expected to be right."""
        right = (self.matched * self.matched.sum(axis=0)).sum(axis=1)
        return right / np.maximum(self.matched.sum(axis=1), np.finfo(float).tiny)

    def fit(self, holds_scatter: bool = False) -> Self:
        """Maximise the likelihood by expectation-maximisation."""
        for _ in range(_MOST_STEPS):
            last, terms = self.log_likelihood, self._terms
            distinct = terms * (1 - self.matched.sum(axis=0)) / terms.sum(axis=(0, 1))
            in_rings = [np.bincount(self._ring, own, _RINGS) for own in distinct[:, KINDS]]
            self.levels = self._levels(np.hstack([distinct[:, :KINDS].sum(axis=2), in_rings]))
            alike, pairs = distinct[:, :KINDS].sum(axis=0), self.pairs
            if not holds_scatter:
                self.scatter = self.scatter.refitted(
                    pairs.differences, self.matched, alike, pairs.n_anchors
                )
            self.fit_activity()
            if abs(self.log_likelihood - last) < _TOLERANCE * np.sqrt(1 + len(self._ring)):
                break
        return self

    def fit_activity(self) -> None:
        """One step for the anchors' factors, which have an exponential prior."""
        distinct = self.pairs.by_anchor(1 - self.matched.sum(axis=0))
        self._activity = (1 + distinct) / (1 + self._expected)
        self._expect()

    def _expect(self) -> None:
        """Work out `matched`, the chance of a match by kind and pair, with each anchor alone."""
        pairs, likeness = self.pairs, self.scatter.likeness(self.pairs.differences)
        alike = self.levels[:, :KINDS, None] * likeness
        in_ring = self.levels[:, None, KINDS + self._ring] * self._in_ring
        self._terms = np.hstack([alike, in_ring]) * self._in_time[:, None]
        rates = self._terms.sum(axis=(0, 1)) * self._activity[pairs.anchor]
        self._ratios = self.scatter.in_time(pairs.differences) * likeness / rates
        total = 1 - self.scatter.shares.sum() + pairs.by_anchor(self._ratios.sum(axis=0))
        self.matched = self._ratios / total[pairs.anchor]
        by_anchor = np.log(total * self._activity) - self._activity * (1 + self._expected)
        prior = np.sum(self.levels * self._prior_exposure)
        self.log_likelihood = float(np.log(rates).sum() + by_anchor.sum() - prior)

    def _levels(self, counts: Floats) -> Floats:
        exposure = self._prior_exposure + (self._exposure * self._activity).sum(
            axis=1, keepdims=True
        )
        return (counts + _PRIOR_PAIRS / counts.size) / exposure

    @property
    def _expected(self) -> Floats:
        return (self.levels.sum(axis=1, keepdims=True) * self._exposure).sum(axis=0)


def _density(sample: Floats, magnitudes: Floats) -> Floats:
    """A smoothed histogram of a sample, which is wide while the sample is small."""
    counts = np.histogram(sample[~np.isnan(sample)], _MAGNITUDES)[0]
    width = _MAGNITUDE_BANDWIDTH + 1 / np.sqrt(1 + counts.sum())
    kernel = np.exp(-np.abs(_MAGNITUDES) / width) / (2 * width)
    # Not scipy.signal, whose import would cost every command half a second.
    smooth = np.convolve(counts, kernel)[len(kernel) // 2 :][: len(counts)]
    smooth = smooth + 1 / np.ptp(_MAGNITUDES)
    centres = (_MAGNITUDES[1:] + _MAGNITUDES[:-1]) / 2
    return np.interp(magnitudes, centres, smooth / (1 + counts.sum()))
