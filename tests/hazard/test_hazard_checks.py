"""The statistics that a hazard modeller checks, against simulated truth and scipy."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import reference
from scipy import integrate, stats

import seisdecluster as sd
from seisdecluster.etas.intensity import temporal_intensity
from seisdecluster.hazard.completeness import find_completeness_change
from seisdecluster.hazard.poisson_tests import poisson_tests
from seisdecluster.workflows.inputs import prepare


def test_too_little_data_gives_no_statistics():
    assert poisson_tests(np.arange(10.0), 10) is None


@pytest.mark.parametrize("count", [25, 400])
def test_poisson_tests_reject_one_poisson_catalog_in_twenty(count):
    rng = np.random.default_rng(2)
    results = [poisson_tests(rng.uniform(0, 50, count), 50) for _ in range(1000)]
    for name in ("uniformity", "dispersion", "gaps"):
        assert 0.025 < np.mean([getattr(r, name).p_value < 0.05 for r in results]) < 0.075
    assert 0.93 < np.mean([r.is_poisson for r in results]) < 0.98


def test_each_poisson_test_finds_its_departure():
    rng = np.random.default_rng(3)
    steady = rng.random(1000)
    trend = poisson_tests(steady**0.8, 1)
    burst = poisson_tests(np.append(steady, rng.uniform(0.5, 0.503, 40)), 1)
    pairs = poisson_tests(np.append(steady, steady[:100] + 1e-6), 1)
    assert max(trend.uniformity.p_value, burst.dispersion.p_value, pairs.gaps.p_value) < 1e-3
    assert not (trend.is_poisson or burst.is_poisson or pairs.is_poisson)
    ours, theirs = poisson_tests(steady, 1).uniformity, stats.kstest(steady, "uniform")
    assert ours.statistic == pytest.approx(theirs.statistic)
    assert ours.p_value == pytest.approx(theirs.pvalue, abs=0.01)


@pytest.mark.parametrize(("p", "tau_days"), [(0.0, 3.0), (0.9, None), (1.0, 40.0), (3.0, None)])
def test_transformed_times_match_quadrature(p, tau_days):
    # An event before the period, two at one instant, and one outside the region.
    rows = [(-900, 34, -117, 6), (0.5, 34, -117, 5), (0.5, 34.1, -117, 3), (0.5001, 34, -117, 3)]
    events = reference.events_at(*rows, (7, 37.02, -117, 5), (80, 36.99, -117, 4))
    preset = sd.southern_california()
    P = replace(preset.parameters, p=p, tau_days=tau_days)
    model = replace(preset, parameters=P)
    settings = sd.Settings(start="2020-01-01", end="2020-04-10")
    history = prepare(events, settings, sd.Reporter(), model).history
    days, scale = history.days, P.scale_km(history.magnitude)

    def inside(j):
        centre = history.latitude[j], history.longitude[j]
        return reference.over_box(
            lambda *at: reference.space_kernel(reference.haversine_km(*at, *centre), scale[j], P.q),
            *model.region.bounds,
            centre,
        )

    strength = P.productivity(history.magnitude) * [inside(j) for j in range(len(days))]

    def expected(t):
        return P.background_per_day * t + sum(
            k * integrate.quad(reference.time_kernel, max(-born, 0), t - born, (P,))[0]
            for k, born in zip(strength, days, strict=True)
            if born < t
        )

    def rate(t):
        earlier = days < t
        return P.background_per_day + strength[earlier] @ reference.time_kernel(
            t - days[earlier], P
        )

    found, times = temporal_intensity(model, history), days[history.scored]
    assert len(times) == 4
    assert found.per_day == pytest.approx([rate(t) for t in times], rel=1e-3)
    assert found.transformed_time == pytest.approx([expected(t) for t in times], rel=1e-3)
    assert found.expected_in_period == pytest.approx(expected(100), rel=1e-3)


def test_a_run_reports_what_simulated_truth_implies(result, catalog):
    hazard = result.summary["hazard"]
    laws, poisson, residuals = hazard["gutenberg_richter"], hazard["poisson"], hazard["residuals"]
    assert laws["full"]["b"] == pytest.approx(1.1, abs=3 * laws["full"]["b_error"])
    assert hazard["b_shift"]["mainshock"] == laws["mainshock"]["b"] - laws["full"]["b"] < -0.05
    assert poisson["full"]["p_value"] < 1e-9 < 0.01 < poisson["background"]["p_value"]
    assert residuals["expected_events"] == pytest.approx(len(catalog), rel=0.01)
    assert residuals["poisson"]["p_value"] > 0.01
    assert hazard["completeness_change"] is None


def test_the_residuals_expose_a_wrong_model(result, catalog):
    wrong = replace(result.model, parameters=replace(result.model.parameters, K=1e-4))
    residuals = sd.decluster(catalog, model=wrong, draws=0).summary["hazard"]["residuals"]
    assert residuals["poisson"]["p_value"] < 1e-9


def completeness_change(events, mc=2.5):
    return find_completeness_change(prepare(events, sd.Settings(mc=mc), sd.Reporter()).history)


# With seed 3, an M7.2 hides events for six weeks, and that passes for an era.
@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2, reference.short_of(3), 4, 5, 6, 7])
def test_the_blind_hours_after_large_events_are_no_change_of_completeness(seed):
    events = sd.simulate(seed=seed)
    assert completeness_change(events) is None
    for large in events[events.magnitude >= 5].itertuples():
        days = (events.time - large.time) / pd.Timedelta(days=1)
        threshold = large.magnitude - 3.5 - 0.75 * np.log10(days.where(days > 0))
        events = events[~(events.magnitude < threshold)]
    assert completeness_change(events) is None


def test_a_network_that_improves_is_found_with_a_remedy():
    events = sd.simulate(seed=1)
    events = events[(events.time >= "2004") | (events.magnitude >= 3.0)]
    change = completeness_change(events)
    # The end of the block that holds it, so that the remedy is safe.
    assert "2004-01-01" <= change.time <= "2004-03-15"
    assert "2004" < change.steady_start < "2005" and 2.5 <= change.steady_mc <= 2.6
    with pytest.warns(sd.DeclusterWarning, match='Try `start="2004-.*", mc=2.[56]`, which'):
        sd.decluster(events, method="gardner-knopoff", mc=2.5, etas="classic")


def test_the_remedy_named_for_a_historical_catalog_works(shared):
    events = sd.read_catalog(shared / "formats" / "hmtk_cpti04_historical.csv")
    broken = sd.decluster(events, draws=0, etas="classic")
    change = broken.hazard.completeness_change
    remedy = f'mc={change.steady_mc:g}, fixed={{"p": 1.1}}'
    assert any(remedy in text for text in broken.warnings)
    limits = {"start": change.steady_start, "mc": change.steady_mc, "etas": "classic"}
    mended = sd.decluster(events, fixed={"p": 1.1}, draws=0, **limits)
    windows = sd.decluster(events, method="gardner-knopoff", **limits)
    assert mended.hazard.completeness_change is None
    assert len(mended.declustered) == pytest.approx(len(windows.declustered), rel=0.15)


def test_a_saved_model_above_its_mc_gives_no_residuals(catalog, result):
    found = sd.decluster(catalog, model=result.model, mc=3.0)
    assert found.summary["hazard"]["residuals"] is None
    assert any("no residuals" in note for note in found.notes)


def test_residuals_fail_where_the_model_expects_another_count(catalog, result):
    def residuals(model):
        return sd.decluster(catalog, model=model).summary["hazard"]["residuals"]["poisson"]

    P = result.model.parameters
    thrice = result.model.with_parameters(K=3 * P.K, background_per_day=3 * P.background_per_day)
    right, wrong = residuals(result.model), residuals(thrice)
    assert right["is_poisson"] and not wrong["is_poisson"]
    assert wrong["count"]["statistic"] == pytest.approx(1 / 3, abs=0.01)
