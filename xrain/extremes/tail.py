"""The tail of the storms: one formula for both methods, and how sure its answers are.

`rate` storms a year pass the threshold, and their excess is a Generalized Pareto. The largest of a year
then follows a GEV, which is the same curve with a rate of 1. A `fit` has its parameters on the last axis.
See "Levels and their intervals" in docs/methods.md.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from xrain.core.stats.ratio import ratio
from xrain.core.types import Array

PARAMETERS = ("threshold", "log_scale", "shape", "log_rate")
# The slopes of the logarithms. They follow the parameters if there is a covariate.
SLOPES = ("threshold_slope", "scale_slope")

_STEP = 1e-4  # Of a parameter's standard error, for a derivative.


def between_storms(period: Array, basis: str) -> Array:
    """Return the mean years between the storms above the level of this return period."""
    return period if basis == "storms" else np.asarray(-1 / np.log1p(-1 / period))


def in_climate(fit: Array, shift: Array) -> Array:
    """Return the steady fit for a covariate so far above its mean."""
    if fit.shape[-1] == len(PARAMETERS):
        return fit
    threshold, log_scale, shape, log_rate, slope, scale_slope = np.moveaxis(fit, -1, 0)
    moved = threshold * np.exp(slope * shift), log_scale + scale_slope * shift, shape, log_rate
    return np.stack(np.broadcast_arrays(*moved), axis=-1)


def level(fit: Array, years: Array) -> Array:
    """Return what one storm in T `years` passes: u + σ ((λT)^ξ − 1)/ξ. It may be negative."""
    threshold, log_scale, shape, log_rate = np.moveaxis(fit, -1, 0)
    excess = scipy.special.boxcox(np.exp(log_rate) * years, shape)
    return np.asarray(threshold + np.exp(log_scale) * excess)


def rate_above(fit: Array, amount: Array) -> Array:
    """Return the storms a year that pass the amount x: λ (1 + ξ (x − u)/σ)^(−1/ξ)."""
    threshold, log_scale, shape, log_rate = np.moveaxis(fit, -1, 0)
    excess = (amount - threshold) / np.exp(log_scale)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        rate = np.exp(log_rate) / scipy.special.inv_boxcox(excess, shape)
        return np.where(shape * excess <= -1, np.where(shape > 0, np.inf, 0), rate)


class Uncertainty(NamedTuple):
    error: Array  # The standard error of an answer.
    likeliest_move: Array  # Of the fit, among the moves that raise the answer by that error.


def delta_method(answer: Callable[[Array], Array], fit: Array, covariance: Array) -> Uncertainty:
    """Return the uncertainty of an answer, from its gradient g and the covariance C: √(gᵀCg)."""
    steps = _STEP * np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))
    centre = answer(fit)
    rises = np.stack([answer(fit + steps * one) - centre for one in np.eye(fit.shape[-1])], -1)
    gradient = rises / np.where(steps == 0, 1, steps)
    covariance_with_answer = np.einsum("...ij,...j->...i", covariance, gradient)
    error = np.sqrt(np.maximum((covariance_with_answer * gradient).sum(axis=-1), 0))
    return Uncertainty(error, np.nan_to_num(ratio(covariance_with_answer, error[..., None])))


def interval(
    answer: Callable[[Array], Array], fit: Array, covariance: Array, t_quantile: Array
) -> Array:
    """Return the answers of the two fits that lie so many standard errors away, along a last axis.

    Unlike the estimate ± its error, they keep the curve's skew: a rare level may be far higher.
    """
    error, likeliest_move = delta_method(answer, fit, covariance)
    move = likeliest_move * t_quantile[..., None]
    centre, lower, upper = answer(fit), answer(fit - move), answer(fit + move)
    # A bounded tail may bend the curve back. The end then comes from the error of the logarithm.
    factor = np.exp(t_quantile * error / centre)
    lower = np.where(lower > centre, centre / factor, lower)
    upper = np.where(upper < centre, centre * factor, upper)
    return np.stack([lower, upper], axis=-1)
