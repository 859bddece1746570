"""A sequence in a few lines, for the terminal, a notebook and its page."""

import math

from seisdecluster.catalog.times import date_of
from seisdecluster.display import Fact, p_value_text, three_digits
from seisdecluster.plots.distances import distance_text
from seisdecluster.progress import counted
from seisdecluster.sequences import b_value, kind, migration
from seisdecluster.workflows.run.trust import ROUGH, Finding, Level, Verdict
from seisdecluster.workflows.sequence.study import Study

VOTES = {1: "swarm", 0: "neither", -1: "aftershocks"}


def headline(found: Study) -> str:
    """What it is, in words that suit its kind."""
    events = found.events
    shock = events.iloc[found.mainshock]
    size, date = f"M{shock['magnitude']:z.1f}", date_of(shock["time"].to_datetime64())
    if found.kind == "swarm":
        return f"Swarm from {date_of(events['time'].to_numpy()[0])}, up to {size}"
    if found.kind == "doublet":
        first, second = events["magnitude"].nlargest(2).sort_index().items()
        date = date_of(events["time"].to_numpy()[first[0]])
        return f"Doublet of M{first[1]:z.1f} and M{second[1]:z.1f}, {date}"
    return f"Sequence of the {size} of {date}"


def main_event(found: Study) -> str:
    """What to call the largest event."""
    return "mainshock" if found.has_mainshock else "largest event"


def facts(found: Study) -> list[Fact]:
    """Each finding, or why there is none."""
    events, magnitudes = found.events, found.magnitudes
    shock, days = events.iloc[found.mainshock], events["days_from_mainshock"]
    lines = [
        ("kind", _kind(found)),
        (
            main_event(found).removesuffix(" event"),
            f"M{shock['magnitude']:z.1f} {shock['event_id']}, with {found.mainshock:,} before it "
            f"and {len(events) - found.mainshock - 1:,} after",
        ),
        (
            "reach",
            f"{days.max() - days.min():,.5g} days, "
            f"{distance_text(events['km_from_mainshock'].max())}, "
            f"{counted(int(events['generation'].max()), 'generation')}",
        ),
        *((f"plane {number}", str(plane)) for number, plane in enumerate(found.planes, 1)),
        *([] if found.planes else [("planes", f"none: {found.why_no_planes}")]),
        *(
            (f"section {each.name}", f"{counted(each.n_events, 'event')} in a band "
             f"{distance_text(each.width_km)} wide")
            for each in found.sections
        ),
        ("migration", migration_text(found)),
    ]  # fmt: skip
    if magnitudes and (magnitudes.b or magnitudes.b_positive):
        names = "above completeness", "b-positive", "b-positive here before"
        values = magnitudes.b, magnitudes.b_positive, magnitudes.b_before
        pairs = zip(names, values, strict=True)
        lines.append(("b-value", "; ".join(f"{name} {b or 'unknown'}" for name, b in pairs)))
    else:
        lines.append(("b-value", f"none: {WHY_NO_B}"))
    return [*lines, ("Omori law", str(found.omori or f"no fit: {found.why_no_omori}"))]


def verdicts(found: Study) -> list[Verdict]:
    """How far its kind, its faults and its b-value can be trusted."""
    findings = {
        "its kind": _judge_kind(found),
        "its faults": _judge_planes(found),
        "its b-value": _judge_b(found),
    }
    return [Verdict.of(use, [finding]) for use, finding in findings.items()]


def _judge_kind(found: Study) -> Finding:
    if found.evidence.get("n_events", 0) < kind.FEWEST_EVENTS:
        return Finding(Level.UNRELIABLE, "there are too few events to tell")
    if found.kind == "doublet":
        return Finding(Level.SOUND, "two shocks of like size stand out from the rest")
    votes = [VOTES[found.evidence[name]] for name in ("by_gap", "by_timing", "by_tree")]
    if found.kind == "unclear":
        return Finding(Level.CARE, "the signs settle on neither a swarm nor aftershocks")
    against = len(votes) - votes.count(found.kind) - votes.count(VOTES[0])
    reason = (
        f"{found.kind}, by {votes.count(found.kind)} of 3 signs, with {against or 'none'} against"
    )
    return Finding(Level.CARE if against else Level.SOUND, reason)


def _judge_planes(found: Study) -> Finding:
    if not found.planes:
        return Finding(Level.UNRELIABLE, f"no plane is resolved: {found.why_no_planes}")
    planes = counted(len(found.planes), "plane")
    if unresolved := sum(plane.dip is None for plane in found.planes):
        which = "no dip" if unresolved == len(found.planes) else f"no dip for {unresolved} of them"
        return Finding(Level.CARE, f"the events outline {planes}, but give {which}")
    return Finding(Level.SOUND, f"the events outline {planes}, with strike and dip")


def _judge_b(found: Study) -> Finding:
    """b-positive comes first, since it does not hang on the completeness."""
    sizes = found.magnitudes
    if not sizes or not (b := sizes.b_positive or sizes.b):
        return Finding(Level.UNRELIABLE, WHY_NO_B)
    if not sizes.b_positive:
        return Finding(Level.CARE, f"it is {b}, if no event above the completeness was missed")
    told = f"take b-positive, {b}, which missed events hardly bias"
    if sizes.b and abs(sizes.b.b - b.b) > 2 * math.hypot(sizes.b.error, b.error):
        return Finding(Level.CARE, f"{told}; the count above completeness disagrees")
    return Finding(Level.CARE if b.error > ROUGH else Level.SOUND, told)


WHY_NO_B = f"fewer than {b_value.FEWEST_VALUES} magnitudes lie above completeness and differ"
WHY_NO_MIGRATION = f"fewer than {migration.FEWEST_EVENTS} distinct events follow the origin"


def migration_text(found: Study) -> str:
    """The verdict, with both rates if there is a front."""
    if not (fit := found.migration):
        return f"not tested: {WHY_NO_MIGRATION}"
    test = f"reach x {fit.growth:.1f}, {p_value_text(fit.p_value)}"
    if fit.migrates:
        return f"outward ({test}); {diffusivity_text(fit)}, or {speed_text(fit)}"
    is_slight = fit.p_value <= migration.SIGNIFICANCE
    return f"{'too slight for a front' if is_slight else 'none shown'} ({test})"


def typeset(text: str) -> str:
    """With the signs that a terminal may lack."""
    text = text.replace(" +- ", " \N{PLUS-MINUS SIGN} ").replace("m2/s", "m\N{SUPERSCRIPT TWO}/s")
    return text.replace("reach x ", "reach \N{MULTIPLICATION SIGN} ")


def diffusivity_text(fit: migration.Migration) -> str:
    """With its 95 % interval."""
    return "D = {} m2/s ({} to {})".format(*map(_two_digits, fit.diffusivity_m2_s))


def speed_text(fit: migration.Migration) -> str:
    """With its 95 % interval."""
    return "v = {} km/day ({} to {})".format(*map(_two_digits, fit.speed_km_day))


def _two_digits(value: float) -> str:
    return three_digits(float(f"{value:.2g}"))


def _kind(found: Study) -> str:
    evidence = found.evidence
    if evidence.get("n_events", 0) < kind.FEWEST_EVENTS:
        return f"unclear: there are fewer than {kind.FEWEST_EVENTS} events from mc up"
    names = {"magnitude_gap": "magnitude gap", "moment_skew": "skew of moment"}
    names["leaf_depth"] = "leaf depth"
    known = (
        f"{name} {evidence[key]:g}" for key, name in names.items() if evidence[key] is not None
    )
    return f"{found.kind} ({', '.join(known)})"
