"""The chances of earthquakes in the zones of active sequences, from one set of simulations."""

from typing import Any

import numpy as np
import pandas as pd

from seisdecluster.catalog.magnitudes import TOLERANCE
from seisdecluster.catalog.table import canonical_order
from seisdecluster.etas.model import Model
from seisdecluster.etas.simulation.focus import Focus
from seisdecluster.etas.terms import Conditions
from seisdecluster.numerics.executor import open_executor
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings
from seisdecluster.spatial.grid import Grid
from seisdecluster.workflows.forecast.advisory.modelling import without_fresh_era
from seisdecluster.workflows.forecast.advisory.windows import WINDOWS, magnitudes_shown
from seisdecluster.workflows.forecast.limits import Request, plan
from seisdecluster.workflows.forecast.observed import history_near
from seisdecluster.workflows.forecast.result import statistics
from seisdecluster.workflows.forecast.simulating import simulate_batches
from seisdecluster.workflows.live.standing import Active

_WINDOWS = ("day", "week")
# A chance of 1 % needs the most. Where each simulation is large, so are the chances.
_FEWEST_SIMULATIONS, _MOST_SIMULATIONS, _EVENTS_SIMULATED = 200, 2000, 2_000_000


def chances(
    active: list[Active],
    events: pd.DataFrame,
    model: Model,
    as_of: np.datetime64,
    settings: Settings,
    reporter: Reporter,
) -> list[list[dict[str, Any]]]:
    """For each sequence, rows by magnitude. The last is of any event larger than its largest."""
    model, m0 = without_fresh_era(model, reporter), model.parameters.m0
    known = events[events["status"].isin(["used", "outside_region", "outside_period"])]
    known = known[(known["magnitude"] >= m0 - TOLERANCE) & (known["time"] <= as_of)]
    history = history_near(
        known.iloc[canonical_order(known)], model, as_of, as_of, settings.margin_km
    )
    # Twice the tolerance makes "at least" into "larger than".
    larger = [each.largest["magnitude"] + 2 * TOLERANCE for each in active]
    shown = [
        [m for m in magnitudes_shown(each.largest["magnitude"], m0) if m >= m0 - TOLERANCE]
        for each in active
    ]
    lowest = max(
        min(min([m, *own]) for m, own in zip(larger, shown, strict=True)) - 2 * TOLERANCE, m0
    )
    # The largest aftershock is about a unit below its mainshock.
    size = max(sum(each.in_week for each in active), 10 ** (max(larger) - m0 - 1))
    count = int(np.clip(_EVENTS_SIMULATED / size, _FEWEST_SIMULATIONS, _MOST_SIMULATIONS))
    windows = np.array([WINDOWS[name] for name in _WINDOWS])
    request = Request(
        days=windows[-1],
        simulations=count,
        seed=settings.seed,
        min_magnitude=lowest,
        max_magnitude=None,
        max_events=None,
        conditions=Conditions(),
    )
    grid = Grid.over(model.region, "auto")
    with open_executor(None) as executor:
        outcome = simulate_batches(
            executor, *plan(request, history, model, grid, reporter), reporter
        )

    def rows(each: Active, own: list[float], above: float) -> list[dict[str, Any]]:
        magnitudes = np.unique([*own, above])
        focus = Focus(
            zone=each.zone, first=0, days=0, windows=windows, magnitudes=magnitudes, mainshock=0
        )
        counts = focus.count(outcome.events.take(focus.holds(outcome.events)), count)
        table = pd.DataFrame(statistics(counts, outcome.weights))
        cells = table[["probability", "low_95", "high_95"]].round(4).to_dict("records")
        return [
            {
                "magnitude": float(each.largest["magnitude"] if m == above else m),
                "is_larger": m == above,
                **{
                    name: cells[k * len(magnitudes) + int(np.searchsorted(magnitudes, m))]
                    for k, name in enumerate(_WINDOWS)
                },
            }
            for m in (*own, float(above))
        ]

    return [rows(*each) for each in zip(active, shown, map(float, larger), strict=True)]
