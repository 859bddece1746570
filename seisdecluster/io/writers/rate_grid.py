"""Rates per cell and magnitude bin, as NetCDF and as a CSEP grid."""

from pathlib import Path

import numpy as np
import xarray as xr

from seisdecluster.catalog.region import wrap_longitude
from seisdecluster.io.writers.rows import open_text


def write_rates_netcdf(rates: xr.Dataset, path: Path) -> None:
    """Write a dataset from `hazard.rates.rate_dataset`."""
    # CF allows no missing values in coordinates, where xarray would declare them.
    encoding = {
        name: {"zlib": True} if variable.ndim == 3 else {"_FillValue": None}
        for name, variable in rates.variables.items()
        if name != "total_rate"
    }
    # Built in memory, because HDF5's file locks fail on some network drives.
    path.write_bytes(rates.to_netcdf(engine="h5netcdf", encoding=encoding))


def write_rates_csep(rates: xr.Dataset, path: Path) -> None:
    """Write the cells of the region, with magnitude varying fastest as pyCSEP assumes.

    Longitudes are from -180 to 180, like those of the catalogs that the grid is tested on.
    """
    west = wrap_longitude(rates["longitude_bounds"].to_numpy()[:, 0]).round(10)
    columns = [f"{edge:.12g} {edge + rates.attrs['cell_degrees']:.12g}" for edge in west]
    rows = [f"{south:.12g} {north:.12g}" for south, north in rates["latitude_bounds"].to_numpy()]
    depths = " ".join(f"{km:g}" for km in rates.attrs["depth_range_km"])
    lines = "".join(
        f"CELL {depths} {low:.7g} {high:.7g} %.7e 1\n"
        for low, high in rates["magnitude_bounds"].to_numpy()
    )
    values = rates["rate"].to_numpy()
    with open_text(path) as file:
        for column, row in np.argwhere(~np.isnan(values[0].T)).tolist():
            cell = lines.replace("CELL", f"{columns[column]} {rows[row]}")
            file.write(cell % tuple(values[:, row, column].tolist()))
