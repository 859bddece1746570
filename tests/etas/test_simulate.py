from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import reference
from scipy.stats import kstest

import seisdecluster as sd
from seisdecluster.etas.background import UniformBackground

PRESET = sd.southern_california()


def with_parents(events):
    return events.merge(events, left_on="true_parent_id", right_on="event_id", suffixes=("", "_of"))


def test_families_are_consistent(catalog):
    pairs = with_parents(catalog)
    assert len(pairs) == (~catalog.true_background).sum()
    assert (pairs.time > pairs.time_of).all()
    assert (pairs.true_cluster_id == pairs.true_cluster_id_of).all()
    assert catalog.groupby("true_cluster_id").true_background.sum().eq(1).all()
    assert catalog.time.is_monotonic_increasing
    assert catalog.latitude.between(32, 37).all() and catalog.longitude.between(-121, -114).all()


def test_the_seed_decides_the_catalog(catalog):
    pd.testing.assert_frame_equal(sd.simulate(days=1500, seed=3), catalog)
    assert len(sd.simulate(days=1500, seed=4)) != len(catalog)


def test_draws_follow_the_laws_of_the_model():
    # A short Omori tail and a narrow kernel leave the edges of time and space out of it.
    P = replace(PRESET.parameters, K=0.3, alpha=0.5, p=2.0, q=2.5, background_per_day=3.0)
    model = replace(PRESET, parameters=P, delta_m=0.0, background=UniformBackground(PRESET.region))
    events = sd.simulate(model, seed=5)
    pairs = with_parents(events)
    delay = (pairs.time - pairs.time_of) / pd.Timedelta(days=1)
    km = reference.haversine_km(
        pairs.latitude, pairs.longitude, pairs.latitude_of, pairs.longitude_of
    )
    reach = km / (P.d0_km * 10 ** (P.gamma * (pairs.magnitude_of - P.m0)))
    background = events[events.true_background]
    low, high = np.sin(np.radians([32, 37]))
    for uniform in (
        (1 + delay / P.c_days) ** (1 - P.p),
        (1 + reach**2) ** (1 - P.q),
        10 ** (-P.b * (events.magnitude - P.m0)),
        (np.sin(np.radians(background.latitude)) - low) / (high - low),
    ):
        assert kstest(uniform, "uniform").pvalue > 1e-3
    assert len(background) == pytest.approx(3 * model.duration_days, rel=0.04)
    children = np.sum(P.K * 10 ** (P.alpha * (events.magnitude - P.m0)))
    assert len(pairs) == pytest.approx(children, rel=0.04)


def test_the_preset_background_follows_the_faults(catalog):
    background = catalog[catalog.true_background]

    def within_20_km(*point):
        return np.sum(
            reference.haversine_km(*point, background.latitude, background.longitude) < 20
        )

    on_san_jacinto, offshore = within_20_km(33.55, -116.65), within_20_km(32.5, -120)
    assert on_san_jacinto > 10 * max(offshore, 1)


def test_a_runaway_cascade_is_an_error():
    explosive = replace(PRESET, parameters=replace(PRESET.parameters, K=1.0))
    with pytest.raises(sd.InputError, match="`max_events`"):
        sd.simulate(explosive, max_events=50_000)


@pytest.mark.parametrize("options", [{"days": 0}, {"days": float("nan")}, {"seed": -1}])
def test_bad_arguments_are_refused(options):
    with pytest.raises(sd.InputError):
        sd.simulate(**options)


def test_a_period_too_short_for_any_event_gives_an_empty_catalog():
    assert sd.simulate(days=1e-6).empty
