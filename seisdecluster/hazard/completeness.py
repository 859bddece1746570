"""Find where a catalog's completeness plainly changes through time, and a part that is steady.

A period that misses small events has a higher mean magnitude. Unlike the rate of events, that
mean does not rise and fall with clustering.
"""

from dataclasses import dataclass

import numpy as np

from seisdecluster.arrays import Floats, Ints, Times
from seisdecluster.catalog.magnitudes import TOLERANCE, estimate_mc, lowest_bin
from seisdecluster.catalog.selection import FEWEST_EVENTS
from seisdecluster.catalog.times import date_of
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.history import History
from seisdecluster.hazard.gutenberg_richter import GutenbergRichter
from seisdecluster.hazard.poisson_tests import SIGNIFICANCE, distance_from_uniform
from seisdecluster.numerics.partition import spatial_order
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings

# Twice the log-likelihood ratio of the best split. A steady catalog passes the first once in some
# 10,000 times, and the second once in 10.
_PLAIN_EVIDENCE, _SOME_EVIDENCE = 24.0, 9.0
# The ratio of the mean magnitudes above mc. The first is what a step of 0.15 in completeness gives.
_PLAIN_RATIO, _SOME_RATIO = 1.35, 1.15
_SOME_TREND = 0.1  # The Kolmogorov-Smirnov distance of the times from uniform.
_FEWEST_ON_A_SIDE = 20
_STARTS_TRIED = 40
_MC_STEP = 0.1
_PLAUSIBLE_B = (0.5, 2.0)
_PLACES, _DIFFERENT_BY_PLACE = 16, 1.0


@dataclass(frozen=True, kw_only=True)
class CompletenessChange:
    """The plainest change, and the largest steady part of the catalog, if there is one."""

    time: str
    mean_magnitude_before: float
    mean_magnitude_after: float
    steady_start: str | None = None
    steady_mc: float | None = None
    steady_events: int | None = None

    def warning(self, slow_decay: bool = False) -> str:
        """The change and its remedy in words, given whether a fit's aftershocks decay slowly."""
        remedy = "Choose a --start, --end and --mc within which the catalog is complete."
        if self.steady_start:
            # A fit that found hardly any decay finds still less among fewer and larger events.
            hold = " --fix p=1.1" if slow_decay else ""
            remedy = (
                f"Try --start={self.steady_start} --mc={self.steady_mc:g}{hold}, which leaves "
                f"{self.steady_events:,} events with no such change."
            )
        return (
            f"Completeness changes through time: the mean magnitude is "
            f"{self.mean_magnitude_before:.2f} before {self.time} and "
            f"{self.mean_magnitude_after:.2f} after. Rates and b are then biased, and the better "
            f"recorded period can be mistaken for aftershocks. {remedy}"
        )


def find_completeness_change(
    time: Times, magnitude: Floats, mc: float, delta_m: float
) -> CompletenessChange | None:
    """Examine the used events, in time order; None if no change is plain."""
    sample = first_of_each_day(time)
    split = _best_split(magnitude[sample], mc, delta_m, _PLAIN_EVIDENCE, _PLAIN_RATIO)
    if split is None:
        return None
    events, start, steady_mc = _steady_part(time, magnitude, mc, delta_m) or (None, None, None)
    return CompletenessChange(
        time=date_of(time[sample[split]]),
        mean_magnitude_before=float(magnitude[sample[:split]].mean()),
        mean_magnitude_after=float(magnitude[sample[split:]].mean()),
        steady_start=start,
        steady_mc=steady_mc,
        steady_events=events,
    )


def warn_of_change(
    change: CompletenessChange | None,
    detection: Detection,
    settings: Settings,
    reporter: Reporter,
    slow_decay: bool = False,
) -> None:
    """Warn of a change in the magnitudes that no era allows for."""
    if change is None or len(detection.eras) > 1:
        return
    if settings.etas == "classic":
        reporter.warn(change.warning(slow_decay))
        return
    reporter.warn(
        f"The mean magnitude is {change.mean_magnitude_before:.2f} before {change.time} and "
        f"{change.mean_magnitude_after:.2f} after, while independent events keep their rate. The "
        "labels hold, but b may be biased: check for a change of magnitude scale. If it is "
        "completeness that changed, pass a table with --completeness."
    )


def warn_of_implausible_b(law: GutenbergRichter, history: History, reporter: Reporter) -> None:
    """Warn of a b-value that no region has, and say if places differ in their completeness."""
    if _PLAUSIBLE_B[0] - 2 * law.b_error <= law.b <= _PLAUSIBLE_B[1] + 2 * law.b_error:
        return
    cause = completeness_by_place(history) or "Check mc, and that all magnitudes are on one scale."
    reporter.warn(f"The b-value, {law.b:.2f}, is implausible, and so are the rates. {cause}")


def completeness_by_place(history: History) -> str | None:
    """In words, if the lowest magnitudes differ by a unit or more from place to place."""
    magnitudes = history.magnitude[history.scored]
    size = max(_FEWEST_ON_A_SIDE, len(magnitudes) // _PLACES)
    order = spatial_order(history.vectors[:, history.scored].T, size)
    floors = [
        np.quantile(magnitudes[order[k : k + size]], 0.1)
        for k in range(0, len(order) - size + 1, size)
    ]
    if not floors or np.ptp(floors) < _DIFFERENT_BY_PLACE:
        return None
    return (
        f"Completeness differs by place: magnitudes start near {min(floors):.1f} in some parts "
        f"and near {max(floors):.1f} in others. Give a --region, or an --mc that holds everywhere."
    )


def first_of_each_day(time: Times) -> Ints:
    """A sample blind to magnitude, in which the hours after a mainshock count for one event."""
    return np.unique(time.astype("datetime64[D]"), return_index=True)[1]


def _best_split(
    magnitude: Floats, mc: float, delta_m: float, least_evidence: float, least_ratio: float
) -> int | None:
    """Where two exponential laws fit best, among the splits that pass both limits."""
    count = len(magnitude)
    before = np.arange(_FEWEST_ON_A_SIDE, count - _FEWEST_ON_A_SIDE + 1)
    if not len(before):
        return None
    sums = np.cumsum(np.maximum(magnitude - lowest_bin(mc, delta_m) + delta_m / 2, TOLERANCE))
    early, late = sums[before - 1] / before, (sums[-1] - sums[before - 1]) / (count - before)
    mean = sums[-1] / count
    evidence = -2 * (before * np.log(early / mean) + (count - before) * np.log(late / mean))
    evidence[np.maximum(early / late, late / early) < least_ratio] = 0
    return int(before[np.argmax(evidence)]) if evidence.max() > least_evidence else None


def _steady_part(
    time: Times, magnitude: Floats, mc: float, delta_m: float
) -> tuple[int, str, float] | None:
    """The count, start and mc that keep the most events, with no sign of a change among them."""
    unit = "Y" if time[-1] - time[0] > np.timedelta64(5 * 365, "D") else "D"
    spaced = time[np.linspace(0, len(time), _STARTS_TRIED, endpoint=False).astype(np.int64)]
    best = None
    for start in np.unique(spaced.astype(f"datetime64[{unit}]")).astype(time.dtype):
        times, sizes = time[time >= start], magnitude[time >= start]
        floor = max(mc, estimate_mc(sizes, delta_m)[0])
        while True:
            times, sizes = times[sizes >= floor - TOLERANCE], sizes[sizes >= floor - TOLERANCE]
            if len(sizes) < (best[0] + 1 if best else FEWEST_EVENTS):
                break
            sample = first_of_each_day(times)
            trend = distance_from_uniform((times[sample] - start) / (time[-1] - start))
            if (trend.statistic < _SOME_TREND or trend.p_value > SIGNIFICANCE) and (
                _best_split(sizes[sample], floor, delta_m, _SOME_EVIDENCE, _SOME_RATIO) is None
            ):
                best = len(sizes), date_of(start), floor
            floor = lowest_bin(round(floor + _MC_STEP, 6), delta_m)
    return best
