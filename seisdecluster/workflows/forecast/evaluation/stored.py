"""Read a forecast's folder, as this release or an earlier one wrote it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from seisdecluster.arrays import Floats, Ints
from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.catalog.region import Region, wrap_longitude
from seisdecluster.catalog.rounding import Rounding, Step
from seisdecluster.catalog.times import TIME_DTYPE
from seisdecluster.errors import InputError
from seisdecluster.io.documents.versions import upgraded
from seisdecluster.io.files.json_file import read_json
from seisdecluster.io.files.output_directory import SUMMARY
from seisdecluster.io.times.parse import parse_time

FILES = SUMMARY, "catalogs.csv", "rates.nc"
_COLUMNS = {"lon": "longitude", "lat": "latitude", "mag": "magnitude", "time_string": "time"}
_ON_EDGE = 1e-9  # Degrees. An epicentre on an edge belongs to the cell that begins there.


@dataclass(frozen=True, kw_only=True)
class StoredForecast(Rounding):
    """The simulated events, and the cells and magnitude bins of the grid.

    `region` is None in the folders of releases that did not store it. `recorded` is the share of
    the events from each magnitude up that the network was expected to record.
    """

    start: np.datetime64
    end: np.datetime64
    simulations: int
    min_magnitude: float
    region: Region | None
    recorded: dict[float, float]
    catalogs: pd.DataFrame
    rates: xr.Dataset

    def cells(self, events: pd.DataFrame) -> Ints:
        """The number of each event's cell, or -1 outside the grid."""
        west = float(self.rates["longitude_bounds"][0, 0])
        longitude = wrap_longitude(events["longitude"].to_numpy(), west - _ON_EDGE)
        row, column = (
            self._along("latitude", events["latitude"]),
            self._along("longitude", longitude),
        )
        has_rate = self.rates["total_rate"].notnull().to_numpy()
        inside = (row >= 0) & (column >= 0) & has_rate[row, column]
        return np.where(inside, row * has_rate.shape[1] + column, -1)

    def bins(self, events: pd.DataFrame) -> Ints:
        """The number of each event's magnitude bin. The last bin is open."""
        edges = self.rates["magnitude_bounds"].to_numpy()[1:, 0]
        return np.searchsorted(edges - TOLERANCE / 10, events["magnitude"].to_numpy())

    def _along(self, axis: str, degrees: Floats) -> Ints:
        bounds = self.rates[f"{axis}_bounds"].to_numpy()
        place = np.searchsorted(bounds[:, 0] - _ON_EDGE, degrees) - 1
        return np.where(degrees <= bounds[-1, 1] + _ON_EDGE, place, -1)


def load_forecast(folder: Path) -> StoredForecast:
    """Raises `InputError` if the folder is no forecast, or is damaged."""
    if missing := [name for name in FILES if not (folder / name).is_file()]:
        raise InputError(
            f"{folder} has no {missing[0]}. Give --forecast a folder that `seisdecluster forecast` "
            "wrote."
        )
    summary = read_json(folder / SUMMARY, "the summary.json of a forecast")
    try:
        return _loaded(folder, upgraded(summary, summary["format_version"], (), folder / SUMMARY))
    except InputError:
        raise
    except (OSError, LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"The forecast in {folder} is damaged ({error!r:.200}). Restore it, or make it again."
        ) from None


def _loaded(folder: Path, summary: dict[str, Any]) -> StoredForecast:
    simulations = int(summary["simulations"])
    rates = xr.load_dataset(folder / "rates.nc", engine="h5netcdf")
    bounds = [f"{axis}_bounds" for axis in ("latitude", "longitude", "magnitude")]
    pairs = zip(summary["counts"], summary.get("recorded_counts", summary["counts"]), strict=True)
    return StoredForecast(
        start=parse_time(summary["start"], "the forecast's start"),
        end=parse_time(summary["end"], "the forecast's end"),
        simulations=simulations,
        min_magnitude=float(summary["min_magnitude"]),
        delta_m=float(summary["model"]["delta_m"]),
        steps=tuple(Step(**step) for step in summary["model"].get("steps", ())),
        region=Region.from_geojson(summary["region"]) if "region" in summary else None,
        recorded={
            true["magnitude"]: seen["expected"] / true["expected"] if true["expected"] else 1.0
            for true, seen in pairs
        },
        catalogs=_catalogs(folder / "catalogs.csv", simulations),
        rates=rates[["total_rate", *bounds]],
    )


def _catalogs(path: Path, simulations: int) -> pd.DataFrame:
    kinds = dict.fromkeys(_COLUMNS, float) | {"time_string": str, "catalog_id": np.int64}
    rows = pd.read_csv(path, usecols=list(kinds), dtype=kinds).rename(columns=_COLUMNS)
    # Even an empty simulation has a row, so one that is missing was lost.
    if not np.array_equal(np.unique(rows["catalog_id"]), np.arange(simulations)):
        raise ValueError(f"{path.name} does not hold the {simulations:,} simulations")
    rows = rows[rows["time"].notna()]
    return rows.assign(time=rows["time"].to_numpy(object).astype(TIME_DTYPE))
