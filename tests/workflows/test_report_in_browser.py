"""The report in headless Chromium, used as a reader would use it."""

import re
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
import shapely
from in_browser import (  # noqa: F401
    DESKTOP,
    HOSTILE,
    PHONE,
    assert_accessible,
    assert_on_first_screen,
    browser,
    settle,
    tab_to,
    visiting,
)
from pyproj import Geod

import seisdecluster as sd
from seisdecluster.cli.summary import run_summary
from seisdecluster.io.documents.config import config_text
from seisdecluster.workflows.run.report.page import write_report

WITHOUT_WEBGL = """
    const getContext = HTMLCanvasElement.prototype.getContext;
    HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
        return kind.includes("webgl") ? null : getContext.call(this, kind, ...rest);
    };
"""


@contextmanager
def opened(browser, result, folder, device=DESKTOP, script=""):
    """A result's report, once it is drawn."""
    if not (path := folder / "report.html").exists():
        write_report(result, result.summary, config_text(result.settings), path)
    with visiting(browser, path, device, script) as page:
        yield drawn(page)


def drawn(page):
    page.wait_for_selector("body[data-ready]")
    return page


def go_to(page, query):
    """Change the address as Back would, which spares loading the page anew."""
    page.evaluate("query => history.pushState(null, '', query)", query)
    page.evaluate("dispatchEvent(new Event('popstate'))")


def focused(page):
    return page.evaluate("document.activeElement.id")


def narrow(width):
    return {"viewport": {"width": width, "height": 700}}


@pytest.fixture(scope="module")
def hostile(browser, catalog, tmp_path_factory):
    """The page and the result of a run whose ids, places and file names are all markup."""
    folder = tmp_path_factory.mktemp("hostile")
    events = catalog.head(500).assign(place=HOSTILE[:90])
    events["event_id"] = HOSTILE + events["event_id"]
    twin = events.head(20).assign(
        event_id=lambda rows: HOSTILE + "twin" + rows["event_id"].str[-6:],
        time=lambda rows: rows["time"] + pd.Timedelta("1ms"),
    )
    source, overlay = folder / "<img src=x>.csv", folder / "<img src=y>.geojson"
    pd.concat([events, twin]).to_csv(source, index=False)
    overlay.write_text('{"type": "LineString", "coordinates": [[-118, 33], [-116, 35]]}')
    result = sd.decluster(source, model=sd.southern_california(), overlays=[overlay])
    with opened(browser, result, folder) as page:
        yield page, result, folder


@pytest.fixture
def page(hostile):
    page = hostile[0]
    yield page
    go_to(page, "?")


@pytest.fixture(scope="module")
def phone(browser, hostile):
    with opened(browser, *hostile[1:], PHONE) as page:
        yield page


@pytest.fixture
def run(hostile):
    return hostile[1]


@pytest.fixture(scope="module")
def ancient_pacific():
    """More events than SVG draws, across 180 degrees, and from before year 1 to after it."""
    random, count = np.random.default_rng(0), 4500
    seconds = random.integers(0, 400 * 365 * 86_400, count).astype("timedelta64[s]")
    events = {
        "time": np.datetime64("-0217-06-01", "us") + seconds,
        "latitude": random.uniform(-38, -36, count),
        "longitude": (random.uniform(179, 181, count) + 180) % 360 - 180,
        "magnitude": (3 + random.exponential(0.43, count)).round(1),
    }
    return sd.decluster(pd.DataFrame(events), method="gardner-knopoff", mc=3)


def dots(page, plot="map"):
    """The distinct places of the events that a plot holds."""
    traces = page.evaluate(
        "id => document.getElementById(id).data.filter(t => t.customdata).map(t => [t.x, t.y])",
        plot,
    )
    return {place for x, y in traces for place in zip(x, y, strict=True)}


def places(events):
    return set(zip(events["longitude"].round(5), events["latitude"].round(5), strict=True))


def limits(page, plot="map"):
    layout = "document.getElementById(id).layout"
    return page.evaluate(f"id => [...{layout}.xaxis.range, ...{layout}.yaxis.range]", plot)


def plot_area(page, plot):
    page.locator(f"#{plot}").scroll_into_view_if_needed()
    settle(page)  # A scroll would hide a card that was shown before it is told.
    return page.locator(f"#{plot} .nsewdrag").bounding_box()


def pixel_of(page, event):
    area, (west, east, south, north) = plot_area(page, "map"), limits(page)
    x = area["x"] + area["width"] * ((event["longitude"] - west) % 360) / (east - west)
    return x, area["y"] + area["height"] * (north - event["latitude"]) / (north - south)


def point_at(page, event):
    page.mouse.move(*(place := pixel_of(page, event)))
    page.wait_for_selector("#tooltip")
    return place


def picked(page):
    """The id of the event that the card under the map tells of."""
    settle(page)
    return next(iter(page.locator("#event small").all_text_contents()), None)


def family(result, event):
    return result.events[result.events["cluster_id"] == event["cluster_id"]]


def listed(page):
    rows = page.locator("#clusters tbody tr")
    return rows.evaluate_all("rows => rows.map(row => +row.dataset.cluster)")


def drag(page, plot, start, end):
    """Drag along a plot's diagonal, between two shares of it."""
    area = plot_area(page, plot)
    for share, press in ((start, page.mouse.down), (end, page.mouse.up)):
        x, y = area["x"] + share * area["width"], area["y"] + share * area["height"]
        page.mouse.move(x, y, steps=2)
        press()
    page.wait_for_selector("#reset-zoom")


def loneliest(events, among):
    """The one of some events that lies farthest from any other, so a pointer finds it."""
    gaps = np.hypot(
        *(among[[c]].to_numpy() - events[c].to_numpy() for c in ("latitude", "longitude"))
    )
    return among.iloc[np.sort(gaps)[:, 1].argmax()]


def used(result):
    return result.events[result.events["status"] == "used"]


def test_picking_a_cluster_shows_it_alone(page, run):
    everything, whole_view = dots(page), limits(page)
    assert everything == places(used(run))
    largest = run.clusters.sort_values(["size", "mainshock_magnitude"]).iloc[-1]
    members = run.events[run.events["cluster_id"] == largest["cluster_id"]]

    page.click("#clusters tbody tr")
    assert dots(page) == places(members) != everything
    assert page.locator("#map .point").count() == len(members) + 1  # and the mainshock's star
    assert len(dots(page, "timeline")) == len(members)
    assert np.ptp(limits(page)[:2]) < np.ptp(whole_view[:2])

    page.click("#show-all")
    assert dots(page) == everything
    assert limits(page) == pytest.approx(whole_view)


def test_hover_tells_the_parent_and_the_probabilities_and_a_click_picks(page, run):
    event = loneliest(used(run), used(run).dropna(subset="parent_id"))
    x, y = point_at(page, event)
    assert page.locator("#tooltip small").all_text_contents()[:2] == [
        event["event_id"],
        event["parent_id"],
    ]
    parent = run.events.set_index("event_id").loc[event["parent_id"]]
    ends = (end[name] for end in (event, parent) for name in ("longitude", "latitude"))
    told_km = re.search(r"([\d.]+) km away", page.text_content("#tooltip"))[1]
    assert float(told_km) == pytest.approx(Geod(ellps="WGS84").inv(*ends)[2] / 1000, rel=0.06)
    assert f"{event['time']:%Y-%m-%d %H:%M:%S}" in page.text_content("#tooltip b")
    told = [float(text.strip("<> %")) for text in page.locator("#tooltip dd").all_text_contents()]
    chances = event[["p_background", "p_parent", "p_mainshock"]]
    assert told == pytest.approx(list(100 * chances), abs=1)

    page.mouse.click(x, y)
    assert picked(page) == event["event_id"]
    assert dots(page) == places(family(run, event))


def test_hostile_text_stays_text(page, run):
    page.click("#clusters tbody tr")
    point_at(page, used(run).query("is_mainshock").merge(run.clusters.nlargest(1, "size")).iloc[0])
    assert HOSTILE in page.text_content("#tooltip")
    assert HOSTILE[:90] in page.text_content("#clusters")
    assert HOSTILE[:60] in page.text_content("#large-events")
    assert HOSTILE[:60] in page.text_content("#picked")
    assert HOSTILE[:60] in page.text_content("#warnings")
    assert "<img src=x>.csv" in page.title()
    assert "<img src=y>" in page.text_content("#map-panel")
    assert page.evaluate("window.hacked") is None
    assert page.locator("img, a[href=x], main script").count() == 0


def test_table_sorts_and_finds_the_cluster_of_any_event(page, run):
    clusters = run.clusters[run.clusters["size"] > 1]
    page.click("th[data-key=ms]")
    page.click("th[data-key=ms]")
    earliest = clusters.nsmallest(10, "mainshock_time")["cluster_id"].tolist()
    assert listed(page) == earliest
    page.click("th[data-key=size]")

    event = used(run).query("role == 'aftershock'").iloc[-1]
    page.fill("#search", event["event_id"])
    assert listed(page) == [event["cluster_id"]]


def test_zooming_one_plot_narrows_the_other(page, run):
    events = used(run)
    drag(page, "timeline", 0.2, 0.6)
    during = events[events["time"].between(*limits(page, "timeline")[:2])]
    assert 0 < len(during) < len(events)
    assert dots(page) == places(during)
    page.click("#reset-zoom")

    drag(page, "map", 0.3, 0.7)
    west, east, south, north = limits(page)
    inside = events["longitude"].between(west, east) & events["latitude"].between(south, north)
    assert 0 < len(dots(page, "timeline")) == inside.sum() < len(events)
    page.click("#reset-zoom")

    page.click("#show >> text=Kept")
    assert dots(page) == places(run.declustered)
    page.click("#show >> text=All")


def test_the_first_screen_says_what_the_terminal_does(page, phone, run):
    closing = list(run_summary(run.summary))[-4:]
    for screen in (page, phone):
        assert_on_first_screen(screen, "h1", "#trust", "#next-step", "#files")
        assert screen.inner_text("h1").startswith(f"{len(run.declustered):,} of ")
        told = screen.locator("#trust div, #next-step").all_inner_texts()
        assert [re.findall(r"\w+", text.lower()) for text in told] == [
            re.findall(r"\w+", line.lower()) for line in closing
        ]


def test_numbers_that_differ_are_explained_and_none_is_internal(page, run):
    laws, text = run.hazard.laws, page.inner_text("main")
    assert laws["full"].m_min == pytest.approx(2.495) and "2.495" not in text
    assert "Rates are from magnitude 2.5." in text
    assert f"kept events have b = {laws['mainshock'].b:.2f}: use that" in text
    assert f"before declustering, have b = {laws['full'].b:.2f}" in text
    page.click("#parameters >> text=that of the kept events")
    assert page.url.endswith("#b-values")


def test_the_files_for_openquake_are_linked_from_the_top(page):
    links = page.locator("#files a").evaluate_all("all => all.map(a => a.getAttribute('href'))")
    assert {"declustered.csv", "hazard/source_model.xml"} < set(links)
    page.click("#files >> text=completeness")
    assert 0 < page.locator("#periods").bounding_box()["y"] < 300
    assert page.inner_text("#periods tbody td:nth-child(3) >> nth=0") == "2.5"
    assert page.is_visible("a[href='hazard/completeness.csv']")


@pytest.mark.parametrize("part", ["td.words", "button"])
def test_a_large_event_is_shown_whatever_the_view_was(page, run, part):
    event = run.large_removed_events[1]
    page.click("#show >> text=Kept")
    page.click("[data-zoom=timeline] >> nth=0")
    page.click(f"#large-events tbody tr:nth-child(2) {part}")
    assert picked(page) == event["event_id"]
    assert dots(page) == places(family(run, event))
    assert f"of {event['time'][:10]}, in the cluster of" in page.inner_text("#status")
    ring = page.evaluate("[map.layout.shapes[0].xanchor, map.layout.shapes[0].yanchor]")
    assert {tuple(ring)} == places(run.events[run.events["event_id"] == event["event_id"]])
    assert 0 < page.locator("#map").bounding_box()["y"] < 200


def test_pointing_at_a_large_event_picks_it_among_small_ones(page, run):
    events = used(run).set_index("event_id")
    x, y = pixel_of(page, events)
    tried = []
    for name, large in events.nlargest(20, "magnitude").iterrows():
        away = np.hypot(x - x[name], y - y[name])[events["magnitude"] < large["magnitude"] - 0.7]
        if away.min() < 3:  # The very centre of a small event, under the large one.
            page.mouse.move(x[away.idxmin()], y[away.idxmin()])
            told = events.loc[page.text_content("#tooltip small")]
            assert told["magnitude"] > large["magnitude"] - 0.5
            tried.append(told.name)
    stars = set(run.clusters.nlargest(6, "size")["mainshock_id"])
    assert set(tried) & stars and set(tried) - stars


def test_the_date_of_any_member_finds_its_cluster(page, run):
    events = used(run).assign(day=lambda rows: rows["time"].dt.strftime("%Y-%m-%d"))
    days = events[events["is_mainshock"]].set_index("cluster_id")["day"]
    event = events[events["day"] != events["cluster_id"].map(days)].iloc[-1]
    that_day = events[events["day"] == event["day"]]
    wanted = set(that_day.query("role != 'single'")["cluster_id"])
    page.click("[data-zoom=map] >> nth=0")  # The search is not confined to the view.
    for query in (event["day"], event["day"].replace("-0", "-").replace("-", "/")):
        page.fill("#search", query)
        assert set(listed(page)) == wanted
    page.fill("#search", f"{event['time']:%Y-%m-%dT%H:%M:%S}")
    page.click("#clusters tbody tr")
    assert picked(page) == event["event_id"]


@pytest.mark.slow
def test_back_a_reload_and_the_address_keep_the_view(page):
    def view(page):
        plots = [(dots(page, plot), limits(page, plot)[:2]) for plot in ("map", "timeline")]
        rounded = [(held, [str(end)[:9] for end in ends]) for held, ends in plots]
        return picked(page), page.inner_text("#status"), page.input_value("#quantity"), rounded

    views, zooms = [view(page)], ("[data-zoom=map]", "[data-zoom=timeline]")
    for step in ("#large-events button", *zooms, "#show >> text=Removed"):
        page.click(f"{step} >> nth=0")
        views.append(view(page))
    page.select_option("#quantity", "latitude")
    last = view(page)
    assert all(a != b for a, b in zip(views, [*views[1:], last], strict=True))

    address = page.url
    page.reload()
    assert view(drawn(page)) == last
    for earlier in reversed(views):
        page.go_back()
        settle(page)
        assert view(drawn(page)) == earlier
    page.goto(address)
    assert view(drawn(page)) == last
    assert 0 < page.locator("#map").bounding_box()["y"] < 400


def test_an_address_that_makes_no_sense_shows_everything(page, run):
    go_to(page, "?cluster=x&event=&box=3_1_a&period=9_1&show=]&plot=time")
    assert dots(page) == places(used(run)) and picked(page) is None


@pytest.mark.slow
def test_every_job_can_be_done_by_keyboard(page, run):
    def press(selector, *keys):
        tab_to(page, selector)
        for key in keys or ["Enter"]:
            page.keyboard.press(key)

    events = used(run).set_index("event_id", drop=False)
    page.focus("nav a")  # Where the first Tab on a new page lands.
    press("nav a[href='#removed']")
    press("#large-events button")
    assert picked(page) == run.large_removed_events[0]["event_id"] and focused(page) == "map"
    page.keyboard.press("Escape")
    whole = limits(page)
    press("#map", "+", "ArrowRight")
    assert np.ptp(limits(page)[:2]) == pytest.approx(np.ptp(whole[:2]) / 2)
    assert np.mean(limits(page)[:2]) > np.mean(whole[:2])
    press("#reset-zoom")
    assert limits(page) == pytest.approx(whole) and focused(page) == "map"
    press("#timeline", "+")
    assert 0 < len(dots(page)) < len(events)
    press("#timeline", "0")

    press("[data-step=largest]")
    largest = events.loc[picked(page)]
    assert largest["magnitude"] == events["magnitude"].max()
    press("[data-step=cluster]")
    assert dots(page) == places(family(run, largest))
    press("[data-step=later]")
    later = family(run, largest).query("time > @largest.time").iloc[0]
    assert picked(page) == later["event_id"]
    press("[data-step=parent]")
    assert picked(page) == later["parent_id"]
    press("[data-copy=sequence-command]")
    assert later["parent_id"][-9:] in page.text_content("#sequence-command")
    assert page.evaluate("String(getSelection())") == page.text_content("#sequence-command")
    page.keyboard.press("Escape")

    press("#show :checked", "ArrowRight")
    assert dots(page) == places(run.declustered)
    first_page = listed(page)
    press("#next", *["Enter"] * 12)  # Past the last page, where the focus must stay.
    assert not set(listed(page)) & set(first_page) and focused(page) == "next"
    tab_to(page, "#search")
    page.keyboard.insert_text(later["event_id"])
    page.keyboard.press("Enter")
    assert picked(page) == later["event_id"]


def test_a_touch_screen_has_instructions_that_work(page, phone, run):
    assert re.findall("Click|Tap", page.inner_text("#instructions")) == ["Click"]
    told = phone.inner_text("#explorer")
    assert "Tap an event" in told and not re.search("Click|Point|Drag|keyboard", told)
    event = loneliest(used(run), used(run).dropna(subset="parent_id"))
    whole = limits(phone)
    phone.touchscreen.tap(*pixel_of(phone, event))
    assert picked(phone) == event["event_id"] and limits(phone) == whole
    card = phone.locator("#event").bounding_box()
    assert 0 < card["y"] < card["y"] + card["height"] <= phone.viewport_size["height"] + 1

    phone.tap("#map-frame >> text=+")
    west, east, south, north = limits(phone)
    assert east - west == pytest.approx(np.ptp(whole[:2]) / 2, rel=0.05)
    middle = (west + east) / 2, (south + north) / 2
    assert middle == pytest.approx((event["longitude"], event["latitude"]), abs=1e-4)
    phone.tap("#steps >> text=Its cluster")
    assert dots(phone) == places(family(run, event))
    other = next(k for k in listed(phone) if k != event["cluster_id"])
    phone.tap(f"#clusters [data-cluster='{other}']")
    assert dots(phone) == places(family(run, {"cluster_id": other}))


def test_every_chart_is_drawn_for_the_reader_who_comes_to_it(page):
    charts = page.locator("[data-chart]").all()
    assert len(charts) >= 7
    for chart in charts:
        chart.scroll_into_view_if_needed()
        chart.locator(".js-line, .point").first.wait_for(state="attached")


def test_the_page_is_accessible(page):
    page.click("#large-events button")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("[data-chart]:empty").count() == 0
    assert_accessible(page)


def test_the_page_is_accessible_on_a_phone(phone):
    assert_accessible(phone)


@pytest.mark.slow
def test_webgl_draws_every_event_across_180_degrees_and_year_1(browser, ancient_pacific, tmp_path):
    with opened(browser, ancient_pacific, tmp_path) as page:
        assert page.locator("#map canvas").count()
        assert len(dots(page)) == len(used(ancient_pacific))
        west, east, _, _ = limits(page)
        assert west < 179 < 181 < east < west + 5
        assert {"179.0°E", "180.0°", "179.0°W"} <= set(
            page.locator("#map .xtick").all_text_contents()
        )
        event = loneliest(used(ancient_pacific), used(ancient_pacific).query("longitude < 0")[:300])
        point_at(page, event)
        assert page.text_content("#tooltip small") == event["event_id"]

        drag(page, "timeline", 0.1, 0.3)
        years = [int(time[:5]) for time, _ in dots(page, "timeline")]
        assert -200 < min(years) < max(years) < -80


@pytest.mark.slow
def test_without_webgl_a_phone_draws_the_largest_and_says_so(browser, ancient_pacific, tmp_path):
    with opened(browser, ancient_pacific, tmp_path, narrow(380), WITHOUT_WEBGL) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        assert "only the 4,000 largest" in page.text_content("#status")
        assert page.locator("#map .point").count() >= 4000
        drawn = {latitude for _, latitude in dots(page)}
        assert drawn >= set(used(ancient_pacific).query("magnitude > 3.15")["latitude"].round(5))


@pytest.mark.slow
def test_the_tables_fit_a_phone(browser, catalog, tmp_path):
    events = catalog.head(900).assign(event_id=lambda rows: "smi:local/event/" * 4 + rows.event_id)
    boxes = {"a_zone_with_a_name_that_has_no_place_at_which_to_break": 32, "empty": 50}
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": shapely.box(-121, south, -114, south + 5).__geo_interface__,
        }
        for name, south in boxes.items()
    ]
    table = tmp_path / "completeness.csv"
    table.write_text("year,magnitude\n2000,3.0\n2000.6,2.5\n")
    zones = {"type": "FeatureCollection", "features": features}
    result = sd.decluster(events, zones=zones, completeness=table, model=sd.southern_california())
    with opened(browser, result, tmp_path, narrow(360)) as page:
        tables = set(page.locator("table").evaluate_all("all => all.map(table => table.id)"))
        assert tables >= {"picks", "parameters", "periods", "laws", "zones", "poisson", "clusters"}
        spilling = "all => all.filter(c => c.scrollWidth > c.clientWidth).map(c => c.innerText)"
        assert page.locator(".scroll, th, td").evaluate_all(spilling) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.slow
def test_a_mine_fills_the_map_and_is_told_in_metres(browser, tmp_path):
    random, count = np.random.default_rng(0), 60
    events = {
        "time": np.datetime64("2022", "us") + np.arange(count) * np.timedelta64(1, "m"),
        "latitude": 67.85 + random.uniform(-0.0009, 0.0009, count),
        "longitude": 20.19 + random.uniform(-0.0024, 0.0024, count),
        "depth": random.uniform(1.0, 1.1, count),
        "magnitude": (random.exponential(0.43, count) - 2).round(1),
    }
    result = sd.decluster(pd.DataFrame(events), method="gardner-knopoff", mc=-2)
    with opened(browser, result, tmp_path) as page:
        *_, south, north = limits(page)
        assert np.ptp(events["latitude"]) > 0.8 * (north - south)
        assert page.text_content("#scale-bar") == "50 m"
        assert re.fullmatch(r"\d+ m", page.locator("#clusters td").last.text_content())
        page.select_option("#quantity", "depth")
        page.wait_for_selector("#timeline .ytitle:has-text('depth (m)')")
        assert {depth for _, depth in dots(page, "timeline")} == set(
            (1000 * events["depth"]).round()
        )


@pytest.mark.slow
def test_a_mainshock_before_the_period_keeps_its_star(browser, catalog, tmp_path):
    events = catalog.head(300)
    whole = sd.decluster(events, method="gardner-knopoff")
    shock = whole.clusters.nlargest(1, "n_aftershocks").iloc[0]
    start = (shock.mainshock_time + pd.Timedelta("1s")).isoformat()
    result = sd.decluster(events, method="gardner-knopoff", start=start)
    assert shock.mainshock_id not in set(used(result)["event_id"])
    with opened(browser, result, tmp_path) as page:
        stars = page.evaluate("map.data.filter(t => t.marker?.symbol == 'star').map(t => t.y[0])")
        assert round(shock.mainshock_latitude, 5) in stars
