"""Detection: the share s(t, x) of the events above m0 that are recorded.

It multiplies the background and the triggered rate alike. So it cancels in g / mu, and changes
the fit but no event's choice between parents.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np

from seisdecluster.arrays import Bools, Floats, Ints, Times
from seisdecluster.catalog.network import Network
from seisdecluster.catalog.times import TIME_DTYPE, add_days, date_of, days_since
from seisdecluster.errors import InputError
from seisdecluster.etas.history import Events, History
from seisdecluster.etas.incompleteness import Incompleteness
from seisdecluster.numerics.steps import Steps

# "complete" above its own mc; "incomplete", or too sparse to tell; or a "gap" in the record.
EraStatus = Literal["complete", "incomplete", "gap"]
_NEARLY_COMPLETE = 0.8  # Of the best era's share.
_C_DAYS = 0.01  # The generic Omori law's.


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
    """What a `network` records, less what is missed `after_large_events`.

    Its shares are of magnitudes that follow `b` from `lowest_magnitude` on, and the `eras` only
    describe them. With no network the eras are s itself, as in the classic model and in those of
    format 2. By default everything above m0 is always recorded.
    """

    kind: ClassVar[str] = "eras"

    eras: tuple[Era, ...] = (Era(),)
    after_large_events: Incompleteness | None = None
    network: Network | None = None
    lowest_magnitude: float = 0.0
    b: float = 1.0

    @classmethod
    def of(cls, history: History, b: float) -> Self:
        """By a history's network, with an era for each of its completeness periods."""
        whole = cls(network=history.network, lowest_magnitude=history.m_min, b=b)
        starts = np.unique(
            np.append(history.periods.limits[:-1], history.start).clip(history.start)
        )
        days = np.append(days_since(history.start, starts), history.duration_days)
        shares = whole.share_in_time(history.start).integrals(np.asarray, days) / np.diff(days)
        is_gap = np.isinf(history.periods.at(starts))
        is_complete = (shares >= _NEARLY_COMPLETE * shares.max()) | bool(history.completeness)
        status = np.select([is_gap, is_complete], ["gap", "complete"], "incomplete").tolist()
        excess = (np.abs(np.log10(shares)) / b * ~is_gap).round(2).tolist()
        eras = map(Era, [None, *starts[1:]], (shares * ~is_gap).tolist(), excess, status)
        return replace(whole, eras=tuple(eras))

    @classmethod
    def of_table(cls, history: History) -> Self:
        """The classic model's eras for the user's table, with s still to be found."""
        lowest = history.lowest_bin(history.mc)
        eras = (
            Era(start if number else None, 1.0, round(history.lowest_bin(mc) - lowest, 6))
            for number, (start, mc) in enumerate(history.completeness)
        )
        return cls(tuple(eras) or (Era(),))

    @cached_property
    def shares(self) -> Floats:
        """What the network records, by cell and block. It is never quite 0, so it can divide."""
        assert self.network
        return self.network.shares(self.lowest_magnitude, self.b).clip(np.finfo(np.float32).eps)

    def share_at(self, history: History, rows: Ints) -> Floats:
        """s at some events, but for what large ones hide."""
        if self.network is None:
            return self.fraction_at(history.time[rows])
        return self.shares[history.cells_and_blocks(self.network.lattice)][rows]

    def share_in_time(self, start: np.datetime64, by_cell: Floats | None = None) -> Steps:
        """The network's share of a rate that is given by cell and block, or else of all events."""
        if (network := self.network) is None:
            return Steps.constant(1.0)
        rates = network.activity[:, None] if by_cell is None else by_cell
        shares = (rates * self.shares).sum(axis=0) / rates.sum(axis=0)
        return Steps(days_since(start, network.lattice.limits[1:-1]), shares)

    def share_of_aftershocks(self, history: History) -> Floats | float:
        """For each event, how well its aftershocks are recorded beside those of all events.

        They are taken to fall in its own cell, and to decay as 1 / t.
        """
        if self.network is None:
            return 1.0
        edges = self.network.lattice.edges(history.start, 0, history.duration_days)
        delays = np.maximum(edges - (edges[:-1] + edges[1:])[:, None] / 2, 0)
        by_block = np.diff(np.log1p(delays / _C_DAYS), axis=1) + np.finfo(float).eps
        own = np.einsum("cb,ab->ca", self.shares, by_block)
        return (own / (self.network.activity @ own))[history.cells_and_blocks(self.network.lattice)]

    def recorded_days(self, history: History) -> Floats:
        """By cell and block, the integral of s over a history's period."""
        assert self.network
        edges = self.network.lattice.edges(history.start, 0, history.duration_days)
        return self.shares * (np.diff(edges) - self.missed(history).integrals(np.asarray, edges))

    def records(self, rng: np.random.Generator, start: np.datetime64, events: Events) -> Events:
        """Those of some simulated events that the network records."""
        if self.network is None:
            return events
        origins = add_days(start, events.days), events.latitude, events.longitude
        chance = self.network.chance(*origins, events.magnitude)
        return events.take(rng.random(len(chance)) < chance)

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
        """The factor that each era puts on the rate. A network has its own instead."""
        return np.array([1.0 if self.network else era.fraction for era in self.eras])

    def era_at(self, times: Times) -> Ints:
        """The number of the era, from 0, that holds each time."""
        return np.searchsorted(self.changes, times, side="right").astype(np.int64)

    def fraction_at(self, times: Times) -> Floats:
        """`fractions` at some times."""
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

    def continued(self, time: np.datetime64) -> "Detection":
        """The recording from an instant on. With no network: that era's if complete, else full."""
        era = self.eras[self.era_at(np.array([time]))[0]]
        if network := self.network:
            return replace(
                self, eras=(Era(mc_excess=era.mc_excess),), network=network.continued(time)
            )
        is_full = era.status == "complete" and not era.mc_excess
        if is_full and not era.fraction:
            raise InputError(
                f"The model's era at {date_of(time)} is complete but has a fraction of 0, so it "
                "expects no event. Correct detection.eras in its file, or fit again."
            )
        return replace(self, eras=(era._replace(start=None) if is_full else Era(),))
