"""Run a forecast's batches, and join what they give."""

from concurrent.futures import Executor

import numpy as np

from seisdecluster.etas.history import Events
from seisdecluster.etas.simulation.continuations import Batch, Outcome, Simulator
from seisdecluster.numerics.executor import map_jobs
from seisdecluster.progress import Reporter, counted
from seisdecluster.workflows.forecast.limits import check_room


def simulate_batches(
    executor: Executor, simulator: Simulator, batches: list[Batch], reporter: Reporter
) -> Outcome:
    """All simulations as one outcome, with a warning if some were cut short."""
    rows, secondary, done = [], np.zeros(simulator.grid.shape), 0
    total, written, largest = sum(batch.size for batch in batches), 0, 0
    for events, *per_simulation, cells in map_jobs(executor, simulator, batches):
        rows.append((events._replace(tag=events.tag + done), *per_simulation))
        secondary += cells
        done += len(per_simulation[0])
        # The trial may have missed the great cascades. One alone does not foretell more.
        written += len(events.tag)
        largest = max(largest, np.bincount(events.tag).max(initial=0))
        check_room(simulator, total, largest + (written - largest) * total / done)
        reporter.progress(len(rows) / len(batches), counted(done, "simulation"))
    all_events, *columns = zip(*rows, strict=True)
    outcome = Outcome._make([Events.joined(all_events), *map(np.concatenate, columns), secondary])
    if outcome.capped.any():
        reporter.warn(
            f"{outcome.capped.sum():,} of {counted(done, 'simulation')} ran away and stopped at "
            f"{counted(simulator.max_events, 'event')} (the branching ratio is "
            f"{simulator.model.branching_ratio:.2f}). They stay in the forecast, whose expected "
            "counts are therefore too low. Raise --max-events, or lower --max-magnitude or --days."
        )
    return outcome
