"""`result.plot`, as a script or a notebook uses it."""

import inspect
import subprocess
import sys
from pathlib import Path

import cartopy.crs as ccrs
import numpy as np
import pytest
from figure_checks import dots, drawn_texts, overlaps, visible_stars
from matplotlib import pyplot as plt
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from pyproj import Geod

import seisdecluster as sd
from seisdecluster.plots import style
from seisdecluster.plots.accessor import figure_methods
from seisdecluster.plots.symbols import STAR_ZORDER

RELEASED_RUN = Path(__file__).parents[1] / "stored" / "run_version_1"


@pytest.fixture(autouse=True)
def windowless():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def written(catalog, tmp_path_factory):
    """Each kind of result, with the folder of its figures."""
    folder, events = tmp_path_factory.mktemp("written"), catalog.head(300)
    run = sd.run(events, folder / "run", model=sd.southern_california())
    shock = run.clusters.nlargest(1, "size")["mainshock_id"].item()
    options = {"model": run.model, "simulations": 50, "cell_degrees": 0.5}
    return {
        "run": (run, folder / "run/figures"),
        "sequence": (sd.sequence(folder / "run", shock, folder / "one"), folder / "one"),
        "advisory": (
            sd.forecast(events, folder / "f", after=shock, **options),
            folder / "f/figures",
        ),
        "comparison": (sd.compare(events, folder / "c", model=run.model), folder / "c/figures"),
    }


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["run", "sequence", "advisory", "comparison"])
def test_every_written_figure_has_a_method_that_shows_it_whole(written, kind):
    result, folder = written[kind]
    methods, files = figure_methods(type(result.plot)), sorted(folder.glob("*.png"))
    assert files
    for file in files:
        method = getattr(result.plot, methods[file.stem])
        drawn = method()
        assert f".plot.{method.__name__}(" in repr(result.plot) and method.__doc__
        assert isinstance(drawn, Figure) == ("ax" not in inspect.signature(method).parameters)
        assert plt.get_fignums() == [1] and plt.gcf() is drawn.figure
        figure = plt.gcf()
        figure.canvas.draw()
        page, content = figure.bbox_inches.padded(0.01), figure.get_tightbbox()
        assert page.contains(*content.min) and page.contains(*content.max), file.name
        pixels = plt.imread(file).shape[1::-1]
        assert (content.size + 0.2) * style.DPI == pytest.approx(pixels, rel=0.06), file.name
        plt.close()


@pytest.mark.slow
@pytest.mark.parametrize("layout", [None, "constrained", "tight"])
def test_panels_keep_to_their_cells_of_a_users_grid(written, layout):
    run, found, advisory = (written[kind][0] for kind in ("run", "sequence", "advisory"))
    figure, cells = plt.subplots(2, 3, figsize=(15, 9), layout=layout)
    engine, mine = figure.get_layout_engine(), cells[1, 2]
    methods = run.plot.map, found.plot.map, advisory.plot.map, found.plot.decay, advisory.plot.zone
    panels = [method(ax=ax) for method, ax in zip(methods, cells.flat, strict=False)]
    assert not overlaps(drawn_texts(figure))
    assert plt.get_fignums() == [1] and figure.get_layout_engine() is engine
    assert [*panels, mine] == list(cells.flat) == figure.axes
    assert mine.get_position().width > 0.2 and plt.rcParams["font.size"] == 10
    for number, axes in enumerate(panels):
        assert axes.get_subplotspec().num1 == number
        assert max(axes.bbox.size / mine.bbox.size) > 0.5
        for extra in (*axes.findobj(Legend), *axes.child_axes):
            box = extra.get_tightbbox()
            assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
            assert not any(box.overlaps(other.bbox) for other in figure.axes if other is not axes)


def in_degrees(axes):
    return {"transform": ccrs.PlateCarree()} if hasattr(axes, "projection") else {}


@pytest.mark.slow
@pytest.mark.parametrize(
    "place",
    [
        lambda figure: figure.add_subplot(),
        lambda figure: figure.add_axes((0.3, 0.2, 0.6, 0.6)),
        lambda figure: figure.subfigures(1, 2)[1].add_subplot(),
        lambda figure: figure.add_subplot(projection=ccrs.PlateCarree()),
        lambda figure: figure.add_subplot(projection=ccrs.Mercator()),
        lambda figure: figure.add_subplot(projection=ccrs.UTM(11)),
    ],
    ids=["subplot", "free", "subfigure", "degrees", "Mercator", "UTM"],
)
def test_a_map_is_drawn_on_in_degrees(written, place):
    found, figure = written["sequence"][0], Figure((9, 6))
    given = place(figure)
    room = given.bbox.frozen().padded(1)
    axes = found.plot.map(given, legend=False)
    shock, frame = found.events.iloc[found.mainshock], axes.get_xlim()
    (mark,) = axes.plot(shock.longitude, shock.latitude, "o", **in_degrees(given))
    axes.scatter([0], [0], **in_degrees(given))
    figure.draw_without_rendering()
    (star,) = (layer for layer in axes.collections if layer.get_zorder() == STAR_ZORDER)
    seen = mark.get_transform().transform(mark.get_xydata())
    assert np.allclose(seen, axes.transData.transform(star.get_offsets()))
    assert room.contains(*axes.bbox.min) and room.contains(*axes.bbox.max)
    assert axes.get_xlim() == frame and not axes.get_legend() and plt.get_fignums() == []
    assert axes is given and visible_stars(axes) == 1

    # The scale bar, against a geodesic due east from the middle of the map.
    (bar,) = axes.findobj(AnchoredSizeBar)
    metres = 1000 * float(bar.txt_label.get_text().removesuffix(" km"))
    to_pixels = mark.get_transform()
    middle = to_pixels.inverted().transform(axes.bbox.get_points().mean(axis=0))
    ends = [Geod(ellps="WGS84").fwd(*middle, azimuth, metres / 2)[:2] for azimuth in (-90, 90)]
    pixels = np.ptp(to_pixels.transform(ends)[:, 0])
    assert bar.size_bar.get_children()[0].get_window_extent().width == pytest.approx(pixels, 0.01)


def test_plain_axes_run_on_past_180_and_keep_the_users_limits(catalog):
    moved = catalog.head(200).assign(longitude=catalog["longitude"] + 297.5)
    plot = sd.decluster(moved, method="gardner-knopoff").plot
    whole, part = Figure().subplots(2)
    part.set(xlim=(180, 183), ylim=(32, 35))
    plot.map(whole), plot.map(part)
    west, east = whole.get_xlim()
    assert 175 < west < 180 < east < 185 and part.get_xlim() == (180, 183)
    x = np.concatenate([layer.get_offsets()[:, 0] for layer in whole.findobj(PathCollection)])
    assert np.isin(moved["longitude"].round(4), x.round(4)).all()


@pytest.mark.slow
def test_an_advisorys_maps_show_its_mainshock(written):
    plot = written["advisory"][0].plot
    assert (visible_stars(plot.map()), visible_stars(plot.zone())) == (1, 1)


@pytest.mark.slow
def test_axes_that_cannot_take_a_map_are_refused(written):
    figure = Figure()
    for ax, message in (
        (figure.subplots(2), "one matplotlib Axes"),
        (figure.add_subplot(projection="polar"), "ax is polar"),
        (figure.add_subplot(projection=ccrs.Orthographic(60, -30)), "cannot show all"),
    ):
        with pytest.raises(sd.InputError, match=message):
            written["sequence"][0].plot.map(ax)


@pytest.mark.slow
def test_a_figure_with_nothing_to_show_says_why_and_opens_none(written):
    with pytest.raises(sd.InputError, match="nothing to plot, because the run was given no zones"):
        written["run"][0].plot.zones()
    with pytest.raises(sd.InputError, match="reasenberg sweeps no threshold"):
        written["comparison"][0].results["reasenberg"].plot.sweep()
    assert plt.get_fignums() == []


def test_a_stored_run_is_mapped_with_an_overlay(write):
    fault = write('{"type": "LineString", "coordinates": [[-118, 34], [-116, 35]]}', "fault.json")
    run = sd.load_run(RELEASED_RUN)
    axes = run.plot.map(overlays=fault)
    assert dots(axes) == (run.events.status == "used").sum()
    assert "fault" in dict(drawn_texts(axes.figure))


@pytest.mark.slow
def test_a_sequence_in_memory_keeps_its_overlays(written, write):
    fault = write('{"type": "LineString", "coordinates": [[-118, 34], [-116, 35]]}', "fault.json")
    axes = sd.sequence(written["run"][0], overlays=fault).plot.map()
    assert "fault" in dict(drawn_texts(axes.figure))


@pytest.mark.slow
@pytest.mark.parametrize(("backend", "left"), [("inline", []), ("TkAgg", [1])])
def test_a_figure_that_a_notebook_has_shown_is_not_shown_again(written, monkeypatch, backend, left):
    figure = written["sequence"][0].plot.section()
    monkeypatch.setattr("matplotlib.get_backend", lambda: backend)
    assert figure._repr_mimebundle_(include=None, exclude=None) is None
    assert plt.get_fignums() == left


@pytest.mark.slow
def test_matplotlib_is_loaded_only_to_draw_and_pyplot_only_to_show(tmp_path):
    script = f"""
import sys, seisdecluster as sd
sd.Result, sd.Advisory, sd.Comparison, sd.Validation
run, folder = sd.load_run({str(RELEASED_RUN)!r}), {str(tmp_path)!r}
alone = run.events.event_id[run.events.role == "single"].iloc[0]
sd.sequence(run, alone, folder, plots=False)
assert "matplotlib" not in sys.modules
sd.sequence(run, alone, folder, overwrite=True)
assert "matplotlib" in sys.modules and "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
