"""Issue and renew the advisories of active sequences. Each one issued is kept."""

from pathlib import Path
from typing import Any

import numpy as np

from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.catalog.table import COLUMNS
from seisdecluster.catalog.times import days_since, iso_time
from seisdecluster.clusters.names import NAME
from seisdecluster.errors import InputError
from seisdecluster.io.files.json_file import read_json
from seisdecluster.io.times.parse import parse_time
from seisdecluster.progress import HeldReporter, Reporter
from seisdecluster.settings import Settings
from seisdecluster.settings.computing import Computing
from seisdecluster.settings.fitting import Fitting
from seisdecluster.workflows.forecast.advisory.mainshock import described
from seisdecluster.workflows.live.standing import Active, Standing

FOLDER = "advisories"

# Rates fall as 1/t, so an advisory is renewed when the sequence's age has doubled.
_SOONEST_DAYS, _LATEST_DAYS = 1 / 24, 1.0
_CARRIED = (*Fitting.model_fields, *Computing.model_fields, "seed", "completeness", "margin_km")


def issued(folder: Path, name: str) -> list[str]:
    """The folders of a sequence's advisories within a run's, the oldest first."""
    found = sorted((folder / FOLDER / name).glob("[0-9]*/forecast.html"))
    return [page.parent.relative_to(folder).as_posix() for page in found]


def issue_advisories(
    standing: Standing, active: list[Active], magnitude: float, plots: bool, reporter: Reporter
) -> tuple[list[str], list[str]]:
    """Write those that are due. Returns their folders, and what went wrong with any other."""
    new, problems = [], []
    for each in (own for own in active if own.largest["magnitude"] >= magnitude - TOLERANCE):
        earlier = issued(standing.folder, each.largest[NAME])
        if earlier and not _is_due(standing, earlier[-1], each):
            continue
        stamp = iso_time(standing.as_of)[:19].replace("-", "").replace(":", "")
        number = int(Path(earlier[-1]).name[:4]) + 1 if earlier else 1
        place = f"{FOLDER}/{each.largest[NAME]}/{number:04d}_{stamp}"
        try:
            with reporter.stage("advise"):
                _issue(standing, each, standing.folder / place, plots, HeldReporter(reporter))
            new.append(place)
        except InputError as error:
            problems.append(f"No advisory for the {described(each.largest)}: {error.with_flags}")
            reporter.warn(problems[-1])
    return new, problems


def _is_due(standing: Standing, place: str, active: Active) -> bool:
    summary = read_json(standing.folder / place / "summary.json", "an advisory's summary.json")
    named, start = summary["advisory"]["named_event"], parse_time(summary["start"], "start")
    if abs(named["magnitude"] - active.largest["magnitude"]) > TOLERANCE:
        return True
    age = days_since(active.largest["time"].to_datetime64(), start)
    return bool(days_since(start, standing.as_of) >= np.clip(age, _SOONEST_DAYS, _LATEST_DAYS))


def _issue(
    standing: Standing, active: Active, output: Path, plots: bool, reporter: Reporter
) -> None:
    """As `forecast --after` would. Its own page carries its warnings."""
    from seisdecluster.workflows.forecast.api import forecast

    events, own = standing.events, standing.settings
    is_quake = events["status"].isin(["used", "below_mc", "outside_region", "outside_period"])
    chosen: dict[str, Any] = {name: getattr(own, name) for name in _CARRIED}
    # Left to itself, an advisory raises mc to suit its mainshock.
    if standing.selection.get("mc_source") == "given" and not own.model:
        chosen["mc"] = own.mc
    forecast(
        events.loc[is_quake, list(COLUMNS)].reset_index(drop=True),
        output,
        Settings().updated(chosen | {"start": iso_time(standing.as_of), "plots": plots}),
        after=active.largest["event_id"],
        reporter=reporter,
    )
