"""Quickselect without branches on the data, which the processor cannot guess."""

import numpy as np

from xrain.core.engine.compiled import kernel
from xrain.core.types import Array


@kernel
def select(values: Array, rank: int) -> float:
    """Return the value of this rank. Afterwards none before its place is larger, and none after smaller."""
    low, high = 0, values.size
    while high - low > 1:
        size = high - low
        a, b, c = values[low + size // 5], values[low + size // 2], values[high - 1 - size // 7]
        pivot = max(min(a, b), min(max(a, b), c))
        border = low + _move_forward(values[low:high], pivot)
        if border == low:  # The pivot is the least value, so set it and its ties apart.
            border = low + _move_forward(values[low:high], np.nextafter(pivot, np.inf))
            if rank < border:
                break
        low, high = (low, border) if rank < border else (border, high)
    return float(values[rank])


@kernel
def _move_forward(values: Array, pivot: float) -> int:
    """Move the values below the pivot to the front, and count them."""
    count = np.uint64(0)
    for i in range(values.size):
        value = values[i]
        values[i], values[count] = values[count], value
        count += np.uint64(value < pivot)
    return np.int64(count).item()
