"""How a run's source model was made, in words that a report can take over."""

import re
import textwrap
from collections.abc import Iterator

import pandas as pd

from seisdecluster.catalog.times import date_of
from seisdecluster.display import error_text, three_digits
from seisdecluster.hazard.assessment import Hazard
from seisdecluster.hazard.logic_tree import branches_of, map_weights, max_magnitude_branches
from seisdecluster.hazard.sources import LONG_TERM_YEARS, SourceModel
from seisdecluster.progress import counted
from seisdecluster.settings.hazard import SOURCE_EVENTS
from seisdecluster.version import __version__

_METHODS = {
    "sweep": "the threshold sweep of Lippiello and Bountzis",
    "stochastic": "stochastic declustering (Zhuang et al., 2002)",
    "nearest-neighbor": "nearest-neighbor distances (Zaliapin and Ben-Zion, 2020)",
    "gardner-knopoff": "windows in space and time (Gardner and Knopoff, 1974)",
    "reasenberg": "linked windows (Reasenberg, 1985)",
}
_MAPS = {
    "zones": "even within each zone",
    "adaptive": "the adaptive map",
    "fixed": "a fixed kernel",
}
# By the words that cite each.
_REFERENCES = {
    "EPRI": "EPRI, U.S. DOE and U.S. NRC (2012). Central and Eastern United States Seismic Source "
    "Characterization for Nuclear Facilities. NUREG-2115.",
    "Frankel": "Frankel, A. (1995). Seismological Research Letters 66(4), 8-21.",
    "Gardner": "Gardner, J. K. and Knopoff, L. (1974). Bull. Seismol. Soc. Am. 64, 1363-1367.",
    "Helmstetter": "Helmstetter, A., Kagan, Y. Y. and Jackson, D. D. (2007). Seismological "
    "Research Letters 78, 78-86.",
    "Lippiello": "Lippiello, E. and Bountzis, P. An objective criterion for cluster detection in "
    "stochastic epidemic models. Manuscript.",
    "Ogata, 1998": "Ogata, Y. (1998). Ann. Inst. Statist. Math. 50, 379-402.",
    "Katsura": "Ogata, Y. and Katsura, K. (1993). Geophys. J. Int. 113, 727-738.",
    "Reasenberg": "Reasenberg, P. (1985). J. Geophys. Res. 90, 5479-5495.",
    "Tinti": "Tinti, S. and Mulargia, F. (1985). Bull. Seismol. Soc. Am. 75, 1681-1697.",
    "Weichert": "Weichert, D. H. (1980). Bull. Seismol. Soc. Am. 70, 1337-1346.",
    "Zaliapin": "Zaliapin, I. and Ben-Zion, Y. (2020). J. Geophys. Res. 125, e2018JB017120.",
    "Zhuang": "Zhuang, J., Ogata, Y. and Vere-Jones, D. (2002). J. Am. Stat. Assoc. 97, 369-380.",
}


def methods_text(hazard: Hazard, model: SourceModel) -> str:
    """Markdown: the methods, the sources, how the choices move the rate, and the references."""
    paragraphs = [" ".join(each(hazard, model)) for each in (_catalog, _rates, _tree)]
    cited = [f"- {full}" for words, full in _REFERENCES.items() if words in " ".join(paragraphs)]
    columns = {
        "name": "source", "tectonic_region": "tectonic region", "min_magnitude": "from M",
        "max_magnitude": "to M", "a": "a", "b": "b", "rate_per_year": "per year",
        "scaling": "scaling", "longest_rupture_km": "longest rupture, km",
    }  # fmt: skip
    sources = pd.DataFrame(model.summary["sources"])[list(columns)].rename(columns=columns)
    assert hazard.sensitivity is not None
    moves = hazard.sensitivity.pivot_table("factor", "choice", "magnitude", sort=False)
    moves = moves.rename(columns=lambda m: f"factor from M{m:g}").reset_index()
    parts = [
        "# The source model", *(textwrap.fill(paragraph, 100) for paragraph in paragraphs),
        "## Sources", _table(sources), "## How the choices move the rate", _table(moves),
        "## References", "\n".join(cited),
    ]  # fmt: skip
    return "\n\n".join(parts) + "\n"


def _catalog(hazard: Hazard, model: SourceModel) -> Iterator[str]:
    history, settings = hazard.history, hazard.settings
    fitted = ", on an ETAS model (Ogata, 1998) fitted by maximum likelihood" * bool(hazard.model)
    yield (
        f"The catalog has {counted(int(history.scored.sum()), 'event')} of magnitude "
        f"{history.mc:g} or more from {date_of(history.start)} to {date_of(history.end)}. It was "
        f"declustered with seisdecluster {__version__} by {_METHODS[settings.method]}{fitted}. "
        f"The sources have the rate of {SOURCE_EVENTS[settings.source_catalog]}, of which there "
        f"are {int(model.rates.catalog.chosen.sum()):,}. Magnitudes are taken as Mw."
    )
    if (errors := model.rates.errors[history.scored]).any():
        kind, cited = ("expected", "EPRI, 2012") if settings.expected_magnitudes else (
            "measured", "Tinti and Mulargia, 1985")  # fmt: skip
        yield (
            f"Counts are corrected for the errors of {kind} magnitudes, {errors.mean():.2f} on "
            f"average ({cited})."
        )
    else:
        yield "Counts are not corrected for errors in magnitudes."
    if model.years < LONG_TERM_YEARS:
        yield f"The record is {model.years:.1f} years long, too short for a long-term rate."


def _rates(hazard: Hazard, model: SourceModel) -> Iterator[str]:
    rates, summary, law = model.rates, model.summary, model.law
    assert law is not None
    yield {
        "estimated": "Each magnitude counts for the time in which it was complete at its place, by "
        "a fitted model of detection (Ogata and Katsura, 1993).",
        "given": "Each magnitude counts for the time that the completeness table gives.",
        "mc": "The catalog is taken as complete throughout.",
    }[hazard.recording.periods.source]
    if own := sum(bool(zone.completeness) for zone in rates.zones):
        yield f"Tables of their own hold in {counted(own, 'zone')}."
    yield (
        f"Gutenberg-Richter laws were fitted by maximum likelihood (Weichert, 1980). The region's "
        f"b is {law.b:.2f} ± {error_text(law.b_error)}, from {law.n_events:,} events."
    )
    fixed = sum(map(bool, rates.fixed_b))
    if len(rates.zones) > max(fixed, 1):
        yield "The b of each zone, or class of zones, is pooled toward that by its own evidence."
    if fixed:
        yield f"b was fixed in {counted(fixed, 'zone')}."
    if rates.laws != rates.free_laws:
        yield "b is bounded, so that mainshocks do not outnumber all earthquakes at any magnitude."
    yield (
        f"In all, the sources have {three_digits(summary['rate_per_year'])} events a year from "
        f"magnitude {summary['min_magnitude']:g} to {summary['max_magnitude']:g}."
    )


def _tree(hazard: Hazard, model: SourceModel) -> Iterator[str]:
    settings, long_term = hazard.settings, model.mapper.long_term
    shares = {
        kind: sum(share for name, share in long_term.shares.items() if name.startswith(kind))
        for kind in ("background", "activity", "even")
    }
    yield (
        "The adaptive map (after Helmstetter et al., 2007) mixes kernels on the background events "
        f"({shares['background']:.0%}), kernels on activity of any size ({shares['activity']:.0%}) "
        f"and an even rate ({shares['even']:.1%}), as best predicted the later mainshocks from the "
        f"earlier events. The fixed kernel (after Frankel, 1995) is {long_term.fixed_km:g} km wide."
    )
    steps = list(max_magnitude_branches(model))
    choices = {
        "rate and b": zip(("low", "central", "high"), settings.rate_weights, strict=True),
        "maximum magnitude": (
            (f"{step:+g}" if step else "as stated", weight) for step, weight in steps
        ),
        "map": ((_MAPS[name], weight) for name, weight in map_weights(settings).items()),
    } | ({"method": settings.method_weights.items()} if settings.method_weights else {})
    told = "; ".join(
        f"the {name} ({', '.join(f'{each} at {weight:.3g}' for each, weight in own)})"
        for name, own in choices.items()
    )
    yield f"The logic tree has {len(branches_of(settings)) * len(steps)} branches, for {told}."
    yield (
        "The catalog does not decide the maximum magnitudes, mechanisms, scaling laws and tectonic "
        "regions: they are the modeller's, or else defaults."
    )


def _table(table: pd.DataFrame) -> str:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:.3g}"
        # A zone's name is the user's text, and no markup.
        return re.sub(r"([\\`*\[\]<>|&]|\b_|_\b)", r"\\\1", " ".join(str(value).split()))

    rows = [table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(map(cell, row))} |" for row in rows)
