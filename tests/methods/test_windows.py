"""Gardner-Knopoff and Reasenberg against plain double loops and other tools' results."""

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import events_at

import seisdecluster as sd
from seisdecluster.methods.gardner_knopoff import window_sizes


def random_catalog(seed, spread_degrees):
    """Clumps of events about the date line, or over the globe, with ties in time and magnitude."""
    random = np.random.default_rng(seed)
    clump = random.integers(8, size=150)
    centres = random.uniform(-1, 1, (2, 8)) * [[min(spread_degrees, 88)], [spread_degrees]]
    place = centres[:, clump] + random.normal(0, 1, (2, 150)) * 10 ** random.uniform(-3, -0.7, 150)
    days = 15 * clump + (10 ** random.uniform(-2, 2, 150)).round(2)
    magnitude = (2 + random.exponential(0.9, 150)).round(1).clip(max=8)
    events = events_at(*zip(days, place[0], place[1] % 360 - 180, magnitude, strict=True))
    events["depth"] = np.where(random.random(150) < 0.2, np.nan, random.uniform(5, 9, 150))
    return events.sort_values(
        ["time", "magnitude", "latitude"], ascending=[True, False, True], ignore_index=True
    )


def same_partition(first, second):
    return np.array_equal(pd.factorize(np.asarray(first))[0], pd.factorize(np.asarray(second))[0])


catalogs = st.builds(random_catalog, st.integers(0, 10**6), st.sampled_from([0.02, 1, 180]))


@pytest.mark.parametrize(
    ("family", "at_five", "at_seven"),
    [
        ("gardner-knopoff", (40.0, 143.7), (70.7, 918.1)),
        ("gruenthal", (56.6, 219.0), (85.5, 929.0)),
        ("uhrhammer", (20.0, 27.2), (99.9, 322.1)),
    ],
)
def test_window_sizes(family, at_five, at_seven):
    sizes = np.transpose(window_sizes(np.array([5.0, 7.0]), family))
    np.testing.assert_allclose(sizes, [at_five, at_seven], rtol=2e-3)


@settings(max_examples=15)
@given(
    catalogs,
    st.sampled_from(["gardner-knopoff", "gruenthal", "uhrhammer"]),
    st.sampled_from([0.0, 0.3, 1.0]),
)
def test_gardner_knopoff_matches_a_double_loop(events, window, share):
    km, days = window_sizes(events.magnitude.to_numpy(), window)
    distance, delay = reference.distances(events), reference.delays(events)
    owner = np.full(len(events), -1)
    for i in np.argsort(-events.magnitude.to_numpy(), kind="stable"):
        if owner[i] < 0:
            in_time = (-share * days[i] <= delay[:, i]) & (delay[:, i] <= days[i])
            owner[(owner < 0) & in_time & (distance[i] <= km[i])] = i
    found = sd.decluster(
        events, method="gardner-knopoff", window=window, foreshock_window=share, mc=2
    ).events
    assert same_partition(found.cluster_id, owner)
    assert np.flatnonzero(found.is_mainshock).tolist() == sorted(set(owner))


@settings(max_examples=15)
@given(catalogs, st.sampled_from([2.0, 10.0, 40.0]))
def test_reasenberg_matches_a_double_loop(events, rfact):
    m, depth = events.magnitude.to_numpy(), events.depth.to_numpy()
    distance = np.hypot(reference.distances(events), np.nan_to_num(depth[:, None] - depth))
    delay, crack = reference.delays(events), 0.011 * 10 ** (0.4 * m)
    cluster = position = np.arange(len(events))
    for i in position:
        largest = max((m[k], k) for k in range(i + 1) if cluster[k] == cluster[i])[1]
        excess = max(0.5 * m[largest] - 1.5, 0)
        tau = np.clip(
            -np.log(0.05) * delay[i, largest] / 10 ** (2 / 3 * (excess - 1)), 1.005, 9.995
        )
        near = (distance[i] <= rfact * crack[i]) | (tau > 1.005) & (
            distance[largest] <= crack[largest]
        )
        linked = near & (position > i) & (delay[:, i] < tau)
        cluster = np.where(np.isin(cluster, cluster[linked]), cluster[i], cluster)
    found = sd.decluster(
        events, method="reasenberg", rfact=rfact, xmeff=1.5, look_ahead_days=(1.005, 9.995), mc=2
    )
    assert same_partition(found.events.cluster_id, cluster)


def test_gruenthal_windows_say_where_their_formulas_end():
    events = events_at((0, 35, -117, -0.5), (0.01, 35, -117.01, -0.8), (9, 35, -117, -1))
    found = sd.decluster(events, method="gardner-knopoff", window="gruenthal")
    assert found.events.role.tolist() == ["mainshock", "aftershock", "single"]
    assert "smallest window is used for 3 events" in found.warnings[0]


def test_look_ahead_times_must_be_in_order():
    with pytest.raises(sd.InputError, match="shortest time should come first"):
        sd.decluster(events_at((0, 35, -117, 3)), method="reasenberg", look_ahead_days=(5, 1))


@pytest.mark.parametrize(
    ("peer", "options", "least"),
    [
        ("gardner_knopoff_seismostats", {"method": "gardner-knopoff"}, 0.998),
        (
            "gardner_knopoff_seismostats_no_foreshocks",
            {"method": "gardner-knopoff", "foreshock_window": 0.0},
            0.998,
        ),
        ("reasenberg_bruces", {"method": "reasenberg"}, 0.9),
    ],
)
def test_other_tools_keep_the_same_events_of_italy(shared, peer, options, least):
    kept = pd.read_csv(shared / "reference" / "italy_kept_by_peers.csv")[peer] == 1
    found = sd.decluster(shared / "catalogs" / "italy_2005_2013.csv", **options)
    assert (found.events.is_mainshock == kept).mean() >= least
