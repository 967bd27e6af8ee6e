"""`to_daily`."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeVar, cast

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.errors import RainDataError, warn
from xrain.core.inputs.cells import cells_of
from xrain.core.inputs.layouts import on_one_time_axis
from xrain.core.inputs.meaning import read_units
from xrain.core.inputs.time_axis import (
    DAY,
    daily_stamps,
    dates_of,
    find_time,
    read_bounds,
    read_stamps,
    seconds,
    time_attrs,
)
from xrain.core.inputs.types import RainData
from xrain.core.inputs.variable import DAILY_ATTRS, find_rain
from xrain.core.interface.trees import over_trees
from xrain.core.stats.values import MAX_DAILY_MM, MIN_DAILY_MM
from xrain.core.types import Array

Data = TypeVar("Data", xr.Dataset, xr.DataArray)
Stamp = Literal["start", "middle", "end"]

_HOUR = 3600
_SHARE_OF_STEP = {"start": 0, "middle": 0.5, "end": 1}
_PACKING_MM = 0.05  # By so much a packed running total may seem to fall.
_DAYS_TO_JUDGE = 20
_MOST_EMPTY_STEPS = 10**7


@over_trees
def to_daily(
    data: Data,
    *,
    stamp: Stamp | None = None,
    accumulated: bool = False,
    first_hour: int = 0,
    reset_hour: int = 0,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> Data:
    """Turn hourly or other sub-daily rain into the daily totals, in mm, that the analyses need.

    It takes amounts or rates, and data on dask stays lazy. Only complete days count: incomplete
    ones are dropped at the two ends, and are NaN in between.

    Args:
        data: Rain at a regular step that divides the day.
        stamp: Whether each time marks the start, middle or end of its step. ERA5 has `"end"`. Data
            with time bounds does not need this.
        accumulated: Whether the values are running totals that start again each day, as in
            ERA5-Land.
        first_hour: The hour at which a day starts, on the data's clock. A day takes the date of its
            start.
        reset_hour: The hour at which running totals start again from zero.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        The rain under its own name, by `time`.
    """
    checks.choice("stamp", stamp, (None, *_SHARE_OF_STEP))
    first_hour, reset_hour = (
        checks.integer(n, h, 0, 23)
        for n, h in (("first_hour", first_hour), ("reset_hour", reset_hour))
    )
    data = on_one_time_axis(data)
    rain = find_rain(data, var)
    time, stored = find_time(rain, dim), read_units(rain, units)
    if accumulated and stored.is_rate:
        raise RainDataError(
            "The units are those of a rate, which is no running total. Leave accumulated= out."
        )
    clock = _read_clock(data, time, stamp)
    cells = cells_of(data, rain, time.dims)
    steps = rain.variable.transpose(*time.dims, ...)
    table, first_day = clock.by_day(steps, reset_hour if accumulated else first_hour)
    table = table * (stored.mm * (clock.step / DAY if stored.is_rate else 1))
    present = clock.by_day(
        xr.Variable(time.dims, np.zeros(time.size)), reset_hour if accumulated else first_hour
    )[0]
    if accumulated:
        clock.check_start(first_hour)
        later = (first_hour - reset_hour) % 24 * _HOUR // clock.step
        total = _from_running(_each_block(_check_running, table), later)
        complete = _from_running(present, later).notnull().values
        first_day += first_hour < reset_hour
    else:
        total = _each_block(_check_amounts, table).sum("step", skipna=False)
        complete = present.notnull().all("step").values
    if not complete.any():
        raise RainDataError(
            "The data holds no complete day. Check stamp=, or add the hours that are missing."
        )
    kept = slice(complete.argmax(), complete.size - complete[::-1].argmax())
    days = clock.dates(first_day + kept.start, kept.stop - kept.start)
    attrs = DAILY_ATTRS | {"comment": f"Each day runs from {first_hour:02d}:00 of its date."}
    attrs |= {"grid_mapping": cells.grid_mapping} if cells.grid_mapping else {}
    name = rain.name or "pr"
    daily = xr.Dataset(
        {name: (total.dims, np.maximum(total[kept].data, 0), attrs)},
        cells.coords.coords,
        cells.attrs,
    )
    daily = daily.assign_coords(time=("time", days, time_attrs(days)))
    return daily if isinstance(data, xr.Dataset) else daily[name]


@dataclass(frozen=True)
class _Clock:
    origin: Array  # One stamp: the midnight before the earliest.
    starts: Array  # Of each step, in seconds since then.
    step: int

    def check_start(self, hours: int) -> None:
        if ((self.starts - hours * _HOUR) % self.step).any():
            raise RainDataError(
                f"Steps of {self.step / _HOUR:g} h do not all fit into days from {hours:02d}:00. "
                "Check stamp= and first_hour=, and that the step never changes."
            )

    def by_day(self, steps: xr.Variable, hour: int) -> tuple[xr.Variable, int]:
        """The values by (time, step, ...) for days from this hour, and the first day since the origin."""
        self.check_start(hour)
        per_day, slot = DAY // self.step, (self.starts - hour * _HOUR) // self.step
        first, last = slot.min() // per_day, slot.max() // per_day
        if (last - first + 1) * per_day > slot.size + _MOST_EMPTY_STEPS:
            raise RainDataError("The time axis is nearly all gaps. Look for a mistyped date.")
        field = xr.DataArray(steps.data, {"slot": slot}, ("slot", *steps.dims[1:]))
        field = field.reindex(slot=np.arange(first * per_day, (last + 1) * per_day))
        if field.chunks:
            field = field.chunk(slot=-(-max(field.chunks[0]) // per_day) * per_day)
        values = field.data.reshape(last - first + 1, per_day, *field.shape[1:])
        return xr.Variable(("time", "step", *steps.dims[1:]), values), int(first)

    def dates(self, first: int, count: int) -> Array:
        start = _shifted(self.origin, first * DAY)
        return daily_stamps(start[0], dates_of(start), count)


def _shifted(stamps: Array, by: float) -> Array:
    delta = np.timedelta64(round(1000 * by), "ms")
    return stamps + (delta if stamps.dtype.kind == "M" else delta.astype(object))


def _read_clock(data: RainData, time: xr.DataArray, stamp: Stamp | None) -> _Clock:
    bounds = read_bounds(data, time)
    if bounds is None and stamp is None:
        raise RainDataError(
            "The times may mark the start, middle or end of their steps. Say which with stamp=."
        )
    stamps = read_stamps(time) if bounds is None else bounds[:, 1]
    earliest = stamps.min()
    if stamps.dtype.kind == "M":
        origin = np.array([earliest.astype("datetime64[D]")], stamps.dtype)
    else:
        origin = np.array([earliest.replace(hour=0, minute=0, second=0, microsecond=0)])
    at = np.round(seconds(stamps - origin)).astype(np.int64)
    gaps = np.diff(np.sort(at))
    if (gaps == 0).any():
        twice = stamps[np.argsort(at)[gaps.argmin()]]
        raise RainDataError(
            f"The time {twice} appears more than once. Keep one value, with drop_duplicates."
        )
    if not gaps.size or DAY % (step := int(gaps.min())):
        raise RainDataError(
            "The time step does not divide the day. Give data at a regular step of a day or less."
        )
    longer = (gaps[1:] == gaps[:-1]) & (gaps[1:] > step) & (gaps[1:] < DAY)
    if longer.size >= 3 and (longer[2:] & longer[1:-1] & longer[:-2]).any():
        raise RainDataError("The time step changes within the data. Convert each part on its own.")
    if bounds is not None and np.abs(seconds(bounds[:, 1] - bounds[:, 0]) - step).max() > 1:
        raise RainDataError(
            "The time bounds are not all one step long. Drop them, and give stamp=."
        )
    share = 1 if bounds is not None or stamp is None else _SHARE_OF_STEP[stamp]
    return _Clock(origin, at - round(share * step), step)


def _each_block(check: Callable[[Array], Array], table: xr.Variable) -> xr.Variable:
    """Whether values are running totals shows only in the values, so it is checked as they are read."""
    checked = partial(_possible, check)
    data = (
        checked(table.data)
        if table.chunks is None
        else table.data.map_blocks(checked, meta=np.empty((0,) * table.ndim))
    )
    return xr.Variable(table.dims, data)


def _possible(check: Callable[[Array], Array], mm: Array) -> Array:
    impossible = (mm < MIN_DAILY_MM) | (mm > MAX_DAILY_MM)
    if impossible.any():
        warn(
            "Some values are negative or too large to be rain, and their days are missing. Check the units."
        )
    return check(np.where(impossible, np.nan, np.maximum(mm, 0, dtype=float)))


def _check_amounts(mm: Array) -> Array:
    wet = mm[:, -1] > mm[:, 0] + 0.1
    falls = (np.diff(mm, axis=1) < -_PACKING_MM).any()
    if mm.shape[1] >= 8 and wet.sum() >= _DAYS_TO_JUDGE and not falls:
        warn("The values never fall within a day. If they are running totals, give accumulated=.")
    return mm


def _check_running(mm: Array) -> Array:
    falls = (np.diff(mm, axis=1) < -_PACKING_MM).any(axis=1)
    if falls.sum() > (mm > _PACKING_MM).any(axis=1).sum() / 10:
        raise RainDataError(
            "The values fall within the day, which running totals do not. "
            "Check accumulated=, stamp= and reset_hour=."
        )
    ends_wet = mm[:-1, -1] > 1
    if mm.shape[1] > 1 and ends_wet.sum() >= _DAYS_TO_JUDGE and not (mm[1:, 0] < mm[:-1, -1]).any():
        raise RainDataError(
            "The running totals never start anew. Take their differences with .diff first."
        )
    return np.where(np.expand_dims(falls, 1), np.nan, mm)


def _from_running(table: xr.Variable, later: int) -> xr.Variable:
    """The totals of days that start so many steps after the reset."""
    whole = table[:, -1]
    if not later:
        return whole
    early = table[:, later - 1]
    return cast(xr.Variable, whole - early + early.shift(time=-1))  # type: ignore[no-untyped-call]
