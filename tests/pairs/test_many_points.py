"""The savings that only large catalogs take, against plain sums in float64."""

import numpy as np
import pytest
import reference

import seisdecluster as sd
from seisdecluster.etas.background import SmoothedBackground
from seisdecluster.etas.triggering import Triggering
from seisdecluster.numerics.accuracy import use_pairs
from seisdecluster.numerics.sphere import distance_km
from seisdecluster.pairs import search
from seisdecluster.pairs.kernel import Targets
from seisdecluster.workflows.inputs import prepare


@pytest.fixture(scope="module")
def history(catalog):
    return prepare(catalog.head(1500), sd.Settings(mc=2.5), sd.Reporter()).history


@pytest.mark.parametrize(("pairs", "limit"), [("exact", 1e-4), ("fast", 0.01)])
def test_scales_that_share_a_walk_sum_as_separate_kernels_do(history, pairs, limit):
    rng, rows = np.random.default_rng(0), np.arange(len(history))
    scales, least_km = ((0.25, 0.2), (1.0, 0.7), (4.0, 0.1)), 1.0
    shares, km = rng.random(len(rows)), rng.uniform(1, 12, len(rows))
    field = SmoothedBackground.around(history, rows, shares, km, True, scales, least_km)
    r = distance_km(history.vectors[:, :, None], history.vectors[:, None, :])
    np.fill_diagonal(r, np.inf)
    widths = [(np.maximum(scale * km, least_km), share) for scale, share in scales]
    plain = sum(s / (np.pi * h**2) / (1 + (r / h) ** 2) ** 2 for h, s in widths) @ field.weight
    with use_pairs(pairs):
        np.testing.assert_allclose(field.density_at_events(history, rows), plain, rtol=limit)
        # A sum that is kept must not answer for other weights.
        other = field.refitted(history, rows, 1 - shares).density_at_events(history, rows)
    assert np.abs(other / plain - 1).max() > 0.5


def test_with_the_most_slack_sums_and_counts_stay_unbiased(history, monkeypatch):
    parameters = sd.southern_california().parameters
    sources = Triggering(parameters).pairs(history).sources(parameters.peak_rate(history.magnitude))
    targets = Targets.of(history.days, history.vectors, sources)
    usual = search.Search(sources, targets).sample(0, len(history), 1e100)
    monkeypatch.setattr(search, "_MANY_POINTS", 1)
    tree, rates = search.Search(sources, targets), reference.rate_matrix(history, parameters)
    sample, lists = tree.sample(0, len(history), 1e100), tree.shortlists()
    assert len(sample.columns) < len(usual.columns)
    assert sample.weights.sum(dtype=float) == pytest.approx(history.earlier.sum(), rel=0.05)
    np.testing.assert_allclose(sample.strongest()[1], rates.max(axis=1), rtol=1e-4)
    for found, spread in ((sample, 0.005), (lists, 0.01)):
        rows = np.repeat(np.arange(len(history)), np.diff(found.offsets))
        errors = np.bincount(rows, found.rates * found.weights)[1:] / rates.sum(axis=1)[1:] - 1
        assert abs(errors.mean()) < 1e-3
        assert errors.std() < spread
