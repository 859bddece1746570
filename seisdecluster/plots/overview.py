"""A declustered catalog, sorted once into the groups that every figure of a run colours alike."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from seisdecluster.arrays import Floats
from seisdecluster.catalog.times import date_of
from seisdecluster.plots import palette, style
from seisdecluster.plots.basemap import project
from seisdecluster.plots.event_selection import (
    is_central,
    largest_events,
    main_sequences,
    thinning_note,
)
from seisdecluster.plots.projection import limits_of
from seisdecluster.plots.symbols import MagnitudeScale, plot_stars, star_key
from seisdecluster.progress import counted

_COLUMNS = [
    "time", "latitude", "longitude", "magnitude", "cluster_id", "role", "is_mainshock",
    "is_background",
]  # fmt: skip

Place = Callable[[pd.DataFrame], Floats]


@dataclass(frozen=True, kw_only=True)
class Overview:
    """The `used` events, those of them that are `drawn` as dots, and the `main` sequences.

    `frame` is the latitudes and longitudes that a map must hold.
    """

    used: pd.DataFrame
    drawn: pd.DataFrame
    main: pd.DataFrame
    scale: MagnitudeScale
    frame: tuple[Floats, Floats]
    noun: str

    @classmethod
    def of(cls, events: pd.DataFrame, clusters: pd.DataFrame) -> Self:
        """From a run's labelled events and its clusters."""
        used = events.loc[events["status"] == "used", _COLUMNS]
        drawn, main = largest_events(used), main_sequences(clusters)
        places = drawn[["latitude", "longitude"]].to_numpy()
        shocks = main[["mainshock_latitude", "mainshock_longitude"]].to_numpy()
        latitude, longitude = np.vstack([places[is_central(*places.T)], shocks]).T
        return cls(
            used=used,
            drawn=drawn,
            main=main,
            scale=MagnitudeScale.of(drawn["magnitude"]),
            frame=(latitude, longitude),
            noun="simulated event" if "true_background" in events else "event",
        )

    @property
    def period(self) -> tuple[np.datetime64, np.datetime64]:
        """The times of the first and the last used event."""
        times = self.used["time"].to_numpy()
        return times.min(), times.max()

    @property
    def mainshocks(self) -> pd.DataFrame:
        """The main sequences, with their mainshocks' columns named as for any event."""
        return self.main.rename(columns=lambda name: name.removeprefix("mainshock_"))

    def caption(self, map_axes: Any = None) -> str:
        """The magnitudes and the period, and what the dots, or a map of them, leave out."""
        first, last = map(date_of, self.period)
        lowest = f"M \N{GREATER-THAN OR EQUAL TO} {self.used['magnitude'].min():.3g}"
        parts = [f"{lowest}, {first} to {last}", thinning_note(self.drawn, len(self.used))]
        if map_axes:
            parts.append(beyond_note(map_axes, self.drawn))
        return "; ".join(filter(None, parts))

    def scatter_by_cluster(self, axes: Axes, place: Place, size: float = 1) -> None:
        """Draw a dot at the `place`, (x, y), of each event, and a star on each main mainshock."""
        for level, (rows, color) in enumerate(self._groups(self.drawn)):
            self.scale.scatter(axes, place(rows), rows["magnitude"], color, size, zorder=1 + level)
        shocks = self.mainshocks[::-1]
        if len(shocks):
            plot_stars(axes, place(shocks), list(shocks["color"]))

    def cluster_keys(self) -> list[Line2D]:
        """The legend's entries, which count all used events."""
        names = ["single events", "other clusters", *self.main["label"]]
        keys = [
            style.key(f"{name}  ({len(rows):,})", color=color)
            for name, (rows, color) in zip(names, self._groups(self.used), strict=True)
            if len(rows)
        ]
        rest = len(keys) - len(self.main)
        stars = [star_key("their mainshocks")] if len(self.main) else []
        return [*keys[rest:], *stars, *reversed(keys[:rest])]

    def _groups(self, events: pd.DataFrame) -> list[tuple[pd.DataFrame, str]]:
        """Events by colour, from the bottom layer up: the smaller a sequence, the higher."""
        cluster = events["cluster_id"].to_numpy(int)
        rest, single = ~np.isin(cluster, self.main["cluster_id"]), events["role"] == "single"
        main = zip(self.main["cluster_id"], self.main["color"], strict=True)
        return [
            (events[rest & single], palette.SINGLE),
            (events[rest & ~single], palette.CLUSTERED),
            *((events[cluster == number], color) for number, color in main),
        ]


def on_map(axes: Any) -> Place:
    """The place of events on a map."""
    return lambda rows: project(axes, rows["latitude"], rows["longitude"])


def beyond_note(axes: Any, events: pd.DataFrame) -> str:
    """What a map must say if some events lie outside it; else empty."""
    low, high = limits_of(axes).T
    points = on_map(axes)(events)
    beyond = int((~((points >= low - 1) & (points <= high + 1)).all(axis=1)).sum())
    return f"{counted(beyond, 'event')} beyond the map" if beyond else ""
