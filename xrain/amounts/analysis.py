"""`fit_gg` and `fit_burr`."""

from collections.abc import Hashable
from functools import partial

import xarray as xr

from xrain.amounts import questions
from xrain.amounts.families import BURR, GG, Family
from xrain.amounts.formulas import Fitter
from xrain.amounts.origin import Origin, resolve_origin
from xrain.amounts.results import FitOptions, Outside
from xrain.amounts.samples import By, Sampler, plan_samples
from xrain.core.engine import passes
from xrain.core.inputs.pool import Pool
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import Series, read_series
from xrain.core.inputs.types import RainData
from xrain.core.inputs.units import amount_in_mm
from xrain.core.interface.registry import analysis
from xrain.core.results.kinds import Kind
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
    ],
)
def fit_gg(
    data: RainData,
    *,
    by: By = None,
    threshold: float | str = 0.1,
    origin: Origin = "auto",
    min_wet: int = 20,
    outside: Outside = "nan",
    gamma2: float | None = None,
    prior: bool = False,
    bootstrap: int = 0,
    confidence: float = 0.9,
    seed: int = 0,
    months: Months = None,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """How heavy is the tail? Fit the Generalized Gamma distribution to the wet days.

    The density is proportional to x^(γ1 − 1) exp(−(x/β)^γ2). The shapes match the sample's
    L-variation and L-skewness, and β its mean (Papalexiou and Koutsoyiannis).

    Args:
        data: Daily rain.
        by: Fit each `"month"` or `"season"` apart.
        threshold: The least rain of a wet day: mm, or a string with units.
        min_wet: The fewest wet days for a fit.
        outside: What L-ratios outside the family's range get: NaN, or the `"nearest"` shapes.
        gamma2: Fix the shape of the right tail, for a short record. The paper suggests 0.53.
        prior: Weigh the sample against the shapes of the paper's 14,157 stations.
        bootstrap: How many resamples of whole years give the intervals.
        confidence: The share of the resamples that an interval holds.
        seed: Of the resampling.
        months: Only these months, such as `(12, 1, 2)`. Return periods then count seasons.
        pool: Dimensions, such as `"member"`, that hold more samples of one climate.
        var: The rain variable, where it cannot be told.
        units: Its units, where they are missing or wrong.
        dim: The time dimension, where it cannot be found.

    Returns:
        `beta`, `gamma1`, `gamma2` and `j_shaped`; the sample's `l1`, `tau2`, `tau3`, `wet_freq` and
        `n_wet`; and `inside`. With `bootstrap`, also `beta_interval` and the like.

    Examples:
        >>> fit = xrain.sample().rain.fit_gg()
        >>> fit.rain.return_level([10, 50]).dims
        ('return_period', 'lat', 'lon')
    """
    resampling = plan_bootstrap(bootstrap, seed, confidence)
    threshold = amount_in_mm("threshold", threshold)
    origin = resolve_origin(origin, threshold)
    options = FitOptions(by, threshold, origin, min_wet, outside, prior, resampling)
    return _fit(
        GG,
        read_series(data, var, units, dim, months=months, pool=pool).in_season(),
        options,
        gamma2,
    )


@analysis(
    questions=questions,
    trials=[{"by": "season", "outside": "nearest"}, {"prior": True, "bootstrap": 10}],
)
def fit_burr(
    data: RainData,
    *,
    by: By = None,
    threshold: float | str = 0.1,
    origin: Origin = "auto",
    min_wet: int = 20,
    outside: Outside = "nan",
    gamma2: float | None = None,
    prior: bool = False,
    bootstrap: int = 0,
    confidence: float = 0.9,
    seed: int = 0,
    months: Months = None,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Fit the Burr XII distribution, whose tail is a power law, to the wet days.

    The chance of more than x is (1 + γ2 (x/β)^γ1)^(−1/(γ1 γ2)). The method, the options and the
    result are those of `fit_gg`. For a fixed `gamma2` the paper suggests 0.22.
    """
    resampling = plan_bootstrap(bootstrap, seed, confidence)
    threshold = amount_in_mm("threshold", threshold)
    origin = resolve_origin(origin, threshold)
    options = FitOptions(by, threshold, origin, min_wet, outside, prior, resampling)
    return _fit(
        BURR,
        read_series(data, var, units, dim, months=months, pool=pool).in_season(),
        options,
        gamma2,
    )


def _fit(family: Family, series: Series, options: FitOptions, gamma2: float | None) -> xr.Dataset:
    fitter = options.fitter(family, gamma2)
    sampler = plan_samples(series, options.by, options.threshold, options.origin_mm)
    if options.bootstrap.count:
        with_intervals = partial(_with_intervals, sampler, fitter, options.bootstrap)
        fields = passes.whole_series(series, with_intervals)
    else:
        fields = passes.whole_series(series, sampler.statistics, partial(_estimate, fitter))
    kind = Kind(f"fit_{family.name}", f"{family.title} fit", {})
    return options.label(kind, fields, series.cells, {"gamma2": gamma2})


def _estimate(fitter: Fitter, sample: Arrays) -> Arrays:
    return fitter.fit(sample) | sample


def _with_intervals(
    sampler: Sampler, fitter: Fitter, bootstrap: Bootstrap, series: Array
) -> Arrays:
    fit = _estimate(fitter, sampler.statistics(series))
    return fit | fitter.intervals(fit, sampler.resample(series, bootstrap), bootstrap.confidence)
