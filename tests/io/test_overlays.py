import json
import zipfile

import numpy as np
import pyproj
import pytest
import shapefile
import shapely

import seisdecluster as sd
from seisdecluster.io.documents.overlays import read_overlays

# UTM zone 11 has its central meridian at 117 W, and the equator at northing 0.
UTM_LINE = [[500_000, 0], [500_000, 3_762_155.98]]
IN_DEGREES = [[-117, 0], [-117, 34]]


def write_shapefile(path, prj=True):
    with shapefile.Writer(path) as writer:
        writer.field("name", "C")
        writer.line([UTM_LINE])
        writer.null()
        writer.record("fault")
        writer.record("nothing")
    if prj:
        path.with_suffix(".prj").write_text(pyproj.CRS("EPSG:32611").to_wkt("WKT1_ESRI"))
    return path


def test_a_projected_shapefile_comes_out_in_degrees_zipped_or_not(tmp_path):
    path = write_shapefile(tmp_path / "faults.shp")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for suffix in (".shp", ".prj"):
            archive.write(path.with_suffix(suffix), f"folder/Faults{suffix}")
    for overlay in read_overlays([path, tmp_path / "all.zip"]):
        assert np.allclose(shapely.get_coordinates(overlay.lines), IN_DEGREES, atol=1e-5)


def test_geojson_may_name_its_projection(write):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32611"}}
    path = write(json.dumps({"type": "LineString", "coordinates": UTM_LINE, "crs": crs}))
    assert np.allclose(
        shapely.get_coordinates(read_overlays([path])[0].lines), IN_DEGREES, atol=1e-5
    )


def test_every_kind_of_geometry_is_kept_and_lines_run_on_past_180(write):
    geometries = [
        {"type": "LineString", "coordinates": [[179, 0, 5], [-179, 1, 5]]},
        {"type": "GeometryCollection", "geometries": [{"type": "Point", "coordinates": [3, 4]}]},
        None,
        shapely.geometry.mapping(shapely.box(-170, 0, -160, 9) - shapely.box(-168, 1, -167, 2)),
    ]
    features = [{"type": "Feature", "geometry": geometry} for geometry in geometries]
    path = write(json.dumps({"type": "FeatureCollection", "features": features}), "zones.geojson")
    (overlay,) = read_overlays([path])
    assert shapely.bounds(overlay.lines)[:, ::2].tolist() == [
        [179, 181],
        [-170, -160],
        [-168, -167],
    ]
    assert (overlay.name, list(overlay.points)) == ("zones", [shapely.Point(3, 4)])


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("<kml/>", "a.kml", "not valid JSON"),
        ("[1, 2]", "a.json", "malformed"),
        ('{"type": "LineString", "coordinates": [[1, 2]]}', "a.json", "malformed"),
        ('{"type": "FeatureCollection", "features": []}', "a.json", "no shapes"),
        ('{"type": "Point", "coordinates": [34, -117]}', "a.json", "in that order"),
        ("text", "a.shp", "not a whole shapefile"),
        ("text", "a.zip", "not a whole shapefile"),
    ],
)
def test_a_bad_overlay_is_explained(write, content, name, message):
    with pytest.raises(sd.InputError, match=message):
        read_overlays([write(content, name)])


def test_a_shapefile_needs_its_projection_and_all_its_bytes(tmp_path):
    path = write_shapefile(tmp_path / "faults.shp", prj=False)
    with pytest.raises(sd.InputError, match=r"\.prj"):
        read_overlays([path])
    path.with_suffix(".prj").write_text("nonsense")
    with pytest.raises(sd.InputError, match="projection"):
        read_overlays([path])
    path.write_bytes(path.read_bytes()[:-12])
    with pytest.raises(sd.InputError, match="not a whole shapefile"):
        read_overlays([path])
