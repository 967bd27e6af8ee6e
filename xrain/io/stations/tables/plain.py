"""A plain table as gauges: decide its layout, read its cells, and check them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xrain.core.inputs.rain.units import Units
from xrain.core.inputs.time.axis import ONE_MONTH
from xrain.core.types import Array
from xrain.io.stations.gauges import Gauge, NoRainError, ReadOptions
from xrain.io.stations.tables.checks import check
from xrain.io.stations.tables.gauge_checks import refuse_long_steps
from xrain.io.stations.tables.hours import daily_totals, read_times
from xrain.io.stations.tables.layout import Layout, find_layout
from xrain.io.stations.tables.numbers import in_mm, loose_numbers, read_numbers
from xrain.io.stations.tables.reading import Reading
from xrain.io.stations.tables.rows import (
    by_station,
    facts_in,
    facts_under,
    name_of_file,
    rows_of_days,
)
from xrain.io.stations.tables.sheet import DOOR, Sheet
from xrain.io.stations.tables.stated_units import settle, stated_above, stated_in
from xrain.io.stations.tables.table import Table
from xrain.io.stations.tables.words import bare


def read_table(table: Table, options: ReadOptions) -> list[Gauge]:
    layout = find_layout(table, options)
    columns, dating = layout.amounts, layout.dating
    body, under_header = rows_of_days(
        table.body, [*dating.parts.values()], columns, ends_in_totals=bool(dating.spread)
    )
    if not len(body.cells):
        raise NoRainError(f"{body.source} has a header but no rows. Export it again.")

    days, monthly = dating.read(body, options)
    body = _without_padding(table, layout, body, days)
    station = np.zeros(len(days), int)
    if layout.station is not None:
        station = pd.factorize(body.cells[:, layout.station])[0]
    times, ahead = read_times(table, layout, body, days, station, options) or (None, None)
    numbers, beside = read_numbers(body, columns, options)

    step = np.inf if monthly else 24 if times is None else _step_in_hours(times)
    numbers[check(Reading(table, layout, body, numbers, days, station, step), options)] = np.nan

    units = _units(table, body, columns, under_header.get("units"), beside, options)
    length = ((days.astype("datetime64[M]") + ONE_MONTH) - days).astype(int) if monthly else 1
    # A rate within the day stays one, in mm an hour.
    per = np.where([u.is_rate for u in units], length if times is None else 1 / 24, 1)
    mm = in_mm(body, columns, numbers, per * [u.mm for u in units], 31 if monthly else 1)
    found = _gauges(table, layout, body, days if times is None else times, mm, under_header)
    found = [(k, replace(gauge, typed_name=True)) for k, gauge in found]
    if monthly:
        return [replace(gauge, monthly=True) for _, gauge in found]
    gauges = [gauge for _, gauge in found]
    if times is not None:
        offsets: list[Array | None] = [None] * len(found)
        if ahead is not None:  # They go to each gauge as its rain did.
            twins = _gauges(table, layout, body, times, ahead + np.zeros(mm.shape), under_header)
            offsets = [twin.mm for _, twin in twins]
        gauges = [
            daily_totals(gauge, own, options, per_hour=units[k].is_rate)
            for (k, gauge), own in zip(found, offsets, strict=True)
        ]
    refuse_long_steps(gauges)
    return gauges


def _step_in_hours(times: Array) -> float:
    return float(np.median(np.diff(np.unique(times[~np.isnat(times)])).astype(float)) / 3600)


def _without_padding(table: Table, layout: Layout, body: Sheet, days: Array) -> Sheet:
    """Blank the filler on days that a month lacks, and realign space-separated rows that omit those days."""
    absent = np.zeros(body.cells.shape, bool)
    absent[:, layout.amounts] = np.isnat(days)
    cells, width = body.cells, table.width
    if body.by_spaces and width > 2:
        cells = cells.copy()
        for row in np.flatnonzero(cells[:, width - 1] == "").tolist():
            texts, there = cells[row][cells[row] != ""], np.flatnonzero(~absent[row, :width])
            if len(texts) == len(there):
                cells[row] = ""
                cells[row, there] = texts
            elif len(texts) > len(layout.dating.parts):
                raise body.fault(
                    row, f"a column is blank, and spaces do not show which. Write NA there. {DOOR}"
                )
    if absent.any():
        cells = cells.copy()
        cells[absent] = np.where(loose_numbers(cells[absent]) > 0, cells[absent], "")
    return replace(body, cells=cells)


def _units(
    table: Table,
    body: Sheet,
    columns: list[int],
    row_of_units: Array | None,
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
    n_names = len(list(filter(None, table.names)))
    if row_of_units is None or (body.by_spaces and (row_of_units != "").sum() < n_names):
        row_of_units = np.full(len(table.names), "")  # Between spaces, its words may have slipped.
    stated = [
        stated_in(beside or "", of_rain=True)
        or stated_in(table.names[i])
        or stated_in(row_of_units[i], of_rain=True)
        for i in columns
    ]
    titled = stated_above(table.above)
    settled = {
        own: settle(body.source, own, options.units, titled) for own in dict.fromkeys(stated)
    }
    return [settled[own] for own in stated]


def _gauges(
    table: Table,
    layout: Layout,
    body: Sheet,
    when: Array,
    mm: Array,
    under_header: dict[str, Array],
) -> list[tuple[int, Gauge]]:
    """Return the gauges of the table, each with the index of its first column in `layout.amounts`."""
    if layout.is_wide:
        return [
            (k, replace(gauge, facts=facts_under(under_header, i)))
            for k, i in enumerate(layout.amounts)
            for gauge in by_station(body, bare(table.names[i]), when[:, 0], mm[:, k])
        ]
    rows = np.repeat(np.arange(len(mm)), mm.shape[1])
    ids = name_of_file(body.source) if layout.station is None else body.cells[rows, layout.station]
    facts = {role: cells[rows] for role, cells in facts_in(table, body).items()}
    lines = replace(body, cells=np.empty((rows.size, 0), object), lines=body.lines[rows])
    under = facts_under(under_header, layout.amounts[0])
    gauges = by_station(
        lines, ids, np.broadcast_to(when, mm.shape).ravel(), mm.ravel(), facts=facts
    )
    return [(0, replace(gauge, facts=under | gauge.facts)) for gauge in gauges]
