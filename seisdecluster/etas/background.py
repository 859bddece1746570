"""Where independent events fall: uniformly, or on a sum of kernels around past ones."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from seisdecluster.arrays import Floats, Ints, Singles, Times
from seisdecluster.catalog.region import Region
from seisdecluster.etas.history import History
from seisdecluster.etas.sampling import scatter
from seisdecluster.kernels.fastmath import ONE
from seisdecluster.kernels.jit import summing_kernel
from seisdecluster.kernels.sphere import TILE, chord_to_km, fill_squared_km, unit_vectors
from seisdecluster.kernels.threads import run_blocks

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
        points = np.ascontiguousarray(unit_vectors(latitude, longitude).T)
        skipped = np.full(len(points), -1) if left_out is None else left_out
        centres = unit_vectors(self.latitude, self.longitude)
        sharpness = (self.bandwidth_km**-2.0).astype(np.float32)
        peaks = (self.weight * sharpness / np.pi).astype(np.float32)
        out = np.zeros(len(points))
        run_blocks(
            lambda a, b: _sum_kernels(
                points[a:b], skipped[a:b], centres, peaks, sharpness, out[a:b]
            ),
            np.full(len(points), len(peaks) // 2),
        )
        return out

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
    chords = KDTree(vectors.T[probable]).query(vectors.T, [neighbors, neighbors + 1])[0]
    return chord_to_km(np.where(probable, chords[:, 1], chords[:, 0]))


def _origins(time: Times, latitude: Floats, longitude: Floats) -> pd.MultiIndex:
    origins = pd.DataFrame({"time": time.astype(np.int64), "lat": latitude, "lon": longitude})
    origins["repeat"] = origins.groupby(["time", "lat", "lon"]).cumcount()
    return pd.MultiIndex.from_frame(origins)


@summing_kernel
def _sum_kernels(
    points: Floats, skipped: Ints, centres: Floats, peaks: Singles, sharpness: Singles, out: Floats
) -> None:
    terms = np.empty(TILE, np.float32)
    for i in range(len(out)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        for start in range(0, len(peaks), TILE):
            count = min(TILE, len(peaks) - start)
            fill_squared_km(x, y, z, centres, start, terms[:count])
            tile_peaks, tile_sharpness = peaks[start:], sharpness[start:]
            for j in range(count):
                falloff = ONE / (ONE + terms[j] * tile_sharpness[j])
                terms[j] = tile_peaks[j] * falloff * falloff
            if start <= skipped[i] < start + count:
                terms[skipped[i] - start] = 0
            total = np.float32(0)
            for j in range(count):
                total += terms[j]
            out[i] += total
