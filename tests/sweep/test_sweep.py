import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from reference import jaccard
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

import seisdecluster as sd
from seisdecluster.numerics.forest import find_roots, links_between
from seisdecluster.sweep.scan import MU_PRIME_FRACTION

values = st.sampled_from([0.0, -0.0, 0.5, 1.0]) | st.floats(1e-12, 1e6)
matrices = st.integers(2, 12).flatmap(lambda n: arrays(float, (n, n), elements=values))


def first_model(spacing, seed, immigrants=800, clusters=5, size=300):
    """The paper's first model: immigrants on a random walk, a few with many descendants."""
    rng = np.random.default_rng(seed)

    def steps(lengths):
        return lengths * np.exp(2j * np.pi * rng.random(len(lengths)))

    origins = np.cumsum(steps(spacing * rng.uniform(0.5, 1.5, immigrants)))
    counts = np.ones(immigrants, int)
    counts[rng.choice(immigrants, clusters, replace=False)] += size
    label = np.repeat(np.arange(immigrants), counts)
    is_immigrant = np.diff(label, prepend=-1) > 0
    points = origins[label] + steps(rng.exponential(size=len(label)) * ~is_immigrant)
    xy = np.column_stack([points.real, points.imag])
    return np.exp(-cdist(xy, xy)), label, is_immigrant


@given(matrices.filter(lambda m: np.tril(m, -1).any()), st.booleans())
def test_curves_and_trees_match_brute_force(matrix, sparse):
    sweep = sd.sweep_matrix(scipy.sparse.coo_array(matrix) if sparse else matrix, background=0.3)
    lower, curves = np.tril(matrix, -1), sweep.curves
    linked = lower > curves.threshold.values[:, None, None]
    np.testing.assert_array_equal(curves.n_link, linked.sum(axis=(1, 2)))
    np.testing.assert_array_equal(curves.immigrants, (~linked.any(axis=2)).sum(axis=1))
    kept = (lower * linked).sum(axis=2) + 0.3 * MU_PRIME_FRACTION
    np.testing.assert_allclose(
        curves.delta_ll, np.log((lower.sum(axis=1) + 0.3) / kept).sum(axis=1)
    )
    assert (curves.n_link[0], curves.n_link[-1]) == (np.count_nonzero(lower), 0)

    above = lower * (lower > sweep.chosen.threshold)
    np.testing.assert_array_equal(sweep.link_matrix().toarray(), above)
    strongest = np.where(sweep.parent >= 0, lower[np.arange(len(lower)), sweep.parent], 0)
    np.testing.assert_array_equal(strongest, above.max(axis=1))
    assert sweep.cluster.max() + 1 == sweep.chosen.immigrants


def test_slopes_are_those_of_the_counts():
    curves = sd.sweep_matrix(first_model(20, 0)[0]).curves
    curves = curves.isel(threshold=curves.n_link.values > 100)
    n, R, delta_ll = (curves[name].values for name in ("n_link", "immigrants", "delta_ll"))
    assert -np.trapezoid(curves.z1, n) == pytest.approx(R[-1] - R[0], rel=0.05)
    assert -np.trapezoid(curves.z2, np.log(n)) == pytest.approx(
        np.log(delta_ll[-1] / delta_ll[0]), rel=0.05
    )


@pytest.mark.parametrize("spacing", [50, 20])
@pytest.mark.parametrize("seed", [1, 2])
def test_picks_are_near_the_best_on_the_papers_first_model(spacing, seed):
    matrix, label, is_immigrant = first_model(spacing, seed)
    sweep = sd.sweep_matrix(matrix)
    thresholds = sweep.curves.threshold.values
    best_j1 = max(jaccard(sweep.strength <= threshold, is_immigrant) for threshold in thresholds)
    assert sweep.set_by == "n1"
    assert jaccard(sweep.parent < 0, is_immigrant) > 0.93 * best_j1

    inside = np.sort(matrix[np.tril(label[:, None] == label, -1)])
    hits = len(inside) - np.searchsorted(inside, thresholds, side="right")
    j2 = hits / (sweep.curves.n_link.values + len(inside) - hits)
    assert j2[thresholds == sweep.n2.threshold][0] > 0.9 * j2.max()
    assert sweep.n2.n_link > sweep.n1.n_link


@pytest.mark.parametrize(("clusters", "size"), [(3, 100), (20, 30), (200, 4), (100, 2)])
@pytest.mark.parametrize("sparse", [False, True])
def test_plainly_separate_blocks_are_found(clusters, size, sparse):
    rng = np.random.default_rng(0)
    label = rng.permutation(np.repeat(np.arange(clusters), size))
    matrix = rng.uniform(0.5, 1, (len(label), len(label)))
    matrix[label[:, None] != label] *= 0 if sparse else 1e-3
    found = sd.sweep_matrix(scipy.sparse.csr_array(matrix) if sparse else matrix).cluster
    np.testing.assert_array_equal(found[:, None] == found, label[:, None] == label)


def test_the_unit_of_the_proximity_does_not_matter():
    matrix = first_model(20, 1)[0]
    np.testing.assert_array_equal(
        sd.sweep_matrix(matrix * 2.0**40).parent, sd.sweep_matrix(matrix).parent
    )


def test_a_sparse_matrix_cut_short_of_the_second_peak_keeps_its_clusters():
    matrix, _, is_immigrant = first_model(50, 1)
    sweep = sd.sweep_matrix(scipy.sparse.csr_array(matrix * (matrix > np.exp(-10))))
    assert jaccard(sweep.parent < 0, is_immigrant) > 0.95


def test_auto_takes_the_valley_only_near_the_expected_count():
    matrix = first_model(20, 1)[0]
    valley = sd.sweep_matrix(matrix).n1.immigrants
    assert sd.sweep_matrix(matrix, expected_count=1.02 * valley).set_by == "n1"
    far = sd.sweep_matrix(matrix, expected_count=1.5 * valley)
    assert far.set_by == "expected_count"
    assert far.chosen.immigrants == pytest.approx(1.5 * valley, rel=0.05)
    assert sd.sweep_matrix(matrix, expected_count=1.5 * valley, criterion="z1").chosen == far.n1


def test_cutting_at_n2_warns():
    with pytest.warns(sd.DeclusterWarning, match="not a partition"):
        sweep = sd.sweep_matrix(first_model(20, 1)[0], criterion="z2")
    assert sweep.chosen == sweep.n2


def test_a_missing_valley_is_reported():
    with pytest.warns(sd.DeclusterWarning, match="no n1"):
        sweep = sd.sweep_matrix([[0, 0, 0], [1, 0, 0], [0, 0, 0]], criterion="z1")
    assert sweep.cluster.tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.ones((2, 3)), "square"),
        ([[0, 1], [1]], "square"),
        ([["a", "b"], ["c", "d"]], "numbers"),
        ([[0, 0], [np.nan, 0]], "Row 1"),
        ([[0, 0], [-1, 0]], "not negative"),
        ([[0, 1], [0, 0]], "transpose"),
    ],
)
def test_bad_matrices_are_refused(matrix, message):
    with pytest.raises(sd.InputError, match=message):
        sd.sweep_matrix(matrix)


@given(st.integers(1, 30).flatmap(lambda n: st.tuples(*(st.integers(-1, k - 1) for k in range(n)))))
def test_trees_are_the_connected_components(parents):
    parent = np.array(parents)
    graph = np.arange(len(parent)) == parent[:, None]
    component = connected_components(graph, directed=False)[1]
    np.testing.assert_array_equal(
        find_roots(parent), np.argmax(component[:, None] == component, axis=1)
    )


def test_the_path_between_cousins_runs_through_their_ancestor():
    assert sorted(links_between(np.array([-1, 0, 1, 1, 2, 3, 0]), 4, 5)) == [2, 3, 4, 5]
