"""The benchmarks' own instruments. No speed is asserted here."""

import importlib
import subprocess
import sys
from pathlib import Path

import pytest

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


def test_absent_data_is_skipped_with_the_remedy(tmp_path):
    command = [sys.executable, BENCHMARKS / "run.py", "socal", "kernel", "--data", tmp_path]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed.count("name the data folder with --data") == 2
    assert "Targets met: 0 of 0. Skipped: 2. Failed: 0." in printed
