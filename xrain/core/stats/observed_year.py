"""How many days a year has, for a record that does not cover all of it evenly."""

import numpy as np

from xrain.core.stats.ratio import ratio
from xrain.core.types import Array

_UNEVEN = 0.75  # A month with less than this share of the best one's years is seldom observed.
_YEARS_TO_TELL = 3  # In fewer, a day may be missing every time by chance.


def days_per_year(
    month_days: Array, groups: Array, seen: Array, n_valid: Array, n_wet: Array
) -> Array:
    """Return the days of a year, by (group, cell): the days that, times the share of wet days, give the
    wet days of a year.

    `groups` says by (group, month) which months each has. By (month, cell), `seen` has a bit for each
    day of the month that was ever valid, and the counts are of all years.
    """
    usual = np.floor(month_days)[:, None]
    n_seen = np.bitwise_count(seen & (2 ** usual.astype(np.int64) - 1))
    long_enough = (n_valid / usual).max(axis=0, initial=0) >= _YEARS_TO_TELL
    # Beside a month that was never observed, the absent days are the edge of a window.
    at_edge = np.roll(n_valid == 0, 1, axis=0) | np.roll(n_valid == 0, -1, axis=0)
    days = month_days[:, None] * np.where(long_enough | at_edge, n_seen / usual, n_valid > 0)
    # The share of wet days leans towards the months that were observed most, and this undoes that.
    years = ratio(n_valid, days)
    uneven = (years < _UNEVEN * np.fmax.reduce(years, axis=0)).any(axis=0)
    wet_days = groups @ (days * n_wet / np.maximum(n_valid, 1))
    weighed = ratio(wet_days * (groups @ n_valid), groups @ n_wet)
    return np.where(uneven & np.isfinite(weighed), weighed, groups @ days)
