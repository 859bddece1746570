"""This version beside an earlier one, in turns, so that both meet the same moods of the machine."""

import os
from functools import partial
from pathlib import Path

from bench import Skipped
from classic_fit import classic_fit
from commands import WARM_UP_EVENTS, output_options, run_seisdecluster, simulate
from measure import run_function
from peers import SOCAL, california

import seisdecluster as sd

_ROUNDS = 3


def release(bench):
    """against BENCH_RELEASE: small jobs"""
    command = partial(_command, bench)
    _compare(bench, "a later demo", command("demo"), 0.75)
    _compare(bench, "run on socal, with figures", command("run", bench.catalog(SOCAL)), 1.0)
    path, options = california(bench)
    for label, chosen in (("as for lmizrahi", options), ("by default", {})):
        _compare(bench, f"classic fit of California, {label}", partial(_fit, path, chosen), 0.6)


def release_scale(bench):
    """against BENCH_RELEASE: run --no-plots"""
    warm_up = _command(bench, "run", simulate(bench, WARM_UP_EVENTS)[0], "--no-plots")
    for size, limit in ((bench.events * 3 // 10, 0.65), (bench.events, 0.6)):
        work = _command(bench, "run", simulate(bench, size)[0], "--no-plots")
        theirs, ours = _compare(bench, f"{size:,} events", work, limit, warm_up)
    bench.row("memory for the larger", None, ours.peak_mb / theirs.peak_mb, "times", at_most=1)


def _compare(bench, label, work, limit, warm_up=None):
    """The best costs of `work(environment)` in the earlier version and in this one."""
    folder = os.environ.get("BENCH_RELEASE", "")
    if not (folder and Path(folder, "seisdecluster").is_dir()):
        raise Skipped("set BENCH_RELEASE to a checkout of the earlier version")
    versions = [{"PYTHONPATH": str(path)} for path in (Path(folder).resolve(), _own_folder())]
    for version in versions:
        (warm_up or work)(version)
    rounds = [[work(version) for version in versions] for _ in range(_ROUNDS)]
    theirs, ours = map(min, zip(*rounds, strict=True))
    bench.row(label)
    bench.row("  the earlier version", theirs)
    bench.row("  this one", ours, ours.wall_s / theirs.wall_s, "times", at_most=limit)
    bench.note("Each round: " + ", ".join(f"{b.wall_s / a.wall_s:.2f}" for a, b in rounds))
    return theirs, ours


def _own_folder():
    return Path(sd.__file__).parents[1]


def _command(bench, *words):
    def work(version):
        # An earlier version need not know how to replace a later one's run.
        name = "run" if Path(version["PYTHONPATH"]) == _own_folder() else "earlier"
        return run_seisdecluster(*words, *output_options(bench, name), environment=version)

    return work


def _fit(path, options, version):
    return run_function(classic_fit, path, options, environment=version)[0]
