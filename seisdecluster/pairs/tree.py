"""Sources in blocks of time, each a tree in space, whose nodes bound the kernel.

The kernel is a power law in both time and space, so no single tree suits it. Instead every level
cuts the catalog into blocks, four times longer than the level below. A point's past is a few
blocks of each level, none much longer than it is old.

An event's mass, w = peak D^(2q), makes its rate w (D^2 + r^2)^-q times the decay in time. Each
node keeps its heaviest event for itself, so great earthquakes sit near the roots.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from seisdecluster.arrays import Floats, Indices, Singles
from seisdecluster.numerics.jit import compiled, compiled_inner
from seisdecluster.numerics.partition import partition
from seisdecluster.numerics.sphere import EARTH_RADIUS_KM
from seisdecluster.numerics.threads import run_blocks
from seisdecluster.pairs.kernel import Decay, Sources

SHORTEST_BLOCK = 32
FAN = 4
EVENTS_PER_NODE = 4  # Leaves then hold seven or eight.
_ROUNDING = 2.0**-22  # Widens the bounds by more than float32 can shift them.

# `near` and `far` are stand-in sources that bound the node's summed rate from above and below.
# Its events are members[start:stop], the heaviest first. `child` is 0 in a leaf.
_NODE = np.dtype(
    [("low", "f4", 3), ("high", "f4", 3), ("first_day", "f4"), ("last_day", "f4")]
    + [(f"{side}_{name}", "f4") for side in ("near", "far") for name in ("peak", "inverse_d2")]
    + [("top_share", "f4"), ("left_share", "f4"), ("start", "u4"), ("stop", "u4"), ("child", "u4")]
)
_X, _Y, _Z, _DAY, _AREA, _MASS = range(6)


class Tree(NamedTuple):
    """The nodes and members of every level. `shares` are members' parts of their node's mass."""

    records: np.ndarray
    decay: Decay
    nodes: np.ndarray
    members: Indices
    shares: Singles

    @classmethod
    def of(cls, sources: Sources) -> Self:
        """Build the tree."""
        count, q = len(sources.days), float(sources.decay.q)
        area = 1 / sources.inverse_d2.astype(np.float64)
        log2_mass = sources.log2_peak + q * np.log2(area)
        unit = float(log2_mass.max(initial=0))
        mass = np.exp2(np.maximum(log2_mass - unit, -900))
        events = np.ascontiguousarray(np.array([*sources.vectors, sources.days, area, mass]).T)
        blocks = [
            (level * count + start, start, length)
            for level in range(max(count.bit_length(), 1))
            if (length := SHORTEST_BLOCK * FAN**level) <= count
            for start in range(0, count - length + 1, length)
        ]
        layout = np.array(blocks, np.int64).reshape(-1, 3)
        size = int(layout[-1, 0] + layout[-1, 2]) if blocks else 0
        nodes = np.zeros(size // EVENTS_PER_NODE + 1, _NODE)
        members, shares = np.zeros(size, np.int32), np.zeros(size, np.float32)
        layout = layout[::-1].copy()  # The longest first, so that the threads end together.
        run_blocks(
            lambda a, b: _build(events, layout[a:b], q, unit, nodes, members, shares),
            30 * layout[:, 2],
        )
        return cls(sources.records(), sources.decay, nodes, members, shares)


@compiled_inner
def find_roots(count: int, earlier: int, roots: Indices) -> int:
    """List the blocks that make up the first `earlier` sources, but for a last part of one."""
    found, offset, length, blocks = 0, 0, SHORTEST_BLOCK, earlier // SHORTEST_BLOCK
    while blocks:
        rest = (blocks - 1) // FAN
        for block in range(blocks - 1, FAN * rest - 1, -1):
            roots[found] = (offset + block * length) // EVENTS_PER_NODE + 1
            found += 1
        offset, length, blocks = offset + count, FAN * length, rest
    return found


@compiled
def _build(
    events: Floats,
    layout: np.ndarray,
    q: float,
    unit: float,
    nodes: np.ndarray,
    members: Indices,
    shares: Singles,
) -> None:
    """Build some blocks, each a binary heap of nodes counted from 1."""
    low, high, keys = np.empty(6), np.empty(6), np.empty(layout[:, 2].max() if len(layout) else 0)
    for offset, first, length in layout:
        base, heap_size = offset // EVENTS_PER_NODE, length // EVENTS_PER_NODE
        for k in range(length):
            members[offset + k] = first + k
        nodes[base + 1].start, nodes[base + 1].stop = offset, offset + length
        for number in range(1, heap_size):
            node = nodes[base + number]
            own = members[node.start : node.stop]
            mass = _survey(events, own, low, high)
            _set_bounds(node, low, high, q, unit + math.log2(mass))
            node.top_share = high[_MASS] / mass
            if 2 * number >= heap_size:
                for k in range(len(own)):
                    shares[node.start + k] = events[own[k], _MASS] / mass
                continue
            rest, half, axis = own[1:], (len(own) - 1) // 2, _best_axis(low, high)
            for k in range(len(rest)):
                keys[k] = events[rest[k], axis]
            partition(keys, rest, half)
            left, right = _total_mass(events, rest[:half]), _total_mass(events, rest[half:])
            node.child, node.left_share = base + 2 * number, left / (left + right)
            middle = node.start + 1 + half
            nodes[node.child].start, nodes[node.child].stop = node.start + 1, middle
            nodes[node.child + 1].start, nodes[node.child + 1].stop = middle, node.stop


@compiled_inner
def _survey(events: Floats, own: Indices, low: Floats, high: Floats) -> float:
    """Find the range of each column and the total mass, and put the heaviest event first."""
    heaviest, mass = 0, 0.0
    for axis in range(6):
        low[axis] = high[axis] = events[own[0], axis]
    for k in range(len(own)):
        event = events[own[k]]
        if event[_MASS] > high[_MASS]:
            heaviest = k
        mass += event[_MASS]
        for axis in range(6):
            low[axis], high[axis] = min(low[axis], event[axis]), max(high[axis], event[axis])
    own[0], own[heaviest] = own[heaviest], own[0]
    return mass


@compiled_inner
def _total_mass(events: Floats, own: Indices) -> float:
    mass = 0.0
    for member in own:
        mass += events[member, _MASS]
    return mass


@compiled_inner
def _set_bounds(node: np.recarray, low: Floats, high: Floats, q: float, log2_mass: float) -> None:
    for axis in (_X, _Y, _Z):
        node.low[axis], node.high[axis] = low[axis] - _ROUNDING, high[axis] + _ROUNDING
    node.first_day = low[_DAY] - _ROUNDING * abs(low[_DAY])
    node.last_day = high[_DAY] + _ROUNDING * abs(high[_DAY])
    node.near_peak, node.near_inverse_d2 = log2_mass - q * math.log2(low[_AREA]), 1 / low[_AREA]
    node.far_peak, node.far_inverse_d2 = log2_mass - q * math.log2(high[_AREA]), 1 / high[_AREA]


@compiled_inner
def _best_axis(low: Floats, high: Floats) -> int:
    """The column whose spread most loosens the bounds for a point close by."""
    widest = _X
    for axis in (_Y, _Z):
        if high[axis] - low[axis] > high[widest] - low[widest]:
            widest = axis
    in_space, in_area = (EARTH_RADIUS_KM * (high[widest] - low[widest])) ** 2, high[_AREA]
    if max(in_space, in_area - low[_AREA]) < low[_AREA] / 2:
        return _DAY
    return widest if in_space >= in_area - low[_AREA] else _AREA
