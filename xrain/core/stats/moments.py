"""Moments along the first axis, skipping NaN: quicker than NumPy's, and silent on empty cells."""

import math
from typing import NamedTuple

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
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
    n, sums = np.zeros(flat.shape[1], np.int32), np.zeros((4, flat.shape[1]))
    mean, variance, low, high = sums
    low[:], high[:] = np.inf, -np.inf
    _moments(flat, *map(as_is, (n, *sums)))
    with np.errstate(invalid="ignore"):
        variance[:] = np.where(high - low > _ROUNDING * abs(mean), variance / n, 0)
    sums[:, n == 0] = np.nan
    return Moments(*(array.reshape(shape) for array in (n, *sums)))


@kernel
def _moments(values: Array, n: Array, mean: Array, squares: Array, low: Array, high: Array) -> None:
    n_rows, n_columns = values.shape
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
            excess = values[row, i] - mean[i]
            squares[i] += excess * excess if excess == excess else 0.0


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
    """Return the line of least squares along the first axis. `x` broadcasts to the shape of `y`."""
    y = np.asarray(y, float)
    flat = len(y), math.prod(y.shape[1:])
    shared = x.size == len(y) == len(x)
    x = x.reshape(-1, 1) if shared else np.broadcast_to(x, y.shape).reshape(flat)
    sums = np.zeros((len(Line._fields), flat[1]))
    n, x_mean, y_mean, xx, yy, xy = sums
    columns = x.astype(float, copy=False), y.reshape(flat)
    with np.errstate(invalid="ignore", over="ignore"):
        _pair_sums(*columns, *map(as_is, sums[:3]))
        sums[1:3] /= n
        _pair_products(*columns, x_mean, y_mean, *map(as_is, sums[3:]))
        x_varies, y_varies = sums[3:5] > n * (_ROUNDING * sums[1:3]) ** 2
        xx *= x_varies
        yy *= y_varies
        xy *= x_varies & y_varies
        sums[3:] /= n
    return Line(*sums.reshape(len(sums), *y.shape[1:]))


# In these, `x` may have one column for all: broadcasting it would cost more than the fit.


@kernel
def _pair_sums(x: Array, y: Array, n: Array, x_sum: Array, y_sum: Array) -> None:
    for row in range(y.shape[0]):
        shared = x[row, 0] if x.shape[1] == 1 else 0.0
        for i in range(y.shape[1]):
            a, b = shared if x.shape[1] == 1 else x[row, i], y[row, i]
            both = (a == a) & (b == b)
            n[i] += both
            x_sum[i] += a if both else 0.0
            y_sum[i] += b if both else 0.0


@kernel
def _pair_products(
    x: Array, y: Array, x_mean: Array, y_mean: Array, xx: Array, yy: Array, xy: Array
) -> None:
    for row in range(y.shape[0]):
        shared = x[row, 0] if x.shape[1] == 1 else 0.0
        for i in range(y.shape[1]):
            a, b = (shared if x.shape[1] == 1 else x[row, i]) - x_mean[i], y[row, i] - y_mean[i]
            a, b = (a, b) if a * b == a * b else (0.0, 0.0)
            xx[i] += a * a
            yy[i] += b * b
            xy[i] += a * b
