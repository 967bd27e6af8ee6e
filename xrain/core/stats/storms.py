"""Storms: the totals of running days that no overlapping total passes.

The loops work on flat float32 buffers, in which a day lies `stride` values after the day before. So they
serve one cell's series, and eight cells abreast. A buffer holds whole micrometres, which add up exactly,
so that equal totals are equal in any units. NaN stands for a missing day, and for any gap.
"""

import numpy as np

from xrain.core.engine.compiled import kernel
from xrain.core.engine.lanes import LANES, Lanes, astype, load, store, where
from xrain.core.stats.values import Limits
from xrain.core.types import Array

MAX_DAYS = 90
STEPS_PER_MM = 1000
_WHOLE = 2.0**52  # float64 has no fractions from here on, so adding it rounds.


@kernel
def in_steps(stored: Lanes, limits: Limits, to_mm: float) -> Lanes:
    steps = astype(where(stored > 0, stored, 0), np.float64) * (to_mm * STEPS_PER_MM) + _WHOLE
    valid = (stored >= limits.lowest) & (stored <= limits.highest)
    return where(valid, astype(steps - _WHOLE, np.float32), np.nan)


@kernel
def lengthen(
    totals: Array, daily: Array, start: int, stop: int, days: int, longer: int, stride: int
) -> None:
    """Turn totals of so many days, each on its last, into longer ones. Of 0 days, none are read."""
    for at in range(start, stop, LANES):
        total = load(totals, at, LANES) if days else load(daily, at, LANES)
        for back in range(max(days, 1), longer):
            total += load(daily, at - back * stride, LANES)
        store(totals, at, LANES, total)


@kernel
def find_rivals(
    totals: Array, rivals: Array, start: int, stop: int, overlap: int, stride: int
) -> None:
    """Fill in, for each day from `start` to `overlap` before `stop`: the largest total of `overlap` days from
    it.
    """
    for at in range(start, stop, LANES):
        total = load(totals, at, LANES)
        store(rivals, at, LANES, where(total > 0, total, 0))
    covered = 1
    while covered < overlap:
        more = min(covered, overlap - covered)
        covered += more
        for at in range(start, stop - (covered - 1) * stride, LANES):
            early, late = load(rivals, at, LANES), load(rivals, at + more * stride, LANES)
            store(rivals, at, LANES, where(late > early, late, early))


@kernel
def storm_at(totals: Array, rivals: Array, at: int, overlap: int, stride: int) -> Lanes:
    """Return the total if none within `overlap` days passes it, and else 0.

    Of equal ones, the first counts.
    """
    total = load(totals, at, LANES)
    tops = total > load(rivals, at - overlap * stride, LANES)
    return where(tops & (total >= load(rivals, at + stride, LANES)), total, 0)
