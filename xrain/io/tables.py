"""Plain tables: long or wide, dated by one column, by three, or by a column for each day."""

import re

import numpy as np

from xrain.core.errors import RainDataError, warn
from xrain.core.types import Array
from xrain.io import dates
from xrain.io.amounts import is_number, read_mm, units_in
from xrain.io.columns import Table, bare, is_other_weather, is_rain
from xrain.io.gauges import Gauge, NoRainError, ReadOptions
from xrain.io.rows import by_station, facts_in, name_of_file, rows_of_days
from xrain.io.sheet import Sheet, key

_NO_STATION_NAME = re.compile(r"|value|amount|total|mm|inch(es)?|column\d+")
_DAY_COLUMN = re.compile(r"(?:d|day|dia|tag|rain|value)?(\d\d?)")
_SHORTEST_MONTH = np.timedelta64(28, "D")


def read_table(table: Table, options: ReadOptions) -> list[Gauge]:
    dating = _date_columns(table, options)
    station = (
        table.named(options.station, "station")[0] if options.station else table.having("station")
    )
    station = table.having("name") if station is None else station
    of_days = _day_columns(table) if len(dating) == 2 else []
    columns = of_days or _rain_columns(table, [*dating, station], station is not None, options)
    body, under_header = rows_of_days(table.body, dating[0], columns)
    if not len(body.cells):
        raise NoRainError(f"{body.source} has a header but no rows. Export it again.")
    if len(dating) == 1:
        days = dates.read_dates(body, dating[0], options)
    else:
        months = dates.read_months(body, *dating[:2])
        days = (
            dates.read_days(body, months, dating[2])
            if dating[2:]
            else months.astype("datetime64[D]")
        )
    monthly = not of_days and (len(dating) == 2 or _months_apart(days))
    if monthly:
        days = days.astype("datetime64[M]").astype("datetime64[D]")
    stated = [units_in([table.names[i], f"({under_header[i]})", *table.above]) for i in columns]
    mm = read_mm(body, columns, stated, options, 31 if monthly else 1)
    mm[_of_several_days(table, body)] = np.nan
    facts = facts_in(table, body)
    ids: Array | str = name_of_file(body.source) if station is None else body.cells[:, station]
    if of_days:
        rows = np.repeat(np.arange(len(mm)), len(columns))
        days = dates.days_of(months[:, None], np.arange(1, len(columns) + 1)).ravel()
        ids = ids if isinstance(ids, str) else ids[rows]
        return by_station(
            body.rows(rows), ids, days, mm.ravel(), facts={k: v[rows] for k, v in facts.items()}
        )
    names = [bare(table.names[i]) for i in columns]
    if len(names) == 1 and (
        station is not None or is_rain(names[0]) or _NO_STATION_NAME.fullmatch(key(names[0]))
    ):
        return by_station(body, ids, days, mm[:, 0], facts=facts, monthly=monthly)
    if len(set(names)) < len(names):
        raise RainDataError(
            f"{body.source} has two columns of one name. Give each station its own."
        )
    return [
        g
        for i, name in enumerate(names)
        for g in by_station(body, name, days, mm[:, i], monthly=monthly)
    ]


def _day_columns(table: Table) -> list[int]:
    """The columns of days 1 to 31, where a row is a month."""
    found = {
        int(m[1]): i for i, name in enumerate(table.keys) if (m := _DAY_COLUMN.fullmatch(name))
    }
    return [found[day] for day in range(1, 32)] if set(found) == set(range(1, 32)) else []


def _date_columns(table: Table, options: ReadOptions) -> list[int]:
    if options.date:
        return table.named(options.date, "date")[:3]
    year, month, day, date = map(table.having, ("year", "month", "day", "date"))
    if year is not None and month is not None and day is not None:
        return [year, month, day]
    sample = table.body.cells[:20].T
    dated = [
        i
        for i, texts in enumerate(sample)
        if 2 * sum(map(dates.looks_like_date, texts)) >= max(len(texts), 1)
    ]
    if date is not None and (date in dated or not dated):
        return [date]
    if len(dated) == 1:
        return dated
    if year is not None and month is not None:
        return [year, month]
    raise RainDataError(
        f"The dates of {table.body.source} cannot be told among {table.listed()}. "
        "Give date= their column, or those of the year, month and day."
    )


def _rain_columns(
    table: Table, claimed: list[int | None], long: bool, options: ReadOptions
) -> list[int]:
    source = table.body.source
    if options.var:
        columns = table.named(options.var, "var")
    else:
        others = table.unclaimed(claimed)
        named = [i for i in others if is_rain(table.names[i])]
        weather = [i for i in others if is_other_weather(table.names[i])]
        if not named and len(weather) == len(others):
            raise NoRainError(
                f"{source} has no precipitation among {table.listed()}. Name it with var=."
            )
        columns = named or others
        # Regensburg, among other towns, is a station and not the rain.
        town = len(others) > 1 and named and not weather and not long and _alike(table, others)
        if len(named) > 1 or (weather and not named) or town:
            raise RainDataError(
                f"The rain of {source} cannot be told among {table.listed(others)}. "
                "Give var= its column, or the columns of all the stations."
            )
    if long and len(columns) > 1:
        raise RainDataError(
            f"The rain of {source} may be any of {table.listed(columns)}. Choose one with var=."
        )
    return columns


def _alike(table: Table, columns: list[int]) -> bool:
    """Whether the columns all hold numbers, many of them 0, as rain does."""
    for texts in table.body.cells[:400, columns].T:
        numbers = [float(text.replace(",", ".")) for text in texts if is_number(text)]
        if numbers.count(0) < max(len(numbers) / 10, 1):
            return False
    return True


def _months_apart(days: Array) -> bool:
    steps = np.diff(np.unique(days[~np.isnat(days)]))
    return steps.size > 1 and _SHORTEST_MONTH <= steps.min() <= _SHORTEST_MONTH + 3


def _of_several_days(table: Table, body: Sheet) -> Array:
    """The rows whose total was gathered over more than a day, where a column says so."""
    if (column := table.having("period")) is None:
        return np.zeros(len(body.cells), bool)
    several = np.array([text.isdecimal() and int(text) > 1 for text in body.cells[:, column]], bool)
    if several.any():
        warn(
            f"{body.source}: {several.sum():,} totals of several days are no day's rain, and are missing."
        )
    return several
