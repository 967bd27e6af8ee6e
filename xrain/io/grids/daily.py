"""`to_daily`: daily totals from sub-daily amounts, rates or running totals."""

import re
from collections.abc import Hashable
from datetime import timedelta
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.errors import RainDataError
from xrain.core.inputs.rain.meaning import read_units, stated_units, stated_window
from xrain.core.inputs.rain.names import ENDLESS
from xrain.core.inputs.rain.variable import DAILY_ATTRS, bucket_mm, find_rain, running_twin
from xrain.core.inputs.time.axis import DAY, dates_of, find_time, time_attrs
from xrain.core.inputs.time.forecast_steps import DAY_LABEL
from xrain.core.inputs.time.layouts import on_one_time_axis
from xrain.core.interface.trees import over_trees
from xrain.core.places.cells import cells_of
from xrain.core.types import Array
from xrain.io.grids.adding import Adder, Reading
from xrain.io.grids.clock import HOUR, LONG_AGO, SHARE_OF_STEP, Clock, Stamp, read_clock, shifted

Data = TypeVar("Data", xr.Dataset, xr.DataArray)

_NEVER = np.inf
_SECONDS = {"min": 60, "h": HOUR, "d": DAY}


@over_trees
def to_daily(
    data: Data,
    *,
    stamp: Stamp | None = None,
    accumulated: bool | str = False,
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
        data: Rain at a regular step that divides the day, or with time bounds.
        stamp: Whether each time marks the start, middle or end of its step. ERA5 has `"end"`. Data
            with time bounds or forecast steps does not need this.
        accumulated: Whether the values are running totals. Better still, give the time between their
            restarts: `"24h"` for ERA5-Land, `"6h"` for GFS, or `"never"`. With True, a forecast runs
            from its start, and otherwise the values must tell.
        first_hour: The hour at which a day starts, on the data's clock. A day takes the date of its
            start.
        reset_hour: The hour at which running totals start again from zero.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        The rain under its own name, by `time`. A Dataset also has the bounds of the days.
    """
    checks.choice("stamp", stamp, (None, *SHARE_OF_STEP))
    first_hour = checks.integer("first_hour", first_hour, 0, 23)
    reset_hour, every = (
        checks.integer("reset_hour", reset_hour, 0, 23),
        _restart_period(accumulated),
    )
    data = on_one_time_axis(data)
    rain = find_rain(data, var)
    time = find_time(rain, dim)
    clock = read_clock(data, time, stamp)
    if "PREC_ACC_DT" in rain.attrs and (every is not False or stated_window(rain) != clock.step):
        if var is None and (twin := running_twin(data)):
            rain, every = find_rain(data, twin), every or True
        elif stated_window(rain) >= clock.step and isinstance(every, bool):
            every = stated_window(rain)
    reading = _reading(data, rain, units, clock, every, first_hour, reset_hour)
    complete = np.any([pieces.complete for pieces in reading.pieces], axis=0)
    if not complete.any():
        raise RainDataError(
            "The data holds no complete day. Check stamp=, or add the hours that are missing."
        )
    cuts = np.searchsorted(clock.ends, clock.edges(first_hour), "right")
    adder = Adder(reading, cuts, _phases(clock, reset_hour), clock.step, reset_hour)
    steps: xr.Variable = rain.variable.transpose(*time.dims, ...)
    values = steps.data if steps.chunks else steps.values
    total = adder.days(values if (np.diff(clock.order) > 0).all() else values[clock.order])

    kept = slice(complete.argmax(), complete.size - complete[::-1].argmax())
    days, cells = clock.dates(kept.start, kept.stop - kept.start), cells_of(data, rain, time.dims)
    attrs = DAILY_ATTRS | {"comment": f"Each day runs from {first_hour:02d}:00 of its date."}
    attrs |= {"grid_mapping": cells.grid_mapping} if cells.grid_mapping else {}
    name = rain.name or "pr"
    daily = xr.Dataset(
        {name: (("time", *steps.dims[1:]), total[kept], attrs)},
        cells.coords.coords,
        cells.attrs,
    )
    daily = daily.assign_coords(time=("time", days, time_attrs(days) | {"long_name": DAY_LABEL}))
    return _with_bounds(daily, first_hour) if isinstance(data, xr.Dataset) else daily[name]


def _with_bounds(daily: xr.Dataset, first_hour: int) -> xr.Dataset:
    days = daily["time"].values
    edges = np.stack([shifted(days, first_hour * HOUR + end) for end in (0, DAY)], axis=1)
    pair = "bnds" if daily.sizes.get("bnds", 2) == 2 else "time_nv"
    daily = daily.assign_coords(time_bnds=(("time", pair), edges))
    daily["time"].attrs["bounds"] = "time_bnds"
    # CF wants the same units for both.
    daily["time"].encoding["units"] = f"hours since {dates_of(days[:1]).text(0)}"
    return daily


def _restart_period(accumulated: Any) -> bool | float:
    """`accumulated` as the seconds between restarts (inf for "never"), or as the bool that was given."""
    if isinstance(accumulated, timedelta | np.timedelta64):
        accumulated = f"{np.timedelta64(accumulated) / np.timedelta64(1, 'm')}min"
    if not isinstance(accumulated, str):
        return bool(checks.switch("accumulated", accumulated))
    if accumulated == "never":
        return _NEVER
    match = re.fullmatch(r"(\d+\.?\d*) ?(min|h|d)(ute|r|our|ay)?s?", accumulated.strip().lower())
    every = float(match[1]) * _SECONDS[match[2]] if match else 0
    if every < 60 or (DAY % every and every % DAY):
        raise RainDataError(
            "accumulated must be True or False, 'never', or the time between restarts, such as '6h', "
            f"which divides the day or is whole days. It is {accumulated!r}."
        )
    return every


def _reading(
    data: Data,
    rain: xr.DataArray,
    units: str | None,
    clock: Clock,
    every: bool | float,
    first_hour: int,
    reset_hour: int,
) -> Reading:
    stored = stated_units(rain, units) if every else read_units(rain, units)
    if every and stored.is_rate and not clock.shares_starts:
        raise RainDataError(
            "The units are those of a rate, which is no running total. Leave accumulated= out "
            "or, if the values do run, give the units of their total with units=, such as 'mm'."
        )
    if not (every or clock.is_regular):
        raise RainDataError("The time step changes within the data. Convert each part on its own.")
    bucket = bucket_mm(data)
    starts = _starts(clock, _NEVER if every is True and bucket else every, reset_hour)
    return Reading(
        [clock.pieces(own, first_hour) for own in starts],
        stored.mm * np.where(stored.is_rate, (clock.ends - clock.starts) / DAY, 1),
        may_run=not stored.is_rate,
        bucket=bucket,
        packing=0
        if stored.is_rate
        else 1.01 * stored.mm * abs(float(np.ravel(rain.encoding.get("scale_factor", 0))[0])),
        usually_endless=str(rain.name).lower().partition(" ")[0] in ENDLESS,
    )


def _starts(clock: Clock, every: bool | float, reset_hour: int) -> list[Array]:
    """Return the start of each value's window: one array, or two if it is unknown whether totals restart
    daily.
    """
    endless = np.full(clock.ends.size, LONG_AGO)
    if clock.shares_starts or not every:
        return [clock.starts]
    if every is not True and every != _NEVER:
        return [clock.restarts(int(every), reset_hour)]
    if clock.runs is not None:
        return [clock.runs]
    return [clock.restarts(DAY, reset_hour), endless] if every is True else [endless]


def _phases(clock: Clock, reset_hour: int) -> Array:
    edges, before = clock.edges(reset_hour), np.append(clock.ends[0], clock.ends[:-1])
    since = before - edges[np.searchsorted(edges, before, "right") - 1]
    adjacent = (before < clock.ends) & (clock.ends - before <= max(clock.step, DAY // 2))
    return np.where(adjacent & (since < DAY), since // clock.step, -1)
