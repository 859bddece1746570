"""The window method of Gardner and Knopoff (1974), with the conventions of SeismoStats."""

import numpy as np

from seisdecluster.arrays import Floats, Ints
from seisdecluster.clusters.links import Links, complete_trees
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.numerics.cell_index import (
    CellIndex,
    cells_near,
    first_slot,
    is_within,
    km_to_chord,
)
from seisdecluster.numerics.jit import compiled
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import Settings
from seisdecluster.settings.declustering import WindowFamily

_LARGE = 6.5
_LOWEST_FOR_GRUENTHAL = -0.62 / 17.32  # Below it a square root in the formula is imaginary.


def window_sizes(magnitude: Floats, family: WindowFamily) -> tuple[Floats, Floats]:
    """The radius in km, and the duration in days, of each magnitude's window."""
    m = magnitude
    if family == "uhrhammer":
        return np.exp(-1.024 + 0.804 * m), np.exp(-2.87 + 1.235 * m)
    if family == "gruenthal":
        km = np.exp(1.77 + np.sqrt(np.maximum(0.037 + 1.02 * m, 0)))
        days = np.exp(-3.95 + np.sqrt(np.maximum(0.62 + 17.32 * m, 0)))
        return km, np.where(m < _LARGE, days, 10 ** (2.8 + 0.024 * m))
    log_days = np.where(m < _LARGE, 0.5409 * m - 0.547, 0.032 * m + 2.7389)
    return 10 ** (0.1238 * m + 0.983), 10**log_days


def link_events(
    history: History, model: Model | None, settings: Settings, reporter: Reporter
) -> Links:
    """From the largest down, each event not yet taken takes all the free ones in its window."""
    too_small = int(np.sum(history.magnitude < _LOWEST_FOR_GRUENTHAL))
    if settings.window == "gruenthal" and too_small:
        reporter.warn(
            "Gruenthal's formulas end just below magnitude 0, so their smallest window is used "
            f"for {counted(too_small, 'event')}. The other windows cover every magnitude."
        )
    km, days = window_sizes(history.magnitude, settings.window)
    longest = settings.max_link_days or np.inf
    before = np.minimum(settings.foreshock_window * days, longest)
    first = np.searchsorted(history.days, history.days - before, side="left")
    stop = np.searchsorted(history.days, history.days + np.minimum(days, longest), side="right")
    chords = km_to_chord(km)
    largest_first = np.argsort(-history.magnitude, kind="stable")
    grid = CellIndex.of(history.vectors, chords)
    mainshock = _open_windows(grid, history.vectors, largest_first, chords, first, stop)
    parent = np.where(mainshock < np.arange(len(history)), mainshock, -1)
    details = {"window": settings.window, "foreshock_window": settings.foreshock_window}
    return Links.without_model(complete_trees(mainshock, parent), details)


@compiled
def _open_windows(
    grid: CellIndex, vectors: Floats, order: Ints, chords: Floats, first: Ints, stop: Ints
) -> Ints:
    """The event whose window took each event. Window i spans the events `first[i]:stop[i]`."""
    mainshock = np.full(len(order), -1)
    for i in order:
        if mainshock[i] >= 0:
            continue
        mainshock[i] = i
        west, east = cells_near(grid, i, chords[i], 1)
        for row in range(*cells_near(grid, i, chords[i], 0)):
            for cell in range(row * grid.side + west, row * grid.side + east):
                for slot in range(first_slot(grid, cell, first[i]), grid.offsets[cell + 1]):
                    j = grid.events[slot]
                    if j >= stop[i]:
                        break
                    if mainshock[j] < 0 and is_within(vectors, i, j, chords[i]):
                        mainshock[j] = i
    return mainshock
