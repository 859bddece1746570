from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import reference
from reference import events_at, jaccard

import seisdecluster as sd
from seisdecluster.etas.background import UniformBackground

SEQUENCE = events_at(
    (0, 35, -117, 4),
    (0.1, 35.001, -117, 6.5),
    (0.2, 35.02, -117, 6.5),
    (0.5, 35, -117.02, 4),
    (300, 36.9, -120, 4),
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("alpha", "per_day", "faulted"),
    [(0.5, 0.1, True), (0.5, 0.8, False), (0.75, 0.8, True), (1.0, 0.1, False), (1.0, 0.5, True)],
)
def test_the_default_threshold_is_near_the_best_one(alpha, per_day, faulted):
    model = sd.southern_california()
    model = replace(
        model, parameters=replace(model.parameters, alpha=alpha, background_per_day=per_day)
    )
    model = replace(
        model,
        parameters=replace(model.parameters, K=0.7 * model.parameters.K / model.branching_ratio),
    )
    if not faulted:
        model = replace(model, background=UniformBackground(model.region))
    events = sd.simulate(model, seed=11)
    found, true = sd.decluster(events), events.true_background
    best = max(
        jaccard(found.sweep.strength <= t, true) for t in found.sweep.curves.threshold.values
    )
    assert jaccard(found.events.is_background, true) > max(0.95 * best, 0.7)
    assert len(found.clusters) == pytest.approx(true.sum(), rel=0.1)


@pytest.mark.parametrize("proximity", ["ratio", "paper"])
def test_links_and_probabilities_match_float64(catalog, proximity):
    events = catalog.head(700)
    found = sd.decluster(events, background="uniform", proximity=proximity, etas="classic")
    P, labels = found.model.parameters, found.events
    g, mu = reference.rate_matrix(events, P), P.background_per_day / found.model.region.area_km2
    strength = g / mu
    if proximity == "paper":
        dt, excess = reference.delays(events), events.magnitude.to_numpy() - P.m0
        reach = reference.distances(events) / (P.d0_km * 10 ** (P.gamma * excess))
        printed = (
            10 ** ((P.alpha - P.b) * excess)
            * (1 + abs(dt) / P.c_days) ** -P.p
            * (1 + reach**2) ** -P.q
        )
        strength = (dt > 0) * printed * P.K * (P.q - 1) / (np.pi * P.d0_km**2 * P.c_days * mu)
    above = strength * (strength > found.sweep.chosen.threshold)
    np.testing.assert_allclose(found.link_matrix().toarray(), above, rtol=2e-5)
    assert found.link_matrix().nnz == found.sweep.chosen.n_link

    child, parent, intensity = above.any(axis=1), above.argmax(axis=1), mu + g.sum(axis=1)
    assert labels.parent_id[child].tolist() == events.event_id[parent[child]].tolist()
    assert labels.is_background.tolist() == (~child).tolist()
    np.testing.assert_allclose(labels.p_background, mu / intensity, rtol=2e-5)
    np.testing.assert_allclose(
        labels.p_parent[child], (g[np.arange(700), parent] / intensity)[child], rtol=2e-5
    )


def test_labels_and_clusters_tell_the_same_story(result):
    events, clusters = result.events, result.clusters.set_index("cluster_id")
    groups = events.groupby("cluster_id")
    assert groups.is_background.sum().eq(1).all() and groups.is_mainshock.sum().eq(1).all()
    assert groups.is_background.first().all()
    assert clusters["size"].tolist() == groups.size().tolist()
    assert clusters.mainshock_id.tolist() == events.event_id[groups.magnitude.idxmax()].tolist()
    assert clusters.first_event_id.tolist() == groups.event_id.first().tolist()
    assert (clusters["size"] == clusters.n_foreshocks + clusters.n_aftershocks + 1).all()
    duration = (groups.time.max() - groups.time.min()) / pd.Timedelta(days=1)
    np.testing.assert_allclose(clusters.duration_days, duration, atol=1e-6)
    assert len(clusters) == len(result.declustered) == result.sweep.chosen.immigrants


def test_roles_with_the_earliest_winning_a_tie():
    found = sd.decluster(SEQUENCE)
    assert found.events.role.tolist() == [
        "foreshock",
        "mainshock",
        "aftershock",
        "aftershock",
        "single",
    ]
    assert found.declustered.event_id.tolist() == ["e1", "e4"]
    removed = found.large_removed_events[0]
    assert (removed["event_id"], removed["mainshock_id"]) == ("e2", "e1")


def test_keeping_the_background_names_the_mainshock_it_drops():
    found = sd.decluster(SEQUENCE, keep="background")
    assert found.declustered.event_id.tolist() == ["e0", "e4"]
    removed = found.large_removed_events[0]
    assert (removed["event_id"], removed["weakest_link"]["parent_id"]) == ("e1", "e0")


def test_an_obvious_aftershock_is_linked_even_in_a_catalog_of_two():
    events = sd.decluster(events_at((0, 35, -117, 6.5), (1, 35.18, -117, 5.5))).events
    assert events.parent_id[1] == "e0"
    assert events.p_parent[1] > 0.5


def test_a_few_small_events_far_apart_stay_apart():
    events = events_at(
        (0, 50, 19, 2), (0.001, 38, 24, 2), (0.002, 31, 131, 1), (0.003, 35, 135, 0.5)
    )
    assert len(sd.decluster(events).clusters) == 4


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"start": "2020-01-02"}, {"region": (-117, -115, 34, 36)}])
def test_aftershocks_of_an_event_outside_the_study_are_not_kept(options):
    events = events_at((0, 35, -117.05, 7), (1.5, 35, -116.98, 4), (400, 34.1, -115.1, 4))
    found = sd.decluster(events, **options)
    assert found.events.status[0].startswith("outside_")
    assert found.events.parent_id[1] == "e0"
    assert found.declustered.event_id.tolist() == ["e2"]
    assert (
        found.events.is_mainshock.tolist()
        == found.events.is_background.tolist()
        == [False, False, True]
    )
    assert found.clusters.mainshock_id.tolist() == ["e0", "e2"]


def test_long_links_give_way_to_the_strongest_short_one(catalog, result):
    cut = sd.decluster(catalog, max_link_days=5)
    assert cut.sweep.chosen == result.sweep.chosen
    short = result.link_matrix().toarray() * (reference.delays(catalog) <= 5)
    np.testing.assert_array_equal(cut.link_matrix().toarray(), short)
    expected = catalog.event_id[short.argmax(axis=1)].where(short.any(axis=1))
    assert cut.events.parent_id.fillna("").tolist() == expected.fillna("").tolist()
    assert len(cut.clusters) > len(result.clusters)


def test_every_large_removed_event_is_named_with_its_weakest_link(result):
    events = result.events.set_index("event_id")
    largest = events.nlargest(10, "magnitude", keep="all")
    named = {event["event_id"]: event for event in result.large_removed_events}
    assert named and named.keys() == set(largest.index[~largest.is_mainshock])
    strength = pd.Series(result.link_matrix().max(axis=1).toarray(), events.index)

    def ancestry(event_id):
        parent = events.parent_id[event_id]
        return {event_id} | (set() if pd.isna(parent) else ancestry(parent))

    for event_id, event in named.items():
        path = ancestry(event_id) ^ ancestry(event["mainshock_id"])
        assert event["weakest_link"]["event_id"] == strength[list(path)].idxmin()


@pytest.mark.slow
@pytest.mark.parametrize("with_ids", [True, False])
def test_row_order_and_threads_change_nothing(catalog, with_ids):
    events = catalog.assign(time=catalog.time.dt.floor("h"))  # Makes ties in time.
    twins = events.head(20).assign(true_cluster_id=0)
    events = pd.concat([events, twins], ignore_index=True)
    events = events if with_ids else events.drop(columns="event_id")
    shuffled = events.sample(frac=1, random_state=0)
    first, second = sd.decluster(events, threads=1), sd.decluster(shuffled, threads=3)
    assert first.model.parameters == second.model.parameters
    pd.testing.assert_frame_equal(
        first.events, second.events.set_axis(shuffled.index).sort_index(), check_exact=True
    )


def test_the_link_matrix_follows_the_input_rows(catalog, result):
    backward = sd.decluster(catalog[::-1]).link_matrix().toarray()
    np.testing.assert_array_equal(backward[::-1, ::-1], result.link_matrix().toarray())


def test_the_input_is_left_untouched(catalog):
    events = catalog.head(100).copy()
    sd.decluster(events)
    pd.testing.assert_frame_equal(events, catalog.head(100))


def test_a_saved_model_alone_reproduces_the_labels(catalog, result, tmp_path):
    sd.save_model(result.model, tmp_path / "model.json")
    again = sd.decluster(catalog, model=tmp_path / "model.json")
    pd.testing.assert_frame_equal(again.events, result.events, check_exact=True)
    assert "fit" not in again.timings_s
    with pytest.raises(sd.InputError, match=r"fitted above magnitude 2\.5"):
        sd.decluster(catalog, model=result.model, mc=2)


def test_a_saved_model_that_was_never_fitted_says_so():
    assert "is generic" in sd.decluster(SEQUENCE, model=sd.fit(SEQUENCE)).warnings[0]


def test_a_catalog_that_lacks_the_saved_models_past_says_so(catalog, result):
    later = SEQUENCE.assign(time=SEQUENCE.time + (result.model.end - SEQUENCE.time[0]))
    later["time"] += pd.Timedelta(days=1)
    assert "begins after" in " ".join(sd.decluster(later, model=result.model).warnings)
    whole = sd.decluster([catalog, later], model=result.model, start=later.time[0])
    assert "begins after" not in " ".join(whole.warnings)


def test_settings_may_be_numpy_numbers():
    found = sd.decluster(SEQUENCE, mc=np.float32(4), region=np.array([-121, -114, 32, 37]))
    assert (found.settings.mc, found.settings.region) == (4, (-121, -114, 32, 37))


def test_a_given_threshold_keeps_the_links_of_an_earlier_run(catalog, result):
    threshold = result.sweep.chosen.threshold
    early = sd.decluster(catalog.head(400), model=result.model, threshold=threshold)
    assert early.events.parent_id.equals(result.events.parent_id.head(400))
    assert early.sweep.set_by == "given"
    assert early.sweep.chosen.immigrants == early.events.is_background.sum()
    assert early.sweep.chosen.n_link == early.link_matrix().nnz
