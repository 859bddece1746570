"""How the background rate varies in time: in the whole region, and in each cell beyond that.

The logarithm of each factor is a Markov chain that seldom jumps. Its posterior mean follows a sharp
step or a slow rise, stays at 1 where counts are steady, and never jumps as the data change.
"""

import numpy as np
from scipy.special import softmax

from seisdecluster.arrays import Floats

_LOGS = np.linspace(-5, 5, 51)
# The chance of a jump between two blocks: one in the whole record of a region, and in one cell of
# twenty. A jump's size is exponential, with a mean of 1.
_REGIONAL_JUMPS, _LOCAL_JUMPS = 0.02, 0.001
SEQUENCE_DAYS = 30.0  # A burst that is over this soon is a sequence, however it looks.
_SCATTER = 0.2  # Of a block's rate, from swarms too short to be a change.


def rate_factors(
    counts: Floats, squares: Floats, exposure: Floats, days: Floats, local: Floats
) -> tuple[Floats, Floats]:
    """The whole factor by cell and block, and its local part, which improves on the one given.

    `counts` and `squares` sum the events' chances of being independent, and their squares.
    `exposure` is the time for which each cell and block was recorded, and `days` each block's length.
    """

    def expected(factors: Floats) -> Floats:
        return factors * exposure * (counts.sum(axis=1) / (factors * exposure).sum(axis=1))[:, None]

    def posterior(seen: Floats, sure: Floats, means: Floats, jumps: float) -> Floats:
        # The information on a rate is the sum of the squares. So a zone of aftershocks, whose many
        # small chances could add up to a rise, says little.
        trust = (sure + _SCATTER) / (seen + _SCATTER) / (1 + _SCATTER**2 * np.maximum(seen, means))
        trust *= days / (days + SEQUENCE_DAYS)
        fits = seen[..., None] * _LOGS - means[..., None] * np.exp(_LOGS)
        return _posterior_mean(trust[..., None] * fits, jumps)

    def regional(local: Floats) -> Floats:
        seen, sure, means = np.sum([counts, squares, expected(local)], axis=1, keepdims=True)
        return posterior(seen, sure, means, _REGIONAL_JUMPS)

    everywhere, is_busy = regional(local), counts.sum(axis=1) > 1
    local = np.ones(counts.shape)
    means = expected(everywhere)[is_busy]
    local[is_busy] = posterior(counts[is_busy], squares[is_busy], means, _LOCAL_JUMPS)
    factors = local * regional(local)
    return factors * (exposure.sum(axis=1) / (factors * exposure).sum(axis=1))[:, None], local


def _posterior_mean(log_likelihoods: Floats, jumps: float) -> Floats:
    """Of the factor in each row and block, by the forward-backward algorithm."""
    sizes = softmax(-np.abs(_LOGS[:, None] - _LOGS), axis=1)
    steps = (1 - jumps) * np.eye(len(_LOGS)) + jumps * sizes
    likelihoods = np.moveaxis(softmax(log_likelihoods, axis=2), 1, 0)
    forward, backward = likelihoods.copy(), np.ones_like(likelihoods)
    # A cell that never changes is at its mean, and one that does may start anywhere.
    forward[0] *= np.linalg.matrix_power(steps, len(forward))[len(_LOGS) // 2]
    for k in range(1, len(forward)):
        forward[k] *= forward[k - 1] @ steps
        forward[k] /= forward[k].sum(axis=1, keepdims=True)
        backward[-k - 1] = (backward[-k] * likelihoods[-k]) @ steps.T
        backward[-k - 1] /= backward[-k - 1].sum(axis=1, keepdims=True)
    chances = forward * backward
    return np.asarray(chances @ np.exp(_LOGS) / chances.sum(axis=2)).T
