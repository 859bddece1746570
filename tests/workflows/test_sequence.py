import json
import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import reference
from figure_checks import dots, drawn_texts, overlaps, visible_stars
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from reference import haversine_km
from scipy.integrate import quad
from typer.testing import CliRunner

import seisdecluster as sd
from seisdecluster.cli.app import app
from seisdecluster.io.files.scratch import files_in
from seisdecluster.plots.accessor import figure_methods
from seisdecluster.workflows.sequence.api import sequence_folder
from seisdecluster.workflows.sequence.figures.context import delay_text
from seisdecluster.workflows.sequence.figures.draw import SequencePlots
from seisdecluster.workflows.sequence.figures.family_tree import pruned_tree
from seisdecluster.workflows.sequence.geometry import Profile
from seisdecluster.workflows.sequence.omori import decay_table
from seisdecluster.workflows.sequence.study import find_sequence

RELEASED_RUN = Path(__file__).parents[1] / "stored" / "run_version_1"
MAINSHOCK, FORESHOCK = "sim000041", "sim000039"
# Its 18 events are too few for planes or b, and no line is given.
DRAWN = sorted(figure_methods(SequencePlots).keys() - {"planes", "b_value", "cross_sections"})


@pytest.fixture(scope="module")
def stored():
    return sd.load_run(RELEASED_RUN)


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(RELEASED_RUN, tmp_path / "run")


def ancestors(parent, event):
    return [] if parent[event] < 0 else [parent[event], *ancestors(parent, parent[event])]


def test_the_command_draws_and_writes_a_sequence_of_a_released_run(run, stored, monkeypatch):
    monkeypatch.setattr("seisdecluster.plots.style.DPI", 40)
    outcome = CliRunner().invoke(app, ["sequence", str(run), FORESHOCK], catch_exceptions=False)
    assert outcome.exit_code == 0 and f"M4.6 {MAINSHOCK}, with 2 before it" in outcome.stdout
    folder = run / "sequences" / FORESHOCK
    assert {f"{name}.png" for name in DRAWN} <= set(files_in(folder))
    table = pd.read_csv(folder / "sequence.csv")
    assert set(table.event_id) == set(stored.events.event_id[stored.events.cluster_id == 15])
    features = json.loads((folder / "sequence.geojson").read_text())["features"]
    places = [feature["geometry"]["coordinates"] for feature in features]
    assert places == table[["longitude", "latitude"]].to_numpy().tolist()
    assert [feature["properties"]["event_id"] for feature in features] == table.event_id.tolist()


def test_every_cluster_agrees_with_the_runs_own_table(stored):
    for cluster in stored.clusters[
        stored.clusters["size"] + stored.clusters.n_context > 1
    ].itertuples():
        found = find_sequence(stored, cluster.first_event_id)
        events, shock = found.events, found.events.iloc[found.mainshock]
        assert (shock.event_id, len(events)) == (
            cluster.mainshock_id,
            cluster.size + cluster.n_context,
        )
        km = haversine_km(events.latitude, events.longitude, shock.latitude, shock.longitude)
        assert np.allclose(events.km_from_mainshock, km, atol=1e-3)
        assert events.generation.tolist() == [len(ancestors(found.parent, k)) for k in events.index]
        assert found.decay["count"].sum() == (events.time > shock.time).sum()


@pytest.mark.parametrize(
    ("place", "strike"), [((35, -117), 140), ((-37, 179.95), 75), ((80, 5), 3)]
)
def test_the_strike_follows_a_fault_despite_a_cluster_beside_it(place, strike):
    sphere, along = Geod(a=6371e3, f=0), np.linspace(-20, 30, 51)
    origin = np.full(51, place[1]), np.full(51, place[0])
    longitude, latitude, _ = sphere.fwd(*origin, np.full(51, strike), 1e3 * along)
    aside = sphere.fwd(place[1], place[0], strike + 45, 20e3)
    latitude, longitude = np.append(latitude, [aside[1]] * 6), np.append(longitude, [aside[0]] * 6)
    profile = Profile.through(latitude, longitude, 20)
    assert profile.strike == strike
    expected = [[*along, *[200**0.5] * 6], [0] * 51 + [200**0.5] * 6]
    assert np.allclose(profile.coordinates(latitude, longitude), expected, atol=1e-6)


@pytest.mark.parametrize(("p", "tau"), [(1.2, None), (0.9, 50.0)])
def test_the_models_decay_is_its_integral(stored, p, tau):
    P = replace(stored.model.parameters, p=p, tau_days=tau, c_days=0.01, b=1.0)
    days, magnitude = np.array([-2, 0, 0.02, 0.3, 0.31, 7]), np.array([4, 6, 3, 5, 3, 3.0])
    table = decay_table(days, magnitude, 100, replace(stored.model, parameters=P), mc=P.m0 + 1)

    def triggered(event, start, end):
        def rate(delay):
            return (1 + delay / P.c_days) ** -p / P.c_days * np.exp(-delay / (tau or np.inf))

        span = np.maximum([start - days[event], end - days[event]], 0)
        return 0.1 * P.K * 10 ** (P.alpha * (magnitude[event] - P.m0)) * quad(rate, *span)[0]

    assert table["count"].sum() == 4 and table.end_days.iloc[-1] == 100
    for row in table.itertuples():
        each = [triggered(event, row.start_days, row.end_days) for event in range(6)]
        assert (row.expected, row.expected_direct) == pytest.approx((sum(each), each[1]), rel=1e-4)


@given(st.lists(st.tuples(st.floats(0, 0.99), st.integers(0, 9)), min_size=2, max_size=25))
def test_a_pruned_tree_keeps_the_lines_of_descent(nodes):
    parent = np.array([int(share * k) if k else -1 for k, (share, _) in enumerate(nodes)])
    events = pd.DataFrame({"magnitude": [magnitude for _, magnitude in nodes]})
    family = SimpleNamespace(parent=parent, events=events, chosen=len(nodes) - 1)
    rows, ancestor = pruned_tree(family, most=6)
    assert {0, family.chosen, parent[-1], events.magnitude.argmax()} <= set(rows)
    assert len(rows) == min(6, len(nodes))
    for event in range(1, len(nodes)):
        assert ancestor[event] == next(k for k in ancestors(parent, event) if k in rows)


@pytest.mark.slow
def test_no_labels_overlap_and_an_odd_id_stays_text(stored):
    odd = {MAINSHOCK: r"$\nosuch$", FORESHOCK: "_../x"}
    found = find_sequence(replace(stored, events=stored.events.replace(odd)), "_../x")
    for name in DRAWN:
        figure = getattr(SequencePlots(found, on_screen=False), name)().figure
        texts = drawn_texts(figure)
        assert not overlaps(texts), name
        assert any(r"\$\nosuch\$" in text for text, _ in texts)
        if name == "map":
            assert dots(figure.axes[0]) == len(found.events) - 1 - len(found.large)
            assert any(text.endswith("_../x") for text, _ in texts)


def test_the_mainshock_is_seen_in_every_panel_even_with_no_depth(stored):
    depth = stored.events.depth.mask(stored.events.event_id == MAINSHOCK)
    found = find_sequence(replace(stored, events=stored.events.assign(depth=depth)), FORESHOCK)
    plots = SequencePlots(found, on_screen=False)
    panels = [plots.map(), *plots.section().axes, *plots.magnitude_time().axes]
    assert [visible_stars(axes) for axes in panels] == [1] * 5
    assert "the mainshock has none" in panels[1].get_title("left")


def test_a_sequence_in_a_mine_is_told_in_metres(stored):
    events = stored.events.copy()
    for name, centre in (("latitude", 67.85), ("longitude", 20.19), ("depth", 1.0)):
        events[name] = centre + (events[name] - events[name].mean()) / 500
    found = find_sequence(replace(stored, events=events, model=None), MAINSHOCK)
    plots = SequencePlots(found, on_screen=False)
    along, _ = plots.section().axes
    assert along.get_ylabel() == "depth (m)" and along.get_xlabel().startswith("m along")
    x, depth = along.collections[0].get_offsets().T
    others = found.events.drop([found.mainshock, *found.large])
    assert np.allclose(np.sort(depth), 1000 * np.sort(others.depth))
    assert np.allclose(np.sort(x), 1000 * np.sort(others.along_strike_km), atol=0.5)
    assert np.ptp(along.get_xlim()) < 1.5 * np.ptp(x) < 500
    assert "m from\nparent" in dict(drawn_texts(plots.family_tree()))


def test_a_figure_with_nothing_to_show_is_left_out_with_a_reason(stored, tmp_path):
    alone, reporter = stored.events.event_id[stored.events.role == "single"].iloc[0], sd.Reporter()
    sd.sequence(stored, alone, tmp_path, reporter=reporter, figure_formats="pdf")
    assert [name for name in files_in(tmp_path) if ".p" in name] == ["map.pdf", "map.png"]
    assert len(reporter.notes) == 9


def test_with_no_model_the_decay_is_only_observed_and_with_no_depths_there_is_no_section(stored):
    bare = replace(stored, model=None, events=stored.events.assign(depth=np.nan))
    plots = SequencePlots(find_sequence(bare, MAINSHOCK), on_screen=False)
    with pytest.raises(sd.InputError, match="have a depth"):
        plots.section()
    axes = plots.decay()
    assert "no model" in axes.get_title("left") and not axes.patches


@given(*[st.text("aA./\\$_-\0 \u00e9", max_size=90)] * 2)
def test_any_id_gets_a_folder_of_its_own_inside_the_run(first, second):
    folders = {sequence_folder(Path("run"), name) for name in (first, second, "../x", "..", "CON")}
    assert len(folders) == len({first, second, "../x", "..", "CON"})
    for folder in folders:
        assert folder.parent == Path("run/sequences") and folder.name not in ("..", "CON")
        assert folder.name.isascii() and len(folder.name) < 80


def test_overwriting_a_run_removes_its_sequences_and_nothing_else(run, catalog):
    sd.sequence(run, MAINSHOCK, plots=False)
    sd.sequence(run, FORESHOCK, run / "elsewhere", plots=False)
    (run / "elsewhere" / "mine.txt").write_text("mine")
    with pytest.raises(sd.InputError, match="`overwrite=True`"):
        sd.sequence(run, MAINSHOCK, plots=False)
    sd.run(catalog.head(10), run, overwrite=True, plots=False)
    assert not (run / "sequences").exists() and files_in(run / "elsewhere") == ["mine.txt"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["SIM000041"], "Did you mean 'sim000041'"),
        (["nothing"], "largest sequences are those of 'sim000041'"),
        (["sim000001"], "outside_period"),
        ([MAINSHOCK, "--overlay", "none.shp"], "none.shp"),
        ([MAINSHOCK, "--figure-format", "gif"], "'pdf' or 'svg'"),
        ([MAINSHOCK, "--strike", "nan"], "clockwise"),
        ([MAINSHOCK, "-o", ".", "--overwrite"], "its own input"),
    ],
)
def test_bad_input_is_explained_and_writes_nothing(run, monkeypatch, arguments, message):
    monkeypatch.chdir(run)
    outcome = CliRunner().invoke(app, ["sequence", ".", *arguments], catch_exceptions=False)
    assert outcome.exit_code == 2 and message in outcome.stderr
    assert files_in(run) == files_in(RELEASED_RUN)


def test_delays_are_told_in_a_fitting_unit():
    texts = [delay_text(days) for days in (0, 30 / 86_400, 0.125, -2.34, 7305)]
    assert texts == ["0", "+30 s", "+3 h", "\N{MINUS SIGN}2.3 d", "+20 yr"]


@pytest.mark.slow
def test_a_sequence_with_more_trees_of_small_foreshocks_than_rows_is_drawn(tmp_path):
    # The stored run is edited, so that each small event heads a tree within the cluster.
    rows = [(0, 34.0, -117.0, 6.5)]
    for k in range(1, 41):
        place = 34.0 + 0.02 * k, -117.0
        rows += [(k, *place, 2.0), (k + 1e-4, *place, 2.6)]
    model = sd.southern_california().with_parameters(background_per_day=1e-4)
    sd.run(reference.events_at(*rows), tmp_path / "run", model=model, mc=2.5, plots=False)
    table = pd.read_csv(tmp_path / "run/events.csv", dtype=str)
    table.loc[table.status == "below_mc", "parent_id"] = None
    table.to_csv(tmp_path / "run/events.csv", index=False)
    found = sd.sequence(tmp_path / "run", "e0", tmp_path / "drawn")
    assert (found.parent < 0).sum() > 30
    assert (tmp_path / "drawn/family_tree.png").stat().st_size > 10_000
