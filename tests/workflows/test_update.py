"""`update` from files: the records, their names and labels, and the record of changes."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from live_runs import (  # noqa: F401
    CORE,
    QUICK,
    SMALL_FILES,
    STATUS_FILES,
    assert_holds,
    assert_same,
    contents,
    etas_run,
    events,
    first_runs,
    living,
    run,
)
from reference import events_at
from typer.testing import CliRunner

import seisdecluster as sd
from seisdecluster.cli.app import app

STORED = Path(__file__).parents[1] / "stored"
SECOND = np.timedelta64(1, "s")


def changed(table, row, **values):
    table = table.copy()
    for name, value in values.items():
        table.loc[row, name] = value
    return table


def counts(done):
    return {
        k: done.counts[k] for k in ("added", "revised", "deleted", "restored") if done.counts[k]
    }


def test_events_are_added_revised_and_deleted_and_each_change_is_recorded(run, events):
    state = changed(events, 100, magnitude=4.4, level="=reviewed()").drop(index=[50, 51])
    done = sd.update(run, state)
    assert counts(done) == {"added": 20, "revised": 1, "deleted": 2}
    assert_holds(run, state)
    stored = sd.load_run(run)
    assert stored.events.query("status == 'deleted'")["event_id"].equals(events["event_id"][50:52])
    assert stored.summary["counts"]["by_status"]["deleted"] == 2
    lines = pd.read_csv(run / "changes.csv", dtype=str).query("change == 'revised'")
    assert lines[["row", "event_id", "field", "old", "new"]].to_numpy().tolist() == [
        ["101", events["event_id"][100], "magnitude", str(events["magnitude"][100]), "4.4"],
        ["101", events["event_id"][100], "level", "automatic", "'=reviewed()"],
    ]
    fresh = sd.decluster(state, **QUICK).events
    assert_same(stored.events.query("status != 'deleted'"), fresh.drop(columns="sequence_id"))
    so_far = (run / "changes.csv").read_bytes()
    assert counts(sd.update(run, events)) == {"revised": 1, "restored": 2}
    assert (run / "changes.csv").read_bytes().startswith(so_far)
    assert_same(sd.recall(run, update=1), state)


def test_a_file_replaces_only_the_time_that_it_covers(run, events):
    assert counts(sd.update(run, events[100:].drop(index=120))) == {"added": 20, "deleted": 1}
    assert counts(sd.update(run, events[130::2], additions_only=True)) == {}
    wider = {"start": events["time"][128], "end": events["time"][142]}
    assert counts(sd.update(run, events[130:140], **wider)) == {"deleted": 4}
    assert_holds(run, events.drop(index=[120, 128, 129, 140, 141]))


def test_of_an_old_file_and_a_new_one_the_last_counts(run, events):
    state = changed(events, 30, magnitude=4.1).drop(index=31)
    sd.update(run, [events[:-30], state])
    assert_holds(run, state)


def test_an_event_is_followed_by_its_origin_when_its_id_changes(run, events):
    state = changed(events, 60, event_id="same origin")
    moved = {"time": events["time"][70] + 2 * SECOND, "latitude": events["latitude"][70] + 0.02}
    state = changed(state, 70, event_id="near origin", **moved)
    state = changed(state, 80, time=events["time"][80] + 3600 * SECOND)
    assert counts(sd.update(run, state)) == {"added": 20, "revised": 3}
    assert_holds(run, state)
    found = sd.sequence(run, events["event_id"][70], plots=False)
    assert found.events["event_id"][found.chosen] == "near origin"


def test_the_id_counts_where_a_solution_takes_over_that_of_another(run, events):
    state = changed(events, 61, event_id=events["event_id"][60]).drop(index=60)
    lines = sd.update(run, state).changes
    assert lines.query("change == 'deleted'")["event_id"].tolist() == [events["event_id"][61]]
    assert_holds(run, state)


def test_ids_that_only_count_the_rows_replace_no_other_event(events, tmp_path):
    def numbered(table):
        return table.assign(event_id=[str(k) for k in range(len(table))])

    sd.run(numbered(events[:-20]), tmp_path / "run", **QUICK)
    assert counts(sd.update(tmp_path / "run", numbered(events[-22:]))) == {"added": 20}
    assert counts(sd.update(tmp_path / "run", numbered(events[-22:]))) == {}
    held = sd.recall(tmp_path / "run")
    assert held["event_id"].is_unique and held[CORE[1:]].equals(events[CORE[1:]])
    lines = sd.update(tmp_path / "run", numbered(events.drop(index=160))).changes
    assert lines.query("change == 'deleted'")["row"].tolist() == [161]
    assert set(lines.query("change == 'revised'")["field"]) == {"event_id"}


def test_the_newest_event_can_be_withdrawn(run, events):
    assert counts(sd.update(run, events[:-21])) == {"deleted": 1}


@pytest.mark.slow
@settings(max_examples=3, phases=[Phase.generate])
@given(st.integers(0, 10**6), st.booleans())
def test_every_earlier_state_can_be_had_again(first_runs, events, tmp_path_factory, seed, has_ids):
    rng, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("states") / "run"
    shutil.copytree(first_runs / "windows", folder)
    states = [events[:-20]]
    for end in (-10, None):
        state = events[:end].drop(index=rng.choice(np.arange(1, 100), 5, replace=False))
        for row in rng.choice(state.index[1:-1], 6):
            lag = rng.integers(-900, 900) * np.timedelta64(1, "ms")
            news = {
                "time": state["time"][row] + lag,
                "depth": np.nan,
                "magnitude": rng.normal(3, 0.1),
            }
            state = changed(state, row, **news, level=rng.choice(["'a", "-b", 'c,"\n', None]))
        states.append(state if has_ids else state.assign(event_id=f"{end}-" + state["event_id"]))
        done = sd.update(folder, states[-1].sample(frac=1, random_state=seed))
        assert done.counts["added"] == 10
    for number, state in enumerate(states):
        assert_same(sd.recall(folder, update=number), state)


def test_the_catalog_is_recalled_by_time_and_never_from_before_the_run(run, events, tmp_path):
    between = sd.update(run, events[:-10]).status["checked_at"]
    sd.update(run, events)
    words = ["recall", str(run), "--time", between, "-o", str(tmp_path / "then.xml")]
    assert CliRunner().invoke(app, words).exit_code == 0
    assert_same(sd.read_catalog(tmp_path / "then.xml"), events[:-10])
    with pytest.raises(sd.InputError, match="made later"):
        sd.recall(run, time=events["time"][10])
    with pytest.raises(sd.InputError, match="to 2"):
        sd.recall(run, update=3)


def test_a_name_that_was_merged_away_leads_to_its_successor(tmp_path):
    rows = [(-4000, 35, -117, 3), (0, 35, -117, 4), (1, 35, -117, 3), (2, 35.4, -117, 3.5)]
    first = sd.run(events_at(*rows), tmp_path / "run", **QUICK).events["sequence_id"]
    assert first.nunique() == 3
    done = sd.update(tmp_path / "run", events_at(*rows, (3, 35.2, -117, 6)))
    assert living(tmp_path / "run")["sequence_id"].tolist() == [first[0], *[first[1]] * 4]
    assert done.changes.query("change == 'merged'")[["old", "new"]].to_numpy().tolist() == [
        [first[3], first[1]]
    ]
    found = sd.sequence(tmp_path / "run", first[3], plots=False)
    assert found.events["event_id"][found.chosen] == "e4"
    done = sd.update(tmp_path / "run", events_at(*rows))
    assert living(tmp_path / "run")["sequence_id"].tolist() == first.tolist()
    assert done.counts["split"] == 1 and found.folder.is_dir()


def test_an_update_that_changes_nothing_changes_no_file(etas_run, events):
    sd.update(etas_run, events)
    before = contents(etas_run, {*STATUS_FILES, "live.json"})
    assert sd.update(etas_run, events[::-1]).changes.empty
    assert contents(etas_run, {*STATUS_FILES, "live.json"}) == before


@pytest.mark.slow
def test_the_model_and_its_rates_hold_until_the_data_call_for_a_fit(etas_run, events):
    def fit():
        names = "model.json", "hazard/background_rate.dat", "hazard/completeness.csv"
        return [(etas_run / name).read_bytes() for name in names]

    first, labels = fit(), living(etas_run)
    assert sd.update(etas_run, changed(events[:-20], 5, level="reviewed")).refitted is None
    pd.testing.assert_frame_equal(
        *(table.filter(regex="_id|role|^is_") for table in (labels, living(etas_run)))
    )
    assert sd.update(etas_run, events[:-19]).refitted is None and fit() == first
    kept = pd.read_csv(etas_run / "hazard/openquake.csv")["eventID"]
    assert kept.tolist() == sd.load_run(etas_run).declustered["event_id"].tolist()
    done = sd.update(etas_run, events)
    assert done.refitted == done.status["model"]["refitted_because"] and fit()[0] != first[0]
    assert done.changes.query("change == 'refitted'")["new"].tolist() == [done.refitted]
    held = sd.load_run(etas_run)
    fresh = sd.decluster(events, mc=held.settings.mc)
    assert held.model.log_likelihood == pytest.approx(fresh.model.log_likelihood, abs=1)
    np.testing.assert_allclose(held.events["p_background"], fresh.events["p_background"], atol=0.05)
    assert (held.events["p_parent"] / fresh.events["p_parent"]).min() > 0.45


@pytest.mark.slow
def test_a_parent_is_kept_until_another_is_twice_as_likely(tmp_path):
    def parents(km):
        """Of an event between two equal ones that are 5 km from it, but for `km` more to one."""
        rows = (0, 35.045, -117, 4), (0, 34.955 - km / 111, -117, 4), (0.1, 35, -117, 3)
        if not (tmp_path / "run").exists():
            sd.run(events_at(*rows), tmp_path / "run", **options)
        sd.update(tmp_path / "run", events_at(*rows))
        held, fresh = (
            sd.load_run(tmp_path / "run").events,
            sd.decluster(events_at(*rows), **options),
        )
        return held["parent_id"][2], fresh.events["parent_id"][2], held["p_parent"][2]

    options = {"model": sd.southern_california(), "plots": False, "threshold": 1.0}
    assert parents(0.2)[:2] == ("e0", "e0")
    held, fresh, chance = parents(-0.4)
    assert (held, fresh) == ("e0", "e1") and 1 / 3 < chance < 1 / 2
    assert parents(-3)[:2] == ("e1", "e1")


@pytest.mark.slow
def test_a_model_that_the_user_gave_is_held_unless_a_fit_is_asked_for(first_runs, events, tmp_path):
    sd.run(events[:-20], tmp_path / "run", model=first_runs / "etas/model.json", **SMALL_FILES)
    with pytest.warns(sd.DeclusterWarning, match="The model is held"):
        assert sd.update(tmp_path / "run", events).refitted is None
    north = sd.load_model(first_runs / "etas/model.json").region.bounds[3]
    beside = events[-1:].assign(event_id="beside", latitude=north + 0.1, magnitude=6.0)
    beside["time"] += SECOND
    assert sd.update(tmp_path / "run", beside).status["active"][0]["chances"] is None
    done = sd.update(tmp_path / "run", beside, refit=True)
    assert done.refitted and done.status["active"][0]["chances"][0]["week"]["probability"] > 0.5


def test_names_do_not_depend_on_the_order_of_the_rows(first_runs, events, tmp_path):
    for name, rows in (("a", events), ("b", events.sample(frac=1, random_state=0))):
        sd.update(shutil.copytree(first_runs / "windows", tmp_path / name), rows)
    assert (tmp_path / "a/events.csv").read_bytes() == (tmp_path / "b/events.csv").read_bytes()


@pytest.mark.slow
def test_the_region_grows_for_a_large_event_beside_it_and_for_no_other(events, tmp_path):
    sd.run(events, tmp_path / "run", region=(-119, -115, 33, 36), **SMALL_FILES)
    rows = (0, 34, -114.9, 3.0), (1, 35, -110, 6.5), (2, 36.2, -117, 6.0), (3, 36.3, -117, 3.0)
    later = events_at(*rows)
    later["time"] += events["time"].max() - later["time"][0] + SECOND
    assert not sd.update(tmp_path / "run", later[:2]).counts["region_grown"]
    with pytest.warns(sd.DeclusterWarning, match="region grew to hold the M6 "):
        done = sd.update(tmp_path / "run", later)
    assert living(tmp_path / "run")["status"][-4:].tolist() == ["outside_region"] * 2 + ["used"] * 2
    assert done.refitted and done.status["active"][0]["largest"]["event_id"] == "e2"
    stored = sd.load_run(tmp_path / "run")
    assert sd.Region.from_geojson(stored.settings.region).shape.equals(stored.model.region.shape)
    assert stored.model.region.bounds[:3] == (-119, -115, 33)


@pytest.mark.slow
def test_in_a_merged_run_a_file_replaces_only_its_own_agencys_reports(events, tmp_path):
    local = events.assign(magnitude_type="ML")
    other = events[::2].assign(event_id=lambda t: "o" + t["event_id"], magnitude_type="Mw")
    other = other.assign(time=other["time"] + SECOND, magnitude=other["magnitude"].round(1))
    files = [tmp_path / "local.csv", tmp_path / "other.csv"]
    options = QUICK | {"magnitude_priority": "other", "magnitude_conversions": "Mw = ML + 0.1"}
    for table, path in zip((local[:-20], other), files, strict=True):
        sd.write_catalog(table, path)
    sd.run(files, tmp_path / "run", **options)
    sd.write_catalog(local.drop(index=40), files[0], overwrite=True)
    assert counts(sd.update(tmp_path / "run", files[0])) == {"added": 20, "deleted": 1}
    assert counts(sd.update(tmp_path / "run", other)) == {}
    fresh = sd.decluster(files, **options).events
    assert_holds(tmp_path / "run", fresh[[*CORE, "status", "duplicate_of", "role"]])


def test_declustered_quakeml_keeps_the_full_events_of_inputs_that_are_gone(events, tmp_path):
    path = tmp_path / "first.xml"
    sd.write_catalog(events[:-20], path)
    path.write_text(
        path.read_text().replace("</origin>", "<comment><text>A</text></comment></origin>")
    )
    kept = sd.run(path, tmp_path / "run", **QUICK).declustered["event_id"]
    path.unlink()
    sd.update(tmp_path / "run", events[-20:])
    still = sd.load_run(tmp_path / "run").declustered["event_id"].isin(kept).sum()
    assert (
        (tmp_path / "run/declustered.xml").read_text().count("<text>A</text>")
        == still
        > len(kept) / 2
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["run_version_1", "run_version_2", "release_3269d71/run"])
def test_a_run_of_an_earlier_release_is_updated(name, tmp_path):
    folder = shutil.copytree(STORED / name, tmp_path / "run")
    before, state = living(folder), sd.recall(folder)
    assert sd.update(folder, state).changes.empty
    labels = ["status", "cluster_id", "role", "parent_id"]
    assert living(folder)[labels].equals(before[labels])
    names = living(folder)["sequence_id"]
    state = changed(state, 50, magnitude=3.3).drop(index=60)
    assert counts(sd.update(folder, state, plots=False)) == {"revised": 1, "deleted": 1}
    assert_holds(folder, state)
    assert (living(folder)["sequence_id"] == names.drop(index=60)).mean() > 0.9


def test_the_real_states_of_a_bulletin(shared, tmp_path):
    first, *later = sorted((shared / "revisions").glob("*.csv"))
    sd.run(first, tmp_path / "run", **SMALL_FILES, label_below_mc=False)
    for path in later:
        names = living(tmp_path / "run").set_index("event_id")["sequence_id"]
        sd.update(tmp_path / "run", path)
        held = living(tmp_path / "run").set_index("event_id").sort_index()
        state = pd.read_csv(path, index_col=0, dtype={"#EventID": str}).sort_index()
        assert held.index.equals(state.index) and held["Level"].equals(state["Level"])
        times = pd.to_datetime(state["Time"], format="ISO8601", utc=True)
        assert (pd.to_datetime(held["time"]) == times).all()
        numbers = held[CORE[2:]].replace("", "nan").astype(float)
        np.testing.assert_allclose(numbers, state.iloc[:, 1:5], rtol=1e-15)
        names = names[names != ""]
        assert (held["sequence_id"].reindex(names.index) == names).mean() >= 0.9
