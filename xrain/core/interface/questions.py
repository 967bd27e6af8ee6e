"""Questions that several kinds of result can answer."""

import inspect
from collections.abc import Callable
from typing import Any, Literal

import xarray as xr

from xrain.core import checks
from xrain.core.errors import RainDataError
from xrain.core.interface.intact import intact
from xrain.core.interface.protocols import WarnsOfLevels
from xrain.core.interface.registry import ANALYSES, kinds_for, question
from xrain.core.results.answers import Basis, Values, label_answer
from xrain.core.results.arguments import read_amount, read_argument, read_periods, units_of_amounts
from xrain.core.results.kinds import Var, per

Side = Literal["wet", "dry"]


# By (whole_year, interval).
_LEVEL_QUESTIONS = {
    (False, False): "return_level",
    (False, True): "return_level_interval",
    (True, False): "whole_year_return_level",
    (True, True): "whole_year_return_level_interval",
}


@question()
def exceedance(
    result: xr.Dataset,
    amount: Values,
    *,
    side: Side = "wet",
    basis: Basis | None = None,
    covariate: Values | None = None,
) -> xr.DataArray:
    """How likely is more than a given amount of rain?

    For a result on annual totals, this is the chance in one year. Otherwise it is the chance on any
    one day, wet or dry.

    Args:
        result: A result of `convolve_annual`, `convolve_windows`, `gamma_fit`, `fit_extremes`,
            `fit_totals`, `outlook`, a fit to wet days such as `fit_gg`, or `rain_equation`.
        amount: The amount, in mm unless it states other units. A list gives the answer the dimension
            `amount`, and a DataArray can give each cell its own.
        side: `"wet"` gives the chance of more than the amount, and `"dry"` that of the amount or
            less.
        basis: For `fit_extremes`, `"years"` gives the chance in one year instead of on one day.
        covariate: For `fit_extremes` with a covariate, its value in the climate that is asked about. A
            list becomes the dimension `covariate`. By default it is that of the record's last year.
    """
    checks.choice("side", side, ("wet", "dry"))
    result, topic = _opened(result, "exceedance", "exceedance")
    answer = _ask(
        topic.exceedance,
        result,
        read_amount(result, amount),
        side,
        basis=basis,
        covariate=covariate,
    )
    meaning = "more than the amount" if side == "wet" else "the amount or less"
    return label_answer(answer, "exceedance", Var(f"probability of {meaning}"), result)


@question()
def return_level(
    result: xr.Dataset,
    years: Values,
    *,
    side: Side = "wet",
    interval: bool = False,
    whole_year: bool = False,
    basis: Basis | None = None,
    covariate: Values | None = None,
) -> xr.DataArray:
    """Give the amount that is passed once in so many years, on average.

    For a result on annual totals, this is the total of a year. Otherwise it is the rain of a day.

    Args:
        result: A result of `convolve_annual`, `convolve_windows`, `gamma_fit`, `fit_extremes`,
            `fit_totals`, `outlook`, a fit to wet days such as `fit_gg`, or `rain_equation`.
        years: The return period in years. A list gives the answer the dimension `return_period`,
            and a DataArray can give each cell its own.
        side: `"dry"` gives the total that a drought falls below. Only totals have a dry
            side.
        interval: Whether to give the level's uncertainty interval instead, with its two ends along
            `bound`. Except for `fit_extremes`, the result must have been made with `bootstrap=`.
        whole_year: For a fit by month or season, whether to combine them all into one level for the
            year.
        basis: For `fit_extremes`, what a return period means, if not what it meant in the fit:
            `"storms"` or `"years"`.
        covariate: For `fit_extremes` with a covariate, its value in the climate that is asked about. A
            list becomes the dimension `covariate`. By default it is that of the record's last year.
    """
    asked = _LEVEL_QUESTIONS[whole_year, interval]
    switches = _switched_on(interval=interval, whole_year=whole_year)
    result, topic = _opened(result, asked, "return_level", *switches)
    checks.choice("side", side, ("wet", "dry") if topic.HAS_DRY_SIDE else ("wet",))
    periods = read_periods(result, years, above=1 if topic.HAS_DRY_SIDE else 0)
    answer = _ask(getattr(topic, asked), result, periods, side, basis=basis, covariate=covariate)
    if isinstance(topic, WarnsOfLevels):
        answer = topic.warn_if_refuted(result, answer)
    return label_answer(
        answer, asked, Var(f"{side} return level", units_of_amounts(result)), result
    )


@question()
def quantile(fit: xr.Dataset, probability: Values) -> xr.DataArray:
    """Give the amount of rain, in mm, that is not passed with this probability.

    For a fit to wet days, 0.99 gives the amount that one wet day in 100 passes, and this is the inverse
    of `cdf`. For an outlook it is the total of the period. For the amount that is passed once in so
    many years, use `return_level`.

    Args:
        fit: A result of `fit_gg`, its like, `compare_fits` or `outlook`.
        probability: The probability, from 0 to 1. A list becomes the dimension `probability`.
    """
    fit, topic = _opened(fit, "quantile", "quantile")
    meaning = "share of the wet days" if "wet_freq" in fit else "chance of a smaller total"
    chance = read_argument(fit, "probability", probability, Var(meaning))
    if chance.chunks is None and ((chance < 0) | (chance > 1)).any():
        raise RainDataError("probability must be from 0 to 1. Give 99% as 0.99.")
    answer: xr.DataArray = topic.quantile(fit, chance)
    return answer


@question()
def density(result: xr.Dataset, amount: Values, *, interval: bool = False) -> xr.DataArray:
    """Give the probability density of the annual total, or of the rain of a wet day.

    Args:
        result: A result of `convolve_annual`, `convolve_windows`, `gamma_fit`, or a fit to wet days
            such as `fit_gg`.
        amount: The amounts, in mm, at which to give the density. This puts all cells on one axis,
            whereas each has its own bins in `pmf`.
        interval: Whether to give the density's uncertainty interval instead, with its two ends
            along `bound`. The result must have been made with `bootstrap=`.
    """
    asked = "density_interval" if interval else "density"
    result, topic = _opened(result, asked, "density", *_switched_on(interval=interval))
    answer = getattr(topic, asked)(result, read_amount(result, amount))
    return label_answer(
        answer, asked, Var("probability density", per(units_of_amounts(result))), result
    )


def _switched_on(**switches: bool) -> list[str]:
    return [f"{name}=True" for name, is_on in switches.items() if is_on]


def _opened(result: xr.Dataset, asked: str, call: str, *switches: str) -> tuple[xr.Dataset, Any]:
    """Return the result, checked, and the module whose function `asked` answers that call for its kind."""
    spelled = f"{call} with {' and '.join(switches)}" if switches else call
    result = intact(result, spelled, kinds_for(asked))
    return result, ANALYSES[result.attrs["xrain_kind"]].questions


def _ask(
    answer: Callable[..., xr.DataArray], result: xr.Dataset, *given: Any, **options: Any
) -> xr.DataArray:
    """Return the answer, given those of the options that are set, which only some kinds take."""
    options = {name: value for name, value in options.items() if value is not None}
    for name in options.keys() - inspect.signature(answer).parameters.keys():
        raise RainDataError(
            f"A result of {result.attrs['xrain_kind']} takes no {name}=. Leave it out, or use fit_extremes."
        )
    return answer(result, *given, **options)
