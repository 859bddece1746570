"""The advisory's page in headless Chromium, held to what the report is held to."""

import json
import re

import pytest
from figure_checks import drawn_texts, overlaps
from in_browser import HOSTILE, assert_answers_first, browser, visiting  # noqa: F401
from reference import events_at

import seisdecluster as sd
from seisdecluster.cli.forecast_summary import advisory_summary
from seisdecluster.workflows.forecast.advisory.figures import plot_count_so_far, plot_zone


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A great earthquake, so that the numbers are long, with markup for ids and names."""
    folder = tmp_path_factory.mktemp("advisory")
    events = events_at(
        (-1, 38, 142, 7), (0, 38.3, 142.4, 9), (0.01, 37, 142, 7), (0.02, 39, 143, 6)
    )
    events = events.assign(event_id=HOSTILE + events.event_id, place=HOSTILE[:90])
    events.to_csv(source := folder / "<img src=x>.csv", index=False)
    options = {"simulations": 100, "mc": 5.0, "cell_degrees": 1.0}
    return sd.forecast(source, folder / "out", after=HOSTILE + "e0", **options), folder / "out"


@pytest.fixture(scope="module")
def page(browser, written):
    with visiting(browser, written[1] / "forecast.html") as page:
        yield page


def test_the_page_answers_first_as_the_terminal_does(page, written):
    page.emulate_media(media="screen")
    assert_answers_first(page, "#unofficial", "#answer > ul", "#trust", "#next-step")
    *_, verdict, step = advisory_summary(written[0].summary)
    assert "use with care. It rests on values from other regions" in verdict
    assert verdict.endswith(page.inner_text("#trust span"))
    assert step == page.inner_text("#next-step")


def test_the_page_tells_the_numbers_of_forecast_json(page, written):
    windows = json.loads((written[1] / "forecast.json").read_text())["forecast"]
    for column, window in enumerate(windows, 1):
        cells = page.locator(f"#forecast td:nth-of-type({column})")
        told = [float(text.strip("<>%\xa0")) for text in cells.locator("b").all_text_contents()]
        chances = [each["probability"] for each in (*window["bins"], window["aboveMainshockMag"])]
        assert told == pytest.approx([100 * chance for chance in chances], abs=1.01)
        assert 0 < min(told) <= max(told) < 100
        for text, each in zip(
            cells.locator("small").all_text_contents(), window["bins"], strict=True
        ):
            limits = [int(number) for number in re.findall(r"\d+", text.replace(",", ""))]
            exact = each["p95minimum"], each["p95maximum"]
            assert (limits[0], limits[-1]) == pytest.approx(exact, rel=0.1)
    so_far = page.locator("#observed td:nth-of-type(1)").all_text_contents()
    assert so_far == ["at least 2", "at least 2", "2", "2", "1"]
    assert "1 January 2020, 00:28" in page.inner_text(".source")
    assert "not an official warning" in page.inner_text("#unofficial")
    assert "extrapolated" in page.inner_text("#extrapolated")
    assert re.search("Generic.*asked for the magnitude 7.0", page.inner_text("#cautions"), re.S)


def test_hostile_text_stays_text(page):
    assert HOSTILE in page.text_content("#technical")
    assert HOSTILE[:60] in page.text_content("#warnings")
    assert HOSTILE[:90] in page.text_content(".source")
    assert "<img src=x>.csv" in page.text_content("#technical")
    assert page.evaluate("window.hacked") is None
    assert page.locator("img:not([src^=data]), a, script").count() == 0


@pytest.mark.parametrize(("media", "width"), [("screen", 360), ("screen", 1280), ("print", 690)])
def test_nothing_spills_on_a_phone_or_on_paper(page, media, width):
    page.emulate_media(media=media)
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    spilling = "cells => cells.filter(c => c.scrollWidth > c.clientWidth).map(c => c.innerText)"
    assert page.locator("th, td").evaluate_all(spilling) == []
    shown = "images => images.map(image => image.naturalWidth > 0 && image.width >= 300)"
    assert page.locator("img").evaluate_all(shown) == [True, True]


@pytest.mark.parametrize("plot", [plot_zone, plot_count_so_far])
def test_no_labels_of_a_figure_overlap(plot, written):
    texts = drawn_texts(plot(written[0]).figure)
    assert len(texts) > 8 and overlaps(texts) == []
