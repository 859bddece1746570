"""Source zones, and the NRML that OpenQuake reads: its structure and its sums."""

import json
import shutil

import lxml.html
import numpy as np
import pandas as pd
import pytest
import reference
import shapefile
import shapely
from source_models import EAST, QUICK, WEST, geojson, numbers, rate_of, said, sources
from typer.testing import CliRunner

import seisdecluster as sd
from seisdecluster.cli.app import app


@pytest.mark.slow
@pytest.mark.parametrize("events", ["mainshock", "background", "all"])
def test_gridded_sources_hold_the_chosen_rate_where_the_background_lies(catalog, tmp_path, events):
    result = sd.run(catalog, tmp_path, source_events=events, source_min_magnitude=2.5, **QUICK)
    (source,), told = sources(tmp_path), result.summary["hazard"]["source_model"]
    count = len(catalog) if events == "all" else result.events[f"is_{events}"].sum()
    rates = rate_of(source)
    assert rates.sum() == pytest.approx(count / result.history.duration_days * 365.25, rel=0.02)
    assert rates.sum() == pytest.approx(told["rate_per_year"], rel=1e-6)
    law, full = result.hazard.source_model.sources[0].law, result.hazard.laws["full"]
    ends = np.array([2.5, told["max_magnitude"]])
    assert events == "all" or (law.rate_above(ends) <= 1.01 * full.rate_above(ends)).all()
    assert "rests on 4.1 years" in said(result)
    assert told["max_magnitude"] == pytest.approx(catalog.magnitude.max() + 0.55, abs=0.051)
    longitude, latitude = numbers(source, ".//gml:posList/text()").reshape(-1, 2).T
    assert len(rates) == len(latitude) == numbers(source, "n:multiMFD/@size")
    cells = result.hazard.background_rate.total_rate.fillna(0).to_numpy()
    by_cell = result.hazard.grid.count(latitude, longitude, rates)
    assert by_cell / rates.sum() == pytest.approx(cells / cells.sum(), rel=1e-5)
    for path in ("n:nodalPlaneDist/*/@probability", "n:hypoDepthDist/*/@probability"):
        assert numbers(source, path).sum() == pytest.approx(1, abs=1e-12)


def test_the_settings_reach_the_file_and_the_rest_are_named_as_defaults(catalog, tmp_path):
    sd.write_catalog(catalog, tmp_path / "catalog.csv")
    words = "--method reasenberg --no-plots --source-max-magnitude 7.5 --source-depths 2,18"
    words += " --mechanism 320,80,180 --tectonic-region Stable"
    command = ["run", f"{tmp_path}/catalog.csv", "-o", f"{tmp_path}/out", *words.split()]
    assert "M 4.5 to 7.5, in a grid" in CliRunner().invoke(app, command).stdout
    (source,) = sources(tmp_path / "out")
    assert numbers(
        source, "*/n:upperSeismoDepth/text() | */n:lowerSeismoDepth/text()"
    ).tolist() == [2, 18]
    assert numbers(source, "*/n:nodalPlane/@*").tolist() == [1, 320, 80, 180]
    assert source.getparent().get("tectonicRegion") == "Stable"
    run = sd.load_run(tmp_path / "out")
    assert run.summary["hazard"]["source_model"]["defaults_to_review"] == ["source_focal_depths"]
    assert run.settings.mechanism == (320, 80, 180)


def test_a_slab_does_not_deepen_the_crust(catalog):
    depth = np.where(np.arange(len(catalog)) % 2, 9.0, 200.0)
    crust = sd.decluster(catalog.assign(depth=depth), **QUICK)
    sources = crust.summary["hazard"]["source_model"]["sources"]
    assert [own["focal_depths_km"] for own in sources] == [(9, 9, 9), (200, 200, 200)]
    zoned = sd.decluster(catalog.assign(depth=depth), zones=geojson((WEST, "west")), **QUICK)
    assert zoned.summary["hazard"]["source_model"]["focal_depths_km"] == (9, 9, 9)
    assert "in the shallow crust" in said(zoned)
    slab = sd.decluster(catalog.assign(depth=200.0), tectonic_region="Slab", **QUICK)
    assert slab.summary["hazard"]["source_model"]["focal_depths_km"] == (200, 200, 200)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source_min_magnitude": 6.0, "source_max_magnitude": 5.0}, "exceed source_min"),
        ({"source_min_magnitude": 9.0}, "from magnitude 9 to"),
        ({"source_depths": [20, 5]}, "greater depth"),
        ({"source_depths": [0, 10], "source_focal_depths": [12]}, "within source_depths"),
        ({"mechanism": [0, 120, 0]}, "strike, dip and rake"),
    ],
)
def test_ruptures_that_cannot_be_are_refused(catalog, options, message):
    with pytest.raises(sd.InputError, match=message):
        sd.decluster(catalog, **QUICK, **options)


def test_too_few_or_too_small_events_give_no_source_model_and_say_so(catalog, tmp_path):
    for events in (catalog.head(3), catalog.assign(magnitude=catalog.magnitude - 7)):
        result = sd.run(events, tmp_path, overwrite=True, **QUICK)
        assert "no source model" in said(result)
        assert not (tmp_path / "hazard/source_model.xml").exists()


def test_each_zone_has_the_law_of_its_own_events(catalog, tmp_path):
    zones = geojson((WEST, "west"), (EAST, {"ID": 7, "M_max": 6.8, "TRT": "Volcanic"}))
    result = sd.run(catalog, tmp_path, zones=zones, **QUICK)
    table, kept = pd.read_csv(tmp_path / "hazard/zones.csv"), result.declustered
    years, edge = result.history.duration_days / 365.25, 2.5 - result.history.delta_m / 2
    sides = kept.longitude <= -117, kept.longitude > -117
    for row, side, source in zip(table.itertuples(), sides, sources(tmp_path), strict=True):
        expected = reference.weichert(
            kept.magnitude[side], [edge], [years], 0.1, kept.magnitude.max()
        )
        assert row.n_events == side.sum()
        assert row.b_own == pytest.approx(expected[1], abs=1e-4)
        regional = result.hazard.laws["mainshock"].b
        assert min(row.b_own, regional) < row.b_pooled < max(row.b_own, regional)
        assert 10 ** (row.a - row.b * edge) == pytest.approx(side.sum() / years, rel=1e-3)
        assert numbers(source, "*/@aValue | */@bValue") == pytest.approx([row.a, row.b])
    assert (source.get("name"), source.getparent().get("tectonicRegion")) == ("7", "Volcanic")
    assert numbers(source, "*/@maxMag") == 6.8
    again = sd.decluster(catalog, sd.load_run(tmp_path).settings)
    pd.testing.assert_frame_equal(again.hazard.zones, result.hazard.zones)


@pytest.mark.slow
def test_zones_with_three_events_or_none_and_hostile_names(catalog, tmp_path):
    lone = reference.events_at(*[(-7000 + 400 * k, 38.5, -120.5 + k / 3, 3.0) for k in range(3)])
    names = ['=1+1, "a" <b>&amp; $x^', "none\x07 ]]> --", "\u56db\u5ddd"]
    boxes = shapely.box(-121, 38, -119, 39), shapely.box(-118, 38, -117, 39), WEST | EAST
    events = pd.concat([catalog[lone.columns.intersection(catalog.columns)], lone])
    options = {"method": "gardner-knopoff", "region": [-121, -114, 32, 39]}
    zones = geojson(*zip(boxes, names, strict=True))
    result = sd.run(
        events.drop(columns="event_id", errors="ignore"), tmp_path, zones=zones, **options
    )
    table, years = result.hazard.zones, result.history.duration_days / 365.25
    three, none = table.iloc[0], table.iloc[1]
    assert (three.n_events, three.b_source) == (3, "region")
    assert three.b_pooled == pytest.approx(result.hazard.laws["mainshock"].b)
    # Garwood's limits for counts of 3 and 0.
    limits = [three.rate_low_95, three.rate_per_year, three.rate_high_95, none.rate_high_95]
    assert np.multiply(limits, years) == pytest.approx([0.619, 3, 8.767, 3.689], abs=1e-3)
    assert none.rate_per_year == 0 and "left out of the source model" in said(result)
    assert [source.get("name") for source in sources(tmp_path)] == names[::2]
    assert pd.read_csv(tmp_path / "hazard/zones.csv").zone.tolist() == [f"'{names[0]}", *names[1:]]
    report = lxml.html.parse(tmp_path / "report.html")
    assert report.xpath("//table[@id='zones']/tbody/tr/td[1]/text()")[::2] == names[::2]
    assert (tmp_path / "figures/zones.png").exists()


def test_the_smaller_zone_takes_an_overlap_and_holes_are_cut_open(catalog, tmp_path):
    inner = shapely.box(-117.5, 33, -116, 34.5)
    result = sd.run(
        catalog, tmp_path, zones=geojson((WEST | EAST, "all\x07"), (inner, "in")), **QUICK
    )
    table, kept = result.hazard.zones, result.declustered
    inside = shapely.intersects_xy(inner, kept.longitude, kept.latitude).sum()
    assert table.n_events.tolist() == [len(kept) - inside, inside] and "overlap" in said(result)
    found = sources(tmp_path)
    shapes = [shapely.Polygon(numbers(s, ".//gml:posList/text()").reshape(-1, 2)) for s in found]
    assert len({s.get("id") for s in found}) == 3 and found[0].get("name") == "all\\x07"
    assert shapely.area(shapes).sum() == pytest.approx(shapely.union_all(shapes).area) == 35
    density = [rate_of(s)[0] / sd.Region(p).area_km2 for s, p in zip(found, shapes, strict=True)]
    assert density[0] == pytest.approx(density[1], rel=1e-6)
    total = result.summary["hazard"]["source_model"]["rate_per_year"]
    assert sum(map(rate_of, found)) == pytest.approx(total, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "shape",
    [
        shapely.Polygon([(178, 32), (-178, 32), (-178, 37), (178, 37)]),
        shapely.box(178, 32, 182, 37),
        shapely.box(178, 32, 180, 37) | shapely.box(-180, 32, -178, 37),
    ],
)
def test_a_zone_across_180_degrees(catalog, tmp_path, shape):
    moved = catalog.assign(longitude=(catalog.longitude + 297 + 180) % 360 - 180)
    zones = geojson((shape, "across"), (shapely.box(-178.5, 32, -177, 37), "east"))
    result = sd.run(moved, tmp_path, zones=zones, **QUICK)
    longitude = result.declustered.longitude % 360
    counts = [longitude.between(178, 181.5).sum(), longitude.between(181.5, 183).sum()]
    assert result.hazard.zones.n_events.tolist() == counts and "zones leave out" in said(result)
    across, _ = sources(tmp_path)
    written = numbers(across, ".//gml:posList/text()")[::2]
    assert np.abs(written).max() <= 180 and np.ptp(written % 360) == 3.5


@pytest.mark.parametrize(("encoding", "zipped"), [("utf-8", False), ("cp1252", True)])
def test_a_shapefile_gives_the_same_zones(catalog, tmp_path, encoding, zipped):
    with shapefile.Writer(tmp_path / "map/zones", encoding=encoding) as file:
        file.field("ZONE_NAME")
        file.field("MMAX", "N", decimal=1)
        for shape, record in ((WEST, ("Ca\u00f1\u00f3n", 7.5)), (EAST, ("east", None))):
            file.shape(shape)
            file.record(*record)
    path = tmp_path / "map/zones.shp"
    if zipped:
        path = shutil.make_archive(tmp_path / "zones", "zip", tmp_path / "map")
    ours = sd.decluster(catalog, zones=path, **QUICK).hazard
    same = geojson((WEST, {"name": "Ca\u00f1\u00f3n", "mmax": 7.5}), (EAST, "east"))
    pd.testing.assert_frame_equal(
        ours.zones, sd.decluster(catalog, zones=same, **QUICK).hazard.zones
    )
    assert ours.source_model.sources[0].ruptures.max_magnitude == 7.5


@pytest.mark.parametrize(
    ("zones", "message"),
    [
        (geojson((WEST, "a"), (WEST, "b")), "cover all of the zone 'b'"),
        (geojson((WEST, "a"), (None, "b")), "zone 'b' holds no polygon"),
        (geojson((shapely.Point(0, 0), "dot")), "zone 'dot' holds no polygon"),
        (geojson((shapely.Polygon([(0, 0), (2, 1), (2, 0), (0, 2)]), "bow")), "'bow'.*broken"),
        (geojson((WEST, {"mmax": "big"})), "maximum magnitude 'big'"),
        (geojson((shapely.box(5e5, 4e6, 6e5, 5e6), "utm")), "not in degrees"),
        (geojson((WEST, {"mechanism": "oblique"})), "mechanism 'oblique'. Choose from"),
        (geojson((WEST, {"msr": "mine"})), "scaling law 'mine'. Choose from WC1994"),
        (geojson((WEST, {"b": 11})), "the b '11'"),
        (geojson((WEST, {"strike": 10, "dip": 40})), "no whole plane"),
        (geojson((WEST, {"min_depth": 30, "max_depth": 20})), "no thickness"),
        (geojson((WEST | EAST, "a"), (EAST, {"max_depth": 20})), "at some depths only"),
        (geojson(), "holds no shapes"),
        ([1, 2], "malformed"),
    ],
)
def test_bad_zones_are_refused_before_the_catalog_is_read(write, zones, message):
    with pytest.raises(sd.InputError, match=message):
        sd.decluster("absent.csv", zones=write(json.dumps(zones), "zones.geojson"))


def test_zones_that_the_catalog_does_not_cover_are_named(catalog):
    zones = geojson((shapely.box(-125, 32, -117, 37), "a"), (EAST, "a"))
    result = sd.decluster(catalog, zones=zones, region=[-121, -114, 32, 37], **QUICK)
    assert result.hazard.zones.zone.tolist() == ["a (1)", "a (2)"]
    assert result.hazard.zones.share_in_region.tolist() == [0.5, 1]
    assert "Part of 'a (1)' lies outside" in said(result)
