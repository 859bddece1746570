"""The near-linear paths, against every pair in float64."""

from dataclasses import replace

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

import seisdecluster as sd
from seisdecluster.etas.background import SmoothedBackground
from seisdecluster.etas.parameters import TRIGGERING
from seisdecluster.etas.triggering import Triggering
from seisdecluster.numerics.accuracy import roughly, takes_fast_path, use_pairs
from seisdecluster.numerics.sphere import unit_vectors
from seisdecluster.pairs.kernel import Targets
from seisdecluster.pairs.search import TOLERANCE, Search
from seisdecluster.pairs.tree_walk import WalkLimits
from seisdecluster.spatial.edge_correction import EdgeCorrection
from seisdecluster.spatial.neighbors import km_to_neighbor
from seisdecluster.spatial.places import Places
from seisdecluster.workflows.inputs import prepare

BASE = sd.southern_california().parameters
VARIANTS = [
    BASE,
    replace(BASE, alpha=0.1, p=0.7, d0_km=20.0),
    replace(BASE, alpha=1.8, p=2.0, tau_days=300.0, d0_km=0.01, gamma=0.9, q=3.0),
]
PLACES = {
    "regional": lambda e: e,
    "global": lambda e: e.assign(
        latitude=(e.latitude - 34.5) * 35, longitude=(e.longitude + 117.5) * 51
    ),
    "rounded": lambda e: e.assign(
        latitude=e.latitude.round(), longitude=e.longitude.round(), time=e.time.dt.floor("min")
    ),
}


def history_of(events):
    return prepare(events, sd.Settings(mc=2.5), sd.Reporter()).history


def search_of(history, parameters, **options):
    sources = Triggering(parameters).pairs(history).sources(parameters.peak_rate(history.magnitude))
    return Search(sources, Targets.of(history.days, history.vectors, sources), **options)


def row_sums(found, values):
    rows = np.repeat(np.arange(len(found.offsets) - 1), np.diff(found.offsets))
    return np.bincount(rows, values * found.weights.astype(float), len(found.offsets) - 1)


@pytest.fixture(scope="module")
def history(catalog):
    return history_of(catalog.head(1200))


@pytest.fixture(scope="module")
def rates(history):
    return reference.rate_matrix(history, BASE)


@pytest.mark.parametrize("parameters", VARIANTS)
@pytest.mark.parametrize("place", PLACES)
def test_strongest_sources_are_exact_and_sums_are_close(catalog, parameters, place):
    history = history_of(PLACES[place](catalog.head(800)))
    rates, search = reference.rate_matrix(history, parameters), search_of(history, parameters)
    parent, strongest = search.strongest()
    seen = rates.max(axis=1) > 1e-20  # Rates stop falling at 1e-30, which large weights multiply.
    assert (parent[history.earlier == 0] == -1).all()
    np.testing.assert_allclose(strongest[seen], rates.max(axis=1)[seen], rtol=1e-4)
    np.testing.assert_allclose(rates[seen, parent[seen]], rates.max(axis=1)[seen], rtol=1e-4)
    found = search.shortlists()
    errors = row_sums(found, found.rates)[seen] / rates.sum(axis=1)[seen] - 1
    assert np.abs(errors).max() < 5 * TOLERANCE
    assert abs(errors.mean()) < 2e-4


@given(st.integers(1, 300), st.integers(0, 100))
def test_with_no_tolerance_every_earlier_source_is_listed_once(size, seed):
    rng = np.random.default_rng(seed)
    rows = rng.uniform((0, 30, 170, 2.5), (50, 33, 190, 6), (size, 4)).round(seed % 3)
    history = history_of(reference.events_at(*rows))
    found = search_of(history, BASE).candidates(0, len(history), WalkLimits(0.0))
    assert (found.weights == 1).all()
    for earlier, listed in zip(
        history.earlier, np.split(found.columns, found.offsets[1:-1]), strict=True
    ):
        assert sorted(listed) == list(range(earlier))


def test_old_and_skipped_sources_are_never_the_strongest(history, rates):
    skip = rates.argmax(axis=1)
    allowed = np.where(reference.delays(history) <= 20, rates, 0)
    allowed[np.arange(len(history)), skip] = 0
    parent, _ = search_of(history, BASE, skip=skip).strongest(20.0)
    assert (parent == np.where(allowed.any(axis=1), allowed.argmax(axis=1), -1)).all()


def test_weights_count_the_pairs_that_they_stand_for(history):
    found = search_of(history, BASE).candidates(0, len(history), WalkLimits(0.1))
    assert len(found.columns) < history.earlier.sum() / 3
    assert found.weights.sum() == pytest.approx(history.earlier.sum(), rel=0.02)


def test_shortlists_hold_for_other_parameters(history):
    rows, background = np.arange(len(history)), np.full(len(history), 1e-6)
    lists = Triggering(BASE).pairs(history).shortlists(rows, background)
    assert len(lists[0].columns) < 100 * len(history)
    other = replace(BASE, alpha=0.9, p=1.15, q=1.55)
    found, gradients = Triggering(other).rates_at_events(history, rows, lists)
    exact = reference.rate_matrix(history, other).sum(axis=1)
    assert abs(np.mean(np.log((found + background) / (exact + background)))) < 1e-3
    exact_scores = Triggering(other).rates_at_events(history, rows)[1] / (exact + background)
    errors = (gradients / (found + background) - exact_scores).sum(axis=1)
    for name, error, scores in zip(TRIGGERING, errors, exact_scores, strict=True):
        assert abs(error) <= 0.1 * np.linalg.norm(scores), name


@pytest.mark.parametrize("place", PLACES)
def test_merged_background_kernels_match_their_plain_sum(catalog, place):
    events, rng = PLACES[place](catalog.head(1500)), np.random.default_rng(0)
    latitude, longitude = events.latitude.to_numpy(), events.longitude.to_numpy()
    weight, width = 10 ** rng.uniform(-9, 0, 1500), 10 ** rng.uniform(-1, 2, 1500)
    field = SmoothedBackground(events.time.to_numpy(), latitude, longitude, weight, width, True)
    terms = weight * reference.space_kernel(reference.distances(events), width, 2)
    with use_pairs("fast"):
        whole = field.density(latitude, longitude)
        others = field.density(latitude, longitude, np.arange(1500))
    np.testing.assert_allclose(whole, terms.sum(axis=1), rtol=5e-3)
    np.fill_diagonal(terms, 0)
    np.testing.assert_allclose(others, terms.sum(axis=1), rtol=5e-3)


@pytest.mark.parametrize("box", [(-121, -114, 32, 37), (-117, -116, 33, 34)])
def test_shared_sites_change_edge_shares_little(catalog, box):
    places = sd.Region.box(*box), catalog.latitude.to_numpy(), catalog.longitude.to_numpy()
    scale_km = np.full(len(catalog), 10.0)
    with use_pairs("fast"):
        fast = EdgeCorrection(*places).fraction_inside(scale_km, 1.5)[0]
    with use_pairs("exact"):
        exact = EdgeCorrection(*places).fraction_inside(scale_km, 1.5)[0]
    assert 1e-6 < np.abs(fast - exact).max() < 5e-3
    assert fast.mean() == pytest.approx(exact.mean(), abs=1e-4)


def test_the_path_is_chosen_by_size():
    assert not takes_fast_path(1000**2 // 2)
    assert takes_fast_path(10_000**2 // 2)


@pytest.fixture(scope="module")
def both(catalog):
    return [sd.decluster(catalog, pairs=mode) for mode in ("exact", "fast")]


@pytest.mark.parametrize("limit", [reference.short_of(0.02), 0.05])
def test_fast_and_exact_runs_agree(both, limit):
    exact, fast = both
    for name, error in exact.model.standard_errors.items():
        found, expected = (getattr(run.model.parameters, name) for run in (fast, exact))
        assert abs(found - expected) < 0.2 * error, name
        assert fast.model.standard_errors[name] == pytest.approx(error, rel=limit)
    assert (fast.events.is_background == exact.events.is_background).mean() >= 0.995
    assert 0 < np.abs(fast.events.p_background - exact.events.p_background).mean() < 2e-3


@pytest.mark.parametrize("limit", [reference.short_of(0.02), 0.03])
def test_the_fast_sweep_has_the_exact_parents_links_and_nearly_the_curves(catalog, both, limit):
    exact = both[0]
    fast = sd.decluster(catalog, model=exact.model, pairs="fast")
    assert (fast.sweep.strongest == exact.sweep.strongest).all()
    threshold = exact.sweep.n2.threshold
    links = [run.link_matrix(threshold).nnz for run in (fast, exact)]
    assert links[0] == pytest.approx(links[1], rel=1e-3)  # The backgrounds differ a little.
    # Each has its own ladder of thresholds.
    at = np.geomspace(threshold / 100, 1e3, 20)
    found, expected = (run.sweep.curves.interp(threshold=at) for run in (fast, exact))
    for name in ("n_link", "immigrants", "delta_ll"):
        np.testing.assert_allclose(found[name], expected[name], rtol=limit, atol=1, err_msg=name)


def test_the_fast_path_ignores_row_order_and_threads(catalog, both):
    again = sd.decluster(catalog.sample(frac=1, random_state=1), pairs="fast", threads=3)
    assert again.model.parameters == both[1].model.parameters
    assert (
        again.events.sort_index(key=lambda _: again.events.event_id)
        .reset_index(drop=True)
        .equals(both[1].events)
    )


@given(st.integers(2, 400), st.integers(1, 9), st.integers(0, 100))
def test_neighbors_are_those_of_a_plain_search(size, rank, seed):
    rng, rank = np.random.default_rng(seed), min(rank, size - 1)
    # Rounding makes many places the same.
    rows = rng.uniform((0, -60, 100, 3), (1, 60, 260, 4), (size, 4)).round(seed % 3 - 1)
    events = reference.events_at(*rows)
    chosen = rng.permutation(size) < max(rank + 1, size * rng.random())
    apart = np.where(chosen & ~np.eye(size, dtype=bool), reference.distances(events), np.inf)
    found = km_to_neighbor(Places(unit_vectors(events.latitude, events.longitude)), chosen, rank)
    np.testing.assert_allclose(found, np.sort(apart)[:, rank - 1], atol=1e-3)


def test_rough_lists_are_short_and_unbiased(history, rates):
    search, seen = search_of(history, BASE), history.earlier > 0
    with roughly(True):
        found = search.shortlists()
    assert len(found.columns) < 0.6 * len(search.shortlists().columns)
    errors = row_sums(found, found.rates)[seen] / rates.sum(axis=1)[seen] - 1
    assert TOLERANCE < errors.std() < 0.05
    assert abs(errors.mean()) < 3 * errors.std() / np.sqrt(len(errors))


def test_fine_lists_know_the_strongest_parents(history, rates):
    parent = search_of(history, BASE).shortlists().strongest()[0]
    assert (parent == np.where(rates.any(axis=1), rates.argmax(axis=1), -1)).all()


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"etas": "classic"}])
def test_a_small_catalog_gets_the_exact_fit_with_errors_from_lists(catalog, options):
    exact, found = (sd.fit(catalog, pairs=mode, **options) for mode in ("exact", "auto"))
    assert found.parameters == exact.parameters
    assert found.standard_errors != exact.standard_errors
    assert found.standard_errors == pytest.approx(exact.standard_errors, rel=0.01)


def test_a_rough_start_ends_at_the_exact_maximum(catalog):
    options = {"etas": "classic", "background": "uniform"}
    exact, found = (sd.fit(catalog, pairs=mode, **options) for mode in ("exact", "auto"))
    assert found.parameters != exact.parameters
    assert found.log_likelihood == pytest.approx(exact.log_likelihood, abs=0.004)
