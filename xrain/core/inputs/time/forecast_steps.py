"""Forecast steps, as cfgrib lays them out: a value ends at its start `time` plus its `step`."""

from collections.abc import Hashable
from typing import cast

import numpy as np
import pandas as pd
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.time.axis import ONE_DAY, dates_of
from xrain.core.inputs.time.stamps import read_stamps, seconds
from xrain.core.inputs.types import Data, RainData
from xrain.core.types import Array

# The long_name of the time that `to_daily` writes.
DAY_LABEL = "date on which the day starts"
# STAMP is an attribute of the new time: "end" if it marks each value's end, or "start" if it marks the
# start of its last day. LEAD is a coordinate: the seconds since each value's forecast began.
STAMP, LEAD = "xrain_stamp", "xrain_lead"


def steps_as_time(data: Data) -> Data:
    """Merge forecast starts and steps into one time axis, with `STAMP` and `LEAD`. Other data passes."""
    if not isinstance(data, xr.Dataset | xr.DataArray):
        return data
    data = _by_own_dates(data)
    if (found := _forecasts(data)) is None:
        return data
    start, step, leads = found
    if isinstance(data, xr.Dataset):
        return cast(Data, _joined(data, start, step, leads))
    joined = _joined(data.to_dataset(name="_rain"), start, step, leads)["_rain"]
    joined.name = data.name
    return cast(Data, joined)


def _by_own_dates(data: Data) -> Data:
    """Drop the bounds from `to_daily`'s output: they would date a day from 18:00 as the next one."""
    time = data.coords.variables.get("time")
    if time is None or time.attrs.get("long_name") != DAY_LABEL:
        return data
    bare = time.copy(deep=False)
    names = [notes.pop("bounds", "time_bnds") for notes in (bare.attrs, bare.encoding)]
    return cast(Data, data.drop_vars(names, errors="ignore").assign_coords(time=bare))


def _forecasts(data: RainData) -> tuple[Hashable, Hashable, Array] | None:
    """Return the names of the start and of the step, and the lead of each step."""
    coords = data.coords
    step = _called(data, "forecast_period", "step")
    start = _called(data, "forecast_reference_time", "time")
    if step is None or (leads := _durations(coords[step])) is None:
        return None
    if step not in data.dims:
        # Without valid_time, the dates may have been moved to it already.
        dated = start in data.dims and "valid_time" in coords and coords["valid_time"].ndim == 1
        return (start, step, leads) if dated and coords[step].ndim == 0 and leads.any() else None
    if start is None or coords[start].dims not in ((), (start,)):
        if start is None and "valid_time" not in data.dims:
            return None
        raise RainDataError(
            f"The forecast steps along {step!r} have no axis of start times. "
            "Open the file with cfgrib's default time_dims, or select one step."
        )
    return start, step, leads


def _called(data: RainData, standard_name: str, usual: str) -> Hashable | None:
    coords = data.coords.variables
    found = (n for n, c in coords.items() if c.attrs.get("standard_name") == standard_name)
    return next(found, usual if usual in coords else None)


def _durations(step: xr.DataArray) -> Array | None:
    if step.dtype.kind == "m":
        return np.ravel(step.values)
    unit = str(step.attrs.get("units", "")).removesuffix("s")
    if step.dtype.kind in "fiu" and unit in ("day", "hour", "minute", "second", "nanosecond"):
        return np.asarray(np.ravel(step.values) * pd.Timedelta(1, unit).to_numpy().astype("m8[ns]"))
    return None


def _joined(data: xr.Dataset, start: Hashable, step: Hashable, leads: Array) -> xr.Dataset:
    starts = np.ravel(read_stamps(data[start]))
    delta = leads if starts.dtype.kind == "M" else leads.astype("m8[ms]").astype(object)
    ends = np.ravel(starts[:, None] + delta)
    lead, kept = np.tile(leads, starts.size), np.arange(ends.size)
    if np.unique(ends).size < ends.size:  # Step 0 holds no rain, and repeats an earlier end.
        kept = np.flatnonzero(lead.astype(np.int64))
    if leads.min() >= 28 * ONE_DAY and (dates_of(starts).day == 1).all():
        # Monthly means: months differ in length, so each start has only some of the steps.
        of_months = kept[dates_of(ends[kept]).day == 1]
        is_monthly = of_months.size and (np.diff(np.unique(leads)) > 20 * ONE_DAY).any()
        kept = of_months if is_monthly else kept
    if np.unique(ends[kept]).size < kept.size:
        raise RainDataError(
            f"The forecasts overlap, so a time has several values along {step!r}. "
            "Select the steps up to the start of the next forecast."
        )
    kept = kept[np.argsort(ends[kept], kind="stable")]
    stamps, stamp = ends[kept], "end"
    day = ONE_DAY if starts.dtype.kind == "M" else ONE_DAY.astype(object)
    if not (leads % ONE_DAY).any() and (stamps.size < 2 or np.diff(stamps).min() >= day):
        # A value takes the date of its last day, and a day that of its start.
        stamps, stamp = stamps - day, "start"
    sizes = {start: starts.size, step: leads.size}
    timed = [name for name, v in data.variables.items() if {start, step} & set(v.dims)]
    joined = data.drop_vars([*timed, start, step, "valid_time"], errors="ignore")
    for name in timed:
        variable = data.variables[name]
        if name in data.coords or (step in data.dims and step not in variable.dims):
            continue
        rest = {dim: size for dim, size in variable.sizes.items() if dim not in sizes}
        full = variable.set_dims(sizes | rest)  # type: ignore[no-untyped-call]
        full = full if full.chunks is None else full.chunk({step: -1})
        values = full.data.reshape(ends.size, *rest.values())
        if not np.array_equal(kept, np.arange(ends.size)):
            values = values[kept]
        joined[name] = xr.Variable(("time", *rest), values, variable.attrs, variable.encoding)
    since_start = np.round(seconds(lead[kept])).astype(np.int64)
    return joined.assign_coords(
        {"time": ("time", stamps, {STAMP: stamp}), LEAD: ("time", since_start)}
    )
