"""`verify`."""

from collections.abc import Hashable
from functools import partial

import numpy as np
import xarray as xr

from xrain.core.engine import passes
from xrain.core.inputs.season import Months
from xrain.core.inputs.types import RainData
from xrain.core.interface.intact import intact, rain_for
from xrain.core.interface.registry import analysis
from xrain.core.places.matching import on_cells
from xrain.core.results.kinds import Kind, Var, options_of, require
from xrain.core.results.status import first_reason
from xrain.core.stats.ratio import ratio
from xrain.core.stats.values import Limits
from xrain.core.types import Array, Arrays
from xrain.urn.outside_forecast import as_chances, on_days
from xrain.urn.scores import climate_scores, crps
from xrain.urn.seasons import FORTNIGHTS, fortnight_of

VERIFICATION = Kind(
    "verify",
    "Skill of a forecast of wet days",
    {
        "brier_score": Var("mean squared error of the chance of a wet day"),
        "brier_climate": Var("Brier score of each fortnight's observed share of wet days"),
        "brier_skill": Var("Brier skill score, against the climatology"),
        "crps": Var("continuous ranked probability score of the rain", "mm"),
        "crps_climate": Var("CRPS of each fortnight's observed days", "mm"),
        "crps_skill": Var("CRPS skill score, against the climatology"),
        "mse": Var("mean squared error of the expected rain", "mm2"),
        "mse_climate": Var("mean squared error of each fortnight's observed mean", "mm2"),
        "mse_skill": Var("mean squared error skill score, against the climatology"),
        "n_days": Var("number of days with a forecast and an observation"),
    },
)
_OF_AMOUNTS = ("expected_amount", "amount_shape", "amount_scale")


@analysis(shown=("*_skill", "brier_score", "crps", "mse", "n_days"))
def verify(
    data: RainData,
    forecast: xr.Dataset,
    *,
    months: Months = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Score a forecast against the rain that fell, on the days that both cover.

    The Brier score is the mean squared difference between the forecast chance and the outcome, 1
    for wet and 0 for dry. It is compared with the score of the climate: a forecast that always
    gives the fortnight's share of wet days. That share comes from the very days that are scored, so
    over only a year or two it is hard to beat.

    The amounts have two scores. The continuous ranked probability score (CRPS) judges the whole
    forecast distribution, beside that of the fortnight's days. The mean squared error judges
    `expected_amount`, beside the fortnight's mean. Rain below the threshold counts as none.

    Args:
        data: Daily rain.
        forecast: A result of `forecast`.
        months: Use only these months, such as `(12, 1, 2)` or `"DJF"`. The season then stands for the
            year, and may run across New Year.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        `brier_score` of the forecast and `brier_climate` of the climate, over `n_days` days.
        `brier_skill` is 1 minus their ratio: above 0 beats the climate, and 1 is perfect. The
        same three start with `crps` and with `mse`. They are NaN if the forecast lacks their
        variables on any of those days.
    """
    forecast = intact(forecast, "verify", ["forecast"])
    require(forecast, "prob_wet")
    threshold = options_of(forecast)["threshold"]
    forecast, series = rain_for(forecast, data, var, units, dim, months=months)
    series = series.in_season()
    places, beside = (series.cells, series.values.shape[1:]), {}
    for name in ("prob_wet", *(name for name in _OF_AMOUNTS if name in forecast)):
        field, time_dim = on_days(forecast[name], series.dates, "the forecast")
        beside[name] = on_cells(field, [time_dim], *places, "the forecast").data
    rules = fortnight_of(series.dates), series.limits(threshold), series.units.mm, threshold
    fields = passes.whole_series(series, partial(_score, *rules), beside=beside)
    return VERIFICATION.label(fields, series, {"threshold": threshold})


def _score(
    fortnight: Array, limits: Limits, to_mm: float, threshold: float, series: Array, **said: Array
) -> Arrays:
    chance = said["prob_wet"]
    invalid = (series < limits.lowest) | (series > limits.highest)
    scored = np.isfinite(series) & ~invalid & np.isfinite(as_chances(chance).T)
    wet = scored & (series >= limits.wet)
    n, n_wet = (days @ np.eye(FORTNIGHTS)[fortnight] for days in (scored, wet))
    n_days = scored.sum(axis=1, dtype=np.int32)
    score = ratio(np.where(scored, (chance.T.astype(float) - wet) ** 2, 0).sum(axis=1), n_days)
    climate = ratio((n_wet * (1 - n_wet / np.maximum(n, 1))).sum(axis=1), n_days)
    rain = np.where(scored, np.where(wet, series, 0).astype(float) * to_mm, np.nan)
    return {
        "brier_score": score,
        "brier_climate": climate,
        "brier_skill": 1 - ratio(score, climate),
        **_score_amounts(rain, fortnight, threshold, said),
        "n_days": n_days,
        "status": first_reason(
            no_data=n_days == 0, all_dry=~wet.any(axis=1), degenerate=climate == 0
        ),
        "n_invalid": invalid.sum(axis=1, dtype=np.int32),
    }


def _score_amounts(rain: Array, fortnight: Array, threshold: float, said: Arrays) -> Arrays:
    """Return the scores of the amounts.

    `rain` is by (cell, day), and NaN on the days that are not scored.
    """
    chance, expected, shape, scale = (
        said[name].T.astype(float, order="C") if name in said else np.full(rain.shape, np.nan)
        for name in ("prob_wet", *_OF_AMOUNTS)
    )
    errors = {"mse": (expected - rain) ** 2, "crps": crps(rain, chance, shape, scale, threshold)}
    scored = np.isfinite(rain)
    result: Arrays = {}
    for (name, error), climate in zip(errors.items(), climate_scores(rain, fortnight), strict=True):
        score = ratio(error.sum(axis=1, where=scored), scored.sum(axis=1))
        skill = 1 - ratio(score, climate)
        result |= {name: score, f"{name}_climate": climate, f"{name}_skill": skill}
    return result
