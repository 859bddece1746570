"""The maps of a run: its clusters, and the catalog before and after declustering."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seisdecluster.io.documents.overlays import Overlay
from seisdecluster.plots import given_axes, palette, style
from seisdecluster.plots.basemap import map_aspect, map_axes, overlay_keys
from seisdecluster.plots.labels import label_points
from seisdecluster.plots.overview import Overview, on_map
from seisdecluster.plots.symbols import plot_stars
from seisdecluster.progress import counted

_MAP_WIDTH, _TALLEST_MAP = 7.2, 7.8  # Inches.


def plot_clusters(
    overview: Overview,
    kept: int,
    overlays: Sequence[Overlay] = (),
    ax: Axes | None = None,
    *,
    legend: bool = True,
) -> Axes:
    """Every used event, with the main sequences in colour and their mainshocks labelled."""
    aspect = map_aspect(*overview.frame)
    width = min(_MAP_WIDTH, _TALLEST_MAP / aspect) if aspect > 0.6 else 9.5
    where = ax or style.new_figure(width * aspect + 1, width + 3)
    axes = map_axes(where, *overview.frame, overlays=overlays)
    place = on_map(axes)
    overview.scatter_by_cluster(axes, place)
    if legend:
        keys = [*overview.cluster_keys(), *overlay_keys(overlays)]
        style.side_legend(axes, keys, "Clusters (events)")
        style.side_legend(axes, overview.scale.keys(), "Magnitude", low=True)
    used, clusters = len(overview.used), overview.used["cluster_id"].nunique()
    style.set_title(
        axes,
        f"{counted(used, overview.noun)} in {counted(clusters, 'cluster')}: {kept:,} kept, "
        f"{used - kept:,} removed\n{overview.caption(axes)}",
    )
    if ax:
        given_axes.keep_in_place(axes)
    else:
        style.freeze_layout(axes.figure)
    shocks = overview.mainshocks
    if len(shocks):
        label_points(axes, place(shocks), shocks["label"], shocks["color"], place(overview.drawn))
    return axes


def plot_before_and_after(
    overview: Overview, keep: str, overlays: Sequence[Overlay] = ()
) -> Figure:
    """Two maps to one scale: every used event, and those kept as `mainshock` or `background`."""
    aspect = map_aspect(*overview.frame)
    if aspect > 0.6:
        figure, size = style.new_figure(3.9 * aspect + 1.1), 0.5
        cells = figure.add_gridspec(1, 2)
    else:
        figure, size = style.new_figure(16 * aspect + 1.8), 0.8
        cells = figure.add_gridspec(2, 1)
    drawn, flag, main = overview.drawn, f"is_{keep}", overview.main["cluster_id"]
    kept = "mainshocks and single events" if keep == "mainshock" else "background events"
    panels = (
        (drawn, palette.ALL_EVENTS, f"(a) Before: {counted(len(overview.used), overview.noun)}"),
        (drawn[drawn[flag]], palette.KEPT, f"(b) After: {overview.used[flag].sum():,} {kept}"),
    )
    for cell, (rows, color, title) in enumerate(panels):
        axes = map_axes(figure, *overview.frame, cells[cell], overlays=overlays)
        overview.scale.scatter(axes, on_map(axes)(rows), rows["magnitude"], color, size, alpha=0.6)
        if len(shocks := rows[(rows["role"] == "mainshock") & rows["cluster_id"].isin(main)]):
            plot_stars(axes, on_map(axes)(shocks), size=size)
        style.set_title(axes, title)
    if overlays:
        style.side_legend(axes, overlay_keys(overlays))
    style.side_legend(axes, overview.scale.keys(size), "Magnitude", low=True)
    stars = "; stars are the mainshocks of the largest clusters" if len(main) else ""
    figure.supxlabel(overview.caption(axes) + stars, fontsize=10)
    return figure
