"""An advisory in a few lines and a table, as the terminal and a notebook show it."""

from collections.abc import Iterator, Mapping
from typing import Any

from seisdecluster.progress import counted
from seisdecluster.workflows.forecast.advisory.wording import chance, likely_range, window
from seisdecluster.workflows.run.trust import Finding, Level, Verdict

STEP = (
    "Follow the advice of your civil protection authority, and get a new forecast after any large "
    "earthquake."
)

MOST_CAPPED = 0.025  # More simulations than this, cut short, reach into a 95 % range.

_MODELS = {
    "fitted": "a model fitted to the events before it",
    "given": "the model given",
    "generic": "GENERIC values, for want of history",
}


def headline(summary: Mapping[str, Any]) -> str:
    """The mainshock and the start, given an advisory's `summary.json`."""
    mainshock = summary["advisory"]["mainshock"]
    return (
        f"After the M{mainshock['magnitude']:.1f} {mainshock['event_id']} of "
        f"{mainshock['time'].partition('.')[0]}Z, {summary['advisory']['where']['text']}, "
        f"from {summary['start'].partition('.')[0]}Z"
    )


def basis(summary: Mapping[str, Any]) -> str:
    """What the numbers come from."""
    advisory = summary["advisory"]
    return (
        f"{counted(summary['simulations'], 'simulation')} of {_MODELS[advisory['model_source']]}, "
        f"in a zone of {advisory['zone']['area_km2']:,.0f} km2"
    )


def verdict(summary: Mapping[str, Any]) -> Verdict:
    """How far the forecast can be trusted, in words for the public."""
    return Verdict.of("this forecast", list(_findings(summary)))


def _findings(summary: Mapping[str, Any]) -> Iterator[Finding]:
    advisory = summary["advisory"]
    own = [each for each in summary["sequences"] if each["time"] == advisory["mainshock"]["time"]]
    so_far = own[0]["aftershocks_so_far"] if own else 0
    if advisory["observed_until"] != summary["start"]:
        yield Finding(Level.CARE, "it does not know the latest earthquakes")
    if advisory["model_source"] == "generic":
        yield Finding(Level.CARE, "it rests on values from other regions, so it is rough")
    elif summary["model"]["status"] == "not_converged":
        yield Finding(Level.CARE, "the model of this region is unsure, so it is rough")
    if summary["capped_simulations"] > MOST_CAPPED * summary["simulations"]:
        yield Finding(Level.CARE, "the upper ends of its ranges are too low")
    if summary["swarm"]:
        yield Finding(Level.CARE, "a swarm can grow or stop with its cause, which no model knows")
    elif own and not so_far:
        yield Finding(Level.CARE, "no aftershock is known yet to tell how active the sequence is")
    if advisory["zone"]["cut"]:
        yield Finding(Level.CARE, "it leaves out part of the aftershock zone")
    basis = "that was given" if advisory["model_source"] == "given" else "of this region's past"
    seen = ", and the aftershocks so far" if so_far else ""
    yield Finding(Level.SOUND, f"its chances come from a model {basis}{seen}")


def observed(summary: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The counts so far, of the magnitudes that are shown."""
    advisory = summary["advisory"]
    return [row for row in advisory["observed"] if row["magnitude"] in advisory["magnitudes_shown"]]


def cause(summary: Mapping[str, Any]) -> Iterator[str]:
    """What any forecast assumes of an injection, or of whatever else drives a swarm."""
    swarm, injection = summary["swarm"], summary["injection"]
    if swarm:
        state = "a rising swarm" if swarm["rising"] else "a swarm"
        yield (
            f"This is {state}, with {counted(swarm['events_in_last_week'], 'event')} in the last "
            f"week near {swarm['latitude']:.2f}, {swarm['longitude']:.2f} and none that stands out."
        )
    if injection:
        yield f"The forecast assumes the planned injection, of {injection['planned_m3']:,.0f} m3."
    elif swarm:
        yield (
            "The forecast assumes no change in its cause, such as an injection or rising magma. "
            "An injection's rate, past and planned, can be given."
        )


def table(summary: Mapping[str, Any]) -> list[list[str]]:
    """The headings, a row for each magnitude, and one for a larger event."""
    advisory = summary["advisory"]
    larger = advisory["larger"]
    lines = [["M >=", "so far", *(f"next {window(each['days'])}" for each in larger)]]
    for seen in observed(summary):
        rows = [row for row in advisory["table"] if row["magnitude"] == seen["magnitude"]]
        cells = (
            f"{chance(row['probability'])} ({likely_range(row['low_95'], row['high_95'])})"
            for row in rows
        )
        mark = "*" * rows[0]["extrapolated"]
        lines.append([f"{seen['magnitude']:g}{mark}", f"{seen['count']:,}", *cells])
    return [*lines, ["larger", "", *(chance(each["probability"]) for each in larger)]]


def footnotes(summary: Mapping[str, Any]) -> Iterator[str]:
    """How to read the table."""
    yield "Each cell is the chance of at least one event, and the 95 % range of their number."
    if any(line[0].endswith("*") for line in table(summary)):
        yield f"* Extrapolated by Gutenberg-Richter from M {summary['counts'][0]['magnitude']:g}."
    yield from cause(summary)
    yield "This is not an official warning."
