"""The compiled passes over the days."""

import numpy as np

from xrain.core.engine.compiled import kernel
from xrain.core.engine.unrolling import SWEEP, in_sweep, next_sweep
from xrain.core.stats.values import Limits, count_invalid, is_valid, rain_of
from xrain.core.types import Array, Arrays


def sum_wet_days(
    block: Array, year: Array, n_years: int, *, limits: Limits, levels: Array
) -> Arrays:
    """Sums by (year, cell), and the days above each of the stored `levels` by (year, level, cell)."""
    names = ("sum", "wet_sum", "n_valid", "n_wet", "n_above", "n_invalid")
    return dict(zip(names, _sum_wet_days(block, year, n_years, limits, levels), strict=True))


@kernel
def _sum_wet_days(
    block: Array, year: Array, n_years: int, limits: Limits, levels: Array
) -> tuple[Array, ...]:
    n_steps, n_cells = block.shape
    sums, wet_sums = np.zeros((n_years, n_cells)), np.zeros((n_years, n_cells))
    n_valid, n_wet = np.zeros((n_years, n_cells), np.int16), np.zeros((n_years, n_cells), np.int16)
    n_above = np.zeros((n_years, levels.size, n_cells), np.int16)
    n_invalid = np.zeros(n_cells, np.int32)
    rain = np.empty((SWEEP, n_cells), block.dtype)
    order, step = np.arange(n_steps), 0
    while step < n_steps:
        if year[step] < 0:
            count_invalid(block[step], limits, n_invalid)
            step += 1
            continue
        (count, steps), y = next_sweep(year, order, step), np.uint64(year[step])
        for cell in range(n_cells):
            total, wet_total, valid, wet, present = 0.0, 0.0, 0, 0, 0
            for k in range(SWEEP):
                value = in_sweep(block, steps, count, k, cell)
                fell = value if (value > 0) & (value <= limits.highest) else np.float32(0)
                total += float(fell)
                wet_total += float(fell) if fell >= limits.wet else 0.0
                valid += is_valid(value, limits)
                wet += bool(fell >= limits.wet)
                present += value == value
                rain[k, cell] = fell
            sums[y, cell] += total
            wet_sums[y, cell] += wet_total
            n_valid[y, cell] += valid
            n_wet[y, cell] += wet
            n_invalid[cell] += present - valid
        for i, level in enumerate(levels):
            counts = n_above[y, i]
            for cell in range(n_cells):
                above = counts[cell]
                for k in range(SWEEP):
                    above = np.int16(above + (rain[k, cell] > level))
                counts[cell] = above
        step += count
    return sums, wet_sums, n_valid, n_wet, n_above, n_invalid


@kernel
def keep_largest(
    block: Array, period: Array, day_bit: Array, largest: Array, limits: Limits
) -> tuple[Array, ...]:
    """The largest values so far by (rank, cell), falling. Of this block, the sum of squares, and by
    (month, cell) the bits of the valid days.
    """
    seen = np.zeros((12, block.shape[1]), np.int32)
    largest, squares = largest.copy(), np.zeros(block.shape[1])
    least = largest[-1]
    for step in range(len(block)):
        if period[step] < 0:
            continue
        bits, bit = seen[period[step] % 12], day_bit[step]
        for cell in range(block.shape[1]):
            squares[cell] += rain_of(block[step, cell], limits) ** 2
            bits[cell] |= bit if is_valid(block[step, cell], limits) else np.int32(0)
        for cell in range(block.shape[1]):
            value = block[step, cell]
            if value > least[cell] and value <= limits.highest:
                rank = len(largest) - 1
                while rank and largest[rank - 1, cell] < value:
                    largest[rank, cell] = largest[rank - 1, cell]
                    rank -= 1
                largest[rank, cell] = value
    return largest, squares, seen
