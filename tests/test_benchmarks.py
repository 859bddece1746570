"""The benchmarks' own instruments. No speed is asserted here."""

import importlib
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import seisdecluster as sd

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
pytest.importorskip("resource")


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    return importlib.import_module


def test_peak_memory_is_the_commands_own(load):
    run_command = load("measure").run_command
    large = run_command(sys.executable, "-c", "b'x' * 200_000_000")
    small = run_command(sys.executable, "-c", "pass")
    assert small.peak_mb < 50
    assert large.peak_mb == pytest.approx(200 + small.peak_mb, abs=15)


def test_a_failed_command_is_not_a_measurement(load):
    measure = load("measure")
    with pytest.raises(measure.Failed, match="ZeroDivisionError"):
        measure.run_command(sys.executable, "-c", "1 / 0")


def test_figures_are_judged_against_their_targets(load, tmp_path, capsys):
    bench = load("bench").Bench(tmp_path, tmp_path, events=1, threads=1)
    bench.row("ratio", None, 99.0, "times", at_least=100)
    bench.row("time", None, 19.0, "s", at_most=20)
    bench.row("count", None, 1, at_most=0)
    bench.row("no target", None, 5.0)
    assert bench.verdicts == [False, True, False]
    assert ">= 100 times: MISSED" in capsys.readouterr().out


def test_an_absent_peer_is_skipped_with_the_remedy(load, monkeypatch):
    monkeypatch.setenv("BENCH_PYTHON", sys.executable)
    with pytest.raises(load("bench").Skipped, match="cannot import no_such_peer; set BENCH_PYTHON"):
        load("peer_tools").python_with("a peer", "no_such_peer")


@pytest.mark.slow
def test_absent_data_is_skipped_with_the_remedy(tmp_path):
    command = [sys.executable, BENCHMARKS / "run.py", "socal", "kernel", "--data", tmp_path]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed.count("name the data folder with --data") == 2
    assert "Targets met: 0 of 0. Skipped: 2. Failed: 0." in printed


@pytest.mark.slow
def test_the_scorecard_measures_a_catalog_and_compares_two_tables(load, catalog, tmp_path):
    scorecard = load("scorecard")
    catalog.iloc[:, :6].to_csv(tmp_path / "own.csv", index=False)
    row = scorecard.measured(tmp_path / "own.csv", ["labels", "map", "rate", "steadiness"], 1)
    assert row["used"] == len(catalog)
    assert row["kept"] == pytest.approx(catalog.true_background.mean(), abs=0.04)
    assert row["rate"] == pytest.approx(1, abs=0.3)
    assert row["map"] > row["50 km"] > -np.log(sd.southern_california().region.area_km2)
    assert 0 < row["d labels"] < 0.03
    lines = scorecard.as_text({"own": row | {"map": -9.0}}, {"own": row | {"map": -9.5}})
    assert "-9.50 > -9.00" in lines and "+0.50" in lines


def test_the_log_score_is_the_chance_of_the_count_and_does_not_reward_width(load):
    judged, rng = load("moments").judged, np.random.default_rng(0)
    assert judged(rng.poisson(20, 5000), 20)["log_score"] == pytest.approx(-2.42, abs=0.1)
    right, wide = rng.poisson(20, 2000), rng.poisson(20 * rng.lognormal(0, 0.6, 2000))
    scores = [[judged(each, seen)["log_score"] for seen in right[:50]] for each in (right, wide)]
    assert np.mean(scores[0]) > np.mean(scores[1]) + 0.3


def test_the_scorecards_density_is_per_area_whatever_the_total(load):
    axes = {"latitude": [0.5], "longitude": [179.5, 180.5]}
    rates, areas = xr.DataArray([[2.0, 6.0]], axes), xr.DataArray([[10.0, 5.0]], axes)
    events = pd.DataFrame({"latitude": [0.1, 0.9], "longitude": [179.2, -179.2]})
    found = load("scorecard").mean_log_density(rates, areas, events)
    assert found == pytest.approx(np.log([0.25 / 10, 0.75 / 5]).mean())
