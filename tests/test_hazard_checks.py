"""The statistics that a hazard modeller checks, against simulated truth and scipy."""

import numpy as np
import pytest
from scipy import stats

from seisdecluster.hazard.poisson import poisson_tests
from seisdecluster.hazard.recurrence import fit_gutenberg_richter


@pytest.mark.parametrize("delta_m", [0.0, 0.1])
def test_gutenberg_richter_errors_match_the_scatter(delta_m):
    rng, a, b, years = np.random.default_rng(1), 4.5, 1.1, 20
    edge = 3 - delta_m / 2
    scores = []
    for _ in range(500):
        count = rng.poisson(years * 10 ** (a - b * edge))
        magnitudes = edge + rng.exponential(1 / (b * np.log(10)), count)
        binned = magnitudes.round(1) if delta_m else magnitudes
        law = fit_gutenberg_richter(binned, 3, delta_m, years * 365.25)
        scores.append([(law.a - a) / law.a_error, (law.b - b) / law.b_error])
    assert np.mean(scores, axis=0) == pytest.approx(0, abs=0.15)
    assert np.std(scores, axis=0) == pytest.approx(1, abs=0.1)


def test_too_little_data_gives_no_statistics():
    assert fit_gutenberg_richter(np.array([3.0, 4.0]), 3, 0.1, 100) is None
    assert fit_gutenberg_richter(np.full(99, 3.0), 3, 0.1, 100) is None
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
