"""Kernels read four days of a period in each sweep along the cells.

That saves loads and stores of their sums, and keeps four streams of memory in flight.
"""

from typing import Any

import numpy as np

from xrain.core.engine.compiled import kernel
from xrain.core.types import Array

SWEEP = 4


@kernel
def next_sweep(period: Array, order: Array, done: int) -> tuple[int, tuple[Any, ...]]:
    """How many of the next steps in `order` share a period, and those steps, the last repeated."""
    count = 1
    while count < SWEEP and done + count < period.size and period[done + count] == period[done]:
        count += 1
    last = done + count - 1
    return count, (
        np.uint64(order[done]),
        np.uint64(order[min(done + 1, last)]),
        np.uint64(order[min(done + 2, last)]),
        np.uint64(order[last]),
    )


@kernel
def in_sweep(block: Array, steps: tuple[Any, ...], count: int, k: int, cell: int) -> Any:
    """Value k of a sweep, or NaN past its end: a loop of a fixed length unrolls and vectorises."""
    value = block[steps[k], cell]
    return value if k < count else np.float32(np.nan)
