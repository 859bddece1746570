"""Output folders, killed processes, and what other software makes of our files."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest
from lxml import etree
from obspy.io.quakeml.core import _validate
from reference import events_at

import seisdecluster as sd
from seisdecluster.io.files.output_directory import check_directory, output_directory
from seisdecluster.io.files.scratch import files_in
from seisdecluster.io.files.staging import check_writable
from seisdecluster.io.writers.csep import write_csep

STORED_RUN = Path(__file__).parents[1] / "stored" / "run_version_1"
QUICK = {"overwrite": True, "plots": False}


def contents(folder):
    return {name: (folder / name).read_bytes() for name in files_in(folder)}


@pytest.mark.parametrize("command", ["forecast", "compare", "sequence", "validate"])
def test_another_commands_output_is_never_replaced(tmp_path, catalog, command):
    run = shutil.copytree(STORED_RUN, tmp_path / "run")
    other = shutil.copytree(STORED_RUN, tmp_path / "other")
    before, events = contents(run), catalog.head(50)
    largest = sd.load_run(other).clusters.sort_values("size").mainshock_id.iloc[-1]
    jobs = {
        "forecast": lambda: sd.forecast(events, output=run, days=1, **QUICK),
        "compare": lambda: sd.compare(events, output=run, **QUICK),
        "sequence": lambda: sd.sequence(other, largest, output=run, **QUICK),
        "validate": lambda: sd.validate(output=run, quick=True, overwrite=True),
    }
    with pytest.raises(sd.InputError, match=f"output of `run`, which `{command}` does not"):
        jobs[command]()
    assert contents(run) == before


def test_a_run_replaces_an_earlier_releases_run_but_no_forecast(tmp_path, catalog):
    run = shutil.copytree(STORED_RUN, tmp_path / "run")
    sd.run(catalog.head(50), run, method="gardner-knopoff", **QUICK)
    assert json.loads((run / "summary.json").read_text())["counts"]["records"] == 50
    with output_directory(tmp_path / "forecast", False, {}) as staged:
        (staged / "catalogs.csv").touch()
    with pytest.raises(sd.InputError, match="output of `forecast`"):
        sd.run(catalog.head(50), tmp_path / "forecast", **QUICK)


WRITER = """
import pathlib, sys
from seisdecluster.io.files.output_directory import output_directory
moves, rename = int(sys.argv[2]), pathlib.Path.rename
def counted(*paths):
    global moves
    if not moves:
        print("waiting", flush=True)
        sys.stdin.read()
    moves -= 1
    rename(*paths)
pathlib.Path.rename = counted
with output_directory(pathlib.Path(sys.argv[1]), True, {}) as staged:
    for name in "ab":
        (staged / name).write_text("new")
"""


@pytest.mark.slow
@pytest.mark.parametrize(("moves", "expected"), [(0, "old"), (2, "old"), (5, "new")])
def test_what_a_killed_process_left_is_cleared_and_made_whole(tmp_path, moves, expected):
    with output_directory(tmp_path, False, {}) as staged:
        for name in "ab":
            (staged / name).write_text("old")
    command = [sys.executable, "-c", WRITER, str(tmp_path), str(moves)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        try:
            assert writer.stdout.readline().strip() == b"waiting"
            check_writable(tmp_path, tmp_path)
            assert len(list(tmp_path.glob(".seisdecluster-*"))) == 1  # Its owner still lives.
        finally:
            writer.kill()
    assert check_directory(tmp_path, True) == ["a", "b", "summary.json"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b", "summary.json"]
    assert [(tmp_path / name).read_text() for name in "ab"] == [expected] * 2


def test_a_folder_with_no_lock_is_cleared_only_when_old_and_named_as_ours(tmp_path):
    old, fresh, mine = (
        tmp_path / f".seisdecluster-{name}" for name in ("0" * 12, "1" * 12, "notes")
    )
    for folder in (old, fresh, mine):
        folder.mkdir()
    for folder in (old, mine):
        os.utime(folder, (0, 0))
    check_writable(tmp_path / "out", tmp_path / "out")
    assert set(tmp_path.iterdir()) == {fresh, mine}


def test_the_probe_tries_once_and_makes_no_temporary_file(tmp_path, monkeypatch):
    def denied(*_):
        tries.append(1)
        raise PermissionError(13, "Access is denied")

    tries = []
    monkeypatch.setattr(tempfile, "TemporaryFile", pytest.fail)
    monkeypatch.setattr(Path, "mkdir", denied)
    with pytest.raises(sd.InputError, match="Permission denied"):
        check_writable(tmp_path, tmp_path / "out")
    assert len(tries) == 1


def test_hazard_files_state_their_stand_in_depth(tmp_path, catalog):
    events = catalog.head(300).assign(depth=np.nan)
    sd.run(events, tmp_path, method="gardner-knopoff", plots=False)
    for name in ("openquake.csv", "csep_catalog.csv"):
        assert set(pd.read_csv(tmp_path / "hazard" / name).depth) == {10}
    assert pd.read_csv(tmp_path / "declustered.csv").depth.isna().all()
    notes = json.loads((tmp_path / "summary.json").read_text())["notes"]
    assert any("10 km stands in" in note for note in notes)
    with pytest.warns(sd.DeclusterWarning, match="10 km stands in for 300 unknown depths"):
        sd.write_catalog(events, tmp_path / "out.hmtk")


def test_pycseps_depth_filter_keeps_a_forecasts_events(tmp_path):
    csep = pytest.importorskip("csep")
    events = sd.read_catalog(events_at((0, 35, -117, 4), (1, 35, -117, 5)))
    write_csep(events.assign(catalog_id=1), tmp_path / "many.csv", n_catalogs=3)
    catalogs = csep.load_catalog_forecast(str(tmp_path / "many.csv"))
    assert [catalog.filter("depth < 30").event_count for catalog in catalogs] == [0, 2, 0]


@pytest.mark.parametrize("to", ["quakeml", "zmap", "obspy"])
def test_years_that_obspy_misreads_are_warned_of(write, tmp_path, to):
    path = write("year,month,day,hour,lat,lon,mag\n-217,6,1,3,43,11,6.5\n1915,1,13,6,42,13,7")
    with pytest.warns(sd.DeclusterWarning, match="1 event from before the year 1"):
        if to == "obspy":
            sd.decluster(path, method="gardner-knopoff", mc=6).to_obspy()
        else:
            sd.convert(path, tmp_path / "out", to=to)


@pytest.mark.parametrize("source", ["table", "quakeml"])
def test_repeated_ids_give_unique_public_ids(tmp_path, source):
    ids = ["a", "a", "smi:local/event/a", "a", "smi:local/event/a(2)"]
    catalog = events_at(*[(k, 30, 10, 4 + k) for k in range(5)]).assign(event_id=ids)
    if source == "quakeml":
        sd.convert(catalog, tmp_path / "in.xml")
        catalog, ids = [tmp_path / "in.xml"] * 2, ids * 2
    written = sd.convert(catalog, tmp_path / "out.xml")
    public = etree.parse(tmp_path / "out.xml").xpath("//@publicID")
    assert len(set(public)) == len(public) == 3 * len(ids) + 1
    assert _validate(str(tmp_path / "out.xml"))
    events = obspy.read_events(tmp_path / "out.xml")
    assert [event.preferred_magnitude().mag for event in events] == written.magnitude.tolist()
    assert sd.read_catalog(tmp_path / "out.xml").event_id.tolist() == ids
