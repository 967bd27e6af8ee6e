"""`since=` and `until=`: the period of an outlook, month by month."""

import re
from typing import Any, NamedTuple

import numpy as np

from xrain.core.errors import RainDataError
from xrain.core.inputs.series import Series
from xrain.core.inputs.time.calendar import month_lengths
from xrain.core.types import Array
from xrain.totals.analysis import LONGEST


class Period(NamedTuple):
    since: str  # The first day, as YYYY-MM-DD.
    until: str  # The last day.
    last_known: str | None  # The last day of the period that the data has.
    first_month: int  # 12 × year + month − 1.
    month_days: Array  # The length of each month.
    days: Array  # How many of them lie in the period and the season.
    month_of_step: Array  # Counted from the first, or -1 for a step outside.


def read_period(since: Any, until: Any, series: Series) -> Period:
    """Return the period from the start of `since` to the end of `until`."""
    calendar, dates = series.dates.calendar, series.dates
    first, last = _read_date("since", since, calendar, 0), _read_date("until", until, calendar, -1)
    first_month, last_month = (12 * year + month - 1 for year, month, _ in (first, last))
    if last < first or last_month - first_month >= LONGEST:
        raise RainDataError(
            f"The period runs from {_text(first)} to {_text(last)}. Give an until= that is not "
            f"before since=, and at most {LONGEST} months after it."
        )
    if series.step == "month" and first[2] > 1:
        raise RainDataError(
            "Monthly rain cannot start in mid-month. Give since= a month, such as '2026-01'."
        )
    months = np.arange(first_month, last_month + 1)
    month_days = month_lengths(calendar, months // 12)[np.arange(months.size), months % 12]
    days = month_days.copy()
    days[-1] = last[2]
    days[0] -= first[2] - 1
    days *= np.isin(months % 12 + 1, series.season.months)
    if not days.any():
        raise RainDataError("The period has no day in the months that were chosen. Give another.")

    month = 12 * dates.year + dates.month - 1
    day = dates.day
    if series.step == "month":  # A month is known once it is over.
        day = month_lengths(calendar, dates.year)[np.arange(len(dates)), dates.month - 1]
    key = 32 * month + day
    inside = (key >= 32 * first_month + first[2]) & (key <= 32 * last_month + last[2])
    if key[0] > 32 * last_month + last[2]:
        raise RainDataError(
            f"The data starts on {dates.text(0)}, after the period. Check since= and until=."
        )
    known = np.flatnonzero(inside)[-1:]
    last_known = (
        _text((dates.year[known[0]], dates.month[known[0]], day[known[0]])) if known.size else None
    )
    counts = inside & np.isin(dates.month, series.season.months)
    return Period(
        _text(first),
        _text(last),
        last_known,
        first_month,
        month_days,
        days,
        np.where(counts, month - first_month, -1),
    )


def _read_date(name: str, given: Any, calendar: str, end: int) -> tuple[int, int, int]:
    """Return the first day of a year, month or day if `end` is 0, and its last if `end` is -1."""
    match = re.fullmatch(r"(\d{4})(?:-(\d\d?)(?:-(\d\d?)(?:[ T].*)?)?)?", str(given).strip())
    month = int(match[2] or (1, 12)[end]) if match else 0
    if match and 1 <= month <= 12:
        length = int(month_lengths(calendar, np.array([int(match[1])]))[0, month - 1])
        if 1 <= (day := int(match[3] or (1, length)[end])) <= length:
            return int(match[1]), month, day
    raise RainDataError(
        f"{name} must be a month or a day, such as '2026-01' or '2026-01-15', not {given!r}."
    )


def _text(date: tuple[int, int, int]) -> str:
    return "{:04}-{:02}-{:02}".format(*date)
