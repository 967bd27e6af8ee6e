"""The wet days of each cell and their L-statistics, for the whole year or by month or season."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Literal

import numpy as np

from xrain.amounts import kernels
from xrain.amounts.bins import MOST_DAYS, Bins
from xrain.amounts.refutation import TOP_RANKS
from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.engine.compiled import as_is
from xrain.core.errors import RainDataError
from xrain.core.inputs.series import Series
from xrain.core.inputs.time.calendar import mean_months, season_of_month
from xrain.core.progress import counted
from xrain.core.stats.observed_year import days_per_year
from xrain.core.stats.ratio import ratio
from xrain.core.stats.resampling import Bootstrap
from xrain.core.stats.values import Limits
from xrain.core.types import Array, Arrays, Fields

By = Literal["month", "season"] | None
LMoments = Literal["auto", "exact", "binned"]

_GROUP_OF_MONTH = {
    None: np.zeros(12, int),
    "month": np.arange(12),
    "season": season_of_month(),
}
_MIN_YEARS_TO_RESAMPLE = 5  # Fewer would give an interval that is far too narrow.
_NO_SPREAD = 1e-9  # An L-variation that rounding alone can give.


@dataclass(frozen=True)
class Sampler:
    runs: Array  # The (start, stop, group, month) of each stretch of days.
    day_bit: Array
    complete: Array  # By month, the count and the bits of the days of a record without gaps.
    year: Array  # Of each day, from 0, and running on through pooled members.
    width: int  # The number of days in the largest group.
    months: Array  # Whether each month is in each group, by (group, month).
    month_days: Array
    limits: Limits
    to_mm: float
    origin: float  # In mm. The L-statistics are those of the excess over it.
    floor: float  # The stored value that a day must pass to have an excess.

    def run(self, series: Series, lmoments: LMoments, estimate: passes.Estimate) -> Fields:
        """Return the estimates of a series. `estimate` gets the statistics in mm by (group, cell)."""
        if lmoments == "exact":
            return passes.whole_series(series, self._sums, partial(self._estimate, estimate))
        month = series.dates.month - 1
        labels = np.column_stack([self.months.argmax(axis=0)[month], month, series.dates.day_bit])
        bins = Bins(len(self.months), self.limits, self.to_mm, self.floor)
        finish = partial(self._estimate_from_bins, bins, estimate)
        return passes.carry(series, labels.astype(np.uint32), bins.start, bins.advance, finish)

    def sorted_wet(self, series: Array) -> tuple[Array, Arrays]:
        """Return stored values by (cell, group, rank), and their statistics."""
        wet, sums = self._sorted(series)
        return wet, self._statistics(sums)

    def statistics(self, series: Array) -> Arrays:
        return self.sorted_wet(series)[1]

    def resample(self, series: Array, bootstrap: Bootstrap) -> Arrays:
        """Return the statistics by (replicate, group, cell), drawing from the years that each cell has."""
        n_groups, n_years = len(self.months), self.year[-1] + 1
        start, stop, group, _ = self.runs.T.astype(int)
        group = np.repeat(group, stop - start)
        year_group = self.year * n_groups + group
        shape = (bootstrap.count, n_groups, len(series))
        n_wet, n_valid, n_drawn = np.zeros(shape), np.zeros(shape), np.zeros((1, 1, len(series)))
        sums = np.zeros((len(series), 4, n_groups, bootstrap.count))
        multiplicities = cache(bootstrap.multiplicities)
        for cell, days in enumerate(counted(series)):
            valid = (days >= self.limits.lowest) & (days <= self.limits.highest)
            seen = np.bincount(year_group[valid], minlength=n_years * n_groups)
            seen = seen.reshape(n_years, n_groups)
            present = np.flatnonzero(seen.any(axis=1))
            if present.size < _MIN_YEARS_TO_RESAMPLE:
                continue
            n_drawn[..., cell] = present.size
            times = np.zeros((n_years, bootstrap.count))
            times[present] = multiplicities(present.size)
            wet = np.flatnonzero(valid & (days >= self.limits.wet))
            wet_by_year = np.bincount(year_group[wet], minlength=seen.size).reshape(seen.shape)
            n_wet[..., cell] = times.T @ wet_by_year
            wet = wet[days[wet] > self.floor]
            wet = wet[np.argsort(days[wet])]
            kernels.sum_resampled(days[wet], self.year[wet], group[wet], times, as_is(sums[cell]))
            n_valid[..., cell] = times.T @ seen
        statistics = self._l_statistics(
            n_wet, (sums / [[[1]], [[1]], [[2]], [[3]]]).transpose(1, 3, 2, 0)
        )
        return statistics | {"wet_freq": ratio(n_wet, n_valid), "n_wet": n_wet, "n_years": n_drawn}

    def _sorted(self, series: Array) -> tuple[Array, Arrays]:
        n_cells, n_groups = len(series), len(self.months)
        wet = np.empty((n_cells, n_groups, self.width + 1), series.dtype)
        n_wet, sums = np.zeros(wet.shape[:2], np.uint64), np.empty((6, n_groups, n_cells))
        by_month, n_invalid = np.zeros((3, 12, n_cells), np.int32), np.zeros(n_cells, np.int32)
        if not n_cells:
            return wet, {"sums": sums, "by_month": by_month, "n_invalid": n_invalid}
        _, highest, least = self.limits
        ends = np.array([least, np.nextafter(highest, np.inf)], series.dtype)
        outputs = map(as_is, (_bits(wet), n_wet, by_month))
        kernels.gather_wet(_bits(series), self.runs, _bits(ends), *outputs)
        if _bits(series).max() <= _bits(np.array(highest)):  # So none is NaN or negative.
            by_month[kernels.VALID :] = self.complete[..., None]
        else:
            outputs = map(as_is, (by_month, n_invalid))
            kernels.count_valid(series, self.runs, self.day_bit, self.limits, *outputs)
        for row, size in zip(_bits(wet).reshape(n_wet.size, -1), n_wet.flat, strict=True):
            row[:size].sort()
        kernels.sum_sorted(wet, n_wet, self.floor, as_is(sums))
        return wet, {"sums": sums, "by_month": by_month, "n_invalid": n_invalid}

    def _sums(self, series: Array) -> Arrays:
        return self._sorted(series)[1]

    def _estimate(self, estimate: passes.Estimate, sums: Arrays) -> Arrays:
        return estimate(self._statistics(sums))

    def _estimate_from_bins(self, bins: Bins, estimate: passes.Estimate, state: Arrays) -> Arrays:
        return self._estimate(estimate, bins.finish(state))

    def _statistics(self, sums: Arrays) -> Arrays:
        wet_by_month, n_valid, seen = sums["by_month"]
        n_wet = (self.months @ wet_by_month).astype(np.int32)
        return {
            **self._l_statistics(n_wet, sums["sums"][:4]),
            **dict(zip(TOP_RANKS, sums["sums"][4:] * self.to_mm - self.origin, strict=True)),
            "wet_freq": ratio(n_wet, self.months @ n_valid),
            "days_per_year": days_per_year(
                self.month_days, self.months, seen, n_valid, wet_by_month
            ),
            "n_wet": n_wet,
            "n_invalid": sums["n_invalid"],
        }

    def _l_statistics(self, n_wet: Array, rank_sums: Array) -> Arrays:
        """Return the L-ratios, from the unbiased L-moments of the days above the origin.

        A shift changes only λ1.
        """
        n, s0, s1, s2 = rank_sums
        l1, b1, b2 = ratio(s0, n), ratio(s1, n * (n - 1)), ratio(s2, n * (n - 1) * (n - 2))
        l2, l3 = 2 * b1 - l1, 6 * b2 - 6 * b1 + l1
        l2 = np.where(l2 < _NO_SPREAD * l1, 0, l2)
        excess, at_origin = l1 - self.origin / self.to_mm, ratio(n_wet - n, n_wet)
        return {
            "l1": self.origin + (1 - at_origin) * np.where(n > 0, excess, 0) * self.to_mm,
            "tau2": l2 / excess,
            "tau3": ratio(l3, l2),
            "mean_excess": excess * self.to_mm,
            "at_origin": at_origin,
            "n_excess": n,
        }


def resolve_lmoments(lmoments: LMoments, series: Series, resampled: bool = False) -> LMoments:
    checks.choice("lmoments", lmoments, ("auto", "exact", "binned"))
    if lmoments == "auto":
        lmoments = "binned" if not resampled and passes.shuffles_much(series) else "exact"
    if lmoments == "binned" and resampled:
        raise RainDataError(
            "The bootstrap draws whole years, which the bins do not keep apart. "
            "Give lmoments='exact', or bootstrap=0."
        )
    if lmoments == "binned" and len(series.values) * series.n_members > MOST_DAYS:
        raise RainDataError(
            f"The bins hold at most {MOST_DAYS:,} days of a place. "
            "Pool fewer members, or give lmoments='exact'."
        )
    return lmoments


def plan_samples(series: Series, by: By, threshold: float, origin: float = 0.0) -> Sampler:
    checks.choice("by", by, _GROUP_OF_MONTH)
    month, groups = series.end_to_end(series.dates.month - 1), _GROUP_OF_MONTH[by]
    year = series.year.astype(np.int32)
    group = groups[month]
    starts = np.flatnonzero(np.diff(month, prepend=-1))
    runs = np.column_stack([starts, [*starts[1:], group.size], group[starts], month[starts]])
    day_bit, complete = series.end_to_end(series.dates.day_bit), np.zeros((2, 12), np.int32)
    complete[0] = np.bincount(month, minlength=12)
    np.bitwise_or.at(complete[1], month[starts], np.bitwise_or.reduceat(day_bit, starts))
    return Sampler(
        runs=runs.astype(np.uint64),
        day_bit=day_bit,
        complete=complete,
        year=series.end_to_end(year, step=year[-1] + 1),
        width=int(np.bincount(group).max()),
        months=np.eye(groups.max() + 1)[groups].T,
        month_days=mean_months(series.dates.calendar),
        limits=series.limits(threshold),
        to_mm=series.units.mm,
        origin=origin,
        floor=float(series.levels(np.array(origin))),
    )


def _bits(values: Array) -> Array:
    """Return the bits of the values.

    Positive floats are in the order of their bits, which are quicker to compare.
    """
    return values.view(f"u{values.itemsize}")
