"""Read the times of model output that lacks a plain CF time axis."""

import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, cast

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.time.axis import DAY, ONE_DAY, holds_times
from xrain.core.inputs.time.stamps import seconds
from xrain.core.inputs.time.written_dates import (
    REAL,
    Fields,
    calendar_named,
    calendar_shown,
    make_stamps,
    number_reader,
    parse_date,
)
from xrain.core.inputs.types import Data
from xrain.core.places.cells import bounds_name, grid_mappings
from xrain.core.places.positions import meaning_of

# The time variables of WRF and MPAS, best first. XTIME names no calendar, so it drifts without leap days.
_CLOCKS = ("Times", "xtime", "xtime_startDaily", "xtime_startMonthly", "XTIME")
_POSITIONS = re.compile(r"X(LAT|LONG)(_[UVM])?|(lat|lon)Cell")
# The attributes that hold a file's start, and its end: a date, or a date and a time of day.
_PERIODS = (
    (("BeginDate", "BeginTime"), ("EndDate", "EndTime")),
    (("RangeBeginningDate", "RangeBeginningTime"), ("RangeEndingDate", "RangeEndingTime")),
    (("StartGranuleDateTime",), ("StopGranuleDateTime",)),
    (("time_coverage_start",), ("time_coverage_end",)),
)
_LONGEST_STEP = 32 * DAY
_RAIN = "<rain>"


def with_dates(data: Data) -> Data:
    """Return the data with an axis of dates, ERA5's versions merged, and positions that have no time axis."""
    if isinstance(data, xr.DataArray):
        whole = data.to_dataset(name=_RAIN)
        dated = with_dates(whole)
        return data if dated is whole else cast(Data, dated[_RAIN].rename(data.name))
    if not isinstance(data, xr.Dataset):
        return data
    return cast(Data, merge_versions(date_steps(data, calendar_of_text([data]))))


def date_steps(data: xr.Dataset, calendar: str, use_cftime: bool = False) -> xr.Dataset:
    """Date the steps from numbers, text or global attributes. `calendar` is for text that names none."""
    if "xrain_kind" in data.attrs:
        return data
    data = _from_numbers(data, use_cftime)
    data = _from_clock(data, calendar, use_cftime)
    return _fix_positions(_from_attributes(data, use_cftime))


def calendar_of_text(parts: Sequence[xr.Dataset]) -> str:
    """Return the calendar of dates written as text, from all files of a run, since most hold no end of
    February.
    """
    dates = [date for part in parts for date in _text_dates(part) if date]
    return calendar_shown(dates) if dates else REAL


def time_dim(data: xr.Dataset) -> Hashable | None:
    for dim, index in data.xindexes.items():
        # The type of the index is far quicker to ask than the values.
        is_cftime = isinstance(getattr(index, "index", None), xr.CFTimeIndex)
        if dim in data.dims and (
            (is_cftime and data.sizes[dim]) or holds_times(data.variables[dim])
        ):
            return cast(Hashable, dim)
    return None


def merge_versions(data: xr.Dataset) -> xr.Dataset:
    """Merge ERA5's `expver` dimension: final values (1) where there are any, and else early ones (5)."""
    if "expver" not in data.dims:
        return data
    order = np.argsort(data["expver"].values)
    merged = {}
    for name, variable in data.data_vars.variables.items():
        if "expver" in variable.dims:
            first = variable.isel(expver=order[0])
            best = xr.DataArray(first)
            for i in order[1:]:
                known = best.notnull() & (best != variable.attrs.get("_FillValue", np.nan))
                best = best.where(known, variable.isel(expver=i))
            merged[name] = first.copy(deep=False, data=best.data)
    return data.drop_dims("expver").assign(merged)


@contextmanager
def _decoding(name: Hashable) -> Iterator[None]:
    try:
        yield
    except (ValueError, OverflowError) as error:
        if isinstance(error, RainDataError):
            raise
        raise RainDataError(
            f"The times of {name!r} cannot be decoded ({error}). Correct them, or their calendar."
        ) from error


def _from_numbers(data: xr.Dataset, use_cftime: bool) -> xr.Dataset:
    for name, time in list(data.coords.variables.items()):
        read = number_reader(time.attrs) if time.dtype.kind in "fiu" and time.ndim < 2 else None
        if read is None or not time.size:
            continue
        calendar = calendar_named(time.attrs.get("calendar", "standard"))
        names = [n for n in (name, bounds_name(time)) if n is not None and n in data.variables]
        stored = [data.variables[n].to_base_variable() for n in names]
        with _decoding(name):
            numbers = np.concatenate([v.values.ravel() for v in stored]).tolist()
            stamps = make_stamps([read(n, calendar) for n in numbers], calendar, use_cftime)
        for key, v, own in zip(names, stored, np.split(stamps, [time.size]), strict=False):
            attrs = {k: value for k, value in v.attrs.items() if k not in ("units", "calendar")}
            data = data.assign({key: xr.Variable(v.dims, own.reshape(v.shape), attrs)})
            if key == name:
                data = data.set_coords(key)
    return data


def _clock_name(data: xr.Dataset) -> str | None:
    name = next((name for name in _CLOCKS if name in data.variables), None)
    return name if name and data.variables[name].size and time_dim(data) is None else None


def _texts(data: xr.Dataset) -> list[str]:
    name = _clock_name(data)
    values = data.variables[name].values if name else np.empty(0)
    if values.dtype.kind not in "SUO" or not isinstance(values.flat[0], str | bytes):
        return []
    if values.dtype.kind == "O":
        values = np.array(values.tolist())
    text = values.astype(str)
    if values.dtype == "S1":  # Letter by letter.
        return ["".join(row) for row in text.reshape(-1, text.shape[-1])]
    return list(text.ravel())


def _text_dates(data: xr.Dataset) -> list[Fields | None]:
    return [parse_date(text) for text in _texts(data)]


def _from_clock(data: xr.Dataset, calendar: str, use_cftime: bool) -> xr.Dataset:
    if (name := _clock_name(data)) is None:
        return data
    clock = data.variables[name]
    with _decoding(name):
        if dates := _text_dates(data):
            if None in dates:
                raise ValueError(f"{_texts(data)[dates.index(None)].strip()!r} is no date")
            named = [data.variables[n] for n in _CLOCKS if n in data.variables]
            said = [(v.encoding | v.attrs).get("calendar") for v in named]
            said += [data.attrs.get("config_calendar_type"), data.attrs.get("calendar")]
            # Tools write a real calendar by default, so the dates themselves count for more.
            models = [
                c for c in map(calendar_named, filter(None, said)) if c not in ("standard", REAL)
            ]
            stamps = make_stamps(cast(list[Fields], dates), (*models, calendar)[0], use_cftime)
        elif (stamps := _elapsed(clock, data.attrs, use_cftime)) is None:
            return data
    dims = clock.dims[: clock.ndim - (clock.dtype == "S1")]
    if len(dims) > 1:
        return data
    dim = dims[0] if dims else "Time"
    return (data if dims else data.expand_dims(dim)).assign_coords({dim: stamps})


def _elapsed(clock: xr.Variable, attrs: Mapping[Any, Any], use_cftime: bool) -> Any:
    """Return the dates of XTIME, which older WRF counts in "minutes since simulation start"."""
    values = clock.values.ravel()
    if values.dtype.kind in "fiu":
        said = (clock.attrs.get("units"), clock.attrs.get("description"))
        counts = [str(text).partition(" since ") for text in said]
        counts.append(("minutes", "", str(attrs.get("SIMULATION_START_DATE"))))
        unit, start = next(((u, d) for u, _, text in counts if (d := parse_date(text))), ("", None))
        if start is None:
            return None
        since = "{} since {:04d}-{}-{}".format(unit, *start[:3])
        since += f" {start[3] // 3600}:{start[3] // 60 % 60}:{start[3] % 60}"
        calendar = calendar_named(clock.attrs.get("calendar", "standard"))
        coded = xr.Variable("time", values.astype(float), {"units": since, "calendar": calendar})
        values = xr.coders.CFDatetimeCoder(use_cftime or None).decode(coded).values
    if values.dtype.kind == "M":  # In float32, midnight may fall just short.
        return (values + np.timedelta64(500, "ms")).astype("datetime64[s]").astype(values.dtype)
    return values if hasattr(values[0], "timetuple") else None


def _from_attributes(data: xr.Dataset, use_cftime: bool) -> xr.Dataset:
    if not data.data_vars or time_dim(data) or any(map(holds_times, data.variables.values())):
        return data
    # NASA packs its attributes into one, as "name=value;".
    attrs = dict(re.findall(r"(\w+)=([^;]*)", str(data.attrs.get("FileHeader", "")))) | data.attrs
    for period in _PERIODS:
        texts = [" ".join(str(attrs[key]) for key in keys if key in attrs) for keys in period]
        if start := parse_date(texts[0]):
            break
    else:
        return data
    with _decoding(period[0][0]):
        calendar = calendar_named(attrs.get("calendar", "standard"))
        end = parse_date(texts[1]) or start
        end = (*end[:3], end[3] + (end[3] % 60 == 59))  # 23:59:59 means midnight.
        edges = make_stamps([start, end], calendar, use_cftime)
    span = seconds(edges[1:] - edges[:1])[0]
    dim = next((d for d in data.dims if str(d).lower() == "time"), None)
    if dim is not None and (count := data.sizes[dim]) > 1:
        if count != np.ceil(span / DAY) + (end[3] == 0 and ":" not in texts[1]):
            return data
        days = np.arange(count) * ONE_DAY
        return data.assign_coords(
            {dim: edges[0] + (days if edges.dtype != "O" else days.astype("O"))}
        )
    if span > _LONGEST_STEP:
        return data
    if dim is None:
        dim = "time"
        fixed: set[Hashable] = {bounds_name(v) for v in data.variables.values()}
        fixed |= {n for n in data if meaning_of(n, data.variables[n])}
        fixed |= {name for v in data.variables.values() for name in grid_mappings(v)}
        data = data.assign({n: v.expand_dims(dim) for n, v in data.items() if n not in fixed})
    if span <= 0 or ":" not in texts[1]:
        return data.assign_coords({dim: edges[:1]})
    data = data.assign_coords({dim: xr.Variable([dim], edges[:1], {"bounds": "time_bnds"})})
    data.variables[dim].encoding = {"units": "seconds since 1970-01-01", "dtype": "f8"}
    return data.assign(time_bnds=((dim, "time_edge"), edges[None]))


def _fix_positions(data: xr.Dataset) -> xr.Dataset:
    names = [name for name in data.variables if _POSITIONS.fullmatch(str(name))]
    dim = time_dim(data) if names else None
    for name in names:
        position = data.variables[name]
        if dim in position.dims and position.size:
            position, last = (position.isel({dim: i}).compute() for i in (0, -1))
            if (abs(position - last) > 1e-4).any():
                raise RainDataError(
                    f"{name} changes with time, as in a moving nest, so a cell is not one place. "
                    "Use a fixed domain, or regrid to one."
                )
        data = data.assign_coords({name: position})
    return data
