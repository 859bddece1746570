import csv

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seisdecluster as sd

HEADER = "time,latitude,longitude,depth,magnitude\n"
ROW = "2021-04-23T15:06:07.5,35.5,-117.25,8.5,4.1\n"
EVENT = [pd.Timestamp("2021-04-23 15:06:07.5"), 35.5, -117.25, 8.5, 4.1]


def times_of(write, *texts, **options):
    rows = "".join(f'"{text}",35,-117,1,4\n' for text in texts)
    return sd.read_catalog(write(HEADER + rows), **options).time.to_numpy()


@pytest.mark.parametrize(
    "content",
    [
        HEADER + ROW,
        (HEADER + ROW).encode("utf-8-sig"),
        (HEADER + ROW).encode("utf-16"),
        (HEADER + ROW).replace("\n", "\r"),
        (HEADER + ROW).replace(",", ";").replace(".", ","),
        (HEADER + ROW).replace(",", "\t"),
        "My catalog, 2021\n\n# note\n" + HEADER + "\n,,,,\n" + ROW + "# the end\n" + HEADER,
        "#Time | LAT | Lon | Depth/km | Mag\n" + ROW.replace(",", " | "),
        "Date,Time (UTC),Lat,Long,Depth (m),ML\n23/04/2021,3:06:07.5 PM,35.5,242.75,8500,4.1",
        "year,month,day,hour,minute,second,lat,lon,depth,mw\n2021,4,23,15,6,7.5,35.5,-117.25,8.5,4.1",
        "year,month,day,time,lat,lon,depth,mw\n2021,4,23,15:06:07.5,35.5,-117.25,8.5,4.1",
        "date,hr,min,sec,lat,lon,depth,mw\n2021-04-23,15,6,7.5,35.5,-117.25,8.5,4.1",
        "magError,modificationtime,magType,origintime,lat,lon,depth,mag\n0.2,2022-01-01,ml," + ROW,
    ],
)
def test_one_event_in_many_guises(write, content):
    assert sd.read_catalog(write(content)).iloc[:, 1:6].to_numpy().tolist() == [EVENT]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1969-07-20 20:17:40.123456789Z", "1969-07-20T20:17:40.123457"),
        ("2020-01-01T02:00:00+05:30", "2019-12-31T20:30"),
        ("2020-09-22 10:60:64.29", "2020-09-22T11:01:04.29"),
        ("1356/10/18", "1356-10-18"),
        ("-0217-06-01T00:00:00", "-0217-06-01"),
        ("1400-02-29", "1400-03-01"),
        ("1005-00-00", "1005-01-01"),
        ("3 Apr 2021 12:30 AM", "2021-04-03T00:30"),
    ],
)
def test_times_are_read_and_written_back(write, tmp_path, text, expected):
    assert times_of(write, text)[0] == np.datetime64(expected)
    for name in ("again.csv", "again.xml"):
        sd.write_catalog(sd.read_catalog(tmp_path / "catalog.csv"), tmp_path / name)
        assert sd.read_catalog(tmp_path / name).time.to_numpy()[0] == np.datetime64(expected)


def test_day_and_month_are_settled_by_the_column_or_the_user(write):
    assert times_of(write, "03/04/2021", "23/04/2021")[0] == np.datetime64("2021-04-03")
    assert times_of(write, "03/04/2021", "04/23/2021")[0] == np.datetime64("2021-03-04")
    assert times_of(write, "03/04/2021", date_order="mdy")[0] == np.datetime64("2021-03-04")
    for dates in (["03/04/2021"], ["23/04/2021", "04/23/2021"]):
        with pytest.raises(sd.InputError, match="--date-order"):
            times_of(write, *dates)


def test_the_utc_offset_applies_only_where_no_zone_is_stated(write):
    times = times_of(write, "2023-02-06 04:17", "2023-02-06 01:17Z", utc_offset=3)
    assert (times == np.datetime64("2023-02-06T01:17")).all()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "holds no events"),
        ("time,lat,lon,size\n2020-01-01,1,2,3", r"'size'.*--column magnitude=HEADER"),
        ("7.28 46.29 1990 2.1", "add a header line"),
        ("time,lat,lon,ML,Mw\n2020-01-01,1,2,3,4", "'ML' and 'Mw'"),
        (HEADER + "2020-01-01,35,-117,12000,4", "--depth-unit m"),
        (HEADER + "2020-01-01,-117,35,1,4", "cannot be read as latitude"),
        (HEADER + "03/04/21,35,-117,1,4", "cannot be read as time"),
        ("year,month,day,lat,lon,mag\n92,6,28,34,-116,7.3", "two digits"),
        ("year,month,day,hour,lat,lon,mag\n1992,6,28,noon,34,-116,7.3", "cannot be read as time"),
        (HEADER + ROW + '"' + ROW + ROW, "Line 3 .* unclosed quote"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0", "not a text file"),
    ],
)
def test_unusable_files_name_the_cause(write, content, message):
    with pytest.raises(sd.InputError, match=message):
        sd.read_catalog(write(content))


def test_a_column_can_be_named(write):
    path = write("time,lat,lon,ML,Mw\n2020-01-01,1,2,3,4")
    table = sd.read_catalog(path, columns={"magnitude": "mw"})
    assert (table.magnitude[0], table.ML[0]) == (4, "3")


def test_a_shifted_line_is_named_kept_and_never_misread(write):
    shifted = "2010-05-02T12:24:37,35.61,24.69,CRETE, GR,8,4.5"
    path = write(f"time,lat,lon,region,depth,mag\n2010-05-01,35,24,CRETE,9,4\n{shifted}\n")
    with pytest.warns(sd.DeclusterWarning, match="line 3"):
        table = sd.read_catalog(path)
    assert table.magnitude.isna().tolist() == [False, True]
    assert table.input_line[1].replace(" ", "") == shifted.replace(" ", "")


def test_an_unusable_value_is_reported_and_its_text_kept(write):
    with pytest.warns(sd.DeclusterWarning, match="'-999' at line 3"):
        table = sd.read_catalog(write(HEADER + ROW + ROW.replace("4.1", "-999")))
    assert np.isnan(table.magnitude[1])
    assert table.input_magnitude[1] == "-999"


def test_a_legacy_encoding_is_reported(write):
    path = write(f"place,{HEADER}Cañón,{ROW}".encode("cp1252"))
    with pytest.warns(sd.DeclusterWarning, match="Windows-1252"):
        assert sd.read_catalog(path).place[0] == "Cañón"


def test_users_columns_survive_as_typed(write):
    path = write(f"Type,status,code,{HEADER}ML,reviewed,007,{ROW}")
    event = sd.decluster(path).events.iloc[0]
    assert event[["Type", "input_status", "code", "status"]].tolist() == [
        "ML",
        "reviewed",
        "007",
        "used",
    ]


def test_overlapping_files_are_read_as_one(write):
    later = ROW.replace("2021", "2022")
    found = sd.decluster([write(HEADER + ROW, "a.csv"), write(HEADER + ROW + later, "b.csv")])
    assert sorted(found.events.status) == ["duplicate", "used", "used"]


def test_frames_may_have_zoned_times_an_index_and_float32():
    index = pd.DatetimeIndex(["2021-04-23 17:06:07.5"], tz="Europe/Rome")
    frame = pd.DataFrame([EVENT[1:]], index, ["lat", "lon", "depth", "mag"], np.float32)
    assert sd.read_catalog(frame).iloc[:, 1:].to_numpy().tolist() == [EVENT]


def test_formulas_are_written_as_text(write, tmp_path):
    table = sd.read_catalog(write(f"id,=place,offset,{HEADER}=1+1,@SUM(A1),-3.5,{ROW}"))
    sd.write_catalog(table, tmp_path / "out.csv")
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert (row["event_id"], row["'=place"], row["offset"]) == ("'=1+1", "'@SUM(A1)", "-3.5")


@given(
    st.datetimes(),
    st.floats(-90, 90),
    st.floats(-180, 180),
    st.floats(-3, 9.5),
    st.text(st.sampled_from("=+-@'\",;#\n\r\t é1a"), min_size=1).filter(
        lambda text: text[0] != " "
    ),
)
def test_write_then_read_loses_nothing(
    tmp_path_factory, time, latitude, longitude, magnitude, note
):
    row = ["a", np.datetime64(time, "us"), latitude, longitude, 5.0, magnitude, note]
    table = pd.DataFrame([row], columns=["event_id", *HEADER.strip().split(","), "note"])
    path = tmp_path_factory.mktemp("csv") / "out.csv"
    sd.write_catalog(table, path)
    pd.testing.assert_frame_equal(sd.read_catalog(path), table, check_exact=True)


@given(st.integers(0, 120), st.integers(0, 10), st.binary(max_size=4))
def test_mangled_input_is_read_or_refused(tmp_path_factory, position, lost, noise):
    content = (HEADER + ROW + ROW).encode()
    path = tmp_path_factory.mktemp("csv") / "mangled.csv"
    path.write_bytes(content[:position] + noise + content[position + lost :])
    try:
        table = sd.read_catalog(path)
    except sd.InputError as error:
        assert "mangled.csv" in str(error)
    else:
        assert table.magnitude.dropna().between(-9, 10).all()
