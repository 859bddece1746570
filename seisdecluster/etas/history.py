"""The events that the model sees, as plain arrays in time order."""

import hashlib
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from seisdecluster.arrays import Bools, Floats, Ints, Times
from seisdecluster.catalog.completeness import RecordedEvents, estimated_periods
from seisdecluster.catalog.completeness_table import Completeness, mc_at
from seisdecluster.catalog.lattice import Lattice
from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.catalog.network import Network
from seisdecluster.catalog.periods import Periods
from seisdecluster.catalog.region import Region
from seisdecluster.catalog.rounding import Rounding, find_rounding
from seisdecluster.catalog.selection import FEWEST_EVENTS, Selection
from seisdecluster.catalog.times import days_since
from seisdecluster.numerics.sphere import unit_vectors
from seisdecluster.spatial.edge_correction import EdgeCorrection
from seisdecluster.spatial.places import Places

Derived = TypeVar("Derived")


class Events(NamedTuple):
    """Events, in days since some start. What `tag` numbers is up to the caller."""

    days: Floats
    latitude: Floats
    longitude: Floats
    magnitude: Floats
    tag: Ints
    depth: Floats

    @staticmethod
    def joined(parts: Iterable["Events"]) -> "Events":
        """One after another."""
        return Events(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, rows: Ints | Bools) -> "Events":
        """Some of the events."""
        if rows.dtype == bool:  # Once, rather than for each column.
            rows = np.flatnonzero(rows)
        return Events._make(column[rows] for column in self)


@dataclass(frozen=True, kw_only=True)
class History(Rounding):
    """Events that can trigger. Those in the region and the period are `scored`.

    `depth` is in km, and NaN where unknown. `completeness` is the user's table, if there is one.
    `recorded` has the events below mc too.
    """

    time: Times
    latitude: Floats
    longitude: Floats
    magnitude: Floats
    scored: Bools
    region: Region
    start: np.datetime64
    end: np.datetime64
    mc: float
    depth: Floats | None = None
    completeness: Completeness = ()
    event_id: NDArray[np.object_] | None = None
    recorded: RecordedEvents | None = None

    @classmethod
    def of(cls, table: pd.DataFrame, selection: Selection) -> Self:
        """The selected events of a table."""
        rows = selection.rows
        return cls(
            time=table["time"].to_numpy()[rows],
            latitude=table["latitude"].to_numpy()[rows],
            longitude=table["longitude"].to_numpy()[rows],
            magnitude=table["magnitude"].to_numpy()[rows],
            scored=selection.status[rows] == "used",
            region=selection.region,
            start=selection.start,
            end=selection.end,
            mc=selection.mc,
            delta_m=selection.delta_m,
            steps=selection.steps,
            depth=table["depth"].to_numpy()[rows],
            completeness=selection.completeness,
            event_id=table["event_id"].to_numpy()[rows],
            recorded=selection.recorded,
        )

    def __len__(self) -> int:
        return len(self.time)

    def lower_edge(self, threshold: float) -> float:
        """Odd steps change with size and time, so there it is that of the events it applies to."""
        return self.derived(("edge", threshold), lambda: self._edge(threshold))

    def _edge(self, threshold: float) -> float:
        if self.steps:
            mc = mc_at(self.completeness or ((self.start, self.mc),), self.time)
            own = [m for m in np.unique(mc) if self.lowest_bin(m) == self.lowest_bin(threshold)]
            least = float(max([threshold, *own]))
            applies = self.scored & (np.isin(mc, own) if own else mc <= threshold)
            magnitudes = self.magnitude[applies & (self.magnitude >= least - TOLERANCE)]
            if len(magnitudes) >= FEWEST_EVENTS:
                return find_rounding(magnitudes, least).lower_edge(least)
        return super().lower_edge(threshold)

    @property
    def m_min(self) -> float:
        """The `lower_edge` of mc."""
        return self.lower_edge(self.mc)

    @cached_property
    def survey(self) -> RecordedEvents:
        """`recorded`, or else the scored events alone."""
        rows = self.scored
        events = self.time[rows], self.latitude[rows], self.longitude[rows], self.magnitude[rows]
        return self.recorded or RecordedEvents(
            *events, self.start, self.end, self, self.depth_km[rows]
        )

    @cached_property
    def network(self) -> Network:
        """What was recorded: by the user's table, or else as fitted."""
        survey = self.survey
        return survey.as_given(self.completeness, self) if self.completeness else survey.network

    @cached_property
    def periods(self) -> Periods:
        """The network as a table of completeness for the whole region."""
        lattice, limits = self.network.lattice, np.array([self.start, self.end])
        if not self.completeness:
            return estimated_periods(self.network, self.mc, self, limits)
        limits = np.append(np.minimum(lattice.limits[:-1], self.end), self.end)
        mc = np.where(lattice.is_out, np.inf, mc_at(self.completeness, limits[:-1]))
        return Periods.of(limits, mc, self, "given")

    def cells_and_blocks(self, lattice: Lattice) -> tuple[Ints, Ints]:
        """Where each event lies on a lattice."""
        place = self.latitude, self.longitude
        return self.derived(lattice, lambda: (lattice.cell_of(*place), lattice.block_of(self.time)))

    @property
    def events(self) -> Events:
        """The events as parents for a simulation, tagged by position."""
        places = self.latitude, self.longitude
        return Events(self.days, *places, self.magnitude, np.arange(len(self)), self.depth_km)

    @property
    def depth_km(self) -> Floats:
        """`depth`, or all NaN if there is none."""
        return np.full(len(self), np.nan) if self.depth is None else self.depth

    def derived(self, key: Hashable, make: Callable[[], Derived]) -> Derived:
        """What a part of the model works out from these events, made once for each key."""
        if key not in self._derived:
            self._derived[key] = make()
        return cast(Derived, self._derived[key])

    def forget(self, key: Hashable) -> None:
        """Free the memory of something `derived`."""
        self._derived.pop(key, None)

    def places(self, rows: Ints) -> Places:
        """The epicentres of some events."""
        return self.derived(digest(rows), lambda: Places(self.vectors[:, rows]))

    @cached_property
    def _derived(self) -> dict[Hashable, Any]:
        return {}

    @property
    def coverage(self) -> EdgeCorrection:
        """The released name of `edge_correction`."""
        return self.edge_correction

    @cached_property
    def days(self) -> Floats:
        """Days since the start of the period; negative before it."""
        return days_since(self.start, self.time)

    @cached_property
    def duration_days(self) -> float:
        """The length of the period."""
        return float(days_since(self.start, self.end))

    @cached_property
    def vectors(self) -> Floats:
        """Epicentres as unit vectors."""
        return unit_vectors(self.latitude, self.longitude)

    @cached_property
    def points(self) -> Floats:
        """Rows of (day, x, y, z)."""
        return np.ascontiguousarray(np.column_stack([self.days, self.vectors.T]))

    @cached_property
    def edge_correction(self) -> EdgeCorrection:
        """How the region surrounds each event."""
        return EdgeCorrection(self.region, self.latitude, self.longitude)

    @cached_property
    def earlier(self) -> Ints:
        """For each event, how many came strictly before it: simultaneous ones do not trigger."""
        return np.searchsorted(self.time, self.time, side="left").astype(np.int64)


def digest(*arrays: Floats | Ints) -> bytes:
    """A key for what is `derived` from some arrays."""
    return hashlib.sha1(b"".join(a.tobytes() for a in arrays), usedforsecurity=False).digest()
