"""Tables of hours, or of other steps within a day."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from xrain.core.errors import concerning
from xrain.core.types import Array
from xrain.io.grids.clock import AHEAD
from xrain.io.grids.daily import to_daily
from xrain.io.stations.gauges import Gauge, ReadOptions
from xrain.io.stations.tables.dates import SERIAL, is_clock
from xrain.io.stations.tables.layout import Layout
from xrain.io.stations.tables.numbers import loose_numbers
from xrain.io.stations.tables.sheet import Sheet, distinct
from xrain.io.stations.tables.table import Table

_CLOCK = (
    r"(?i)(?:(?:^|[T\s])(?P<hour>\d\d?)[:h](?P<minute>\d\d)(?::(?P<second>\d\d)[.\d]*)?\s*(?P<half>[ap]m)?"
    r"|^\d{8}T?(?P<packed>\d\d)(?P<packed_minute>\d\d)?)"
)
_OFFSET = (
    r"\d[:h]\d\d[:.\d]*\s*(?:[aApP][mM]\s*)?(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)\b"
)


class Times(NamedTuple):
    steady: Array  # By (row, column of the spread), on a clock that has no summer time.
    ahead: Array | None = (
        None  # By (row, 1): the seconds that the local clock is ahead, if it ever is.
    )


def read_times(
    table: Table, layout: Layout, body: Sheet, days: Array, station: Array, options: ReadOptions
) -> Times | None:
    """Return the time of each value in a sub-daily table, or None if most days have only one value."""
    spread, parts = layout.dating.spread, layout.dating.parts
    if spread and spread.role == "hour":
        return Times(days + np.array(spread.labels) * np.timedelta64(3600, "s"))
    first_days = days[:, 0].astype(np.int64)
    n_days = len(pd.unique(first_days * (station.max() + 1) + station))
    if len(days) < 1.5 * n_days:
        return None
    hour = parts.get("hour", _hour_column(table, layout))
    if hour is None:
        seconds = (
            _in_dates(body, parts["date"], options) if "date" in parts else np.zeros(len(days))
        )
    else:
        seconds = _in_column(body, hour)
        minute = parts.get("minute", table.having("minute"))
        if minute is None and table.keys[hour + 1 : hour + 2] in (["min"], ["mn"], ["mm"]):
            minute = hour + 1 if hour + 1 not in layout.amounts else None
        seconds += 0 if minute is None else 60 * loose_numbers(body.cells[:, minute])
        body.refuse(np.isnan(seconds), body.cells[:, hour], "is no time of day. Mend it.")
    if np.ptp(seconds) == 0:
        return None
    ahead = (
        _ahead(body.cells[:, column])
        if (column := parts.get("date") if hour is None else hour) is not None
        else 0
    )
    steady = days + np.round(seconds - ahead).astype("timedelta64[s]")[:, None]
    return Times(steady, np.asarray(ahead)[:, None] if np.any(ahead) else None)


def _hour_column(table: Table, layout: Layout) -> int | None:
    clocks = [i for i in layout.unused if any(map(is_clock, table.sample[i, :5]))]
    named = [i for i in layout.unused if table.roles[i] == "hour" or table.keys[i] == "time"]
    return next(iter(clocks + named), None)


def _in_column(body: Sheet, column: int) -> Array:
    """Return the seconds since midnight, from a column of times written as 13:30, 1330 or 13."""
    codes, texts = distinct(body.cells[:, column])
    texts = texts.str.replace(r" ?(UTC|GMT|Z|h)$", "", regex=True)
    numbers = loose_numbers(texts.to_numpy())[codes]
    if np.isnan(numbers).all():
        return _on_clock(body.cells[:, column])
    hours = numbers // 100 + numbers % 100 / 60 if np.nanmax(numbers) > 24 else numbers
    return np.where((hours >= 0) & (hours <= 24), 3600 * hours, np.nan)


def _in_dates(body: Sheet, column: int, options: ReadOptions) -> Array:
    cells = body.cells[:, column]
    if options.date_format not in (None, SERIAL):
        stamps = pd.DatetimeIndex(pd.to_datetime(cells, format=options.date_format))
        return np.array((stamps - stamps.normalize()).total_seconds())
    if loose_numbers(cells[:1])[0] < 10**6:
        serials = loose_numbers(cells)
        return np.asarray(np.round((serials - np.floor(serials + 1e-7)) * 1440) * 60)
    return np.nan_to_num(_on_clock(cells))  # Spreadsheets leave midnight out.


def _on_clock(cells: Array) -> Array:
    codes, texts = distinct(cells)
    found = texts.str.normalize("NFKC").str.extract(_CLOCK)
    number = found.drop(columns="half").astype(float)
    hour, number = number["hour"].fillna(number["packed"]), number.fillna(0)
    hour = hour.where(
        found["half"].isna(), hour % 12 + 12 * found["half"].isin(["pm", "PM", "Pm", "pM"])
    )
    minutes = 60 * hour + number["minute"] + number["packed_minute"]
    return np.array(60 * minutes + number["second"], float)[codes]


def _ahead(cells: Array) -> Array:
    """Return the seconds by which each time's UTC offset, such as +02:00, exceeds the least in the column."""
    if not re.search(_OFFSET, str(cells[0]) + " " + str(cells[-1])):
        return np.zeros(len(cells))
    codes, texts = distinct(cells)
    found = texts.str.extract(_OFFSET)
    zone = 3600 * found["hours"].astype(float) + 60 * found["minutes"].astype(float)
    zone = zone.where(found["sign"] != "-", -zone).fillna(0).to_numpy()
    return np.asarray((zone - zone.min())[codes])


def daily_totals(
    gauge: Gauge, ahead: Array | None, options: ReadOptions, *, per_hour: bool
) -> Gauge:
    """Add up into days a gauge whose `days` are still sub-daily times."""
    rain = xr.DataArray(gauge.mm, {"time": gauge.days.astype("datetime64[ns]")}, ["time"])
    rain = rain if ahead is None else rain.assign_coords({AHEAD: ("time", ahead)})
    with concerning(f"{gauge.source} has several values a day"):
        daily = to_daily(
            rain,
            stamp=options.stamp,
            first_hour=options.first_hour,
            units="mm/h" if per_hour else "mm",
        )
    return replace(gauge, days=daily["time"].values.astype("datetime64[D]"), mm=daily.values)
