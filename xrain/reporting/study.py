"""The analyses behind a report."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from xrain.amounts.comparison import compare_fits
from xrain.amounts.screening import screen
from xrain.amounts.seasonality import seasonality
from xrain.annual.analysis import convolve_annual
from xrain.core.errors import RainDataError
from xrain.core.inputs.rain.variable import find_rain
from xrain.core.inputs.series import Series, read_series
from xrain.core.inputs.time.bounds import bounds_name
from xrain.core.inputs.types import RainData
from xrain.records.analysis import record_fano
from xrain.records.reversal import record_test
from xrain.trends.analysis import wet_freq_trend
from xrain.trends.equation import rain_equation
from xrain.urn.analysis import fit_urn
from xrain.urn.forecasting import forecast

Results = dict[str, xr.Dataset]

_RESAMPLES = 200


@dataclass(frozen=True)
class Study:
    series: Series
    variable: Hashable
    everywhere: Results  # Empty for one gauge.
    place: xr.Dataset  # The rain of the one gauge, or of the place with the most valid days.
    there: Results


def study(
    data: RainData,
    year_start: int,
    var: Hashable | None,
    units: str | None,
    dim: Hashable | None,
    compute: Callable[[Callable[[], Results]], Results],
) -> Study:
    """`compute` runs a function that plans lazy results, and computes them together."""
    series = read_series(data, var, units, dim, monthly=True)
    rain = find_rain(series.source, var)
    name, time = rain.name or "pr", series.time
    rain = rain.assign_attrs(units=units or rain.attrs.get("units", rain.attrs.get("Units")))
    whole = series.source if isinstance(series.source, xr.Dataset) else xr.Dataset()
    whole = whole.assign({name: rain}).assign_coords(series.cells.coords.coords)
    whole = whole.squeeze([d for d in series.cells.dims if whole.sizes[d] == 1])
    dims = [d for d in series.cells.dims if d in whole.dims]
    reading: dict[str, Any] = {"var": name, "units": units, "dim": dim}
    plan = partial(_plan, daily=series.step == "day", year_start=year_start, reading=reading)

    everywhere = compute(lambda: plan(whole, one=False)) if dims else {}
    if everywhere:
        length = (
            everywhere["screen"]["n_valid"]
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
    return Study(series, name, everywhere, place, plan(place, one=True))


def _plan(
    data: xr.Dataset, one: bool, daily: bool, year_start: int, reading: dict[str, Any]
) -> Results:
    """One place gets intervals too, and the analyses that are slow on a large grid."""
    count = _RESAMPLES * one
    annual = convolve_annual(
        data,
        year_start=year_start,
        dependence="factor",
        distribution=one,
        bootstrap=count,
        **reading,
    )
    if not daily:
        return {"annual": annual}
    results = {
        "annual": annual,
        "screen": screen(data, **reading),
        "records": record_fano(data, **reading),
        "fits": compare_fits(data, outside="nearest", bootstrap=count, **reading),
        "seasons": seasonality(data, **reading),
        "trend": wet_freq_trend(data, year_start=year_start, serial_correlation=True, **reading),
    }
    if one:
        urn = fit_urn(data, **reading)
        results |= {
            "test": record_test(data, **reading),
            "urn": urn,
            "forecast": forecast(data, urn, **reading),
        }
    else:
        results["equation"] = rain_equation(data, **reading)
    return results
