"""Moments along the first axis, skipping NaN: quicker than NumPy's, and silent on empty cells."""

import math
from typing import NamedTuple

import numpy as np

from xrain.core.engine.compiled import kernel
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array

_ROUNDING = 1e-12  # A spread below this share of the mean is none.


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
            varies = high[i] - low[i] > _ROUNDING * abs(mean[i])
            variance[i] = variance[i] / n[i] if varies else 0.0
    return n, mean, variance, low, high


class Line(NamedTuple):
    """The moments of two series where both have a value, and the line of y on x."""

    n: Array
    x_mean: Array
    y_mean: Array
    x_variance: Array
    y_variance: Array
    covariance: Array

    @property
    def slope(self) -> Array:
        return ratio(self.covariance, self.x_variance)

    @property
    def r_squared(self) -> Array:
        return ratio(self.covariance**2, self.x_variance * self.y_variance)

    def at(self, x: Array | float) -> Array:
        return np.asarray(self.y_mean + self.slope * (x - self.x_mean))


def line(x: Array, y: Array) -> Line:
    """Least squares along the first axis. `x` broadcasts to the shape of `y`."""
    y = np.asarray(y, float)
    flat = len(y), math.prod(y.shape[1:])
    shared = x.size == len(y) == len(x)
    x = x.reshape(-1, 1) if shared else np.broadcast_to(x, y.shape).reshape(flat)
    sums = _line(x.astype(float, copy=False), y.reshape(flat))
    return Line(*sums.reshape(len(Line._fields), *y.shape[1:]))


@kernel
def _line(x: Array, y: Array) -> Array:
    n_rows, n_columns = y.shape
    result, room = np.zeros((6, n_columns)), np.empty(n_columns)
    n, x_mean, y_mean, xx, yy, xy = result[0], result[1], result[2], result[3], result[4], result[5]
    for row in range(n_rows):
        xs = _row(x, row, room)
        for i in range(n_columns):
            both = (xs[i] == xs[i]) & (y[row, i] == y[row, i])
            n[i] += 1.0 if both else 0.0
            x_mean[i] += xs[i] if both else 0.0
            y_mean[i] += y[row, i] if both else 0.0
    for i in range(n_columns):
        x_mean[i], y_mean[i] = x_mean[i] / n[i], y_mean[i] / n[i]
    for row in range(n_rows):
        xs = _row(x, row, room)
        for i in range(n_columns):
            a, b = xs[i] - x_mean[i], y[row, i] - y_mean[i]
            both = a * b == a * b
            xx[i] += a * a if both else 0.0
            yy[i] += b * b if both else 0.0
            xy[i] += a * b if both else 0.0
    for i in range(n_columns):
        x_varies = xx[i] > n[i] * (_ROUNDING * x_mean[i]) ** 2
        y_varies = yy[i] > n[i] * (_ROUNDING * y_mean[i]) ** 2
        xx[i], yy[i] = x_varies * xx[i] / n[i], y_varies * yy[i] / n[i]
        xy[i] = (x_varies & y_varies) * xy[i] / n[i]
    return result


@kernel
def _row(x: Array, row: int, room: Array) -> Array:
    """A row of `x`, or its one value repeated: broadcasting it all would cost more than the fit."""
    for i in range(room.size):
        room[i] = x[row, i] if x.shape[1] > 1 else x[row, 0]
    return room
