"""An advisory: the forecast for a zone, with its table for the day, week, month and year."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from seisdecluster.arrays import Ints
from seisdecluster.catalog.magnitudes import TOLERANCE, rupture_length_km
from seisdecluster.catalog.region import Region
from seisdecluster.catalog.times import iso_time
from seisdecluster.display import card
from seisdecluster.etas.model import Model
from seisdecluster.plots.towns import Landmark, landmark
from seisdecluster.workflows.forecast.advisory import brief
from seisdecluster.workflows.forecast.advisory.situation import Situation
from seisdecluster.workflows.forecast.advisory.wording import LOCAL
from seisdecluster.workflows.forecast.result import MAINSHOCK_COLUMNS, Forecast, statistics

if TYPE_CHECKING:
    from seisdecluster.workflows.forecast.advisory.figures import AdvisoryPlots

# The columns that name the place in the USGS's CSV and in FDSN text.
_PLACES = ("place", "eventlocationname")


@dataclass(frozen=True, kw_only=True, repr=False)
class Advisory(Forecast):
    """A `Forecast` for the aftershock zone of a mainshock, as `forecast(after=...)` returns it.

    Its `counts`, `catalogs` and `rates` are of the zone and of the `days` asked for.
    """

    _situation: Situation
    _time_zone: str

    def _repr_html_(self) -> str:
        summary = self.summary
        headings, *rows = brief.table(summary)
        return card(
            brief.headline(summary),
            table=pd.DataFrame(rows, columns=headings),
            remark=" ".join([f"{brief.basis(summary)}.", *brief.footnotes(summary)]),
            see="table larger aftershocks zone model plot",
        )

    @property
    def mainshock(self) -> pd.Series:
        """Its record in the catalog."""
        return self._situation.known.mainshock

    @property
    def model(self) -> Model:
        """The model that was given, fitted, or made of generic values."""
        return self._situation.model

    @property
    def zone(self) -> Region:
        """Where events are counted."""
        return self._situation.focus.zone

    @property
    def start(self) -> np.datetime64:
        """When every window begins, in UTC."""
        return self._situation.known.start

    @property
    def observed_until(self) -> np.datetime64:
        """The start, or the catalog's last event if the catalog seems to stop there."""
        return self._history.start

    @cached_property
    def aftershocks(self) -> pd.DataFrame:
        """The catalog's earthquakes in the zone, from the mainshock to the start."""
        events = self._situation.known.events
        events = events[events["time"] > self.mainshock["time"]]
        inside = self.zone.contains(events["latitude"].to_numpy(), events["longitude"].to_numpy())
        return events[inside].reset_index(drop=True)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The number of events in the zone within some `days`, at or above each `magnitude`.

        The columns are as in `counts`. A row is `extrapolated` if its magnitude lies below mc.
        """
        return self._rows[self._rows["magnitude"] != self._situation.larger].reset_index(drop=True)

    @cached_property
    def larger(self) -> pd.DataFrame:
        """The `probability` of an event larger than the mainshock within some `days`."""
        rows = self._rows[self._rows["magnitude"] == self._situation.larger]
        return rows[["days", "probability"]].reset_index(drop=True)

    @cached_property
    def landmark(self) -> Landmark:
        """The town that the mainshock is placed by."""
        latitude, longitude, magnitude = self.mainshock[["latitude", "longitude", "magnitude"]]
        return landmark(latitude, longitude, float(rupture_length_km(magnitude)) / 4)

    @cached_property
    def _in_windows(self) -> Ints:
        """By simulation, window and magnitude of the focus."""
        outcome = self._outcome
        return self._situation.focus.with_small_events(
            self._simulator.model, outcome.in_windows, outcome.expected, self.settings.seed
        )

    @cached_property
    def _rows(self) -> pd.DataFrame:
        focus, model = self._situation.focus, self._simulator.model
        columns = {
            "days": np.repeat(focus.windows, len(focus.magnitudes)),
            "magnitude": np.tile(focus.magnitudes, len(focus.windows)),
            **statistics(self._in_windows, self._outcome.weights),
            "extrapolated": np.tile(focus.extrapolates(model), len(focus.windows)),
        }
        return pd.DataFrame(columns)

    def _describe(self) -> dict[str, Any]:
        situation, seen = self._situation, self.aftershocks
        known, focus = situation.known, situation.focus
        largest = None if seen.empty else seen.loc[seen["magnitude"].idxmax()]
        so_far = [
            {"magnitude": m, "count": int((seen["magnitude"] >= m - TOLERANCE).sum())}
            for m in self.table["magnitude"].unique().tolist()
        ]
        advisory = {
            "mainshock": _event(self.mainshock),
            "where": {"text": str(self.landmark), **self.landmark._asdict()},
            "time_zone": self.landmark.time_zone if self._time_zone == LOCAL else self._time_zone,
            "magnitudes_shown": list(situation.shown),
            "named_event": _event(known.named),
            "largest_since": None if largest is None else _event(largest),
            "observed": so_far,
            "observed_until": iso_time(self.observed_until),
            "table": self.table.to_dict("records"),
            "larger": self.larger.to_dict("records"),
            "zone": {
                "area_km2": round(focus.zone.area_km2, 1),
                "given": situation.is_zone_given,
                "cut": bool(situation.is_zone_cut),
            },
            "model_source": situation.model_source,
        }
        return super()._describe() | {"advisory": advisory}

    @property
    def _mainshocks(self) -> pd.DataFrame:
        return pd.DataFrame([self.mainshock[MAINSHOCK_COLUMNS].to_dict()])

    @property
    def plot(self) -> "AdvisoryPlots":
        """The figures of a forecast, and `plot.zone()` and `plot.so_far()`."""
        from seisdecluster.workflows.forecast.advisory.figures import AdvisoryPlots

        return AdvisoryPlots(self)


def _event(event: pd.Series) -> dict[str, Any]:
    numbers = ("latitude", "longitude", "depth", "magnitude")
    places = (text for name, text in event.dropna().items() if str(name).lower() in _PLACES)
    return {
        "event_id": event["event_id"],
        "place": next(map(str, places), None),
        "time": iso_time(event["time"].to_datetime64()),
        **{name: None if pd.isna(event[name]) else float(event[name]) for name in numbers},
    }
