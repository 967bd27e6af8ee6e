"""Dates from the text and the numbers that CF does not describe."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from xrain.core.inputs.time.axis import DAY
from xrain.core.inputs.time.calendar import month_lengths
from xrain.core.types import Array

Fields = tuple[int, int, int, int]  # The year, the month, the day, and the seconds since midnight.

REAL = "proleptic_gregorian"
_CALENDARS = {
    "gregorian": "standard",
    "gregorian_noleap": "noleap",
    "no_leap": "noleap",
    "365_day": "noleap",
    "366_day": "all_leap",
    "360day": "360_day",
    "360": "standard",  # The IRI Data Library's mark on real months.
}
_CLOCK = r"(?:[_T ]+(\d\d?)(?:[:.]?(\d\d?))?(?:[:.]?(\d\d?))?)?"
_DATES = (
    re.compile(r"\s*(\d{4})(\d\d)(\d\d)(?!\d)" + _CLOCK),
    re.compile(r"\s*(\d+)[-/](\d\d?)(?:[-/](\d\d?))?" + _CLOCK),
)
_ROUNDING = 1e-3  # Of a month.


def calendar_named(name: object) -> str:
    text = str(name).strip().lower()
    return _CALENDARS.get(text, text)


def parse_date(text: str) -> Fields | None:
    found = _DATES[0].match(text) or _DATES[1].match(text)
    if found is None:
        return None
    year, month, day, hour, minute, second = (int(field or 0) for field in found.groups())
    return year, month, day if found[3] else 1, 3600 * hour + 60 * minute + second


def calendar_shown(fields: Sequence[Fields]) -> str:
    """Return the calendar of dates that name none, by how their Februaries end."""
    days = {date[:3] for date in fields}
    late = {(year, day) for year, month, day in days if month == 2 and day > 28}
    years = sorted({date[0] for date in days})
    leap = {
        y for y, n in zip(years, month_lengths(REAL, np.array(years)), strict=True) if n[1] > 28
    }
    if any(day == 30 for _, day in late):
        return "360_day"
    if late:
        return REAL if all(year in leap for year, _ in late) else "all_leap"
    return "noleap" if any({(y, 2, 28), (y, 3, 1)} <= days for y in leap) else REAL


def make_stamps(fields: Sequence[Fields], calendar: str, use_cftime: bool = False) -> Array:
    """Stamps of the type that xarray would give. A date that the calendar lacks is a ValueError."""
    near = all(1678 < date[0] < 2262 for date in fields)
    if calendar in ("standard", REAL) and near and not use_cftime:
        days = np.array([f"{y}-{m:02d}-{d:02d}" for y, m, d, _ in fields], "datetime64[ns]")
        return np.asarray(days + np.array([date[3] for date in fields], "timedelta64[s]"))
    import cftime

    first = cftime.num2date(0, "days since 2000-01-01", calendar)  # Has the calendar's own class.
    return np.array([type(first)(y, m, d) + timedelta(seconds=s) for y, m, d, s in fields])


def _absolute_day(value: float, origin: str, calendar: str) -> Fields:
    digits, part = divmod(value, 1)
    # A double holds such a date to well under a second.
    return int(digits) // 10_000, int(digits) // 100 % 100, int(digits) % 100, round(part * DAY)


def _absolute_month(value: float, origin: str, calendar: str) -> Fields:
    return _months_since(value % 100 - 1, f"{int(value) // 100}-01", calendar)


def _months_since(value: float, origin: str, calendar: str) -> Fields:
    """Return the date `value` months after `origin`, in calendar months and not twelfths of a mean year."""
    if (start := parse_date(origin)) is None:
        raise ValueError(f"{origin!r} is no date")
    whole = int(np.floor(value + _ROUNDING))
    year, month = divmod(12 * start[0] + start[1] - 1 + whole, 12)
    length = int(month_lengths(calendar, np.array([year]))[0, month])
    elapsed = (start[2] - 1) * DAY + start[3] + round(max(value - whole, 0) * length * 24) * 3600
    day, second = divmod(elapsed, DAY)
    return year, month + 1, min(day + 1, length), second


_NUMBERS: dict[str, Callable[[float, str, str], Fields]] = {
    r"days? as %Y%m%d(?:\.%f)?()": _absolute_day,
    r"months? as %Y%m(?:\.%f)?()": _absolute_month,
    r"months? since (.+)": _months_since,
}


def number_reader(attrs: Mapping[Any, Any]) -> Callable[[float, str], Fields] | None:
    """Return a function from (number, calendar) to a date, or None unless the units are in `_NUMBERS`."""
    units = str(attrs.get("units", "")).strip()
    for pattern, read in _NUMBERS.items():
        if found := re.fullmatch(pattern, units, re.IGNORECASE):
            origin = found[1]
            return lambda value, calendar: read(value, origin, calendar)
    return None
