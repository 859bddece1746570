"""The region setting, which may name a GeoJSON file."""

from pathlib import Path

from seisdecluster.catalog.region import Region
from seisdecluster.io.files.json_file import read_json
from seisdecluster.settings import Settings


def region_of(settings: Settings) -> Region | None:
    """The region that the settings give, as a box, as GeoJSON or as the path of GeoJSON."""
    region = settings.region
    if isinstance(region, str):
        return Region.from_geojson(read_json(Path(region), "a GeoJSON file, or W,E,S,N"))
    if isinstance(region, dict):
        return Region.from_geojson(region)
    return None if region is None else Region.box(*region)
