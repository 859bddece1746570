"""How the background rate varies in time: in the whole region, and in each cell beyond that.

The logarithm of each factor is a Markov chain that seldom jumps. Its posterior mean follows a sharp
step or a slow rise, stays at 1 where counts are steady, and never jumps as the data change.
"""

import numpy as np
from scipy.ndimage import uniform_filter
from scipy.special import expit, softmax, xlogy

from seisdecluster.arrays import Floats
from seisdecluster.catalog.lattice import Lattice

_LOGS = np.linspace(-5, 5, 51)
# The chance of a jump between two blocks: one record in ten has one. Its mean size is 1.
_JUMPS = 0.002
_SEQUENCE_DAYS = 30.0  # A burst that is over this soon is a sequence, however it looks.
_SCATTER = 0.2  # Of a block's rate, from swarms too short to be a change.


def rate_factors(
    lattice: Lattice, counts: Floats, squares: Floats, exposure: Floats, everywhere: Floats
) -> tuple[Floats, Floats]:
    """The whole factor by cell and block, and its part `everywhere`, improved on the one given.

    `counts` and `squares` sum the events' chances of being independent, and their squares.
    `exposure` is the time for which each cell and block was recorded.
    """
    totals = counts.sum(axis=1, keepdims=True) + np.finfo(float).eps

    def with_mean_1(factors: Floats) -> Floats:
        return factors / np.average(factors, 1, exposure, keepdims=True)

    def expected(factors: Floats) -> Floats:
        return (
            totals
            * with_mean_1(factors * np.ones(counts.shape))
            * exposure
            / exposure.sum(axis=1, keepdims=True)
        )

    def trust(seen: Floats, sure: Floats, means: Floats) -> Floats:
        # The information on a rate is the sum of the squares. So a zone of aftershocks, whose many
        # small chances could add up to a rise, says little.
        share = (sure + _SCATTER) / (seen + _SCATTER) * outlasts_sequences(lattice.days)
        return share / (1 + _SCATTER**2 * np.maximum(seen, means))

    def posterior(seen: Floats, sure: Floats, means: Floats) -> Floats:
        fits = seen[..., None] * _LOGS - means[..., None] * np.exp(_LOGS)
        return _posterior_mean(trust(seen, sure, means)[..., None] * fits)

    is_busy = totals[:, 0] > 1
    local = np.ones(counts.shape)
    local[is_busy] = posterior(counts[is_busy], squares[is_busy], expected(everywhere)[is_busy])
    # A change does not stop at a cell's edge, so a cell is as likely to follow those around it.
    spread = (totals * with_mean_1(local)).reshape(*lattice.shape, -1)
    around = with_mean_1(
        uniform_filter(spread, 3, axes=(0, 1)).reshape(counts.shape).clip(np.finfo(float).eps)
    )
    own, theirs = expected(everywhere * local), expected(everywhere * around)
    gain = np.sum(
        trust(counts, squares, own)
        * (
            xlogy(counts, with_mean_1(everywhere * around) / with_mean_1(everywhere * local))
            - theirs
            + own
        ),
        axis=1,
    )
    local = with_mean_1(local) + expit(gain)[:, None] * (around - with_mean_1(local))
    seen, sure, means = np.sum([counts, squares, expected(local)], axis=1, keepdims=True)
    everywhere = posterior(seen, sure, means)
    return with_mean_1(local * everywhere), everywhere


def outlasts_sequences(days: Floats) -> Floats:
    """From 0 to 1, how far a span of time is too long for one sequence to fill."""
    return -np.expm1(-((days / _SEQUENCE_DAYS) ** 2))


def _posterior_mean(log_likelihoods: Floats) -> Floats:
    """Of the factor in each row and block, by the forward-backward algorithm."""
    sizes = softmax(-np.abs(_LOGS[:, None] - _LOGS), axis=1)
    steps = (1 - _JUMPS) * np.eye(len(_LOGS)) + _JUMPS * sizes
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
