"""Questions on a fitted distribution of wet-day amounts."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from xrain.amounts.families import FAMILIES
from xrain.amounts.formulas import PARAMETERS, RESAMPLED
from xrain.amounts.origin import WetDays, origin_in_mm
from xrain.amounts.refutation import warn_of_tail
from xrain.amounts.whole_year import whole_year_level
from xrain.core.errors import RainDataError
from xrain.core.interface.intact import intact
from xrain.core.interface.registry import question
from xrain.core.results.answers import (
    NEEDS_BOOTSTRAP,
    Values,
    chance_on_side,
    elementwise,
    label_answer,
)
from xrain.core.results.arguments import read_amount
from xrain.core.results.extrapolation import warn_if_beyond_record
from xrain.core.results.kinds import Var, coordinate, options_of, require
from xrain.core.stats.monotone import at_least
from xrain.core.stats.resampling import BOUNDS, holding, percentile_interval
from xrain.core.types import Array

KINDS = (*(f"fit_{name}" for name in FAMILIES), "compare_fits")
HAS_DRY_SIDE = False
_GROUP_SIZES = {"month": 12, "season": 4}

_Question = Callable[[xr.Dataset, xr.DataArray], xr.DataArray]


def exceedance(fit: xr.Dataset, amount: xr.DataArray, side: str) -> xr.DataArray:
    """Return the chance on any day, wet or dry."""
    return chance_on_side(_no_less_than_shorter(_above, fit, amount), amount, side)


def return_level(fit: xr.Dataset, years: xr.DataArray, side: str) -> xr.DataArray:
    return _within_record(_no_less_than_shorter(_level, fit, years), fit, years)


def _within_record(level: xr.DataArray, fit: xr.Dataset, years: xr.DataArray) -> xr.DataArray:
    """Return the level, with a warning if its period is far beyond the record's length."""
    if "n_wet" not in fit:
        return level
    wet_days = fit["wet_freq"] * fit["days_per_year"]
    n_years = fit["n_wet"] / wet_days.where(wet_days > 0)
    return warn_if_beyond_record(level, years, n_years.max(set(n_years.dims) - set(level.dims)))


def warn_if_refuted(fit: xr.Dataset, level: xr.DataArray) -> xr.DataArray:
    """Return the level, with a warning if the record refutes it. A lazy one warns when it is computed."""
    if "refuted" not in fit:
        return level
    if fit["refuted"].chunks is not None:
        joined = [dim for dim in fit["refuted"].dims if dim not in level.dims]
        return elementwise(_warned, level, fit["refuted"].max(joined))
    places = fit["n_invalid"].dims if "n_invalid" in fit else fit["refuted"].dims
    warn_of_tail(fit["refuted"].transpose(..., *places).values, len(places))
    return level


def _warned(level: Array, tail: Array) -> Array:
    warn_of_tail(tail, 0, counted=False)
    return level


def whole_year_return_level(fit: xr.Dataset, years: xr.DataArray, side: str) -> xr.DataArray:
    return _within_record(_no_less_than_shorter(_whole_year_level, fit, years), fit, years)


def _above(fit: xr.Dataset, amount: xr.DataArray) -> xr.DataArray:
    return _ask(WetDays.above, fit, amount) * fit["wet_freq"]


def _level(fit: xr.Dataset, years: xr.DataArray) -> xr.DataArray:
    require(fit, "wet_freq", "days_per_year")
    wet_days = years * fit["days_per_year"] * fit["wet_freq"]
    # Where wet days are rarer than the period, the level is that of a dry day.
    return _ask(WetDays.level, fit, 1 / wet_days.clip(min=1)) * (wet_days > 1)


def _whole_year_level(fit: xr.Dataset, years: xr.DataArray) -> xr.DataArray:
    if (by := options_of(fit)["by"]) is None:
        return _level(fit, years)
    if fit.sizes.get(by) != _GROUP_SIZES[by]:
        raise RainDataError(f"The whole year needs every {by}. Ask before you select along it.")
    mean = "mean_excess" if _origin(fit) else "l1"
    names = (*PARAMETERS, mean, "tau2", "tau3", "status")
    require(fit, *names, "wet_freq", "days_per_year")

    def ask(wet: WetDays, one: xr.Dataset) -> xr.DataArray:
        # A month that is never observed is no part of the year.
        wet_days = (one["days_per_year"] * one["wet_freq"]).where(one["days_per_year"] != 0, 0)
        fields = [
            _at_origin(one).broadcast_like(one[by]),
            wet_days.where((one["days_per_year"] > 0).any(by)),
            *(one[name] for name in names),
        ]
        fields = [field if field.chunks is None else field.chunk({by: -1}) for field in fields]
        core = [[], *[[by]] * len(fields)]
        return elementwise(partial(whole_year_level, wet), years, *fields, input_core_dims=core)

    return _for_each_family(ask, fit)


def density(fit: xr.Dataset, amount: xr.DataArray) -> xr.DataArray:
    """Return the density of the wet days alone."""
    return _ask(WetDays.density, fit, amount)


def return_level_interval(fit: xr.Dataset, years: xr.DataArray, side: str) -> xr.DataArray:
    return _level_interval(_level, fit, years)


def whole_year_return_level_interval(
    fit: xr.Dataset, years: xr.DataArray, side: str
) -> xr.DataArray:
    return _level_interval(_whole_year_level, fit, years)


def density_interval(fit: xr.Dataset, amount: xr.DataArray) -> xr.DataArray:
    return _interval(density, fit, amount)


@question(KINDS)
def cdf(fit: xr.Dataset, amount: Values) -> xr.DataArray:
    """The chance that a wet day has this amount of rain or less.

    Dry days do not count. For the chance on any day, wet or dry, use `exceedance`.

    Args:
        fit: A result of `fit_gg`, its like, or `compare_fits`.
        amount: The rain of a day, in mm. A list becomes the dimension `amount`, and a DataArray can
            give each place its own.
    """
    fit = intact(fit, "cdf")
    answer = _ask(WetDays.cdf, fit, read_amount(fit, amount))
    of = "in a storm" if "days" in fit else "on a wet day"
    return label_answer(answer, "cdf", Var(f"probability of the amount or less {of}"), fit)


def quantile(fit: xr.Dataset, chance: xr.DataArray) -> xr.DataArray:
    answer = _ask(WetDays.quantile, fit, chance)
    of = "storms" if "days" in fit else "wet days"
    return label_answer(answer, "wet_day_quantile", Var(f"quantile of the {of}", "mm"), fit)


@question(KINDS)
def to_scipy(fit: xr.Dataset) -> Any:
    """The fitted wet days of one place as a SciPy distribution, for example to draw random days.

    It is in mm, and has its parameters set ("frozen"), so that `.rvs(100)` or `.mean()` need no more.
    It is SciPy's `gengamma`, `burr12`, `gamma`, `weibull_min` or `lomax`, with the fit's origin as
    `loc`. If some wet days equal the origin, it is a distribution with the same methods that gives that
    amount their share, `at_origin`.

    Args:
        fit: A result of `fit_gg`, its like, or `compare_fits`, selected down to one place and one
            month, season or family.
    """
    fit = intact(fit, "to_scipy")
    require(fit, *PARAMETERS)
    if many := [dim for dim, size in fit["beta"].sizes.items() if size != 1]:
        raise RainDataError(f"to_scipy needs one fit. Select one along {many} first.")
    parameters = [fit[name].values.item() for name in PARAMETERS]
    if np.isnan(parameters).any():
        raise RainDataError("This place has no fit, and its status says why. Select another.")
    return _wet_days(fit).frozen(_at_origin(fit).values.item(), *parameters)


def agrees(fit: xr.Dataset, sealed: bool) -> xr.Variable | None:
    """Return whether the variables agree, for a fit without a seal: whether its distribution still has the
    mean of its sample.
    """
    mean = "mean_excess" if _origin(fit) else "l1"
    if sealed or not {*PARAMETERS, mean} <= set(fit.variables):
        return None

    def fitted_mean(wet: WetDays, one: xr.Dataset) -> xr.DataArray:
        log_mean = elementwise(wet.family.log_mean, *(one[k].astype(float) for k in PARAMETERS[1:]))
        return one["beta"] * elementwise(np.exp, log_mean)

    return ~(abs(_for_each_family(fitted_mean, fit) - fit[mean]) > 1e-3 * abs(fit[mean])).variable


def _origin(fit: xr.Dataset) -> float:
    return origin_in_mm(options_of(fit))


def _at_origin(fit: xr.Dataset) -> xr.DataArray:
    """Return the share of the wet days at the origin.

    No wet day is zero, so a fit from there does not hold the share.
    """
    if not _origin(fit):
        return xr.DataArray(0.0)
    require(fit, "at_origin")
    return fit["at_origin"]


def _wet_days(fit: xr.Dataset) -> WetDays:
    if fit.attrs["xrain_kind"] != "compare_fits":
        return WetDays(FAMILIES[fit.attrs["xrain_kind"].removeprefix("fit_")], _origin(fit))
    require(fit, "family", remedy="Select the family without drop=True.")
    return WetDays(FAMILIES[fit["family"].values.item()], _origin(fit))


def _for_each_family(
    ask: Callable[[WetDays, xr.Dataset], xr.DataArray], fit: xr.Dataset
) -> xr.DataArray:
    if (
        fit.attrs["xrain_kind"] != "compare_fits"
        or "family" not in fit.coords
        or not fit["family"].ndim
    ):
        return ask(_wet_days(fit), fit)
    if "family" in fit.dims:
        each = [_for_each_family(ask, fit.isel(family=i)) for i in range(fit.sizes["family"])]
        return xr.concat(each, "family", coords="minimal", compat="override")
    # After .sel(family=fit.best), each cell has its own.
    own = fit["family"]
    names = [name for name in FAMILIES if own.chunks is not None or (own == name).any()]
    answer = xr.DataArray(np.nan)
    for name in names:
        alone = fit.assign({k: fit[k].where(own == name) for k in PARAMETERS})
        answer = ask(WetDays(FAMILIES[name], _origin(fit)), alone).where(own == name, answer)
    return answer


def _ask(formula: Callable[..., Array], fit: xr.Dataset, argument: xr.DataArray) -> xr.DataArray:
    require(fit, *PARAMETERS, "wet_freq")

    def ask(wet: WetDays, one: xr.Dataset) -> xr.DataArray:
        parameters = (one[name] for name in PARAMETERS)
        return elementwise(partial(formula, wet), argument, _at_origin(one), *parameters)

    return _for_each_family(ask, fit)


def _no_less_than_shorter(
    question: _Question, fit: xr.Dataset, argument: xr.DataArray
) -> xr.DataArray:
    """Return the answers, lifted to those of shorter durations.

    A storm holds its shorter parts, though the fits of two durations may cross far out.
    """
    own = question(fit, argument)
    if "shorter_fits" not in fit and np.max(options_of(fit).get("days", 1)) == 1:
        return own
    require(
        fit, "days", "shorter_fits", remedy="Use the whole result, and select without drop=True."
    )
    shorter = fit["shorter_fits"].to_dataset("parameter").assign(days_per_year=fit["days_per_year"])
    answers = question(shorter.assign_attrs(fit.attrs), argument).fillna(0)
    floor = (answers * (fit["duration"] < fit["days"])).max("duration")
    return elementwise(at_least, own, floor)


def _level_interval(level: _Question, fit: xr.Dataset, years: xr.DataArray) -> xr.DataArray:
    """Return the interval of a level.

    Where a shorter storm lifts the level, it lifts the interval by as much.
    """
    return _interval(level, fit, years) + (
        _no_less_than_shorter(level, fit, years) - level(fit, years)
    ).fillna(0)


def _interval(question: _Question, fit: xr.Dataset, argument: xr.DataArray) -> xr.DataArray:
    """Ask every replicate."""
    names = [name for name in RESAMPLED if name != "at_origin" or _origin(fit)]
    require(fit, *(f"{name}_replicates" for name in names), remedy=NEEDS_BOOTSTRAP)
    replicates = fit.assign({name: fit[f"{name}_replicates"] for name in names})
    answers, confidence = question(replicates, argument), options_of(fit)["confidence"]
    return elementwise(
        partial(_around, confidence),
        question(fit, argument),
        answers if answers.chunks is None else answers.chunk(replicate=-1),
        input_core_dims=[[], ["replicate"]],
        output_core_dims=[["bound"]],
        dask_gufunc_kwargs={"output_sizes": {"bound": len(BOUNDS)}},
    ).assign_coords(bound=coordinate("bound", BOUNDS))


def _around(confidence: float, estimate: Array, replicates: Array) -> Array:
    return np.moveaxis(holding(percentile_interval(replicates, confidence), estimate), 0, -1)
