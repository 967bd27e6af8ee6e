"""The test and the interval of a change. See "Change and bias" in docs/methods.md.

Both are worked out for the square root of a statistic, which is nearly normal and is defined at zero.
"""

import functools
from typing import NamedTuple

import numpy as np
import scipy

from xrain.core.stats.influence import sampling_variance
from xrain.core.stats.moments import moments
from xrain.core.stats.ratio import ratio
from xrain.core.stats.resampling import Bootstrap
from xrain.core.types import Array

CONFIDENCE = 0.9
MIN_YEARS = 5  # Fewer would give an interval that is far too narrow.


class Side(NamedTuple):
    """A statistic of one of the two records."""

    value: Array
    root_error: Array  # The standard error of its square root.
    degrees_of_freedom: Array  # Of that error.


class Contrast(NamedTuple):
    pvalue: Array
    interval: Array  # Of the ratio of the two values, by (bound, ...).


def root_error_from_replicates(replicates: Array, n_years: Array | int) -> Array:
    """Return the error of the root, from replicates along the first axis. NaN if most are missing."""
    roots = moments(np.sqrt(np.maximum(replicates, 0)))
    # Resampling n years shows only (n − 1)/n of their variance.
    variance = (
        roots.variance * ratio(roots.n, roots.n - 1.0) * ratio(n_years, np.subtract(n_years, 1.0))
    )
    return np.where(2 * roots.n > len(replicates), np.sqrt(variance), np.nan)


def root_error_from_influence(value: Array, influence: Array, present: Array) -> Array:
    """Return the error of the root, from the influence by (year, cell) of the years `present`."""
    n_years = present.sum(axis=0)
    error = np.sqrt(sampling_variance(np.where(present, influence, 0), n_years))
    root_error = error / (2 * np.sqrt(np.where(value == 0, 1, value)))
    return np.where(n_years >= MIN_YEARS, root_error, np.nan)


def satterthwaite_degrees_of_freedom(
    replicates: Array, bootstrap: Bootstrap, n_years: int
) -> Array:
    """Return the degrees of freedom of an error. They are few if it rests on a few extreme years.

    Each year's influence is found by regression of the replicates, along the last axis, on its draws.
    """
    if bootstrap.count < 2 * n_years:  # Too few for that regression.
        return np.full(replicates.shape[:-1], n_years - 1.0)
    anomalies = np.nan_to_num(replicates - replicates.mean(axis=-1, keepdims=True))
    squared_influence = (anomalies @ _regression_on_draws(bootstrap, n_years)) ** 2
    relative_variance = ratio(squared_influence.var(axis=-1), squared_influence.mean(axis=-1) ** 2)
    return np.asarray(np.fmin(ratio(2 * n_years, relative_variance), n_years - 1))


@functools.lru_cache(64)
def _regression_on_draws(bootstrap: Bootstrap, n_years: int) -> Array:
    times_drawn = bootstrap.multiplicities(n_years)
    return np.linalg.pinv(times_drawn - times_drawn.mean(axis=1, keepdims=True), 1e-8)


def contrast(new: Side, old: Side, confidence: float) -> Contrast:
    """Return Welch's p-value of no difference, and Fieller's interval of the new over the old."""
    a, b = np.sqrt(new.value), np.sqrt(old.value)
    variance_a, variance_b = np.square(new.root_error), np.square(old.root_error)
    variance = variance_a + variance_b
    degrees_of_freedom = ratio(
        variance**2,
        ratio(variance_a**2, new.degrees_of_freedom) + ratio(variance_b**2, old.degrees_of_freedom),
    )
    degrees_of_freedom = np.where(variance == 0, 1, degrees_of_freedom)
    with np.errstate(divide="ignore", invalid="ignore"):
        score = np.where(a == b, 0, abs(a - b) / np.sqrt(variance))
        t_squared = scipy.special.stdtrit(degrees_of_freedom, (1 + confidence) / 2) ** 2
        # The ends are the roots r of (a − rb)² = t² (variance_a + r² variance_b).
        constant, quadratic = a**2 - t_squared * variance_a, b**2 - t_squared * variance_b
        larger_root = a * b + np.sqrt(np.maximum((a * b) ** 2 - constant * quadratic, 0))
        # A value that cannot be told from zero leaves that end of the ratio open.
        lower = np.where(constant <= 0, 0, constant / larger_root)
        upper = np.where(quadratic <= 0, np.inf, larger_root / quadratic)
    is_known = (b > 0) & np.isfinite(a * degrees_of_freedom)
    pvalue = 2 * scipy.special.stdtr(degrees_of_freedom, -score)
    return Contrast(pvalue, np.where(is_known, [lower**2, upper**2], np.nan))
