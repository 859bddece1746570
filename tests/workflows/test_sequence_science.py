"""Kinds, planes, sections and fronts as a user meets them, in files, figures and the page."""

import json
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from figure_checks import drawn_texts, overlaps
from reference import haversine_km
from simulated_sequences import as_catalog, diffusing_swarm, fault, gutenberg_richter
from test_report_in_browser import HOSTILE, browser, narrow, opened  # noqa: F401
from typer.testing import CliRunner

import seisdecluster as sd
from seisdecluster.cli.app import app
from seisdecluster.plots.symbols import STAR_ZORDER
from seisdecluster.workflows.sequence.figures.draw import SequencePlots

PLACE = -37.0, 179.98
WINDOWS = {"method": "gardner-knopoff", "mc": 2.0, "plots": False}


def line(*points):
    """Latitudes and longitudes, from km east and north."""
    places = as_catalog(np.zeros(len(points)), [(*point, 0) for point in points], 0, PLACE)
    return places[["latitude", "longitude"]].to_numpy()


@pytest.fixture(scope="module")
def doublet():
    """An M6.6 on one fault and an M6.4 on another, astride 180 degrees."""
    rng = np.random.default_rng(0)
    delays = 0.01 * (1e4 ** rng.random(500) - 1)
    days = np.r_[0, 0.4, delays + np.repeat([0, 0.4], 250)]
    faults = fault(rng, 250, 90, 60), fault(rng, 250, 0, 85, (14, 10, 10), (14, 10))
    points = np.vstack([[(0, 0, 10), (14, 10, 10)], *faults])
    magnitude = np.r_[6.6, 6.4, gutenberg_richter(rng, 500, mc=2).clip(max=5)]
    catalog = as_catalog(days, points, magnitude, PLACE).replace({"e0": HOSTILE, "e1": "-it's"})
    return sd.decluster(catalog, **WINDOWS), points


@pytest.fixture(scope="module")
def written(doublet, tmp_path_factory):
    folder = tmp_path_factory.mktemp("doublet")
    lines = [line((-10, 0), (14, 0), (14, 20)), line((3, 3), (3, 3)), line((90, 0), (90, 9))]
    found = sd.sequence(doublet[0], None, folder, section=lines, section_width=7)
    return found, json.loads((folder / "summary.json").read_text())


@pytest.mark.slow
def test_a_doublet_is_written_with_both_faults(doublet, written):
    found, summary = written
    assert summary["kind"] == "doublet" == doublet[0].clusters["kind"].item()
    assert summary["large_event_ids"] == ["-it's"]
    first, second = summary["planes"]
    assert (first["strike"], first["dip"]) == pytest.approx((90, 60), abs=5)
    assert ((second["strike"] + 90) % 180, second["dip"]) == pytest.approx((90, 85), abs=5)
    table = pd.read_csv(found.folder / "sequence.csv")
    assert table["plane"].value_counts().to_dict() == {1: first["n_events"], 2: second["n_events"]}


@pytest.mark.slow
def test_a_bent_section_measures_along_its_line_and_bad_lines_are_only_left_out(doublet, written):
    found, summary = written
    km = found.events.set_index("event_id")["section_B_km"][
        doublet[0].events["event_id"]
    ].to_numpy()
    east, north, _ = doublet[1].T
    first, second = (np.abs(north) < 3.4) & (np.abs(east) < 9.9), (north > 4) & (east > 11)
    assert np.allclose(km[first], east[first] + 10, atol=0.02) and first.sum() > 200
    assert np.allclose(km[second], north[second] + 24, atol=0.02) and second.sum() > 200
    assert np.isnan(km[(np.abs(north) > 3.6) & (east < 10)]).all()
    assert [each["name"] for each in summary["sections"]] == ["B"]
    same, misses = summary["warnings"]
    assert "C is left out: its ends are one place" in same and "D is left out: no event" in misses
    assert {"cross_sections.png", "planes.png", "sequence.html"} <= set(summary["files"])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["map", "planes", "cross_sections", "migration", "b_value"])
def test_the_second_shock_is_marked_and_no_labels_overlap(written, name):
    figure = getattr(SequencePlots(written[0], on_screen=False), name)().figure
    assert not overlaps(drawn_texts(figure))
    layers = (layer for axes in figure.axes for layer in axes.collections)
    stars = [layer.get_offsets() for layer in layers if layer.get_zorder() == STAR_ZORDER - 1]
    assert np.isfinite(np.ma.filled(np.ma.vstack(stars), np.nan)).all(axis=1).any()


@pytest.mark.slow
def test_the_legend_of_six_planes_is_clear_of_the_magnitudes(written):
    found = written[0]
    events = found.events.assign(magnitude=np.resize(np.arange(7.0, 0, -1), len(found.events)))
    crowded = replace(found, planes=found.planes * 3, events=events)
    texts = drawn_texts(SequencePlots(crowded, on_screen=False).migration().figure)
    assert "plane 6" in dict(texts) and not overlaps(texts)


@pytest.mark.slow
def test_the_order_of_rows_changes_nothing(doublet, written):
    shuffled = doublet[0].events.loc[:, :"magnitude"].sample(frac=1, random_state=0)
    again, found = sd.sequence(sd.decluster(shuffled, **WINDOWS)), written[0]
    assert (again.planes, again.migration) == (found.planes, found.migration)
    assert again.magnitudes.through_time.equals(found.magnitudes.through_time)


@pytest.mark.slow
@pytest.mark.parametrize("width", [1280, 360])
def test_the_page_works_offline_and_its_view_turns(browser, written, width):  # noqa: F811
    errors, requests, path = [], [], written[0].folder / "sequence.html"
    with browser.new_context(offline=True, viewport={"width": width, "height": 800}) as context:
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error.stack))
        context.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())

        def picture():
            frames = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
            return page.evaluate(
                f"{frames}.then(() => document.querySelector('#cloud').toDataURL())"
            )

        assert page.inner_text("h1").startswith("Doublet of M6.6 and M6.4")
        assert HOSTILE in page.text_content(".facts") and not page.evaluate("window.hacked")
        assert page.evaluate("[...document.images].filter(each => each.naturalWidth).length") == 10
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        pictures = [picture()]
        page.locator("#cloud").hover()
        page.mouse.down()
        page.mouse.move(40, 300)
        page.mouse.up()
        pictures.append(picture())
        page.fill("#until", "20")
        pictures.append(picture())
        for control, choice in (("#color", "plane"), ("#look", "0")):
            page.select_option(control, choice)
            pictures.append(picture())
        assert len(set(pictures)) == 5
        # Seen along its strike, a plane's events lie on a line that dips to the right.
        seen = "cloud.points.filter((_, k) => cloud.plane[k] === 1).map(projection(500, 500)[0])"
        assert np.polyfit(*np.array(page.evaluate(seen)).T[::-1], 1)[0] == pytest.approx(
            0.577, 0.15
        )
    assert not errors and requests == [path.as_uri()]


def test_a_large_events_row_in_the_report_gives_its_command(browser, doublet, tmp_path):  # noqa: F811
    with opened(browser, doublet[0], tmp_path, narrow(360)) as page:
        command = page.locator("#sequence-command")
        assert not command.is_visible()
        page.locator("#large-events button").first.click()
        assert shlex.split(command.inner_text()) == [
            "seisdecluster",
            "sequence",
            ".",
            "--",
            "-it's",
        ]
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.fixture(scope="module")
def swarm_run(tmp_path_factory):
    """A swarm 500 m wide that the model takes for background, and far events around it."""
    rng, folder = np.random.default_rng(1), tmp_path_factory.mktemp("swarm") / "run"
    days, points = diffusing_swarm(rng, 300, 0.003, error_km=0.005)
    days, points = np.r_[days, np.arange(30)], np.vstack([points, rng.uniform(5, 30, (30, 3))])
    catalog = as_catalog(days, points + np.array([0, 0, 4]), gutenberg_richter(rng, 330, 1.5, 2.5))
    model = sd.southern_california().with_parameters(K=1e-9)
    sd.run(catalog, folder, model=model, mc=2.5, threshold=1, plots=False)
    return folder


def test_a_swarm_of_background_events_is_chosen_by_place_and_time(swarm_run):
    assert sd.load_run(swarm_run).clusters["size"].max() < 10
    words = ["e150", "--radius", "2", "--end", "2020-01-18", "--origin", "35,-117,4", "--no-plots"]
    outcome = CliRunner().invoke(app, ["sequence", str(swarm_run), *words], catch_exceptions=False)
    summary = json.loads((swarm_run / "sequences/e150-window/summary.json").read_text())
    events = sd.load_run(swarm_run).events
    km = haversine_km(events.latitude, events.longitude, 35, -117)
    assert summary["n_events"] == ((km < 1) & (events.time < "2020-01-18")).sum() > 200
    assert (summary["kind"], summary["omori"], summary["planes"]) == ("swarm", None, [])
    assert summary["migration"]["diffusivity_m2_s"] == pytest.approx(0.003, rel=0.3)
    assert "outward" in outcome.stdout and "  mainshock" not in outcome.stdout


@pytest.mark.slow
def test_a_swarm_is_drawn_as_one_and_in_metres(swarm_run):
    run = sd.load_run(swarm_run)
    found = sd.sequence(run, region=(-117.01, -116.99, 34.99, 35.01), plots=False)
    assert found.migration.diffusivity_m2_s[0] == pytest.approx(0.003, rel=0.3)
    for name in ("migration", "decay", "magnitude_time"):
        texts = drawn_texts(getattr(SequencePlots(found, on_screen=False), name)().figure)
        words = " ".join(text for text, _ in texts)
        assert "Swarm from" in words and "mainshock" not in words and not overlaps(texts)
        assert name != "migration" or "origin (m)" in words


def test_b_is_drawn_where_only_one_estimator_has_enough_events(doublet):
    few = sd.decluster(doublet[0].events.loc[2:80, :"magnitude"], **WINDOWS)
    found = sd.sequence(few, start=2000)
    assert set(found.magnitudes.through_time.estimator) == {"b"}
    assert SequencePlots(found, on_screen=False).b_value().get_legend()


def test_a_stray_event_long_before_a_swarm_is_not_its_origin(swarm_run):
    run = sd.load_run(swarm_run)
    stray = run.events.event_id == "e299"
    run = replace(run, events=run.events.assign(time=run.events.time.mask(stray, "2018-01-01")))
    found = sd.sequence(run, "e9", radius=2, plots=False)
    assert found.origin.time > np.datetime64("2020") > found.events.time[0]
    assert found.migration.diffusivity_m2_s[0] == pytest.approx(0.003, rel=0.3)


def test_five_events_say_what_they_cannot_support(doublet):
    found = sd.sequence(sd.decluster(doublet[0].events.loc[:4, :"magnitude"], **WINDOWS))
    assert (found.kind, found.planes, found.migration) == ("unclear", (), None)
    assert found._repr_html_().count("fewer than") == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"section": "1,2,3"}, "two or more points"),
        ({"section": [(95, 0), (0, 0)]}, "latitude and longitude"),
        ({"section": "a,b,c,d"}, "not a line"),
        ({"section_width": 0}, "above 0"),
        ({"radius": float("nan")}, "above 0"),
        ({"origin": "nothing"}, "no event 'nothing'"),
        ({"origin": (1, 2, 3, 4)}, "not a place"),
        ({"origin_time": "soon"}, "Cannot read"),
        ({"start": 2030}, "No event of the run"),
        ({"start": 2021, "end": 2020}, "period is empty"),
        ({"event_id": "e5", "region": (0, 1, 0, 1)}, "'e5' is not in that place"),
    ],
)
def test_a_bad_choice_is_explained(doublet, options, message):
    with pytest.raises(sd.InputError, match=message):
        sd.sequence(doublet[0], **options)


def test_swapped_coordinates_are_pointed_out(swarm_run):
    run, reporter = sd.load_run(swarm_run), sd.Reporter()
    moved = replace(run, events=run.events.assign(longitude=run.events.longitude + 127))
    sd.sequence(moved, "e9", plots=False, section="9.9,35,10.1,35", reporter=reporter)
    assert "latitude before its longitude" in reporter.warnings[0]


def test_each_cluster_has_the_kind_and_b_of_its_sequence(result):
    for row in result.clusters.nlargest(3, "size").itertuples():
        found = sd.sequence(result, row.mainshock_id)
        assert (found.kind, found.evidence["leaf_depth"]) == (row.kind, row.leaf_depth)
        b = found.magnitudes.b_positive
        assert row.b_positive == pytest.approx(b.b if b else np.nan, abs=1e-3, nan_ok=True)


def test_all_sequences_are_drawn_side_by_side(result):
    figure = type(result.plot)(result, on_screen=False).sequences()
    points = np.vstack([layer.get_offsets() for layer in figure.axes[0].collections])
    families = result.clusters.query("size + n_context > 1")
    expected = zip(
        families.mainshock_magnitude, families["size"] + families.n_context - 1, strict=True
    )
    assert sorted(map(tuple, points)) == sorted(expected) and not overlaps(drawn_texts(figure))


def real_sequence(shared, name):
    catalog = shared / "catalogs" / f"{name}.csv"
    return sd.sequence(sd.decluster(catalog, method="gardner-knopoff"), start=2000)


def test_kahramanmaras_is_a_doublet_with_both_ruptures(shared):
    found = real_sequence(shared, "kahramanmaras_2023")
    strikes = np.array([plane.strike % 180 for plane in found.planes])
    # The East Anatolian fault's two arms, and the Cardak fault.
    assert found.kind == "doublet" and all(np.abs(strikes - s).min() < 15 for s in (28, 60, 95))


def test_yangbi_has_its_fault_and_basel_is_a_swarm(shared):
    yangbi = real_sequence(shared, "yangbi_2021")
    assert yangbi.planes[0].strike == pytest.approx(137, abs=10) and yangbi.planes[0].dip > 70
    basel = real_sequence(shared, "basel_2006_2008")
    assert basel.kind == "swarm" and basel.migration.migrates
