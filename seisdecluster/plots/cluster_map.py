"""The map of the clusters."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from seisdecluster.arrays import Floats
from seisdecluster.plots import style
from seisdecluster.plots.basemap import LON_LAT, map_axes
from seisdecluster.reporting import counted

_SEQUENCE_COLORS = (style.VERMILION, style.BLUE, style.GREEN, style.PURPLE, style.ORANGE, style.SKY)
_CLUSTERED, _SINGLE = "#4A4458", "#A3A3A3"
_LARGEST_MARKER_AREA = 170


def draw_cluster_map(events: pd.DataFrame, clusters: pd.DataFrame, kept: int) -> Figure:
    """Map the used events, with the largest sequences in colour and a star on each mainshock."""
    used = events[events["status"] == "used"].sort_values(["magnitude", "time"])
    figure = Figure(figsize=(10, 8))
    axes = map_axes(figure, used["latitude"].to_numpy(), used["longitude"].to_numpy())
    lowest, highest = used["magnitude"].min(), used["magnitude"].max()
    smallest_area = np.clip(20_000 / len(used), 1.5, 40)
    growth = (_LARGEST_MARKER_AREA / smallest_area) ** (1 / max(highest - lowest, 2.5))

    def area(magnitude: Floats) -> Floats:
        return smallest_area * growth ** (magnitude - lowest)

    def scatter(rows: pd.DataFrame, color: str, label: str, zorder: float) -> Line2D:
        axes.scatter(
            rows["longitude"], rows["latitude"], area(rows["magnitude"].to_numpy()), color,
            alpha=0.7, linewidths=0, transform=LON_LAT, zorder=zorder,
        )  # fmt: skip
        return _key(label, color=color)

    largest = clusters[clusters["size"] > 1].nlargest(len(_SEQUENCE_COLORS), "size")
    keys = []
    for rank, cluster in enumerate(largest.itertuples()):
        date = np.datetime_as_string(cluster.mainshock_time.to_datetime64(), unit="D")
        label = f"M{cluster.mainshock_magnitude:.1f}  {date}  ({cluster.size:,})"
        color = _SEQUENCE_COLORS[rank]
        keys.append(scatter(used[used["cluster_id"] == cluster.cluster_id], color, label, 3 + rank))
        axes.scatter(
            cluster.mainshock_longitude, cluster.mainshock_latitude, 230, color, marker="*",
            edgecolors="black", linewidths=0.9, transform=LON_LAT, zorder=20,
        )  # fmt: skip
    if keys:
        keys.append(
            _key(
                "their mainshocks",
                marker="*",
                markersize=12,
                color="white",
                markeredgecolor="black",
                markeredgewidth=0.9,
            )
        )
    rest = used[~used["cluster_id"].isin(largest["cluster_id"])]
    for rows, color, name, zorder in (
        (rest[rest["role"] != "single"], _CLUSTERED, "other clusters", 2),
        (rest[rest["role"] == "single"], _SINGLE, "single events", 1),
    ):
        if len(rows):
            keys.append(scatter(rows, color, f"{name}  ({len(rows):,})", zorder))

    steps = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(lowest, max(highest, lowest + 0.5))
    shown = [step for step in steps if lowest <= step <= highest] or [lowest]
    sizes = [_key(f"{m:g}", color=style.GREY, markersize=area(np.array(m)) ** 0.5) for m in shown]
    placement: dict[str, Any] = {
        "frameon": False,
        "alignment": "left",
        "bbox_transform": axes.transAxes,
    }
    figure.legend(
        handles=keys,
        title="Clusters (events)",
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        **placement,
    )
    figure.legend(
        handles=sizes,
        title="Magnitude",
        loc="lower left",
        bbox_to_anchor=(1.01, 0),
        labelspacing=0.7,
        **placement,
    )
    noun = "simulated event" if "true_background" in events else "event"
    first, last = np.datetime_as_string(np.sort(used["time"].to_numpy())[[0, -1]], unit="D")
    axes.set_title(
        f"{counted(len(used), noun)} in {counted(len(clusters), 'cluster')}: {kept:,} kept, "
        f"{len(used) - kept:,} removed\n"
        f"M \N{GREATER-THAN OR EQUAL TO} {lowest:.3g}, {first} to {last}",
        loc="left",
        y=1.0,
    )
    return figure


def _key(label: str, **appearance: Any) -> Line2D:
    dot: dict[str, Any] = {"marker": "o", "markersize": 7, "markeredgewidth": 0}
    return Line2D([], [], linestyle="", label=label, **(dot | appearance))
