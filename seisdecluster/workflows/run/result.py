"""The outcome of declustering a catalog."""

from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd
from scipy.sparse import csr_array

from seisdecluster.catalog.magnitude_types import counts_by_type
from seisdecluster.catalog.selection import STATUSES, Selection
from seisdecluster.catalog.times import iso_time
from seisdecluster.clusters.labels import LABELS, independent, is_independent
from seisdecluster.clusters.links import Draws
from seisdecluster.display import card
from seisdecluster.errors import InputError
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.hazard.assessment import Hazard
from seisdecluster.io.documents.model import describe_model
from seisdecluster.io.obspy_catalog import to_obspy
from seisdecluster.settings import Settings
from seisdecluster.sweep.threshold import Sweep
from seisdecluster.version import __version__
from seisdecluster.workflows.inputs import Inputs
from seisdecluster.workflows.run import brief

if TYPE_CHECKING:
    from obspy import Catalog

    from seisdecluster.workflows.run.figures.draw import RunPlots

FORMAT_VERSION = 1
DELETED = "deleted"  # The status of a record that an update found gone.


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """Labelled events, their clusters, and the model and sweep that found them.

    Attributes:
        events: every input record with its labels, in input order and numbered from 0.
        clusters: one row per cluster.
        model: the ETAS model; None for a method that uses none.
        sweep: the curves and picks; None for the other methods. Its arrays follow `history`.
        large_removed_events: removed events of M >= 6 or among the ten largest.
        warnings: all that was reported on the way.
        notes: choices made on the way that need no action.
        method_details: what the method chose or found, such as a threshold.
        draws: what family trees drawn from the model show; None where none were drawn.
        hazard: the checks for a hazard model, and the background rate grid.
        splitting: what the convention on sequences did; None where it is off.
    """

    events: pd.DataFrame
    clusters: pd.DataFrame
    model: Model | None
    sweep: Sweep | None
    large_removed_events: list[dict[str, Any]]
    warnings: list[str]
    timings_s: dict[str, float]
    notes: list[str] = field(default_factory=list)
    method_details: dict[str, Any] = field(default_factory=dict)
    draws: Draws | None = None
    hazard: Hazard | None = None
    splitting: dict[str, Any] | None = None
    _inputs: Inputs

    def __repr__(self) -> str:
        counts = self.summary["counts"]
        return f"Result({', '.join(f'{k}={counts[k]}' for k in ('records', 'kept', 'removed'))})"

    def _repr_html_(self) -> str:
        summary = self.summary
        see = "labels declustered clusters model hazard warnings plot"
        return card(brief.headline(summary), brief.facts(summary), see=see)

    @property
    def labels(self) -> pd.DataFrame:
        """The label columns of `events`, on the index of the DataFrame that was given.

        Examples:
            >>> import seisdecluster as sd
            >>> frame = sd.read_catalog(sd.example_catalog()).query("magnitude >= 3")
            >>> frame["role"] = sd.decluster(frame).labels["role"]
        """
        return self.events[list(LABELS)].set_axis(self._inputs.index)

    @property
    def settings(self) -> Settings:
        """The settings, with the automatic choices filled in."""
        return self._inputs.settings

    @property
    def selection(self) -> Selection:
        """The region, period and mc; its `rows` are those of `events` that make up `history`."""
        return self._inputs.selection

    @property
    def history(self) -> History:
        """The used events and their context, as arrays in time order."""
        return self._inputs.history

    @property
    def matches(self) -> pd.DataFrame | None:
        """The pairs of reports that were merged, or nearly so; None if there are none."""
        return self._inputs.matches and self._inputs.matches.table

    @property
    def originals(self) -> list[Any]:
        """The files and objects that were read, from which QuakeML takes events in full."""
        return self._inputs.parts

    @property
    def declustered(self) -> pd.DataFrame:
        """The event kept from each cluster, in time order."""
        ordered = self.events.iloc[self.selection.rows]
        return ordered[ordered[f"is_{self.settings.keep}"]]

    @property
    def declustered_all(self) -> pd.DataFrame:
        """`declustered`, and the independent events below mc, in time order."""
        return independent(self.events, self.settings.keep)

    @property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        selection = self.selection
        counts = Counter(selection.status.tolist())
        by_status = {name: counts[name] for name in STATUSES}
        if deleted := counts[DELETED]:
            by_status[DELETED] = deleted
        kept = int(self.events[f"is_{self.settings.keep}"].sum())
        return {
            "format_version": FORMAT_VERSION,
            "seisdecluster_version": __version__,
            "fallback": self.model and self.model.fallback,
            "inputs": self._inputs.checksums,
            "counts": {
                "records": len(self.events),
                "kept": kept,
                "removed": by_status["used"] - kept,
                "set_aside": len(self.events) - by_status["used"],
                "by_status": by_status,
                "context": len(selection.rows) - by_status["used"],
                "clusters": len(self.clusters),
                "background": int(self.events["is_background"].sum()),
                "labelled_below_mc": int(self.events["role"].notna().sum()) - by_status["used"],
                "kept_below_mc": int(is_independent(self.events, self.settings.keep).sum()) - kept,
            },
            "merging": self._inputs.matches and self._inputs.matches.summary,
            "selection": {
                "mc": selection.mc,
                "mc_source": selection.mc_source,
                "max_magnitude": float(self.history.magnitude[self.history.scored].max()),
                "delta_m": selection.delta_m,
                "start": iso_time(selection.start),
                "end": iso_time(selection.end),
                "region_bounds": list(selection.region.bounds),
            },
            "magnitude_types": counts_by_type(self.events[selection.status == "used"]),
            "model": self.model and describe_model(self.model),
            "method": self.settings.method,
            "keep": self.settings.keep,
            "method_details": self.method_details,
            "picks": self.sweep and _describe_thresholds(self.sweep, self.settings),
            "cluster_count": self.draws and self.draws.describe_count(),
            "hazard": self.hazard and self.hazard.summary,
            "splitting": self.splitting,
            "large_removed_events": self.large_removed_events,
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "timings_s": {stage: round(seconds, 3) for stage, seconds in self.timings_s.items()},
        }

    def to_obspy(self) -> "Catalog":
        """The declustered events as an ObsPy catalog, with their labels in each `event.extra`."""
        return to_obspy(self.declustered, self.originals)

    def link_matrix(self, threshold: float | None = None) -> csr_array:
        """Every link above a threshold, by default the chosen one, as a sparse array.

        Entry (i, j) is the proximity of row i of `events` to the earlier event in row j. Only used
        events have links, and none is longer than `max_link_days`.
        """
        if self.sweep is None:
            raise InputError(
                f"The method {self.settings.method} has no link matrix. "
                'Use method="sweep", or the column parent_id.'
            )
        history, rows = self.history, self.selection.rows
        links = self.sweep.link_matrix(threshold).tocoo()
        child, parent = links.coords
        kept = history.scored[child]
        if self.settings.max_link_days is not None:
            kept &= history.days[parent] >= history.days[child] - self.settings.max_link_days
        shape = (len(self.events), len(self.events))
        return csr_array((links.data[kept], (rows[child[kept]], rows[parent[kept]])), shape=shape)

    @property
    def plot(self) -> "RunPlots":
        """The figures, such as `plot.map()`. Print it for the list."""
        from seisdecluster.workflows.run.figures.draw import RunPlots

        return RunPlots(self)


def _describe_thresholds(sweep: Sweep, settings: Settings) -> dict[str, Any]:
    return {
        "criterion": settings.criterion,
        "set_by": sweep.set_by,
        "chosen": asdict(sweep.chosen),
        "n1": sweep.n1 and asdict(sweep.n1),
        "n2": sweep.n2 and asdict(sweep.n2),
        "expected_count": sweep.expected_count,
    }
