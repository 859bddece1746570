"""Quickselect, for building trees."""

from seisdecluster.arrays import Floats, Indices
from seisdecluster.kernels.jit import inner_kernel


@inner_kernel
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
