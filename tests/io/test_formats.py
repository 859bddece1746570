import bz2
import gzip
import json
import lzma
import shutil
from datetime import date, datetime, time
from pathlib import Path

import numpy as np
import obspy
import openpyxl
import pandas as pd
import pytest
from format_samples import EVENT, SAMPLES, workbook

import seisdecluster as sd
from seisdecluster.catalog.table import COLUMNS, is_complete

AGENCY_FILES = {
    "afad_turkey.csv": {"utc_offset": 3},
    "fdsn_text_darfield_depth_in_metres.csv": {"depth_unit": "m"},
    "kandilli_recent_cp1254.csv": {"utc_offset": 3, "columns": {"magnitude": "ML"}},
}
HEADER = ["time", "lat", "lon", "depth", "mag"]
ROW = [datetime(2021, 4, 23, 15, 6, 7, 500_000), *EVENT[1:]]


def events_in(path, **options):
    return sd.read_catalog(path, **options).iloc[:, 1:6].to_numpy().tolist()


def test_every_agency_file_gives_the_facts_of_an_independent_parse(shared):
    for name, facts in json.loads((shared / "formats/expected.json").read_text()).items():
        table = sd.read_catalog(shared / "formats" / name, **AGENCY_FILES.get(name, {}))
        usable = table[is_complete(table)]
        assert (len(table), len(usable)) == (facts["records"], facts["usable"]), name
        times = np.sort(usable.time.to_numpy())[[0, -1]]
        expected = np.array([facts["earliest"], facts["latest"]], "datetime64[us]")
        assert (np.abs(times - expected) <= np.timedelta64(1, "ms")).all(), name
        extremes = {
            "max_magnitude": usable.magnitude.max(),
            "min_latitude": usable.latitude.min(),
            "max_longitude": usable.longitude.max(),
            "max_depth_km": usable.depth.max() if usable.depth.count() else None,
        }
        assert extremes == pytest.approx({key: facts[key] for key in extremes}, abs=1e-5), name


def test_metres_under_a_header_that_says_km_are_refused(shared):
    with pytest.raises(sd.InputError, match='`depth_unit="m"`'):
        sd.read_catalog(shared / "formats/fdsn_text_darfield_depth_in_metres.csv")


def test_repeated_solutions_in_a_real_catalog_are_set_aside_or_reported(shared):
    path = shared / "formats/zmap_ascii_switzerland.dat"
    found = sd.decluster(path, method="gardner-knopoff", mc=1)
    repeats = pd.read_csv(path, sep=r"\s+", header=None).drop(columns=5).duplicated().sum()
    assert found.summary["counts"]["by_status"]["duplicate"] == repeats > 0
    assert any("two solutions of one earthquake" in warning for warning in found.warnings)


@pytest.mark.parametrize(("format", "title", "text"), SAMPLES.values(), ids=SAMPLES)
def test_formats_are_told_by_content_or_named(write, format, title, text):
    path, reporter = write(text, "catalog.dat"), sd.Reporter()
    assert events_in(path, reporter=reporter) == [EVENT]
    assert title in reporter.notes[-1]
    assert events_in(path, format=format.upper()) == [EVENT]


@pytest.mark.parametrize(
    "name", ["hauksson", "hauksson after GrowClust", "scedc", "geojson", "isc"]
)
def test_ids_and_event_types_are_found(write, name):
    event = sd.read_catalog(write(SAMPLES[name][2])).iloc[0]
    assert event.event_id == "4711"
    assert event.event_type in ("qb", "quarry blast", "km")


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("7.28 46.29 1990 10 19 2.1 3.0 19 4", "1990-10-19T19:04"),
        ("7.28 46.29 2020 9 22 2.1 3.0 10 60 64.29", "2020-09-22T11:01:04.29"),
        ("7.28 46.29 1991.001 12 31 2.1 3.0 23 59 58", "1990-12-31T23:59:58"),
        ("7,28\t46,29\t1990,8\t10\t19\t2,1\t3,0\t19\t4", "1990-10-19T19:04"),
    ],
)
def test_zmap_times(write, row, expected):
    assert events_in(write(row))[0] == [pd.Timestamp(expected), 46.29, 7.28, 3.0, 2.1]


def test_an_unknown_layout_shows_its_columns_and_can_be_named_by_number(write):
    path = write("4.1 2021/04/23 15:06:07.5 35.5 -117.25 8.5\n")
    with pytest.raises(sd.InputError, match=r'1: 4.1, 2: 2021/04/23.*"latitude": NUMBER'):
        sd.read_catalog(path)
    with pytest.raises(sd.InputError, match="not in the hypodd format"):
        sd.read_catalog(path, format="hypodd")
    fields = ("magnitude", "date", "time", "latitude", "longitude", "depth")
    assert events_in(path, columns={field: k for k, field in enumerate(fields, 1)}) == [EVENT]


def test_unknown_headers_are_not_taken_for_zmap(write):
    with pytest.raises(sd.InputError, match="'a', 'b'"):
        sd.read_catalog(write("a b c d e f g h i\n46.29 7.28 1990 10 19 2.1 3.0 19 4"))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_packed_files_of_several_formats_are_one_catalog(write, pack):
    names = ("zmap", "geojson", "hypodd phases")
    paths = [write(pack(SAMPLES[name][2].encode()), f"{k}.bin") for k, name in enumerate(names)]
    assert events_in(paths) == [EVENT] * 3
    with pytest.raises(sd.InputError, match="cut off"):
        sd.read_catalog(write(paths[0].read_bytes()[:-12]))


def test_a_workbook_is_read_below_titles_on_whichever_sheet(write):
    rows = [
        ["Earthquakes"],
        [],
        [None, "id", "Date", "Time", *HEADER[1:]],
        [None, 7, date(2021, 4, 23), time(15, 6, 7, 500_000), *EVENT[1:]],
        [None, 8, date(2021, 4, 24), time(1), 35, -117, 1, "big"],
        [None, "Total", None, None, 70.5, -234.25, 9.5, 4.1],
    ]
    with pytest.warns(sd.DeclusterWarning, match="'Data'.*'big' at row 5"):
        table = sd.read_catalog(write(workbook(Notes=[["See the next sheet"]], Data=rows)))
    assert table.event_id.tolist() == ["7", "8"]
    assert table.iloc[0, 1:6].tolist() == EVENT


def test_a_sheet_with_no_header_keeps_its_first_row(write):
    path = write(workbook(Data=[[], [], ROW, [*ROW[:4], "big"]]))
    fields = ("time", "latitude", "longitude", "depth", "magnitude")
    with pytest.warns(sd.DeclusterWarning, match="'big' at row 4"):
        assert events_in(path, columns={f: k for k, f in enumerate(fields, 1)})[0] == EVENT


def test_a_choice_of_sheets_is_left_to_the_user(write):
    path = write(workbook(All=[HEADER, ROW, ROW], Main=[HEADER, ROW]))
    with pytest.raises(sd.InputError, match=r"'All', 'Main'.*`sheet=NAME`"):
        sd.read_catalog(path)
    with pytest.raises(sd.InputError, match="no sheet 'Other'"):
        sd.read_catalog(path, sheet="Other")
    assert events_in(path, sheet="main") == [EVENT]
    openpyxl.Workbook().save(path)
    with pytest.raises(sd.InputError, match="is empty"):
        sd.read_catalog(path)


def test_comcat_times_near_1970_are_milliseconds(write):
    text = SAMPLES["geojson"][2].replace("1619190367500", "-1000000000")
    assert events_in(write(text))[0][0] == pd.Timestamp("1969-12-20 10:13:20")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"type": "FeatureCollection", "features": []}', "holds no events"),
        ('{"features": [{"geometry": {"type": "Polygon"}}]}', "`region`"),
        ('{"error": "Bad request"}', "no list of events"),
        ('{"features": [', "cut off"),
    ],
)
def test_unusable_json_names_the_cause(write, text, message):
    with pytest.raises(sd.InputError, match=message):
        sd.read_catalog(write(text))


@pytest.mark.parametrize("format", ["NORDIC", "SCML", "CSZ", "CSV", "EVENTTXT", "ZMAP"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_what_obspy_writes_is_read_the_same_every_time(tmp_path, format):
    catalog = obspy.read_events()
    for event in catalog:
        event.event_type = "earthquake"
    catalog.write(str(tmp_path / "plain"), format)
    # ObsPy's own reading function would take this name for a wildcard.
    path = shutil.copy(tmp_path / "plain", tmp_path / "[a-z]*")
    table = sd.read_catalog(path)
    origins = [event.origins[0] for event in catalog]
    assert table.latitude.tolist() == [origin.latitude for origin in origins]
    assert table.depth.tolist() == [origin.depth / 1000 for origin in origins]
    assert table.magnitude.tolist() == [event.magnitudes[0].mag for event in catalog]
    assert table.event_id.tolist() == sd.read_catalog(path).event_id.tolist()


def test_events_that_obspy_skips_are_counted(write):
    example = Path(obspy.core.util.get_example_file("multiple_events.ndk"))
    damaged = example.read_text().replace("2013/03/02 00:11", "2013/03/02 xx:11")
    reporter = sd.Reporter()
    assert len(sd.read_catalog(write(damaged), utc_offset=3, reporter=reporter)) == 5
    assert "holds 6 events, but ObsPy could read only 5" in reporter.warnings[1]
    assert "without `utc_offset`" in reporter.warnings[2]


def test_a_runs_own_tables_are_read_back(write, tmp_path):
    text = (
        "Year,Month,Day,Time,lat,lon,ML,Mw,Type,status,place\n"
        "2021,4,23,15:06:07,35.5,-117.2,6.1,6,ML,final,Anza\n"
        "2021,4,23,16:06:07,35.5,-117.2,3.1,3,ML,final,=1+1\n"
        "2021,4,24,15:06:07,35.5,-117.2,?!,4,ML,final,Anza\n"
        "2021,4,25,15:06:07,35,5,-117,2,4,4,ML,final,Anza\n"
    )
    options = {"columns": {"magnitude": "ML"}, "method": "gardner-knopoff", "plots": False}
    found = sd.run(write(text), tmp_path / "run", **options)
    for name, table in (("events", found.events), ("declustered", found.declustered)):
        again = sd.read_catalog(tmp_path / f"run/{name}.csv")
        pd.testing.assert_frame_equal(again[[*COLUMNS]], table[[*COLUMNS]].reset_index(drop=True))
        assert again.place.tolist() == table.place.tolist()
