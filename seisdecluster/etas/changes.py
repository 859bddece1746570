"""The changes that a fit found, in the recording and in the background, in words."""

from typing import Any

import numpy as np

from seisdecluster.catalog.times import date_of, iso_time
from seisdecluster.etas.background import Background
from seisdecluster.etas.changing_background import ChangingBackground
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.fitting.eras import best_recorded
from seisdecluster.etas.history import History
from seisdecluster.progress import Reporter, counted

_TOO_OPTIMISTIC, _FEWEST_EXPECTED = 0.5, 5


def describe_eras(detection: Detection, history: History) -> list[dict[str, Any]]:
    """Each era within the history's period, with its count of scored events."""
    limits = np.clip([history.start, *detection.changes, history.end], history.start, history.end)
    counts = np.bincount(detection.era_at(history.time[history.scored]), minlength=len(limits) - 1)
    lowest = history.lowest_bin(history.mc)
    return [
        {
            "start": iso_time(start),
            "end": iso_time(end),
            "status": era.status,
            "n_events": int(count),
            "fraction": era.fraction,
            "mc": round(lowest + era.mc_excess, 6) if era.status == "complete" else None,
        }
        for era, start, end, count in zip(detection.eras, limits, limits[1:], counts, strict=False)
        if start < end
    ]


def describe_episodes(background: Background) -> list[dict[str, Any]]:
    """Where and when the background rose, the greatest rise first."""
    if not isinstance(background, ChangingBackground):
        return []
    return [
        {
            "start": iso_time(episode.start),
            "end": None if episode.end is None else iso_time(episode.end),
            "latitude": episode.latitude,
            "longitude": episode.longitude,
            "radius_km": episode.radius_km,
            "factor": episode.factor,
            "added_per_day": background.per_day * episode.level,
            "share": episode.share,
        }
        for episode in sorted(background.episodes, key=lambda each: -each.share)
    ]


def report_eras(detection: Detection, history: History, b: float, reporter: Reporter) -> None:
    """Warn of gaps, and of a table that the counts contradict; note the other changes."""
    eras = describe_eras(detection, history)
    rows = np.flatnonzero(history.scored)
    numbers = detection.era_at(history.time[rows])
    # What each era's count implies for a complete record, beside the best recorded era's.
    implied = np.array([era.fraction * 10 ** (b * era.mc_excess) for era in detection.eras])
    counts = np.array([era["n_events"] for era in eras])
    implied /= implied[best := best_recorded(counts, implied)]
    lengths = np.diff(detection.edges(history.start, history.duration_days))
    exposures = lengths * detection.for_rates(b).fractions
    is_telling = counts[best] * exposures >= _FEWEST_EXPECTED * exposures[best]
    for number, (era, facts) in enumerate(zip(detection.eras, eras, strict=True)):
        period = f"{facts['start'].partition('T')[0]} to {facts['end'].partition('T')[0]}"
        if era.status == "gap":
            strays = ", ".join(_name(history, row) for row in rows[numbers == number])
            found = f"only {strays}. Check for a mistyped date" if strays else "no event"
            reporter.warn(
                f"From {period} the catalog has {found}. That time is taken as a gap in the "
                "recording, and left out of the rates."
            )
        elif history.completeness and is_telling[number] and _is_short(implied[number], facts):
            reporter.warn(
                f"From {period} the catalog has under half the events that the completeness table "
                f"implies, so M{facts['mc']:g} is too optimistic there and rates are too low. "
                "Raise that row's magnitude, or leave --completeness out."
            )
    if incomplete := [era for era in eras if era["status"] == "incomplete"]:
        reporter.note(
            f"Recording changes through time, in {len(eras)} eras. All are declustered. Of the "
            f"{counted(sum(era['n_events'] for era in incomplete), 'event')} of the incomplete "
            "ones, rates can count only the large. To use a table of your own, pass --completeness."
        )


def _is_short(share: float, era: dict[str, Any]) -> bool:
    """Whether an era holds too small a share of what it should, beyond counting noise."""
    return bool(share * (1 + 3 / np.sqrt(max(era["n_events"], 1))) < _TOO_OPTIMISTIC)


def _name(history: History, row: int) -> str:
    name = "" if history.event_id is None else f"{history.event_id[row]!r}, "
    return f"{name}the M{history.magnitude[row]:.1f} of {date_of(history.time[row])}"
