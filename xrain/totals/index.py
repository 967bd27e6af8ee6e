"""`drought`: how rare each total of a record was."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy
import xarray as xr

from xrain.core.engine import passes
from xrain.core.engine.batches import in_batches_of_fields
from xrain.core.errors import RainDataError
from xrain.core.inputs.pool import Pool
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import Series
from xrain.core.inputs.time.calendar import month_lengths
from xrain.core.inputs.types import RainData
from xrain.core.inputs.windows import cut_windows
from xrain.core.interface.registry import analysis
from xrain.core.results.kinds import Kind, Var, options_of
from xrain.core.results.status import Status
from xrain.core.stats.moments import moments
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array, Arrays
from xrain.totals.analysis import LENGTH, LENGTHS, MIN_YEARS, options_of_fit, plan_fit, read_lengths
from xrain.totals.distribution import Total
from xrain.totals.fitting import PARAMETERS, Method, TotalsFitter, distribution_of
from xrain.totals.months import MIN_COVERAGE, RunningSums, in_order, monthly_totals
from xrain.totals.reference import (
    Years,
    as_cells,
    by_member,
    month_stamps,
    read_with_fit,
    read_without_fit,
    reference_rows,
)

# The classes of the index, and the edges between them: the 2nd, 5th, 10th, 20th and 30th percentiles.
_DEGREES = ("exceptionally", "extremely", "severely", "moderately", "abnormally")
CATEGORIES = (*(f"{d}_dry" for d in _DEGREES), "near_normal", *(f"{d}_wet" for d in _DEGREES[::-1]))
EDGES = np.array([-2.0, -1.6, -1.3, -0.8, -0.5, 0.5, 0.8, 1.3, 1.6, 2.0])

# A total may lack so much of its normal, and so many of its months.
_MOST_OF_NORMAL, _MOST_OF_MONTHS = 0.1, 0.25
_NO_WIDENING = 1e9  # Degrees of freedom.

_DTYPES = dict.fromkeys(["total", "percent_of_normal", "chance", "index"], "f4")
_DTYPES |= {"category": "i1", "n_missing": "i1"}

_EACH = ("length", "time")
_DROUGHT = Kind(
    "drought",
    "How rare the totals of months were",
    {
        "length": LENGTH,
        "time": Var("first day of the last month of the total", None),
        "total": Var("total", "mm", _EACH),
        "percent_of_normal": Var("total over its normal", "percent", _EACH),
        "chance": Var("chance of so low a total", "1", _EACH),
        "index": Var("drought index, on the scale of the SPI", "1", _EACH),
        "category": Var("class of the index", dims=_EACH, flags=(*CATEGORIES, "unknown")),
        "n_missing": Var("number of months that the total lacks", "1", _EACH),
        "n_years": Var("number of reference years of the least observed month"),
    },
    needs_whole_years=True,
)


def _latest(result: xr.Dataset) -> dict[str, slice]:
    """Return the last month, unless some have been selected."""
    is_whole = result.sizes.get("time") == options_of(result)["n_months"]
    return {"time": slice(result["time"].values[-1], None)} if is_whole else {}


@analysis(
    command="drought",
    summary="How rare is this drought?",
    trials=[{"lengths": (1, 14), "reference_years": None}],
    shown=("total", "percent_of_normal", "chance", "index", "category", "n_missing"),
    shown_at=_latest,
)
def drought(
    data: RainData,
    fit: xr.Dataset | None = None,
    *,
    lengths: int | Sequence[int] | None = None,
    reference_years: Years = None,
    method: Method | None = None,
    min_years: int | None = None,
    min_coverage: float | None = None,
    year_start: int | None = None,
    months: Months = None,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """How rare is this drought? Give the chance of each running total, and its index.

    A total may lack a quarter of its months, if they hold at most a tenth of its normal. They are then
    taken to be as dry or wet as the others.

    Args:
        data: Daily or monthly rain. With a fit, the newest months are enough: as many as its longest total.
        fit: A result of `fit_totals`. Without it, one is made from the data.
        lengths: The numbers of months in a total. By default those of the fit, or 1, 3, 6, 12, 24 and 60.
        reference_years: The first and the last year to fit, such as `(1991, 2020)`. By default all.
        method: As in `fit_totals`: `"gamma"` gives the standard SPI.
        min_years: The fewest years that each month needs. By default 10.
        min_coverage: The share of its days that must be valid for a month to count. By default 0.95.
        year_start: The month in which a year starts, from 1 to 12. Such a year is labelled by the
            calendar year in which it ends.
        months: Use only these months, such as `(12, 1, 2)` or `"DJF"`. The season then stands for the
            year, and may run across New Year. The other months add nothing to a total.
        pool: Dimensions, such as `"member"`, that hold more samples of one climate. They share one fit,
            and each keeps its own index.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        By `length` and `time`, the first day of a total's last month: the `total` in mm, its
        `percent_of_normal`, the `chance` of so low a total, and that chance's normal score `index`, which
        is on the scale of the SPI. `category` names its class, and `n_missing` counts the months it lacks.

    Examples:
        >>> now = xrain.sample().rain.drought(lengths=(3, 12), reference_years=(1961, 1990))
        >>> now["index"].dims
        ('length', 'time', 'lat', 'lon')
    """
    if fit is None:
        series = read_without_fit(data, (var, units, dim), months, year_start, pool)
        asked = LENGTHS if lengths is None else lengths
        fitter = plan_fit(
            asked, method or "months", MIN_YEARS if min_years is None else min_years, series.season
        )
        coverage = MIN_COVERAGE if min_coverage is None else min_coverage
        cut = cut_windows(series.apart(), "month", coverage)
        rows = reference_rows(reference_years, cut.years)
        fitted_years, fitted = cut.years[rows], {}
    else:
        of_fit: dict[str, Any] = {
            "reference_years": reference_years,
            "method": method,
            "min_years": min_years,
        }
        of_fit |= {"year_start": year_start, "months": months, "pool": pool}
        saved = read_with_fit(
            data, _with_lengths(fit, lengths), "drought", (var, units, dim), of_fit
        )
        series, options, fitted_years, rows = (
            saved.series,
            options_of(saved.fit),
            saved.years,
            slice(0),
        )
        fitter = plan_fit(
            saved.fit["length"].values.tolist(),
            options["method"],
            options["min_years"],
            series.season,
        )
        coverage = options["min_coverage"] if min_coverage is None else min_coverage
        cut = cut_windows(series, "month", coverage)
        fitted = saved.fields(*PARAMETERS, "seen_variance", "n_years", "status")
        fitted["fitted_total"] = saved.fields("total")["total"]

    first_month = 12 * int(cut.years[0]) + series.season.start - 1 - 12 * (series.season.start > 1)
    shown = _months_to_show(series, first_month, coverage)
    judge = _Judge(fitter, cut.years, fitted_years, rows, shown)
    observed = monthly_totals(series.apart(), cut)
    given = {"total": by_member(series, observed["total"])} | fitted
    n_values = series.n_members * cut.years.size * fitter.lengths.size
    in_batches = partial(in_batches_of_fields, judge.estimate, n_values)
    found = passes.map_cells(in_batches, given, len(series.shape), stands_for=series.values.nbytes)
    fields = {name: as_cells(series, field) for name, field in found.items()}
    fields["n_invalid"] = passes.chunked_like(observed["n_invalid"], fields["status"])
    options = options_of_fit(fitter, coverage) | {
        "reference_years": fitted_years[[0, -1]],
        "n_months": shown.size,
    }
    time = month_stamps(series, first_month, 12 * cut.years.size)[shown]
    return _DROUGHT.label(fields, series.each_member(), options, length=fitter.lengths, time=time)


def _with_lengths(fit: xr.Dataset, lengths: int | Sequence[int] | None) -> xr.Dataset:
    if lengths is None or not isinstance(fit, xr.Dataset) or "length" not in fit.coords:
        return fit
    asked, has = read_lengths(lengths), np.ravel(fit["length"])
    if not np.isin(asked, has).all():
        raise RainDataError(
            f"The fit has only the lengths {has.tolist()}. Choose among those, or fit again."
        )
    return fit.sel(length=asked) if "length" in fit.dims else fit


def _months_to_show(series: Series, first_month: int, min_coverage: float) -> Array:
    """Return the months of the season from the record's first, up to the last that is over."""
    dates = series.dates
    first, last = (12 * dates.year[[0, -1]] + dates.month[[0, -1]] - 1).tolist()
    last_length = month_lengths(dates.calendar, dates.year[-1:])[0, dates.month[-1] - 1]
    is_running = series.step == "day" and dates.day[-1] < min_coverage * last_length
    months = np.arange(first, last + 1 - is_running)
    months = months[np.isin(months % 12 + 1, series.season.months)]
    if not months.size:
        raise RainDataError("The data has no whole month. Give more days, or use outlook.")
    return np.asarray(months - first_month)


@dataclass(frozen=True)
class _Judge:
    fitter: TotalsFitter
    years: Array
    fitted_years: Array
    rows: slice  # Of the years to fit, unless there is a fit already.
    shown: Array  # The months of the result.

    def estimate(self, fields: Arrays) -> Arrays:
        """Return the result by (member, ..., cell), from `total` by (member, year, month, cell)."""
        totals = fields["total"]
        if "fitted_total" in fields:
            fit, fitted = fields, fields["fitted_total"]
            fitted = fitted.reshape(
                len(fitted) // self.fitted_years.size, self.fitted_years.size, *fitted.shape[1:]
            )
        else:
            fitted = totals[:, self.rows]
            fit = self.fitter.fit(fitted)
        new = distribution_of(fit, self.fitter.method)
        seen_variance = fit["seen_variance"].astype(np.float32)
        sums = _Sums(
            totals, fitted, self._was_fitted(totals, fitted), self.shown[0], self.fitter.in_season
        )
        shape = len(totals), self.fitter.lengths.size, self.shown.size, totals.shape[-1]
        found = {name: np.empty(shape, dtype) for name, dtype in _DTYPES.items()}
        is_run = self.shown[-1] + 1 - self.shown[0] == self.shown.size
        shown = (
            slice(self.shown[0], self.shown[-1] + 1) if is_run else self.shown
        )  # A slice is no copy.
        for i, length in enumerate(self.fitter.lengths.tolist()):
            total, n_missing, share_seen = sums.of(length)
            # float32 is exact enough for an index, and twice as quick.
            parameters = (
                part[i].astype(np.float32) for part in map(np.asarray, new[: len(PARAMETERS)])
            )
            distribution = _partly_seen(
                Total._make((*parameters, new.is_plain)), seen_variance[i], share_seen
            )
            for name, field in _described(distribution, total, n_missing).items():
                found[name][:, i] = in_order(field)[:, shown]
        has_data = np.isfinite(totals[:, :, self.fitter.in_season]).any(axis=(1, 2))
        status = np.where(
            has_data, np.nan_to_num(fit["status"], nan=Status.NO_DATA), Status.NO_DATA
        )
        n_years = np.broadcast_to(np.nan_to_num(fit["n_years"]), status.shape)
        return found | {"n_years": n_years.astype(np.int32), "status": status.astype(np.int8)}

    def _was_fitted(self, totals: Array, fitted: Array) -> Array:
        """Return whether the fit has seen each month: whether it holds the same total for its date."""
        _, here, there = np.intersect1d(self.years, self.fitted_years, return_indices=True)
        is_same = np.zeros(totals.shape, bool)
        for member in fitted:
            differs = abs(totals[:, here] - member[there]) > 1e-3 * member[there]
            both_lack = np.isnan(totals[:, here]) == np.isnan(member[there])
            is_same[:, here] |= ~differs & both_lack
        return is_same


def _described(distribution: Total, total: Array, n_missing: Array) -> Arrays:
    """Return the variables of one length, by (member, year, month, cell)."""
    index, normal = distribution.normal_score(total), distribution.normal
    percent = total * (100 * ratio(1, normal)).astype(np.float32)
    if (normal == 0).any():
        percent[(normal == 0) & (total == 0)] = 100
    category = np.isnan(index) * np.int8(len(CATEGORIES))
    for edge in EDGES.tolist():
        category += (index > edge if edge < 0 else index >= edge).view(np.int8)
    return {
        "total": total,
        "percent_of_normal": percent,
        "chance": scipy.special.ndtr(index),
        "index": index,
        "category": category,
        "n_missing": n_missing,
    }


class _Sums:
    """The running totals of a record, by (member, year, month, cell)."""

    def __init__(
        self, totals: Array, fitted: Array, was_fitted: Array, first: int, in_season: Array
    ) -> None:
        self._shape, is_missing = totals.shape, np.isnan(totals)
        normal = np.nan_to_num(
            moments(fitted.reshape(fitted.shape[0] * fitted.shape[1], *fitted.shape[2:])).mean
        )
        self._first, self._season_share = first, in_season.mean()
        self._rain = RunningSums(in_order(np.nan_to_num(totals)))
        self._seen = None if was_fitted.all() else RunningSums(in_order(was_fitted))
        self._gaps = RunningSums(in_order(is_missing)) if is_missing.any() else None
        if self._gaps:
            self._lacking = RunningSums(in_order(is_missing * normal))
            self._normal = RunningSums(in_order(np.broadcast_to(normal, totals[:1].shape)))

    def of(self, length: int) -> tuple[Array, Array, Array]:
        """Return the totals, how many months each lacks, and the share that the fit has seen."""
        total = self._rain.of(length)
        n_missing, share_seen = np.zeros(total.shape, np.int8), np.ones((), np.float32)
        if self._gaps:
            n_missing = np.nan_to_num(self._gaps.of(length))
            share_lacking = np.nan_to_num(ratio(self._lacking.of(length), self._normal.of(length)))
            most_missing = _MOST_OF_MONTHS * length * self._season_share
            bears_gaps = (share_lacking <= _MOST_OF_NORMAL) & (n_missing <= most_missing)
            total /= np.where(bears_gaps, 1 - share_lacking, np.nan)
            early = np.s_[:, : self._first + length - 1]  # These start before the record does.
            total[early][n_missing[early] > 0] = np.nan
        if self._seen:
            share_seen = np.nan_to_num(self._seen.of(length)).reshape(self._shape) / np.float32(
                length
            )
        return total.reshape(self._shape), n_missing.reshape(self._shape), share_seen


def _partly_seen(new: Total, seen_variance: Array, share_seen: Array) -> Total:
    """Return the distribution of totals of which the fit has seen a share. It widens only for the rest."""
    if new.is_plain:
        return new
    variance = 1 + share_seen * (seen_variance - 1)
    return new._replace(
        dry_shape=new.dry_shape / variance,
        wet_shape=new.wet_shape / variance,
        degrees_of_freedom=new.degrees_of_freedom
        / np.maximum(1 - share_seen, np.float32(1 / _NO_WIDENING)),
    )
