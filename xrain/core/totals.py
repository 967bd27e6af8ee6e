"""Sums of rain by period."""

import numpy as np

from xrain.core.compiled import kernel
from xrain.core.types import Array, Arrays
from xrain.core.values import Limits, count_invalid, is_invalid, is_valid, rain_of


def sum_rain(block: Array, period: Array, n_periods: int, *, limits: Limits) -> Arrays:
    sums, n_valid, n_invalid = _sum_rain(block, period, n_periods, limits)
    return {"sum": sums, "n_valid": n_valid, "n_invalid": n_invalid}


@kernel
def _sum_rain(block: Array, period: Array, n_periods: int, limits: Limits) -> tuple[Array, ...]:
    n_steps, n_cells = block.shape
    sums = np.zeros((n_periods, n_cells))
    n_valid = np.zeros((n_periods, n_cells), np.int16)
    n_invalid = np.zeros(n_cells, np.int32)
    for step in range(n_steps):
        row = block[step]
        if period[step] < 0:
            count_invalid(row, limits, n_invalid)
            continue
        total, valid = sums[period[step]], n_valid[period[step]]
        for cell in range(n_cells):
            value = row[cell]
            total[cell] += rain_of(value, limits)
            valid[cell] += is_valid(value, limits)
            n_invalid[cell] += is_invalid(value, limits)
    return sums, n_valid, n_invalid
