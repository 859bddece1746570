import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import events_at

import seisdecluster as sd
from seisdecluster.clusters.splitting import SequenceRule
from seisdecluster.numerics.forest import find_roots
from seisdecluster.workflows.inputs import prepare


def split(days, magnitudes, parent, strengths):
    events = events_at(*((d, 35, -117, m) for d, m in zip(days, magnitudes, strict=True)))
    history = prepare(events, sd.Settings(), sd.Reporter()).history
    rule = SequenceRule(history, 6.0, 365.25, 1000)
    return rule.split(np.array(parent), lambda child, _: np.array(strengths, float)[child])


@pytest.mark.parametrize(
    ("last_day", "magnitudes", "expected"),
    [
        (1000, (7, 3, 3, 6), [-1, 0, 1, 2]),
        (1001, (7, 3, 3, 6), [-1, 0, -1, 2]),
        (1001, (7, 3, 3, 5.9), [-1, 0, 1, 2]),
        (1001, (7, 3, 3, 7), [-1, 0, -1, 2]),
        (365, (6, 3, 3, 7), [-1, 0, 1, 2]),
        (366, (6, 3, 3, 7), [-1, 0, -1, 2]),
    ],
)
def test_a_chain_is_cut_at_its_weakest_link_only_beyond_the_limits(last_day, magnitudes, expected):
    assert split((0, 1, 2, last_day), magnitudes, [-1, 0, 1, 2], [0, 9, 2, 5]).tolist() == expected


@pytest.mark.slow
@given(
    st.lists(
        st.tuples(st.integers(1, 700), st.integers(4, 8), st.integers(1, 4), st.floats(1, 9)),
        min_size=2,
        max_size=25,
    )
)
def test_no_large_event_is_left_far_from_a_larger_member(rows):
    gaps, magnitudes, back, strengths = map(np.array, zip(*rows, strict=True))
    days, position = np.cumsum(gaps), np.arange(len(rows))
    before = np.maximum(position - back, -1)

    def misplaced(parent):
        root = find_roots(parent)
        for i in position[magnitudes >= 6]:
            is_larger = (magnitudes > magnitudes[i]) | (
                (magnitudes == magnitudes[i]) & (position < i)
            )
            since = days[i] - days[is_larger & (root == root[i])]
            if len(since) and not ((since <= 1000) & (since >= -365.25)).any():
                yield i

    after = split(days, magnitudes, before, strengths)
    assert not list(misplaced(after))
    assert ((after == before) | (after == -1)).all()
    assert (after != before).any() == bool(list(misplaced(before)))


def test_the_setting_and_p_mainshock_follow_the_rule():
    # A quiet background leaves no doubt that the second M7 was triggered by the first.
    model = sd.southern_california().with_parameters(background_per_day=1e-6)
    events = events_at((0, 35, -117, 7.3), (2500, 35, -117.01, 7.1), (2501, 35, -117.02, 2.5))

    def second(**options):
        return sd.decluster(events, model=model, threshold=1.0, **options).events.iloc[1]

    assert (second().role, second().p_mainshock) == ("mainshock", 1)
    for options in (
        {"split_sequences": False},
        {"etas": "classic"},
        {"sequence_days": (365, 3000)},
    ):
        assert (second(**options).role, second(**options).p_mainshock) == ("aftershock", 0)
