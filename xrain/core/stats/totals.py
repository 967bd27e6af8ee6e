"""Sums of rain by period."""

import numpy as np

from xrain.core.engine.compiled import kernel
from xrain.core.engine.unrolling import SWEEP, in_sweep, next_sweep
from xrain.core.stats.values import Limits, count_invalid, is_invalid, is_valid, rain_of
from xrain.core.types import Array, Arrays


def sum_rain(block: Array, period: Array, n_periods: int, *, limits: Limits) -> Arrays:
    sums, n_valid, n_invalid = _sum_rain(block, period, n_periods, limits)
    return {"sum": sums, "n_valid": n_valid, "n_invalid": n_invalid}


@kernel
def _sum_rain(block: Array, period: Array, n_periods: int, limits: Limits) -> tuple[Array, ...]:
    n_steps, n_cells = block.shape
    sums, n_valid = np.zeros((n_periods, n_cells)), np.zeros((n_periods, n_cells), np.int16)
    n_invalid = np.zeros(n_cells, np.int32)
    order, step = np.arange(n_steps), 0
    while step < n_steps:
        if period[step] < 0:
            count_invalid(block[step], limits, n_invalid)
            step += 1
            continue
        (count, steps), p = next_sweep(period, order, step), np.uint64(period[step])
        for cell in range(n_cells):
            total, valid, invalid = 0.0, 0, 0
            for k in range(SWEEP):
                value = in_sweep(block, steps, count, k, cell)
                total += rain_of(value, limits)
                valid += is_valid(value, limits)
                invalid += is_invalid(value, limits)
            sums[p, cell] += total
            n_valid[p, cell] += valid
            n_invalid[cell] += invalid
        step += count
    return sums, n_valid, n_invalid
