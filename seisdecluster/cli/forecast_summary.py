"""A forecast or an advisory in brief."""

from collections.abc import Iterator, Mapping
from typing import Any

from seisdecluster.cli.terminal import printable
from seisdecluster.progress import counted


def forecast_summary(summary: Mapping[str, Any]) -> Iterator[str]:
    """The lines that tell a forecast's `summary.json` in brief."""
    # It imports numpy, for which `--help` must not wait.
    from seisdecluster.workflows.forecast.advisory.brief import cause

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
    yield from cause(summary)


def advisory_summary(summary: Mapping[str, Any]) -> Iterator[str]:
    """The lines that tell an advisory's `summary.json` in brief."""
    # It imports numpy, for which `--help` must not wait.
    from seisdecluster.workflows.forecast.advisory import brief

    yield printable(brief.headline(summary))
    yield brief.basis(summary)
    lines = brief.table(summary)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        padded = (f"  {cell:<{width}}" for cell, width in zip(line, widths, strict=True))
        yield "".join(padded).rstrip().replace("\N{NO-BREAK SPACE}", " ")
    yield from brief.footnotes(summary)
    verdict = brief.verdict(summary)
    yield f"How far to trust it: {verdict.level.words}. {verdict.why}"
    yield f"Next: {brief.STEP}"
