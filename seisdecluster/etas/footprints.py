"""Footprints: a large event triggers over the zone that its early aftershocks show.

After Helmstetter, Kagan and Jackson (2006). With n aftershocks so far, the zone's density is

    F = (n0 k(x - epicentre; L / 2) + sum over those aftershocks of k(x - x_i; h)) / (n0 + n),

where L is about the rupture length, and k(r; h) = 2 / (pi h^2) (1 + r^2/h^2)^-3. It holds only
events before the one that it is asked about, so it can be scored and forecast with. Each
aftershock's kernel has as much in the region as the first one, so F's share there never changes.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csc_array, csr_array

from seisdecluster.arrays import Bools, Floats, Ints
from seisdecluster.catalog.magnitudes import TOLERANCE, rupture_length_km
from seisdecluster.catalog.region import Region
from seisdecluster.etas.history import Events, History
from seisdecluster.etas.parameters import Parameters
from seisdecluster.numerics.jit import compiled_sum
from seisdecluster.numerics.sphere import EARTH_RADIUS_KM, distance_km, unit_vectors
from seisdecluster.numerics.threads import run_blocks
from seisdecluster.spatial.cell_integrals import kernel_masses
from seisdecluster.spatial.grid import Grid
from seisdecluster.spatial.offsets import sample_around
from seisdecluster.sweep.proximity import row_offsets

EXPONENT = 3.0
_PRIOR_EVENTS = 3.0  # n0
_MOST_MEMBERS, OPEN_DAYS = 500, 30.0
_BANDWIDTH_IN_LENGTHS, _PRIOR_IN_LENGTHS = 0.08, 0.5
_LENGTH_IN_ZONES = 6.0
_REACH_IN_LENGTHS = 3.0  # Under a thousandth of F lies beyond.
_LEAST_ABOVE_M0 = 2.0
# A footprint may hold every later event, so a large catalog can afford only a few.
_MOST_PAIRS, _FEWEST_PARENTS = 10_000_000, 20
_MOST_TRIES = 50


class FootprintRule(NamedTuple):
    """Which events have a footprint, and the finest detail that the epicentres can give it.

    `zone_km` is the round kernel's D at `least_magnitude`, and `growth` its gamma. They are kept
    apart from the parameters, so that footprints stay the same while those are fitted.
    """

    least_magnitude: float
    least_bandwidth_km: float
    zone_km: float
    growth: float

    @classmethod
    def suited(cls, parameters: Parameters, magnitudes: Floats | None = None) -> Self:
        """For a catalog's largest events. Its smallest aftershock zones show its errors."""
        least = parameters.m0 + _LEAST_ABOVE_M0
        if magnitudes is not None:
            most = max(_MOST_PAIRS // len(magnitudes), _FEWEST_PARENTS)
            least = max(least, float(np.sort(magnitudes)[-most:][0]))
        shape = parameters.d0_km, float(parameters.scale_km(np.array(least))), parameters.gamma
        return cls(round(least, 6), *(float(f"{value:.3g}") for value in shape))

    def holds(self, magnitude: Floats) -> Bools:
        """Which magnitudes are large enough."""
        return magnitude >= self.least_magnitude - TOLERANCE

    def length_km(self, magnitude: Floats) -> Floats:
        """L: the length of the rupture, or more where aftershocks are located farther afield."""
        zone_km = self.zone_km * 10 ** (self.growth * (magnitude - self.least_magnitude))
        return np.hypot(rupture_length_km(magnitude), _LENGTH_IN_ZONES * zone_km)

    def bandwidth_km(self, magnitude: Floats) -> Floats:
        """h."""
        return np.hypot(_BANDWIDTH_IN_LENGTHS * self.length_km(magnitude), self.least_bandwidth_km)

    def sample_first(
        self, rng: np.random.Generator, parents: Events
    ) -> tuple[Floats, Floats, Bools]:
        """A point from the footprint of each parent before any aftershock, and which to keep."""
        scale_km = _PRIOR_IN_LENGTHS * self.length_km(parents.magnitude)
        return sample_around(rng, parents.latitude, parents.longitude, scale_km, EXPONENT)


def shares_on_footprints(
    rule: FootprintRule | None, parameters: Parameters, magnitude: Floats
) -> Floats:
    """The share of each event's aftershocks that fall on its footprint."""
    is_large = rule.holds(magnitude) if rule else np.zeros(len(magnitude), bool)
    return np.where(is_large, parameters.footprint_share, 0.0)


class Kernels(NamedTuple):
    """The kernels of several footprints, end to end. `row` is the event that each stands on."""

    row: Ints
    latitude: Floats
    longitude: Floats
    scale_km: Floats
    weight: Floats


@dataclass(frozen=True)
class Footprints:
    """The footprints of a history's large events, its `parents`.

    The kernels of each start at its `offsets`, with the one on its epicentre first. `inside` is
    the share of each footprint in the region.
    """

    rule: FootprintRule
    region: Region
    parents: Ints
    inside: Floats
    offsets: Ints
    kernels: Kernels

    @classmethod
    def of(cls, rule: FootprintRule, history: History) -> "Footprints":
        """As they are after the history's last event."""
        return history.derived(rule, lambda: _find(rule, history))

    def at_events(self, history: History) -> csr_array:
        """F per km^2 at each event (rows), of each large event (columns) before and near it."""
        reach = _REACH_IN_LENGTHS * self.rule.length_km(history.magnitude[self.parents])
        rows, values = ([np.empty(0, kind)] * len(reach) for kind in (np.int32, np.float32))

        def fill(start: int, stop: int) -> None:
            for number, parent in enumerate(self.parents[start:stop], start):
                first = np.searchsorted(history.earlier, parent, side="right")
                offsets = history.vectors[:, first:] - history.vectors[:, [parent]]
                chords = np.einsum("an,an->n", offsets, offsets)
                near = first + np.flatnonzero(chords <= (reach[number] / EARTH_RADIUS_KM) ** 2)
                density = self._density(number, history.vectors[:, near], history.earlier[near])
                rows[number], values[number] = near.astype(np.int32), density.astype(np.float32)

        run_blocks(fill, np.diff(self.offsets) * (len(history) // 10))
        sizes = np.zeros(len(history), np.int64)
        sizes[self.parents] = [len(each) for each in rows]
        entries = np.concatenate([np.empty(0, np.float32), *values])
        indices = np.concatenate([np.empty(0, np.int32), *rows])
        offsets = row_offsets(sizes).astype(np.int32)
        return csc_array((entries, indices, offsets), (len(history),) * 2).tocsr()

    def expected_by_cell(self, grid: Grid, children: Floats) -> Floats:
        """Where the `children` of each parent fall."""
        sizes, kernels = np.diff(self.offsets), self.kernels
        weight = kernels.weight * np.repeat(children / (_PRIOR_EVENTS + sizes - 1), sizes)
        places = kernels.latitude, kernels.longitude
        return kernel_masses(grid, *places, weight, kernels.scale_km, EXPONENT)

    def density(self, parent: int, vectors: Floats) -> Floats:
        """F per km^2 at some points, for the parent in a row of the history."""
        number = int(np.searchsorted(self.parents, parent))
        return self._density(number, vectors, np.full(vectors.shape[1], np.iinfo(np.int64).max))

    def moved_to_aftershocks(self, rng: np.random.Generator, rows: Ints, points: Floats) -> Floats:
        """Turn points from `sample_first`, for the parents in some rows, into points from F."""
        number = np.searchsorted(self.parents, rows)
        members = np.diff(self.offsets)[number] - 1
        pick = np.floor(rng.random(len(rows)) * (members + _PRIOR_EVENTS)).astype(np.int64)
        waiting = np.flatnonzero((pick < members) & self.region.contains(*points))
        chosen, kernels, points = self.offsets[number] + 1 + pick, self.kernels, points.copy()
        for _ in range(_MOST_TRIES):
            if not len(waiting):
                break
            centres = kernels.latitude[chosen[waiting]], kernels.longitude[chosen[waiting]]
            *moved, kept = sample_around(rng, *centres, kernels.scale_km[chosen[waiting]], EXPONENT)
            kept &= self.region.contains(*moved)
            points[:, waiting[kept]] = np.array(moved)[:, kept]
            waiting = waiting[~kept]
        return points

    def _density(self, number: int, vectors: Floats, earlier: Ints) -> Floats:
        own = Kernels._make(
            x[self.offsets[number] : self.offsets[number + 1]] for x in self.kernels
        )
        counts = np.searchsorted(own.row, earlier).astype(np.int64)
        centres = unit_vectors(own.latitude, own.longitude)
        # From the epicentre and in km, float32 keeps centimetres.
        xs, points = (
            np.ascontiguousarray(EARTH_RADIUS_KM * (each - centres[:, :1]), np.float32)
            for each in (centres, vectors)
        )
        peaks = own.weight * (EXPONENT - 1) / (np.pi * own.scale_km**2)
        out = np.empty(len(counts))
        _sum_kernels(xs, points, np.array([peaks, own.scale_km**-2.0], np.float32), counts, out)
        return out / (_PRIOR_EVENTS + counts - 1)


def moved_to_siblings(
    rng: np.random.Generator, rule: FootprintRule, parents: Events, days: Floats, points: Floats
) -> Floats:
    """Turn points from `sample_first` into points from footprints that they build themselves.

    `parents` has a row for each point, and siblings are neighbours. Later generations are not yet
    drawn, so a simulated event's footprint holds only its direct aftershocks.
    """
    is_first = np.append(True, np.diff(parents.days) != 0)[: len(days)]
    order = np.lexsort([days, np.cumsum(is_first)])
    first = np.maximum.accumulate(np.where(is_first, np.arange(len(days)), 0))
    members = np.minimum(np.arange(len(days)) - first, _MOST_MEMBERS)
    pick = np.floor(rng.random(len(days)) * (members + _PRIOR_EVENTS)).astype(np.int64)
    waiting, points = pick < members, points.copy()
    while waiting.any():
        ready = np.flatnonzero(waiting)
        ready = ready[~waiting[(first + pick)[ready]]]
        latitude, longitude = points[:, order[(first + pick)[ready]]]
        scale_km = rule.bandwidth_km(parents.magnitude[ready])
        points[:, order[ready]] = sample_around(rng, latitude, longitude, scale_km, EXPONENT)[:2]
        waiting[ready] = False
    return points


def _find(rule: FootprintRule, history: History) -> Footprints:
    parents = np.flatnonzero(rule.holds(history.magnitude))
    magnitude = history.magnitude[parents]
    length_km = rule.length_km(magnitude)
    in_region = history.region.contains(history.latitude, history.longitude)
    found = [_members(history, in_region, int(row), length_km[k]) for k, row in enumerate(parents)]
    sizes = np.array([len(rows) for rows in found], np.int64)
    offsets, rows = row_offsets(sizes), np.concatenate([np.empty(0, np.int64), *found])
    scale_km = np.repeat(rule.bandwidth_km(magnitude), sizes)
    scale_km[offsets[:-1]] = _PRIOR_IN_LENGTHS * length_km
    inside = history.edge_correction.fraction_inside(scale_km, EXPONENT, rows)[0].clip(1e-12)
    weight = np.repeat(inside[offsets[:-1]], sizes) / inside
    weight[offsets[:-1]] = _PRIOR_EVENTS
    kernels = Kernels(rows, history.latitude[rows], history.longitude[rows], scale_km, weight)
    return Footprints(rule, history.region, parents, inside[offsets[:-1]], offsets, kernels)


def _members(history: History, in_region: Bools, parent: int, length_km: float) -> Ints:
    """A parent, then the first events within L of it, until a larger one."""
    days = history.days
    after = np.arange(*np.searchsorted(days, days[parent] + np.array([0, OPEN_DAYS]), "right"))
    after = after[distance_km(history.vectors[:, after], history.vectors[:, [parent]]) <= length_km]
    after = after[np.cumsum(history.magnitude[after] > history.magnitude[parent]) == 0]
    return np.append(parent, after[in_region[after]][:_MOST_MEMBERS])


@compiled_sum
def _sum_kernels(
    centres: np.ndarray, points: np.ndarray, shapes: np.ndarray, counts: Ints, out: Floats
) -> None:
    xs, ys, zs, peaks, inverse_h2 = centres[0], centres[1], centres[2], shapes[0], shapes[1]
    for i in range(len(counts)):
        x, y, z, total = points[0, i], points[1, i], points[2, i], np.float32(0)
        for k in range(counts[i]):
            dx, dy, dz = xs[k] - x, ys[k] - y, zs[k] - z
            reach = np.float32(1) + (dx * dx + dy * dy + dz * dz) * inverse_h2[k]
            total += peaks[k] / (reach * reach * reach)
        out[i] = total
