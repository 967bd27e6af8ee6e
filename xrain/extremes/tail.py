"""The tail of the storms: one formula for both methods, and how sure its answers are.

`rate` storms a year pass the threshold, and their excess is a Generalized Pareto. The largest of a year
then follows a GEV, which is the same curve with a rate of 1. A `fit` has its parameters on the last axis.
"""

from collections.abc import Callable

import numpy as np
import scipy

from xrain.core.stats.ratio import ratio
from xrain.core.types import Array

PARAMETERS = ("threshold", "log_scale", "shape", "log_rate")
SLOPES = (
    "threshold_slope",
    "scale_slope",
)  # Of their logarithms. They follow if there is a covariate.

_STEP = 1e-4  # Of a parameter's standard error, for a derivative.


def between_storms(period: Array, basis: str) -> Array:
    """The mean years between the storms above the level of this return period."""
    return period if basis == "storms" else np.asarray(-1 / np.log1p(-1 / period))


def in_climate(fit: Array, shift: Array) -> Array:
    """The steady fit for a covariate so far above its mean."""
    if fit.shape[-1] == len(PARAMETERS):
        return fit
    threshold, log_scale, shape, log_rate, slope, scale_slope = np.moveaxis(fit, -1, 0)
    moved = threshold * np.exp(slope * shift), log_scale + scale_slope * shift, shape, log_rate
    return np.stack(np.broadcast_arrays(*moved), axis=-1)


def level(fit: Array, years: Array) -> Array:
    """What one storm in so many years passes. It is negative where storms are rarer than that."""
    threshold, log_scale, shape, log_rate = np.moveaxis(fit, -1, 0)
    excess = scipy.special.boxcox(np.exp(log_rate) * years, shape)
    return np.asarray(threshold + np.exp(log_scale) * excess)


def rate_above(fit: Array, amount: Array) -> Array:
    """The storms a year that pass the amount."""
    threshold, log_scale, shape, log_rate = np.moveaxis(fit, -1, 0)
    excess = (amount - threshold) / np.exp(log_scale)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        rate = np.exp(log_rate) / scipy.special.inv_boxcox(excess, shape)
        return np.where(shape * excess <= -1, np.where(shape > 0, np.inf, 0), rate)


def error_of(
    answer: Callable[[Array], Array], fit: Array, covariance: Array
) -> tuple[Array, Array]:
    """The standard error of an answer, and the likeliest move of the fit that raises it by as much."""
    steps = _STEP * np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))
    centre = answer(fit)
    rises = np.stack([answer(fit + steps * one) - centre for one in np.eye(fit.shape[-1])], -1)
    gradient = rises / np.where(steps == 0, 1, steps)
    along = np.einsum("...ij,...j->...i", covariance, gradient)
    error = np.sqrt(np.maximum((along * gradient).sum(axis=-1), 0))
    return error, np.nan_to_num(ratio(along, error[..., None]))


def interval(
    answer: Callable[[Array], Array], fit: Array, covariance: Array, reach: Array
) -> Array:
    """The answers of the two fits that lie `reach` standard errors away, along a new last axis.

    Unlike the estimate ± its error, they keep the curve's skew: a rare level may be far higher.
    """
    error, likeliest_move = error_of(answer, fit, covariance)
    move = likeliest_move * reach[..., None]
    centre, lower, upper = answer(fit), answer(fit - move), answer(fit + move)
    # A bounded tail may bend the curve back. The end then comes from the error of the logarithm.
    factor = np.exp(reach * error / abs(centre)) ** np.sign(centre)
    lower = np.where(lower > centre, centre / factor, lower)
    upper = np.where(upper < centre, centre * factor, upper)
    return np.stack([lower, upper], axis=-1)
