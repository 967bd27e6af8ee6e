"""Plain tables, long or wide."""

import re

import numpy as np

from xrain.core.errors import RainDataError, warn
from xrain.core.inputs.rain.units import Units
from xrain.core.inputs.time.axis import ONE_MONTH
from xrain.core.types import Array
from xrain.io.stations.gauges import Gauge, NoRainError, ReadOptions
from xrain.io.stations.tables.columns import Table, bare, is_other_weather, is_rain, mentions_rain
from xrain.io.stations.tables.layouts import find_layout
from xrain.io.stations.tables.numbers import in_mm, read_numbers
from xrain.io.stations.tables.rows import by_station, facts_in, name_of_file, rows_of_days
from xrain.io.stations.tables.sheet import Sheet, key
from xrain.io.stations.tables.stated_units import settle, stated_above, stated_in

_NO_STATION_NAME = re.compile(r"|value|amount|total|mm|inch(es)?|column\d+")
_SUMMARY = re.compile(r"total|sum|mean|average")
_RUNNING = re.compile(r"cumul|running|todate")
_HARMLESS_FLAGS = {"", "0", "t", "m", "y", "ok", "good", "valid", "none"}


def read_table(table: Table, options: ReadOptions) -> list[Gauge]:
    layout = find_layout(table, options.date)
    station = (
        table.named(options.station, "station")[0] if options.station else table.having("station")
    )
    station = table.having("name") if station is None else station
    dating = list(layout.parts.values())
    columns = layout.spread or _rain_columns(
        table, [*dating, station], station is not None, options
    )
    body, under_header = rows_of_days(table.body, dating[0], columns)
    if not len(body.cells):
        raise NoRainError(f"{body.source} has a header but no rows. Export it again.")
    days, monthly = layout.read(body, options)
    numbers, beside = read_numbers(body, columns, options)
    units = _units(table, body, columns, under_header, beside, options)
    length = ((days.astype("datetime64[M]") + ONE_MONTH) - days).astype(int) if monthly else 1
    factor = np.where([u.is_rate for u in units], length, 1) * [u.mm for u in units]
    mm = in_mm(body, columns, numbers, factor, 31 if monthly else 1)
    mm[_of_several_days(table, body)] = np.nan
    _doubt_flags(table, body, columns)

    names = [bare(table.names[i]) for i in columns]
    unnamed = station is not None or is_rain(names[0]) or _NO_STATION_NAME.fullmatch(key(names[0]))
    if layout.spread or (len(names) == 1 and unnamed):
        rows = np.repeat(np.arange(len(mm)), len(columns))
        ids = name_of_file(body.source) if station is None else body.cells[rows, station]
        body = body.rows(rows) if layout.spread else body
        return by_station(
            body, ids, days.ravel(), mm.ravel(), facts=facts_in(table, body), monthly=monthly
        )
    if len(set(names)) < len(names):
        raise RainDataError(
            f"{body.source} has two columns of one name. Give each station its own."
        )
    each = (
        by_station(body, name, days[:, 0], mm[:, i], monthly=monthly)
        for i, name in enumerate(names)
    )
    return [gauge for gauges in each for gauge in gauges]


def _rain_columns(
    table: Table, claimed: list[int | None], long: bool, options: ReadOptions
) -> list[int]:
    source = table.body.source
    columns = (
        table.named(options.var, "var")
        if options.var
        else _guess_rain(table, table.unclaimed(claimed))
    )
    if long and len(columns) > 1:
        raise RainDataError(
            f"The rain of {source} may be any of {table.listed(columns)}. Choose one with var=."
        )
    if running := [i for i in columns if _RUNNING.search(table.keys[i]) and not options.var]:
        raise RainDataError(
            f"{table.listed(running)} in {source} looks like running totals. Take their differences, "
            "or if each is one day's rain, name it with var=."
        )
    return columns


def _guess_rain(table: Table, others: list[int]) -> list[int]:
    source = table.body.source
    rain, mention, weather = (
        [i for i in others if test(table.names[i])]
        for test in (is_rain, mentions_rain, is_other_weather)
    )
    if len(rain) == 1 and set(mention) <= set(rain):
        return rain
    if not rain and not mention and len(weather) == len(others):
        raise NoRainError(
            f"{source} has no precipitation among {table.listed()}. Name it with var=."
        )
    if len(mention) == 1 and set(others) <= {*mention, *weather}:
        return mention
    summaries = [i for i in others if _SUMMARY.fullmatch(key(bare(table.names[i])))]
    if rain or mention or weather or 0 < len(summaries) < len(others):
        raise RainDataError(
            f"The rain of {source} cannot be told among {table.listed(mention if mention[1:] else others)}. "
            "Give var= its column, or the columns of all the stations."
        )
    return others


def _units(
    table: Table,
    body: Sheet,
    columns: list[int],
    under_header: Array,
    beside: str | None,
    options: ReadOptions,
) -> list[Units]:
    if (column := table.having("units")) is not None:
        cells = body.cells[:, column]
        beside = next(filter(None, cells), beside)
        body.refuse(
            (cells != beside) & (cells != ""),
            cells,
            "differs from the units above. Convert them first.",
        )
    if body.by_spaces and (under_header != "").sum() < len(list(filter(None, table.names))):
        under_header = np.full_like(under_header, "")  # Its words may have slipped.
    stated = [
        stated_in(beside or "", of_rain=True)
        or stated_in(table.names[i])
        or stated_in(under_header[i], of_rain=True)
        for i in columns
    ]
    titled = stated_above(table.above)
    settled = {
        own: settle(body.source, own, options.units, titled) for own in dict.fromkeys(stated)
    }
    return [settled[own] for own in stated]


def _of_several_days(table: Table, body: Sheet) -> Array:
    """The rows whose total was gathered over more than a day, where a column says so."""
    if (column := table.having("period")) is None:
        return np.zeros(len(body.cells), bool)
    several = np.array([text.isdecimal() and int(text) > 1 for text in body.cells[:, column]], bool)
    if several.any():
        warn(f"{body.source}: totals of several days are missing ({several.sum():,}).")
    return several


def _doubt_flags(table: Table, body: Sheet, columns: list[int]) -> None:
    """Each service has its own flags, so they can only be pointed out."""
    for i, name in enumerate(table.keys):
        of_the_rain = i - 1 in columns or re.fullmatch("flags?|quality(code|flag)?|qc", name)
        if of_the_rain and re.search("flag|quality|^qc", name):
            found = sorted(
                text for text in set(body.cells[:, i]) if text.lower() not in _HARMLESS_FLAGS
            )
            if found:
                warn(
                    f"{body.source}: the flags {', '.join(found[:8])} in {table.names[i]!r} were not "
                    "applied. Blank the values that they mark as doubtful or as totals of several days."
                )
