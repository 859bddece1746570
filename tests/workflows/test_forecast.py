"""Forecasts against theory, simulated truth and pyCSEP."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime

import csep
import numpy as np
import pandas as pd
import pytest
import reference
import xarray as xr
from csep.core import catalog_evaluations, poisson_evaluations
from scipy import integrate, stats
from typer.testing import CliRunner

import seisdecluster as sd
from seisdecluster.cli.app import app
from seisdecluster.etas.background import UniformBackground
from seisdecluster.etas.history import Events
from seisdecluster.etas.simulation.branching import mean_candidates
from seisdecluster.etas.simulation.continuations import Batch, Simulator
from seisdecluster.etas.simulation.outlook import Outlook
from seisdecluster.numerics.steps import Steps
from seisdecluster.spatial.grid import Grid

PRESET = sd.southern_california()
FITTED = replace(PRESET, status="converged", m_max=5.4)  # Its period ends in 2010.
HISTORY = reference.events_at((-300, 35, -119, 6.5), (-2, 34, -117, 3), (-0.1, 34.03, -117.02, 5.5))
QUICK = {"start": "2020-01-01", "days": 2, "simulations": 300, "cell_degrees": 0.5, "plots": False}


def forecast(events=HISTORY, output=None, model=FITTED, **options):
    return sd.forecast(events, output, model=model, **(QUICK | options))


def with_parameters(**values):
    return replace(FITTED, parameters=replace(FITTED.parameters, **values))


@pytest.mark.parametrize(("p", "tau_days"), [(1.2, None), (0.9, 100.0)])
def test_the_expected_count_solves_the_renewal_equation(p, tau_days):
    # Narrow kernels keep the aftershocks within the region.
    model = with_parameters(K=0.03, alpha=0.6, p=p, tau_days=tau_days, q=3.0, c_days=0.05)
    model = replace(model, delta_m=0.0, background=UniformBackground(model.region))
    P, days, steps = model.parameters, 2, 400
    made = forecast(model=model, simulations=20_000, max_magnitude=6)

    edges = np.linspace(0, days, steps + 1)

    def in_steps(age):
        fine = np.linspace(0, days, 10 * steps + 1)
        return np.diff(
            integrate.cumulative_simpson(reference.time_kernel(age + fine, P), x=fine, initial=0)[
                ::10
            ]
        )

    def productivity(magnitude):
        return P.K * 10 ** (P.alpha * (magnitude - P.m0))

    beta = P.b * np.log(10)
    law = stats.truncexpon((6 - P.m0) * beta, P.m0, 1 / beta)
    generation = P.background_per_day * np.diff(edges)
    for age, magnitude in [(300, 6.5), (2, 3), (0.1, 5.5)]:
        generation += productivity(magnitude) * in_steps(age)
    total = np.zeros(steps)
    for _ in range(20):
        total += generation
        generation = law.expect(productivity) * np.convolve(generation, in_steps(0))[:steps]

    counts = made.counts.set_index("magnitude")
    assert counts.expected[2.5] == pytest.approx(total.sum(), rel=0.015)
    assert made.cumulative.expected[9] == pytest.approx(total[:80].sum(), rel=0.02)
    assert counts.expected[4.0] == pytest.approx(total.sum() * law.sf(4), rel=0.06)
    largest = made.catalogs.groupby("catalog_id").magnitude.max()
    assert counts.probability[4.0] == (largest >= 4).sum() / 20_000

    # The grid is worked out in part, and must agree with the events that were drawn.
    cells = (made.rates.latitude_bounds[:, 0], made.rates.longitude_bounds[:, 0])
    bins = [np.append(low, low[-1] + 0.5) for low in cells]
    drawn = np.histogram2d(made.catalogs.latitude, made.catalogs.longitude, bins)[0]
    expected = 20_000 * made.rates.total_rate.to_numpy()
    assert np.abs((drawn - expected) / np.sqrt(expected)).max() < 4


@pytest.mark.slow
def test_the_90_percent_intervals_cover_simulated_truth(catalog):
    days = ((catalog.time - PRESET.start) / pd.Timedelta(days=1)).to_numpy()
    columns = catalog[["latitude", "longitude", "magnitude"]].to_numpy().T
    limits = {
        "start": PRESET.start,
        "thresholds": np.array([2.5]),
        "max_events": 2000,
        "min_magnitude": 9,
        "cascade_model": PRESET,
        "footprints": None,
        "completeness": Steps.constant(-np.inf),
        "outlook": Outlook(),
    }
    grid, ranks = Grid.over(PRESET.region, 5.0), []
    for start in range(10, 1500, 10):
        events = Events(days - start, *columns, np.zeros(len(days), int), catalog.depth.to_numpy())
        observed = events.take(days <= start)
        candidates = mean_candidates(PRESET, observed, 10)
        simulator = Simulator(
            model=PRESET, observed=observed, candidates=candidates, days=10, grid=grid, **limits
        )
        counts = simulator(Batch((start,), 100)).above[:, 0]
        outcome = np.sum((days > start) & (days <= start + 10))
        ranks.append(stats.percentileofscore(counts, outcome, "mean"))
    assert 0.83 < np.mean(np.abs(np.array(ranks) - 50) <= 45) < 0.96
    assert np.mean(ranks) == pytest.approx(50, abs=7)


def test_only_the_seed_and_the_past_decide_the_forecast():
    made = forecast(simulations=1200, threads=1)
    future = reference.events_at((1e-9, 34, -117, 9.0)).assign(event_id="later")
    with ThreadPoolExecutor(3) as executor:
        again = forecast(pd.concat([future, HISTORY[::-1]]), simulations=1200, scheduler=executor)
    pd.testing.assert_frame_equal(again.catalogs, made.catalogs)
    xr.testing.assert_identical(again.rates, made.rates)
    assert not forecast(simulations=1200, seed=1).counts.equals(made.counts)
    assert made.catalogs.time.between("2020-01-01", "2020-01-03", inclusive="neither").all()


@pytest.mark.parametrize("event", [(0, 34, -117, 7), (-0.01, 37.1, -117, 7)], ids=["now", "near"])
def test_an_event_at_the_start_or_just_outside_the_region_triggers(event):
    assert forecast(reference.events_at(event), simulations=20).counts["median"][0] > 50


def test_events_larger_than_any_observed_can_happen():
    made = forecast()
    assert made.summary["max_magnitude"] == 8
    assert (made.rates.rate.sel(magnitude=7.95, method="nearest") > 0).all()
    assert forecast(reference.events_at((-300, 34, -117, 8.6))).summary["max_magnitude"] == 9.1
    assert forecast(max_magnitude=3.5).catalogs.magnitude.max() == 3.5


def test_a_model_fitted_past_the_start_is_refused_unless_allowed():
    peeking = replace(FITTED, end=np.datetime64("2020-01-01T00:00:01", "us"))
    with pytest.raises(sd.InputError, match="`allow_overlap=True`"):
        forecast(model=peeking)
    assert "has seen" in forecast(model=peeking, allow_overlap=True).summary["warnings"][0]
    assert not forecast(model=peeking, start="2020-01-01T00:00:01").summary["warnings"]


@pytest.mark.parametrize(("productivity", "all_run_away"), [(0.02, False), (1e4, True)])
def test_runaway_cascades_are_capped_kept_and_reported(productivity, all_run_away):
    model = with_parameters(K=productivity)
    with pytest.warns(sd.DeclusterWarning, match="ran away"):
        made = forecast(HISTORY[1:2], model=model, max_events=20)
    sizes = made.catalogs.groupby("catalog_id").size()
    capped = made.summary["capped_catalog_ids"]
    assert (len(capped) == 300) == all_run_away
    assert sizes.max() == 20 == sizes[capped].min()
    assert made.counts.expected[0] == sizes.sum() / 300


def test_a_low_alpha_gets_a_warning_only_after_a_large_event():
    model = with_parameters(alpha=0.5, K=0.04)
    assert '`fixed={"alpha": 1}`' in forecast(model=model).summary["warnings"][0]
    assert not forecast(HISTORY[:2], model=model).summary["warnings"]


def test_a_catalog_that_is_out_of_date_gets_a_warning():
    with pytest.warns(sd.DeclusterWarning, match="up to date"):
        forecast(start="2020-03-01")


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"days": 0}, "`days`"),
        ({"days": float("nan")}, "`days`"),
        ({"simulations": 0}, "`simulations`"),
        ({"max_magnitude": 2}, "`max_magnitude`"),
        ({"min_magnitude": 8.5}, "`min_magnitude`"),
        ({"start": None}, "`start`"),
        ({"start": "2015"}, "no event before"),
        ({"end": "2021"}, "`end`"),
        ({"mc": 3.0}, "`mc`"),
        ({"region": (0, 1, 0, 1)}, "`region`"),
        ({"model": None}, "`model`"),
        ({"model": with_parameters(background_per_day=1e8)}, "Shorten `days`"),
        ({"events": reference.events_at((-1, 0, 0, 5))}, "model's region"),
    ],
)
def test_bad_requests_are_refused(options, remedy):
    with pytest.raises(sd.InputError, match=remedy):
        forecast(**options)


def test_pycsep_reads_and_tests_the_command_s_forecast(tmp_path):
    sd.save_model(FITTED, tmp_path / "model.json")
    HISTORY.to_csv(tmp_path / "events.csv", index=False)
    folder = tmp_path / "out"
    command = f"forecast {tmp_path}/events.csv --model {tmp_path}/model.json -o {folder}"
    options = "--start 2020-01-01 --days 1 --simulations 200 --min-magnitude 3.5 --cell-degrees 0.5"
    ran = CliRunner().invoke(app, f"{command} {options}")
    assert ran.exit_code == 0 and "90 % interval" in ran.stdout
    summary = json.loads((folder / "summary.json").read_text())
    assert {"figures/rate_map.png", "figures/counts.png", "rates.nc"} < set(summary["files"])
    ours = next(row for row in summary["counts"] if row["magnitude"] == 3.5)
    assert 0.2 < ours["probability"] < 0.95  # So that some catalogs are empty.

    period = {"start_date": datetime(2020, 1, 1), "end_date": datetime(2020, 1, 2)}
    grid = csep.load_gridded_forecast(str(folder / "rates.dat"), **period)
    with xr.open_dataset(folder / "rates.nc") as rates:
        assert grid.event_count == pytest.approx(float(rates.rate.sum()))
        cell = rates.rate.sel(latitude=34.2, longitude=-117.2, magnitude=4.03, method="nearest")
        assert grid.get_rates([-117.2], [34.2], [4.03]) == pytest.approx(float(cell))
    assert grid.event_count == pytest.approx(ours["expected"], rel=0.25)

    simulated = csep.load_catalog_forecast(str(folder / "catalogs.csv"), region=grid.region)
    sizes = np.array([one.event_count for one in simulated])
    assert (len(sizes), sizes.mean()) == (200, pytest.approx(ours["expected"]))
    outcome = next(one for one in list(simulated) if one.event_count == 1)
    at_least_one = catalog_evaluations.number_test(simulated, outcome, verbose=False).quantile[0]
    assert at_least_one == pytest.approx(ours["probability"])
    at_least_one = poisson_evaluations.number_test(grid, outcome).quantile[0]
    assert at_least_one == pytest.approx(-np.expm1(-grid.event_count))


def test_a_forecast_of_too_many_events_is_refused_with_the_limit(catalog):
    with pytest.raises(sd.InputError, match="limit is 200 million"):
        sd.forecast(catalog, model=PRESET, start="2004-01-01", days=1e5)
