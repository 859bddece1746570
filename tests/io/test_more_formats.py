"""ISF, fixed-width formats, spreadsheets in markup, Parquet and MATLAB."""

import io
import json
from pathlib import Path

import arro3.core
import arro3.io
import h5py
import numpy as np
import obspy
import pandas as pd
import pytest
import scipy.io
from bulletin_samples import isf_event, isf_origin, jma_record, placed, spreadsheet_xml
from hypothesis import given, settings
from hypothesis import strategies as st

import seisdecluster as sd
from seisdecluster.catalog.table import is_complete

MB = [("mb", 5.1, "PRIME")]
ISF = isf_event(600_000_001, MB) + isf_event(600_000_002, MB) + "STOP\n"
HEADER = ["time", "lat", "lon", "depth", "mag"]
ROW = ["2012-01-01 05:27:45.1", "38.25", "142.5", "23.5", "4.7"]
EVENT = [pd.Timestamp(ROW[0]), 38.25, 142.5, 23.5, 4.7]
ZMAP = np.array([[142.5, 38.25, 2012.0006, 1, 1, 4.7, 23.5, 5, 27, 45.1]] * 2)


def events_in(path, **options):
    return sd.read_catalog(path, **options).iloc[:, 1:6].to_numpy().tolist()


def test_every_further_agency_file_gives_the_facts_of_an_independent_parse(shared):
    for name, facts in json.loads((shared / "more_formats/expected.json").read_text()).items():
        columns = dict(option.split("=") for option in facts["options"][1::2])
        table = sd.read_catalog(shared / "more_formats" / name, columns=columns)
        usable = table[is_complete(table)]
        assert (len(table), len(usable)) == (facts["records"], facts["usable"]), name
        assert table.event_id.is_unique, name
        times = np.sort(usable.time.to_numpy())[[0, -1]]
        expected = np.array([facts["earliest"], facts["latest"]], "datetime64[us]")
        assert (np.abs(times - expected) <= np.timedelta64(1, "ms")).all(), name
        extremes = {
            "min_latitude": usable.latitude.min(),
            "max_longitude": usable.longitude.max(),
            "max_depth_km": usable.depth.max(),
        } | ({"max_magnitude": usable.magnitude.max()} if facts["max_magnitude"] else {})
        assert extremes == pytest.approx({key: facts[key] for key in extremes}, abs=1e-5), name
        assert usable.magnitude.max() >= facts.get("max_magnitude_at_least", 0), name


@pytest.mark.parametrize(
    "start",
    ["", "DATA_TYPE EVENT IMS1.0\nA title\n", "DATA_TYPE BULLETIN IMS1.0:short\n", "<html><pre>\n"],
)
def test_isf_gives_whole_ids_and_the_prime_origin_however_it_starts(write, start):
    text = ISF.replace("600000002", '<a href="x">600000002</a>') if "<" in start else ISF
    path, reporter = write(start + text.replace("\n", "\r\n")), sd.Reporter()
    event = [pd.Timestamp("2010-02-27 06:34:11.53"), -36.122, -72.898, 22.9, 5.1]
    assert (
        events_in(path, reporter=reporter) == events_in(path, format="ims10bulletin") == [event] * 2
    )
    assert sd.read_catalog(path).event_id.tolist() == ["600000001", "600000002"]
    assert not reporter.warnings


def test_isf_agrees_with_obspy_on_its_example():
    path = Path(obspy.core.util.get_example_file("19670130012028.isf"))
    origin = obspy.read_events(path)[0].preferred_origin()
    expected = [origin.time.datetime, origin.latitude, origin.longitude, origin.depth / 1000]
    assert events_in(path)[0][:4] == expected


def test_isf_with_no_prime_takes_the_last_hypocentre_and_any_stated_type(write):
    origins = isf_origin("A", 1, "km") + isf_origin("B", 2, "uk") + isf_origin("C", 3, "uk")
    phases = "Sta     Dist  EvAz Phase        Time\nEVENT  0.66 266.5 Pg       12:33:32.774\n"
    text = isf_event(1, MB, origins + " (#CENTROID)\n") + phases.replace("EVENT", "ABC  ")
    (event,) = sd.read_catalog(write(text)).itertuples()
    assert (event.latitude, event.magnitude, event.event_type) == (2, 5.1, "mining explosion")


def test_damage_to_isf_loses_no_event_in_silence(write):
    text = ISF.replace("Event 600000002 Off Chile\n", "").replace("-36.1220", "-36.1x20", 1)
    reporter = sd.Reporter()
    table = sd.read_catalog(write(text.removesuffix("STOP\n")), reporter=reporter)
    assert table.latitude.isna().tolist() == [True, False]
    assert "'-36.1x20'" in reporter.warnings[0] and "cut off" in reporter.notes[0]


def test_options_that_ignore_a_field_are_obeyed_by_bulletins(write):
    reporter = sd.Reporter()
    table = sd.read_catalog(write(ISF), columns={"depth": "", "event_id": ""}, reporter=reporter)
    assert table.depth.isna().all() and table.event_id[0].startswith("ev2010")
    assert (table.input_depth[0], reporter.warnings) == (22.9, [])


def test_jma_records(write):
    records = [
        jma_record(),
        jma_record(" 3812  ", " 40  ", "-3v   ", "3"),
        jma_record("- 53000", "  512", "A2V   ", "5"),
        jma_record(magnitudes="      "),
    ]
    path = write("".join(records))
    table = sd.read_catalog(path)
    assert set(table.time) == {pd.Timestamp("2011-12-31 20:27:45.1")}
    np.testing.assert_allclose(table.latitude[:3], [38 + 12.34 / 60, 38.2, -5.5])
    np.testing.assert_equal(table.magnitude.tolist(), [4.7, -0.3, -1.2, np.nan])
    assert (table.depth[:3].tolist(), table.longitude[0]) == ([23.45, 40, 5.12], 142.5)
    assert sd.read_catalog(path, magnitude_type="Mw").magnitude[:2].tolist() == [4.9, -0.3]
    found = sd.decluster(path, method="gardner-knopoff", mc=-2)
    assert (found.events.status == "used").tolist() == [True, False, False, False]


def test_a_shifted_fixed_width_line_is_named_and_never_cut(write):
    with pytest.warns(sd.DeclusterWarning, match="1 line not in the layout.* line 3"):
        assert len(sd.read_catalog(write(jma_record() * 2 + " " + jma_record()))) == 2
    with pytest.raises(sd.InputError, match="no line that fits JMA"):
        sd.read_catalog(write("time,lat\n"), format="jma")


def test_old_pde_is_not_taken_for_ndk(write):
    line = placed(
        (2, "PDE-W"), (8, "2012"), (13, "0101052745.10"), (28, " 38.250 142.500 23"),
        (55, "4.5"), (60, "4.2"), (66, "4.70MwHRV"),
    )  # fmt: skip
    assert events_in(write(line)) == [[*EVENT[:3], 23, 4.7]]
    assert events_in(write(line), magnitude_type="mb")[0][4] == 4.5


def test_a_record_with_many_magnitudes_is_no_header(write):
    start = " EHB   DEQ  2012  1  1   5 27 45.10   38.250 142.500  23.5 229  50 4.7 Mw HRV  "
    text = f"{start} 0.0\n{start} 4.6 Ms ISC   4.5 mb ISC   4.4 Mj JMA\n{start} 0.0\n"
    assert events_in(write(text)) == [EVENT] * 3
    # The same with single spaces is in no known layout.
    path = write("\n".join(" ".join(line.split()) for line in text.splitlines()))
    with pytest.raises(sd.InputError, match="no known layout"):
        sd.read_catalog(path)
    fields = ["year", "month", "day", "hour", "minute", "second", "latitude", "longitude", "depth"]
    columns = {field: k for k, field in enumerate(fields, 3)} | {"magnitude": 14}
    assert events_in(path, columns=columns) == [EVENT] * 3


def test_ndk_may_start_above_sea_level(write):
    text = Path(obspy.core.util.get_example_file("multiple_events.ndk")).read_text()
    assert events_in(write(text[:42] + " -1.2" + text[47:])) == events_in(write(text, "plain"))


@pytest.mark.parametrize(("seconds", "clock"), [("", "05:27:00"), ("45", "05:27:45")])
def test_zmap_may_end_with_a_mechanism(write, seconds, clock):
    angles = ("20 60 -90", "215 45 30")
    text = "".join(f"142.5 38.25 2012 1 1 4.7 23.5 5 27 {seconds} {each}\n" for each in angles)
    table = sd.read_catalog(write(text))
    assert (set(table.time.dt.strftime("%X")), table.strike.tolist()) == ({clock}, ["20", "215"])


def test_spreadsheet_xml_with_skipped_and_merged_cells(write):
    def typed(text, attributes=""):
        return f'<Cell {attributes}><Data ss:Type="DateTime">{text}</Data></Cell>'

    rows = [
        ['<Cell ss:MergeAcross="5"><Data ss:Type="String">A title</Data></Cell>'],
        ["date", "time", *HEADER[1:]],
        [typed("2012-01-01T00:00:00.000"), typed("1899-12-31T05:27:45.100"), *ROW[1:]],
        [
            typed("2012-01-01T05:27:45.100", 'ss:MergeAcross="1"'), *ROW[1:3],
            '<Cell ss:Index="6"><Data ss:Type="Number"><B>4</B>.7</Data></Cell>',
        ],
    ]  # fmt: skip
    path = write(spreadsheet_xml(Notes=[["Read on"]], Events=rows), "list.xls")
    np.testing.assert_equal(events_in(path), [EVENT, [*EVENT[:3], np.nan, 4.7]])
    two = write(spreadsheet_xml(A=[HEADER, ROW], B=[HEADER, ROW, ROW]).encode("utf-16"))
    with pytest.raises(sd.InputError, match="`sheet=NAME`"):
        sd.read_catalog(two)
    assert events_in(two, sheet="b") == [EVENT] * 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_spreadsheet_xml_expands_no_entity(write, encoding):
    secret = write("4.7", "other.txt").as_uri()
    for entity in ('"4.7"', f'SYSTEM "{secret}"'):
        text = spreadsheet_xml(A=[HEADER, [*ROW[:4], "&m;"]])
        text = text.replace("<Workbook", f"<!DOCTYPE Workbook [<!ENTITY m {entity}>]><Workbook")
        with pytest.raises(sd.InputError, match="DOCTYPE"):
            sd.read_catalog(write(text.encode(encoding)))


@pytest.mark.parametrize("index", ["9999999", "99999999999", "-1", "x"])
def test_a_cell_far_outside_a_sheet_is_refused(write, index):
    with pytest.raises(sd.InputError, match="outside any sheet"):
        sd.read_catalog(write(spreadsheet_xml(A=[HEADER, [f'<Cell ss:Index="{index}"/>']])))


HTML = "<html><table><tr><td>Menu</td></tr></table><table>{}</table></html>".format(
    "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in (HEADER, ROW))
)


def test_a_web_pages_table(write):
    assert events_in(write(HTML.replace("depth", "<b>Depth</b><br>(km)"), "list.xls")) == [EVENT]
    with pytest.raises(sd.InputError, match="span rows"):
        sd.read_catalog(write(HTML.replace("<td>38", '<td rowspan="2">38')))


def parquet(**columns):
    arro3.io.write_parquet(arro3.core.Table.from_pydict(columns), file := io.BytesIO())
    return file.getvalue()


def parquet_events(time):
    numbers = zip(HEADER[1:], EVENT[1:], strict=True)
    return parquet(
        time=time,
        id=arro3.core.Array([2**60 + 1, None], arro3.core.DataType.int64()),
        **{name: arro3.core.Array(np.full(2, value, np.float32)) for name, value in numbers},
    )


PARQUET = parquet_events(arro3.core.Array([ROW[0], None], arro3.core.DataType.string()))


@pytest.mark.parametrize(("unit", "zone"), [("ms", None), ("ns", "Asia/Tokyo")])
def test_parquet(write, unit, zone):
    counts = np.array([ROW[0]] * 2, f"datetime64[{unit}]").astype(np.int64)
    times = arro3.core.Array(counts).cast(arro3.core.DataType.timestamp(unit, tz=zone))
    path = write(parquet_events(times))
    assert events_in(path) == [EVENT] * 2
    assert sd.read_catalog(path).event_id[0] == str(2**60 + 1)
    assert sd.read_catalog(write(PARQUET)).time.isna().tolist() == [False, True]


def matlab(**variables):
    scipy.io.savemat(file := io.BytesIO(), variables, do_compression=True)
    return file.getvalue()


@pytest.mark.slow
def test_matlab_files_with_a_zmap_matrix(write, tmp_path):
    assert events_in(write(matlab(cat=ZMAP, grid=np.full((5, 12), 99.0), name="x"))) == [EVENT] * 2
    with h5py.File(tmp_path / "new.mat", "w", userblock_size=512) as file:
        file["a"], file["b"] = ZMAP.T, ZMAP[:1].T
    with (tmp_path / "new.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert events_in(tmp_path / "new.mat") == [EVENT] * 2
    two = write(matlab(all=ZMAP, main=ZMAP[:1]))
    with pytest.raises(sd.InputError, match=r"several matrices.*'main' \(1 by 10\).*`sheet=NAME`"):
        sd.read_catalog(two)
    assert events_in(two, sheet="main") == [EVENT]
    with pytest.raises(sd.InputError, match="as CSV"):
        sd.read_catalog(write(matlab(catalog={"Longitude": [1.0]})))


def test_a_damaged_binary_file_cannot_crash_the_program(write, capfd):
    scipy.io.savemat(file := io.BytesIO(), {"a": ZMAP})
    plain = file.getvalue()
    tag = plain.index(ZMAP.tobytes("F")) - 8  # scipy trusts the type of data that this states.
    damaged = [
        plain[:tag] + b"\xfe" + plain[tag + 1 :],
        plain[:-9],
        PARQUET[:-9],
        PARQUET[:60] + PARQUET[-300:],
    ]
    for content in damaged:
        with pytest.raises(sd.InputError, match="cannot be opened as"):
            sd.read_catalog(write(content))
    assert capfd.readouterr().err == ""


FILES = {
    "isf": ISF.encode(),
    "jma": (jma_record() * 3).encode(),
    "spreadsheet": spreadsheet_xml(A=[HEADER, ROW, ROW]).encode(),
    "html": HTML.encode(),
}
NOISE = st.binary(max_size=3) | st.sampled_from(
    [b" ", b"\n", b"\r", b"-", b"(", b"<", b"&", b"inf", b"9" * 9, b"\0", b"Event\n", "٣".encode()]
)


EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), NOISE), min_size=1, max_size=3)


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
@given(edits=EDITS)
def test_mangled_text_is_read_or_refused(tmp_path_factory, name, edits):
    assert_read_or_refused(FILES[name], edits, tmp_path_factory.getbasetemp() / "mangled")


@pytest.mark.slow
@settings(max_examples=10)  # Each starts a process.
@given(st.sampled_from([PARQUET, matlab(a=ZMAP)]), EDITS)
def test_mangled_binary_files_are_read_or_refused(tmp_path_factory, content, edits):
    assert_read_or_refused(content, edits, tmp_path_factory.getbasetemp() / "mangled")


def assert_read_or_refused(content, edits, path):
    for share, lost, noise in edits:
        position = int(share * len(content))
        content = content[:position] + noise + content[position + lost :]
    path.write_bytes(content)
    try:
        table = sd.read_catalog(path)
    except sd.InputError as error:
        assert path.name in str(error)
    else:
        assert table.magnitude.dropna().between(-9, 10).all()
        assert table.latitude.dropna().between(-90, 90).all()
