"""The share of a radial kernel that falls inside the study region.

Seen from an event, that share is the mean over azimuth of the kernel's mass within the distance
to the outline. The outline is walked once per event, and the azimuth it subtends is deposited on
a fixed ladder of radii. Any kernel's share is then a short weighted sum over the ladder.
"""

import math
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

from seisdecluster.arrays import Floats, Ints, Singles
from seisdecluster.catalog.region import Region
from seisdecluster.numerics.accuracy import takes_fast_path
from seisdecluster.numerics.fastmath import ONE, expm1, log1p
from seisdecluster.numerics.jit import compiled, compiled_sum, scalar
from seisdecluster.numerics.sphere import ANTIPODE_KM, EARTH_RADIUS_KM, local_axes, unit_vectors
from seisdecluster.numerics.threads import run_blocks
from seisdecluster.spatial.edge_bins import edge_bins

_LOG_STEP = 0.35
_STENCIL = 6
_ANTIPODE_RUNG = 56
_RADII_KM = ANTIPODE_KM * np.exp(_LOG_STEP * (np.arange(_ANTIPODE_RUNG + 4) - _ANTIPODE_RUNG))
_SQUARED_RADII = np.resize(_RADII_KM**2, 64).astype(np.float32)  # Padded to whole vectors.
_LAGRANGE = np.array(
    [1 / np.prod([a - b for b in range(_STENCIL) if b != a]) for a in range(_STENCIL)]
)
_GAUSS_OFFSET = 0.5 / math.sqrt(3)
# Great-circle chords stand in for the outline's pieces; this many keep the gap negligible.
_OUTLINE_PIECES = 200
_COST_IN_PAIRS = 100


@scalar
def _deposit(chord_squared: float, azimuth: float, weights: Floats) -> None:
    """Spread an azimuth over the rungs around its distance, by Lagrange interpolation."""
    angle = 2 * math.asin(min(math.sqrt(chord_squared) / 2, 1.0))
    rung = max(math.log(max(angle, 1e-30) / math.pi) / _LOG_STEP + _ANTIPODE_RUNG, 2.0)
    first = int(rung) - 2
    for a in range(_STENCIL):
        weight = _LAGRANGE[a] * azimuth
        for b in range(_STENCIL):
            if b != a:
                weight *= rung - first - b
        weights[first + a] += weight


@scalar
def _along(a: Floats, b: Floats, s: float) -> tuple[float, float, float]:
    x, y, z = a[0] + s * (b[0] - a[0]), a[1] + s * (b[1] - a[1]), a[2] + s * (b[2] - a[2])
    norm = math.sqrt(x * x + y * y + z * z)
    return x / norm, y / norm, z / norm


@compiled
def _walk_outline(frames: Floats, pieces: Floats, weights: Floats, areas: Floats) -> None:
    """Fill each event's weights, and the area that the walk encloses on the unit sphere."""
    ends = np.empty((2, 3))
    a, b = ends[0], ends[1]
    for event in range(len(frames)):
        frame, row = frames[event], weights[event]
        for piece in range(len(pieces)):
            for end in range(2):
                for axis in range(3):
                    ends[end, axis] = 0.0
                    for k in range(3):
                        ends[end, axis] += frame[axis, k] * pieces[piece, end, k]
            length = math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2)
            done = 0.0
            while done < 1.0 and length > 1e-12:
                # Steps shrink near the event and its antipode, where the azimuth turns fast.
                x0, y0, _ = _along(a, b, done)
                step = min(0.3 * max(math.hypot(x0, y0), 1e-9) / length, 1.0 - done)
                x1, y1, _ = _along(a, b, done + step)
                turn = math.atan2(x0 * y1 - y0 * x1, x0 * x1 + y0 * y1)
                xa, ya, za = _along(a, b, done + step * (0.5 - _GAUSS_OFFSET))
                xb, yb, zb = _along(a, b, done + step * (0.5 + _GAUSS_OFFSET))
                off_a, off_b = xa * xa + ya * ya + 1e-40, xb * xb + yb * yb + 1e-40
                turn_a = turn * off_b / (off_a + off_b)
                _deposit(off_a + (1 - za) ** 2, turn_a / (2 * math.pi), row)
                _deposit(off_b + (1 - zb) ** 2, (turn - turn_a) / (2 * math.pi), row)
                areas[event] += turn_a * (1 - za) + (turn - turn_a) * (1 - zb)
                done += step + 1e-15


@cache
def _plane_to_sphere() -> Floats:
    """The matrix that turns mass within each radius on a plane into the same on the sphere.

    A circle on the sphere is shorter by sin(a)/a, for an angular radius a.
    """
    log_radii = np.log(_RADII_KM)
    fine = np.linspace(log_radii[0], log_radii[-1], 16 * (len(log_radii) - 1) + 1)
    masses = CubicSpline(log_radii, np.eye(len(log_radii)))(fine)
    shrinkage = np.sinc(np.exp((fine[1:] + fine[:-1]) / 2) / ANTIPODE_KM)
    gained = np.cumsum(np.diff(masses, axis=0) * shrinkage[:, None], axis=0)
    return np.vstack([masses[0], masses[0] + gained])[::16]


class EdgeCorrection:
    """How a region surrounds each of some points, which may lie inside or outside it."""

    def __init__(self, region: Region, latitude: Floats, longitude: Floats) -> None:
        self._bin = np.arange(len(latitude))
        if takes_fast_path(len(latitude) ** 2 // 2):
            self._bin, latitude, longitude = edge_bins(region, latitude, longitude)
        rings = [unit_vectors(ring[:, 1], ring[:, 0]).T for ring in region.rings(_OUTLINE_PIECES)]
        pieces = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
        frames = np.ascontiguousarray(np.stack(local_axes(latitude, longitude)).transpose(2, 0, 1))
        pieces = np.ascontiguousarray(pieces)
        weights, areas = np.zeros((len(frames), len(_RADII_KM))), np.zeros(len(frames))
        run_blocks(
            lambda a, b: _walk_outline(frames[a:b], pieces, weights[a:b], areas[a:b]),
            np.full(len(frames), _COST_IN_PAIRS * len(pieces)),
        )
        # Around a region that holds the antipode, the walk comes out one whole sphere short.
        spheres = (region.area_km2 / EARTH_RADIUS_KM**2 - areas) / (4 * np.pi)
        whole = np.abs(spheres - np.round(spheres)) < 1e-4
        weights[:, _ANTIPODE_RUNG] += np.where(whole, np.round(spheres), spheres)
        # einsum, not BLAS, whose sums depend on its own thread count.
        self._weights = np.zeros((len(weights), len(_SQUARED_RADII)), np.float32)
        self._weights[:, : len(_RADII_KM)] = np.einsum("nk,kl->nl", weights, _plane_to_sphere())

    def fraction_inside(self, scale_km: Floats, q: float, points: Ints | None = None) -> Floats:
        """The share inside the region of (q - 1) / (pi D^2) (1 + r^2/D^2)^-q around each point.

        Three rows: the share, and its derivatives in ln D and q. `points` picks some points.
        """
        bins = self._bin if points is None else self._bin[points]
        inverse_d2, out = (scale_km**-2.0).astype(np.float32), np.empty((len(bins), 3))
        run_blocks(
            lambda a, b: _sum_rungs(self._weights, bins[a:b], inverse_d2[a:b], q, out[a:b]),
            np.full(len(bins), len(_RADII_KM)),
        )
        return out.T


@compiled_sum
def _sum_rungs(weights: Singles, bins: Ints, inverse_d2: Singles, q: float, out: Floats) -> None:
    tail = np.float32(q - 1)
    for row in range(len(bins)):
        rungs, fraction = weights[bins[row]], np.float32(0)
        by_scale = by_q = np.float32(0)
        for k in range(len(rungs)):
            reach = _SQUARED_RADII[k] * inverse_d2[row]
            log_reach = log1p(reach)
            within = -expm1(-tail * log_reach)
            beyond = rungs[k] * (ONE - within)
            fraction += rungs[k] * within
            by_scale += beyond * reach / (ONE + reach)
            by_q += beyond * log_reach
        out[row, 0], out[row, 1], out[row, 2] = fraction, -2 * tail * by_scale, by_q
