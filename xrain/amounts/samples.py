"""The sorted wet values of each cell, for the whole year or by month or season."""

from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from xrain.amounts import kernels
from xrain.core import checks
from xrain.core.inputs.series import Series
from xrain.core.inputs.time.calendar import mean_months, season_of_month
from xrain.core.stats.observed_year import days_per_year
from xrain.core.stats.ratio import ratio
from xrain.core.stats.resampling import Bootstrap
from xrain.core.stats.values import Limits
from xrain.core.types import Array, Arrays

By = Literal["month", "season"] | None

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
    year: Array  # Of each day, from 0, and running on through pooled members.
    width: int  # The number of days in the largest group.
    months: Array  # Whether each month is in each group, by (group, month).
    month_days: Array
    limits: Limits
    to_mm: float
    origin: float  # In mm. The L-statistics are those of the excess over it.
    floor: float  # The stored value that a day must pass to have an excess.

    def sorted_wet(self, series: Array) -> tuple[Array, Arrays]:
        """Stored values by (cell, group, rank), and their statistics in mm by (group, cell)."""
        wet, done, n_wet, (wet_by_month, n_valid, seen), n_invalid = kernels.gather_wet(
            series, self.runs, self.day_bit, self.width, len(self.months), self.limits
        )
        for group, cell in np.argwhere(~done):
            wet[cell, group, : n_wet[group, cell]].sort()
        return wet, {
            **self._l_statistics(n_wet, *kernels.l_moments(wet, n_wet, self.floor)),
            "wet_freq": ratio(n_wet, self.months @ n_valid),
            "days_per_year": days_per_year(
                self.month_days, self.months, seen, n_valid, wet_by_month
            ),
            "n_wet": n_wet,
            "n_invalid": n_invalid,
        }

    def statistics(self, series: Array) -> Arrays:
        return self.sorted_wet(series)[1]

    def resample(self, series: Array, bootstrap: Bootstrap) -> Arrays:
        """The statistics by (replicate, group, cell), drawing from the years that each cell has."""
        n_groups, n_years = len(self.months), self.year[-1] + 1
        group = np.repeat(self.runs[:, 2], self.runs[:, 1] - self.runs[:, 0])
        year_group = self.year * n_groups + group
        shape = (bootstrap.count, n_groups, len(series))
        n_wet, n_valid, moments = np.zeros(shape), np.zeros(shape), np.full((3, *shape), np.nan)
        n_excess, n_drawn = np.zeros(shape), np.zeros((1, 1, len(series)))
        multiplicities = cache(bootstrap.multiplicities)
        for cell, days in enumerate(series):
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
            n_excess[..., cell], moments[..., cell] = kernels.resampled_l_moments(
                days[wet], self.year[wet], group[wet], n_groups, times
            )
            n_valid[..., cell] = times.T @ seen
        statistics = self._l_statistics(n_wet, n_excess, moments)
        return statistics | {"wet_freq": ratio(n_wet, n_valid), "n_wet": n_wet, "n_years": n_drawn}

    def _l_statistics(self, n_wet: Array, n: Array, l_moments: Array) -> Arrays:
        """From the L-moments of the n days above the origin, of which a shift changes only λ1."""
        l1, l2, l3 = l_moments
        l2 = np.where(n < 2, np.nan, np.where(l2 < _NO_SPREAD * l1, 0, l2))
        excess, at_origin = l1 - self.origin / self.to_mm, ratio(n_wet - n, n_wet)
        return {
            "l1": self.origin + (1 - at_origin) * np.where(n > 0, excess, 0) * self.to_mm,
            "tau2": l2 / excess,
            "tau3": ratio(np.where(n < 3, np.nan, l3), l2),
            "mean_excess": excess * self.to_mm,
            "at_origin": at_origin,
            "n_excess": n,
        }


def plan_samples(series: Series, by: By, threshold: float, origin: float = 0.0) -> Sampler:
    checks.choice("by", by, _GROUP_OF_MONTH)
    month, groups = series.end_to_end(series.dates.month - 1), _GROUP_OF_MONTH[by]
    year = series.year.astype(np.int32)
    group = groups[month]
    starts = np.flatnonzero(np.diff(month, prepend=-1))
    return Sampler(
        runs=np.column_stack([starts, [*starts[1:], group.size], group[starts], month[starts]]),
        day_bit=series.end_to_end(series.dates.day_bit),
        year=series.end_to_end(year, step=year[-1] + 1),
        width=int(np.bincount(group).max()),
        months=np.eye(groups.max() + 1)[groups].T,
        month_days=mean_months(series.dates.calendar),
        limits=series.limits(threshold),
        to_mm=series.units.mm,
        origin=origin,
        floor=float(series.levels(np.array(origin))),
    )
