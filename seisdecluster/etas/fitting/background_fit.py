"""The background's side of a fit: smooth the independent events, steady ones and episodes apart.

Each round is a step of expectation-maximisation. An event's chance of being independent is
divided among the terms by their rates at it, with its own kernels left out. So an episode keeps
only the weight that predicts other events.
"""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from seisdecluster.arrays import Floats, Ints
from seisdecluster.catalog.times import add_days
from seisdecluster.etas.background import (
    Background,
    SmoothedBackground,
    UniformBackground,
    adaptive_bandwidths,
)
from seisdecluster.etas.changing_background import ChangingBackground, Episode
from seisdecluster.etas.fitting.episodes import Evidence, Rise
from seisdecluster.etas.history import History
from seisdecluster.numerics.sphere import coordinates
from seisdecluster.settings import Settings

# Events within this many radii of a rise may belong to it, and start with this share of its rate.
_WIDENED, _BEYOND = 2.0, 0.1
_FEWEST_IN_EPISODE = 10


class Exposure(NamedTuple):
    """The integral of s up to each of the eras' `edges`, in days."""

    edges: Floats
    so_far: Floats

    @classmethod
    def of(cls, edges: Floats, fractions: Floats) -> Self:
        """From s in each era."""
        return cls(edges, np.append(0, np.cumsum(fractions * np.diff(edges))))

    def at(self, days: Floats) -> Floats:
        """The integral up to some days."""
        return np.interp(days, self.edges, self.so_far)

    def days_at(self, exposures: Floats) -> Floats:
        """The inverse."""
        return np.interp(exposures, self.so_far, self.edges)


class BackgroundFit:
    """A `background`, and its `density` at the scored events. A known `shape` is kept."""

    def __init__(
        self, history: History, settings: Settings, resolution_km: float, shape: Background | None
    ) -> None:
        self._history, self._settings, self._resolution_km = history, settings, resolution_km
        self._rows = np.flatnonzero(history.scored)
        self.smooths = shape is None and settings.background == "smoothed"
        self.background = replace(shape or UniformBackground(history.region), per_day=1.0)
        self.density = self.background.density_at_events(history, self._rows)
        self._rises: list[tuple[Rise, Ints]] = []
        self._kernels: list[SmoothedBackground] = []
        # Each term's share of the density at its members: first the steady one, then each rise.
        self._shares = [np.ones(len(self._rows))]

    def steady_part(self, p_background: Floats) -> Floats:
        """Each event's chance of coming from the steady background."""
        return p_background * self._shares[0]

    def add_rises(self, rises: list[Rise], events: Evidence, exposure: Exposure) -> Floats:
        """Give each rise a term, and return the events' chances of being independent with them."""
        background = events.background.copy()
        for rise in rises:
            members = np.flatnonzero(rise.holds(events, _WIDENED))
            in_circle = rise.surrounds(events.vectors[:, members])
            added, before = rise.added * np.where(in_circle, 1, _BEYOND), background.copy()
            background[members] += added
            for term, rows in enumerate(self._members):
                self._shares[term] *= (before / background)[rows]
            first, last = exposure.days_at(np.array([rise.first, rise.last]))
            # The margin before its first event must not reach far back into a sparser era.
            onset = self._history.days[self._rows[members[in_circle][0]]]
            first = max(first, exposure.edges[np.searchsorted(exposure.edges, onset, "right") - 1])
            self._rises.append((rise._replace(first=first, last=last), members))
            self._shares.append(added / background[members])
        return background / (background + events.rate - events.background)

    @property
    def _members(self) -> list[Ints]:
        return [np.arange(len(self._rows)), *(members for _, members in self._rises)]

    def update(self, p_background: Floats, exposure: Exposure, keep_bandwidths: bool) -> None:
        """Smooth the events again, given each one's chance of being independent."""
        if not self.smooths:
            return
        self._drop_faded(p_background)
        history, rows = self._history, self._rows
        members = self._members
        weights = [p_background[m] * share for m, share in zip(members, self._shares, strict=True)]
        self._kernels = [
            self._kernels[term].refitted(history, rows[m], weight)
            if keep_bandwidths
            else self._smoothed(rows[m], weight)
            for term, (m, weight) in enumerate(zip(members, weights, strict=True))
        ]
        self.background = steady = self._kernels[0]
        self.density = steady.density_at_events(history, rows)
        if not self._rises:
            self._shares = [np.ones(len(rows))]
            return
        shares = np.array([weight.sum() for weight in weights]) / p_background.sum()
        whole = exposure.so_far[-1]
        episodes = tuple(
            self._episode(
                rise, share, whole / np.ptp(exposure.at(np.array([rise.first, rise.last]))), k
            )
            for (rise, _), share, k in zip(self._rises, shares[1:], self._kernels[1:], strict=True)
        )
        self.background = ChangingBackground.of(steady, float(shares[0]), episodes)
        # An event far from a rise has no kernel in it, so its small part there counts as steady.
        terms = [episode.density_at_events(history, rows) for episode in episodes]
        self.density = sum(terms, shares[0] * self.density)
        self._shares = [np.ones(len(rows))]
        for term, m in zip(terms, members[1:], strict=True):
            self._shares.append(term[m] / self.density[m])
            self._shares[0][m] -= self._shares[-1]

    def _drop_faded(self, p_background: Floats) -> None:
        for term in range(len(self._rises), 0, -1):
            members = self._rises[term - 1][1]
            if p_background[members] @ self._shares[term] < _FEWEST_IN_EPISODE:
                self._shares[0][members] += self._shares.pop(term)
                del self._rises[term - 1], self._kernels[term : term + 1]

    def _smoothed(self, rows: Ints, weights: Floats) -> SmoothedBackground:
        history, settings = self._history, self._settings
        bandwidths = adaptive_bandwidths(
            history.places(rows), weights, settings, self._resolution_km
        )
        return SmoothedBackground.around(history, rows, weights, bandwidths, settings.leave_one_out)

    def _episode(
        self, rise: Rise, share: float, concentration: float, kernels: SmoothedBackground
    ) -> Episode:
        history = self._history
        start, end = add_days(history.start, np.array([rise.first, rise.last]))
        latitude, longitude = coordinates(rise.centre)
        return Episode(
            start=start,
            end=None if np.isclose(rise.last, history.duration_days, 1e-9) else end,
            latitude=round(float(latitude), 5),
            longitude=round(float(longitude), 5),
            radius_km=round(rise.radius_km, 3),
            factor=round(rise.factor, 2),
            level=float(share * concentration),
            share=float(share),
            kernels=kernels,
        )
