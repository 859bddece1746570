import csv
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seisdecluster as sd
from seisdecluster.io.times.parse import parse_times

HEADER = "time,latitude,longitude,depth,magnitude\n"
ROW = "2021-04-23T15:06:07.5,35.5,-117.25,8.5,4.1\n"
SPACED = "  2021-04-23 15:06:07.5   35.5 -117.25  8.5\t4.1\n"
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
        "timeError,Type,magNst,depthError,lat_err," + HEADER + "0.1,ML,9,1.5,0.2," + ROW,
        "sep=;\n```\n" + (HEADER + ROW).replace(",", ";") + "```\nSource: our network\n",
        HEADER + "(UTC),°N,°E,m,Mw\n" + ROW.replace("8.5", "8500") + "Total,35.5,-117.25,8.5,4.1",
        HEADER + ",-,-,-,-\n" + ROW,
        HEADER.replace("\n", ",error\n") + ",-,-,-,-,km\n" + ROW.replace("\n", ",1"),
        "date time lat lon depth mag\n---- ---- --- --- ----- ---\n" + SPACED + "STOP\n",
        "% time lat lon depth (km) mag\n" + SPACED,
        "# Columns: datetime, lat, lon, depth, mag\n" + SPACED,
        '"date" "time" "lat" "long" "depth" "mag"\n"2021-04-23" "15:06:07.5" 35.5 -117.25 8.5 4.1',
        "YYYY MM DD HH MM SS LAT LON DEP M\n2021 APR 23 15 6 7.5 35.5 -117.25 8.5 4.1",
        "Year,Mo,Da,Ho,Mi,Se,LatDef,LonDef,DepDef,MwDef\n2021,4,23,15,6,7.5,35.5,-117.25,8.5,4.1",
        "date,time,lat,lon,depth,mag\n20210423,150607.5,35.5,-117.25,8.5,4.1",
        "date,time,lat,lon,depth,mag\n23.04.2021,15.06.07.5,35.5,-117.25,8.5,4.1",
        "time_local,magnitude_ML,origintime,lat,lon,depth,mag\n2021-04-23 08:06,3.9," + ROW,
        "lon lat decyear mo day mag depth hr min sec\n-117.25 35.5 2021.3 4 23 4.1 8.5 15 6 7.5",
        "time\t\t\tlat\tlon\tdepth\tmag\n" + ROW.replace(",", "\t"),
        "time,DateTime,lat,lon,depth,mag\n80.35," + ROW,
        "Time (UTC+8),Lat (N),Lon (W),Depth,Mag (ML)\n2021-04-23 23:06:07.5,35.5,117.25,8.5,4.1",
        HEADER + "2021-04-23T15:06:07.5,35°30'00\N{DOUBLE PRIME}N,W117.25,8.5 km,ML 4.1",
        "Zeit;Breite;Länge;Tiefe [m];Magnitude\n2021-04-23 15:06:07,5;35,5;-117,25;8.500,0;4,1",
        "Fecha,Hora,Latitud,Longitud,Profundidad,Magnitud,Fecha UTC,Hora UTC\n"
        "2021-04-23,10:06:07.5,35.5,-117.25,8.5,4.1,2021-04-23,15:06:07.5",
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
        ("1700-01-26T21:00", "1700-01-26T21:00"),
        ("2020 9 22 10 60 64.29", "2020-09-22T11:01:04.29"),
    ],
)
def test_times_are_read_and_written_back(write, tmp_path, text, expected):
    assert times_of(write, text)[0] == np.datetime64(expected)
    for name in ("again.csv", "again.xml"):
        sd.write_catalog(sd.read_catalog(tmp_path / "catalog.csv"), tmp_path / name)
        assert sd.read_catalog(tmp_path / name).time.to_numpy()[0] == np.datetime64(expected)


@pytest.mark.parametrize(
    ("text", "expected", "note"),
    [
        ("1619190367.5", "2021-04-23T15:06:07.5", "seconds since 1970"),
        ("1619190367500", "2021-04-23T15:06:07.5", "milliseconds since 1970"),
        ("-1000000000000000", "1938-04-24T22:13:20", "microseconds since 1970"),
        ("2020.5", "2020-07-02", "decimal years"),
        ("44309.75", "2021-04-23T18:00", "spreadsheet serial days"),
        ("730486.5", "2000-01-01T12:00", "MATLAB serial days"),
        ("202104231506", "2021-04-23T15:06", ""),
        ("20210423T150607Z", "2021-04-23T15:06:07", ""),
        ("Fri, 23 Apr 2021 15:06:07 GMT", "2021-04-23T15:06:07", ""),
        ("23 April 2021 - 11:06 PM", "2021-04-23T23:06", ""),
        ("04/23/2021 1:06: 7", "2021-04-23T01:06:07", "month first"),
    ],
)
def test_other_kinds_of_time_are_read_and_named(write, text, expected, note):
    reporter = sd.Reporter()
    assert times_of(write, text, reporter=reporter)[0] == np.datetime64(expected)
    assert (f"time ({note})," if note else "time,") in reporter.notes[0]


@given(st.lists(st.datetimes(datetime(1000, 1, 1)), min_size=1), st.data())
def test_mixed_spellings_agree_with_the_standard_library(times, data):
    spellings = st.sampled_from(
        ["%Y-%m-%dT%H:%M:%S.%fZ", "%d/%m/%Y %I:%M:%S,%f %p", "%B %d, %Y %X.%f", "%Y%m%d%H%M%S.%f"]
    )
    text = pd.Series([time.strftime(data.draw(spellings)) for time in times])
    assert parse_times(text, "dmy").tolist() == times


def test_short_years_and_named_zones_need_an_option(write):
    short = times_of(write, "03/04/21", "03/04/92", date_order="dmy")
    assert short.astype("datetime64[D]").astype(str).tolist() == ["2021-04-03", "1992-04-03"]
    local = times_of(write, "2021-04-03 10:00 IST", utc_offset=5.5)
    assert local[0] == np.datetime64("2021-04-03T04:30")
    with pytest.warns(sd.DeclusterWarning, match="`utc_offset`"):
        sd.read_catalog(write(HEADER.replace("time", "Time (JST)") + ROW))


def test_a_missing_time_of_day_is_reported(write):
    with pytest.warns(sd.DeclusterWarning, match="no time of day"):
        sd.read_catalog(write("date,when,lat,lon,mag\n" + "2021-04-23,15:06,35,-117,4\n" * 2))


def test_day_and_month_are_settled_by_the_column_or_the_user(write):
    assert times_of(write, "03/04/2021", "23/04/2021")[0] == np.datetime64("2021-04-03")
    assert times_of(write, "03/04/2021", "04/23/2021")[0] == np.datetime64("2021-03-04")
    assert times_of(write, "03/04/2021", date_order="mdy")[0] == np.datetime64("2021-03-04")
    for dates in (["03/04/2021"], ["23/04/2021", "04/23/2021"]):
        with pytest.raises(sd.InputError, match="`date_order="):
            times_of(write, *dates)


def test_the_utc_offset_applies_only_where_no_zone_is_stated(write):
    times = times_of(write, "2023-02-06 04:17", "2023-02-06 01:17Z", utc_offset=3)
    assert (times == np.datetime64("2023-02-06T01:17")).all()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "holds no events"),
        ("time,lat,lon,size\n2020-01-01,1,2,3", r"""'size'.*`columns={"magnitude": HEADER}`"""),
        ("7.28 46.29 1990 2.1", "add a header line"),
        ("time,lat,lon,ML,Mw\n2020-01-01,1,2,3,4", "'ML' and 'Mw'"),
        (HEADER + "2020-01-01,35,-117,12000,4", '`depth_unit="m"`'),
        (HEADER + "2020-01-01,-117,35,1,4", "cannot be read as latitude"),
        (HEADER + "03/04/21,35,-117,1,4", "cannot be read as time"),
        ("year,month,day,lat,lon,mag\n92,6,28,34,-116,7.3", "two digits"),
        ("year,month,day,hour,lat,lon,mag\n1992,6,28,noon,34,-116,7.3", "cannot be read as time"),
        (HEADER + "2021-04-03 10:00 IST,35,-117,1,4", "`utc_offset`"),
        (HEADER + "80.35,35,-117,1,4", "not epoch times"),
        ("date,time,lat,lon,mag\n2021-04-23,1506,35,-117,4", "'1506'"),
        ("date,time,lat,lon,mag\n2021-04-23,44367,35,-117,4", "'44367'"),
        ("time,lat,lon,mag,mag\n2020-01-01,1,2,3,4", "magnitude.: 4}` or .*magnitude.: 5"),
        ("time,lat,lon,mag,place\n2020-01-01,35,5,-117,2,4,1,Anza", "more fields"),
        ("Zeitpunkt;Y;X;Stärke\n2020-01-01;35,5;-117,2;4,1", "'Y', 'X', 'Stärke'"),
        (ROW + HEADER + ROW, "event at line 1, above its header"),
        (HEADER + ROW + "time,lon,lat,depth,mag,id\n" + ROW, "another header at line 3"),
        ("Some notes on the catalog.", "starts with 'Some notes"),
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


@pytest.mark.parametrize(
    ("header", "regular", "odd", "magnitude"),
    [
        ("mag,place,state", "4,Anza,final", "4.5,Anza,CA,final", 4.5),
        ("mag,place", "4,Anza", "4.5,Anza, CA", 4.5),
        ("mag", "4", "4.5,ISC,mb,4.7", 4.5),
        ("mag,rms,place", "4,0.1,Anza", "4.5,0.1,Anza,CA", 4.5),
        ("mag", "4", "4,5", np.nan),
        ("mag,place,state", "4,Anza,final", "4,5,Anza,final", np.nan),
        ("mag,rms,place", "4,0.1,Anza", "4,5,0.1,Anza", np.nan),
        ("zone,mag,place", "A,4,Anza", "A,2,4.5,Anza", np.nan),
        ("mag,place,type", "4,Anza,earthquake", "4.5,Anza,CA,quarry blast", np.nan),
        ("depth mag place", "9 4 Anza", "9 4.5 Salton Sea", 4.5),
        ("depth mag place", "9 4 Anza", "9 4.5", 4.5),
        ("depth mag place", "9 4 Anza", "4.5 Anza", np.nan),
        ("depth mag rms", "9 4 0.1", "4.5 0.1", np.nan),
    ],
)
def test_a_line_of_another_length_is_used_only_if_nothing_can_have_shifted(
    write, header, regular, odd, magnitude
):
    start = "time,lat,lon,{}\n2020-01-01T01:00,35,-117,{}\n2020-01-02T01:00,35,-117,{}\n"
    start = start.replace(",", " ") if " " in header else start
    table = sd.read_catalog(write(start.format(header, regular, odd)))
    np.testing.assert_equal(table.magnitude.tolist(), [4, magnitude])
    assert odd.replace(",", " ").split()[-1] in " ".join(map(str, table.iloc[1]))


def test_incomplete_events_are_records_and_footers_are_not(write):
    rows = [
        "a,2020-01-01,35,-117,,4",
        "b,2020-01-02,35,-117,5,",
        "c,2020-01-03,,-117,5,4",
        "d,,,,,",
        "Number of events: 4",
    ]
    found = sd.decluster(write("id," + HEADER + "\n".join(rows)))
    assert found.events.status.tolist() == ["used"] + ["incomplete"] * 3
    assert "'Number of events: 4' at line 6" in found.notes[0]


def test_a_note_says_what_each_column_was_taken_for(write):
    path = write("Date;Type;Lat;Lon;Depth (m);ML\n23/04/2021 18:06;ML;35;-117;900;4")
    assert sd.decluster(path, utc_offset=3).summary["notes"][0] == (
        f"Read {path} as a table separated by semicolons: time from 'Date' (local time UTC+3, day "
        "first), latitude from 'Lat', longitude from 'Lon', depth from 'Depth (m)' (m), magnitude "
        "from 'ML'; no event_id or event_type."
    )


def test_an_unusable_value_is_reported_and_its_text_kept(write):
    with pytest.warns(sd.DeclusterWarning, match="'-999' at line 3"):
        table = sd.read_catalog(write(HEADER + ROW + ROW.replace("4.1", "-999")))
    assert np.isnan(table.magnitude[1])
    assert table.input_magnitude[1] == "-999"


def test_a_legacy_encoding_is_reported(write):
    path = write(f"place,{HEADER}Cañón,{ROW}".encode("cp1252"))
    with pytest.warns(sd.DeclusterWarning, match="Windows-1252"):
        assert sd.read_catalog(path).place[0] == "Cañón"


@pytest.mark.parametrize(
    ("place", "encoding"),
    [
        ("Göksun (Kahramanmaraş) Datça (Muğla) Balıkesir", "cp1254"),  # noqa: RUF001
        ("Þingvellir Grindavík Bárðarbunga", "cp1252"),
        ("Cañón São Città Forlì Nicolò Tromsø Mérida", "cp1252"),
        ("Plzeň Karviná Čeladná", "cp1250"),
        ("Камчатка Байкал Сахалин", "cp1251"),
        ("Κρήτη Αθήνα", "cp1253"),
        ("石川県能登地方 福島県沖", "cp932"),
        ("四川省汶川县 云南大理州漾濞县", "gbk"),
    ],
)
def test_code_pages_are_detected_or_named(write, place, encoding):
    path = write(f"place,{HEADER}{place},{ROW}".encode(encoding))
    with pytest.warns(sd.DeclusterWarning, match="`encoding`"):
        assert sd.read_catalog(path).place[0] == place
    reporter = sd.Reporter()
    assert sd.read_catalog(path, encoding=encoding, reporter=reporter).place[0] == place
    assert not reporter.warnings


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
