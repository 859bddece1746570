"""The hazard checks of a run, and a forecast, in brief."""

from collections.abc import Iterator, Mapping
from typing import Any

from seisdecluster.progress import counted
from seisdecluster.settings.hazard import SOURCE_EVENTS


def hazard_lines(hazard: Mapping[str, Any], keep: str) -> Iterator[tuple[str, str]]:
    """A label and a text for each check that the catalog was large enough for."""
    laws, periods = hazard["gutenberg_richter"], hazard["completeness"]["periods"]
    if len(periods) > 1:
        yield "complete", ", ".join(map(_period, periods))
    if values := [
        f"{name} {law['b']:.2f} +- {law['b_error']:.2f}" for name, law in laws.items() if law
    ]:
        yield "b-value", ", ".join(values)
    if tests := hazard["poisson"][keep]:
        verdict = "pass as" if tests["is_poisson"] else "are not"
        chance = f"= {tests['p_value']:.2g}" if tests["p_value"] >= 0.001 else "< 0.001"
        yield "in time", f"the kept events {verdict} Poisson (p {chance})"
    if sources := hazard["source_model"]:
        place = counted(sources["n_sources"], "zone") if hazard["zones"] else "a grid"
        rate, years = (float(f"{sources[key]:.3g}") for key in ("rate_per_year", "years"))
        review = "; review its defaults" if sources["defaults_to_review"] else ""
        yield (
            "sources",
            f"{rate:,.9g} {SOURCE_EVENTS[sources['events']]} a year of M "
            f"{sources['min_magnitude']:g} to {sources['max_magnitude']:g}, in {place}, from "
            f"{years:,g} years{review}",
        )


def _period(period: Mapping[str, Any]) -> str:
    start = period["start"].partition("T")[0].removesuffix("-01-01")
    return f"nothing from {start}" if period["mc"] is None else f"M{period['mc']:g} from {start}"


def forecast_summary(summary: Mapping[str, Any]) -> Iterator[str]:
    """The lines that tell a forecast's `summary.json` in brief."""
    simulations = summary["simulations"]
    yield (
        f"{summary['days']:g} d from {summary['start']}: {counted(simulations, 'simulation')} "
        f"after {counted(summary['history']['n_events'], 'observed event')}, with magnitudes up "
        f"to {summary['max_magnitude']:g}"
    )
    yield f"  {'M >=':<6}{'expected':>10}{'median':>9}{'90 % interval':>19}{'at least one':>15}"
    for row in summary["counts"]:
        expected, chance = row["expected"], row["probability"]
        mean = f"{expected:,.0f}" if expected >= 100 else f"{expected:.3g}"
        interval = f"{row['low_90']:,} to {row['high_90']:,}"
        # That no simulation had such an event, or that all did, is no certainty.
        least = 100 / simulations
        percent = {0: f"< {least:.2g}", 1: f"> {100 - least:.6g}"}.get(
            chance, f"{100 * chance:.4g}"
        )
        yield f"  {row['magnitude']:<6g}{mean:>10}{row['median']:>9,}{interval:>19}{percent:>13} %"
        if not chance:
            break
    if (recorded := summary["recorded_counts"][0]) != summary["counts"][0]:
        yield (
            f"Large events hide small ones: the network will record {recorded['median']:,} of "
            f"M >= {recorded['magnitude']:g} ({recorded['low_90']:,} to {recorded['high_90']:,})."
        )
    for each in summary["sequences"]:
        yield (
            f"The M{each['magnitude']:.1f} of {each['time'][:10]}, with "
            f"{counted(each['aftershocks_so_far'], 'aftershock')} so far, is taken as "
            f"{each['productivity_factor']:.2g} times as productive as the parameters say, within "
            f"a factor of {10 ** each['spread_log10']:.2g}."
        )
