import numpy as np
import pandas as pd
import pyproj
import pytest

import seisdecluster as sd
from seisdecluster.numerics.sphere import distance_km, unit_vectors

QUICK = {"method": "gardner-knopoff", "plots": False}


def table(header, *rows):
    return f"time,{header},mag\n" + "".join(
        f"2021-04-{k + 10}T01:02:03,{row},1.5\n" for k, row in enumerate(rows)
    )


def km_apart(events):
    vectors = unit_vectors(events.latitude, events.longitude)
    return distance_km(vectors[:, 0], vectors[:, 1])


@pytest.mark.parametrize(
    ("header", "rows", "options"),
    [
        ("x (m),y (m),z (m)", ("0,0,1500", "3000,4000,2000"), {}),
        ("X_km,Y_km,Z_km", ("-1,2,-1.5", "2,6,-2"), {}),
        ("Easting,Northing,Elevation", ("5e5,5.2e6,-1500", "503000,5204000,-2000"), {}),
        ("x,y,z", ("0,0,1500", "3000,4000,2000"), {"xy_unit": "m"}),
        ("x[mm],y[mm],depth (km)", ("0,0,1.5", "3e6,4e6,2"), {}),
        ("x_ft,y_ft,z_m", ("0,0,1500", "9842.52,13123.36,2000"), {"origin": (60, 179.99)}),
        ("lon,lat,depth", ("5e5,5.2e6,1.5", "503000,5204000,2"), {"crs": 32632}),
        (
            "a,b,depth",
            ("0,0,1.5", "3,4,2"),
            {"columns": {"longitude": 2, "latitude": 3}, "xy_unit": "km"},
        ),
    ],
)
def test_distances_and_depths_are_kept(write, header, rows, options):
    events = sd.read_catalog(write(table(header, *rows)), **options)
    assert km_apart(events) == pytest.approx(5, rel=0.005)
    assert events.depth.tolist() == [1.5, 2]
    assert events.iloc[:, 6:8].agg(",".join, axis=1).tolist() == [r.rsplit(",", 1)[0] for r in rows]


@pytest.mark.parametrize(
    ("header", "row", "crs", "place"),
    [
        ("x,y", "500000,0", "EPSG:32633", (0, 15)),
        ("x (km),y (km)", "2600,1200", 2056, (46.95108, 7.43863)),  # The old observatory of Bern.
        ("x,y", "7.5,47.5", 4326, (47.5, 7.5)),
    ],
)
def test_projections(write, header, row, crs, place):
    event = sd.read_catalog(write(table(header, row)), crs=crs).iloc[0]
    assert (event.latitude, event.longitude) == pytest.approx(place, abs=2e-5)


def test_an_origin_counts_east_and_north(write):
    event = sd.read_catalog(write(table("x_m,y_m", "-3000,4000")), origin=(-33, 151)).iloc[0]
    azimuth, _, metres = pyproj.Geod(ellps="WGS84").inv(151, -33, event.longitude, event.latitude)
    assert (azimuth, metres) == pytest.approx((np.degrees(np.arctan2(-3, 4)), 5000))


@pytest.mark.parametrize(
    ("header", "row", "options", "message"),
    [
        ("x,y", "7.5,47.5", {}, '`xy_unit="m"`.*`crs=4326`'),
        ("lon,lat", "5e5,5.2e6", {}, "pass `crs`"),
        ("x,y", "1,2", {"crs": "mine"}, "no known projection"),
        ("x,y", "1,2", {"crs": 32632, "origin": (1, 2)}, "only one"),
        ("x,y", "1,2", {"origin": (100, 2)}, "a latitude and a longitude"),
    ],
)
def test_what_is_open_is_refused(write, header, row, options, message):
    with pytest.raises(sd.InputError, match=message):
        sd.read_catalog(write(table(header, row)), **options)


def test_named_kilometres_are_not_degrees(write):
    path, columns = write(table("e(km),n(km)", "0,0", "3,4")), {"longitude": 2, "latitude": 3}
    with pytest.warns(sd.DeclusterWarning, match="nominal"):
        assert km_apart(sd.read_catalog(path, columns=columns)) == pytest.approx(5)


@pytest.mark.slow
def test_metres_get_the_labels_of_degrees_and_come_back(catalog, result, tmp_path):
    grid = pyproj.Proj(proj="aeqd", lat_0=34.5, lon_0=-117.5, datum="WGS84")
    x, y = np.round(grid(catalog.longitude, catalog.latitude), 3)
    local = catalog.drop(columns=["latitude", "longitude"]).assign(x_m=x, y_m=y)
    placed = sd.decluster(local, origin=(34.5, -117.5))
    assert placed.events.parent_id.equals(result.events.parent_id)
    assert (sd.decluster(local).events.role == result.events.role).mean() > 0.98
    sd.run(local, tmp_path / "out", **QUICK)
    clusters = pd.read_csv(tmp_path / "out/clusters.csv", index_col="mainshock_id")
    kept = pd.read_csv(tmp_path / "out/declustered.csv", index_col="event_id")
    assert clusters.mainshock_y_m.to_dict() == kept.y_m.to_dict()
    assert kept.y_m.to_dict().items() <= local.set_index("event_id").y_m.to_dict().items()
