"""Seismic sources: a law, a place, and what a catalog cannot tell about the ruptures."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from seisdecluster.arrays import Bools, Floats
from seisdecluster.catalog.magnitudes import lowest_bin
from seisdecluster.catalog.region import Region
from seisdecluster.errors import InputError
from seisdecluster.hazard.gutenberg_richter import GutenbergRichter
from seisdecluster.hazard.recording import Recording
from seisdecluster.hazard.zones import Zone, ZoneRates
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings
from seisdecluster.spatial.grid import Grid

# OpenQuake rounds a source's limits to its bins, which are seldom wider than this.
_STEP = 0.1
_ABOVE_LARGEST, _LARGEST_KNOWN = 0.5, 9.5
_DAMAGING, _LEAST_RANGE = 4.5, 1.5
_FEWEST_DEPTHS, _USUAL_LAYER_KM, _THINNEST_KM = 10, (0.0, 20.0), 15.0
_CRUST_KM, _MANY_DEEP = 50.0, 0.1
_SHALLOW_CRUST = Settings.model_fields["tectonic_region"].default
_SMALLEST_PART = 1e-3
_TELLING_RATIO, _FEWEST_YEARS = 1.5, 10
# Strike, dip and rake. The strike is unknown, so several are equally likely.
_MECHANISMS = {
    "strike-slip": [(strike, 90.0, 0.0) for strike in (0.0, 45.0, 90.0, 135.0)],
    "normal": [(strike, 60.0, -90.0) for strike in (0.0, 90.0, 180.0, 270.0)],
    "reverse": [(strike, 30.0, 90.0) for strike in (0.0, 90.0, 180.0, 270.0)],
}
_TO_REVIEW = (
    "source_max_magnitude", "source_depths", "source_focal_depths", "mechanism", "tectonic_region",
)  # fmt: skip


class Ruptures(NamedTuple):
    """The ruptures of a source. Focal depths are equally likely, and so are planes."""

    min_magnitude: float
    max_magnitude: float
    depths_km: tuple[float, float]
    focal_depths_km: tuple[float, ...]
    planes: list[tuple[float, float, float]]
    tectonic_region: str


@dataclass(frozen=True, kw_only=True)
class Source:
    """A truncated Gutenberg-Richter law, shared out among `places`: points, or simple polygons."""

    name: str
    law: GutenbergRichter
    ruptures: Ruptures
    places: Any
    shares: Floats

    @property
    def a_values(self) -> Floats:
        """That of each place."""
        return self.law.a + np.log10(self.shares)


class _Plan(NamedTuple):
    """A source before its places, which may take a smoothing. `inside` are its events."""

    name: str
    law: GutenbergRichter
    ruptures: Ruptures
    inside: Bools
    zone: Region | None


@dataclass(frozen=True, kw_only=True)
class SourceModel:
    """Area sources for zones, or else one gridded source, with the rate of the `chosen` events."""

    recording: Recording
    chosen: Bools
    law: GutenbergRichter
    zone_rates: ZoneRates | None
    smoothed: Callable[[], tuple[Grid, Floats]]
    settings: Settings

    @cached_property
    def sources(self) -> list[Source]:
        """Every source. Zones with no event have none."""
        return [
            Source(name=name, law=law, ruptures=ruptures, **self._places(zone))
            for name, law, ruptures, _, zone in self._planned
        ]

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` tells of it. Zones may differ from these values of the region."""
        settings, ruptures = self.settings, self._ruptures(self.recording.history.scored)
        rates = (np.ptp(p.law.rate_above(np.array(p.ruptures[:2]))) for p in self._planned)
        return {
            "kind": "area" if self.zone_rates else "gridded",
            "n_sources": len(self._planned),
            "events": settings.source_catalog,
            "years": float(
                self.recording.exposure(self.chosen).years(np.array(ruptures.max_magnitude))
            ),
            "rate_per_year": float(sum(rates)),
            **ruptures._asdict(),
            "defaults_to_review": [
                name
                for name in _TO_REVIEW
                if getattr(settings, name) == Settings.model_fields[name].default
            ],
        }

    @property
    def is_empty(self) -> bool:
        """Whether there is no source: no zone has an event, or all lie below magnitude 0."""
        return not self._planned

    def report(self, full: GutenbergRichter | None, reporter: Reporter) -> None:
        """Say where the catalog, or the law of the `full` one, contradicts the sources."""
        history, top = self.recording.history, np.array(self.summary["max_magnitude"])
        if full and (ratio := self.law.rate_above(top) / full.rate_above(top)) > _TELLING_RATIO:
            reporter.note(
                f"Declustering lowers b, so at M{top:g} the source model's law has {ratio:.1f} "
                "times the rate of all events. --source-events all avoids that."
            )
        if (years := self.summary["years"]) < _FEWEST_YEARS:
            reporter.note(
                f"The source model rests on {years:.1f} years, too few for a long-term rate."
            )
        counted, in_crust = self.recording.in_rates(self.chosen), np.zeros(len(history), bool)
        for name, _, ruptures, inside, _ in self._planned:
            if (largest := history.magnitude[inside].max()) > ruptures.max_magnitude:
                reporter.warn(
                    f"The source {name!r} ends at magnitude {ruptures.max_magnitude:g}, and the "
                    f"catalog has an M{largest:g} in it. Check its maximum magnitude."
                )
            in_crust |= inside & counted & (ruptures.tectonic_region == _SHALLOW_CRUST)
        deep = (history.depth_km[in_crust] > _CRUST_KM).sum() / max(in_crust.sum(), 1)
        if deep > _MANY_DEEP:
            reporter.note(
                f"{deep:.0%} of the events lie below {_CRUST_KM:g} km, and the source model puts "
                "their rate in the shallow crust. For hazard, set them aside with --max-depth, or "
                "give --tectonic-region."
            )

    @cached_property
    def _planned(self) -> list[_Plan]:
        used, rates = self.recording.history.scored, self.zone_rates
        planned = [_Plan("smoothed seismicity", self.law, self._ruptures(used), used, None)]
        if rates:
            planned = [
                _Plan(zone.name, law, self._ruptures(inside, zone), inside, zone.region)
                for k, (zone, law) in enumerate(zip(rates.zones, rates.laws, strict=True))
                if law and (inside := rates.zone_of == k).any()
            ]
        return [p for p in planned if p.ruptures.max_magnitude > p.ruptures.min_magnitude]

    def _ruptures(self, inside: Bools, zone: Zone | None = None) -> Ruptures:
        mechanism = self.settings.mechanism
        tectonic_region = (zone and zone.tectonic_region) or self.settings.tectonic_region
        # A slab's depths would take the hazard out of the crust above it.
        deepest = _CRUST_KM if tectonic_region == _SHALLOW_CRUST else np.inf
        return Ruptures(
            *self._magnitudes(zone.max_magnitude if zone else None),
            *self._depths(inside, deepest),
            _MECHANISMS[mechanism] if isinstance(mechanism, str) else [mechanism],
            tectonic_region,
        )

    def _magnitudes(self, own_max: float | None) -> tuple[float, float]:
        history, settings = self.recording.history, self.settings
        low, high = settings.source_min_magnitude, own_max or settings.source_max_magnitude
        is_given = (low, high) != ("auto", "auto")
        if isinstance(high, str):
            largest = float(history.magnitude[history.scored].max())
            high = max(min(largest + _ABOVE_LARGEST, _LARGEST_KNOWN), largest + _STEP)
        if isinstance(low, str):
            low = max(min(_DAMAGING, high - _LEAST_RANGE), 0)
        low, high = lowest_bin(low, _STEP), lowest_bin(high, _STEP)
        if is_given and high <= low:
            raise InputError(
                f"A source would run from magnitude {low:g} to {high:g}. Lower "
                "--source-min-magnitude, or raise --source-max-magnitude or the zone's mmax."
            )
        return low, high

    def _depths(
        self, inside: Bools, deepest: float
    ) -> tuple[tuple[float, float], tuple[float, ...]]:
        layer, focal = self.settings.source_depths, self.settings.source_focal_depths
        deepest = deepest if isinstance(layer, str) else layer[1]
        known = self._known_depths(inside, deepest)
        if len(known) < _FEWEST_DEPTHS:
            known = self._known_depths(self.recording.history.scored, deepest)
        if isinstance(layer, str):
            layer = _USUAL_LAYER_KM
            if len(known) >= _FEWEST_DEPTHS:
                layer = 0.0, max(5.0 * math.ceil(np.quantile(known, 0.95) / 5), _THINNEST_KM)
            if not isinstance(focal, str):
                layer = 0.0, max(layer[1], *focal)
        if isinstance(focal, str):
            known = known[(known >= layer[0]) & (known <= layer[1])]
            # The middle of each third of the events.
            thirds = [sum(layer) / 2]
            if len(known) >= _FEWEST_DEPTHS:
                thirds = np.quantile(known, [1 / 6, 1 / 2, 5 / 6]).round(1).tolist()
            focal = tuple(np.clip(thirds, max(layer[0], min(0.1, layer[1])), layer[1]).tolist())
        return layer, focal

    def _known_depths(self, inside: Bools, deepest: float) -> Floats:
        depths = self.recording.history.depth_km[inside & self.chosen]
        return np.maximum(depths[depths <= deepest], 0)

    def _places(self, zone: Region | None) -> dict[str, Any]:
        if zone is None:
            grid, shares = self.smoothed()
            row, column = np.nonzero(shares > 0)
            latitude, longitude = grid.centres
            points = shapely.points(longitude[column], latitude[row])
            return {"places": points, "shares": shares[row, column]}
        parts = np.array(_simple_polygons(zone.shape))
        areas = np.array([Region(part).area_km2 for part in parts])
        kept = areas >= _SMALLEST_PART * areas.max()
        return {"places": parts[kept], "shares": areas[kept] / areas[kept].sum()}


def _simple_polygons(shape: Any) -> list[shapely.Polygon]:
    """An area in pieces with no holes and under half the globe wide, as OpenQuake needs them."""
    pieces = []
    for part in shapely.get_parts(shape):
        west, south, east, north = part.bounds
        if not part.area:
            continue
        if not part.interiors and east - west < 180:
            pieces.append(part)
            continue
        hole = part.interiors and shapely.Polygon(part.interiors[0]).representative_point()
        cut = hole.x if hole else (west + east) / 2
        for side in (shapely.box(west, south, cut, north), shapely.box(cut, south, east, north)):
            pieces += _simple_polygons(part & side)
    return pieces
