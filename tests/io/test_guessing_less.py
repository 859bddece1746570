"""Near misses, plain lists and other layouts are read as written, or refused."""

import io
import json
import struct

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from format_samples import EVENT
from hypothesis import given, settings
from hypothesis import strategies as st

import seisdecluster as sd
from seisdecluster.cli.options import to_settings
from seisdecluster.io.files.binary_tables import Column, _unwrapped

FIELDS = ["time", "latitude", "longitude", "depth", "magnitude"]
ROW = "2021-04-23T15:06:07.5,35.5,-117.25,8.5,4.1\n"
PARTS = "2021 04 23 15 06 7.5"


def first_event(path, **options):
    return sd.read_catalog(path, **options)[FIELDS].iloc[0].tolist()


@pytest.mark.parametrize(
    "header",
    [
        "event_occurred_at_time,Latitute,Longitute,Deph,Magnitute",
        "quakeDateTime,epi_lat,epi_lon,hypo_depth,mag_value",
        "OriginTme,Latit,Longit,H (km),Mwp",
        "time,lat,lon,Z,magn",
    ],
)
def test_a_near_miss_is_taken_with_a_note(write, header):
    heard = sd.Reporter()
    assert first_event(write(f"{header}\n{ROW}"), reporter=heard) == EVENT
    assert any("likeness of its name" in note for note in heard.notes) and not heard.warnings


@pytest.mark.parametrize(
    "other", ["depth_error", "dDepth", "edepth", "moho_depth", "station_depth"]
)
def test_another_quantity_is_no_near_miss(write, other):
    assert np.isnan(first_event(write(f"time,lat,lon,{other},mag\n{ROW}"))[3])


@pytest.mark.parametrize(
    ("header", "signs"),
    [
        ("Lat (deg S),Lon (degrees west)", (-1, -1)),
        ("South Latitude,West Longitude", (-1, -1)),
        ("LatS,LonE", (-1, 1)),
        ("LATITUDES,LONGITUDEW", (-1, -1)),
        ("latitude_south_deg,lon(dW)", (-1, -1)),
        ("Latitud Sur,Longitud Oeste", (-1, -1)),
        ("latitudes,longitudes", (1, 1)),
        ("Lat (N/S),Lon (west negative)", (1, 1)),
    ],
)
def test_a_hemisphere_in_the_header(write, header, signs):
    event = first_event(write(f"time,{header},mag\n2021-04-23,35.5,70.25,4\n"))
    assert event[1:3] == [35.5 * signs[0], 70.25 * signs[1]]


HYPO71 = "20210423 1506  7.50 35 30.00 117 15.00   8.50 L 4.10 18  74  6.0 0.08  0.3  0.7 B\n"
HYPOINVERSE = "202104231506075035 3000117 1500  850410 18 74  6   8\n"
PICK = "ABC  CI  HHZ IPU0202104231506  921\n"
LAYOUTS = {
    "equal columns": f"time,lat,lon,depth,mag,lat,mag\n{ROW[:-1]},35.5,4.10\n",
    "clock first": "date,date,lat,lon,depth,mag\n15:06:07.5,2021-04-23,35.5,-117.25,8.5,4.1\n",
    "near date and clock": "occ_date,occ_time,lat,lon,dep,mag\n" + ROW.replace("T", ","),
    "rounded serial day": "date year month day hour minute second lat lon depth mag\n"
    f"44309.6 {PARTS} 35.5 -117.25 8.5 4.1\n",
    "plain list": f"{PARTS} -117.25 35.5 4.1 8.5\n{PARTS} -117.5 35.5 4.1 18.5\n" * 2,
    "plain list of times": ROW + ROW.replace("8.5", "18.5"),
    "prose above a list": "# time and latitude, longitude of magnitude 4\n"
    "-117.25 35.5 2021 4 23 4.1 8.5 15 6 7.5\n",
    "words above a list": "# Catalog cut latitude longitude magnitude version two final copy ok\n"
    "-117.25 35.5 2021 4 23 4.1 8.5 15 6 7.5\n",
    "nshm": f"4.10 -117.250 35.500 8.5 {PARTS} 0.250 1.180 AB|4.1 mb, felt\n",
    "nshm with titles": "format: emw,lon(dE),lat(dN),dp(km),y,m,d,h,m,s,mwsig,nstar,comment\n"
    f"4.10 -117.250 35.500 8.5 {PARTS} 0.250 1.180 AB\n",
    "single letters": "mw lon lat depth_m_below_ground y m d h m s\n"
    f"4.1 -117.25 35.5 8500 {PARTS}\n",
    "hypo71": HYPO71,
    "hypoinverse": HYPOINVERSE,
    "hypoinverse archive": HYPOINVERSE + PICK * 3 + " " * 62 + "4711\n",
    "pyrocko": "name = a\ntime = 2021-04-23 15:06:07.5\nlatitude = 35.5\nlongitude = -117.25\n"
    "magnitude = 4.1\ndepth = 8500\n" + "-" * 44 + "\n",
    "pyrocko yaml": "--- !pf.Event\nlat: 35.5\nlon: -117.25\ndepth: 8500.0\n"
    "time: '2021-04-23 15:06:07.5'\nmagnitude: 4.1\nmoment_tensor: !pf.MomentTensor\n  mnn: 1.0\n",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts_also_as_windows_saves_them(write, name, encoding):
    text = LAYOUTS[name].replace("\n", "\n" if encoding == "utf-8" else "\r\n")
    assert first_event(write(text.encode(encoding)), reporter=(heard := sd.Reporter())) == EVENT
    assert not heard.warnings


@pytest.mark.parametrize("name", ["plain list", "nshm with titles", "words above a list"])
def test_layouts_also_as_a_spreadsheet_saves_them(write, name):
    rows = [line.split() for line in LAYOUTS[name].splitlines()]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(file := io.BytesIO())
    assert first_event(write(file.getvalue())) == EVENT
    assert first_event(write("".join(";".join(row) + "\r\n" for row in rows))) == EVENT


def test_hemispheres_of_hypo71_and_hypoinverse(write):
    for text in (
        HYPO71.replace("35 30.00 117 ", "35S30.00 117E"),
        HYPOINVERSE.replace(" 3000117 ", "S3000117E"),
    ):
        assert first_event(write(text))[1:3] == [-35.5, 117.25]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (f"{PARTS} 35.5 27.25 18.5 4.1\n" * 3, {}, "no header"),  # Either may be the latitude.
        (f"{PARTS} 35.5 117.25 8.5 4.1\n" * 3, {}, "no header"),  # Either may be the depth.
        (
            "2021 01 02 15 06 7.5 35.5 117.25 8.5 4.1\n" * 5,
            {"format": "scardec"},
            "look like events",
        ),
        (
            "time,lat,lon,mag\n" + "".join(f"2021-04-23,{x},35,4\n" for x in (85, 88, 89, 91, 93)),
            {},
            "swapped",
        ),
        (
            "time,lat,lon,mag,depth\n" + "".join(f"2021-04-23,1,2,{z},4\n" for z in (5, 8, 12, 30)),
            {},
            "swapped",
        ),
        (f"time,epi_lat,lon,hypo_lat,mag\n{ROW}", {}, "could each be the latitude"),
    ],
)
def test_two_sensible_readings_or_none_are_refused(write, text, options, message):
    with pytest.raises(sd.InputError, match=message):
        sd.read_catalog(write(text), **options)


@pytest.mark.parametrize(
    ("header", "degrees", "depth", "message"),
    [
        ("elevation", 0.1, 1, "may hold them"),
        ("foo", 0.1, 1, "may hold them"),
        ("depth (m)", 0.1, 1, "unit of 'depth \\(m\\)' may be wrong"),
        ("depth", 0.0001, 20, "unit of 'depth' may be wrong"),
    ],
)
def test_doubtful_depths_get_a_warning(write, header, degrees, depth, message):
    rows = (f"2021-04-{k + 1}T01:00,{35 + degrees * k},20,{depth * k},2\n" for k in range(30))
    with pytest.warns(sd.DeclusterWarning, match=message):
        sd.read_catalog(write(f"time,lat,lon,{header},mag\n" + "".join(rows)))


def test_dates_that_are_only_a_year_or_a_month(write):
    dates = [
        "1348",
        "856",
        "1349",
        "1400",
        "1401",
        "1402",
        "1511-03",
        "03/1512",
        "Mar 1513",
        "1514-03-??",
        "1627-07-19",
    ]
    with pytest.warns(sd.DeclusterWarning, match="10 records with no month or day"):
        table = sd.read_catalog(
            write("date,lat,lon,mag\n" + "".join(f"{d},41,14,6\n" for d in [*dates, "-999"]))
        )
    years = ["1348", "0856", "1349", "1400", "1401", "1402"]
    expected = [*years, *(f"{year}-03" for year in range(1511, 1515)), "1627-07-19", "NaT"]
    np.testing.assert_array_equal(table.time, np.array(expected, "M8[us]"))


def test_a_deleted_record_is_not_used_and_displaces_no_other(write):
    text = f"time,lat,lon,depth,mag,Evaluation Status\n{ROW[:-4]}4.5,Deleted\n{ROW[:-1]},reviewed\n"
    with pytest.warns(sd.DeclusterWarning, match="says 'Deleted' of 1 record"):
        found = sd.decluster(write(text), method="gardner-knopoff")
    assert found.events.status.tolist() == ["not_earthquake", "used"]


def matlab(**variables):
    scipy.io.savemat(file := io.BytesIO(), variables)
    return file.getvalue()


def test_matlab_vectors_and_structures(write):
    names = ["yr", "mo", "dy", "hr", "mi", "sec", "Lat", "Lon", "Depth", "Mag"]
    vectors = {
        k: np.full(10, float(v)) for k, v in zip(names, [*PARTS.split(), *EVENT[1:]], strict=True)
    }
    records = np.rec.fromarrays(list(vectors.values()), names=names)
    for content in (matlab(**vectors, count=10), matlab(catalog=vectors), matlab(events=records)):
        assert sd.read_catalog(write(content))[FIELDS].to_numpy().tolist() == [EVENT] * 10


def test_a_matlab_object_is_refused_with_what_to_export(write):
    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    names = b"".join(element(1, name) for name in (b"catalog", b"MCOS", b"ZmapCatalog"))
    opaque = element(14, element(6, struct.pack("<II", 17, 0)) + names + element(14, b""))
    with pytest.raises(sd.InputError, match=r"ZmapCatalog.*writetable"):
        sd.read_catalog(write(matlab() + opaque))


@given(st.lists(st.integers(-12 * 10**16, 10**16), min_size=1, max_size=5))
def test_wrapped_int96_times_are_undone(microseconds):
    wrapped = [(1000 * value + 2**63) % 2**64 - 2**63 for value in microseconds]
    column = _unwrapped(Column("time", "datetime64[ns]", [*wrapped, None], False), None)
    assert column.values == [*microseconds, None]


HEADERS = {
    "latitude": [
        "Latitude",
        "lat",
        "Lattitude",
        "Latit(N)",
        "ev_lat",
        "LatitudeS",
        "Lat (degrees South)",
    ],
    "longitude": [
        "Longitude",
        "LON",
        "Longtitude",
        "Long(E)",
        "LongitudeW",
        "West longitude",
        "foo",
    ],
    "depth": ["Depth", "z(km)", "fdepth", "deep", "Depth (m)", "Dypi"],
    "magnitude": ["Magnitude", "ML", "mlh", "Mag.", "magnitud_value", "bar"],
}
TIMES = [
    {"time": "%Y-%m-%dT%H:%M:%S.%f"},
    {"occurred_date": "%Y/%m/%d %H:%M:%S.%f"},
    {"Date": "%d.%m.%Y", "Time": "%H:%M:%S.%f"},
    {"Date": "%m/%d/%Y", "event_time": "%I:%M:%S.%f %p"},
    {"time": "%Y%m%d", "TIME": "%H:%M:%S.%f"},
    dict(
        zip(
            ["year", "month", "day", "hour", "minute", "second"],
            ["%Y", "%m", "%d", "%H", "%M", "%S.%f"],
            strict=True,
        )
    ),
]


@st.composite
def written_catalogs(draw):
    rng, count = np.random.default_rng(draw(st.integers(0, 999))), draw(st.integers(1, 12))
    south, west = draw(st.sampled_from([(35, 20), (35, 120), (-35, -70), (-15, -170)]))
    truth = pd.DataFrame(
        {
            "time": np.datetime64("1995", "us") + rng.integers(0, 10**9, count).astype("m8[s]"),
            "latitude": (south + rng.random(count)).round(3),
            "longitude": (west + rng.random(count)).round(3),
            "depth": rng.uniform(1, draw(st.sampled_from([9, 60])), count).round(1),
            "magnitude": rng.uniform(1, 6, count).round(1),
        }
    )
    times = [(k, truth.time.dt.strftime(v)) for k, v in draw(st.sampled_from(TIMES)).items()]
    separator, has_header = draw(st.sampled_from(",;\t| ")), draw(st.integers(0, 4)) > 0
    columns = []
    for field, names in HEADERS.items():
        name, values = draw(st.sampled_from(names)), truth[field]
        if has_header and any(word in name for word in ("S", "W")):
            name, values = (name, -values) if (values < 0).all() else (field, values)
        elif has_header and "(m)" in name:
            values = (1000 * values).round()
        text = values.astype(str)
        columns.append((name, text.str.replace(".", ",") if separator == ";" else text))
    # With no header, nothing could show that a place and a depth have changed places.
    swapped = [draw(st.permutations(own)) for own in (columns[:2], columns[2:])]
    groups = [times, *swapped]
    columns = [
        own for group in (draw(st.permutations(groups)) if has_header else groups) for own in group
    ]
    quoted = lambda cell: f'"{cell}"' if separator == " " and " " in cell else cell  # noqa: E731
    rows = [[name for name, _ in columns]] * has_header + list(
        zip(*(c for _, c in columns), strict=True)
    )
    lines = draw(
        st.sampled_from([[], ["# Selected by time, latitude and magnitude"], ["Catalog 7", ""]])
    )
    lines = [*lines, *(separator.join(map(quoted, row)) for row in rows), ""]
    ending, encoding = draw(
        st.sampled_from([("\n", "utf-8"), ("\r\n", "utf-8-sig"), ("\r\n", "utf-16")])
    )
    return truth, ending.join(lines).encode(encoding)


@pytest.mark.slow
def test_a_random_layout_is_read_back_the_same_or_refused(tmp_path):
    outcomes = []

    @settings(max_examples=150)
    @given(written_catalogs())
    def check(case):
        (path := tmp_path / "catalog").write_bytes(case[1])
        try:
            table = sd.read_catalog(path)
        except sd.InputError:
            table = None
        else:
            pd.testing.assert_frame_equal(table[FIELDS], case[0], rtol=1e-12)
        outcomes.append(table is not None)

    check()
    assert np.mean(outcomes) > 0.4


def test_the_collected_inputs(shared):
    folder = shared.parent / "inputs"
    for name, case in json.loads((folder / "expected.json").read_text()).items():
        if "first" not in case:
            continue
        options = dict(zip(case["options"][::2], case["options"][1::2], strict=True))
        given = {"magnitude_type": options.get("--magnitude-type")}
        chosen = to_settings(given | {"utc_offset": float(options.get("--utc-offset", 0))})
        table = sd.read_catalog(folder / name, chosen).dropna(subset=["time", "magnitude"])
        if case.get("command") == "run":
            table = sd.decluster(folder / name, method="gardner-knopoff").events.query(
                "status == 'used'"
            )
        expected = {k: v for k, v in case["first"].items() if v is not None}
        assert len(table) == case["events"], name
        assert table.time.iloc[0] == pd.Timestamp(expected.pop("time")), name
        assert table.iloc[0][list(expected)].to_dict() == pytest.approx(expected), name
