"""`convolve_windows`."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Literal

import numpy as np
import numpy.typing as npt
import xarray as xr

from xrain.annual import questions
from xrain.annual.convolution import Convolver
from xrain.annual.detrending import ShiftingConvolver, raised, years_for_trend
from xrain.annual.intervals import estimate_with_intervals
from xrain.annual.results import (
    SEALED,
    SHOWN,
    DependenceModel,
    check_reference_year,
    plan_convolution,
    variables,
)
from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.errors import RainDataError
from xrain.core.interface.registry import analysis
from xrain.core.places.cells import cells_of
from xrain.core.results.kinds import Kind
from xrain.core.results.status import Status
from xrain.core.stats.moments import moments
from xrain.core.stats.resampling import Bootstrap, plan_bootstrap
from xrain.core.types import Array, Arrays


@analysis(questions=questions, shown=SHOWN)
def convolve_windows(
    values: xr.DataArray | npt.ArrayLike,
    *,
    how: Literal["sum", "mean"] = "sum",
    dims: tuple[Hashable, Hashable] = ("year", "window"),
    return_periods: Sequence[float] = (10, 100, 1000),
    bins: int = 1024,
    distribution: bool = True,
    min_years: int = 10,
    dependence: DependenceModel = "none",
    reference_year: int | None = None,
    bootstrap: int = 0,
    confidence: float = 0.9,
    seed: int = 0,
) -> xr.Dataset:
    """Find the distribution of a yearly sum or mean of any quantity, such as temperature.

    This is the method of `convolve_annual`, for values that you have already cut into windows
    (parts of the year, such as months). It has its options and variables, with four
    differences. "Dry" means low. Since values may be negative, bin k lies at `min_total` + k ×
    `bin_width`, and `prob_min`, the chance of the lowest total, replaces `prob_zero`.
    `dependence="factor"` goes by the record alone, without drawing it towards what is usual for
    rain. And `reference_year` shifts the values instead of scaling them.

    Args:
        values: A DataArray with the two dimensions in `dims` and any others, or a plain array by
            (year, window). NaN is missing. So is an infinite value, which `n_invalid` counts.
        how: Whether the value of a year is the sum of its windows or their mean.
        dims: The names of the dimension of years and the dimension of windows, in that order.
        reference_year: Give the distribution for this year's climate, by shifting each window
            along its own linear trend. The dimension of years needs a coordinate of years or dates.

    Examples:
        >>> anomalies = np.random.default_rng(0).normal(size=(40, 3))
        >>> summer = xrain.convolve_windows(anomalies, how="mean")
        >>> round(float(summer.rain.return_level(2)), 1)
        0.1
    """
    checks.choice("how", how, ("sum", "mean"))
    field = _labelled(values, dims)
    n_years, n_windows = field.shape[:2]
    resampling = plan_bootstrap(bootstrap, seed, confidence)
    convolver, options, coords = plan_convolution(
        n_windows,
        return_periods,
        bins,
        distribution,
        min_years,
        dependence,
        resampling,
        is_rain=False,
    )
    years: Array = np.arange(n_years)
    if reference_year is not None:
        years = years_for_trend(field)
        to_year = check_reference_year(reference_year, years, int(np.ptp(years)) + 1)
        convolver = ShiftingConvolver(**vars(convolver), to_year=to_year)
    cells = cells_of(field, field, dims)
    fields = passes.map_cells(
        partial(_estimate, convolver, resampling, years, n_windows if how == "mean" else 1),
        {"values": field.values if field.chunks is None else field.data},
        len(cells.dims),
    )
    title = f"Distribution of the {how} of {field.name or 'windows'}"
    kind = Kind(
        "convolve_windows",
        title,
        variables(field.attrs.get("units")),
        warns_of_invalid=False,
        sealed=SEALED,
        reads=("bins", "confidence"),
    )
    year, window = (
        field[dim].values if dim in field.coords else np.arange(1, size + 1)
        for dim, size in zip(dims, (n_years, n_windows), strict=True)
    )
    options |= {"how": how, "reference_year": reference_year}
    return kind.label(fields, cells, options, year=year, window=window, **coords)


def _labelled(
    values: xr.DataArray | npt.ArrayLike, dims: tuple[Hashable, Hashable]
) -> xr.DataArray:
    if not isinstance(values, xr.DataArray | xr.Dataset) and np.ndim(values) == 2:
        values = xr.DataArray(np.asanyarray(values), dims=dims)
    if not isinstance(values, xr.DataArray) or len(set(dims) & set(values.dims)) != 2:
        raise RainDataError(
            f"Expected a plain array by (year, window), or a DataArray with the dimensions {dims}. "
            "If they have other names, give them with dims=."
        )
    if values.dtype.kind not in "fiu" or values.size == 0:
        raise RainDataError(
            f"Expected numbers, and got {values.size} of {values.dtype}. Check them."
        )
    return values.transpose(*dims, ...)


def _estimate(
    convolver: Convolver, bootstrap: Bootstrap, years: Array, divisor: int, fields: Arrays
) -> Arrays:
    infinite = np.isinf(fields["values"])
    values = np.where(infinite, np.nan, fields["values"].astype(float) / divisor)
    # From each window's least value, so that a large offset, as of kelvins, costs no bins.
    least = moments(values).minimum
    has_data = np.asarray(np.isfinite(least).any(axis=0))
    if isinstance(convolver, ShiftingConvolver):  # It finds the least values after the shift.
        result = estimate_with_intervals(convolver, bootstrap, values, years, has_data)
    else:
        result = raised(
            estimate_with_intervals(convolver, bootstrap, values - least, years, has_data), least
        )
    result["window_quartiles"] *= divisor
    result["prob_min"] = result.pop("prob_zero")
    result["status"][result["status"] == Status.ALL_DRY] = Status.DEGENERATE
    return result | {"n_invalid": infinite.sum(axis=(0, 1), dtype=np.int32)}
