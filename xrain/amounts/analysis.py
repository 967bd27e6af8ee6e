"""`fit_gg`, `fit_burr`, and their special cases."""

from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np
import xarray as xr

from xrain.amounts import questions
from xrain.amounts.families import BURR, GAMMA, GG, PARETO, WEIBULL, Family
from xrain.amounts.formulas import OF_SHORTER, Fitter, intervals
from xrain.amounts.origin import Origin
from xrain.amounts.results import SHOWN, FitOptions, Outside
from xrain.amounts.samples import By, LMoments, Sampler, resolve_lmoments
from xrain.amounts.storms import OF_RECORD, Storms, as_asked, fit_durations
from xrain.core.engine import passes
from xrain.core.errors import RainDataError
from xrain.core.inputs.durations import is_daily, read_days
from xrain.core.inputs.pool import Pool, warn_if_places
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import Series, read_series
from xrain.core.inputs.types import RainData
from xrain.core.interface.registry import analysis
from xrain.core.stats.resampling import Bootstrap, plan_bootstrap
from xrain.core.types import Array, Arrays


@analysis(
    command="fit",
    summary="How heavy is the tail of the wet days?",
    questions=questions,
    trials=[
        {"bootstrap": 10},
        {},
        {"by": "season", "months": (12, 1, 2, 3)},
        {"threshold": 1, "bootstrap": 10},
        {"days": (3, 1), "bootstrap": 10},
    ],
    shown=SHOWN,
)
def fit_gg(
    data: RainData,
    *,
    days: int | Sequence[int] = 1,
    by: By = None,
    threshold: float | str = 0.1,
    origin: Origin = "auto",
    min_wet: int = 20,
    outside: Outside = "nan",
    gamma2: float | None = None,
    prior: bool = False,
    lmoments: LMoments = "auto",
    bootstrap: int = 0,
    confidence: float = 0.9,
    seed: int = 0,
    months: Months = None,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """How much rain falls on wet days? Fit the Generalized Gamma distribution to all of them.

    The result gives quantiles and return levels. For rare storms, `fit_extremes` is the safer choice.

    The density is proportional to x^(γ1 − 1) exp(−(x/β)^γ2). β is a scale, γ1 shapes the light
    rain, and γ2 the tail of heavy rain: the smaller, the heavier. As in the survey of Papalexiou and
    Koutsoyiannis, the fit has the same mean, L-variation and L-skewness as the sample. The last two
    measure its relative spread and how lopsided it is, and are little swayed by one extreme day.

    Args:
        data: Daily rain.
        days: Fit the totals of so many running days, up to 90, counting each storm once. Several,
            such as `(1, 3, 5)`, give the dimension `days`.
        by: Fit each `"month"` or each `"season"` apart, instead of the whole year at once.
        threshold: The least rain of a wet day, in mm or as a string with units. Use 1 for climate
            models, which drizzle.
        origin: Where the distribution starts. `"zero"` fits the amounts as they are, and
            `"threshold"` their excess over the threshold. `"auto"` takes the threshold if that is
            above 0.1 mm. Answers are always amounts of rain, with nothing subtracted.
        min_wet: The fewest wet days that a fit needs. Days that equal the origin do not count.
        outside: What a place gets if no shapes of the distribution match its wet days: `"nan"`, or
            the `"nearest"` shapes.
        gamma2: Fix the shape of the tail instead of fitting it, for a short record. From zero,
            0.53 is typical of the Generalized Gamma, and 0.22 of Burr XII.
        prior: Steady the fit to a short record, by pulling its shapes towards those that are
            typical of 14,157 stations around the world.
        lmoments: `"exact"` sorts all the wet days of a place. `"binned"` sums them up in narrow
            bins, which needs little memory and gives nearly the same numbers. `"auto"` is exact,
            unless that would hold more than 1 GB of a chunked archive at once. A bootstrap needs
            exact ones, and `"auto"` then takes them.
        bootstrap: How often to repeat the fit on years drawn at random, to get intervals of its
            uncertainty. Try 200; 0 gives no intervals.
        confidence: The chance that an interval holds the true value.
        seed: The seed of the random numbers. The same seed gives the same result, however the data is
            chunked.
        months: Use only these months, such as `(12, 1, 2)` or `"DJF"`. The season then stands for the
            year, and may run across New Year.
        pool: Dimensions, such as `"member"`, that hold more samples of one climate. They are analysed
            together, and the result no longer has them.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        The parameters `beta`, `gamma1` and `gamma2`; `j_shaped`, for a density that only falls; and
        `inside`, where the distribution can match the sample. The wet days' number `n_wet`, share
        `wet_freq` and mean `l1`. The L-variation `tau2` and L-skewness `tau3` of their excess over
        the origin. A fit that starts at the threshold adds `at_origin`, the share of the wet days
        that equal it, and `mean_excess`; its parameters and ratios describe the other wet days.
        `refuted` is 1 where the largest days show the fitted tail to be too light, and 2 if too heavy.
        With `bootstrap`, also `beta_interval` and the like. With `days`, all these describe the
        storms in place of the wet days.

    Examples:
        >>> fit = xrain.sample().rain.fit_gg()
        >>> fit.rain.return_level([10, 50]).dims
        ('return_period', 'lat', 'lon')
    """
    resampling = plan_bootstrap(bootstrap, seed, confidence)
    options = FitOptions.read(by, threshold, origin, min_wet, outside, prior, resampling)
    series = read_series(data, var, units, dim, months=months, pool=pool)
    return _fit(GG, series, options, gamma2, lmoments, days)


@analysis(
    questions=questions,
    trials=[
        {"by": "season", "outside": "nearest"},
        {"prior": True, "bootstrap": 10},
        {"days": 2, "by": "season", "threshold": 1},
    ],
    shown=SHOWN,
)
def fit_burr(
    data: RainData,
    *,
    days: int | Sequence[int] = 1,
    by: By = None,
    threshold: float | str = 0.1,
    origin: Origin = "auto",
    min_wet: int = 20,
    outside: Outside = "nan",
    gamma2: float | None = None,
    prior: bool = False,
    lmoments: LMoments = "auto",
    bootstrap: int = 0,
    confidence: float = 0.9,
    seed: int = 0,
    months: Months = None,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Fit the Burr XII distribution to the wet days, for a heavier tail than that of `fit_gg`.

    Its tail is a power law, so it usually gives higher levels for rare days. The chance of more than
    x is (1 + γ2 (x/β)^γ1)^(−1/(γ1 γ2)). β is a scale, γ1 shapes the light rain, and γ2 the tail: the
    larger, the heavier. The method, the options and the result are those of `fit_gg`.

    To fix the tail of a short record that is fitted from zero, the paper suggests `gamma2=0.22`.
    """
    resampling = plan_bootstrap(bootstrap, seed, confidence)
    options = FitOptions.read(by, threshold, origin, min_wet, outside, prior, resampling)
    series = read_series(data, var, units, dim, months=months, pool=pool)
    return _fit(BURR, series, options, gamma2, lmoments, days)


@analysis(questions=questions, trials=[{"bootstrap": 10}], shown=SHOWN)
def fit_gamma(
    data: RainData,
    *,
    by: By = None,
    threshold: float | str = 0.1,
    origin: Origin = "auto",
    min_wet: int = 20,
    outside: Outside = "nan",
    lmoments: LMoments = "auto",
    bootstrap: int = 0,
    confidence: float = 0.9,
    seed: int = 0,
    months: Months = None,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Fit the gamma distribution to the wet days: the Generalized Gamma with γ2 = 1.

    Its shape is `gamma1`, and its scale `beta`. Its tail is exponential, which is often too light for
    rain, so check it with `compare_fits`. For the gamma distribution of annual totals, see `gamma_fit`.

    The fit has the mean and the L-variation of the sample. The options and the result are those of
    `fit_gg`, without `gamma2=` and `prior=`.
    """
    resampling = plan_bootstrap(bootstrap, seed, confidence)
    options = FitOptions.read(by, threshold, origin, min_wet, outside, False, resampling)
    series = read_series(data, var, units, dim, months=months, pool=pool)
    return _fit(GAMMA, series, options, None, lmoments)


@analysis(questions=questions, trials=[{"by": "season"}], shown=SHOWN)
def fit_weibull(
    data: RainData,
    *,
    by: By = None,
    threshold: float | str = 0.1,
    origin: Origin = "auto",
    min_wet: int = 20,
    outside: Outside = "nan",
    lmoments: LMoments = "auto",
    bootstrap: int = 0,
    confidence: float = 0.9,
    seed: int = 0,
    months: Months = None,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Fit the Weibull distribution to the wet days: the Generalized Gamma with γ1 = γ2.

    The chance of more than x is exp(−(x/β)^γ2). The smaller the shape, the heavier the tail.

    The fit has the mean and the L-variation of the sample. The options and the result are those of
    `fit_gg`, without `gamma2=` and `prior=`.
    """
    resampling = plan_bootstrap(bootstrap, seed, confidence)
    options = FitOptions.read(by, threshold, origin, min_wet, outside, False, resampling)
    series = read_series(data, var, units, dim, months=months, pool=pool)
    return _fit(WEIBULL, series, options, None, lmoments)


@analysis(questions=questions, trials=[{"outside": "nearest"}], shown=SHOWN)
def fit_pareto(
    data: RainData,
    *,
    by: By = None,
    threshold: float | str = 0.1,
    origin: Origin = "auto",
    min_wet: int = 20,
    outside: Outside = "nan",
    lmoments: LMoments = "auto",
    bootstrap: int = 0,
    confidence: float = 0.9,
    seed: int = 0,
    months: Months = None,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Fit the Pareto II, or Lomax, distribution to the wet days: Burr XII with γ1 = 1.

    The chance of more than x is (1 + γ2 x/β)^(−1/γ2). The larger γ2, the heavier the tail. Wet days
    with an L-variation of 1/2 or less, that of an exponential distribution, are outside its range.

    The fit has the mean and the L-variation of the sample. The options and the result are those of
    `fit_gg`, without `gamma2=` and `prior=`.
    """
    resampling = plan_bootstrap(bootstrap, seed, confidence)
    options = FitOptions.read(by, threshold, origin, min_wet, outside, False, resampling)
    series = read_series(data, var, units, dim, months=months, pool=pool)
    return _fit(PARETO, series, options, None, lmoments)


def _fit(
    family: Family,
    series: Series,
    options: FitOptions,
    gamma2: float | None,
    lmoments: LMoments,
    days: int | Sequence[int] = 1,
) -> xr.Dataset:
    warn_if_places(series.members, series.cells.options["pool"])
    series, fitter, durations = series.in_season(), options.fitter(family, gamma2), read_days(days)
    bootstrap, daily = options.bootstrap, is_daily(durations)
    if lmoments == "binned" and not daily:
        raise RainDataError("The bins hold single days. Give lmoments='exact', or leave days= out.")
    lmoments = resolve_lmoments(lmoments, series, resampled=bootstrap.count > 0 or not daily)
    storms = Storms.plan(series, options.by, options.threshold, options.origin_mm)
    if not daily and bootstrap.count:
        fit = partial(_storms_with_intervals, storms, fitter, durations.ravel(), bootstrap)
        fields = passes.whole_series(series, fit)
    elif not daily:
        sample = partial(storms.statistics, longest=int(durations.max()))
        fields = passes.whole_series(series, sample, partial(_of_storms, fitter, durations.ravel()))
    elif bootstrap.count:
        fit = partial(_with_intervals, storms.daily, fitter, bootstrap)
        fields = passes.whole_series(series, fit)
    else:
        fields = storms.daily.run(series, lmoments, partial(_estimate, fitter))
    own = {"gamma2": gamma2, "lmoments": lmoments} | ({} if daily else {"days": durations})
    return options.label(f"fit_{family.name}", f"{family.title} fit", fields, series, own)


def _estimate(fitter: Fitter, sample: Arrays) -> Arrays:
    return fitter.fit(sample) | sample


def _with_intervals(
    sampler: Sampler, fitter: Fitter, bootstrap: Bootstrap, series: Array
) -> Arrays:
    fit = _estimate(fitter, sampler.statistics(series))
    replicates = _estimate(fitter.of_replicates, sampler.resample(series, bootstrap))
    return fit | intervals(fit, replicates, bootstrap.confidence)


def _of_storms(fitter: Fitter, days: Array, samples: Arrays) -> Arrays:
    every = fit_durations(fitter, samples) | samples
    fit = {name: array if name in OF_RECORD else array[days - 1] for name, array in every.items()}
    if days.max() > 1:
        fit["shorter_fits"] = np.stack([every[name][:-1] for name in OF_SHORTER], axis=1)
    return fit


def _storms_with_intervals(
    storms: Storms, fitter: Fitter, days: Array, bootstrap: Bootstrap, series: Array
) -> Arrays:
    fit = _of_storms(fitter, days, storms.statistics(series, int(days.max())))
    samples = storms.resample(series, days, bootstrap)
    replicates = fit_durations(fitter.of_replicates, samples) | samples
    asked = {name: array[:, as_asked(days)] for name, array in replicates.items()}
    return fit | intervals(fit, asked, bootstrap.confidence)
