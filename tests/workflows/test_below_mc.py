import numpy as np
import pandas as pd
import pytest
from reference import events_at, jaccard

import seisdecluster as sd

LABELS = ["cluster_id", "parent_id", "role", "is_mainshock", "is_background", "p_background"]


@pytest.fixture(scope="module")
def labelled(catalog):
    return sd.decluster(catalog, mc=3.0)


@pytest.mark.slow
@pytest.mark.parametrize(
    "method", ["sweep", "stochastic", "nearest-neighbor", "gardner-knopoff", "reasenberg"]
)
def test_small_events_are_labelled_and_change_nothing_else(catalog, labelled, method):
    options = {"mc": 3.0, "method": method, "model": labelled.model}
    result, plain = (sd.decluster(catalog, label_below_mc=on, **options) for on in (True, False))
    events, small = result.events, result.events.status == "below_mc"
    pd.testing.assert_frame_equal(events[~small], plain.events[~small])
    pd.testing.assert_frame_equal(result.clusters, plain.clusters)
    assert plain.events.cluster_id[small].isna().all()
    assert events.loc[small, ["cluster_id", "role"]].notna().all(axis=None)
    assert not events.loc[small, ["is_mainshock", "is_background"]].any(axis=None)
    largest = events.loc[events.groupby("cluster_id").magnitude.idxmax()]
    assert sorted(result.declustered_all.event_id) == sorted(largest.event_id)
    parents = events.set_index("event_id").loc[events.parent_id.dropna()]
    assert parents.cluster_id.tolist() == events.cluster_id[events.parent_id.notna()].tolist()


def test_their_labels_come_near_those_of_a_fit_to_all(catalog, labelled, result):
    small = labelled.events.status == "below_mc"
    true = catalog.true_background[small]
    found = jaccard(labelled.events.parent_id.isna()[small], true)
    assert found > 0.95 * jaccard(result.events.is_background[small], true)
    assert labelled.events.p_background[small].sum() == pytest.approx(true.sum(), rel=0.08)


@pytest.mark.parametrize(
    ("keep", "kept"), [("mainshock", ["e1", "e4"]), ("background", ["e1", "e3"])]
)
def test_roles_and_the_kept_events(keep, kept):
    events = events_at(
        (0, 35, -117, 2.0), (0.01, 35, -117.001, 5.0), (0.02, 35, -117.002, 2.0),
        (300, 33, -115, 2.0), (300.001, 33, -115.001, 2.2),
    )  # fmt: skip
    result = sd.decluster(events, model=sd.southern_california(), threshold=1.0, keep=keep)
    assert result.events.cluster_id.tolist() == [1, 1, 1, 2, 2]
    assert result.events.role.tolist() == [
        "foreshock",
        "single",
        "aftershock",
        "foreshock",
        "mainshock",
    ]
    assert result.declustered_all.event_id.tolist() == kept


def test_the_order_of_rows_does_not_matter(catalog, labelled):
    shuffled = sd.decluster(catalog.sample(frac=1, random_state=1), mc=3.0).events
    found = shuffled.sort_values("event_id", ignore_index=True)
    pd.testing.assert_frame_equal(found[LABELS], labelled.events[LABELS], check_exact=True)


@pytest.mark.slow
def test_a_sequence_shows_them_but_counts_its_decay_from_mc(labelled, tmp_path):
    quiet = sd.run(labelled.events.iloc[:, :6], tmp_path / "run", model=labelled.model, plots=False)
    largest = quiet.clusters.nlargest(1, "size").iloc[0]
    found = sd.sequence(tmp_path / "run", largest.mainshock_id)
    assert (found.events.status == "below_mc").sum() > largest["size"]
    assert found.decay["count"].sum() == largest.n_aftershocks
    assert np.isfinite(found.events.generation).all()
    own = quiet.declustered_all.query("status == 'below_mc' and role == 'mainshock'").event_id.iloc[
        0
    ]
    assert sd.sequence(tmp_path / "run", own).decay.empty
    assert (
        sd.load_run(tmp_path / "run").declustered_all.event_id.tolist()
        == quiet.declustered_all.event_id.tolist()
    )
