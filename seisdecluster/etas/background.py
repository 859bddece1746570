"""Where independent events fall: uniformly, or on a sum of kernels around past ones."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from seisdecluster.arrays import Floats, Ints, Times
from seisdecluster.catalog.region import Region
from seisdecluster.etas.history import History
from seisdecluster.etas.sampling import scatter
from seisdecluster.etas.smoothing import sum_kernels
from seisdecluster.kernels.sphere import chord_to_km, unit_vectors
from seisdecluster.kernels.threads import thread_count

# The kernel is (1 + r^2/h^2)^-2 / (pi h^2). Under a Gaussian, a lone event that leaves its own
# kernel out would find no background at all, and be called triggered.
KERNEL_EXPONENT = 2.0


@dataclass(frozen=True)
class UniformBackground:
    """The same density everywhere in the region."""

    region: Region

    def density_at_events(self, history: History, rows: Ints) -> Floats:
        """The density per km^2 at some events."""
        return np.full(len(rows), 1 / self.region.area_km2)

    def propose(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """Up to `count` latitudes and longitudes; those in the region follow the density."""
        west, east, south, north = self.region.bounds
        sine = rng.uniform(np.sin(np.radians(south)), np.sin(np.radians(north)), count)
        return np.degrees(np.arcsin(sine)), rng.uniform(west, east, count)


@dataclass(frozen=True)
class SmoothedBackground:
    """A weighted sum of kernels, which integrates to 1 over the region.

    `time` tells which event each kernel stands for, so that `leave_one_out` can keep an event
    from vouching for itself.
    """

    time: Times
    latitude: Floats
    longitude: Floats
    weight: Floats
    bandwidth_km: Floats
    leave_one_out: bool

    def density(self, latitude: Floats, longitude: Floats, left_out: Ints | None = None) -> Floats:
        """The density per km^2 at any points. `left_out` is a kernel to skip at each, or -1."""
        return sum_kernels(
            unit_vectors(self.latitude, self.longitude),
            self.weight,
            self.bandwidth_km,
            unit_vectors(latitude, longitude),
            np.full(len(latitude), -1) if left_out is None else left_out,
        )

    def density_at_events(self, history: History, rows: Ints) -> Floats:
        """The density per km^2 at some events."""
        latitude, longitude = history.latitude[rows], history.longitude[rows]
        if not self.leave_one_out:
            return self.density(latitude, longitude)
        kernels = _origins(self.time, self.latitude, self.longitude)
        own = kernels.get_indexer(_origins(history.time[rows], latitude, longitude))
        return self.density(latitude, longitude, own.astype(np.int64))

    def propose(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """Up to `count` latitudes and longitudes; those in the region follow the density."""
        drawn = rng.choice(len(self.weight), count, p=self.weight / self.weight.sum())
        centres = self.latitude[drawn], self.longitude[drawn]
        latitude, longitude, kept = scatter(
            rng, *centres, self.bandwidth_km[drawn], KERNEL_EXPONENT
        )
        return latitude[kept], longitude[kept]


Background = UniformBackground | SmoothedBackground


def adaptive_bandwidths(vectors: Floats, p_background: Floats, neighbors: int) -> Floats:
    """The distance in km from each event to its `neighbors`-th nearest background event.

    Counting aftershocks as neighbours would narrow the kernels in their zones, where a peak of
    background would then claim the aftershocks.
    """
    neighbors = min(neighbors, len(p_background) - 1)
    probable = p_background >= min(0.5, np.sort(p_background)[-neighbors - 1])
    tree, ranks = KDTree(vectors.T[probable]), [neighbors, neighbors + 1]
    chords = tree.query(vectors.T, ranks, workers=thread_count())[0]
    return chord_to_km(np.where(probable, chords[:, 1], chords[:, 0]))


def _origins(time: Times, latitude: Floats, longitude: Floats) -> pd.MultiIndex:
    origins = pd.DataFrame({"time": time.astype(np.int64), "lat": latitude, "lon": longitude})
    origins["repeat"] = origins.groupby(["time", "lat", "lon"]).cumcount()
    return pd.MultiIndex.from_frame(origins)
