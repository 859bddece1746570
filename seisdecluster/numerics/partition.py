"""Splitting at the median, for building trees."""

import numpy as np

from seisdecluster.arrays import Floats, Indices
from seisdecluster.numerics.jit import compiled, compiled_inner


@compiled_inner
def partition(keys: Floats, items: Indices, rank: int) -> None:
    """Reorder `items`, and their `keys`, so that the first `rank` have the smallest keys."""
    low, high = 0, len(items) - 1
    while low < high:
        a, b, c = keys[low], keys[(low + high) // 2], keys[high]
        pivot = max(min(a, b), min(max(a, b), c))
        left, right = low, high
        while left <= right:
            while keys[left] < pivot:
                left += 1
            while keys[right] > pivot:
                right -= 1
            if left <= right:
                keys[left], keys[right] = keys[right], keys[left]
                items[left], items[right] = items[right], items[left]
                left, right = left + 1, right - 1
        if rank <= right:
            high = right
        elif rank >= left:
            low = left
        else:
            return


def spatial_order(points: Floats, shortest: int) -> Indices:
    """An order of rows in which every aligned run of `shortest` times a power of two is compact."""
    order = np.arange(len(points), dtype=np.int32)
    _split_cells(np.ascontiguousarray(points), shortest, order)
    return order


@compiled
def _split_cells(points: Floats, shortest: int, order: Indices) -> None:
    length, keys = shortest, np.empty(len(order))
    while length < len(order):
        length *= 2
    while length > shortest:
        for start in range(0, len(order) - length // 2, length):
            cell, widest, extent = order[start : start + length], 0, -1.0
            for axis in range(points.shape[1]):
                low = high = points[cell[0], axis]
                for row in cell:
                    low, high = min(low, points[row, axis]), max(high, points[row, axis])
                if high - low > extent:
                    widest, extent = axis, high - low
            for k in range(len(cell)):
                keys[k] = points[cell[k], widest]
            partition(keys, cell, length // 2)
        length //= 2
