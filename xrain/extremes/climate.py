"""Which climate a question on a fit with a covariate is about."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError, RoughAnswerWarning, warn
from xrain.core.results.answers import Values, elementwise
from xrain.core.results.arguments import read_like
from xrain.core.results.kinds import options_of, require
from xrain.core.types import Array
from xrain.extremes import evaluation, tail

_FAR = 0.5  # Beyond the fitted range, as a share of it.
# The share by which the interval of the slope may move a level, or else half the slope's effect.
_TOO_UNCERTAIN = 0.1


class Climate(NamedTuple):
    shift: xr.DataArray  # From the mean covariate.
    last: xr.DataArray | None = None  # The covariate of the last year, if that was taken unasked.

    def labelled(self, answer: xr.DataArray) -> xr.DataArray:
        """Return the answer with the covariate that it is for, if none was asked for."""
        answer = answer.drop_attrs(deep=False)
        if self.last is None:
            return answer
        told = "for the climate of the last year of the record"
        return answer.assign_coords(covariate=self.last.variable).assign_attrs(comment=told)


def climate_of(fit: xr.Dataset, covariate: Values | None) -> Climate:
    if (name := options_of(fit).get("covariate")) is None:
        if covariate is not None:
            raise RainDataError(
                "This fit is of a steady climate. Give fit_extremes a covariate= first."
            )
        return Climate(xr.DataArray(0.0))
    require(fit, "covariate_mean", "covariate_last", "covariate_min", "covariate_max")
    mean, last = fit["covariate_mean"], fit["covariate_last"]
    if covariate is None:
        return Climate(last - mean, last)
    value = read_like(fit, "covariate", covariate, mean, name)
    return Climate(
        elementwise(_warned_if_far, value, fit["covariate_min"], fit["covariate_max"]) - mean
    )


def warn_if_slope_is_unsure(
    fit: xr.Dataset, answer: xr.DataArray, shift: xr.DataArray
) -> xr.DataArray:
    """Return the answer, with a warning if one record alone cannot tell how far so long a shift moves it."""
    if (
        "covariate_mean" not in fit
        or fit["covariate_mean"].size > 1
        or options_of(fit)["neighbours"]
    ):
        return answer
    error = evaluation.standard_error(_scale_slope, fit)
    farthest = abs(shift).max()
    margin, effect = farthest * evaluation.t_quantile(fit) * error, farthest * fit["scale_slope"]
    return elementwise(_warned_if_unsure, answer, margin, effect)


def _scale_slope(fits: Array) -> Array:
    return fits[..., len(tail.PARAMETERS) + tail.SLOPES.index("scale_slope")]


def _warned_if_far(value: Array, least: Array, most: Array) -> Array:
    if (far := abs(value - (least + most) / 2) > (0.5 + _FAR) * (most - least)).any():
        found = (np.broadcast_to(part, far.shape)[far][0] for part in (value, least, most))
        warn(
            "The covariate {:g} lies far outside the fitted range, which is {:.4g} to {:.4g}. The answer "
            "takes the rain to go on changing as it did there.".format(*found),
            RoughAnswerWarning,
        )
    return np.broadcast_to(value, far.shape).astype(float)


def _warned_if_unsure(answer: Array, margin: Array, effect: Array) -> Array:
    if (margin > np.maximum(_TOO_UNCERTAIN, abs(effect) / 2)).any():
        warn(
            "The slope of this one record is too uncertain to use: see sensitivity_interval. Fit it among "
            "other places with neighbours=, pool more members, or take a model's change with projected.",
            RoughAnswerWarning,
        )
    return answer
