import re

import numpy as np
import obspy
import pandas as pd
import pytest
from obspy.io.quakeml.core import _validate
from reference import events_at

import seisdecluster as sd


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
        ("<html><body>Error 503</body></html>", "not QuakeML"),
        (re.sub(r"<event .*</event>", "", QUAKEML, flags=re.S), "holds no events"),
    ],
)
def test_unusable_xml_names_the_cause(write, text, message):
    with pytest.raises(sd.InputError, match=message):
        sd.read_catalog(write(text, "events.xml"))


def test_entities_are_not_expanded(write):
    other = write("earthquake", "other.txt")
    doctype = f'?><!DOCTYPE quakeml [<!ENTITY kind SYSTEM "{other.as_uri()}">]>'
    text = QUAKEML.replace("?>", doctype).replace("earthquake", "&kind;")
    with pytest.raises(sd.InputError, match="DOCTYPE"):
        sd.read_catalog(write(text, "events.xml"))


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
