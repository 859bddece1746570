"""Detection: the factor s(t) by which the recorded rate differs from the true one.

It multiplies the background and the triggered rate alike. So it cancels in g / mu, and changes
the fit but no event's choice between parents.
"""

from dataclasses import dataclass, replace
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from seisdecluster.arrays import Bools, Floats, Ints, Times
from seisdecluster.catalog.times import TIME_DTYPE, add_days, date_of, days_since
from seisdecluster.errors import InputError
from seisdecluster.etas.history import History
from seisdecluster.etas.incompleteness import Incompleteness
from seisdecluster.numerics.steps import Steps

# "complete" above its own mc; "incomplete", or too sparse to tell; or a "gap" in the record.
EraStatus = Literal["complete", "incomplete", "gap"]


class Era(NamedTuple):
    """A time of steady recording. The first has no `start`, and the last no end.

    `fraction` is s, and `mc_excess` how far the era's magnitudes lie above those of a catalog
    that is complete from m0. An incomplete era also misses some of the larger events.
    """

    start: np.datetime64 | None = None
    fraction: float = 1.0
    mc_excess: float = 0.0
    status: EraStatus = "complete"


@dataclass(frozen=True)
class Detection:
    """s(t): a constant in each era, less what is missed `after_large_events`.

    By default everything above m0 is always recorded.
    """

    kind: ClassVar[str] = "eras"

    eras: tuple[Era, ...] = (Era(),)
    after_large_events: Incompleteness | None = None

    def completeness(self, history: History) -> Steps:
        """The magnitude below which a history's large events hide others, at each time."""
        if not (law := self.after_large_events):
            return Steps.constant(-np.inf)
        events = history.days, history.magnitude, self.mc_excess_at(history.time)
        return history.derived(self, lambda: law.learned_steps(*events))

    def missed(self, history: History) -> Steps:
        """At each time, the share of the era's events that a history's large ones hide."""
        if not (law := self.after_large_events):
            return Steps.constant(0.0)
        return history.derived((self, law), lambda: self._missed(law, history))

    def _missed(self, law: Incompleteness, history: History) -> Steps:
        mc = self.completeness(history).split(days_since(history.start, self.changes))
        middles = np.append(mc.days[:1], (mc.days[:-1] + mc.days[1:]) / 2)
        floor_excess = np.append(self.mc_excess_at(add_days(history.start, middles)), 0)
        missed = 1 - law.fraction(mc.values, floor_excess)
        return Steps(mc.days, np.where(np.isfinite(mc.values), missed, 0))

    @property
    def changes(self) -> Times:
        """The instants at which one era gives way to the next."""
        return np.array([era.start for era in self.eras[1:]], TIME_DTYPE)

    @property
    def fractions(self) -> Floats:
        """s in each era, away from large events."""
        return np.array([era.fraction for era in self.eras])

    def era_at(self, times: Times) -> Ints:
        """The number of the era, from 0, that holds each time."""
        return np.searchsorted(self.changes, times, side="right").astype(np.int64)

    def fraction_at(self, times: Times) -> Floats:
        """s at some times, away from large events."""
        return self.fractions[self.era_at(times)]

    def mc_excess_at(self, times: Times) -> Floats:
        """The completeness magnitude at some times, less the model's m0."""
        return np.array([era.mc_excess for era in self.eras])[self.era_at(times)]

    def edges(self, start: np.datetime64, days: float) -> Floats:
        """The limits of every era within a period, in days. An era outside it has no length."""
        return np.concatenate([[0], np.clip(days_since(start, self.changes), 0, days), [days]])

    def exposure(self, start: np.datetime64, days: Floats) -> Floats:
        """The integral of s from `start` to some days after it."""
        edges = self.edges(start, float(days.max(initial=0)))
        return np.interp(days, edges, np.append(0, np.cumsum(self.fractions * np.diff(edges))))

    def is_complete_at(self, times: Times) -> Bools:
        """Which times fall in an era that counts for rates and b."""
        return np.array([era.status == "complete" for era in self.eras])[self.era_at(times)]

    def as_if_complete(self, times: Times, magnitudes: Floats) -> Floats:
        """Magnitudes less their era's `mc_excess`, so that all start at m0; NaN if incomplete."""
        return np.where(self.is_complete_at(times), magnitudes - self.mc_excess_at(times), np.nan)

    def for_rates(self, b: float) -> "Detection":
        """Only what is known of recording: Gutenberg-Richter's share in complete eras, else 0.

        A complete era's own s may differ, but that is a true change of rate and is not undone.
        """
        return Detection(
            tuple(
                era._replace(fraction=10 ** (-b * era.mc_excess) * (era.status == "complete"))
                for era in self.eras
            )
        )

    def scaled(self, factor: float) -> "Detection":
        """With every s multiplied."""
        eras = tuple(era._replace(fraction=factor * era.fraction) for era in self.eras)
        return replace(self, eras=eras)

    def continued(self, time: np.datetime64) -> "Detection":
        """The recording from an instant on: that era's if it misses nothing, else full."""
        era = self.eras[self.era_at(np.array([time]))[0]]
        is_full = era.status == "complete" and not era.mc_excess
        if is_full and not era.fraction:
            raise InputError(
                f"The model's era at {date_of(time)} is complete but has a fraction of 0, so it "
                "expects no event. Correct detection.eras in its file, or fit again."
            )
        return replace(self, eras=(era._replace(start=None) if is_full else Era(),))
