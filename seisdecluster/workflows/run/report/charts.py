"""The report's small charts, each as the `data` and `layout` of a plotly figure."""

from typing import Any

import numpy as np

from seisdecluster.arrays import Bools, Floats
from seisdecluster.catalog.times import add_days, iso_times
from seisdecluster.etas.history import History
from seisdecluster.etas.intensity import TemporalIntensity
from seisdecluster.hazard.assessment import Hazard
from seisdecluster.plots import palette
from seisdecluster.sweep.threshold import Sweep
from seisdecluster.workflows.run.result import Result

Chart = dict[str, Any]

_LOG = {"type": "log", "exponentformat": "power", "minorloglabels": "none"}
_MOST_POINTS = 1500


def describe_charts(result: Result) -> dict[str, Chart]:
    """The charts that this run has something for, by name."""
    charts = _sweep_curves(result.sweep) if result.sweep else {}
    kept = result.events[f"is_{result.settings.keep}"].to_numpy()[result.selection.rows]
    if result.model:
        chances = result.events["p_background"].to_numpy(float)[result.selection.rows]
        scored = result.history.scored
        charts["certainty"] = _certainty(chances[scored], kept[scored])
    if hazard := result.hazard:
        charts["magnitudes"] = _magnitudes(hazard)
        charts["cumulative"] = _cumulative(result.history, kept)
        if hazard.residuals:
            charts["residuals"] = _residuals(hazard.residuals)
    return charts


def _chart(
    traces: list[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], **layout: Any
) -> Chart:
    for name, axis in (("xaxis", x), ("yaxis", y)):
        layout[name] = axis | {"title": {"text": axis["title"], "standoff": 8}, "automargin": True}
    return {"data": traces, "layout": layout}


def _line(x: Any, y: Any, name: str, color: str, dash: str = "solid") -> dict[str, Any]:
    return {"x": x, "y": y, "name": name, "mode": "lines", "line": {"color": color, "dash": dash}}


def _sweep_curves(sweep: Sweep) -> dict[str, Chart]:
    has_links = sweep.curves["n_link"].values > 0
    curves = {name: curve.values[has_links] for name, curve in sweep.curves.variables.items()}
    links = curves["n_link"]
    if len(np.unique(links)) < 2:
        return {}
    picks = (
        (sweep.chosen, {"color": palette.ORANGE, "width": 5}),
        (sweep.n1, {"color": palette.BLUE, "width": 1.5, "dash": "dash"}),
        (sweep.n2, {"color": palette.PURPLE, "width": 1.5, "dash": "dash"}),
    )
    upright = {"type": "line", "layer": "below", "yref": "paper", "y0": 0, "y1": 1}
    marks = [
        upright | {"x0": max(pick.n_link, 1), "x1": max(pick.n_link, 1), "line": line}
        for pick, line in picks
        if pick
    ]
    titles = {
        "immigrants": "clusters, R",
        "susceptibility": "\N{MINUS SIGN}dR / d ln n",
        "z1": "z<sub>1</sub> = \N{MINUS SIGN}dR / dn",
        "z2": "z<sub>2</sub> = \N{MINUS SIGN}d ln \N{GREEK SMALL LETTER DELTA}LL / d ln n",
    }
    charts = {
        name: _chart(
            [_line(links, curves[name], "", palette.INK)],
            {"title": "links above the threshold, n", **_LOG},
            {"title": title},
            shapes=marks,
            showlegend=False,
        )
        for name, title in titles.items()
    }
    if (peak := float(np.fmax.reduce(curves["z1"]))) > 0:
        lowest = max(1e-6 * peak, float(np.fmin.reduce(curves["z1"])) / 2)
        charts["z1"]["layout"]["yaxis"] |= {"range": np.log10([lowest, 2 * peak]), **_LOG}
    if (count := sweep.expected_count) is not None:
        level = _line(links[[0, -1]], [count, count], "expected", palette.GREEN, "dot")
        charts["immigrants"]["data"].append(level)
    return charts


def _certainty(p_background: Floats, kept: Bools) -> Chart:
    edges = np.linspace(0, 1, 21)
    bars = [
        {
            "type": "bar",
            "x": (edges[:-1] + edges[1:]) / 2,
            "y": np.histogram(p_background[chosen].clip(0, 1), edges)[0],
            "name": name,
            "marker": {"color": color},
        }
        for name, chosen, color in (("kept", kept, palette.KEPT), ("removed", ~kept, palette.GREY))
    ]
    x = {"title": "probability of being background", "range": [0, 1]}
    return _chart(bars, x, {"title": "events"}, barmode="stack", bargap=0.08)


def _residuals(residuals: TemporalIntensity) -> Chart:
    total = residuals.expected_in_period
    expected = np.linspace(0, total, _MOST_POINTS)
    observed = np.searchsorted(residuals.transformed_time, expected, side="right")
    traces = [
        _line([0, total], [0, total], "a perfect model", palette.GREY, "dash"),
        _line(expected.round(3), observed, "this catalog", palette.ALL_EVENTS),
    ]
    return _chart(traces, {"title": "events expected so far"}, {"title": "events seen so far"})


def _cumulative(history: History, kept: Bools) -> Chart:
    days = np.linspace(0, history.duration_days, _MOST_POINTS)
    times = np.strings.rstrip(iso_times(add_days(history.start, days)), "Z")
    traces = [_line(times[[0, -1]], [0, 100], "a steady rate", palette.GREY, "dash")]
    for name, chosen, color in (
        ("all events", history.scored, palette.ALL_EVENTS),
        ("kept", kept, palette.KEPT),
    ):
        if chosen.any():
            share = np.searchsorted(history.days[chosen], days, side="right") / chosen.sum()
            traces.append(_line(times, (100 * share).round(2), name, color))
    return _chart(traces, {"title": "time (UTC)", "type": "date"}, {"title": "events so far, %"})


def _magnitudes(hazard: Hazard) -> Chart:
    traces = []
    looks = {
        "full": ("all events", palette.ALL_EVENTS, "circle"),
        "background": ("background", palette.ORANGE, "square"),
        "mainshock": ("mainshocks", palette.BLUE, "triangle-up"),
    }
    for name, (label, color, symbol) in looks.items():
        magnitudes, rates = hazard.exceedances(name, 10)
        dots = {"mode": "markers", "marker": {"color": color, "symbol": symbol, "size": 6}}
        traces.append({"x": magnitudes, "y": rates, "name": label, "legendgroup": name} | dots)
        if law := hazard.laws[name]:
            ends = magnitudes[[0, -1]]
            line = _line(ends, hazard.law_at(law, ends), label, color)
            line["line"]["width"] = 1
            traces.append(line | {"legendgroup": name, "showlegend": False, "hoverinfo": "skip"})
    return _chart(
        traces,
        {"title": "magnitude"},
        {
            "title": "events a year, at or above",
            **_LOG,
            "minorloglabels": "complete",
            "exponentformat": "none",
        },
    )
