"""The running totals that no overlapping one passes."""

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.stats.values import Limits, is_valid, rain_of
from xrain.core.types import Array

MAX_DAYS = 90

# Whole micrometres add up exactly, so that equal totals are equal in any units.
_STEPS_PER_MM = 1000
_SO_FAR, _RUN, _STRETCH = range(3)


class RunningTotals:
    """Of a (cell, time) strip. `follows` says whether each step is the day after the one before."""

    def __init__(self, series: Array, follows: Array, limits: Limits, to_mm: float) -> None:
        self._sums = np.zeros((len(series), 3, series.shape[1] + MAX_DAYS), np.int32)
        _accumulate(series, follows, limits, to_mm * _STEPS_PER_MM, as_is(self._sums))

    def peaks(self, days: int) -> Array:
        """In mm: each storm on its last day, 0 on other days, and NaN on those in no complete window.

        Of equal totals that overlap, the first is the storm. For one day, every day is its own.
        """
        n_cells, _, length = self._sums.shape
        peaks = np.empty((n_cells, length - MAX_DAYS), np.float32)
        room = np.full((3, length + 2 * MAX_DAYS), -1, np.int32)
        _peaks(self._sums, days, *map(as_is, (*room, peaks)))
        return peaks


@kernel
def _accumulate(series: Array, follows: Array, limits: Limits, scale: float, sums: Array) -> None:
    """The rain so far, the valid days in a row so far, and all of that row, after `MAX_DAYS` zeros.

    The rain so far may overflow, which does no harm to a difference.
    """
    for cell in range(series.shape[0]):
        so_far, run, stretch = 0, 0, 0
        for t in range(series.shape[1]):
            so_far += int(rain_of(series[cell, t], limits) * scale + 0.5)
            run = (run * follows[t] + 1) * is_valid(series[cell, t], limits)
            sums[cell, _SO_FAR, t + MAX_DAYS], sums[cell, _RUN, t + MAX_DAYS] = so_far, run
        after = 0
        for t in range(sums.shape[2] - 1, MAX_DAYS - 1, -1):
            run = sums[cell, _RUN, t]
            stretch, after = stretch if after > 1 else run, run
            sums[cell, _STRETCH, t] = stretch


@kernel
def _peaks(sums: Array, days: int, totals: Array, most: Array, spare: Array, peaks: Array) -> None:
    """Unsigned indices need no check for negative ones, which lets the loops vectorise."""
    n, pad, back = np.uint64(peaks.shape[1]), np.uint64(MAX_DAYS), np.uint64(MAX_DAYS - days)
    one = np.uint64(1)
    for cell in range(peaks.shape[0]):
        so_far, run, stretch = sums[cell, _SO_FAR], sums[cell, _RUN], sums[cell, _STRETCH]
        for t in range(n):
            total = np.int32(so_far[t + pad] - so_far[t + back])
            totals[t + pad] = total if run[t + pad] >= days else -1
        for t in range(n + pad + pad):
            most[t] = totals[t] if days > 1 else -1
        width = 1  # Of the totals from t on, of which `most[t]` is the largest.
        while width < days - 1:
            step = np.uint64(min(width, days - 1 - width))
            for t in range(n + pad + pad):
                spare[t] = max(most[t], most[t + step])
            most, spare, width = spare, most, width + int(step)
        for t in range(n):
            total = totals[t + pad]
            highest = (total > most[t + back + one]) & (total >= most[t + pad + one])
            peak = np.float32(total * highest) / np.float32(_STEPS_PER_MM)
            peaks[cell, t] = peak if stretch[t + pad] >= days else np.nan
