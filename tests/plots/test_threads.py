"""Figures drawn from several threads at once are those that one thread draws."""

import io
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import pytest
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

import seisdecluster as sd


@pytest.fixture(autouse=True)
def restless_threads():
    plt.switch_backend("agg")
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    yield
    sys.setswitchinterval(usual)
    plt.close("all")


def together(*jobs):
    with ThreadPoolExecutor(len(jobs)) as pool:
        return [future.result() for future in [pool.submit(job) for job in jobs]]


def pixels(drawn):
    file = io.BytesIO()
    drawn.figure.savefig(file, format="raw", dpi=30, bbox_inches="tight")
    return file.getvalue()


@pytest.mark.slow
def test_two_threads_write_the_same_figures(catalog, tmp_path):
    events, model = catalog.head(150), sd.southern_california()

    def draw(folder):
        run = sd.run(events, folder / "run", model=model)
        shock = run.clusters.nlargest(1, "size")["mainshock_id"].item()
        sd.sequence(run, shock, folder / "sequence")
        sd.forecast(events, folder / "f", after=shock, model=model, simulations=20, cell_degrees=1)
        return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*.png")}

    first, second = together(lambda: draw(tmp_path / "a"), lambda: draw(tmp_path / "b"))
    assert len(first) > 10 and first == second


@pytest.mark.slow
def test_threads_plot_and_save_without_touching_each_others_settings(result):
    def small():
        result.plot.frequency_magnitude(ax=Figure(figsize=(3, 2)).add_subplot())

    def sweep():
        return pixels(result.plot.sweep())

    before = dict(matplotlib.rcParams)
    first, second, *_ = together(sweep, sweep, small, small)
    assert first == second == sweep()
    assert dict(matplotlib.rcParams) == before
