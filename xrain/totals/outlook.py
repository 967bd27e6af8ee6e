"""`outlook`: how a period will end, given its rain so far."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy
import xarray as xr

from xrain.core.engine import passes
from xrain.core.engine.batches import in_batches_of_fields
from xrain.core.inputs.pool import Pool
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import Series
from xrain.core.inputs.types import RainData
from xrain.core.inputs.windows import cut_windows
from xrain.core.interface.registry import analysis
from xrain.core.results.kinds import Kind, Var, options_of
from xrain.core.results.status import Status, only_where
from xrain.core.stats.totals import sum_rain
from xrain.core.types import Array, Arrays, Fields
from xrain.totals import outlook_questions
from xrain.totals.analysis import MIN_YEARS, plan_fit
from xrain.totals.climatology import Climatology
from xrain.totals.fitting import TotalsFitter
from xrain.totals.months import MIN_COVERAGE, monthly_totals
from xrain.totals.outlook_questions import OF_REST
from xrain.totals.period import Period, read_period
from xrain.totals.reference import (
    Years,
    as_cells,
    by_member,
    month_stamps,
    read_with_fit,
    read_without_fit,
    reference_rows,
)
from xrain.totals.remainder import dependence_of, outlook_of

PERCENTILES = np.array([10, 25, 50, 75, 90])

_OUTLOOK = Kind(
    "outlook",
    "Outlook for the total of a period",
    {
        "time": Var("first day of the month", None),
        "percentile": Var("chance of a smaller total", "percent"),
        "so_far": Var("rain that has been observed", "mm"),
        "normal_so_far": Var("normal of the days that have been observed", "mm"),
        "normal": Var("normal of the whole period", "mm"),
        "needed": Var("rain that is still needed to reach the normal", "mm"),
        "chance_of_normal": Var("chance that the period reaches its normal"),
        "total": Var("total of the whole period", "mm", ("percentile",)),
        "days_ahead": Var("number of days that are to come, or were not observed"),
        "running_total": Var("observed rain up to the end of the month", "mm", ("time",)),
        "running_normal": Var("normal up to the end of the month", "mm", ("time",)),
        "fan": Var("total up to the end of the month", "mm", ("percentile", "time")),
        "rest_normal": Var("normal of the rest", "mm"),
        "rest_prob_zero": Var("probability of a rainless rest"),
        "rest_dry_shape": Var("gamma shape of the rest below its mean"),
        "rest_wet_shape": Var("gamma shape of the rest above its mean"),
        "rest_degrees_of_freedom": Var("degrees of freedom of the variance of the rest"),
        "score_shift": Var("mean normal score of the rest, given the rain so far"),
        "score_spread": Var("deviation of the normal score of the rest, given the rain so far"),
        "n_years": Var("number of reference years of the least observed month"),
    },
    sealed=("normal", "rest_wet_shape"),
    reads=("since", "until"),
)


@analysis(
    command="outlook",
    summary="How will this season or year end?",
    questions=outlook_questions,
    trials=[
        {
            "since": lambda data: _months_before_end(data, 3),
            "until": lambda data: _months_before_end(data, -3),
        }
    ],
    shown=(
        "so_far",
        "normal_so_far",
        "normal",
        "needed",
        "chance_of_normal",
        "total",
        "days_ahead",
    ),
)
def outlook(
    data: RainData,
    fit: xr.Dataset | None = None,
    *,
    since: str,
    until: str,
    reference_years: Years = None,
    min_years: int | None = None,
    year_start: int | None = None,
    months: Months = None,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """How will this season or year end? Give the distribution of its total, from its rain so far.

    A dry start foretells a dry rest, as far as it did in the reference years. This is climatology, and
    no forecast of the weather. A day that was not observed counts as unknown, like those to come.

    Args:
        data: Daily or monthly rain up to now, which may be in mid-month.
        fit: A result of `fit_totals`. Without it, the data's own years are the reference.
        since: The first month or day of the period, such as `"2026-01"`.
        until: Its last month or day, up to ten years later.
        reference_years: The first and the last year to fit, such as `(1991, 2020)`. By default all.
        min_years: The fewest years that each month needs. By default 10.
        year_start: The month in which a year starts, from 1 to 12. Such a year is labelled by the
            calendar year in which it ends.
        months: Use only these months, such as `(12, 1, 2)` or `"DJF"`. The season then stands for the
            year, and may run across New Year. The other months add nothing to a total.
        pool: Dimensions, such as `"member"`, that hold more samples of one climate. They share one fit,
            and each keeps its own outlook.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        In mm, the rain `so_far`, the period's `normal`, and what is `needed` to reach it. The
        `chance_of_normal` is that of reaching it, and `total` has some percentiles of how the period
        ends. Ask `quantile` and `exceedance` for others.

    Examples:
        >>> rain = xrain.sample().sel(time=slice("2020-03-15"))
        >>> ahead = rain.rain.outlook(since="2020-01", until="2020-06")
        >>> ahead.rain.quantile([0.1, 0.9]).dims
        ('probability', 'lat', 'lon')
    """
    if fit is None:
        series = read_without_fit(data, (var, units, dim), months, year_start, pool)
        cut = cut_windows(series.apart(), "month", MIN_COVERAGE)
        rows = reference_rows(reference_years, cut.years)
        years, fewest = cut.years[rows], MIN_YEARS if min_years is None else min_years
        reference = by_member(series, monthly_totals(series.apart(), cut)["total"])[:, rows]
    else:
        of_fit: dict[str, Any] = {"reference_years": reference_years, "min_years": min_years}
        of_fit |= {"year_start": year_start, "months": months, "pool": pool}
        saved = read_with_fit(data, fit, "outlook", (var, units, dim), of_fit)
        series, years, fewest = saved.series, saved.years, options_of(saved.fit)["min_years"]
        reference = saved.fields("total")["total"]
        reference = reference.reshape(saved.n_members, years.size, *reference.shape[1:])
    period = read_period(since, until, series)
    forecaster = _Forecaster(
        plan_fit(1, "months", fewest, series.season), period, series.season.start
    )
    observed = _observed(series.apart(), period)
    given = {name: by_member(series, observed[name]) for name in ("rain", "days")}
    in_batches = partial(in_batches_of_fields, forecaster.estimate, years.size * len(reference))
    found = passes.map_cells(in_batches, given | {"reference": reference}, len(series.shape))
    fields = {name: as_cells(series, field) for name, field in found.items()}
    fields["n_invalid"] = passes.chunked_like(observed["n_invalid"], fields["status"])
    options = {
        "since": period.since,
        "until": period.until,
        "last_known": period.last_known,
        "n_days": period.days.sum(),
        "reference_years": years[[0, -1]],
    }
    time = month_stamps(series, period.first_month, period.days.size)
    return _OUTLOOK.label(fields, series.each_member(), options, time=time, percentile=PERCENTILES)


def _months_before_end(data: xr.Dataset, count: int) -> str:
    last = data["time"][-1].dt
    year, month = divmod(12 * int(last.year) + int(last.month) - 1 - count, 12)
    return f"{year:04}-{month + 1:02}"


def _observed(series: Series, period: Period) -> Fields:
    """Return the `rain` in mm and the valid `days` of each month of the period, and `n_invalid`."""
    days_of_step = period.month_days if series.step == "month" else np.ones(period.days.size)
    to_mm = series.units.mm * (days_of_step if series.units.is_rate else np.ones(period.days.size))
    summarise = partial(sum_rain, limits=series.limits())
    finish = partial(_in_mm_and_days, to_mm[:, None], days_of_step[:, None])
    return passes.reduce_then_merge(
        series, period.month_of_step, period.days.size, summarise, finish
    )


def _in_mm_and_days(to_mm: Array, days_of_step: Array, sums: Arrays) -> Arrays:
    return {
        "rain": sums["sum"] * to_mm,
        "days": sums["n_valid"] * days_of_step,
        "n_invalid": sums["n_invalid"],
    }


@dataclass(frozen=True)
class _Forecaster:
    fitter: TotalsFitter
    period: Period
    year_start: int

    def estimate(self, fields: Arrays) -> Arrays:
        """Return the result by (member, ..., cell), from `rain` and `days` by (member, month, cell)."""
        climatology = Climatology(fields["reference"].astype(float))
        each = [
            self._of_member(climatology, *one)
            for one in zip(fields["rain"], fields["days"], strict=True)
        ]
        return {name: np.stack([one[name] for one in each]) for name in each[0]}

    def _of_member(self, climatology: Climatology, rain: Array, days: Array) -> Arrays:
        period, n_months = self.period, len(rain)
        slot = (period.first_month + np.arange(n_months) - (self.year_start - 1)) % 12
        is_slot = (slot[:, None] == np.arange(12))[..., None]
        past, whole = days / period.month_days[:, None], (period.days / period.month_days)[:, None]
        # These are by (month of the period, month of the year, cell), each up to its month.
        past_weights, ahead_weights = (
            np.cumsum(is_slot * s[:, None], axis=0) for s in (past, whole - past)
        )
        so_far, scores = np.cumsum(rain, axis=0), scipy.special.ndtri(PERCENTILES / 100)[:, None]
        together = dependence_of(climatology, n_months, slot[-1])
        outlooks = [
            outlook_of(climatology, together, *up_to_month)
            for up_to_month in zip(so_far, past_weights, ahead_weights, strict=True)
        ]
        fan, final = np.stack([one.amount(scores) for one in outlooks], axis=1), outlooks[-1]
        normals = climatology.months.mean[slot]
        running_normal = np.cumsum(whole * normals, axis=0)
        normal = running_normal[-1]
        has_data_from_here = np.cumsum(days[::-1], axis=0)[::-1] > 0
        found = {
            "so_far": final.so_far,
            "normal_so_far": (past * normals).sum(axis=0),
            "normal": normal,
            "needed": np.maximum(normal - final.so_far, 0),
            "chance_of_normal": np.where(
                final.so_far >= normal, 1, scipy.special.ndtr(-final.score(normal))
            ),
            "total": fan[:, -1],
            "running_total": np.where(has_data_from_here, so_far, np.nan),
            "running_normal": running_normal,
            "fan": fan,
            **dict(zip(OF_REST, final.rest, strict=False)),
            "score_shift": final.score_shift,
            "score_spread": final.score_spread,
        }
        n_years, status = self.fitter.years_and_status(climatology)
        lacks_start = (period.month_of_step >= 0).any() & ~days.any(axis=0)
        status = np.where(lacks_start, np.int8(Status.NO_DATA), status)
        return only_where(status == Status.OK, found) | {
            "days_ahead": (period.days.sum() - days.sum(axis=0)).astype(np.int32),
            "n_years": n_years,
            "status": status,
        }
