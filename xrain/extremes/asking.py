"""Put a formula on plain arrays to the fits of all the durations in a result.

A formula takes a fit, with its parameters last, and then the other arguments.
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
from xrain.core.stats.resampling import BOUNDS
from xrain.core.types import Array
from xrain.extremes import tail

Formula = Callable[..., Array]

_OWN_DIMS = {"fits": ["parameter"], "covariance": ["parameter", "other_parameter"]}


def answers(formula: Formula, fit: xr.Dataset, *arguments: xr.DataArray) -> xr.DataArray:
    return _applied(formula, fit, ["fits"], arguments)


def errors(formula: Formula, fit: xr.Dataset, *arguments: xr.DataArray) -> xr.DataArray:
    return _applied(partial(_error, formula), fit, [*_OWN_DIMS], arguments)


def bounds(formula: Formula, fit: xr.Dataset, *arguments: xr.DataArray) -> xr.DataArray:
    ends = _applied(
        partial(_bounds, formula),
        fit,
        [*_OWN_DIMS],
        (reach(fit), *arguments),
        output_core_dims=[["bound"]],
        dask_gufunc_kwargs={"output_sizes": {"bound": len(BOUNDS)}},
    )
    return ends.assign_coords(bound=coordinate("bound", BOUNDS)).transpose("bound", ...)


def freedom(fit: xr.Dataset) -> xr.DataArray:
    require(fit, "n_years")
    return fit["n_years"] - 1 - ("covariate_mean" in fit)


def reach(fit: xr.Dataset) -> xr.DataArray:
    """How many standard errors an interval reaches to each side."""
    return elementwise(scipy.special.stdtrit, freedom(fit), (1 + options_of(fit)["confidence"]) / 2)


def longest(fit: xr.Dataset, by_duration: xr.DataArray) -> xr.DataArray:
    """For each of `days`, the largest of 0 and the answers up to it. Two fits may cross far out."""
    return _over_durations(_longest, fit, by_duration)


def own(fit: xr.Dataset, by_duration: xr.DataArray) -> xr.DataArray:
    """For each of `days`, the answer of its own fit."""
    return _over_durations(_own, fit, by_duration)


def _over_durations(pick: Formula, fit: xr.Dataset, answer: xr.DataArray) -> xr.DataArray:
    require(fit, "days", remedy="Select without drop=True.")
    whole = whole_along(answer, ["duration"])
    return elementwise(
        partial(pick, fit["duration"].values),
        whole,
        fit["days"],
        input_core_dims=[["duration"], []],
    )


def _own(durations: Array, answer: Array, days: Array) -> Array:
    return np.asarray(
        sum(np.where(days == own, answer[..., i], 0) for i, own in enumerate(durations))
    )


def _longest(durations: Array, answer: Array, days: Array) -> Array:
    most = np.maximum(_own(durations, answer, days), 0)
    for i, shorter in enumerate(durations):
        most = np.where((shorter < days) & (answer[..., i] > most), answer[..., i], most)
    return np.asarray(most)


def _applied(
    function: Formula, fit: xr.Dataset, names: list[str], arguments: tuple[Any, ...], **options: Any
) -> xr.DataArray:
    require(fit, *names)
    fields = []
    for name in names:
        field, dims = fit[name].astype(float), _OWN_DIMS[name]
        if not {"duration", *dims} <= set(field.dims):
            raise RainDataError(f"This needs all of {name!r}. Select only places and days.")
        fields.append(whole_along(field, dims))
    core = [*(_OWN_DIMS[name] for name in names), *[[]] * len(arguments)]
    answer = elementwise(function, *fields, *arguments, input_core_dims=core, **options)
    asked = dict.fromkeys(d for a in arguments for d in a.dims if d not in fields[0].dims)
    return answer.transpose(*asked, ...)


def _error(formula: Formula, fit: Array, covariance: Array, *arguments: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return tail.error_of(lambda own: formula(own, *arguments), fit, covariance)[0]


def _bounds(
    formula: Formula, fit: Array, covariance: Array, far: Array, *arguments: Array
) -> Array:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return tail.interval(lambda own: formula(own, *arguments), fit, covariance, far)
