"""A column that looks like part of a time or a place is used, or named."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seisdecluster as sd

TIME = pd.Timestamp("2019-11-23 18:04:37.5")
PLACE = [-12.5, -76.25]
AT, NEAR = ("time", "2019-11-23T18:04:37.5"), ("lat,lon", "-12.5,-76.25")


def table(when=AT, where=NEAR, rest=("mag", "4.4")):
    return "\n".join(",".join(parts) for parts in zip(when, where, rest, strict=True))


@pytest.fixture
def read(write):
    def read(text, **options):
        reporter = sd.Reporter()
        return sd.read_catalog(write(text), reporter=reporter, **options), reporter.warnings

    return read


@pytest.mark.parametrize(
    "when",
    [
        ("yr,mo,dy,hrmn,sec", "2019,11,23,1804,37.5"),
        ("date,time,sec", "2019/11/23,18:04,37.5"),
        ("date,time,s", "2019/11/23,18:04:00,37.5"),
        ("date,time,Sekunde", "20191123,1804,37.5"),
        ("date,HH:MM,SS.ss", "20191123,18:04,37.5"),
        ("date,Time (hh:mm),Time (sec)", "2019-11-23,18.04,37.5"),
        ("datetime,seconds", "2019-11-23 18:04,37.5"),
        ("datetime,msec", "2019-11-23 18:04:37,500"),
        ("date,hr,min,sec,ms", "2019-11-23,18,4,37,500"),
        ("date,origin_hour,origin_minute,origin_second", "2019-11-23,18,4,37.5"),
        ("fecha,hora,minuto,segundo", "2019-11-23,18,4,37.5"),
        ("年,月,日,時,分,秒", "2019,11,23,18,4,37.5"),
        ("year,doy,hour,minute,second", "2019,327,18,4,37.5"),
        ("date,hour", "2019-11-23,18:04:37.5"),
        ("date,time", "2019-11-23,1899-12-30 18:04:37.5"),
        ("YYMMDD,TIME", "20191123,180437.50"),
        ("YYMMDD,TIME", "191123,180437.50"),
        ("date,time,AM/PM", "2019-11-23,6:04:37.5,PM"),
        ("date,time,turno", "2019-11-23,06:04:37.5,p. m."),
        ("date,hour,minute,second,x", "2019-11-23,6,4,37.5,下午"),
        ("time,timezone", "2019-11-23 13:04:37.5,UTC-5"),
        ("time,utc_offset", "2019-11-23 23:34:37.5,5.5"),
        # These only repeat what is read.
        ("time,tz", "2019-11-23T18:04:37.5Z,-300"),
        ("time,date,year,month,day,hour,min,sec", f"{AT[1]},23/11/2019,2019,11,23,18,4,37"),
        ("time,min_dist,hours", f"{AT[1]},0.3,744"),
        ("time,time_local", f"{AT[1]},2019-11-23 13:04:37.5"),
    ],
)
def test_parts_of_a_time_are_put_together(read, when):
    events, warnings = read(table(when))
    assert (events.time[0], warnings) == (TIME, [])


def test_noon_midnight_and_short_clocks(read):
    rows = ["12:30,AM", "12:30,PM", "1:05,am", "14:00,AM"]
    text = "date,time,half,lat,lon,mag\n" + "".join(f"2019-11-23,{row},1,2,3\n" for row in rows)
    events, warnings = read(text)
    assert events.time.dt.strftime("%H:%M").fillna("").tolist() == ["00:30", "12:30", "01:05", ""]
    assert "14:00 AM" in warnings[0]
    text = "yr mo dy hrmn sec lat lon mag\n2019 11 23 7 1.5 1.5 2.5 3\n2019 11 23 945 2 1.5 2.5 3"
    assert read(text)[0].time.dt.strftime("%X").tolist() == ["00:07:01", "09:45:02"]


@pytest.mark.parametrize(
    "where",
    [
        ("lat,NS,lon,EW", "12.5,S,76.25,W"),
        ("lat,,lon,", "12.5,S,76.25,W"),
        ("lat,N/S,lon,E/O", "12.5,s,76.25,O"),
        ("latitud,h1,longitud,h2", "12.5,Sur,76.25,Oeste"),
        ("lat,lon,depth,lat_hem,lon_hem", "12.5,76.25,5,South,West"),
        ("lat,lat_sign,lon,lon_sign", "12.5,-1,76.25,-1"),
        ("lat,NS,lon,EW", "-12.5,S,-76.25,W"),
        ("lat,lat_min,lon,lon_min", "-12,30,-76,15"),
        ("latd,latm,lond,lonm", "-12,30,-76,15"),
        ("lat_d,lat_m,lat_s,lon_d,lon_m,lon_s", "-12,29,60,-76,15,0"),
        ("lat,min,sec,NS,lon,min,sec,EW", "12,30,0,S,76,14,60,W"),
        ("Lat (deg),Lat (min),Lon (deg),Lon (min)", "-12,30',-76,15'"),
        ("緯度(度),緯度(分),経度(度),経度(分)", "-12,30,-76,15"),
        ("Latitud Sur,Longitud Oeste", "12.5,76.25"),
        ("Latitude S (deg),Longitude W (deg)", "12.5,76.25"),
        ("南纬,西经", "12.5,76.25"),
        ("Lintang,Bujur", "12.5 LS,76.25 BB"),
        ("Широта,Долгота", "12.5 ю.ш.,76.25 з.д."),
        ("lat,lat_min,lon,lon_min", "-12.5,30,-76.25,15"),
        ("lat,lon,ns", "-12.5,-76.25,14"),
    ],
)
def test_parts_of_a_place_are_put_together(read, where):
    events, warnings = read(table(where=where))
    assert ([events.latitude[0], events.longitude[0]], warnings) == (pytest.approx(PLACE), [])


def test_minutes_keep_the_sign_of_zero_degrees_and_do_not_steal_the_clock(read):
    when = ("year,month,day,hour,min,sec", "2019,11,23,18,4,37.5")
    events, _ = read(table(when, ("lat,min,lon,min", "-0,30,0,15")))
    assert events.iloc[0, 1:4].tolist() == [TIME, -0.5, 0.25]


def test_a_second_position_is_not_taken_for_minutes():
    frame = pd.DataFrame({"time": TIME, "LatDef": [43.46, 41.49], "LonDef": 11.88, "MwDef": 5.1})
    for other, warnings in (([43.5, None], 0), ([12.0, 55.5], 1)):
        events = sd.read_catalog(frame.assign(LatM=other), reporter=(reporter := sd.Reporter()))
        assert (events.latitude.tolist(), len(reporter.warnings)) == ([43.46, 41.49], warnings)


@given(st.datetimes(datetime(1000, 1, 1)), st.integers(-323_999, 323_999), st.booleans())
def test_components_agree_with_the_whole(time, arcseconds, is_spaced):
    time, size = time.replace(microsecond=0), abs(arcseconds)
    cells = {
        "date": f"{time:%Y-%m-%d}", "time": f"{time:%I:%M}", "sec": f"{time:%S}",
        "x": f"{time:%p}", "lat": size // 3600, "lat_min": size // 60 % 60, "lat_sec": size % 60,
        "y": "NS"[arcseconds < 0], "lon": 10.5, "mag": 3,
    }  # fmt: skip
    frame = pd.DataFrame([cells])
    event = sd.read_catalog(frame.astype("str") if is_spaced else frame).iloc[0]
    assert (event.time, event.latitude) == (time, pytest.approx(arcseconds / 3600))


@pytest.mark.parametrize(
    ("text", "column"),
    [
        (table(("date,time,masodperc", "2019-11-23,18:04,37.5")), "masodperc"),
        (table(("date,ido", "2019-11-23,180437.5")), "ido"),
        (table(("date", "2019-11-23"), rest=("mag,kello", "4,18:04:37")), "kello"),
        (table(("time,sec", f"{AT[1]},12")), "sec"),
        (table(("time,date", f"{AT[1]},2018-01-02")), "date"),
        (table(("time,timezone", f"{AT[1]},America/Lima")), "timezone"),
        (table(("发震时刻(北京时间)", AT[1])), "发震时刻(北京时间)"),
        (table(where=("lat,perc,lon,p2", "12,30,76,15")), "perc"),
        (table(where=("lat,lat_min,lon,lon_min", "12.5,7,76.25,9")), "lon_min"),
        (table(where=("lat,a,lon,b", "12.5,G,76.25,B")), "b"),
        (table(where=("lat,lon", "12.5,76.25"), rest=("mag,a", "4,W")), "a"),
        (table(where=("lat,Lon (°O)", "12.5,76.25")), "Lon (°O)"),
        (table(where=("lat,lon,EW", "1.5,7.5,E")) + f"\n{AT[1]},1.5,7.5,,4", "EW"),
    ],
)
def test_a_part_that_is_not_used_is_named(read, text, column):
    assert any(repr(column) in warning for warning in read(text)[1])


def test_the_remedies_in_a_warning_work(read):
    text = table(("date,time,masodperc", "2019-11-23,18:04,37.5"))
    assert '`columns={"second": 3}`' in read(text)[1][0]
    events, warnings = read(text, columns={"second": 3})
    assert (events.time[0], warnings) == (TIME, [])
    assert read(text, columns={"second": ""})[1] == []


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (table(("time,x", f"{AT[1]},12")), {"second": "x"}, "cannot be obeyed"),
        (table(("time,x", f"{AT[1]},1999")), {"year": "x"}, "cannot be obeyed"),
        (table(("time,x", f"{AT[1]},late")), {"hour": "x"}, "cannot be obeyed"),
        (table(("time,x", f"{AT[1]},late")), {"am_pm": "x"}, "cannot be obeyed"),
        (table(("time,x", f"{AT[1]},2001-01-01")), {"date": "x"}, "cannot be obeyed"),
        (table(("time,x", f"{AT[1]},7")), {"latitude_minutes": "x"}, "cannot be obeyed"),
        (table(("time,x", f"{AT[1]},Lima")), {"time_zone": "x"}, "`utc_offset`"),
        (table(), {"depth": "lat", "latitude": "lat"}, "cannot be both"),
        (table(("year,month,day,hm,sec", "2019,11,23,1804,37.5")), {}, "no column for the minute"),
        (table(where=("lat,lon,hem", "1.5,7.5,O")), {}, "Write W or E"),
        (table(("date,time", "050203,18:04")), {}, "six digits"),
    ],
)
def test_what_cannot_be_obeyed_or_told_is_refused(read, text, columns, message):
    with pytest.raises(sd.InputError, match=message):
        read(text, columns=columns)


def test_a_date_named_as_the_time_keeps_its_clock(read):
    events, _ = read(table(("when,TIME", "20191123,180437.50")), columns={"time": "when"})
    assert events.time[0] == TIME


def test_parts_are_not_applied_again_to_our_own_table(read, tmp_path):
    events, _ = read(table(("time,timezone", "2019-11-23T18:04:37.5Z,+08:00")))
    sd.write_catalog(events, tmp_path / "out.csv")
    assert sd.read_catalog(events).time[0] == sd.read_catalog(tmp_path / "out.csv").time[0] == TIME


@pytest.mark.parametrize(
    ("years", "expected"),
    [
        (("1998.4521", "1999.0000", "2001.0000"), [1998, 1998, 2001]),
        (("1998.5", "1999.0", "2000.999"), [1998, 1998, 2001]),
        (("1998", "1999", "2001"), [1998, 1999, 2001]),
    ],
)
def test_a_decimal_year_may_be_rounded_across_new_year(read, years, expected):
    dates = zip(years, ("6 15 3.1 5 1 2", "12 31 3.1 5 23 50", "1 1 3.1 5 0 4"), strict=True)
    events, _ = read("".join(f"8.5 46.5 {year} {rest} 7.0\n" for year, rest in dates))
    assert events.time.dt.year.tolist() == expected


ALIGNED = """\
   DATE     TIME  SEC     LAT      LON    DEPTH  MAG  NPH  RMS  AUX-MAG  Event ID  PLACE
2019/11/23 18:04 37.50 -12.5000  -76.2500  8.40        7  0.18  0.40 ML    100001  LIMA
2019/11/23 19:04  7.50  -2.5000 -176.2500       3.10  17  0.18           20000002  OFF PERU
2019/11/23 20:04 37.50 -12.5000  -76.2500 18.40 4.25                           33
"""


@pytest.mark.parametrize("start", ["", "<center>Results</center>\n<b>3 events</b><PRE>"])
def test_aligned_columns_are_cut_by_position(read, start):
    events, warnings = read(start + ALIGNED)
    np.testing.assert_equal(events.magnitude.tolist(), [np.nan, 3.1, 4.25])
    np.testing.assert_equal(events.depth.tolist(), [8.4, np.nan, 18.4])
    assert events.event_id.tolist() == ["100001", "20000002", "33"]
    assert (events.NPH.tolist(), events.PLACE[1]) == (["7", "17", ""], "OFF PERU")
    assert events.time[0] == TIME and len(warnings) == 1 and "'MAG'" in warnings[0]
    named, _ = read(ALIGNED, columns={"magnitude": "AUX-MAG"})
    assert (named.magnitude[0], named.magnitude_type[0]) == (0.4, "ML")


@given(st.data())
def test_no_blank_or_drift_puts_a_number_in_the_wrong_column(tmp_path_factory, data):
    align = data.draw(st.sampled_from("<>"))
    width = data.draw(st.integers(8, 12))
    rows, lines = [], []
    for k in range(data.draw(st.integers(1, 8))):
        depth = data.draw(st.sampled_from(["", "7.5", "123.25"]))
        magnitude = data.draw(st.sampled_from(["", "3.5"] if k else ["3.5"]))
        rows.append([depth, magnitude])
        cells = ["-12.5", "-76.25", depth, magnitude, "6", data.draw(st.sampled_from(["", "2 a"]))]
        lines.append("2019-11-23T18:04:37 " + " ".join(f"{cell:{align}{width}}" for cell in cells))
    names = ["lat", "lon", "depth", "mag", "nph", "note"]
    header = f"{'time':{align}19} " + " ".join(f"{name:{align}{width}}" for name in names)
    path = tmp_path_factory.getbasetemp() / "aligned.txt"
    path.write_text("\n".join([header, *lines]))
    expected = [[float(cell or "nan") for cell in row] for row in rows]
    np.testing.assert_equal(sd.read_catalog(path)[["depth", "magnitude"]].to_numpy(), expected)


@pytest.mark.parametrize(
    "text",
    [
        "DATE TIME LAT LON MAG\n2019 11 23 18 04 37.5 -12.5 -76.25 4.4",
        "DATE TIME LAT LON MAG\n23 Nov 2019 6:04:37.5 PM 12.5 S 76.25 W 4.4",
        "DATE TIME LAT LON MAG\n2019/11/23 18:04 37.5 -12.5 -76.25 4.4",
        "Event ID Origin Time Lat Lon Mag\nab1 2019-11-23T18:04:37.5 -12.5 -76.25 4.4",
        "  DATE      TIME      LAT S    LONG W    MAG\n"
        "20191123 1804 37.50  12 30.00  76 15.00  4.40",
        " DATE         TIME     LAT.   LONG.   MAGNITUDE\n"
        "              (GMT)    (S)    (W)       (Local)\n"
        "2019 NOV 23   18 04 37.5 12.50   76.25     4.4",
    ],
)
def test_names_and_values_may_hold_spaces(read, text):
    events, warnings = read(text)
    assert events[["time", "latitude", "longitude", "magnitude"]].iloc[0].tolist() == [
        TIME,
        *PLACE,
        4.4,
    ]
    assert warnings == []


def test_a_latitude_is_not_taken_for_seconds(read):
    text = "date time lat lon mag rms place\n2019-11-23 18:04 12.5 76.25 4.4 0.1 Salton Sea"
    text += "\n2019-11-23 18:05 2.5 6.25 4.4 0.1 Anza"
    assert read(text)[0].iloc[0, 1:4].tolist() == [TIME.floor("min"), 12.5, 76.25]


def with_depths(depths, header="depth"):
    return f"time,lat,lon,mag,{header}\n" + "".join(f"{AT[1]},1.5,2.5,3,{d}\n" for d in depths)


@pytest.mark.parametrize(
    ("depths", "header", "expected"),
    [
        ([-12, -7, -99, 0, 0.5, -999], "depth", [12, 7, 99, 0, -0.5, np.nan]),
        ([-12_000, -3000], "depth (m)", [12, 3]),
        ([-2.5, -1, -0.5, 1], "depth", [-2.5, -1, -0.5, 1]),  # Inside a volcano.
        ([-99, -99, -99, 12], "depth", [np.nan, np.nan, np.nan, 12]),
        ([10_000], "Depth (ft)", [3.048]),
        ([1500], "Profundidad (metros)", [1.5]),
    ],
)
def test_depths_become_km_downward(write, depths, header, expected):
    reporter = sd.Reporter()
    events = sd.read_catalog(write(with_depths(depths, header)), reporter=reporter)
    np.testing.assert_allclose(events.depth, expected)
    assert any("negative downward" in note for note in reporter.notes) == (expected[0] == 12)


def test_depths_of_both_directions_are_refused(read):
    with pytest.raises(sd.InputError, match="others are not"):
        read(with_depths([-20, -30] * 5 + [25] * 3))
