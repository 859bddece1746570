"""What a user of Python meets: labels on their own frame, times, typed options and reprs."""

import inspect
from dataclasses import replace
from datetime import date, datetime, timedelta, timezone
from typing import Literal, get_args, get_origin

import lxml.html
import numpy as np
import obspy
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seisdecluster as sd
from seisdecluster.catalog.times import decimal_years
from seisdecluster.io.times.parse import parse_time
from seisdecluster.settings.keywords import Options
from seisdecluster.workflows.run import brief

WINDOWS = {"method": "gardner-knopoff"}
FRAMES = {
    "filtered": lambda frame: frame[frame["magnitude"] >= 2.7],
    "shuffled": lambda frame: frame.sample(frac=1, random_state=0),
    "by time": lambda frame: frame.set_index("time"),
    "by two levels": lambda frame: frame.set_index(["true_cluster_id", "time"]),
    "repeated labels": lambda frame: frame.set_axis(frame.index % 7),
    "with blank rows": lambda frame: frame.reindex(range(-3, len(frame) + 2)),
}


@pytest.mark.parametrize("make", FRAMES.values(), ids=FRAMES)
def test_labels_fall_on_the_rows_that_they_belong_to(make, catalog):
    frame = make(catalog.head(600))
    with pytest.warns(sd.DeclusterWarning, match=r"use `result\.labels`"):
        result = sd.decluster(frame, **WINDOWS)
    assert result.events.index.equals(pd.RangeIndex(len(frame)))
    labelled = frame.assign(role=result.labels["role"]).dropna(subset="event_id")
    by_id = result.events.set_index("event_id")["role"]
    assert labelled["role"].tolist() == by_id[labelled["event_id"]].tolist()
    assert labelled["role"].nunique() == 5


def test_a_plain_frame_or_a_file_gets_no_warning(catalog, result):
    assert not any("labels" in warning for warning in result.warnings)
    assert result.labels.equals(result.events[result.labels.columns])
    mixed = sd.decluster([catalog[100:200], sd.example_catalog()], **WINDOWS)
    assert mixed.labels.index.equals(mixed.events.index)


def test_several_frames_are_labelled_as_pandas_would_join_them(catalog):
    parts = [catalog[300:600], catalog[:200]]
    labels = sd.decluster(parts, **WINDOWS).labels
    assert labels.index.equals(pd.concat(parts).index)
    assert labels.equals(sd.decluster(pd.concat(parts), **WINDOWS).labels)


@pytest.fixture(scope="module")
def comparison(catalog):
    return sd.compare(catalog[100:500], draws=0)


def test_a_comparison_has_labels_too(comparison, catalog):
    assert any("`comparison.labels`" in warning for warning in comparison.warnings)
    kept = catalog.loc[comparison.labels.query("reasenberg_kept").index, "event_id"]
    assert kept.tolist() == comparison.results["reasenberg"].declustered["event_id"].tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    "start",
    [
        2001,
        2001.0,
        np.int64(2001),
        "2001",
        date(2001, 1, 1),
        datetime(2001, 1, 1),
        datetime(2001, 1, 1, 9, tzinfo=timezone(timedelta(hours=9))),
        pd.Timestamp("2000-12-31 16:00", tz="America/Los_Angeles"),
        np.datetime64("2001"),
        np.datetime64("2001-01-01T00:00:00", "ns"),
        obspy.UTCDateTime(2001, 1, 1),
    ],
    ids=repr,
)
def test_every_kind_of_time_is_the_same_instant(start, catalog):
    new_year = np.datetime64("2001-01-01")
    selection = sd.decluster(catalog.head(700), start=start, **WINDOWS).selection
    assert selection.start == new_year
    table = sd.decluster(catalog.head(700), completeness=[(start, 2.5)], **WINDOWS).selection
    assert table.completeness == ((new_year, 2.5),)


@given(st.floats(-3000, 9999))
def test_a_decimal_year_comes_back(year):
    time = parse_time(sd.Settings(start=year).start, "--start")
    assert decimal_years(time) == pytest.approx(year, abs=1e-9)


@pytest.mark.parametrize("start", [1562383193, 20190706, float("nan"), True, [2019]])
def test_a_number_that_is_no_year_is_refused(start):
    with pytest.raises(sd.InputError, match="a year, a date or a time"):
        sd.Settings(start=start)


def test_numpy_values_and_regions_are_settings():
    box = sd.Region.box(176, -178, -20, -15)
    settings = sd.Settings(mc=np.float32(2.7), seed=np.int64(3), plots=np.False_, region=box)
    assert (settings.mc, settings.seed, settings.plots) == (2.7, 3, False)
    assert sd.Region.from_geojson(settings.region) == box
    assert sd.Settings(region=np.array([0, 1, 2, 3])).region == (0, 1, 2, 3)


def words(annotation):
    if get_origin(annotation) is Literal:
        return set(get_args(annotation))
    return {word for part in get_args(annotation) for word in words(part)}


def test_the_typed_options_are_the_settings():
    fields = dict(sd.Settings.model_fields)
    assert {*Options.__annotations__, "model"} == fields.keys()
    # Formats of figures are often held in a plain list of text.
    for name in Options.__annotations__.keys() - {"figure_formats"}:
        assert words(Options.__annotations__[name]) == words(fields[name].annotation), name
    assert "max_link_days" in inspect.signature(sd.decluster).parameters
    assert "mc" not in inspect.signature(sd.sequence).parameters


@pytest.mark.slow
def test_a_sequence_of_a_result_is_that_of_its_folder(result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = sd.sequence(result)
    assert list(tmp_path.iterdir()) == []
    largest = result.events.loc[result.events["magnitude"].idxmax(), "event_id"]
    assert found.events["event_id"][found.chosen] == largest
    sd.run(result.originals, "run", model=result.model, plots=False)
    sd.sequence("run", largest, "stored", plots=False)
    sd.sequence(result, largest, "direct", plots=False)
    for name in ("sequence.csv", "decay.csv"):
        stored, direct = (pd.read_csv(tmp_path / folder / name) for folder in ("stored", "direct"))
        pd.testing.assert_frame_equal(direct, stored, rtol=1e-4)
    with pytest.raises(sd.InputError, match=r"The result has no event 'x'.*largest sequences"):
        sd.sequence(result, "x")


HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def shown(catalog, result, comparison):
    hostile = catalog.assign(event_id=catalog["event_id"] + HOSTILE)
    end = catalog["time"].iloc[-1]
    return {
        "result": result,
        "tiny result": sd.decluster(catalog.head(1)),
        "model": result.model,
        "preset": replace(sd.southern_california(), fallback=HOSTILE),
        "hazard": result.hazard,
        "comparison": comparison,
        "sequence": sd.sequence(sd.decluster(hostile, **WINDOWS)),
        "forecast": sd.forecast(catalog, model=result.model, start=end, days=7, simulations=50,
                                allow_overlap=True),
        "advisory": sd.forecast(hostile, after="largest", simulations=50, model=result.model,
                                allow_overlap=True),
    }  # fmt: skip


def test_reprs_are_short_and_keep_text_as_text(shown):
    for name, thing in shown.items():
        page = lxml.html.fromstring(thing._repr_html_())
        assert len(repr(thing)) < 600 and len(page.text_content()) < 1500, name
        assert not page.xpath("//img")
        assert (HOSTILE in page.text_content()) == (name in ("preset", "sequence", "advisory"))
        for attribute in page.xpath("//code/text()"):
            assert hasattr(thing, attribute[1:]), (name, attribute)


def test_the_brief_says_what_was_used_and_kept(result, catalog):
    facts = dict(brief.facts(result.summary))
    first, last = (time.date().isoformat() for time in catalog["time"].agg(["min", "max"]))
    assert facts["period"] == f"{first} to {last}"
    assert facts["magnitudes"].endswith(f"to {catalog['magnitude'].max():.1f}")
    years = (catalog["time"].max() - catalog["time"].min()) / pd.Timedelta(days=365.25)
    kept, every = len(result.declustered) / years, len(catalog) / years
    assert facts["annual rate"] == f"{kept:.0f} kept and {every:.0f} in all, of M >= 2.5"
    assert facts["model check"].startswith("passed")


def test_the_brief_tells_of_a_model_that_does_not_fit(result, catalog):
    wrong = result.model.with_parameters(background_per_day=5.0)
    facts = dict(brief.facts(sd.decluster(catalog, model=wrong, draws=0).summary))
    assert "so doubt the labels, rates" in facts["model check"]
