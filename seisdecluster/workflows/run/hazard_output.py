"""The `hazard/` folder of a run."""

from pathlib import Path

import pandas as pd

from seisdecluster.catalog.table import COLUMNS
from seisdecluster.hazard.assessment import Hazard
from seisdecluster.io.writers.csep import write_csep
from seisdecluster.io.writers.csv import write_csv
from seisdecluster.io.writers.hmtk import write_hmtk
from seisdecluster.io.writers.nrml import write_nrml
from seisdecluster.io.writers.rate_grid import write_rates_csep, write_rates_netcdf
from seisdecluster.progress import Reporter

HAZARD_FILES = (
    "hazard/openquake.csv", "hazard/csep_catalog.csv",
    "hazard/background_rate.nc", "hazard/background_rate.dat",
    "hazard/completeness.csv", "hazard/zones.csv", "hazard/source_model.xml",
)  # fmt: skip
_OPTIONAL_IN_HMTK = (
    "Agency", "Identifier", "timeError", "SemiMajor90", "SemiMinor90", "ErrorStrike",
    "depthError", "sigmaMagnitude", "magnitudeType",
)  # fmt: skip


def write_hazard(hazard: Hazard, declustered: pd.DataFrame, run: Path, reporter: Reporter) -> None:
    """Write `HAZARD_FILES` below the folder of a run."""
    openquake, csep, netcdf, grid, completeness, zones, sources = (
        run / name for name in HAZARD_FILES
    )
    openquake.parent.mkdir()
    write_hmtk(declustered.filter([*COLUMNS, *_OPTIONAL_IN_HMTK]), openquake, reporter)
    write_csep(declustered[list(COLUMNS)], csep, reporter)
    write_rates_netcdf(hazard.background_rate, netcdf)
    write_rates_csep(hazard.background_rate, grid)
    write_csv(hazard.completeness, completeness)
    if hazard.zones is not None:
        write_csv(hazard.zones, zones)
    if hazard.source_model:
        write_nrml(hazard.source_model, sources)
