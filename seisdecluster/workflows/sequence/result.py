"""One cluster of a run, as a table of its events with their places in the family."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from seisdecluster.arrays import Ints
from seisdecluster.catalog.table import canonical_order, spare_name
from seisdecluster.catalog.times import days_since, iso_time
from seisdecluster.display import card
from seisdecluster.errors import InputError
from seisdecluster.io.documents.overlays import Overlay
from seisdecluster.plots.distances import distance_text
from seisdecluster.plots.event_selection import main_sequences
from seisdecluster.progress import counted
from seisdecluster.workflows.run.result import Result
from seisdecluster.workflows.run.stored import StoredRun
from seisdecluster.workflows.sequence.decay import decay_table
from seisdecluster.workflows.sequence.footprint import Footprint, find_footprint
from seisdecluster.workflows.sequence.geometry import Profile
from seisdecluster.workflows.sequence.omori import OmoriFit, complete_from, fit_omori

if TYPE_CHECKING:
    from seisdecluster.workflows.sequence.figures.draw import SequencePlots

_MOST_SUGGESTIONS = 3


@dataclass(frozen=True, kw_only=True, repr=False)
class Sequence:
    """A cluster, seen from one of its events.

    Attributes:
        events: its rows of `events.csv` in time order, context and events below mc included, with
            `generation`, `days_from_mainshock`, `km_from_mainshock`, `along_strike_km` and
            `across_strike_km`.
        chosen: the position in `events` of the event asked for.
        mainshock: the position of the largest event.
        parent: for each event, its parent's position, or -1.
        profile: the line of the section.
        decay: the count of events in bins of time after the mainshock, beside the model's.
            Events below mc are not counted.
        footprint: where the model lets the mainshock trigger, if that is not a round zone.
        overlays: the faults or boundaries that its map shows.
        omori: the sequence's own Omori-Utsu law; None for the reason in `why_no_omori`.
    """

    events: pd.DataFrame
    chosen: int
    mainshock: int
    parent: Ints
    profile: Profile
    decay: pd.DataFrame
    footprint: Footprint | None = None
    omori: OmoriFit | None = None
    why_no_omori: str = ""
    overlays: tuple[Overlay, ...] = ()

    def __repr__(self) -> str:
        mainshock = self.events["event_id"].iloc[self.mainshock]
        return f"Sequence(events={len(self.events)}, mainshock={mainshock!r})"

    def _repr_html_(self) -> str:
        shock, after = self.events.iloc[self.mainshock], self.events[self.mainshock + 1 :]
        days, reach = self.events["days_from_mainshock"], self.events["km_from_mainshock"].max()
        largest = f"; the largest is M{after['magnitude'].max():.1f}" if len(after) else ""
        facts = [
            ("mainshock", f"{shock['event_id']}, {iso_time(shock['time'].to_datetime64())}"),
            ("before it", counted(self.mainshock, "event")),
            ("after it", counted(len(after), "event") + largest),
            ("reach", f"{days.max() - days.min():,.5g} days, {distance_text(reach)}"),
        ]
        facts.append(("Omori law", str(self.omori or f"no fit: {self.why_no_omori}")))
        return card(
            f"Sequence of an M{shock['magnitude']:.1f}", facts, see="events omori decay plot"
        )

    @property
    def plot(self) -> "SequencePlots":
        """The figures, such as `plot.map()`. Print it for the list."""
        from seisdecluster.workflows.sequence.figures.draw import SequencePlots

        return SequencePlots(self)


def find_sequence(run: Result | StoredRun, event_id: str, strike: float | None = None) -> Sequence:
    """The cluster that holds an event. Without a `strike`, the epicentres' long axis is taken."""
    events = run.events[run.events["cluster_id"] == _cluster_of(run, event_id)]
    events = events.iloc[canonical_order(events)].reset_index(drop=True)
    ids = pd.Index(events["event_id"])
    parent = ids.get_indexer(events["parent_id"])
    mainshock = int(events["magnitude"].argmax())
    times = events["time"].to_numpy()
    latitude, longitude = events[["latitude", "longitude"]].to_numpy().T
    profile = Profile.through(latitude, longitude, mainshock, strike)
    along, across = profile.coordinates(latitude, longitude)
    added = {
        "generation": _generations(parent),
        "days_from_mainshock": days_since(times[mainshock], times).round(11),
        "km_from_mainshock": np.hypot(along, across).round(3),
        "along_strike_km": along.round(3) + 0.0,
        "across_strike_km": across.round(3) + 0.0,
    }
    renamed = {name: spare_name(name, {*events, *added}) for name in added if name in events}
    events = events.rename(columns=renamed).assign(**added)
    selection, complete = run.summary["selection"], events[events["status"] != "below_mc"]
    end = np.datetime64(selection["end"].rstrip("Z"), "us")
    first_day = complete_from(events["magnitude"].iloc[mainshock], selection["mc"], run.model)
    omori, why_no_omori = fit_omori(complete["days_from_mainshock"].to_numpy(), first_day)
    return Sequence(
        events=events,
        chosen=int(np.argmax(ids == event_id)),
        mainshock=mainshock,
        parent=parent,
        profile=profile,
        decay=decay_table(
            complete["days_from_mainshock"].to_numpy(),
            complete["magnitude"].to_numpy(),
            float(days_since(times[mainshock], end)),
            run.model,
            selection["mc"],
        ),
        footprint=find_footprint(_seen(run), events.iloc[mainshock], run.model),
        omori=omori,
        why_no_omori=why_no_omori,
    )


def _seen(run: Result | StoredRun) -> pd.DataFrame:
    """The events that could trigger, in time order."""
    events = run.events[run.events["cluster_id"].notna() & (run.events["status"] != "below_mc")]
    return events.iloc[canonical_order(events)]


def _cluster_of(run: Result | StoredRun, event_id: str) -> int:
    ids = run.events["event_id"]
    records = run.events[ids == event_id]
    if (clusters := records["cluster_id"].dropna()).size:
        return int(clusters.iloc[0])
    if len(records):
        raise InputError(
            f"Event {event_id!r} is in no cluster: the run set it aside as "
            f"{records['status'].iloc[0]}. Choose a used event, or run again with a selection that "
            "holds this one."
        )
    hint = ""
    similar = ids[ids.str.contains(event_id.strip(), case=False, regex=False)]
    if 0 < len(similar) <= _MOST_SUGGESTIONS:
        hint = f" Did you mean {' or '.join(map(repr, similar))}?"
    elif len(main := main_sequences(run.clusters).head(_MOST_SUGGESTIONS)):
        shocks = (f"{c.mainshock_id!r} (M{c.mainshock_magnitude:.1f})" for c in main.itertuples())
        hint = f" The largest sequences are those of {', '.join(shocks)}."
    name = "The result" if isinstance(run, Result) else run.folder
    raise InputError(f"{name} has no event {event_id!r}. Give an event_id from its events.{hint}")


def _generations(parent: Ints) -> Ints:
    """The number of links from each event up to the first."""
    child, count = np.flatnonzero(parent >= 0), len(parent)
    tree = csr_array((np.ones(len(child)), (parent[child], child)), shape=(count, count))
    return dijkstra(tree, indices=np.flatnonzero(parent < 0), min_only=True).astype(np.int64)
