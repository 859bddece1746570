"""Reports of two catalogs that have no match, though it seems that they should."""

import numpy as np

from seisdecluster.arrays import Floats, Ints
from seisdecluster.catalog.merging.candidates import Reports, differences
from seisdecluster.catalog.merging.matching import LEAST_SHARE, count_neighbours
from seisdecluster.progress import Reporter, counted

_MINGLED, _FEWEST_NEIGHBOURS = 0.2, 20
_LARGEST, _MOST_LAGS = 50, 3
_NEAR_SECONDS, _NEAR_KM, _NEAR_MAGNITUDE = 30.0, 100.0, 0.7
_LAGS = (120.0, 3 * 86_400.0)  # Shorter ones can be matched. Serial days may be counted 2 apart.
_ZONE_SECONDS, _FARTHEST_ZONE_HOURS = 900, 14


def warn_if_unmatched(
    first: Reports, second: Reports, matched: int, names: tuple[str, str], reporter: Reporter
) -> None:
    """Warn if the reports left over agree at a lag, or mingle while few others were `matched`."""
    if lags := _clear_lags(first, second):
        reporter.warn(
            f"{names[1]} has large earthquakes of {names[0]}, but "
            f"{' or '.join(map(_in_words, lags))}, so they are counted twice. "
            + _remedy(lags, matched, names)
        )
        return
    first, second = _covered(first, second), _covered(second, first)
    fewer = min(len(first.seconds), len(second.seconds))
    least = max(_MINGLED * fewer, _FEWEST_NEIGHBOURS, matched / LEAST_SHARE)
    if fewer > least and count_neighbours(first, second) > least:
        found = f"only {counted(matched, 'report')}" if matched else "no reports"
        reporter.warn(
            f"{names[0]} and {names[1]} cover the same places, times and magnitudes, but {found} "
            "could be matched. If they do share earthquakes, those are counted twice. The times "
            "of one may be rounded or wrong: compare a large earthquake in both and correct them, "
            "or give only one catalog for the time that both cover."
        )


def _in_words(lag: float) -> str:
    minutes, seconds = divmod(round(abs(lag)), 60)
    exact = f"{minutes // 60} h {minutes % 60} min {seconds} s".removeprefix("0 h ")
    size = exact if lag % _ZONE_SECONDS else f"{abs(lag) / 3600:g} h"
    return f"{size} {'later' if lag > 0 else 'earlier'}"


def _remedy(lags: list[float], matched: int, names: tuple[str, str]) -> str:
    hours = lags[0] / 3600
    if len(lags) > 1 or matched:
        return (
            "The lag is not the same throughout, as where one of the two follows summer time. "
            "Correct its times period by period, or give only the other for the time both cover."
        )
    if abs(hours) > _FARTHEST_ZONE_HOURS:
        return "One of the two has wrong dates. Correct them, or give only the other."
    cause = "has wrongly converted times" if lags[0] % _ZONE_SECONDS else "is in local time"
    return (
        f"One of the two probably {cause}. Convert that one with --utc-offset ({hours:.6g} for "
        f"{names[1]}, or {-hours:.6g} for {names[0]}), and give the converted file. Times that "
        "state a zone must be edited instead."
    )


def _covered(reports: Reports, others: Reports) -> Reports:
    """Those within the times, places and magnitudes of some others. Unknown magnitudes are."""
    own = reports.take(reports.around(others, km=_NEAR_KM))
    low, high = (end.reduce(others.magnitude, initial=np.nan) for end in (np.fmin, np.fmax))
    return own.take(~((own.magnitude < low) | (own.magnitude > high)))


def _clear_lags(first: Reports, second: Reports) -> list[float]:
    """The seconds at which far more of the largest events agree than do by chance."""
    rows = first.around(second, _LAGS[1], _NEAR_KM)
    if len(second.around(first, _LAGS[1], _NEAR_KM)) < len(rows):
        return [-lag for lag in _clear_lags(second, first)]
    largest = rows[np.argsort(-first.magnitude[rows], kind="stable")[:_LARGEST]]
    by_event = [_lags_of_alike(first.take(row), second) for row in largest[:, None]]
    lags = np.concatenate([np.empty(0), *by_event])
    agreeing = sum((_count_near(own, lags) > 0 for own in by_event), np.zeros(len(lags), int))
    peaks: list[tuple[int, float]] = []
    while len(peaks) < _MOST_LAGS and agreeing.any():
        apart = np.abs(lags - lags[agreeing.argmax()])
        peaks.append((agreeing.max(), float(np.median(lags[apart <= _NEAR_SECONDS]))))
        agreeing[apart <= _LAGS[0]] = 0
    least = 3 * agreeing.max(initial=0) + 2  # What is left is chance.
    return [_to_zone(lag) for count, lag in peaks if count > least and abs(lag) > _LAGS[0]]


def _to_zone(lag: float) -> float:
    """A lag that is nearly that of a time zone is taken to be it."""
    zone = float(_ZONE_SECONDS * round(lag / _ZONE_SECONDS))
    return zone if abs(lag - zone) < _NEAR_SECONDS else lag


def _lags_of_alike(one: Reports, others: Reports) -> Floats:
    """In order, the lags of the reports that are like one in place and magnitude."""
    rows = np.arange(*np.searchsorted(others.seconds, one.seconds + np.array([-1, 1]) * _LAGS[1]))
    rows = rows[np.abs(others.magnitude[rows] - one.magnitude) < _NEAR_MAGNITUDE]
    lag, east, north, _ = differences(one.take(np.zeros_like(rows)), others.take(rows))
    return lag[np.hypot(east, north) < _NEAR_KM]


def _count_near(ordered: Floats, lags: Floats) -> Ints:
    start, end = np.searchsorted(ordered, [lags - _NEAR_SECONDS, lags + _NEAR_SECONDS])
    return end - start
