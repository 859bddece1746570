import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from reference import events_at, over_box

import seisdecluster as sd
from seisdecluster.catalog.magnitudes import detect_bin_width, estimate_b, estimate_mc
from seisdecluster.catalog.region import Region
from seisdecluster.catalog.resolution import estimate_resolution_km
from seisdecluster.catalog.table import canonical_order, with_ids
from seisdecluster.io.documents.zones import zones_of


def gutenberg_richter(count, width, b=1.0, lowest=2.0):
    drawn = lowest - width / 2 + np.random.default_rng(0).exponential(1 / (b * np.log(10)), count)
    return np.round(drawn / width) * width if width else drawn


def statuses(events, **options):
    return sd.decluster(events, **options).events.status.tolist()


@pytest.mark.parametrize("width", [0, 0.01, 0.1, 0.25])
@pytest.mark.parametrize("lowest", [-1.0, 2.0])
def test_bin_width_cut_and_b_value(width, lowest):
    magnitudes = gutenberg_richter(20_000, width, 1.2, lowest)
    assert detect_bin_width(magnitudes.astype(np.float32).astype(float)) == width
    assert estimate_mc(magnitudes, width) == (pytest.approx(lowest, abs=1e-3), True)
    b, error = estimate_b(magnitudes, lowest - width / 2, width)
    assert b == pytest.approx(1.2, abs=3 * error)
    assert error == pytest.approx(1.2 / np.sqrt(20_000), rel=0.05)


def test_an_incomplete_catalog_gets_maximum_curvature_plus_a_margin():
    magnitudes = gutenberg_richter(200_000, 0.1, lowest=0.0)
    seen = np.random.default_rng(1).random(len(magnitudes)) < 10 ** (3 * (magnitudes - 1.5))
    assert estimate_mc(magnitudes[seen], 0.1) == (pytest.approx(1.7), False)


def test_an_mc_far_below_the_catalog_is_raised(catalog):
    with pytest.warns(sd.DeclusterWarning, match="starts at magnitude 2.5"):
        assert sd.fit(catalog.head(200), mc=1).parameters.m0 == 2.5


@pytest.mark.parametrize(("decimals", "km"), [(1, 11.12), (2, 1.112), (6, 0.001)])
def test_resolution(decimals, km):
    points = np.random.default_rng(0).uniform(0, 30, (2, 300)).round(decimals)
    assert estimate_resolution_km(*points) == pytest.approx(km, rel=1e-3)


def test_each_reason_has_its_status():
    events = events_at(*[(day, 35, -117 + day / 100, 4) for day in range(9)])
    events["depth"], events["type"] = 5.0, "earthquake"
    events.loc[1, "magnitude"], events.loc[2, "latitude"], events.loc[3, "depth"] = 2, 50, 90
    events.loc[4, "type"], events.loc[5, "event_id"], events.loc[6, "magnitude"] = (
        "quarry_blast",
        "e0",
        np.nan,
    )
    events.loc[7, "depth"], events.loc[5, "time"] = np.nan, events.time[0] + pd.Timedelta("1s")
    found = statuses(events, mc=3, region=(-118, -116, 34, 36), max_depth=30, end="2020-01-09")
    assert found == [
        "used", "below_mc", "outside_region", "too_deep", "not_earthquake",
        "duplicate", "incomplete", "used", "outside_period",
    ]  # fmt: skip


def test_only_known_non_earthquakes_are_set_aside():
    kept = ["earthquake", "null", None, "induced or triggered event", "not reported", "what?"]
    aside = ["Quarry Blast", "not existing", "nuclear explosion", "landslide", "qb"]
    events = events_at(*[(day, 35, -117, 4) for day in range(11)]).assign(event_type=kept + aside)
    assert statuses(events) == ["used"] * 6 + ["not_earthquake"] * 5
    assert statuses(events, event_types="all") == ["used"] * 11
    assert statuses(events, event_types=["earthquake"]) == ["used"] + ["not_earthquake"] * 10


def test_an_identical_origin_is_a_duplicate_and_a_near_one_a_warning():
    found = sd.decluster(events_at((0, 35, -117, 4), (0, 35, -117, 4.1), (5e-6, 35.01, -117, 4)))
    assert found.events.status.tolist() == ["duplicate", "used", "used"]
    assert "'e1' and 'e2'" in found.warnings[0]


@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(3, 5), st.integers(0, 2)), unique=True),
    st.randoms(),
)
def test_order_and_made_ids_do_not_depend_on_the_rows_order(rows, random):
    events = pd.DataFrame(rows, columns=["step", "magnitude", "latitude"], dtype=float)
    times = (400 * events.step.to_numpy(int)).astype("datetime64[us]")
    # One event already has the id that the first of the others would get.
    ids = pd.Series({0: "ev19700101T000000.000"}, events.index, "str")
    events = events.assign(event_id=ids, time=times, longitude=0.0, depth=np.nan)
    shuffled = events.iloc[random.sample(range(len(rows)), len(rows))]
    expected = sorted(events.index, key=lambda k: (rows[k][0], -rows[k][1], rows[k][2]))
    assert shuffled.index[canonical_order(shuffled)].tolist() == expected
    named = with_ids(events).event_id
    assert named.is_unique and named.tolist() == with_ids(shuffled).event_id.sort_index().tolist()


def test_ids_that_are_not_unique_are_reported_and_can_be_ignored():
    events = events_at((0, 35, -117, 4), (50, 36, -118, 4)).assign(event_id="1")
    found = sd.decluster(events)
    assert "All are kept" in found.warnings[0]
    assert found.events.event_id.tolist() == ["1", "1-2"]
    assert found.events.original_event_id.tolist() == ["1", "1"]
    assert (
        found.events.status.tolist() == statuses(events, columns={"event_id": ""}) == ["used"] * 2
    )


POLAR_RINGS = {
    "four corners": [(0, 80), (90, 80), (180, 80), (-90, 80)],
    "westward": [(lon, 80) for lon in range(175, -180, -10)],
    "from 0 to 360": [(lon, 80) for lon in range(0, 361, 30)],
    "from -180 to 180": [(lon, 80) for lon in range(-180, 181, 30)],
    "drawn as a box": [(-180, 80), (0, 80), (180, 80), (180, 90), (-180, 90)],
}


@pytest.mark.parametrize("pole", [1, -1])
@pytest.mark.parametrize("ring", POLAR_RINGS.values(), ids=POLAR_RINGS)
def test_an_outline_round_a_pole_is_its_cap(ring, pole):
    region = Region.from_geojson(shapely.Polygon(np.array(ring) * [1, pole]).__geo_interface__)
    assert region.area_km2 == pytest.approx(2 * np.pi * 6371**2 * (1 - np.sin(np.radians(80))))
    longitude = np.arange(-180.0, 180, 7)
    for own in (region, region.near(170)):
        assert own.contains(np.full(len(longitude), 85.0 * pole), longitude).all()
        assert not own.contains(np.full(len(longitude), 79.0 * pole), longitude).any()


def test_a_projected_zone_round_a_pole_has_its_area_on_the_map():
    square = shapely.box(-4e5, -3e5, 6e5, 7e5)  # Metres, on a map of equal areas.
    document = {"type": "Feature", "geometry": square.__geo_interface__}
    document["crs"] = {"properties": {"name": "EPSG:6932"}}
    (zone,) = zones_of(sd.Settings(zones=document), sd.Reporter())
    assert zone.region.area_km2 == pytest.approx(1e6, rel=0.012)  # The ellipsoid is 0.9 % larger.
    assert zone.region.contains(np.array([-90.0, -88.0]), np.array([0.0, 179.0])).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "region",
    [
        (179, -179, -38, -36),
        (179, 181, -38, -36),
        (-181, -179, -38, -36),
        {
            "type": "Polygon",
            "coordinates": [[[179, -38], [-179, -38], [-179, -36], [179, -36], [179, -38]]],
        },
    ],
)
def test_regions_across_180_degrees(region):
    events = events_at(
        (0, -37, 179.95, 6), (0.1, -37, -179.95, 4), (0.2, -37, 180.1, 4), (9, -37, 0, 4)
    )
    found = sd.decluster(events, region=region)
    assert found.events.status.tolist() == ["used"] * 3 + ["outside_region"]
    assert found.clusters["size"].tolist() == [3]
    assert found.clusters.extent_km[0] == pytest.approx(13.3, abs=0.1)
    assert found.model.region.area_km2 == pytest.approx(over_box(lambda *_: 1, 179, 181, -38, -36))


@pytest.mark.parametrize(
    "shape",
    [
        shapely.box(170, -5, 190, 5),
        shapely.box(170, -5, 190, 5) - shapely.box(175, -2, 185, 2),
        shapely.Polygon([(170, -5), (190, -5), (190, 5)]),
    ],
)
def test_a_region_holds_its_edges_and_nothing_beyond(shape):
    latitude, east = np.mgrid[-7:8, 165:196].reshape(2, -1).astype(float)
    found = Region(shape).contains(latitude, np.where(east > 180, east - 360, east))
    np.testing.assert_array_equal(found, shapely.covers(shape, shapely.points(east, latitude)))


def test_the_default_region_is_compact_across_180_degrees():
    west, east, _, _ = sd.Region.around(np.array([-37.0, -38]), np.array([179.5, -179.5])).bounds
    assert 178 < west < 179.5 and 180.5 < east < 182


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mc": 9}, "lower `mc`"),
        ({"region": (0, 1, 0, 1)}, "west, east, south, north"),
        ({"region": (32, 37, -121, -114)}, "not a box"),
        ({"region": {"type": "Point", "coordinates": [0, 0]}}, "no polygon"),
        ({"region": {"type": "Polygon"}}, "not valid GeoJSON"),
        (
            {
                "region": {
                    "type": "Polygon",
                    "coordinates": [[[0, 0], [2, 1], [2, 0], [0, 3], [0, 0]]],
                }
            },
            "broken",
        ),
        ({"start": "2030"}, "widen `start`"),
        ({"start": "2001", "end": "2000"}, "earlier than `end`"),
        ({"start": "yesterday"}, "2019-07-06"),
        ({"start": "03/04/2001"}, "year first"),
    ],
)
def test_impossible_selections_name_a_remedy(catalog, options, message):
    with pytest.raises(sd.InputError, match=message):
        sd.decluster(catalog, **options)
