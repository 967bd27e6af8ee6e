"""Cut a record into years, and years into windows, with the rule for gaps."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from xrain.core import checks
from xrain.core.inputs.series import Series
from xrain.core.inputs.time.calendar import month_lengths, usual_months
from xrain.core.stats.coverage import Coverage
from xrain.core.types import Array, Arrays


def plan_coverage(series: Series, days: Array, min_coverage: float) -> Coverage:
    """Return each window's fewest valid steps and factor to mm, from its length in `days` by (year,
    window).
    """
    days = np.tile(days, (series.n_members, 1))
    steps = days if series.step == "day" else np.ones_like(days)
    return Coverage(
        np.maximum(np.ceil(min_coverage * steps - 1e-9), 1)[..., None],
        (series.units.mm * (days if series.units.is_rate else steps))[..., None],
    )


@dataclass(frozen=True)
class Windows:
    years: Array  # Of one member. Each is labelled by the calendar year in which it ends.
    period: Array  # For each step: year × windows + window, or -1 outside the months.
    coverage: Coverage  # Of the members end to end.
    min_coverage: float

    @property
    def per_year(self) -> int:
        return int(self.coverage.to_total.shape[1])

    @property
    def n_periods(self) -> int:
        return self.years.size * self.per_year

    @property
    def n_members(self) -> int:
        return len(self.coverage.to_total) // self.years.size

    @property
    def coords(self) -> Arrays:
        """The labels of a result by year, which has the years of pooled members end to end."""
        member, year = np.divmod(np.arange(len(self.coverage.to_total)), self.years.size)
        return {"year": self.years[year]} | ({"member_number": member} if member.any() else {})


def cut_windows(
    series: Series, length: Literal["year", "month"] | int, min_coverage: float
) -> Windows:
    """Windows of a whole year or season, of a month, or of about `length` days."""
    min_coverage = checks.number("min_coverage", min_coverage, 0, 1)
    dates, chosen, start = series.dates, series.season.months, series.season.start
    label, inside = series.season.year_of(dates), series.season.holds(dates)
    place = np.full(13, -1)
    place[chosen] = np.arange(chosen.size)
    month = place[dates.month]
    years = np.arange(label[inside][0], label[inside][-1] + 1)
    year = np.where(inside, label - years[0], 0)

    calendar = month_lengths(dates.calendar, np.arange(years[0] - 1, years[-1] + 1))
    in_year_before = (chosen >= start) & (start > 1)
    month_days = np.where(in_year_before, calendar[:-1, chosen - 1], calendar[1:, chosen - 1])
    year_days = month_days.sum(axis=1, keepdims=True)
    if length == "month":
        days, window = month_days, month
    elif length == "year":
        days, window = year_days, np.zeros_like(month)
    else:
        # Equal windows, because a short last one would seldom meet the coverage rule.
        count = max(1, round(usual_months(dates.calendar)[chosen - 1].sum() / length))
        day = (np.cumsum(month_days, axis=1) - month_days)[year, month] + dates.days_into_month
        window = day * count // year_days[year, 0]
        days = np.diff(-(-np.arange(count + 1) * year_days // count), axis=1)

    coverage = plan_coverage(series, days, min_coverage)
    return Windows(
        years, np.where(inside, year * days.shape[1] + window, -1), coverage, min_coverage
    )
