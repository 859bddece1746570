"""The lines along which a sequence is cut: its long axis, and the user's, straight or bent."""

from dataclasses import dataclass, replace
from string import ascii_uppercase
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
import shapely

from seisdecluster.arrays import Bools, Floats
from seisdecluster.numerics.sphere import destination, distance_km, local_axes, unit_vectors
from seisdecluster.plots.distances import distance_text
from seisdecluster.plots.event_selection import is_central
from seisdecluster.progress import Reporter

# Triggering has a heavy tail: a frame around every last event would hide the rupture.
_REACH = 1.5
_MOST_POINTS = 20_000
_USUAL_WIDTH = 0.1  # Of the length.
_SHORTEST_KM = 1e-4


def is_near(latitude: Floats, longitude: Floats) -> Bools:
    """Which events form the body of a sequence, leaving out at most the farthest 5 %."""
    return is_central(latitude, longitude, _REACH, least_km=1)


def _long_axis(north: Floats, east: Floats) -> float:
    """The strike, to a degree, of the line with the least sum of distances from some points.

    Least squares would let a cluster off the fault turn the line.
    """
    step = len(north) // _MOST_POINTS + 1
    angles = np.radians(np.arange(180))[:, None]
    across = east[::step] * np.cos(angles) - north[::step] * np.sin(angles)
    spread = np.abs(across - np.median(across, axis=1, keepdims=True)).mean(axis=1)
    return float(np.argmin(spread.round(9)))


@dataclass(frozen=True)
class Profile:
    """The great circle through a point at `strike` degrees clockwise from north."""

    latitude: float
    longitude: float
    strike: float

    @classmethod
    def through(
        cls, latitude: Floats, longitude: Floats, origin: int, strike: float | None = None
    ) -> Self:
        """The line through epicentre `origin`; by default along the long axis of those near."""
        point = float(latitude[origin]), float(longitude[origin])
        if strike is None:
            near = is_near(latitude, longitude)
            north, east = cls(*point, 0).coordinates(latitude[near], longitude[near])
            strike = _long_axis(north, east)
        return cls(*point, strike % 360)

    def coordinates(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        """Kilometres along strike and to its right, true in distance and bearing from the point."""
        east, north, up = local_axes(np.array([self.latitude]), np.array([self.longitude]))
        vectors = unit_vectors(latitude, longitude)
        bearing = np.arctan2(east[:, 0] @ vectors, north[:, 0] @ vectors) - np.radians(self.strike)
        km = distance_km(vectors, up)
        return km * np.cos(bearing), km * np.sin(bearing)

    def east_north(self, latitude: Floats, longitude: Floats) -> Floats:
        """Rows of km east and north of the point, whatever the strike."""
        return np.column_stack(replace(self, strike=0).coordinates(latitude, longitude)[::-1])

    def places(self, along_km: Floats) -> tuple[Floats, Floats]:
        """The latitudes and longitudes of points on the line."""
        here = np.array([self.latitude]), np.array([self.longitude])
        return destination(*here, along_km, np.radians([self.strike]))


class Section(NamedTuple):
    """A line through `points`, which are rows of (latitude, longitude).

    `km` is each event's distance along it, or NaN if the event is not within half of `width_km`
    to either side. `marks_km` has that of each point.
    """

    name: str
    points: Floats
    width_km: float
    marks_km: Floats
    km: Floats

    @property
    def n_events(self) -> int:
        """Those within its width."""
        return int(np.isfinite(self.km).sum())


def cut_sections(
    events: pd.DataFrame, lines: list[Floats], width_km: float | None, reporter: Reporter
) -> tuple[Section, ...]:
    """They are named from B on. One that holds no event is left out, with a warning."""
    sections = []
    for name, points in zip(ascii_uppercase[1:], lines, strict=False):
        section = _cut(name, events, points, width_km)
        if section and section.n_events:
            sections.append(section)
        elif section:
            swapped = np.abs(points[:, 1]).max() <= 90 and _cut(name, events, points[:, ::-1], None)
            remedy = (
                "Give each latitude before its longitude" if swapped and swapped.n_events else ""
            )
            reporter.warn(
                f"Section {name} is left out: no event of the sequence lies within "
                f"{distance_text(section.width_km / 2)} of its line. "
                f"{remedy or 'Move it, or raise --section-width'}."
            )
        else:
            reporter.warn(f"Section {name} is left out: its ends are one place. Give two places.")
    return tuple(sections)


def _cut(name: str, events: pd.DataFrame, points: Floats, width_km: float | None) -> Section | None:
    """Each event goes to the nearest point of the line, unless it lies beyond an end."""
    latitude, longitude = points[(len(points) - 1) // 2]
    frame = Profile(latitude, longitude, 0)
    corners = frame.east_north(*points.T)
    marks = np.append(0, np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1)))
    if marks[-1] < _SHORTEST_KM:
        return None
    width_km = width_km or float(f"{_USUAL_WIDTH * marks[-1]:.2g}")
    line = shapely.LineString(corners)
    places = frame.east_north(*events[["latitude", "longitude"]].to_numpy().T)
    inside = shapely.intersects_xy(line.buffer(width_km / 2, 32, cap_style="flat"), *places.T)
    km = np.full(len(events), np.nan)
    km[inside] = shapely.line_locate_point(line, shapely.points(places[inside]))
    return Section(name, points, width_km, marks, km)
