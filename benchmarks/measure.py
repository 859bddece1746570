"""Time and peak memory of a command, or of a function in a process of its own.

Only the standard library is used, because the peers' interpreters import this too.
"""

import importlib
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import NamedTuple

ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}

_MAXRSS_PER_MB = 1e6 if sys.platform == "darwin" else 1e6 / 1024
_LINES_OF_A_FAILURE = 12


class Cost(NamedTuple):
    """Seconds, and the peak resident memory of the whole process."""

    wall_s: float
    cpu_s: float
    peak_mb: float | None = None


class Failed(Exception):
    """A measured process ended with an error."""


def timed(work, repeats=3, warm_up=True):
    """The median cost of `work()`, and what it returned."""
    if warm_up:
        work()
    costs = []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        outcome = work()
        costs.append((time.perf_counter() - wall, time.process_time() - cpu))
    return Cost(*map(statistics.median, zip(*costs, strict=True))), outcome


def timed_once(work):
    """`timed`, for work that is slow and has nothing to compile."""
    return timed(work, repeats=1, warm_up=False)


def run_command(*words, environment=None, folder=None):
    """The cost of a command, from its start to its exit."""
    # A process inherits its parent's peak memory, so a small go-between starts the command.
    done = subprocess.run(
        [sys.executable, __file__, "watch", *map(str, words)],
        env=os.environ | (environment or {}),
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        raise Failed("\n".join(done.stderr.splitlines()[-_LINES_OF_A_FAILURE:]))
    return Cost(*json.loads(done.stdout))


def run_function(function, *arguments, python=sys.executable, environment=None):
    """Call a function that ends in `timed` in a fresh process, whose libraries get one thread.

    Arguments and outcome travel as JSON; paths become text, and arrays lists.
    """
    with tempfile.TemporaryDirectory() as folder:
        reply = Path(folder, "reply.json")
        call = json.dumps([function.__module__, function.__name__, arguments], default=str)
        variables = ONE_THREAD | (environment or {})
        whole = run_command(python, __file__, "call", call, reply, environment=variables)
        (wall_s, cpu_s, _), outcome = json.loads(reply.read_text())
    return Cost(wall_s, cpu_s, whole.peak_mb), outcome


def _watch(*words):
    started = time.perf_counter()
    status = subprocess.run(words, stdout=sys.stderr).returncode
    wall_s, used = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    if status:
        sys.exit(f"{words[0]} ended with status {status}.")
    print(json.dumps([wall_s, used.ru_utime + used.ru_stime, used.ru_maxrss / _MAXRSS_PER_MB]))


def _call(call, reply):
    warnings.simplefilter("ignore")
    module, name, arguments = json.loads(call)
    outcome = getattr(importlib.import_module(module), name)(*arguments)
    Path(reply).write_text(json.dumps(outcome, default=lambda array: array.tolist()))


if __name__ == "__main__":
    {"watch": _watch, "call": _call}[sys.argv[1]](*sys.argv[2:])
