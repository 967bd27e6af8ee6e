"""Slopes of yearly series by (year, cell), against the year itself, so that gaps stay gaps."""

import numpy as np
import scipy

from xrain.core.moments import line
from xrain.core.status import ratio
from xrain.core.types import Array, Arrays


def least_squares(values: Array) -> Arrays:
    """The mean, the slope, its standard error and its two-sided p-value."""
    fit = line(np.arange(len(values))[:, None], values)
    slope = fit.slope
    freedom = np.where(fit.n > 2, fit.n - 2, np.nan)
    unexplained = np.maximum(fit.y_variance - slope * fit.covariance, 0)
    stderr = np.sqrt(ratio(unexplained, freedom * fit.x_variance))
    with np.errstate(divide="ignore"):
        t = np.abs(slope) / np.where(slope == 0, 1, stderr)
    pvalue = 2 * scipy.special.stdtr(freedom, -t)
    return {"mean": fit.y_mean, "slope": slope, "stderr": stderr, "pvalue": pvalue}
