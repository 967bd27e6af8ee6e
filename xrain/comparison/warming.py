"""`change_between`: the change from one climate to another, by a fit with a covariate."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from xrain.comparison.results import CLIMATES, EVENTS, kind_for
from xrain.core import checks
from xrain.core.errors import RainDataError
from xrain.core.inputs.beside.values import labelled
from xrain.core.inputs.quantities import is_quantity
from xrain.core.interface.intact import intact
from xrain.core.interface.registry import question
from xrain.core.places.network import is_run
from xrain.core.results import climates
from xrain.core.results.answers import as_axis, elementwise
from xrain.core.results.arguments import read_like
from xrain.core.results.derived import label_derived
from xrain.core.results.kinds import Var, options_of, require
from xrain.core.results.status import Status
from xrain.core.stats.resampling import BOUNDS
from xrain.core.types import Array
from xrain.extremes import evaluation, questions
from xrain.extremes.climate import climate_of, warn_if_slope_is_unsure
from xrain.extremes.sensitivity import level_change, sign_of_bound

_LEVELS = ("return_period", "days")
_RATIO = "ratio of the new to the old chance of the reference's event"
_VARIABLES = {
    "probability_ratio": Var(_RATIO, "1", _LEVELS),
    "probability_ratio_interval": Var(f"interval of the {_RATIO}", "1", ("bound", *_LEVELS)),
    "first_reference_year": Var("first year whose covariate is near that of the reference", None),
    "last_reference_year": Var("last year whose covariate is near that of the reference", None),
}
_NEAR = 0.1  # Of the distance between the two climates.


@question(questions.KINDS)
def change_between(
    fit: xr.Dataset,
    reference: float | xr.DataArray,
    covariate: float | xr.DataArray,
    *,
    return_periods: Sequence[float] | None = None,
) -> xr.Dataset:
    """How do rare storms change between two values of the covariate, such as 1 and 3 K of warming?

    Args:
        fit: A result of `fit_extremes` with a covariate.
        reference: The covariate of the climate to start from. A DataArray can give each model its own.
        covariate: That of the climate in question.
        return_periods: By default, those of the fit.

    Returns:
        A result like that of `change`, with the statistic `daily_level` and `new_return_period`.
        `probability_ratio` says how many times as often the reference's storm comes, and has
        `probability_ratio_interval`. The coordinates `climate` and `reference_climate` name the two.
    """
    fit = climates.unnamed(intact(fit, "change_between"))
    start, end = (_climate(fit, value) for value in (reference, covariate))
    options = options_of(fit)
    require(
        fit, "status", "n_invalid", "doubt", "days", *["return_period"] * (return_periods is None)
    )
    asked = np.ravel(fit["return_period"]) if return_periods is None else return_periods
    periods = checks.numbers("return_periods", asked, above=0)
    fit = fit.drop_dims("return_period", errors="ignore").drop_vars(
        "return_period", errors="ignore"
    )
    years = questions.between_storms(fit, as_axis(periods, "return_period"), None)
    found = _compared(fit, years, climate_of(fit, start).shift, climate_of(fit, end).shift)
    found |= _years_like(fit, start, end) | {
        name: fit[name] for name in ("n_years", "n_invalid", "doubt")
    }
    worst = fit["status"].fillna(Status.NO_DATA).astype(np.int8)
    found |= {"n_years_reference": fit["n_years"], "status": worst.max({"days"} & set(worst.dims))}

    days = np.ravel(fit["days"])
    kind = kind_for("change", "daily_level", days, options["confidence"])
    kind = replace(
        kind, variables={**kind.variables, **_VARIABLES}, warns_of_invalid=False, added=CLIMATES
    )
    for name in ("n_years", "n_years_reference", "first_reference_year", "last_reference_year"):
        if "days" in found[name].dims:  # The fits were concatenated along it.
            found[name] = found[name].max("days")
    shared = {
        name: options[name]
        for name in ("covariate", "basis", "confidence", "months", "year_start", "pool")
    }
    recorded = shared | {
        "statistics": ["daily_level"],
        "return_periods": periods,
        "days": fit["days"].values,
    }
    result = label_derived(
        kind,
        found,
        fit,
        fit["n_invalid"].drop_vars("hours", errors="ignore"),
        recorded,
        return_period=periods,
        days=days,
        event=EVENTS,
        bound=BOUNDS,
    )
    if "days" not in fit.dims:
        result = result.isel(days=0, drop=days[0] == 1)
    # Combined models may have lost their years.
    span = f"{fit['year'].values.min()}-{fit['year'].values.max()}" if "year" in fit.dims else ""
    named = {"reference_climate": _name(options, start), "climate": _name(options, end)}
    return result.assign_coords(named).assign_attrs(years=span, reference_years=span)


def _climate(fit: xr.Dataset, value: float | xr.DataArray) -> xr.DataArray:
    if not isinstance(value, xr.DataArray) and not is_quantity(value):
        return xr.DataArray(checks.number("Each covariate", value, -np.inf, np.inf, ends=False))
    if not set(labelled("covariate", value).dims) <= set(fit["n_invalid"].dims):
        raise RainDataError(
            "Give one value of the covariate, or one for each model or place of the fit."
        )
    if isinstance(value, xr.DataArray):
        # A model that never reaches a level of warming may be absent, and then gets no change.
        runs = {d: fit[d] for d in value.indexes if is_run(d) and d in fit.indexes}
        value = value.reindex(runs)
    mean = fit.get("covariate_mean", xr.DataArray(0.0))
    in_fit_units = read_like(fit, "covariate", value, mean, "covariate")
    return in_fit_units.compute().reset_coords(drop=True).drop_attrs()


def _name(options: dict[str, str], value: xr.DataArray) -> xr.Variable:
    names = np.vectorize(lambda v: f"{options['covariate']} = {v:g}")(value.values)
    return climates.label(names, value.dims)


def _compared(
    fit: xr.Dataset, years: xr.DataArray, start: xr.DataArray, end: xr.DataArray
) -> dict[str, xr.DataArray]:
    level = level_change(fit, years, start, end)
    rate = questions.rate_in(fit, level.before.where(level.before > 0), end)
    ends = evaluation.interval(_new_rate, fit, years, start, end, lift=False)
    # Where a shorter storm lifts the level, the estimate is not that of the duration's own fit.
    ends = ends.where(~(sign_of_bound() * (ends - rate) < 0), rate)
    if options_of(fit)["basis"] == "years":
        rate, ends = (1 - elementwise(np.exp, -part) for part in (rate, ends))
    period, is_daily = years["return_period"], xr.DataArray([True, False, False], dims="event")
    return {
        "daily_level": level.after,
        "daily_level_reference": level.before,
        "daily_level_change": warn_if_slope_is_unsure(fit, level.percent, end - start),
        "daily_level_change_interval": level.interval,
        "daily_level_interval": level.interval,
        "daily_level_pvalue": level.pvalue,
        "new_return_period": (1 / rate.where(rate != 0)).where(rate != 0, np.inf).where(is_daily),
        "probability_ratio": rate * period,
        "probability_ratio_interval": ends * period,
    }


def _new_rate(fit: Array, years: Array, start: Array, end: Array) -> Array:
    return questions.rate_of(fit, questions.level_of(fit, years, start), end)


def _years_like(fit: xr.Dataset, start: xr.DataArray, end: xr.DataArray) -> dict[str, xr.DataArray]:
    if "yearly_covariate" not in fit:
        return dict.fromkeys(["first_reference_year", "last_reference_year"], xr.DataArray(np.nan))
    apart = abs(fit["yearly_covariate"] - start).fillna(np.inf)
    near = np.isfinite(apart) & (apart <= apart.min("year") + _NEAR * abs(end - start))
    first, last = (
        fit["year"].where(near, np.inf).min("year"),
        fit["year"].where(near, -np.inf).max("year"),
    )
    return {
        "first_reference_year": first.where(first <= last),
        "last_reference_year": last.where(first <= last),
    }
