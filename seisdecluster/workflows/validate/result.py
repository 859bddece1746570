"""The outcome of a validation."""

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from seisdecluster.clusters.scores import Scores
from seisdecluster.display import card
from seisdecluster.version import __version__
from seisdecluster.workflows.validate.checks import Check
from seisdecluster.workflows.validate.paper_etas import ExperimentOutcome
from seisdecluster.workflows.validate.paper_random_walk import WalkOutcome
from seisdecluster.workflows.validate.recovery import summarise_recovery

if TYPE_CHECKING:
    from seisdecluster.workflows.validate.figures.draw import ValidationPlots

FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True, repr=False)
class Validation:
    """Scores against known truth, and whether they keep to their bounds.

    Attributes:
        settings: what was asked for: `quick`, `seed` and `model`.
        checks: each bound, with the value measured.
        first_model: a row per realisation. Empty with a model of your own, as is the next.
        etas_experiment: a row per catalog and proximity.
        scores: a row per catalog of the ensemble and method.
        estimates: a row per catalog that follows the model, fit and parameter.
    """

    settings: dict[str, Any]
    checks: list[Check]
    first_model: pd.DataFrame
    etas_experiment: pd.DataFrame
    scores: pd.DataFrame
    estimates: pd.DataFrame
    drawn_walks: list[WalkOutcome]
    drawn_experiment: ExperimentOutcome | None

    def __repr__(self) -> str:
        return f"Validation(passed={self.passed}, checks={len(self.checks)})"

    def _repr_html_(self) -> str:
        means = self.scores.groupby("method", sort=False)[["j1", "j2"]].mean().reset_index()
        missed = [(check.verdict, check.name) for check in self.checks if check.verdict != "ok"]
        title = f"{len(self.checks) - len(missed)} of {len(self.checks)} bounds hold"
        return card(title, missed, means, see="checks table recovery scores")

    @property
    def passed(self) -> bool:
        """Whether every bound holds, or has its shortfall explained."""
        return all(check.verdict != "failed" for check in self.checks)

    @property
    def table(self) -> pd.DataFrame:
        """The mean scores of each regime and method."""
        groups = self.scores.groupby(["regime", "method"], sort=False)
        means = groups[["events", *Scores._fields]].mean()
        return groups.size().to_frame("catalogs").join(means)

    @property
    def recovery(self) -> pd.DataFrame:
        """The bias and coverage of each parameter, fitted blind and with the true background."""
        return summarise_recovery(self.estimates)

    @property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        checks = pd.DataFrame([{**c._asdict(), "verdict": c.verdict} for c in self.checks])
        return {
            "format_version": FORMAT_VERSION,
            "seisdecluster_version": __version__,
            **self.settings,
            "passed": self.passed,
            "checks": _records(checks),
            "first_model": _means(self.first_model, "spacing"),
            "etas_experiment": _means(self.etas_experiment, "proximity"),
            "ensemble": _records(self.table.reset_index()),
            "recovery": _records(self.recovery.reset_index()),
        }

    @property
    def plot(self) -> "ValidationPlots":
        """The figures, such as `plot.ensemble()`. Print it for the list."""
        from seisdecluster.workflows.validate.figures.draw import ValidationPlots

        return ValidationPlots(self)


def _means(rows: pd.DataFrame, key: str) -> list[dict[str, Any]]:
    if rows.empty:
        return []
    groups = rows.drop(columns="number").groupby(key, sort=False)
    counts = pd.DataFrame({"runs": groups.size(), "runs_with_n1": groups["n1_links"].count()})
    return _records(counts.join(groups.mean()).reset_index())


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Plain Python values, with None for NaN."""
    return json.loads(table.to_json(orient="records"))
