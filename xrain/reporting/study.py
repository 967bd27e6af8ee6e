"""The analyses behind a report."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from xrain.amounts.comparison import compare_fits
from xrain.amounts.screening import screen
from xrain.amounts.seasonality import seasonality
from xrain.annual.analysis import convolve_annual
from xrain.core.errors import RainDataError
from xrain.core.series import Series, read_series
from xrain.core.types import RainData
from xrain.core.variable import find_rain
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
    rain: xr.DataArray  # As it is stored.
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
    data = (
        series.source
        if isinstance(series.source, xr.Dataset)
        else rain.to_dataset(name=rain.name or "pr")
    )
    name = rain.name or "pr"
    data = data.assign_coords(series.cells.coords.coords)
    data[name] = data[name].assign_attrs(
        units=units or rain.attrs.get("units", rain.attrs.get("Units"))
    )
    reading: dict[str, Any] = {"var": name, "dim": dim}
    data = data.squeeze([d for d in series.cells.dims if data.sizes[d] == 1])
    dims = [d for d in series.cells.dims if d in data.dims]
    daily = series.step == "day"

    def plan(data: xr.Dataset, one: bool) -> Results:
        count = _RESAMPLES * one
        years = reading | {"year_start": year_start}
        results = {
            "annual": convolve_annual(
                data, dependence="factor", distribution=one, bootstrap=count, **years
            )
        }
        if daily:
            results |= {
                "screen": screen(data, **reading),
                "records": record_fano(data, **reading),
                "fits": compare_fits(data, bootstrap=count, **reading),
                "seasons": seasonality(data, **reading),
                "trend": wet_freq_trend(data, serial_correlation=True, **years),
                "equation": rain_equation(data, **reading),
            }
        return results

    everywhere: Results = compute(lambda: plan(data, one=False)) if dims else {}
    if dims:
        length = everywhere["screen"]["n_valid"] if daily else everywhere["annual"]["n_years"]
        longest = np.flatnonzero(length.transpose(*dims).values.ravel() == length.values.max())
        at = np.unravel_index(longest[longest.size // 2], [data.sizes[d] for d in dims])
        data = data.isel(dict(zip(dims, at, strict=True)))
    kept = [
        name,
        *(
            other
            for other in data.data_vars
            if data[other].ndim == 2 or "flag" in str(other).lower()
        ),
    ]
    place = data[list(dict.fromkeys(kept))].compute()
    if place[name].isnull().all():
        raise RainDataError("The data has no valid value. Check the variable and the selection.")
    there = plan(place, one=True)
    if daily:
        there["test"] = record_test(place, **reading)
        there["urn"] = fit_urn(place, **reading)
        there["forecast"] = forecast(place, there["urn"], **reading)
    return Study(
        series, rain, everywhere, place[[name, *(k for k in place if place[k].ndim == 2)]], there
    )
