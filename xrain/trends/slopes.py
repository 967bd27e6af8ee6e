"""Slopes of yearly series by (year, cell), against the year itself, so that gaps stay gaps."""

import numpy as np
import scipy

from xrain.core.moments import moments
from xrain.core.status import ratio
from xrain.core.types import Array, Arrays


def least_squares(values: Array) -> Arrays:
    """The mean, the slope, its standard error and its two-sided p-value."""
    y = moments(values)
    year = np.where(np.isnan(values), np.nan, np.arange(len(values))[:, None])
    x = moments(year)
    covariance = moments((year - x.mean) * (values - y.mean)).mean
    slope = ratio(np.where(y.variance == 0, 0, covariance), x.variance)
    freedom = np.where(y.n > 2, y.n - 2, np.nan)
    stderr = np.sqrt(ratio(np.maximum(y.variance - slope * covariance, 0), freedom * x.variance))
    with np.errstate(divide="ignore"):
        t = np.abs(slope) / np.where(slope == 0, 1, stderr)
    pvalue = 2 * scipy.special.stdtr(freedom, -t)
    return {"mean": y.mean, "slope": slope, "stderr": stderr, "pvalue": pvalue}
