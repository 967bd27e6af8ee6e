"""How a table dates its values: by a column, by several, or by a column for each day or month."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xrain.core.errors import RainDataError
from xrain.core.inputs.time.axis import ONE_DAY, ONE_MONTH
from xrain.core.types import Array
from xrain.io.stations.gauges import ReadOptions
from xrain.io.stations.tables import dates
from xrain.io.stations.tables.columns import Table
from xrain.io.stations.tables.sheet import Sheet

_DAY_COLUMN = re.compile(r"(?:d|day|dia|tag|rain|value)?(\d\d?)")


@dataclass(frozen=True)
class Layout:
    parts: dict[str, int]  # The column of the date, or of the year and what follows it.
    spread: list[int]  # The columns of the days or the months, where a row has several.

    def read(self, body: Sheet, options: ReadOptions) -> tuple[Array, bool]:
        """The dates by (row, column of the spread), and whether they stand for months."""
        parts = self.parts
        if "date" in parts:
            days = dates.read_dates(body, parts["date"], options)[:, None]
            steps = np.diff(np.unique(days))
            monthly = steps.size > 1 and 28 <= steps.min() / ONE_DAY <= 31
            return days.astype("datetime64[M]").astype(days.dtype) if monthly else days, monthly

        def part(name: str, highest: int) -> Array:
            if name not in parts:
                return np.arange(1, highest + 1)
            return dates.read_integers(body, parts[name], highest, f"a {name}")[:, None]

        january = dates.read_years(body, parts["year"])[:, None]
        if "dayofyear" in parts:
            days = january.astype("datetime64[D]") + (part("dayofyear", 366) - 1) * ONE_DAY
            return np.where(days < january + 12 * ONE_MONTH, days, np.datetime64("NaT", "D")), False
        months = january + (part("month", 12) - 1) * ONE_MONTH
        if "day" in parts or len(self.spread) == 31:
            return dates.days_of(months, part("day", 31)), False
        return months.astype("datetime64[D]"), True


def find_layout(table: Table, date: str | Sequence[str] | None) -> Layout:
    if date:
        columns = table.named(date, "date")
        parts = dict(
            zip(("year", "month", "day") if columns[1:] else ("date",), columns, strict=False)
        )
    else:
        parts = _parts_by_name(table)
    if "date" in parts or "dayofyear" in parts or {"month", "day"} <= set(parts):
        return Layout(parts, [])
    if "month" in parts:
        days = {
            int(m[1]): i for i, name in enumerate(table.keys) if (m := _DAY_COLUMN.fullmatch(name))
        }
        return Layout(
            parts, [days[day] for day in range(1, 32)] if set(days) == set(range(1, 32)) else []
        )
    months = {dates.month_of(name): i for i, name in enumerate(table.keys)}
    if "year" in parts and set(months) >= set(range(1, 13)):
        return Layout(parts, [months[month] for month in range(1, 13)])
    raise _untold(table)


def _parts_by_name(table: Table) -> dict[str, int]:
    roles = ("year", "month", "day", "dayofyear")
    parts = {role: column for role in roles if (column := table.having(role)) is not None}
    if "year" in parts and table.keys[parts["year"] :][:2] == ["yyyy", "mm"]:
        parts["month"] = parts["year"] + 1
    if {"year", "month", "day"} <= set(parts):
        return {role: parts[role] for role in roles[:3]}
    sample = table.body.cells[:20].T
    dated = [
        i
        for i, texts in enumerate(sample)
        if 2 * sum(map(dates.looks_like_date, texts)) >= max(len(texts), 1)
    ]
    date = table.having("date")
    if date is not None and table.keys.count(table.keys[date]) > 1:
        raise RainDataError(
            f"{table.body.source} has several columns of dates. Give each table its own file."
        )
    if date is not None and (date in dated or not dated):
        return {"date": date}
    if len(dated) == 1:
        return {"date": dated[0]}
    if "year" not in parts:
        raise _untold(table)
    return parts


def _untold(table: Table) -> RainDataError:
    return RainDataError(
        f"The dates of {table.body.source} cannot be told among {table.listed()}. "
        "Give date= their column, or those of the year, month and day."
    )
