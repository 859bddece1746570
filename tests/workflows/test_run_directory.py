import hashlib
import json
from pathlib import Path

import obspy
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from obspy.io.quakeml.core import _validate

import seisdecluster as sd
from seisdecluster.io.files.scratch import files_in
from seisdecluster.plots.accessor import Plots
from seisdecluster.workflows.run import output
from seisdecluster.workflows.run.figures import draw


def snapshot(folder):
    return {name: (folder / name).read_bytes() for name in files_in(folder)}


@pytest.fixture(scope="module")
def source(catalog, tmp_path_factory):
    path = tmp_path_factory.mktemp("input") / "catalog.csv"
    sd.write_catalog(catalog.head(400)[::-1], path)
    return path


@pytest.fixture(scope="module")
def out(source):
    region = source.with_name("region.geojson")
    region.write_text(json.dumps(sd.Region.box(-120, -114, 32, 36).to_geojson()))
    sd.run(source, source.with_name("out"), mc=2.6, region=region, start="2000-02-01")
    region.unlink()
    return source.with_name("out")


@pytest.fixture(scope="module")
def small(catalog):
    return sd.decluster(catalog.head(10), plots=False)


@pytest.fixture
def quick_figures(monkeypatch):
    class QuickPlots(Plots):
        sweep = draw.RunPlots.sweep

        def __init__(self, run, on_screen):
            self._run, self._on_screen = run, on_screen

        def blank(self):
            return Figure((1, 1))

    monkeypatch.setattr(draw, "RunPlots", QuickPlots)


@pytest.mark.slow
def test_the_files_agree_with_each_other(out, source):
    summary = json.loads((out / "summary.json").read_text())
    events, kept = pd.read_csv(out / "events.csv"), pd.read_csv(out / "declustered.csv")
    counts = summary["counts"]
    assert summary["files"] == files_in(out)
    assert summary["inputs"][0]["sha256"] == hashlib.sha256(source.read_bytes()).hexdigest()
    assert events.event_id.tolist() == pd.read_csv(source).event_id.tolist()
    assert counts["kept"] + counts["removed"] + counts["set_aside"] == counts["records"] == 400
    assert events.status.value_counts().to_dict() == {
        k: n for k, n in counts["by_status"].items() if n
    }
    assert sorted(kept.event_id) == sorted(events.event_id[events.is_mainshock])
    assert len(kept) == counts["kept"] and kept.status.eq("used").all()
    clusters = pd.read_csv(out / "clusters.csv")
    assert set(clusters.cluster_id) == set(events.cluster_id[events.status == "used"])
    assert len(clusters) == counts["clusters"]
    every = pd.read_csv(out / "declustered_all.csv")
    assert every.event_id[every.status == "used"].tolist() == kept.event_id.tolist()
    assert len(every) - len(kept) == counts["kept_below_mc"] > 0
    with xr.open_dataset(out / "sweep.nc") as sweep:
        assert {"n_link", "immigrants", "delta_ll", "z1", "z2"} <= set(sweep)
        chosen = sweep.sel(threshold=sweep.attrs["chosen_threshold"])
        assert chosen.immigrants == counts["background"] == events.is_background.sum()


@pytest.mark.slow
def test_obspy_reads_the_declustered_catalog_with_its_labels(out):
    assert _validate(str(out / "declustered.xml"))
    kept = pd.read_csv(out / "declustered.csv")
    for event, row in zip(
        obspy.read_events(out / "declustered.xml"), kept.itertuples(), strict=True
    ):
        assert event.preferred_origin().time == obspy.UTCDateTime(row.time)
        assert event.preferred_magnitude().mag == row.magnitude
        assert (int(event.extra.cluster_id.value), event.extra.role.value) == (
            row.cluster_id,
            row.role,
        )


@pytest.mark.slow
def test_the_stored_config_repeats_the_run(out, source, tmp_path):
    sd.run(source, tmp_path / "again", sd.load_settings(out / "config.toml"), plots=False)
    for name in ("events.csv", "clusters.csv", "declustered.xml", "model.json"):
        assert (tmp_path / "again" / name).read_bytes() == (out / name).read_bytes()


@pytest.mark.slow
def test_every_figure_is_drawn(out):
    names = (
        "cluster_map",
        "before_after",
        "timeline",
        "cumulative",
        "sweep",
        "frequency_magnitude",
    )
    assert {f"{name}.png" for name in names} <= set(files_in(out / "figures"))
    assert "report.html" in files_in(out)


def test_a_method_with_no_model_writes_none(source, tmp_path, quick_figures):
    sd.run(source, tmp_path, method="gardner-knopoff", figure_formats=["svg"])
    assert not {"model.json", "sweep.nc"} & set(files_in(tmp_path))
    assert files_in(tmp_path / "figures") == ["blank.png", "blank.svg"]
    stored = sd.load_run(tmp_path)
    assert stored.model is None and stored.curves is None


def test_a_bad_overlay_stops_the_run_before_the_catalog_is_read(tmp_path):
    with pytest.raises(sd.InputError, match=r"faults\.shp"):
        sd.run(tmp_path / "none.csv", tmp_path / "out", overlays=[tmp_path / "faults.shp"])


def test_the_stored_config_finds_an_overlay_given_by_a_relative_path(small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sd.run(small.events, "out", overlays="faults.json", plots=False)
    assert sd.load_settings("out/config.toml").overlays == (str(tmp_path / "faults.json"),)


@pytest.mark.slow
def test_overwrite_replaces_only_what_a_run_wrote(source, small, tmp_path, quick_figures):
    sd.run(source, tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "figures" / "mine.png").write_text("mine")
    with pytest.raises(sd.InputError, match="`overwrite=True`"):
        sd.write_run(small, tmp_path)
    sd.write_run(small, tmp_path, overwrite=True)
    assert files_in(tmp_path / "figures") == ["mine.png"]
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert len(pd.read_csv(tmp_path / "events.csv")) == 10


def test_a_users_file_of_the_same_name_is_never_replaced(small, tmp_path):
    (tmp_path / "config.toml").write_text("mc = 3")
    with pytest.raises(sd.InputError, match="not written by a run"):
        sd.write_run(small, tmp_path, overwrite=True)
    assert snapshot(tmp_path) == {"config.toml": b"mc = 3"}


def test_a_run_never_replaces_its_input(small, tmp_path):
    sd.write_run(small, tmp_path)
    with pytest.raises(sd.InputError, match="its own input"):
        sd.run(tmp_path / "events.csv", tmp_path, overwrite=True, plots=False)


def test_an_edited_file_list_cannot_reach_outside(small, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "other.txt").write_text("mine")
    (tmp_path / "out" / "summary.json").write_text('{"files": ["summary.json", "../other.txt"]}')
    sd.write_run(small, tmp_path / "out", overwrite=True)
    assert (tmp_path / "other.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("failure", "seen_as"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "full"), sd.InputError)],
)
def test_a_failure_while_writing_leaves_nothing(small, tmp_path, monkeypatch, failure, seen_as):
    def fail(*_, **__):
        raise failure

    monkeypatch.setattr(output, "write_quakeml", fail)
    with pytest.raises(seen_as):
        sd.write_run(small, tmp_path / "new" / "out")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("moves_before_failure", [0, 3, 8, 15])
def test_an_interrupted_overwrite_leaves_the_earlier_run(
    catalog, small, tmp_path, monkeypatch, moves_before_failure
):
    sd.run(catalog.head(5), tmp_path, plots=False)
    before, rename, moves = snapshot(tmp_path), Path.rename, []

    def interrupted_rename(source, destination):
        rename(source, destination)
        moves.append(source)
        if len(moves) == moves_before_failure + 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "rename", interrupted_rename)
    with pytest.raises(KeyboardInterrupt):
        sd.write_run(small, tmp_path, overwrite=True)
    assert snapshot(tmp_path) == before


@pytest.mark.slow
def test_the_users_comments_survive_a_run_over_its_own_config(catalog, tmp_path):
    events, path = catalog.head(30), tmp_path / "config.toml"
    sd.run(events, tmp_path, plots=False, columns={"event_type": ""})
    text = path.read_text().replace('keep = "mainshock"', 'keep = "background"  # as #2 asked')
    path.write_text(text.replace("\nmc =", "\n# From the 2019 study\nmc =") + "# the end\n")
    for _ in range(2):
        sd.run(events, tmp_path, sd.load_settings(path), overwrite=True, seed=4)
        text = path.read_text()
        for kept in (
            "# From the 2019 study\nmc =",
            '# as #2 asked\nkeep = "background"',
            "# the end",
        ):
            assert text.count(kept) == 1
    assert sd.load_settings(path).seed == 4
