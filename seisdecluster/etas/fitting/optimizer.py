"""Bounded Fisher scoring: a search for the maximum that needs one pass over the pairs per step."""

from collections import deque

import numpy as np
from scipy.optimize import lsq_linear

from seisdecluster.arrays import Floats
from seisdecluster.etas.fitting.likelihood import Evaluation

# Keeps the curvature invertible along directions that the data say nothing about.
_RIDGE = 1e-3
_REMEMBERED_STEPS = 4


class TrustRegionOptimizer:
    """Proposes steps within bounds and a trust region, and learns from how they turn out.

    The curvature is the Fisher information, which comes free with the gradient. A real catalog
    does not quite follow the model, so the last few steps correct it as in BFGS.
    """

    def __init__(self, lower: Floats, upper: Floats, longest_step: Floats) -> None:
        self._lower, self._upper, self._longest_step = lower, upper, longest_step
        self._free = lower < upper
        self._trust = 1.0
        self._secants: deque[tuple[Floats, Floats]] = deque(maxlen=_REMEMBERED_STEPS)

    def propose(self, position: Floats, here: Evaluation) -> tuple[Floats, float]:
        """The next step, and the gain in log-likelihood that is thought to remain."""
        if not self._free.any():
            return np.zeros_like(position), 0.0
        curvature, gradient = self._curvature(here), here.gradient[self._free]
        values, vectors = np.linalg.eigh(curvature)
        roots = np.sqrt(np.maximum(values, _RIDGE))
        design, target = roots[:, None] * vectors.T, vectors.T @ gradient / roots

        def best_within(trust: float) -> Floats:
            low = np.maximum(self._lower - position, -trust * self._longest_step)[self._free]
            high = np.minimum(self._upper - position, trust * self._longest_step)[self._free]
            return lsq_linear(design, target, (low, high), method="bvls").x

        step, full = np.zeros_like(position), best_within(1.0)
        step[self._free] = best_within(self._trust)
        return step, float(gradient @ full - np.sum((design @ full) ** 2) / 2)

    def accepts(self, step: Floats, before: Evaluation, after: Evaluation, noise: float) -> bool:
        """Whether to keep a step. A loss below the rounding `noise` is judged by the slopes."""
        gain = after.log_likelihood - before.log_likelihood
        if abs(gain) < noise:
            gain = float((before.gradient + after.gradient) @ step) / 2
        length = float(np.max(np.abs(step) / self._longest_step))
        if np.isfinite(gain):
            self._secants.append((step[self._free], (before.gradient - after.gradient)[self._free]))
        if gain > 0:
            self._trust = min(1.0, max(self._trust, 2 * length))
        else:
            self._trust = max(length / 3, 1e-6)
        return gain > 0

    def _curvature(self, here: Evaluation) -> Floats:
        matrix = here.information[np.ix_(self._free, self._free)]
        matrix = matrix + _RIDGE * np.eye(len(matrix))
        for step, change in self._secants:
            predicted = matrix @ step
            # A long step, taken far from here, can contradict the information wildly.
            if 0.1 * (step @ predicted) < step @ change < 10 * (step @ predicted):
                matrix = matrix + np.outer(change, change) / (step @ change)
                matrix -= np.outer(predicted, predicted) / (step @ predicted)
        return matrix
