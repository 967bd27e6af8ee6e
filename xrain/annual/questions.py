"""Questions on a distribution of annual totals."""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy
import xarray as xr

from xrain.annual import pmf
from xrain.annual.intervals import SCORES
from xrain.core.errors import RainDataError
from xrain.core.results.answers import NEEDS_BOOTSTRAP, elementwise, whole_along
from xrain.core.results.kinds import options_of, require
from xrain.core.types import Array

KINDS = ("convolve_annual", "convolve_windows")
HAS_DRY_SIDE = True


def exceedance(result: xr.Dataset, amount: xr.DataArray, side: str) -> xr.DataArray:
    return _ask(partial(pmf.tail_at, wet=side == "wet"), result, amount - _origin(result))


def return_level(result: xr.Dataset, years: xr.DataArray, side: str) -> xr.DataArray:
    return _ask(partial(pmf.level_at, wet=side == "wet"), result, 1 / years) + _origin(result)


def density(result: xr.Dataset, amount: xr.DataArray) -> xr.DataArray:
    return _ask(pmf.density_at, result, amount - _origin(result))


def return_level_interval(result: xr.Dataset, years: xr.DataArray, side: str) -> xr.DataArray:
    name = f"{side}_level_interval"
    require(result, name, remedy=NEEDS_BOOTSTRAP)
    kept = (
        result[name]
        if "return_period" in result.dims
        else result[name].expand_dims("return_period")
    )
    if years.chunks is None and np.isin(years, kept["return_period"]).all():
        return kept.sel(return_period=years)
    longest = 1 / scipy.special.ndtr(SCORES[0])
    if result.sizes.get("score") != SCORES.size:  # It was saved by an earlier release.
        raise RainDataError(
            f"This result has intervals for {kept['return_period'].values.tolist()} years only. "
            "Compute it again, and keep all of level_bounds."
        )
    if years.chunks is None and (years > longest).any():
        raise RainDataError(
            f"Beyond {longest:,.0f} years, compute the result with that among return_periods=."
        )
    score = elementwise(scipy.special.ndtri, 1 / years) * (1 if side == "dry" else -1)
    bounds = whole_along(result["level_bounds"], ["score"])
    return elementwise(_between_scores, bounds, score, input_core_dims=[["score"], []])


def _between_scores(bounds: Array, score: Array) -> Array:
    place = np.interp(score, SCORES, np.arange(SCORES.size))
    return np.asarray(
        (bounds * np.maximum(1 - abs(place[..., None] - np.arange(SCORES.size)), 0)).sum(-1)
    )


def density_interval(result: xr.Dataset, amount: xr.DataArray) -> xr.DataArray:
    require(result, "density_interval", remedy=NEEDS_BOOTSTRAP + " Keep distribution=True.")
    return elementwise(
        pmf.interpolate,
        _on_all_bins(result, "density_interval"),
        result["bin_width"],
        amount - _origin(result),
        input_core_dims=[["bin"], [], []],
    )


def agrees(result: xr.Dataset, sealed: bool) -> xr.Variable | None:
    """Return whether `pmf` is still a distribution with the result's mean."""
    if not {"pmf", "bin_width", "annual_mean", "min_total"} <= set(result.variables):
        return None
    if not np.array_equal(result.get("bin", ()), np.arange(options_of(result)["bins"])):
        return None
    pmf, width = _on_all_bins(result, "pmf"), result["bin_width"]
    mass = pmf.sum("bin", skipna=False)
    mean = xr.dot(pmf, result["bin"].astype(pmf.dtype), dim="bin") * width + _origin(result)
    slack = 0.5 * width + 1e-3 * abs(result["annual_mean"])
    differs: xr.DataArray = (abs(mass - 1) > 1e-4) | (abs(mean - result["annual_mean"]) > slack)
    return ~differs.variable


def _origin(result: xr.Dataset) -> xr.DataArray | float:
    """Return where bin 0 lies."""
    return 0.0 if result.attrs["xrain_kind"] == "convolve_annual" else result["min_total"]


def _ask(formula: Callable[..., Array], result: xr.Dataset, argument: xr.DataArray) -> xr.DataArray:
    atom = "prob_zero" if result.attrs["xrain_kind"] == "convolve_annual" else "prob_min"
    require(result, "pmf", remedy="This question needs it: compute with distribution=True.")
    require(result, "bin_width", atom, "min_total", "max_total")
    return elementwise(
        formula,
        _on_all_bins(result, "pmf"),
        result["bin_width"],
        result[atom],
        result["min_total"] - _origin(result),
        result["max_total"] - _origin(result),
        argument,
        input_core_dims=[["bin"], [], [], [], [], []],
    )


def _on_all_bins(result: xr.Dataset, name: str) -> xr.DataArray:
    field, bins = result[name], np.arange(options_of(result)["bins"])
    if "bin" not in field.dims or not np.array_equal(field["bin"], bins):
        raise RainDataError("This question needs every bin. Ask it before you select along 'bin'.")
    return field if field.chunks is None else field.chunk(bin=-1)
