import gzip
import io
import re

import numpy as np
import obspy
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.io.quakeml.core import _validate
from reference import events_at

import seisdecluster as sd
from seisdecluster.io.files import source, xml
from seisdecluster.io.quakeml import records as quakeml_records
from seisdecluster.io.quakeml import stream as quakeml_stream


def origin(name, latitude):
    return f"""<origin publicID="smi:x/{name}"><time><value>2020-01-01T00:00:00Z</value></time>
    <latitude><value>{latitude}</value></latitude><longitude><value>8</value></longitude>
    <depth><value>2500</value></depth></origin>"""


def magnitude(name, value):
    return f'<magnitude publicID="smi:x/{name}"><mag><value>{value}</value></mag></magnitude>'


QUAKEML = f"""<?xml version="1.0"?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">
<eventParameters publicID="smi:x/all"><event publicID="smi:x/event">
<preferredOriginID>smi:x/o2</preferredOriginID><preferredMagnitudeID>smi:x/m2</preferredMagnitudeID>
<type>earthquake</type>{origin("o1", 46)}{origin("o2", 47)}{magnitude("m1", 3)}{magnitude("m2", 4)}
</event></eventParameters></q:quakeml>"""


@pytest.mark.parametrize("through_obspy", [False, True])
@pytest.mark.parametrize(
    ("text", "expected"),
    [(QUAKEML, [47, 2.5, 4]), (re.sub(r"<preferred.*\n", "", QUAKEML), [46, 2.5, 3])],
    ids=["preferred", "first"],
)
def test_the_preferred_solution_is_taken_or_else_the_first(write, text, expected, through_obspy):
    path = write(text, "events.xml")
    table = sd.read_catalog(obspy.read_events(path) if through_obspy else path)
    assert table[["latitude", "depth", "magnitude"]].to_numpy().tolist() == [expected]


def test_off_standard_and_incomplete_events_are_still_records(write):
    text = QUAKEML.replace("earthquake", "quarry").replace("<value>47</value>", "")
    table = sd.read_catalog(write("\n\n" + text, "named.csv"))
    assert table.event_type.tolist() == ["quarry"]
    assert np.isnan(table.latitude[0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (QUAKEML[:-40], "cut off"),
        (QUAKEML[:200], "cut off"),
        ("<stations><station/></stations>", "not QuakeML"),
        ("<!DOCTYPE html><html><body>Error 503</body></html>", "web page"),
        (QUAKEML + QUAKEML, "more than one XML"),
        (QUAKEML.replace("?>", ' encoding="hex"?>'), "Save it as UTF-8"),
        (re.sub(r"<event .*</event>", "", QUAKEML, flags=re.S), "holds no events"),
    ],
)
def test_unusable_xml_names_the_cause(write, text, message):
    with pytest.raises(sd.InputError, match=message):
        sd.read_catalog(write(text, "events.xml"), format="quakeml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("preamble", ["", f"<!--{'x' * 100_000}-->"], ids=["plain", "late"])
@pytest.mark.parametrize("kind", ["nested", "file"])
def test_entities_are_not_expanded(write, kind, preamble, encoding):
    entities = {
        "nested": '<!ENTITY a "quake"><!ENTITY kind "&a;&a;">',
        "file": f'<!ENTITY kind SYSTEM "{write("earthquake", "other.txt").as_uri()}">',
    }
    doctype = f"?>{preamble}<!DOCTYPE quakeml [{entities[kind]}]>"
    text = QUAKEML.replace("?>", doctype).replace("earthquake", "&kind;")
    with pytest.raises(sd.InputError, match="DOCTYPE"):
        sd.read_catalog(write(text.encode(encoding), "events.xml"))


def described(place, declared="UTF-8"):
    text = QUAKEML.replace("<type>", f"<description><text>{place}</text></description><type>")
    return text.replace("?>", f' encoding="{declared}"?>')


@pytest.mark.parametrize(
    ("content", "warns"),
    [
        (described("Zürich").encode("utf-8-sig"), False),
        (described("Zürich").encode("utf-16"), False),
        (described("Zürich", "UTF-16").encode("utf-16-be"), False),
        (described("Zürich", "UTF-16").encode(), False),
        (described("Zürich", "ISO-8859-1").encode("latin-1"), False),
        (described("Zürich").encode("cp1252"), True),
        (described("<![CDATA[Zü]]><!-- <!DOCTYPE a> -->rich").encode() + b"\r\n\x1a", False),
        (gzip.compress(described("Zürich").encode(), mtime=0), False),
    ],
    ids=["bom", "resaved", "no bom", "not wide", "latin-1", "stray byte", "markup", "gzip"],
)
def test_files_read_alike_however_they_were_saved(write, content, warns):
    reporter = sd.Reporter()
    table = sd.read_catalog(write(content, "events.xml"), reporter=reporter)
    assert table[["description", "latitude"]].to_numpy().tolist() == [["Zürich", 47]]
    assert len(reporter.warnings) == warns


def repeated(count):
    event = re.search("<event .*</event>", QUAKEML, re.S)[0]
    return QUAKEML.replace(event, "".join(event.replace("x/event", f"x/{k}") for k in range(count)))


def test_only_a_few_events_are_in_memory_at_a_time():
    elements = quakeml_stream.catalog_elements(io.BytesIO(repeated(1000).encode()), "", None)
    held = [len(event.getparent()) for event in elements]
    assert len(held) == 1000 and max(held) < 150


def test_chunks_and_blocks_leave_no_seams(write, monkeypatch):
    text = repeated(7).replace("<value>4<", "<value>big<", 1)
    whole = sd.read_catalog(write(text, "events.xml"))
    monkeypatch.setattr(xml, "_CHUNK_CHARACTERS", 37)
    monkeypatch.setattr(quakeml_records, "_BLOCK_EVENTS", 3)
    pd.testing.assert_frame_equal(sd.read_catalog(write(text, "events.xml")), whole)
    assert (whole.input_magnitude[0], whole.magnitude[1:].tolist()) == ("big", [4] * 6)


def test_too_many_events_are_refused_before_the_end_is_read(write, monkeypatch):
    monkeypatch.setattr(source, "MAX_EVENTS", 10)
    monkeypatch.setattr(quakeml_records, "_BLOCK_EVENTS", 4)
    with pytest.raises(sd.InputError, match="the limit"):
        sd.read_catalog(write(repeated(200)[:-40], "events.xml"))


PIECES = re.findall(r"<[^>]*>|[^<]+", described("here"))
DEBRIS = ["", "<", "&", "&a;", "\0", "1e999", "nan", "-", "<value/>", "<event/>", "<?a?>", "<x:y/>"]


@given(st.dictionaries(st.integers(0, len(PIECES) - 1), st.sampled_from(DEBRIS), max_size=2))
def test_mangled_xml_converts_or_is_refused(tmp_path_factory, changes):
    folder = tmp_path_factory.mktemp("mangled")
    (folder / "in.xml").write_text("".join(changes.get(k, old) for k, old in enumerate(PIECES)))
    try:
        written = sd.convert(folder / "in.xml", folder / "out.xml")
    except sd.InputError:
        assert not (folder / "out.xml").exists()
    else:
        pd.testing.assert_frame_equal(sd.read_catalog(folder / "out.xml"), written)


def test_a_real_bulletin_agrees_with_obspy_event_by_event(shared):
    path = shared / "formats" / "quakeml_sed_mixed_types.xml"
    for row, event in zip(sd.read_catalog(path).itertuples(), obspy.read_events(path), strict=True):
        origin = event.preferred_origin()
        assert (row.time, row.depth) == (origin.time.datetime, pytest.approx(origin.depth / 1000))
        assert (row.latitude, row.longitude) == (origin.latitude, origin.longitude)
        assert row.magnitude == event.preferred_magnitude().mag


def test_awkward_text_gives_valid_quakeml_that_keeps_it(tmp_path):
    ids = [
        "<script>alert(1)</script>",
        "a b:c",
        "a~20b:c",
        "../x",
        "=1+1",
        "é#1#2",
        "smi:ok.org/1?a&b",
    ]
    events = events_at(*[(100 * k, 30 + k, 10, 4) for k in range(len(ids))])
    table = sd.read_catalog(
        events.assign(event_id=ids, event_type="quarry_blast", description="]]>\x07")
    )
    sd.write_catalog(table, tmp_path / "out.xml")
    assert _validate(str(tmp_path / "out.xml"))
    assert sd.read_catalog(tmp_path / "out.xml").event_id.tolist() == ids
    read_back = obspy.read_events(tmp_path / "out.xml")
    assert len({str(event.resource_id) for event in read_back}) == len(ids)
    assert read_back[0].event_type == "quarry blast"


def test_a_file_and_its_obspy_catalog_give_the_same_table(tmp_path, catalog):
    sd.write_catalog(catalog.head(60).assign(depth=7.25), tmp_path / "out.xml")
    from_file = sd.read_catalog(tmp_path / "out.xml")
    pd.testing.assert_frame_equal(
        sd.read_catalog(obspy.read_events(tmp_path / "out.xml")), from_file
    )
    pd.testing.assert_frame_equal(
        from_file.iloc[:, :6], catalog.head(60).assign(depth=7.25).iloc[:, :6]
    )


def test_results_convert_to_obspy(catalog):
    found = sd.decluster(catalog.head(60))
    assert [event.extra.role.value for event in found.to_obspy()] == found.declustered.role.tolist()


def test_the_example_is_marked_as_simulated():
    assert "SIMULATED" in sd.example_catalog().read_text()[:500]
    assert _validate(str(sd.example_catalog()))
