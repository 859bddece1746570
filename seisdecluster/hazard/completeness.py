"""What a user is told of a catalog's completeness. All of it is read from the history's network."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from seisdecluster.arrays import Bools, Floats
from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.catalog.selection import FEWEST_EVENTS
from seisdecluster.catalog.times import date_of
from seisdecluster.etas.changes import describe_eras
from seisdecluster.etas.history import History
from seisdecluster.hazard.gutenberg_richter import GutenbergRichter
from seisdecluster.hazard.recording import Recording
from seisdecluster.progress import Reporter, counted
from seisdecluster.spatial.grid import Grid

_MOST_CELLS = 2_000
_PLAIN_STEP = 0.15  # It loses three events in ten.
_PLAUSIBLE_B = (0.5, 2.0)
_TELLING_EXCESS = 4.0  # In standard errors. Their law is skewed, so chance gives it once in 1,000.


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


def find_completeness_change(history: History) -> CompletenessChange | None:
    """The greatest step in the table of completeness; None if its levels are all alike."""
    is_known = np.isfinite(history.periods.m_min)
    starts, levels = history.periods.limits[:-1][is_known], history.periods.m_min[is_known]
    time, magnitude = history.time[history.scored], history.magnitude[history.scored]
    if np.ptp(levels) < _PLAIN_STEP:
        return None
    change = starts[1 + np.argmax(np.abs(np.diff(levels)))]
    if not time[0] < change <= time[-1]:
        return None
    worst = np.maximum.accumulate(levels[::-1])[::-1]
    left = [int(np.sum((time >= s) & (magnitude > m))) for s, m in zip(starts, worst, strict=True)]
    best = int(np.argmax(left))
    is_enough = left[best] >= FEWEST_EVENTS
    return CompletenessChange(
        time=date_of(change),
        mean_magnitude_before=float(magnitude[time < change].mean()),
        mean_magnitude_after=float(magnitude[time >= change].mean()),
        steady_start=date_of(starts[best]) if is_enough else None,
        steady_mc=round(float(worst[best]) + history.delta_m / 2, 6) if is_enough else None,
        steady_events=left[best] if is_enough else None,
    )


def local_mc(history: History) -> Floats:
    """By cell, the fitted completeness in the best recorded period; NaN where there is no event."""
    network, periods = history.survey.network, history.periods
    levels = periods.at(np.clip(network.lattice.limits[:-1], *periods.limits[[0, -1]]))
    days = network.lattice.days * (levels == levels.min()) * ~network.lattice.is_out + TOLERANCE
    mc = np.maximum(np.average(network.completeness(), 1, days), history.survey.floor)
    return np.where(network.activity > 0, mc.round(2), np.nan)


def completeness_map(history: History) -> xr.DataArray:
    """`local_mc` on a grid over the region."""
    grid, lattice = Grid.with_at_most(history.region, _MOST_CELLS), history.survey.network.lattice
    latitude, longitude = grid.centres
    mc = local_mc(history)[lattice.cell_of(latitude[:, None], longitude)]
    return xr.DataArray(
        np.where(grid.inside & lattice.is_near(latitude[:, None], longitude), mc, np.nan),
        {"latitude": latitude, "longitude": longitude},
        name="mc",
        attrs={"cell_degrees": grid.cell_degrees, "reach_km": lattice.cell_km},
    )


def report_recording(recording: Recording, reporter: Reporter) -> None:
    """Warn of gaps, and of a table that the catalog contradicts; note the other changes."""
    history, periods = recording.history, recording.periods
    if recording.detection.network is None:
        return
    if (
        history.network.lattice.limits[0] < min(periods.limits[0], history.start)
        and history.completeness
    ):
        span = f"{date_of(history.network.lattice.limits[0])} to {date_of(periods.limits[0])}"
        reporter.note(f"The table starts before the catalog, so rates leave out {span}.")
    if recording.is_by_place and history.periods.lowest > history.mc + _PLAIN_STEP:
        reporter.note(
            f"Events are missing up to M{history.periods.lowest:.1f}, at least in places. Rates "
            "and b count each magnitude only where and when it is complete."
        )
    eras, fitted = describe_eras(recording.detection, history), history.survey.network
    number, blocks = recording.detection.era_at(history.time), fitted.lattice.limits[:-1]
    for k, era in enumerate(eras):
        span = f"{era['start'].partition('T')[0]} to {era['end'].partition('T')[0]}"
        is_in = recording.detection.era_at(blocks) == k
        if era["status"] == "gap":
            strays = ", ".join(
                _name(history, row)
                for row in np.flatnonzero(history.scored & (number == k)).tolist()
            )
            found = f"only {strays}. Check for a mistyped date" if strays else "no event"
            reporter.warn(
                f"From {span} the catalog has {found}. That time is taken as an outage or a gap in "
                "the recording, and left out of the rates."
            )
        elif history.completeness and (is_in := is_in & ~fitted.lattice.is_out).any():
            shares = fitted.activity @ fitted.shares(
                history.lower_edge(era["mc"]), recording.detection.b
            )
            if np.average(shares[is_in], weights=fitted.lattice.days[is_in]) < 0.5:
                reporter.warn(
                    f"From {span} the catalog has under half the events that the completeness "
                    f"table implies, so M{era['mc']:g} is too optimistic there and rates are too "
                    "low. Raise that row's magnitude, or leave --completeness out."
                )
    if incomplete := sum(era["n_events"] for era in eras if era["status"] == "incomplete"):
        reporter.note(
            f"Recording changes through time, in {len(eras)} eras. All are declustered. Of the "
            f"{counted(incomplete, 'event')} of the incomplete ones, rates can count only the "
            "large. To use a table of your own, pass --completeness."
        )


def check_law(
    law: GutenbergRichter, recording: Recording, is_mainshock: Bools, reporter: Reporter
) -> None:
    """Warn if the law of all events has a b that no region has, or no room for the mainshocks."""
    if not _PLAUSIBLE_B[0] - 2 * law.b_error <= law.b <= _PLAUSIBLE_B[1] + 2 * law.b_error:
        low, high = np.nanpercentile(local_mc(recording.history), [10, 90])
        cause = "Check mc, and that all magnitudes are on one scale."
        if high - low >= 1 and not recording.is_by_place:
            cause = (
                f"Completeness differs by place, from M{low:.1f} to M{high:.1f}. Give a "
                "--region, or an --mc that holds everywhere."
            )
        reporter.warn(f"The b-value, {law.b:.2f}, is implausible, and so are the rates. {cause}")
    if recording.trust[0] < 0.5:
        mc = law.m_min + recording.history.delta_m / 2
        reporter.warn(
            f"A Gutenberg-Richter law from M{recording.history.mc:g} has no room for the large "
            f"mainshocks. So rates and b are counted from M{mc:.3g}, "
            "where it has. Check that all magnitudes are on one scale. To choose the magnitudes "
            "yourself, pass --completeness."
        )
    if recording.large_excess(law, is_mainshock) > _TELLING_EXCESS:
        reporter.warn(
            "The catalog has far more large mainshocks than the Gutenberg-Richter law expects, so "
            "it underrates large events. Check that all magnitudes are on one scale, or raise --mc."
        )


def _name(history: History, row: int) -> str:
    name = "" if history.event_id is None else f"{history.event_id[row]!r}, "
    return f"{name}the M{history.magnitude[row]:.1f} of {date_of(history.time[row])}"
