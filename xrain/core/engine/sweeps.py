"""Kernels read a few steps of one period in each sweep along the cells.

That saves loads and stores of their sums. More steps at once would no longer fit the cache, where a
row's length is a multiple of its size.
"""

import numpy as np

from xrain.core.types import Array

SWEEP = 8


def plan_sweeps(period: Array) -> Array:
    """Return the (period, start, stop) of each sweep, for steps in this order."""
    starts = np.flatnonzero(np.diff(period, prepend=period[:1] - 1))
    stops = np.append(starts[1:], period.size)
    counts = -((starts - stops) // SWEEP)
    run = np.repeat(np.arange(starts.size), counts)
    first = starts[run] + SWEEP * (np.arange(run.size) - (counts.cumsum() - counts)[run])
    return np.column_stack([period[first], first, np.minimum(first + SWEEP, stops[run])])
