"""The variance ratio that the years to come will have. See "Dependent months" in docs/methods.md.

Records and places are compared by their *log ratio*: the logarithm of the variance ratio, over the
`evenness` of the windows. Unlike the ratio, it means the same for one rainy season as for twelve
equal months.
"""

from typing import NamedTuple

import numpy as np

from xrain.core.stats.dependence import Dependence
from xrain.core.stats.influence import with_variance
from xrain.core.stats.moments import Moments, moments
from xrain.core.stats.ratio import ratio
from xrain.core.stats.shrinkage import Region, at_place, under_exponential_prior
from xrain.core.types import Array

_Z_100 = 2.326  # The normal deviate of a 100-year level.

# Before a record is seen, its log ratio is taken as exponential with this mean. Months seldom make
# up for each other, most climates are weakly dependent, and a few strongly: with twelve equal
# months, one in twelve has a ratio above 2.
PRIOR_MEAN = 0.3


class LogRatio(NamedTuple):
    mean: Array
    variance: Array  # Of its error. Infinite where nothing is known.

    def with_prior(self) -> "LogRatio":
        """Return the posterior under what is usual for rain."""
        return LogRatio(*under_exponential_prior(self.mean, self.variance, PRIOR_MEAN))

    def at(self, cells: slice | int | Array | tuple[slice | None, ...]) -> "LogRatio":
        return LogRatio(self.mean[cells], self.variance[cells])


def evenness(windows: Moments) -> Array:
    """Return 1 − Σσ²/(Σσ)²: 0 if one window holds all the variance, and near 1 if many share it."""
    if_independent = windows.variance.sum(axis=0)
    if_in_step = np.sqrt(windows.variance).sum(axis=0) ** 2
    return np.asarray(1 - ratio(if_independent, if_in_step))


def observed_log_ratio(observed: Dependence, windows: Moments) -> LogRatio:
    """Return the log ratio of a record by itself."""
    even = evenness(windows)
    is_known = (observed.null_variance > 0) & (observed.ratio > 0) & (even > 0)
    # The logarithm has the null's variance whatever the true ratio, and lies low by half of it.
    unbiased = np.log(np.where(is_known, observed.ratio, 1)) + observed.null_variance / 2
    return LogRatio(
        np.where(is_known, ratio(unbiased, even), 0),
        np.where(is_known, ratio(observed.null_variance, even**2), np.inf),
    )


def influence_on_log_ratio(values: Array, total: Array, log_ratio: LogRatio) -> Array:
    """Return the influence of each year by (year, cell), from values by (year, window, cell)."""
    anomalies = np.where(np.isfinite(total)[:, None], values, np.nan)
    anomalies -= moments(anomalies).mean
    np.nan_to_num(anomalies, copy=False)
    square_of_sum = anomalies.sum(axis=1) ** 2
    sum_of_squares = np.einsum("ywc,ywc->yc", anomalies, anomalies)
    on_numerator = ratio(square_of_sum, square_of_sum.sum(axis=0))
    on_denominator = ratio(sum_of_squares, sum_of_squares.sum(axis=0))
    variance = np.where(np.isfinite(log_ratio.variance), log_ratio.variance, np.nan)
    influence = with_variance(on_numerator - on_denominator, variance)
    return np.asarray(np.nan_to_num(influence), np.float32)


def with_neighbours(own: Array, region: Region) -> LogRatio:
    """Return the log ratio of a place, from its `own` and that of its region."""
    regional = under_exponential_prior(region.mean, region.variance, PRIOR_MEAN)
    return LogRatio(*at_place(own, region, regional))


def ratio_from(log_ratio: Array, windows: Moments) -> Array:
    """Return the variance ratio that a log ratio stands for, with these windows."""
    return np.asarray(np.exp(evenness(windows) * log_ratio))


def predictive_ratio(log_ratio: LogRatio, windows: Moments, *, err_together: bool) -> Array:
    """Return the variance ratio, widened as Student's t is, for the errors of mean and variance.

    With `err_together`, the variances of dependent windows are all too high or too low at once.
    """
    expected = ratio_from(log_ratio.mean, windows)
    n_years = np.maximum(windows.n.mean(axis=0), 2)
    for_error_of_mean = (n_years + 1) / (n_years - 1)

    # One over the number of windows whose errors average out.
    concentration = ratio((windows.variance**2).sum(axis=0), windows.variance.sum(axis=0) ** 2)
    if err_together:
        concentration = np.minimum(concentration * np.maximum(expected, 1) ** 2, 1)
    error_of_windows = 2 * concentration / (n_years - 1)
    known_variance = np.where(np.isinf(log_ratio.variance), 0, log_ratio.variance)
    error_of_ratio = known_variance * evenness(windows) ** 2
    # Their sum is the relative variance of the variance, which is 2/ν for ν degrees of freedom.
    t_widening = 1 + (_Z_100**2 + 1) / 4 * (error_of_ratio + error_of_windows)
    return np.asarray(expected * for_error_of_mean * t_widening)
