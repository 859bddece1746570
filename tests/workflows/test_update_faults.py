"""Whatever goes wrong with an update, the last good state stays whole and is called stale."""

import errno
import os
import re
import shutil
import time
from itertools import count
from pathlib import Path

import pytest
from live_feed import Feed, follow
from live_runs import (  # noqa: F401
    QUICK,
    STATUS_FILES,
    assert_holds,
    contents,
    events,
    first_runs,
    run,
    status_of,
)
from typer.testing import CliRunner

import seisdecluster as sd
from seisdecluster.cli.app import app
from seisdecluster.io.files.staging import alone_in
from seisdecluster.workflows.run import output


@pytest.fixture
def feed_file(events, tmp_path):
    sd.write_catalog(events, tmp_path / "feed.csv")
    return tmp_path / "feed.csv"


def assert_refused(folder, reason, *catalog):
    before = contents(folder, STATUS_FILES)
    with pytest.raises(sd.InputError, match=reason):
        sd.update(folder, *catalog)
    assert contents(folder, STATUS_FILES) == before
    assert status_of(folder)["stale"] and reason in status_of(folder)["stale_reason"]
    assert 'role="alert">' in (folder / "status.html").read_text()


def lines_of(content, rows):
    return b"".join(content.splitlines(keepends=True)[rows])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda content: b"", "feed.csv"),
        (lambda content: lines_of(content, slice(1)), "no events"),
        (lambda content: lines_of(content, slice(100)), "half written"),
        (lambda content: lines_of(content, slice(100))[:-4], "middle of a line"),
        (lambda content: lines_of(content, slice(-3))[:-30], "middle of a line"),
        (lambda content: lines_of(content, slice(None, None, 3)), "would delete"),
    ],
)
def test_a_spoiled_file_is_refused_until_it_is_whole(run, events, feed_file, spoil, reason):
    whole = feed_file.read_bytes()
    feed_file.write_bytes(spoil(whole))
    assert_refused(run, reason, feed_file)
    feed_file.write_bytes(whole)
    assert not sd.update(run, feed_file).status["stale"]
    assert_holds(run, events)


def test_a_last_line_may_lack_its_end_unless_the_same_file_had_one(run, events, feed_file):
    whole = feed_file.read_bytes()
    feed_file.write_bytes(whole.rstrip())
    sd.update(run, feed_file)
    assert_holds(run, events)
    feed_file.write_bytes(whole)
    sd.update(run, feed_file)
    feed_file.write_bytes(whole[:-4])
    assert_refused(run, "middle of a line", feed_file)


def test_many_deletions_need_the_users_word(run, events, feed_file):
    blanked = events.assign(magnitude=events["magnitude"].where(events.index % 2 == 0))
    assert_refused(run, "delete or blank", blanked)
    state = events.drop(index=range(50, 90))
    sd.write_catalog(state, feed_file, overwrite=True)
    refused = CliRunner().invoke(app, ["update", str(run), str(feed_file)])
    assert (
        refused.exit_code == 2 and "40 events" in refused.stderr and "--confirm" in refused.stderr
    )
    done = CliRunner().invoke(app, ["update", str(run), str(feed_file), "--confirm"])
    assert done.exit_code == 0 and "40 deleted" in done.stdout
    assert_holds(run, state)


def test_a_full_disk(run, events, monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.ENOSPC, "")

    monkeypatch.setattr(output, "write_quakeml", fail)
    assert_refused(run, "No space left", events)


def test_a_disk_with_no_room_at_all(run, events, monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.ENOSPC, "")

    sd.update(run, events[:-10])
    before, good = contents(run, STATUS_FILES), status_of(run)
    monkeypatch.setattr(Path, "mkdir", fail)
    with pytest.raises(sd.InputError, match="No space left"):
        sd.update(run, events)
    assert contents(run, STATUS_FILES) == before and not good["stale"]
    assert status_of(run) == good | {"stale": True}
    assert re.search('role="alert" *>', (run / "status.html").read_text())


def test_a_second_update_is_turned_away_and_touches_nothing(run, events):
    before = contents(run)
    with alone_in(run), pytest.raises(sd.InputError, match="Another update"):
        sd.update(run, events)
    assert contents(run) == before
    assert sd.update(run, events).counts["added"] == 20


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("fatal", [8, 22])
def test_a_kill_while_files_are_moved_leaves_one_whole_state(run, events, fatal):
    sd.update(run, events[:-10])
    if not (child := os.fork()):
        rename, calls = Path.rename, count(1)
        Path.rename = lambda *paths: os._exit(9) if next(calls) == fatal else rename(*paths)
        try:
            sd.update(run, events)
        finally:
            os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 9
    stored, number = sd.load_run(run), status_of(run)["update"]
    assert_holds(run, {1: events[:-10], 2: events}[number])
    assert sorted(path.as_posix() for path in contents(run)) == stored.summary["files"]
    sd.update(run, events)
    assert (run / "changes.csv").read_text().count(",added,") == 20


def test_a_file_that_is_no_longer_written_goes_stale(run, feed_file):
    os.utime(feed_file, (0, time.time() - 2 * 86_400))
    assert not sd.update(run, feed_file).status["stale"]
    assert "has not been written since" in sd.update(run, feed_file).status["stale_reason"]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({}, "which service"),
        ({"provider": "USG"}, "Did you mean USGS"),
        ({"catalog": "a.csv", "days": 3}, "are for fetching"),
        ({"catalog": "a.csv", "stale_hours": 0}, "more than 0"),
    ],
)
def test_a_wrong_call_changes_nothing(run, options, reason):
    before = contents(run)
    with pytest.raises(sd.InputError, match=reason):
        sd.update(run, **options)
    assert contents(run) == before


def test_a_new_run_replaces_all_that_updates_wrote(run, first_runs, events):
    sd.update(run, events)
    sd.run(events[:-20], run, overwrite=True, **QUICK)
    assert contents(run).keys() == contents(first_runs / "windows").keys()


def test_watch_logs_each_cycle_of_a_file_and_outlives_its_absence(run, events, feed_file):
    words = ["watch", str(run), str(feed_file), "--every", "0", "--cycles", "2"]
    aside = shutil.move(feed_file, feed_file.with_suffix(".old"))
    missing = CliRunner().invoke(app, words)
    assert missing.exit_code == 2 and missing.stdout.count("Z failed: Cannot read") == 2
    shutil.move(aside, feed_file)
    first, second = CliRunner().invoke(app, words).stdout.splitlines()
    assert "20 added" in first and "no change" in second


@pytest.fixture
def feed(monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda _: None)
    monkeypatch.setenv("no_proxy", "*")
    yield (feed := Feed(seed=2, count=40))
    feed.close()


@pytest.mark.slow
@pytest.mark.loopback
def test_watch_loses_nothing_of_a_service_that_fails_at_random(feed, tmp_path):
    feed.first_run(tmp_path / "run", **QUICK)
    lines, wrong = follow(feed, tmp_path / "run", cycles=15)
    assert wrong == [] and len(lines) == 15
    assert all(word in " ".join(lines) for word in ("added", "revised", "deleted", "failed"))


@pytest.mark.slow
@pytest.mark.loopback
def test_a_service_is_named_once_and_its_deletions_are_told_from_its_troubles(feed, tmp_path):
    folder = tmp_path / "run"
    sd.fetch(feed.server.url, tmp_path / "first.csv", start=1990)
    sd.run(tmp_path / "first.csv", folder, **QUICK)
    *others, last = feed.server.events
    feed.server.events = [*others, last._replace(type="not existing")]
    assert sd.update(folder, provider=feed.server.url, days=5).counts["deleted"] == 1
    assert sd.update(folder).changes.empty
    feed.server.events = []
    assert_refused(folder, "would delete")
    feed.server.events = [*others, last]
    assert sd.update(folder).counts["restored"] == 1 and feed.differences(folder) == []
