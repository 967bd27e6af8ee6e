"""What is kept of each month of a record, to find its inhomogeneities.

Each block gives a `History`, and those of adjacent blocks merge in any grouping.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xrain.core.inputs.series import Series
from xrain.core.stats.month_digest import digest
from xrain.core.stats.monthly_range import MonthlyRange, monthly_range
from xrain.core.stats.values import Limits
from xrain.core.types import Array

# Codes for missing, in mm, each with the fewest months whose maximum it must be to count as a code.
# Only the wettest places on Earth reach the large ones.
CODES = {99.0: 3, 99.9: 3, 99.99: 3, 9.99 * 25.4: 3, 999.0: 1, 999.9: 1, 999.99: 1}
_NEAR = 0.7  # A share of a code. Where real storms get so large, the code may be a storm too.
_DAYS_NEEDED = 20  # With fewer valid days, a month's wettest day says little of its rain.


class Coded(NamedTuple):
    """The yearly maxima that lie on one of the `CODES`, as lists of equal length."""

    year: Array
    cell: Array
    code: Array
    n_months: Array  # How many months of the year reach it.


class WholeYears(NamedTuple):
    """Successive years of which every step has been read."""

    first: int
    digests: Array  # By (year, month, cell): see `month_digest`.
    coded: Coded


class History(NamedTuple):
    """The summary of a run of steps."""

    steps: range
    years: tuple[WholeYears, ...]
    open_months: dict[int, MonthlyRange]  # Those of the years that reach beyond the steps.
    n_near: Array  # By (code, cell): how many yearly maxima are near the code but not on one.

    def digests(self) -> Array:
        """Return the digests of all whole years, by (year, month, cell)."""
        parts = [years.digests for years in sorted(self.years, key=lambda years: years.first)]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def coded(self) -> Coded:
        return Coded(*map(np.concatenate, zip(*(years.coded for years in self.years), strict=True)))


def number_months(series: Series) -> tuple[Array, Array]:
    """Return the number of each step's month, and the calendar months that make up a year.

    The number is year × months a year + the month's place in the year, or -1 outside the season.
    """
    dates, season = series.dates, series.season
    inside = season.holds(dates)
    year = season.year_of(dates)[inside]
    months = season.months[np.bincount(dates.month, minlength=13)[season.months] > 0]
    place, number = np.zeros(13, int), np.full(len(dates), -1)
    place[months] = np.arange(months.size)
    number[inside] = (year - year[0]) * months.size + place[dates.month[inside]]
    return number, months


def range_of_block(month: Array, block: Array, limits: Limits) -> tuple[int, MonthlyRange]:
    """Return the number of the first month that a block touches, and the range of each."""
    touched = month[month >= 0]
    first, last = (int(touched[0]), int(touched[-1])) if touched.size else (0, -1)
    return first, monthly_range(block, month - first, last + 1 - first, limits)


@dataclass(frozen=True)
class HistoryPlan:
    """How the steps of a series fall into months and years."""

    month: Array  # Of each step, from `number_months`.
    months_a_year: int
    limits: Limits
    to_mm: float
    daily: bool

    @cached_property
    def _year_starts(self) -> Array:
        """Return the first step of each year, and the end. Steps between seasons join the earlier."""
        year = np.maximum.accumulate(np.maximum(self.month, 0)) // self.months_a_year
        return np.searchsorted(year, np.arange(year[-1] + 2))

    def of_block(self, steps: range, block: Array) -> History:
        """Return the history of a block by (time, *cells)."""
        size, whole = self.months_a_year, self._whole_years(steps)
        month = self.month[steps.start : steps.stop]
        touched = month[month >= 0]
        first, stop = (touched[0], touched[-1] + 1) if touched.size else [whole.start * size] * 2
        if whole:
            first, stop = min(first, whole.start * size), max(stop, whole.stop * size)
        months = monthly_range(
            block, np.where(month < 0, -1, month - first), stop - first, self.limits
        )
        inside = slice(whole.start * size - first, whole.stop * size - first)
        open_months = {
            number: MonthlyRange(*map(np.copy, months.at(number - first)))
            for number in range(first, stop)
            if not inside.start <= number - first < inside.stop
        }
        if not whole:
            n_near = np.zeros((len(CODES), months.maximum.shape[1]), np.int16)
            return History(steps, (), open_months, n_near)
        years, n_near = self._close(whole.start, months.at(inside))
        return History(steps, (years,), open_months, n_near)

    def merge(self, early: History, late: History) -> History:
        """Return the history of two adjacent runs of steps. Neither is changed."""
        steps, size = range(early.steps.start, late.steps.stop), self.months_a_year
        open_months = early.open_months | late.open_months
        for number in early.open_months.keys() & late.open_months.keys():
            open_months[number] = MonthlyRange(*map(np.copy, early.open_months[number]))
            open_months[number].include(late.open_months[number])
        years, n_near = early.years + late.years, early.n_near + late.n_near
        closed = {*self._whole_years(early.steps), *self._whole_years(late.steps)}
        for year in set(self._whole_years(steps)) - closed:  # Only the one in which they meet.
            months = MonthlyRange.empty(size, n_near.shape[1])
            for place in range(size):
                if known := open_months.pop(year * size + place, None):
                    months.at(place).include(known)
            whole, near = self._close(year, months)
            years, n_near = (*years, whole), n_near + near
        return History(steps, years, open_months, n_near)

    def _whole_years(self, steps: range) -> range:
        """Return the years that lie within the steps. One without steps goes with the step after."""
        starts = self._year_starts
        first = np.searchsorted(starts[:-1], steps.start)
        stop = min(
            np.searchsorted(starts[1:], steps.stop, "right"),
            np.searchsorted(starts[:-1], steps.stop),
        )
        return range(first, max(first, stop))

    def _close(self, first: int, months: MonthlyRange) -> tuple[WholeYears, Array]:
        """Return what is kept of whole years, from their months in a row, and their `n_near`."""
        n_months, n_cells = months.maximum.shape
        by_year = n_months // self.months_a_year, self.months_a_year, n_cells
        digests = digest(months, self.to_mm, _DAYS_NEEDED if self.daily else 1).reshape(by_year)
        maxima, codes = months.maximum.reshape(by_year), np.array([*CODES])
        top = maxima.max(axis=1)
        year, cell = np.nonzero(self.daily & (top >= _NEAR * codes[0] / self.to_mm))
        share = top[year, cell] * self.to_mm / codes[:, None]
        is_exact = abs(share - 1) < 2e-5
        is_near = (share > _NEAR) & (share < 1 / _NEAR) & ~is_exact.any(axis=0)
        n_near = np.array(
            [np.bincount(cell[near], minlength=n_cells) for near in is_near], np.int16
        )
        code, which = np.nonzero(is_exact)
        year, cell = year[which], cell[which]
        n_at_top = (maxima[year, :, cell] == top[year, cell, None]).sum(axis=1)
        return WholeYears(first, digests, Coded(first + year, cell, code, n_at_top)), n_near
