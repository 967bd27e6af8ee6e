"""`wet_freq_trend`."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.errors import RainDataError
from xrain.core.inputs.beside.amounts import amount_in_mm, amounts_in_mm
from xrain.core.inputs.beside.covariate import (
    Covariate,
    GivenCovariate,
    read_covariate,
    refuse_gaps,
)
from xrain.core.inputs.pool import Pool
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import read_series
from xrain.core.inputs.time.calendar import mean_months
from xrain.core.inputs.types import RainData
from xrain.core.inputs.windows import cut_windows
from xrain.core.interface.registry import analysis
from xrain.core.results.kinds import Kind, Var, per
from xrain.core.results.status import Status, first_reason, only_where
from xrain.core.stats.coverage import Coverage
from xrain.core.stats.moments import moments
from xrain.core.stats.ratio import ratio
from xrain.core.stats.totals import sum_rain
from xrain.core.types import Array, Arrays
from xrain.trends import formulas
from xrain.trends.correction import Correct, read_correction
from xrain.trends.slopes import MAX_SEN_YEARS, least_squares, theil_sen

_METHODS = {"ols": least_squares, "theil-sen": theil_sen}


def _with_trend(name: str, meaning: str, units: str, *dims: str) -> dict[str, Var]:
    per_year = "year-1" if units == "1" else f"{units} year-1"
    return {
        name: Var(meaning, units, ("year", *dims)),
        f"{name}_mean": Var(f"mean over the years of the {meaning}", units, dims),
        f"{name}_slope": Var(f"trend in the {meaning}", per_year, dims),
        f"{name}_slope_interval": Var(
            f"interval of the trend in the {meaning}", per_year, ("bound", *dims)
        ),
        f"{name}_change_interval": Var(
            f"interval of the change over the period in the {meaning}", "percent", ("bound", *dims)
        ),
        f"{name}_stderr": Var(f"standard error of the trend in the {meaning}", per_year, dims),
        f"{name}_pvalue": Var(f"two-sided p-value of the trend in the {meaning}", "1", dims),
        f"{name}_score": Var(f"Mann-Kendall S of the {meaning}", "1", dims),
        f"{name}_score_variance": Var(
            f"variance of the Mann-Kendall S of the {meaning}", "1", dims
        ),
        f"{name}_change": Var(f"change over the period in the {meaning}", "percent", dims),
        f"{name}_remainder": Var(
            f"trend in the {meaning} that neither cause explains", per_year, dims
        ),
    }


TREND = Kind(
    "wet_freq_trend",
    "Trends in the frequency and intensity of rain",
    {
        **_with_trend("wet_freq", "share of wet days", "1"),
        **_with_trend("intensity", "rain on a wet day", "mm"),
        **_with_trend("total", "total", "mm"),
        **_with_trend("exceedance", "share of days above the amount", "1", "amount"),
        "cause": Var("cause of the trend", None),
        "total_trend": Var("trend in the total from each cause", "mm year-1", ("cause",)),
        "exceedance_trend": Var(
            "trend in the chance of more than the amount from each cause",
            "year-1",
            ("cause", "amount"),
        ),
        "exceedance_equation_change": Var(
            "change over the period in the equation's chance of more than the amount",
            "percent",
            ("amount",),
        ),
        "exceedance_class": Var(
            "whether the chance of more than the amount rises or falls, and the main cause",
            dims=("amount",),
            flags=formulas.CLASSES,
        ),
        "return_level_trend": Var(
            "trend in the return level from each cause", "mm year-1", ("cause", "return_period")
        ),
        "variance_trend": Var(
            "trend in the daily variance from each cause", "mm2 year-1", ("cause",)
        ),
        "leading_cause": Var("cause that changes the total more", None),
        "n_years": Var("number of years that count"),
    },
    sealed=("total_mean", "total_slope"),
    reads=("threshold",),
    needs_whole_years=True,
)


@analysis(
    command="trend",
    summary="Is rain changing in frequency or in intensity?",
    trials=[{"method": "theil-sen", "months": (12, 1), "serial_correlation": True}, {}],
    shown=(
        *(
            f"{name}_{part}"
            for name in ("total", "wet_freq", "intensity")
            for part in ("mean", "slope", "slope_interval", "stderr", "pvalue")
        ),
        *("total_trend", "leading_cause", "n_years"),
    ),
)
def wet_freq_trend(
    data: RainData,
    *,
    threshold: float | str = 1.0,
    year_start: int = 1,
    min_years: int = 10,
    min_coverage: float = 0.95,
    months: Months = None,
    method: Literal["ols", "theil-sen"] = "ols",
    covariate: GivenCovariate = None,
    serial_correlation: bool = False,
    confidence: float = 0.9,
    amounts: Sequence[float] = (10, 20, 30, 40, 50),
    return_periods: Sequence[float] = (10,),
    correct: Correct = True,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Is rain changing because it falls more often, or harder?

    A year's total is about D f μ, where D is its number of days, f the share of them that are wet
    (the frequency), and μ the mean rain of a wet day (the intensity). If f and μ change by f′ and
    μ′ a year, the total changes by D μ f′ from frequency plus D f μ′ from intensity. The quantities
    of `rain_equation` are split in the same way (Benestad and others).

    Args:
        data: Daily rain.
        threshold: The least rain of a wet day, in mm or as text with units, such as `"0.01 inch"`.
        year_start: The month in which a year starts, from 1 to 12. Such a year is labelled by the
            calendar year in which it ends.
        min_years: The fewest usable years from which a trend is estimated.
        min_coverage: The share of its days that must be valid for a year or season to count.
        months: Use only these months, such as `(12, 1, 2)` or `"DJF"`. The season then stands for the
            year, and may run across New Year.
        method: How trends are found: `"ols"` is least squares with the t-test, and `"theil-sen"` is
            the median slope of all pairs of years with the Mann–Kendall test.
        covariate: A number for each year, such as the global temperature, as in `fit_extremes`. The
            slopes are then for each unit of it, instead of each year.
        serial_correlation: Whether to widen the errors where each year resembles the one before,
            which otherwise makes too many trends significant.
        confidence: The chance that an interval holds the true value.
        amounts: The daily amounts, in mm, for which to find the chance of a day with more.
        return_periods: The return periods, in years, of the daily return levels.
        correct: Whether to multiply the T-year return level by 1.256 + 0.064 ln T, the authors'
            correction for the exponential distribution's lack of very heavy days. For a line of
            your own, give its two numbers, or the result of `fit_correction`.
        pool: Dimensions, such as `"member"`, that hold more samples of one climate. They are analysed
            together, and the result no longer has them.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        `wet_freq`, `intensity` and `total` for each year. For these, and for `exceedance`, the
        observed share of days above each amount, there are variables that end in `_mean`, `_slope`
        (per year), `_stderr`, `_pvalue` and `_change` (over the record, in percent of the mean).
        The intervals end in `_slope_interval` and `_change_interval`.

        `total_trend`, `exceedance_trend`, `return_level_trend` and `variance_trend` hold the part
        of each trend that comes from each `cause`. `total_remainder` and `exceedance_remainder` are
        what the causes leave unexplained, and `leading_cause` names the one that changes the total
        more. `exceedance_equation_change` is the equation's twin of the observed `exceedance_change`,
        and `exceedance_class` says whether that chance rises or falls, and mainly by which cause.

    Examples:
        >>> trend = xrain.sample().isel(lat=-1, lon=0).rain.wet_freq_trend()
        >>> trend["leading_cause"].item()
        'intensity'
    """
    checks.choice("method", method, _METHODS)
    confidence = checks.number("confidence", confidence, 0, 1, ends=False)
    threshold = amount_in_mm("threshold", threshold)
    periods = checks.numbers("return_periods", return_periods, above=0)
    series = read_series(data, var, units, dim, months=months, year_start=year_start, pool=pool)
    cut = cut_windows(series, "year", min_coverage)
    if method == "theil-sen" and cut.n_members * cut.years.size**2 > MAX_SEN_YEARS**2:
        raise RainDataError(
            f"Theil–Sen takes up to {MAX_SEN_YEARS:,} years, and fewer of pooled members. "
            "Use method='ols', or a shorter period."
        )
    splitter = _Splitter(
        cut.coverage,
        cut.coords["year"],
        series.units.mm,
        mean_months(series.dates.calendar)[series.season.months - 1].sum(),
        checks.integer("min_years", min_years, 1),
        partial(
            _METHODS[method],
            serial=bool(serial_correlation),
            n_members=cut.n_members,
            confidence=confidence,
        ),
        amounts_in_mm("amounts", amounts),
        periods,
        read_correction(correct, periods),
    )
    summarise = partial(
        sum_rain, limits=series.limits(threshold), levels=series.levels(splitter.amounts)
    )
    follows = read_covariate(covariate, series, cut)
    estimate = dict if follows else splitter.estimate
    fields = passes.reduce_then_merge(series, cut.period, cut.n_periods, summarise, estimate)
    if follows:
        fields["covariate"] = follows.on(fields["n_invalid"])
        fields = passes.map_cells(splitter.estimate, fields, len(series.shape))
    options = {
        "threshold": threshold,
        "min_years": min_years,
        "min_coverage": min_coverage,
        "method": method,
        "confidence": confidence,
        "serial_correlation": bool(serial_correlation),
        "amounts": splitter.amounts,
        "return_periods": splitter.return_periods,
        "correct": splitter.correct,
    }
    return (_per_unit(follows) if follows else TREND).label(
        fields,
        series,
        options | (follows.options if follows else {}),
        cause=formulas.CAUSES,
        amount=splitter.amounts,
        return_period=splitter.return_periods,
        **cut.coords,
    )


def _per_unit(covariate: Covariate) -> Kind:
    def reworded(var: Var) -> Var:
        if not str(var.units).endswith("year-1"):
            return var
        units = f"{str(var.units).removesuffix('year-1')}{per(covariate.units) or ''}".strip()
        return replace(
            var, long_name=f"{var.long_name}, for each unit of {covariate.name}", units=units or "1"
        )

    variables = {name: reworded(var) for name, var in TREND.variables.items()}
    variables["yearly_covariate"] = Var(covariate.name, covariate.units, ("year",))
    return replace(TREND, variables=variables, reads=(*TREND.reads, "covariate"))


@dataclass(frozen=True)
class _Splitter:
    coverage: Coverage
    year: Array  # Of each row.
    to_mm: float
    days: float
    min_years: int
    slopes: Callable[..., Arrays]
    amounts: Array
    return_periods: Array
    correct: formulas.Correction

    def estimate(self, sums: Arrays) -> Arrays:
        counts = self.coverage.counts(sums["n_valid"])[:, 0]
        n_valid = np.where(counts, sums["n_valid"], np.nan)
        yearly = {
            "wet_freq": sums["n_wet"] / n_valid,
            "intensity": np.where(
                counts, ratio(sums["wet_sum"] * self.to_mm, sums["n_wet"]), np.nan
            ),
            "total": self.coverage.totals(sums["sum"], sums["n_valid"])[:, 0],
        }
        n_years = counts.sum(axis=0, dtype=np.int32)
        wet_years = np.isfinite(yearly["intensity"]).sum(axis=0)
        if (x := sums.get("covariate")) is not None:
            refuse_gaps(x, counts, self.year)
        along = np.where(counts, self.year[:, None] if x is None else x, np.nan)
        years = moments(along)
        status = first_reason(
            no_data=~sums["n_valid"].any(axis=0),
            too_short=(n_years < self.min_years) | ~(years.maximum > years.minimum),
            all_dry=wet_years == 0,
        )
        trends: Arrays = {}
        for name, values in (yearly | {"exceedance": sums["n_above"] / n_valid[:, None]}).items():
            fit = self.slopes(values, x=x if x is None or values.ndim == 2 else x[:, None])
            fit["change"] = 100 * ratio(fit["slope"] * (years.maximum - years.minimum), fit["mean"])
            fit["change_interval"] = 100 * ratio(
                fit["slope_interval"] * (years.maximum - years.minimum), fit["mean"]
            )
            trends |= {f"{name}_{statistic}": value for statistic, value in fit.items()}
        trends |= self._by_cause(trends, years.maximum - years.minimum)
        trends = only_where((status == Status.OK) | (status == Status.ALL_DRY), trends)
        status[(status == Status.OK) & (wet_years < np.minimum(n_years, 3))] = Status.TOO_SHORT
        frequency, intensity = np.abs(trends["total_trend"])
        noise = 1e-12 * trends["total_mean"]
        leads = [frequency > intensity + noise, intensity > frequency + noise]
        return {
            **yearly,
            **({} if x is None else {"yearly_covariate": along}),
            **trends,
            "leading_cause": np.select(leads, formulas.CAUSES, "none"),
            "exceedance_class": formulas.trend_class(trends["exceedance_trend"]),
            "n_years": n_years,
            "status": status,
            "n_invalid": sums["n_invalid"],
        }

    def _by_cause(self, observed: Arrays, span: Array) -> Arrays:
        f, mu = observed["wet_freq_mean"], observed["intensity_mean"]
        quantities = {
            "total": formulas.total(f, mu, self.days),
            "exceedance": formulas.exceedance(f, mu, self.amounts[:, None]),
            "return_level": formulas.return_level(
                f, mu, self.return_periods[:, None], self.days, self.correct
            ),
            "variance": formulas.variance(f, mu),
        }
        slopes = observed["wet_freq_slope"], observed["intensity_slope"]
        parts = {f"{name}_trend": quantity.trend(*slopes) for name, quantity in quantities.items()}
        # Without dividing by the chance itself, which underflows for a high amount.
        relative = ratio(slopes[0], f) + self.amounts[:, None] * slopes[1] / mu**2
        return (
            parts
            | {"exceedance_equation_change": 100 * span * relative}
            | {
                f"{name}_remainder": observed[f"{name}_slope"] - parts[f"{name}_trend"].sum(axis=0)
                for name in ("total", "exceedance")
            }
        )
