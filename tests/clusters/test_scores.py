from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisdecluster.clusters.scores import pair_jaccard, score_clusters

labels = st.sampled_from(["a", "b", "c", None])


@given(st.lists(st.tuples(labels, labels), min_size=1, max_size=15))
def test_j2_matches_a_list_of_every_pair(rows):
    first, second = (
        {(i, j) for (i, a), (j, b) in combinations(enumerate(column), 2) if a and a == b}
        for column in zip(*rows, strict=True)
    )
    expected = len(first & second) / len(first | second) if first | second else 1
    assert pair_jaccard(*zip(*rows, strict=True)) == pytest.approx(expected)


def test_scores_of_a_case_worked_by_hand():
    scores = score_clusters(
        background=[True, False, True, True, False, True],
        cluster=[1, 1, 2, 3, 3, 4],
        true_background=[True, False, False, True, True, False],
        true_cluster=[7, 7, 7, 8, 9, 9],
    )
    assert scores == pytest.approx((2 / 5, 1 / 5, 2 / 4, 2 / 3, 4 / 3))


def test_j2_does_not_overflow_on_a_million_events():
    halves = np.arange(1_000_000) % 2
    assert pair_jaccard(halves, np.zeros_like(halves)) == pytest.approx(0.5, rel=1e-5)
