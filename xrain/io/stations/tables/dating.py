"""How a table dates its values. Each part of a date comes from a column, the header or the title."""

from dataclasses import dataclass, replace

import numpy as np

from xrain.core.errors import RainDataError
from xrain.core.inputs.time.axis import ONE_DAY, ONE_MONTH
from xrain.core.types import Array
from xrain.io.stations.gauges import ReadOptions
from xrain.io.stations.tables import dates
from xrain.io.stations.tables.date_parts import (
    HIGHEST,
    Parts,
    as_told,
    by_name,
    by_values,
    has_months,
    highest,
    holds,
    is_dated,
)
from xrain.io.stations.tables.likeness import has_fractions
from xrain.io.stations.tables.sheet import DOOR, Sheet
from xrain.io.stations.tables.spreads import Spread, find_spreads
from xrain.io.stations.tables.table import Table
from xrain.io.stations.tables.words import is_rain, stated_year

_STEMS_OF_TIME = {
    "hour": ("", "h", "hr", "hour", "hora", "heure", "stunde", "ora"),
    "part": ("", "d", "day", "dia", "dec", "dek", "dekad", "decade", "decena", "pentad", "week"),
}


@dataclass(frozen=True)
class Dating:
    parts: Parts
    spread: Spread | None = None
    year: int | None = None

    def read(self, body: Sheet, options: ReadOptions) -> tuple[Array, bool]:
        """Return the dates by (row, column of the spread), and whether they stand for months."""
        parts, across = self.parts, self.spread.role if self.spread else None
        labels = np.array(self.spread.labels if self.spread else ())
        if "date" in parts:
            days = dates.read_dates(body, parts["date"], options, lacking=across)[:, None]
            months = days.astype("datetime64[M]")
            if across == "day":
                return dates.days_of(months, labels), False
            if across == "year":
                day = (days - months).astype(int) + 1
                return dates.days_of(dates.january_of(labels) + months.astype(int) % 12, day), False
            steps = np.diff(np.unique(days))
            monthly = steps.size > 1 and 28 <= steps.min() / ONE_DAY <= 31
            return months.astype(days.dtype) if monthly else days, monthly

        def part(role: str) -> Array:
            if role == across:
                return labels[None]
            if role not in parts:
                return np.full((len(body.cells), 1), self.year)
            return dates.read_part(body, parts[role], role, HIGHEST[role])[:, None]

        january = dates.january_of(part("year"))
        if "dayofyear" in parts:
            days = january.astype("datetime64[D]") + (part("dayofyear") - 1) * ONE_DAY
            return np.where(days < january + 12 * ONE_MONTH, days, np.datetime64("NaT", "D")), False
        months = january + (part("month") - 1) * ONE_MONTH
        if "day" in parts or across == "day":
            return dates.days_of(months, part("day")), False
        return months.astype("datetime64[D]"), True


def find_dating(table: Table, options: ReadOptions) -> Dating:
    parts = as_told(table, options) or by_name(table)
    if table.has_header:
        spreads = _offered(table, options)
    else:
        parts, spreads = _without_header(table, parts or by_values(table), options)
    for role in ("day", "month", "year"):
        offered = [spread for spread in spreads if spread.role == role]
        if offered and _rows_lack(role, table, parts, options):
            return _across(table, parts, _one_of(table, offered, options))
    if table.having("several days") is not None and not {"date", "day", "dayofyear"} & set(parts):
        raise _not_daily(table, "one value for several days")
    if set(parts) == {"year"} and len(set(table.sample[parts["year"]])) == table.sample.shape[1]:
        raise _not_daily(table, "one value for a year")
    dating = _completed(table, Dating(parts if has_months(parts) else by_values(table) or parts))
    return _with_numbered(table, dating, spreads, options)


def _offered(table: Table, options: ReadOptions) -> list[Spread]:
    """The spreads in the header that `var=` allows. Several columns there are gauges, or a month's days."""
    spreads = find_spreads(table.names)
    if options.var is None or isinstance(options.var, str):
        return spreads
    named = sorted(table.named(options.var, "var"))
    return [
        spread for spread in spreads if spread.role == "day" and sorted(spread.columns) == named
    ]


def _without_header(table: Table, parts: Parts, options: ReadOptions) -> tuple[Parts, list[Spread]]:
    """Return the date parts and spreads of a headerless table, where 31 days, with any flags, may follow a
    month.
    """
    last = parts.get("month", parts.get("date"))
    if last is None:
        return parts, []
    months = [*map(tuple, table.sample[[parts.get("year", last), last], :100].T)]
    if "day" in parts and (options.date or len(set(months)) < len(months)):
        return parts, []
    rest = [*range(last + 1, table.width)]
    rest = _without_total(table, rest) if len(rest) == 32 else rest
    days = rest[::2] if len(rest) in (61, 62) else rest
    if len(days) == 31:
        monthly = {role: i for role, i in parts.items() if role != "day"}
        return monthly, [Spread("day", days, [*range(1, 32)], "")]
    if len(rest) >= 28 and _rows_lack("day", table, parts, options):
        raise _untold(table)
    return parts, []


def _without_total(table: Table, columns: list[int]) -> list[int]:
    """Return the columns, without a first or last one that is mostly the sum of the others."""
    rain = np.nan_to_num(table.numbers).clip(0)
    for total, others in ((columns[-1], columns[:-1]), (columns[0], columns[1:])):
        wet = rain[total] > 0
        if 2 * np.isclose(rain[others].sum(axis=0), rain[total], 0.01)[wet].sum() > wet.sum():
            return others
    return columns


def _rows_lack(role: str, table: Table, parts: Parts, options: ReadOptions) -> bool:
    if "date" not in parts:
        return role not in parts and (role == "year" or "dayofyear" not in parts)
    # A column called Date may hold only the day, the month, or both.
    column = parts["date"]
    if role == "day":
        return holds(table, column, "month") or dates.are_months(
            table.sample[column, :100], options
        )
    return not is_dated(table, column) and not np.nanmax(table.numbers[column], initial=0) > 366


def _one_of(table: Table, spreads: list[Spread], options: ReadOptions) -> Spread:
    """Choose the spread that holds the rain. The others may be its flags, or other weather."""

    def varies(spread: Spread) -> bool:
        numbers = table.numbers[spread.columns]
        return has_fractions(numbers) or np.unique(numbers[np.isfinite(numbers)]).size > 10

    if isinstance(options.var, str) and len(spreads) > 1:
        (chosen,) = table.named(options.var, "var")
        spreads = [spread for spread in spreads if chosen in spread.columns] or spreads
    spreads = [s for s in spreads if table.roles[s.columns[0]] != "flag"] or spreads
    spreads = [s for s in spreads if is_rain(s.stem)] or spreads
    spreads = [s for s in spreads if varies(s)] or spreads
    if len(spreads) > 1:
        raise RainDataError(
            f"The rain of {table.body.source} may start in any of "
            f"{table.listed([spread.columns[0] for spread in spreads])}. Choose one with var=."
        )
    return spreads[0]


def _across(table: Table, parts: Parts, spread: Spread) -> Dating:
    """Return the dating of a table whose header gives one part of the dates, and whose columns give the
    rest.
    """
    if "date" in parts and not highest(table, parts["date"]) <= HIGHEST["dayofyear"]:
        if spread.role == "month":
            raise _untold(table)
        return Dating(parts, spread)
    parts = {role: i for role, i in parts.items() if role != "date"}
    free = [
        i
        for i, name in enumerate(table.names)
        if (i < min(spread.columns) or not name)
        and i not in parts.values()
        and table.roles[i] in (None, "date")
    ]
    for role in HIGHEST:
        is_needed = role != "dayofyear" or (spread.role == "year" and "month" not in parts)
        found = next((i for i in free if holds(table, i, role)), None)
        if is_needed and role not in (*parts, spread.role) and found is not None:
            parts[role] = found
            free.remove(found)
    if (
        spread.role == "year"
        and not {"month", "dayofyear"} & set(parts)
        and ("day" in parts or free)
    ):
        return Dating({"date": parts["day"] if "day" in parts else free[0]}, spread)  # As 1 Jan.
    return _completed(table, Dating(parts, spread))


def _completed(table: Table, dating: Dating) -> Dating:
    """Add the year from the title or the sheet's name, if neither the rows nor the header have one."""
    known = {*dating.parts, dating.spread and dating.spread.role}
    if not known & {"date", "month", "dayofyear"}:
        raise _untold(table)
    if known & {"date", "year"}:
        return dating
    corner = [name for name in table.names[:1] if name.isdecimal()]
    years = {stated_year(lines) for lines in ([table.body.tab], table.above, corner)} - {None}
    if len(years) != 1:
        raise RainDataError(
            f"{table.body.source} needs one year, in a column, its title or its sheet's name, and "
            f"has {'two' if years else 'none'}. Write it above the table, as Year 2019. {DOOR}"
        )
    return replace(dating, year=years.pop())


def _with_numbered(
    table: Table, dating: Dating, spreads: list[Spread], options: ReadOptions
) -> Dating:
    """Add any spread of hours to rows with whole dates. Raise if numbered columns may be times or gauges."""
    parts = dating.parts
    for spread in spreads:
        doubt, is_time = None, spread.stem in _STEMS_OF_TIME.get(spread.role, ())
        if spread.role == "hour" and (options.stamp or (is_time and spread.stem)):
            return replace(dating, spread=spread)
        if spread.role == "hour" and is_time:
            doubt = "the hours of a day, for which give stamp="
        elif spread.role == "part" and is_time and _rows_lack("day", table, parts, options):
            doubt = "parts of a month, which are not daily rain"
        elif spread.role == "month" and spread.stem == "name" and len(spread.columns) == 12:
            doubt = "months"
        elif (
            spread.role == "year" and len(spread.columns) > 1 and _in_one_year(table, parts, spread)
        ):
            doubt = "years, for which take the year out of the rows' dates"
        if doubt and not options.var:
            raise RainDataError(
                f"In {table.body.source}, {table.listed(spread.columns[:3])} and so on may be {doubt}. "
                f"If they are gauges, list them in var=. {DOOR}"
            )
    return dating


def _in_one_year(table: Table, parts: Parts, spread: Spread) -> bool:
    """Return whether the header has no future year and the rows share one, as when a spreadsheet dates "1
    Jan".
    """
    texts = table.sample[parts.get("year", parts.get("date", 0))]
    is_past = max(spread.labels) <= np.datetime64("today", "Y").astype(int) + 1970
    return bool(is_past and len({dates.year_in(text) for text in texts} - {None}) <= 1)


def _not_daily(table: Table, what: str) -> RainDataError:
    return RainDataError(
        f"{table.body.source} seems to have {what}, which is not daily rain. If it has days, give "
        f"date= their columns among {table.listed()}. {DOOR}"
    )


def _untold(table: Table) -> RainDataError:
    return RainDataError(
        f"The dates of {table.body.source} cannot be told among {table.listed()}. "
        f"Give date= their column, or those of the year, month and day. {DOOR}"
    )
