"""One sequence of a run, as users get it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from seisdecluster.display import card
from seisdecluster.workflows.sequence import brief
from seisdecluster.workflows.sequence.study import Study

if TYPE_CHECKING:
    from seisdecluster.workflows.sequence.figures.draw import SequencePlots


@dataclass(frozen=True, kw_only=True, repr=False)
class Sequence(Study):
    """A cluster, seen from one of its events; or the events of a place and a time.

    Attributes:
        events: its rows of `events.csv` in time order, context and events below mc included, with
            the added columns of `sequence.csv`.
        chosen: the position in `events` of the event asked for.
        mainshock: the position of the largest event.
        parent: for each event, its parent's position, or -1.
        profile: the line of the section.
        decay: the count of events in bins of time after the mainshock, beside the model's.
            Events below mc are not counted.
        footprint: where the model lets the mainshock trigger, if that is not a round zone.
        overlays: the faults or boundaries that its map shows.
        omori: the sequence's own Omori-Utsu law; None for the reason in `why_no_omori`.
        kind: "aftershocks", "swarm", "doublet" or "unclear", by the `evidence`.
        large: the positions of the other large events, which the figures mark.
        planes: its fault planes, longest first; none for the reason in `why_no_planes`.
        sections: those along the user's lines.
        migration: the front that spreads from `origin`; None if the events are too few.
        magnitudes: its b-values.
        has_mainshock: False for a swarm, and for an unclear kind whose largest event comes late.
        has_one_strike: False if it has several planes and no strike was given.
        window: the place and time that chose the events; None for a cluster.
        folder: where it was written, if it was.
    """

    folder: Path | None = None

    def __repr__(self) -> str:
        mainshock = self.events["event_id"].iloc[self.mainshock]
        return f"Sequence(events={len(self.events)}, mainshock={mainshock!r})"

    def _repr_html_(self) -> str:
        see = "events evidence planes migration magnitudes omori plot"
        return card(brief.headline(self), brief.facts(self), see=see)

    @property
    def plot(self) -> "SequencePlots":
        """The figures, such as `plot.map()`. Print it for the list."""
        from seisdecluster.workflows.sequence.figures.draw import SequencePlots

        return SequencePlots(self)
