"""What a result of `fit_extremes` holds."""

from dataclasses import replace

import xarray as xr

from xrain.core.inputs.beside.covariate import Covariate
from xrain.core.results.answers import Values, label_answer
from xrain.core.results.kinds import STATUS, Kind, Var, per
from xrain.extremes import questions
from xrain.extremes.sensitivity import sensitivity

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
        answers[name] = label_answer(answer, name, var, fit).transpose(
            *var.dims, ..., missing_dims="ignore"
        )
        if covariate is None:  # As covariate_last it is there already.
            answers[name] = answers[name].drop_vars("covariate", errors="ignore")
    whole = fit.assign(answers)
    return whole[[*dict.fromkeys([*answers, *fit.data_vars])]].assign_coords(whole.coords)
