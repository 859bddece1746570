"""The integral over every cell of a sum of radial kernels, however narrow or wide.

The grid is quartered again and again. A kernel is sampled at the Gauss nodes of the largest
blocks over which it is smooth, and what a block has gathered passes to its quarters as a
polynomial. So a kernel costs the logarithm of the grid's size.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from seisdecluster.arrays import Floats, Indices, Singles
from seisdecluster.numerics.fastmath import exp2, log2
from seisdecluster.numerics.jit import compiled_inner, compiled_sum, scalar
from seisdecluster.numerics.sphere import EARTH_RADIUS_KM, squared_chord_over_arc, unit_vectors
from seisdecluster.numerics.threads import map_blocks
from seisdecluster.spatial.grid import Grid

_ORDER = 4
_NODES, _WEIGHTS = legendre.leggauss(_ORDER)
# From the values at a block's nodes to those at the nodes of its lower and its upper half.
_TO_HALF = np.array(
    [legendre.legvander((_NODES + side) / 2, _ORDER - 1) for side in (-1, 1)]
) @ np.linalg.inv(legendre.legvander(_NODES, _ORDER - 1))
# A kernel is smooth over a block if its distance and width come to this many of the block's sides.
# Within a tile only the integral matters, which needs less than the values do.
_SMOOTH_SIDES, _SMOOTH_SIDES_IN_TILE = 2.0, 1.0
_DEEPEST = 60
_NARROWEST_KM = 1e-4
_LANES = 8
_COST_OF_KERNEL = 20  # Each batch visits every tile, so batches are large.


def kernel_masses(
    grid: Grid, latitude: Floats, longitude: Floats, weight: Floats, scale_km: Floats, q: float
) -> Floats:
    """The sum of weight (q - 1) / (pi D^2) (1 + r^2/D^2)^-q over the region within each cell."""
    return grid.within_cells(tile_masses(grid, latitude, longitude, weight, scale_km, q))


def tile_masses(
    grid: Grid, latitude: Floats, longitude: Floats, weight: Floats, scale_km: Floats, q: float
) -> Floats:
    """The same over each whole tile."""
    inverse_d2 = np.maximum(scale_km, _NARROWEST_KM) ** -2.0
    shapes = weight * (q - 1) / np.pi * inverse_d2, inverse_d2 * EARTH_RADIUS_KM**2
    kernels = np.column_stack([*unit_vectors(latitude, longitude), *shapes])
    tiles = grid.tile_coverage.shape
    south, west, side = np.radians(
        [grid.latitude_edges[0], grid.longitude_edges[0], grid.tile_degrees]
    )

    order = np.argsort(latitude, kind="stable")  # Neighbours in one batch share their blocks.

    def integrate(start: int, stop: int) -> Floats:
        out = np.zeros(tiles)
        _descend(kernels.take(order[start:stop], axis=0), np.float32(q), south, west, side, out)
        return out

    per_tile = sum(map_blocks(integrate, np.full(len(weight), _COST_OF_KERNEL)), np.zeros(tiles))
    return np.maximum(per_tile, 0)


@scalar
def _direction(phi: float, lam: float) -> tuple[float, float, float]:
    return math.cos(phi) * math.cos(lam), math.cos(phi) * math.sin(lam), math.sin(phi)


@compiled_inner
def _place_nodes(phi: float, lam: float, side: float, out: Singles) -> None:
    """A block's nodes, as offsets from its middle."""
    x, y, z = _direction(phi, lam)
    for a in range(_ORDER):
        up = phi + _NODES[a] * side / 2
        across, height = math.cos(up), math.sin(up)
        for b in range(_ORDER):
            along, node = lam + _NODES[b] * side / 2, out[a * _ORDER + b]
            node[0], node[1] = across * math.cos(along) - x, across * math.sin(along) - y
            node[2] = height - z


@compiled_inner
def _sort_out(
    kernels: Floats, members: Indices, phi: float, lam: float, reach: float, smooth: Singles
) -> int:
    """Move to the front the members that are not smooth over a block, and count them.

    The others fill the rows of `smooth`, with their places as offsets from the block's middle.
    """
    (x, y, z), rough = _direction(phi, lam), 0
    for j in range(len(members)):
        member, k = members[j], np.uint32(j - rough)
        own = kernels[np.uint32(member)]
        dx, dy, dz = own[0] - x, own[1] - y, own[2] - z
        smooth[0, k], smooth[1, k], smooth[2, k] = dx, dy, dz
        smooth[3, k], smooth[4, k] = own[3], own[4]
        members[j], members[np.uint32(rough)] = members[np.uint32(rough)], member
        rough += (reach**2 - (dx * dx + dy * dy + dz * dz)) * own[4] > 1
    return rough


@compiled_inner
def _inherit(parent: Floats, north: int, east: int, scratch: Floats, out: Floats) -> None:
    for a in range(_ORDER):
        for b in range(_ORDER):
            total = 0.0
            for k in range(_ORDER):
                total += _TO_HALF[north, a, k] * parent[k, b]
            scratch[a, b] = total
    for a in range(_ORDER):
        for b in range(_ORDER):
            total = 0.0
            for k in range(_ORDER):
                total += _TO_HALF[east, b, k] * scratch[a, k]
            out[a, b] = total


@compiled_sum
def _descend(
    kernels: Floats, q: np.float32, south: float, west: float, tile: float, out: Floats
) -> None:
    """Add to `out` the integral over each tile of some rows of (x, y, z, peak, 1/D^2).

    Angles and D are in radians.
    """
    top = math.ceil(math.log2(max(out.shape)))
    densities, scratch = np.zeros((_DEEPEST, _ORDER, _ORDER)), np.empty((_ORDER, _ORDER))
    members, nodes = np.empty(len(kernels), np.int32), np.empty((_ORDER**2, 3), np.float32)
    smooth = np.zeros((5, len(kernels) + _LANES), np.float32)
    for j in range(len(members)):
        members[j] = j
    # A block is its depth, row and column, and how many kernels at the front it has yet to take.
    blocks = [(0, 0, 0, len(kernels))]
    while blocks:
        depth, row, column, count = blocks.pop()
        span = 2.0 ** (top - depth)
        tile_row, tile_column, side = int(row * span), int(column * span), span * tile
        if tile_row >= out.shape[0] or tile_column >= out.shape[1]:
            continue
        phi, lam = south + (row + 0.5) * side, west + (column + 0.5) * side
        density = densities[depth + 1]
        _inherit(densities[depth], row % 2, column % 2, scratch, density)
        reach = side * (_SMOOTH_SIDES if depth < top else _SMOOTH_SIDES_IN_TILE)
        rough = _sort_out(kernels, members[:count], phi, lam, reach, smooth) if count else 0
        if count > rough:
            _place_nodes(phi, lam, side, nodes)
            # Blank kernels fill the last vector, which costs less than a remainder.
            padded = (count - rough + _LANES - 1) & -_LANES
            for j in range(count - rough, padded):
                smooth[3, j] = 0
            for node in range(_ORDER**2):
                x, y, z, total = nodes[node, 0], nodes[node, 1], nodes[node, 2], np.float32(0)
                for j in range(padded):
                    dx, dy, dz = smooth[0, j] - x, smooth[1, j] - y, smooth[2, j] - z
                    chord_squared = dx * dx + dy * dy + dz * dz
                    shortening = squared_chord_over_arc(chord_squared)
                    base = shortening / (shortening + chord_squared * smooth[4, j])
                    # The background's kernels, which are the most, need no logarithm.
                    total += smooth[3, j] * (base * base if q == 2 else exp2(q * log2(base)))
                density[node // _ORDER, node % _ORDER] += total
        if rough or depth < top:
            for quarter in range(4):
                blocks.append((depth + 1, 2 * row + quarter // 2, 2 * column + quarter % 2, rough))
            continue
        for a in range(_ORDER):
            area = (side / 2 * EARTH_RADIUS_KM) ** 2 * math.cos(phi + _NODES[a] * side / 2)
            for b in range(_ORDER):
                out[tile_row, tile_column] += area * _WEIGHTS[a] * _WEIGHTS[b] * density[a, b]
