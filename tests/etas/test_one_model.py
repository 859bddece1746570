"""The default model's priors, background and steadiness, against brute force and known labels."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

import seisdecluster as sd
from seisdecluster.catalog.lattice import Lattice
from seisdecluster.etas.fitting import rate_factors
from seisdecluster.etas.fitting.likelihood import Evaluation
from seisdecluster.etas.fitting.priors import with_prior
from seisdecluster.etas.parameters import FITTED
from seisdecluster.workflows.validate import places
from seisdecluster.workflows.validate.regimes import standard_regimes

TYPICAL = standard_regimes()[0].model.with_parameters(background_per_day=0.25)
QUICK = {"draws": 0, "label_below_mc": False}


@pytest.fixture(scope="module")
def typical():
    events = sd.simulate(TYPICAL, seed=5)
    return events, sd.decluster(events, **QUICK)


@pytest.mark.parametrize("seed", range(4))
def test_the_gradient_of_the_prior_matches_finite_differences(seed):
    rng, count = np.random.default_rng(seed), len(FITTED)
    generic, position = rng.normal(0.5, 1, (2, count))
    nothing = Evaluation(0.0, np.zeros(count), np.zeros((count, count)))

    def prior(at):
        return with_prior(
            nothing, at, generic, lambda x: (1 + seed % 2) * np.exp((x - position).sum())
        )

    changes = [
        prior(position + step).log_likelihood - prior(position - step).log_likelihood
        for step in 1e-6 * np.eye(count)
    ]
    np.testing.assert_allclose(prior(position).gradient, np.divide(changes, 2e-6), 1e-4, 1e-3)


def test_the_rate_factors_are_the_mean_over_every_path(monkeypatch):
    logs, blocks = np.linspace(-1, 1, 3), 4
    monkeypatch.setattr(rate_factors, "_LOGS", logs)
    monkeypatch.setattr(rate_factors, "_JUMPS", 0.2)
    fits = np.random.default_rng(0).normal(0, 2, (blocks, 3))
    steps = 0.8 * np.eye(3) + 0.2 * softmax(-np.abs(logs[:, None] - logs), axis=1)
    paths = np.array(list(itertools.product(range(3), repeat=blocks)))
    chances = np.linalg.matrix_power(steps, blocks)[1, paths[:, 0]]
    chances *= steps[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    chances *= np.exp(fits[np.arange(blocks), paths].sum(axis=1))
    expected = np.average(np.exp(logs[paths]), axis=0, weights=chances)
    np.testing.assert_allclose(rate_factors._posterior_mean(fits[None])[0], expected)


def test_rate_factors_follow_a_step_in_one_cell_and_stay_flat_elsewhere():
    limits = np.arange("2000", "2021", dtype="datetime64[Y]").astype("datetime64[us]")
    lattice, true = Lattice(limits, np.zeros(20, bool), 0, 0, 1, (5, 5)), np.ones((25, 20))
    true[12, 10:] = 6
    counts = np.random.default_rng(0).poisson(10 * true).astype(float)
    exposure = np.broadcast_to(lattice.days, counts.shape)
    found = rate_factors.rate_factors(lattice, counts, counts, exposure, np.ones((1, 20)))[0]
    np.testing.assert_allclose(found, true / true.mean(axis=1, keepdims=True), rtol=0.25)


def test_a_nest_and_a_creeping_fault_are_background(typical):
    events = places.add_active_places(typical[0], np.random.default_rng(0))
    found = places.measure_active_places(events, sd.decluster(events, **QUICK))
    assert min(found["nest_kept"], found["creep_kept"]) > 0.7 and found["j1_elsewhere"] > 0.75


@pytest.mark.parametrize("seed", range(3))
def test_independent_events_are_kept(seed):
    events = sd.simulate(TYPICAL, seed=seed).query("true_background").head(300)
    assert sd.decluster(events.reset_index(drop=True), **QUICK).events.is_mainshock.mean() > 0.95


def test_losing_a_hundredth_of_the_rows_moves_little(typical):
    events, whole = typical
    less = sd.decluster(events.sample(frac=0.99, random_state=0).reset_index(drop=True), **QUICK)
    rates = [run.hazard.laws["mainshock"].rate_above(4.0) for run in (whole, less)]
    assert rates[1] == pytest.approx(rates[0], rel=0.05)
    both = less.events.merge(whole.events, on="event_id")
    assert (both.is_mainshock_x == both.is_mainshock_y).mean() > 0.98


def test_a_small_catalog_passes_smoothly_from_the_prior_to_a_fit(typical):
    fits = [sd.fit(typical[0].head(count), region=TYPICAL.region.bounds) for count in range(47, 53)]
    assert np.abs(np.diff([model.branching_ratio for model in fits])).max() < 0.1


@pytest.mark.slow
def test_a_fit_that_starts_from_an_earlier_one_ends_where_a_fresh_one_does(typical):
    events, whole = typical
    warm = sd.fit(events, initial=sd.fit(events.head(len(events) * 9 // 10)))
    for name, error in whole.model.standard_errors.items():
        expected = getattr(whole.model.parameters, name)
        assert getattr(warm.parameters, name) == pytest.approx(expected, abs=0.5 * error), name


def test_the_misfit_is_as_large_as_the_error_and_names_its_time(typical):
    events, whole = typical
    assert whole.summary["hazard"]["residuals"]["misfit"]["bears_on"] == []
    rates = whole.model.parameters
    halved = whole.model.with_parameters(
        K=rates.K / 2, background_per_day=rates.background_per_day / 2
    )
    misfit = sd.decluster(events, model=halved, **QUICK).summary["hazard"]["residuals"]["misfit"]
    assert misfit["typical_factor"] == pytest.approx(2, rel=0.1) and len(misfit["bears_on"]) == 3
    rng = np.random.default_rng(0)
    burst = events.sample(150, random_state=0).assign(
        event_id=[f"b{k}" for k in range(150)],
        time=pd.Timestamp("2005-03-01") + pd.to_timedelta(rng.uniform(0, 3, 150), "D").round("ms"),
        magnitude=2.5,
    )
    model = replace(whole.model, n_events=0)
    spoilt = sd.decluster(pd.concat([events, burst], ignore_index=True), model=model, **QUICK)
    assert spoilt.summary["hazard"]["residuals"]["misfit"]["worst"]["start"].startswith("2005-03")
