"""The tests of a stored forecast, against pyCSEP's."""

import json
import shutil
from dataclasses import replace

import csep
import numpy as np
import pandas as pd
import pytest
from csep.core import catalog_evaluations
from csep.core.catalogs import CSEPCatalog
from reference import events_at
from typer.testing import CliRunner

import seisdecluster as sd
from seisdecluster.cli.app import app
from seisdecluster.workflows.forecast.evaluation.consistency import magnitude_test

MODEL = replace(sd.southern_california().with_parameters(branching_ratio=0.5), status="converged")
HISTORY = events_at((-300, 35, -119, 4), (0, 34, -117, 6))
OPTIONS = {"model": MODEL, "start": "2020-01-01", "days": 7, "cell_degrees": 0.1, "plots": False}
LATER = events_at((30, 35, -119, 3)).assign(event_id="later")
TESTS = "number_test", "magnitude_test", "spatial_test"


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root = tmp_path_factory.mktemp("forecasts")
    sd.forecast(HISTORY, root / "advisory", after="e1", simulations=100, **OPTIONS)
    # Many of these simulations are empty.
    sd.forecast(HISTORY, root / "plain", simulations=100, min_magnitude=4.2, **OPTIONS)
    return root


@pytest.fixture(scope="module")
def futures():
    """What might happen: other simulations of the same model, in the whole region."""
    events = sd.forecast(HISTORY, simulations=100, seed=1, **OPTIONS).catalogs
    return [each.drop(columns="catalog_id") for _, each in events.groupby("catalog_id")]


def score(events, folder, **options):
    return sd.score([HISTORY, events, LATER], forecast=folder, **options)


@pytest.mark.parametrize("kind", ["advisory", "plain"])
def test_the_tests_agree_with_pycsep(kind, folders, futures):
    folder, summary = folders / kind, json.loads((folders / kind / "summary.json").read_text())
    region = csep.load_gridded_forecast(str(folder / "rates.dat")).region
    simulated = csep.load_catalog_forecast(str(folder / "catalogs.csv"), region=region)
    zone, least = sd.Region.from_geojson(summary["region"]), summary["min_magnitude"]
    # One lies on the corner of a cell, and one where no simulated event does.
    extra = events_at((1, 34, -117, 4.5), (2, 32.05, -120.95, 4.4)).drop(columns="event_id")
    for future in futures[:2]:
        events = pd.concat([future, extra])
        ours = score(events, folder)
        inside = zone.contains(events.latitude.to_numpy(), events.longitude.to_numpy())
        rows = [
            (str(k), e.time.timestamp() * 1000, e.latitude, e.longitude, 10, e.magnitude)
            for k, e in enumerate(events[inside & (events.magnitude >= least)].itertuples())
        ]
        observed = CSEPCatalog(data=rows, region=region)
        for name in TESTS:
            theirs = getattr(catalog_evaluations, name)(simulated, observed)
            assert ours[name]["observed"] == pytest.approx(theirs.observed_statistic)
            # pyCSEP lets rounding errors break ties.
            apart = np.abs(np.array(theirs.test_distribution) - theirs.observed_statistic)
            broken = np.mean((apart > 0) & (apart < 1e-13))
            shares = ours[name]["at_least"], ours[name]["at_most"]
            assert shares == pytest.approx(theirs.quantile, abs=broken + 1e-12)
        assert bool(ours["events_in_unreached_cells"]) == (theirs.status == "undersampled")
        theirs = catalog_evaluations.resampled_magnitude_test(simulated, observed, seed=1)
        assert ours["magnitude_test"]["observed"] == pytest.approx(theirs.observed_statistic)
        # pyCSEP draws only 100 catalogs, which leaves it an error of up to 0.05.
        shares = tuple(ours["magnitude_test"]["resampled"].values())
        assert shares == pytest.approx(theirs.quantile, abs=0.15)


@pytest.mark.slow
def test_the_magnitude_test_fails_for_a_wrong_b_and_not_for_the_count():
    rng = np.random.default_rng(0)

    def bins(count, b):
        return rng.geometric(1 - 10 ** (-0.1 * b), count) - 1

    catalog = np.repeat(np.arange(300), rng.poisson(200, 300))
    simulated = bins(len(catalog), 1)

    def tests(count, b, trials):
        return [magnitude_test(catalog, simulated, bins(count, b), 0) for _ in range(trials)]

    def failing(tried):
        return np.mean([not test.describe()["passed"] for test in tried])

    fewer = tests(50, 1, 300)
    assert 0.02 < failing(fewer) < 0.09
    assert np.mean([test.describe()["at_least"] < 0.05 for test in fewer]) > 0.9
    assert failing(tests(800, 0.7, 20)) > 0.8
    assert failing(tests(800, 1.3, 20)) > 0.8


def test_a_part_of_a_simulation_passes_the_magnitude_test_alone(folders, futures):
    events = sorted(futures, key=len)[50].sample(frac=0.25, random_state=0)
    scores = score(events, folders / "advisory")
    assert scores["magnitude_test"]["passed"] and not scores["number_test"]["passed"]
    assert scores == score(events, folders / "advisory")


@pytest.mark.parametrize(("east", "problem"), [(100, "No event of the"), (3.5, "catalog spans")])
def test_a_catalog_of_another_region_is_warned_of(east, problem, folders):
    events = sd.simulate(MODEL, days=400, seed=1)
    events["time"] += pd.Timestamp("2019-07-01") - events.time.min()
    assert not sd.score(events, forecast=folders / "plain")["warnings"][1:]
    moved = events.assign(longitude=events.longitude + east + 1.5)
    assert problem in sd.score(moved, forecast=folders / "plain")["warnings"][0]


def test_each_test_fails_for_its_own_fault(folders, futures):
    def failed(events):
        scores = score(events, folders / "advisory")
        return [name for name in TESTS if not scores[name]["passed"]]

    events = sorted(futures, key=len)[50]
    events = events[np.hypot(events.latitude - 34, 0.83 * (events.longitude + 117)) < 0.2]
    assert failed(events) == []
    assert failed(events[::10])[0] == "number_test"
    assert failed(events.assign(magnitude=events.magnitude + 0.5)) == ["magnitude_test"]
    # A ring at the zone's edge, where the forecast expects least.
    angle = np.linspace(0, 2 * np.pi, len(events))
    ring = events.assign(latitude=34 + 0.14 * np.cos(angle), longitude=-117 + 0.17 * np.sin(angle))
    assert failed(ring) == ["spatial_test"]


def test_a_period_with_no_events_has_only_a_number_test(folders, tmp_path):
    scores = sd.score([HISTORY, LATER], forecast=folders / "advisory", output=tmp_path)
    assert scores["number_test"] == {"observed": 0, "at_least": 1, "at_most": 0, "passed": False}
    assert scores["magnitude_test"]["passed"] is scores["spatial_test"]["passed"] is None
    assert (tmp_path / "figures/tests.png").exists()


def test_a_catalog_that_stops_early_is_tested_up_to_there(folders, futures):
    events = futures[0][futures[0].time < "2020-01-02"]
    scores = sd.score([HISTORY, events], forecast=folders / "advisory", min_magnitude=3)
    assert "stops at" in scores["warnings"][-1]
    assert pd.Timestamp(scores["end"][:-1]) == events.time.max()
    rows = pd.read_csv(folders / "advisory/catalogs.csv", parse_dates=["time_string"])
    counted = (rows.time_string <= events.time.max()) & (rows.mag >= 3)
    assert scores["expected_events"] == counted.sum() / 100
    whole = sd.score([HISTORY, events], forecast=folders / "advisory", end="2020-01-08")
    assert whole["end"].startswith("2020-01-08") and not whole["warnings"]


def test_a_folder_of_an_earlier_release_is_tested_on_its_cells(folders, futures, tmp_path):
    shutil.copytree(folders / "plain", tmp_path / "old")
    summary = json.loads((tmp_path / "old/summary.json").read_text())
    del summary["region"], summary["recorded_counts"]
    (tmp_path / "old/summary.json").write_text(json.dumps(summary))
    assert score(futures[0], tmp_path / "old") == score(futures[0], folders / "plain")


@pytest.mark.parametrize(
    ("name", "spoil", "remedy"),
    [
        ("catalogs.csv", lambda text: text[: text.index(b"\n", len(text) // 2)], "damaged"),
        ("rates.nc", lambda text: text[:100], "damaged"),
        ("summary.json", lambda text: b"[]", "damaged"),
        ("summary.json", lambda text: text.replace(b'_version": 1', b'_version": 9'), "Upgrade"),
    ],
)
def test_a_damaged_folder_is_refused(name, spoil, remedy, folders, futures, tmp_path):
    folder = shutil.copytree(folders / "plain", tmp_path / "copy")
    (folder / name).write_bytes(spoil((folder / name).read_bytes()))
    with pytest.raises(sd.InputError, match=remedy):
        score(futures[0], folder)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"forecast": "nowhere"}, "has no summary.json"),
        ({"model": MODEL}, "Leave `model` out"),
        ({"start": "2020"}, "Leave `start` out"),
        ({"mc": 5}, "give `min_magnitude`"),
        ({"min_magnitude": 3}, "start at M 4.2"),
        ({"end": "2021"}, "`end` within"),
        ({}, "what then happened"),
        ({"forecast": None, "output": "out"}, "go with `forecast`"),
    ],
)
def test_bad_requests_are_refused(options, remedy, folders):
    with pytest.raises(sd.InputError, match=remedy):
        sd.score(HISTORY, **({"forecast": folders / "plain"} | options))


def test_the_command_writes_the_tests_but_never_over_the_forecast(folders, futures, tmp_path):
    pd.concat([futures[0], LATER]).to_csv(tmp_path / "events.csv", index=False)
    command = f"score {tmp_path}/events.csv --forecast {folders}/advisory --overwrite -o"
    ran = CliRunner().invoke(app, f"{command} {tmp_path}/tests")
    printed, stored = (
        json.loads(ran.stdout),
        json.loads((tmp_path / "tests/summary.json").read_text()),
    )
    assert stored == printed | {"files": ["figures/tests.png", "observed.csv", "summary.json"]}
    assert (
        csep.load_catalog(str(tmp_path / "tests/observed.csv")).event_count == printed["n_events"]
    )
    refused = CliRunner().invoke(app, f"{command} {folders}/advisory")
    assert refused.exit_code == 2 and "output of `forecast`" in refused.stderr
