"""A run in a few lines for its user, as the terminal and a notebook show it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from seisdecluster.catalog.magnitude_types import listed
from seisdecluster.catalog.region import describe_bounds
from seisdecluster.display import Fact, error_text, three_digits
from seisdecluster.progress import counted
from seisdecluster.settings.hazard import SOURCE_EVENTS

Summary = Mapping[str, Any]

_MC_SOURCES = {
    "given": "",
    "lowest_magnitude": " (the catalog's lowest)",
    "detection": " (complete where recording is good)",
    "maximum_curvature": " (maximum curvature + 0.2)",
    "completeness_table": " (or more, by the completeness table)",
}
_KEPT = {"mainshock": "largest", "background": "first"}
_MOST_RISES = 3


def headline(summary: Summary) -> str:
    """What became of the records of a run, given its `summary.json`."""
    counts = summary["counts"]
    return (
        f"{counted(counts['records'], 'record')}: {counts['kept']:,} kept, "
        f"{counts['removed']:,} removed, {counts['set_aside']:,} set aside"
    )


def facts(summary: Summary) -> Iterator[Fact]:
    """What every user needs to know of a run, given its `summary.json`."""
    counts, selection = summary["counts"], summary["selection"]
    used = counts["by_status"]["used"]
    yield "period", f"{_date(selection['start'])} to {_date(selection['end'])}"
    yield "region", describe_bounds(selection["region_bounds"])
    yield (
        "magnitudes",
        f"{counted(used, 'event')} from M {selection['mc']:g}{_MC_SOURCES[selection['mc_source']]}"
        f" to {selection['max_magnitude']:.1f}",
    )
    yield (
        "kept",
        f"{counts['kept'] / used:.0%}: the {_KEPT[summary['keep']]} event of each cluster",
    )
    if hazard := summary.get("hazard"):
        yield from _rates(hazard, summary["keep"], selection)
    if model := summary["model"]:
        yield "model check", model_check(model, hazard and hazard["residuals"])
    yield "warnings", f"{len(summary['warnings']) or 'none'}"


def details(summary: Summary) -> Iterator[Fact]:
    """How the run came to its answer, and what was unusual in the catalog."""
    counts, hazard = summary["counts"], summary.get("hazard")
    if summary["method"] != "sweep" or summary["method_details"]:
        yield "method", _method(summary["method"], summary["method_details"])
    if model := summary["model"]:
        shown = ("alpha", "p", "gamma", "q")
        values = ", ".join(f"{name} {model['parameters'][name]:.2f}" for name in shown)
        kind = "generic" if model["status"] == "generic" else "ETAS"
        yield "model", f"{kind}: {values}; branching ratio {model['branching_ratio']:.2f}"
        yield from rises(model["rises"])
    if reasons := [f"{n:,} {why}" for why, n in counts["by_status"].items() if n and why != "used"]:
        yield "set aside", ", ".join(reasons)
    if merging := summary.get("merging"):
        yield (
            "merged",
            f"{counted(merging['duplicates'], 'report')} of earthquakes that another has too; "
            f"{counted(merging['doubtful'], 'doubtful pair')}, marked in matches.csv",
        )
    if counts["labelled_below_mc"]:
        yield (
            "below mc",
            f"{counts['labelled_below_mc']:,} labelled too; the {counts['kept_below_mc']:,} "
            "independent ones are added in declustered_all",
        )
    if len(summary["magnitude_types"]) > 1:
        yield "scales", listed(summary["magnitude_types"])
    if summary["splitting"] and (freed := summary["splitting"]["freed"]):
        yield (
            "split off",
            f"{counted(len(freed), 'large event')} far in time from any larger one, by "
            f"convention; the largest is M{freed[0]['magnitude']:.1f} {freed[0]['event_id']}",
        )
    if hazard:
        yield from _hazard(hazard)


def rises(episodes: Sequence[Summary]) -> Iterator[Fact]:
    """The greatest local rises of a model's background."""
    for rise in episodes[:_MOST_RISES]:
        place = f"{rise['radius_km']:.3g} km of {rise['latitude']:.3f}, {rise['longitude']:.3f}"
        until = f"to {_date(rise['end'])}" if rise["end"] else "on"
        yield (
            "local rise",
            f"within {place}, from {_date(rise['start'])} {until}: "
            f"{rise['share']:.0%} of the background",
        )
    if len(episodes) > _MOST_RISES:
        yield "", f"and {len(episodes) - _MOST_RISES} more, named in the report and model.json"


def as_listed(m_min: float, selection: Summary) -> float:
    """The magnitude in the catalog that an unrounded lower edge stands for: 3.0 for 2.995."""
    # Laws start whole steps above mc. Half a bin alone does not find that step where the
    # magnitudes are rounded in several ways.
    mc, step = selection["mc"], max(selection["delta_m"], 0.1)
    return round(mc + step * round((m_min + selection["delta_m"] / 2 - mc) / step), 3)


def _rates(hazard: Summary, keep: str, selection: Summary) -> Iterator[Fact]:
    laws = hazard["gutenberg_richter"]
    kept, full = laws[keep], laws["full"]
    if kept and full:
        yield (
            "annual rate",
            f"{three_digits(kept['rate_per_year'])} kept and "
            f"{three_digits(full['rate_per_year'])} in all, of "
            f"M >= {as_listed(kept['m_min'], selection):g}",
        )
        kept_b, full_b = (f"{law['b']:.2f} +- {error_text(law['b_error'])}" for law in (kept, full))
        yield "b-value", f"{kept_b} kept, {full_b} in all"


def model_check(model: Summary, residuals: Summary | None) -> str:
    """How far the model's counts are from the catalog's, and what that bears on."""
    if model["status"] == "generic":
        return "none: there are too few events for a fit, so the labels are rough"
    if model["status"] == "not_converged":
        return "FAILED: the fit did not converge"
    if not (misfit := residuals and residuals.get("misfit")):
        return "none: too few events" if residuals else "none: the model is of another region or mc"
    factor, worst = misfit["typical_factor"], misfit["worst"]
    if not misfit["bears_on"]:
        return (
            f"passed: beyond chance its counts err by {factor - 1:.0%}, too little to matter for "
            "labels, rates or forecasts"
        )
    return (
        f"its counts typically err by a factor of {factor:.1f}, so doubt the "
        f"{', '.join(misfit['bears_on'])}. At worst it expects {worst['expected']:,.0f} events "
        f"where {worst['observed']:,} came, from {_date(worst['start'])} to {_date(worst['end'])} "
        f"around {worst['latitude']:.2f}, {worst['longitude']:.2f}; see the figure hazard_checks"
    )


def _hazard(hazard: Summary) -> Iterator[Fact]:
    if len(eras := hazard["eras"]) > 1:
        statuses = Counter(era["status"] for era in eras)
        kinds = ", ".join(f"{count} {status}" for status, count in statuses.items())
        yield "recording", f"{counted(len(eras), 'era')}: {kinds}"
    if len(periods := hazard["completeness"]["periods"]) > 1:
        yield "complete", ", ".join(map(_period, periods))
    if (sources := hazard["source_model"]) and sources.get("is_long_term", True):
        place = counted(count := sources["n_sources"], "zone" if hazard["zones"] else "grid")
        place = "a grid" if count == 1 and not hazard["zones"] else place
        review = "; review its defaults" if sources["defaults_to_review"] else ""
        yield (
            "sources",
            f"{three_digits(sources['rate_per_year'])} {SOURCE_EVENTS[sources['events']]} a year "
            f"of M {sources['min_magnitude']:g} to {sources['max_magnitude']:g}, in {place}, from "
            f"{three_digits(sources['years'])} years{review}",
        )


def _method(name: str, chosen: Summary) -> str:
    told = ", ".join(
        f"{key} {value:.3g}" if isinstance(value, float) else f"{key} {value}"
        for key, value in chosen.items()
    )
    return f"{name}: {told}" if told else name


def _period(period: Summary) -> str:
    start = _date(period["start"]).removesuffix("-01-01")
    return f"nothing from {start}" if period["mc"] is None else f"M{period['mc']:g} from {start}"


def _date(iso_time: str) -> str:
    return iso_time.partition("T")[0]
