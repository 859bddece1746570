"""The outcome of comparing the methods."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from seisdecluster.arrays import Bools
from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.catalog.table import spare_name
from seisdecluster.clusters.labels import LABELS
from seisdecluster.clusters.scores import jaccard, pair_jaccard
from seisdecluster.display import card
from seisdecluster.etas.parameters import LN10
from seisdecluster.hazard.gutenberg_richter import GutenbergRichter
from seisdecluster.hazard.recording import Recording
from seisdecluster.workflows.run.result import Result

if TYPE_CHECKING:
    from seisdecluster.workflows.compare.figures import ComparisonPlots

FORMAT_VERSION = 1
ALL_EVENTS = "all events"

_POISSON_TESTS = ("uniformity", "dispersion", "gaps")
_FEWEST_LARGE, _RARE_ABOVE_LARGE = 10, 1.5


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison:
    """Every method's result on one catalog, and what sets them apart.

    Attributes:
        results: each method's `Result`, by name.
        scores: each method's scores against the catalog's true labels; empty without those.
        warnings: all that was reported on the way.
        notes: choices made on the way that need no action.
    """

    results: dict[str, Result]
    scores: dict[str, dict[str, float | None]]
    warnings: list[str]
    notes: list[str]
    timings_s: dict[str, float]

    def __repr__(self) -> str:
        return f"Comparison(\n{self.table[['kept', 'removed', 'b', 'poisson_p']]}\n)"

    def _repr_html_(self) -> str:
        shown = {"kept": "kept", "removed": "removed", "b": "b", "poisson_p": "Poisson p-value"}
        shown |= {"large_per_year": f"M{self.large_magnitude:g}+ per year"}
        shown |= {"j1": "J1"} if self.scores else {}
        table = self.table[list(shown)].rename(columns=shown).reset_index()
        title = f"Every method on the events of M >= {self.default.selection.mc:g}"
        return card(title, table=table, see="table agreement labels results plot")

    @property
    def default(self) -> Result:
        """The default method's result, whose history, selection and settings all share."""
        return self.results["sweep"]

    @cached_property
    def recording(self) -> Recording:
        """The eras and completeness periods that all methods share: those of the default run."""
        run = self.default
        return Recording.of(
            run.history, run.settings, run.events["is_mainshock"].to_numpy()[run.selection.rows]
        )

    @cached_property
    def large_magnitude(self) -> float:
        """What counts as large: the highest half unit of magnitude that ten events reach."""
        history, periods = self.default.history, self.recording.periods
        magnitudes = np.sort(history.magnitude[self.recording.in_rates(history.scored)])
        reached = magnitudes[-_FEWEST_LARGE:][0] if len(magnitudes) else -np.inf
        lowest = periods.lowest + history.delta_m / 2
        return round(max(float(np.floor(2 * (reached + TOLERANCE)) / 2), lowest), 6)

    @property
    def rare_magnitude(self) -> float:
        """Where the laws are carried beyond their events: 1.5 above `large_magnitude`."""
        return round(self.large_magnitude + _RARE_ABOVE_LARGE, 6)

    @cached_property
    def kept(self) -> dict[str, Bools]:
        """Which events of the history are kept: by no declustering at all, then by each method."""
        column, rows = f"is_{self.default.settings.keep}", self.default.selection.rows
        return {ALL_EVENTS: self.default.history.scored} | {
            name: result.events[column].to_numpy()[rows] for name, result in self.results.items()
        }

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for the used events, then one for each method: counts, laws, tests and scores."""
        rows = {name: self._describe(name) for name in self.kept}
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")
        counts = ["clusters", "largest_cluster", "large_removed"]
        return table.astype(dict.fromkeys(counts, "Int64"))

    @cached_property
    def agreement(self) -> pd.DataFrame:
        """For each pair of methods, how far their labels of the used events agree, from 0 to 1.

        `same_label` is the share of events that both keep or both remove, `kept` the Jaccard
        index of the events kept, and `pairs` that of the pairs put in one cluster.
        """
        scored = self.default.history.scored
        used = self.default.selection.rows[scored]
        cluster = {
            name: result.events["cluster_id"].iloc[used].to_numpy("int64")
            for name, result in self.results.items()
        }
        return pd.DataFrame(
            {
                "first": first,
                "second": second,
                "same_label": (self.kept[first] == self.kept[second])[scored].mean(),
                "kept": jaccard(self.kept[first], self.kept[second]),
                "pairs": pair_jaccard(cluster[first], cluster[second]),
            }
            for first, second in combinations(self.results, 2)
        )

    @property
    def labels(self) -> pd.DataFrame:
        """Each method's labels, and how many methods keep each record, on the input's index."""
        column = f"is_{self.default.settings.keep}"
        own = {name.replace("-", "_"): result.labels for name, result in self.results.items()}
        labels = self.default.labels[["status"]]
        for name, each in own.items():
            labels[f"{name}_cluster_id"], labels[f"{name}_kept"] = each["cluster_id"], each[column]
        return labels.assign(kept_by=labels[[f"{name}_kept" for name in own]].sum(axis=1))

    @property
    def events(self) -> pd.DataFrame:
        """Every input record with its `labels`, numbered from 0."""
        records = self.default.events.drop(columns=list(LABELS))
        labels = self.labels.set_axis(records.index)
        clashing = {name: spare_name(name, {*records, *labels}) for name in labels}
        return records.rename(columns=clashing).join(labels)

    @property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        run = self.results["stochastic"].summary  # Unlike the sweep, it always has the model.
        per_run = (
            "kept",
            "removed",
            "clusters",
            "background",
            "labelled_below_mc",
            "kept_below_mc",
        )
        methods = {
            name: self._describe(name)
            | {
                "details": result.method_details,
                "large_removed_events": result.large_removed_events,
            }
            for name, result in self.results.items()
        }
        return {
            "format_version": FORMAT_VERSION,
            **{key: run[key] for key in ("seisdecluster_version", "inputs", "selection", "keep")},
            "counts": {key: n for key, n in run["counts"].items() if key not in per_run},
            "fallback": run["fallback"],
            "model": run["model"],
            "cluster_count": run["cluster_count"],
            "large_magnitude": self.large_magnitude,
            "rare_magnitude": self.rare_magnitude,
            "all_events": self._describe(ALL_EVENTS),
            "methods": methods,
            "agreement": self.agreement.to_dict("records"),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "timings_s": {stage: round(seconds, 3) for stage, seconds in self.timings_s.items()},
        }

    def _describe(self, name: str) -> dict[str, Any]:
        history, kept, result = self.default.history, self.kept[name], self.results.get(name)
        run, clusters = self.default, None
        if result is None:
            clusters = run.events["cluster_id"].to_numpy("int64", na_value=0)[run.selection.rows]
        law, tests = self.recording.law(kept, clusters), self.recording.poisson_tests(kept)
        return {
            "kept": int(kept.sum()),
            "removed": int(history.scored.sum() - kept.sum()),
            "clusters": result and len(result.clusters),
            "largest_cluster": result and int(result.clusters["size"].max()),
            "large_removed": result and len(result.large_removed_events),
            **{key: law and getattr(law, key) for key in ("b", "b_error", "a", "a_error")},
            "poisson_p": tests and tests.p_value,
            **{f"{key}_p": tests and getattr(tests, key).p_value for key in _POISSON_TESTS},
            **self.scores.get(name, {}),
            **self._large_rates(kept, law),
        }

    def _large_rates(self, kept: Bools, law: GutenbergRichter | None) -> dict[str, Any]:
        history, (weights, years, _) = self.default.history, self.recording.exposure(kept)
        edge = np.array(history.lower_edge(self.large_magnitude))
        least = history.lowest_bin(self.large_magnitude) - history.delta_m / 2
        is_large = (weights > 0) & (history.magnitude >= least)
        per_year = weights[is_large] / years(history.magnitude[is_large])
        rates: dict[str, Any] = {
            "large_kept": int(self.recording.in_rates(is_large).sum()),
            "large_seen_per_year": float(per_year.sum()),
        }
        for name, above in (("large", edge), ("rare", edge + _RARE_ABOVE_LARGE)):
            rate = law and float(law.rate_above(above))
            error = law and float(law.rate_above(above) * LN10 * law.log_error(above))
            rates |= {f"{name}_per_year": rate, f"{name}_per_year_error": error}
        return rates

    @property
    def plot(self) -> "ComparisonPlots":
        """The figure: `plot.comparison()`."""
        from seisdecluster.workflows.compare.figures import ComparisonPlots

        return ComparisonPlots(self)
