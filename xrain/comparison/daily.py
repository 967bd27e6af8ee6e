"""`daily_level`, by (period, days, cell), with its error and the fits behind it."""

from functools import partial

import numpy as np

from xrain.amounts.families import GG
from xrain.amounts.formulas import PARAMETERS, Fitter
from xrain.amounts.samples import resolve_lmoments
from xrain.amounts.storms import Storms, as_asked, fit_durations
from xrain.comparison.recipe import Recipe
from xrain.comparison.uncertainty import MIN_YEARS, root_error_from_replicates
from xrain.core.engine import passes
from xrain.core.inputs.series import Series
from xrain.core.inputs.windows import cut_windows
from xrain.core.stats.influence import Estimate, sampling_covariance
from xrain.core.stats.monotone import never_falling
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array, Arrays, Fields
from xrain.extremes import tail
from xrain.extremes.estimation import Record
from xrain.extremes.model import MIN_COVERAGE, Model

_FIT_THRESHOLD = 0.1
_FITTER = Fitter(GG, min_wet=20, nearest=True)


class _LenientModel(Model):
    """A comparison takes what there is: parts of years if whole ones are few, and few storms."""

    def years_that_count(self, n_valid: Array) -> Array:
        whole = super().years_that_count(n_valid)
        return np.where(whole.sum(axis=0) < self.min_years, n_valid > 0, whole)

    def has_enough_years(self, record: Record) -> Array:
        return np.asarray(record.used.any(axis=0))

    @property
    def fewest_storms(self) -> int:
        return 3

    def covariance(self, parameters: list[Estimate], n_years: Array) -> Array:
        """Leave out the error of the prior, which is the same in both records, and so drops out."""
        return sampling_covariance(parameters, n_years)


def daily_levels(series: Series, recipe: Recipe) -> Fields:
    """Return `daily_level` by (period, days, cell), its error, and the fits behind it."""
    if recipe.daily_fit == "gg":
        return _of_wet_days(series.in_season(), recipe)
    cut = cut_windows(series, "year", recipe.coverage(MIN_COVERAGE))
    model = _LenientModel.plan(series, cut, recipe.days, MIN_YEARS)
    estimate = partial(_of_extremes, model, recipe)
    return model.over_cells(estimate, model.summary(series), len(series.shape))


def daily_frequency(fits: Arrays, amounts: Array, recipe: Recipe) -> Array:
    """Return one over the return period of amounts by (period, days, cell), on the recipe's basis."""
    amounts, days = amounts[:, :, None], recipe.days
    if recipe.daily_fit == "gg":
        above = GG.probability(amounts, fits["beta"], fits["gamma1"], fits["gamma2"])
        rates, duration = fits["wet_days"] * above, days - 1
    else:
        rates = tail.rate_above(np.moveaxis(fits["fits"], 0, -1), amounts)
        duration = np.searchsorted(np.unique(days), days)
    rate = never_falling(rates, axis=-2)[:, np.arange(days.size), duration]
    return rate if recipe.basis == "storms" else -np.expm1(-rate)


def _of_extremes(model: Model, recipe: Recipe, summary: Arrays) -> Arrays:
    fields, asked = model.fit(summary), np.searchsorted(model.durations, recipe.days)
    fit = np.moveaxis(fields["fits"], 0, -1)
    answer = partial(tail.level, years=recipe.years_between_storms[:, None, None])
    level = never_falling(np.maximum(answer(fit), 0), axis=-2)[:, asked]
    found = {"fits": fields["fits"], "daily_level": level}
    if not recipe.bootstrap.count:
        return found
    covariance = np.moveaxis(fields["covariance"], (0, 1), (-2, -1))
    root_error = ratio(
        tail.delta_method(answer, fit, covariance).error[:, asked], 2 * np.sqrt(level)
    )
    return found | {
        "daily_level_error": np.where(fields["n_years"] >= MIN_YEARS, root_error, np.nan)
    }


def _of_wet_days(series: Series, recipe: Recipe) -> Fields:
    storms, longest = Storms.plan(series, None, _FIT_THRESHOLD), int(recipe.days.max())
    if recipe.bootstrap.count:
        return passes.whole_series(series, partial(_with_errors, recipe, storms))
    if longest > 1:
        sample = partial(storms.statistics, longest=longest)
        return passes.whole_series(series, sample, partial(_from_samples, recipe))
    return storms.daily.run(series, resolve_lmoments("auto", series), partial(_from_days, recipe))


def _fitted(fitter: Fitter, samples: Arrays, days_per_year: Array) -> Arrays:
    """Return the fits by (..., duration, cell), without the axis of the one group of months."""
    fits = fit_durations(fitter, samples) | {"wet_days": days_per_year * samples["wet_freq"]}
    return {name: fits[name][..., 0, :] for name in (*PARAMETERS, "wet_days")}


def _levels(fits: Arrays, periods: Array) -> Array:
    """Return the levels by (..., period, duration, cell)."""
    fits = {name: array[..., None, :, :] for name, array in fits.items()}
    wet_days = periods[:, None, None] * fits["wet_days"]
    level = GG.amount(1 / np.maximum(wet_days, 1), fits["beta"], fits["gamma1"], fits["gamma2"])
    return np.asarray(level * (wet_days > 1))


def _from_days(recipe: Recipe, sample: Arrays) -> Arrays:
    one = {name: array[None] for name, array in sample.items()}
    return _from_samples(recipe, one | {"days_per_year": sample["days_per_year"]})


def _from_samples(recipe: Recipe, samples: Arrays) -> Arrays:
    fits = _fitted(_FITTER, samples, samples["days_per_year"])
    levels = never_falling(_levels(fits, recipe.years_between_storms), axis=-2)
    return fits | {"daily_level": levels[:, recipe.days - 1]}


def _with_errors(recipe: Recipe, storms: Storms, series: Array) -> Arrays:
    samples = storms.statistics(series, int(recipe.days.max()))
    resamples = storms.resample(series, recipe.days, recipe.bootstrap)
    fits = _fitted(_FITTER.of_replicates, resamples, samples["days_per_year"])
    levels = _levels(fits, recipe.years_between_storms)[..., as_asked(recipe.days), :]
    error = root_error_from_replicates(levels, resamples["n_years"][0, 0, 0])
    return _from_samples(recipe, samples) | {"daily_level_error": error}
