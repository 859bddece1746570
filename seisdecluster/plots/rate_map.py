"""Maps of a grid of rates, or of other values by cell."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm

from seisdecluster.arrays import Floats
from seisdecluster.display import three_digits
from seisdecluster.etas.changes import describe_episodes
from seisdecluster.hazard.assessment import Hazard
from seisdecluster.io.documents.overlays import Overlay
from seisdecluster.numerics.sphere import destination
from seisdecluster.plots import palette, style
from seisdecluster.plots.basemap import map_axes, overlay_keys, project

_COLORS = "YlOrRd"  # Pale where rates are low, so that coasts and faults show over it.
_MOST_DECADES = 5
_LEAST_RANGE = 10
_INSIDE_SEAM = 1e-6
_NOWHERE = np.empty((0, 2))


def plot_background_rate(
    hazard: Hazard, overlays: Sequence[Overlay] = (), ax: Axes | None = None
) -> Axes:
    """The annual rate of a run's background events."""
    rates, model = hazard.background_rate, hazard.rate_model
    mc = round(rates.attrs["m_min"] + (model or hazard.history).delta_m / 2, 6)
    per_year = three_digits(rates.attrs["events_per_year"])
    title = f"Long-term rate of background events: {per_year} per year"
    axes = plot_rate_map(rates, title, f"events of M ≥ {mc:.4g} per year", overlays, ax)
    for rise in describe_episodes(model) if model else ():
        _plot_rise(axes, rise)
    return axes


def _plot_rise(axes: Any, rise: dict[str, Any]) -> None:
    """Circle a local rise, and say when it was."""
    azimuths = np.linspace(0, 2 * np.pi, 90)
    latitude, longitude, km = (np.full(90, rise[k]) for k in ("latitude", "longitude", "radius_km"))
    outline = project(axes, *destination(latitude, longitude, km, azimuths))
    axes.plot(*outline.T, color=palette.BLUE, lw=1.5, scalex=False, scaley=False, zorder=5)
    years = " to ".join(
        rise[end].rsplit("-", 2)[0] if rise[end] else "end" for end in ("start", "end")
    )
    axes.annotate(
        f"rise, {years}", tuple(outline[0]), (0, 5), textcoords="offset points", ha="center",
        color=palette.BLUE, fontsize=style.text_size(0.9), zorder=5,
        bbox={"fc": "white", "ec": "none", "pad": 1},
    )  # fmt: skip


def plot_rate_map(
    rates: xr.Dataset,
    title: str,
    counted: str,
    overlays: Sequence[Overlay] = (),
    ax: Axes | None = None,
    holding: Floats = _NOWHERE,
) -> Axes:
    """Colour each cell by its `total_rate` per area. `counted` says what the rate counts."""
    south, west = (rates[f"{name}_bounds"].to_numpy()[:, 0] for name in ("latitude", "longitude"))
    size, values = rates.attrs["cell_degrees"], rates["total_rate"].to_numpy()
    row, column = np.nonzero(~np.isnan(values))
    values = values[row, column] / rates["cell_area"].to_numpy()[row, column]
    lowest, highest = np.quantile(values, 0.02), values.max() or 1
    lowest = np.clip(lowest, highest / 10**_MOST_DECADES, highest / _LEAST_RANGE)
    highest = max(highest, np.median(values) * _LEAST_RANGE)  # An even rate is not a high one.
    return plot_cells(
        (south[row], west[column], size),
        np.maximum(values, lowest / 2),
        title,
        {"label": f"{counted} per km², in cells of {size:g}\N{DEGREE SIGN}", "extend": "min"},
        overlays,
        ax,
        holding,
        norm=LogNorm(lowest, highest),
        cmap=_COLORS,
    )


def plot_cells(
    cells: tuple[Floats, Floats, float],
    values: Floats,
    title: str,
    colorbar: dict[str, Any],
    overlays: Sequence[Overlay],
    ax: Axes | None = None,
    holding: Floats = _NOWHERE,
    **colors: Any,
) -> Axes:
    """A map of square cells, given by their south, west and size. NaN leaves one blank.

    The frame is `holding` some rows of (latitude, longitude) too.
    """
    south, west, size = cells
    # Each cell is drawn alone, so that none can be stretched across the seam of a world map.
    near, far = _INSIDE_SEAM * size, (1 - _INSIDE_SEAM) * size
    latitude = (south[:, None] + [near, near, far, far]).ravel()
    longitude = (west[:, None] + [near, far, far, near]).ravel()
    frame = np.append(latitude, holding[:, 0]), np.append(longitude, holding[:, 1])
    margin = 0.06 if len(holding) else 0.02  # Room for a star at the edge.
    axes = map_axes(ax or style.new_figure(8), *frame, overlays=overlays, margin=margin)
    is_known = ~np.isnan(values)
    field = PolyCollection(
        list(project(axes, latitude, longitude).reshape(-1, 4, 2)[is_known]),
        array=values[is_known],
        edgecolors="face",
        linewidths=0.2,
        zorder=0.25,
        rasterized=True,
        **colors,
    )
    axes.add_collection(field, autolim=False)
    axes.figure.colorbar(field, axes.inset_axes((1.02, 0.1, 0.025, 0.8)), **colorbar)
    style.set_title(axes, title)
    if overlays:
        style.legend_below(axes, overlay_keys(overlays), 2, columns=4)
    return axes
