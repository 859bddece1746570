"""Which pairs a fit sums over: a rough sample on the way, and a fine one or all near the end."""

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.etas.history import History
from seisdecluster.etas.pair_rates import Shortlists
from seisdecluster.etas.triggering import Triggering
from seisdecluster.numerics.accuracy import roughly, takes_fast_path
from seisdecluster.numerics.memory import return_free_memory

# About as many passes come before the last few, and as many again give the standard errors.
_SAVED_PASSES = 8
# Rough lists give way at this remaining gain in log-likelihood per event.
_ROUGH_GAIN = 2e-3
# How far the parameters may move from those that the lists were made with, in longest steps: on
# the way, and near the end. Each new list moves the maximum a little, so they are few.
_DRIFT_ON_THE_WAY, _DRIFT_NEAR_THE_END = 4.0, 0.3
_MOST_LISTS = 10


class Shortlisting:
    """The `lists` of the scored events, which are None while every pair is summed.

    Positions are in units of the optimiser's longest steps.

    Bandwidths are frozen on the way, so noise there moves the result a little. A small
    catalog is spared that, and so is a `classic` fit, which must repeat the runs that users have
    stored. One that `smooths` no background has nothing to freeze.
    """

    def __init__(self, history: History, classic: bool, smooths: bool) -> None:
        self._history, self._rows = history, np.flatnonzero(history.scored)
        pairs = int(history.earlier.sum())
        self._ends_on_lists = takes_fast_path(pairs)
        self._pays = takes_fast_path(_SAVED_PASSES * pairs)
        self.is_rough = (self._pays and not smooths) if classic else self._ends_on_lists
        self._is_early = self.is_rough or self._ends_on_lists
        self.lists: Shortlists | None = None
        self._made_at: list[Floats] = []

    def renew(self, triggering: Triggering, background: Floats, position: Floats) -> None:
        """Draw the lists for a position, given mu at the scored events."""
        self.lists = None  # Frees the old ones first.
        if self.is_rough or self._ends_on_lists:
            with roughly(self.is_rough):
                self.lists = triggering.pairs(self._history).shortlists(self._rows, background)
            self._made_at.append(position)
            return_free_memory()  # That of the pieces that were joined.

    def fine(self, triggering: Triggering, background: Floats) -> Shortlists | None:
        """Lists for a few more passes near here, if they save time."""
        if self._pays and (self.is_rough or self.lists is None):
            return triggering.pairs(self._history).shortlists(self._rows, background)
        return self.lists

    def outgrown(self, position: Floats, gain: float, is_near: bool) -> bool:
        """Whether to `renew` the lists, with some `gain` in log-likelihood still to come."""
        is_nearing = self._ends_on_lists and gain < _ROUGH_GAIN * len(self._rows)
        # The first lists knew only a uniform background, so they always give way.
        if self._is_early and (is_near or (is_nearing and self.is_rough)):
            self._is_early = self.is_rough = False
            return True
        if self.lists is None or len(self._made_at) >= _MOST_LISTS:
            return False
        allowed = _DRIFT_NEAR_THE_END if is_near else _DRIFT_ON_THE_WAY
        return bool(np.abs(position - self._made_at[-1]).max() > allowed)
