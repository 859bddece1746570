"""The default background: kernels of several widths, times a factor that varies in time.

    mu(t, x) = per_day * factor(cell, block) * sum over scales of share * f(x; scale * bandwidth)

Each f is a `SmoothedBackground`. In each cell, the factor's mean over the recorded time is 1.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from seisdecluster.arrays import Floats, Ints
from seisdecluster.catalog.lattice import Lattice
from seisdecluster.catalog.network import Network
from seisdecluster.catalog.region import Region
from seisdecluster.etas.background import Background, SmoothedBackground
from seisdecluster.etas.history import History
from seisdecluster.spatial.grid import Grid


@dataclass(frozen=True)
class MultiscaleBackground(SmoothedBackground):
    """`masses` are the shares of the long-term rate in the cells of the lattice."""

    kind: ClassVar[str] = "multiscale"

    lattice: Lattice
    factors: Floats
    masses: Floats

    @property
    def by_cell(self) -> Floats:
        """By cell and block, the rate in units of `per_day`."""
        return self.masses[:, None] * self.factors

    def density_at_events(self, history: History, rows: Ints) -> Floats:
        factors = self.factors[history.cells_and_blocks(self.lattice)][rows]
        return factors * super().density_at_events(history, rows)

    def in_time(self, start: np.datetime64, days: Floats) -> tuple[Floats, Floats]:
        rates = self.per_day * self.by_cell.sum(axis=0)
        edges = self.lattice.edges(start, 0, float(days.max(initial=0)))
        so_far = np.interp(days, edges, np.append(0, np.cumsum(rates * np.diff(edges))))
        return rates[self.lattice.block_after(start, days)], so_far

    def expected_by_cell(
        self, grid: Grid, start: np.datetime64, first: float, last: float
    ) -> Floats:
        days = self.factors @ np.diff(self.lattice.edges(start, first, last))
        latitude, longitude = grid.centres
        shares = self.cell_shares(grid) * days[self.lattice.cell_of(latitude[:, None], longitude)]
        return self.per_day * (self.masses @ days) * shares / shares.sum()

    def sample(
        self,
        rng: np.random.Generator,
        region: Region,
        start: np.datetime64,
        span: tuple[float, float],
        count: int,
    ) -> tuple[Floats, Floats, Floats]:
        if not count:
            return np.empty(0), np.empty(0), np.empty(0)
        edges = self.lattice.edges(start, *span)
        so_far = np.pad(np.cumsum(self.factors * np.diff(edges), axis=1), ((0, 0), (1, 0)))
        chances = so_far[:, -1] / so_far[:, -1].max()
        latitude, longitude = self.sample_places(
            rng, region, count, lambda *place: chances[self.lattice.cell_of(*place)]
        )
        cell, days = self.lattice.cell_of(latitude, longitude), rng.random(count)
        for each in np.unique(cell):
            days[cell == each] = np.interp(
                days[cell == each] * so_far[each, -1], so_far[each], edges
            )
        return days, latitude, longitude


def rates_by_cell(background: Background, network: Network | None) -> Floats | None:
    """A background's `by_cell`, if it has the network's lattice. A given shape may have another."""
    if not (network and isinstance(background, MultiscaleBackground)):
        return None
    # Outages are left out, since a forecast ends the last one.
    own, theirs = ({**vars(each.lattice), "is_out": 0} for each in (background, network))
    return background.by_cell if all(np.array_equal(own[k], theirs[k]) for k in own) else None
