"""Files of commit 3269d71, whose model has eras, a rise, footprints, missed events and a slab."""

import json
from pathlib import Path

import pandas as pd
import pytest

import seisdecluster as sd

RELEASE = Path(__file__).parents[1] / "stored" / "release_3269d71"
MODEL = RELEASE / "run" / "model.json"


@pytest.fixture(scope="module")
def events():
    return sd.load_run(RELEASE / "run").events.loc[:, :"magnitude"]


@pytest.fixture(scope="module", params=["as stored", "saved again"])
def model(request, tmp_path_factory):
    if request.param == "as stored":
        return MODEL
    path = tmp_path_factory.mktemp("model") / "model.json"
    sd.save_model(sd.load_model(MODEL), path)
    return path


def keys_of(document, prefix=""):
    if isinstance(document, list):
        return set().union(*(keys_of(item, prefix) for item in document))
    if not isinstance(document, dict):
        return set()
    inner = (keys_of(value, f"{prefix}{key}.") for key, value in document.items())
    return {prefix + key for key in document}.union(*inner)


@pytest.mark.parametrize("name", ["score_later.json", "score_within.json"])
def test_its_model_gives_its_scores(events, model, name):
    stored = json.loads((RELEASE / name).read_text())
    scores = sd.score(events, model=model, start=stored["start"], end=stored["end"])
    for key in ("n_events", "temporal", "spatial", "expected_events", "depth_gain"):
        assert scores[key] == pytest.approx(stored[key], rel=1e-5)


def test_its_model_gives_its_labels(events, model):
    stored = pd.read_csv(RELEASE / "labels_by_saved_model.csv")
    found = sd.decluster(events, model=model).events
    assert found.p_background.tolist() == pytest.approx(
        stored.p_background.tolist(), rel=1e-4, nan_ok=True
    )
    for name in ("status", "is_background", "is_mainshock", "cluster_id", "parent_id", "role"):
        pd.testing.assert_series_equal(found[name], stored[name], check_dtype=False)


@pytest.mark.slow
def test_its_config_runs_and_every_key_of_its_summary_is_still_written(events, tmp_path):
    stored = sd.load_run(RELEASE / "run")
    sd.run(events, tmp_path, stored.settings)
    again = sd.load_run(tmp_path)
    lost = keys_of(stored.summary) - keys_of(again.summary)
    assert {key for key in lost if not key.startswith(("inputs.", "timings_s."))} == set()
    assert list(again.events) == list(stored.events)
    assert (again.events.is_mainshock == stored.events.is_mainshock).mean() > 0.9


@pytest.mark.slow
def test_its_advisory_can_be_scored_and_its_keys_are_still_written(events, tmp_path):
    stored = json.loads((RELEASE / "advisory" / "summary.json").read_text())
    tested = sd.score(events, forecast=RELEASE / "advisory", end=stored["end"])
    assert tested["simulations"] == stored["simulations"]
    options = {"simulations": 20, "plots": False, "cell_degrees": 0.5}
    sd.forecast(events, after="largest", output=tmp_path, **options)
    old, new = (
        json.loads((at / "forecast.json").read_text()) for at in (RELEASE / "advisory", tmp_path)
    )
    assert keys_of(old) <= keys_of(new)
