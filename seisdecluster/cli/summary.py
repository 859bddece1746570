"""The short summaries that close a job."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from seisdecluster.cli.terminal import printable
from seisdecluster.display import Fact
from seisdecluster.plots.distances import distance_text
from seisdecluster.progress import counted
from seisdecluster.workflows.run import brief, trust

_MOST_LARGE_EVENTS = 20
# The key, heading and format of each column of a comparison.
_COMPARED = (
    ("kept", "kept", ","),
    ("removed", "removed", ","),
    ("b", "b", ".2f"),
    ("large_per_year", "M{large_magnitude:g}+/yr", ".3g"),
    ("rare_per_year", "M{rare_magnitude:g}+/yr", ".2g"),
    ("poisson_p", "p-value", ".3f"),
    ("same_label", "as sweep", ".1%"),
    ("j1", "J1", ".2f"),
    ("j2", "J2", ".2f"),
)


def run_summary(summary: Mapping[str, Any]) -> Iterator[str]:
    """The lines that tell a run's `summary.json` in brief. What matters most comes last."""
    yield from _fallback(summary)
    yield from _large_events(summary["large_removed_events"])
    if details := list(_indented(brief.details(summary))):
        yield from ("Details", *details)
    yield brief.headline(summary)
    yield from _indented(brief.facts(summary))
    verdicts, step = trust.assess(summary)
    yield "How far to trust it"
    yield from _indented(((v.use, f"{v.level.words}. {v.why}") for v in verdicts.values()), 21)
    yield f"Next: {step}".replace("` `", " ")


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
    yield f"Each cluster's {kept} event is kept. A p-value below 0.05 rejects a steady random rate."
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
        yield f"  {'eras':<20}{len(eras)}; K and the rate are those of full recording"
    if law := model["detection"]["after_large_events"]:
        yield f"  {'missed':<20}events below M - {law['offset']:.2f} - 0.75 log10(days after an M)"
    if model["depth_separates"]:
        yield f"  {'depth':<20}events are linked mostly within their own layer"
    yield from _indented(brief.rises(model["rises"]), 20)


def _fallback(summary: Mapping[str, Any]) -> Iterator[str]:
    if summary["fallback"]:
        yield printable(f"FALLBACK: {summary['fallback']}")


def _indented(facts: Iterable[Fact], width: int = 13) -> Iterator[str]:
    return (printable(f"  {label:<{width}}{text}") for label, text in facts)


def _large_events(events: list[dict[str, Any]]) -> Iterator[str]:
    if events:
        yield "Large events removed, each with the weakest link that holds it to its cluster:"
    for event in events[:_MOST_LARGE_EVENTS]:
        link = event["weakest_link"]
        relation = f"{event['role']} of M{event['mainshock_magnitude']:.1f} {event['mainshock_id']}"
        if event["role"] == "mainshock":
            relation = "a mainshock, but not the first of its cluster"
        chance = "" if link["p_parent"] is None else f", probability {link['p_parent']:.2f}"
        yield printable(
            f"  M{event['magnitude']:.1f} {event['event_id']}, {relation} "
            f"({link['days']:.4g} d, {distance_text(link['distance_km'])}{chance})"
        )
    if len(events) > _MOST_LARGE_EVENTS:
        yield f"  and {len(events) - _MOST_LARGE_EVENTS:,} more, named in summary.json"
