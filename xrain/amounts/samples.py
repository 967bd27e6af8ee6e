"""The sorted wet values of each cell, for the whole year or by month or season."""

from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from xrain.amounts import kernels
from xrain.core import checks
from xrain.core.inputs.calendar import mean_months, season_of_month
from xrain.core.inputs.series import Series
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
    year: Array  # Of each day, from 0, and running on through pooled members.
    width: int  # The number of days in the largest group.
    months: Array  # Whether each month is in each group, by (group, month).
    month_days: Array
    limits: Limits
    to_mm: float

    def sorted_wet(self, series: Array) -> tuple[Array, Arrays]:
        """Stored values by (cell, group, rank), and their statistics in mm by (group, cell)."""
        wet, done, n_wet, n_valid, n_invalid = kernels.gather_wet(
            series, self.runs, self.width, len(self.months), self.limits
        )
        for group, cell in np.argwhere(~done):
            wet[cell, group, : n_wet[group, cell]].sort()
        return wet, {
            **l_statistics(kernels.l_moments(wet, n_wet), n_wet, self.to_mm),
            "wet_freq": ratio(n_wet, self.months @ n_valid),
            "days_per_year": (self.months * self.month_days) @ (n_valid > 0),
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
        multiplicities = cache(bootstrap.multiplicities)
        for cell, days in enumerate(series):
            valid = (days >= self.limits.lowest) & (days <= self.limits.highest)
            seen = np.bincount(year_group[valid], minlength=n_years * n_groups)
            seen = seen.reshape(n_years, n_groups)
            present = np.flatnonzero(seen.any(axis=1))
            if present.size < _MIN_YEARS_TO_RESAMPLE:
                continue
            times = np.zeros((n_years, bootstrap.count))
            times[present] = multiplicities(present.size)
            wet = np.flatnonzero(valid & (days >= self.limits.wet))
            wet = wet[np.argsort(days[wet])]
            n_wet[..., cell], moments[..., cell] = kernels.resampled_l_moments(
                days[wet], self.year[wet], group[wet], n_groups, times
            )
            n_valid[..., cell] = times.T @ seen
        statistics = l_statistics(moments, n_wet, self.to_mm)
        return statistics | {"wet_freq": ratio(n_wet, n_valid), "n_wet": n_wet}


def l_statistics(l_moments: Array, n: Array, to_mm: float) -> Arrays:
    l1, l2, l3 = l_moments
    l2 = np.where(n < 2, np.nan, np.where(l2 < _NO_SPREAD * l1, 0, l2))
    return {"l1": l1 * to_mm, "tau2": l2 / l1, "tau3": ratio(np.where(n < 3, np.nan, l3), l2)}


def plan_samples(series: Series, by: By, threshold: float) -> Sampler:
    checks.choice("by", by, _GROUP_OF_MONTH)
    month, groups = series.end_to_end(series.dates.month - 1), _GROUP_OF_MONTH[by]
    year = series.year.astype(np.int32)
    group = groups[month]
    starts = np.flatnonzero(np.diff(month, prepend=-1))
    return Sampler(
        runs=np.column_stack([starts, [*starts[1:], group.size], group[starts], month[starts]]),
        year=series.end_to_end(year, step=year[-1] + 1),
        width=int(np.bincount(group).max()),
        months=np.eye(groups.max() + 1)[groups].T,
        month_days=mean_months(series.dates.calendar),
        limits=series.limits(threshold),
        to_mm=series.units.mm,
    )
