"""What the events after a mainshock say of one steady factor on its productivity."""

from typing import NamedTuple, Self

import numpy as np

from seisdecluster.arrays import Floats, Ints
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.etas.omori_utsu import weighted_integral
from seisdecluster.numerics.steps import Steps
from seisdecluster.numerics.threads import map_items

_SLIGHT = 1e-4


class Aftermath(NamedTuple):
    """At each later event, the mainshock's `own` rate and all `others`; and its `expected` count.

    The more that is missed at a time, the less sure is the count made up for it. So each time has
    the `weight` of its recorded share.
    """

    own: Floats
    others: Floats
    weight: Floats
    expected: float

    @classmethod
    def of(
        cls, model: Model, history: History, row: int, later: Ints, rates: Floats, last_day: float
    ) -> Self:
        """`later` are all the region's events up to `last_day`, and `rates` mu + g at them."""
        mainshock, missed = np.array([row]), model.detection.missed(history)
        own = model.triggering.link_rates(history, later, np.repeat(mainshock, len(later)))
        weighted = Steps(missed.days, (1 - missed.values) ** 2).between(history.days[row], last_day)
        in_time = weighted_integral(history.days[mainshock], weighted, model.parameters)[0]
        key = model.parameters, model.footprints
        inside = history.derived(key, lambda: model.triggering.fraction_inside(history)[0].copy())
        expected = (
            model.detection.share_at(history, mainshock)
            * model.triggering.productivity(history.magnitude[row], history.depth_km[mainshock])
            * inside[mainshock]
            * in_time
        )
        # The sum of all rates may be a sampled one, and so fall just short of a single term.
        others = np.maximum(rates - own, 1e-3 * rates)
        return cls(own, others, 1 - missed.at(history.days[later]), expected.item())

    def log_likelihoods(self, factors: Floats) -> Floats:
        """For each of some factors, over that for a factor of 1."""
        share = self.own / (self.own + self.others)
        # In a large catalog most events owe the mainshock so little that their terms are linear.
        is_slight = share * np.abs(factors - 1).max() < _SLIGHT
        slope = np.sum(self.weight * share, where=is_slight) - self.expected
        share, weight = share[~is_slight], self.weight[~is_slight]

        def gain(factor: float) -> float:
            return float(np.sum(weight * np.log(1 + (factor - 1) * share)))

        logs = map_items(gain, factors, len(share))
        return np.array(logs) + (factors - 1) * slope
