import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr
from simulated_sequences import as_catalog, fault, gutenberg_richter

import seisdecluster as sd
from seisdecluster.sequences.b_value import Excesses, b_positive_by_group


def test_b_positive_is_that_of_seismostats():
    # From SeismoStats 1.0.1: BPositiveBValueEstimator, with delta_m 0.1 and dmc 0.2.
    found = Excesses.positive(gutenberg_richter(np.random.default_rng(1), 2000, 1.1), 0.1).b_value()
    assert (found.b, found.n) == (pytest.approx(1.114531, abs=1e-6), 677)
    assert found.error == pytest.approx(0.0442, rel=0.05)


@pytest.mark.parametrize(("step", "delta_m"), [(1e-9, 0), (0.1, 0), (0.25, 0.25), (0.085, 0.085)])
def test_b_is_unbiased_on_any_grid(step, delta_m):
    exact = np.random.default_rng(2).exponential(1 / (1.2 * np.log(10)), 200_000)
    magnitude = (step * np.round(exact / step)).round(2 if step > 0.01 else 9)
    found = Excesses.positive(magnitude, delta_m).b_value()
    above = Excesses.above(magnitude, 0.3, delta_m).b_value()
    assert above.b == pytest.approx(1.2, abs=3 * above.error)
    assert found.b == pytest.approx(1.2, abs=3 * found.error)


@given(st.integers(0, 600), st.lists(st.integers(0, 600), max_size=2, unique=True))
def test_windows_share_out_the_events_and_span_no_break(count, breaks):
    magnitude, breaks = gutenberg_richter(np.random.default_rng(0), count), np.sort(breaks)
    table = Excesses.above(magnitude, 1.0, 0.1).through_time(np.arange(count), breaks)
    assert (table.start_days.to_numpy()[1:] > table.end_days.to_numpy()[:-1]).all()
    assert (table.n == table.end_days - table.start_days + 1).all() and (table.n >= 30).all()
    assert not any(((table.start_days <= day) & (day <= table.end_days)).any() for day in breaks)
    assert table.n.sum() >= count - 30 * (len(breaks) + 1)


def test_each_group_has_its_own_b():
    rng = np.random.default_rng(3)
    group = rng.choice(3, 6000, p=[0.5, 0.005, 0.495])
    magnitude = np.where(group, *(gutenberg_richter(rng, 6000, b) for b in (1.5, 0.8)))
    b, error = b_positive_by_group(group, magnitude, 0.1).T
    assert np.isnan(b[1]) and (np.abs(b - [0.8, 0, 1.5])[::2] < 3 * error[::2]).all()


@pytest.mark.slow
def test_missed_aftershocks_leave_b_within_its_errors():
    tables, naive = [], []
    for rng in map(np.random.default_rng, range(3)):
        days = np.sort(0.01 * (1e4 ** rng.random(6000) - 1))
        magnitude = gutenberg_richter(rng, 6000, mc=2).clip(max=6)
        seen = rng.random(6000) < ndtr((magnitude - (7 - 4.3 - 0.75 * np.log10(days))) / 0.15)
        earlier = np.sort(rng.uniform(-3000, -1000, 600)), gutenberg_richter(rng, 600, 1.5, mc=2)
        times, sizes = np.r_[earlier[0], 0, days[seen]], np.r_[earlier[1], 7, magnitude[seen]]
        catalog = as_catalog(times, fault(rng, len(times), 40, 80), sizes)
        found = sd.sequence(sd.decluster(catalog, method="gardner-knopoff", mc=2)).magnitudes
        assert found.b_before.b == pytest.approx(1.5, abs=3 * found.b_before.error)
        tables.append(found.through_time)
        naive.append(Excesses.above(magnitude[seen][:100], 2, 0.1).b_value().b)
    assert max(naive) < 0.6
    for _, windows in pd.concat(tables).groupby("estimator"):
        deviates = (windows.b - 1) / windows.error
        assert (deviates.abs() < 2).mean() >= 0.85 and deviates.abs().max() < 3.5
        assert abs(deviates[windows.start_days < 0.3].mean()) < 1.5
