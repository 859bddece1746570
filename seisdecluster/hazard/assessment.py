"""What a run tells a hazard modeller. The costly parts are worked out when first asked for."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from seisdecluster.arrays import Bools, Floats
from seisdecluster.catalog.magnitudes import lowest_bin
from seisdecluster.catalog.times import DAYS_PER_YEAR, iso_time
from seisdecluster.etas.background import smooth_events
from seisdecluster.etas.changes import describe_episodes, describe_eras
from seisdecluster.etas.fitting.diagnostics import decays_slowly
from seisdecluster.etas.history import History
from seisdecluster.etas.intensity import TemporalIntensity, expected_background, temporal_intensity
from seisdecluster.etas.model import Model
from seisdecluster.hazard import rates
from seisdecluster.hazard.completeness import (
    CompletenessChange,
    find_completeness_change,
    warn_of_change,
    warn_of_implausible_b,
)
from seisdecluster.hazard.gutenberg_richter import GutenbergRichter
from seisdecluster.hazard.poisson_tests import poisson_tests
from seisdecluster.hazard.recording import Recording
from seisdecluster.numerics.accuracy import computing
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings
from seisdecluster.spatial.grid import Grid

_BINS_ABOVE_LARGEST = 0.5


@dataclass(frozen=True, kw_only=True, repr=False)
class Hazard:
    """The checks of a declustered catalog, and its background rate on a grid.

    Attributes:
        catalogs: which events of `history` make the "full", "background" and "mainshock" catalogs.
        rate_model: the model whose background the grid shows; None if it shows the events'.
        completeness_change: None where none is plain.
        recording: the eras. Rates, b and the Poisson tests count only the complete ones.
    """

    history: History
    model: Model | None
    rate_model: Model | None
    settings: Settings
    catalogs: dict[str, Bools]
    completeness_change: CompletenessChange | None
    grid: Grid
    recording: Recording

    @cached_property
    def laws(self) -> dict[str, GutenbergRichter | None]:
        """The Gutenberg-Richter law of each catalog; None where it has too few events."""
        return {name: self.recording.law(chosen) for name, chosen in self.catalogs.items()}

    def exceedances(self, name: str, steps_per_unit: int) -> tuple[Floats, Floats]:
        """A catalog's lowest magnitude in each step, and the events per year at or above it."""
        return self.recording.exceedances(self.catalogs[name], steps_per_unit)

    def law_at(self, law: GutenbergRichter, magnitudes: Floats) -> Floats:
        """The events per year that a law puts at or above some binned magnitudes."""
        return 10 ** (law.a - law.b * (magnitudes - self.history.delta_m / 2))

    @cached_property
    def residuals(self) -> TemporalIntensity | None:
        """The used events' transformed times; None without a model of this very selection."""
        model, history = self.model, self.history
        if model is None or not model.describes(history):
            return None
        with computing(self.settings):
            return temporal_intensity(model, history)

    @cached_property
    def background_rate(self) -> xr.Dataset:
        """Background events per year, in each cell and magnitude bin."""
        history, model, facts = self.history, self.rate_model, self._background_facts()
        delta_m = (model or history).delta_m
        largest = float(history.magnitude.max())
        edges = rates.magnitude_edges(facts["m_min"], largest + _BINS_ABOVE_LARGEST, delta_m)
        with computing(self.settings):
            if model:
                background = model.background
            else:
                background = smooth_events(
                    history, self.recording.counted(self.catalogs["background"]), self.settings
                )
            per_cell = facts["events_per_year"] * background.cell_shares(self.grid)
        return rates.rate_dataset(
            self.grid,
            per_cell,
            edges,
            rates.magnitude_shares(edges, facts["b"]),
            long_name="annual rate of background earthquakes",
            units="year-1",
            depth_range_km=rates.depth_range(history, self.settings),
            time_coverage_start=iso_time((model or history).start),
            time_coverage_end=iso_time((model or history).end),
            **facts,
        )

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The `hazard` part of `summary.json`."""
        history, laws = self.history, self.laws
        full = laws["full"]
        return {
            "gutenberg_richter": {name: _plain(law) for name, law in laws.items()},
            "b_shift": {
                name: law.b - full.b if law and full else None
                for name, law in laws.items()
                if name != "full"
            },
            "poisson": {
                name: _plain(self.recording.poisson_tests(chosen))
                for name, chosen in self.catalogs.items()
            },
            "poisson_given_background": self._tests_given_background(),
            "eras": describe_eras(self.recording.detection, history),
            "recorded_years": self.recording.days / DAYS_PER_YEAR,
            "residuals": self.residuals and _describe_residuals(self.residuals),
            "completeness_change": _plain(self.completeness_change),
            "background_rate": self._background_facts() | {"cell_degrees": self.grid.cell_degrees},
        }

    def _tests_given_background(self) -> dict[str, Any] | None:
        """Of the kept events, in the time of a background that the model lets change."""
        model, history = self.model, self.history
        if model is None or self.residuals is None:
            return None
        if len(model.detection.eras) == 1 and not describe_episodes(model.background):
            return None
        days = np.append(history.days[self.catalogs[self.settings.keep]], history.duration_days)
        *times, total = expected_background(model, history.start, days)
        return _plain(poisson_tests(np.array(times), total))

    def _background_facts(self) -> dict[str, Any]:
        history, model = self.history, self.rate_model
        if model:
            per_day, b = model.background.per_day, model.parameters.b
            m_min = model.magnitude_range[0]
        else:
            per_day = (
                int(self.recording.counted(self.catalogs["background"]).sum()) / self.recording.days
            )
            b = full.b if (full := self.laws["full"]) else 1.0
            m_min = lowest_bin(history.mc, history.delta_m) - history.delta_m / 2
        return {
            "basis": "etas_background" if model else "smoothed_background_events",
            "events_per_year": per_day * DAYS_PER_YEAR,
            "years": (model.recorded_days if model else self.recording.days) / DAYS_PER_YEAR,
            "m_min": round(m_min, 6),
            "b": b,
        }


def assess_hazard(
    events: pd.DataFrame,
    history: History,
    model: Model | None,
    settings: Settings,
    reporter: Reporter,
) -> Hazard:
    """Check completeness and set up the rest. `events` are the history's labelled rows."""
    used = history.scored
    change = find_completeness_change(
        history.time[used], history.magnitude[used], history.mc, history.delta_m
    )
    recording = Recording.of(history, model, events["is_background"].to_numpy(), settings, reporter)
    slow_decay = model is not None and not settings.model and decays_slowly(model)
    warn_of_change(change, recording.detection, settings, reporter, slow_decay)
    # The background of a generic model is a guess that serves the labels only.
    rate_model = model if model and model.status != "generic" else None
    if rate_model is None:
        reporter.note(
            "With no fitted ETAS model, the hazard grid is smoothed from the background events"
            f"{'' if model else ', and there are no residuals'}."
        )
    if model and not model.describes(history):
        reporter.note("The model is of another region or mc, so there are no residuals.")
    labelled = {name: events[f"is_{name}"].to_numpy() for name in ("background", "mainshock")}
    hazard = Hazard(
        history=history,
        model=model,
        rate_model=rate_model,
        settings=settings,
        catalogs={"full": used, **labelled},
        completeness_change=change,
        recording=recording,
        grid=Grid.over((rate_model or history).region, settings.cell_degrees),
    )

    if law := hazard.laws["full"]:
        warn_of_implausible_b(law, history, reporter)
    return hazard


def _plain(record: Any) -> dict[str, Any] | None:
    return record and asdict(record)


def _describe_residuals(residuals: TemporalIntensity) -> dict[str, Any]:
    times, expected = residuals.transformed_time, residuals.expected_in_period
    return {
        "observed_events": len(times),
        "expected_events": expected,
        "poisson": _plain(poisson_tests(times, expected, unit_rate=True)),
    }
