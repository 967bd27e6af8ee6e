"""The gamma distribution with an atom at zero: its fit, and the questions on a fitted one."""

from typing import NamedTuple

import numpy as np
import scipy
import xarray as xr

from xrain.core.results.answers import elementwise
from xrain.core.results.kinds import require
from xrain.core.stats.moments import moments
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array

HAS_DRY_SIDE = True

_SAME = 1e-6  # Totals that differ by this share differ by rounding alone.


class Gamma(NamedTuple):
    shape: Array  # NaN with fewer than three distinct positive values.
    wet_mean: Array
    prob_zero: Array


def fit_gamma(values: Array) -> Gamma:
    """Return the fit by maximum likelihood along the first axis."""
    positive = np.where(values > 0, values, np.nan)
    wet = moments(positive)
    between = (positive > wet.minimum * (1 + _SAME)) & (positive < wet.maximum * (1 - _SAME))
    gap = np.log(wet.mean) - moments(np.log(positive)).mean
    gap = np.where(between.any(axis=0), np.maximum(gap, 1e-9), np.nan)
    # Thom's estimate, then Newton's steps on ln a − ψ(a) = gap, which is nearly linear in 1/a.
    shape = (1 + np.sqrt(1 + 4 * gap / 3)) / (4 * gap)
    for _ in range(5):
        excess = np.log(shape) - scipy.special.digamma(shape) - gap
        shape = 1 / (1 / shape + excess / (shape - shape**2 * scipy.special.zeta(2, shape)))
    return Gamma(shape, wet.mean, 1 - ratio(wet.n, np.isfinite(values).sum(axis=0)))


def exceedance(fit: xr.Dataset, amount: xr.DataArray, side: str) -> xr.DataArray:
    shape, scale, atom = _parameters(fit)
    incomplete = scipy.special.gammaincc if side == "wet" else scipy.special.gammainc
    chance = (1 - atom) * elementwise(incomplete, shape, amount.clip(min=0) / scale)
    at_zero = atom * (amount < 0 if side == "wet" else amount >= 0)
    return chance + at_zero


def return_level(fit: xr.Dataset, years: xr.DataArray, side: str) -> xr.DataArray:
    shape, scale, atom = _parameters(fit)
    inverse = scipy.special.gammainccinv if side == "wet" else scipy.special.gammaincinv
    chance = (1 / years - atom * (side == "dry")) / (1 - atom)
    return scale * elementwise(inverse, shape, chance.clip(0, 1))


def density(fit: xr.Dataset, amount: xr.DataArray) -> xr.DataArray:
    shape, scale, atom = _parameters(fit)
    return (1 - atom) * elementwise(_standard_density, amount / scale, shape) / scale


def _standard_density(x: Array, shape: Array) -> Array:
    return np.asarray(scipy.stats.gamma.pdf(x, shape))


def _parameters(fit: xr.Dataset) -> tuple[xr.DataArray, ...]:
    names = ("gamma_shape", "gamma_scale", "prob_zero")
    require(fit, *names)
    return tuple(fit[name] for name in names)
