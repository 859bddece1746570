"""How far each use of a run can be trusted, and the one thing to do next.

Each doubt comes from a check that the run has made already, as `summary.json` tells it.
"""

from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import Any, NamedTuple, Self

import numpy as np

from seisdecluster.catalog.times import DAYS_PER_YEAR
from seisdecluster.display import error_text, p_value_text
from seisdecluster.hazard.poisson_tests import SIGNIFICANCE
from seisdecluster.hazard.sources import LONG_TERM_YEARS
from seisdecluster.progress import counted

Summary = Mapping[str, Any]


class Level(IntEnum):
    """From best to worst."""

    SOUND = 0
    CARE = 1
    UNRELIABLE = 2

    @property
    def words(self) -> str:
        """As the report and the terminal say it."""
        return ("sound", "use with care", "unreliable")[self]


class Finding(NamedTuple):
    """A `reason` is a clause. A `step` is a sentence, with code in backticks, or is empty."""

    level: Level
    reason: str
    step: str = ""


class Verdict(NamedTuple):
    """The level of one use, and the findings that set it, in sentences."""

    use: str
    level: Level
    why: str

    @classmethod
    def of(cls, use: str, findings: list[Finding]) -> Self:
        """The gravest findings decide, and the first of them are told."""
        level = max(finding.level for finding in findings)
        reasons = [finding.reason for finding in findings if finding.level is level]
        sentences = (f"{reason[0].upper()}{reason[1:]}." for reason in reasons[:_MOST_REASONS])
        return cls(use, level, " ".join(sentences))


class Trust(NamedTuple):
    """The verdicts on the `catalog`, on `hazard` and on `sequences`, and what to do about them."""

    verdicts: dict[str, Verdict]
    step: str


_USES = {
    "catalog": "declustered catalog",
    "hazard": "hazard input",
    "sequences": "mapping sequences",
}
_MOST_REASONS = 2
_NOTABLE = 4 / 3  # As in the model check.
_LEAST_KEPT = 0.05  # As in the fit's warning on the background.
ROUGH = 0.1  # A relative error of the count of clusters, or an error of b.

_COMPARE = "See how much hangs on the method: run `seisdecluster compare` on the same catalog."
_FIT = "Run again with `--method=sweep`, which fits the links to this catalog."
_SCALES = "Check that all magnitudes are on one scale."
_STUDY = "run `seisdecluster sequence .` in the run directory."

# Checks whose only record is a warning: by use, some of its words and what follows from it.
WARNED = {
    "catalog": {
        "n2* describes links": Finding(
            Level.UNRELIABLE, "the cut at n2* merges most clusters",
            "Run again with `--criterion=auto`.",
        ),
        "decay too slowly": Finding(
            Level.UNRELIABLE, "the fitted aftershocks decay too slowly to be believed",
            "Run again with `--fix=p=1.1`.",
        ),
        "counted twice": Finding(
            Level.CARE, "some earthquakes may be counted twice",
            "Check the times of the files against each other.",
        ),
        "have the same time as another": Finding(
            Level.CARE, "many events share one time, so too many are kept",
            "Check that the time of day is being read.",
        ),
        "separate regions": Finding(
            Level.CARE, "the events lie in separate regions", "Run each with its own `--region`."
        ),
        "no two clear modes": Finding(Level.CARE, "no clear threshold parts the events", _FIT),
        "some parents are missing": Finding(
            Level.CARE, "the model is of a lower mc, so too many events are kept",
            "Run again without `--model`.",
        ),
        "Links of over a year": Finding(
            Level.CARE, "links of over a year removed large events",
            "To keep those events, run again with `--max-link-days=365`.",
        ),
    },
    "hazard": {
        "is implausible, and so are the rates": Finding(
            Level.UNRELIABLE, "the b-value is implausible", _SCALES
        ),
        "so it underrates large events": Finding(
            Level.CARE, "the fitted law underrates large events", _SCALES
        ),
        "Far more large events came": Finding(
            Level.CARE, "some places had far more large events than the sources expect",
            "Give those places their own b with `--zones`.",
        ),
        "has no room for the large": Finding(
            Level.CARE, "small and large magnitudes follow different laws", _SCALES
        ),
        "too optimistic there": Finding(
            Level.CARE, "the completeness table is too optimistic, so rates are too low",
            "Run again without `--completeness`.",
        ),
        "Rates and b are then biased": Finding(
            Level.CARE, "completeness changes through time, which biases rates and b",
            "Run again with a `--completeness` table.",
        ),
        "cannot tell a plate interface": Finding(
            Level.CARE, "the plate interface is a guess", "Give its depths with `--slab`."
        ),
        "puts their rate in the shallow crust": Finding(
            Level.CARE, "deep events count as shallow", "Set them aside with `--max-depth`."
        ),
        "The zones leave out": Finding(
            Level.CARE, "the zones leave events out", "Add a zone around or below the others."
        ),
        "Check its maximum magnitude": Finding(
            Level.CARE, "a source ends below its largest event",
            "Run again with a higher `--source-max-magnitude`.",
        ),
    },
    "sequences": {
        "All events have one epicentre": Finding(
            Level.UNRELIABLE, "all events have one epicentre",
            "Check the columns for latitude and longitude.",
        ),
        "d0_km stopped at its lower bound": Finding(
            Level.CARE, "the epicentres are too coarse to show the shape of a small sequence"
        ),
    },
}  # fmt: skip


def assess(summary: Summary) -> Trust:
    """The verdicts on a run, given its `summary.json`. The step answers the gravest finding."""
    found: dict[str, list[Finding]] = {}
    for name, judge in (("catalog", _catalog), ("hazard", _hazard), ("sequences", _sequences)):
        warned = (
            finding
            for words, finding in WARNED[name].items()
            if any(words in warning for warning in summary["warnings"])
        )
        found[name] = [*warned, *judge(summary)]
    if any(finding.level is Level.UNRELIABLE for finding in found["catalog"]):
        found["hazard"].append(Finding(Level.UNRELIABLE, "it rests on the declustered catalog"))
        found["sequences"].append(Finding(Level.CARE, "the labels are unsure"))
    remedies = [finding for own in found.values() for finding in own if finding.step]
    return Trust(
        {name: Verdict.of(_USES[name], own) for name, own in found.items()},
        max(remedies, key=lambda finding: finding.level).step
        if remedies
        else "Take the kept events from `declustered.csv`.",
    )


def _catalog(summary: Summary) -> Iterator[Finding]:
    counts, model = summary["counts"], summary["model"]
    if model and model["status"] == "generic":
        yield Finding(
            Level.UNRELIABLE,
            "there are too few events to fit a model, so the labels are rough",
            "Fit a larger catalog of the region with `seisdecluster fit`, and give `--model`.",
        )
    if model and model["status"] == "not_converged":
        yield Finding(
            Level.UNRELIABLE,
            "the fit did not converge",
            "Check that the catalog is complete, and run again with a higher `--mc`.",
        )
    if _is_one_sequence(summary):
        yield Finding(
            Level.UNRELIABLE,
            f"only {counts['kept'] / counts['by_status']['used']:.1%} of the events are kept, "
            "as in one sequence with no background to tell it from",
            f"Study it as one sequence: {_STUDY}",
        )
    yield from _misfit(summary, "labels", "where labels are in doubt")
    if (spread := _count_spread(summary)) and spread > ROUGH:
        yield Finding(Level.CARE, f"the number of clusters is unsure by {spread:.0%}")
    tests = _poisson(summary)
    if not tests:
        yield Finding(Level.CARE, "too few events are kept to test them for Poisson times")
    elif tests["is_poisson"]:
        yield Finding(
            Level.SOUND,
            f"the kept events pass as Poisson in time ({p_value_text(tests['p_value'])})",
        )
    else:
        stray = tests["uniformity"]["statistic"]
        how = "they still come in bursts, or leave holes"
        if _drifts(tests):
            how = f"their count strays from a steady rate by up to {stray:.0%} of the total"
        yield Finding(
            Level.CARE, f"the kept events are not Poisson in time: {how}", _steadying(summary)
        )


def _steadying(summary: Summary) -> str:
    """A remedy for kept events that are not Poisson."""
    change = summary["hazard"]["completeness_change"]
    if change and change["steady_start"] and _drifts(_poisson(summary)):
        return (
            "To see whether the network causes the drift, run again on the evenly recorded years: "
            f"`--start={change['steady_start']}` `--mc={change['steady_mc']:g}`."
        )
    return _COMPARE if summary["model"] else _FIT


def _hazard(summary: Summary) -> Iterator[Finding]:
    hazard = summary.get("hazard")
    if not hazard or not (law := hazard["gutenberg_richter"][summary["keep"]]):
        yield Finding(Level.UNRELIABLE, "too few events are kept for a rate and a b-value")
        return
    sources, days = hazard["source_model"], _days(summary["selection"])
    years = sources["years"] if sources else days / DAYS_PER_YEAR
    span = f"{years:,.0f} years" if years >= LONG_TERM_YEARS else f"{years:.1f} years"
    if years < LONG_TERM_YEARS:
        span = span if years >= 1 else f"{days:.3g} days"
        yield Finding(Level.UNRELIABLE, f"a record of {span} is too short for a long-term rate")
    if law["b_error"] > ROUGH:
        yield Finding(
            Level.CARE,
            f"the rate rests on {counted(law['n_events'], 'event')}, and b is unsure by "
            f"{law['b_error']:.2f}",
        )
    yield from _misfit(summary, "rates", "of independent events")
    if (tests := _poisson(summary)) and not tests["is_poisson"]:
        changes = f"the rate changes within the {span}, and the hazard files hold only its mean"
        yield Finding(Level.CARE, changes if _drifts(tests) else "some clustering is left in it")
    rises = summary["model"]["rises"] if summary["model"] else []
    if (share := sum(rise["share"] for rise in rises)) > 1 - 1 / _NOTABLE:
        yield Finding(Level.CARE, f"local rises, which may not last, are {share:.0%} of the rate")
    periods = len(hazard["completeness"]["periods"])
    parts = f", in {periods} completeness periods," if periods > 1 else ""
    percent = error_text(100 * law["rate_error"] / law["rate_per_year"], 0)
    yield Finding(
        Level.SOUND,
        f"{span}{parts} give standard errors of {percent}% in the rate and "
        f"{error_text(law['b_error'])} in b",
        _handing_over(sources) if years >= LONG_TERM_YEARS else "",
    )


def _handing_over(sources: Summary | None) -> str:
    if not sources:
        return "Give OpenQuake `hazard/openquake.csv` and `hazard/completeness.csv`."
    if sources["defaults_to_review"]:
        return "Review the defaults in `hazard/methods.md`, then run `hazard/job.ini` in OpenQuake."
    return "Run `hazard/job.ini` in OpenQuake."


def _sequences(summary: Summary) -> Iterator[Finding]:
    model, picks = summary["model"], summary["picks"]
    if not summary["counts"]["removed"]:
        yield Finding(Level.UNRELIABLE, "no sequence was found")
        return
    if not model:
        is_fixed = summary["method"] in ("gardner-knopoff", "reasenberg")
        reason = "fixed windows, not the events, shape the clusters"
        yield Finding(Level.CARE, reason if is_fixed else "no model says how sure a link is", _FIT)
        return
    if model["status"] == "generic":
        yield Finding(Level.CARE, "the links come from generic parameters")
    if summary["method"] == "stochastic":
        yield Finding(Level.CARE, "the clusters are one random draw", _FIT)
    if model["branching_ratio"] >= 1 or _is_one_sequence(summary):
        yield Finding(
            Level.CARE,
            "sequences run into each other, so choose events by place and time, not by cluster",
            "In the run directory, run `seisdecluster sequence . --radius=KM`.",
        )
    elif picks and picks["n1"]:
        valley, chosen = picks["n1"]["immigrants"], picks["chosen"]["immigrants"]
        if (factor := max(valley, chosen) / max(min(valley, chosen), 1)) > _NOTABLE:
            yield Finding(
                Level.CARE,
                f"their borders are unclear: a cut at the sweep's valley changes their number by a "
                f"factor of {factor:.1f}",
            )
    yield from _misfit(summary, "forecasts", "of aftershocks")
    check = _model_check(summary)
    passes = ", and passes its check" if check and not check["bears_on"] else ""
    yield Finding(
        Level.SOUND,
        f"the model gives each link a probability{passes}",
        f"Map the largest sequence: {_STUDY}",
    )


def _model_check(summary: Summary) -> Any:
    residuals = summary.get("hazard") and summary["hazard"]["residuals"]
    return residuals and residuals.get("misfit")


def _misfit(summary: Summary, name: str, which: str) -> Iterator[Finding]:
    """What the model check says of the labels, the rates or the forecasts."""
    if (misfit := _model_check(summary)) and name in misfit["bears_on"]:
        factor = misfit["factors"][name]
        yield Finding(
            Level.UNRELIABLE if factor > _NOTABLE**2 else Level.CARE,
            f"the model's counts {which} err by a factor of {factor:.1f}",
            _COMPARE,
        )


def _is_one_sequence(summary: Summary) -> bool:
    counts = summary["counts"]
    return bool(counts["kept"] < _LEAST_KEPT * counts["by_status"]["used"])


def _poisson(summary: Summary) -> Any:
    return summary.get("hazard") and summary["hazard"]["poisson"][summary["keep"]]


def _drifts(tests: Summary) -> bool:
    """Whether the test of trends alone fails the joint test of three."""
    return bool(3 * tests["uniformity"]["p_value"] < SIGNIFICANCE)


def _count_spread(summary: Summary) -> float | None:
    """Half the 95 % range of the number of clusters, as a share of it."""
    count = summary.get("cluster_count")
    return count and (count["high"] - count["low"]) / 2 / max(count["mean"], 1)


def _days(selection: Summary) -> float:
    start, end = (np.datetime64(selection[name].removesuffix("Z")) for name in ("start", "end"))
    return float((end - start) / np.timedelta64(1, "D"))
