"""Arithmetic on the CF calendars, on plain integer arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xrain.core.types import Array

COMMON_MONTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
SEASONS = ("DJF", "MAM", "JJA", "SON")
_FIXED_YEARS = {"noleap": 365, "all_leap": 366, "360_day": 360}
_REFORM_YEAR = 1582  # The standard calendar is Julian until 4 October, and skips ten days.


def season_of_month() -> Array:
    """Return the place in `SEASONS` of each month from January."""
    return np.arange(1, 13) % 12 // 3


def usual_months(calendar: str) -> Array:
    """Return the days of each month in a year that has no occasional leap day."""
    return month_lengths(calendar, np.array([2001]))[0, :]


def mean_months(calendar: str) -> Array:
    """Return the days of each month, with February averaged over the leap years."""
    return np.asarray(month_lengths(calendar, np.arange(2001, 2005)).mean(axis=0))


def month_lengths(calendar: str, years: Array) -> Array:
    """The number of days in each month, by (year, month)."""
    if calendar == "360_day":
        return np.full((years.size, 12), 30)
    lengths = np.tile(COMMON_MONTHS, (years.size, 1))
    julian = years % 4 == 0
    gregorian = julian & ((years % 100 != 0) | (years % 400 == 0))
    if calendar in _FIXED_YEARS:
        lengths[:, 1] += calendar == "all_leap"
    elif calendar == "julian":
        lengths[:, 1] += julian
    elif calendar == "standard":
        lengths[:, 1] += np.where(years > _REFORM_YEAR, gregorian, julian)
        lengths[years == _REFORM_YEAR, 9] -= 10
    else:
        lengths[:, 1] += gregorian
    return lengths


@dataclass(frozen=True)
class Dates:
    """The date of each time step. Months and days count from 1."""

    calendar: str
    year: Array
    month: Array
    day: Array

    def __len__(self) -> int:
        return len(self.year)

    def take(self, index: Array) -> "Dates":
        return Dates(self.calendar, self.year[index], self.month[index], self.day[index])

    def text(self, step: int) -> str:
        return f"{self.year[step]:04d}-{self.month[step]:02d}-{self.day[step]:02d}"

    @property
    def days_into_month(self) -> Array:
        elapsed = self.day - 1
        if self.calendar == "standard" and self.year.min() <= _REFORM_YEAR:
            elapsed -= 10 * ((self.year == _REFORM_YEAR) & (self.month == 10) & (self.day > 4))
        return elapsed

    @cached_property
    def ordinal(self) -> Array:
        """Days since 1 January of the earliest year."""
        return self.days_counted(np.arange(1, 13))

    @property
    def follows_day_before(self) -> Array:
        """Whether each step is the day after the step before it. The first is not."""
        return np.asarray(np.diff(self.ordinal, prepend=-2) == 1)

    def days_counted(self, months: Array) -> Array:
        """Like `ordinal`, but only the days of these months count."""
        first = self.year.min()
        lengths = month_lengths(self.calendar, np.arange(first, self.year.max() + 1))
        lengths = np.ravel(lengths * np.isin(np.arange(1, 13), months))
        starts = np.cumsum(lengths) - lengths
        return np.asarray(starts[(self.year - first) * 12 + self.month - 1] + self.days_into_month)

    @property
    def day_bit(self) -> Array:
        """One bit for each day of the month, so that a set of such days is one number."""
        return np.asarray(1 << (self.day - 1), np.int32)

    @property
    def is_leap_day(self) -> Array:
        """True on a day that only some years have."""
        return np.asarray(self.day > usual_months(self.calendar)[self.month - 1])

    @property
    def day_of_usual_year(self) -> Array:
        """The day of the year from 0, equal for a date in every year. A leap day joins the day before."""
        lengths = usual_months(self.calendar)
        starts = np.cumsum(lengths) - lengths
        return np.asarray(starts[self.month - 1] + self.day - 1 - self.is_leap_day)
