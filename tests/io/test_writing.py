import csv
import gzip
import json

import numpy as np
import obspy
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from obspy.io.quakeml.core import _validate
from reference import events_at
from typer.testing import CliRunner

import seisdecluster as sd
from seisdecluster.cli.app import app
from seisdecluster.io.writers import rows
from seisdecluster.io.writers.csep import write_csep
from seisdecluster.io.writers.csv import write_csv

FORMATS = ("csv", "quakeml", "zmap", "hmtk", "pycsep", "geojson")
WITH_ALL_COLUMNS = ("csv", "quakeml", "hmtk", "geojson")
VALUES = ["time", "latitude", "longitude", "depth", "magnitude"]
HOSTILE = ["<script>alert(1)</script>", "=1+1", "../x", '@a,"b"\r\n', "'=1", "#1", "-2+3", "&é;"]


def table_of(*events):
    return sd.read_catalog(events_at(*events))


@pytest.fixture
def table():
    events = table_of((0.123456, 35.25, -117.5, 6.5), (1, 35.3, 179.95, -0.4), (9, -36, 0, 3.125))
    return events.assign(depth=[8.25, np.nan, -1.5], place=["Ürümqi", "a, b", "c"])


def as_written(events, to):
    return events.fillna({"depth": 10.0}) if to in ("hmtk", "pycsep") else events


def csv_rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def microseconds(first_year):
    bounds = np.array([str(first_year), "2100"], "datetime64[Y]").astype("datetime64[us]")
    return st.integers(*bounds.astype(np.int64).tolist())


# Any text that XML can hold, with a letter inside so that it cannot mean "no value".
_LETTERS = st.characters(exclude_categories=["Cc", "Cs", "Cn"]) | st.sampled_from("\"',;=<&\r\n\t")
TEXT = st.tuples(st.text(_LETTERS, max_size=5), st.text(_LETTERS, max_size=5)).map("q".join)


@st.composite
def catalogs(draw, first_year):
    def column(values, **options):
        return draw(st.lists(values, min_size=count, max_size=count, **options))

    count = draw(st.integers(1, 4))
    return pd.DataFrame(
        {
            "event_id": column(TEXT.map(str.strip), unique=True),
            "time": np.array(column(microseconds(first_year)), "datetime64[us]"),
            "latitude": column(st.floats(-90, 90)),
            "longitude": column(st.floats(-180, 180)),
            "depth": column(st.integers(-2000, 700_000).map(lambda m: m / 1000) | st.just(np.nan)),
            "magnitude": column(st.floats(-3, 9.5)),
            draw(TEXT.map(str.strip)): column(TEXT),
        }
    )


@pytest.mark.parametrize("to", FORMATS)
@settings(max_examples=12)
@given(data=st.data())
def test_what_is_written_reads_back_exactly(tmp_path_factory, to, data):
    events = data.draw(catalogs(first_year=1 if to == "pycsep" else -999))
    path = tmp_path_factory.mktemp("trip") / "catalog"
    sd.write_catalog(events, path, to=to)
    events = as_written(events, to)
    kept = list(events) if to in WITH_ALL_COLUMNS else VALUES
    pd.testing.assert_frame_equal(sd.read_catalog(path)[kept], events[kept], check_exact=True)


@settings(max_examples=25)
@given(st.lists(st.text(st.sampled_from("=+-@'\t\r\n \",.1eA\u00a0"), max_size=5), min_size=1))
def test_no_cell_is_a_formula_to_a_spreadsheet(tmp_path_factory, texts):
    path = tmp_path_factory.mktemp("cells") / "out.csv"
    write_csv(pd.DataFrame({"n": 1, "=name": texts}), path)
    for text, row in zip(texts, csv_rows(path), strict=True):
        cell = row["'=name"]
        assert cell in (text, f"'{text}")
        if cell.lstrip().startswith(tuple("=+-@")):
            assert abs(float(cell.replace(",", "."))) >= 0


@pytest.mark.parametrize("to", WITH_ALL_COLUMNS)
def test_text_that_looks_like_code_stays_text(tmp_path, to):
    events = table_of(*[(k, 30, 10, 4) for k in range(len(HOSTILE))])
    events = events.assign(event_id=[text.strip() for text in HOSTILE], place=HOSTILE[::-1])
    sd.write_catalog(events, tmp_path / "out", to=to)
    pd.testing.assert_frame_equal(sd.read_catalog(tmp_path / "out"), as_written(events, to))
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    if to == "quakeml":
        assert "<script" not in (tmp_path / "out").read_text()
        assert _validate(str(tmp_path / "out"))


@pytest.mark.parametrize("to", FORMATS)
def test_old_times_are_written_back(write, tmp_path, to):
    dates = ["1969,12,31", "1700,1,26", "1005,0,0", "1400,2,29", "-217,6,1"]
    lines = "".join(f"{date},23,59,59.5,43,11,6\n" for date in dates)
    source = write("year,month,day,hour,minute,second,latitude,longitude,magnitude\n" + lines)
    reporter = sd.Reporter()
    sd.convert(source, tmp_path / "out", to=to, reporter=reporter)
    days = ["1969-12-31", "1700-01-26", "1005-01-01", "1400-03-01", "-0217-06-01"]
    if to == "pycsep":
        days.pop()
        assert any("1 event from before the year 1" in warning for warning in reporter.warnings)
    expected = np.array([f"{day}T23:59:59.5" for day in days], "datetime64[us]")
    np.testing.assert_array_equal(sd.read_catalog(tmp_path / "out").time, expected)


@pytest.mark.parametrize("to", WITH_ALL_COLUMNS)
def test_every_comcat_column_survives_on_its_row(shared, tmp_path, to):
    source = shared / "formats" / "usgs_comcat_global_m5.csv"
    sd.convert(source, tmp_path / "out", to=to)
    original = pd.read_csv(source, dtype=str).rename(
        columns={"id": "event_id", "mag": "magnitude", "type": "event_type"}
    )
    copy = sd.read_catalog(tmp_path / "out")
    assert copy.time.tolist() == pd.to_datetime(original.pop("time")).dt.tz_localize(None).tolist()
    for name in VALUES[1:]:
        assert copy[name].tolist() == list(map(float, original.pop(name)))
    for name in original:
        assert copy[name].fillna("").tolist() == original[name].fillna("").tolist()


@pytest.mark.parametrize("to", FORMATS)
def test_columns_that_a_format_cannot_hold_are_named(table, tmp_path, to):
    reporter = sd.Reporter()
    sd.write_catalog(table.assign(depth=5.0), tmp_path / "out", to=to, reporter=reporter)
    lost = {"zmap": "for event_id, place.", "pycsep": "for place."}
    assert [lost[to] in warning for warning in reporter.warnings] == [True] * (to in lost)


@pytest.mark.parametrize("to", FORMATS)
def test_blocks_leave_no_seams(table, tmp_path, monkeypatch, to):
    sd.write_catalog(table, tmp_path / "whole", to=to)
    monkeypatch.setattr(rows, "_BLOCK_ROWS", 2)
    sd.write_catalog(table.set_axis([7, 7, 3]), tmp_path / "pieces.gz", to=to)
    unpacked = gzip.decompress((tmp_path / "pieces.gz").read_bytes())
    assert unpacked == (tmp_path / "whole").read_bytes()


@pytest.mark.parametrize("to", ["quakeml", "zmap"])
def test_a_table_with_zones_or_text_is_written_as_one_without(table, tmp_path, to):
    zoned = table.assign(time=table.time.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"))
    for name, events in {"plain": table, "zoned": zoned, "text": table.astype("str")}.items():
        sd.write_catalog(events, tmp_path / name, to=to)
        assert (tmp_path / name).read_bytes() == (tmp_path / "plain").read_bytes()


def test_obspy_reads_the_zmap(table, tmp_path):
    sd.write_catalog(table, tmp_path / "out.zmap")
    read_back = sd.read_catalog(obspy.read_events(tmp_path / "out.zmap"))
    pd.testing.assert_frame_equal(read_back[VALUES], table[VALUES], check_exact=True)


def test_pycsep_reads_a_catalog_and_counts_a_forecasts_empty_catalogs(table, tmp_path):
    csep = pytest.importorskip("csep")
    sd.write_catalog(table.assign(event_id=["a,b", "é", "c"]), tmp_path / "out.csv", to="pycsep")
    catalog = csep.load_catalog(str(tmp_path / "out.csv"))
    assert catalog.get_event_ids().tolist() == [b"a,b", b"\\xe9", b"c"]
    assert catalog.get_epoch_times().tolist() == (table.time.astype(int) // 1000).tolist()
    for name in VALUES[1:]:
        np.testing.assert_array_equal(catalog.catalog[name], as_written(table, "pycsep")[name])
    write_csep(table.assign(catalog_id=[3, 1, 3]), tmp_path / "many.csv", n_catalogs=6)
    forecast = csep.load_catalog_forecast(str(tmp_path / "many.csv"))
    assert [catalog.event_count for catalog in forecast] == [0, 1, 0, 2, 0, 0]


def test_hmtk_numbers_clusters_from_the_largest_mainshock_down(tmp_path):
    events = table_of(*[(k + 0.5, 35, 20, m) for k, m in enumerate([5, 3, 7, 4, 6, 4, 2])]).assign(
        cluster_id=pd.array([1, 1, 2, 3, 3, 3, None], "Int64"),
        role=["mainshock", "aftershock", "single", "foreshock", "mainshock", "aftershock", None],
        year="mine",
        flag="not a number",
    )
    sd.write_catalog(events, tmp_path / "out.csv", to="hmtk")
    written = csv_rows(tmp_path / "out.csv")
    header = "eventID,year,month,day,hour,minute,second,longitude,latitude,depth,magnitude"
    assert ",".join(written[0]).startswith(header)
    assert ",".join(written[1].values()).startswith("e1,2020,1,2,12,0,0.0,20.0,35.0,10.0,3.0,")
    assert [row["vcl"] for row in written] == ["2", "2", "0", "1", "1", "1", ""]
    assert [row["flagvector"] for row in written] == ["0", "1", "0", "-1", "0", "1", ""]
    assert (written[0]["input_year"], written[0]["input_flag"]) == ("mine", "not a number")


def test_geojson_is_strict_and_typed(table, tmp_path):
    events = table.assign(kept=[True, False, True], n=pd.array([1, None, 3], "Int64"), x=np.inf)
    sd.write_catalog(events, tmp_path / "out.geojson")
    document = json.loads((tmp_path / "out.geojson").read_bytes(), parse_constant=pytest.fail)
    assert document["features"][1] == {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": [179.95, 35.3]},
        "properties": {
            "event_id": "e1", "time": "2020-01-02T00:00:00.000000Z", "depth": None,
            "magnitude": -0.4, "place": "a, b", "kept": False, "n": None, "x": None,
        },
    }  # fmt: skip


def test_convert_filters_nothing_but_incomplete_records_and_counts_them(write, tmp_path):
    header = "id,time,latitude,longitude,mag,type\n"
    first = write(header + "b,2021-01-01,1,2,-1,quarry blast\nlost,2021-01-02,1,2,,earthquake\n")
    second = write(header + "a,2020-01-01,1,2,5,earthquake\n" * 2, "second.csv")
    config = write("mc = 3", "config.toml")
    arguments = ["convert", first, second, "-o", tmp_path / "out.csv", "--config", config]
    done = CliRunner().invoke(app, list(map(str, arguments)))
    assert [row["event_id"] for row in csv_rows(tmp_path / "out.csv")] == ["b", "a", "a"]
    assert done.stdout.startswith("3 events from 2020-01-01 to 2021-01-01, M -1.0 to 5.0\n")
    assert "1 of 4 records as incomplete; the first, 'lost', has no magnitude" in done.stderr


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("out.dat", {}, "pass `to`"),
        ("out.csv", {"to": "shapefile"}, "Choose from"),
        ("taken.csv", {}, "`overwrite=True`"),
        ("catalog.csv", {"overwrite": True}, "is the input"),
        ("taken.csv/out.csv", {}, "Cannot write"),
        ("out.csv", {}, "No record has"),
    ],
)
def test_convert_refuses_clearly_and_touches_nothing(write, tmp_path, name, options, message):
    source = write("time,latitude,longitude,mag\n2020-01-01,1,2,\n2020-01-01,,2,3\n")
    write("mine", "taken.csv")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(sd.InputError, match=message):
        sd.convert(source, tmp_path / name, **options)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
