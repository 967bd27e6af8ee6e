"""What a result of `fit_extremes` holds."""

from dataclasses import replace

import numpy as np
import xarray as xr

from xrain.core.inputs.beside.covariate import Covariate
from xrain.core.results.answers import Values, label_answer
from xrain.core.results.kinds import STATUS, Kind, Var, coordinate, options_of, per, refuse_clashes
from xrain.core.types import Array, Arrays
from xrain.extremes import questions
from xrain.extremes.sensitivity import sensitivity
from xrain.extremes.tail import SLOPES

_DAYS, _LEVELS = ("days",), ("days", "return_period")
_RISE = "rise of the level over one unit of the covariate"
_NO_YES = ("no", "yes")
_SENSITIVITY = ("sensitivity", "sensitivity_interval", "sensitivity_pvalue")
EXTREMES = Kind(
    "fit_extremes",
    "Design rainfall",
    {
        "level": Var("return level", "mm", _LEVELS),
        "level_interval": Var("interval of the return level", "mm", ("bound", *_LEVELS)),
        "sensitivity": Var(_RISE, "percent", _LEVELS),
        "sensitivity_interval": Var(f"interval of the {_RISE}", "percent", ("bound", *_LEVELS)),
        "sensitivity_pvalue": Var(f"two-sided p-value of no {_RISE}", "1", _LEVELS),
        "threshold": Var("amount at which the fitted tail starts", "mm", _DAYS),
        "scale": Var("scale of the excess over the threshold", "mm", _DAYS),
        "shape": Var("shape of the tail, which is heavy above 0", "1", _DAYS),
        "own_shape": Var("shape of the record alone, without a prior or neighbours", "1", _DAYS),
        "rate": Var("number of storms a year above the threshold", "year-1", _DAYS),
        "n_storms": Var("number of storms that were fitted", "1", _DAYS),
        "status": Var(STATUS.long_name, dims=_DAYS, flags=STATUS.flags),
        "maximum": Var("largest total of the year", "mm", ("year", *_DAYS)),
        "largest_storm": Var("largest total of all valid days", "mm", _DAYS),
        "largest_storm_date": Var("last day of the largest storm", dims=_DAYS, is_date=True),
        "largest_storm_fitted": Var(
            "whether the largest storm was fitted", dims=_DAYS, flags=_NO_YES
        ),
        "from_shorter_duration": Var(
            "whether the level is that of a shorter duration, whose fit gives more",
            dims=_LEVELS,
            flags=_NO_YES,
        ),
        "n_years": Var("number of years that count"),
        "days_per_year": Var("number of days that the record has in a year"),
        "fits": Var(
            "fitted parameters of the tail for every duration", None, ("parameter", "duration")
        ),
        "covariance": Var(
            "covariance of the errors of the fitted parameters",
            None,
            ("parameter", "other_parameter", "duration"),
        ),
        "parameter": Var("parameter of the tail", None),
        "duration": Var("length of a storm that was fitted", "day"),
    },
    sealed=("scale", "shape", "threshold"),
    reads=("basis", "confidence"),
    meets_rain=True,
    needs_whole_years=True,
    added=("level", "level_interval", "from_shorter_duration", "return_period", "bound"),
)


def kind_with(covariate: Covariate | None) -> Kind:
    if covariate is None:
        return EXTREMES
    units, slope = covariate.units, "rise of the logarithm of the {} for each unit of the covariate"
    own = {
        "threshold_slope": Var(slope.format("threshold"), per(units), _DAYS),
        "scale_slope": Var(slope.format("scale"), per(units), _DAYS),
        **{f"own_{name}": Var(f"{name} of the record alone", per(units), _DAYS) for name in SLOPES},
        **{
            f"own_{name}_variance": Var(f"error variance of own_{name}", None, _DAYS)
            for name in SLOPES
        },
        "yearly_covariate": Var(covariate.name, units, ("year",)),
        "covariate_mean": Var("mean of the covariate, at which threshold and scale apply", units),
        "covariate_min": Var("least covariate of the years that count", units),
        "covariate_max": Var("largest covariate of the years that count", units),
        "covariate_last": Var("covariate of the last year", units),
    }
    return replace(
        EXTREMES,
        variables={**EXTREMES.variables, **own},
        reads=(*EXTREMES.reads, "covariate"),
        added=(*EXTREMES.added, *_SENSITIVITY, "covariate"),
    )


def variables_of(fit: xr.Dataset) -> dict[str, Var]:
    """Return how a fit describes its variables, which depends on its covariate."""
    described = dict(EXTREMES.variables)
    for name in (*SLOPES, *(f"covariate_{end}" for end in ("mean", "min", "max", "last"))):
        if name in fit:
            attrs = fit[name].attrs
            described[name] = Var(
                attrs["long_name"], attrs.get("units"), _DAYS if name in SLOPES else ()
            )
    return described


def named_parameters(fits: Array) -> Arrays:
    """Return the variables that show fits by (parameter, ...) to a reader."""
    threshold, log_scale, shape, log_rate, *slopes = fits
    named = {
        "threshold": threshold,
        "scale": np.exp(log_scale),
        "shape": shape,
        "rate": np.exp(log_rate),
    }
    return named | dict(zip(SLOPES, slopes, strict=False))


def sliding_factor(fit: xr.Dataset) -> xr.DataArray:
    """Return by `days` what the fit's storms are over the totals of calendar days."""
    factors, days = options_of(fit).get("sliding") or {}, fit["days"]
    values = [factors.get(str(length), 1.0) for length in np.ravel(days)]
    return xr.DataArray(np.reshape(values, days.shape), dims=days.dims)


def with_hours(fit: xr.Dataset) -> xr.Dataset:
    """Return the fit with the coordinate `hours`, if its storms may start at any hour."""
    if not options_of(fit).get("sliding"):
        return fit
    refuse_clashes(["hours"], fit["n_invalid"])
    described = Var("length of a storm that may start at any hour", "h")
    return fit.assign_coords(hours=coordinate("days", 24 * fit["days"].values, described))


def with_levels(
    fit: xr.Dataset, periods: xr.DataArray, covariate: Values | None = None
) -> xr.Dataset:
    """Return the fit, led by its answers for these periods.

    The coordinate `covariate` says for which climate.
    """
    fit = fit.drop_vars("covariate", errors="ignore")
    found = {
        "level": questions.return_level(fit, periods, "wet", covariate=covariate),
        "level_interval": questions.return_level_interval(fit, periods, "wet", covariate=covariate),
    }
    if fit.sizes["duration"] > 1:
        found["from_shorter_duration"] = questions.is_from_shorter(fit, periods, covariate)
    if "covariate_mean" in fit:
        found |= sensitivity(fit, questions.between_storms(fit, periods, None))
    answers = {}
    for name, answer in found.items():
        var = EXTREMES.describe(name)
        if "hours" in fit.coords and var.units == "mm":
            var = replace(
                var, long_name=f"{var.long_name} of the wettest hours, at any time of day"
            )
        answers[name] = label_answer(answer, name, var, fit).transpose(
            *var.dims, ..., missing_dims="ignore"
        )
        if covariate is None:  # As covariate_last it is there already.
            answers[name] = answers[name].drop_vars("covariate", errors="ignore")
    whole = fit.assign(answers)
    return whole[[*dict.fromkeys([*answers, *fit.data_vars])]].assign_coords(whole.coords)
