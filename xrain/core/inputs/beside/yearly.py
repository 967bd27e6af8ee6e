"""Turn a covariate, however it is dated, into one number for each year of the rain."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError, warn
from xrain.core.inputs.season import Season
from xrain.core.inputs.time.axis import dates_of, holds_times
from xrain.core.inputs.time.calendar import Dates
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array

_NINES = np.add.outer(10.0 ** np.arange(1, 7) - 1, [0, 0.9, 0.99, 0.999]).ravel()
_CODES = np.concatenate([-_NINES, _NINES[1:]])
_FILL_VALUES_FROM = 1e19  # Such as CMIP's 1e20 and NetCDF's 9.97e36.
_CODE_LIES_BEYOND, _OUTLIER_LIES_BEYOND = 0.5, 10  # In ranges of the other values.
_ROUNDED_MONTHS = 0.1  # 1961.08 is the start of February, though 0.08 × 12 is less than 1.


class Steps(NamedTuple):
    """The steps of a covariate: the dimension that they lie along, and the rain's year of each."""

    dim: str
    year: Array
    month: Array | None  # None if there is one step a year.


def by_year(field: xr.DataArray, season: Season, years: Array) -> xr.DataArray:
    """Return the covariate by (year, ...) for these years of the rain, with NaN where it has none."""
    steps = _steps_of(field, season)
    field = field.transpose(steps.dim, ...)
    values = _without_codes(field.values, steps.year, years)
    wanted = np.isin(steps.year, years)
    row = np.searchsorted(years, steps.year[wanted])
    if steps.month is None:
        yearly = np.full((years.size, *values.shape[1:]), np.nan)
        yearly[row] = values[wanted]
    else:
        yearly = _yearly_means(values[wanted], row, steps.month[wanted], years, season)
    labels = {name: coord for name, coord in field.coords.items() if steps.dim not in coord.dims}
    dims = ("year", *field.dims[1:])
    return xr.DataArray(yearly, labels | {"year": years}, dims, field.name, field.attrs)


def own_years(field: xr.DataArray, season: Season) -> Array:
    """Return every year from the covariate's first to its last."""
    years = _steps_of(field, season).year
    return np.arange(years.min(), years.max() + 1)


def _steps_of(field: xr.DataArray, season: Season) -> Steps:
    stamps = [c for c in field.coords.values() if c.ndim == 1 and holds_times(c.variable)]
    stamps = [coord for coord in stamps if coord.name in field.dims] or stamps
    by_number = (
        "year" in field.dims and "year" in field.coords and field["year"].dtype.kind in "fiu"
    )
    if stamps and (stamps[0].name in field.dims or not by_number):
        dim, dates = str(stamps[0].dims[0]), _dates(stamps[0])
        if np.unique(dates.year).size == len(dates):
            return Steps(dim, _year_of_single_stamps(dates, season), None)
        return Steps(dim, season.year_of(dates), dates.month)
    if not by_number:
        raise RainDataError(
            "The covariate does not say which years it is for. Give it the coordinate 'year' or 'time', "
            "or a Series the years as its index."
        )
    decimal = field["year"].values
    if np.unique(decimal).size < decimal.size or not np.isfinite(decimal).all():
        raise RainDataError(
            "The covariate names a year twice, or has a value without one. Give one value for each "
            "year, or date the months, as in 1961.04 or 1961-01."
        )
    year = np.floor(decimal).astype(int)
    if np.unique(year).size == year.size:
        return Steps("year", year, None)
    month = np.minimum(12 * (decimal - year) + _ROUNDED_MONTHS, 11).astype(int) + 1
    return Steps("year", season.year_of(Dates("standard", year, month, np.ones_like(year))), month)


def _dates(stamps: xr.DataArray) -> Dates:
    if stamps.dtype.kind in "fiu":  # Opened with decode_times=False.
        stamps = xr.decode_cf(xr.Dataset({"stamps": stamps.variable.to_base_variable()}))["stamps"]
    if stamps.isnull().any():
        raise RainDataError("The covariate has a value without a date. Drop it, or date it.")
    return dates_of(stamps.values)


def _year_of_single_stamps(dates: Dates, season: Season) -> Array:
    """Return the rain's year for a covariate with one stamp a year.

    A stamp belongs to the year that holds it, as a winter's first day does. But the middle and the
    last day of a calendar year are how pandas and CDO stamp a mean of that calendar year.
    """
    starts_year = (dates.month == season.start) & (dates.day == 1)
    in_the_middle = ((dates.month == 6) & (dates.day >= 15)) | (
        (dates.month == 7) & (dates.day <= 16)
    )
    at_the_end = (dates.month == 12) & (dates.day >= 30)
    if (at_the_end | (in_the_middle & ~starts_year)).all():
        return dates.year
    before_season = (dates.month > 7) & (dates.month < season.start) & (dates.day == 1)
    if before_season.all() and not np.isin(dates.month, season.months).any():
        warn(
            f"The covariate is stamped outside the season, as on {dates.text(0)}, and is paired with "
            f"the season that ends in {dates.year[0]}. If it is meant for the season after, label it "
            "with the year in which that ends."
        )
    years = season.year_of(dates)
    return years if np.unique(years).size == years.size else dates.year


def _without_codes(values: Array, step_year: Array, years: Array) -> Array:
    """Return the values with NaN for codes such as -99.99, and warn of those in the rain's years."""
    values = np.where(np.isfinite(values), values, np.nan)
    distinct = np.unique(values[~np.isnan(values)])
    like_code = np.isclose(distinct[:, None], _CODES, rtol=1e-6).any(axis=1)
    like_code |= abs(distinct) > _FILL_VALUES_FROM
    if (sound := distinct[~like_code]).size < 2:
        return values
    codes = distinct[like_code & _lies_beyond(distinct, sound, _CODE_LIES_BEYOND)]
    in_rain = np.isin(step_year, years).reshape(-1, *[1] * (values.ndim - 1))

    def first_of(suspects: Array) -> str:
        found = np.argwhere(np.isin(values, suspects) & in_rain)
        return f"{values[tuple(found[0])]:g} in {step_year[found[0, 0]]}" if len(found) else ""

    if example := first_of(codes):
        warn(
            f"The covariate has {example}, which is a code for a missing value, and is left out. "
            "Give NaN or the true value in its place."
        )
    for end, others in ((sound[:1], sound[1:]), (sound[-1:], sound[:-1])):
        is_outlier = others.size > 2 and _lies_beyond(end, others, _OUTLIER_LIES_BEYOND).all()
        if is_outlier and (example := first_of(end)):
            warn(
                f"The covariate has {example}, far outside its other values, which run from "
                f"{others[0]:.4g} to {others[-1]:.4g}. That one decides the slope. If it is a code "
                "for a missing value, give NaN in its place."
            )
    return np.where(np.isin(values, codes), np.nan, values)


def _lies_beyond(values: Array, others: Array, ranges: float) -> Array:
    margin = ranges * np.ptp(others)
    return np.asarray((values < others.min() - margin) | (values > others.max() + margin))


def _yearly_means(values: Array, row: Array, month: Array, years: Array, season: Season) -> Array:
    """Return the mean of each year. One that lacks months is freed of their seasonal cycle.

    Otherwise a last year of three winter months would seem far too cold.
    """
    sums, counts = np.zeros((2, years.size, 12, *values.shape[1:]))
    np.add.at(sums, (row, month - 1), np.nan_to_num(values))
    np.add.at(counts, (row, month - 1), ~np.isnan(values))
    n_steps = counts.sum(axis=1)
    plain_mean = ratio(sums.sum(axis=1), n_steps)

    has_month = counts > 0
    is_usual = 2 * has_month.sum(axis=0) > (n_steps > 0).sum(axis=0)
    is_whole = (has_month | ~is_usual).all(axis=1)
    in_cycle = has_month & is_whole[:, None]
    departure = np.where(in_cycle, ratio(sums, counts) - plain_mean[:, None], 0)
    seasonal_cycle = np.nan_to_num(ratio(departure.sum(axis=0), in_cycle.sum(axis=0)))
    bias = ratio((counts * seasonal_cycle).sum(axis=1), n_steps)

    n_months, n_usual = has_month.sum(axis=1), is_usual.sum(axis=0)
    has_season = (has_month | ~is_usual)[:, season.months - 1].all(axis=1)
    is_thin = (n_months > 0) & (2 * n_months < n_usual) & ~has_season
    # The first and the last year of the rain are often as short, and then do not count.
    if (thin := years[1:-1][is_thin.reshape(years.size, -1).any(axis=1)[1:-1]]).size:
        warn(
            f"The covariate has less than half of its months in {thin[0]}. Those stand for the whole "
            "year, allowing for their season. Give it the other months, or leave the year out."
        )
    return np.where(is_whole, plain_mean, plain_mean - bias)
