"""A simulation that memory cannot hold is refused in words, before the memory is taken."""

import subprocess
import sys
import tracemalloc

import pytest
import reference

import seisdecluster as sd
from seisdecluster.numerics import memory

PRESET = sd.southern_california()
EXPLOSIVE = PRESET.with_parameters(branching_ratio=3)
HISTORY = reference.events_at((-2, 34, -117, 3))
LIMIT = 200e6


def forecast(model=PRESET, **options):
    return sd.forecast(HISTORY, model=model, start="2020-01-01", **({"days": 1} | options))


def missed_by_the_trial():
    """With so high a cap there is one trial simulation, and it dies out."""
    rare = EXPLOSIVE.with_parameters(background_per_day=0.01)
    return forecast(rare, days=10, max_events=2_000_000, simulations=5000)


TOO_LARGE = {
    "background": lambda: sd.simulate(
        PRESET.with_parameters(background_per_day=1e9), max_events=10**400
    ),
    "cascade": lambda: sd.simulate(EXPLOSIVE, max_events=10**12),
    "simulations": lambda: forecast(simulations=1_000_000),
    "events written": lambda: forecast(days=3000, simulations=2000, min_magnitude=2.5),
    "cells": lambda: forecast(simulations=10, cell_degrees=0.01),
    "cascades in a batch": missed_by_the_trial,
}


@pytest.mark.parametrize("case", TOO_LARGE)
def test_the_refusal_names_the_limit_and_comes_before_it(monkeypatch, case):
    monkeypatch.setattr(memory, "memory_bytes", lambda: LIMIT)
    tracemalloc.start()
    try:
        with pytest.raises(sd.InputError, match=r"more memory than the limit here, 0\.2 GB"):
            TOO_LARGE[case]()
        assert tracemalloc.get_traced_memory()[1] < LIMIT
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("options", "limit"),
    [
        ({"simulations": 10**12}, "1,000,000"),
        ({"max_events": 10**12}, "2,000,000"),
        ({"cell_degrees": 1e-5}, "limit is 1,000,000"),
        ({"days": 1e5, "simulations": 10**6}, "limit is 200 million"),
        ({"model": PRESET.with_parameters(background_per_day=1e9)}, "limit is 1,000,000"),
        ({"days": 3000, "simulations": 10_000, "min_magnitude": 2.5}, "limit is 50 million"),
    ],
)
def test_a_forecast_has_limits_on_any_machine(options, limit):
    with pytest.raises(sd.InputError, match=limit):
        forecast(**options)


def test_a_cap_beyond_memory_is_harmless_if_it_is_not_reached():
    assert sd.simulate(days=100, max_events=10**12).equals(sd.simulate(days=100))


@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")
def test_the_command_heeds_the_limit_of_its_process(tmp_path):
    sd.save_model(PRESET.with_parameters(background_per_day=1e4), tmp_path / "model.json")
    command = "-m seisdecluster simulate --model model.json --max-events 1000000000000 -o out.csv"
    done = subprocess.run(
        ["bash", "-c", f'ulimit -v 3906250; exec "$0" {command}', sys.executable],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2 and "the limit here, 4 GB" in done.stderr
