"""Find the other tools and call them. Each driver returns a cost and what the tool found.

The Python drivers run in the peers' interpreter, which need not have seisdecluster.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from bench import Skipped
from measure import ONE_THREAD, Cost, run_command, timed, timed_once

# The first guess in the configuration that comes with lmizrahi/etas for its example.
_LMIZRAHI_START = {
    **{"log10_mu": -5.8, "log10_k0": -2.6, "a": 1.8, "log10_c": -2.5, "omega": -0.02},
    **{"log10_tau": 3.5, "log10_d": -0.85, "gamma": 1.3, "rho": 0.66},
}


def _program(peer, variable, default=None):
    named = os.environ.get(variable) or default
    if named is None:
        raise Skipped(f"{peer}: set {variable} to its executable")
    if (path := shutil.which(named)) is None:
        raise Skipped(f"{peer}: {named} is no executable; set {variable}")
    return Path(path).absolute()


def _succeeds(*words):
    return subprocess.run(words, capture_output=True).returncode == 0


def python_with(peer, modules):
    """The interpreter that can import a peer's `modules`."""
    python = _program(peer, "BENCH_PYTHON", sys.executable)
    if not _succeeds(python, "-c", f"import {modules}"):
        raise Skipped(f"{peer}: {python} cannot import {modules}; set BENCH_PYTHON")
    return python


def _read(path):
    events = pd.read_csv(path)
    return events.assign(time=pd.to_datetime(events["time"], format="ISO8601").dt.as_unit("ns"))


def lmizrahi_fit(path, region, start, end):
    from etas.inversion import ETASParameterCalculation

    events = _read(path).set_index("id")
    outline = json.loads(Path(region).read_text())["coordinates"][0]
    configuration = {
        "catalog": events,
        "auxiliary_start": "1971",
        "timewindow_start": start,
        "timewindow_end": end,
        "theta_0": _LMIZRAHI_START,
        "mc": 3.6,
        "delta_m": 0.1,
        "coppersmith_multiplier": 100,
        "shape_coords": [[latitude, longitude] for longitude, latitude in outline],
    }

    def fit():
        calculation = ETASParameterCalculation(configuration)
        calculation.prepare()
        theta = calculation.invert()
        scored = calculation.target_events.sort_values("time")
        return {
            "p_background": scored["P_background"].to_numpy(),
            "p": 1 + theta["omega"],
            "q": 1 + theta["rho"],
        }

    return timed_once(fit)


def r_etas_fit(path, box, scratch):
    rscript = _program("R ETAS", "BENCH_RSCRIPT", "Rscript")
    if not _succeeds(rscript, "-e", "library(ETAS)"):
        raise Skipped(f"R ETAS: {rscript} cannot load ETAS; set BENCH_RSCRIPT or R_LIBS")
    script, reply = Path(__file__).with_name("r_etas.R"), scratch / "r_etas.csv"
    whole = run_command(rscript, script, path, reply, *box, environment=ONE_THREAD)
    table = pd.read_csv(reply)
    fit = table.iloc[0]
    found = {"p_background": table["p_background"], "p": fit["p"], "q": fit["q"]}
    return Cost(fit["wall_s"], fit["cpu_s"], whole.peak_mb), found


def susclust_sweep(path, scratch):
    """The program takes no arguments: it has fixed paths below its working folder."""
    program = _program("SusClust", "BENCH_SUSCLUST")
    for name in ("datasets", "results"):
        (scratch / name).mkdir()
    events = _read(path)
    # It ignores an event at time 0.
    events["time"] = (events["time"] - events["time"].min()).dt.total_seconds() + 1
    columns = events[["time", "latitude", "longitude", "magnitude"]]
    np.savetxt(scratch / "datasets/input_catalog.txt", columns, "%.6f")
    cost = run_command(program, folder=scratch)
    curve = np.loadtxt(scratch / "results/susc_index.txt")
    return cost, {
        "is_background": np.loadtxt(scratch / "results/output_catalog.txt")[:, 4] == 0,
        "log_eta": -np.log10(curve[:, 3]),
        "immigrants": curve[:, 0] + 1,  # It leaves the first event out.
    }


def _bruces(path, algorithm, **options):
    import bruces

    events = _read(path)
    catalog = bruces.Catalog(
        events["time"].to_numpy("datetime64[ms]"),
        events["latitude"].to_numpy(),
        events["longitude"].to_numpy(),
        depths=np.zeros(len(events)),
        magnitudes=events["magnitude"].to_numpy(),
    )
    cost, kept = timed(lambda: catalog.decluster(algorithm, return_indices=True, **options))
    return cost, np.isin(np.arange(len(events)), kept)


def bruces_nearest_neighbor(path):
    # bruces 0.5 swaps d and w on the way to its metric, so this asks for d = 1.6 and w = 1.
    return _bruces(path, "nearest-neighbor", d=1.0, w=1.6, seed=0)


def bruces_gardner_knopoff(path):
    return _bruces(path, "gardner-knopoff")


def seismostats_gardner_knopoff(path):
    from seismostats.analysis.declustering import GardnerKnopoffType1, GardnerKnopoffWindow

    events, method = _read(path), GardnerKnopoffType1(GardnerKnopoffWindow())
    return timed_once(lambda: method(events))
