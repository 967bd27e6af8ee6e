"""`ds.rain`, which forwards to the plain functions."""

import functools
from collections.abc import Callable
from typing import Any, Concatenate, NoReturn, ParamSpec, TypeVar

import xarray as xr

from xrain import questions
from xrain.amounts.analysis import fit_burr, fit_gg
from xrain.amounts.comparison import compare_fits
from xrain.amounts.questions import cdf, quantile, to_scipy
from xrain.amounts.screening import screen
from xrain.amounts.seasonality import seasonality
from xrain.annual.analysis import convolve_annual
from xrain.annual.comparisons import gamma_fit, histogram
from xrain.annual.limits import convolution_limits
from xrain.core.inputs.types import RainData
from xrain.core.results.significance import field_significance
from xrain.io.grids.daily import to_daily
from xrain.plotting.plot import plot
from xrain.records.analysis import record_fano
from xrain.records.reversal import record_test
from xrain.records.statistics import record_statistics
from xrain.reporting.page import report
from xrain.trends.analysis import wet_freq_trend
from xrain.trends.equation import rain_equation
from xrain.trends.summary import trend_summary
from xrain.urn.analysis import fit_urn
from xrain.urn.forecasting import forecast
from xrain.urn.questions import spell_continues, spell_lengths
from xrain.urn.simulation import simulate
from xrain.urn.verification import verify

Options = ParamSpec("Options")
Result = TypeVar("Result")

_HINT = 'ds.rain is the accessor of xrain. For a variable called "rain", write ds["rain"].'


def _method(
    function: Callable[Concatenate[Any, Options], Result],
) -> Callable[Concatenate["RainAccessor", Options], Result]:
    @functools.wraps(function)
    def method(self: "RainAccessor", /, *args: Options.args, **kwargs: Options.kwargs) -> Result:
        return function(self._data, *args, **kwargs)

    return method


@xr.register_dataset_accessor("rain")  # type: ignore[no-untyped-call]
@xr.register_dataarray_accessor("rain")  # type: ignore[no-untyped-call]
class RainAccessor:
    """Statistics of daily rain, and questions on their results."""

    def __init__(self, data: RainData) -> None:
        self._data = data

    convolve_annual = _method(convolve_annual)
    record_fano = _method(record_fano)
    fit_gg = _method(fit_gg)
    wet_freq_trend = _method(wet_freq_trend)
    convolution_limits = _method(convolution_limits)
    fit_burr = _method(fit_burr)
    compare_fits = _method(compare_fits)
    seasonality = _method(seasonality)
    screen = _method(screen)
    rain_equation = _method(rain_equation)
    record_statistics = _method(record_statistics)
    record_test = _method(record_test)
    fit_urn = _method(fit_urn)
    forecast = _method(forecast)
    verify = _method(verify)
    to_daily = _method(to_daily)
    report = _method(report)

    exceedance = _method(questions.exceedance)
    return_level = _method(questions.return_level)
    density = _method(questions.density)
    gamma_fit = _method(gamma_fit)
    histogram = _method(histogram)
    cdf = _method(cdf)
    quantile = _method(quantile)
    to_scipy = _method(to_scipy)
    field_significance = _method(field_significance)
    trend_summary = _method(trend_summary)
    simulate = _method(simulate)
    spell_lengths = _method(spell_lengths)
    spell_continues = _method(spell_continues)
    plot = _method(plot)

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"There is no method {name!r}: {_HINT}")

    def __getitem__(self, key: object) -> NoReturn:
        raise TypeError(_HINT)

    def __repr__(self) -> str:
        methods = ", ".join(name for name in vars(type(self)) if not name.startswith("_"))
        return f"{_HINT}\nIts methods: {methods}"
