import datetime
import json
import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import seisdecluster as sd
from seisdecluster.io.documents.config import config_text

ROOT = Path(__file__).parents[2]
VERSION_1 = Path(__file__).parents[1] / "stored" / "version_1"


def test_the_projects_config_is_the_printed_default():
    assert (ROOT / "config.toml").read_text() == config_text(sd.Settings())
    assert sd.load_settings(ROOT / "config.toml") == sd.Settings()


def test_the_config_shows_every_setting_with_a_valid_example(write):
    text = re.sub(r"^# (\w+ = )", r"\1", (ROOT / "config.toml").read_text(), flags=re.M)
    assert tomllib.loads(text).keys() == {"format_version", *sd.Settings.model_fields}
    assert sd.load_settings(write(text, "config.toml")).fixed == {"alpha": 1.0}


def test_settings_survive_being_written(write):
    settings = sd.Settings(
        mc=2.75,
        start=datetime.date(2001, 2, 3),
        columns={"magnitude": 'M "é"\n\\'},
        event_types=("earthquake", "x"),
        region=json.loads(json.dumps(sd.Region.box(1, 2, 3, 4).to_geojson())),
    )
    assert sd.load_settings(write(config_text(settings), "config.toml")) == settings


def test_paths_are_relative_to_the_config(write, tmp_path):
    assert sd.load_settings(write('region = "r.json"', "config.toml")).region == str(
        tmp_path / "r.json"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("critrion = 'z1'", "Did you mean 'criterion'"),
        ("[selection]\nmc = 3", "Unknown setting 'selection'"),
        ("keep = 'all'", "'mainshock' or 'background'"),
        ("mc = nan", "finite"),
        ("mc = true", "Bad setting mc"),
        ("fixed = { q = 1.0 }", "q should be between"),
        ("fixed = { zeta = 1.0 }", "'alpha'"),
        ("region = [1, 2]", "west, east, south, north"),
        ("mc = ", "not valid TOML"),
        ("format_version = 99", "Upgrade"),
    ],
)
def test_bad_configs_name_the_cause(write, text, message):
    with pytest.raises(sd.InputError, match=message):
        sd.load_settings(write(text, "config.toml"))


def test_a_saved_model_simulates_as_the_original_does(tmp_path, catalog):
    sd.save_model(sd.southern_california(), tmp_path / "model.json")
    pd.testing.assert_frame_equal(sd.simulate(tmp_path / "model.json", days=1500, seed=3), catalog)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda model: model.update(format_version=99), "Upgrade"),
        (lambda model: model.pop("format_version"), "not a model"),
        (lambda model: model["parameters"].pop("K"), "parameters.K"),
        (lambda model: model["parameters"].update(q=0.5), "q should be between"),
        (lambda model: model["parameters"].update(p=float("nan")), "not a whole model"),
        (lambda model: model["background"]["weight"].pop(), "differ in length"),
        (lambda model: model.update(end="1900"), "ends before"),
        (lambda model: model.update(m_mx=8), "unknown key 'm_mx'"),
        (lambda model: model["parameters"].update(tau=9), "unknown key 'parameters.tau'"),
        (lambda model: model.update(detection={"kind": "eras", "eras": []}), "detection.eras"),
    ],
)
def test_bad_models_name_the_cause(write, spoil, message):
    model = json.loads((VERSION_1 / "model.json").read_text())
    spoil(model)
    with pytest.raises(sd.InputError, match=message):
        sd.load_model(write(json.dumps(model), "model.json"))


def test_files_of_format_version_1_still_give_their_probabilities():
    stored = pd.read_csv(VERSION_1 / "events.csv")
    settings = sd.load_settings(VERSION_1 / "config.toml")
    found = sd.decluster(stored.iloc[:, :6], settings, model=VERSION_1 / "model.json")
    assert found.events.p_background.tolist() == pytest.approx(
        stored.p_background.tolist(), rel=1e-4
    )


def test_a_config_with_old_mac_line_ends_and_a_quoted_version(write):
    assert sd.load_settings(write('format_version = "1"\rmc = 3.0\r', "config.toml")).mc == 3


def test_only_a_config_of_version_1_asks_for_the_classic_model(write):
    assert sd.load_settings(VERSION_1 / "config.toml").etas == "classic"
    assert sd.load_run(VERSION_1.with_name("run_version_1")).settings.etas == "classic"
    for text in ("mc = 3.0", config_text(sd.Settings())):
        assert sd.load_settings(write(text, "config.toml")).etas == "auto"


def test_a_model_of_version_1_loses_nothing_when_saved_again(tmp_path):
    sd.save_model(sd.load_model(VERSION_1 / "model.json"), tmp_path / "model.json")
    old, new = (json.loads((place / "model.json").read_text()) for place in (VERSION_1, tmp_path))
    assert (old.pop("format_version"), new["format_version"]) == (1, 3)
    assert new["branching_ratio"] == pytest.approx(old.pop("branching_ratio"))
    del old["seisdecluster_version"]
    old["parameters"] |= {"bend": 0, "footprint_share": 0}
    old["background"] |= {"scales": [[1, 1]], "least_km": 0}
    assert old.items() <= new.items()


def test_a_run_of_version_1_is_fitted_to_the_same_labels_by_its_config():
    run = sd.load_run(VERSION_1.with_name("run_version_1"))
    again = sd.decluster(run.events.iloc[:, :6], run.settings).events
    for name in ("status", "cluster_id", "parent_id", "role", "is_mainshock"):
        pd.testing.assert_series_equal(again[name], run.events[name], check_dtype=False)
