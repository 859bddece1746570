"""What every method promises, and the draws and nearest neighbors against plain references."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from reference import events_at, jaccard
from scipy.optimize import brentq
from scipy.stats import norm

import seisdecluster as sd
from seisdecluster.cli.summary import run_summary
from seisdecluster.numerics.gaussian_mixture import Mixture

VARIANTS = {
    "sweep": {},
    "metric sweep": {"proximity": "nearest-neighbor"},
    "stochastic": {"method": "stochastic"},
    "nearest-neighbor": {"method": "nearest-neighbor"},
    "thinning": {"method": "nearest-neighbor", "thinning": True, "reshuffles": 4},
    "gardner-knopoff": {"method": "gardner-knopoff"},
    "reasenberg": {"method": "reasenberg"},
}
each_variant = pytest.mark.parametrize("options", VARIANTS.values(), ids=VARIANTS)


@pytest.fixture(scope="module")
def small(catalog):
    return catalog.head(400)


def log_eta_matrix(events, d=1.6, w=1.0):
    years = reference.delays(events) / 365.25
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log10(years) + d * np.log10(reference.distances(events))
    return np.where(years > 0, logs - w * events.magnitude.to_numpy(), np.inf)


@each_variant
def test_clusters_are_trees_with_one_first_and_one_largest_event(small, result, options):
    found = sd.decluster(small, max_link_days=20, keep="background", **options)
    events = found.events.set_index("event_id")
    groups = events.groupby("cluster_id")
    own = ["log10_eta", "log10_T", "log10_R"] * (found.settings.method == "nearest-neighbor")
    assert list(found.events) == [*result.events, *own]
    assert list(events.index[events.is_background]) == list(groups.time.idxmin())
    assert set(events.index[events.is_mainshock]) == set(groups.magnitude.idxmax())
    assert list(found.declustered.event_id) == list(events.index[events.parent_id.isna()])
    children = events[~events.is_background]
    parents = events.loc[children.parent_id]
    days = (children.time.to_numpy() - parents.time.to_numpy()) / np.timedelta64(1, "D")
    assert days.min() > 0 and days.max() <= 20
    assert list(parents.cluster_id) == list(children.cluster_id)

    is_fitted = options in (VARIANTS["sweep"], VARIANTS["stochastic"])
    assert ("fit" in found.timings_s) == (found.model is not None) == is_fitted
    assert (events[["p_background", "p_mainshock"]].notna() == is_fitted).all(axis=None)
    assert (found.summary["cluster_count"] is not None) == is_fitted
    assert ("model check" in "".join(run_summary(found.summary))) == is_fitted


@pytest.mark.slow
@each_variant
def test_row_order_threads_and_the_date_line_change_nothing(small, options):
    first = sd.decluster(small, threads=1, **options).events
    shuffled = sd.decluster(small.sample(frac=1, random_state=0), threads=3, **options).events
    pd.testing.assert_frame_equal(
        first, shuffled.sort_values("time", ignore_index=True), check_exact=True
    )
    moved = small.assign(longitude=(small.longitude + 297 + 180) % 360 - 180)
    assert np.ptp(moved.longitude) > 350
    assert jaccard(sd.decluster(moved, **options).events.is_background, first.is_background) > 0.98


@pytest.mark.slow
@each_variant
def test_aftershocks_are_found_at_negative_unbinned_magnitudes(small, options):
    # The same catalog, shrunk to the size of its smaller earthquakes.
    events = small.assign(
        magnitude=small.magnitude - 3 + np.random.default_rng(0).uniform(0, 0.01, len(small)),
        latitude=35 + (small.latitude - 35) / 16,
        longitude=-117 + (small.longitude + 117) / 16,
        depth=small.depth / 16,
    )
    found = sd.decluster(events, **options).events
    assert found.status.eq("used").all() and found.magnitude.min() < 0
    linked = ~found.is_background
    assert linked.sum() > 20
    assert events.true_background[linked].mean() < 0.5 * events.true_background[~linked].mean()


@pytest.mark.slow
@each_variant
def test_an_earlier_event_outside_the_study_holds_its_aftershock(options):
    events = events_at((0, 35, -117, 7), (0.02, 35, -116.99, 4), (2000, 33.1, -114.1, 4))
    found = sd.decluster(events, start="2020-01-01T00:10", **options)
    assert found.events.parent_id[1] == "e0"
    assert "e1" not in set(found.declustered.event_id)
    assert found.clusters.mainshock_status[0] == "outside_period"


@pytest.mark.slow
@each_variant
@pytest.mark.parametrize("count", [1, 3, 60])
def test_events_at_one_place_or_one_instant_give_a_result(options, count):
    for rows in (
        [(k, 35, -117, 3) for k in range(count)],
        [(0, 35 + k / 100, -117, 3) for k in range(count)],
    ):
        found = sd.decluster(events_at(*rows), **options)
        assert found.events.is_background.sum() == len(found.clusters) >= 1


def test_settings_that_a_method_ignores_are_named(small, result):
    found = sd.decluster(
        small, method="reasenberg", window="uhrhammer", model=result.model, rfact=5
    )
    assert "makes no use of: model, window." in found.warnings[0]
    assert found.model is None and found.settings.model is None
    assert (
        "use of: alpha0." in sd.decluster(small, method="nearest-neighbor", alpha0=1.0).warnings[0]
    )
    with pytest.raises(sd.InputError, match="no link matrix"):
        found.link_matrix()


def test_draws_match_an_enumeration_of_every_family_tree(result):
    events = events_at(
        (0, 35, -117, 3), (9, 35.03, -117, 3.5), (30, 35, -117.04, 3.5), (31, 35.1, -117, 3.1)
    )
    found = sd.decluster(events, model=result.model, method="stochastic", draws=4000)
    p_background = found.events.p_background.to_numpy()
    rates = reference.rate_matrix(events, result.model.parameters)
    shares = rates / np.maximum(rates.sum(axis=1, keepdims=True), 1e-300)
    chance = shares * (1 - p_background[:, None]) + np.diag(p_background)
    p_mainshock, p_count = np.zeros(4), np.zeros(5)
    for parents in product(*(range(k + 1) for k in range(4))):
        root = np.array(parents)
        root = root[root[root]]
        weight = chance[range(4), parents].prod()
        p_mainshock[events.magnitude.groupby(root).idxmax()] += weight
        p_count[len(set(root))] += weight
    assert ((p_mainshock > 0.1) & (p_mainshock < 0.9)).sum() >= 2
    np.testing.assert_allclose(found.events.p_mainshock, p_mainshock, atol=0.03)
    drawn = np.bincount(found.draws.cluster_counts, minlength=5) / 4000
    np.testing.assert_allclose(drawn, p_count, atol=0.03)


def test_the_interval_is_that_of_a_sum_of_independent_events(result):
    p, count = result.events.p_background, result.summary["cluster_count"]
    half_width = 1.96 * np.sqrt((p * (1 - p)).sum())
    assert count["mean"] == pytest.approx(result.events.p_mainshock.sum(), abs=0.06)
    assert [count["low"], count["high"]] == pytest.approx(
        [p.sum() - half_width, p.sum() + half_width], abs=0.3 * half_width
    )


@pytest.mark.slow
@pytest.mark.parametrize("pairs", ["exact", "fast"])
def test_stochastic_parents_come_as_often_as_the_model_says(catalog, result, pairs):
    def run(seed):
        return sd.decluster(
            catalog, model=result.model, method="stochastic", seed=seed, draws=0, pairs=pairs
        ).events

    events = run(1)
    assert events.p_mainshock.isna().all()
    assert not events.parent_id.equals(run(2).parent_id)
    rates = reference.rate_matrix(catalog, result.model.parameters)[1:]
    chances = rates / rates.sum(axis=1, keepdims=True)
    chances *= 1 - result.events.p_background.to_numpy()[1:, None]
    for low, high in ((0, 0.01), (0.01, 0.1), (0.1, 0.5), (0.5, 1)):
        expected = chances[(chances > low) & (chances <= high)].sum()
        drawn = events.p_parent.between(low, high).sum()
        assert abs(drawn - expected) < 4 * np.sqrt(expected)


def test_nearest_neighbors_match_the_plain_formula(catalog):
    events = catalog.head(900)
    found = sd.decluster(events, method="nearest-neighbor", fractal_dimension=1.4)
    log_eta = log_eta_matrix(events, d=1.4)
    linked = log_eta.min(axis=1) < found.method_details["log_eta0"]
    expected = events.event_id[log_eta.argmin(axis=1)].where(linked).fillna("")
    # Only the second and the metres that keep eta from 0 differ.
    assert np.mean(found.events.parent_id.fillna("").to_numpy() == expected.to_numpy()) > 0.995
    assert jaccard(found.events.is_background, events.true_background) > 0.65


def test_the_sweep_of_the_metric_counts_its_links(catalog):
    events = catalog.head(900)
    found = sd.decluster(events, proximity="nearest-neighbor")
    cut = found.method_details["log_eta0"] - np.log10(found.sweep.chosen.threshold)
    links = log_eta_matrix(events) < cut
    assert jaccard(found.link_matrix().toarray() > 0, links) > 0.995
    assert jaccard(found.events.is_background, ~links.any(axis=1)) > 0.995


def test_the_mixture_finds_where_two_known_gaussians_cross():
    random = np.random.default_rng(0)
    values = np.append(random.normal(-7, 1.5, 14_000), random.normal(-3.5, 0.6, 6000))
    mixture = Mixture.fit(values)
    np.testing.assert_allclose(
        [mixture.weight, mixture.mean, mixture.spread],
        [[0.7, 0.3], [-7, -3.5], [1.5, 0.6]],
        atol=0.04,
    )
    crossing = brentq(lambda x: 0.7 * norm.pdf(x, -7, 1.5) - 0.3 * norm.pdf(x, -3.5, 0.6), -7, -3.5)
    assert mixture.boundary == pytest.approx(crossing, abs=0.05)


@given(st.dictionaries(st.integers(-150, 50), st.integers(1, 5000), min_size=2, max_size=5))
def test_the_mixture_has_a_boundary_among_a_few_repeated_values(repeats):
    values = np.repeat(list(repeats), list(repeats.values())) / 10
    assert values.min() <= Mixture.fit(values).boundary <= values.max()


@pytest.fixture(scope="module")
def unclustered():
    random = np.random.default_rng(5)
    columns = random.uniform((0, 34, -118), (3000, 36, -116), (1500, 3)).T
    return events_at(*sorted(zip(*columns, 3 + random.exponential(0.43, 1500), strict=True)))


def test_a_mixture_with_one_mode_is_doubted(unclustered):
    assert "no two clear modes" in sd.decluster(unclustered, method="nearest-neighbor").warnings[0]


def test_a_mixture_whose_second_mode_is_a_few_outliers_is_doubted(unclustered):
    twins = unclustered[::30].assign(event_id=lambda e: e.event_id + "b")
    twins["time"] += pd.Timedelta(minutes=1)
    found = sd.decluster(pd.concat([unclustered, twins]), method="nearest-neighbor")
    assert "no two clear modes: 3% of events" in " ".join(found.warnings)


@pytest.mark.parametrize("alpha0", [-0.5, 0.5])
def test_thinning_keeps_the_share_of_a_poisson_catalog_that_theory_gives(unclustered, alpha0):
    found = sd.decluster(
        unclustered, method="nearest-neighbor", thinning=True, alpha0=alpha0, log_eta0=-20.0
    )
    log_eta = log_eta_matrix(unclustered, w=0).min(axis=1)[300:]
    # With no clusters, kappa is distributed as eta itself.
    expected = np.minimum(10 ** (alpha0 + log_eta - log_eta.mean()), 1).mean()
    assert found.events.is_background[300:].mean() == pytest.approx(expected, abs=0.04)


def test_the_nearest_neighbor_method_writes_eta_and_its_two_factors(catalog, tmp_path):
    events = catalog.head(150).assign(log10_T="mine")
    sd.run(events, tmp_path, method="nearest-neighbor", mc=2.5, plots=False)
    found = sd.load_run(tmp_path).events
    assert found["input_log10_T"].eq("mine").all() and np.isnan(found["log10_eta"][0])
    for row in range(1, 150):
        event, earlier = found.iloc[row], found[:row]
        years = ((event.time - earlier.time).dt.total_seconds() + 1) / 86_400 / 365.25
        km = reference.haversine_km(
            earlier.latitude, earlier.longitude, event.latitude, event.longitude
        )
        T, R = np.log10([years, km**1.6]) - earlier.magnitude.to_numpy() / 2
        best = np.argmin(T + R)
        expected = T[best] + R[best], T[best], R[best]
        assert tuple(event[["log10_eta", "log10_T", "log10_R"]]) == pytest.approx(
            expected, abs=0.01
        )
