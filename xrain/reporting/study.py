"""The analyses behind a report."""

import warnings
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from xrain.amounts.quantile_errors import compare_fits
from xrain.amounts.screening import screen
from xrain.amounts.seasonality import seasonality
from xrain.annual.analysis import convolve_annual
from xrain.comparison.tail import check_tail
from xrain.core.errors import RainDataError, RoughAnswerWarning
from xrain.core.inputs.part_year import season_of, steps_with_data
from xrain.core.inputs.pool import Pool, listed
from xrain.core.inputs.rain.variable import find_rain
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import Series, read_series
from xrain.core.inputs.types import RainData
from xrain.core.places.cells import bounds_name
from xrain.extremes.analysis import fit_extremes
from xrain.plotting.wording import Span
from xrain.records.analysis import record_fano
from xrain.records.reversal import record_test
from xrain.totals.index import drought
from xrain.trends.analysis import wet_freq_trend
from xrain.trends.equation import rain_equation
from xrain.urn.analysis import fit_urn
from xrain.urn.forecasting import forecast

Results = dict[str, xr.Dataset]

_RESAMPLES = 200
_LENGTHS, _LATEST_MONTHS = (3, 12, 24), 12
_STORM_DAYS, _FEWEST_YEARS = (1, 2, 3, 5, 10), 5


@dataclass(frozen=True)
class Study:
    series: Series
    variable: Hashable
    everywhere: Results  # Empty for one gauge.
    place: xr.Dataset  # The rain of the one gauge, or of the place with the most valid days.
    there: Results
    covered: Span  # What the record has of the months that were asked for.
    pooled: list[Hashable]

    @property
    def span(self) -> Span:
        """What the findings are for."""
        return Span.of(self.there["annual"])


def study(
    data: RainData,
    year_start: int,
    var: Hashable | None,
    units: str | None,
    dim: Hashable | None,
    compute: Callable[[Callable[[], Results]], Results],
    months: Months = None,
    pool: Pool = None,
) -> Study:
    """`compute` runs a function that plans lazy results, and computes them together."""
    series = read_series(
        data, var, units, dim, monthly=True, months=months, year_start=year_start, pool=pool
    )
    part = _part_covered(series, compute)
    chosen = part if part and months is None else series.season.months.tolist()
    months = chosen if Span(chosen).is_season else None
    rain = find_rain(series.source, var)
    name, time = rain.name or "pr", series.time
    rain = rain.assign_attrs(units=units or rain.attrs.get("units", rain.attrs.get("Units")))
    whole = series.source if isinstance(series.source, xr.Dataset) else xr.Dataset()
    whole = whole.assign({name: rain}).assign_coords(series.cells.coords.coords)
    whole = whole.squeeze([d for d in series.cells.dims if whole.sizes[d] == 1])
    dims = [d for d in series.cells.dims if d in whole.dims]
    reading: dict[str, Any] = {"var": name, "units": units, "dim": dim}
    pooled = [d for d in listed(pool) if d in whole.dims]
    plan = partial(
        _plan,
        daily=series.step == "day",
        year_start=year_start,
        months=months,
        pool=pooled or None,
        reading=reading,
    )

    with _sparing_rough_answers():
        everywhere = compute(lambda: plan(whole, one=False)) if dims else {}
    if everywhere:
        length = (
            everywhere["screen"]["n_valid"].sum(pooled)
            if "screen" in everywhere
            else everywhere["annual"]["n_years"]
        )
        longest = np.flatnonzero(length.values == length.values.max())
        at = np.unravel_index(longest[longest.size // 2], length.shape)
        whole = whole.isel(dict(zip(length.dims, at, strict=True)))
    needed = {name, bounds_name(time), "quality_flag"}
    place = whole[[other for other in whole.data_vars if other in needed]].compute()
    if place[name].isnull().all():
        raise RainDataError("The data has no valid value. Check the variable and the selection.")
    with _sparing_rough_answers():
        there = plan(place, one=True)
    return Study(series, name, everywhere, place, there, Span(part or chosen), pooled)


def _sparing_rough_answers() -> Any:
    """The page leaves them out."""
    return warnings.catch_warnings(action="ignore", category=RoughAnswerWarning)


def _part_covered(
    series: Series, compute: Callable[[Callable[[], Results]], Results]
) -> Sequence[int] | None:
    """Return the months of a seasonal record. The others may be masked, so this reads the values."""
    steps = xr.Dataset({"has_data": ("step", steps_with_data(series.values))})
    has_data = (compute(lambda: {"steps": steps})["steps"] if steps.chunks else steps)["has_data"]
    if has_data.any() and not has_data.values[series.season.holds(series.dates)].any():
        raise RainDataError(
            f"The data has no value in {Span(series.season.months.tolist()).name}. "
            "Choose other months, or leave months= out."
        )
    return season_of(series, has_data.values)


def _plan(
    data: xr.Dataset,
    one: bool,
    daily: bool,
    year_start: int,
    months: Months,
    pool: Pool,
    reading: dict[str, Any],
) -> Results:
    """One place gets intervals too, and the analyses that are slow on a large grid."""
    count = _RESAMPLES * one
    shared: dict[str, Any] = reading | {"months": months, "pool": pool}
    annual = convolve_annual(
        data,
        year_start=year_start,
        dependence="factor",
        distribution=one,
        bootstrap=count,
        **shared,
    )
    latest = drought(data, lengths=_LENGTHS, year_start=year_start, **shared)
    results = {"annual": annual, "drought": latest.isel(time=slice(-_LATEST_MONTHS, None))}
    if not daily:
        return results
    results |= {
        "screen": screen(data, months=months, **reading),  # Of each member.
        "records": record_fano(data, **shared),
        "fits": compare_fits(data, outside="nearest", bootstrap=count, **shared),
        "trend": wet_freq_trend(data, year_start=year_start, serial_correlation=True, **shared),
    }
    is_grid = sum(dim not in listed(pool) for dim in data[reading["var"]].dims) > 2
    days = _STORM_DAYS if one else _STORM_DAYS[: 1 if is_grid else -1]
    design = fit_extremes(data, days=days, min_years=_FEWEST_YEARS, year_start=year_start, **shared)
    results |= {"design": design, "tail": check_tail(design, data, network=not one, **reading)}
    if one:
        results["test"] = record_test(data, **shared)
    else:
        results["equation"] = rain_equation(data, **shared)
    if months is None:  # These go round the year.
        results["seasons"] = seasonality(data, pool=pool, **reading)
        if one:
            results["urn"] = fit_urn(data, pool=pool, **reading)
        if one and not pool:  # Members have no common tomorrow.
            results["forecast"] = forecast(data, results["urn"], **reading)
    return results
