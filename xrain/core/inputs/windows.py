"""Cut a record into years, and years into windows, with the rule for gaps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from xrain.core import checks
from xrain.core.engine.compiled import kernel
from xrain.core.errors import RainDataError
from xrain.core.inputs.calendar import month_lengths, usual_months
from xrain.core.inputs.series import Series
from xrain.core.types import Array


@dataclass(frozen=True)
class Coverage:
    """Decides which windows count, and scales their sums. Arrays are by (year, window, 1)."""

    steps_needed: Array
    to_total: Array  # From the mean stored value to the total in mm.

    def counts(self, n_valid: Array) -> Array:
        return np.asarray(self.by_year(n_valid) >= self.steps_needed)

    def totals(self, sums: Array, n_valid: Array) -> Array:
        """Totals in mm by (year, window, cell), from sums by (period, cell); NaN if too gappy."""
        return self.by_year(
            _scaled(sums, n_valid, self.steps_needed.ravel(), self.to_total.ravel())
        )

    def by_year(self, array: Array) -> Array:
        return array.reshape(*self.to_total.shape[:2], array.shape[-1])


def plan_coverage(series: Series, days: Array, min_coverage: float) -> Coverage:
    """From the days that each window spans, by (year, window)."""
    steps = days if series.step == "day" else np.ones_like(days)
    return Coverage(
        np.maximum(np.ceil(min_coverage * steps - 1e-9), 1)[..., None],
        (series.units.mm * (days if series.units.is_rate else steps))[..., None],
    )


@kernel
def _scaled(sums: Array, n_valid: Array, steps_needed: Array, to_total: Array) -> Array:
    totals = np.empty(sums.shape)
    for period in range(len(sums)):
        for cell in range(sums.shape[1]):
            n = n_valid[period, cell]
            total = sums[period, cell] * (to_total[period] / n)
            totals[period, cell] = total if n >= steps_needed[period] else np.nan
    return totals


@dataclass(frozen=True)
class Windows:
    years: Array  # Each is labelled by the calendar year in which it ends.
    months: Array  # The calendar months that a year has, in order.
    period: Array  # For each step: year × windows + window, or -1 outside the months.
    coverage: Coverage

    @property
    def per_year(self) -> int:
        return int(self.coverage.to_total.shape[1])

    @property
    def n_periods(self) -> int:
        return self.coverage.to_total.size


def cut_windows(
    series: Series,
    length: Literal["year", "month"] | int,
    min_coverage: float,
    year_start: int = 1,
    months: Sequence[int] | None = None,
) -> Windows:
    """Windows of a whole year or season, of a month, or of about `length` days."""
    min_coverage = checks.number("min_coverage", min_coverage, 0, 1)
    chosen, start = _season(months, checks.integer("year_start", year_start, 1, 12))
    dates = series.dates
    label = dates.year + ((dates.month >= start) & (start > 1))
    place = np.full(13, -1)
    place[chosen] = np.arange(chosen.size)
    month = place[dates.month]
    inside = month >= 0
    if not inside.any():
        raise RainDataError(
            f"The data has no day in months={chosen.tolist()}. Choose other months."
        )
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
    return Windows(years, chosen, np.where(inside, year * days.shape[1] + window, -1), coverage)


def _season(months: Sequence[int] | None, year_start: int) -> tuple[Array, int]:
    """The months in order, and the month in which their year starts."""
    listed = range(1, 13) if months is None else np.ravel(months).tolist()
    chosen = {checks.integer("Each of months", month, 1, 12) for month in listed}
    if not chosen or len(chosen) < len(listed):
        raise RainDataError(f"months must list distinct months from 1 to 12, not {months!r}.")
    firsts = [month for month in chosen if (month - 2) % 12 + 1 not in chosen]
    if len(firsts) == 1 and year_start in chosen:
        # A season stays in one piece, even where it crosses the start of the year.
        year_start = firsts[0]
    return np.array(sorted(chosen, key=lambda month: (month - year_start) % 12)), year_start
