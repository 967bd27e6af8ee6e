"""Moments along the first axis, skipping NaN: quicker than NumPy's, and silent on empty cells."""

import math
from typing import NamedTuple

import numpy as np

from xrain.core.compiled import kernel
from xrain.core.types import Array


class Moments(NamedTuple):
    n: Array
    mean: Array
    variance: Array  # With ddof 0, and exactly 0 where the values differ by rounding alone.
    minimum: Array
    maximum: Array


def moments(values: Array) -> Moments:
    shape = values.shape[1:]
    flat = values.astype(float, copy=False).reshape(len(values), math.prod(shape))
    return Moments(*(array.reshape(shape) for array in _moments(flat)))


@kernel
def _moments(values: Array) -> tuple[Array, ...]:
    n_rows, n_columns = values.shape
    n, mean, variance = np.zeros(n_columns, np.int32), np.zeros(n_columns), np.zeros(n_columns)
    low, high = np.full(n_columns, np.inf), np.full(n_columns, -np.inf)
    for row in range(n_rows):
        for i in range(n_columns):
            value = values[row, i]
            n[i] += value == value
            mean[i] += value if value == value else 0.0
            low[i] = value if value < low[i] else low[i]
            high[i] = value if value > high[i] else high[i]
    for i in range(n_columns):
        mean[i] /= n[i]
    for row in range(n_rows):
        for i in range(n_columns):
            square = (values[row, i] - mean[i]) ** 2
            variance[i] += square if square == square else 0.0
    for i in range(n_columns):
        if n[i] == 0:
            variance[i] = low[i] = high[i] = np.nan
        else:
            varies = high[i] - low[i] > 1e-12 * abs(mean[i])
            variance[i] = variance[i] / n[i] if varies else 0.0
    return n, mean, variance, low, high
