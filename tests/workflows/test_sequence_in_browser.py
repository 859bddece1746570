"""A sequence's page in headless Chromium, held to what the report is held to."""

from collections import defaultdict

import pytest
from in_browser import PHONE, assert_answers_first, browser, settle, tab_to, visiting  # noqa: F401
from matplotlib.image import imsave

import seisdecluster as sd
from seisdecluster.workflows.sequence.page import write_page


@pytest.fixture(scope="module")
def written(catalog, tmp_path_factory):
    """One small picture stands in for the figures, which have tests of their own."""
    events = catalog.assign(depth=8 + 2 * catalog["magnitude"] % 1)
    found = sd.sequence(sd.decluster(events, method="gardner-knopoff", source_model=False))
    folder = tmp_path_factory.mktemp("sequence")
    imsave(folder / "map.png", [[0, 1]])
    write_page(found, [], defaultdict(lambda: "it is not needed"), folder / "sequence.html")
    return found, folder / "sequence.html"


def eye(page):
    return page.evaluate("[eye.bearing, eye.tilt, eye.zoom, ...eye.pan]")


def test_the_page_answers_first_and_is_accessible(browser, written):
    found, path = written
    with visiting(browser, path) as page:
        assert_answers_first(page, "h1", "#trust", "#next-step")
        assert f"b-positive, {found.magnitudes.b_positive.b:.2f} ±" in page.inner_text("#trust")


def test_the_keyboard_moves_the_view_and_the_address_keeps_it(browser, written):
    with visiting(browser, written[1]) as page:
        first = eye(page)
        tab_to(page, "#cloud")
        for key in ("ArrowRight", "ArrowDown", "+", "Shift+ArrowLeft", "Shift+ArrowUp"):
            page.keyboard.press(key)
        moved = eye(page)
        assert all(a != b for a, b in zip(first, moved, strict=True))
        page.wait_for_url("**_-10_-10#view")
        page.reload()
        assert eye(page) == pytest.approx(moved, abs=1e-3)
        tab_to(page, "#look")
        page.keyboard.press("ArrowDown")
        assert eye(page)[:2] == [0, 90]
        page.go_back()
        settle(page)
        assert eye(page) == pytest.approx(moved, abs=1e-3)
        assert page.input_value("#look") == "oblique"


def test_a_finger_turns_and_moves_the_view_as_the_page_says(browser, written):
    with visiting(browser, written[1], PHONE) as page:
        told = page.inner_text("#instructions")
        assert "one finger" in told and "Shift" not in told
        screen = page.context.new_cdp_session(page)

        def swipe():
            page.locator("#cloud").scroll_into_view_if_needed()
            box = page.locator("#cloud").bounding_box()
            y = box["y"] + box["height"] / 2
            for kind, places in (("touchStart", [100]), ("touchMove", [160]), ("touchEnd", [])):
                points = [{"x": x, "y": y} for x in places]
                screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
            settle(page)

        bearing = eye(page)[0]
        page.tap("#closer")
        swipe()
        page.select_option("#drag", "move")
        swipe()
        assert eye(page) == pytest.approx([bearing + 30, 30, 1.5, 60, 0], abs=0.01)
