"""Evaluate a formula on the fits of a result, for each of its `days`.

A formula takes a plain array of fits, with the parameters last, and then its other arguments. With
`lift=True`, an answer is at least 0, and at least that of every shorter duration.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.results.answers import elementwise, whole_along
from xrain.core.results.kinds import coordinate, options_of, require
from xrain.core.stats.monotone import at_least
from xrain.core.stats.resampling import BOUNDS
from xrain.core.types import Array
from xrain.extremes import tail

Formula = Callable[..., Array]

_CORE_DIMS = {
    "fits": ["duration", "parameter"],
    "covariance": ["duration", "parameter", "other_parameter"],
}


def value(formula: Formula, fit: xr.Dataset, *arguments: xr.DataArray, lift: bool) -> xr.DataArray:
    """Return the formula's answer."""
    return _evaluate(formula, fit, ["fits"], arguments, lift=lift)


def standard_error(formula: Formula, fit: xr.Dataset, *arguments: xr.DataArray) -> xr.DataArray:
    """Return the standard error of the answer of each duration's own fit."""
    return _evaluate(partial(_standard_error, formula), fit, [*_CORE_DIMS], arguments, lift=False)


def interval(
    formula: Formula, fit: xr.Dataset, *arguments: xr.DataArray, lift: bool
) -> xr.DataArray:
    """Return the interval of the answer, with its ends along `bound`."""
    arguments = t_quantile(fit), *arguments
    ends = _evaluate(
        partial(_interval, formula), fit, [*_CORE_DIMS], arguments, lift=lift, ends=True
    )
    return ends.assign_coords(bound=coordinate("bound", BOUNDS)).transpose("bound", ...)


def degrees_of_freedom(fit: xr.Dataset) -> xr.DataArray:
    """Return the number of years, less one for the mean and one for a slope."""
    require(fit, "n_years")
    return fit["n_years"] - (2 if "covariate_mean" in fit else 1)


def t_quantile(fit: xr.Dataset) -> xr.DataArray:
    """Return how many standard errors an interval reaches to each side."""
    upper_chance = (1 + options_of(fit)["confidence"]) / 2
    return elementwise(scipy.special.stdtrit, degrees_of_freedom(fit), upper_chance)


def _evaluate(
    function: Formula,
    fit: xr.Dataset,
    names: list[str],
    arguments: tuple[xr.DataArray, ...],
    *,
    lift: bool,
    ends: bool = False,
) -> xr.DataArray:
    """Return `function` of the variables `names` and the arguments. It may give both `ends`, last."""
    require(fit, *names)
    require(fit, "days", remedy="Select without drop=True.")
    fields = []
    for name in names:
        if not set(_CORE_DIMS[name]) <= set(fit[name].dims):
            raise RainDataError(f"This needs all of {name!r}. Select only places and days.")
        fields.append(whole_along(fit[name].astype(float), _CORE_DIMS[name]))
    options: dict[str, Any] = {}
    if ends:
        options["output_core_dims"] = [["bound"]]
        options["dask_gufunc_kwargs"] = {"output_sizes": {"bound": len(BOUNDS)}}
    answer = elementwise(
        partial(_over_durations, function, fit["duration"].values, names, lift, ends),
        *fields,
        *arguments,
        fit["days"],
        input_core_dims=[*(_CORE_DIMS[name] for name in names), *[[]] * (len(arguments) + 1)],
        **options,
    )
    asked = dict.fromkeys(d for a in arguments for d in a.dims if d not in fields[0].dims)
    return answer.transpose(*asked, ...)


def _over_durations(
    function: Formula, durations: Array, names: list[str], lift: bool, ends: bool, *arrays: Array
) -> Array:
    """Take one duration at a time, so that memory does not grow with the square of their number."""
    *arguments, days = arrays[len(names) :]
    by_duration = [
        np.moveaxis(field, -len(_CORE_DIMS[name]), 0)
        for name, field in zip(names, arrays, strict=False)
    ]
    days = np.asarray(days)[..., None] if ends else days
    answer, floor = np.array(np.nan), np.array(0.0)
    for i in np.argsort(durations):
        own = function(*(field[i] for field in by_duration), *arguments)
        if lift:
            own, floor = at_least(own, floor), np.fmax(own, floor)
        answer = np.where(days == durations[i], own, answer)
    return answer


def _standard_error(formula: Formula, fit: Array, covariance: Array, *arguments: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return tail.delta_method(lambda fits: formula(fits, *arguments), fit, covariance).error


def _interval(
    formula: Formula, fit: Array, covariance: Array, t: Array, *arguments: Array
) -> Array:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return tail.interval(lambda fits: formula(fits, *arguments), fit, covariance, t)
