"""Draw the README's picture: one panel for each use, from one run on Southern California.

Usage: python tools/readme_picture.py CATALOG

CATALOG is the SCEDC catalog of 1981-2022 (doi:10.7909/C3WD3xH1).
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.dates import YearLocator

import seisdecluster as sd
from seisdecluster.plots import palette, style
from seisdecluster.plots.basemap import map_axes, project
from seisdecluster.plots.symbols import MagnitudeScale, plot_stars

PICTURE = Path(__file__).parents[1] / "docs/images/uses.png"
RIDGECREST = "ev20190706T031952.340"
DAY = pd.Timedelta(days=1)


def plot_counts(axes, result):
    """The cumulative count before and after declustering."""
    used = result.events[result.events.status == "used"]
    for name, events, color in (
        ("all", used, palette.GREY),
        ("declustered", result.declustered, palette.BLUE),
    ):
        label = f"{name}: {len(events):,} events"
        axes.plot(np.sort(events.time), np.arange(len(events)) + 1, color=color, lw=2, label=label)
    style.tidy(axes, "Decluster a catalog", ylabel="cumulative number, M ≥ 2.5", ylim=(0, 52_000))
    axes.xaxis.set_major_locator(YearLocator(10))
    axes.set_box_aspect(1)
    axes.legend(frameon=False, loc="upper left")


def plot_rates(figure, position, rates):
    """The grid of background rates."""
    latitude, longitude = np.meshgrid(rates.latitude, rates.longitude, indexing="ij")
    axes = map_axes(figure, latitude.ravel(), longitude.ravel(), position, margin=0)
    points = project(axes, latitude.ravel(), longitude.ravel())
    x, y = points.T.reshape(2, *latitude.shape)
    density = (rates.total_rate / rates.cell_area).to_numpy()
    norm = LogNorm(*np.nanquantile(density, [0.05, 1]))
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    cells = axes.pcolormesh(x, y, density, norm=norm, cmap="YlOrRd", zorder=0.25)
    axes.set(**limits)
    add_scale(axes, cells, "background events per year and km²")
    style.set_title(axes, "Feed a hazard model")


def plot_sequence(figure, position, events):
    """The Ridgecrest cluster, coloured by the time from its mainshock."""
    mainshock = events.set_index("event_id").loc[RIDGECREST]
    cluster = events[events.cluster_id == mainshock.cluster_id]
    view = [mainshock[name] + np.array([-0.36, 0.36]) for name in ("latitude", "longitude")]
    axes = map_axes(figure, *view, position)
    points = project(axes, cluster.latitude, cluster.longitude)
    days, magnitude = ((cluster.time - mainshock.time) / DAY).to_numpy(), cluster.magnitude.values
    scale, after = MagnitudeScale.of(magnitude), days > 0
    look = {"norm": LogNorm(0.01, 1000, clip=True), "cmap": "viridis", "zorder": 2}
    dots = scale.scatter(axes, points[after], magnitude[after], days[after], **look)
    before = days < 0
    scale.scatter(axes, points[before], magnitude[before], palette.VERMILION, zorder=3)
    plot_stars(axes, points[days == 0])
    axes.legend(handles=[style.key("foreshocks", color=palette.VERMILION)], frameon=False)
    add_scale(axes, dots, "days after the Ridgecrest M7.1")
    style.set_title(axes, "Map a sequence")


def add_scale(axes, colored, label):
    strip = axes.inset_axes((0.05, -0.17, 0.9, 0.04))
    axes.figure.colorbar(colored, strip, orientation="horizontal", label=label)


if __name__ == "__main__":
    result = sd.decluster(sys.argv[1], draws=0)
    figure = style.new_figure(4.2, 11)
    cells = figure.add_gridspec(1, 3, width_ratios=[1, 1.2, 0.815])
    plot_counts(figure.add_subplot(cells[0]), result)
    plot_rates(figure, cells[1], result.hazard.background_rate)
    plot_sequence(figure, cells[2], result.events)
    figure.savefig(PICTURE, dpi=130, bbox_inches="tight", facecolor="white")
