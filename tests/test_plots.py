import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from seisdecluster.plots.basemap import LON_LAT, map_axes
from seisdecluster.plots.cluster_map import draw_cluster_map
from seisdecluster.plots.sweep_curves import draw_sweep


def looks_like_water(axes, latitude, longitude):
    canvas = FigureCanvasAgg(axes.figure)
    canvas.draw()
    x, y = axes.transData.transform(axes.projection.transform_point(longitude, latitude, LON_LAT))
    red, _, blue, _ = np.asarray(canvas.buffer_rgba())[-int(y), int(x)]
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
    assert not looks_like_water(axes, *land)
    assert looks_like_water(axes, *water)


def test_a_map_across_180_degrees_is_compact():
    axes = map_axes(Figure(), np.array([-37.0, -37.0]), np.array([179.95, -179.95]))
    assert 9_000 < np.ptp(axes.get_xlim()) < 20_000


def test_the_map_shows_every_used_event_and_the_counts(result):
    figure = draw_cluster_map(result.events, result.clusters, len(result.declustered))
    axes = figure.axes[0]
    dots = [dots for dots in axes.collections if dots.get_alpha()]
    assert sum(len(group.get_offsets()) for group in dots) == len(result.events)
    assert f"{len(result.declustered):,} kept" in axes.get_title("left")


def test_the_picks_are_marked_on_the_sweep(result):
    sweep = result.sweep
    marked = {line.get_xdata()[0] for line in draw_sweep(sweep).axes[0].lines}
    assert {sweep.chosen.n_link, sweep.n1.n_link, sweep.n2.n_link} <= marked
