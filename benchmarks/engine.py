"""The near-linear path against the exact one, and the speed of the exact pair kernel."""

from pathlib import Path

import numba
import numpy as np
from measure import run_function, timed, timed_once
from peers import SOCAL

import seisdecluster as sd
from seisdecluster.numerics.accuracy import computing
from seisdecluster.pairs.gradient_sums import gradient_sums
from seisdecluster.pairs.kernel import Targets
from seisdecluster.workflows.inputs import prepare

_WARM_UP_EVENTS = 1000

# Counted in the AVX2 assembly of the pair kernel, for a rate with its seven sums. A multiply-add
# is two flops; additions and multiplications alone cannot reach the peak that it sets.
_FLOPS_PER_PAIR = 108
_MULTIPLY_PIPE_OPERATIONS_PER_PAIR = 57

# Enough independent chains to hide a multiply-add's latency, over an array that fits in L1.
_CHAINS, _STEPS, _LENGTH, _PASSES = 8, 16, 2048, 50_000


def fast_exact(bench):
    """fast against exact pairs"""
    for name in (SOCAL, "italy_cpti15_1005_2014.csv"):
        bench.row(name)
        _compare_paths(bench, bench.catalog(name), bench.scratch / f"exact_{name}.json")


def _compare_paths(bench, path, model):
    cost, exact = run_function(_decluster, path, "exact", bench.threads, model)
    bench.row("sd.decluster, exact", cost)
    fast_cost, fast = run_function(
        _decluster, path, "fast", bench.threads, bench.scratch / f"fast_{path.name}.json"
    )
    bench.row("sd.decluster, fast", fast_cost, cost.cpu_s / fast_cost.cpu_s, "times")
    cost, given = run_function(_decluster, path, "fast", bench.threads, model)
    bench.row("fast, given the exact model", cost)

    others = int(np.not_equal(given["strongest"], exact["strongest"]).sum())
    bench.row("same model: other strongest parents", None, others, at_most=0)
    for label in ("is_background", "is_mainshock"):
        same = 100 * np.equal(fast[label], exact[label]).mean()
        bench.row(f"own fits: same {label}", None, same, "%", at_least=99.5)
    shifts = {
        name: abs(fast["parameters"][name] - exact["parameters"][name]) / error
        for name, error in exact["errors"].items()
    }
    bench.row("own fits: largest parameter shift", None, max(shifts.values()), "s.e.", at_most=0.5)
    bench.note(", ".join(f"{name} {shift:.2f}" for name, shift in shifts.items()))


def kernel(bench):
    """the exact pair kernel, on one thread"""
    cost, pairs = run_function(_sum_every_pair, bench.catalog(SOCAL))
    bench.row(f"rate and gradient of {pairs:,} pairs", cost, pairs / cost.cpu_s / 1e6, "M/s")
    peak_cost, multiply_adds = run_function(_multiply_add_peak)
    rate, peak = pairs / cost.cpu_s, multiply_adds / peak_cost.cpu_s
    bench.row("float32 multiply-adds alone", peak_cost, 2 * peak / 1e9, "Gflop/s")
    bench.row("the kernel's share of that", None, 100 * rate * _FLOPS_PER_PAIR / (2 * peak), "%")
    busy = rate * _MULTIPLY_PIPE_OPERATIONS_PER_PAIR / peak
    bench.row("its use of the multiply pipes", None, 100 * busy, "%")


def _decluster(path, pairs, threads, model_file):
    """Use the model in `model_file`, or if there is none yet, fit one and save it there."""
    table, is_saved = sd.read_catalog(path), Path(model_file).exists()
    options = {"pairs": pairs, "threads": threads, "model": model_file if is_saved else None}
    sd.decluster(table.head(_WARM_UP_EVENTS), **options)
    cost, result = timed_once(lambda: sd.decluster(table, **options))
    if not is_saved:
        sd.save_model(result.model, model_file)
    used = result.events.query("status == 'used'")
    return cost, {
        **{label: used[label].to_numpy(bool) for label in ("is_background", "is_mainshock")},
        "strongest": result.sweep.strongest,
        "parameters": vars(result.model.parameters),
        "errors": result.model.standard_errors,
    }


def _sum_every_pair(path):
    settings = sd.Settings(pairs="exact", threads=1)
    history = prepare(path, settings, sd.Reporter()).history
    model = sd.southern_california()
    sources = model.triggering.pairs(history).sources(model.parameters.peak_rate(history.magnitude))
    targets = Targets(history.points, history.earlier)
    with computing(settings):
        return timed(lambda: gradient_sums(sources, targets))[0], int(history.earlier.sum())


@numba.njit(fastmath={"contract"})
def _horner_chains(values, out):
    for _ in range(_PASSES):
        for j in range(len(values)):
            x, seed = values[j], out[j]
            a, b, c, d = seed, seed + x, seed - x, x - seed
            e, f, g, h = a + b, b + b, c + c, d + d
            for _ in range(_STEPS):
                a, b, c, d = a * x + x, b * x + x, c * x + x, d * x + x
                e, f, g, h = e * x + x, f * x + x, g * x + x, h * x + x
            out[j] = ((a + b) + (c + d)) + ((e + f) + (g + h))


def _multiply_add_peak():
    values, out = np.full(_LENGTH, 0.5, np.float32), np.ones(_LENGTH, np.float32)
    return timed(lambda: _horner_chains(values, out))[0], _CHAINS * _STEPS * _LENGTH * _PASSES
