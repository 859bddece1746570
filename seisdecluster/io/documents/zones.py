"""Source zones, from GeoJSON or a shapefile."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely

from seisdecluster.catalog.region import Region
from seisdecluster.errors import InputError
from seisdecluster.hazard.zones import Zone, without_overlaps
from seisdecluster.io.documents.completeness import as_setting, parse_table
from seisdecluster.io.documents.features import Feature, read_features
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings

# Attributes, by their letters alone, in order of preference. A shapefile cuts names to ten.
_NAME = ("name", "zonename", "zone", "srcname", "sourcename", "nome", "nombre", "nom", "zona")
_ID = ("zoneid", "srcid", "sourceid", "code", "id")
_MAX_MAGNITUDE = ("mmax", "maxmag", "maxmagnitude")
_COMPLETENESS = ("completeness", "completene")
_TECTONIC_REGION = ("trt", "tectonicregion", "tectonicr")


def zones_of(settings: Settings, reporter: Reporter) -> tuple[Zone, ...]:
    """The zones that the settings give or name, with no overlaps. Empty if there are none."""
    if (given := settings.zones) is None:
        return ()
    source = Path(given) if isinstance(given, str) else given
    features = read_features(source, "map of zones", with_attributes=True)
    zones = [_zone(feature, number) for number, feature in enumerate(features, 1)]
    if any(_attribute(feature, _NAME + _ID) is None for feature in features):
        reporter.note(
            "Zones with no attribute such as name or id are numbered in the file's order."
        )
    uses = Counter(zone.name for zone in zones)
    if repeated := [name for name, count in uses.items() if count > 1]:
        reporter.warn(
            f"Several zones are called {repeated[0]!r}. They stay apart, each with its number in "
            "the file. To make one zone of them, join them into a MultiPolygon."
        )
        zones = [
            replace(zone, name=f"{zone.name} ({number})") if zone.name in repeated else zone
            for number, zone in enumerate(zones, 1)
        ]
    return without_overlaps(zones, reporter)


def as_geojson(zones: Sequence[Zone]) -> dict[str, Any]:
    """The zones as `config.toml` stores those that came from no file."""
    features = []
    for zone in zones:
        own = {"name": zone.name, "mmax": zone.max_magnitude, "trt": zone.tectonic_region}
        own["completeness"] = (
            "; ".join(f"{t} {m}" for t, m in as_setting(zone.completeness)) or None
        )
        own = {key: value for key, value in own.items() if value is not None}
        features.append(
            {"type": "Feature", "properties": own, "geometry": zone.region.to_geojson()}
        )
    return {"type": "FeatureCollection", "features": features}


def _zone(feature: Feature, number: int) -> Zone:
    name = _attribute(feature, _NAME + _ID) or f"zone {number}"
    try:
        geometries = [shapely.geometry.mapping(part) for part in feature.parts]
        region = Region.from_geojson({"geometries": geometries})
    except InputError as error:
        raise InputError(error.with_flags.replace("The region", f"The zone {name!r}", 1)) from None
    text, max_magnitude = _attribute(feature, _MAX_MAGNITUDE), None
    if text is not None:
        is_number = re.fullmatch(r"\d+([.,]\d*)?", text)
        if not (is_number and 0 < (max_magnitude := float(text.replace(",", "."))) <= 10):
            raise InputError(
                f"The zone {name!r} has the maximum magnitude {text!r:.30}. Give a number such as "
                "7.5, or leave it empty."
            )
    text = _attribute(feature, _COMPLETENESS)
    table = parse_table(text, f"the completeness of the zone {name!r}") if text else ()
    return Zone(name, region, max_magnitude, _attribute(feature, _TECTONIC_REGION), table)


def _attribute(feature: Feature, names: Sequence[str]) -> str | None:
    """The first of some attributes that has a value, as text."""
    values = {re.sub("[^a-z]", "", str(k).lower()): v for k, v in feature.attributes.items()}
    for value in map(values.get, names):
        if value is not None and (text := str(value).strip()) and value == value:  # Not NaN.
            return text.encode(errors="replace").decode()
    return None
