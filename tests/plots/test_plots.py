import numpy as np
import pandas as pd
import pytest
import shapely
from figure_checks import dots, drawn_texts, overlaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from reference import haversine_km

import seisdecluster as sd
from seisdecluster.io.documents.overlays import Overlay
from seisdecluster.plots import event_selection, style
from seisdecluster.plots.basemap import add_locator, map_axes, project
from seisdecluster.plots.labels import label_points
from seisdecluster.plots.overview import Overview
from seisdecluster.plots.projection import LON_LAT
from seisdecluster.plots.time_axis import time_axis
from seisdecluster.workflows.run.figures.cluster_map import plot_before_and_after, plot_clusters
from seisdecluster.workflows.run.figures.sweep_curves import plot_sweep
from seisdecluster.workflows.run.figures.timelines import plot_cumulative, plot_timeline

MINE = [(67.8491, 20.1876), (67.8509, 20.1924)]  # 200 m each way.


@pytest.fixture(scope="module")
def overview(result):
    return Overview.of(result.events, result.clusters)


def color_at(axes, latitude, longitude):
    x, y = axes.transData.transform(axes.projection.transform_point(longitude, latitude, LON_LAT))
    return np.asarray(axes.figure.canvas.buffer_rgba())[-int(y) - 1, int(x), :3]


def looks_like_water(axes, latitude, longitude):
    red, _, blue = color_at(axes, latitude, longitude)
    return blue > red


@pytest.mark.parametrize(
    ("corners", "land", "water"),
    [
        ([(32, -121), (37, -114)], (35.2, -116.3), (32.6, -119.7)),
        ([(-42, 174), (-35, -177)], (-38.4, 176.6), (-38.4, -178.5)),
        ([(64, 175), (70, -172)], (67.2, -178.7), (64.3, -178.2)),
        ([(-70, 0), (-70, 100), (-70, 180), (-70, -90)], (-85, 50), (-72, -40)),
        ([(-60, -170), (60, -50), (0, 60), (30, 140)], (-25, 135), (-35, -130)),
    ],
    ids=["California", "New Zealand", "Chukotka", "South Pole", "world"],
)
def test_land_and_water_are_drawn_where_they_are(corners, land, water):
    axes = map_axes(Figure(), *np.array(corners, float).T)
    assert not overlaps(drawn_texts(axes.figure))
    assert not looks_like_water(axes, *land)
    assert looks_like_water(axes, *water)


def test_a_map_across_180_degrees_is_compact():
    axes = map_axes(Figure(), np.array([-37.0, -37.0]), np.array([179.95, -179.95]))
    assert 9_000 < np.ptp(axes.get_xlim()) < 20_000


def test_the_map_shows_every_used_event_and_the_counts(result):
    axes = plot_clusters(Overview.of(result.events, result.clusters), len(result.declustered))
    assert dots(axes) == len(result.events)
    assert f"{len(result.declustered):,} kept" in axes.get_title("left")
    texts = drawn_texts(axes.figure)
    assert not overlaps(texts)
    largest = result.clusters.loc[result.clusters["size"].idxmax()]
    label = f"M{largest.mainshock_magnitude:.1f}  {largest.mainshock_time:%Y-%m-%d}"
    assert label in dict(texts) and len(axes.texts) == 6


def test_the_picks_are_marked_on_the_sweep(result):
    sweep = result.sweep
    marked = {line.get_xdata()[0] for line in plot_sweep(sweep).axes[0].lines}
    assert {sweep.chosen.n_link, sweep.n1.n_link, sweep.n2.n_link} <= marked


@pytest.mark.parametrize(
    "corners", [[(60, 10), (62, 20)], [(39.64, -119.71), (39.68, -119.66)], MINE]
)
def test_the_scale_bar_and_the_degrees_tell_the_truth(corners):
    axes = map_axes(Figure((4, 4)), *np.array(corners, float).T)
    assert not overlaps(drawn_texts(axes.figure))

    def place(x, y):
        return LON_LAT.transform_point(x, y, axes.projection)[::-1]

    (bar,) = axes.findobj(AnchoredSizeBar)
    ends = axes.transData.inverted().transform(bar.size_bar.get_window_extent())
    length, unit = bar.txt_label.get_text().split()
    assert unit == ("m" if corners is MINE else "km")
    stated = float(length) / {"km": 1, "m": 1000}[unit]
    measured = haversine_km(*place(*ends[0]), *place(ends[1, 0], ends[0, 1]))
    assert measured == pytest.approx(stated, rel=0.01)
    for x, label in zip(axes.get_xticks(), axes.get_xticklabels(), strict=True):
        degrees = float(label.get_text()[:-2]) * (-1 if "W" in label.get_text() else 1)
        assert place(x, axes.get_ylim()[0])[1] == pytest.approx(degrees, abs=1e-3)


def test_a_mine_fills_its_frame():
    axes = map_axes(Figure(), *np.array(MINE).T)
    assert np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1) == pytest.approx([216, 216], rel=0.02)


@pytest.mark.parametrize(
    ("corners", "land", "water"),
    [(MINE, (66, 26), (70, 10)), ([(-37.5, 179.7), (-37, -179.8)], (-38.9, 176.9), (-35, -177))],
    ids=["mine", "180 degrees"],
)
def test_the_locator_shows_the_region_and_hides_no_event(corners, land, water):
    axes = map_axes(Figure(dpi=200), *np.array(corners).T)
    points = project(axes, *np.array(corners).T)
    add_locator(axes, points)
    FigureCanvasAgg(axes.figure).draw()
    (inset,), (bar,) = axes.child_axes, axes.findobj(AnchoredSizeBar)
    assert looks_like_water(inset, *water) and not looks_like_water(inset, *land)
    red, _, blue = color_at(inset, *corners[0]).astype(int)
    assert red - blue > 30
    assert not inset.bbox.count_contains(axes.transData.transform(points))
    assert not inset.bbox.overlaps(bar.get_window_extent())


def test_an_overlay_is_drawn_on_both_sides_of_180_degrees():
    fault = Overlay(
        "f", np.array([shapely.LineString([(178, -33), (183, -33)])]), np.array([], object)
    )
    axes = map_axes(
        Figure(dpi=200), np.array([-34.3, -32]), np.array([177, -176.0]), overlays=[fault]
    )
    FigureCanvasAgg(axes.figure).draw()
    assert [color_at(axes, -33, east).max() < 150 for east in (177.5, 179, -178)] == [0, 1, 1]


def test_labels_of_one_spot_keep_apart():
    axes = Figure().add_subplot(xlim=(0, 1), ylim=(0, 1))
    spots = np.full((6, 2), 0.5)
    label_points(axes, spots, [f"M7.{n}  2019-07-06" for n in range(6)], "kkkkkk", spots)
    assert len(axes.texts) == 6 and not overlaps(drawn_texts(axes.figure))


def test_a_stray_event_does_not_shrink_the_map(result):
    events = result.events.copy()
    events.loc[events.index[events.role == "single"][0], ["latitude", "longitude"]] = 0
    axes = plot_clusters(Overview.of(events, result.clusters), 1)
    assert np.ptp(axes.get_xlim()) < 1e6 and "1 event beyond the map" in axes.get_title("left")


@pytest.mark.parametrize("keep", ["mainshock", "background"])
def test_after_holds_the_kept_events_in_the_same_frame(result, overview, keep):
    before, after = plot_before_and_after(overview, keep).axes
    kept = result.events[result.events[f"is_{keep}"]]
    assert (dots(before), dots(after)) == (len(result.events), len(kept))
    x = after.projection.transform_points(LON_LAT, kept.longitude, kept.latitude)[:, 0]
    (layer,) = (layer for layer in after.collections if layer.get_alpha())
    assert np.allclose(np.sort(layer.get_offsets()[:, 0]), np.sort(x))
    assert len(before.collections[-1].get_offsets()) == len(overview.main)
    assert before.get_xlim() == after.get_xlim()


def test_the_cumulative_curves_end_at_the_counts(result, overview):
    figure, counts = plot_cumulative(overview, "mainshock"), result.summary["counts"]
    ends = [line.get_ydata()[-1] for line in figure.axes[0].lines]
    assert ends == [counts["records"], counts["removed"], counts["kept"]]
    assert not overlaps(drawn_texts(figure))


def test_a_thinned_figure_says_so_and_still_counts_all(result, monkeypatch):
    monkeypatch.setattr(event_selection, "MOST_DOTS", 100)
    figure = plot_timeline(Overview.of(result.events, result.clusters))
    axes = figure.axes[0]
    shown = np.concatenate([c.get_offsets()[:, 1] for c in axes.collections if c.get_alpha()])
    assert sorted(shown) == sorted(result.events.magnitude.nlargest(100))
    assert "the 100 largest are drawn" in axes.get_title("left")
    assert f"({result.clusters['size'].max():,})" in axes.get_legend().texts[0].get_text()
    assert not overlaps(drawn_texts(figure))


@pytest.mark.parametrize(
    ("first", "last", "label"),
    [
        ("-0217-06-01", "1400-01-01", "0"),
        ("1005-01-01", "1012-01-01", "1010"),
        ("2020-01-01T10:00", "2020-01-01T10:05", "10:02"),
    ],
)
def test_the_time_axis_suits_any_span(first, last, label):
    axes, times = Figure().add_subplot(), np.array([first, last], "datetime64[us]")
    x = time_axis(axes, *times)(times)
    assert axes.get_xlim()[0] < x[0] < x[1] < axes.get_xlim()[1]
    texts = drawn_texts(axes.figure)
    assert label in dict(texts)


def test_a_catalog_of_one_event_is_drawn():
    one = pd.DataFrame({"time": ["2020-01-01"], "latitude": 1, "longitude": 2, "magnitude": 3})
    result = sd.decluster(one, method="gardner-knopoff")
    overview = Overview.of(result.events, result.clusters)
    for figure in (
        plot_timeline(overview),
        plot_clusters(Overview.of(result.events, result.clusters), 1).figure,
    ):
        assert dots(figure.axes[0]) == 1 and not overlaps(drawn_texts(figure))


def test_vector_files_stay_small_and_repeat(tmp_path):
    for name in "ab":
        figure = Figure((2, 2))
        figure.add_axes((0, 0, 1, 1), xticks=[], yticks=[]).scatter(*np.indices((80, 80)), s=1)
        style.save_figure(figure, tmp_path / f"{name}.png", ["pdf", "svg"])
    for suffix, start in ((".pdf", b"%PDF"), (".svg", b"<?xml")):
        content = (tmp_path / f"a{suffix}").read_bytes()
        assert content.startswith(start) and len(content) < 100_000
        assert content == (tmp_path / f"b{suffix}").read_bytes()


@pytest.mark.filterwarnings("error")
def test_a_users_text_is_never_mathematics():
    figure = Figure()
    for text in (r"$\nosuch{$", r"\$a$ $", "a\0b\n", "\N{CJK UNIFIED IDEOGRAPH-5730}"):
        figure.text(0, 0, style.plain(text))
    assert len(drawn_texts(figure)) == 4
