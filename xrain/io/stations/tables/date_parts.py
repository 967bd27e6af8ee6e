"""Which columns hold the dates, or their parts: by an option, by their names, or by their values."""

import numpy as np

from xrain.core.errors import RainDataError
from xrain.io.stations.gauges import ReadOptions
from xrain.io.stations.tables.dates import looks_like_date
from xrain.io.stations.tables.table import Table
from xrain.io.stations.tables.words import FIRST_YEAR, LAST_YEAR, part_of

Parts = dict[str, int]  # The column of the "date", or those of its "year", "month" and so on.

HIGHEST = {"year": LAST_YEAR, "month": 12, "day": 31, "dayofyear": 366}
# The least that a column's maximum must reach. Below it, the column may count dekads, weeks or pentads.
_REACHED = {"year": FIRST_YEAR, "month": 1, "day": 28, "dayofyear": 74}
_IN_ORDER = ("year", "month", "day", "hour", "minute")
_LEAST_SHARE = 0.6  # Of the rows. The others may be notes.


def as_told(table: Table, options: ReadOptions) -> Parts:
    columns = table.named(options.date or (), "date")
    roles = [str(table.roles[i]) for i in columns]
    if not columns or (len(columns) <= 2 and is_dated(table, columns[0])):
        roles = ["date", "hour"]
    elif len(columns) == 1:
        roles = roles if roles[0] in HIGHEST and not options.date_format else ["date"]
    elif len(columns) == 2 and (roles[1] == "dayofyear" or holds(table, columns[1], "dayofyear")):
        roles = ["year", "dayofyear"]
    elif not set(roles) <= set(_IN_ORDER) or len(set(roles)) < len(roles):
        roles = list(_IN_ORDER)
    return dict(zip(roles, columns, strict=False))


def by_name(table: Table) -> Parts:
    parts = {role: i for role in HIGHEST if (i := table.having(role)) is not None}
    if "year" in parts and table.keys[parts["year"] :][:2] == ["yyyy", "mm"]:
        parts["month"] = parts["year"] + 1
    if {"year", "month", "day"} <= set(parts):
        return {role: parts[role] for role in _IN_ORDER[:3]}
    dated = [i for i in range(len(table.names)) if is_dated(table, i)]
    date = table.having("date")
    if date is not None and table.keys.count(table.keys[date]) > 1:
        raise RainDataError(
            f"{table.body.source} has several columns of dates. Give each table its own file."
        )
    if date is not None and "year" in parts and holds(table, date, "day"):
        return {"day": date} | parts
    if date is not None and (date in dated or not (dated or has_months(parts))):
        return {"date": date}
    if len(dated) == 1:
        return {"date": dated[0]}
    if "day" in parts and "month" not in parts and holds(table, parts["day"], "dayofyear"):
        parts["dayofyear"] = parts.pop("day")
    return parts


def by_values(table: Table) -> Parts:
    """Find the date's columns by their values: a repeating year, with the month and day beside it."""
    for year in (i for i in range(len(table.names)) if holds(table, i, "year")):
        years = table.sample[year, :100]
        if len(set(years)) > (len(years) + 1) // 2:
            continue
        for to_month, to_day in ((1, 2), (2, 1), (-1, -2), (-2, -1)):
            month, day = year + to_month, year + to_day
            if not holds(table, month, "month"):
                continue
            # Within one month, the days need not reach its end.
            least = 28 if len(set(table.sample[month])) > 1 else 1 if to_month == 1 else 13
            if least <= highest(table, day) <= HIGHEST["day"]:
                return {"year": year, "month": month, "day": day}
        for role in ("month", "dayofyear"):
            if holds(table, year + 1, role):
                return {"year": year, role: year + 1}
    return {}


def has_months(parts: Parts) -> bool:
    """Return whether each row has at least its month and its year."""
    return "date" in parts or ("year" in parts and bool({"month", "dayofyear"} & set(parts)))


def is_dated(table: Table, column: int) -> bool:
    texts = table.sample[column, :20]
    return 2 * sum(map(looks_like_date, texts)) >= max(len(texts), 1)


def holds(table: Table, column: int, role: str) -> bool:
    if not _REACHED[role] <= highest(table, column) <= HIGHEST[role]:
        return False
    return role != "year" or bool(np.nanmin(table.numbers[column]) >= FIRST_YEAR)


def highest(table: Table, column: int) -> float:
    """Return the maximum of a column of whole numbers from 1, or of names of months. NaN for any other."""
    if not 0 <= column < len(table.names):
        return np.nan
    numbers = table.numbers[column]
    if not np.isfinite(numbers).any():
        numbers = np.array([part_of(text) for text in table.sample[column, :40]], float)
    known = numbers[np.isfinite(numbers)]
    is_whole = (
        known.size > _LEAST_SHARE * numbers.size and known.min() >= 1 and not (known % 1).any()
    )
    return float(known.max()) if is_whole else np.nan
