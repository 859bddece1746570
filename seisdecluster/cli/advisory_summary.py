"""An advisory in brief."""

from collections.abc import Iterator, Mapping
from typing import Any

from seisdecluster.cli.terminal import printable
from seisdecluster.progress import counted

_MODELS = {
    "fitted": "a model fitted to the events before it",
    "given": "the model given",
    "generic": "GENERIC values, for want of history",
}


def advisory_summary(summary: Mapping[str, Any]) -> Iterator[str]:
    """The lines that tell an advisory's `summary.json` in brief."""
    # It imports numpy, for which `--help` must not wait.
    from seisdecluster.workflows.forecast.advisory.wording import chance, likely_range, window

    advisory = summary["advisory"]
    mainshock, larger = advisory["mainshock"], advisory["larger"]
    yield printable(
        f"After the M{mainshock['magnitude']:.1f} {mainshock['event_id']} of "
        f"{mainshock['time'].partition('.')[0]}Z, from {summary['start'].partition('.')[0]}Z"
    )
    yield (
        f"{counted(summary['simulations'], 'simulation')} of {_MODELS[advisory['model_source']]}, "
        f"in a zone of {advisory['zone']['area_km2']:,.0f} km2"
    )
    lines = [["M >=", "so far", *(f"next {window(each['days'])}" for each in larger)]]
    for seen in advisory["observed"]:
        rows = [row for row in advisory["table"] if row["magnitude"] == seen["magnitude"]]
        cells = (
            f"{chance(row['probability'])} ({likely_range(row['low_95'], row['high_95'])})"
            for row in rows
        )
        mark = "*" * rows[0]["extrapolated"]
        lines.append([f"{seen['magnitude']:g}{mark}", f"{seen['count']:,}", *cells])
    lines.append(["larger", "", *(chance(each["probability"]) for each in larger)])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        padded = (f"  {cell:<{width}}" for cell, width in zip(line, widths, strict=True))
        yield "".join(padded).rstrip().replace("\N{NO-BREAK SPACE}", " ")
    yield "Each cell is the chance of at least one event, and the 95 % range of their number."
    if any(row["extrapolated"] for row in advisory["table"]):
        yield f"* Extrapolated by Gutenberg-Richter from M {summary['counts'][0]['magnitude']:g}."
    yield "This is not an official warning. The page is forecast.html."
