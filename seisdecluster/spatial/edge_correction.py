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
from seisdecluster.numerics.fastmath import ONE, expm1, log1p, log2
from seisdecluster.numerics.jit import compiled, compiled_inner, compiled_sum, scalar
from seisdecluster.numerics.sphere import (
    ANTIPODE_KM,
    EARTH_RADIUS_KM,
    local_axes,
    squared_chord_over_arc,
    unit_vectors,
)
from seisdecluster.numerics.threads import run_blocks
from seisdecluster.spatial.edge_bins import edge_bins

_LOG_STEP = 0.35
_ANTIPODE_RUNG = 56
_RADII_KM = ANTIPODE_KM * np.exp(_LOG_STEP * (np.arange(_ANTIPODE_RUNG + 4) - _ANTIPODE_RUNG))
_SQUARED_RADII = np.resize(_RADII_KM**2, 64).astype(np.float32)  # Padded to whole vectors.
_STRIDE = 0.3  # The longest step, over its distance from the event.
_EARLY, _LATE = 0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3)
_ROW = 136  # Steps that are worked out together.
# Great-circle chords stand in for the outline's pieces; this many keep the gap negligible.
_OUTLINE_PIECES = 200
_SHORT_CHORD_SQUARED = 0.05
_SLIGHT_WEIGHT = 1e-7  # Lost in the rounding of single precision.
_COST_IN_PAIRS = 30


@compiled
def _walk_outline(frames: Floats, pieces: Floats, weights: Floats, areas: Floats) -> None:
    """Fill each event's weights, and the area that the walk encloses on the unit sphere.

    The outline is taken in steps that are short for their distance, at two Gauss nodes each.
    """
    steps, nodes = np.empty(6 * _ROW), np.empty(4 * _ROW)
    for event in range(len(frames)):
        frame, count = frames[event], 0
        for piece in range(len(pieces)):
            ax, ay, az = _seen_from(frame, pieces[piece, 0])
            bx, by, bz = _seen_from(frame, pieces[piece, 1])
            dx, dy, dz = bx - ax, by - ay, bz - az
            squared_length, done = dx * dx + dy * dy + dz * dz, 0.0
            while done < 1.0 and squared_length > 1e-24:
                x, y, z, step = ax + done * dx, ay + done * dy, az + done * dz, 1.0 - done
                # Steps shrink near the event and its antipode, where the azimuth turns fast.
                squared_reach = _STRIDE**2 * max(x * x + y * y, 1e-18)
                if step * step * squared_length > squared_reach:
                    step = math.sqrt(squared_reach / squared_length)
                for row, value in enumerate((x, y, z, step * dx, step * dy, step * dz)):
                    steps[row * _ROW + count] = value
                done, count = done + step + 1e-15, count + 1
                if count == _ROW:
                    areas[event] += _take_steps(steps, count, nodes, weights[event])
                    count = 0
        areas[event] += _take_steps(steps, count, nodes, weights[event])


@scalar
def _seen_from(frame: Floats, point: Floats) -> tuple[float, float, float]:
    x, y, z = point[0], point[1], point[2]
    return (
        frame[0, 0] * x + frame[0, 1] * y + frame[0, 2] * z,
        frame[1, 0] * x + frame[1, 1] * y + frame[1, 2] * z,
        frame[2, 0] * x + frame[2, 1] * y + frame[2, 2] * z,
    )


@compiled_inner
def _take_steps(steps: Floats, count: int, nodes: Floats, weights: Floats) -> float:
    """Deposit the azimuth of some steps, and return the area that they sweep."""
    for k in range(count):
        x, y, z = steps[k], steps[_ROW + k], steps[2 * _ROW + k]
        dx, dy, dz = steps[3 * _ROW + k], steps[4 * _ROW + k], steps[5 * _ROW + k]
        turn = _small_arctangent((x * dy - y * dx) / max(x * (x + dx) + y * (y + dy), 1e-18))
        off_a, chord_a = _from_axis(x + _EARLY * dx, y + _EARLY * dy, z + _EARLY * dz)
        off_b, chord_b = _from_axis(x + _LATE * dx, y + _LATE * dy, z + _LATE * dz)
        early_turn = turn * off_b / (off_a + off_b)
        nodes[k], nodes[_ROW + k] = chord_a, chord_b
        nodes[2 * _ROW + k], nodes[3 * _ROW + k] = early_turn, turn - early_turn
    area = 0.0
    for first in (0, _ROW):  # Squared chords become squared angles, and then places on the ladder.
        own, turns = nodes[first : first + count], nodes[2 * _ROW + first :]
        for k in range(count):
            area += turns[k] * own[k] / 2
            if own[k] > _SHORT_CHORD_SQUARED:
                own[k] = 4 * math.asin(min(math.sqrt(own[k]) / 2, 1.0)) ** 2
            else:
                own[k] /= squared_chord_over_arc(own[k])
        for k in range(count):
            share = np.float32(max(own[k], 1e-30) * (1 / math.pi**2))
            own[k] = log2(share) * (0.5 * math.log(2) / _LOG_STEP) + _ANTIPODE_RUNG
        for k in range(count):
            _deposit(own[k], turns[k] * (0.5 / math.pi), weights)
    return area


@scalar
def _from_axis(x: float, y: float, z: float) -> tuple[float, float]:
    """For a point raised to the sphere, the squared distances to the z axis and to its top."""
    inverse_norm = 1 / math.sqrt(x * x + y * y + z * z)
    off = (x * x + y * y) * inverse_norm * inverse_norm + 1e-40
    return off, off + (1 - z * inverse_norm) ** 2


@scalar
def _small_arctangent(t: float) -> float:
    """A continued fraction, good to 1e-10 for the turn of one stride."""
    s = t * t
    return (
        t
        * (15015 + s * (19250 + s * (5943 + s * 256)))
        / (15015 + s * (24255 + s * (11025 + s * 1225)))
    )


@scalar
def _deposit(rung: float, azimuth: float, weights: Floats) -> None:
    """Spread an azimuth over the six rungs around its distance, by Lagrange interpolation."""
    first = max(int(rung) - 2, 0)
    x = max(rung, 2.0) - first
    outer, middle, inner = x * (x - 5), (x - 1) * (x - 4), (x - 2) * (x - 3)
    ends, sides, centre = middle * inner, outer * inner, outer * middle
    stencil = (
        ends * (x - 5) * (-1 / 120),
        sides * (x - 4) * (1 / 24),
        centre * (x - 3) * (-1 / 12),
        centre * (x - 2) * (1 / 12),
        sides * (x - 1) * (-1 / 24),
        ends * x * (1 / 120),
    )
    for k in range(len(stencil)):
        weights[np.uint32(first + k)] += azimuth * stencil[k]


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
        # Most points lie far from the edge, and have next to no weight on the lower rungs.
        is_slight = np.cumsum(np.abs(self._weights), axis=1) < _SLIGHT_WEIGHT
        self._lowest = is_slight.sum(axis=1) & -8

    def fraction_inside(self, scale_km: Floats, q: float, points: Ints | None = None) -> Floats:
        """The share inside the region of (q - 1) / (pi D^2) (1 + r^2/D^2)^-q around each point.

        Three rows: the share, and its derivatives in ln D and q. `points` picks some points.
        """
        bins = self._bin if points is None else self._bin[points]
        inverse_d2, out = (scale_km**-2.0).astype(np.float32), np.empty((len(bins), 3))
        run_blocks(
            lambda a, b: _sum_rungs(
                self._weights, self._lowest, bins[a:b], inverse_d2[a:b], q, out[a:b]
            ),
            np.full(len(bins), len(_RADII_KM)),
        )
        return out.T


@compiled_sum
def _sum_rungs(
    weights: Singles, lowest: Ints, bins: Ints, inverse_d2: Singles, q: float, out: Floats
) -> None:
    tail = np.float32(q - 1)
    for row in range(len(bins)):
        first = lowest[bins[row]]
        rungs, squared_radii = weights[bins[row], first:], _SQUARED_RADII[first:]
        fraction = by_scale = by_q = np.float32(0)
        for k in range(len(rungs)):
            reach = squared_radii[k] * inverse_d2[row]
            log_reach = log1p(reach)
            within = -expm1(-tail * log_reach)
            beyond = rungs[k] * (ONE - within)
            fraction += rungs[k] * within
            by_scale += beyond * reach / (ONE + reach)
            by_q += beyond * log_reach
        out[row, 0], out[row, 1], out[row, 2] = fraction, -2 * tail * by_scale, by_q
