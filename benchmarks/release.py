"""This version beside an earlier one, in turns, so that both meet the same moods of the machine."""

import os
import tempfile
from functools import partial
from pathlib import Path

from bench import Skipped
from commands import WARM_UP_EVENTS, output_options, run_seisdecluster, simulate
from peers import SOCAL

import seisdecluster as sd

_ROUNDS = 3


def release(bench):
    """against BENCH_RELEASE: small jobs"""
    command = partial(_command, bench)
    _compare(bench, "the first demo, with empty caches", _first(bench, command("demo")), 1.0, None)
    for label, work in (
        ("a later demo", command("demo")),
        ("run on socal, with figures", command("run", bench.catalog(SOCAL))),
    ):
        _compare(bench, label, work, 1.0, work)


def release_scale(bench):
    """against BENCH_RELEASE: run --no-plots"""
    warm_up = _command(bench, "run", simulate(bench, WARM_UP_EVENTS)[0], "--no-plots")
    for size in (bench.events * 3 // 10, bench.events):
        work = _command(bench, "run", simulate(bench, size)[0], "--no-plots")
        ours = _compare(bench, f"{size:,} events", work, 0.8, warm_up)
    bench.row("memory for the larger", None, ours.peak_mb, "MB", at_most=2000)


def _compare(bench, label, work, limit, warm_up):
    """Print the best costs of `work(environment)` in both versions, and return this one's."""
    folder = os.environ.get("BENCH_RELEASE", "")
    if not (folder and Path(folder, "seisdecluster").is_dir()):
        raise Skipped("set BENCH_RELEASE to a checkout of the earlier version")
    versions = [{"PYTHONPATH": str(path)} for path in (Path(folder).resolve(), _own_folder())]
    for version in versions if warm_up else ():
        warm_up(version)
    rounds = [[work(version) for version in versions] for _ in range(_ROUNDS)]
    theirs, ours = map(min, zip(*rounds, strict=True))
    bench.row(label)
    bench.row("  the earlier version", theirs)
    bench.row("  this one", ours, ours.wall_s / theirs.wall_s, "times", at_most=limit)
    bench.note("Each round: " + ", ".join(f"{b.wall_s / a.wall_s:.2f}" for a, b in rounds))
    return ours


def _own_folder():
    return Path(sd.__file__).parents[1]


def _command(bench, *words):
    def work(version):
        # An earlier version need not know how to replace a later one's run.
        name = "run" if Path(version["PYTHONPATH"]) == _own_folder() else "earlier"
        return run_seisdecluster(*words, *output_options(bench, name), environment=version)

    return work


def _first(bench, work):
    def with_empty_caches(version):
        with tempfile.TemporaryDirectory(dir=bench.scratch) as folder:
            return work(version | dict.fromkeys(("NUMBA_CACHE_DIR", "MPLCONFIGDIR"), folder))

    return with_empty_caches
