"""Whole commands as a user types them, from the interpreter's start to its exit."""

import json
import sys

from large_catalog import large_catalog
from measure import run_command
from peers import SOCAL

import seisdecluster as sd

MILLION = 1_000_000

# Enough events to take the near-linear path, and so to compile it.
WARM_UP_EVENTS = 10_000
_HELP_REPEATS = 5


def socal(bench):
    """run --no-plots on socal"""
    path = bench.catalog(SOCAL)
    _warm_up(bench)
    cost, summary = _run(bench, path)
    bench.row(f"{summary['counts']['records']:,} events", cost, cost.wall_s, "s", at_most=20)
    _describe(bench, summary)


def scale(bench):
    """run --no-plots on simulated catalogs"""
    _warm_up(bench)
    costs = []
    for size in (bench.events // 10, bench.events):
        path, largest = simulate(bench, size)
        cost, summary = _run(bench, path)
        bench.row(f"{size:,} events, {largest:,} in one sequence", cost)
        _describe(bench, summary)
        costs.append(cost)
    small, large = costs
    if bench.events == MILLION:
        bench.row("time for a million", None, large.wall_s, "s", at_most=600)
        bench.row("memory for a million", None, large.peak_mb, "MB", at_most=4000)
    for name, few, many, limit in zip(
        ("wall time", "CPU time", "memory"), small, large, (15, 15, 10), strict=True
    ):
        bench.row(f"ten times the events: {name}", None, many / few, "times", at_most=limit)


def largest(bench):
    """the largest runs, once each"""
    _warm_up(bench)
    for size, drawing in ((bench.events, "--plots"), (3 * bench.events, "--no-plots")):
        cost, summary = _run(bench, simulate(bench, size)[0], drawing)
        bench.row(f"{size:,} events, {drawing}", cost)
        _describe(bench, summary)


def startup(bench):
    """start-up"""
    caches = {name: str(bench.scratch / name) for name in ("NUMBA_CACHE_DIR", "MPLCONFIGDIR")}
    for label, limit in (("first demo, with empty caches", 90), ("later demo", 15)):
        cost = run_seisdecluster("demo", *output_options(bench), environment=caches)
        bench.row(label, cost, cost.wall_s, "s", at_most=limit)
    cost = sorted(run_seisdecluster("--help") for _ in range(_HELP_REPEATS))[_HELP_REPEATS // 2]
    bench.row("--help", cost, cost.wall_s, "s", at_most=0.5)


def run_seisdecluster(*words, environment=None):
    # Without -P, a package in the working folder would stand in for the one that we imported.
    return run_command(sys.executable, "-P", "-m", "seisdecluster", *words, environment=environment)


def output_options(bench, name="run"):
    return "-o", bench.scratch / name, "--overwrite", "--threads", bench.threads


def _run(bench, path, drawing="--no-plots"):
    cost = run_seisdecluster("run", path, drawing, *output_options(bench))
    return cost, json.loads((bench.scratch / "run/summary.json").read_text())


def simulate(bench, size):
    events, path = large_catalog(size), bench.scratch / f"{size}.csv"
    sd.write_catalog(events.filter(regex="^(?!true_)"), path, overwrite=True)
    return path, events["true_cluster_id"].value_counts().max()


def _warm_up(bench):
    _run(bench, simulate(bench, WARM_UP_EVENTS)[0])


def _describe(bench, summary):
    counts = summary["counts"]
    stages = ", ".join(f"{name} {seconds:.1f}" for name, seconds in summary["timings_s"].items())
    bench.note(
        f"{counts['by_status']['used']:,} events used, {counts['clusters']:,} clusters, "
        f"fit {summary['model']['status']}. Wall seconds: {stages}."
    )
