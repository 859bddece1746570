"""The short summaries that close a job."""

from collections.abc import Iterator, Mapping
from typing import Any

from seisdecluster.catalog.magnitude_types import listed
from seisdecluster.cli.changes_summary import era_lines, rise_lines, splitting_lines
from seisdecluster.cli.hazard_summary import hazard_lines
from seisdecluster.cli.terminal import printable
from seisdecluster.progress import counted
from seisdecluster.sweep.threshold import SET_BY_NAMES

_MC_SOURCES = {
    "given": "",
    "lowest_magnitude": " (the catalog's lowest)",
    "maximum_curvature": " (maximum curvature + 0.2)",
    "completeness_table": " (or more, by the completeness table)",
}
_MOST_LARGE_EVENTS = 20
# The key, heading and format of each column of a comparison.
_COMPARED = (
    ("kept", "kept", ","),
    ("removed", "removed", ","),
    ("b", "b", ".2f"),
    ("large_per_year", "M{large_magnitude:g}+/yr", ".3g"),
    ("rare_per_year", "M{rare_magnitude:g}+/yr", ".2g"),
    ("poisson_p", "Poisson p", ".3f"),
    ("same_label", "as sweep", ".1%"),
    ("j1", "J1", ".2f"),
    ("j2", "J2", ".2f"),
)


def run_summary(summary: Mapping[str, Any]) -> Iterator[str]:
    """The lines that tell a run's `summary.json` in brief."""
    counts, selection = summary["counts"], summary["selection"]
    yield from _fallback(summary)
    yield (
        f"{counted(counts['records'], 'record')}: {counts['kept']:,} kept, "
        f"{counts['removed']:,} removed, {counts['set_aside']:,} set aside"
    )
    if reasons := [
        f"{n:,} {name}" for name, n in counts["by_status"].items() if n and name != "used"
    ]:
        yield _line("set aside", ", ".join(reasons))
    yield _line(
        "used",
        f"{counted(counts['by_status']['used'], 'event')} of M >= {selection['mc']:g}"
        f"{_MC_SOURCES[selection['mc_source']]}, in {counted(counts['clusters'], 'cluster')}",
    )
    if len(summary["magnitude_types"]) > 1:
        yield _line("magnitudes", printable(listed(summary["magnitude_types"])))
    if counts.get("labelled_below_mc"):
        yield _line(
            "below mc",
            f"{counts['labelled_below_mc']:,} labelled too; the {counts['kept_below_mc']:,} "
            "independent ones are added in declustered_all.csv",
        )
    if hazard := summary.get("hazard"):
        yield from (_line(*line) for line in era_lines(hazard["eras"]))
    if summary["method"] != "sweep" or summary["method_details"]:
        yield _line("method", _method(summary["method"], summary["method_details"]))
    if model := summary["model"]:
        shown = ("alpha", "p", "gamma", "q", "b")
        values = ", ".join(f"{name} {model['parameters'][name]:.2f}" for name in shown)
        kind = "generic" if model["status"] == "generic" else "ETAS"
        yield _line("model", f"{kind}: {values}; branching ratio {model['branching_ratio']:.2f}")
        yield from (_line(*line) for line in rise_lines(model["rises"]))
    if summary["picks"]:
        yield from _picks(summary["picks"])
    if count := summary["cluster_count"]:
        yield _line(
            "drawn trees",
            f"{count['low']:,} to {counted(count['high'], 'cluster')} "
            f"in 95 % of {counted(count['draws'], 'draw')} from the model",
        )
    yield from (_line(*line) for line in splitting_lines(summary["splitting"]))
    if hazard:
        yield from (_line(*line) for line in hazard_lines(hazard, summary["keep"]))
    yield from _large_events(summary["large_removed_events"])


def comparison_summary(summary: Mapping[str, Any]) -> Iterator[str]:
    """The lines that tell a comparison's `summary.json` in brief."""
    counts, methods = summary["counts"], summary["methods"]
    yield from _fallback(summary)
    yield (
        f"{counted(counts['records'], 'record')}: {counts['by_status']['used']:,} used, of "
        f"M >= {summary['selection']['mc']:g}; {counts['set_aside']:,} set aside"
    )
    shared = {
        pair["second"]: pair["same_label"]
        for pair in summary["agreement"]
        if pair["first"] == "sweep"
    }
    rows = {"all events": summary["all_events"]} | {
        name: row | {"same_label": shared.get(name)} for name, row in methods.items()
    }
    columns = [c for c in _COMPARED if any(row.get(c[0]) is not None for row in rows.values())]
    yield f"  {'':<17}" + "".join(f"{title.format_map(summary):>10}" for _, title, _ in columns)
    for name, row in rows.items():
        cells = (
            "-" if row.get(key) is None else f"{row[key]:{style}}" for key, _, style in columns
        )
        yield f"  {name:<17}" + "".join(f"{cell:>10}" for cell in cells)
    kept = {"mainshock": "largest", "background": "first"}[summary["keep"]]
    yield f"Each cluster's {kept} event is kept. Poisson p below 0.05 rejects a steady random rate."
    if summary["all_events"]["large_per_year"] is not None:
        seen = summary["all_events"]["large_seen_per_year"]
        yield (
            f"Annual rates are those of each fitted law. As counted, all events give {seen:.3g} of "
            f"M{summary['large_magnitude']:g}+."
        )


def model_summary(model: Mapping[str, Any]) -> Iterator[str]:
    """The lines that tell a model's parameters and errors."""
    status = model["status"].replace("_", " ")
    yield from _fallback(model)
    yield f"ETAS model of {counted(model['n_events'], 'event')}: {status}"
    notes = {name: f"+- {error:.2g}" for name, error in model["standard_errors"].items()}
    notes |= dict.fromkeys(model["on_bound"], "on a bound") | dict.fromkeys(model["fixed"], "fixed")
    for name, value in model["parameters"].items():
        if value is not None:
            yield f"  {name:<20}{value:<11.4g}{notes.get(name, '')}".rstrip()
    yield f"  {'branching_ratio':<20}{model['branching_ratio']:.3g}"
    yield f"  {'log_likelihood':<20}{model['log_likelihood']:.2f}"
    if len(eras := model["detection"]["eras"]) > 1:
        yield f"  {'eras':<20}{len(eras)}; K and the rate are those of the complete ones"
    if law := model["detection"]["after_large_events"]:
        yield f"  {'missed':<20}events below M - {law['offset']:.2f} - 0.75 log10(days after an M)"
    if model["depth_separates"]:
        yield f"  {'depth':<20}events are linked mostly within their own layer"
    yield from (f"  {label:<20}{text}" for label, text in rise_lines(model["rises"]))


def _fallback(summary: Mapping[str, Any]) -> Iterator[str]:
    if summary["fallback"]:
        yield printable(f"FALLBACK: {summary['fallback']}")


def _line(label: str, text: str) -> str:
    return f"  {label:<13}{text}"


def _method(name: str, details: Mapping[str, Any]) -> str:
    told = ", ".join(
        f"{key} {value:.3g}" if isinstance(value, float) else f"{key} {value}"
        for key, value in details.items()
    )
    return f"{name}: {told}" if told else name


def _picks(picks: Mapping[str, Any]) -> Iterator[str]:
    threshold, expected = picks["chosen"]["threshold"], picks["expected_count"]
    yield _line("threshold", f"{threshold:.3g}, set by {SET_BY_NAMES[picks['set_by']]}")
    found = ", ".join(
        f"{name}* {picks[name]['immigrants']:,} ({counted(picks[name]['n_link'], 'link')})"
        if picks[name]
        else f"no {name}*"
        for name in ("n1", "n2")
    )
    yield _line("clusters at", found if expected is None else f"{found}; expected {expected:,.0f}")


def _large_events(events: list[dict[str, Any]]) -> Iterator[str]:
    if events:
        yield "Large events removed, each with the weakest link that holds it to its cluster:"
    for event in events[:_MOST_LARGE_EVENTS]:
        link = event["weakest_link"]
        relation = f"{event['role']} of M{event['mainshock_magnitude']:.1f} {event['mainshock_id']}"
        if event["role"] == "mainshock":
            relation = "a mainshock, but not the first of its cluster"
        chance = "" if link["p_parent"] is None else f", p {link['p_parent']:.2f}"
        yield printable(
            f"  M{event['magnitude']:.1f} {event['event_id']}, {relation} "
            f"({link['days']:.4g} d, {link['distance_km']:.1f} km{chance})"
        )
    if len(events) > _MOST_LARGE_EVENTS:
        yield f"  and {len(events) - _MOST_LARGE_EVENTS:,} more, named in summary.json"
