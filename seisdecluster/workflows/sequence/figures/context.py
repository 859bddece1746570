"""What the figures of one sequence share: sizes, colours by time, marks and the title."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullLocator

from seisdecluster.arrays import Bools, Floats
from seisdecluster.catalog.times import DAYS_PER_YEAR
from seisdecluster.plots import palette, style
from seisdecluster.plots.event_selection import largest_events, thinning_note
from seisdecluster.plots.labels import label_points
from seisdecluster.plots.overview import Place
from seisdecluster.plots.symbols import STAR_ZORDER, MagnitudeScale, plot_stars, star_key
from seisdecluster.progress import counted
from seisdecluster.workflows.run.report.formatting import number
from seisdecluster.workflows.sequence import brief
from seisdecluster.workflows.sequence.geometry import is_near
from seisdecluster.workflows.sequence.study import Study

ALONE = "the event is alone in its cluster"
PLANE_COLORS = (
    palette.PURPLE, palette.ORANGE, palette.BLUE, palette.GREEN, palette.SKY, palette.CLUSTERED,
)  # fmt: skip

_UNITS = (("yr", DAYS_PER_YEAR), ("d", 1), ("h", 1 / 24), ("min", 1 / 1440), ("s", 1 / 86_400))
_COLOR_TICKS, _FEW_COLOR_TICKS = 7, 3
_FEW = 300  # So few dots can each have an outline.
_MOST_LABELS = 10
_BEFORE = "#F2543D"  # Foreshocks would pass for early aftershocks on the scale of time.
_LARGE_SIZE, _FAINT = 0.9, "#C4C4C4"


@dataclass(frozen=True)
class FigureContext:
    """A sequence, the events of it that are `drawn`, and the `body` that its frames hold.

    Both tables keep the positions of `sequence.events` as their index.
    """

    sequence: Study
    drawn: pd.DataFrame
    body: pd.DataFrame
    scale: MagnitudeScale

    @classmethod
    def of(cls, sequence: Study) -> Self:
        """Choose the events to draw and to frame."""
        events = sequence.events
        # The table rounds these to a metre, which would show in a mine.
        along, across = sequence.profile.coordinates(
            *events[["latitude", "longitude"]].to_numpy().T
        )
        events = events.assign(along_strike_km=along, across_strike_km=across)
        near = is_near(events["latitude"].to_numpy(), events["longitude"].to_numpy())
        near[[sequence.mainshock, sequence.chosen, *sequence.large]] = True
        drawn = largest_events(events)
        # A few absurdly low magnitudes would make every other dot large.
        sizes = drawn["magnitude"].clip(drawn["magnitude"].quantile(0.1, "lower"))
        return cls(sequence, drawn, events[near], MagnitudeScale.of(sizes))

    @property
    def from_first(self) -> bool:
        """Whether time counts from the first event, as in a swarm, and not from a mainshock."""
        return not self.sequence.has_mainshock

    @property
    def zero(self) -> str:
        """What time counts from."""
        return "first event" if self.from_first else "mainshock"

    @property
    def days(self) -> Floats:
        """Each event's time from `zero`."""
        days = self.sequence.events["days_from_mainshock"].to_numpy()
        return days - days[self._first]

    @property
    def _first(self) -> int:
        return 0 if self.from_first else self.sequence.mainshock

    def title(self, *remarks: str, dots: bool = True) -> str:
        """Name the sequence, and on a second line say what the figure leaves out."""
        events = self.sequence.events
        shock = events.iloc[self.sequence.mainshock]
        noun = "simulated event" if "true_background" in events else "event"
        thinned = thinning_note(self.drawn, len(events)) if dots else ""
        lines = "; ".join(filter(None, [counted(len(events), noun), thinned, *remarks]))
        return f"{brief.headline(self.sequence)} ({style.plain(shock['event_id'], 30)})\n{lines}"

    def colors(self, positions: Any) -> Any:
        """Events' colours. They follow rank in time, as a sequence may span seconds to decades."""
        is_before = np.asarray(positions)[:, None] < self._first
        return np.where(is_before, to_rgba(_BEFORE), self._shades().to_rgba(np.asarray(positions)))

    def scatter(
        self, axes: Axes, place: Place, colors: Any = None, faint: Bools | None = None
    ) -> None:
        """Draw every event at its `place`, and mark the large ones and the one asked for.

        `colors` may replace those of time. Events that are `faint` lie beneath, in grey.
        """
        sequence = self.sequence
        drawn = self.drawn.drop([sequence.mainshock, *sequence.large], errors="ignore")
        edge, drawn = 0.3 * (len(drawn) < _FEW), drawn[np.isfinite(place(drawn)).all(axis=1)]
        if faint is not None:
            grey, drawn = drawn[faint[drawn.index]], drawn[~faint[drawn.index]]
            self.scale.scatter(axes, place(grey), grey["magnitude"], _FAINT)
        drawn = drawn.iloc[np.argsort(drawn.index < self._first, kind="stable")]
        colors = self.colors(drawn.index) if colors is None else colors[drawn.index]
        look: dict[str, Any] = {"alpha": 0.85, "edgecolors": palette.INK, "linewidths": edge}
        self.scale.scatter(axes, place(drawn), drawn["magnitude"], colors, **look)
        self.plot_large(axes, place(sequence.events.iloc[list(sequence.large)]))
        self.plot_mainshock(axes, place(sequence.events.iloc[[sequence.mainshock]]))
        if sequence.chosen != sequence.mainshock:
            chosen = sequence.events.iloc[[sequence.chosen]]
            ring = (np.sqrt(self.scale.area(chosen["magnitude"])) + 7) ** 2
            x, y = place(chosen).T
            axes.scatter(x, y, ring, "none", ec=palette.VERMILION, lw=1.8, zorder=21)

    def plot_mainshock(self, axes: Axes, point: Floats, **look: Any) -> None:
        """Mark it at a row of (x, y), in a colour that the scale of time lacks."""
        plot_stars(axes, point, palette.VERMILION, 1.5, **look)

    def plot_large(self, axes: Axes, points: Floats, **look: Any) -> None:
        """Mark other large events at rows of (x, y), beneath the mainshock."""
        if len(points):
            plot_stars(axes, points, "white", _LARGE_SIZE, **look)
            axes.collections[-1].set_zorder(STAR_ZORDER - 1)

    def label_large(self, axes: Axes, place: Place) -> None:
        """Write the magnitudes of the stars, if there are several, once the axes are final."""
        sequence = self.sequence
        rows = sequence.events.iloc[[sequence.mainshock, *sequence.large][:_MOST_LABELS]]
        rows, dots = rows[np.isfinite(place(rows)).all(axis=1)], place(self.drawn)
        if sequence.large and len(rows):
            texts = [f"M{magnitude:z.1f}" for magnitude in rows["magnitude"]]
            dots = dots[np.isfinite(dots).all(axis=1)]
            label_points(axes, place(rows), texts, [palette.GREY] * len(rows), dots)

    def mark_times(self, axes: Axes) -> None:
        """On an axis of `days`, mark the large events by lines with a star on top."""
        marked = [self.sequence.mainshock, *self.sequence.large]
        points = np.column_stack([self.days[marked], np.ones(len(marked))])
        left, right = axes.get_xlim()
        points[(points[:, 0] < left) | (points[:, 0] > right)] = np.nan
        edge: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False}
        axes.vlines(points[:, 0], 0, 1, palette.GREY, ":", lw=0.8, zorder=0, **edge)
        self.plot_large(axes, points[1:], **edge)
        self.plot_mainshock(axes, points[:1], **edge)
        axes.set_title(
            axes.get_title("left"), loc="left", fontsize=style.text_size(1.1), y=1, pad=14
        )

    def days_axis(self, axes: Axes, days: Floats, zero: str) -> None:
        """Span some days from `zero`: evenly while the events keep coming, then in log time."""
        away = np.abs(days[days != 0]) if days.any() else np.ones(1)
        even = 10 ** np.ceil(np.log10(np.quantile(away, 0.5 if self.from_first else 0.002)))
        label = f"days from {zero}"
        if away.max() > 10 * even:
            axes.set_xscale("symlog", linthresh=even, linscale=3 if self.from_first else 1)
            axes.xaxis.set_major_formatter(FuncFormatter(lambda day, _: number(day)))
            axes.xaxis.set_minor_locator(NullLocator())
            if self.from_first:
                beyond = even * 10 ** np.arange(1, np.log10(away.max() / even) + 1)
                ticks = np.append(even * np.linspace(0, 1, 6), beyond)
                axes.set_xticks(np.append(-ticks[5:], ticks))
            label += f" (even up to {even:g}, then logarithmic)"
        scale = axes.xaxis.get_transform()
        ends = scale.transform(np.array([min(days.min(), 0), max(days.max(), 1e-6)]))
        limits = scale.inverted().transform(ends + 0.02 * np.ptp(ends) * np.array([-1, 1]))
        axes.set(xlabel=label, xlim=limits)

    def star_keys(self) -> list[Line2D]:
        """The legend's entries for the large events."""
        sequence = self.sequence
        keys = [star_key(brief.main_event(sequence), palette.VERMILION)]
        if sequence.large:
            least = sequence.events["magnitude"].iloc[sequence.large[-1]]
            keys.append(star_key(f"M \N{GREATER-THAN OR EQUAL TO} {least:.3g}"))
        return keys

    def keys(self, *, by_time: bool = True) -> list[Line2D]:
        """The legend's entries for all the marks, among dots that are coloured `by_time` or not."""
        sequence, keys = self.sequence, self.star_keys()
        if by_time and self._first:
            keys.append(style.key(f"{self._first:,} before the mainshock", color=_BEFORE))
        if sequence.chosen != sequence.mainshock:
            name = style.plain(sequence.events["event_id"].iloc[sequence.chosen], 24)
            ring: dict[str, Any] = {"markersize": 11, "markeredgewidth": 1.8, "fillstyle": "none"}
            keys.append(style.key(name, color=palette.VERMILION, **ring))
        return keys

    def add_color_bar(self, axes: Axes, gap: float = 0.5, *, narrow: bool = False) -> None:
        """Tell the colours in a bar `gap` inches below a panel; if `narrow`, of the same width."""
        days = self.days
        if self._first == len(days) - 1:
            return
        strip = style.strip_below(axes, gap, full_width=narrow)
        bar = axes.figure.colorbar(self._shades(), cax=strip, location="bottom")
        count = _FEW_COLOR_TICKS if narrow else _COLOR_TICKS
        ticks = np.unique(np.linspace(self._first, len(days) - 1, count).round().astype(int))
        bar.set_ticks(list(ticks), labels=[delay_text(day) for day in days[ticks]])
        how = "" if narrow else " (equal numbers of events per colour)"
        bar.set_label(f"time from the {self.zero}{how}")

    def _shades(self) -> ScalarMappable:
        last = max(len(self.sequence.events) - 1, self._first + 1)
        return ScalarMappable(Normalize(self._first, last), palette.SEQUENTIAL)


def delay_text(days: float) -> str:
    """A signed time to two digits in a unit that suits it, as in "+3.1 h"."""
    if days == 0:
        return "0"
    unit, length = next((pair for pair in _UNITS if abs(days) >= pair[1]), _UNITS[-1])
    value = abs(days) / length
    digits = f"{value:,.0f}" if value >= 10 else f"{value:.2g}"
    return ("+" if days > 0 else "\N{MINUS SIGN}") + f"{digits} {unit}"
