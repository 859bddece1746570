import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisdecluster.numerics.change_points import find_steps


def poisson_times(edges, rates, seed):
    rng = np.random.default_rng(seed)
    blocks = zip(edges, edges[1:], rates, strict=False)
    return np.sort(
        np.concatenate([rng.uniform(a, b, rng.poisson(r * (b - a))) for a, b, r in blocks])
    )


@pytest.mark.parametrize("rates", [(0.3, 2, 20), (10, 0, 10), (20, 4, 0)])
def test_steps_are_found_where_they_are(rates):
    edges = [0, 300, 370, 400]
    times = poisson_times(edges, rates, 0)
    assert find_steps(times, np.ones(len(times)), 400, 8) == pytest.approx(edges, abs=3)


def test_a_steady_rate_seldom_has_a_step():
    samples = (poisson_times([0, 100], [10], seed) for seed in range(100))
    assert sum(len(find_steps(times, np.ones(len(times)), 100, 8)) > 2 for times in samples) <= 3


@given(st.lists(st.tuples(st.integers(0, 50), st.floats(0, 1)), max_size=200))
def test_any_times_with_ties_give_rising_edges(events):
    times, weights = np.array(sorted(events), float).reshape(-1, 2).T
    edges = find_steps(times, weights, 50, 8)
    assert (edges[0], edges[-1]) == (0, 50) and (np.diff(edges) > 0).all()
