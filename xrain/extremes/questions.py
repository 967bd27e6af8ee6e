"""Questions on a fitted tail. They ask the fits of all its durations, since a storm holds its parts."""

from functools import partial
from typing import get_args

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.errors import RainDataError, RoughAnswerWarning, warn
from xrain.core.results.answers import Basis, Values, chance_on_side, elementwise
from xrain.core.results.extrapolation import warn_if_beyond_record
from xrain.core.results.kinds import options_of, require
from xrain.core.types import Array
from xrain.extremes import evaluation, tail
from xrain.extremes.climate import Climate, climate_of, warn_if_slope_is_unsure

KINDS = ("fit_extremes",)
HAS_DRY_SIDE = False

_NEAR = 1e-6


def return_level(
    fit: xr.Dataset,
    years: xr.DataArray,
    side: str,
    basis: Basis | None = None,
    covariate: Values | None = None,
) -> xr.DataArray:
    climate = climate_of(fit, covariate)
    level = level_in(fit, between_storms(fit, years, basis), climate.shift)
    level = _warn_if_below_threshold(fit, level, level, climate)
    if "n_years" in fit:
        level = warn_if_beyond_record(level, years, fit["n_years"])
    if covariate is not None:
        level = warn_if_slope_is_unsure(fit, level, climate.shift)
    return climate.labelled(level)


def return_level_interval(
    fit: xr.Dataset,
    years: xr.DataArray,
    side: str,
    basis: Basis | None = None,
    covariate: Values | None = None,
) -> xr.DataArray:
    climate = climate_of(fit, covariate)
    years = between_storms(fit, years, basis)
    return climate.labelled(evaluation.interval(level_of, fit, years, climate.shift, lift=True))


def is_from_shorter(fit: xr.Dataset, years: xr.DataArray, covariate: Values | None) -> xr.DataArray:
    """Return 1 where the fit of a shorter duration gives more than the duration's own, else 0."""
    arguments = between_storms(fit, years, None), climate_of(fit, covariate).shift
    lifted, own = (evaluation.value(level_of, fit, *arguments, lift=lift) for lift in (True, False))
    return (lifted > own.clip(min=0)).astype(np.int8)


def exceedance(
    fit: xr.Dataset,
    amount: xr.DataArray,
    side: str,
    basis: Basis | None = None,
    covariate: Values | None = None,
) -> xr.DataArray:
    """Return the chance on any one day, or by the basis "years" in any one year."""
    checks.choice("basis", basis or "storms", get_args(Basis))
    require(fit, "days_per_year")
    climate = climate_of(fit, covariate)
    rate = _warn_if_below_threshold(fit, rate_in(fit, amount, climate.shift), amount, climate)
    chance = 1 - np.exp(-rate) if basis == "years" else (rate / fit["days_per_year"]).clip(max=1)
    return climate.labelled(chance_on_side(xr.DataArray(chance), amount, side))


def level_of(fit: Array, years: Array, shift: Array) -> Array:
    return tail.level(tail.in_climate(fit, shift), years)


def rate_of(fit: Array, amount: Array, shift: Array) -> Array:
    return tail.rate_above(tail.in_climate(fit, shift), amount)


def level_in(fit: xr.Dataset, years: xr.DataArray, shift: xr.DataArray) -> xr.DataArray:
    return evaluation.value(level_of, fit, years, shift, lift=True)


def rate_in(fit: xr.Dataset, amount: xr.DataArray, shift: xr.DataArray) -> xr.DataArray:
    return evaluation.value(rate_of, fit, amount, shift, lift=True)


def refuse_short_periods(periods: Array | xr.DataArray, basis: Basis) -> None:
    checks.choice("basis", basis, get_args(Basis))
    if basis == "years" and getattr(periods, "chunks", None) is None and (periods <= 1).any():
        raise RainDataError(
            "A level that a year passes with the chance 1/T needs a return period T above 1. "
            "For shorter ones, choose 'storms' for basis=."
        )


def between_storms(fit: xr.Dataset, years: xr.DataArray, basis: Basis | None) -> xr.DataArray:
    basis = basis or options_of(fit)["basis"]
    refuse_short_periods(years, basis)
    return elementwise(partial(tail.between_storms, basis=basis), years)


def _warn_if_below_threshold(
    fit: xr.Dataset, answer: xr.DataArray, amount: xr.DataArray, climate: Climate
) -> xr.DataArray:
    if options_of(fit)["method"] != "pareto" or "threshold" not in fit:
        return answer
    slope = fit.get("threshold_slope", 0)
    return elementwise(_warned, answer, amount, fit["threshold"] * np.exp(slope * climate.shift))


def _warned(answer: Array, amount: Array, threshold: Array) -> Array:
    if ((amount > 0) & (amount < (1 - _NEAR) * threshold)).any():
        warn(
            "Some amounts lie below the threshold of the storms that were fitted, so these answers "
            "are rough. For rain that falls several times a year, use fit_gg.",
            RoughAnswerWarning,
        )
    return answer
