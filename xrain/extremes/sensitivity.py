"""How a level differs between two climates of one fit."""

from typing import NamedTuple

import numpy as np
import scipy
import xarray as xr

from xrain.core.errors import warn
from xrain.core.results.answers import elementwise
from xrain.core.results.kinds import coordinate
from xrain.core.stats.resampling import BOUNDS
from xrain.core.types import Array
from xrain.extremes import evaluation
from xrain.extremes.climate import warn_if_slope_is_unsure
from xrain.extremes.questions import level_in, level_of

_USUAL_SPANS = 0.1, 1000  # Of a covariate, in its own units.


class LevelChange(NamedTuple):
    before: xr.DataArray
    after: xr.DataArray
    percent: xr.DataArray
    interval: xr.DataArray  # Of the percent.
    pvalue: xr.DataArray


def level_change(
    fit: xr.Dataset, years: xr.DataArray, start: xr.DataArray, end: xr.DataArray
) -> LevelChange:
    """Return the change of the level as the covariate goes from `start` to `end` above its mean.

    `years` is the mean time between storms. The interval is a t interval of the factor's logarithm.
    """
    before, after = level_in(fit, years, start), level_in(fit, years, end)
    factor = after.where(after > 0) / before.where(before > 0)
    error = evaluation.standard_error(_log_factor, fit, years, start, end)
    ends = factor * np.exp(sign_of_bound() * evaluation.t_quantile(fit) * error)
    pvalue = elementwise(_pvalue, factor, error, evaluation.degrees_of_freedom(fit))
    return LevelChange(before, after, 100 * (factor - 1), 100 * (ends - 1), pvalue)


def sensitivity(fit: xr.Dataset, years: xr.DataArray) -> dict[str, xr.DataArray]:
    """Return the percent by which levels rise over one unit of the covariate, and how sure that is.

    Where a unit is far from the covariate's range, the rise is found over the range, and scaled.
    """
    span = fit["covariate_max"] - fit["covariate_min"]
    step = elementwise(_step, span)
    rise = level_change(fit, years, -step / 2, step / 2)
    percent, interval = (elementwise(_per_unit, v, step) for v in (rise.percent, rise.interval))
    farthest = np.maximum(abs(fit["covariate_last"] - fit["covariate_mean"]), step)
    return {
        "sensitivity": warn_if_slope_is_unsure(fit, percent, xr.DataArray(farthest)),
        "sensitivity_interval": interval,
        "sensitivity_pvalue": rise.pvalue,
    }


def _step(span: Array) -> Array:
    least, most = _USUAL_SPANS
    if np.any(is_tiny := (span > 0) & (span < least / 10)):
        warn(
            f"The covariate spans only {span[is_tiny].flat[0]:.2g}, so the sensitivity for one unit of "
            "it says little, and may be infinite. The levels and p-values hold. Give the "
            "covariate in smaller units, such as ppm."
        )
    return np.where((span > 0) & ((span < least) | (span > most)), span, 1.0)


def _per_unit(percent: Array, step: Array) -> Array:
    with np.errstate(over="ignore", divide="ignore"):
        return np.asarray(100 * np.expm1(np.log1p(percent / 100) / step))


def sign_of_bound() -> xr.DataArray:
    return xr.DataArray([-1, 1], {"bound": coordinate("bound", BOUNDS)})


def _log_factor(fit: Array, years: Array, start: Array, end: Array) -> Array:
    return np.asarray(np.log(level_of(fit, years, end) / level_of(fit, years, start)))


def _pvalue(factor: Array, error: Array, degrees: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        score = np.where(factor == 1, 0, abs(np.log(factor)) / error)
    return np.asarray(2 * scipy.special.stdtr(degrees, -score))
