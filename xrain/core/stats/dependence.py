"""How far the windows of a year move together, from their values by (year, window, cell)."""

from typing import NamedTuple

import numpy as np
import scipy

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.stats.moments import line, moments
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array, Arrays


class Dependence(NamedTuple):
    """The variance ratio on the complete years, and its null: each window shuffled on its own."""

    ratio: Array
    null_variance: Array
    null_third_moment: Array

    @property
    def pvalue(self) -> Array:
        """Two-sided, from the gamma distribution with the null's three exact moments."""
        variance = np.where(self.null_variance > 1e-12, self.null_variance, np.nan)
        skewness = self.null_third_moment / variance**1.5
        shape = 4 / np.maximum(skewness**2, 1e-4)
        deviation = np.copysign(1, skewness) * (self.ratio - 1) / np.sqrt(variance)
        above = scipy.special.gammaincc(shape, np.maximum(shape + deviation * np.sqrt(shape), 0))
        return np.asarray(2 * np.minimum(above, 1 - above))


def clearly_dependent(variance_ratio: Array, pvalue: Array) -> Array:
    """Return where the windows are wet or dry together, at a false discovery rate of 1%."""
    tested, clear = np.isfinite(pvalue), np.zeros(pvalue.shape, bool)
    clear[tested] = scipy.stats.false_discovery_control(pvalue[tested]) < 0.01
    return np.asarray(clear & (variance_ratio > 1))


def measure_dependence(values: Array, total: Array) -> Dependence:
    """Return the variance ratio and its null. See "The test of independence" in docs/methods.md."""
    totals = moments(total)
    mean, second, third = np.zeros((3, *values.shape[1:]))
    _central_moments(values, total, ratio(1, totals.n), *map(as_is, (mean, second, third)))
    if_independent = second.sum(axis=0)
    if_independent = np.where(if_independent > (1e-12 * totals.mean) ** 2, if_independent, np.nan)
    share, skew = second / if_independent, third / if_independent**1.5
    n = np.where(totals.n > 2, totals.n, np.nan)
    # The ratio is 1 + 2 Σ √(share_i share_j) r_ij. Of the correlations r, only squares, cubes and
    # triangles have a mean under shuffling.
    squares, cubes = (share**2).sum(axis=0), (share**3).sum(axis=0)
    triangles = (1 - 3 * squares + 2 * cubes) / (n - 1) ** 2
    skewed_pairs = (skew.sum(axis=0) ** 2 - (skew**2).sum(axis=0)) / (2 * (n - 1) * (n - 2))
    return Dependence(
        ratio=ratio(totals.variance, if_independent),
        null_variance=2 * (1 - squares) / (n - 1),
        null_third_moment=8 * (triangles + skewed_pairs),
    )


def consecutive_r_squared(values: Array, total: Array, years: Array) -> Arrays:
    """Return the paper's checks: each window against the next, and each year against the next."""
    in_order = values.reshape(len(values) * values.shape[1], values.shape[2])
    following = np.roll(in_order, -1, axis=0).reshape(values.shape)
    next_total = np.roll(total, -1, axis=0)
    last = np.append(np.diff(years) != 1, True)  # Of the record, or of a pooled member.
    following[last, -1] = next_total[last] = np.nan
    return {
        "r2_windows": line(values, following).r_squared,
        "r2_years": line(total, next_total).r_squared,
    }


@kernel
def _central_moments(
    values: Array, total: Array, share: Array, mean: Array, second: Array, third: Array
) -> None:
    """Fill in the moments by (window, cell), over the years that have a total, each of which has this
    share.
    """
    n_years, n_windows, n_cells = values.shape
    for window in range(n_windows):
        for year in range(n_years):
            for cell in range(n_cells):
                value = values[year, window, cell] * share[cell]
                mean[window, cell] += value if total[year, cell] == total[year, cell] else 0.0
        for year in range(n_years):
            for cell in range(n_cells):
                excess = values[year, window, cell] - mean[window, cell]
                excess = excess if total[year, cell] == total[year, cell] else 0.0
                square = excess * excess * share[cell]
                second[window, cell] += square
                third[window, cell] += square * excess
