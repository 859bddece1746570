"""The status of a live run, its page in headless Chromium, and its advisories."""

import json
import shutil
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from in_browser import HOSTILE, PHONE, assert_answers_first, browser, visiting  # noqa: F401
from live_runs import CORE, events, first_runs, run, status_of  # noqa: F401

import seisdecluster as sd
from seisdecluster.cli.commands.following import _active_lines
from seisdecluster.workflows.forecast import limits

HOUR = np.timedelta64(1, "h")


@pytest.fixture(scope="module")
def sequence(events):
    """An M5.6 near Ridgecrest and 30 aftershocks over two days, after a quiet fortnight."""
    rng = np.random.default_rng(0)
    hours = np.append(0, np.geomspace(0.05, 48, 30))
    return pd.DataFrame(
        {
            "event_id": [f"{HOSTILE}{k}" for k in range(31)],
            "time": events["time"].max() + 14 * 24 * HOUR + (3600 * hours).astype("m8[s]"),
            "latitude": rng.normal(35.7, 0.01, 31).round(4),
            "longitude": rng.normal(-117.5, 0.01, 31).round(4),
            "depth": 8.0,
            "magnitude": np.append(5.6, 2.5 + rng.exponential(0.4, 30).clip(max=2)).round(2),
        }
    )


@pytest.fixture(scope="module")
def followed(first_runs, events, sequence, tmp_path_factory):
    """The run after three updates through the sequence, and the advisories that each issued."""
    folder = shutil.copytree(first_runs / "etas", tmp_path_factory.mktemp("live") / "<b>run")
    states = (pd.concat([events[CORE], sequence[:count]]) for count in (9, 10, 31))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "SIMULATIONS", 100)
        return folder, [sd.update(folder, own, advisory_magnitude=5.5).status for own in states]


def test_the_status_tells_the_sequence_its_counts_and_its_rate(followed, events, sequence):
    status = status_of(followed[0])
    assert status == followed[1][-1] and not status["stale"]
    active = status["active"][0]
    assert "Ridgecrest" in active["place"] and active["largest"]["magnitude"] == 5.6
    in_day = (sequence["time"] > sequence["time"].max() - 24 * HOUR).sum()
    assert (active["last_day"], active["last_week"]) == (in_day, 31)
    # Its zone has a few hundredths of the region's events at most.
    assert active["usual_per_day"] < 0.05 * len(events) / np.ptp(events["time"]).days
    assert active["times_usual"] == pytest.approx(31 / 7 / active["usual_per_day"], rel=0.01)
    assert status["changes"]["last_update"]["counts"]["added"] == 21
    assert status["changes"]["last_24_hours"]["counts"]["added"] == 51
    assert {each["active"][0]["sequence_id"] for each in followed[1]} == {active["sequence_id"]}


def test_its_chances_are_those_of_an_advisory_from_the_same_model(followed):
    folder, rows = followed[0], status_of(followed[0])["active"][0]["chances"]
    options = {"model": folder / "model.json", "simulations": 1000, "plots": False}
    advisory = sd.forecast(sd.recall(folder), after="largest", **options)
    wanted = advisory.table.set_index(["magnitude", "days"])["probability"]
    assert [row["magnitude"] for row in rows] == [3, 4, 5, 6, 7, 5.6] and rows[-1]["is_larger"]
    for row in rows[:-1]:
        told = [row[window]["probability"] for window in ("day", "week")]
        assert told == pytest.approx(wanted[row["magnitude"]][[1.0, 7.0]].tolist(), abs=0.07)


def test_an_advisory_is_renewed_when_due_and_each_one_is_kept(followed):
    folder, statuses = followed
    assert [len(status["new_advisories"]) for status in statuses] == [1, 0, 1]
    places = statuses[-1]["active"][0]["advisories"]
    starts = [json.loads((folder / k / "summary.json").read_text())["start"] for k in places]
    assert starts == [statuses[0]["as_of"], statuses[2]["as_of"]]


def test_an_old_catalog_is_described_as_of_its_end_and_a_live_one_as_of_now(run, events, tmp_path):
    old = sd.update(run, events).status
    assert old["catalog_stops"] and old["as_of"] == old["newest_event"]
    live = events.assign(time=events["time"] + (np.datetime64("now") - events["time"].max() - HOUR))
    sd.run(live, tmp_path / "live", method="gardner-knopoff", plots=False)
    status = sd.update(tmp_path / "live", live).status
    assert not status["catalog_stops"] and status["as_of"] == status["fetched_at"]


def test_the_page_works_offline_on_a_phone_and_goes_stale_by_itself(browser, followed):
    folder, active = followed[0], status_of(followed[0])["active"][0]
    with visiting(browser, folder / "status.html", PHONE) as page:
        assert page.is_hidden("#stale")
        card = page.locator("article").first
        assert f"{HOSTILE}0" in card.text_content() and page.locator("img, script").count() == 1
        told = [float(text.strip("<>%\xa0")) for text in card.locator("td b").all_text_contents()]
        wanted = [100 * row[k]["probability"] for row in active["chances"] for k in ("day", "week")]
        assert told == pytest.approx(wanted, abs=1.01)
        assert (folder / card.locator("a").get_attribute("href")).is_file()
        page.clock.set_fixed_time(datetime.now(UTC) + timedelta(hours=26))
        page.reload()
        assert page.is_visible("#stale") and "26 hours ago" in page.inner_text("#fetched")
        assert "seisdecluster update" in page.inner_text("#stale") and page.is_hidden("#next-step")


def test_the_page_answers_first_and_is_accessible(browser, followed):
    larger = status_of(followed[0])["active"][0]["chances"][-1]["week"]["probability"]
    with visiting(browser, followed[0] / "status.html") as page:
        assert_answers_first(page, "h1", ".lead", "#next-step")
        assert "Ridgecrest" in page.inner_text(".lead")
        told = float(page.inner_text(".lead b").strip("<>%\xa0"))
        assert told == pytest.approx(100 * larger, abs=1.01)


def test_the_page_reloads_only_when_it_is_left_alone(browser, followed):
    with visiting(browser, followed[0] / "status.html") as page:
        page.clock.install()
        page.reload()
        page.evaluate("window.isOld = true")
        for _ in range(2):
            page.clock.fast_forward("04:00")
            page.keyboard.press("Tab")
        assert page.evaluate("window.isOld")
        with page.expect_navigation():
            page.clock.fast_forward("05:01")
        assert not page.evaluate("window.isOld")


def test_the_terminal_tells_of_the_swarm_around_a_lone_largest_event():
    lone = {"sequence_id": "s", "largest": {"magnitude": 3.9}, "place": "here", "last_week": 1}
    status = {"as_of": "2025-02-16", "active": [lone | {"last_week_in_zone": n} for n in (227, 1)]}
    in_swarm, alone = _active_lines(status)
    assert in_swarm == f"{alone}, of 227 in its zone"
