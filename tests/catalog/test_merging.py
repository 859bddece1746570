"""Simulated agencies report known earthquakes, so every match can be checked."""

import itertools
import json

import numpy as np
import obspy
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import events_at
from typer.testing import CliRunner

import seisdecluster as sd
from seisdecluster.catalog.merging.matching import _one_to_one
from seisdecluster.catalog.merging.regression import orthogonal_regression
from seisdecluster.cli.app import app

QUICK = {"method": "gardner-knopoff", "plots": False, "mc": 3.0}


def reported(truth, name, share=0.8, seconds=2.0, km=10.0, late=0.0, larger=0.0):
    """An agency's catalog. Two such differ by `seconds`, by `km` each way and by 0.15."""
    rng = np.random.default_rng(list(name.encode()))
    noise = rng.normal(size=(4, len(truth))) / np.sqrt(2)
    own = pd.DataFrame(
        {
            "event_id": [f"{name}{k}" for k in range(len(truth))],
            "time": truth.time + ((late + seconds * noise[0]) * 1e6).astype("m8[us]"),
            "latitude": truth.latitude + km * noise[1] / 111,
            "longitude": truth.longitude + km * noise[2] / 111 / np.cos(np.radians(truth.latitude)),
            "magnitude": (truth.magnitude + larger + 0.15 * noise[3]).round(2),
            "quake": np.arange(len(truth)),
        }
    )
    return own[rng.random(len(own)) < share].reset_index(drop=True)


def merge(*catalogs, **options):
    return sd.read_catalog(list(catalogs), merge=True, **options)


def staying(table):
    return table[table["duplicate_of"].isna()] if "duplicate_of" in table else table


def events_per_earthquake(table, among=None):
    kept = staying(table).quake
    return len(kept[kept.isin(among)] if among is not None else kept) / (
        table.quake.nunique() if among is None else len(set(among) & set(table.quake))
    )


def share_right(table):
    duplicates = table.dropna(subset="duplicate_of")
    theirs = duplicates.duplicate_of.map(table.set_index("event_id").quake)
    return (duplicates.quake == theirs).mean()


@pytest.fixture(scope="module")
def pair(catalog):
    return reported(catalog, "a"), reported(catalog, "b", late=4, larger=0.3)


@pytest.fixture(scope="module")
def socal(shared):
    return sd.read_catalog(shared / "catalogs/socal_1981_2022.csv")


def test_two_agencies_give_one_event_for_each_earthquake(pair):
    result = sd.decluster(list(pair), **QUICK)
    events, found = result.events, result.summary["merging"]["pairs"][0]
    assert events_per_earthquake(events) == pytest.approx(1, abs=0.005)
    assert share_right(events) > 0.995
    assert (events.status == "duplicate").equals(events.duplicate_of.notna())
    assert set(events.reported_by[events.status == "duplicate"]) == {"catalog 2"}
    assert list(found["offset"].values()) == pytest.approx([4, 0, 0, 0.3], abs=0.8)
    assert list(found["scatter"].values()) == pytest.approx([2, 10, 10, 0.15], rel=0.1)
    assert result.matches.merged.sum() == result.summary["counts"]["by_status"]["duplicate"]


def test_three_agencies_give_one_event_for_each_earthquake(catalog, pair):
    table = merge(*pair, reported(catalog, "c", share=0.3, seconds=5, km=25))
    assert events_per_earthquake(table) == pytest.approx(1, abs=0.005)
    assert not table.dropna(subset="duplicate_of").duplicated(["duplicate_of", "reported_by"]).any()


def test_a_period_good_to_a_minute_has_its_own_scatter(catalog):
    is_old = np.arange(len(catalog)) < 400
    loose = {"seconds": np.where(is_old, 60, 2), "km": np.where(is_old, 30, 10)}
    result = sd.decluster([reported(catalog, name, **loose) for name in "ab"], **QUICK)
    assert events_per_earthquake(result.events, range(400)) == pytest.approx(1, abs=0.015)
    periods = result.summary["merging"]["pairs"][0]["periods"]
    assert [periods[k]["scatter"]["seconds"] for k in (0, -1)] == pytest.approx([60, 2], rel=0.2)


def test_the_first_day_after_ridgecrest(socal):
    first_day = np.flatnonzero(socal.time.between("2019-07-06T03:19:50", "2019-07-07T03:19:50"))
    table = merge(reported(socal, "a"), reported(socal, "b"))
    assert events_per_earthquake(table) == pytest.approx(1, abs=0.015)
    assert events_per_earthquake(table, first_day) == pytest.approx(1, abs=0.015)
    alone = merge(*(reported(socal.iloc[first_day], name) for name in "ab"))
    assert events_per_earthquake(alone) == pytest.approx(1, abs=0.015)


def splits(events):
    order = np.arange(len(events))
    busiest = np.argmin((events.time.diff(10)).to_numpy()[10:]) + 5
    chosen = (order % 2 == 0, events.latitude > events.latitude.median(), order < busiest)
    # Each file counts its events from 1.
    numbered = lambda own: own.assign(event_id=np.arange(len(own)))  # noqa: E731
    return [(numbered(events[rows]), numbered(events[~rows])) for rows in chosen]


def test_parts_of_a_simulated_catalog_lose_no_event(catalog):
    for parts in splits(catalog):
        table = merge(*parts)
        assert len(staying(table)) == table.event_id.nunique() == len(catalog)


def test_parts_of_a_real_sequence_lose_no_event(socal):
    events = socal[socal.time.dt.year == 2019].drop_duplicates(["time", "latitude", "longitude"])
    for parts in splits(events):
        assert len(staying(merge(*parts))) == len(events)


def test_neighbouring_regions_lose_no_event(socal):
    events = socal.drop_duplicates(["time", "latitude", "longitude"])
    is_east = events.longitude > events.longitude.median()
    assert len(staying(merge(events[is_east], events[~is_east]))) == len(events)


def test_a_few_lone_events_match_though_their_times_are_loose():
    truth = events_at(*[(400 * k, 35 + k / 5, -117, 5 + k % 3 / 2) for k in range(12)])
    assert events_per_earthquake(merge(*(reported(truth, k, 0.7, 60, 30) for k in "ab"))) == 1


def test_aftershocks_seconds_apart_stay_apart():
    days = [*range(40), 40, 40 + 4 / 86_400]
    truth = events_at(*[(day, 35, -117, 4) for day in days])
    table = merge(*(reported(truth, name, share=1, seconds=0.5) for name in "ab"))
    assert len(staying(table)) == 42 and share_right(table) == 1


def test_a_few_shared_events_are_enough(catalog):
    truth = catalog.iloc[::500]
    table = merge(reported(truth, "a", share=1), reported(truth, "b", share=1))
    assert staying(table).event_id.tolist() == [f"a{k}" for k in range(len(truth))]


def test_a_catalog_in_local_time_is_pointed_out(catalog, pair):
    with pytest.warns(sd.DeclusterWarning, match="but 5.5 h later"):
        merge(pair[0], reported(catalog, "b", late=5.5 * 3600))


def test_catalogs_that_mingle_and_do_not_match_are_pointed_out(catalog, pair):
    with pytest.warns(sd.DeclusterWarning, match="no reports could be matched"):
        merge(pair[0], pair[1].assign(time=pair[1].time.dt.floor("D")))


def test_a_period_too_busy_to_learn_from_takes_the_scatter_of_another(socal):
    events = socal[socal.time >= "2015"].reset_index(drop=True)
    first_day = np.flatnonzero(events.time.between("2019-07-06T03:19", "2019-07-07T03:19"))
    table = merge(*(reported(events, name, seconds=60) for name in "ab"))
    assert events_per_earthquake(table, first_day) == pytest.approx(1, abs=0.06)


@pytest.mark.slow
@settings(max_examples=8)
@given(st.randoms(use_true_random=True), st.integers(1, 120), st.floats(0.1, 1))
def test_the_order_of_rows_changes_nothing(catalog, random, count, share):
    parts = [reported(catalog.head(count), "a", 1), reported(catalog.head(count), "b", share)]
    parts = [part.assign(event_id=(part.quake % 7).astype(str)) for part in parts if len(part)]
    shuffled = [part.iloc[random.sample(range(len(part)), len(part))] for part in parts]
    first, second = (
        merge(*own).sort_values("time").reset_index(drop=True) for own in (parts, shuffled)
    )
    pd.testing.assert_frame_equal(first, second)
    assert staying(first).event_id.is_unique and len(first) == sum(map(len, parts))


def test_probabilities_agree_with_counting_every_matching():
    pairs, odds = [(0, 0), (0, 1), (1, 1), (2, 1), (2, 2)], np.array([3, 8, 0.5, 20, 6])
    total, by_pair = 0, np.zeros(len(pairs))
    for chosen in map(np.array, itertools.product([False, True], repeat=len(pairs))):
        if all(len(set(side)) == len(side) for side in np.array(pairs)[chosen].T):
            total, by_pair = total + odds[chosen].prod(), by_pair + chosen * odds[chosen].prod()
    assert _one_to_one(*np.array(pairs).T, odds).probability == pytest.approx(by_pair / total)


@pytest.fixture
def files(catalog, tmp_path):
    truth = catalog.head(200)
    for name, scale, larger in (("a", "ML", 0), ("b", "Mw", 0.3)):
        own = reported(truth, name, 1, larger=larger).assign(magnitude_type=scale)
        sd.write_catalog(own.assign(depth=5.0), tmp_path / f"{name}.xml")
    return [tmp_path / "a.xml", tmp_path / "b.xml"]


def test_priority_by_agency_period_and_type(files, catalog):
    assert set(staying(merge(*files, priority="B")).reported_by) == {"b.xml"}
    assert set(staying(merge(*files, priority="Mw")).reported_by) == {"b.xml"}
    day = str(catalog.time[100].date())
    kept = staying(merge(*files, priority=[f"b.xml from {day}"]))
    assert (kept.reported_by == "b.xml").equals(kept.time >= day)
    with pytest.raises(sd.InputError, match=r"'c' fits no record.*'a.xml', 'b.xml'.*ML, Mw"):
        merge(*files, priority="c")
    with pytest.raises(sd.InputError, match="Write times as"):
        merge(*files, priority="a from June")


def test_the_origin_and_the_magnitude_may_be_of_different_reports(files, tmp_path):
    a, b = map(sd.read_catalog, files)
    heard, output = sd.Reporter(), tmp_path / "both.xml"
    kept = sd.convert(files, output, magnitude_priority="b Mw", reporter=heard)
    assert kept.time.equals(a.time) and kept.magnitude.equals(b.magnitude)
    assert kept.magnitude_from.equals(b.event_id) and not heard.warnings
    event = obspy.read_events(output)[0]
    assert [own.mag for own in event.magnitudes] == [a.magnitude[0], b.magnitude[0]]
    assert event.preferred_magnitude().magnitude_type == "Mw"
    assert len(pd.read_csv(tmp_path / "both_matches.csv").query("merged")) == 200
    assert (tmp_path / "both_matches.png").read_bytes().startswith(b"\x89PNG")


def test_a_report_with_no_magnitude_takes_another_and_a_deleted_one_yields(catalog):
    a, b = (reported(catalog.head(60), name, 1) for name in "ab")
    a.loc[3, "magnitude"], a["event_type"] = np.nan, ["not existing"] + ["earthquake"] * 59
    kept = staying(merge(a, b)).set_index("quake")
    assert (kept.event_id[3], kept.magnitude[3], kept.event_id[0]) == ("a3", b.magnitude[3], "b0")


def test_convert_merges_only_on_request(files, tmp_path):
    assert len(sd.convert(files, tmp_path / "all.csv")) == len(sd.read_catalog(files)) == 400
    assert not list(tmp_path.glob("*matches*"))
    assert "duplicate" not in set(sd.decluster(files, merge=False, **QUICK).events.status)


def test_one_file_of_several_agencies(pair):
    both = pd.concat([own.assign(author=name) for own, name in zip(pair, "AB", strict=True)])
    table = sd.read_catalog(both, merge_by="author", priority="A")
    assert table.duplicate_of.equals(merge(*pair).duplicate_of)
    with pytest.raises(sd.InputError, match=r"no column 'net' to merge by.*'author'"):
        sd.read_catalog(both, merge_by="net")
    with pytest.raises(sd.InputError, match="too many to be agencies"):
        sd.read_catalog(both, merge_by="quake")


@pytest.mark.slow
def test_a_run_writes_its_matches_and_its_events_read_back_merged(files, tmp_path):
    words = ["run", *map(str, files), "-o", str(out := tmp_path / "out"), "--no-plots"]
    words += ["--method", "gardner-knopoff", "--priority", "b,a"]
    assert "200 reports of earthquakes that another has" in CliRunner().invoke(app, words).stdout
    stored = sd.load_run(out)
    assert stored.settings.priority == ("b", "a") and "matches.csv" in stored.summary["files"]
    assert json.loads((out / "summary.json").read_text())["merging"]["duplicates"] == 200
    again = sd.decluster(out / "events.csv", stored.settings.updated({"priority": None}))
    assert again.events.status.equals(stored.events.status)


def test_the_regression_allows_for_errors_in_both_and_for_each_cut():
    rng = np.random.default_rng(0)
    true = 2 + rng.exponential(0.43, 200_000)
    x, y = true + rng.normal(0, 0.15, len(true)), 1.2 * true - 0.5 + rng.normal(0, 0.15, len(true))
    listed = (x >= 3) & (y >= 3.3)
    line = orthogonal_regression(x[listed], y[listed])
    assert line.slope == pytest.approx(1.2, abs=3 * line.slope_error) and line.slope_error < 0.01
    assert line.slope * 4 + line.intercept == pytest.approx(4.3, abs=0.015)
    assert np.polyfit(x[listed], y[listed], 1)[0] < 1.1
    assert orthogonal_regression(x[:10], y[:10]) is None


def test_the_offered_conversion_removes_the_offset(pair):
    found = sd.decluster(list(pair), **QUICK).summary["merging"]["pairs"][0]
    heard = sd.Reporter()
    table = merge(
        *pair, magnitude_conversions=[found["regressions"][0]["conversion"]], reporter=heard
    )
    by_agency = table.pivot(index="quake", columns="reported_by", values="magnitude")
    assert by_agency.diff(axis=1).mean().iloc[1] == pytest.approx(0, abs=0.03)
    assert table.magnitude[: len(pair[0])].equals(pair[0].magnitude) and not heard.warnings


@pytest.mark.parametrize("ids", ["1.23457E+11", "minute", "yearly"])
def test_shared_ids_change_no_label(catalog, ids):
    events = catalog.iloc[:, :6]
    given = {
        "minute": events.time.dt.strftime("%Y%m%d%H%M"),
        "yearly": events.groupby(events.time.dt.year).cumcount().astype(str),
    }.get(ids, ids)
    found, usual = (sd.decluster(own, **QUICK) for own in (events.assign(event_id=given), events))
    assert found.events.event_id.is_unique and "original_event_id" in found.events
    assert found.events.cluster_id.equals(usual.events.cluster_id)


def test_a_revised_solution_under_one_id_is_a_duplicate():
    events = events_at(
        (0, 35, -117, 4), (2e-5, 35.1, -117, 4.2), (9, 35, -117, 4), (30, 36, -117, 4)
    )
    found = sd.decluster(events.assign(event_id=["x", "x", "y", "y"]), **QUICK).events
    assert found.status.tolist() == ["used", "duplicate", "used", "used"]
    assert found.event_id.tolist() == ["x", "x", "y", "y-2"]


def test_a_later_edition_may_correct_the_minute():
    old = events_at(*[(day, 35, -117, 4) for day in range(30)], (9 + 1 / 2048, 35, -117, 4))
    old.loc[30, "event_id"] = "e9"  # Another event, in the same minute.
    new = old.assign(time=old.time + pd.to_timedelta(1.0 * (old.index == 5), "min"))
    assert staying(merge(new, old)).time.tolist() == new.time.tolist()


def test_a_numbered_event_keeps_its_quakeml(tmp_path):
    events = events_at((0, 35, -117, 4), (300, 36, -118, 4)).assign(depth=5.0, event_id="x")
    sd.write_catalog(events, path := tmp_path / "in.xml")
    path.write_text(
        path.read_text().replace("<origin ", "<comment><text>own</text></comment><origin ")
    )
    kept = sd.decluster(path, **QUICK).to_obspy()
    assert [event.comments[0].text for event in kept] == ["own", "own"]
