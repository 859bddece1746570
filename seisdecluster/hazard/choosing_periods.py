"""Choose the periods that rates are counted over: the user's, or those that a catalog shows."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import pdtrc

from seisdecluster.arrays import Bools, Floats
from seisdecluster.catalog.times import date_of, days_since
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.history import History
from seisdecluster.hazard.completeness import completeness_by_place
from seisdecluster.hazard.completeness_in_time import follow_completeness, lost_bins
from seisdecluster.hazard.gutenberg_richter import fit_gutenberg_richter
from seisdecluster.hazard.periods import Periods
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings

# The law is held against this many of the largest mainshocks. They must exceed it by this factor,
# with under the first chance to call it wrong, and under the second to call it not yet mended.
_LARGEST = (10, 30)
_LEAST_EXCESS, _WRONG, _MENDED = 1.5, 1e-3, 0.02
_FEWEST_FOR_A_HIGHER_MC = 200
# A silence is an outage if chance gives one as long once in exp(12) periods.
_LOG_ODDS_OF_OUTAGE, _FEWEST_FOR_OUTAGE = 12.0, 10
_MARGINS_IN_OUTAGE = 10_000


class _Excess(NamedTuple):
    """More large mainshocks than a law has room for."""

    magnitude: float
    observed: int
    expected: float

    def __str__(self) -> str:
        return (
            f"expects {self.expected:.2g} events of M >= {self.magnitude:g}, and the catalog has "
            f"{self.observed} mainshocks that large"
        )


def choose_periods(
    history: History,
    detection: Detection,
    events: pd.DataFrame,
    settings: Settings,
    reporter: Reporter,
) -> Periods:
    """The periods of a run. `events` are the history's labelled rows."""
    is_background, is_mainshock = (events[c].to_numpy() for c in ("is_background", "is_mainshock"))
    if history.completeness:
        periods = _from_table(history, is_background, settings.start is None, reporter)
    elif settings.etas == "classic":
        limits = np.array([history.start, history.end])
        periods = Periods.of(limits, np.array([history.mc]), history, "mc")
    else:
        periods = _from_catalog(history, detection, is_background, is_mainshock, reporter)
    if excess := _large_excess(history, periods, is_mainshock):
        reporter.warn(
            f"The Gutenberg-Richter law {excess}, so it underrates large events. Check that all "
            "magnitudes are on one scale, or raise --mc."
        )
    return periods


def _from_table(
    history: History, is_background: Bools, is_start_free: bool, reporter: Reporter
) -> Periods:
    """The user's table, less any outages. It may start before the first event."""
    starts, mc = map(np.array, zip(*history.completeness, strict=True))
    first = min(starts[0], history.start) if is_start_free else history.start
    table = periods = Periods.of(np.array([first, *starts[1:], history.end]), mc, history, "given")
    counted = history.time[_counted(history, table)]
    independent = np.bincount(
        table.period_at(history.time[is_background]), minlength=len(table.m_min)
    )
    for start, end, count in zip(table.limits, table.limits[1:], independent, strict=False):
        marks = np.concatenate([[start], counted[(counted > start) & (counted < end)], [end]])
        gaps = np.diff(days_since(start, marks))
        expected = count * gaps / np.maximum(gaps.sum() - gaps, 1e-9)
        limit = math.log(count) + _LOG_ODDS_OF_OUTAGE if count >= _FEWEST_FOR_OUTAGE else np.inf
        for k in np.flatnonzero(expected > limit):
            # The events at its ends must stay outside it when its limits are rounded as years.
            margin = (marks[k + 1] - marks[k]) // _MARGINS_IN_OUTAGE
            is_last = k + 1 == len(gaps)
            periods = periods.without(
                marks[k] + margin * (k > 0), marks[k + 1] - margin * (not is_last)
            )
            span = f"{date_of(marks[k])} to {date_of(marks[k + 1])}"
            if marks[k] < history.start:
                reporter.note(f"The table starts before the catalog, so rates leave out {span}.")
            else:
                reporter.warn(
                    f"From {span} the catalog has no event that the completeness table calls for, "
                    "so that time is left out of the rates as an outage."
                )
    return periods


def _from_catalog(
    history: History,
    detection: Detection,
    is_background: Bools,
    is_mainshock: Bools,
    reporter: Reporter,
) -> Periods:
    """The complete eras from the lowest magnitude that follows the law, and the others from higher.

    That magnitude lies above mc if events are missing there, or if the law that starts there has no
    room for the large events.
    """
    limits = np.clip([history.start, *detection.changes, history.end], history.start, history.end)
    status = np.array([era.status for era in detection.eras])

    def complete_from(mc: float) -> Periods:
        by_era = np.where(status == "complete", mc, np.inf)
        return Periods.of(limits, by_era, history, "estimated")

    def followed(mc: float) -> Periods:
        if "incomplete" not in status:
            return complete_from(mc)
        return follow_completeness(
            complete_from(mc), detection, history, is_background, is_mainshock
        )

    mc = history.lowest_bin(history.mc)
    periods = complete_from(mc)
    # The first event of a cluster is chosen blind to its magnitude, so only a loss bends its law.
    first = history.magnitude[is_background & periods.holds(history.time, history.magnitude)]
    if lost := lost_bins(periods.bin_of(first), periods.bin_width):
        mc = round(mc + lost * periods.bin_width, 6)
        found = f"Events are missing up to M{mc:g}, so rates and b are counted from there."
        if cause := completeness_by_place(history):
            reporter.warn(f"{found} {cause}")
        else:
            reporter.note(found)
    periods = followed(mc)
    if not (excess := _large_excess(history, periods, is_mainshock)):
        return periods
    for higher in (mc + periods.bin_width * np.arange(1, 30)).round(6):
        tried = followed(higher)
        if _counted(history, tried).sum() < _FEWEST_FOR_A_HIGHER_MC:
            break
        if not _large_excess(history, tried, is_mainshock, _MENDED):
            reporter.warn(
                f"A Gutenberg-Richter law from M{mc:g} {excess}. So rates and b are counted from "
                f"M{higher:g}, where the law fits them. Check that all magnitudes are on one "
                "scale. To choose the magnitudes yourself, pass --completeness."
            )
            return tried
    return periods


def _large_excess(
    history: History, periods: Periods, is_mainshock: Bools, chance: float = _WRONG
) -> _Excess | None:
    """Whether the large mainshocks alone outnumber what the law of all events expects."""
    counted = _counted(history, periods)
    law = fit_gutenberg_richter(history.magnitude[counted], periods)
    bins = np.sort(periods.bin_of(history.magnitude[counted & is_mainshock]))[::-1]
    for rank in _LARGEST:
        if law is None or len(bins) < rank:
            break
        edge = periods.lowest + periods.bin_width * int(bins[rank - 1])
        floors: Floats = np.maximum(periods.m_min, edge)
        observed = int((bins >= bins[rank - 1]).sum())
        expected = float(periods.years @ law.rate_above(floors))
        if observed > _LEAST_EXCESS * expected and pdtrc(observed - 1, expected) < chance:
            return _Excess(round(edge + periods.delta_m / 2, 6), observed, expected)
    return None


def _counted(history: History, periods: Periods) -> Bools:
    return history.scored & periods.holds(history.time, history.magnitude)
