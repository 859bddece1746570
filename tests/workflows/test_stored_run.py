import shutil
from pathlib import Path

import pandas as pd
import pytest

import seisdecluster as sd

RELEASED_RUN = Path(__file__).parents[1] / "stored" / "run_version_1"


def test_a_run_of_the_first_release_opens_whole():
    run = sd.load_run(RELEASED_RUN)
    kept = pd.read_csv(RELEASED_RUN / "declustered.csv")
    assert run.declustered.event_id.tolist() == kept.event_id.tolist()
    assert (len(run.events), len(run.clusters), run.settings.mc) == (110, 45, 2.6)
    assert run.events.time[0] == pd.Timestamp("2000-01-01T03:56:01.753668")
    assert run.events.p_mainshock.isna().all()
    assert run.model.parameters.p == run.summary["model"]["parameters"]["p"]
    assert run.curves.immigrants.sel(threshold=run.summary["picks"]["chosen"]["threshold"]) == 44


def test_a_run_of_the_second_release_opens_and_gives_its_labels_again():
    run = sd.load_run(RELEASED_RUN.with_name("run_version_2"))
    assert (run.settings.etas, run.settings.completeness[0][1]) == ("auto", 2.6)
    assert run.model.parameters.p == run.summary["model"]["parameters"]["p"]
    model = RELEASED_RUN.with_name("run_version_2") / "model.json"
    again = sd.decluster(run.events.loc[:, :"magnitude"], run.settings, model=model)
    assert again.declustered.event_id.tolist() == run.declustered.event_id.tolist()


@pytest.mark.slow
def test_a_run_comes_back_as_it_was_written(catalog, tmp_path):
    events = catalog.head(12)[["time", "latitude", "longitude", "magnitude"]].astype(
        {"time": "str"}
    )
    ids = ["007", "7", "NA", "=1+1", "'=x", "a,b", 'q"', "null", "1e3", "True", "#x", "\u00e9"]
    events = events.assign(event_id=ids, **{"=note": "-a"})
    events.loc[0, "time"], events.loc[1, "time"] = "-0217-06-01", None
    result = sd.run(events, tmp_path, plots=False)
    stored = sd.load_run(tmp_path)
    assert stored.events.event_id.tolist() == result.events.event_id.tolist()
    pd.testing.assert_frame_equal(stored.events, result.events, rtol=1e-5)
    pd.testing.assert_frame_equal(stored.clusters, result.clusters)
    assert stored.declustered.index.tolist() == result.declustered.index.tolist()


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("summary.json", lambda _: b"[]", "not a run directory"),
        ("summary.json", lambda b: b.replace(b'version": 1', b'version": 99'), "Upgrade"),
        ("events.csv", lambda b: b[: b.rindex(b"sim000110")], "numbers of rows"),
        ("events.csv", lambda b: b.replace(b"parent_id,is", b"x,is"), "no column parent_id"),
        ("events.csv", lambda b: b.replace(b"2000-01-01T", b"1/1/2000 "), "not as the run wrote"),
        ("clusters.csv", lambda _: b"", "not as the run wrote"),
        ("sweep.nc", lambda b: b[:100], "not netCDF"),
    ],
)
def test_a_damaged_run_is_explained(tmp_path, name, change, message):
    shutil.copytree(RELEASED_RUN, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_bytes(change((tmp_path / name).read_bytes()))
    with pytest.raises(sd.InputError, match=message):
        sd.load_run(tmp_path)
