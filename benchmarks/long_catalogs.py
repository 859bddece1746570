"""What each method keeps of long real catalogs, and how many lone large events it removes.

Usage: python benchmarks/long_catalogs.py DATA
"""

import sys
import warnings
from pathlib import Path

import numpy as np

import seisdecluster as sd
from seisdecluster.numerics.sphere import distance_km, unit_vectors

CATALOGS = {
    "Italy, CPTI15, 1005-2014": "catalogs/italy_cpti15_1005_2014.csv",
    "Italy, CPTI04, from 217 BC": "formats/hmtk_cpti04_historical.csv",
    "Middle East, 1905-2014": "catalogs/middle_east_1905_2014.csv",
    "Peru, 1960-2023": "catalogs/peru_1960_2023.csv",
    "Japan, 1990-2019": "catalogs/japan_1990_2019.csv",
    "Netherlands, 1986-2017": "catalogs/netherlands_induced_1986_2017.csv",
    "Southern California, 1981-2022": "catalogs/socal_1981_2022.csv",
}
RUNS = ({}, {"etas": "classic"}, {"method": "nearest-neighbor"}, {"method": "gardner-knopoff"})


def lone_events(used):
    """Those of the 100 largest with no other as large within 1,000 days and 500 km."""
    vectors, largest = unit_vectors(used.latitude, used.longitude), used.nlargest(100, "magnitude")

    def is_lone(event):
        km = distance_km(vectors, unit_vectors([event.latitude], [event.longitude]))
        near = (km < 500) & ((used.time - event.time).abs() < np.timedelta64(1000, "D"))
        return (near & (used.magnitude >= event.magnitude)).sum() == 1

    return largest[[is_lone(event) for event in largest.itertuples()]]


def main(data):
    warnings.simplefilter("ignore", sd.DeclusterWarning)
    for name, path in CATALOGS.items():
        table, cells = sd.read_catalog(data / path), []
        for options in RUNS:
            result = sd.decluster(table, draws=0, label_below_mc=False, **options)
            used = result.events[result.events.status == "used"]
            lone = lone_events(used)
            if not options:
                eras, rises = result.summary["hazard"]["eras"], result.summary["model"]["rises"]
                cells += [f"{len(used):,}", len(lone), f"{len(eras)}; {len(rises)}"]
            cells.append(f"{100 * used.is_mainshock.mean():.0f} %; {(~lone.is_mainshock).sum()}")
        print("|", " | ".join(map(str, [name, *cells])), "|", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
