"""Headless Chromium, and what the tests of every page ask of it."""

import os
import shutil
from contextlib import contextmanager

import pytest

HOSTILE = (
    "</script><script>window.hacked=1</script><!--<script><img src=x onerror=window.hacked=1>"
    "<a href='x'>a</a>&amp;\"{{7*7}}%{x}\u2028\N{VOLCANO}"
)
FLAGS = [
    "--disable-background-networking", "--disable-component-update", "--disable-sync",
    "--disable-quic", "--enable-unsafe-swiftshader",
]  # fmt: skip
DESKTOP = {"viewport": {"width": 1280, "height": 720}}
PHONE = {"viewport": {"width": 375, "height": 667}, "has_touch": True, "is_mobile": True}


def lacking(what):
    message = f"the browser tests need {what}"
    if os.environ.get("SEISDECLUSTER_REQUIRE_BROWSER"):
        pytest.fail(message)
    pytest.skip(message)


@pytest.fixture(scope="module")
def browser():
    """One to a module: playwright's event loop must not outlast it, or other tests' loops fail."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        lacking("`chromium` on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        lacking("the package playwright")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@contextmanager
def visiting(browser, path, device=DESKTOP, script=""):
    """A page, which must give no console error and ask for no other file while in use."""
    errors, requests = [], set()
    # Far from UTC, so that a time read as local would show.
    with browser.new_context(offline=True, timezone_id="Pacific/Auckland", **device) as context:
        context.set_default_timeout(90_000)
        context.on("console", lambda line: line.type == "error" and errors.append(line.text))
        context.on("weberror", lambda problem: errors.append(problem.error.stack))
        context.on("request", lambda request: requests.add(request.url.partition("?")[0]))
        context.add_init_script(script)
        page = context.new_page()
        page.goto(path.as_uri())
        assert not errors
        yield page
    assert not errors
    assert requests == {path.as_uri()}


def settle(page):
    """Let the page handle a scroll or a press, and draw."""
    frames = "requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(done)))"
    page.evaluate(f"new Promise(done => {frames})")


def assert_on_first_screen(page, *selectors):
    page.evaluate("scrollTo(0, 0)")
    for selector in selectors:
        box = page.locator(selector).bounding_box()
        assert box and box["y"] + box["height"] <= page.viewport_size["height"], selector


def assert_accessible(page):
    """Nothing scrolls sideways, and axe-core finds no fault by any of its default rules."""
    from axe_playwright_python.sync_playwright import Axe

    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    # A plot's thousands of dots have no text and take no focus.
    dots = {"exclude": [".scatterlayer"]}
    axe = Axe("0") if page.evaluate("'axe' in window") else Axe()  # It is loaded once.
    found = axe.run(page, context=dots).response["violations"]
    assert [(each["id"], [node["html"] for node in each["nodes"]]) for each in found] == []


def assert_answers_first(page, *selectors):
    """At the width of a desktop and of a phone, the page opens with these and is accessible."""
    for device in (DESKTOP, PHONE):
        page.set_viewport_size(device["viewport"])
        assert_on_first_screen(page, *selectors)
        assert_accessible(page)


def tab_to(page, selector):
    """Move the focus there by the Tab key alone."""
    has_focus = "selector => document.activeElement.matches(selector)"
    is_behind = """selector => Boolean(document.activeElement.compareDocumentPosition(
        document.querySelector(selector)) & Node.DOCUMENT_POSITION_PRECEDING)"""
    key = "Shift+Tab" if page.evaluate(is_behind, selector) else "Tab"
    for _ in range(100):
        if page.evaluate(has_focus, selector):
            return
        page.keyboard.press(key)
    pytest.fail(f"the Tab key does not reach {selector}")
