"""Source zones, and the recurrence of the events in each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.special import gammaincinv

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.catalog.completeness_table import Completeness
from seisdecluster.catalog.region import Region
from seisdecluster.catalog.selection import FEWEST_EVENTS
from seisdecluster.errors import InputError
from seisdecluster.hazard.completeness import local_mc
from seisdecluster.hazard.gutenberg_richter import GutenbergRichter
from seisdecluster.hazard.recording import Recording
from seisdecluster.progress import Reporter, counted

_SLIVER = 1e-3  # Of a zone's area: what digitising leaves between neighbours.
_LEAST_COVERED = 0.9
_HIGHER_MC = 0.5
_MOST_NAMED = 5
_OF_LAW = ("rate_per_year", "rate_error", "a", "a_error", "b", "b_error")


@dataclass(frozen=True)
class Zone:
    """An area of one seismicity. What it leaves unset is taken from the settings."""

    name: str
    region: Region
    max_magnitude: float | None = None
    tectonic_region: str | None = None
    completeness: Completeness = ()


def without_overlaps(zones: Sequence[Zone], reporter: Reporter) -> tuple[Zone, ...]:
    """The zones in one range of longitudes, with each overlap left to the smaller zone."""
    meridian = shapely.get_parts(zones[0].region.shape)[0].centroid.x
    shapes = np.array([zone.region.near(meridian).shape for zone in zones])
    areas, own, overlaps = shapely.area(shapes), shapes.copy(), []
    rank = np.argsort(np.argsort(areas, kind="stable"))
    for one, other in shapely.STRtree(shapes).query(shapes, "intersects").T:
        if rank[other] < rank[one] and (shared := (shapes[one] & shapes[other]).area):
            own[one] -= shapes[other]
            if shared > _SLIVER * areas[other]:
                overlaps.append(f"{zones[other].name!r} and {zones[one].name!r}")
    for zone, shape, area in zip(zones, own, areas, strict=True):
        if shape.area <= _SLIVER * area:
            raise InputError(
                f"Other zones cover all of the zone {zone.name!r}, so its events would count "
                "twice. Remove it. For zones at different depths, make a run for each layer."
            )
    if overlaps:
        reporter.warn(
            f"Zones overlap: {_listed(overlaps)}. The smaller zone takes the shared area and its "
            "events, so that none counts twice."
        )
    return tuple(replace(z, region=Region(shape)) for z, shape in zip(zones, own, strict=True))


@dataclass(frozen=True, kw_only=True)
class ZoneRates:
    """The law of one catalog in each zone, each over the time for which it was recorded.

    Attributes:
        chosen: the events of that catalog.
        clusters: for the errors, where that is the full catalog.
        regional: its law in the whole region, which lends its b to zones of few events.
    """

    zones: tuple[Zone, ...]
    recording: Recording
    chosen: Bools
    clusters: Ints | None
    regional: GutenbergRichter | None

    @cached_property
    def zone_of(self) -> Ints:
        """The number of each used event's zone, from 0; -1 for other events."""
        history = self.recording.history
        return np.where(history.scored, self._locate(history.latitude, history.longitude), -1)

    @cached_property
    def laws(self) -> list[GutenbergRichter | None]:
        """None for a zone with no event."""
        return [
            self._law(own, self.chosen & (self.zone_of == k))
            for k, own in enumerate(self.recordings)
        ]

    @cached_property
    def recordings(self) -> list[Recording]:
        """Each zone's: by its own table if it has one."""
        whole = self.recording
        return [whole.by_table(z.completeness) if z.completeness else whole for z in self.zones]

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each zone."""
        history = self.recording.history
        mc = local_mc(history)[history.cells_and_blocks(history.survey.network.lattice)[0]]
        by_zone = pd.Series(mc).groupby(self.zone_of).median()
        return pd.DataFrame(
            self._describe(k) | {"local_mc": by_zone.get(k, np.nan)} for k in range(len(self.zones))
        )

    def report(self, reporter: Reporter) -> None:
        """Warn of what makes the zones' rates too low."""
        table, periods = self.table, self.recording.periods
        inside = self.recording.in_rates(self.chosen)
        if outside := int((inside & (self.zone_of < 0)).sum()):
            reporter.warn(
                f"The zones leave out {outside:,} of the {counted(int(inside.sum()), 'event')} "
                "that count in rates, so the source model lacks their rate. To keep it, add a zone "
                "around the others."
            )
        mc = periods.lowest + periods.delta_m / 2
        for is_so, problem in (
            (
                table["n_events"] == 0,
                "No event counts in {}. Such a zone is left out of the source model; rate_high_95 "
                "in zones.csv is the most that it could have.",
            ),
            (
                table["share_in_region"] < _LEAST_COVERED,
                "Part of {} lies outside the run's region, where no event is counted. Unless that "
                "part is quiet, its rate is too low: give a wider catalog or --region.",
            ),
            (
                (table["local_mc"] >= mc + _HIGHER_MC) & (not self.recording.is_by_place),
                f"Events of M{mc:g} seem incomplete in {{}}, so its rate is too low. See local_mc "
                "in zones.csv, and raise --mc.",
            ),
        ):
            if is_so.any():
                reporter.warn(problem.format(_listed(list(map(repr, table["zone"][is_so])))))

    def _law(self, recording: Recording, chosen: Bools) -> GutenbergRichter | None:
        is_enough = recording.in_rates(chosen).sum() >= FEWEST_EVENTS
        own = recording.law(chosen, self.clusters) if is_enough else None
        return own or (self.regional and recording.law(chosen, self.clusters, self.regional))

    def _describe(self, k: int) -> dict[str, Any]:
        zone, law, recording = self.zones[k], self.laws[k], self.recordings[k]
        history, inside = recording.history, self.zone_of == k
        count = int(recording.in_rates(inside & self.chosen).sum())
        if law:
            # As many independent events would leave the same error.
            worth = (law.rate_per_year / law.rate_error) ** 2
            years = worth / law.rate_per_year
        else:
            worth, years = (
                count,
                recording.years(inside, self.regional.b if self.regional else 1),
            )
        covered = zone.region.shape & history.region.near(zone.region.shape.centroid.x).shape
        is_lent = law and self.regional and law.b_error == self.regional.b_error
        return {
            "zone": zone.name,
            "area_km2": zone.region.area_km2,
            "share_in_region": round(covered.area / zone.region.shape.area, 4),
            "n_used": int(inside.sum()),
            "n_events": count,
            "largest_magnitude": history.magnitude[inside].max() if inside.any() else np.nan,
            "m_min": recording.lowest,
            **{key: getattr(law, key, np.nan) for key in _OF_LAW},
            **({} if law else {"rate_per_year": count / years}),
            "b_source": law and ("region" if is_lent else "zone"),
            # The exact limits for a Poisson count.
            "rate_low_95": gammaincinv(worth, 0.025) / years if worth else 0.0,
            "rate_high_95": gammaincinv(worth + 1, 0.975) / years,
        }

    def _locate(self, latitude: Floats, longitude: Floats) -> Ints:
        """On a shared edge, the zone that is listed first."""
        found = np.full(len(latitude), -1)
        for k, zone in reversed(list(enumerate(self.zones))):
            found[zone.region.contains(latitude, longitude)] = k
        return found


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
