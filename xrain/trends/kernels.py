"""The compiled pass over the days."""

import numpy as np

from xrain.core.compiled import kernel
from xrain.core.types import Array, Arrays
from xrain.core.values import Limits, count_invalid, is_invalid, is_valid, is_wet, rain_of


def sum_wet_days(block: Array, year: Array, n_years: int, *, limits: Limits) -> Arrays:
    names = ("sum", "wet_sum", "n_valid", "n_wet", "n_invalid")
    return dict(zip(names, _sum_wet_days(block, year, n_years, limits), strict=True))


@kernel
def _sum_wet_days(block: Array, year: Array, n_years: int, limits: Limits) -> tuple[Array, ...]:
    n_steps, n_cells = block.shape
    sums, wet_sums = np.zeros((n_years, n_cells)), np.zeros((n_years, n_cells))
    n_valid, n_wet = np.zeros((n_years, n_cells), np.int16), np.zeros((n_years, n_cells), np.int16)
    n_invalid = np.zeros(n_cells, np.int32)
    for step in range(n_steps):
        row, y = block[step], year[step]
        if y < 0:
            count_invalid(row, limits, n_invalid)
            continue
        total, wet_total, valid, wet = sums[y], wet_sums[y], n_valid[y], n_wet[y]
        for cell in range(n_cells):
            value = row[cell]
            rain = rain_of(value, limits)
            total[cell] += rain
            wet_total[cell] += rain if is_wet(value, limits) else 0.0
            valid[cell] += is_valid(value, limits)
            wet[cell] += is_wet(value, limits)
            n_invalid[cell] += is_invalid(value, limits)
    return sums, wet_sums, n_valid, n_wet, n_invalid
