"""Completeness periods: for how long each magnitude was fully recorded."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from seisdecluster.arrays import Bools, Floats, Ints, Times
from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.catalog.network import OUT_OF_REACH
from seisdecluster.catalog.rounding import USUAL_WIDTH, Rounding
from seisdecluster.catalog.times import DAYS_PER_YEAR, days_since, decimal_years, iso_time

Source = Literal["estimated", "given", "mc"]

_WIDTHS = (USUAL_WIDTH, 0.05, 0.01)


def bin_width(delta_m: float, near: float = USUAL_WIDTH) -> float:
    """The width closest to `near` of bins that never split a step of `delta_m`."""
    return round(delta_m * max(round(near / delta_m), 1), 6) if delta_m else near


@dataclass(frozen=True, kw_only=True)
class Periods:
    """Between each two `limits`, every event from the unrounded magnitude `m_min` up is recorded.

    `m_min` is infinite where no magnitude is complete, as in an outage. The others lie a whole
    number of bins of `bin_width` apart. On several steps it is only the cut; see `unrounded`.
    """

    limits: Times
    m_min: Floats
    bin_width: float
    rounding: Rounding
    source: Source

    @classmethod
    def of(cls, limits: Times, mc: Floats, rounding: Rounding, source: Source) -> Self:
        """From the lowest complete magnitude of each period, as the catalog rounds it."""
        is_known = (mc < OUT_OF_REACH) | (mc == mc.min())
        delta_m = rounding.delta_m
        edges = np.array([rounding.lowest_bin(each) - delta_m / 2 for each in mc[is_known]])
        above = edges - edges.min()
        for width in (bin_width(delta_m, near) for near in _WIDTHS):
            bins = np.ceil((above - TOLERANCE) / width)
            if np.allclose(bins * width, above, 0, TOLERANCE):
                break
        m_min = np.full(len(mc), np.inf)
        m_min[is_known] = (edges if rounding.steps else edges.min() + bins * width).round(6)
        periods = cls(limits=limits, m_min=m_min, bin_width=width, rounding=rounding, source=source)
        return periods._tidied()

    @property
    def delta_m(self) -> float:
        """The step of the magnitudes."""
        return self.rounding.delta_m

    @cached_property
    def unrounded(self) -> Self:
        """With each `m_min` at its lower edge, in fine bins, unless these bins suit the steps."""
        edges = [self.rounding.lower_edge(m) if m < np.inf else m for m in self.m_min.tolist()]
        if not self.rounding.steps or (
            self.delta_m and np.allclose(edges, self.m_min, 0, self.delta_m * _WIDTHS[1])
        ):
            return self
        return replace(self, m_min=np.round(edges, 6), bin_width=_WIDTHS[-1])

    @property
    def lowest(self) -> float:
        """The unrounded magnitude at which the first bin starts."""
        return float(self.m_min.min())

    @property
    def has_one_level(self) -> bool:
        """Whether the same magnitudes are complete in every period that counts."""
        return bool((self.m_min[np.isfinite(self.m_min)] == self.lowest).all())

    @property
    def years(self) -> Floats:
        """The length of each period."""
        return np.diff(days_since(self.limits[0], self.limits)) / DAYS_PER_YEAR

    def period_at(self, times: Times) -> Ints:
        """The number of the period, from 0, that holds each time; the nearest for other times."""
        return np.searchsorted(self.limits[1:-1], times, side="right").astype(np.int64)

    def at(self, times: Times) -> Floats:
        """`m_min` at some times."""
        is_within = (times >= self.limits[0]) & (times <= self.limits[-1])
        return np.where(is_within, self.m_min[self.period_at(times)], np.inf)

    def holds(self, times: Times, magnitudes: Floats) -> Bools:
        """Which events are of a magnitude that was complete at their time."""
        return magnitudes >= self.at(times) - TOLERANCE

    def bin_of(self, magnitudes: Floats) -> Ints:
        """The number of each magnitude's bin, from 0."""
        return np.floor((magnitudes - self.lowest + TOLERANCE) / self.bin_width).astype(np.int64)

    def years_complete(self, magnitudes: Floats) -> Floats:
        """For how long each magnitude was complete."""
        order = np.argsort(self.m_min)
        so_far = np.append(0, np.cumsum(self.years[order]))
        return so_far[np.searchsorted(self.m_min[order], magnitudes + TOLERANCE, side="right")]

    def exposure(self, b: float) -> float:
        """The years, complete from `lowest`, that would hold as many events as all the periods."""
        return float(self.years @ 10 ** (-b * (self.unrounded.m_min - self.unrounded.lowest)))

    def as_table(self) -> pd.DataFrame:
        """As hmtk takes it: the latest period first, and a magnitude out of reach for an outage."""
        rows = {
            "year": np.floor(decimal_years(self.limits[:-1]) * 1e8) / 1e8,
            "magnitude": np.minimum(self.m_min, OUT_OF_REACH),
        }
        return pd.DataFrame(rows)[::-1].reset_index(drop=True)

    def describe(self, counted_times: Times) -> list[dict[str, Any]]:
        """Each period in time order, with the number of some events in it."""
        counts = np.bincount(self.period_at(counted_times), minlength=len(self.m_min))
        return [
            {
                "start": iso_time(start),
                "end": iso_time(end),
                "mc": round(m_min + self.delta_m / 2, 6) if m_min < np.inf else None,
                "n_events": count,
            }
            for start, end, m_min, count in zip(
                self.limits, self.limits[1:], self.m_min.tolist(), counts.tolist(), strict=False
            )
        ]

    def _tidied(self) -> Self:
        """With no empty period, no two alike in a row, and none at the start that cannot count."""
        lasts = np.diff(self.limits) > np.timedelta64(0, "us")
        starts, m_min = self.limits[:-1][lasts], self.m_min[lasts]
        is_new = m_min != np.append(np.inf, m_min[:-1])
        return replace(self, limits=np.append(starts[is_new], self.limits[-1]), m_min=m_min[is_new])
