"""`ds.rain`, which forwards to the plain functions."""

import difflib
import functools
from collections.abc import Callable
from typing import Any, Concatenate, NoReturn, ParamSpec, TypeVar

import xarray as xr

from xrain import api
from xrain.core.interface.menu import HINT, Menu, menu_of
from xrain.core.interface.registry import ANALYSES

Options = ParamSpec("Options")
Result = TypeVar("Result")


def _method(
    function: Callable[Concatenate[Any, Options], Result],
) -> Callable[Concatenate["RainAccessor", Options], Result]:
    @functools.wraps(function)
    def method(self: "RainAccessor", /, *args: Options.args, **kwargs: Options.kwargs) -> Result:
        return function(self._data, *args, **kwargs)

    return method


@xr.register_dataset_accessor("rain")  # type: ignore[no-untyped-call]
@xr.register_datatree_accessor("rain")  # type: ignore[no-untyped-call]
@xr.register_dataarray_accessor("rain")  # type: ignore[no-untyped-call]
class RainAccessor:
    """Statistics of daily rain, and questions on their results."""

    def __init__(self, data: xr.Dataset | xr.DataArray | xr.DataTree) -> None:
        self._data = data

    fit_extremes = _method(api.fit_extremes)
    convolve_annual = _method(api.convolve_annual)
    fit_totals = _method(api.fit_totals)
    drought = _method(api.drought)
    outlook = _method(api.outlook)
    record_fano = _method(api.record_fano)
    fit_gg = _method(api.fit_gg)
    wet_freq_trend = _method(api.wet_freq_trend)
    convolution_limits = _method(api.convolution_limits)
    fit_burr = _method(api.fit_burr)
    fit_gamma = _method(api.fit_gamma)
    fit_weibull = _method(api.fit_weibull)
    fit_pareto = _method(api.fit_pareto)
    compare_fits = _method(api.compare_fits)
    seasonality = _method(api.seasonality)
    screen = _method(api.screen)
    survey = _method(api.survey)
    rain_equation = _method(api.rain_equation)
    record_statistics = _method(api.record_statistics)
    record_test = _method(api.record_test)
    fit_urn = _method(api.fit_urn)
    forecast = _method(api.forecast)
    verify = _method(api.verify)
    change = _method(api.change)
    bias = _method(api.bias)
    area_mean = _method(api.area_mean)
    at_warming = _method(api.at_warming)
    to_daily = _method(api.to_daily)
    report = _method(api.report)

    exceedance = _method(api.exceedance)
    return_level = _method(api.return_level)
    density = _method(api.density)
    gamma_fit = _method(api.gamma_fit)
    histogram = _method(api.histogram)
    cdf = _method(api.cdf)
    quantile = _method(api.quantile)
    check_tail = _method(api.check_tail)
    change_between = _method(api.change_between)
    estimate_at = _method(api.estimate_at)
    cross_validate = _method(api.cross_validate)
    projected = _method(api.projected)
    to_scipy = _method(api.to_scipy)
    field_significance = _method(api.field_significance)
    trend_summary = _method(api.trend_summary)
    fit_correction = _method(api.fit_correction)
    summary = _method(api.summary)
    combine = _method(api.combine)
    agreement = _method(api.agreement)
    simulate = _method(api.simulate)
    spell_lengths = _method(api.spell_lengths)
    spell_continues = _method(api.spell_continues)
    table = _method(api.table)
    to_excel = _method(api.to_excel)
    plot = _method(api.plot)
    at = _method(api.at)

    def __getattr__(self, name: str) -> NoReturn:
        commands = {known.command: method for method, known in ANALYSES.items()}
        near = (
            [commands[name]] if name in commands else difflib.get_close_matches(name, _methods(), 1)
        )
        advice = f"Did you mean {near[0]}?" if near else "Print .rain to see those that it has."
        raise AttributeError(f"There is no method {name!r}. {advice} {HINT}")

    def __getitem__(self, key: object) -> NoReturn:
        raise TypeError(HINT)

    def _menu(self) -> Menu:
        return menu_of(self._data, _methods())

    def __repr__(self) -> str:
        return self._menu().text()

    def _repr_html_(self) -> str:
        return self._menu().html()

    def __dir__(self) -> list[str]:
        return list(self._menu().calls)


def _methods() -> dict[str, Callable[..., Any]]:
    return {name: method for name, method in vars(RainAccessor).items() if name[0] != "_"}
