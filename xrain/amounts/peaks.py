"""Every storm of a whole series."""

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.engine.lanes import LANES, astype, ends, load, store, where
from xrain.core.stats.storms import (
    MAX_DAYS,
    STEPS_PER_MM,
    find_rivals,
    in_steps,
    lengthen,
    storm_at,
)
from xrain.core.stats.values import Limits
from xrain.core.types import Array

_MARGIN = MAX_DAYS + 2 * LANES


class RunningTotals:
    """Of a (cell, time) strip. `follows` says whether each step is the day after the one before."""

    def __init__(self, series: Array, follows: Array, limits: Limits, to_mm: float) -> None:
        starts = np.union1d(0, np.flatnonzero(~follows))
        # The start and the length of each run of days, and its place, after one missing day.
        places = _MARGIN + starts + np.arange(starts.size)
        self._runs = np.column_stack([starts, np.diff(starts, append=follows.size), places])
        shape = len(series), follows.size + starts.size + 2 * _MARGIN
        self._daily, self._totals = np.full((2, *shape), np.nan, np.float32)
        self._days, self._shape = 0, series.shape
        _lay_out(series, self._runs, limits, float(to_mm), as_is(self._daily))

    def peaks(self, days: int) -> Array:
        """Return the peaks, in mm: each storm on its last day, 0 on other days, and NaN on those in no
        complete window.

        A storm tops all totals that overlap it, so each single day is one.
        """
        known, self._days = self._days * (self._days <= days), days
        peaks, rivals = (
            np.empty(self._shape, np.float32),
            np.empty(self._daily.shape[1], np.float32),
        )
        _peaks(self._daily, self._runs, known, days, *map(as_is, (self._totals, rivals, peaks)))
        return np.divide(peaks, np.float32(STEPS_PER_MM), out=peaks)


@kernel
def _lay_out(series: Array, runs: Array, limits: Limits, to_mm: float, daily: Array) -> None:
    for cell in range(len(series)):
        for run in range(len(runs)):
            start, length, place = runs[run, 0], runs[run, 1], runs[run, 2]
            for t in range(0, length, LANES):
                steps = in_steps(load(series, (cell, start + t), length - t), limits, to_mm)
                store(daily, (cell, place + t), length - t, steps)


@kernel
def _peaks(
    daily: Array, runs: Array, known: int, days: int, totals: Array, rivals: Array, peaks: Array
) -> None:
    for cell in range(len(peaks)):
        own = totals[cell]
        lengthen(own, daily[cell], _MARGIN, len(own) - _MARGIN, known, days, 1)
        find_rivals(own, rivals, 0, len(own) - LANES, days - 1, 1)
        for run in range(len(runs)):
            start, length, place = runs[run, 0], runs[run, 1], runs[run, 2]
            for t in range(0, length, LANES):
                covered = load(own, place + t, LANES) >= 0
                for ahead in range(1, days):
                    if ends(astype(covered, np.int32))[0]:
                        break
                    covered |= load(own, place + t + ahead, LANES) >= 0
                storm = load(own, place + t, LANES)
                if days > 1:
                    storm = storm_at(own, rivals, place + t, days - 1, 1)
                store(peaks, (cell, start + t), length - t, where(covered, storm, np.nan))
