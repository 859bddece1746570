"""The same work by seisdecluster and by another tool, on one thread each."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import peer_tools
from measure import run_function, timed

import seisdecluster as sd
from seisdecluster.methods.registry import METHODS
from seisdecluster.numerics.accuracy import computing
from seisdecluster.workflows.inputs import prepare

SOCAL = "socal_1981_2022.csv"
_SAN_JACINTO = "san_jacinto_2008_2017.csv"


def california(bench):
    """The example catalog of lmizrahi/etas, and our options for the same fit."""
    region = bench.catalog("california_region.geojson")
    options = {"region": region, "mc": 3.55, "start": "1981", "end": "2007"}
    options |= {"background": "uniform", "taper": True}
    return bench.catalog("california_etas_example.csv"), options


def lmizrahi(bench):
    """fit California, against lmizrahi/etas"""
    path, options = california(bench)
    region, start, end = (options[name] for name in ("region", "start", "end"))
    ours, our_fit = _our_fits(bench, path, options)
    python = peer_tools.python_with("lmizrahi/etas", "etas.inversion")
    theirs, fit = run_function(peer_tools.lmizrahi_fit, path, region, start, end, python=python)
    _ratio(bench, "lmizrahi/etas", theirs, ours, 100)
    _compare_fits(bench, our_fit, fit)


def r_etas(bench):
    """fit Italy, against R ETAS"""
    path = bench.catalog("italy_2005_2013.csv")
    places = pd.read_csv(path)[["longitude", "latitude"]].to_numpy()
    margin = 0.01 * np.ptp(places, axis=0)  # As R ETAS leaves by default.
    box = np.column_stack([places.min(axis=0) - margin, places.max(axis=0) + margin]).ravel()
    options = {"region": box.tolist(), "leave_one_out": False, "min_bandwidth_km": 5.56}
    ours, our_fit = _our_fits(bench, path, options)
    theirs, fit = peer_tools.r_etas_fit(path, box, bench.scratch)
    _ratio(bench, "R ETAS", theirs, ours, 300)
    _compare_fits(bench, our_fit, fit)


def susclust(bench):
    """sweep socal M >= 3, against SusClust"""
    path = _selected(bench, SOCAL, mc=3.0)
    bench.row("the default sweep, given a model", run_function(_link, path, {})[0])
    ours, our = _our_links(bench, path, proximity="nearest-neighbor")
    theirs, their = peer_tools.susclust_sweep(path, bench.scratch)
    _ratio(bench, "SusClust", theirs, ours, 30)
    log_eta = our["log_eta0"] - np.log10(our["thresholds"])
    immigrants = np.interp(-their["log_eta"], -log_eta, our["immigrants"])
    gap = np.abs(immigrants - their["immigrants"]).max() / len(our["is_background"])
    bench.note(f"At any threshold, the counts of clusters differ by {gap:.2%} of events at most.")
    _compare_labels(bench, our["is_background"], their["is_background"], "each picks its own cut")


def nearest_neighbor(bench):
    """nearest neighbor on San Jacinto"""
    path = _selected(bench, _SAN_JACINTO, mc=1.0)
    ours, our = _our_links(bench, path, method="nearest-neighbor")
    python = peer_tools.python_with("bruces", "bruces, sklearn")
    theirs, kept = run_function(peer_tools.bruces_nearest_neighbor, path, python=python)
    _ratio(bench, "bruces", theirs, ours, 10)
    _compare_labels(bench, our["is_background"], kept, "bruces draws them from its mixture")


def gardner_knopoff(bench):
    """Gardner-Knopoff on San Jacinto, against bruces"""
    path = _selected(bench, _SAN_JACINTO, mc=1.0)
    ours, our = _our_links(bench, path, method="gardner-knopoff", foreshock_window=0)
    python = peer_tools.python_with("bruces", "bruces")
    theirs, kept = run_function(peer_tools.bruces_gardner_knopoff, path, python=python)
    _ratio(bench, "bruces", theirs, ours, 10)
    _compare_labels(bench, our["is_mainshock"], kept, "in bruces, aftershocks open windows too")


def seismostats(bench):
    """Gardner-Knopoff, against SeismoStats"""
    path = _selected(bench, _SAN_JACINTO, mc=1.0)
    ours, our = _our_links(bench, path, method="gardner-knopoff")
    python = peer_tools.python_with("SeismoStats", "seismostats")
    theirs, kept = run_function(peer_tools.seismostats_gardner_knopoff, path, python=python)
    _ratio(bench, "SeismoStats", theirs, ours)
    _compare_labels(bench, our["is_mainshock"], kept, "the definitions are the same")


def _selected(bench, name, mc):
    """A file of the events that we would use, for the peers would keep repeated records."""
    reporter, path = sd.Reporter(), bench.scratch / name
    with warnings.catch_warnings(action="ignore"):
        history = prepare(bench.catalog(name), sd.Settings(mc=mc), reporter).history
    columns = ("time", "latitude", "longitude", "magnitude")
    pd.DataFrame({name: getattr(history, name) for name in columns}).to_csv(path, index=False)
    return path


def _our_fits(bench, path, options):
    """The cost and the outcome of the classic model, which the peers fit too."""
    selection = {name: options[name] for name in options.keys() & {"region", "mc", "start", "end"}}
    bench.row("the default model, of the same events", run_function(_fit, path, selection)[0])
    ours, fit = run_function(_fit, path, options | {"etas": "classic"})
    bench.row("seisdecluster", ours)
    return ours, fit


def _our_links(bench, path, **options):
    """The cost of the method alone, as a peer's is taken, and the labels of a whole call."""
    whole, found = run_function(_decluster, path, options)
    bench.row("sd.decluster, with selection and tables", whole)
    ours, _ = run_function(_link, path, options)
    bench.row("seisdecluster", ours)
    return ours, found


def _ratio(bench, peer, theirs, ours, target=None):
    bench.row(peer, theirs, theirs.cpu_s / ours.cpu_s, "times", at_least=target)


def _compare_fits(bench, ours, theirs):
    mine, other = ours["p_background"], theirs["p_background"]
    bench.note(
        f"Ours and theirs: {len(mine):,} and {len(other):,} events scored, "
        f"{sum(mine):,.0f} and {sum(other):,.0f} background, "
        + ", ".join(f"{name} {ours[name]:.3f} and {theirs[name]:.3f}" for name in ("p", "q"))
        + f". The background probabilities correlate at {np.corrcoef(mine, other)[0, 1]:.3f}."
    )


def _compare_labels(bench, ours, theirs, remark):
    bench.note(
        f"Of {len(ours):,} events we keep {sum(ours):,} and they {sum(theirs):,}. "
        f"{np.equal(ours, theirs).mean():.2%} of labels agree; {remark}."
    )


def _used(result):
    return result.events.query("status == 'used'").sort_values("time", kind="stable")


def _fit(path, options):
    table = sd.read_catalog(path)
    cost, model = timed(lambda: sd.fit(table, threads=1, **options))
    events = _used(sd.decluster(table, model=model, threads=1, draws=0, **options))
    return cost, vars(model.parameters) | {"p_background": events["p_background"].to_numpy()}


def _decluster(path, options):
    table = sd.read_catalog(path)
    cost, result = timed(lambda: sd.decluster(table, threads=1, **options))
    found = {name: _used(result)[name].to_numpy(bool) for name in ("is_background", "is_mainshock")}
    if result.sweep:
        curves = result.sweep.curves
        found |= {"thresholds": curves["threshold"].data, "immigrants": curves["immigrants"].data}
    return cost, found | result.method_details


def _link(path, options):
    settings, reporter = sd.Settings(threads=1, draws=0, **options), sd.Reporter()
    history = prepare(path, settings, reporter).history
    model = sd.fit(path, settings) if settings.needs_model else None
    method = METHODS[settings.method]
    with computing(settings):
        # A copy of the history has none of its cached arrays.
        return timed(lambda: method(replace(history), model, settings, reporter))[0], None
