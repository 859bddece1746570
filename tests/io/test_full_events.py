"""QuakeML output keeps all that its events had in the input."""

import gzip
import re

import obspy
import pandas as pd
import pytest
from obspy.core import event as model
from obspy.io.quakeml.core import _validate
from reference import events_at

import seisdecluster as sd

CONTENT = ("origins", "magnitudes", "picks", "comments", "event_type", "preferred_origin_id")


def full_event(name, days, latitude, magnitude):
    time = obspy.UTCDateTime(2020, 1, 1) + days * 86_400
    station = model.WaveformStreamID("CH", name.upper())
    pick = model.Pick(resource_id=f"smi:test/{name}/p", time=time + 3, waveform_id=station)
    origins = [
        model.Origin(
            resource_id=f"smi:test/{name}/o{k}", time=time, latitude=latitude + k, longitude=8
        )
        for k in (1, 0)
    ]
    event = model.Event(
        resource_id=f"smi:test/{name}",
        event_type="earthquake",
        preferred_origin_id=f"smi:test/{name}/o0",
        preferred_magnitude_id=f"smi:test/{name}/m0",
        origins=origins,
        picks=[pick],
        magnitudes=[
            model.Magnitude(resource_id=f"smi:test/{name}/m{k}", mag=magnitude - k) for k in (0, 1)
        ],
        comments=[model.Comment(resource_id=f"smi:test/{name}/c", text="Zürich & <Bern>")],
    )
    event.extra = {"felt": {"value": name, "namespace": "urn:agency"}}
    return event


@pytest.fixture
def bulletin():
    """Newest first: a lone event, an aftershock, and its mainshock."""
    events = [("lone", 900, 40, 4), ("after", 1, 46.01, 3.5), ("main", 0, 46, 6)]
    return model.Catalog([full_event(*event) for event in events], description="A bulletin")


@pytest.fixture
def path(bulletin, tmp_path):
    bulletin.write(tmp_path / "in.xml", "QUAKEML", nsmap={"agency": "urn:agency"})
    return tmp_path / "in.xml"


def assert_whole(written, originals):
    for event, original in zip(written, originals, strict=True):
        assert [event[name] for name in CONTENT] == [original[name] for name in CONTENT]
        assert event.extra["felt"]["value"] == original.extra["felt"]["value"]


@pytest.mark.parametrize("kind", ["file", "gzip", "obspy"])
def test_declustering_keeps_each_kept_event_whole(bulletin, path, write, tmp_path, kind):
    packed = write(gzip.compress(path.read_bytes()), "in.gz")
    source = {"file": path, "gzip": packed, "obspy": bulletin}[kind]
    result = sd.run(source, tmp_path / "out", method="gardner-knopoff", mc=3, plots=False)
    assert _validate(str(tmp_path / "out" / "declustered.xml"))
    for written in (obspy.read_events(tmp_path / "out" / "declustered.xml"), result.to_obspy()):
        assert_whole(written, [bulletin[2], bulletin[0]])
        assert [event.extra.role.value for event in written] == ["mainshock", "single"]
    assert list(bulletin[2].extra) == ["felt"]


def test_labels_of_an_earlier_run_give_way(bulletin, path, tmp_path):
    sd.write_catalog(sd.read_catalog(path).assign(role="old"), tmp_path / "1.xml", originals=path)
    sd.run(tmp_path / "1.xml", tmp_path / "out", method="gardner-knopoff", mc=3, plots=False)
    assert (tmp_path / "out" / "declustered.xml").read_text().count("<sd:role>") == 2
    table = sd.read_catalog(tmp_path / "out" / "declustered.xml")
    assert (table.role[0], table.input_role[0]) == ("mainshock", "old")


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("bed/1.2", "quakeml/1.0"),
        lambda text: re.sub(r' xmlns="[^"]*"', "", text),
        lambda text: re.sub(r"<(/?)(\w+)(?=[ >/])", r"<\1b:\2", text).replace("xmlns=", "xmlns:b="),
        lambda text: text.replace("agency:", "sd:").replace("xmlns:agency", "xmlns:sd"),
        lambda text: text.replace(">earthquake<", "> Earthquake <"),
    ],
    ids=["version 1.0", "no namespace", "prefixed", "our prefix", "spelling"],
)
def test_convert_turns_other_dialects_into_standard_quakeml(
    bulletin, path, write, tmp_path, change
):
    source = write(change(path.read_text(encoding="utf-8")), "dialect.xml")
    sd.convert(source, tmp_path / "out.xml")
    assert _validate(str(tmp_path / "out.xml"))
    written = obspy.read_events(tmp_path / "out.xml")
    assert_whole(written, bulletin)
    assert written.description == "A bulletin"
    pd.testing.assert_frame_equal(sd.read_catalog(tmp_path / "out.xml"), sd.read_catalog(source))


def test_an_off_standard_type_is_kept_where_obspy_will_not_drop_the_event(path, write, tmp_path):
    source = write(path.read_bytes().replace(b">earthquake<", b">quarry<"), "quarry.xml")
    sd.convert(source, tmp_path / "out.xml")
    assert len(obspy.read_events(tmp_path / "out.xml")) == 3
    assert sd.read_catalog(tmp_path / "out.xml").event_type.tolist() == ["quarry"] * 3


@pytest.mark.parametrize("attribute", [b"", b' publicID="smi:test/same"'])
def test_events_are_told_apart_without_unique_ids(bulletin, path, write, tmp_path, attribute):
    text = re.sub(rb'(?<=<event) publicID="[^"]*"', attribute, path.read_bytes())
    source = write(text, "ids.xml")
    sd.write_catalog(sd.read_catalog(source)[::-2], tmp_path / "out.xml", originals=source)
    assert_whole(obspy.read_events(tmp_path / "out.xml"), [bulletin[2], bulletin[0]])


def test_tables_and_quakeml_mix(bulletin, path, tmp_path):
    reporter = sd.Reporter()
    sd.convert([events_at((5, 10, 10, 3)), path], tmp_path / "out.xml", reporter=reporter)
    first, *others = obspy.read_events(tmp_path / "out.xml")
    assert first.preferred_origin().latitude == 10 and not reporter.warnings
    assert_whole(others, bulletin)


def test_an_edited_row_wins_over_its_original_with_a_warning(path, tmp_path):
    table, reporter = sd.read_catalog(path), sd.Reporter()
    table.loc[1, "magnitude"] = 3.9
    sd.write_catalog(table, tmp_path / "out.xml", originals=path, reporter=reporter)
    written = obspy.read_events(tmp_path / "out.xml")
    assert [(e.magnitudes[0].mag, len(e.picks)) for e in written] == [(4, 1), (3.9, 0), (6, 1)]
    assert "1 event without picks" in reporter.warnings[0]


def test_an_input_that_has_gone_costs_only_the_picks(path, tmp_path):
    table, reporter = sd.read_catalog(path), sd.Reporter()
    path.unlink()
    sd.write_catalog(table, tmp_path / "out.xml", originals=path, reporter=reporter)
    pd.testing.assert_frame_equal(sd.read_catalog(tmp_path / "out.xml"), table)
    assert "Picks and other origins are left out" in reporter.warnings[0]
