"""What the report holds and says. `test_report_in_browser.py` has what it does."""

import json

import lxml.html
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import seisdecluster as sd
from seisdecluster.display import error_text
from seisdecluster.io.documents.config import config_text
from seisdecluster.io.documents.overlays import Overlay
from seisdecluster.workflows.run import output
from seisdecluster.workflows.run.report import formatting, page
from seisdecluster.workflows.run.report.basemap import describe_basemap


@pytest.fixture
def report(tmp_path):
    """Write a result's report, and parse it."""

    def report(result):
        path = tmp_path / "report.html"
        page.write_report(result, result.summary, config_text(result.settings), path)
        return lxml.html.fromstring(path.read_bytes())

    return report


def words(document, name):
    return " ".join(document.get_element_by_id(name).text_content().split())


def held(document):
    """The report's events as a table by id, with their parents' ids, and all of its catalog."""
    catalog = json.loads(document.get_element_by_id("catalog-data").text)
    events = pd.DataFrame(catalog["events"])
    events["parent_id"] = events["id"].reindex(events["parent"]).to_numpy()
    return events.set_index("id"), catalog


def test_run_writes_the_report_unless_plots_are_off(catalog, tmp_path, monkeypatch):
    def write_hazard(hazard, declustered, folder, reporter):
        reporter.warn("A late warning.")
        original(hazard, declustered, folder, reporter)

    original = output.write_hazard
    monkeypatch.setattr(output, "write_hazard", write_hazard)
    monkeypatch.setattr("seisdecluster.plots.style.save_figure", lambda *_: None)
    sd.run(catalog.head(30), tmp_path / "run", method="gardner-knopoff")
    document = lxml.html.parse(tmp_path / "run" / "report.html").getroot()
    assert "A late warning." in words(document, "warnings")
    assert document.get_element_by_id("config").text == (tmp_path / "run/config.toml").read_text()
    for link in document.xpath("//@href[not(starts-with(., 'data:'))]"):
        is_anchor = link[1:] in document.xpath("//@id")
        assert is_anchor or (tmp_path / "run" / link).is_file()

    sd.run(catalog.head(30), tmp_path / "run", method="reasenberg", plots=False, overwrite=True)
    assert not (tmp_path / "run" / "report.html").exists()


def test_report_holds_the_labels_of_every_event_and_the_fit(result, report):
    document = report(result)
    events, _ = held(document)
    used = result.events[result.events["status"] == "used"].set_index("event_id")
    assert sorted(events.index) == sorted(used.index)
    events = events.loc[used.index]
    assert events["parent_id"].fillna("").tolist() == used["parent_id"].fillna("").tolist()
    assert events["kept"].astype(bool).tolist() == used["is_mainshock"].tolist()
    np.testing.assert_allclose(events["p_background"], used["p_background"], atol=5.1e-4)
    assert not document.xpath("//*[@id='thinning']")

    assert f"{len(result.declustered):,} of {len(used):,} earthquakes" in words(document, "answer")
    row = document.xpath("//*[@id='parameters']//tr[td/code='p']")[0]
    value, error = map(float, row[1].text_content().split("±"))
    assert error == pytest.approx(result.model.standard_errors["p"], rel=0.05)
    assert value == pytest.approx(result.model.parameters.p, abs=error / 10)
    for event in result.large_removed_events:
        assert event["event_id"] in words(document, "removed")


@pytest.mark.parametrize(
    ("options", "heading", "has_fit", "cited"),
    [
        ({"criterion": "z2"}, "Why this threshold", True, "Lippiello"),
        ({"proximity": "nearest-neighbor"}, "Why this threshold", False, "Ben-Zion (2013)"),
        ({"method": "stochastic"}, "How events were linked", True, "Zhuang"),
        ({"method": "nearest-neighbor", "thinning": True}, "How events", False, "Ben-Zion (2020)"),
        ({"method": "gardner-knopoff", "keep": "background"}, "How events", False, "Knopoff"),
        ({"method": "reasenberg", "max_link_days": 5}, "How events", False, "Reasenberg"),
    ],
)
def test_each_method_is_explained_and_cited(catalog, report, options, heading, has_fit, cited):
    document = report(sd.decluster(catalog.head(20), **options))
    assert words(document, "threshold").startswith(heading)
    assert bool(document.xpath("//*[@id='fit']")) == has_fit
    assert cited in words(document, "references")
    said = document.xpath("//main")[0].text_content().split()
    assert not {"None", "nan", "inf"} & {word.strip(".,") for word in said}


def test_the_picks_and_the_drawn_trees_are_stated(result, report):
    document, sweep, count = report(result), result.sweep, result.summary["cluster_count"]
    rows = document.xpath("//*[@id='picks']/tbody/tr")
    for row, pick in zip(rows, (sweep.chosen, sweep.n1, sweep.n2), strict=False):
        cells = [float(cell.text.replace(",", "")) for cell in row[1:]]
        assert cells[0] == pytest.approx(pick.threshold, rel=5e-3)
        assert cells[1:] == [pick.n_link, pick.immigrants]
    assert f"{count['low']:,} to {count['high']:,} clusters" in words(document, "fit")


def test_a_rejected_model_is_stated_beside_the_answer(catalog, result, report):
    assert result.summary["hazard"]["residuals"]["poisson"]["is_poisson"]
    assert not report(result).xpath("//*[@id='model-check']")
    too_quiet = result.model.with_parameters(K=result.model.parameters.K / 3)
    wrong = sd.decluster(catalog, model=too_quiet, method="stochastic")
    document, residuals = report(wrong), wrong.summary["hazard"]["residuals"]
    assert "model's counts where labels are in doubt err" in words(document, "trust")
    assert "seisdecluster compare" in words(document, "next-step")
    said = words(document, "model-check")
    worst = residuals["misfit"]["worst"]
    assert "bears on the labels, rates, forecasts" in said and document.xpath(
        "//*[@id='residuals']"
    )
    assert f"expects {worst['expected']:,.0f} events where {worst['observed']:,} came" in said


def test_one_event_makes_a_report(catalog, report):
    assert "1 of 1 earthquake remains" in words(report(sd.decluster(catalog.head(1))), "answer")


def test_thinning_keeps_the_largest_and_their_parents_and_says_so(result, report, monkeypatch):
    monkeypatch.setattr(page, "_MOST_EVENT_BYTES", 30_000)
    document = report(result)
    assert len(document.get_element_by_id("catalog-data").text) <= 30_000
    events, catalog = held(document)
    dots = events.head(catalog["nDots"])
    used = result.events[result.events["status"] == "used"].set_index("event_id")
    largest_left_out = used.drop(dots.index)["magnitude"].max()
    assert largest_left_out <= used["magnitude"].nlargest(len(dots) - 10).min()
    assert (
        f"{len(dots):,} of the {len(used):,} events, with every one above M{largest_left_out:g},"
        in words(document, "thinning")
    )
    parents = used.loc[dots.index, "parent_id"]
    assert dots["parent_id"].fillna("").tolist() == parents.fillna("").tolist()
    clusters = result.clusters.set_index("cluster_id").loc[catalog["clusters"]["id"]]
    assert dots.index[catalog["clusters"]["mainshock"]].tolist() == list(clusters["mainshock_id"])
    assert catalog["clusters"]["size"] == clusters["size"].tolist()


def test_a_huge_overlay_is_simplified_and_a_small_one_is_not():
    x = np.linspace(179, 181, 200_000)
    wiggle = shapely.linestrings([np.column_stack([x, -37 + 0.1 * np.sin(50 * x)])])
    fault = shapely.linestrings([[(-179.5, -37.5), (-179.2, -36.5)]])
    none = np.array([], object)
    overlays = [Overlay("wiggle", wiggle, none), Overlay("fault", fault, none)]
    basemap = describe_basemap(np.array([-38.0, -36]), np.array([179.0, -179]), overlays)
    assert basemap["frame"] == (179, 181, -38, -36)
    huge, small = basemap["overlays"]
    assert huge["isSimplified"]
    assert 100 < len(huge["lines"]["x"]) <= 30_000
    assert not small["isSimplified"]
    assert small["lines"]["x"].tolist() == [180.5, 180.8]


@given(st.floats(-1e4, 1e4), st.floats(1e-7, 1e4))
def test_a_value_is_told_as_finely_as_its_error(value, error):
    text = formatting.with_error(value, error).replace(",", "").replace("\N{MINUS SIGN}", "-")
    told_value, told_error = map(float, text.split("±"))
    assert told_error == pytest.approx(error, rel=0.051)
    assert told_value == pytest.approx(value, abs=0.051 * error)


@pytest.mark.parametrize(
    ("error", "decimals", "text"),
    [(0.034, 2, "0.03"), (0.0042, 2, "0.004"), (12.4, 0, "12"), (0.37, 0, "0.4"), (0, 2, "0")],
)
def test_a_small_error_is_not_shown_as_none(error, decimals, text):
    assert error_text(error, decimals) == text


def test_a_given_threshold_is_not_said_to_be_chosen(catalog, report):
    document = report(sd.decluster(catalog.head(20), threshold=0.25))
    assert ", as the settings ask. It leaves" in words(document, "threshold")


def test_the_count_at_the_cut_is_reconciled_with_that_of_the_result(catalog, result, report):
    assert not report(result).xpath("//*[@id='count-steps']")
    cut = sd.decluster(catalog.head(300), model=result.model, max_link_days=1, draws=0)
    at_cut, final = cut.sweep.chosen.immigrants, len(cut.clusters)
    told = words(report(cut), "count-steps")
    assert f"has {at_cut} where the result has {final}. Links longer than 1 days" in told
