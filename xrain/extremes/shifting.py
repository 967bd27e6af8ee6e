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
from xrain.extremes.asking import errors, freedom, own, reach
from xrain.extremes.climate import doubted_slope
from xrain.extremes.questions import level_in, level_of

_USUAL_SPANS = 0.1, 1000  # Of a covariate, in its own units.


class Shifted(NamedTuple):
    before: xr.DataArray
    after: xr.DataArray
    percent: xr.DataArray
    interval: xr.DataArray
    pvalue: xr.DataArray


def shifted(fit: xr.Dataset, years: xr.DataArray, a: xr.DataArray, b: xr.DataArray) -> Shifted:
    """From the covariate `a` above its mean to `b` above it. `years` lie between storms."""
    before, after = level_in(fit, years, a), level_in(fit, years, b)
    factor = after.where(after > 0) / before.where(before > 0)
    error = own(fit, errors(_log_factor, fit, years, a, b))
    ends = factor * np.exp(sides() * reach(fit) * error)
    pvalue = elementwise(_pvalue, factor, error, freedom(fit))
    return Shifted(before, after, 100 * (factor - 1), 100 * (ends - 1), pvalue)


def sensitivity(fit: xr.Dataset, years: xr.DataArray) -> dict[str, xr.DataArray]:
    """Return the percent by which levels rise over one unit of the covariate, and how sure that is.

    Where a unit is far from the covariate's range, the rise is found over the range, and scaled.
    """
    span = fit["covariate_max"] - fit["covariate_min"]
    step = elementwise(_step, span)
    rise = shifted(fit, years, -step / 2, step / 2)
    percent, interval = (elementwise(_per_unit, v, step) for v in (rise.percent, rise.interval))
    farthest = np.maximum(abs(fit["covariate_last"] - fit["covariate_mean"]), step)
    return {
        "sensitivity": doubted_slope(fit, percent, xr.DataArray(farthest)),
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


def sides() -> xr.DataArray:
    return xr.DataArray([-1, 1], {"bound": coordinate("bound", BOUNDS)})


def _log_factor(fit: Array, years: Array, a: Array, b: Array) -> Array:
    return np.asarray(np.log(level_of(fit, years, b) / level_of(fit, years, a)))


def _pvalue(factor: Array, error: Array, degrees: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        score = np.where(factor == 1, 0, abs(np.log(factor)) / error)
    return np.asarray(2 * scipy.special.stdtr(degrees, -score))
