"""What the figures of one sequence share: sizes, colours by time, marks and the title."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D

from seisdecluster.arrays import Floats
from seisdecluster.catalog.times import DAYS_PER_YEAR, date_of
from seisdecluster.plots import palette, style
from seisdecluster.plots.event_selection import largest_events, thinning_note
from seisdecluster.plots.overview import Place
from seisdecluster.plots.symbols import MagnitudeScale, plot_stars, star_key
from seisdecluster.progress import counted
from seisdecluster.workflows.sequence.geometry import is_near
from seisdecluster.workflows.sequence.result import Sequence

ALONE = "the event is alone in its cluster"

_UNITS = (("yr", DAYS_PER_YEAR), ("d", 1), ("h", 1 / 24), ("min", 1 / 1440), ("s", 1 / 86_400))
_COLOR_TICKS, _FEW_COLOR_TICKS = 7, 3
_FEW = 300  # So few dots can each have an outline.


@dataclass(frozen=True)
class FigureContext:
    """A sequence, the events of it that are `drawn`, and the `body` that its frames hold.

    Both tables keep the positions of `sequence.events` as their index.
    """

    sequence: Sequence
    drawn: pd.DataFrame
    body: pd.DataFrame
    scale: MagnitudeScale

    @classmethod
    def of(cls, sequence: Sequence) -> Self:
        """Choose the events to draw and to frame."""
        events = sequence.events
        # The table rounds these to a metre, which would show in a mine.
        along, across = sequence.profile.coordinates(
            *events[["latitude", "longitude"]].to_numpy().T
        )
        events = events.assign(along_strike_km=along, across_strike_km=across)
        near = is_near(events["latitude"].to_numpy(), events["longitude"].to_numpy())
        near[[sequence.mainshock, sequence.chosen]] = True
        drawn = largest_events(events)
        return cls(sequence, drawn, events[near], MagnitudeScale.of(drawn["magnitude"]))

    def title(self, *remarks: str, dots: bool = True) -> str:
        """Name the sequence, and on a second line say what the figure leaves out."""
        events = self.sequence.events
        shock = events.iloc[self.sequence.mainshock]
        noun = "simulated event" if "true_background" in events else "event"
        thinned = thinning_note(self.drawn, len(events)) if dots else ""
        date = date_of(shock["time"].to_datetime64())
        return (
            f"Sequence of the M{shock['magnitude']:z.1f} of {date}"
            f" ({style.plain(shock['event_id'], 30)})\n"
            + "; ".join(filter(None, [counted(len(events), noun), thinned, *remarks]))
        )

    def colors(self, positions: Any) -> Any:
        """Events' colours. They follow rank in time, as a sequence may span seconds to decades."""
        return self._shades().to_rgba(np.asarray(positions))

    def scatter(self, axes: Axes, place: Place) -> None:
        """Draw every event at its `place`, and mark the mainshock and the event asked for."""
        sequence, drawn = self.sequence, self.drawn.drop(self.sequence.mainshock, errors="ignore")
        edge = 0.3 if len(drawn) < _FEW else 0
        look: dict[str, Any] = {"alpha": 0.85, "edgecolors": palette.INK, "linewidths": edge}
        self.scale.scatter(axes, place(drawn), drawn["magnitude"], self.colors(drawn.index), **look)
        self.plot_mainshock(axes, place(sequence.events.iloc[[sequence.mainshock]]))
        if sequence.chosen != sequence.mainshock:
            chosen = sequence.events.iloc[[sequence.chosen]]
            ring = (np.sqrt(self.scale.area(chosen["magnitude"])) + 7) ** 2
            x, y = place(chosen).T
            axes.scatter(x, y, ring, "none", ec=palette.VERMILION, lw=1.8, zorder=21)

    def plot_mainshock(self, axes: Axes, point: Floats, **look: Any) -> None:
        """Mark it at a row of (x, y), in a colour that the scale of time lacks."""
        plot_stars(axes, point, palette.VERMILION, 1.5, **look)

    def keys(self) -> list[Line2D]:
        """The legend's entries for the marks."""
        sequence, keys = self.sequence, [star_key("mainshock", palette.VERMILION)]
        if sequence.chosen != sequence.mainshock:
            name = style.plain(sequence.events["event_id"].iloc[sequence.chosen], 24)
            ring: dict[str, Any] = {"markersize": 11, "markeredgewidth": 1.8, "fillstyle": "none"}
            keys.append(style.key(name, color=palette.VERMILION, **ring))
        return keys

    def add_color_bar(self, axes: Axes, gap: float = 0.5, *, narrow: bool = False) -> None:
        """Tell the colours in a bar `gap` inches below a panel; if `narrow`, of the same width."""
        days = self.sequence.events["days_from_mainshock"].to_numpy()
        if len(days) == 1:
            return
        strip = style.strip_below(axes, gap, full_width=narrow)
        bar = axes.figure.colorbar(self._shades(), cax=strip, location="bottom")
        count = _FEW_COLOR_TICKS if narrow else _COLOR_TICKS
        ticks = np.unique(np.linspace(0, len(days) - 1, count).round().astype(int))
        bar.set_ticks(list(ticks), labels=[delay_text(day) for day in days[ticks]])
        how = "" if narrow else " (equal numbers of events per colour)"
        bar.set_label(f"time from the mainshock{how}")

    def _shades(self) -> ScalarMappable:
        last = max(len(self.sequence.events) - 1, 1)
        return ScalarMappable(Normalize(0, last), palette.SEQUENTIAL)


def delay_text(days: float) -> str:
    """A signed time to two digits in a unit that suits it, as in "+3.1 h"."""
    if days == 0:
        return "0"
    unit, length = next((pair for pair in _UNITS if abs(days) >= pair[1]), _UNITS[-1])
    value = abs(days) / length
    digits = f"{value:,.0f}" if value >= 10 else f"{value:.2g}"
    return ("+" if days > 0 else "\N{MINUS SIGN}") + f"{digits} {unit}"
